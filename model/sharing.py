"""What a sharing model must offer: it knows who can share, and how a trip is driven.

Engines, solvers and all that follows a plan reach a model through this alone. Rides are given by position.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.errors import PlanError
from taxishare.model.legs.lookup import EmptyLegs
from taxishare.model.passengers import Passengers
from taxishare.model.promises import Condition
from taxishare.model.routes import Routes
from taxishare.model.rules import Rules
from taxishare.model.schedule import Alone, Lines, Schedule
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter, Stages, no_report
from taxishare.model.trip_search import TripSearch
from taxishare.model.trips import Trips


class Pairing(NamedTuple):
    """Whether one rider can board the taxi that carries another and nobody else."""

    #: Every condition, by the step that it belongs to.
    steps: dict[str, list[Condition]]
    #: Those that stand in the way. None do exactly if the two make a feasible trip.
    obstacles: list[Condition]
    #: The answer as a sentence.
    text: str


class JudgedStop(NamedTuple):
    """A stop as it would be made."""

    time_s: int
    odometer_m: int
    #: x and y.
    place: tuple[float, float]
    #: The promises that are decided there.
    conditions: list[Condition]


class SharingModel(Protocol):
    """One way of sharing, for some rides under some rules."""

    name: str
    #: What sharing is to save, unless the user says otherwise: "trips" or "distance". Greedy always goes by this.
    objective: str
    #: The plans that are made of its feasible trips, in words. A bound says nothing of any others.
    bound_covers: str
    #: Those whom it was given and can serve, each with the route that she would ride alone.
    passengers: Passengers
    rules: Rules
    alone: Alone
    #: What it adds to a run's summary.
    facts: dict[str, Any]

    @property
    def solvers(self) -> tuple[str, ...]:
        """Those that can plan for it."""

    def part(self, rows: Array) -> Callable[[], "SharingModel"]:
        """A maker of this model for the rides at `rows` alone, which is light enough to send to a worker."""

    def check_density(self, budget: Budget, stages: Stages, *, needs_trips: bool) -> None:
        """Raise BudgetError early, where a sample or the count that `budget` asks for shows that it is too small."""

    def share_graph(self, budget: Budget, report: Reporter = no_report) -> ShareGraph:
        """Every edge, found in this process."""

    def edges_among(self, pairs: Array) -> Array:
        """The exact test: rows of (a, b, link...) for those rows (a, b) of `pairs` that are edges."""

    def reach(self) -> dict[str, float]:
        """The parameters of its query for candidate pairs."""

    def passenger_properties(self) -> dict[str, Array]:
        """What its Cypher needs of each ride, besides what every Passenger node has."""

    def edge_properties(self, graph: ShareGraph) -> dict[str, Array]:
        """What analysts see of each edge, in edges.csv and on CAN_SHARE."""

    def are_feasible(self, trips: Trips) -> Array:
        """For each of `trips`, whether it is feasible in that boarding order."""

    def boarding_orders(
        self, graph: ShareGraph, budget: Budget, report: Reporter = no_report, starts: range | None = None
    ) -> Trips:
        """Every boarding order that begins with one of `starts` (default: anyone), in lexicographic order."""

    def has_trip_over(self, graph: ShareGraph, size: int, starts: range | None = None) -> bool:
        """Whether a feasible trip that begins with one of `starts` serves more than `size` rides."""

    def trip_search(self, graph: ShareGraph, budget: Budget) -> TripSearch | None:
        """What finds its trips without listing them, if it has such a thing."""

    def board_as_called(self, graph: ShareGraph) -> Trips:
        """For "online": the trips that come of answering each call at once, with no look at a later one."""

    def drive(self, trips: Trips) -> tuple[Schedule, Array]:
        """Drive any trips, trusting no share graph and no stated distance.

        Also returns, for each member, whether she could not board. Her trip's schedule then means nothing.
        """

    def lines_from(self, trips: Trips, stop_order: Array, arrays: dict[str, Array]) -> Lines:
        """The lines of a saved schedule with these `trips` and this `stop_order`, from their `arrays`."""

    def empty_legs(self, schedule: Schedule) -> EmptyLegs | None:
        """How taxis move between the trips of `schedule`, if the model knows the roads."""

    def judge_stops(self, offsets: Array, who: Array, event: Array, stated_s: Array) -> Iterator[JudgedStop] | None:
        """Make anyone's stops in the order given. None from a model in which the boarding order settles that.

        Args:
            offsets: Trip i makes the stops from `offsets[i]` up to `offsets[i + 1]`.
            who, event: (stops,) the rider, and BOARD or ALIGHT. She does both once in her trip, in that order.
            stated_s: (stops,) when it is said to be made, or NaN for as soon as it can be.
        """

    def pairing(self, a: int, b: int) -> Pairing:
        """Why b can or cannot board a's taxi."""

    def refusal(self, order: Sequence[int]) -> list[tuple[str, str]]:
        """The promises that a boarding order first breaks, each with its cause. Empty if it is feasible."""


class Rider(NamedTuple):
    """A rider of a running trip, with her stops as they now stand, in Unix seconds."""

    #: A number that is hers until the trip ends.
    slot: int
    board_s: int
    alight_s: int
    ride_m: int


class RunningTrips(Protocol):
    """A model's `board_as_called`, a call at a time, with nothing known ahead."""

    def __len__(self) -> int:
        """How many trips are not yet forgotten."""

    def finish(self, now_s: int) -> list[int]:
        """Forget the trips that have ended by `now_s`. Returns their riders' slots."""

    def board(self, route: Routes, alone: Alone, needs: Array) -> tuple[int, list[Rider]]:
        """Seat one rider, who is row 0 of each argument. Returns her trip's number and its riders, her last."""


def verified_schedule(model: SharingModel, trips: Trips, solver: str) -> Schedule:
    """The schedule of `solver`'s plan, once it is known to carry each ride once and keep every rule."""
    ids = model.passengers.ids
    times_carried = np.bincount(trips.members, minlength=len(ids))
    for who in np.flatnonzero(times_carried != 1)[:1]:
        raise PlanError(f"The {solver} plan carries ride {ids[who]!r} {times_carried[who]} times.")
    schedule, refused = model.drive(trips)
    for member in np.flatnonzero(refused)[:1]:
        raise PlanError(f"In the {solver} plan, rider {ids[trips.members[member]]!r} cannot board her trip.")
    for trip in np.flatnonzero(schedule.trips.distance_m != trips.distance_m)[:1]:
        raise PlanError(f"The {solver} plan misstates the length of trip {trip + 1}.")
    return schedule
