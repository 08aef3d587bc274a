"""How far it is by road between given pairs of nodes."""

import numpy as np
from scipy.sparse import csr_array

from taxishare.model.support import heap
from taxishare.model.support.compute import Array, blocks, kernel, offsets_of
from taxishare.model.support.workers import parallel_map

_SOURCES_PER_TASK = 256


def road_distances_m(lengths: csr_array, sources: Array, targets: Array) -> Array:
    """From each of `sources` (n,) to each node in its row of `targets` (n, k); infinity where no road leads.

    One search serves all rows of a source, and ends at its last target. SciPy's cannot be ended so.
    """
    order = np.argsort(sources, kind="stable")
    starts, rows = np.unique(sources, return_counts=True)
    wanted, bounds = targets[order].ravel(), offsets_of(rows * targets.shape[1])
    first, heads = lengths.indptr.astype(np.int64), lengths.indices.astype(np.int64)
    found = np.empty(len(wanted))

    def search(block: tuple[int, int]) -> None:
        _search(first, heads, lengths.data, starts[block[0] : block[1]], bounds[block[0] :], wanted, found)

    list(parallel_map(search, blocks(len(starts), _SOURCES_PER_TASK)))
    distance_m = np.empty(targets.shape)
    distance_m[order] = found.reshape(targets.shape)
    return distance_m


@kernel
def _search(
    first: Array, heads: Array, length_m: Array, starts: Array, bounds: Array, wanted: Array, found: Array
) -> None:
    """Dijkstra's algorithm. Search i ends once it has `found` the metres to `wanted[bounds[i]:bounds[i + 1]]`."""
    # A node's entries count only while they bear the number of the present search, so nothing need be cleared.
    best_m, reached_by, wanted_by = np.empty(len(first)), np.full(len(first), -1), np.full(len(first), -1)
    keys, items = np.empty(len(heads) + 2), np.empty(len(heads) + 2, np.int64)
    for search, start in enumerate(starts):
        left = 0
        for target in wanted[bounds[search] : bounds[search + 1]]:
            left += wanted_by[target] != search
            wanted_by[target] = search
        size, best_m[start], reached_by[start] = heap.push(keys, items, 0, 0.0, start), 0.0, search
        while size and left:
            metres, node = keys[0], items[0]
            size = heap.pop(keys, items, size)
            if metres > best_m[node]:
                continue
            left -= wanted_by[node] == search
            for edge in range(first[node], first[node + 1]):
                head, onward_m = heads[edge], metres + length_m[edge]
                if reached_by[head] != search or onward_m < best_m[head]:
                    best_m[head], reached_by[head] = onward_m, search
                    size = heap.push(keys, items, size, onward_m, head)
        for at in range(bounds[search], bounds[search + 1]):
            found[at] = best_m[wanted[at]] if reached_by[wanted[at]] == search else np.inf
