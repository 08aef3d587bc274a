"""Gathering the rides that were kept into passengers, in order, without holding their routes twice."""

import ctypes
import sys

import numpy as np
import pandas as pd

from taxishare.loader.rides import KEPT, Remark, Rides
from taxishare.model.about import About
from taxishare.model.passengers import Passengers, call_order
from taxishare.model.routes import Routes
from taxishare.model.support import spill
from taxishare.model.support.compute import Array, blocks, lean_kernel, offsets_of

#: Each part's rides lie all over the period, so the routes are filled a stretch at a time. They may be on file.
_POINTS_AT_ONCE = 4_000_000


def assemble(parts: list[Rides], about: About, rejects: pd.DataFrame) -> Passengers:
    """Empties `parts`."""
    kept = [np.flatnonzero(part.verdicts == KEPT) for part in parts]

    def gathered(name: str) -> Array:
        return np.concatenate([getattr(part, name)[rows] for part, rows in zip(parts, kept, strict=True)])

    ids, pickup_s = gathered("ids"), gathered("pickup_s").astype(np.int64)
    order = call_order(pickup_s, ids)
    source_ids, needs = gathered("source_ids")[order], gathered("needs")[order]
    is_timed = gathered("remarks")[order] & int(Remark.ASSUMED_SPEED | Remark.TIMED_BY_ROADS) == 0
    sizes = np.concatenate([part.routes.sizes[rows] for part, rows in zip(parts, kept, strict=True)])
    offsets = offsets_of(sizes[order])
    starts = np.split(offsets[np.argsort(order)], np.cumsum([len(rows) for rows in kept])[:-1])
    moves = [(part.routes.offsets, rows, start) for part, rows, start in zip(parts, kept, starts, strict=True)]
    axes = [[getattr(part.routes, axis) for part in parts] for axis in "xyt"]
    parts.clear()

    merged = []
    for pieces in axes:
        _return_freed_memory()
        merged.append(spill.zeros(offsets[-1], pieces[0].dtype))
        for stretch in blocks(offsets[-1], _POINTS_AT_ONCE):
            for values, move in zip(pieces, moves, strict=True):
                _place(values, *move, stretch, merged[-1])
        pieces.clear()
    _return_freed_memory()
    pickup_s, routes = pickup_s[order], Routes(offsets, *merged)
    return Passengers(
        ids=ids[order],
        source_ids=source_ids,
        pickup_s=pickup_s,
        recorded_s=pickup_s,
        recorded_duration_s=np.where(is_timed, routes.duration_s, np.nan),
        routes=routes,
        needs=needs,
        about=about,
        rejects=rejects,
    )


def _return_freed_memory() -> None:
    """glibc keeps what other threads allocated, which here would be gigabytes."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@lean_kernel
def _place(values: Array, offsets: Array, rows: Array, starts: Array, stretch: tuple[int, int], target: Array) -> None:
    """Copy the runs numbered `rows` of the ragged `values` and `offsets` into `target`, each at its one of `starts`.

    Only those that start within `stretch`, from its first up to its second, are copied.
    """
    for number, row in enumerate(rows):
        if stretch[0] <= starts[number] < stretch[1]:
            for at in range(offsets[row], offsets[row + 1]):
                target[starts[number] + at - offsets[row]] = values[at]
