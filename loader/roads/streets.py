"""What each road file is read into."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from taxishare.model.caveats import Caveat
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
#: Ramps are slower than the roads that they join. These are the speeds of OSRM's profile for cars.
_LINK_KMH = {"motorway_link": 45, "trunk_link": 40, "primary_link": 30, "secondary_link": 25, "tertiary_link": 20}
MILE_M = 1609.344
#: A limit may be given as the kind of road whose limit it has by law, as in RU:urban. These hold in most countries.
_IMPLIED_LIMITS = {
    "urban": "50", "rural": "90", "trunk": "110", "motorway": "130", "living_street": "20", "walk": "7",
    "nsl_restricted": "30 mph", "nsl_single": "60 mph", "nsl_dual": "70 mph",
    **dict.fromkeys(("by:urban", "kz:urban", "ru:urban", "za:urban"), "60"),
    **dict.fromkeys(("ch:rural", "dk:rural", "fi:rural", "fr:rural", "nl:rural", "no:rural"), "80"),
    **dict.fromkeys(("at:rural", "de:rural", "za:rural"), "100"),
    **dict.fromkeys(("by:motorway", "ru:motorway"), "110"),
    **dict.fromkeys(("be:motorway", "ch:motorway", "es:motorway", "pt:motorway", "za:motorway"), "120"),
    **dict.fromkeys(("at:living_street", "de:living_street"), "7"),
    "gb:urban": "30 mph", "gb:motorway": "70 mph", "uk:motorway": "70 mph", "be-bru:urban": "30",
}  # fmt: skip
#: Metres a second in one of each unit of speed.
SPEED_UNITS = {"kmh": 1 / 3.6, "mph": MILE_M / 3600, "mps": 1.0}
#: The median speed of a city's roads is within these. If it seems not to be, their times are in some other unit.
SLOWEST_MPS, FASTEST_MPS = 1.5, 45
_OF_EDGES = (
    "tail", "head", "speed_mps", "travel_s", "is_motorway", "is_local", "is_two_way", "lines", "stated_length", "names",
)  # fmt: skip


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
    #: Whether it is open only to those who start or end there.
    is_local: Array | None = None
    #: Whether it may be driven backwards too.
    is_two_way: Array | None = None
    #: Each edge's Shapely line, drawn either way round, or None for a straight one.
    lines: Array | None = None
    #: Of the nodes and lines. Without one they are degrees.
    crs: str | None = None
    #: Of the lines, where the file gives them a system of their own.
    lines_crs: str | None = None
    #: (edges,) as the file gives them, in a unit that is yet to be found. NaN where it gives none.
    stated_length: Array | None = None
    #: (edges,) as `street_names` gives them.
    names: Array | None = None
    #: (nodes,) by which rides may name their ends.
    node_ids: Array | None = None
    #: Whether the file goes on beyond the area that was read.
    is_clipped: bool = False
    #: Whom every output must credit.
    credit: str | None = None
    #: How the file was read, and what it left unsettled. Each follows the words "`roads=PATH`".
    notes: tuple[str, ...] = ()
    doubts: tuple[Caveat, ...] = ()

    def only(self, is_open: Array) -> "Streets":
        """Without the edges that a taxi may not drive."""
        if is_open.all():
            return self
        kept = {name: column[is_open] for name in _OF_EDGES if (column := getattr(self, name)) is not None}
        note = f"has edges that taxis may not use, which are left out: {(~is_open).sum():,} of {len(is_open):,}."
        return self._replace(**kept, notes=(*self.notes, note))


def speed_mps(maxspeed: str, highway: str) -> float:
    """From a limit such as "50", "30 mph" or "RU:urban", else from the road's class."""
    if implied := re.search(r"([a-z-]+:)?(\w+)", maxspeed.lower()):
        maxspeed = _IMPLIED_LIMITS.get(implied[0]) or _IMPLIED_LIMITS.get(implied[2], maxspeed)
    stated = re.search(r"\d+(\.\d+)?", maxspeed)
    if stated and float(stated[0]) > 0:
        return float(stated[0]) * (MILE_M / 1000 if "mph" in maxspeed.lower() else 1) / 3.6
    return next((kmh for name, kmh in (_LINK_KMH | HIGHWAY_KMH).items() if name in highway), float("nan")) / 3.6


def street_names(cells: Iterable[str | None]) -> Array | None:
    """The name in each cell, or ""; None if none has one. OSMnx lists those of joined ways, and the first counts."""

    @cache
    def name_in(cell: str | None) -> str:
        listed = re.match(r"""\[(['"])(.*?)\1(, |\]$)""", cell or "")
        # Fixed-width exports pad their text with NULs.
        name = " ".join((listed[2] if listed else cell or "").replace("\0", " ").split())
        # Models often number their links under this heading, which tells a reader nothing.
        return name if any(map(str.isalpha, name)) and name.lower() not in ("nan", "none", "null") else ""

    names = np.array(list(map(name_in, cells)), object)
    return names if (names != "").any() else None


def motorways(highways: Iterable[str]) -> Array:
    """Which of these OpenStreetMap classes are motorways or their ramps."""
    return np.array(["motorway" in highway for highway in highways], bool)
