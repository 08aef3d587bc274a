"""Rides that come with their routes: in one column, or as lists of longitudes and latitudes side by side."""

import numpy as np

from taxishare.loader.columns import values
from taxishare.loader.columns.geometry import Points, parse_lists, parse_routes
from taxishare.loader.columns.rows import Rows
from taxishare.loader.columns.times import parse_times
from taxishare.model.caveats import Code
from taxishare.model.errors import InputError
from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array, offsets_of

#: So many recorded routes do not all have just two points by chance.
_MANY_LINES = 20


def read_routes(rows: Rows, duration_s: Array) -> tuple[Routes, bool, Array]:
    """Routes, whether their points have times of their own, and their durations, which are else `duration_s`.

    Points without times get them in cleaning, where metres are known.
    """
    role, times_role = ("route", "route") if "route" in rows else ("lon", "point_times")
    sizes, points = parse_routes(rows["route"]) if "route" in rows else _side_by_side(rows)
    rows.blame(role, sizes < 0, "a route in JSON, WKT or encoded polyline")
    sizes = sizes.clip(0)
    offsets = offsets_of(sizes)
    x, y, t = (np.ascontiguousarray(axis) for axis in points.T)
    if np.isnan(x).any() or np.isnan(y).any():
        rows.blame(role, _any_point(np.isnan(x + y), offsets), "a list of number pairs")
    starts = np.repeat(offsets[:-1], sizes)
    interval_s = rows.options.interval_s or rows.layout.format.interval_s
    # By most routes, so that one with a third number does not make the others lack theirs.
    timed = bool(interval_s) or 2 * (~np.isnan(t[offsets[:-1][sizes > 0]])).sum() > (sizes > 0).sum()
    if interval_s:
        t = (np.arange(len(x)) - starts) * interval_s
    elif timed:
        # Seconds from any origin, or Unix milliseconds.
        t = (t - t[starts]) / np.where(t[starts] > 1e11, 1000, 1)
        backwards = ~(np.diff(t, prepend=0) >= 0) & (starts != np.arange(len(t)))
        rows.blame(times_role, _any_point(backwards, offsets), "a route's rising times")
    elif rows.options.assume_speed_kmh is None:
        _require_durations(rows, np.isnan(duration_s) & (sizes > 1))
    is_many = rows.layout.table.has_desire_lines or len(sizes) >= _MANY_LINES
    if is_many and "route" in rows and sizes.max(initial=0) == 2 and not interval_s:
        rows.findings.doubts.append(Code.STRAIGHT_ROUTES(column=rows.layout.label("route")))
    routes = Routes(offsets, *rows.degrees(x, y), np.nan_to_num(t))
    if timed:
        duration_s = np.zeros(len(sizes))
        duration_s[sizes > 0] = routes.t[offsets[1:][sizes > 0] - 1]
    return routes, bool(timed), duration_s


def _require_durations(rows: Rows, untimed: Array) -> None:
    if "dropoff_time" in rows or "duration" in rows:
        rows.blame(
            "dropoff_time" if "dropoff_time" in rows else "duration",
            untimed,
            "a time, and no `assume_speed_kmh` is given",
        )
    elif untimed.any():
        raise InputError(
            f"{rows.source}: nothing says when each point of a route is reached. Give the seconds between points "
            'with `interval_s`, name a column with `columns={"dropoff_time": NAME}` or `columns={"duration": NAME}`, '
            "or give `assume_speed_kmh`."
        )


def _side_by_side(rows: Rows) -> Points:
    lists = {role: parse_lists(rows[role]) for role in ("lon", "lat", "point_times") if role in rows}
    sizes, is_whole = lists["lon"][0], np.ones(len(rows), bool)
    for role, (own_sizes, _) in lists.items():
        rows.blame(role, own_sizes != sizes, f"a list as long as that of {rows.layout.label('lon')}")
        is_whole &= own_sizes == sizes
    points = np.full((sizes[is_whole].sum(), 3), np.nan)
    for axis, (own_sizes, items) in enumerate(lists.values()):
        numbers = values.numbers(items)
        if axis == 2 and np.isnan(numbers).all():
            numbers = parse_times(items, rows.options.timezone, lambda cell: rows.date_order(rows.source, cell)).unix_s
        points[:, axis] = numbers[np.repeat(is_whole, own_sizes)]
    sizes = sizes * is_whole
    steps_s = np.delete(np.diff(points[:, 2], prepend=0), offsets_of(sizes)[:-1][sizes > 0])
    if 3 * (steps_s <= 0).sum() > len(steps_s):
        raise InputError(
            f"{rows.source}: the lists in {rows.layout.label('point_times')} do not rise, so they are not the times "
            'of the points. If they are the gaps between them, add those up, or give `columns={"point_times": None}`'
        )
    return sizes, points


def _any_point(marked: Array, offsets: Array) -> Array:
    counts: Array = np.diff(offsets_of(marked)[offsets]) > 0
    return counts
