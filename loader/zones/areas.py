"""Giving each ride the area of its pickup and of its drop-off: from `areas`, else from `zones`, else H3 cells."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from taxishare.loader.columns import values
from taxishare.loader.columns.formats import plain_name
from taxishare.loader.options import ReadOptions
from taxishare.loader.zones.polygons import KEY_NAMES, NO_ZONE, Zones, read_polygons, read_zones, zones_of
from taxishare.model.areas import FINEST_RESOLUTION, PICKUP, USUAL_RESOLUTION, Areas, polygons_of
from taxishare.model.errors import InputError, checked_whole, unknown
from taxishare.model.passengers import Passengers
from taxishare.model.support.compute import Array

OUTSIDE = "(outside all areas)"
#: What publishers call the column of names, as `plain_name` spells it. Where a file has several, the first wins.
_USUAL_COLUMNS = (
    "name", "areaname", "zonename", "zone", "community", "neighborhood", "neighbourhood", "nhood", "ntaname",
    "district", "label", "title", "nome", "nombre", "nom", "naam",
)  # fmt: skip
_H3 = re.compile(r"h3(?::(.*))?", re.IGNORECASE)


class RecordedEnds(NamedTuple):
    """Of the rides that are known only by their ends, before routing moved those to road nodes."""

    ids: Array
    #: (rides, 2, 2) longitude and latitude.
    points: Array
    #: Where ends were drawn: the zones, and (rides, 2) the position of each end's, or NO_ZONE.
    located: tuple[Zones, Array] | None


def chosen_areas(options: ReadOptions) -> Zones | int | None:
    """What `areas` names: polygons with their names as ids, or a resolution of H3. It is read before the rides are."""
    if options.areas is None:
        return None
    if found := _H3.fullmatch(str(options.areas)):
        given = int(found[1]) if found[1] and found[1].isdecimal() else found[1] or USUAL_RESOLUTION
        return checked_whole("The H3 resolution in `areas`", given, 0, FINEST_RESOLUTION)
    layer = read_polygons(Path(options.areas).expanduser(), "areas")
    numbers = np.array([f"area {row + 1}" for row in range(len(layer.shapes))], object)
    return zones_of(layer, _names(layer.attributes, options.area_name, np.arange(len(numbers)), numbers))


def in_areas(
    rides: Passengers, chosen: Zones | int | None, recorded: RecordedEnds | None, options: ReadOptions
) -> Passengers:
    """Rides with recorded routes keep their ends, so H3 cells are left to be worked out for them when needed."""
    if chosen is None and recorded is None and options.zones is None:
        return rides
    ends, found, zones = rides.ends_in_degrees, np.full((len(rides), 2), NO_ZONE), None
    if recorded:
        rows = rides.index.get_indexer(pd.Index(recorded.ids, dtype=object))
        ends[rows] = recorded.points
        if recorded.located and chosen is None:
            zones, found[rows] = recorded.located
    if isinstance(chosen, Zones):
        return _in_polygons(rides, chosen, ends, found, f"`areas` {options.areas}")
    if chosen is None and options.zones is not None:
        try:
            zones = zones or read_zones(options.zones, None, np.zeros(0))
            return _in_polygons(rides, _named(zones, options.area_name), ends, found, f"`zones` {options.zones}")
        except InputError as error:
            if options.area_name is not None:
                raise
            # Rides that have coordinates need no zones.
            notes = [*rides.metadata.notes, f"{error} The areas are H3 cells instead."]
            rides = replace(rides, metadata=replace(rides.metadata, notes=notes))
    return replace(rides, areas=Areas.h3_cells(ends, USUAL_RESOLUTION if chosen is None else chosen))


def _in_polygons(rides: Passengers, zones: Zones, ends: Array, found: Array, source: str) -> Passengers:
    """`found` (rides, 2) has the zones that are known already. The others are those that hold the `ends`."""
    found[found == NO_ZONE] = zones.holding(ends[found == NO_ZONE])
    if (found == NO_ZONE).all():
        raise InputError(f"{source} has no polygon in which any ride starts or ends.")
    metadata, outside = rides.metadata, OUTSIDE
    while outside in zones.ids:
        outside = f"({outside})"
    if zones.shapeless:
        note = (
            f"Features of {source} that are left out, since they have no polygon that can be read: "
            f"{len(zones.shapeless):,}, such as {zones.shapeless[0][:40]!r}."
        )
        metadata = replace(metadata, notes=[*metadata.notes, note])
    if count := int((found[:, PICKUP] == NO_ZONE).sum()):
        note = f"Rides that start outside all polygons of {source}: {count:,}. Their area is called {outside}."
        metadata = replace(metadata, notes=[*metadata.notes, note])
    names = np.append(zones.ids.to_numpy(object), outside)
    shapes = np.array([*map(polygons_of, zones.shapes), shapely.MultiPolygon()], object)
    return replace(rides, areas=Areas(names, shapes, (found % len(names)).astype(np.int32)).in_use(), metadata=metadata)


def _named(zones: Zones, column: str | None) -> Zones:
    """With their names as ids. Different zones that have one name keep their own ids beside it."""
    ids = zones.ids.to_numpy(object)
    names = _names(zones.attributes, column, zones.rows, ids)
    while (is_repeated := pd.Index(names).duplicated(keep=False)).any():
        names[is_repeated] += " (" + ids[is_repeated] + ")"
    return zones._replace(ids=pd.Index(names, dtype=object))


def _names(attributes: dict[str, pa.Array], column: str | None, rows: Array, stand_ins: Array) -> Array:
    """Those of a file's `rows`: from `column`, from one with a usual name, from one of distinct words, or of ids."""
    texts = {
        name: np.array([" ".join(cell.replace("\0", "").split()) for cell in values.text(cells).to_pylist()])
        for name, cells in attributes.items()
        if not (pa.types.is_nested(cells.type) or pa.types.is_binary(cells.type))
    }
    by_plain_name = {plain_name(name): name for name in reversed(texts)}
    if column is not None and column not in texts and plain_name(column) not in by_plain_name:
        raise InputError(f"`area_name`: {unknown('column', column, texts)}")
    of_words = [
        name for name, cells in texts.items() if len(set(cells)) == len(cells) and any(map(str.isalpha, cells[0]))
    ]
    usual = [by_plain_name.get(name) for name in _USUAL_COLUMNS]
    named = [] if column is None else [column if column in texts else by_plain_name[plain_name(column)]]
    for name in filter(None, [*named, *usual, *of_words, *map(by_plain_name.get, (*KEY_NAMES, "id"))]):
        return np.where(texts[name][rows] == "", stand_ins, texts[name][rows].astype(object))
    return stand_ins.copy()
