"""OpenStreetMap extracts, and what Overpass and editors write.

A file is read in passes, so that memory follows the area and not the file: first for the places of the nodes within
the area, then for the roads that touch those, and last for the barriers.
"""

import re
from array import array
from bisect import bisect_left
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from taxishare.loader.roads.area import Box
from taxishare.loader.roads.osm_tags import ROAD_CLASSES, directions, is_blocked, is_car_ferry, is_local
from taxishare.loader.roads.pbf_nodes import UnusualPbfError, block_nodes, data_blocks
from taxishare.loader.roads.streets import Streets, speed_mps, street_names
from taxishare.model.caveats import Caveat, Code
from taxishare.model.errors import InputError, import_extra
from taxishare.model.support.compute import Array
from taxishare.model.support.workers import parallel_map

CREDIT = "© OpenStreetMap contributors"
_FORMATS = ("osm", "xml", "pbf", "gz", "bz2")
_WORLD = Box(-180, -90, 180, 90)
_NODES_AT_ONCE, _TAIL_BYTES = 50_000, 1000


class _Places(NamedTuple):
    """Nodes within the area."""

    ids: Array
    lon: Array
    lat: Array
    #: How many others the file has.
    outside: int

    @classmethod
    def within(cls, box: Box, ids: Array, lon: Array, lat: Array) -> "_Places":
        inside = box.holds(lon, lat)
        return cls(ids[inside], lon[inside], lat[inside], int((~inside).sum()))

    @classmethod
    def joined(cls, parts: list["_Places"]) -> "_Places":
        """In order of id, and each once."""
        ids, lon, lat = (
            np.concatenate([np.empty(0, kind), *(part[at] for part in parts)]) for at, kind in enumerate("qdd")
        )
        ids, first = np.unique(ids, return_index=True)
        return cls(ids, lon[first], lat[first], sum(part.outside for part in parts))

    def rows_of(self, ids: Array) -> Array:
        """-1 for a node that is not among these, which must be in order."""
        if not len(self.ids):
            return np.full(len(ids), -1)
        rows = np.searchsorted(self.ids, ids).clip(max=len(self.ids) - 1)
        return np.where(self.ids[rows] == ids, rows, -1)


class _Way(NamedTuple):
    nodes: "array[int]"
    forwards: bool
    backwards: bool
    speed_mps: float
    is_motorway: bool
    is_local: bool
    name: str


def read_osm(path: Path, box: Box | None) -> Streets:
    """The roads within `box`, or all of them."""
    osmium, box = import_extra("osmium", "osm", f"Reading {path}"), box or _WORLD
    # osmium goes by a name's ending, but knows only lower case.
    endings = [suffix.lower()[1:] for suffix in path.suffixes]
    try:
        file = osmium.io.File(str(path), ".".join(ending for ending in endings if ending in _FORMATS))
        places = _read_places(osmium, file, path, box)
        ways, places, has_roads, ferries = _read_ways(osmium, file, places, box)
        blocked = _blocking_nodes(osmium, file, box)
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path} cannot be read as OpenStreetMap data: {error}.") from None
    if has_roads and not len(places.ids) and not places.outside:
        raise InputError(f"{path} has roads but none of their nodes. From Overpass, ask for them: (._;>;); out;")
    note = f"has ferries for cars, which are left out, since the map does not say when they sail: {ferries:,}."
    return _streets(ways, places, blocked)._replace(doubts=_remarks(path), notes=(note,) if ferries else ())


def _remarks(path: Path) -> tuple[Caveat, ...]:
    """Overpass ends its XML with a remark if it gave up on the query."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        found = re.findall(r"<remark>([^<]*)</remark>", file.read().decode(errors="replace"))
    return tuple(Code.OVERPASS_REMARK(remark=remark.strip()) for remark in found)


def _read_places(osmium: Any, file: Any, path: Path, box: Box) -> _Places:
    if path.suffix.lower() == ".pbf":
        try:
            with path.open("rb") as stream:
                parts = parallel_map(lambda blob: _Places.within(box, *block_nodes(blob)), data_blocks(stream))
                return _Places.joined(list(parts))
        except (UnusualPbfError, OSError):
            pass
    located = ((node.id, node.location) for node in osmium.FileProcessor(file, osmium.osm.NODE))
    nodes = ((node, place.lon, place.lat) for node, place in located if place.valid())
    batches = iter(lambda: list(islice(nodes, _NODES_AT_ONCE)), [])
    return _Places.joined([_places_of(batch, box) for batch in batches])


def _places_of(nodes: list[tuple[int, float, float]], box: Box) -> _Places:
    return _Places.within(box, *map(np.array, zip(*nodes, strict=True)))


def _read_ways(osmium: Any, file: Any, places: _Places, box: Box) -> tuple[list[_Way], _Places, bool, int]:
    """The drivable ways that touch the area; `places` with any that those give; whether the file has roads; and how
    many ferries for cars touch the area."""
    roads = osmium.filter.TagFilter(("route", "ferry"), *(("highway", name) for name in ROAD_CLASSES))
    ways, ferries, has_roads, has_nodes = [], 0, False, len(places.ids) or places.outside
    written_in: list[_Places] = []
    # With a last id that no node has, every search ends on some item.
    ids = np.append(places.ids, np.iinfo(np.int64).max).data
    for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(roads):
        has_roads, nodes = True, way.nodes
        refs = [node.ref for node in nodes]
        touches = any(ids[bisect_left(ids, ref)] == ref for ref in refs)
        # Overpass can write each node's place into the way.
        if any(node.location.valid() for node in islice(nodes, 1 if has_nodes else None)):
            own = _places_of([(node.ref, node.lon, node.lat) for node in nodes if node.location.valid()], box)
            touches |= bool(len(own.ids))
            # The first is kept in any case, to show that the file has places at all.
            written_in += [own] if touches or not written_in else []
        # Tags take longest to read, and most of a country's ways are never asked for them.
        tags = dict(way.tags) if touches else {}
        if is_car_ferry(tags):
            ferries += 1
        elif any(allowed := directions(tags)):
            is_motorway = "motorway" in tags["highway"] or tags.get("motorroad") == "yes"
            limit = tags.get("maxspeed") or tags.get("maxspeed:type", "")
            speed, name = speed_mps(limit, tags["highway"]), tags.get("name", "")
            ways.append(_Way(array("q", refs), *allowed, speed, is_motorway, is_local(tags), name))
    return ways, _Places.joined([places, *written_in]) if written_in else places, has_roads, ferries


def _nodes_of(ways: list[_Way]) -> tuple[Array, Array]:
    """The ids of their nodes end to end, and the position of the way of each."""
    nodes = np.fromiter(chain.from_iterable(way.nodes for way in ways), np.int64)
    return nodes, np.repeat(np.arange(len(ways)), [len(way.nodes) for way in ways])


def _blocking_nodes(osmium: Any, file: Any, box: Box) -> list[int]:
    barriers = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter("barrier"))
    return [
        node.id
        for node in barriers
        if node.location.valid() and box.holds(node.lon, node.lat) and is_blocked(dict(node.tags))
    ]


def _streets(ways: list[_Way], places: _Places, blocked: list[int]) -> Streets:
    nodes, owner = _nodes_of(ways)
    rows = places.rows_of(nodes)
    # Ways are cut at the border of the area or of the extract, which leaves nodes without a place.
    stretches = np.flatnonzero((owner[:-1] == owner[1:]) & (rows[:-1] >= 0) & (rows[1:] >= 0))
    ends = np.column_stack([rows[stretches], rows[stretches + 1]]).ravel()
    # Each stretch that meets a barrier gets a node of its own there, so that none leads on to another.
    keys = np.where(np.isin(places.ids[ends], blocked), -1 - np.arange(len(ends)), ends)
    numbers = pd.factorize(keys)[0]
    used, pairs = ends[np.unique(numbers, return_index=True)[1]], numbers.reshape(-1, 2)

    is_allowed = np.array([(way.forwards, way.backwards) for way in ways], bool).reshape(-1, 2)[owner[stretches]]
    way_of_edge = owner[stretches].repeat(2)[is_allowed.ravel()]
    names = street_names(way.name for way in ways)
    return Streets(
        places.lon[used],
        places.lat[used],
        pairs[is_allowed],
        pairs[:, ::-1][is_allowed],
        speed_mps=np.array([way.speed_mps for way in ways])[way_of_edge],
        is_motorway=np.array([way.is_motorway for way in ways], bool)[way_of_edge],
        is_local=np.array([way.is_local for way in ways], bool)[way_of_edge],
        names=None if names is None else names[way_of_edge],
        node_ids=places.ids[used],
        is_clipped=places.outside > 0,
        credit=CREDIT,
    )
