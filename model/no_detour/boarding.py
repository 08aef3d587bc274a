"""The boarding rule, by which every trip grows. `queries/library/all_feasible_trips.cypher` is its twin.

A trip's state is a table of riders in boarding order, and the row of its lead. The lead's ON_S and ON_M
are the trip's clock and odometer.
"""

from taxishare.model.no_detour.edges import (
    BOARD_M,
    BOARD_S,
    DROP_M,
    DROP_S,
    KIND,
    LINK_WIDTH,
    NO_EDGE,
    ONWARD,
    check_edge,
)
from taxishare.model.no_detour.time_windows import (
    ALIGHT_BY_S,
    BOARD_BY_S,
    DURATION_S,
    LENGTH_M,
    LONGEST_M,
    PARTY,
    PICKUP_S,
    ROOM,
    Demand,
)
from taxishare.model.share_graph import ShareGraph, find_edge
from taxishare.model.support.compute import Array, lean_kernel

# Columns of the riders table: her position, and the Unix seconds and the odometer at which she gets on and off.
WHO, ON_S, ON_M, OFF_S, OFF_M = range(5)
RIDER_WIDTH = 5

# Why a rider cannot board. Negative, since success is the row of the new lead.
NOT_LINKED, OUT_OF_ORDER, TOO_LATE, TAXI_EMPTY, NO_SEAT, LEFT_BEHIND, DELAYED, DETOURED = range(-8, 0)


@lean_kernel
def _seat(riders: Array, row: int, who: int, on_s: int, on_m: int, off_s: int, off_m: int) -> None:
    riders[row, WHO], riders[row, ON_S], riders[row, ON_M] = who, on_s, on_m
    riders[row, OFF_S], riders[row, OFF_M] = off_s, off_m


@lean_kernel
def start_trip(windows: Array, first: int, riders: Array) -> None:
    """Start a trip, with its first rider as its lead."""
    pickup_s = windows[first, PICKUP_S]
    _seat(riders, 0, first, pickup_s, 0, pickup_s + windows[first, DURATION_S], windows[first, LENGTH_M])


@lean_kernel
def _broken_limit(windows: Array, riders: Array, row: int) -> int:
    """DELAYED or DETOURED if the rider in a row is so, and otherwise 0."""
    who = riders[row, WHO]
    if riders[row, OFF_S] > windows[who, ALIGHT_BY_S]:
        return DELAYED
    return DETOURED if riders[row, OFF_M] - riders[row, ON_M] > windows[who, LONGEST_M] else 0


@lean_kernel
def board(demand: Demand, riders: Array, size: int, lead: int, b: int, links: Array, grown: Array) -> int:
    """Grow a trip by one rider, by the four rules of docs/plans.md.

    1. She boards from the lead's route, not before the previous boarding, and within her wait.
    2. Someone is still aboard, there are seats, and everyone aboard has an edge to her.
    3. She alights on the lead's route, or becomes the lead, and all aboard alight on hers.
    4. Everyone aboard is still within max_delay and max_detour.

    The trip is the first `size` rows of `riders`, and `links` has each one's edge to b. `grown` gets the trip with b as
    its last row. Returns the lead's row there, or a negative reason why b cannot board.
    """
    windows = demand.windows
    # 1. b boards from the lead's route, in order and in time.
    if links[lead, KIND] == NO_EDGE:
        return NOT_LINKED
    clock, odometer = riders[lead, ON_S], riders[lead, ON_M]
    at, here = clock + links[lead, BOARD_S], odometer + links[lead, BOARD_M]
    if at < riders[size - 1, ON_S]:
        return OUT_OF_ORDER
    if at > windows[b, BOARD_BY_S]:
        return TOO_LATE

    # 2. Someone is still aboard, there are seats, and everyone aboard has an edge to b.
    onward = links[lead, KIND] == ONWARD
    seats, room = windows[b, PARTY], min(demand.limits.capacity, windows[b, ROOM])
    for row in range(size):
        for column in range(RIDER_WIDTH):
            grown[row, column] = riders[row, column]
        if riders[row, OFF_S] <= at:
            continue
        if links[row, KIND] == NO_EDGE:
            return NOT_LINKED
        seats += windows[riders[row, WHO], PARTY]
        room = min(room, windows[riders[row, WHO], ROOM])
        if onward:
            # 3 and 4 for those aboard, whose drop-offs move only when the lead changes.
            if links[row, KIND] != ONWARD:
                return LEFT_BEHIND
            grown[row, OFF_S], grown[row, OFF_M] = at + links[row, DROP_S], here + links[row, DROP_M]
            broken = _broken_limit(windows, grown, row)
            if broken < 0:
                return broken
    if seats == windows[b, PARTY]:
        return TAXI_EMPTY
    if seats > room:
        return NO_SEAT

    # 3. Onward, b leads and rides her own route. Inside, she alights on the lead's.
    if onward:
        _seat(grown, size, b, at, here, at + windows[b, DURATION_S], here + windows[b, LENGTH_M])
    else:
        _seat(grown, size, b, at, here, clock + links[lead, DROP_S], odometer + links[lead, DROP_M])
    # 4. She too is within max_delay and max_detour.
    broken = _broken_limit(windows, grown, size)
    if broken < 0:
        return broken
    return size if onward else lead


@lean_kernel
def is_barred(apart: ShareGraph, riders: Array, size: int, b: int) -> bool:
    """Whether b has been in this trip already, or is to be kept `apart` from someone who has."""
    found = False
    for row in range(size):
        found |= riders[row, WHO] == b
    if apart.first[b] < apart.first[b + 1]:
        for row in range(size):
            found |= find_edge(apart, b, riders[row, WHO]) >= 0
    return found


@lean_kernel
def links_from_graph(graph: ShareGraph, riders: Array, size: int, b: int, at: int, links: Array) -> bool:
    """Look up the edges to b from those who are still aboard at the second `at`. False if one has none."""
    for row in range(size):
        links[row, KIND] = NO_EDGE
        if riders[row, OFF_S] > at:
            edge = find_edge(graph, riders[row, WHO], b)
            if edge < 0:
                return False
            for column in range(LINK_WIDTH):
                links[row, column] = graph.links[edge, column]
    return True


@lean_kernel
def board_by_routes(demand: Demand, riders: Array, size: int, lead: int, b: int, links: Array, grown: Array) -> int:
    """As `board`, but the edges are worked out from the routes, so that no share graph is needed or trusted."""
    if not check_edge(demand, riders[lead, WHO], b, links[lead]):
        return NOT_LINKED
    for row in range(size):
        if row != lead:
            check_edge(demand, riders[row, WHO], b, links[row])
    return board(demand, riders, size, lead, b, links, grown)
