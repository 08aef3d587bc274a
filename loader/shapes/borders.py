"""The fixes at the borders of an input, where a ride may have been cut in two.

A run of occupied fixes with which a vehicle's record begins or ends may go on in another day's file. Those runs are
kept as they were read, so that a dataset can join them to the rest once that is appended.
"""

import numpy as np

from taxishare.loader.options import Cleaning
from taxishare.model.support.compute import Array, offsets_of


def border_rows(order: Array, follows: Array, streams: Array, unix_s: Array, occupied: Array) -> tuple[Array, Array]:
    """The fixes of those runs; and (vehicles, 2) the first and the last of each vehicle's other fixes.

    Args:
        order: Sorts the fixes by stream and time.
        follows: In that order, whether each goes on with the run of the one before.
        streams, unix_s, occupied: For each fix. A stream is a vehicle, or if it is negative, a ride that has none.
    """
    starts = np.flatnonzero(~follows)
    sizes = np.diff(starts, append=len(order))
    firsts, lasts = order[starts], order[starts + sizes - 1]
    stream = streams[firsts]
    is_at_an_end = _begins(stream) | _begins(stream[::-1])[::-1]
    inside_s = np.minimum(unix_s[firsts] - unix_s.min(), unix_s.max() - unix_s[lasts])
    is_border = occupied[firsts] & np.where(stream < 0, inside_s <= Cleaning.max_gap_s, is_at_an_end)
    starts, sizes = starts[is_border], sizes[is_border]
    rows = order[np.repeat(starts - offsets_of(sizes)[:-1], sizes) + np.arange(sizes.sum())]
    others = np.flatnonzero(~is_border & (stream >= 0))
    spans = firsts[others[_begins(stream[others])]], lasts[others[_begins(stream[others][::-1])[::-1]]]
    return rows, np.column_stack(spans)


def _begins(values: Array) -> Array:
    return np.asarray(np.diff(values, prepend=values[:1] - 1) != 0)
