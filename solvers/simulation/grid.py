"""A grid of squares that lists what is near a node, so that the work for a call does not grow with the city."""

import math
from typing import NamedTuple

import numpy as np

from taxishare.model.support.compute import Array, inlined_kernel, lean_kernel


class Grid(NamedTuple):
    """It files things by their numbers. Squares are counted row by row within each column."""

    west: float
    south: float
    side_m: float
    columns: int
    rows: int
    #: (squares + 2,) where each square's things start among `filed`; and (things,) their numbers.
    first: Array
    filed: Array

    @classmethod
    def over(cls, points: Array, things: int) -> "Grid":
        """An empty one for up to so many `things` at any of `points`, with about a square for each."""
        corner, sides_m = points.min(axis=0), np.ptp(points, axis=0) + 1
        side_m = max(math.sqrt(sides_m.prod() / max(things, 1)), sides_m.max() / max(things, 1))
        columns, rows = (sides_m // side_m + 1).astype(int).tolist()
        first, filed = np.zeros(columns * rows + 2, np.int64), np.zeros(things, np.int64)
        return cls(float(corner[0]), float(corner[1]), float(side_m), columns, rows, first, filed)


@lean_kernel
def fill(grid: Grid, points: Array, numbers: Array, nodes: Array) -> None:
    """File just these `numbers`, by a counting sort. Each is at the row of `points` that `nodes` has for it."""
    first = grid.first
    for square in range(len(first)):
        first[square] = 0
    for number in numbers:
        first[_square(grid, points, nodes[number]) + 2] += 1
    for square in range(2, len(first)):
        first[square] += first[square - 1]
    for number in numbers:
        after = _square(grid, points, nodes[number]) + 1
        grid.filed[first[after]] = number
        first[after] += 1


@inlined_kernel
def _square(grid: Grid, points: Array, node: int) -> int:
    column, row = (points[node, 0] - grid.west) / grid.side_m, (points[node, 1] - grid.south) / grid.side_m
    return int(column) * grid.rows + int(row)


@lean_kernel
def around(grid: Grid, points: Array, node: int, radius_m: float, found: Array) -> int:
    """List in `found` all that are within a straight distance of a node, and some more. Returns how many they are."""
    x, y = (points[node, 0] - grid.west) / grid.side_m, (points[node, 1] - grid.south) / grid.side_m
    radius, count = min(max(radius_m, 0) / grid.side_m, grid.columns + grid.rows), 0
    for column in range(max(int(x - radius), 0), min(int(x + radius) + 1, grid.columns)):
        across = max(column - x, x - column - 1, 0)
        along = math.sqrt(max(radius**2 - across**2, 0))
        low, high = max(int(y - along), 0), min(int(y + along) + 1, grid.rows)
        for at in range(grid.first[column * grid.rows + low], grid.first[column * grid.rows + high]):
            found[count] = grid.filed[at]
            count += 1
    return count
