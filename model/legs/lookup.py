"""A leg's seconds, metres and path. Seconds are the network's own, before any pace."""

import math
from typing import NamedTuple

import numpy as np

from taxishare.model.legs.costs import NO_PATH, Arcs, metres_of, seconds_of
from taxishare.model.legs.labels import Labels
from taxishare.model.network import straight_m
from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array, blocks, inlined_kernel, kernel, lean_kernel
from taxishare.model.support.workers import parallel_map

_PATHS_PER_TASK = 2000
#: Of a leg that no road offers. It is too long for any promise.
NO_LEG_S = 1 << 26


class Legs(NamedTuple):
    """All that kernels need to look a leg up. Nodes are numbered by rank, as in `Labels`."""

    #: (nodes, 2) x and y in metres.
    points: Array
    #: No leg gets farther in a straight line than this many metres for each of its seconds.
    fastest_mps: float
    #: Whether legs are just such straight lines. The other fields are then empty.
    is_straight: bool
    #: The roads themselves.
    arcs: Arcs
    #: (core, core) costs.
    table: Array
    outward: Labels
    inward: Labels


class EmptyLegs(NamedTuple):
    """How an empty taxi gets from the end of one trip to the start of another."""

    legs: Legs
    #: (trips,) the node and time of each one's first stop; and of its last, as the taxi leaves it. Times are on a
    #: clock on which each second of a leg takes `ticks_per_s`.
    start: Array
    start_tick: Array
    end: Array
    free_tick: Array
    ticks_per_s: int
    #: At no hour does a taxi get farther in a straight line than so many metres a real second.
    fastest_mps: float


@lean_kernel
def leg(legs: Legs, source: int, target: int) -> tuple[int, int]:
    """The whole seconds and metres of the fastest path between two nodes."""
    if legs.is_straight:
        metres = straight_m(legs.points, source, target)
        return math.ceil(metres / legs.fastest_mps - 1e-6), math.floor(metres + 0.5)
    return _leg_of(_cost(legs, source, target))


@inlined_kernel
def inlined_leg(legs: Legs, source: int, target: int) -> tuple[int, int]:
    """`leg` for the busiest loops, where passing it the legs takes longer than a look at the table.

    It is not for all callers, since it is slower to compile.
    """
    if source < len(legs.table) and target < len(legs.table):
        return _leg_of(legs.table[source, target])
    return leg(legs, source, target)


@lean_kernel
def _leg_of(cost: int) -> tuple[int, int]:
    return seconds_of(cost) if cost < NO_PATH else NO_LEG_S, metres_of(cost)


@lean_kernel
def _cost(legs: Legs, source: int, target: int) -> int:
    if source < len(legs.table) and target < len(legs.table):
        return int(legs.table[source, target])
    return _cost_by_labels(legs.table, legs.outward, legs.inward, source, target)


@lean_kernel
def _cost_by_labels(table: Array, outward: Labels, inward: Labels, source: int, target: int) -> int:
    """The cheapest way through the core, or through a contracted node that both labels list."""
    best = NO_PATH
    for out in range(outward.first[source], outward.local[source]):
        row, onward = table[outward.rank[out]], NO_PATH
        for into in range(np.uint64(inward.first[target]), np.uint64(inward.local[target])):
            onward = min(onward, row[np.uint32(inward.rank[into])] + inward.cost[into])
        best = min(best, outward.cost[out] + onward)
    out, into = outward.local[source], inward.local[target]
    while out < outward.first[source + 1] and into < inward.first[target + 1]:
        one, other = outward.rank[out], inward.rank[into]
        if one == other:
            best = min(best, outward.cost[out] + inward.cost[into])
        out, into = out + (one <= other), into + (other <= one)
    return best


def legs_between(legs: Legs, sources: Array, targets: Array) -> tuple[Array, Array]:
    """The seconds and the metres from each of `sources` to its one of `targets`."""
    return _legs_between(legs, np.array(sources, np.int64), np.array(targets, np.int64))


def leg_table(legs: Legs, sources: Array, targets: Array) -> tuple[Array, Array]:
    """(sources, targets) the seconds and the metres from each of `sources` to all `targets`."""
    seconds, metres = legs_between(legs, np.repeat(sources, len(targets)), np.tile(targets, len(sources)))
    return seconds.reshape(len(sources), len(targets)), metres.reshape(len(sources), len(targets))


@kernel
def _legs_between(legs: Legs, sources: Array, targets: Array) -> tuple[Array, Array]:
    seconds, metres = np.empty(len(sources), np.int64), np.empty(len(sources), np.int64)
    for row in range(len(sources)):
        seconds[row], metres[row] = inlined_leg(legs, sources[row], targets[row])
    return seconds, metres


def paths_through(legs: Legs, offsets: Array, stops: Array) -> Routes:
    """For each list `stops[offsets[i]:offsets[i + 1]]` of nodes, the roads from one to the next. Times are left 0."""
    offsets, stops = np.array(offsets, np.int64), np.array(stops, np.int64)

    def trace(block: tuple[int, int]) -> Routes:
        starts, nodes = _trace(legs, offsets[block[0] : block[1] + 1], stops)
        return Routes(starts, legs.points[nodes, 0], legs.points[nodes, 1], np.zeros(len(nodes)))

    return Routes.concat(list(parallel_map(trace, blocks(len(offsets) - 1, _PATHS_PER_TASK) or [(0, 0)])))


def nodes_of_legs(legs: Legs, ends: Array) -> tuple[Array, Array]:
    """For (legs, 2) `ends`, where the path of each starts; and the nodes of all those paths, end to end."""
    return _trace(legs, np.arange(0, 2 * len(ends) + 1, 2, dtype=np.int64), np.array(ends, np.int64).ravel())


@lean_kernel
def _next_arc(legs: Legs, node: int, target: int, left: int) -> int:
    """The first arc of the fastest path to `target`, whose cost is `left`."""
    first, heads, costs = legs.arcs
    for arc in range(first[node], first[node + 1] - 1):
        if costs[arc] + _cost(legs, int(np.int64(heads[arc])), target) == left:
            return arc
    return int(first[node + 1] - 1)


@lean_kernel
def next_node(legs: Legs, node: int, target: int) -> int:
    """The next node on the fastest path to another node. The legs must be roads."""
    return int(np.int64(legs.arcs.head[_next_arc(legs, node, target, _cost(legs, node, target))]))


@kernel
def _trace(legs: Legs, offsets: Array, stops: Array) -> tuple[Array, Array]:
    """Where each path starts, and the nodes of all of them end to end."""
    starts, nodes = np.zeros(len(offsets), np.int64), [np.int64(0) for _ in range(0)]
    for path in range(len(offsets) - 1):
        node = stops[offsets[path]]
        nodes.append(node)
        for target in stops[offsets[path] + 1 : offsets[path + 1]]:
            left = NO_PATH if legs.is_straight else _cost(legs, node, target)
            while 0 < left < NO_PATH:
                arc = _next_arc(legs, node, target, left)
                node, left = np.int64(legs.arcs.head[arc]), left - legs.arcs.cost[arc]
                nodes.append(node)
            if node != target:
                node = target
                nodes.append(node)
        # A line needs two points, though it lead nowhere.
        if len(nodes) == starts[path] + 1:
            nodes.append(node)
        starts[path + 1] = len(nodes)
    return starts, np.array(nodes)
