"""The online greedy algorithm of doi:10.1155/2021/5572200 (its Algorithm 1), on a shareability graph.

Riders call in order. Each joins the running trip that can board her soonest, or starts one.
"""

import numpy as np

from taxishare.model.no_detour.boarding import (
    OFF_M,
    ON_S,
    RIDER_WIDTH,
    WHO,
    board,
    is_barred,
    links_from_graph,
    start_trip,
)
from taxishare.model.no_detour.edges import BOARD_S, LINK_WIDTH
from taxishare.model.no_detour.time_windows import Demand
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array, copy_row, kernel, offsets_of
from taxishare.model.trips import Trips


def board_as_called(demand: Demand, graph: ShareGraph, apart: ShareGraph) -> Trips:
    into = np.argsort(graph.target, kind="stable")
    first_into = offsets_of(np.bincount(graph.target, minlength=len(demand.windows)))
    trip_of, distance_m = _dispatch(demand, graph, apart, first_into, into, graph.source[into].astype(np.int64))
    # Boarding order is call order, since nobody boards before those already promised a seat.
    return Trips(offsets_of(np.bincount(trip_of)), np.argsort(trip_of, kind="stable"), distance_m)


@kernel
def _dispatch(
    demand: Demand, graph: ShareGraph, apart: ShareGraph, first_into: Array, into: Array, sources: Array
) -> tuple[Array, Array]:
    """Answer every call in turn. Returns each rider's trip, numbered in the order they start, and each trip's metres.

    The edges into b are those from `first_into[b]` up to `first_into[b + 1]` of `into` and `sources`.
    """
    count = len(demand.windows)
    trip_of, leads, distance_m = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    # Each rider's row of her trip's riders, her place in it, and who boards it after her.
    seats, place, after = np.empty((count, RIDER_WIDTH), np.int64), np.zeros(count, np.int64), np.full(count, -1)
    starters = np.empty(count, np.int64)
    riders, grown, best = np.empty_like(seats), np.empty_like(seats), np.empty_like(seats)
    links = np.empty((count, LINK_WIDTH), np.int32)
    trips = 0
    for b in range(count):
        best_at, best_trip, best_size, best_lead = 0, -1, 0, 0
        for k in range(first_into[b], first_into[b + 1]):
            a = sources[k]
            if a > b or leads[trip_of[a]] != a:
                continue
            trip, at = trip_of[a], seats[a, ON_S] + graph.links[into[k], BOARD_S]
            if best_trip >= 0 and (at, trip) > (best_at, best_trip):
                continue
            size, who = 0, starters[trip]
            while who >= 0:
                copy_row(seats[who], riders[size])
                size, who = size + 1, after[who]
            if not is_barred(apart, riders, size, b) and links_from_graph(graph, riders, size, b, at, links):
                lead = board(demand, riders, size, place[a], b, links, grown)
                if lead >= 0:
                    best_at, best_trip, best_size, best_lead = at, trip, size, lead
                    best, grown = grown, best
        if best_trip < 0:
            best_trip, trips = trips, trips + 1
            start_trip(demand.windows, b, best)
            starters[best_trip] = b
        else:
            after[best[best_size - 1, WHO]] = b
        for row in range(best_size + 1):
            copy_row(best[row], seats[best[row, WHO]])
        trip_of[b], place[b] = best_trip, best_size
        leads[best_trip], distance_m[best_trip] = best[best_lead, WHO], best[best_lead, OFF_M]
    return trip_of, distance_m[:trips]
