"""Tables with a GPS fix on each row, and cutting each vehicle's fixes into rides."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from taxishare.loader.attributes import read_cells
from taxishare.loader.columns import values
from taxishare.loader.columns.geometry import parse_points
from taxishare.loader.columns.rows import Rows
from taxishare.loader.identity import marks_of
from taxishare.loader.options import Cleaning
from taxishare.loader.rides import Remark, Rides
from taxishare.loader.shapes.borders import border_rows
from taxishare.loader.shapes.outcomes import are_not_kept, are_occupied
from taxishare.model.errors import InputError
from taxishare.model.passengers import NEEDS
from taxishare.model.routes import Routes
from taxishare.model.support import clock
from taxishare.model.support.compute import Array, offsets_of

_DEGREE_M = 111_195
#: Columns with a value for each fix at a border.
Borders = dict[str, Array]


@dataclass(frozen=True, eq=False)
class FixLabels:
    """A text for each fix, stored once for each distinct one."""

    names: Array
    codes: Array

    @classmethod
    def same(cls, name: str, count: int) -> "FixLabels":
        return cls(np.array([name], object), np.broadcast_to(np.int32(0), count))

    @classmethod
    def concat(cls, parts: Sequence["FixLabels"]) -> "FixLabels":
        """Codes follow the names' order, so that the order of rows and files does not matter."""
        if len(parts) == 1 and len(parts[0].names) == 1:
            return parts[0]
        recoded, names = pd.factorize(np.concatenate([part.names for part in parts]), sort=True)
        starts = offsets_of(np.array([len(part.names) for part in parts]))
        codes = [
            recoded[start:].astype(np.int32, copy=False)[part.codes] for start, part in zip(starts, parts, strict=False)
        ]
        return cls(np.asarray(names, object), np.concatenate(codes))

    def take(self, rows: Array) -> "FixLabels":
        """With only the names that those use."""
        codes, used = pd.factorize(self.codes[rows])
        return FixLabels(self.names[used], codes.astype(np.int32))


@dataclass(frozen=True, eq=False, kw_only=True)
class Fixes:
    source: str
    vehicles: FixLabels
    #: "" where there is no ride id.
    rides: FixLabels
    lines: Array
    unix_s: Array
    other_s: Array
    lon: Array
    lat: Array
    occupied: Array
    needs: Array
    #: As in `Rides`.
    cells: Array
    #: Whether their times are times of day, with no date.
    are_dateless: bool

    @classmethod
    def concat(cls, parts: Sequence["Fixes"]) -> "Fixes":
        """Of `parts` that have one source."""
        vehicles, rides = FixLabels.concat([p.vehicles for p in parts]), FixLabels.concat([p.rides for p in parts])
        columns: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS}
        return replace(parts[0], vehicles=vehicles, rides=rides, **columns)

    def take(self, rows: Array) -> "Fixes":
        columns: dict[str, Any] = {name: getattr(self, name)[rows] for name in _COLUMNS}
        return replace(self, vehicles=self.vehicles.take(rows), rides=self.rides.take(rows), **columns)


_COLUMNS = [field.name for field in fields(Fixes) if field.name not in ("source", "vehicles", "rides", "are_dateless")]


def read_fixes(rows: Rows) -> Fixes:
    """The readable fixes. The others are marked in `rows`."""
    times = rows.own_times()
    if "point" in rows:
        x, y = parse_points(rows["point"])
        rows.blame("point", np.isnan(x + y), "a point")
    else:
        x, y = rows.numbers("lon"), rows.numbers("lat")
    lon, lat = rows.degrees(x, y)

    rides = _labels(rows, "id") if "id" in rows else FixLabels.same("", len(rows))
    if "vehicle" in rows:
        vehicles = _labels(rows, "vehicle")
        rows.blame("vehicle", (vehicles.names == "")[vehicles.codes], "a vehicle")
    else:
        vehicles = FixLabels.same("" if "id" in rows else _vehicle_of_file(rows.source), len(rows))
    occupied = are_occupied(rows, role) if (role := _flag_role(rows)) else ~values.is_absent(rows["id"])
    if rows.layout.kept_values:
        # As vacant ones, the others still end a ride.
        occupied &= ~are_not_kept(rows)
    has_needs = any(need in rows for need in NEEDS)
    needs = rows.needs() if has_needs else np.broadcast_to(np.array(list(NEEDS.values()), np.int32), (len(rows), 3))

    good = ~rows.unreadable if rows.unreadable.any() else slice(None)
    return Fixes(
        source=rows.source,
        vehicles=FixLabels(vehicles.names, vehicles.codes[good]),
        rides=FixLabels(rides.names, rides.codes[good]),
        lines=rows.batch.lines[good],
        unix_s=times.unix_s[good],
        other_s=times.other_s[good],
        lon=lon[good],
        lat=lat[good],
        occupied=occupied[good],
        needs=needs[good],
        cells=read_cells(rows)[good],
        are_dateless="date" not in rows and bool(times.dateless.any()),
    )


def _flag_role(rows: Rows) -> str | None:
    return next((role for role in ("occupied", "vacant") if role in rows), None)


def _vehicle_of_file(name: str) -> str:
    return re.sub(
        r"^new_|(\.(txt|csv|tsv|dat|jsonl|parquet|xlsx|gz|bz2|xz|zst))+$", "", PurePath(name).name, flags=re.I
    )


def _labels(rows: Rows, role: str) -> FixLabels:
    coded = rows[role].dictionary_encode(null_encoding="encode")
    names, mangled = (values.vehicle_names if role == "vehicle" else values.ids)(coded.dictionary)
    codes = np.array(coded.indices.cast(pa.int32()))
    if mangled.any() and (role == "vehicle" or not ("vehicle" in rows and _flag_role(rows))):
        if 2 * mangled[codes].sum() < len(codes):
            rows.blame(role, mangled[codes], "an id, but what a spreadsheet made of one")
            return FixLabels(np.array(names, object), codes)
        row = np.flatnonzero(mangled[codes])[0]
        raise InputError(
            f"{rows.source}, line {rows.batch.lines[row]}: a spreadsheet turned {rows.layout.label(role)} into "
            f"{names[codes[row]]}, so different rides cannot be told apart. Export that column as text."
        )
    return FixLabels(np.where(mangled, "", np.array(names, object)), codes)


def cut_rides(
    parts: Sequence[Fixes], timezone: str, cleaning: Cleaning | None = None, borders: list[Borders] | None = None
) -> Rides:
    """A ride is a longest run of one vehicle's occupied fixes, in time order, under one ride id.

    The vacant driving before each is measured only with `cleaning`, which says what steps between fixes to believe.
    Any list of `borders` gains those of these fixes.
    """
    vehicles, rides = FixLabels.concat([p.vehicles for p in parts]), FixLabels.concat([p.rides for p in parts])
    unix_s, other_s, lon, lat, occupied = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("unix_s", "other_s", "lon", "lat", "occupied")
    )
    # Without vehicles, rides interleave in time and only their ids keep them apart.
    streams = (
        np.where(vehicles.names[vehicles.codes] == "", -1 - rides.codes, vehicles.codes)
        if "" in vehicles.names
        else vehicles.codes
    )
    order_s = _across_clock_changes(unix_s, other_s, streams, timezone) if other_s.any() else unix_s

    order = _sorted_without_repeats(streams, order_s, rides.codes, occupied, lon, lat)
    follows = np.zeros(len(order), bool)
    follows[1:] = _same_as_before(order, streams, rides.codes, occupied)
    if borders is not None:
        rows, spans = border_rows(order, follows, streams, unix_s, occupied)
        # The other fixes are stood in for by two vacant ones, of which the first says how long they go on.
        every, nothing = np.concatenate([rows, *spans.T]), np.full(len(rows) + len(spans), np.nan)
        columns = {"vehicle": vehicles.names[vehicles.codes[every]], "ride": rides.names[rides.codes[every]]}
        columns |= {"unix_s": unix_s[every], "lon": lon[every], "lat": lat[every]}
        columns["until_s"] = np.insert(nothing, len(rows), unix_s[spans[:, 1]])
        borders.append(columns | {"occupied": np.arange(len(every)) < len(rows)} | _at_rows(parts, every))
    taken, measured = occupied[order], dict[str, Array]()
    if cleaning and not taken.all() and "" not in vehicles.names:
        track = (column[order] for column in (streams, unix_s, lon, lat))
        measured["empty_before_m"] = _empty_before_m(*track, taken, follows, cleaning=cleaning)
    order, starts = order[taken], np.flatnonzero(~follows[taken])
    offsets = np.append(starts, len(order))
    sizes, firsts = np.diff(offsets), order[starts]

    t = unix_s[order] - np.repeat(unix_s[firsts], sizes)
    if (skipped := other_s[order] < 0).any():
        # A clock that shows the skipped hour was not put forward, so within that ride it is trusted.
        unchanged = np.repeat(np.logical_or.reduceat(skipped, starts), sizes)
        t = np.where(unchanged, order_s[order] - np.repeat(order_s[firsts], sizes), t)
    pickup_s = np.floor(unix_s[firsts] + 0.5)

    vehicle_names, ride_names = vehicles.names[vehicles.codes[firsts]], rides.names[rides.codes[firsts]]
    names = zip(vehicle_names, ride_names, pickup_s.astype(np.int64).tolist(), strict=True)
    routes = Routes(offsets, lon[order], lat[order], t)
    cut = Rides.of(
        len(firsts),
        ids=np.array([f"{vehicle or ride}-{s}" for vehicle, ride, s in names], object),
        source_ids=ride_names,
        vehicles=vehicle_names,
        pickup_s=pickup_s,
        duration_s=t[offsets[1:] - 1],
        marks=marks_of(vehicle_names, routes),
        routes=routes,
        **measured | _at_rows(parts, firsts),
    )
    cut.drop_malformed()
    return cut


def _at_rows(parts: Sequence[Fixes], rows: Array) -> dict[str, Array]:
    """The columns that a ride takes from its first fix, for these `rows` of all `parts` end to end."""
    starts = offsets_of(np.array([len(part.lines) for part in parts]))
    part_of = np.searchsorted(starts, rows, "right") - 1
    columns = {"sources": np.array([part.source for part in parts], object)[part_of]}
    for name in ("lines", "needs", "cells"):
        first = getattr(parts[0], name)
        columns[name] = np.empty((len(rows), *first.shape[1:]), first.dtype)
    for number, part in enumerate(parts):
        here = np.flatnonzero(part_of == number)
        for name in ("lines", "needs", "cells"):
            columns[name][here] = getattr(part, name)[rows[here] - starts[number]]
    return columns


def _empty_before_m(*columns: Array, cleaning: Cleaning) -> Array:
    """For each ride. The `columns` are of all fixes, in order of vehicle and time."""
    vehicle, unix_s, lon, lat, is_occupied, follows = columns
    is_same_vehicle, step_s = np.diff(vehicle) == 0, np.diff(unix_s)
    steps = np.flatnonzero(is_same_vehicle & ~(is_occupied & follows)[1:] & (step_s <= cleaning.max_gap_s))
    # The ground is taken as flat, since exact distances would double the time that a month of fixes takes to read.
    step_m = _DEGREE_M * np.hypot(np.diff(lat)[steps], np.diff(lon)[steps] * np.cos(np.radians(lat[steps])))
    firsts = np.flatnonzero(is_occupied & ~follows)
    next_ride = firsts.searchsorted(steps, "right")
    is_counted = (step_m <= cleaning.max_speed_mps * step_s[steps]) & (next_ride < len(firsts))
    # What a vehicle drives after its last ride leads to none.
    is_counted[is_counted] = vehicle[firsts[next_ride[is_counted]]] == vehicle[steps[is_counted]]
    return np.bincount(next_ride[is_counted], step_m[is_counted], len(firsts)).round().astype(np.float32)


def name_by_ride_ids(parts: Sequence[Rides]) -> None:
    """The input's ride ids are used, unless they repeat, as a counter in each vehicle does."""
    ride_ids = [ride for part in parts for ride in part.source_ids if ride]
    if ride_ids and len(set(ride_ids)) == len(ride_ids):
        for part in parts:
            part.remark(Remark.OWN_ID, part.source_ids != "")
            part.ids = np.where(part.source_ids == "", part.ids, part.source_ids)
            part.source_ids = np.full(len(part), "", object)


def _same_as_before(order: Array, *columns: Array) -> Array:
    same = np.ones(len(order) - 1, bool)
    for column in columns:
        ordered = column[order]
        same &= ordered[1:] == ordered[:-1]
    return same


def _sorted_without_repeats(streams: Array, order_s: Array, *rest: Array) -> Array:
    order = np.lexsort((order_s, streams))
    tied = np.append(False, _same_as_before(order, streams, order_s))
    if not tied.any():
        return order
    # Fixes at one instant are ordered by their content, and an exact repeat is the same fix.
    places = np.flatnonzero(tied | np.append(tied[1:], False))
    rows = order[places]
    order[places] = rows[np.lexsort([column[rows] for column in reversed((streams, order_s, *rest))])]
    repeats = places[1:][_same_as_before(order[places], streams, order_s, *rest)]
    return np.delete(order, repeats)


def _across_clock_changes(unix_s: Array, other_s: Array, streams: Array, timezone: str) -> Array:
    """Settle `unix_s` in the repeated hour, and return times that sort fixes in the skipped hour rightly."""
    repeated = np.flatnonzero(other_s > 0)
    if len(repeated):
        by_stream = np.argsort(streams, kind="stable")
        bounds = np.searchsorted(streams[by_stream], np.append(np.unique(streams), np.iinfo(np.int32).max))
        for start, stop in pairwise(bounds):
            _settle_repeated_hour(unix_s, other_s, by_stream[start:stop], timezone)
    skipped = other_s < 0
    changes_s = np.unique(unix_s[skipped] - _into_hour_s(unix_s[skipped], timezone))
    order_s: Array = unix_s + clock.HOUR_S * (np.searchsorted(changes_s, unix_s, "right") - skipped)
    return order_s


def _into_hour_s(unix_s: Array, timezone: str) -> Array:
    seconds: Array = clock.wall_seconds(unix_s, timezone) % clock.HOUR_S + unix_s % 1
    return seconds


def _settle_repeated_hour(unix_s: Array, other_s: Array, rows: Array, timezone: str) -> None:
    """Tell one vehicle's two passes through the hour apart by where its clock steps back in the file."""
    doubtful, sure_s = rows[other_s[rows] > 0], unix_s[rows[other_s[rows] == 0]]
    if np.sign(np.diff(unix_s[rows])).sum() < 0:
        doubtful = doubtful[::-1]
    hour_starts_s = unix_s[doubtful] - _into_hour_s(unix_s[doubtful], timezone)
    for start_s in np.unique(hour_starts_s):
        night = doubtful[hour_starts_s == start_s]
        seen_s, shift_s = unix_s[night], other_s[night[0]]
        steps = np.diff(seen_s)
        if (steps < 0).any():
            unix_s[night[steps.argmin() + 1 :]] += shift_s
            continue
        # One pass only: it belongs with whichever of the fixes before and after the hour are nearer.
        since_s = seen_s[0] - sure_s[sure_s < start_s].max(initial=-np.inf)
        until_s = sure_s[sure_s > start_s].min(initial=np.inf) - seen_s[-1] - shift_s
        if until_s < since_s:
            unix_s[night] += shift_s
