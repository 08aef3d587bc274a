"""A folder with tables of nodes and of edges, as FleetPy and GMNS have, and the tables that may go with them."""

from pathlib import Path

import numpy as np
import pyarrow.compute as pc
import shapely

from taxishare.loader.columns import values
from taxishare.loader.columns.formats import plain_name
from taxishare.loader.columns.side_table import SideTable
from taxishare.loader.roads import access, streets
from taxishare.loader.roads.headerless import check_travel_times, name_edge_columns, name_node_columns
from taxishare.loader.roads.osm_tags import ACCESS_KEYS, is_local, is_open
from taxishare.loader.roads.placing import Placer
from taxishare.loader.roads.streets import SPEED_UNITS, Streets, motorways, street_names
from taxishare.loader.tables.sources import is_data_file
from taxishare.model.caveats import Caveat, Code
from taxishare.model.errors import InputError
from taxishare.model.support.compute import Array

_SHAPE = "geometry shape geom wkt"
_SPEED = ("speed", "freespeed", "freeflowspeed", "maxspeed", "speedlimit")
_SPEED_SPELLINGS = {
    "kmh": ("kmh", "kph", "kmph", "kmhr", "kmperhour", "kilometerperhour", "kilometersperhour", "kilometresperhour"),
    "mph": ("mph", "mih", "mileperhour", "milesperhour"),
    "mps": ("mps", "ms", "meterpersecond", "meterspersecond", "metrespersecond"),
}
# For each table: its file names, and its columns with their usual names. Without a header, they are in this order.
_NODES = (
    ("nodes", "node", "points"),
    {
        "id": "id nodeid nodeindex node osmid index",
        "lat": "lat latitude y posy ycoord northing",
        "lon": "lon lng long longitude x posx xcoord easting",
        "geometry": _SHAPE,
    },
)
_EDGES = (
    ("edges", "edge", "links", "link"),
    {
        "id": "id edgeid linkid edge",
        "from": "from source u fromnode fromnodeid startnode sourcenode start",
        "to": "to target v tonode tonodeid endnode targetnode end",
        "travel_s": "travels traveltime traveltimes seconds traveltimesec traveltimeseconds",
        **{
            f"speed_{unit}": " ".join(name + spelling for name in _SPEED for spelling in spellings[:4])
            for unit, spellings in _SPEED_SPELLINGS.items()
        },
        "speed": " ".join(_SPEED),
        "travel_min": "travelmin traveltimemin traveltimeminutes minutes",
        "length": "length distance lengthm distancem lengthkm distancekm lengthft lengthmi lengthmiles",
        "oneway": "oneway isoneway",
        "directed": "directed",
        **{key: plain_name(key) for key in ACCESS_KEYS},
        "highway": "highway fclass facilitytype linktypename",
        "allowed_uses": "alloweduses allowuses allowedmodes modes allow",
        "geometry": _SHAPE,
        "geometry_id": "geometryid",
        "name": "streetname roadname street name",
    },
)
_HOURS = ("week", "times"), {"id": "id edgeid edge", **{str(hour): f"{hour} h{hour}" for hour in range(24)}}
# GMNS's other tables.
_CONFIG = ("config",), {"speed": "speed", "crs": "crs", "name": "datasetname", "length": "longlength"}
_SHAPES = ("geometry",), {"id": "geometryid", "geometry": _SHAPE}
_USE_GROUPS = ("use_group",), {"id": "usegroup", "uses": "uses"}
#: Where FleetPy names its system.
_CRS_FILE = "crs.info"
Spec = tuple[tuple[str, ...], dict[str, str]]


def read_folder(folder: Path, placer: Placer, speed_unit: str | None) -> Streets:
    """`speed_unit` is the user's word for the unit of a column of speeds whose name has none."""
    nodes, edges = _find(folder, _NODES), _find(folder, _EDGES)
    if nodes is None or edges is None:
        raise InputError(
            f"The road folder {folder} must hold nodes.csv or points.csv (id, lat, lon) and edges.csv or links.csv "
            "(from, to)."
        )
    config = _config(folder)
    crs = config.get("crs")
    if (folder / _CRS_FILE).is_file():
        crs = (folder / _CRS_FILE).read_text("utf-8-sig", "replace").strip()
    if not nodes.has_header:
        name_node_columns(nodes, placer, crs)
    if "geometry" in nodes.columns and not {"lon", "lat"} <= nodes.columns.keys():
        x, y = shapely.get_coordinates(nodes.shapes("geometry", "Point")).T
    else:
        x, y = nodes.numbers("lon"), nodes.numbers("lat")
    if not edges.has_header:
        places_m = placer.metres(x, y, crs)
        name_edge_columns(edges, nodes, places_m)
        check_travel_times(edges, nodes, places_m)

    tail, head, direction = edges.rows_in("from", nodes), edges.rows_in("to", nodes), _directions(edges)
    travel_s = _travel_s(edges, _find(folder, _HOURS))
    speed_mps, notes = _speeds(edges, speed_unit or config.get("speed")) if travel_s is None else (None, ())
    tags = {key: list(edges.ids(key)) for key in ACCESS_KEYS if key in edges.columns}
    is_allowed, doubts = _allowed_to_taxis(edges, folder)
    is_allowed &= access.by_tags(is_open, tags, len(tail))
    return Streets(
        x,
        y,
        np.where(direction == access.BACKWARDS, head, tail),
        np.where(direction == access.BACKWARDS, tail, head),
        speed_mps=np.full(len(tail), np.nan) if speed_mps is None else speed_mps,
        travel_s=travel_s,
        is_motorway=_motorways(edges),
        is_local=access.by_tags(is_local, tags, len(tail)),
        is_two_way=direction == access.BOTH_WAYS,
        lines=_lines(edges, folder),
        crs=crs,
        stated_length=edges.readable_numbers("length") if "length" in edges.columns else None,
        names=street_names(values.text(edges.columns["name"]).to_pylist()) if "name" in edges.columns else None,
        node_ids=nodes.ids("id").to_numpy(object),
        notes=notes,
        doubts=doubts,
    ).only(is_allowed & (direction != access.NEITHER_WAY))


def _find(folder: Path, spec: Spec) -> SideTable | None:
    stems, roles = spec
    tables = [file for file in sorted(folder.iterdir()) if is_data_file(file.name)]
    files = [file for stem in stems for file in tables if file.name.lower().split(".")[0] == stem]
    return SideTable(files[0], roles, by_position=spec is _HOURS) if files else None


def _config(folder: Path) -> dict[str, str]:
    """The filled cells of the one row of GMNS's config.csv."""
    try:
        table = _find(folder, _CONFIG)
    except InputError:
        # It may be another program's. A unit or a system that is then missing is asked for.
        return {}
    if table is None or not table.has_header or not len(table.lines):
        return {}
    return {role: table.ids(role)[0] for role, column in table.columns.items() if not values.is_absent(column)[0]}


def _directions(edges: SideTable) -> Array:
    """An edge is one-way unless it says otherwise. OpenStreetMap leaves `oneway` empty where a street is two-way."""
    is_blank_two_way = "oneway" in edges.columns and "directed" not in edges.columns
    direction = np.full(len(edges.lines), access.BOTH_WAYS if is_blank_two_way else access.FORWARDS)
    for role in (role for role in ("directed", "oneway") if role in edges.columns):
        stated = access.directions(edges.columns[role])
        edges.check(role, np.isnan(stated) & ~values.is_absent(edges.columns[role]), "is not true or false")
        direction = np.where(np.isnan(stated), direction, stated)
    return direction


def _travel_s(edges: SideTable, hours: SideTable | None) -> Array | None:
    if hours is not None:
        if not hours.has_header and hours.width != len(_HOURS[1]):
            raise InputError(f"{hours.name} must have an edge id and 24 hourly times, not {hours.width} columns.")
        return np.asarray(np.column_stack([hours.numbers(str(hour)) for hour in range(24)])[edges.rows_in("id", hours)])
    for role, seconds in (("travel_s", 1), ("travel_min", 60)):
        if role in edges.columns:
            return edges.numbers(role)[:, None] * seconds
    return None


def _speeds(edges: SideTable, stated_unit: str | None) -> tuple[Array | None, tuple[str, ...]]:
    """Metres a second, NaN where a cell is empty; or else None, with a note if that is for want of a unit."""
    for unit, mps in SPEED_UNITS.items():
        if f"speed_{unit}" in edges.columns:
            return edges.numbers(f"speed_{unit}", optional=True) * mps, ()
    if "speed" not in edges.columns:
        return None, ()
    # OpenStreetMap's limits are km/h unless a cell says otherwise, and some are words, such as "walk".
    is_limit = plain_name(edges.label("speed")) == "maxspeed"
    usual = stated_unit or ("kmh" if is_limit else "")
    parts = pc.extract_regex(values.text(edges.columns["speed"]), r"(?P<number>\d+(?:[.,]\d+)?) *(?P<unit>[A-Za-z/]*)")
    known = {spelling: SPEED_UNITS[unit] for unit, spellings in _SPEED_SPELLINGS.items() for spelling in spellings}
    units = pc.struct_field(parts, "unit").fill_null("").to_pylist()
    in_mps = {unit: known.get(plain_name(unit or usual), np.nan) for unit in set(units)}
    numbers = values.numbers(pc.struct_field(parts, "number"))
    speed_mps = numbers * np.array([in_mps[unit] for unit in units])
    if is_limit and "highway" in edges.columns:
        # Most of the map's streets state no limit.
        speed_mps = np.where(
            np.isnan(speed_mps), [streets.speed_mps("", name) for name in edges.ids("highway")], speed_mps
        )
    note = (
        f"does not say what unit {edges.label('speed')} is in, so those speeds are not used. Give it "
        "with `roads_speed_unit` kmh, mph or mps."
    )
    return speed_mps, (note,) * bool((np.isnan(speed_mps) & ~np.isnan(numbers)).any())


def _allowed_to_taxis(edges: SideTable, folder: Path) -> tuple[Array, tuple[Caveat, ...]]:
    """Mark the edges whose uses include a taxi; with a doubt, if some are for uses that are not known."""
    if "allowed_uses" not in edges.columns:
        return np.ones(len(edges.lines), bool), ()
    table = _find(folder, _USE_GROUPS)
    groups = {} if table is None else dict(zip(table.ids("id"), table.ids("uses"), strict=True))
    is_allowed, unknown = access.open_by_uses(list(edges.ids("allowed_uses")), groups)
    return is_allowed, (Code.UNKNOWN_USES(uses=[use[:40] for use in unknown[:10]]),) if len(unknown) else ()


def _motorways(edges: SideTable) -> Array | None:
    """None where the classes are not OpenStreetMap's, so that speeds tell instead."""
    if "highway" not in edges.columns:
        return None
    is_motorway = motorways(edges.ids("highway"))
    return is_motorway if is_motorway.any() or plain_name(edges.label("highway")) == "highway" else None


def _lines(edges: SideTable, folder: Path) -> Array | None:
    """From the edges' own column, or else from the table to which GMNS's geometry_id leads."""
    kinds = ("LineString", "MultiLineString")
    lines = edges.shapes("geometry", *kinds, optional=True) if "geometry" in edges.columns else None
    if "geometry_id" in edges.columns and (table := _find(folder, _SHAPES)):
        rows = edges.rows_in("geometry_id", table, optional=True)
        listed = np.append(table.shapes("geometry", *kinds, optional=True), np.array(None))[rows]
        lines = listed if lines is None else np.where(shapely.is_missing(lines), listed, lines)
    return lines
