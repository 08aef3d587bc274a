"""A first matching, in which each trip takes the nearest free taxi. Starting from it keeps empty driving low."""

import numpy as np

from taxishare.model.support.compute import Array, kernel, lean_kernel
from taxishare.solvers.matching.links import TripEnds, Windows, is_in_time, reach_m2

#: The rows of a table with a column for each free taxi: of its last trip, and its score for the trip at hand.
_TRIP, _X, _Y, _END_S, _MPS, _STOP, _SPAN, _SCORE = range(8)


@kernel
def nearest_first(trips: TripEnds, windows: Windows, by_first: Array) -> Array:
    """`by_first` lists the trips in the order that their windows open."""
    first, stop = windows
    before, free = np.full(len(first), -1), np.empty((_SCORE + 1, len(first)))
    # Scores that are not negative are in the same order as their bits, of which the least is quicker to find.
    bits = free[_SCORE].view(np.int64)
    waiting = arrived = 0
    for j in range(len(first)):
        while arrived < len(first) and first[by_first[arrived]] <= j:
            i, arrived = by_first[arrived], arrived + 1
            free[_TRIP, waiting], free[_X, waiting], free[_Y, waiting] = i, trips.end[i, 0], trips.end[i, 1]
            free[_END_S, waiting], free[_MPS, waiting] = trips.end_s[i], trips.onward_mps[i]
            free[_STOP, waiting], free[_SPAN, waiting], waiting = stop[i], stop[i] - first[i], waiting + 1
        if _score(free, waiting, trips.start[j, 0], trips.start[j, 1], trips.start_s[j], j):
            for at in range(waiting):
                while at < waiting and free[_STOP, at] <= j:
                    waiting = _remove(free, waiting, at)
        while waiting:
            at = _least_at(bits, waiting)
            if free[_SCORE, at] == np.inf:
                break
            if is_in_time(trips.roads, int(free[_TRIP, at]), j):
                before[j] = free[_TRIP, at]
                waiting = _remove(free, waiting, at)
                break
            free[_SCORE, at] = np.inf
    return before


@lean_kernel
def _score(free: Array, waiting: int, x: float, y: float, start_s: float, j: int) -> int:
    """Score each free taxi for trip j. Returns how many have idled for too long."""
    expired = 0
    for at in range(waiting):
        squared = reach_m2(x - free[_X, at], y - free[_Y, at], (start_s - free[_END_S, at]) * free[_MPS, at])
        # A taxi whose idle time is running out counts as nearer, so that it is not lost.
        free[_SCORE, at] = squared * min(3 * (free[_STOP, at] - j) / free[_SPAN, at], 1.0) ** 4
        expired += free[_STOP, at] <= j
    return expired


@lean_kernel
def _least_at(values: Array, count: int) -> int:
    """Where the least value first stands. Two plain loops are quicker than one that does both."""
    least, position = values[0], count
    for at in range(count):
        least = min(least, values[at])
    for at in range(count):
        position = min(position, at if values[at] == least else count)
    return position


@lean_kernel
def _remove(free: Array, waiting: int, at: int) -> int:
    """Take a taxi out of the table, and return how many are left."""
    for row in range(len(free)):
        free[row, at] = free[row, waiting - 1]
    return waiting - 1
