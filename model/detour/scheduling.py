"""From boarding orders to stops: the riders of a trip alight in the order that drives least."""

from typing import NamedTuple

import numpy as np

from taxishare.model.detour.edges import fill_link
from taxishare.model.detour.taxi import LINK_WIDTH, MOST_RIDERS, NO_ORDER, TaxiOnTrip, alight, board, empty_taxi, start
from taxishare.model.legs.lookup import Legs, paths_through
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.legs.timetable import soonest_stops
from taxishare.model.routes import Routes
from taxishare.model.stops import ALIGHT, BOARD, Stops
from taxishare.model.support.compute import Array, kernel, offsets_of, take_runs
from taxishare.model.trips import Trips


class LegLines(NamedTuple):
    """This model's `Lines`: the fastest paths from stop to stop."""

    legs: Legs
    #: (trips + 1,) trip i makes the stops from `offsets[i]` up to `offsets[i + 1]`.
    offsets: Array
    #: (stops,) each one's node.
    nodes: Array

    @classmethod
    def through(cls, roads: RoadInstance, trips: Trips, stop_order: Array) -> "LegLines":
        return cls(roads.legs, 2 * trips.offsets, roads.ends[trips.members].ravel()[stop_order])

    def of(self, rows: Array) -> Routes:
        rows = np.array(rows, np.int64)
        offsets = offsets_of(self.offsets[rows + 1] - self.offsets[rows])
        return paths_through(self.legs, offsets, take_runs(self.nodes, self.offsets, rows, offsets))

    @property
    def arrays(self) -> dict[str, Array]:
        """Nothing is saved: a node's number may change with the release, and the nodes follow from the stops."""
        return {}


class Ordering(NamedTuple):
    #: As in `Schedule`.
    stop_order: Array
    #: (members,) whether she could not board, so that the trip went on without her.
    refused: Array
    #: (trips,)
    distance_m: Array

    def stops(self, roads: RoadInstance, trips: Trips) -> Stops:
        return soonest_stops(roads, 2 * trips.offsets, trips.members[self.stop_order // 2], self.stop_order % 2)


def order_stops(roads: RoadInstance, trips: Trips) -> Ordering:
    count, taxi = len(trips.members), empty_taxi(min(int(trips.sizes.max(initial=1)), MOST_RIDERS))
    ordering = Ordering(np.arange(2 * count, dtype=np.int32), np.zeros(count, bool), np.zeros(len(trips), np.int32))
    _order_stops(roads.legs, roads.windows, trips.offsets, trips.members.astype(np.int64), taxi, ordering)
    return ordering


@kernel
def _order_stops(
    legs: Legs, windows: Array, offsets: Array, members: Array, taxi: TaxiOnTrip, ordering: Ordering
) -> None:
    """Board each trip's riders in turn. A trip that refuses someone keeps the order of stops that it came with."""
    seats = len(taxi.order)
    links, rows, seated = np.empty((seats, LINK_WIDTH), np.int32), np.arange(seats), np.empty(seats, np.int64)
    for trip in range(len(offsets) - 1):
        first, size, seated[0] = offsets[trip], 1, members[offsets[trip]]
        start(windows, taxi, seated[0])
        ordering.distance_m[trip] = alight(taxi, size, NO_ORDER)
        for member in range(first + 1, offsets[trip + 1]):
            metres = NO_ORDER
            if size < seats:
                for seat in range(size):
                    fill_link(legs, windows, seated[seat], members[member], links[seat])
                if board(windows, taxi, size, members[member], links, rows):
                    metres = alight(taxi, size + 1, NO_ORDER)
            ordering.refused[member] = metres == NO_ORDER
            if metres < NO_ORDER:
                seated[size], size, ordering.distance_m[trip] = members[member], size + 1, metres
        for seat in range(size if first + size == offsets[trip + 1] else 0):
            ordering.stop_order[2 * first + seat] = 2 * (first + seat) + BOARD
            ordering.stop_order[2 * first + size + seat] = 2 * (first + taxi.order[seat]) + ALIGHT
