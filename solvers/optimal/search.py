"""The steps that both methods of `optimal` share: dual bounds, exact components, and a large neighbourhood search.

It is an anytime algorithm. Its choice and its bound hold at every moment, so it may be read or dropped whenever.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count

import numpy as np

from taxishare.model.settings import NO_TUNING, Tuning
from taxishare.model.support.compute import Array
from taxishare.model.support.workers import parallel_map
from taxishare.model.trips import Trips
from taxishare.solvers.optimal.duals import DualValues
from taxishare.solvers.optimal.exact import ExactChoice, ExactSettings, solve_exactly
from taxishare.solvers.optimal.packing import Packing, best_shares
from taxishare.solvers.optimal.regions import grouped, regions

# Far above the rounding error of the sums, far below one unit of gain.
_SAFETY = 1e-9


class OutOfTime(Exception):
    """Ends the search."""


@dataclass
class Deadline:
    """A moment on the clock of `time.perf_counter`. Another thread may bring it forward."""

    at: float
    #: A later deadline, which may be brought forward past this one.
    outer: "Deadline | None" = None

    def after(self, seconds: float) -> "Deadline":
        """So many seconds from now, or this deadline if that comes first."""
        return Deadline(time.perf_counter() + seconds, self)

    def seconds_left(self) -> float:
        return min(self.at - time.perf_counter(), self.outer.seconds_left() if self.outer else np.inf)

    def check(self) -> None:
        if self.seconds_left() <= 0:
            raise OutOfTime


def whole_bound(amounts: Array) -> Array:
    """Gains are whole numbers, so a bound on them rounds down."""
    return np.asarray(np.floor(amounts * (1 + _SAFETY) + _SAFETY))


class Search(ABC):
    """It repeats on any number of cores, unless the clock cuts a step, which may happen before the deadline."""

    #: The method's own defaults for some settings.
    defaults = NO_TUNING
    #: Whether a search for the least distance starts from the greedy plan by metres saved, not by size.
    starts_by_metres = False

    def __init__(self, packing: Packing, choice: Array, deadline: Deadline, seed: int, tuning: Tuning) -> None:
        self.packing, self.choice, self.tuning = packing, choice, tuning.over(self.defaults)
        self.seconds_left, self.check = deadline.seconds_left, deadline.check
        #: No choice gains more than this.
        self.bound = int(packing.alone_cost.sum())
        self._seed, self._settings = seed, self.tuning.get(ExactSettings)

    @abstractmethod
    def choose_first(self, duals: DualValues) -> None:
        """Offer a quick choice, from dual values that are still warm."""

    @abstractmethod
    def choose_main(self, duals: DualValues) -> None:
        """Offer a careful choice, from colder ones."""

    def choose_last(self, duals: DualValues) -> None:  # noqa: B027
        """Offer any choice that needs the final dual values."""

    def local_search(self, duals: DualValues) -> Callable[[], None]:
        """What improves the choice before each pass over the regions."""
        return lambda: None

    @property
    def held(self) -> tuple[Trips, int]:
        """The shared trips of the best choice so far, and their gain."""
        choice = self.choice
        return self.packing.trips.take(choice), int(self.packing.gain[choice].sum())

    @property
    def gain(self) -> int:
        return int(self.packing.gain[self.choice].sum())

    def run(self, duals: DualValues | None = None) -> None:
        """Returns once the choice is proven best, or raises OutOfTime. Cold `duals` spare it making its own."""
        packing, settings = self.packing, self._settings
        if len(packing.trips.members) == len(packing.trips):
            self.bound = 0
            return
        self._split()
        self._add_bound(best_shares(packing.trips, packing.gain, packing.count))
        small = self._no_larger(range(len(self._bounds)), settings.whole_trips)
        if duals is None:
            # 1. A good choice and a bound come first, in case time runs out in what follows.
            duals = DualValues(packing, self.tuning)
            schedule = duals.schedule
            self._cool(duals, schedule.quick_temperature, schedule.quick_sweeps, schedule.quick_cooling)
            self.choose_first(duals)
            self._add_bound(duals.bound(self.check, schedule.quick_bound_rounds))

            # 2. Where every part is small, HiGHS mostly ends the search here.
            if len(small) == len(self._bounds):
                self._solve_parts(small, settings.all_parts_time)
                small = []
                if not self.open_parts():
                    return

            # 3. Colder dual values give the main choice, and then tighter bounds.
            self._cool(duals, schedule.choice_temperature, schedule.sweeps)
            self.choose_main(duals)
            # Where cooling takes long, a bound halfway has most of the gain, and comes before time runs out.
            halfway = [(schedule.bound_temperature * schedule.last_temperature) ** 0.5] * (len(packing.time_blocks) > 1)
            for temperature in (schedule.bound_temperature, *halfway, schedule.last_temperature):
                self._cool(duals, temperature, schedule.sweeps)
                self._add_bound(duals.bound(self.check))
        else:
            self._add_bound(duals.bound(self.check))

        # 4. The small parts are solved exactly, and the large ones region by region.
        self.choose_last(duals)
        self._solve_parts(small, settings.some_parts_time)
        self._improve(duals.best_for_each(settings.region_per_ride, -settings.region_loss), self.local_search(duals))

    def _split(self) -> None:
        """Components are independent. A part is a large one, or a batch of small ones."""
        packing, batch_trips = self.packing, self._settings.batch_trips
        self._component = packing.components(np.arange(len(packing.trips)))
        trips_in = np.bincount(self._component, packing.shared_by_first(), packing.count).astype(np.int64)
        large = trips_in > batch_trips
        # Large components first, the largest leading, since they take longest.
        label = np.where(
            large, -trips_in * packing.count - np.arange(packing.count), np.cumsum(trips_in * ~large) // batch_trips
        )
        labels = np.unique(label[trips_in > 0])
        #: By component; one past the last for a rider who can share with nobody.
        self._part_of = np.where(trips_in > 0, np.searchsorted(labels, label), len(labels))
        self._part_sizes = np.bincount(self._part_of, trips_in)
        self._bounds = np.full(len(labels), np.inf)

    def _no_larger(self, parts: Iterable[int], most_trips: int) -> list[int]:
        return [part for part in parts if self._part_sizes[part] <= most_trips]

    def _trips_of(self, parts: list[int]) -> dict[int, Array]:
        """The positions of the shared trips in each of `parts`."""
        trips, part_of = self.packing.trips, self._part_of[self._component]
        positions = np.flatnonzero(np.isin(part_of, parts)[trips.firsts])
        positions = positions[trips.offsets[positions + 1] - trips.offsets[positions] > 1]
        groups = grouped(positions, part_of[trips.members[trips.offsets[positions]]])
        return dict(zip(sorted(parts), groups, strict=True))

    def _by_part(self, components: Array, amounts: Array) -> Array:
        return np.bincount(self._part_of[components], amounts, len(self._bounds) + 1)[:-1]

    def _set_bounds(self, bounds: Array) -> None:
        self._bounds = np.minimum(self._bounds, bounds)
        self.bound = min(self.bound, int(self._bounds.sum()))

    def _add_bound(self, by_ride: Array) -> None:
        amounts = np.bincount(self._component, by_ride, self.packing.count)
        self._set_bounds(self._by_part(np.arange(len(amounts)), whole_bound(amounts)))

    def open_parts(self) -> list[int]:
        trips = self.packing.trips
        gains = self._by_part(
            self._component[trips.members[trips.offsets[self.choice]]], self.packing.gain[self.choice]
        )
        return np.flatnonzero(gains < self._bounds).tolist()

    def offer(self, choices: Iterable[Array]) -> None:
        """Keep what is better in each of `choices`."""
        for choice in choices:
            self.choice = self.packing.better_of(self.choice, choice)
            self.check()

    def _cool(self, duals: DualValues, temperature: float, sweeps: int, cooling: float | None = None) -> None:
        while duals.temperature > temperature:
            self.check()
            duals.cool(sweeps, cooling)

    def attempt(self, choose: Callable[[list[int]], Array], attempts: int, turn: int) -> None:
        """Make several choices at once, each from a seed of its own, and keep what is better in them."""
        self.offer(parallel_map(choose, [[self._seed, turn, attempt] for attempt in range(attempts)]))

    def _solve_parts(self, parts: list[int], share_of_time: float) -> None:
        """Keeps some time back, so that one stubborn part cannot starve the rest of the search."""
        kept_back_s, trips_of = self.seconds_left() * (1 - share_of_time), self._trips_of(parts) if parts else {}

        def solve(part: int) -> ExactChoice:
            self.check()
            return solve_exactly(self.packing, trips_of[part], lambda: self.seconds_left() - kept_back_s)

        for part, exact in zip(parts, parallel_map(solve, parts, len(parts)), strict=True):
            self._set_bounds(np.where(np.arange(len(self._bounds)) == part, exact.bound, np.inf))
            self.offer([exact.choice])

    def _improve(self, promising: Array, local_search: Callable[[], None]) -> None:
        """Solve regions of the `promising` trips exactly, and larger ones whenever a pass gains nothing."""
        settings, size = self._settings, self._settings.first_region

        def solve(positions: Array) -> Array:
            self.check()
            return solve_exactly(self.packing, positions, self.seconds_left, settings.region_nodes).choice

        for turn in count(2):
            local_search()
            parts = self.open_parts()
            if not parts:
                return
            is_open = np.isin(self._part_of[self._component], parts)
            before = self.packing.gain[self.choice].sum()
            cut = regions(self.packing, promising, self.choice, is_open, size, [self._seed, turn])
            self.offer(parallel_map(solve, cut, len(cut)))
            if self.packing.gain[self.choice].sum() == before:
                if size >= is_open.sum():
                    # Only the whole of a part can prove it. One too large to hold is left to the regions.
                    self._solve_parts(self._no_larger(parts, settings.last_resort_trips), share_of_time=1)
                size = min(2 * size, self.packing.count)
            self.check()
