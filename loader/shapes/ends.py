"""Rides that are known by their two ends: as points, as nodes of the roads, or as zones."""

import numpy as np
import pandas as pd
import pyarrow as pa

from taxishare.loader.columns import values
from taxishare.loader.columns.formats import PLACE_ROLES, ZONE_ROLES
from taxishare.loader.columns.geometry import parse_points
from taxishare.loader.columns.layout import Layout
from taxishare.loader.columns.rows import Rows
from taxishare.loader.options import ReadOptions
from taxishare.model import hints
from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array


def uses_zones(rows: Rows) -> bool:
    """Whether the table's zone columns are read. Beside coordinates, that takes `zones`."""
    return rows.layout.has_zones and (rows.options.zones is not None or not rows.layout.has_coordinates)


def read_ends(rows: Rows, duration_s: Array) -> tuple[Routes, Array]:
    """Straight routes in degrees, and the `zones` of `Rides`. An end that has a zone has no point yet."""
    zones = np.full((len(rows), 2), "", object)
    if uses_zones(rows):
        zones = np.column_stack([values.zone_ids(rows[role]) for role in ZONE_ROLES])
    ends = np.full((2, len(rows), 2), np.nan)
    for end, role in enumerate(PLACE_ROLES if rows.layout.has_coordinates else ()):
        is_wanted = zones[:, end] == ""
        read = _at_nodes if rows.layout.has_node_ids else _at_points if role in rows else _at_coordinates
        ends[end, is_wanted] = read(rows, role, is_wanted)[is_wanted]
    routes = Routes.straight(ends[0], ends[1], np.nan_to_num(duration_s))
    if rows.layout.has_node_ids:
        return routes, zones
    return Routes(routes.offsets, *rows.degrees(routes.x, routes.y), routes.t), zones


def _at_coordinates(rows: Rows, end: str, is_wanted: Array) -> Array:
    roles = f"{end}_lon", f"{end}_lat"
    points = np.column_stack([values.numbers(rows[role]) for role in roles])
    for role, numbers in zip(roles, points.T, strict=True):
        _blame_filled(rows, role, is_wanted & np.isnan(numbers), "a number")
    return points


def _at_points(rows: Rows, end: str, is_wanted: Array) -> Array:
    """One column of lines may give both ends."""
    is_line = len({rows.layout.positions.get(role) for role in PLACE_ROLES}) == 1
    points = np.column_stack(parse_points(rows[end], PLACE_ROLES.index(end) if is_line else None))
    if not pa.types.is_binary(rows[end].type):
        # NA is also an encoded polyline.
        points[values.is_absent(rows[end])] = np.nan
    _blame_filled(
        rows, end, is_wanted & np.isnan(points).any(axis=1), f"a {'line' if is_line else 'point'} in WKT or GeoJSON"
    )
    return points


def _at_nodes(rows: Rows, end: str, is_wanted: Array) -> Array:
    if rows.node_places is None:
        # `lacking` says what to give.
        return np.full((len(rows), 2), np.nan)
    ids = pd.Index(np.array(values.ids(rows[end])[0], object), dtype=object)
    points = rows.node_places().reindex(ids).to_numpy()
    _blame_filled(rows, end, is_wanted & np.isnan(points).any(axis=1), "the id of a node of the roads")
    origin, destination = map(rows.layout.label, PLACE_ROLES)
    rows.findings.notes.append(
        f"{origin} and {destination} were read as ids of the nodes of `roads`. If they are zones, give `zones`."
    )
    return points


def _blame_filled(rows: Rows, role: str, bad: Array, expected: str) -> None:
    if bad.any():
        rows.blame(role, bad & ~values.is_absent(rows[role]), expected)


def lacking(layout: Layout, options: ReadOptions) -> list[str]:
    """What a table of ends needs that `options` do not give, in sentences."""
    name, lacks = layout.table.name, []
    if not layout.has_coordinates and options.zones is None:
        lacks.append(
            f"{name} gives zones but no coordinates, as every NYC TLC file since mid-2016 does. Give the zones' "
            "polygons with `zones`. The TLC publishes taxi_zones.zip on its Trip Record Data page at nyc.gov, and "
            "Chicago its community areas on its data portal, data.cityofchicago.org."
        )
    if layout.has_node_ids and options.roads is None:
        return [
            f"{name} gives each ride's ends as ids, in {' and '.join(map(layout.label, PLACE_ROLES))}. If those are "
            'nodes, give their network with `roads=PATH`; `roads="osm"` cannot know them. If they are zones, give '
            "their polygons with `zones`."
        ]
    if options.roads is None and not options.straight_lines:
        lacks.append(
            f"{name} gives only where each ride starts and ends, and sharing depends on the route between. Give "
            f"{hints.ROADS}. Or accept straight lines with `straight_lines`."
        )
    is_timed = layout.positions.keys() & {"dropoff_time", "duration"} or options.assume_speed_kmh
    if options.roads is None and not is_timed:
        lacks.append(
            f'{name} does not say how long its rides take. Name a column with `columns={{"dropoff_time": NAME}}` or '
            '`columns={"duration": NAME}`, give roads that have speeds (`roads="osm"` or `roads=PATH`), or give '
            "`assume_speed_kmh=KMH`."
        )
    return lacks
