"""What a sharing model offers, as one small Protocol for each kind of caller."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from taxishare.model.budget import Budget
from taxishare.model.checker import Checker
from taxishare.model.errors import PlanError
from taxishare.model.instance import Instance
from taxishare.model.legs.lookup import EmptyLegs
from taxishare.model.pair_rule import PairRule
from taxishare.model.promises import Condition
from taxishare.model.schedule import Lines, Schedule
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array, blocks
from taxishare.model.support.stages import Reporter, Stages, no_report
from taxishare.model.trip_search import TripSearch
from taxishare.model.trips import Trips

_TRIPS_CHECKED_AT_ONCE = 50_000


class Enumerator(Instance, Protocol):
    """For the engines: it finds the shareability graph and the feasible trips."""

    def check_density(self, budget: Budget, stages: Stages, *, needs_trips: bool) -> None:
        """Raise BudgetError early, where a sample or a count shows that the budget is too small."""

    def share_graph(self, budget: Budget, report: Reporter = no_report) -> ShareGraph: ...

    def boarding_orders(
        self, graph: ShareGraph, budget: Budget, report: Reporter = no_report, starts: range | None = None
    ) -> Trips:
        """Every boarding order that begins with one of `starts`, by default anyone, in lexicographic order."""

    def has_trip_over(self, graph: ShareGraph, size: int, starts: range | None = None) -> bool:
        """Whether a feasible trip that begins with one of `starts` serves more than `size` rides."""

    def trip_search(self, graph: ShareGraph, budget: Budget) -> TripSearch | None:
        """What finds trips without listing them, if the model has such a thing."""


class StoredModel(Instance, Protocol):
    """For the databases: what their queries need, and the exact tests of what those queries find."""

    def reach(self) -> dict[str, float]:
        """The parameters of its query for candidate pairs."""

    def edges_among(self, pairs: Array) -> Array:
        """Rows of (a, b, link...) for those rows (a, b) of `pairs` that are edges."""

    def kept(self, graph: ShareGraph, budget: Budget) -> ShareGraph:
        """The share graph, from that of all edges. Under `max_partners` that need have no links."""

    def passenger_properties(self) -> dict[str, Array]:
        """What its Cypher needs of each ride, besides what every Passenger node has."""

    def edge_properties(self, graph: ShareGraph) -> dict[str, Array]:
        """What analysts see of each edge, in edges.csv and on CAN_SHARE."""

    def are_feasible(self, trips: Trips) -> Array: ...


class Pairing(NamedTuple):
    """Whether one rider can board the taxi that carries another and nobody else."""

    #: Every condition, by the step that it belongs to.
    steps: dict[str, list[Condition]]
    #: The conditions that stand in the way. There are none exactly if the two make a feasible trip.
    obstacles: list[Condition]
    text: str

    def under(self, model: Instance, a: int, b: int) -> "Pairing":
        """With the user's own condition too, if the model has one."""
        ids = model.passengers.ids
        if not (own := model.pair_rule and model.pair_rule.condition(a, b, ids)):
            return self
        steps = {"where": [own]} | self.steps
        if not own.miss:
            return self._replace(steps=steps)
        text = self.text if self.obstacles else f"{ids[b]} could otherwise board {ids[a]}'s taxi."
        return Pairing(steps, [own, *self.obstacles], text)


class Scheduler(Instance, Protocol):
    """For results: it turns boarding orders into stops, or says why it cannot."""

    def schedule(self, trips: Trips) -> tuple[Schedule, Array]:
        """The schedule, and for each member whether she could not board. Her trip's schedule then means nothing."""

    def lines_from(self, trips: Trips, stop_order: Array, arrays: dict[str, Array]) -> Lines:
        """The lines of a saved schedule."""

    def empty_legs(self, schedule: Schedule) -> EmptyLegs | None:
        """How taxis move between trips, if the model knows the roads."""

    def pairing(self, a: int, b: int) -> Pairing: ...

    def refusal(self, order: Sequence[int]) -> list[tuple[str, str]]:
        """The promises that a boarding order first breaks, each with its cause. Empty if it is feasible."""


@runtime_checkable
class OnlineModel(Protocol):
    """For the `online` solver."""

    def board_as_called(self, graph: ShareGraph) -> Trips:
        """The trips that come of answering each call at once, with no look at a later one."""


class SharingModel(Enumerator, StoredModel, Scheduler, Protocol):
    #: What sharing is to save unless the user says otherwise: "trips" or "distance".
    objective: str
    #: Whether its trips are cliques of a dense graph. Such a trip is feasible only if it saves driving.
    has_clique_trips: bool

    @property
    def bound_covers(self) -> str:
        """In words, the plans that are made of its feasible trips. A bound says nothing of any others."""

    def restricted(self, pair_rule: PairRule | None) -> "SharingModel":
        """This model with that rule, which its edges, its trips and its explanations then keep."""

    def part(self, rows: Array) -> Callable[[], "SharingModel"]:
        """A maker of this model for the rides at `rows` alone, which is light enough to send to a worker."""


def edge_table(model: StoredModel, graph: ShareGraph) -> pd.DataFrame:
    ids = model.passengers.ids
    return pd.DataFrame({"a": ids[graph.source], "b": ids[graph.target], **model.edge_properties(graph)})


def checked_schedule(model: Scheduler, trips: Trips, solver: str) -> Schedule:
    """The schedule of a solver's plan, once it is known to carry each ride once and to pass the checker."""
    ids, checker, whose = model.passengers.ids, Checker(model), f"The {solver} plan"
    times_carried = np.bincount(trips.members, minlength=len(ids))
    for who in np.flatnonzero(times_carried != 1)[:1]:
        raise PlanError(f"{whose} breaks the promise 'once': it carries ride {ids[who]!r} {times_carried[who]} times.")
    schedule, refused = model.schedule(trips)
    for member in np.flatnonzero(refused)[:1]:
        promise, cause = model.refusal(trips.order(trips.trip_of_member[member]).tolist())[0]
        ride = ids[trips.members[member]]
        raise PlanError(f"{whose} breaks the promise {promise!r}: ride {ride!r} cannot board her trip, as {cause}.")
    for trip in np.flatnonzero(schedule.trips.distance_m != trips.distance_m)[:1]:
        raise PlanError(f"{whose} misstates the length of trip {trip + 1}.")
    for start, stop in blocks(len(trips), _TRIPS_CHECKED_AT_ONCE):
        checker.require(checker.check(schedule.part(start, stop).stops), whose)
    return schedule
