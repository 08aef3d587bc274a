"""Maximum bipartite matching by shortest augmenting paths (Hopcroft and Karp, SIAM Journal on Computing, 1973).

An augmenting path is a chain of handovers of trips from one taxi to another, at the end of which one taxi is spared. A
breadth-first search gives each trip its level, and a depth-first search then finds many shortest chains at once.
"""

import numpy as np

from taxishare.model.legs.landmarks import LANDMARK_COLUMNS
from taxishare.model.support.compute import Array, copy_row, first_from, inlined_kernel, kernel, root_of
from taxishare.solvers.matching.links import (
    ROAD_TEST,
    SLOW_TEST,
    RoadLinks,
    TripEnds,
    can_follow,
    is_in_time,
    reach_m2,
)

#: Trips that are not yet reached are kept packed, in groups of so many that start in a row, to be tested at once.
_GROUP = 512
#: The rows of a group. On roads, those after the first are `RoadLinks.due` instead.
_TRIP, _X, _Y, _START_S = range(4)


def save_along_levels(trips: TripEnds, first: Array, before: Array, lasts: Array, level: Array) -> None:
    """Change `before` along as many chains as can be found at once. They start at `lasts`."""
    count = len(before)
    _augment(trips, first, before, lasts, np.sort((level * count + np.arange(count))[level >= 0]))


def most_to_save(before: Array, level: Array) -> int:
    """No matching has so many more links. Each further one takes a chain of its own, to some taxi's first trip.

    Whichever level is picked, that chain has a trip of that level or ends on a lower one.
    """
    widths = np.append(np.bincount(level[level >= 0]), 0)
    ends = np.bincount(level[(level >= 0) & (before < 0)] + 1, minlength=len(widths))
    return int((widths + np.cumsum(ends)).min())


def find_levels(trips: TripEnds, first: Array, before: Array, lasts: Array) -> tuple[Array, int]:
    """Each trip's level, breadth first from the taxis' last trips, and how many links were tested."""
    rows = trips.roads.due.T if trips.roads else (*trips.start.T, trips.start_s)
    unseen = np.zeros((-(-len(before) // _GROUP), 1 + len(rows), _GROUP), np.int32 if trips.roads else np.float64)
    for number, row in enumerate([np.arange(len(before)), *rows]):
        unseen[:, number] = np.pad(row, (0, -len(before) % _GROUP)).reshape(-1, _GROUP)
    return _find_levels(trips, first, before, lasts, unseen)


@kernel
def _find_levels(trips: TripEnds, first: Array, before: Array, lasts: Array, unseen: Array) -> tuple[Array, int]:
    count, groups, tests = len(before), len(unseen), 0
    sizes = np.full(groups, _GROUP)
    sizes[-1] -= -count % _GROUP
    # `skip` leads past the groups that are empty, so a group's root is the next one that is not.
    level, skip, near = np.full(count, -1), np.arange(groups + 1), np.empty(_GROUP, np.bool_)
    queue, depth = np.empty(count, np.int64), np.zeros(count, np.int64)
    copy_row(lasts, queue)
    head, tail = 0, len(lasts)
    while head < tail:
        i, head = queue[head], head + 1
        start = first[i]
        group = root_of(skip, start // _GROUP) if start < count else groups
        while group < groups:
            at, found = sizes[group], _mark_near(trips, trips.roads, i, start, unseen, group, sizes[group], near)
            tests += at + found * (SLOW_TEST if trips.roads is None else ROAD_TEST)
            while found:
                at -= 1
                if not near[at]:
                    continue
                j, found = int(unseen[group, _TRIP, at]), found - 1
                if is_in_time(trips.roads, i, j):
                    level[j], sizes[group] = depth[head - 1], sizes[group] - 1
                    for row in range(unseen.shape[1]):
                        unseen[group, row, at] = unseen[group, row, sizes[group]]
                    if before[j] >= 0:
                        queue[tail], depth[tail], tail = before[j], level[j] + 1, tail + 1
            skip[group] = group + (sizes[group] == 0)
            group = root_of(skip, group + 1)
    return level, tests


@inlined_kernel
def _mark_near(
    trips: TripEnds,
    roads: RoadLinks | None,
    i: int,
    start: int,
    unseen: Array,
    group: int,
    size: int,
    near: Array,
) -> int:
    """Mark and count the trips of a group from `start` on that trip i reaches or, on roads, may reach."""
    x, y, end_s, mps, found = trips.end[i, 0], trips.end[i, 1], trips.end_s[i], trips.onward_mps[i], 0
    for at in range(size):
        is_near = start <= unseen[group, _TRIP, at]
        if roads is None:
            most_m = (unseen[group, _START_S, at] - end_s) * mps
            is_near &= reach_m2(unseen[group, _X, at] - x, unseen[group, _Y, at] - y, most_m) < np.inf
        else:
            for column in range(LANDMARK_COLUMNS):
                is_near &= roads.free[i, column] <= unseen[group, 1 + column, at]
        near[at] = is_near
        found += is_near
    return found


@kernel
def _augment(trips: TripEnds, first: Array, before: Array, lasts: Array, keys: Array) -> None:
    """Hand trips over along chains from the last trips. `keys` are the trips reached, as level * count + trip."""
    count = len(before)
    # It leads past the keys that are taken, so a key's root is the next one that is not.
    skip = np.arange(len(keys) + 1)
    path, cursor, taken = np.empty(count + 1, np.int64), np.empty(count + 1, np.int64), np.empty(count, np.int64)
    for last in lasts:
        level, path[0], cursor[0] = 0, last, first_from(keys, 0, len(keys), first[last])
        while level >= 0:
            i, at = path[level], root_of(skip, cursor[level])
            j = keys[at] - level * count if at < len(keys) else count
            if j >= count:
                level -= 1
                continue
            cursor[level] = at + 1
            if not can_follow(trips, i, j):
                continue
            skip[at], taken[level] = at + 1, j
            if before[j] < 0:
                for step in range(level + 1):
                    before[taken[step]] = path[step]
                break
            level += 1
            path[level], cursor[level] = (before[j], first_from(keys, 0, len(keys), level * count + first[before[j]]))
