"""From `roads` to a network in metres, ready for snapping and shortest paths."""

import threading
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from taxishare.loader.options import ReadOptions
from taxishare.loader.roads.area import Box, box_around
from taxishare.loader.roads.formats import OSM, read_streets, road_format
from taxishare.loader.roads.joining import Joined, join_streets
from taxishare.loader.roads.overpass import MOST_KM2, downloaded_on, fetch_extract
from taxishare.loader.roads.placing import NEAR_M, Placer
from taxishare.loader.roads.stated_lengths import with_stated_lengths
from taxishare.loader.roads.streets import Streets
from taxishare.model import hints
from taxishare.model.caveats import Code
from taxishare.model.errors import InputError
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_metres, utm_epsg

#: If most edges' shapes pass no nearer than this to their nodes, the two are in different systems.
_ASTRAY_M = 200
#: Outlying rides may make the area this large, however few they are: where it is downloaded, and where it is clipped.
_FREE_TO_DOWNLOAD_KM2, _FREE_TO_CLIP_KM2 = 500, 10_000
#: The further margins with which an extract is read again, while the clip cuts rides off, as it does at a river
#: whose bridge is far away.
_WIDER_KM = (10, 50)


class Roads(NamedTuple):
    """A network, and what there is to say of its source."""

    #: Such as "`roads` city.osm.pbf".
    name: str
    format: str
    joined: Joined
    streets: Streets
    #: The area to which a larger map was clipped, if it was.
    box: Box | None

    def are_cut_off(self, ends_m: Array, within_m: float) -> Array:
        """Mark the rows of (x, y) that only a road outside the main part comes `within_m` of."""
        is_off = self.joined.network.snap(ends_m)[0] > within_m
        if len(self.joined.cut_off):
            return np.asarray(is_off & (KDTree(self.joined.cut_off).query(ends_m)[0] <= within_m))
        return np.zeros(len(ends_m), bool)


class RoadSource:
    """What `roads` names. It is read when it is first needed."""

    def __init__(self, options: ReadOptions) -> None:
        assert options.roads is not None
        self._options, self._path = options, Path(options.roads).expanduser()
        # A file or folder of that name wins, so that the network is never used unasked.
        self._is_download = isinstance(options.roads, str) and options.roads == "osm" and not self._path.exists()
        self._whole: Streets | None = None
        self._lock = threading.Lock()

    def node_places(self) -> pd.DataFrame:
        """The `lon` and `lat` of each node, by its id as text."""
        with self._lock:
            return self._node_places

    @cached_property
    def _node_places(self) -> pd.DataFrame:
        if self._is_download:
            raise InputError("Rides between node ids need the network that those ids are of. Give it as `roads=PATH`.")
        placer = Placer(self._path, None, self._options.roads_crs)
        streets = self._whole = read_streets(road_format(self._path), placer, None, self._options.roads_speed_unit)
        assert streets.node_ids is not None
        ids = pd.Index(streets.node_ids.astype(str), dtype=object)
        # A barrier's node is there once for each side.
        is_first = ~ids.duplicated()
        return pd.DataFrame(placer.degrees(streets.x, streets.y, streets.crs)[is_first], ids[is_first], ["lon", "lat"])

    def around(self, centre: tuple[float, float], extents: Callable[[], Array]) -> Roads:
        """The roads for rides around `centre`, in the metres of its UTM zone.

        Args:
            centre: In degrees.
            extents: Gives (rides, 4) the west, south, east and north of each ride's ends.
        """
        if self._is_download:
            return self._downloaded(centre, extents())
        options, kind = self._options, road_format(self._path)
        placer = Placer(self._path, centre, options.roads_crs)

        def read(box: Box | None) -> Roads:
            streets = self._whole or read_streets(kind, placer, box, options.roads_speed_unit)
            return self._joined(f"`roads` {self._path}", kind, streets, placer, box if streets.is_clipped else None)

        if kind != OSM or self._whole or options.roads_crs or not len(boxes := extents()):
            return read(None)
        box = self._box(boxes, _FREE_TO_CLIP_KM2)
        roads, corners = read(box), boxes.reshape(-1, 2)
        corners_m = points_to_metres(corners[box.holds(*corners.T)], utm_epsg(*centre))
        for margin_km in _WIDER_KM:
            if roads.box is None:
                break
            # Every map has a few gated streets that nothing leads to.
            is_cut_off = roads.are_cut_off(corners_m, options.cleaning.max_snap_m)
            if is_cut_off.sum() <= len(corners_m) / 100 and roads.joined.has_ways_back:
                break
            roads = read(box.widened(margin_km))
        return roads

    def _box(self, extents: Array, free_km2: float, growth: float = 2) -> Box:
        area = self._options.cleaning.area
        return Box(*area).widened() if area else box_around(extents, free_km2, growth)

    def _downloaded(self, centre: tuple[float, float], extents: Array) -> Roads:
        if not len(extents):
            raise InputError('`roads="osm"` has nothing to download, since no ride has two usable ends.')
        box = self._box(extents, _FREE_TO_DOWNLOAD_KM2)
        if box.area_km2 > MOST_KM2:
            box = self._box(extents, 0, growth=1)
        placer = Placer(fetch_extract(box), centre, None)
        try:
            streets = read_streets(OSM, placer, box, None)
        except InputError as error:
            raise InputError(f'{error} Delete that file, and `roads="osm"` will download it again.') from None
        note = (
            f"gives the streets as they were on {downloaded_on(placer.path)}, which may differ from those of the "
            f"rides' own time, and no ferries. They are kept in {placer.path}."
        )
        return self._joined('`roads="osm"`', OSM, streets._replace(notes=(*streets.notes, note)), placer, box)

    def _joined(self, name: str, kind: str, streets: Streets, placer: Placer, box: Box | None) -> Roads:
        if not (streets.tail != streets.head).any():
            if box:
                raise InputError(
                    f"{name} is nowhere near the rides, or has no roads there ({box}). Give {hints.ROADS}."
                )
            raise InputError(f"{name} holds no drivable roads. Give {hints.ROADS}.")
        nodes = placer.metres(streets.x, streets.y, streets.crs)
        if placer.away_m(nodes) > NEAR_M:
            raise InputError(
                f"{name} is nowhere near the rides. Its longitudes and latitudes may be swapped, or be "
                f"in a system other than it or `roads_crs` says. If it is of another city, give {hints.ROADS}."
            )
        if streets.lines is not None:
            streets = streets._replace(lines=_placed_lines(streets, nodes, placer))
        streets = with_stated_lengths(streets, nodes)
        if self._options.roads_two_way:
            doubt = Code.TWO_WAY()
            streets = streets._replace(is_two_way=np.ones(len(streets.tail), bool), doubts=(*streets.doubts, doubt))
        return Roads(name, kind, join_streets(nodes, streets), streets, box)


def _placed_lines(streets: Streets, nodes: Array, placer: Placer) -> Array:
    """The lines of `streets` in metres, as their `nodes` are, and each in one part."""
    crs = streets.lines_crs or streets.crs
    lines: Array = shapely.transform(streets.lines, lambda points: placer.metres(points[:, 0], points[:, 1], crs))
    astray = InputError(f"`roads` {placer.path} has edges whose shapes are nowhere near its nodes.")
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
