"""Projecting rides to metres, and dropping those that cannot be trusted."""

import numpy as np

from taxishare.loader.options import Cleaning, ReadOptions
from taxishare.loader.repair import one_fix_an_instant, with_points, without_strays
from taxishare.loader.rides import KEPT, VERDICTS, Remark, Rides
from taxishare.loader.roads.area import Box
from taxishare.model.routes import Tracks, step_m
from taxishare.model.support import spill
from taxishare.model.support.compute import Array, kernel, offsets_of, take_runs
from taxishare.model.support.projection import to_metres

#: The reasons for which one stray fix can drop a ride.
_OF_STRAY_FIXES = ("zero_point", "speed", "out_of_area")


def project_and_clean(rides: Rides, options: ReadOptions, centre_m: Array, epsg: int) -> None:
    """Leaves `rides` in the metres of `epsg`, with a time on every point. `centre_m` is the middle of all."""
    routes, cleaning = rides.routes, options.cleaning
    is_outside = ~Box(*cleaning.area).holds(routes.x, routes.y) if cleaning.area else np.zeros(len(routes.x), bool)
    # In place, since a year of routes does not fit in memory twice.
    routes.x[:], routes.y[:] = to_metres(routes.x, routes.y, epsg)
    if not rides.timed_points:
        if not rides.ends_only or options.roads is None:
            assume_speed(rides, options.assume_speed_kmh)
        rides.routes = routes.spread(np.nan_to_num(rides.duration_s))
    elif not (kept := one_fix_an_instant(routes.tracks)).all():
        _keep_points(rides, kept, Remark.SAME_INSTANT)
        is_outside = is_outside[kept]
    _judge(rides, cleaning, centre_m, is_outside)
    if rides.timed_points:
        _repair(rides, options, centre_m, is_outside)
    rides.routes = spill.stowed(rides.routes)


def assume_speed(rides: Rides, speed_kmh: float | None) -> None:
    """Give rides that have no duration the one that their routes take at this speed, if there is one."""
    if speed_kmh is not None:
        untimed = np.isnan(rides.duration_s)
        rides.duration_s[:] = np.where(untimed, rides.routes.length_m / (speed_kmh / 3.6), rides.duration_s)
        rides.remark(Remark.ASSUMED_SPEED, untimed)


def _judge(rides: Rides, cleaning: Cleaning, centre_m: Array, is_outside: Array) -> None:
    """`is_outside` marks the points outside the user's area."""
    range_m = _farthest_m(rides.routes.tracks, centre_m[0], centre_m[1])
    if cleaning.area:
        rides.drop("out_of_area", (np.diff(offsets_of(is_outside)[rides.routes.offsets]) > 0) | ~(range_m < np.inf))
    else:
        rides.drop("out_of_area", ~(range_m <= cleaning.max_range_m))
    drop_implausible(rides, cleaning)


def _keep_points(rides: Rides, kept: Array, remark: Remark) -> None:
    """Leave out the other points, which may move a ride's start and end."""
    sizes, (rides.routes, later_s) = rides.routes.sizes, with_points(rides.routes, kept)
    changed = np.flatnonzero(rides.routes.sizes != sizes)
    rides.pickup_s[changed] = np.floor(rides.pickup_s[changed] + later_s[changed] + 0.5)
    rides.duration_s[changed] = rides.routes.t[rides.routes.offsets[changed + 1] - 1]
    rides.remark(remark, changed)


def _repair(rides: Rides, options: ReadOptions, centre_m: Array, is_outside: Array) -> None:
    """Find the dropped rides that are sound without their stray fixes. They are kept only under `repair`."""
    rows = np.flatnonzero(np.isin(rides.verdicts, [VERDICTS[reason] for reason in _OF_STRAY_FIXES]))
    if not len(rows):
        return
    trial = rides.take(rows)
    points = take_runs(np.arange(len(is_outside)), rides.routes.offsets, rows, trial.routes.offsets)
    kept = without_strays(trial.routes.tracks, float(options.cleaning.max_speed_mps))
    _keep_points(trial, kept, Remark.REPAIRED)
    trial.verdicts[trial.has(Remark.REPAIRED)] = KEPT
    trial.remarks &= ~int(Remark.LONG_GAP | Remark.TOO_FAST)
    _judge(trial, options.cleaning, centre_m, is_outside[points[kept]])
    is_mended = trial.verdicts == KEPT
    if not options.repair:
        rides.remark(Remark.REPAIRABLE, rows[is_mended])
        return
    all_kept = np.ones(len(is_outside), bool)
    all_kept[points] = kept | ~np.repeat(is_mended, rides.routes.sizes[rows])
    _keep_points(rides, all_kept, Remark.REPAIRED)
    rides.verdicts[rows[is_mended]], rides.remarks[rows[is_mended]] = KEPT, trial.remarks[is_mended]


def drop_implausible(rides: Rides, cleaning: Cleaning) -> None:
    routes, (gap_s, speed_mps) = rides.routes, _gaps_and_speeds(rides)
    rides.drop("gap", gap_s > cleaning.max_gap_s)
    rides.drop("speed", speed_mps > cleaning.max_speed_mps)
    rides.remark(Remark.LONG_GAP, gap_s > Cleaning.max_gap_s)
    rides.remark(Remark.TOO_FAST, speed_mps > Cleaning.max_speed_mps)
    rides.drop("too_long", rides.duration_s > cleaning.max_duration_s)
    with np.errstate(invalid="ignore"):
        rides.drop("too_short", routes.straight_m < cleaning.min_distance_m)


def _gaps_and_speeds(rides: Rides) -> tuple[Array, Array]:
    """Each ride's most seconds, and most metres a second, between two of its fixes."""
    if rides.timed_points:
        return _worst_steps(rides.routes.tracks)
    # Times spread along a path are too finely cut to divide by, and only the mean speed is known.
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.zeros(len(rides)), rides.routes.length_m / rides.duration_s


def credible_length_m(rides: Rides, cleaning: Cleaning, centre_m: Array, *, straight: bool) -> Array:
    """How far dropped `rides` drove, along their routes or `straight` between their ends. NaN where that is unknown.

    A stray fix adds hundreds of km to a route, so one with an impossible step counts only from end to end. A duplicate
    drove nothing of its own, and neither did a cancelled request.
    """
    routes = rides.routes
    with np.errstate(divide="ignore", invalid="ignore"):
        is_near = [
            np.hypot(*(ends - centre_m).T) <= cleaning.max_range_m for ends in (routes.origins, routes.destinations)
        ]
        # A ride with no duration is not too fast.
        has_ends = (
            (routes.sizes > 1)
            & is_near[0]
            & is_near[1]
            & ~(routes.straight_m / rides.duration_s > cleaning.max_speed_mps)
        )
        length_m = np.where(has_ends, routes.straight_m, np.nan)
        if not straight:
            has_route = has_ends & (_farthest_m(routes.tracks, centre_m[0], centre_m[1]) <= cleaning.max_range_m)
            length_m = np.where(
                has_route & ~(_gaps_and_speeds(rides)[1] > cleaning.max_speed_mps), routes.length_m, length_m
            )
    return np.where(rides.has(Remark.DUPLICATE) | (rides.verdicts == VERDICTS["cancelled"]), 0, length_m).round()


@kernel
def _worst_steps(tracks: Tracks) -> tuple[Array, Array]:
    """The most seconds, and the most metres a second, between two points of each route of `tracks`."""
    gap_s, speed_mps = np.zeros(len(tracks.start)), np.zeros(len(tracks.start))
    for route in range(len(gap_s)):
        for point in range(tracks.start[route], tracks.stop[route] - 1):
            seconds, metres = np.float64(tracks.t[point + 1] - tracks.t[point]), step_m(tracks, point)
            gap_s[route] = max(gap_s[route], seconds)
            if 0 < metres < np.inf:
                speed_mps[route] = max(speed_mps[route], metres / seconds)
    return gap_s, speed_mps


@kernel
def _farthest_m(tracks: Tracks, x: float, y: float) -> Array:
    """How far each route gets from a point. It is infinite for a route that could not be projected."""
    squared = np.zeros(len(tracks.start))
    for route in range(len(squared)):
        for point in range(tracks.start[route], tracks.stop[route]):
            distance = (tracks.x[point] - x) ** 2 + (tracks.y[point] - y) ** 2
            squared[route] = max(squared[route], distance if distance < np.inf else np.inf)
    return np.sqrt(squared)
