"""From a road file of any kind to a network in metres, ready for snapping and shortest paths."""

import os
from pathlib import Path

import numpy as np
import shapely

from taxishare.loader.roads.folder import read_folder
from taxishare.loader.roads.geopackage import read_geopackage
from taxishare.loader.roads.graphml import read_graphml
from taxishare.loader.roads.joining import join_streets
from taxishare.loader.roads.matsim import read_matsim
from taxishare.loader.roads.osm import read_osm
from taxishare.loader.roads.placing import NEAR_M, Placer
from taxishare.loader.roads.streets import Streets
from taxishare.loader.tables.sources import open_file, unpack
from taxishare.model.errors import InputError
from taxishare.model.network import Network
from taxishare.model.support.compute import Array

#: A note says so if the main part of a network has less than this share of its nodes.
_MOSTLY_CONNECTED = 0.8
#: If most edges' shapes pass no nearer than this to their nodes, the two are in different systems.
_ASTRAY_M = 200


def read_network(
    given: str | os.PathLike[str], crs: str | int | None, centre: tuple[float, float], epsg: int
) -> tuple[Network, list[str]]:
    """The network's main strongly connected part, and notes on it.

    Args:
        given: A file or a folder.
        crs: The system of its coordinates, if the user gave one.
        centre, epsg: The middle of the rides in degrees, and the UTM zone of their metres.
    """
    placer = Placer(Path(given).expanduser(), centre, epsg, crs)
    streets = _read_streets(placer)
    if not len(streets.tail):
        raise InputError(f"--roads {placer.path} holds no drivable roads.")
    nodes = placer.metres(streets.x, streets.y, streets.crs)
    if placer.away_m(nodes) > NEAR_M:
        raise InputError(
            f"--roads {placer.path} is nowhere near the rides. Its longitudes and latitudes may be swapped, or be "
            "in a system other than it or --roads-crs says."
        )
    if streets.lines is not None:
        streets = streets._replace(lines=_placed_lines(streets, nodes, placer))
    network, share_kept = join_streets(nodes, streets)
    note = (
        f"Only {share_kept:.0%} of the nodes of --roads {placer.path} can all reach each other, and only those are "
        "used. Its edges count as one-way unless it says otherwise."
    )
    return network, [note] if share_kept < _MOSTLY_CONNECTED else []


def _placed_lines(streets: Streets, nodes: Array, placer: Placer) -> Array:
    """The lines of `streets` in metres, as their `nodes` are, and each in one part."""
    crs = streets.lines_crs or streets.crs
    lines: Array = shapely.transform(streets.lines, lambda points: placer.metres(points[:, 0], points[:, 1], crs))
    astray = InputError(f"--roads {placer.path} has edges whose shapes are nowhere near its nodes.")
    if not np.isfinite(shapely.get_coordinates(lines)).all():
        raise astray
    away_m = shapely.distance(lines, shapely.points(nodes[streets.tail]))
    if (away_m > _ASTRAY_M).sum() > (away_m <= _ASTRAY_M).sum():
        raise astray
    # GIS programs often save a line as a set of lines, which has no first point to tell its direction by.
    sets = np.flatnonzero(shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING)
    points, which = shapely.get_coordinates(shapely.line_merge(lines[sets]), return_index=True)
    if len(points):
        shapely.linestrings(points, indices=sets[which], out=lines)
    return lines


def _read_streets(placer: Placer) -> Streets:
    path = placer.path
    suffixes = {suffix.lower() for suffix in path.suffixes}
    if not path.exists():
        raise InputError(f"--roads {path}: no such file or folder.")
    if path.is_dir():
        return read_folder(path, placer)
    if ".graphml" in suffixes:
        return read_graphml(path)
    if ".gpkg" in suffixes:
        return read_geopackage(path)
    if suffixes & {".pbf", ".osm"} or (".xml" in suffixes and _is_osm(path)):
        return read_osm(path)
    if ".xml" in suffixes:
        return read_matsim(path)
    raise InputError(
        f"--roads {path}: unknown format. Give OpenStreetMap's .pbf or .osm, OSMnx's .graphml or .gpkg, MATSim's "
        ".xml or .xml.gz, or a folder of tables."
    )


def _is_osm(path: Path) -> bool:
    with open_file(path, is_member=False) as file:
        return any(b"<osm" in source.stream.read(4096) for source in unpack(file))
