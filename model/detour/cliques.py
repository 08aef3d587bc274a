"""Enumeration of ordered cliques in the shareability graph, by depth-first search with pruning.

Taking a rider out of a trip breaks no promise, which is also how Alonso-Mora et al. (PNAS, 2017) grow their trips. So
whoever can board after some others could also board after all but the last of them, and each level of the search only
sifts the candidates of the level above. With dual values and a beam, the same search solves the pricing problem.
"""

from typing import NamedTuple

import numpy as np

from taxishare.model.detour.taxi import FETCH_M, NO_ORDER, ODOMETER_M, alight, board, empty_taxi, start
from taxishare.model.legs.time_windows import OWN_M
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support import heap
from taxishare.model.support.compute import Array, kernel, lean_kernel

#: A beam that leaves nobody out.
NO_BEAM = 1 << 40


class SearchSpace(NamedTuple):
    """What is searched."""

    windows: Array
    graph: ShareGraph
    #: (rides, 4) x and y of her origin and of her destination.
    ends: Array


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


class TripBuffer(NamedTuple):
    """Where the orders go."""

    #: (room, max_size) the riders in boarding order, and then -1.
    members: Array
    #: (room,)
    distance_m: Array
    #: (keep + 2,) a heap of the profits of the orders kept for the current first ride, and of their rows.
    profits: Array
    rows: Array


# Columns of a level's candidates: her slot among the first rider's neighbours, and the trip's metres with her.
_WHICH, _METRES = range(2)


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
def _apart_m(ends: Array, boarder: int, rider: int) -> float:
    """The straight distance from one rider's origin to another's destination."""
    return float(np.sqrt((ends[boarder, 0] - ends[rider, 2]) ** 2 + (ends[boarder, 1] - ends[rider, 3]) ** 2))


@kernel
def _narrow(candidates: Array, count: int, scores: Array, beam: int) -> int:
    """Keep only the best candidates that the beam has room for, in their order. Returns how many are left."""
    if count <= beam:
        return count
    least, kept = np.sort(scores[:count])[count - beam], 0
    ties = beam - (scores[:count] > least).sum()
    for at in range(count):
        if scores[at] > least or (scores[at] == least and ties > 0):
            ties -= scores[at] == least
            candidates[kept, _WHICH], candidates[kept, _METRES] = candidates[at, _WHICH], candidates[at, _METRES]
            kept += 1
    return kept


@kernel
def _search_from(
    space: SearchSpace, pricing: Pricing, first: int, slot_of: Array, buffer: TripBuffer, count: int
) -> tuple[int, int]:
    """Search from one first rider. Returns the new count of orders, and the boardings tried."""
    (windows, graph, ends), links, worth, depth = space, space.graph.links, pricing.worth, pricing.max_size
    taxi, rows, degree = empty_taxi(depth), np.zeros(depth, np.int64), graph.first[first + 1] - graph.first[first]
    # Level n lists who could board in seat n, after those whom the levels above have picked.
    candidates, scores = np.empty((depth, degree, 2), np.int64), np.empty(degree)
    listed, cursor, picked = np.zeros(depth, np.int64), np.zeros(depth, np.int64), np.zeros(depth, np.int64)
    # By level: who is picked; and the worth and the metres alone of all those picked so far.
    order, worth_so_far, alone_m = np.empty(depth, np.int64), np.empty(depth), np.empty(depth, np.int64)
    order[0], worth_so_far[0], alone_m[0] = first, worth[first], windows[first, OWN_M]

    start(windows, taxi, first)
    for edge in range(graph.first[first], graph.first[first + 1]):
        b, rows[0] = np.int64(graph.target[edge]), edge
        if worth[b] > -np.inf and board(windows, taxi, 1, int(b), links, rows):
            metres = alight(taxi, 2, NO_ORDER)
            candidates[1, listed[1], _WHICH], candidates[1, listed[1], _METRES] = edge, metres
            scores[listed[1]] = worth[b] - pricing.metre_cost * metres
            listed[1] += 1
    neighbours = listed[1] = _narrow(candidates[1], listed[1], scores, pricing.first_beam)

    # The neighbours get slots, and the edges among them a table. Its last row holds those from the first ride.
    edges, who = np.full((neighbours + 1 if depth > 2 else 1, neighbours), -1, np.int32), np.empty(neighbours, np.int64)
    picked[0], dearest = len(edges) - 1, 0.0
    for slot in range(neighbours):
        edges[-1, slot], candidates[1, slot, _WHICH] = candidates[1, slot, _WHICH], slot
        who[slot] = graph.target[edges[-1, slot]]
        slot_of[who[slot]], dearest = slot, max(dearest, worth[who[slot]])
    for slot in range(len(edges) - 1):
        for edge in range(graph.first[who[slot]], graph.first[who[slot] + 1]):
            if slot_of[graph.target[edge]] >= 0:
                edges[slot, slot_of[graph.target[edge]]] = edge
    for b in who:
        slot_of[b] = -1

    floor, kept, level, tries = pricing.floor, 0, 1, neighbours
    while level > 0 and tries <= pricing.most_tries:
        if cursor[level] == listed[level]:
            level -= 1
            continue
        slot, metres = candidates[level, cursor[level], _WHICH], candidates[level, cursor[level], _METRES]
        cursor[level] += 1
        b = order[level] = who[slot]
        picked[level] = slot
        worth_so_far[level], alone_m[level] = worth_so_far[level - 1] + worth[b], alone_m[level - 1] + windows[b, OWN_M]

        profit = worth_so_far[level] - pricing.metre_cost * metres
        if metres < alone_m[level] and profit > floor and level + 1 >= pricing.min_size:
            if count == len(buffer.distance_m):
                break
            row, count = count, count + 1
            if pricing.keep:
                if kept == pricing.keep:
                    row, count, kept = buffer.rows[0], count - 1, heap.pop(buffer.profits, buffer.rows, kept)
                kept = heap.push(buffer.profits, buffer.rows, kept, profit, row)
                floor = buffer.profits[0] if kept == pricing.keep else floor
            buffer.distance_m[row] = metres
            for seat in range(depth):
                buffer.members[row, seat] = order[seat] if seat <= level else -1
        if level + 1 == depth or listed[level] == 1:
            continue

        # She boards, and the others of her level are tried after her. Legs that are fastest need not be shortest, so
        # a further rider may shorten a trip, and only straight lines bound what is left to drive. They lose up to a
        # metre on each leg, which is rounded.
        for seat in range(level):
            rows[seat] = edges[picked[seat], slot]
        board(windows, taxi, level, int(b), links, rows)
        odometer_m, farthest_m = taxi.riders[level, ODOMETER_M], 0.0
        for seat in range(level + 1):
            farthest_m = max(farthest_m, _apart_m(ends, b, order[seat]))
        spare = worth_so_far[level] + (depth - level - 1) * dearest - floor
        if spare <= pricing.metre_cost * (odometer_m + farthest_m - 2 * depth):
            continue
        found, is_last = 0, level + 2 == depth
        for at in range(listed[level]):
            other = candidates[level, at, _WHICH]
            if edges[slot, other] < 0:
                continue
            c, under_m = who[other], NO_ORDER
            if is_last:
                under_m = _under_m(pricing, worth_so_far[level] + worth[c] - floor, alone_m[level] + windows[c, OWN_M])
                left_m = max(_apart_m(ends, c, c), _apart_m(ends, c, first), _apart_m(ends, c, b)) - depth
                if odometer_m + links[edges[slot, other], FETCH_M] + left_m >= under_m:
                    continue
            for seat in range(level + 1):
                rows[seat] = edges[picked[seat], other]
            if board(windows, taxi, level + 1, int(c), links, rows):
                # Beyond four riders, their orders of alighting are most of the work.
                metres, tries = alight(taxi, level + 2, under_m), tries + (1 << min(max(2 * level - 4, 0), 20)) - 1
                if metres < NO_ORDER:
                    candidates[level + 1, found, _WHICH], candidates[level + 1, found, _METRES] = other, metres
                    scores[found] = worth[c] - pricing.metre_cost * metres
                    found += 1
        tries += listed[level]
        level += 1
        listed[level] = found if is_last else _narrow(candidates[level], found, scores, pricing.later_beam)
        cursor[level] = 0
    return count, tries
