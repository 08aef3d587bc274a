"""The squares of a city for which calls are forecast."""

from typing import NamedTuple

import numpy as np

from taxishare.model.support.compute import Array

#: Squares grow from this side until the city has no more than so many.
_SMALLEST_SIDE_M, _MOST_AREAS = 600, 250
#: The emptiest are left out, with up to this share of the pickups.
_LEFT_OUT = 0.002


class Areas(NamedTuple):
    side_m: int
    #: (areas,) each one's column and row as one number, in order; and the node at which its taxis wait.
    keys: Array
    nodes: Array

    @classmethod
    def around(cls, points: Array, nodes: Array) -> "Areas":
        """Those that hold the pickups at `nodes`, which are rows of `points`."""
        side_m, places = _SMALLEST_SIDE_M, points[nodes]
        while True:
            keys, area, counts = np.unique(_keys(places, side_m), return_inverse=True, return_counts=True)
            emptiest_first = np.argsort(counts, kind="stable")
            kept = np.sort(emptiest_first[counts[emptiest_first].cumsum() > _LEFT_OUT * len(nodes)])
            if len(kept) <= _MOST_AREAS:
                break
            side_m += side_m // 400 * 100
        middles = np.column_stack([np.bincount(area, axis) / counts for axis in places.T])
        nearest_first = np.lexsort((np.hypot(*(places - middles[area]).T), area))
        return cls(side_m, keys[kept], nodes[nearest_first[counts.cumsum() - counts]][kept])

    def of(self, places: Array) -> Array:
        """The area of each row of (x, y), or -1."""
        keys = _keys(places, self.side_m)
        found = self.keys.searchsorted(keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[found] == keys, found, -1)


def _keys(places: Array, side_m: int) -> Array:
    column, row = (places // side_m).astype(np.int64).T
    return np.asarray((column << 32) + row)
