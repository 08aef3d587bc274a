"""The shareability graph with detours, after Santi et al. (PNAS, 2014).

Two rides have an edge if one taxi can serve both and keep every promise. Both engines decide that by the exact test
here. The embedded engine takes as candidates the pairs whose time windows overlap, and sifts them by landmark bounds.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.detour.taxi import (
    BACK_S,
    CROSS_S,
    FETCH_S,
    LINK_WIDTH,
    NO_ORDER,
    ONWARD_S,
    alight,
    board,
    empty_taxi,
    start,
)
from taxishare.model.legs.landmarks import landmark_seconds
from taxishare.model.legs.lookup import Legs, leg
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import ALIGHT_BY, BOARD_BY, MOST_DRIVEN, ORIGIN, OWN, READY
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array, blocks, inlined_kernel, kernel, offsets_of, parallel_map
from taxishare.model.support.stages import Reporter

_RIDES_PER_TASK = 32
#: One task in so many.
_SAMPLED = 64
_EDGES_PER_TASK = 1 << 18
_NO_PAIR = 2**31 - 1


def build_share_graph(legs: Legs, windows: Array, budget: Budget, report: Reporter) -> ShareGraph:
    """The graph as yet without links, which would take eight times its memory.

    Only those can board a's taxi who still wait when it starts, and have called before she must alight.
    """
    first = np.searchsorted(np.maximum.accumulate(windows[:, BOARD_BY]), windows[:, READY])
    stop = np.searchsorted(windows[:, READY], windows[:, ALIGHT_BY], "right")
    nodes, ends = np.unique(windows[:, ORIGIN:].T, return_inverse=True)
    # By end, landmark and ride, so that many rides are compared in one instruction.
    marks = np.ascontiguousarray(landmark_seconds(legs, nodes)[ends.reshape(2, -1)].transpose(0, 2, 1))
    columns = np.ascontiguousarray(windows.T)

    def scan(task: tuple[int, int]) -> tuple[Array, Array]:
        rows = _edges_of(legs, windows, _candidates(columns, marks, first, stop, *task))
        return np.bincount(rows[:, 0] - task[0], minlength=task[1] - task[0]), rows[:, 1].copy()

    parts, edges, pairs = [], 0, np.cumsum(stop - first)
    tasks = blocks(len(windows), _RIDES_PER_TASK)
    # A sample comes first, so that a graph far beyond the budget is refused in seconds.
    sample = tasks[_SAMPLED // 2 :: _SAMPLED]
    if len(sample) >= _SAMPLED:
        budget.check_edges(sum(len(target) for _, target in parallel_map(scan, sample)) * _SAMPLED // 2)
    for task, part in zip(tasks, parallel_map(scan, tasks), strict=True):
        parts.append(part)
        edges += len(part[1])
        budget.check_edges(edges)
        report(pairs[task[1] - 1] / pairs[-1])
    sizes, target = map(np.concatenate, zip(*parts, strict=True))
    return ShareGraph.without_links(offsets_of(sizes), target)


def linked(legs: Legs, windows: Array, graph: ShareGraph) -> ShareGraph:
    """The graph with its links, which are looked up unless it has them."""
    if graph.has_links:
        return graph
    links, source = np.empty((len(graph.target), LINK_WIDTH), np.int32), graph.source
    over_edges(graph, lambda some: _fill_links(legs, windows, source[some], graph.target[some], links[some]))
    return graph._replace(links=links)


def pair_metres(windows: Array, graph: ShareGraph) -> Array:
    """For each edge of a graph with links, the metres of the trip of just those two rides."""
    metres, source = np.empty(len(graph.target), np.int32), graph.source
    over_edges(
        graph, lambda some: _pair_metres(windows, source[some], graph.target[some], graph.links[some], metres[some])
    )
    return metres


def over_edges(graph: ShareGraph, work: Callable[[slice], None]) -> None:
    """Do some work for all edges, on all cores."""
    list(parallel_map(lambda task: work(slice(*task)), blocks(len(graph.target), _EDGES_PER_TASK)))


@kernel
def _pair_metres(windows: Array, source: Array, target: Array, links: Array, metres: Array) -> None:
    """They are _NO_PAIR where the two cannot keep their promises."""
    taxi, row = empty_taxi(2), np.zeros(1, np.int64)
    for pair in range(len(links)):
        start(windows, taxi, source[pair])
        row[0] = pair
        metres[pair] = (
            min(alight(taxi, 2, NO_ORDER), _NO_PAIR) if board(windows, taxi, 1, target[pair], links, row) else _NO_PAIR
        )


@inlined_kernel
def ends_of(column: int) -> tuple[int, int, int, int]:
    """Of one of the four legs that link ride a to ride b: whose end it starts at, which end, and the same for where it
    ends. Ride a is 0 and ride b is 1, as are an origin and a destination."""
    if column == FETCH_S:
        return 0, 0, 1, 0
    if column == ONWARD_S:
        return 0, 1, 1, 1
    return 1, 0 if column == CROSS_S else 1, 0, 1


@inlined_kernel
def _look_up(legs: Legs, windows: Array, a: int, b: int, column: int) -> tuple[int, int]:
    whose, end, whose_next, next_end = ends_of(column)
    return leg(legs, windows[b if whose else a, ORIGIN + end], windows[b if whose_next else a, ORIGIN + next_end])


@inlined_kernel
def fill_link(legs: Legs, windows: Array, a: int, b: int, link: Array) -> None:
    """Look up the four legs that link ride a to ride b, whether or not the two have an edge."""
    for column in range(0, LINK_WIDTH, 2):
        link[column], link[column + 1] = _look_up(legs, windows, a, b, column)


@kernel
def _fill_links(legs: Legs, windows: Array, source: Array, target: Array, links: Array) -> None:
    for edge in range(len(links)):
        fill_link(legs, windows, source[edge], target[edge], links[edge])


@inlined_kernel
def _may_share(columns: Array, a: int, b: int, fetch_s: int, cross_s: int, onward_s: int, back_s: int) -> bool:
    """A quick test that every edge passes, also with lower bounds for its legs. `columns` is the windows, turned."""
    fetch, cross, inside = fetch_s * TICKS_PER_S, cross_s * TICKS_PER_S, columns[OWN, b] + back_s * TICKS_PER_S
    boards = max(columns[READY, a] + fetch, columns[READY, b])
    left = min(columns[MOST_DRIVEN, a] - fetch, columns[ALIGHT_BY, a] - boards)
    may_go_on = (cross <= left) & (cross + onward_s * TICKS_PER_S <= columns[MOST_DRIVEN, b])
    return bool((boards <= columns[BOARD_BY, b]) & (may_go_on | (inside <= left)) & (a != b))


def edges_among(legs: Legs, windows: Array, pairs: Array) -> Array:
    """Rows of (a, b, link...) for those pairs (a, b) that are edges."""
    rows = np.zeros((len(pairs), 2 + LINK_WIDTH), np.int32)
    rows[:, :2] = pairs
    return _edges_of(legs, windows, rows)


@kernel
def _edges_of(legs: Legs, windows: Array, rows: Array) -> Array:
    """The same, from such rows with lower bounds for the legs' seconds, which it overwrites."""
    count, columns = len(rows), windows.T
    # One leg of all pairs at a time: the waits for memory then overlap, and each leg rules out more of them.
    for column in (FETCH_S, ONWARD_S, BACK_S, CROSS_S):
        for pair in range(count):
            rows[pair, 2 + column], rows[pair, 3 + column] = _look_up(
                legs, windows, rows[pair, 0], rows[pair, 1], column
            )
        count = _sift(columns, rows, count)
    rows, metres = rows[:count], np.empty(count, np.int32)
    _pair_metres(windows, rows[:, 0].copy(), rows[:, 1].copy(), rows[:, 2:].copy(), metres)
    return rows[metres < _NO_PAIR]


@inlined_kernel
def _sift(columns: Array, rows: Array, count: int) -> int:
    """Move to the front those of the first rows that may be edges, and return how many they are."""
    kept = 0
    for pair in range(count):
        row = rows[pair]
        for column in range(2 + LINK_WIDTH):
            rows[kept, column] = row[column]
        kept += _may_share(
            columns, row[0], row[1], row[2 + FETCH_S], row[2 + CROSS_S], row[2 + ONWARD_S], row[2 + BACK_S]
        )
    return kept


@kernel
def _candidates(columns: Array, marks: Array, first: Array, stop: Array, a_start: int, a_stop: int) -> Array:
    """Rows for `_edges_of`, with each a from `a_start` up to `a_stop`, and b from `first[a]` up to `stop[a]`."""
    sizes = stop[a_start:a_stop] - first[a_start:a_stop]
    rows, count = np.empty((sizes.sum(), 2 + LINK_WIDTH), np.int32), 0
    least_s, passes = np.empty((LINK_WIDTH // 2, sizes.max()), np.int32), np.empty(sizes.max(), np.bool_)
    for a in range(a_start, a_stop):
        size = stop[a] - first[a]
        for column in range(0, LINK_WIDTH, 2):
            whose, end, _, next_end = ends_of(column)
            least = least_s[column // 2, :size]
            least.fill(0)
            for mark in range(marks.shape[1]):
                own, others = marks[next_end if whose else end, mark, a], marks[end if whose else next_end, mark]
                _raise_to(least, others[first[a] : stop[a]], own, whose == 1)
        for at in range(size):
            # Unsigned, so that the loop needs no check for negative indices.
            pair: Any = np.uint64(a), np.uint64(first[a] + at)
            passes[at] = _may_share(
                columns, pair[0], pair[1], least_s[0, at], least_s[1, at], least_s[2, at], least_s[3, at]
            )
        for passed in np.flatnonzero(passes[:size]):
            rows[count, 0], rows[count, 1] = a, first[a] + passed
            for column in range(0, LINK_WIDTH, 2):
                rows[count, 2 + column] = least_s[column // 2, passed]
            count += 1
    return rows[:count]


@inlined_kernel
def _raise_to(least: Array, others: Array, own: int, is_from_others: bool) -> None:
    """Take one landmark's bounds into `least`."""
    for at in range(len(least)):
        least[at] = max(least[at], np.int32(others[at] - own if is_from_others else own - others[at]))
