"""Tables with a ride on each row, given by its route or by its two ends."""

import numpy as np
import pandas as pd

from taxishare.loader.attributes import read_cells
from taxishare.loader.columns import statuses, values
from taxishare.loader.columns.layout import ENDS
from taxishare.loader.columns.rows import Rows
from taxishare.loader.fares import read_fares
from taxishare.loader.identity import marks_of, mixed
from taxishare.loader.rides import Remark, Rides, Timing
from taxishare.loader.shapes.ends import read_ends, uses_zones
from taxishare.loader.shapes.outcomes import are_cancelled, are_not_kept
from taxishare.loader.shapes.ride_times import RideTimes, read_ride_times
from taxishare.loader.shapes.routes import read_routes
from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array


def read_ride_rows(rows: Rows) -> tuple[Rides, Array, Timing]:
    """The rides in the selected period; the pickup times of the others, whose routes are never parsed; and the source
    of the durations."""
    times, unit = read_ride_times(rows)
    # A request that was never picked up has no time but its own.
    when_s = np.where(np.isnan(times.pickup_s), times.request_s, times.pickup_s)
    selected = rows.options.period.holds(when_s, rows.options.timezone)
    outside_s, times = when_s[~selected], times.take(selected)._replace(pickup_s=when_s[selected])
    rows.keep(selected)

    ends_only, zones = rows.layout.shape == ENDS, np.broadcast_to(np.array("", object), (len(rows), 2))
    if ends_only:
        (routes, zones), timed_points, duration_s = read_ends(rows, times.duration_s), False, times.duration_s
    else:
        routes, timed_points, duration_s = read_routes(rows, times.duration_s)
    source_ids, own_ids = _names(rows, "id")
    own_ids, vehicles = own_ids if rows.layout.format.trusts_ids else np.full(len(rows), ""), _names(rows, "vehicle")[1]
    ids = _ids(own_ids, vehicles, times.pickup_s, routes, zones if uses_zones(rows) else None)
    rides = Rides.of(
        len(rows),
        ids=ids,
        source_ids=np.where(source_ids == ids, "", source_ids),
        **({"vehicles": _with_shared_texts(vehicles)} if "vehicle" in rows else {}),
        sources=np.full(len(rows), rows.source, object),
        lines=rows.batch.lines,
        pickup_s=times.pickup_s,
        duration_s=duration_s,
        later_s=times.later_s,
        needs=rows.needs(),
        **({"requested_before_s": _requested_before_s(rows, times)} if "request_time" in rows else {}),
        **({"fare": read_fares(rows)} if "fare" in rows else {}),
        cells=read_cells(rows),
        details=rows.faults,
        marks=marks_of(vehicles, routes, zones, _other_cells(rows)),
        zones=zones,
        routes=routes,
        header=tuple(rows.layout.table.header or ()),
        timed_points=timed_points,
        ends_only=ends_only,
    )
    rides.remark(Remark.OWN_ID, own_ids != "")
    rides.remark(Remark.DURATION_USED, times.duration_used & (not timed_points))
    rides.remark(Remark.DATELESS, times.is_dateless)
    rides.remark(Remark.MARKED_UTC, times.is_marked_utc)
    rides.remark(Remark.ONE_OF_A_PARTY, (own_ids != "") & rows.layout.has_a_row_for_each_person)
    rides.remark(Remark.AT_NODES, np.full(len(rows), rows.layout.has_node_ids))
    rides.remark(Remark.WISHED_TIME, np.full(len(rows), rows.layout.has_wished_pickups))
    if "pooled" in rows:
        rides.remark(Remark.POOLED, statuses.were_pooled(rows["pooled"], rows.layout.label("pooled")))
    if "asked_to_share" in rows:
        rides.remark(Remark.ASKED_TO_SHARE, statuses.say_shared(rows["asked_to_share"]))
    rides.drop("unreadable", rows.unreadable)
    is_not_kept = are_not_kept(rows)
    is_cancelled = are_cancelled(rows, is_not_kept | rows.unreadable)
    for reason, is_left_out in (("cancelled", is_cancelled), ("not_kept", is_not_kept)):
        rides.drop(reason, is_left_out)
        rides.details[is_left_out] = ""
    if "missing" in rows:
        rides.drop("missing_data", values.flags(rows["missing"]) == 1)
    if ends_only:
        # Chicago blanks places to protect privacy.
        rides.drop("missing_data", (np.isnan(routes.x + routes.y).reshape(-1, 2) & (zones == "")).any(axis=1))
    rides.drop_malformed()
    if timed_points:
        return rides, outside_s, Timing()
    is_stated = "duration" in rows and 2 * times.is_stated.sum() >= len(rows)
    role = "duration" if is_stated else "dropoff_time"
    return (
        rides,
        outside_s,
        Timing(role, rows.layout.label(role), unit if is_stated else None) if role in rows else Timing(),
    )


def _requested_before_s(rows: Rows, times: RideTimes) -> Array:
    ahead_s = times.pickup_s - times.request_s
    if rows.options.repair and (ahead_s < 0).any():
        rows.findings.notes.append("Request times that are after their pickups are left out.")
        ahead_s[ahead_s < 0] = np.nan
    return np.asarray(ahead_s)


def _with_shared_texts(names: Array) -> Array:
    """Each name is held once, however many rides have it."""
    codes, distinct = pd.factorize(names)
    return np.asarray(distinct, object)[codes]


def _names(rows: Rows, role: str) -> tuple[Array, Array]:
    """A role's ids as they stand, and with "" for those that a spreadsheet has broken."""
    if role not in rows:
        blank = np.full(len(rows), "", object)
        return blank, blank
    names, mangled = (values.vehicle_names if role == "vehicle" else values.ids)(rows[role])
    names = np.array(names, object)
    return names, np.where(mangled, "", names)


def _ids(own_ids: Array, vehicles: Array, pickup_s: Array, routes: Routes, zones: Array | None) -> Array:
    """Her own id where she has one; else the vehicle, or failing that a hash of the ends, and the time."""
    ids = own_ids.astype(object)
    unnamed = np.flatnonzero((ids == "") & ~np.isnan(pickup_s))
    prefixes = vehicles[unnamed]
    if (nameless := prefixes == "").any():
        rows = unnamed[nameless]
        ends = pd.DataFrame(np.hstack([routes.origins, routes.destinations])[rows].round(5))
        if zones is not None:
            ends[["from", "to"]] = zones[rows]
        prefixes[nameless] = [f"r{value >> 24:010x}" for value in pd.util.hash_pandas_object(ends, index=False)]
    ids[unnamed] = [f"{prefix}-{s:.0f}" for prefix, s in zip(prefixes, pickup_s[unnamed].tolist(), strict=True)]
    return ids


def _other_cells(rows: Rows) -> Array:
    """A hash of each row's other cells, whatever the order of their columns."""
    total = np.zeros(len(rows), np.uint64)
    for position, name in rows.layout.other_columns.items() if len(rows) else ():
        cells = values.hashes(rows.batch.columns[position])
        total += np.where(cells == 0, cells, mixed(cells, pd.util.hash_array(np.array([name], object))))
    return total
