"""A first matching, in which each trip takes the nearest free taxi. Starting from it keeps empty driving low."""

import numpy as np

from taxishare.model.support.compute import Array, kernel, lean_kernel
from taxishare.solvers.matching.links import TripEnds, is_in_time, reach_m2

#: The rows of a table with a column for each free taxi: of its last trip, and its score for the trip at hand.
_TRIP, _X, _Y, _END_S, _MPS, _SPAN, _SCORE = range(7)


@kernel
def nearest_first(trips: TripEnds, first: Array, by_first: Array) -> Array:
    """`by_first` lists the trips in the order of `first`."""
    before, free = np.full(len(first), -1), np.empty((_SCORE + 1, len(first)))
    # Scores that are not negative are in the same order as their bits, of which the least is quicker to find.
    bits = free[_SCORE].view(np.int64)
    waiting = arrived = 0
    for j in range(len(first)):
        while arrived < len(first) and first[by_first[arrived]] <= j:
            i, arrived = by_first[arrived], arrived + 1
            free[_TRIP, waiting], free[_X, waiting], free[_Y, waiting] = i, trips.end[i, 0], trips.end[i, 1]
            free[_END_S, waiting], free[_MPS, waiting] = trips.end_s[i], trips.onward_mps[i]
            free[_SPAN, waiting], waiting = len(first) - first[i], waiting + 1
        _score(free, waiting, trips.start[j, 0], trips.start[j, 1], trips.start_s[j], len(first) - j)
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
def _score(free: Array, waiting: int, x: float, y: float, start_s: float, trips_left: int) -> None:
    """Score each free taxi for the trip that starts at this place and time."""
    for at in range(waiting):
        squared = reach_m2(x - free[_X, at], y - free[_Y, at], (start_s - free[_END_S, at]) * free[_MPS, at])
        # A taxi that has let most of its chances of another trip go by counts as nearer, so that it gets one.
        free[_SCORE, at] = squared * min(3 * trips_left / free[_SPAN, at], 1.0) ** 4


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
