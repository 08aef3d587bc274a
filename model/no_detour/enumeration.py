"""Enumeration of the feasible trips with no detours, by depth-first search.

A trip grows by the boarding rule along the edges out of its lead. A search that runs out of room goes on counting, so
that too dense a graph is refused before it takes more memory than the budget allows.
"""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from taxishare.model.budget import Budget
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
from taxishare.model.no_detour.time_windows import BOARD_BY_S, Demand
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array, blocks, kernel, offsets_of
from taxishare.model.support.stages import Reporter, no_report
from taxishare.model.support.workers import parallel_map
from taxishare.model.trips import Trips

_STARTS_PER_TASK = 256
_FIRST_DEPTH = 24
#: Stands for a count of orders when one of them is longer than the stack is deep.
_TOO_DEEP = -1


class _Reach(NamedTuple):
    """How far one search goes."""

    #: Orders begin with the rides from `start` up to `stop`.
    start: int
    stop: int
    #: An order of this many rides is not grown.
    max_size: int
    #: The rides that the stack has room for.
    depth: int
    #: The search ends once it has found more orders than this.
    most_orders: int


class _Orders(NamedTuple):
    """Where a search writes what it finds, from the start of each array."""

    #: (orders,) the rides in each, and how far it drives.
    sizes: Array
    distance_m: Array
    #: Their positions, one order after another.
    members: Array

    @classmethod
    def with_room(cls, members: int) -> "_Orders":
        return cls(np.empty(members, np.int32), np.empty(members, np.int32), np.empty(members, np.int32))

    def first(self, orders: int, members: int) -> "_Orders":
        return _Orders(self.sizes[:orders].copy(), self.distance_m[:orders].copy(), self.members[:members].copy())


def check_orders(demand: Demand, graph: ShareGraph, apart: ShareGraph, budget: Budget, starts: range) -> None:
    """Refuse if the orders that begin with one of `starts` are over the budget."""
    for _ in _searches(demand, graph, apart, budget, starts, no_report, only_counts=True):
        pass


def boarding_orders(
    demand: Demand, graph: ShareGraph, apart: ShareGraph, budget: Budget, starts: range, report: Reporter
) -> Trips:
    """Every boarding order that begins with one of `starts`, in lexicographic order."""
    # These grow where they are, whereas joining arrays at the end would take twice the memory.
    columns = [bytearray() for _ in _Orders._fields]
    for found in _searches(demand, graph, apart, budget, starts, report, only_counts=False):
        for column, part in zip(columns, found, strict=True):
            column.extend(part.data)
    sizes, distance_m, members = (np.frombuffer(column, np.int32) for column in columns)
    return Trips(offsets_of(sizes), members, distance_m)


def _searches(
    demand: Demand,
    graph: ShareGraph,
    apart: ShareGraph,
    budget: Budget,
    starts: range,
    report: Reporter,
    *,
    only_counts: bool,
) -> Iterator[_Orders]:
    """What each task finds, for as long as they keep to the budget."""
    shared, max_size, tasks = 0, budget.max_trip_size or len(demand.windows), _tasks(starts)

    # Each thread keeps its room, since fresh memory is slow.
    own = threading.local()

    def search(task: range) -> tuple[int, _Orders]:
        depth = _FIRST_DEPTH
        while True:
            into = vars(own).setdefault("room", _Orders.with_room(0))
            reach = _Reach(task.start, task.stop, max_size, depth, budget.orders - shared + len(task))
            orders, members = _search(demand, graph, apart, reach, into)
            if orders == _TOO_DEEP:
                depth *= 2
            elif members <= len(into.members) or only_counts or orders > reach.most_orders:
                return orders - len(task), into.first(orders, members)
            else:
                own.room = _Orders.with_room(2 * members)

    for done, (orders, found) in enumerate(parallel_map(search, tasks), 1):
        shared += orders
        budget.check_orders(shared)
        report(done / len(tasks))
        yield found


def has_order_over(demand: Demand, graph: ShareGraph, apart: ShareGraph, size: int, starts: range) -> bool:
    """Whether an order that begins with one of `starts` has over `size` rides. The first such ends the search."""

    def overflows(task: range) -> bool:
        depth = min(size, _FIRST_DEPTH)
        while True:
            reach = _Reach(task.start, task.stop, max_size=size + 1, depth=depth, most_orders=np.iinfo(np.int64).max)
            is_deeper = _search(demand, graph, apart, reach, _Orders.with_room(0))[0] == _TOO_DEEP
            if depth == size or not is_deeper:
                return is_deeper
            depth = min(size, 2 * depth)

    return any(parallel_map(overflows, _tasks(starts)))


def _tasks(starts: range) -> list[range]:
    return [starts[start:stop] for start, stop in blocks(len(starts), _STARTS_PER_TASK)]


@kernel
def _search(demand: Demand, graph: ShareGraph, apart: ShareGraph, reach: _Reach, into: _Orders) -> tuple[int, int]:
    """Returns the number of orders, or _TOO_DEEP, and of their members. It writes those that fit `into`."""
    start, stop, max_size, depth, most_orders = reach
    sizes, distance_m, members = into
    # Level n of the stack is a riders table of n + 1 rows.
    stack = np.empty((depth + 1, depth + 1, RIDER_WIDTH), np.int64)
    links = np.empty((depth, LINK_WIDTH), np.int32)
    leads, next_edge = np.zeros(depth + 1, np.int64), np.zeros(depth + 1, np.int64)
    count = used = 0
    for first in range(start, stop):
        start_trip(demand.windows, first, stack[0])
        level, arrived = 0, True
        while level >= 0:
            riders, size, lead = stack[level], level + 1, leads[level]
            if arrived:
                if size > depth or count > most_orders:
                    return count if count > most_orders else _TOO_DEEP, used
                if used + size <= len(members):
                    sizes[count], distance_m[count] = size, riders[lead, OFF_M]
                    for row in range(size):
                        members[used + row] = riders[row, WHO]
                count, used = count + 1, used + size
                next_edge[level] = graph.first[riders[lead, WHO]]
            arrived = False
            while size < max_size and not arrived and next_edge[level] < graph.first[riders[lead, WHO] + 1]:
                edge = next_edge[level]
                next_edge[level] += 1
                b, at = int(np.int64(graph.target[edge])), riders[lead, ON_S] + graph.links[edge, BOARD_S]
                # The cheap part of the rule first: it turns most rides away.
                if not riders[level, ON_S] <= at <= demand.windows[b, BOARD_BY_S] or is_barred(apart, riders, size, b):
                    continue
                if links_from_graph(graph, riders, size, b, at, links):
                    leads[size] = board(demand, riders, size, lead, b, links, stack[size])
                    arrived = leads[size] >= 0
            level += 1 if arrived else -1
    return count, used
