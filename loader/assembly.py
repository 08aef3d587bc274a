"""Gathering the rides that were kept into `Passengers`, in order, without holding their routes twice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from taxishare.loader.attributes import typed_columns
from taxishare.loader.rides import KEPT, Remark, Rides, is_unknown
from taxishare.model.metadata import Metadata
from taxishare.model.passengers import Passengers, call_order
from taxishare.model.routes import Routes
from taxishare.model.support import spill
from taxishare.model.support.compute import Array, blocks, lean_kernel, offsets_of

#: Each part's rides lie all over the period, so the routes are filled a stretch at a time. They may be on file.
_POINTS_AT_ONCE = 4_000_000


def assemble(parts: list[Rides], metadata: Metadata, rejects: pd.DataFrame, attributes: Sequence[str]) -> Passengers:
    """Empties `parts`. `attributes` names their cells."""
    kept = [np.flatnonzero(part.verdicts == KEPT) for part in parts]

    def gathered(name: str) -> Array:
        return np.concatenate([getattr(part, name)[rows] for part, rows in zip(parts, kept, strict=True)])

    def in_order(name: str) -> Array:
        return spill.stowed(gathered(name)[order])

    spill.return_freed_memory()
    order = call_order(gathered("pickup_s").astype(np.int64), gathered("ids"))
    spill.return_freed_memory()
    ids, source_ids, needs = in_order("ids"), in_order("source_ids"), in_order("needs")
    pickup_s = spill.stowed(in_order("pickup_s").astype(np.int64))
    is_timed = in_order("remarks") & int(Remark.ASSUMED_SPEED | Remark.TIMED_BY_ROADS) == 0
    optional = ("requested_before_s", "fare", "empty_before_m")
    extras: dict[str, Any] = {name: in_order(name) for name in optional if _is_given(parts, name)}
    extras["row_hashes"] = in_order("row_hashes")
    extras["attributes"] = typed_columns(attributes, in_order("cells"), metadata.timezone)
    for name, remark in (("was_pooled", Remark.POOLED), ("asked_to_share", Remark.ASKED_TO_SHARE)):
        if (is_so := in_order("remarks") & remark != 0).any():
            extras[name] = is_so
    if any((part.vehicles != "").any() for part in parts):
        extras["vehicle"] = in_order("vehicles")
    extras["late_request_rows"] = {
        part.ids[row]: f"{part.sources[row]}, line {part.lines[row]}"
        for part in parts
        for row in np.flatnonzero(part.requested_before_s < 0)
    }
    sizes = np.concatenate([part.routes.sizes[rows] for part, rows in zip(parts, kept, strict=True)])
    offsets = spill.stowed(offsets_of(sizes[order]))
    starts = np.split(offsets[np.argsort(order)], np.cumsum([len(rows) for rows in kept])[:-1])
    moves = [(part.routes.offsets, rows, start) for part, rows, start in zip(parts, kept, starts, strict=True)]
    axes = [[getattr(part.routes, axis) for part in parts] for axis in "xyt"]
    parts.clear()

    merged = []
    for pieces in axes:
        spill.return_freed_memory()
        merged.append(spill.zeros(offsets[-1], pieces[0].dtype))
        for stretch in blocks(offsets[-1], _POINTS_AT_ONCE):
            for values, move in zip(pieces, moves, strict=True):
                _place(values, *move, stretch, merged[-1])
        pieces.clear()
    spill.return_freed_memory()
    routes = Routes(offsets, *merged)
    return Passengers(
        ids=ids,
        source_ids=source_ids,
        pickup_s=pickup_s,
        recorded_s=pickup_s,
        recorded_duration_s=np.where(is_timed, routes.duration_s, np.nan),
        routes=routes,
        needs=needs,
        metadata=metadata,
        rejects=rejects,
        **extras,
    )


def _is_given(parts: list[Rides], name: str) -> bool:
    columns = (getattr(part, name) for part in parts)
    return any(not is_unknown(column) and not np.isnan(column).all() for column in columns)


@lean_kernel
def _place(values: Array, offsets: Array, rows: Array, starts: Array, stretch: tuple[int, int], target: Array) -> None:
    """Copy some routes to their new starts, but only those that start within `stretch`."""
    for number, row in enumerate(rows):
        if stretch[0] <= starts[number] < stretch[1]:
            for at in range(offsets[row], offsets[row + 1]):
                target[starts[number] + at - offsets[row]] = values[at]
