"""What stands in for the list of feasible trips where they are too many to hold."""

from typing import NamedTuple, Protocol

from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter
from taxishare.model.trips import Trips

#: About so many boardings are tried in a second on one core.
TRIES_PER_S = 50_000_000
#: No complete search that tries more is made outside a time limit.
AFFORDABLE_TRIES = 100 * TRIES_PER_S


class PricingProblem(NamedTuple):
    """Shared feasible trips whose *profit* is above `floor`: their rides' worth, less `metre_cost` a metre."""

    #: (rides,) minus infinity leaves her out.
    worth: Array
    metre_cost: float
    floor: float
    #: The most to find for each first rider: her most profitable.
    keep: int
    #: How many of the most promising second rides to follow up; or None, to miss no trip.
    beam: int | None = None


class FoundTrips(NamedTuple):
    #: A set of riders may come in several boarding orders.
    trips: Trips
    #: Whether every feasible trip was covered.
    is_complete: bool


class TripSearch(Protocol):
    """Finds feasible trips in a share graph as they are wanted."""

    @property
    def tries(self) -> int:
        """About how many boardings a complete search tries."""

    def find(self, wanted: PricingProblem, firsts: Array) -> FoundTrips:
        """The `wanted` trips that begin with one of the rides `firsts`. It uses one core."""

    def count(self, report: Reporter) -> int | None:
        """How many feasible trips there are, each ride's own included. None if counting would take too long."""
