"""The areas by which results are broken down: a user's polygons, or else the hexagonal cells of the H3 grid."""

import json
import zlib
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Self

import numpy as np
import pandas as pd
import shapely
from h3.api import basic_int as h3

from taxishare.model.support.compute import Array, blocks

PICKUP, DROPOFF = range(2)
#: These cells are about 1 km across. One size for all inputs keeps the areas of different scenarios comparable.
USUAL_RESOLUTION = 8
FINEST_RESOLUTION = 11
_POINTS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Areas:
    #: Each is different. Those of polygons are the user's own text.
    names: Array
    #: Shapely multipolygons, in degrees. The area of the rides that are outside all polygons has an empty one.
    shapes: Array
    #: (rides, 2) the positions among those of each ride's PICKUP and DROPOFF.
    of_rides: Array

    @classmethod
    def h3_cells(cls, ends: Array, resolution: int = USUAL_RESOLUTION) -> Self:
        """For rides with these (rides, 2, 2) `ends`, as longitude and latitude."""
        points = ends.reshape(-1, 2)
        cells = np.empty(len(points), np.int64)
        for start, stop in blocks(len(points), _POINTS_AT_ONCE):
            lons, lats = points[start:stop].T.tolist()
            cells[start:stop] = list(map(h3.latlng_to_cell, lats, lons, repeat(resolution)))
        of_ends, distinct = pd.factorize(cells, sort=True)
        outlines = (np.array(h3.cell_to_boundary(cell))[:, ::-1] for cell in distinct.tolist())
        return cls(
            np.array([h3.int_to_str(cell) for cell in distinct.tolist()], object),
            np.array([shapely.MultiPolygon([(_unwrapped(outline), [])]) for outline in outlines], object),
            of_ends.astype(np.int32).reshape(-1, 2),
        )

    @property
    def are_h3_cells(self) -> bool:
        return all(len(name) == 15 and not name.strip("0123456789abcdef") for name in self.names)

    @property
    def middles(self) -> Array:
        """(areas, 2) the longitude and latitude of a point well inside each. They are NaN for an empty one."""
        middles, has_shape = np.full((len(self.names), 2), np.nan), ~shapely.is_empty(self.shapes)
        middles[has_shape] = shapely.get_coordinates(shapely.point_on_surface(self.shapes[has_shape]))
        return middles.round(7)

    def names_at(self, end: int) -> Array:
        """For each ride, the name of the area at her PICKUP or her DROPOFF."""
        return np.asarray(self.names[self.of_rides[:, end]])

    def positions_of(self, names: pd.Series) -> Array:
        return np.asarray(pd.Index(self.names, dtype=object).get_indexer(pd.Index(names, dtype=object)))

    def take(self, rows: Array) -> Self:
        return replace(self, of_rides=self.of_rides[rows])

    def in_use(self) -> Self:
        """Only those in which some ride starts or ends, in the order of their names."""
        used = np.unique(self.of_rides)
        used = used[np.argsort(self.names[used])]
        position = np.zeros(len(self.names), np.int32)
        position[used] = np.arange(len(used))
        return type(self)(self.names[used], self.shapes[used], position[self.of_rides])

    def to_bytes(self) -> bytes:
        """The names and the shapes, without the rides."""
        return zlib.compress(json.dumps([self.names.tolist(), shapely.to_wkb(self.shapes, hex=True).tolist()]).encode())

    @classmethod
    def from_bytes(cls, packed: bytes, of_rides: Array) -> Self:
        names, shapes = (np.array(column, object) for column in json.loads(zlib.decompress(packed)))
        return cls(names, shapely.from_wkb(shapes), of_rides)


def polygons_of(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Mending or clipping an outline may have left lines and points beside its polygons."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])


def _unwrapped(outline: Array) -> Array:
    """A cell that lies across the 180th meridian would otherwise be drawn around the world."""
    outline[:, 0] -= 360 * np.rint((outline[:, 0] - outline[0, 0]) / 360)
    return outline
