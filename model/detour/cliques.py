"""Enumeration of ordered cliques in the shareability graph, by depth-first search with pruning.

Taking a rider out of a trip breaks no promise, which is also how Alonso-Mora et al. (PNAS, 2017) grow their trips. So
whoever can board after some others could also board after all but the last of them, and each level of the search only
sifts the candidates of the level above. With dual values and a beam, the same search solves the pricing problem.

Pricing is a branch and bound. Where metres keep the triangle inequality, a trip is at least as long as any trip of some
of its rides, and those are known from the level above. Fastest paths need not keep it. So a search that may miss
nothing goes by lower bounds that do, and one with a beam just assumes it.
"""

from typing import NamedTuple

import numpy as np

from taxishare.model.detour.taxi import FETCH_M, NO_ORDER, ODOMETER_M, TaxiOnTrip, alight, board, empty_taxi, start
from taxishare.model.legs.time_windows import OWN_M
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support import heap
from taxishare.model.support.compute import Array, copy_row, inlined_kernel, kernel, lean_kernel

#: A beam that leaves nobody out.
NO_BEAM = 1 << 40


class SearchSpace(NamedTuple):
    """What is searched."""

    windows: Array
    graph: ShareGraph
    #: The search goes by these: the windows and the graph's links, or copies with lower bounds for all metres.
    guide_windows: Array
    guide_links: Array
    #: (edges,) by the guide, the metres of the trip of just those two rides.
    pair_m: Array
    #: Whether the guide is such a copy, so that a trip must be driven again for its true metres.
    is_relaxed: bool


class Pricing(NamedTuple):
    """What is looked for: feasible shared trips whose profit is above `floor`.

    A trip's profit is its rides' worth, less `metre_cost` for each metre.
    """

    #: (rides,) minus infinity leaves her out.
    worth: Array
    metre_cost: float
    floor: float
    #: Only so many of the most profitable orders are kept for each first ride; or all, for 0.
    keep: int
    #: Only so many of the most profitable boarders are followed up after the first rider, and after later ones.
    first_beam: int
    later_beam: int
    #: The most rides in a trip, and the fewest.
    max_size: int
    min_size: int
    #: The search from one first rider gives up after trying so many boardings.
    most_tries: int
    #: By the guide's metres, a trip is taken to be no more than this shorter than any trip of just some of its rides.
    shortening_m: int
    #: Second riders are ranked for the beam by their worth, less the cost of this share of the pair's metres.
    detour_share: float


class TripBuffer(NamedTuple):
    """Where the orders go."""

    #: (room, max_size) the riders in boarding order, and then -1.
    members: Array
    #: (room,)
    distance_m: Array
    #: (keep + 2,) a heap of the profits of the orders kept for the current first ride, and of their rows.
    profits: Array
    rows: Array


# Columns of a level's candidates: her slot among the first rider's neighbours, the trip's metres with her, and the
# part of those that comes after she boards.
_WHICH, _METRES, _REST_M = range(3)


@kernel
def search(space: SearchSpace, pricing: Pricing, firsts: Array, buffer: TripBuffer) -> tuple[int, int, bool]:
    """Find the boarding orders that begin with one of `firsts`, until the buffer is full.

    If all are kept, they are in lexicographic order. Returns the number of orders, the boardings tried, and whether it
    gave up on any first rider.
    """
    slot_of, count, all_tries, gave_up = np.full(len(space.windows), -1, np.int32), 0, 0, False
    for first in firsts:
        if pricing.worth[first] > -np.inf and count < len(buffer.distance_m):
            count, tries = _search_from(space, pricing, first, slot_of, buffer, count)
            all_tries, gave_up = all_tries + tries, gave_up or tries > pricing.most_tries
            if gave_up and pricing.first_beam == NO_BEAM:
                break
    return count, all_tries, gave_up


@lean_kernel
def _under_m(pricing: Pricing, spare: float, alone_m: int) -> int:
    """The metres that a trip must stay under, both to save driving and to cost less than `spare`."""
    if spare <= 0:
        return 0
    return alone_m if spare >= pricing.metre_cost * alone_m else int(np.ceil(spare / pricing.metre_cost))


@lean_kernel
def _ranked(scores: Array, count: int, rank: int) -> float:
    """The score of this rank from the top, by quickselect. `scores` has room for a copy after the first `count`."""
    low, high, wanted = count, 2 * count - 1, 2 * count - rank
    for at in range(count):
        scores[count + at] = scores[at]
    while low < high:
        pivot, below = scores[wanted], low
        scores[wanted], scores[high] = scores[high], pivot
        for at in range(low, high):
            score = scores[at]
            scores[at], scores[below] = scores[below], score
            below += score < pivot
        scores[high], scores[below] = scores[below], pivot
        if below == wanted:
            break
        low, high = (below + 1, high) if below < wanted else (low, below - 1)
    return float(scores[wanted])


@lean_kernel
def _narrow(candidates: Array, count: int, scores: Array, beam: int) -> int:
    """Keep only the best candidates that the beam has room for, in their order. Returns how many are left."""
    if count <= beam:
        return count
    least, kept, ties = _ranked(scores, count, beam), 0, beam
    for at in range(count):
        ties -= scores[at] > least
    for at in range(count):
        if scores[at] > least or (scores[at] == least and ties > 0):
            ties -= scores[at] == least
            copy_row(candidates[at], candidates[kept])
            kept += 1
    return kept


@kernel
def _search_from(
    space: SearchSpace, pricing: Pricing, first: int, slot_of: Array, buffer: TripBuffer, count: int
) -> tuple[int, int]:
    """Search from one first rider. Returns the new count of orders, and the boardings tried."""
    windows, graph, guide, links, pair_m, is_relaxed = space
    worth, depth, cost = pricing.worth, pricing.max_size, pricing.metre_cost
    taxi, rows, degree = empty_taxi(depth), np.zeros(depth, np.int64), graph.first[first + 1] - graph.first[first]
    # Level n lists who could board in seat n, after those whom the levels above have picked.
    candidates, scores = np.empty((depth, degree + 1, 3), np.int64), np.empty(2 * degree + 1)
    listed, cursor, picked = np.zeros(depth, np.int64), np.zeros(depth, np.int64), np.zeros(depth, np.int64)
    # By level: who is picked; and the worth and the metres alone of all those picked so far.
    order, worth_so_far, alone_m = np.empty(depth, np.int64), np.empty(depth), np.empty(depth, np.int64)
    order[0], worth_so_far[0], alone_m[0] = first, worth[first], windows[first, OWN_M]

    start(guide, taxi, first)
    for edge in range(graph.first[first], graph.first[first + 1]):
        _note(candidates[1, listed[1]], edge, pair_m[edge], pair_m[edge] - links[edge, FETCH_M])
        scores[listed[1]] = worth[np.uint32(graph.target[edge])] - pricing.detour_share * cost * pair_m[edge]
        listed[1] += scores[listed[1]] > -np.inf
    neighbours = listed[1] = _narrow(candidates[1], listed[1], scores, pricing.first_beam)

    # The neighbours get slots, and the edges among them a table. Its last row holds those from the first ride, and its
    # last column takes the edges that lead to anyone else.
    edges = np.full((neighbours + 1 if depth > 2 else 1, neighbours + 1), -1, np.int32)
    who, worth_of, picked[0] = np.empty(neighbours, np.int64), np.empty(neighbours), len(edges) - 1
    for slot in range(neighbours):
        edges[-1, slot], candidates[1, slot, _WHICH] = candidates[1, slot, _WHICH], slot
        who[slot] = graph.target[edges[-1, slot]]
        slot_of[who[slot]], worth_of[slot] = slot, worth[who[slot]]
    for slot in range(len(edges) - 1):
        for edge in range(np.uint64(graph.first[who[slot]]), np.uint64(graph.first[who[slot] + 1])):
            edges[slot, slot_of[np.uint32(graph.target[edge])]] = edge
    for b in who:
        slot_of[b] = -1

    floor, kept, level, tries, true_taxi = pricing.floor, 0, 1, neighbours, empty_taxi(depth)
    while level > 0 and tries <= pricing.most_tries:
        if cursor[level] == listed[level]:
            level -= 1
            continue
        slot, metres = candidates[level, cursor[level], _WHICH], candidates[level, cursor[level], _METRES]
        cursor[level] += 1
        b = order[level] = who[slot]
        picked[level] = slot
        worth_so_far[level], alone_m[level] = worth_so_far[level - 1] + worth[b], alone_m[level - 1] + windows[b, OWN_M]

        trip_m, under_m = metres, _under_m(pricing, worth_so_far[level] - floor, alone_m[level])
        if is_relaxed and trip_m < under_m:
            trip_m = _drive(windows, true_taxi, graph.links, edges, picked, order[: level + 1], rows, under_m)
        if trip_m < under_m and level + 1 >= pricing.min_size:
            if count == len(buffer.distance_m):
                break
            row, count = count, count + 1
            if pricing.keep:
                if kept == pricing.keep:
                    row, count, kept = buffer.rows[0], count - 1, heap.pop(buffer.profits, buffer.rows, kept)
                kept = heap.push(buffer.profits, buffer.rows, kept, worth_so_far[level] - cost * trip_m, row)
                floor = buffer.profits[0] if kept == pricing.keep else floor
            buffer.distance_m[row] = trip_m
            for seat in range(depth):
                buffer.members[row, seat] = order[seat] if seat <= level else -1
        if level + 1 == depth or listed[level] == 1:
            continue

        # She boards, and the others of her level are tried after her. First each gets a bound on the metres.
        for seat in range(level):
            rows[seat] = edges[picked[seat], slot]
        board(guide, taxi, level, int(b), links, rows)
        odometer_m, below, hopeful = taxi.riders[level, ODOMETER_M], candidates[level + 1], 0
        for at in range(listed[level]):
            below[hopeful, _WHICH] = at
            hopeful += edges[slot, np.uint64(candidates[level, at, _WHICH])] >= 0
        dearest, best = 0.0, -np.inf
        for at in range(hopeful):
            above = candidates[level, below[at, _WHICH]]
            other = np.uint64(above[_WHICH])
            fetched_m = odometer_m + links[np.uint32(edges[slot, other]), FETCH_M]
            least_m = max(metres, fetched_m + above[_REST_M]) - pricing.shortening_m
            _note(below[at], above[_WHICH], least_m, fetched_m)
            dearest, best = max(dearest, worth_of[other]), max(best, worth_of[other] - cost * least_m)

        found, seats_after, needed = 0, depth - level - 2, floor - worth_so_far[level]
        for at in range(hopeful):
            other, least_m, fetched_m = below[at, _WHICH], below[at, _METRES], below[at, _REST_M]
            # The most that a trip with her can make, beyond the worth of those who are aboard.
            most = -cost * least_m
            if seats_after:
                most = max(most, min(most + dearest, best)) + (seats_after - 1) * dearest
            if worth_of[other] + most <= needed:
                continue
            c, under_m = who[other], NO_ORDER
            if not seats_after:
                under_m = _under_m(pricing, worth_of[other] - needed, alone_m[level] + windows[c, OWN_M])
            for seat in range(level + 1):
                rows[seat] = edges[picked[seat], other]
            if board(guide, taxi, level + 1, int(c), links, rows):
                # Beyond four riders, their orders of alighting are most of the work.
                trip_m, tries = alight(taxi, level + 2, under_m), tries + (1 << min(max(2 * level - 4, 0), 20)) - 1
                if trip_m < NO_ORDER:
                    _note(below[found], other, trip_m, trip_m - fetched_m)
                    scores[found] = worth_of[other] - cost * trip_m
                    found += 1
        tries += listed[level]
        level += 1
        listed[level] = _narrow(below, found, scores, pricing.later_beam) if seats_after else found
        cursor[level] = 0
    return count, tries


@inlined_kernel
def _note(candidate: Array, which: int, metres: int, rest_m: int) -> None:
    candidate[_WHICH], candidate[_METRES], candidate[_REST_M] = which, metres, rest_m


@lean_kernel
def _drive(
    windows: Array, taxi: TaxiOnTrip, links: Array, edges: Array, slots: Array, order: Array, rows: Array, under_m: int
) -> int:
    """As `alight`, for a boarding order that is known to keep the promises. `edges` links its riders' `slots`."""
    start(windows, taxi, order[0])
    for seat in range(1, len(order)):
        for earlier in range(seat):
            rows[earlier] = edges[slots[earlier], slots[seat]]
        board(windows, taxi, seat, order[seat], links, rows)
    return alight(taxi, len(order), under_m)
