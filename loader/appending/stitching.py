"""Joining the rides that the borders between pieces of GPS fixes have cut in two."""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from taxishare.loader.assembly import assemble
from taxishare.loader.attributes import typed_columns
from taxishare.loader.cleaning import credible_length_m, project_and_clean
from taxishare.loader.identity import settle_identities
from taxishare.loader.options import Cleaning, ReadOptions
from taxishare.loader.raw_rides import RawRides
from taxishare.loader.rides import KEPT, Rides
from taxishare.loader.roads.routing import off_the_roads
from taxishare.loader.shapes.fixes import Fixes, FixLabels, cut_rides, name_by_ride_ids
from taxishare.loader.zones.areas import chosen_areas, in_areas
from taxishare.model.attributes import Attributes
from taxishare.model.passengers import NEEDS, Passengers
from taxishare.model.support.compute import Array

_RUN = ["vehicle", "ride", "start_s", "end_s", "points"]


@dataclass(frozen=True, eq=False)
class Joints:
    """What `Passengers.joints` holds."""

    options: ReadOptions
    #: A row for each fix at a border, with its attributes as JSON. None unless the input is fixes.
    borders: pd.DataFrame | None

    @classmethod
    def of(cls, raw: RawRides, options: ReadOptions) -> Self:
        if not raw.borders:
            return cls(options, None)
        columns = {name: np.concatenate([part[name] for part in raw.borders]) for name in raw.borders[0]}
        own = typed_columns(raw.attributes, columns.pop("cells"), options.timezone).to_json() or "{}"
        needs = dict(zip(NEEDS, columns.pop("needs").T, strict=True))
        return cls(options, pd.DataFrame(columns | needs | {"attributes": own}))


def borders_of(rides: Passengers) -> pd.DataFrame | None:
    """Those of just these rides, which may be a selection from what was read.

    Each occupied fix gets the `start_s` of its run, and the first vacant one the time `from_s` which its span counts.
    """
    if rides.joints is None or (fixes := rides.joints.borders) is None:
        return None
    runs, known = _runs(fixes), {*rides.ids, *rides.rejects["passenger"]}
    runs = runs[np.array([not known.isdisjoint(ids) for ids in _possible_ids(runs)], bool)]
    pairs = fixes[fixes["occupied"]].astype({"vehicle": str, "ride": str}).reset_index().merge(runs, on=_RUN[:2])
    # A start is rounded to the second.
    pairs = pairs[pairs["unix_s"].between(pairs["start_s"] - 0.5, pairs["end_s"] + 0.5)].drop_duplicates("index")
    # What lies beyond the selection was seen, but is not loaded.
    times_s = np.concatenate([rides.recorded_s, rides.recorded_s + rides.duration_s, rides.rejects["pickup_s"]])
    fixes = fixes.assign(
        start_s=pairs.set_index("index")["start_s"],
        from_s=fixes["unix_s"].clip(np.nanmin(times_s)).where(fixes["until_s"].notna()),
        until_s=fixes["until_s"].clip(None, np.nanmax(times_s)),
    )
    kept: pd.DataFrame = fixes[~fixes["occupied"] | fixes["start_s"].notna()]
    return kept.astype({"vehicle": str, "ride": str})


def packed_borders(fixes: pd.DataFrame | None) -> bytes | None:
    return None if fixes is None else fixes.to_parquet(index=False)


class Stitched(NamedTuple):
    #: The ids that the parts may have, among the stored rides and among the new ones. They give way to `whole`.
    stored_parts: set[str]
    new_parts: set[str]
    whole: Passengers | None
    borders: bytes | None


def stitched(stored: Callable[[], Passengers], packed: bytes | None, new: Passengers) -> Stitched:
    """`stored` gives the dataset's rides that overlap the `new` ones in time, and `packed` has its borders."""
    if (theirs := borders_of(new)) is None or packed is None:
        return Stitched(set(), set(), None, packed or packed_borders(theirs))
    ours = pd.read_parquet(io.BytesIO(packed))
    our_runs, their_runs = _runs(ours), _runs(theirs)
    pooled = [ours[~_are_fragments(ours, theirs, lambda: new)], theirs[~_are_fragments(theirs, ours, stored)]]
    fixes = pd.concat(pooled).drop_duplicates(
        [*_RUN[:3], "unix_s", "lon", "lat", "from_s", "until_s"], ignore_index=True
    )
    cut = _cut(fixes)
    runs = _as_runs(cut)
    is_joined = ~(_are_among(runs, our_runs) | _are_among(runs, their_runs))
    stored_parts, new_parts = (
        set[str]().union(*_possible_ids(own[~_are_among(own, runs)])) for own in (our_runs, their_runs)
    )
    return Stitched(
        stored_parts,
        new_parts,
        _cleaned(cut.take(np.flatnonzero(is_joined)), fixes, new) if is_joined.any() else None,
        packed_borders(fixes),
    )


def _cut(fixes: pd.DataFrame) -> Rides:
    """Each ride's `lines` is the row of its first fix."""

    def labels(name: str) -> FixLabels:
        codes, names = pd.factorize(fixes[name].to_numpy(object), sort=True)
        return FixLabels(names, codes.astype(np.int32))

    count = len(fixes)
    columns = {name: fixes[name].to_numpy(copy=True) for name in ("unix_s", "lon", "lat", "occupied")}
    part = Fixes(
        source="",
        vehicles=labels("vehicle"),
        rides=labels("ride"),
        lines=np.arange(count),
        other_s=np.zeros(count),
        needs=fixes[list(NEEDS)].to_numpy(np.int32),
        cells=np.empty((count, 0), object),
        are_dateless=False,
        **columns,
    )
    return cut_rides([part], "UTC")


def _as_runs(cut: Rides) -> pd.DataFrame:
    columns = cut.vehicles, cut.source_ids, cut.pickup_s, cut.pickup_s + cut.duration_s, cut.routes.sizes
    return pd.DataFrame(dict(zip(_RUN, columns, strict=True))).astype({"vehicle": str, "ride": str})


def _runs(fixes: pd.DataFrame) -> pd.DataFrame:
    return _as_runs(_cut(fixes))


def _are_among(runs: pd.DataFrame, others: pd.DataFrame) -> Array:
    return np.asarray(pd.MultiIndex.from_frame(runs).isin(pd.MultiIndex.from_frame(others)))


def _possible_ids(runs: pd.DataFrame) -> list[set[str]]:
    """A ride is named after its vehicle and its start, or by the input's id, to which its start may be added."""
    named = runs[_RUN[:3]].itertuples(index=False)
    return [{f"{vehicle}-{s:.0f}", ride, f"{ride}-{s:.0f}"} - {""} for vehicle, ride, s in named]


def _are_fragments(fixes: pd.DataFrame, borders: pd.DataFrame, get_rides: Callable[[], Passengers]) -> Array:
    """Mark the `fixes` of runs of which other pieces, with these `borders` and rides, have seen the whole."""
    runs = fixes.loc[fixes["occupied"], _RUN[:3]].drop_duplicates()
    seen = runs.merge(borders[["vehicle", "from_s", "until_s"]].dropna(), on="vehicle")
    found = [seen[seen["start_s"].between(seen["from_s"] - 0.5, seen["until_s"])]]
    if (runs["ride"] != "").any():
        rides = get_rides()
        # Pieces whose rides have ids of their own need not be cut by time, so a vehicle's span proves nothing.
        found = found if (rides.source_ids != "").any() else [found[0][found[0]["ride"] == ""]]
        names = [*np.where(rides.source_ids == "", rides.ids, rides.source_ids), *rides.rejects["passenger"]]
        vehicles = [*([None] * len(rides) if rides.vehicle is None else rides.vehicle), *[None] * len(rides.rejects)]
        pickup_s = np.append(rides.recorded_s, rides.rejects["pickup_s"])
        named = runs.merge(pd.DataFrame({"ride": pd.array(names, str), "driver": vehicles, "pickup_s": pickup_s}))
        named = named[named["driver"].fillna(named["vehicle"]) == named["vehicle"]]
        named = named[(named["start_s"] - named["pickup_s"]).abs() <= Cleaning.max_duration_s]
        # A ride that is at a border there too is joined to this run instead.
        also_cut = named.merge(
            borders.loc[borders["occupied"], _RUN[:3]].drop_duplicates(), on=_RUN[:2], suffixes=("", "_")
        )
        also_cut = also_cut[(also_cut["start_s"] - also_cut["start_s_"]).abs() <= Cleaning.max_duration_s]
        found.append(named[~_are_among(named[_RUN[:3]], also_cut[_RUN[:3]])])
    return _are_among(fixes[_RUN[:3]], pd.concat(found)[_RUN[:3]])


def _cleaned(rides: Rides, fixes: pd.DataFrame, like: Passengers) -> Passengers:
    """As reading would have gone on with them, had they been whole among the rides that they are `like`."""
    options, metadata, firsts = like.joints.options, like.metadata, fixes.iloc[rides.lines]
    rides.sources, rides.lines = firsts["sources"].to_numpy(object), firsts["lines"].to_numpy()
    if not (like.source_ids != "").any():
        name_by_ride_ids([rides])
    centre_m = np.median(like.routes.origins, axis=0)
    project_and_clean(rides, options, centre_m, metadata.epsg)
    settle_identities([rides], keep_duplicates=options.keep_duplicates)
    measure = partial(credible_length_m, cleaning=options.cleaning, centre_m=centre_m, straight=False)
    rejects, kept = RawRides(parts=[rides]).rejects(measure), rides.verdicts == KEPT
    if not kept.any():
        return replace(like.take(np.arange(0)), rejects=rejects, off_roads=None)
    off_roads = None if like.network is None else off_the_roads([rides], like.network, options.cleaning.max_snap_m)
    own = pd.Series(firsts["attributes"].to_numpy(object)[kept], rides.ids[kept])
    whole = assemble([rides], metadata, rejects, [])
    if off_roads is not None:
        off_roads["length_m"] = whole.length_m[whole.index.get_indexer(pd.Index(off_roads["passenger"]))].astype(float)
    attributes = Attributes.from_json(own[whole.ids], like.attributes.types)
    whole = replace(whole, attributes=attributes, off_roads=off_roads)
    return in_areas(whole, chosen_areas(options), None, options)
