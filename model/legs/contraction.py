"""Contraction hierarchies (Geisberger, Sanders, Schultes and Delling, WEA, 2008), stopped early.

Nodes are taken out of the network one by one, and shortcuts keep the costs between the rest. The last nodes would take
most of the time, so they are left as a core, which a table serves better.
"""

from typing import NamedTuple

import numpy as np

from taxishare.model.legs.costs import NO_PATH, Arcs
from taxishare.model.support import heap
from taxishare.model.support.compute import Array, kernel, lean_kernel

OUT, IN = range(2)
#: A search for ways round a node gives up after so many arcs, which can only add a needless shortcut. A lesser effort
#: serves to choose the next node.
_FULL_EFFORT, _TRIAL_EFFORT = 10_000, 300
#: What a node's turn is put off by for each wave of neighbours gone before it, beside 1 for a shortcut per arc. It
#: goes anyway if it is within the slack of the next node's, which spares many trials.
_PER_WAVE, _SLACK = 0.06, 0.12
_FIRST_ROOM_PER_ARC = 24


class Hierarchy(NamedTuple):
    #: The nodes in the order they were taken out. The others are the core.
    contracted: Array
    #: For OUT and IN, each node's arcs to and from the nodes that were left when it went, or that are in the core.
    upward: tuple[Arcs, Arcs]


class _Graph(NamedTuple):
    """The arcs between the nodes that are left. A list that outgrows its place moves to the pool's free end."""

    #: (2, nodes) for OUT and IN: where each list starts, its length, and the room that it has.
    start: Array
    size: Array
    room: Array
    #: (pool,) the node at the other end, and the cost.
    other: Array
    cost: Array
    #: (1,) where the pool's free end starts. Past its length, the work has failed for want of room.
    used: Array


class _Search(NamedTuple):
    """Scratch space."""

    #: (nodes,) the least cost found to each, where `stamp` is that of the search, `turn[0]`.
    reached: Array
    stamp: Array
    #: (nodes,) the cost of the way through the node that is to go, or 0.
    to_beat: Array
    turn: Array
    #: A heap.
    keys: Array
    items: Array


def contract(arcs: Arcs, core_size: int) -> Hierarchy:
    """Take nodes out until `core_size` are left."""
    count, room_per_arc = len(arcs.first) - 1, _FIRST_ROOM_PER_ARC
    while True:
        pool = room_per_arc * len(arcs.head)
        start, size, room = np.zeros((3, 2, count), np.int64)
        (reached, stamp, to_beat), (keys, items) = np.zeros((3, count), np.int64), np.empty((2, 1 << 16), np.int64)
        graph = _Graph(start, size, room, np.empty(pool, np.int32), np.empty(pool, np.int64), np.zeros(1, np.int64))
        search = _Search(reached, stamp, to_beat, np.zeros(1, np.int64), keys, items)
        contracted = _contract(graph, search, arcs.tail, arcs.head.astype(np.int64), arcs.cost, count - core_size)
        if graph.used[0] <= pool:
            return Hierarchy(contracted, (_as_arcs(graph, OUT), _as_arcs(graph, IN)))
        room_per_arc *= 4


def _as_arcs(graph: _Graph, side: int) -> Arcs:
    start, size = graph.start[side], graph.size[side]
    tail = np.repeat(np.arange(len(size)), size)
    rows = np.arange(len(tail)) + (start - np.cumsum(size) + size)[tail]
    return Arcs.of(len(size), tail, graph.other[rows], graph.cost[rows])


@lean_kernel
def _link(graph: _Graph, side: int, node: int, other: int, cost: int) -> None:
    """Add an arc to a node's list, or lower the cost of the one that is there."""
    start, size = graph.start[side, node], graph.size[side, node]
    for at in range(start, start + size):
        if graph.other[at] == other:
            graph.cost[at] = min(graph.cost[at], cost)
            return
    if size == graph.room[side, node]:
        moved, room = graph.used[0], max(2 * size, 4)
        graph.used[0] += room
        if graph.used[0] > len(graph.other):
            return
        for at in range(size):
            graph.other[moved + at], graph.cost[moved + at] = graph.other[start + at], graph.cost[start + at]
        graph.start[side, node], graph.room[side, node], start = moved, room, moved
    graph.other[start + size], graph.cost[start + size], graph.size[side, node] = other, cost, size + 1


@lean_kernel
def _unlink(graph: _Graph, side: int, node: int, other: int) -> None:
    last = graph.start[side, node] + graph.size[side, node] - 1
    for at in range(graph.start[side, node], last + 1):
        if graph.other[at] == other:
            graph.other[at], graph.cost[at] = graph.other[last], graph.cost[last]
            graph.size[side, node] -= 1
            return


@lean_kernel
def _search_around(graph: _Graph, search: _Search, way_in: int, node: int, effort: int) -> None:
    """The witness search: look for ways round a node from the tail of one arc into it.

    It leaves `search.to_beat` above 0 for each neighbour that it reaches no cheaper than through the node.
    """
    reached, stamp, to_beat, turn, keys, items = search
    source, outs, unbeaten, dearest = graph.other[way_in], graph.start[OUT, node], 0, 0
    for way_out in range(outs, outs + graph.size[OUT, node]):
        if graph.other[way_out] != source:
            to_beat[graph.other[way_out]] = graph.cost[way_in] + graph.cost[way_out]
            unbeaten, dearest = unbeaten + 1, max(dearest, graph.cost[way_in] + graph.cost[way_out])
    turn[0] += 1
    now = turn[0]
    reached[source], stamp[source], reached[node], stamp[node] = 0, now, 0, now
    size = heap.push(keys, items, 0, 0, source)
    while size and unbeaten and effort > 0:
        so_far, tail = keys[0], items[0]
        size = heap.pop(keys, items, size)
        if so_far > reached[tail]:
            continue
        start, arcs = np.uint64(graph.start[OUT, tail]), graph.size[OUT, tail]
        effort -= arcs
        for at in range(start, start + np.uint64(arcs)):
            head, cost = np.uint32(graph.other[at]), so_far + graph.cost[at]
            if cost <= dearest and (stamp[head] != now or cost < reached[head]) and size < len(keys):
                reached[head], stamp[head] = cost, now
                size = heap.push(keys, items, size, cost, int(np.int64(head)))
                if cost <= to_beat[head]:
                    to_beat[head], unbeaten = 0, unbeaten - 1


@lean_kernel
def _shortcuts(graph: _Graph, search: _Search, node: int, effort: int) -> int:
    """Count the shortcuts that taking a node out would need. With the full effort, they are also added."""
    outs, ins, needed = graph.start[OUT, node], graph.start[IN, node], 0
    for way_in in range(ins, ins + graph.size[IN, node]):
        _search_around(graph, search, way_in, node, effort)
        for way_out in range(outs, outs + graph.size[OUT, node]):
            tail, head = np.int64(graph.other[way_in]), np.int64(graph.other[way_out])
            cost, search.to_beat[head] = search.to_beat[head], 0
            if 0 < cost < NO_PATH:
                needed += 1
                if effort == _FULL_EFFORT:
                    _link(graph, OUT, int(tail), int(head), cost)
                    _link(graph, IN, int(head), int(tail), cost)
    return needed


@kernel
def _contract(graph: _Graph, search: _Search, tails: Array, heads: Array, costs: Array, count: int) -> Array:
    """Take so many nodes out, and return them in order.

    Those go first that need fewest shortcuts for the arcs that they take along, and whose neighbours have not gone, so
    that the network thins evenly.
    """
    for arc in range(len(tails)):
        _link(graph, OUT, tails[arc], heads[arc], costs[arc])
        _link(graph, IN, heads[arc], tails[arc], costs[arc])
    nodes = len(search.reached)
    keys, items, depth = np.zeros(nodes + 1), np.arange(nodes + 1), np.zeros(nodes)
    contracted, done, size = np.empty(count, np.int64), 0, nodes
    while done < count and graph.used[0] <= len(graph.other):
        node = items[0]
        size = heap.pop(keys, items, size)
        arcs = graph.size[OUT, node] + graph.size[IN, node]
        turn = depth[node] + _shortcuts(graph, search, node, _TRIAL_EFFORT) / max(arcs, 1)
        if turn > keys[0] + _SLACK:
            size = heap.push(keys, items, size, turn, node)
            continue
        _shortcuts(graph, search, node, _FULL_EFFORT)
        for side in (OUT, IN):
            for at in range(graph.start[side, node], graph.start[side, node] + graph.size[side, node]):
                other = np.int64(graph.other[at])
                _unlink(graph, 1 - side, int(other), node)
                depth[other] = max(depth[other], depth[node] + _PER_WAVE)
        contracted[done], done = node, done + 1
    return contracted
