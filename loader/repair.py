"""Leaving single fixes out of routes: one of two at the same instant, or one that strays."""

import math

import numpy as np

from taxishare.model.routes import Routes, Tracks
from taxishare.model.support.compute import Array, kernel, lean_kernel, offsets_of

#: A repair leaves out at most so many fixes in a row, and this share of a route's. More is no stray but a bad ride.
_MOST_IN_A_ROW, _MOST_SHARE = 5, 1 / 3


def with_points(routes: Routes, kept: Array) -> tuple[Routes, Array]:
    """The routes with only the `kept` (points,), and for each how many seconds later that makes it start."""
    offsets, t = offsets_of(kept)[routes.offsets], routes.t[kept]
    sizes, later_s = np.diff(offsets), np.zeros(len(routes))
    later_s[sizes > 0] = t[offsets[:-1][sizes > 0]]
    return Routes(offsets, routes.x[kept], routes.y[kept], t - np.repeat(later_s, sizes)), later_s


@lean_kernel
def _apart_m(tracks: Tracks, one: int, other: int) -> float:
    """The distance between two points, which is infinite if either could not be projected."""
    metres = math.hypot(tracks.x[one] - tracks.x[other], tracks.y[one] - tracks.y[other])
    return metres if metres < np.inf else np.inf


@kernel
def one_fix_an_instant(tracks: Tracks) -> Array:
    """Mark the points of `tracks` to keep: of several at one instant, that which makes the least way round."""
    kept = np.ones(len(tracks.t), np.bool_)
    for route in range(len(tracks.start)):
        first, stop, before = tracks.start[route], tracks.stop[route], -1
        # A route that takes no time at all is left for its speed to condemn.
        while first < stop and tracks.t[stop - 1] > 0:
            after = first + 1
            while after < stop and tracks.t[after] == tracks.t[first]:
                after += 1
            best, best_m = first, np.inf
            for point in range(first, after if after - first > 1 else first):
                way_m = _apart_m(tracks, before, point) if before >= 0 else 0.0
                way_m += _apart_m(tracks, point, after) if after < stop else 0.0
                kept[point] = False
                if way_m < best_m:
                    best, best_m = point, way_m
            kept[best], before, first = True, best, after
    return kept


@kernel
def without_strays(tracks: Tracks, max_speed_mps: float) -> Array:
    """Mark as many points of each route as can be driven in turn within the speed limit.

    Of equally many, the shortest way wins. A route that would lose too many keeps all, and so stays as wrong as it was.
    """
    kept = np.ones(len(tracks.t), np.bool_)
    # For the best chain that ends at each point: how many it has, how far it drives, and the point before.
    count, way_m, before = np.ones(len(kept), np.int64), np.zeros(len(kept)), np.full(len(kept), -1)
    for route in range(len(tracks.start)):
        start, stop = tracks.start[route], tracks.stop[route]
        last = start
        for point in range(start, stop):
            for earlier in range(max(start, point - _MOST_IN_A_ROW - 1), point):
                metres = _apart_m(tracks, earlier, point)
                is_better = (count[earlier] + 1, -way_m[earlier] - metres) > (count[point], -way_m[point])
                if is_better and metres <= max_speed_mps * (tracks.t[point] - tracks.t[earlier]):
                    count[point], way_m[point], before[point] = count[earlier] + 1, way_m[earlier] + metres, earlier
            if (count[point], -way_m[point]) > (count[last], -way_m[last]):
                last = point
        if stop == start or count[last] < max((1 - _MOST_SHARE) * (stop - start) - 1e-9, 2):
            continue
        first = last
        while before[first] >= 0:
            first = before[first]
        if max(first - start, stop - 1 - last) <= _MOST_IN_A_ROW:
            kept[start:stop] = False
            while last >= 0:
                kept[last], last = True, before[last]
    return kept
