"""Which new rides a dataset has already, and which must be renamed, by the rules of `identity.py`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare.loader.identity import mixed, new_ids, repeats_among
from taxishare.loader.rides import KEPT
from taxishare.model.passengers import Passengers
from taxishare.model.support import clock
from taxishare.model.support.compute import Array

_MADE_PREFIX = re.compile(r"r[0-9a-f]{10}|")
_MADE_ENDING = re.compile(r"(--?\d+)(-[0-9a-f]{6}(-\d+)?)?")
#: Rows that were dropped for these reasons are no rides, whose ids others would have to differ from.
_NO_RIDES = ("cancelled", "not_kept", "unreadable", "duplicate")


class Settled(NamedTuple):
    #: What is to be added. The first has the stored rides and dropped rides that come back under other ids.
    parts: list[Passengers]
    #: The positions of the stored ones that go.
    rides_gone: Array
    rejects_gone: Array
    #: How many of the new rides were there already.
    known: int


def given_ids(rides: Passengers) -> list[str]:
    """Those that they and their dropped rides had before any were renamed."""
    rivals = _of_rides(rides)
    return list(dict.fromkeys([*rivals["id"], *_of_rejects(rides.rejects, bool(rivals["has_id"].any()))["id"]]))


def settled(stored: Passengers, new: Sequence[Passengers], *, keep_duplicates: bool) -> Settled:
    """`stored` has at least the rides that start near the `new` ones in time, and one of each id that those have."""
    pieces = [stored, *new]
    rides = _joined([_of_rides(piece) for piece in pieces])
    if (rides["content"] == 0).any():
        # What an earlier release stored, or a result gave back, is known only by its times and ends.
        rides["content"] = mixed(*(rides[name].to_numpy() for name in ("ends", "vehicle", "points")))
    is_known = _are_known(rides, ["id", "content"])
    rides = rides[~is_known]
    repeats = rides.loc[[] if keep_duplicates else _repeats_across(rides)]

    rejects = _joined([_of_rejects(piece.rejects, bool(rides["has_id"].any())) for piece in pieces])
    rejects = rejects[~_are_known(rejects, ["id", "reason", "pickup_s", "place"])]
    rides = rides.drop(repeats.index)
    rides["new_id"], rejects["new_id"] = _new_ids(rides, rejects)

    # Of what is stored, only that which changes is written again.
    rides, rejects = (rows[(rows["piece"] > 0) | (rows["new_id"] != rows["old_id"])] for rows in (rides, rejects))
    own = [[rows[rows["piece"] == number] for rows in (rides, rejects, repeats)] for number in range(len(pieces))]
    parts = [_part(piece, *rows) for piece, rows in zip(pieces, own, strict=True)]
    changed, changed_rejects, bettered = (rows["row"].to_numpy() for rows in own[0])
    return Settled(parts, np.append(changed, bettered), changed_rejects, int(is_known.sum()))


def _joined(pieces: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(pieces, keys=range(len(pieces)), names=["piece", "row"]).reset_index()


def _given(ride: str, source_id: str, vehicle: str) -> tuple[str, bool]:
    """The id that a ride had at first, and whether that is the input's own."""
    prefix = vehicle or (made[0] if (made := _MADE_PREFIX.match(ride)) else "")
    if prefix and ride.startswith(prefix) and (ending := _MADE_ENDING.fullmatch(ride, len(prefix))):
        return prefix + ending[1], False
    return source_id if source_id and ride.startswith(f"{source_id}-") else ride, True


def _of_rides(rides: Passengers) -> pd.DataFrame:
    """With the columns that `repeats_among` and `new_ids` read."""
    metadata, vehicles = rides.metadata, np.full(len(rides), "", object) if rides.vehicle is None else rides.vehicle
    given = list(map(_given, rides.ids, rides.source_ids, vehicles))
    pickup_s = rides.recorded_s - clock.wall_seconds(rides.recorded_s, rides.timezone) % metadata.time_step_s
    origin, destination = (mixed(*ends.round().T) for ends in (rides.routes.origins, rides.routes.destinations))
    return pd.DataFrame(
        {
            "id": np.array([ride for ride, _ in given], object),
            "old_id": rides.ids,
            "has_id": np.array([is_own for _, is_own in given], bool),
            "is_coarse": metadata.times != "recorded" or metadata.ends != "recorded",
            "is_rounded": metadata.times != "recorded",
            "has_route": metadata.routes == "recorded",
            "vehicle": np.where(vehicles == "", np.uint64(0), pd.util.hash_array(vehicles)),
            "origin": origin,
            "destination": destination,
            "pickup_s": pickup_s.astype(float),
            "ends": mixed(pickup_s, rides.duration_s, origin, destination),
            "content": np.zeros(len(rides), np.uint64) if rides.row_hashes is None else rides.row_hashes,
            "points": rides.routes.sizes,
            "verdict": KEPT,
        }
    )


def _of_rejects(rejects: pd.DataFrame, have_ids: bool) -> pd.DataFrame:
    ids, pickup_s = rejects["passenger"].to_numpy(object), rejects["pickup_s"].to_numpy()
    if have_ids:
        ids = np.array([ride.removesuffix(f"-{s:.0f}") for ride, s in zip(ids, pickup_s, strict=True)], object)
    is_nameless = (ids == "") | np.isnan(pickup_s)
    return pd.DataFrame(
        {
            "id": ids,
            "old_id": rejects["passenger"].to_numpy(object),
            "has_id": have_ids & ~is_nameless & ~rejects["reason"].isin(_NO_RIDES).to_numpy(),
            "reason": rejects["reason"].to_numpy(object),
            "pickup_s": np.nan_to_num(pickup_s),
            # A row that gave no ride is known only by where it stands.
            "place": np.where(ids == "", rejects["source"] + rejects["line"].astype(str) + rejects["detail"], ""),
            "content": np.zeros(len(ids), np.uint64),
        }
    )


def _are_known(rows: pd.DataFrame, keys: list[str]) -> Array:
    """Mark the new rows that are stored ones over again. An input may have two rows that are just the same."""
    turn = rows.groupby([rows["piece"] > 0, *keys]).cumcount()
    return np.asarray(rows[keys].assign(turn=turn).duplicated())


def _repeats_across(rides: pd.DataFrame) -> "pd.Index[int]":
    """Each piece has been settled within itself, perhaps by keeping its duplicates."""
    within = [repeats_among(piece) for _, piece in rides.groupby(rides["piece"] > 0)]
    return (
        repeats_among(rides).difference(pd.Index([row for rows in within for row in rows]))
        if len(within) > 1
        else rides.index[:0]
    )


def _new_ids(rides: pd.DataFrame, rejects: pd.DataFrame) -> tuple[Array, Array]:
    columns = ["piece", "id", "old_id", "has_id", "pickup_s", "content"]
    every = pd.concat([rides[columns], rejects[columns]], ignore_index=True)
    ids = every["old_id"].to_numpy(object, copy=True)
    rivals = every[(every.index < len(rides)) | every["has_id"]]
    # A dropped row that starts with a ride of its id is that ride over again.
    rivals = rivals[(rivals.index < len(rides)) | ~rivals.duplicated(["id", "pickup_s"])]
    renamed = new_ids(rivals[rivals.groupby("id")["piece"].transform("nunique") > 1], ids)
    # One that is longer already has had to differ from some ride that is not among these.
    renamed = renamed[
        np.array([len(name) > len(ids[at]) for at, name in zip(renamed.index, renamed, strict=True)], bool)
    ]
    ids[renamed.index] = renamed
    return ids[: len(rides)], ids[len(rides) :]


def _part(piece: Passengers, rides: pd.DataFrame, rejects: pd.DataFrame, repeats: pd.DataFrame) -> Passengers:
    """What is to be stored of a piece."""
    part, ids = piece.take(rides["row"].to_numpy()), rides["new_id"].to_numpy(object)
    source_ids = np.where((ids != part.ids) & rides["has_id"], rides["id"].to_numpy(object), part.source_ids)
    dropped = piece.rejects.iloc[rejects["row"]].assign(passenger=rejects["new_id"].to_numpy(object))
    source = ", ".join(piece.metadata.sources[-1:])
    duplicates = {"passenger": repeats["id"], "reason": "duplicate", "source": source, "line": 0, "detail": ""}
    duplicates |= {"pickup_s": repeats["pickup_s"], "length_m": 0.0}
    if (off_roads := piece.off_roads) is not None:
        rows = part.index.get_indexer(pd.Index(off_roads["passenger"], dtype=object))
        off_roads = off_roads[rows >= 0].assign(passenger=ids[rows[rows >= 0]])
    dropped = pd.concat([dropped, pd.DataFrame(duplicates)], ignore_index=True).astype(piece.rejects.dtypes)
    return replace(part, ids=ids, source_ids=source_ids, rejects=dropped, off_roads=off_roads)
