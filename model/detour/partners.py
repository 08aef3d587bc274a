"""A sparse share graph, in which each ride keeps only its most promising edges.

It is the pruning of the request graph that Alonso-Mora et al. (PNAS, 2017) use on dense demand. An edge is the more
promising, the greater the share of their own legs that its two rides save. It stays if it is among the best of either
of them, so a ride that suits many can have more than her own.
"""

import numpy as np

from taxishare.model.detour.edges import linked, pair_metres
from taxishare.model.legs.lookup import Legs
from taxishare.model.legs.time_windows import OWN_M
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support import heap
from taxishare.model.support.compute import Array, blocks, kernel

_RIDES_AT_ONCE = 4096
#: Ratios are compared in steps of one over this, which leaves room to tell equal ones apart.
_STEPS = 1 << 20


def with_best_partners(legs: Legs, windows: Array, graph: ShareGraph, partners: int) -> ShareGraph:
    """Of equally promising edges, the earlier ones stay. The result has no links."""
    if partners >= graph.degrees.max():
        return graph
    promise, source, own_m = np.empty(len(graph.target)), graph.source, windows[:, OWN_M]
    for start, stop in blocks(len(windows), _RIDES_AT_ONCE):
        some = slice(graph.first[start], graph.first[stop])
        part = ShareGraph.without_links(graph.first.clip(some.start, some.stop) - some.start, graph.target[some])
        pair_m = pair_metres(windows, linked(legs, windows, part))
        ratio = (own_m[source[some]] + own_m[part.target]) / pair_m.clip(1)
        promise[some] = np.floor(ratio * _STEPS) - np.arange(some.start, some.stop) / len(promise)
    least = _least_kept(source, graph.target, promise, len(windows), partners)
    is_kept = (promise >= least[source]) | (promise >= least[graph.target])
    return ShareGraph.without_links(graph.first, graph.target).only(is_kept)


@kernel
def _least_kept(source: Array, target: Array, promise: Array, count: int, partners: int) -> Array:
    """For each ride, the least promise among her best edges."""
    best, sizes = np.full((count, partners + 1), np.inf), np.zeros(count, np.int64)
    unused = np.zeros(partners + 1, np.int64)
    for edge in range(len(promise)):
        for ride in (source[edge], target[edge]):
            if sizes[ride] < partners or promise[edge] > best[ride, 0]:
                sizes[ride] = heap.push(best[ride], unused, sizes[ride], promise[edge], 0)
            if sizes[ride] > partners:
                sizes[ride] = heap.pop(best[ride], unused, sizes[ride])
    return best[:, 0].copy()
