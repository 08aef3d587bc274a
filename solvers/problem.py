"""What a solver is given and what it returns. docs/plugins.md shows how to write one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from taxishare.model.budget import Budget
from taxishare.model.errors import BudgetError, PlanError, checked_whole
from taxishare.model.plans import Plan
from taxishare.model.rules import Rules
from taxishare.model.settings import Tuning
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel, edge_table
from taxishare.model.support.stages import Reporter
from taxishare.model.trip_search import TripSearch
from taxishare.model.trips import Trips


class Trip(NamedTuple):
    """A feasible shared trip.

    Attributes:
        rides: Their ids, in the boarding order that drives least.
        distance_m, saved_m: How far it drives, and how much less that is than its rides would drive alone.
    """

    rides: tuple[str, ...]
    distance_m: int
    saved_m: int


class Arrays(NamedTuple):
    """A problem in the form that compiled solvers read, in which rides go by position."""

    model: SharingModel
    graph: ShareGraph
    #: Everyone's own trip and the shared ones, or what finds those where they are too many to list.
    feasible: Trips | TripSearch
    budget: Budget
    tuning: Tuning
    #: The plans of the solvers that have run so far.
    plans: dict[str, Plan]
    report: Reporter


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """The question put to a solver: which rides should share a taxi? `run` makes it.

    Attributes:
        rules: The limits that every trip keeps.
        model: "no-detour" or "detour".
        objective: What to minimise first: "trips" or "distance".
        time_limit, seed: As they were given to `run`. It is up to a solver to heed them.
    """

    rules: Rules
    model: str
    objective: str
    time_limit: float
    seed: int
    _arrays: Arrays = field(repr=False)

    @cached_property
    def rides(self) -> pd.DataFrame:
        """A row for each ride, as `Passengers.to_frame` gives them. The column `passenger` has the ids."""
        return self._arrays.model.passengers.to_frame().copy()

    @cached_property
    def share_graph(self) -> pd.DataFrame:
        """The shareability graph, as in edges.csv: a row for each ride `b` that can board the taxi that carries `a`."""
        return edge_table(self._arrays.model, self._arrays.graph)

    def feasible_trips(self, max_size: int | None = None) -> list[Trip]:
        """Every set of two or more rides that can share, or with `max_size` those of at most so many.

        Raises:
            BudgetError: They are too many to list, which happens with detours on dense demand.
        """
        model, graph, trips, budget, *_ = self._arrays
        most = len(model.passengers) if max_size is None else checked_whole("max_size", max_size, 2)
        if not isinstance(trips, Trips):
            try:
                trips = model.boarding_orders(
                    graph, replace(budget, max_trip_size=min(most, budget.max_trip_size or most))
                )
            except BudgetError:
                advice = "Ask feasible_trips for a smaller max_size, or raise `budget`."
                raise BudgetError(f"The solver asked for over {budget.orders:,} boarding orders. {advice}") from None
            trips = trips.shortest_orders()
        trips = trips.take(np.flatnonzero((trips.sizes > 1) & (trips.sizes <= most)))
        ids, offsets = model.passengers.ids[trips.members].tolist(), trips.offsets.tolist()
        saved_m = (trips.total(model.alone.length_m) - trips.distance_m).tolist()
        rows = zip(offsets, offsets[1:], trips.distance_m.tolist(), saved_m, strict=False)
        return [Trip(tuple(ids[start:stop]), *metres) for start, stop, *metres in rows]


class Solver(Protocol):
    """A function that is given a `problem`, and returns or yields the shared trips of its plan.

    Each is a `Trip`, or a sequence of ride ids in boarding order. A ride that is in none is driven alone.
    """

    def __call__(self, problem: Problem, /) -> Iterable[Trip | Sequence[str]] | Plan: ...


def plan_of(answer: Iterable[Trip | Sequence[str]] | Plan, model: SharingModel, solver: str) -> Plan:
    """A solver's `answer` as a plan for all the rides. Whether it keeps the promises is left to the checker."""
    if isinstance(answer, Plan):
        return answer
    if not isinstance(answer, Iterable):
        raise PlanError(f"The {solver} solver must return its shared trips, and it returned {answer!r:.60}.")
    position, orders = {ride: at for at, ride in enumerate(model.passengers.ids)}, []
    for trip in answer:
        if isinstance(trip, str) or not isinstance(trip, Iterable):
            raise PlanError(f"The {solver} solver returned {trip!r:.60}, where a Trip or a list of ride ids belongs.")
        rides = list(trip.rides if isinstance(trip, Trip) else trip)
        for ride in (ride for ride in rides if not isinstance(ride, str) or ride not in position):
            raise PlanError(f"The {solver} plan carries {ride!r:.60}, which is not the id of a ride.")
        orders += [[position[ride] for ride in rides]] if rides else []
    return Plan(model.schedule(Trips.of(orders).with_the_rest_alone(model.alone.length_m))[0].trips)
