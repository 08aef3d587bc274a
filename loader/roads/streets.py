"""What each road file is read into."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from taxishare.model.support.compute import Array

#: Speeds in km/h for the OpenStreetMap classes that a taxi may drive, used where a way states no limit.
HIGHWAY_KMH = {
    "motorway": 90,
    "trunk": 70,
    "primary": 50,
    "secondary": 40,
    "tertiary": 35,
    "unclassified": 30,
    "residential": 25,
    "road": 25,
    "living_street": 10,
    "service": 15,
}


class Streets(NamedTuple):
    """Nodes, and one-way edges between them. What a file does not say is None."""

    #: (nodes,) east and north.
    x: Array
    y: Array
    #: (edges,) the positions of the nodes that each leads from and to.
    tail: Array
    head: Array
    #: NaN where unknown.
    speed_mps: Array
    #: (edges, 1 or 24) seconds to drive each: all day, or by local hour. Wins over `speed_mps`.
    travel_s: Array | None = None
    is_motorway: Array | None = None
    #: Whether it may be driven backwards too.
    is_two_way: Array | None = None
    #: Each edge's Shapely line, drawn either way round, or None for a straight one.
    lines: Array | None = None
    #: Of the nodes and lines. Without one they are degrees.
    crs: str | None = None
    #: Of the lines, where the file gives them a system of their own.
    lines_crs: str | None = None


def speed_mps(maxspeed: str, highway: str) -> float:
    """From a limit such as "50" or "30 mph", else from the road's class."""
    stated = re.search(r"\d+(\.\d+)?", maxspeed)
    if stated and float(stated[0]) > 0:
        return float(stated[0]) * (1.609344 if "mph" in maxspeed else 1) / 3.6
    return next((kmh for name, kmh in HIGHWAY_KMH.items() if name in highway), float("nan")) / 3.6


def motorways(highways: Iterable[str]) -> Array:
    """Which of these OpenStreetMap classes are motorways or their ramps."""
    return np.array(["motorway" in highway for highway in highways], bool)


def osmnx_speed_mps(edge: Mapping[str, str]) -> float:
    """From an edge's attributes as OSMnx names them: its travel time, else its speed, limit or class."""
    seconds, metres = (float(edge.get(name) or 0) for name in ("travel_time", "length"))
    if seconds > 0 and metres > 0:
        return metres / seconds
    return speed_mps(edge.get("speed_kph") or edge.get("maxspeed", ""), edge.get("highway", ""))
