"""Push-relabel matching, as in Kaya, Langguth, Manne and Uçar (Computers & Operations Research, 2013).

It saves the last few taxis through a dense rush hour, where augmenting paths are long and each search finds few of one
length. A trip with no taxi takes the one that seems fewest handovers from a spare, and the trip that loses it does the
same. It proves nothing here.
"""

from typing import NamedTuple

import numpy as np

from taxishare.model.legs.landmarks import LANDMARK_COLUMNS
from taxishare.model.support.compute import Array, first_from, inlined_kernel, kernel, lowest_bit
from taxishare.solvers.matching.links import (
    ROAD_TEST,
    RoadLinks,
    TripEnds,
    afters,
    can_follow,
    is_in_time,
    may_be_in_time,
)

#: A slab is trips that end in a row. It is cut west to east into strips, and those south to north into boxes.
_BOX, _STRIP, _SLAB = 64, 512, 2048
_BOXES_PER_SLAB = _SLAB // _BOX
#: So many trips look for a taxi in turn. Those that will never find one then waste little.
_AT_ONCE = 200
_NEVER = np.int32(2**30)
#: The rows of a box. Single precision halves the work, and each link that is chosen is tested exactly.
_X, _Y, _END_S, _MPS = range(4)
#: Of a box as a whole.
_WEST, _EAST, _SOUTH, _NORTH, _EARLIEST_S, _FASTEST_MPS = range(6)


class Ends(NamedTuple):
    """Where and when trips end, in boxes. Places and times count from the first trip's start."""

    #: (boxes, _BOX) the trips, of which the last fills what is left over.
    trip: Array
    #: (boxes, 4, _BOX) and (boxes, 6). On roads, the rows are instead the columns of `RoadLinks.free`, and the
    #: bounds are the least of each.
    rows: Array
    bounds: Array
    #: (slabs,) when the first of each ends.
    slab_s: Array

    @classmethod
    def of(cls, trips: TripEnds) -> "Ends":
        # A little slower, so that rounding seldom shows a link that is not there.
        columns = [*(trips.end - trips.start[0]).T, trips.end_s - trips.start_s[0], trips.onward_mps * (1 - 1e-5)]
        values, trip = np.array(columns, np.float32), np.argsort(trips.end_s, kind="stable")
        slab_s = values[_END_S, trip[::_SLAB]]
        trip = np.pad(trip, (0, -len(trip) % _SLAB), "edge")
        for axis, size in ((_X, _SLAB), (_Y, _STRIP)):
            trip = trip.reshape(-1, size)
            trip = np.take_along_axis(trip, np.argsort(values[axis][trip], kind="stable"), 1)
        trip = trip.reshape(-1, _BOX)
        rows: Array
        if trips.roads:
            rows = np.array(trips.roads.free.T, np.int32)[:, trip]
            bounds = np.ascontiguousarray(rows.min(2).T)
        else:
            x, y, end_s, mps = rows = values[:, trip]
            bounds = np.column_stack([x.min(1), x.max(1), y.min(1), y.max(1), end_s.min(1), mps.max(1)])
        return cls(trip, np.ascontiguousarray(rows.transpose(1, 0, 2)), bounds, slab_s)


def push(trips: TripEnds, first: Array, ends: Ends, before: Array, level: Array) -> int:
    """Change `before` by as many handovers as there are trips. Returns how many links were tested."""
    after = afters(before)
    label = np.where(after < 0, 0, np.where(level[after] < 0, _NEVER, level[after] + 1)).astype(np.int32)
    wanting = np.flatnonzero((before < 0) & (level >= 0))
    wanting = wanting[np.argsort(level[wanting], kind="stable")]
    labels = label[ends.trip]
    least = labels.min(1), labels.reshape(-1, _SLAB).min(1)
    return _push(trips, first, ends, labels, least, before, after, level.copy(), wanting)


@kernel
def with_only_what_saves(old: Array, old_after: Array, new: Array) -> Array:
    """Take from a new matching only the chains of handovers that save a taxi. The others just add empty driving."""
    kept = old.copy()
    for first in range(len(old)):
        j = first
        while old[first] < 0 and j >= 0 and new[j] >= 0:
            j = old_after[new[j]]
        if j < 0:
            j = first
            while j >= 0:
                kept[j], j = new[j], old_after[new[j]]
    return kept


@kernel
def _push(
    trips: TripEnds,
    first: Array,
    ends: Ends,
    labels: Array,
    least: tuple[Array, Array],
    before: Array,
    after: Array,
    level: Array,
    wanting: Array,
) -> int:
    """Let the trips that are `wanting` a taxi take one in turn, the most hopeful first.

    A label is at least the number of handovers that it takes to spare a trip's taxi. `least` has the lowest in each
    box, and in each slab.
    """
    turns, begun, tests, pushes = np.full(_AT_ONCE, -1), 0, 0, 0
    while pushes < len(before) and (begun < len(wanting) or turns.max() >= 0):
        for turn in range(_AT_ONCE):
            if turns[turn] < 0 and begun < len(wanting):
                turns[turn], begun = wanting[begun], begun + 1
            j, turns[turn] = turns[turn], -1
            if j < 0:
                continue
            label, box, tested = _best_box(trips, trips.roads, ends, labels, least, j, level[j])
            tests, pushes, best = tests + tested, pushes + 1, -1
            for at in range(_BOX if label < _NEVER else 0):
                i = ends.trip[box, at]
                if labels[box, at] == label and first[i] <= j and can_follow(trips, i, j):
                    best = at
                    break
            if best >= 0:
                i = ends.trip[box, best]
                turns[turn], after[i], before[j], level[j], labels[box, best] = after[i], j, i, label, label + 1
                slab = box // _BOXES_PER_SLAB
                least[0][box] = labels[box].min()
                least[1][slab] = least[0][slab * _BOXES_PER_SLAB : (slab + 1) * _BOXES_PER_SLAB].min()
                if turns[turn] >= 0:
                    before[turns[turn]] = -1
    return tests


@inlined_kernel
def _best_box(
    trips: TripEnds, roads: RoadLinks | None, ends: Ends, labels: Array, least: tuple[Array, Array], j: int, enough: int
) -> tuple[int, int, int]:
    """The lowest label among the taxis that reach trip j in time, its box, and the links tested."""
    x, y = np.float32(trips.start[j, 0] - trips.start[0, 0]), np.float32(trips.start[j, 1] - trips.start[0, 1])
    slabs, start_s = len(ends.slab_s), np.float32(trips.start_s[j] - trips.start_s[0])
    best, best_box, tests = _NEVER, -1, 0
    box, (in_box, in_slab) = first_from(ends.slab_s, 0, slabs, float(start_s) + 1) * _BOXES_PER_SLAB, least
    while box > 0:
        if box % _BOXES_PER_SLAB == 0 and in_slab[box // _BOXES_PER_SLAB - 1] >= best:
            box -= _BOXES_PER_SLAB
            continue
        box -= 1
        if in_box[box] >= best:
            continue
        if roads is None:
            if not _is_box_in_reach(ends.bounds, box, x, y, start_s):
                continue
            label, tests = _least_in_reach(ends, labels, box, x, y, start_s), tests + _BOX
        else:
            if not may_be_in_time(ends.bounds, box, roads.due, j):
                continue
            label, looked_up = _least_in_time(roads, ends, labels, box, j, best)
            tests += _BOX + ROAD_TEST * looked_up
        if label < best:
            best, best_box = label, box
            if best <= enough:
                break
    return int(best), best_box, tests


@inlined_kernel
def _is_box_in_reach(bounds: Array, box: int, x: np.float32, y: np.float32, start_s: np.float32) -> bool:
    east_m = max(bounds[box, _WEST] - x, x - bounds[box, _EAST], np.float32(0))
    north_m = max(bounds[box, _SOUTH] - y, y - bounds[box, _NORTH], np.float32(0))
    most_m = (start_s - bounds[box, _EARLIEST_S]) * bounds[box, _FASTEST_MPS]
    return bool(east_m * east_m + north_m * north_m <= most_m * abs(most_m))


@inlined_kernel
def _least_in_time(
    roads: RoadLinks, ends: Ends, labels: Array, box: int, j: int, best: np.int32
) -> tuple[np.int32, int]:
    """The lowest label in one box among the taxis that reach trip j by road, or `best`; and the legs looked up."""
    # One bit for each taxi that may do.
    hopeful, looked_up, rows = 0, 0, ends.rows
    for at in range(rows.shape[2]):
        may_be = labels[box, at] < best
        for column in range(LANDMARK_COLUMNS):
            may_be &= rows[box, column, at] <= roads.due[j, column]
        hopeful |= int(may_be) << at
    while hopeful:
        at, hopeful = lowest_bit(hopeful), hopeful & (hopeful - 1)
        if labels[box, at] < best:
            looked_up += 1
            if is_in_time(roads, ends.trip[box, at], j):
                best = labels[box, at]
    return best, looked_up


@inlined_kernel
def _least_in_reach(ends: Ends, labels: Array, box: int, x: np.float32, y: np.float32, start_s: np.float32) -> np.int32:
    """The lowest label in one box among the taxis that reach a place in time."""
    least, rows = _NEVER, ends.rows
    for at in range(rows.shape[2]):
        east_m, north_m, idle_s = rows[box, _X, at] - x, rows[box, _Y, at] - y, start_s - rows[box, _END_S, at]
        most_m, label = idle_s * rows[box, _MPS, at], labels[box, at]
        is_in_reach = east_m * east_m + north_m * north_m <= most_m * abs(most_m)
        least = np.int32(min(least, label if is_in_reach else _NEVER))
    return least
