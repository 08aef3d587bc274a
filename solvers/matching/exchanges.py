"""Less empty driving for the same number of taxis, by exchanging the rest of two taxis' trips (2-opt*).

Many fleets are equally small, and the first that is found may drive a third more empty km than another. That is more
than a low uptake saves, so two plans can be compared by their empty km only once both have been shortened.
"""

import math

import numpy as np

from taxishare.model.legs.lookup import inlined_leg
from taxishare.model.support.compute import Array, inlined_kernel, kernel, lean_kernel, lowest_bit
from taxishare.solvers.matching.links import RoadLinks, TripEnds, afters, can_follow

_NO_LINK_M = 1e12
#: A round that saves less than this share of the metres is the last.
_WORTH_A_ROUND = 0.005
#: Gaps that have closed are cleared away after so many others have opened.
_CLEAR_EVERY = 32
# The rows of the table of open gaps: where the gap starts, and 1 if a trip ends there; the same for where it ends; its
# metres; the seconds at which it opens and closes; and how fast its taxi moves on.
_FROM_X, _FROM_Y, _HAS_FROM, _TO_X, _TO_Y, _HAS_TO, _METRES, _OPENS, _CLOSES, _MPS = range(10)
#: So many gaps are looked through at once, for any with which an exchange may pay.
_BLOCK = 64
#: Allowed for single precision, so that no link is missed that the exact test would pass.
_SLACK_S, _SLACK_SHARE = np.float32(2), np.float32(1e-6)


def with_less_empty_driving(trips: TripEnds, before: Array, most_rounds: int) -> Array:
    """`before` has the trip that each one follows in its taxi, or -1."""
    # A gap lies between two trips of one taxi, or before its first or after its last, where the other trip is -1.
    by_end = np.argsort(trips.end_s, kind="stable")
    firsts = np.flatnonzero(before < 0)
    earlier = np.append(np.full(len(firsts), -1), by_end)
    later = np.append(firsts, afters(before)[by_end]).astype(np.int64)
    for _ in range(most_rounds):
        saved_m, was_m = _exchange(trips, earlier, later)
        if saved_m <= _WORTH_A_ROUND * was_m:
            break
    before = np.full_like(before, -1)
    before[later[later >= 0]] = earlier[later >= 0]
    return before


@kernel
def _exchange(trips: TripEnds, earlier: Array, later: Array) -> tuple[float, float]:
    """Go through the gaps as they open, and make for each the best exchange with one that is still open.

    Changes `later`. Returns the metres saved, and those of the gaps as they were met.
    """
    # Each taxi has one gap open at a time. Single precision lets the processor take twice as many at once.
    room = 2 * (earlier < 0).sum() + _CLEAR_EVERY
    table, gaps = np.empty((_MPS + 1, room), np.float32), np.empty(room, np.int64)
    most_m = np.zeros((room // _BLOCK + 1, _BLOCK), np.float32)
    count, saved_m, met_m = 0, 0.0, 0.0
    for gap in range(len(later)):
        i, j = earlier[gap], later[gap]
        met_m += _enter(trips, table, count, i, j)
        gaps[count], best, best_m = gap, -1, 0.5
        _most_saved_m(table, count, most_m.reshape(-1))
        for block in range(-(-count // _BLOCK)):
            hopeful = _bits_over(most_m, block, np.float32(0.5))
            while hopeful:
                at, hopeful = lowest_bit(hopeful), hopeful & (hopeful - 1)
                other = block * _BLOCK + at
                if other >= count or most_m[block, at] <= best_m:
                    continue
                p, q = earlier[gaps[other]], later[gaps[other]]
                gain_m = table[_METRES, count] + table[_METRES, other] - _link_m(trips, trips.roads, i, q)
                if gain_m > best_m and (gain_m := gain_m - _link_m(trips, trips.roads, p, j)) > best_m:
                    best, best_m = other, gain_m
        if best >= 0:
            later[gap], later[gaps[best]], saved_m = later[gaps[best]], j, saved_m + best_m
            _enter(trips, table, count, i, later[gap])
            _enter(trips, table, best, earlier[gaps[best]], j)
        count += 1
        if gap % _CLEAR_EVERY == 0 or count == len(gaps):
            count = _clear_closed(table, gaps, count)
    return saved_m, met_m


@lean_kernel
def _enter(trips: TripEnds, table: Array, at: int, i: int, j: int) -> float:
    """Write the gap from trip i to trip j into a column of the table, and return its metres."""
    for axis in range(2):
        table[_FROM_X + axis, at] = trips.end[i, axis] - trips.start[0, axis]
        table[_TO_X + axis, at] = trips.start[j, axis] - trips.start[0, axis]
    table[_HAS_FROM, at], table[_HAS_TO, at] = i >= 0, j >= 0
    table[_OPENS, at] = trips.end_s[i] - trips.start_s[0] if i >= 0 else -np.inf
    table[_CLOSES, at] = trips.start_s[j] - trips.start_s[0] if j >= 0 else np.inf
    table[_MPS, at] = max(trips.onward_mps[i], 0.01)
    table[_METRES, at] = metres = _way_m(trips, trips.roads, i, j)
    return metres


@lean_kernel
def _most_saved_m(table: Array, own: int, most_m: Array) -> None:
    """For each column before `own`, what an exchange with it would save if taxis drove in straight lines."""
    from_x, from_y, has_from = table[_FROM_X, own], table[_FROM_Y, own], table[_HAS_FROM, own]
    to_x, to_y, has_to = table[_TO_X, own], table[_TO_Y, own], table[_HAS_TO, own]
    metres, opens_s, closes_s, mps = table[_METRES, own], table[_OPENS, own], table[_CLOSES, own], table[_MPS, own]
    slack_s = _SLACK_S + _SLACK_SHARE * abs(opens_s)
    for other in range(own):
        east, north = table[_TO_X, other] - from_x, table[_TO_Y, other] - from_y
        onward_m = has_from * table[_HAS_TO, other] * np.sqrt(east * east + north * north)
        east, north = table[_FROM_X, other] - to_x, table[_FROM_Y, other] - to_y
        back_m = has_to * table[_HAS_FROM, other] * np.sqrt(east * east + north * north)
        is_in_time = table[_CLOSES, other] >= opens_s
        is_in_time &= onward_m <= (table[_CLOSES, other] - opens_s + slack_s) * mps + np.float32(1)
        is_in_time &= back_m <= (closes_s - table[_OPENS, other] + slack_s) * table[_MPS, other] + np.float32(1)
        most_m[other] = metres + table[_METRES, other] - onward_m - back_m if is_in_time else np.float32(0)


@inlined_kernel
def _bits_over(rows: Array, row: int, least: np.float32) -> int:
    """One bit for each value in a row that is over `least`."""
    bits = 0
    for at in range(rows.shape[1]):
        bits |= int(rows[row, at] > least) << at
    return bits


@lean_kernel
def _clear_closed(table: Array, gaps: Array, count: int) -> int:
    """Take out the gaps that had closed when the last one opened, and return how many are left."""
    now_s = table[_OPENS, count - 1]
    for at in range(count - 1, -1, -1):
        # If all were kept, as where many close within the last digit of the present, the table would overflow.
        if table[_CLOSES, at] < now_s or (at == 0 and count == len(gaps)):
            count -= 1
            for row in range(len(table)):
                table[row, at] = table[row, count]
            gaps[at] = gaps[count]
    return count


@inlined_kernel
def _link_m(trips: TripEnds, roads: RoadLinks | None, i: int, j: int) -> float:
    """As `_way_m`, if a taxi gets there in time."""
    if i >= 0 and j >= 0 and not (j > i and trips.end_s[i] <= trips.start_s[j] and can_follow(trips, i, j)):
        return _NO_LINK_M
    return _way_m(trips, roads, i, j)


@inlined_kernel
def _way_m(trips: TripEnds, roads: RoadLinks | None, i: int, j: int) -> float:
    """The metres from the end of trip i to the start of trip j, by any roads or else straight."""
    if i < 0 or j < 0:
        return 0.0
    if roads is None:
        return math.sqrt((trips.start[j, 0] - trips.end[i, 0]) ** 2 + (trips.start[j, 1] - trips.end[i, 1]) ** 2)
    return float(inlined_leg(roads.empty.legs, roads.empty.end[i], roads.empty.start[j])[1])
