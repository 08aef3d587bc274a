"""The embedded engine's feasible trips: listed where they can be held, and else counted and searched as wanted."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.detour.cliques import NO_BEAM, Pricing, TripBuffer, search
from taxishare.model.detour.edges import linked
from taxishare.model.detour.spaces import Spaces
from taxishare.model.detour.taxi import MOST_RIDERS, NO_ORDER
from taxishare.model.errors import BudgetError
from taxishare.model.legs.time_windows import BOARD_BY, OWN_M, READY
from taxishare.model.support.compute import Array, blocks, offsets_of
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map
from taxishare.model.trip_search import FoundTrips, PricingProblem, PricingSettings
from taxishare.model.trips import Trips

_FIRSTS_PER_TASK = 32
_SAMPLE = 200
#: The most boardings to try for one first rider of that sample.
_SAMPLE_TRIES = 2 * 10**7


class _Orders(NamedTuple):
    """What one search put in its `TripBuffer`, and what it returned."""

    members: Array
    distance_m: Array
    tries: int
    gave_up: bool

    def as_trips(self) -> Trips:
        is_taken = self.members >= 0
        return Trips(offsets_of(is_taken.sum(axis=1)), self.members[is_taken], self.distance_m.copy())


class Enumeration:
    """This model's `TripSearch`, for trips of up to `max_size` rides of `spaces`."""

    def __init__(self, spaces: Spaces, max_size: int, settings: PricingSettings) -> None:
        self._spaces, self._count, self.settings, self.graph = spaces, len(spaces.windows), settings, spaces.graph
        self._max_size = min(max_size, MOST_RIDERS, 1 + int(np.diff(spaces.graph.first).max()))
        # With no cost to a metre, all that limits a trip is that it must save some.
        self._everything = Pricing(
            np.ones(self._count),
            0.0,
            0.0,
            0,
            NO_BEAM,
            NO_BEAM,
            self._max_size,
            2,
            settings.most_tries,
            NO_ORDER,
            settings.detour_share,
        )

    def part(self, rides: slice) -> "Enumeration":
        return Enumeration(self._spaces.part(rides), self._max_size, self.settings)

    @cached_property
    def tries(self) -> int:
        sample = range(0, self._count, max(self._count // _SAMPLE, 1))
        # No trip is so large, so all are tried and none is kept.
        pricing = self._everything._replace(min_size=self._max_size + 1, most_tries=_SAMPLE_TRIES)

        def tries_from(first: int) -> int:
            # Without links, her whole window of time would be looked up for her sake.
            rides, graph = self.graph.around(first)
            legs, windows = self._spaces.legs, self._spaces.windows[rides]
            hers = Enumeration(Spaces(legs, windows, linked(legs, windows, graph)), self._max_size, self.settings)
            return hers._tries_from(pricing, int(rides.searchsorted(first)))

        tries = parallel_map(partial(self._tries_from, pricing) if self.graph.has_links else tries_from, sample)
        return sum(tries) * self._count // len(sample)

    def _tries_from(self, pricing: Pricing, first: int) -> int:
        return self._search(pricing, np.array([first]), 2).tries

    def find(self, problem: PricingProblem, firsts: Array) -> FoundTrips:
        beam = problem.beam or NO_BEAM
        pricing = self._everything._replace(
            worth=problem.worth,
            metre_cost=float(problem.metre_cost),
            floor=float(problem.floor),
            keep=problem.keep,
            first_beam=beam,
            later_beam=max(round(beam * self.settings.later_beam_share), 2),
            # Several times what trips of four can take, so that only larger ones are cut short.
            most_tries=min(2 * beam**3 + 1000, self.settings.most_tries),
            # Each leg is rounded.
            shortening_m=2 * self._max_size if problem.beam is None else 0,
        )
        is_relaxed = problem.beam is None and problem.metre_cost > 0
        found = self._search(pricing, firsts, problem.keep * len(firsts) + 1, is_relaxed=is_relaxed)
        return FoundTrips(found.as_trips(), problem.beam is None and not found.gave_up)

    def count(self, report: Reporter) -> int | None:
        """A set's orders all begin with someone who calls while its earliest caller still waits. So once the search is
        past those, its copies can be merged and forgotten. Sets are told apart by sums of 64-bit tags.
        """
        if self.tries > self.settings.affordable_tries:
            return None
        windows, total = self._spaces.windows, self._count
        tags = np.append(np.random.default_rng(0).integers(2**64, size=self._count, dtype=np.uint64), np.uint64(0))

        def keys_by_earliest(firsts: Array) -> list[tuple[int, Array]]:
            members = self._listed(firsts, Budget().orders).members
            keys, earliest = tags[members[:, 0]], members[:, 0].view(np.uint32)
            for column in members.T[1:]:
                keys, earliest = keys + tags[column], np.minimum(earliest, column.view(np.uint32))
            task = (earliest // _FIRSTS_PER_TASK).astype(np.min_scalar_type(self._count // _FIRSTS_PER_TASK))
            tasks, sizes = np.unique(task, return_counts=True)
            return list(
                zip(tasks.tolist(), np.split(keys[np.argsort(task, kind="stable")], sizes.cumsum()), strict=False)
            )

        waiting: dict[int, list[Array]] = {}
        tasks = list(_tasks(range(self._count)))
        last_board_by = np.maximum.reduceat(windows[:, BOARD_BY], [task[0] for task in tasks])
        try:
            for done, found in enumerate(parallel_map(keys_by_earliest, tasks), 1):
                for task, keys in found:
                    waiting.setdefault(task, []).append(keys)
                next_call = windows[tasks[done][0], READY] if done < len(tasks) else np.inf
                for task in [task for task in waiting if last_board_by[task] < next_call]:
                    keys = np.sort(np.concatenate(waiting.pop(task)))
                    total += 1 + int(np.count_nonzero(keys[1:] != keys[:-1]))
                report(done / len(tasks))
        except BudgetError:
            return None
        return total

    def boarding_orders(self, budget: Budget, starts: range, report: Reporter) -> Trips:
        """As `Enumerator.boarding_orders`: those that save metres, and everyone's own trip."""
        parts, shared, tasks = [], 0, list(_tasks(starts))
        for found in parallel_map(lambda firsts: self._listed(firsts, budget.orders).as_trips(), tasks):
            parts.append(found)
            shared += len(found)
            budget.check_orders(shared)
            report(len(parts) / len(tasks))
        alone = Trips.alone(self._spaces.windows[:, OWN_M]).take(np.array(starts))
        return Trips.concat([alone, *parts]).in_start_order()

    def has_trip_over(self, size: int, starts: range) -> bool:
        """Whether a feasible trip of over `size` rides begins with one of `starts`; or might, if it gave up."""
        pricing = self._everything._replace(min_size=size + 1)

        def finds_one(firsts: Array) -> bool:
            found = self._search(pricing, firsts, 1)
            return len(found.members) > 0 or found.gave_up

        return size < self._max_size and any(parallel_map(finds_one, _tasks(starts)))

    def _listed(self, firsts: Array, most_orders: int) -> _Orders:
        """Every order that begins with one of `firsts`."""
        # Memory is not taken until it is written to.
        room = min(most_orders + 1, 1 << 22)
        while True:
            found = self._search(self._everything, firsts, room)
            Budget(most_orders, has_detours=True).check_orders(most_orders + 1 if found.gave_up else len(found.members))
            if len(found.members) < room:
                return found
            room = min(most_orders + 1, 4 * room)

    def _search(self, pricing: Pricing, firsts: Array, room: int, *, is_relaxed: bool = False) -> _Orders:
        heap = np.empty(pricing.keep + 2), np.empty(pricing.keep + 2, np.int64)
        buffer = TripBuffer(np.empty((room, max(pricing.max_size, 1)), np.int32), np.empty(room, np.int32), *heap)
        rides, space = self._spaces.around(firsts, is_relaxed=is_relaxed)
        firsts = np.array(firsts if pricing.max_size > 1 else [], np.int64) - rides.start
        count, tries, gave_up = search(space, pricing._replace(worth=pricing.worth[rides]), firsts, buffer)
        members = buffer.members[:count]
        if rides.start:
            members[members >= 0] += rides.start
        return _Orders(members, buffer.distance_m[:count], tries, gave_up)


def _tasks(starts: range) -> Iterator[Array]:
    return (np.array(starts[start:stop]) for start, stop in blocks(len(starts), _FIRSTS_PER_TASK))
