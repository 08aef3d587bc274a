"""Candidate trips from a user's own query, of which those that cannot be used are counted and explained."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.caveats import Caveat, Code
from taxishare.model.errors import BudgetError
from taxishare.model.sharing import SharingModel
from taxishare.model.support.compute import Array, blocks, offsets_of
from taxishare.model.support.stages import Reporter
from taxishare.model.trips import Trips

_TRIPS_AT_ONCE = 100_000
#: Finding out why a boarding is impossible takes up to some milliseconds, so it is done for at most so many.
_MOST_EXPLAINED = 20_000
_UNEXPLAINED = "causes that were not looked into, as they are too many"


class _LeftOut:
    """How many trips are left out for each cause, with the first of them."""

    def __init__(self) -> None:
        self.causes: dict[str, list[Any]] = {}

    def add(self, cause: str, example: Callable[[], str], count: int = 1) -> None:
        if count:
            self.causes[cause] = self.causes.get(cause) or [cause, 0, example()]
            self.causes[cause][1] += count


@dataclass(frozen=True)
class OwnTrips:
    #: The name of the query's file.
    file: str
    #: Runs the query. Each row is its `rides`, and any warning in its column `caveat`.
    rows: Callable[[], Iterable[tuple[Any, str | None]]]

    @property
    def bound_covers(self) -> str:
        return f"plans whose shared trips are among the feasible ones that {self.file} returned"

    def checked(self, model: SharingModel, budget: Budget, report: Reporter) -> tuple[Trips, list[Caveat]]:
        """The feasible ones and everyone's own trip, as an engine lists them; and what to say of the rest."""
        left_out, length_m = _LeftOut(), model.alone.length_m
        trips, rows, caveats = self._read(model, budget, left_out)
        parts, why_not = [Trips.alone(length_m)], cache(model.refusal)
        for start, stop in blocks(len(trips), _TRIPS_AT_ONCE):
            schedule, refused = model.schedule(some := trips.part(start, stop))
            is_feasible = model.are_feasible(some)
            _explain(model, some, refused, ~is_feasible, why_not, left_out)
            parts.append(schedule.trips.take(np.flatnonzero(is_feasible)))
            report(stop / len(trips))
        if causes := sorted(left_out.causes.values(), key=lambda cause: -cause[1]):
            count = sum(cause[1] for cause in causes)
            caveats.append(Code.OWN_TRIPS_LEFT_OUT(self.file, rows=rows, left_out=count, causes=causes))
        return Trips.concat(parts).in_lexicographic_order().shortest_orders(), caveats

    def _read(self, model: SharingModel, budget: Budget, left_out: _LeftOut) -> tuple[Trips, int, list[Caveat]]:
        position = {ride: at for at, ride in enumerate(model.passengers.ids)}
        sizes, members, rows, warnings = array("i"), array("i"), 0, dict[str | None, None]()
        for rows, (rides, warning) in enumerate(self.rows(), 1):
            warnings[warning] = None
            if rows > budget.orders + len(position):
                raise BudgetError(f"{self.file} returns more than {budget.orders:,} trips, the budget. Raise `budget`.")
            if cause := _malformed(rides, position, budget.max_trip_size):
                left_out.add(cause, partial("{!r:.120}".format, rides))
            elif len(rides) > 1:
                sizes.append(len(rides))
                members.extend(map(position.__getitem__, rides))
        trips = Trips(offsets_of(np.array(sizes)), np.array(members), np.zeros(len(sizes)))
        return trips, rows, [Code.OWN_TRIPS_SAY(self.file, text=text) for text in warnings if text]


def _malformed(rides: Any, position: dict[str, int], max_trip_size: int | None) -> str | None:
    if not (isinstance(rides, list) and rides and all(isinstance(ride, str) for ride in rides)):
        return "not being a list of ids, which are texts"
    if not all(map(position.__contains__, rides)):
        return "an id that is no ride of this scenario"
    if len(set(rides)) < len(rides):
        return "having a ride twice"
    return "max_trip_size" if len(rides) > (max_trip_size or len(rides)) else None


def _explain(
    model: SharingModel, trips: Trips, refused: Array, is_left_out: Array, why_not: Any, left_out: _LeftOut
) -> None:
    """`refused` marks the members who cannot board, and `why_not` is the model's `refusal`, with a cache."""

    def described(order: Sequence[int]) -> str:
        causes = "".join(f" ({cause})" for _, cause in why_not(tuple(order))[:1])
        return f"{model.passengers.ids[list(order)].tolist()!r}{causes}"

    is_barred = is_left_out & ~model.pair_rule.allows(trips) if model.pair_rule else np.zeros(len(trips), bool)
    is_undrivable = ~is_barred & (np.bincount(trips.trip_of_member, refused, len(trips)) > 0)
    for cause, marked in (("where", is_barred), ("saving no driving", is_left_out & ~is_barred & ~is_undrivable)):
        first = trips.order(int(marked.argmax())).tolist()
        left_out.add(cause, partial(described, first), int(marked.sum()))
    for trip in np.flatnonzero(is_undrivable).tolist():
        # Many trips may begin with the same impossible boarding.
        order = trips.order(trip)[: refused[trips.offsets[trip] : trips.offsets[trip + 1]].argmax() + 1].tolist()
        is_looked_into = why_not.cache_info().currsize < _MOST_EXPLAINED
        cause = why_not(tuple(order))[0][0] if is_looked_into else _UNEXPLAINED
        left_out.add(cause, partial(described, trips.order(trip).tolist()))
