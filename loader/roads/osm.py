"""OpenStreetMap extracts."""

from array import array
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from taxishare.loader.roads.streets import HIGHWAY_KMH, Streets, speed_mps
from taxishare.model.errors import InputError, import_extra

_CLOSED = ("no", "private", "agricultural", "forestry", "delivery")
_NO_THROUGH_SERVICES = ("parking_aisle", "driveway", "drive-through", "emergency_access")


def read_osm(path: Path) -> Streets:
    osmium = import_extra("osmium", "osm", f"Reading {path}")
    numbers: dict[int, int] = {}
    lon, lat, tail, head, speeds = array("d"), array("d"), array("q"), array("q"), array("d")

    def number(node: Any) -> int | None:
        # An extract cuts ways at its border, which leaves nodes without a place.
        if not node.location.valid():
            return None
        if node.ref not in numbers:
            numbers[node.ref] = len(numbers)
            lon.append(node.lon)
            lat.append(node.lat)
        return numbers[node.ref]

    try:
        ways = osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        ways = ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in ways.with_filter(osmium.filter.KeyFilter("highway")):
            tags = dict(way.tags)
            if not _is_drivable(tags):
                continue
            forward, backward = _directions(tags)
            speed = speed_mps(tags.get("maxspeed", ""), tags["highway"])
            for one, other in pairwise(map(number, way.nodes)):
                for allowed, start, end in ((forward, one, other), (backward, other, one)):
                    if allowed and start is not None and end is not None:
                        tail.append(start)
                        head.append(end)
                        speeds.append(speed)
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path} cannot be read as OpenStreetMap data: {error}.") from None
    return Streets(np.array(lon), np.array(lat), np.array(tail), np.array(head), np.array(speeds))


def _is_drivable(tags: dict[str, str]) -> bool:
    # The most specific access tag decides.
    access = next(
        (tags[key] for key in ("taxi", "psv", "motorcar", "motor_vehicle", "vehicle", "access") if key in tags), "yes"
    )
    return (
        tags["highway"].removesuffix("_link") in HIGHWAY_KMH
        and access not in _CLOSED
        and tags.get("area") != "yes"
        and tags.get("service") not in _NO_THROUGH_SERVICES
    )


def _directions(tags: dict[str, str]) -> tuple[bool, bool]:
    """Whether the way may be driven forwards, and backwards."""
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "yes" if implied else "no")
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")
