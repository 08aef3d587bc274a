"""Telling which kind of road file a path is, and reading it."""

from pathlib import Path

from taxishare.loader.roads.area import Box
from taxishare.loader.roads.folder import read_folder
from taxishare.loader.roads.geopackage import read_geopackage
from taxishare.loader.roads.graphml import read_graphml
from taxishare.loader.roads.matsim import read_matsim
from taxishare.loader.roads.osm import read_osm
from taxishare.loader.roads.placing import Placer
from taxishare.loader.roads.streets import Streets
from taxishare.loader.roads.sumo import read_sumo
from taxishare.loader.roads.tntp import read_tntp, tntp_links_in
from taxishare.loader.roads.xml_files import root_tag
from taxishare.model import hints
from taxishare.model.errors import InputError

OSM, GRAPHML, GEOPACKAGE, MATSIM, SUMO, TNTP, TABLES = (
    "OpenStreetMap", "GraphML", "GeoPackage", "MATSim", "SUMO", "TNTP", "tables of nodes and edges",
)  # fmt: skip
_BY_SUFFIX = {".graphml": GRAPHML, ".gpkg": GEOPACKAGE, ".pbf": OSM, ".osm": OSM, ".tntp": TNTP}
_BY_ROOT = {"osm": OSM, "net": SUMO, "graphml": GRAPHML}


def road_format(path: Path) -> str:
    if not path.exists():
        raise InputError(f"`roads` {path}: no such file or folder. Give {hints.ROADS}.")
    if path.is_dir():
        has_tables = any(file.name.lower().startswith(("node", "points")) for file in path.glob("*.csv*"))
        return TNTP if tntp_links_in(path) and not has_tables else TABLES
    # The last that is known, since SUMO calls what it makes of a map city.osm.net.xml.
    for suffix in (suffix.lower() for suffix in reversed(path.suffixes)):
        if suffix == ".xml":
            return _BY_ROOT.get(root_tag(path), MATSIM)
        if suffix in _BY_SUFFIX:
            return _BY_SUFFIX[suffix]
    raise InputError(
        f"`roads` {path}: unknown format. Give OpenStreetMap's .pbf or .osm, OSMnx's .graphml or .gpkg, MATSim's "
        ".xml, SUMO's .net.xml, a .tntp file, or a folder of tables such as GMNS's. Or give `roads=\"osm\"` to "
        "download the streets."
    )


def read_streets(kind: str, placer: Placer, box: Box | None, speed_unit: str | None) -> Streets:
    """The file or folder of `placer`, which is of this `kind`. OpenStreetMap's are clipped to any `box`."""
    path = placer.path
    if kind == OSM:
        return read_osm(path, box)
    if kind == TABLES:
        return read_folder(path, placer, speed_unit)
    if kind == TNTP:
        files = tntp_links_in(path) if path.is_dir() else [path]
        if len(files) > 1:
            raise InputError(f"`roads` {path} holds several TNTP networks. Give one of them, such as {files[0]}.")
        return read_tntp(files[0], placer)
    return {GRAPHML: read_graphml, GEOPACKAGE: read_geopackage, MATSIM: read_matsim, SUMO: read_sumo}[kind](path)
