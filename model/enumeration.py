"""The embedded engine's depth-first search for feasible trips."""

import numpy as np

from taxishare.model.boarding import OFF_M, ON_S, RIDER_WIDTH, WHO, board, links_from_graph, start_trip
from taxishare.model.budget import Budget
from taxishare.model.compute import Array, blocks, kernel, lean_kernel, offsets_of, parallel_map
from taxishare.model.edges import BOARD_S, LINK_WIDTH, ShareGraph
from taxishare.model.stages import Tick, no_tick
from taxishare.model.terms import BOARD_BY_S, Demand
from taxishare.model.trips import Trips

_STARTS_PER_TASK = 512
_DONE, _OUT_OF_SPACE, _TOO_DEEP = range(3)


def boarding_orders(
    demand: Demand, graph: ShareGraph, budget: Budget, tick: Tick = no_tick, starts: range | None = None
) -> Trips:
    """Every boarding order that begins with one of `starts` (default: anyone), in lexicographic order."""
    starts = starts or range(len(demand.terms))
    parts: list[Trips] = []
    shared = 0

    def search(block: tuple[int, int]) -> list[Trips]:
        return _search_block(demand, graph, budget, starts[block[0]], starts[block[1] - 1] + 1)

    tasks = blocks(len(starts), _STARTS_PER_TASK)
    for (start, stop), found in zip(tasks, parallel_map(search, tasks), strict=True):
        parts += found
        shared += sum(map(len, found)) - (stop - start)
        budget.check_orders(shared)
        tick(stop / len(starts))
    return Trips.concat(parts)


def _search_block(demand: Demand, graph: ShareGraph, budget: Budget, start: int, stop: int) -> list[Trips]:
    """Kernels cannot grow their buffers cheaply, so the search resumes with larger ones when they fill."""
    parts: list[Trips] = []
    space, depth, shared = 1 << 15, 16, 0
    while start < stop:
        sizes, distance_m = np.empty(space, np.int32), np.empty(space, np.int32)
        members = np.empty(space * 8, np.int32)
        outcome, resume, count = _search(
            demand,
            graph,
            start,
            stop,
            budget.max_trip_size or len(demand.terms),
            depth,
            sizes,
            distance_m,
            members,
        )
        offsets = offsets_of(sizes[:count])
        parts.append(Trips(offsets, members[: offsets[-1]].copy(), distance_m[:count].copy()))
        shared += count - (resume - start)
        budget.check_orders(shared)
        if outcome == _TOO_DEEP:
            depth *= 2
        elif outcome == _OUT_OF_SPACE and resume == start:
            # One passenger's orders alone overflowed, and none of them is longer than `depth`.
            budget.check_orders(min(space, len(members) // depth) - 2)
            space *= 2
        start = resume
    return parts


@lean_kernel
def _is_rider(riders: Array, size: int, b: int) -> bool:
    found = False
    for row in range(size):
        found |= riders[row, WHO] == b
    return found


@kernel
def _search(
    demand: Demand,
    graph: ShareGraph,
    start: int,
    stop: int,
    max_size: int,
    depth: int,
    sizes: Array,
    distance_m: Array,
    members: Array,
) -> tuple[int, int, int]:
    """Returns how it ended, the first passenger not finished, and how many orders those before her have."""
    stack = np.empty((depth + 1, depth + 1, RIDER_WIDTH), np.int64)
    links = np.empty((depth, LINK_WIDTH), np.int32)
    leads, next_edge = np.zeros(depth + 1, np.int64), np.zeros(depth + 1, np.int64)
    count = used = 0
    for first in range(start, stop):
        finished = count
        start_trip(demand.terms, first, stack[0])
        level, arrived = 0, True
        while level >= 0:
            riders, size, lead = stack[level], level + 1, leads[level]
            if arrived:
                if size > depth:
                    return _TOO_DEEP, first, finished
                if count == len(sizes) or used + size > len(members):
                    return _OUT_OF_SPACE, first, finished
                for row in range(size):
                    members[used + row] = riders[row, WHO]
                sizes[count], distance_m[count] = size, riders[lead, OFF_M]
                count, used = count + 1, used + size
                next_edge[level] = graph.first[riders[lead, WHO]]
            arrived = False
            while size < max_size and not arrived and next_edge[level] < graph.first[riders[lead, WHO] + 1]:
                edge = next_edge[level]
                next_edge[level] += 1
                b, at = int(np.int64(graph.target[edge])), riders[lead, ON_S] + graph.links[edge, BOARD_S]
                # The cheap part of the rule first: it turns most passengers away.
                if not riders[level, ON_S] <= at <= demand.terms[b, BOARD_BY_S] or _is_rider(riders, size, b):
                    continue
                if links_from_graph(graph, riders, size, b, at, links):
                    leads[size] = board(demand, riders, size, lead, b, links, stack[size])
                    arrived = leads[size] >= 0
            level += 1 if arrived else -1
    return _DONE, stop, count
