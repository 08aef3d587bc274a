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
from taxishare.model.legs.landmarks import LANDMARK_COLUMNS, landmark_seconds
from taxishare.model.legs.lookup import Legs, inlined_leg
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import ALIGHT_BY, BOARD_BY, BOARD_STOP, MOST_DRIVEN, ORIGIN, OWN, READY
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array, blocks, inlined_kernel, kernel, offsets_of
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map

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
    times = _whole_seconds(windows)

    def scan(task: tuple[int, int]) -> tuple[Array, Array]:
        rows = _edges_of(legs, windows, times, _candidates(times, marks, first, stop, *task))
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
    return inlined_leg(
        legs, windows[b if whose else a, ORIGIN + end], windows[b if whose_next else a, ORIGIN + next_end]
    )


@inlined_kernel
def fill_link(legs: Legs, windows: Array, a: int, b: int, link: Array) -> None:
    """Look up the four legs that link ride a to ride b, whether or not the two have an edge."""
    for column in range(0, LINK_WIDTH, 2):
        link[column], link[column + 1] = _look_up(legs, windows, a, b, column)


@kernel
def _fill_links(legs: Legs, windows: Array, source: Array, target: Array, links: Array) -> None:
    for edge in range(len(links)):
        fill_link(legs, windows, source[edge], target[edge], links[edge])


def _whole_seconds(windows: Array) -> Array:
    """The columns of times as rows, rounded down to the network's seconds. Eight of those fit in one instruction."""
    return np.ascontiguousarray(windows[:, : OWN + 1].T // TICKS_PER_S, np.int32)


@inlined_kernel
def _may_share(times: Array, a: Any, b: Any, fetch: Any, cross: Any, onward: Any, back: Any) -> Any:
    """A quick test that every edge passes, also with lower bounds for its legs. `times` is from `_whole_seconds`."""
    boards = max(np.int32(times[READY, a] + times[BOARD_STOP, a] + fetch), times[READY, b])
    left = min(np.int32(times[MOST_DRIVEN, a] - fetch), np.int32(times[ALIGHT_BY, a] - boards - times[BOARD_STOP, b]))
    may_go_on = (cross <= left) & (np.int32(cross + onward) <= times[MOST_DRIVEN, b])
    return (boards <= times[BOARD_BY, b]) & (may_go_on | (np.int32(times[OWN, b] + back) <= left))


def edges_among(legs: Legs, windows: Array, pairs: Array) -> Array:
    """Rows of (a, b, link...) for those pairs (a, b) that are edges."""
    columns = np.zeros((2 + LINK_WIDTH // 2, len(pairs)), np.int32)
    # Only the rides from the first to the last of these need their times worked out.
    first, last = pairs.min(initial=len(windows)), pairs.max(initial=-1)
    columns[:2], near = pairs.T - first, windows[first : last + 1]
    rows = _edges_of(legs, near, _whole_seconds(near), columns)
    rows[:, :2] += first
    return rows


@kernel
def _edges_of(legs: Legs, windows: Array, times: Array, pairs: Array) -> Array:
    """The same, from columns of a, b and lower bounds for their four legs' seconds. It overwrites those."""
    count = pairs.shape[1]
    # One leg of all pairs at a time: the waits for memory then overlap, and each leg rules out more of them.
    for column in (FETCH_S, ONWARD_S, BACK_S, CROSS_S):
        for pair in range(count):
            pairs[2 + column // 2, pair] = _look_up(legs, windows, pairs[0, pair], pairs[1, pair], column)[0]
        count = _sift(times, pairs, count)
    links, metres = np.empty((count, LINK_WIDTH), np.int32), np.empty(count, np.int32)
    source, target = pairs[0, :count], pairs[1, :count]
    _fill_links(legs, windows, source, target, links)
    _pair_metres(windows, source, target, links, metres)
    rows, kept = np.empty((count, 2 + LINK_WIDTH), np.int32), 0
    for pair in range(count):
        rows[kept, 0], rows[kept, 1] = source[pair], target[pair]
        for column in range(LINK_WIDTH):
            rows[kept, 2 + column] = links[pair, column]
        kept += metres[pair] < _NO_PAIR and source[pair] != target[pair]
    return rows[:kept]


@inlined_kernel
def _sift(times: Array, pairs: Array, count: int) -> int:
    """Move to the front those of the first pairs that may be edges, and return how many they are."""
    kept = 0
    for pair in range(count):
        a, b, fetch, cross = pairs[0, pair], pairs[1, pair], pairs[2, pair], pairs[3, pair]
        onward, back, at = pairs[4, pair], pairs[5, pair], np.uint64(kept)
        pairs[0, at], pairs[1, at], pairs[2, at], pairs[3, at], pairs[4, at], pairs[5, at] = (
            a,
            b,
            fetch,
            cross,
            onward,
            back,
        )
        kept += _may_share(times, np.uint32(a), np.uint32(b), fetch, cross, onward, back)
    return kept


@inlined_kernel
def _least_s(marks: Array, source: Any, end: int, target: Any, next_end: int) -> Any:
    """The landmarks' bound on the leg from one end of a ride to one of another."""
    least = np.int32(0)
    for mark in range(LANDMARK_COLUMNS):
        least = max(least, np.int32(marks[end, mark, source] - marks[next_end, mark, target]))
    return least


@inlined_kernel
def _bounds(marks: Array, a: Any, b: Any) -> tuple[Any, Any, Any, Any]:
    """Those on the four legs of a link."""
    return (
        _least_s(marks, a, 0, b, 0),
        _least_s(marks, b, 0, a, 1),
        _least_s(marks, a, 1, b, 1),
        _least_s(marks, b, 1, a, 1),
    )


@kernel
def _candidates(times: Array, marks: Array, first: Array, stop: Array, a_start: int, a_stop: int) -> Array:
    """Pairs for `_edges_of`, with each a from `a_start` up to `a_stop`, and b from `first[a]` up to `stop[a]`."""
    sizes = stop[a_start:a_stop] - first[a_start:a_stop]
    starts, passes, count = np.cumsum(sizes) - sizes, np.empty(sizes.sum(), np.bool_), 0
    for a in range(a_start, a_stop):
        hers = passes[starts[a - a_start] :]
        # Unsigned, so that the loop needs no check for negative indices.
        own, others = np.uint64(a), np.uint64(first[a])
        for at in range(np.uint64(sizes[a - a_start])):
            fetch, cross, onward, back = _bounds(marks, own, others + at)
            hers[at] = _may_share(times, own, others + at, fetch, cross, onward, back)
    passed = np.empty(passes.sum() + 1, np.int64)
    for at in range(len(passes)):
        passed[np.uint64(count)] = at
        count += passes[at]
    pairs, task = np.empty((2 + LINK_WIDTH // 2, count), np.int32), 0
    for pair in range(count):
        while passed[pair] >= starts[task] + sizes[task]:
            task += 1
        a, b = a_start + task, first[a_start + task] + passed[pair] - starts[task]
        pairs[0, pair], pairs[1, pair] = a, b
        pairs[2, pair], pairs[3, pair], pairs[4, pair], pairs[5, pair] = _bounds(marks, np.uint64(a), np.uint64(b))
    return pairs
