"""The shortest path between each ride's two nodes."""

from collections.abc import Iterator

import numpy as np

from taxishare.model.network import Network, straight_m
from taxishare.model.support import heap
from taxishare.model.support.compute import Array, blocks, kernel
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map

_RIDES_PER_TASK = 2000
#: Up to so many rides from one node get a search each, aimed at the destination. More share one in all directions.
_MOST_AIMED = 8
#: A little under the straight distance, so that rounding never makes the aim overshoot.
_AIM = 1 - 1e-9


def shortest_paths(
    network: Network, origins: Array, destinations: Array, report: Reporter
) -> Iterator[tuple[Array, Array, Array]]:
    """Batches of: some of the rides, the nodes of their paths end to end, and their offsets. No path has no nodes."""
    by_origin, tasks = np.argsort(origins, kind="stable"), blocks(len(origins), _RIDES_PER_TASK)
    roads = network.lengths.indptr.astype(np.int64), network.lengths.indices.astype(np.int64), network.lengths.data

    def search(task: tuple[int, int]) -> tuple[Array, Array, Array]:
        rides = by_origin[task[0] : task[1]]
        return rides, *_paths(roads, network.nodes, origins[rides], destinations[rides])

    for done, batch in enumerate(parallel_map(search, tasks), 1):
        yield batch
        report(done / len(tasks), "routing")


@kernel
def _paths(roads: tuple[Array, Array, Array], points: Array, origins: Array, targets: Array) -> tuple[Array, Array]:
    """Dijkstra's algorithm or A*, for pairs sorted by origin. Returns the paths' nodes end to end, and offsets."""
    (first, heads, length_m), count = roads, len(points)
    keys, items = np.empty(len(heads) + 2), np.empty(len(heads) + 2, np.int64)
    # A node's metres and predecessor are this search's if `reached` has its number, and final if `settled` has.
    metres = np.empty(count)
    before = np.empty(count, np.int64)
    reached = np.full(count, -1)
    settled = np.full(count, -1)
    nodes, offsets = [np.int64(0) for _ in range(0)], np.zeros(len(origins) + 1, np.int64)
    search, size, aim = -1, 0, _AIM
    for path in range(len(origins)):
        origin, target = origins[path], targets[path]
        if aim or origin != origins[path - 1]:
            is_shared = path + _MOST_AIMED < len(origins) and origins[path + _MOST_AIMED] == origin
            search, aim, size = path, 0.0 if is_shared else _AIM, heap.push(keys, items, 0, 0.0, origin)
            metres[origin], before[origin], reached[origin] = 0, -1, search
        while size and settled[target] != search:
            node = items[0]
            size = heap.pop(keys, items, size)
            if settled[node] == search:
                continue
            settled[node] = search
            for edge in range(first[node], first[node + 1]):
                head, so_far = heads[edge], metres[node] + length_m[edge]
                if settled[head] != search and (reached[head] != search or so_far < metres[head]):
                    metres[head], before[head], reached[head] = so_far, node, search
                    ahead_m = aim * straight_m(points, head, target) if aim else 0.0
                    size = heap.push(keys, items, size, so_far + ahead_m, head)
        node = target if settled[target] == search else -1
        while node >= 0:
            nodes.append(np.int64(node))
            node = before[node]
        offsets[path + 1] = len(nodes)
    forwards = np.empty(len(nodes), np.int64)
    for path in range(len(origins)):
        for at in range(offsets[path], offsets[path + 1]):
            forwards[at] = nodes[offsets[path] + offsets[path + 1] - 1 - at]
    return forwards, offsets
