"""The squares of a city for which calls are forecast."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxishare.model.settings import Settings
from taxishare.model.support.compute import Array


@dataclass(frozen=True, kw_only=True)
class AreaSettings(Settings):
    """The squares for which calls are forecast.

    Attributes:
        smallest_side_m, most_areas: Squares grow from this side until the city has no more than so many.
        left_out: The emptiest squares are left out, with up to this share of the pickups.
    """

    _below_one = ("left_out",)
    smallest_side_m: int = 600
    most_areas: int = 250
    left_out: float = 0.002


class Districts(NamedTuple):
    side_m: int
    #: (areas,) each one's column and row as one number, in order.
    keys: Array

    @classmethod
    def around(cls, points: Array, nodes: Array, settings: AreaSettings) -> "Districts":
        """Those that hold the pickups at `nodes`, which are rows of `points`."""
        side_m, places = settings.smallest_side_m, points[nodes]
        while True:
            keys, counts = np.unique(_keys(places, side_m), return_counts=True)
            emptiest_first = np.argsort(counts, kind="stable")
            kept = np.sort(emptiest_first[counts[emptiest_first].cumsum() > settings.left_out * len(nodes)])
            if len(kept) <= settings.most_areas:
                return cls(side_m, keys[kept])
            side_m += max(side_m // 400, 1) * 100

    def of(self, places: Array) -> Array:
        """The area of each row of (x, y), or -1."""
        keys = _keys(places, self.side_m)
        found = self.keys.searchsorted(keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[found] == keys, found, -1)


def _keys(places: Array, side_m: int) -> Array:
    column, row = (places // side_m).astype(np.int64).T
    return np.asarray((column << 32) + row)
