"""Which trip can follow which."""

from typing import NamedTuple

import numpy as np

from taxishare.model.legs.landmarks import LANDMARK_COLUMNS, landmark_seconds
from taxishare.model.legs.lookup import EmptyLegs, inlined_leg
from taxishare.model.support.compute import Array, inlined_kernel, kernel

#: Where the work is counted, a test that is not made along with others counts as so many, and one on roads as so many.
SLOW_TEST, ROAD_TEST = 30, 150


class RoadLinks(NamedTuple):
    """The legs between trips, and landmark bounds that spare looking most of them up."""

    empty: EmptyLegs
    #: (trips, landmark columns) the whole second at which each trip's taxi is free, and that at which the trip starts,
    #: each plus the `landmark_seconds` of that place. Trip j can only follow trip i if `free[i] <= due[j]` throughout.
    free: Array
    due: Array

    @classmethod
    def of(cls, empty: EmptyLegs) -> "RoadLinks":
        nodes, ends = np.unique([empty.end, empty.start], return_inverse=True)
        seconds = np.array([empty.free_tick, empty.start_tick]) // empty.ticks_per_s
        marks = landmark_seconds(empty.legs, nodes)[ends.reshape(2, -1)]
        marks += (seconds - seconds.min(initial=seconds.max(initial=0)))[:, :, None].astype(np.int32)
        return cls(empty, *marks)


class TripEnds(NamedTuple):
    """Trips in the order they start. Times are Unix seconds, and places rows of (x, y) in metres."""

    start_s: Array
    start: Array
    end_s: Array
    end: Array
    #: How fast, in a straight line, a taxi moves on from each trip's end.
    onward_mps: Array
    #: If given, they decide whether it gets there, and `onward_mps` need only be fast enough to miss no link.
    roads: RoadLinks | None = None


@inlined_kernel
def may_be_in_time(free: Array, i: int, due: Array, j: int) -> bool:
    """What the landmarks say of row i of `free` and row j of `due`, which are as in `RoadLinks`."""
    may_be = True
    for column in range(LANDMARK_COLUMNS):
        may_be &= free[i, column] <= due[j, column]
    return may_be


@inlined_kernel
def is_in_time(roads: RoadLinks | None, i: int, j: int) -> bool:
    """Whether a taxi gets from the end of trip i to the start of trip j in time by the roads, if there are any."""
    if roads is None:
        return True
    if not may_be_in_time(roads.free, i, roads.due, j):
        return False
    empty = roads.empty
    seconds, _ = inlined_leg(empty.legs, empty.end[i], empty.start[j])
    return bool(empty.free_tick[i] + seconds * empty.ticks_per_s <= empty.start_tick[j])


@inlined_kernel
def reach_m2(east_m: float, north_m: float, most_m: float) -> float:
    """The squared length of a way, or infinity if it is longer than `most_m`."""
    squared = east_m**2 + north_m**2
    return squared if squared <= most_m**2 else np.inf


@inlined_kernel
def can_follow(trips: TripEnds, i: int, j: int) -> bool:
    """Whether a taxi gets from trip i to trip j in time, given that j is in i's window."""
    most_m = (trips.start_s[j] - trips.end_s[i]) * trips.onward_mps[i]
    is_near = reach_m2(trips.start[j, 0] - trips.end[i, 0], trips.start[j, 1] - trips.end[i, 1], most_m) < np.inf
    return is_near and is_in_time(trips.roads, i, j)


@kernel
def are_reached(trips: TripEnds, earlier: Array, later: Array) -> Array:
    """For each pair of trips, whether a taxi gets from the earlier to the later in time."""
    reached = np.empty(len(later), np.bool_)
    for link in range(len(later)):
        i, j = earlier[link], later[link]
        reached[link] = trips.end_s[i] <= trips.start_s[j] and can_follow(trips, i, j)
    return reached


def afters(before: Array) -> Array:
    """For each trip, the one that the same taxi drives next, or -1."""
    after = np.full(len(before), -1)
    after[before[before >= 0]] = np.flatnonzero(before >= 0)
    return after
