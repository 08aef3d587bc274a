"""Transit node routing, in the form of Arz, Luxen and Sanders, "Transit node routing reconsidered" (SEA, 2013).

A table holds the costs between all nodes of the core, and every other node has a label that lists its ways into the
core. A fastest path that passes the core is a way in, a cost from the table, and a way out. Any other tops out at a
contracted node that the labels of both its ends list.
"""

from typing import NamedTuple

import numpy as np

from taxishare.model.legs.costs import NO_PATH, Arcs
from taxishare.model.support import heap
from taxishare.model.support.compute import Array, kernel, lean_kernel
from taxishare.model.support.workers import parallel_map

_ROWS_PER_TASK = 50


class Labels(NamedTuple):
    """Nodes go by rank: the core first, and then the others, the last contracted first.

    Node i lists the entries from `first[i]` up to `first[i + 1]`, sorted by rank. Those from `local[i]` on are
    contracted nodes.
    """

    first: Array
    local: Array
    #: (entries,) a node that it reaches, or is reached from, by upward arcs; and the cost of that.
    rank: Array
    cost: Array


def core_table(upward: Arcs, core_size: int) -> Array:
    """(core, core) the cost from row to column. The nodes of `upward`, the arcs out, go by rank."""
    table, is_filled = np.empty((core_size, core_size), np.int64), np.zeros(core_size, bool)
    # In no order, so that a search soon meets filled rows whichever way it goes.
    tasks = np.array_split(np.random.default_rng(0).permutation(core_size), core_size // _ROWS_PER_TASK + 1)
    filling = parallel_map(lambda rows: _fill_rows(upward, table, is_filled.copy(), rows), tasks, ahead=1)
    for rows, _ in zip(tasks, filling, strict=True):
        is_filled[rows] = True
    return table


@kernel
def _fill_rows(arcs: Arcs, table: Array, is_filled: Array, sources: Array) -> None:
    """Fill rows of the table by Dijkstra's algorithm. A node whose row is filled already holds all that lies beyond."""
    first, heads, costs = arcs
    keys, items = np.empty(first[len(table)] + 2, np.int64), np.empty(first[len(table)] + 2, np.int32)
    for source in sources:
        row = table[source]
        row.fill(NO_PATH)
        row[source] = 0
        size = heap.push(keys, items, 0, 0, source)
        while size:
            so_far, node = keys[0], np.uint32(items[0])
            size = heap.pop(keys, items, size)
            if so_far > row[node]:
                continue
            if is_filled[node]:
                beyond = table[node]
                for column in range(len(row)):
                    row[column] = min(row[column], so_far + beyond[column])
                continue
            for arc in range(np.uint64(first[node]), np.uint64(first[node + 1])):
                head, cost = np.uint32(heads[arc]), so_far + costs[arc]
                if cost < row[head]:
                    row[head] = cost
                    size = heap.push(keys, items, size, cost, int(head))
        is_filled[source] = True


@kernel
def labels_of(upward: Arcs, opposite: Arcs, table: Array, is_outward: bool) -> Labels:
    """Merge each node's label from those of its upward neighbours. For inward labels, `upward` has the arcs in."""
    count, core_size = len(upward.first) - 1, len(table)
    first, local = np.zeros(count + 1, np.int64), np.zeros(count, np.int64)
    ranks, costs = np.empty(8 * count, np.int32), np.empty(8 * count, np.int64)
    best, listed = np.full(count, NO_PATH, np.int64), np.empty(count, np.int64)
    for node in range(count):
        best[node], listed[0], size = 0, node, 1
        for arc in range(upward.first[node], upward.first[node + 1] if node >= core_size else 0):
            for at in range(first[upward.head[arc]], first[upward.head[arc] + 1]):
                cost = upward.cost[arc] + costs[at]
                if cost < best[ranks[at]]:
                    if best[ranks[at]] == NO_PATH:
                        listed[size], size = ranks[at], size + 1
                    best[ranks[at]] = cost
        if first[node] + size > len(ranks):
            ranks, costs = np.concatenate((ranks, ranks)), np.concatenate((costs, costs))
        found = np.sort(listed[:size])
        in_core, used = found[: np.searchsorted(found, core_size)], first[node]
        local[node], is_passed = used, _passed_in_core(table, in_core, best[in_core], is_outward)
        for at, rank in enumerate(found):
            if rank < core_size:
                is_needed = not is_passed[at]
                local[node] += is_needed
            else:
                is_needed = not _is_passed_from_above(opposite, best, rank)
            if is_needed:
                ranks[used], costs[used], used = rank, best[rank], used + 1
        first[node + 1] = used
        for rank in found:
            best[rank] = NO_PATH
    return Labels(first, local, ranks[: first[count]].copy(), costs[: first[count]].copy())


@kernel
def _passed_in_core(table: Array, in_core: Array, costs: Array, is_outward: bool) -> Array:
    """Mark the ways into the core that are no better than going by another one and on through the table."""
    is_passed = np.zeros(len(in_core), np.bool_)
    for one in range(len(in_core)):
        row = table[in_core[one]]
        # Whoever is passed by a passed one is passed by another too.
        for other in range(0 if is_outward and is_passed[one] else len(in_core)):
            between = row[np.uint64(in_core[other])]
            if is_outward:
                is_passed[other] |= (costs[one] + between <= costs[other]) & (one != other)
            else:
                is_passed[one] |= (costs[other] + between <= costs[one]) & (one != other)
    return is_passed


@lean_kernel
def _is_passed_from_above(opposite: Arcs, best: Array, rank: int) -> bool:
    """Whether a node is reached more cheaply from above, so that no fastest path tops out there."""
    for arc in range(opposite.first[rank], opposite.first[rank + 1]):
        if best[opposite.head[arc]] + opposite.cost[arc] < best[rank]:
            return True
    return False
