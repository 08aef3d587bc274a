"""The shareability graph with detours, after Santi et al. (PNAS, 2014).

Two rides have an edge if one taxi can serve both and keep every promise. Both engines decide that by the exact test
here. The embedded engine takes as candidates all pairs whose time windows overlap.
"""

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.detour.taxi import (
    CROSS_S,
    FETCH_S,
    LINK_WIDTH,
    NO_ORDER,
    ONWARD_S,
    Taxi,
    alight,
    board,
    empty_taxi,
    start,
)
from taxishare.model.legs.lookup import Legs, leg
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import ALIGHT_BY, BOARD_BY, DESTINATION, ORIGIN, READY
from taxishare.model.network import straight_m
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array, blocks, kernel, lean_kernel, parallel_map
from taxishare.model.support.stages import Reporter

_RIDES_PER_TASK = 128


def build_share_graph(legs: Legs, windows: Array, budget: Budget, report: Reporter) -> ShareGraph:
    """Only those can board a's taxi who still wait when it starts, and have called before she must alight."""
    first = np.searchsorted(np.maximum.accumulate(windows[:, BOARD_BY]), windows[:, READY])
    stop = np.searchsorted(windows[:, READY], windows[:, ALIGHT_BY], "right")
    tasks = blocks(len(windows), _RIDES_PER_TASK)
    parts, edges = [], 0
    for rows in parallel_map(lambda task: _scan(legs, windows, first, stop, *task), tasks):
        parts.append(rows)
        edges += len(rows)
        budget.check_edges(edges)
        report(len(parts) / len(tasks))
    return ShareGraph.from_rows(len(windows), parts)


@lean_kernel
def _ends(windows: Array, a: int, b: int, column: int) -> tuple[int, int]:
    """The two nodes of one of the four legs that link ride a to ride b."""
    if column == FETCH_S:
        return windows[a, ORIGIN], windows[b, ORIGIN]
    if column == ONWARD_S:
        return windows[a, DESTINATION], windows[b, DESTINATION]
    return windows[b, ORIGIN if column == CROSS_S else DESTINATION], windows[a, DESTINATION]


@lean_kernel
def fill_link(legs: Legs, windows: Array, a: int, b: int, link: Array) -> None:
    """Look up the four legs that link ride a to ride b, whether or not the two have an edge."""
    for column in range(0, LINK_WIDTH, 2):
        link[column], link[column + 1] = leg(legs, *_ends(windows, a, b, column))


@lean_kernel
def _is_edge(legs: Legs, windows: Array, a: int, b: int, taxi: Taxi, link: Array, zero: Array) -> bool:
    """Whether a and b can keep their promises, with a boarding first. If so, `link[0]` has their four legs.

    On a large network a leg is slow to look up. So the pair is first tried with straight lines, which are never slower,
    and again as each is replaced by its leg.
    """
    for column in range(0, LINK_WIDTH, 2):
        link[0, column] = straight_m(legs.points, *_ends(windows, a, b, column)) / legs.fastest_mps
        link[0, column + 1] = 0
        if windows[a, READY] + link[0, FETCH_S] * TICKS_PER_S > windows[b, BOARD_BY] or a == b:
            return False
    start(windows, taxi, a)
    for column in range(0, LINK_WIDTH + 1, 2):
        if not (board(windows, taxi, 1, b, link, zero) and alight(taxi, 2, NO_ORDER) < NO_ORDER):
            return False
        if column < LINK_WIDTH:
            link[0, column], link[0, column + 1] = leg(legs, *_ends(windows, a, b, column))
    return True


@kernel
def edges_among(legs: Legs, windows: Array, pairs: Array) -> Array:
    """Rows of (a, b, link...) for those pairs (a, b) that are edges."""
    rows, link = np.empty((len(pairs), 2 + LINK_WIDTH), np.int32), np.empty((1, LINK_WIDTH), np.int32)
    taxi, zero, count = empty_taxi(2), np.zeros(1, np.int64), 0
    for pair in range(len(pairs)):
        if _is_edge(legs, windows, pairs[pair, 0], pairs[pair, 1], taxi, link, zero):
            rows[count, 0], rows[count, 1] = pairs[pair, 0], pairs[pair, 1]
            for column in range(LINK_WIDTH):
                rows[count, 2 + column] = link[0, column]
            count += 1
    return rows[:count].copy()


@kernel
def _scan(legs: Legs, windows: Array, first: Array, stop: Array, a_start: int, a_stop: int) -> Array:
    """The edges out of the rides from `a_start` up to `a_stop`, to each b from `first[a]` up to `stop[a]`."""
    pairs, count = np.empty(((stop[a_start:a_stop] - first[a_start:a_stop]).sum(), 2), np.int64), 0
    for a in range(a_start, a_stop):
        for b in range(first[a], stop[a]):
            pairs[count, 0], pairs[count, 1], count = a, b, count + 1
    return edges_among(legs, windows, pairs)
