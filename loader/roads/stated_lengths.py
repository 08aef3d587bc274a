"""The lengths that a file states for edges whose shapes it does not give.

Files state lengths in any unit, and often name the wrong one or none. But most edges of a city are nearly straight,
so the distances between their nodes show the unit.

Every length in the product is measured along a line. An edge that is longer than the straight line between its nodes
is therefore drawn as a zigzag of the stated length, close to that line.
"""

import numpy as np
import shapely

from taxishare.loader.roads.joining import LONGEST_EDGE_M
from taxishare.loader.roads.streets import MILE_M, Streets
from taxishare.model.caveats import Code
from taxishare.model.support.compute import Array, offsets_of

_UNITS_M = {"metres": 1.0, "feet": 0.3048, "km": 1000.0, "miles": MILE_M}
#: In the right unit, the straightest quarter of the edges are about as long as their straight lines, and the median
#: one is not much longer. Some files stop an edge short of its junctions.
_LEAST_RATIO, _STRAIGHT_RATIO, _MOST_MEDIAN_RATIO = 0.8, 1.03, 1.15
#: No network winds so much, so lengths that would be this many times too long are in no unit that is known.
_MOST_RATIO = 100
#: Less than this over the straight line is rounding, or the scale of a projection.
_WINDING_RATIO, _WINDING_M = 1.01, 2
#: Lengths of an unclear unit get a caveat if they add up to at least this many times ours.
_MUCH_LONGER = 1.1
#: Models close an edge by giving it a length such as 99999999. It is as good as closed with this much added.
_MOST_ADDED_M = 50_000


def with_stated_lengths(streets: Streets, nodes: Array) -> Streets:
    """`streets`, with a line for each edge that winds by its stated length. `nodes` and any lines are in metres."""
    if streets.stated_length is None:
        return streets
    lines = np.full(len(streets.tail), None) if streets.lines is None else streets.lines.copy()
    straight_m = np.hypot(*(nodes[streets.head] - nodes[streets.tail]).T)
    is_stated = np.isfinite(streets.stated_length) & (streets.stated_length > 0)
    rows = np.flatnonzero(is_stated & (shapely.get_num_coordinates(lines) <= 2) & (straight_m > 0))
    stated, straight_m = streets.stated_length[rows], straight_m[rows]
    # One length for edges of all sizes is a placeholder.
    if not len(rows) or (np.ptp(stated) == 0 and straight_m.max() > _MUCH_LONGER * straight_m.min()):
        return streets

    low, median = np.percentile(stated / straight_m, [25, 50], method="lower")
    # Of the units in which edges are not shorter than straight lines, that in which they are shortest.
    possible = [unit for unit in _UNITS_M if _LEAST_RATIO <= low * _UNITS_M[unit] <= _MOST_RATIO]
    if not possible:
        return streets
    unit = min(possible, key=_UNITS_M.__getitem__)
    stated_m = stated * _UNITS_M[unit]
    if low * _UNITS_M[unit] > _STRAIGHT_RATIO or median * _UNITS_M[unit] > _MOST_MEDIAN_RATIO:
        ratio = stated_m.sum() / straight_m.sum()
        doubt = Code.UNCLEAR_LENGTHS(unit=unit, ratio=ratio)
        return streets._replace(doubts=(*streets.doubts, doubt)) if ratio >= _MUCH_LONGER else streets

    winds = stated_m > np.maximum(straight_m * _WINDING_RATIO, straight_m + _WINDING_M)
    if not winds.any():
        return streets
    # From the lower node to the higher, so that the two directions of a street get the same bends.
    low_node, high_node = np.sort([streets.tail[rows[winds]], streets.head[rows[winds]]], axis=0)
    lines[rows[winds]] = _zigzags(
        nodes[low_node], nodes[high_node], np.minimum(stated_m, straight_m + _MOST_ADDED_M)[winds]
    )
    note = (
        f"has edges without shapes that wind, by their stated lengths in {unit}. Maps show them as zigzags: "
        f"{winds.sum():,}."
    )
    return streets._replace(lines=lines, notes=(*streets.notes, note))


def _zigzags(starts: Array, ends: Array, length_m: Array) -> Array:
    """Lines of `length_m` between rows of `starts` and `ends`, in an even number of equal legs."""
    legs = (2 * np.ceil(length_m / (2 * LONGEST_EDGE_M))).astype(np.int64)
    along = (ends - starts) / legs[:, None]
    along_m = np.hypot(*along.T)
    aside = along[:, ::-1] * (-1, 1) * (np.sqrt((length_m / legs) ** 2 - along_m**2) / along_m)[:, None]
    line = np.repeat(np.arange(len(legs)), legs + 1)
    step = (np.arange(len(line)) - offsets_of(legs + 1)[line])[:, None]
    return np.asarray(shapely.linestrings(starts[line] + step * along[line] + step % 2 * aside[line], indices=line))
