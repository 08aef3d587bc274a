"""What stands in for the list of feasible trips where they are too many to hold."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from taxishare.model.settings import Settings
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter
from taxishare.model.trips import Trips


@dataclass(frozen=True, kw_only=True)
class PricingSettings(Settings):
    """How feasible trips are searched for, with detours, where they are too many to list.

    Work is counted in boardings tried, so that it gives the same on any machine.

    Attributes:
        tries_per_s: About so many are tried or ruled out in a second on one core, in a search for the bound.
        affordable_tries: No complete search that tries more is made outside a time limit.
        most_tries: A complete search gives up after so many for one first rider.
        greedy_beam: Where a complete search is not affordable, `greedy` follows up so many second riders.
        greedy_trips, greedy_share: It then finds so many trips for each first rider, and takes in one round those that
            save this share of the most.
        later_beam_share: The share of a beam that is followed up beyond the second rider.
        detour_share: A beam ranks second riders as if each paid for this share of her detour, since others may join.
        linked_edges: A graph with more edges than this keeps no legs on them, and is searched window by window.
    """

    _below_one = ("greedy_share",)
    tries_per_s: int = 200_000_000
    affordable_tries: int = 5_000_000_000
    most_tries: int = 200_000_000
    greedy_beam: int = 20
    greedy_trips: int = 6
    greedy_share: float = 0.85
    later_beam_share: float = 0.5
    detour_share: float = 0.4
    linked_edges: int = 8_000_000


class PricingProblem(NamedTuple):
    """Find shared feasible trips whose *profit* is above `floor`: their rides' worth, less `metre_cost` a metre."""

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

    settings: PricingSettings
    graph: ShareGraph

    @property
    def tries(self) -> int:
        """About how many boardings a complete search tries."""

    def find(self, problem: PricingProblem, firsts: Array) -> FoundTrips:
        """Solve the problem for the trips that begin with one of the rides `firsts`, on one core."""

    def part(self, rides: slice) -> "TripSearch":
        """The same for some rides in a row alone, which are numbered from the first of them."""

    def count(self, report: Reporter) -> int | None:
        """How many feasible trips there are, each ride's own included. None if counting would take too long."""
