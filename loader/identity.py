"""Which rows are one ride over again, and giving every other ride an id of its own.

Two rows are one ride if
1. they have one id, vehicle and origin, and start within a minute; or
2. they have no id, and are recorded routes of one vehicle that start at one instant (if that is rounded, at one
   origin too); or
3. they have no id, and no cell differs; or
4. they differ in nothing but the id, and are precise enough for that to be no accident.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from taxishare.loader.rides import KEPT, VERDICTS, Remark, Rides, by_part, column_of
from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array

# Columns of a ride's marks. OTHER is of all the cells that are not its id, times or places.
VEHICLE, ORIGIN, DESTINATION, OTHER = range(4)
#: Five decimals of a degree are about a metre.
_DECIMALS = 5
_SAME_START_S = 60


def mixed(*columns: Array) -> Array:
    """One well-spread 64-bit hash of some numbers in order, for each row."""
    hashed = np.zeros(1, np.uint64)
    for column in columns:
        bits = column if column.dtype == np.uint64 else np.where(np.isnan(column), -1.0, column + 0.0).view(np.uint64)
        hashed = pd.util.hash_array((hashed ^ bits) + np.uint64(0x9E3779B97F4A7C15))
    return hashed


def marks_of(vehicles: Array, routes: Routes, zones: Array | None = None, other: Array | None = None) -> Array:
    """The `marks` of rides, from their vehicles' names, their routes in degrees, their zones and other cells."""
    marks = np.zeros((len(vehicles), OTHER + 1), np.uint64)
    marks[:, VEHICLE] = _text_hashes(vehicles)
    for end, points in ((ORIGIN, routes.origins), (DESTINATION, routes.destinations)):
        marks[:, end] = mixed(*points.round(_DECIMALS).T)
        if zones is not None:
            marks[:, end] ^= _text_hashes(zones[:, end - ORIGIN])
    marks[:, OTHER] = 0 if other is None else other
    return marks


def ride_keys(rides: Rides) -> Array:
    """A hash of each ride that does not depend on which others are read, or on how its file was saved."""
    has_id = rides.has(Remark.OWN_ID)
    own = np.where(has_id, _text_hashes(np.where(has_id, rides.ids, "")), rides.marks[:, OTHER])
    keys = mixed(own, rides.pickup_s, *rides.marks[:, :OTHER].T, np.rint(rides.duration_s))
    return mixed(keys, pd.Series(keys).groupby(keys).cumcount().to_numpy())


def chances(keys: Array, seed: int, stream: int, count: int) -> Array:
    """(rides, count) numbers between 0 and 1 that follow from the rides' `keys`. Each `stream` has others."""
    seeded = mixed(keys, np.array([seed]), np.array([stream]))
    bits = np.column_stack([mixed(seeded, np.array([number])) for number in range(count)])
    return np.asarray(((bits >> np.uint64(12)) + 0.5) / 2**52)


def in_parties(rides: Rides) -> Rides:
    """Where each person has a row, one ride for each request, with the number of its people as its party."""
    rows = np.flatnonzero(rides.has(Remark.ONE_OF_A_PARTY) & (rides.verdicts == KEPT))
    if not len(rows):
        return rides
    request = mixed(_text_hashes(rides.ids[rows]), rides.pickup_s[rows], *rides.marks[rows, :OTHER].T)
    person = pd.Series(rides.marks[rows, OTHER])
    rides.needs[rows, 0] = person.groupby(request).transform("nunique")
    # The first person's rows stay, so that any repeat of them is still counted as a duplicate.
    is_companion = (person != person.groupby(request).transform("first")).to_numpy()
    return rides.take(np.delete(np.arange(len(rides)), rows[is_companion]))


def settle_identities(parts: Sequence[Rides], *, keep_duplicates: bool) -> None:
    """Drop each ride's repeats, and rename the different rides that have one id."""
    ends = np.concatenate(
        [mixed(p.pickup_s, np.rint(p.duration_s), p.marks[:, ORIGIN], p.marks[:, DESTINATION]) for p in parts]
    )
    for part, own_ends in by_part(parts, ends):
        part.row_hashes = mixed(own_ends, part.marks[:, VEHICLE], part.marks[:, OTHER], part.routes.sizes)
    ids, verdicts = column_of(parts, "ids"), column_of(parts, "verdicts")
    # Only rides that have their id, or their times and ends, in common with another need a closer look.
    is_ride = verdicts > VERDICTS["unreadable"]
    rows = np.flatnonzero(is_ride & (_is_repeated(ids) | _is_repeated(ends)))
    if not len(rows):
        return

    marks, pickup_s, remarks = (column_of(parts, name)[rows] for name in ("marks", "pickup_s", "remarks"))
    points = np.concatenate([part.routes.sizes for part in parts])[rows]
    is_rounded = column_of(parts, "time_step_s")[rows] > 1
    rivals = pd.DataFrame(
        {
            "id": ids[rows],
            "has_id": remarks & Remark.OWN_ID != 0,
            "is_coarse": is_rounded | (remarks & Remark.CROWDED_ENDS != 0),
            "is_rounded": is_rounded,
            "has_route": np.repeat([not part.ends_only for part in parts], [len(part) for part in parts])[rows],
            **{name: marks[:, at] for at, name in enumerate(("vehicle", "origin", "destination"))},
            "pickup_s": pickup_s,
            "ends": ends[rows],
            "content": column_of(parts, "row_hashes")[rows],
            "points": points,
            "verdict": verdicts[rows],
        },
        index=rows,
    )
    repeats = rivals.index[:0] if keep_duplicates else repeats_among(rivals)
    rivals = rivals.drop(repeats)
    kept = rivals[rivals["verdict"] == KEPT]
    renamed = new_ids(rivals[rivals["id"].duplicated(keep=False) & (rivals["id"] != "")], ids)
    ids[renamed.index] = renamed

    found = np.zeros(len(ids), np.int32)
    found[repeats] |= Remark.DUPLICATE
    found[kept.index[kept["ends"].duplicated()]] |= Remark.LOOKALIKE
    found[renamed.index[rivals["has_id"][renamed.index]]] |= Remark.RENAMED
    for (part, own_found), (_, own_ids) in zip(by_part(parts, found), by_part(parts, ids), strict=True):
        part.remarks |= own_found
        part.drop("duplicate", part.has(Remark.DUPLICATE))
        part.source_ids, part.ids = np.where(part.has(Remark.RENAMED), part.ids, part.source_ids), own_ids


def repeats_among(rivals: pd.DataFrame) -> "pd.Index[int]":
    """Of rows that are one ride, all but the one with most points. A sound one, and then the first, break ties."""
    # 1. A route may have been cut short, so only rides that have no more than their ends must end alike too.
    named = rivals[rivals["has_id"]].sort_values("pickup_s")
    same = named.assign(end=named["destination"] * ~named["has_route"]).groupby(["id", "vehicle", "origin", "end"])
    starts_anew = ~(same["pickup_s"].diff() <= _SAME_START_S)
    by_id = mixed(same.ngroup().to_numpy(), starts_anew.groupby(same.ngroup()).cumsum().to_numpy())
    # 2 and 3.
    is_track = rivals["has_route"] & (rivals["vehicle"] != 0)
    start = (rivals["vehicle"], rivals["pickup_s"], rivals["origin"] * rivals["is_rounded"])
    by_vehicle = mixed(*(column.to_numpy() for column in start))
    ride = pd.Series(np.where(is_track, by_vehicle, rivals["content"]), rivals.index)
    ride[named.index] = by_id

    ranked = rivals.assign(ride=ride).sort_values(["points", "verdict"], ascending=False, kind="stable")
    is_repeat = ranked["ride"].duplicated()
    # 4.
    precise = ranked[~is_repeat & ~ranked["is_coarse"]]
    return ranked.index[is_repeat].append(precise.index[precise["content"].duplicated()])


def new_ids(namesakes: pd.DataFrame, taken: Array) -> "pd.Series[str]":
    """Ids for rides that share theirs: with the pickup time, then with a hash of the row, then with a count."""
    ids = namesakes["id"].astype(object)
    if not len(ids):
        return ids
    endings = (
        namesakes["pickup_s"].map("-{:.0f}".format).where(namesakes["has_id"], ""),
        namesakes["content"].map(lambda content: f"-{content >> 40:06x}"),
    )
    others = pd.Index(np.delete(taken, namesakes.index), dtype=object)
    for ending in endings:
        clashes = ids.duplicated(keep=False) | ids.isin(others)
        ids[clashes] += ending[clashes]
    count = ids.groupby(ids).cumcount()
    return ids.where(count == 0, ids + "-" + (count + 1).astype(str))


def _is_repeated(column: Array) -> Array:
    return pd.Index(column, dtype=column.dtype).duplicated(keep=False)


def _text_hashes(texts: Array) -> Array:
    """0 for no text."""
    codes, distinct = pd.factorize(np.asarray(texts, object))
    hashed = pd.util.hash_array(distinct, categorize=False)
    return np.asarray(np.where(distinct == "", np.uint64(0), hashed)[codes])
