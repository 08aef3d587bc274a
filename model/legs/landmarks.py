"""Landmark bounds, as in the ALT algorithm of Goldberg and Harrelson (SODA, 2005).

By the triangle inequality, no leg is quicker than the difference between its two ends' times to a far node, or from it.
That gives a lower bound with no look at the large table. The lengths of shortest paths bound a leg's metres alike.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from taxishare.model.legs.costs import LONGEST_M, exact_metres_of
from taxishare.model.legs.lookup import Legs, legs_between
from taxishare.model.support.compute import Array, lean_kernel

#: A landmark for times is the farthest node in one of these directions.
_DIRECTIONS = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
LANDMARK_COLUMNS = 2 * len(_DIRECTIONS)
_LANDMARKS_FOR_METRES = 16


def landmark_seconds(legs: Legs, nodes: Array | None = None) -> Array:
    """For each of `nodes`, by default all: (8,) the seconds to each landmark, and less than zero, those from each."""
    nodes, columns = np.arange(len(legs.points)) if nodes is None else nodes, []
    for landmark in (legs.points @ _DIRECTIONS.T).argmax(axis=0):
        there = np.full(len(nodes), landmark)
        columns += [legs_between(legs, nodes, there)[0], -legs_between(legs, there, nodes)[0]]
    return np.column_stack(columns).astype(np.int32)


@lean_kernel
def least_seconds(landmarks: Array, source: int, target: int) -> int:
    """No leg between these two nodes takes fewer seconds."""
    least = 0
    for column in range(LANDMARK_COLUMNS):
        least = max(least, landmarks[source, column] - landmarks[target, column])
    return least


def landmark_metres(legs: Legs, nodes: Array) -> Array:
    """As `landmark_seconds`, with the whole metres of shortest paths. The legs must be roads.

    The first landmark is one of `nodes`, and each further one is that which is farthest from those before.
    """
    first, head, cost = legs.arcs
    roads = csr_array((exact_metres_of(cost), head, first), shape=(len(legs.points),) * 2)
    columns, apart_m = [], np.full(len(nodes), np.inf)
    for _ in range(_LANDMARKS_FOR_METRES):
        landmark = nodes[apart_m.argmax()]
        to_m, from_m = (dijkstra(way, indices=landmark)[nodes].clip(max=LONGEST_M) for way in (roads.T, roads))
        columns += [to_m, -from_m]
        apart_m = np.minimum(apart_m, to_m + from_m)
    return np.ascontiguousarray(np.floor(columns).T, np.int32)


@lean_kernel
def least_metres(landmarks: Array, source: int, target: int) -> int:
    """A leg between these two rows of `landmark_metres` is shorter than this by a metre at most, through rounding.

    Unlike the metres of fastest paths, these keep the triangle inequality.
    """
    least = np.int32(0)
    for column in range(landmarks.shape[1]):
        least = max(least, np.int32(landmarks[source, column] - landmarks[target, column]))
    return int(least)
