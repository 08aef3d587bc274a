"""Timed routes, stored end to end in flat arrays, and locating a point on one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import shapely

from taxishare.model.support import spill
from taxishare.model.support.compute import Array, kernel, lean_kernel, offsets_of, take_runs
from taxishare.model.support.projection import to_degrees

# Two passes that differ by floating-point noise alone are a tie, which the earlier one wins.
_TIE_M2 = 1e-6


class Tracks(NamedTuple):
    """Routes as kernels take them: route i is the points from `start[i]` up to `stop[i]`."""

    #: (routes,)
    start: Array
    stop: Array
    #: (points,) metres east and north, and seconds since the route's first point.
    x: Array
    y: Array
    t: Array


@dataclass(frozen=True, eq=False)
class Routes:
    """Route i is the points from `offsets[i]` up to `offsets[i + 1]`; `t` is seconds since its first."""

    offsets: Array
    x: Array
    y: Array
    t: Array

    def __post_init__(self) -> None:
        # One memory layout, so that each kernel is compiled once.
        for name, dtype in (("offsets", np.int64), ("x", np.float64), ("y", np.float64), ("t", np.float32)):
            object.__setattr__(self, name, np.require(getattr(self, name), dtype, ["C", "W", "A"]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @classmethod
    def concat(cls, parts: Sequence[Self]) -> Self:
        sizes = np.concatenate([part.sizes for part in parts])
        return cls(offsets_of(sizes), *(spill.concatenate([getattr(p, axis) for p in parts]) for axis in "xyt"))

    @classmethod
    def straight(cls, origins: Array, destinations: Array, duration_s: Array) -> Self:
        """Two-point routes between rows of (x, y)."""
        x, y = (np.column_stack([origins[:, axis], destinations[:, axis]]).ravel() for axis in (0, 1))
        t = np.column_stack([np.zeros(len(origins)), duration_s]).ravel()
        return cls(np.arange(len(origins) + 1) * 2, x, y, t)

    @property
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    @property
    def tracks(self) -> Tracks:
        return Tracks(self.offsets[:-1], self.offsets[1:], self.x, self.y, self.t)

    @property
    def origins(self) -> Array:
        """Rows of (x, y); NaN for a route without points."""
        return self._points(self.offsets[:-1])

    @property
    def destinations(self) -> Array:
        return self._points(self.offsets[1:] - 1)

    @property
    def straight_m(self) -> Array:
        """From each origin to its destination, as the crow flies."""
        return np.asarray(np.hypot(*(self.origins - self.destinations).T))

    @property
    def duration_s(self) -> Array:
        return np.array(np.floor(self.t[self.offsets[1:] - 1].astype(np.float64) + 0.5), np.int64)

    @property
    def length_m(self) -> Array:
        return _lengths(self.tracks)

    def take(self, rows: Array) -> Self:
        rows = np.array(rows, np.int64)
        offsets = offsets_of(self.offsets[rows + 1] - self.offsets[rows])
        return type(self)(offsets, *(take_runs(v, self.offsets, rows, offsets) for v in (self.x, self.y, self.t)))

    def spread(self, duration_s: Array) -> Self:
        """The same paths, each driven at a constant speed in its `duration_s`."""
        return type(self)(self.offsets, self.x, self.y, _spread(self.tracks, np.array(duration_s, np.float64)))

    def cut(self, length_m: Array) -> Self:
        """Each route up to its `length_m`."""
        return type(self)(*_cut(self.tracks, np.array(length_m, np.float64)))

    def locate(self, routes: Array, points: Array) -> Array:
        """How far a place is from a route, and the whole seconds and metres along the route to the nearest spot.

        The last two are -1 when the distance is over `within_m`.
        """
        return _locate_all(self.tracks, routes.astype(np.int64), points)

    def degrees(self, epsg: int) -> Array:
        """The longitude and latitude of every point, to the centimetre."""
        return np.column_stack(to_degrees(self.x, self.y, epsg)).round(7)

    def lines(self, epsg: int) -> Array:
        """Shapely lines in degrees."""
        lines: Array = shapely.linestrings(self.degrees(epsg), indices=np.repeat(np.arange(len(self)), self.sizes))
        return lines

    def _points(self, at: Array) -> Array:
        some = self.sizes > 0
        if some.all():
            return np.column_stack([self.x[at], self.y[at]]).astype(np.float64, copy=False)
        points = np.full((len(at), 2), np.nan)
        points[some, 0], points[some, 1] = self.x[at[some]], self.y[at[some]]
        return points


@lean_kernel
def whole(value: float) -> int:
    """Round half up. Offsets are whole numbers so that Python and Cypher agree exactly."""
    return math.floor(value + 0.5)


@lean_kernel
def step_m(tracks: Tracks, point: int) -> float:
    """The length of the segment that starts at a point."""
    dx, dy = tracks.x[point + 1] - tracks.x[point], tracks.y[point + 1] - tracks.y[point]
    return math.sqrt(dx * dx + dy * dy)


@lean_kernel
def nearest_on_segment(tracks: Tracks, point: int, x: float, y: float) -> tuple[float, float]:
    """The squared metres from a place to the segment that starts at a point, and the fraction along it."""
    dx, dy = tracks.x[point + 1] - tracks.x[point], tracks.y[point + 1] - tracks.y[point]
    px, py = x - tracks.x[point], y - tracks.y[point]
    span = dx * dx + dy * dy
    fraction = min(max((px * dx + py * dy) / span, 0.0), 1.0) if span > 0 else 0.0
    return (px - fraction * dx) ** 2 + (py - fraction * dy) ** 2, fraction


@lean_kernel
def _nearest_on_route(tracks: Tracks, route: int, x: float, y: float) -> tuple[float, int, float]:
    """The squared metres from a place to a route, the nearest segment, and the fraction along that."""
    best, best_point, best_fraction = np.inf, 0, 0.0
    for point in range(tracks.start[route], tracks.stop[route] - 1):
        squared, fraction = nearest_on_segment(tracks, point, x, y)
        if squared < best - _TIE_M2:
            best, best_point, best_fraction = squared, point, fraction
    return best, best_point, best_fraction


@lean_kernel
def nearest_place(tracks: Tracks, route: int, point: int, place: Array) -> None:
    """Fill `place` with the x and y on a route that are nearest to a point."""
    _, start, fraction = _nearest_on_route(tracks, route, tracks.x[point], tracks.y[point])
    place[0] = tracks.x[start] + fraction * (tracks.x[start + 1] - tracks.x[start])
    place[1] = tracks.y[start] + fraction * (tracks.y[start + 1] - tracks.y[start])


@lean_kernel
def locate(tracks: Tracks, route: int, x: float, y: float, within_m: float) -> tuple[float, int, int]:
    """How far a place is from a route, and the whole seconds and metres along the route to the nearest spot.

    The last two are -1 when the distance is over `within_m`.
    """
    squared, nearest, fraction = _nearest_on_route(tracks, route, x, y)
    distance = math.sqrt(squared)
    if distance > within_m:
        return distance, -1, -1
    metres = 0.0
    for point in range(tracks.start[route], nearest):
        metres += step_m(tracks, point)
    metres += fraction * step_m(tracks, nearest)
    before, after = np.float64(tracks.t[nearest]), np.float64(tracks.t[nearest + 1])
    return distance, whole(float(before + fraction * (after - before))), whole(metres)


@kernel
def _locate_all(tracks: Tracks, routes: Array, points: Array) -> Array:
    found = np.empty((3, len(routes)))
    for at, point in enumerate(points):
        found[0, at], found[1, at], found[2, at] = locate(tracks, routes[at], tracks.x[point], tracks.y[point], np.inf)
    return found


@kernel
def _lengths(tracks: Tracks) -> Array:
    lengths = np.empty(len(tracks.start), np.int64)
    for route in range(len(lengths)):
        metres = 0.0
        for point in range(tracks.start[route], tracks.stop[route] - 1):
            metres += step_m(tracks, point)
        # A point that cannot be projected has no length; cleaning drops its ride as out of the area.
        lengths[route] = whole(metres) if metres < np.inf else 0
    return lengths


@kernel
def _spread(tracks: Tracks, duration_s: Array) -> Array:
    t = np.zeros(len(tracks.x))
    for route in range(len(duration_s)):
        start, stop = tracks.start[route], tracks.stop[route]
        for point in range(start, stop - 1):
            t[point + 1] = t[point] + step_m(tracks, point)
        for point in range(start + 1, stop):
            t[point] = duration_s[route] * (t[point] / t[stop - 1] if t[stop - 1] > 0 else 1.0)
    return t


@kernel
def _cut(tracks: Tracks, length_m: Array) -> tuple[Array, Array, Array, Array]:
    x, y, t = np.empty_like(tracks.x), np.empty_like(tracks.y), np.empty_like(tracks.t)
    offsets, used = np.zeros(len(length_m) + 1, np.int64), 0
    for route, left_m in enumerate(length_m):
        start = tracks.start[route]
        x[used], y[used], t[used] = tracks.x[start], tracks.y[start], tracks.t[start]
        for point in range(start, tracks.stop[route] - 1):
            metres = step_m(tracks, point)
            fraction = left_m / metres if left_m < metres else 1.0
            x[used + 1] = x[used] + fraction * (tracks.x[point + 1] - x[used])
            y[used + 1] = y[used] + fraction * (tracks.y[point + 1] - y[used])
            t[used + 1] = t[used] + fraction * (tracks.t[point + 1] - t[used])
            used, left_m = used + 1, left_m - metres
            if left_m <= 0:
                break
        offsets[route + 1] = used = used + 1
    return offsets, x[:used], y[:used], t[:used]
