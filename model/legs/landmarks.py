"""Landmark bounds, as in the ALT algorithm of Goldberg and Harrelson (SODA, 2005).

By the triangle inequality, no leg is quicker than the difference between its two ends' times to a far node, or from it.
That gives a lower bound with no look at the large table.
"""

import numpy as np

from taxishare.model.legs.lookup import Legs, legs_between
from taxishare.model.support.compute import Array, lean_kernel

#: A landmark is the farthest node in one of these directions.
_DIRECTIONS = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
_COLUMNS = 2 * len(_DIRECTIONS)


def landmark_seconds(legs: Legs) -> Array:
    """(nodes, 8) the seconds to each landmark, and less than zero, those from each."""
    nodes, columns = np.arange(len(legs.points)), []
    for landmark in (legs.points @ _DIRECTIONS.T).argmax(axis=0):
        there = np.full(len(nodes), landmark)
        columns += [legs_between(legs, nodes, there)[0], -legs_between(legs, there, nodes)[0]]
    return np.column_stack(columns).astype(np.int32)


@lean_kernel
def least_seconds(landmarks: Array, source: int, target: int) -> int:
    """No leg between these two nodes takes fewer seconds."""
    least = 0
    for column in range(_COLUMNS):
        least = max(least, landmarks[source, column] - landmarks[target, column])
    return least
