"""Putting a network's coordinates in the metres of the rides, and making sure that it is where they are."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyproj.exceptions import ProjError

from taxishare.loader.columns.systems import in_wgs84
from taxishare.model.errors import InputError
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_metres, utm_epsg

#: A network with no node this near to the middle of the rides is not of their city.
NEAR_M = 200_000


class Placer(NamedTuple):
    #: The network's file or folder.
    path: Path
    #: The middle of the rides, in degrees. It is None while rides between node ids wait for their places.
    centre: tuple[float, float] | None
    #: The user's word for the network's system, which wins over the file's.
    crs: str | int | None

    def degrees(self, x: Array, y: Array, stated_crs: str | None) -> Array:
        """Rows of (longitude, latitude), for coordinates that the file says are in `stated_crs`."""
        if crs := self.crs or stated_crs:
            try:
                x, y = in_wgs84(x, y, crs)
            except ProjError:
                raise InputError(
                    f"`roads` {self.path} is in {crs!r:.60}, which is unknown. Give `roads_crs`."
                ) from None
        elif max(np.abs(x).max(initial=0), np.abs(y).max(initial=0)) > 360:
            raise InputError(
                f"`roads` {self.path} has coordinates that are not degrees, and does not say what they are. "
                "Give their system with `roads_crs` and its EPSG code, which the network's publisher can tell you."
            )
        return np.column_stack([x, y])

    def metres(self, x: Array, y: Array, stated_crs: str | None) -> Array:
        """The same as rows of (x, y), in the UTM zone of the rides."""
        degrees = self.degrees(x, y, stated_crs)
        return points_to_metres(
            degrees, utm_epsg(*(self.centre or np.nan_to_num(np.median(degrees, axis=0), posinf=0)))
        )

    def away_m(self, nodes: Array) -> float:
        """From the middle of the rides to the nearest of `nodes`; infinity if any could not be projected."""
        assert self.centre is not None
        centre_m = points_to_metres(np.array([self.centre]), utm_epsg(*self.centre))
        return float(np.hypot(*(nodes - centre_m).T).min(initial=np.inf)) if np.isfinite(nodes).all() else np.inf
