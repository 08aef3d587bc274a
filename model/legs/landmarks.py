"""Landmark bounds, as in the ALT algorithm of Goldberg and Harrelson (SODA, 2005).

By the triangle inequality, no leg is quicker than the difference between its two ends' times to a far node, or from it.
That gives a lower bound with no look at the large table. The lengths of shortest paths bound a leg's metres alike.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from taxishare.model.legs.costs import LONGEST_M, exact_metres_of
from taxishare.model.legs.lookup import Legs, legs_between
from taxishare.model.support.compute import Array, lean_kernel

LANDMARK_COLUMNS = 8
_COLUMNS_FOR_METRES = 32
_CACHE_LINE_BYTES = 64


def landmark_seconds(legs: Legs, nodes: Array | None = None) -> Array:
    """For each of `nodes`, by default all: (8,) the seconds to each landmark, and less than zero, those from each."""
    nodes = np.arange(len(legs.points)) if nodes is None else nodes

    def to_and_from(landmark: int) -> tuple[Array, Array]:
        there = np.full(len(nodes), landmark)
        return legs_between(legs, nodes, there)[0], legs_between(legs, there, nodes)[0]

    return _spread_out(nodes, to_and_from, LANDMARK_COLUMNS)


def _spread_out(nodes: Array, to_and_from: Callable[[int], tuple[Array, Array]], width: int) -> Array:
    """A table of `width` columns. Each landmark is that one of `nodes` which is farthest from those before it."""
    columns: list[Array] = []
    # The first of the nodes may lie in the middle, and so only serves to find one that does not.
    apart = np.add(*to_and_from(nodes[0]))
    while len(columns) < width:
        there, back = to_and_from(nodes[apart.argmax()])
        apart = np.minimum(apart, there + back) if columns else there + back
        columns += [there, -back]
    # NumPy would start the table within a line of the processor's cache, so that rows took a line more to load.
    spare = np.empty(4 * len(nodes) * width + _CACHE_LINE_BYTES, np.uint8)
    table = np.ndarray((len(nodes), width), np.int32, spare, offset=-spare.ctypes.data % _CACHE_LINE_BYTES)
    table[:] = np.floor(columns).T
    return table


@lean_kernel
def least_seconds(landmarks: Array, source: int, target: int) -> int:
    """No leg between these two nodes takes fewer seconds."""
    least = 0
    for column in range(LANDMARK_COLUMNS):
        least = max(least, landmarks[source, column] - landmarks[target, column])
    return least


def landmark_metres(legs: Legs, nodes: Array, width: int = _COLUMNS_FOR_METRES) -> Array:
    """As `landmark_seconds`, with the whole metres of shortest paths. The legs must be roads."""
    first, head, cost = legs.arcs
    roads = csr_array((exact_metres_of(cost), head, first), shape=(len(legs.points),) * 2)

    def to_and_from(landmark: int) -> tuple[Array, Array]:
        to_m, from_m = (dijkstra(way, indices=landmark)[nodes].clip(max=LONGEST_M) for way in (roads.T, roads))
        return to_m, from_m

    return _spread_out(nodes, to_and_from, width)


@lean_kernel
def least_metres(landmarks: Array, source: int, target: int) -> int:
    """A leg between these two rows of `landmark_metres` is shorter than this by a metre at most, through rounding.

    Unlike the metres of fastest paths, these keep the triangle inequality.
    """
    least = np.int32(0)
    for column in range(landmarks.shape[1]):
        least = max(least, np.int32(landmarks[source, column] - landmarks[target, column]))
    return int(least)
