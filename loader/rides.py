"""Rides as read, before cleaning, and the list of those that are dropped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntFlag, auto
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from taxishare.loader.limits import MAX_RIDE_POINTS
from taxishare.model.dropped import DROPPED_COLUMNS, REASONS
from taxishare.model.errors import InputError
from taxishare.model.routes import Routes
from taxishare.model.support import spill
from taxishare.model.support.compute import Array

VERDICTS = {reason: verdict for verdict, reason in enumerate(REASONS)}
#: The faults of a row, as opposed to those of a ride, at which `strict` stops.
BAD_ROW_REASONS = ("unreadable", "zero_point", "arrival_before_pickup")
KEPT = len(REASONS)


class Remark(IntFlag):
    """What reading has noticed of a ride, or done to it. `notes.py` tells the user."""

    #: Its id is the input's own, and not made from other columns.
    OWN_ID = auto()
    RENAMED = auto()
    #: It is another ride over again, though it may be listed under an earlier reason.
    DUPLICATE = auto()
    #: It was kept, though another has its times and ends.
    LOOKALIKE = auto()
    #: Its table's ends sit on few points; and there are enough of them to say so.
    CROWDED_ENDS = auto()
    COARSE_ENDS = auto()
    DRAWN = auto()
    #: Its rounded pickup time was spread over its step.
    SPREAD = auto()
    #: One of its zones has roads in a small part only.
    FEW_ROADS = auto()
    #: Its drop-off time was absurd, and its stated duration is used.
    DURATION_USED = auto()
    ASSUMED_SPEED = auto()
    #: It has no duration of its own, and takes that of its roads.
    TIMED_BY_ROADS = auto()
    #: It is in the hour that the clocks repeat, and the order of rows does, or does not, say in which pass.
    HOUR_BY_ORDER = auto()
    HOUR_UNKNOWN = auto()
    #: It had several fixes at one instant.
    SAME_INSTANT = auto()
    REPAIRED = auto()
    REPAIRABLE = auto()
    #: The default limit on gaps, or that on speed, would drop it.
    LONG_GAP = auto()
    TOO_FAST = auto()
    #: Its pickup is a time of day with no date.
    DATELESS = auto()
    MARKED_UTC = auto()
    #: The input says that it shared its taxi.
    POOLED = auto()
    #: The input says that its rider agreed to share, whether or not anyone joined her.
    ASKED_TO_SHARE = auto()
    #: Its row is that of one person, and others may have its id.
    ONE_OF_A_PARTY = auto()
    #: Its ends are given as nodes of the roads.
    AT_NODES = auto()
    #: Its pickup time is the one that was asked for, so that any earlier request is a booking.
    WISHED_TIME = auto()


class Timing(NamedTuple):
    """Where the durations of a table's rides come from. By default, from the times of their points."""

    #: "duration" or "dropoff_time", and the name of that column.
    role: str | None = None
    column: str | None = None
    #: That in which its bare numbers were read.
    unit: str | None = None


@dataclass(eq=False, kw_only=True)
class Rides:
    """Columns with a value for each ride. Routes are in degrees until cleaning projects them."""

    ids: Array
    source_ids: Array
    #: "" where the input names none.
    vehicles: Array
    sources: Array
    lines: Array
    #: NaN where the row has no readable time.
    pickup_s: Array
    #: NaN where a ride with ends only has no recorded duration.
    duration_s: Array
    needs: Array
    #: How long before its pickup it was asked for, and what it cost. NaN where the row does not say.
    requested_before_s: Array
    fare: Array
    #: How far its vehicle drove vacant since its ride before. NaN where the input has no fixes of vacant vehicles.
    empty_before_m: Array
    #: (rides, attributes) what `read_cells` gives.
    cells: Array
    #: One of `VERDICTS`, or `KEPT`.
    verdicts: Array
    details: Array
    #: Any of `Remark`.
    remarks: Array
    #: (rides, 4) the hashes by which `identity.py` tells rides apart.
    marks: Array
    #: One hash of all those, with its times. It is 0 until identities are settled.
    row_hashes: Array
    #: (rides, 2) the ids of the zones at each end; "" where there is none, or `zones` is not given.
    zones: Array
    #: How much later the pickup would be in the second pass through a repeated hour; 0 if it is not in doubt.
    later_s: Array
    #: What the pickup time was rounded to; 1 if it was not.
    time_step_s: Array
    routes: Routes
    #: The header of its table. Tables with one header are taken to be as precise as each other.
    header: tuple[str, ...] = ()
    #: Whether each point has a time of its own, so that gaps between them mean lost signal.
    timed_points: bool = True
    ends_only: bool = False

    def __len__(self) -> int:
        return len(self.ids)

    @classmethod
    def of(cls, count: int, **columns: Any) -> "Rides":
        """`count` rides, all kept, with nothing in the columns that are not given."""
        blank = np.array("", object)
        nothing: dict[str, Any] = {
            "verdicts": np.full(count, KEPT, np.int8),
            "details": np.full(count, blank),
            "vehicles": np.broadcast_to(blank, count),
            "remarks": np.zeros(count, np.int32),
            "zones": np.broadcast_to(blank, (count, 2)),
            "requested_before_s": np.broadcast_to(np.nan, count),
            "fare": np.broadcast_to(np.nan, count),
            "empty_before_m": np.broadcast_to(np.nan, count),
            "row_hashes": np.broadcast_to(np.uint64(0), count),
            "cells": np.empty((count, 0), object),
            "later_s": np.zeros(count, np.int32),
            "time_step_s": np.ones(count, np.int16),
        }
        return cls(**nothing | columns)

    @classmethod
    def concat(cls, parts: Sequence["Rides"]) -> "Rides":
        columns: dict[str, Any] = {name: spill.stowed(column_of(parts, name)) for name in _COLUMNS}
        return replace(parts[0], routes=Routes.concat([part.routes for part in parts]), **columns)

    def take(self, rows: Array) -> "Rides":
        columns: dict[str, Any] = {name: _taken(getattr(self, name), rows) for name in _COLUMNS}
        return replace(self, routes=self.routes.take(rows), **columns)

    def part(self, start: int, stop: int) -> "Rides":
        """Those from `start` up to `stop`. What is done to its columns, but not to its routes, is done to these."""
        columns: dict[str, Any] = {name: getattr(self, name)[start:stop] for name in _COLUMNS}
        return replace(self, routes=self.routes.take(np.arange(start, stop)), **columns)

    def drop(self, reason: str, which: Array) -> None:
        self.verdicts[which] = np.minimum(self.verdicts[which], VERDICTS[reason])

    def postpone(self, seconds: Array) -> None:
        """Move the pickups, and with them the ids that were made of their times."""
        self.pickup_s += seconds
        for row in np.flatnonzero((seconds > 0) & ~self.has(Remark.OWN_ID)):
            self.ids[row] = f"{self.ids[row].rpartition('-')[0]}-{self.pickup_s[row]:.0f}"

    def remark(self, remark: Remark, which: Array | slice) -> None:
        self.remarks[which] |= int(remark)

    def has(self, remark: Remark) -> Array:
        return np.asarray(self.remarks & int(remark) != 0)

    def drop_malformed(self) -> None:
        """Drop what is wrong whatever the thresholds."""
        sizes = self.routes.sizes
        for at in np.flatnonzero(sizes > MAX_RIDE_POINTS)[:1]:
            raise InputError(
                f"{self.sources[at]}, line {self.lines[at]}: a ride has {sizes[at]:,} points, over the limit "
                f"of {MAX_RIDE_POINTS:,}."
            )
        self.drop("too_few_points", sizes < 2)
        for ends in (self.routes.origins, self.routes.destinations):
            self.drop("zero_point", (ends == 0).all(axis=1))
        self.drop("arrival_before_pickup", self.duration_s < 0)

    def rejects(self, length_m: Array | None = None) -> pd.DataFrame:
        """A row for each ride that is dropped, with its one of `length_m` (rides,) if those are known."""
        rows = np.flatnonzero(self.verdicts != KEPT)
        reasons = np.array(list(REASONS), object)[self.verdicts[rows]]
        columns = (self.ids, self.sources, self.lines, self.details, self.pickup_s)
        ids, sources, lines, details, pickup_s = (column[rows] for column in columns)
        return _rejects(
            ids,
            reasons,
            sources,
            lines,
            details,
            pickup_s,
            np.full(len(rows), np.nan) if length_m is None else length_m[rows],
        )


_COLUMNS = [f.name for f in fields(Rides) if f.name not in ("routes", "header", "timed_points", "ends_only")]


def unreadable_rows(source: str, rows: Sequence[tuple[int, str]]) -> pd.DataFrame:
    """The rejects for (line, cause) of rows that gave no ride."""
    lines, causes = [line for line, _ in rows], [cause for _, cause in rows]
    count = len(rows)
    return _rejects([""] * count, ["unreadable"] * count, [source] * count, lines, causes, *[[np.nan] * count] * 2)


def _rejects(*columns: Any) -> pd.DataFrame:
    types = ("str", "str", "str", "int64", "str", "float64", "float64")
    return pd.DataFrame(
        {
            name: pd.Series(column, dtype=kind)
            for name, column, kind in zip(DROPPED_COLUMNS, columns, types, strict=True)
        }
    )


def column_of(parts: Sequence[Rides], name: str) -> Array:
    """One column of all `parts`, end to end."""
    columns = [getattr(part, name) for part in parts]
    if all(map(is_unknown, columns)):
        return np.broadcast_to(np.nan, sum(map(len, columns)))
    return np.concatenate(columns)


def is_unknown(column: Array) -> bool:
    """Whether it is one that the input lacks, which takes no memory."""
    return (
        column.dtype == np.float64
        and not column.flags.writeable
        and column.strides == (0,)
        and bool(np.isnan(column[:1]).all())
    )


def _taken(column: Array, rows: Array) -> Array:
    return np.broadcast_to(np.nan, len(rows)) if is_unknown(column) else column[rows]


def by_part(parts: Sequence[Rides], column: Array) -> Iterator[tuple[Rides, Array]]:
    """Each of `parts` with its own stretch of such a column."""
    return zip(parts, np.split(column, np.cumsum([len(part) for part in parts])[:-1]), strict=True)
