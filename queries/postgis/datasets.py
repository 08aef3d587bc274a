"""Rides into PostGIS and back."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from taxishare.model.attributes import Attributes
from taxishare.model.dropped import DROPPED_COLUMNS
from taxishare.model.metadata import Metadata
from taxishare.model.network import Network
from taxishare.model.passengers import NEEDS, NO_LIMIT, Passengers
from taxishare.model.support.compute import Array, blocks
from taxishare.model.support.stages import Reporter
from taxishare.queries.postgis.areas import AREA_COLUMNS, area_columns, read_areas, write_areas
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.postgis.values import routes_of, timed_lines, timestamps

_ROWS_PER_COPY = 20_000


class Dataset(NamedTuple):
    """Its rides after so many `loads`."""

    key: int
    loads: int
    #: In order of number, which need not be the order of calls: `select` or `take` them before use.
    rides: Passengers
    #: Those of the rides, and of the dropped ones.
    numbers: Array
    dropped_numbers: Array

    @classmethod
    def just_loaded(cls, key: int, rides: Passengers) -> "Dataset":
        return cls(key, 1, rides, np.arange(len(rides)), np.arange(len(rides.rejects)))


class Near(NamedTuple):
    """The rides that start between two Unix times, or have one of some ids."""

    from_s: float | None = None
    to_s: float | None = None
    ids: list[str] | None = None


def write_dataset(
    postgis: Postgis, name: str, rides: Passengers, report: Reporter, borders: bytes | None, digest: str | None = None
) -> Dataset:
    """Rides are numbered by position, and stored at their recorded times."""
    own = {"about": about(rides.metadata, rides.attributes.types), "borders": borders, "digest": digest}
    key = postgis.run("add_dataset.sql", dataset=name, passengers=len(rides), **own)[0]["dataset_key"]
    write_areas(postgis, "areas", {"dataset_key": key}, rides.areas_in_use)
    write_rides(postgis, key, 1, replace(rides, areas=rides.areas_in_use), report)
    if rides.network is not None:
        postgis.run("add_network.sql", dataset_key=key, loads=1, packed=rides.network.to_bytes())
    return Dataset.just_loaded(key, rides)


def about(metadata: Metadata, types: dict[str, str]) -> dict[str, Any]:
    # As pairs, since PostgreSQL sorts the keys of an object.
    return replace(metadata, overlay=False).to_saved() | {"attributes": list(types.items())}


def write_rides(postgis: Postgis, key: int, load: int, passengers: Passengers, report: Reporter) -> None:
    """With the dropped ones, under the next free numbers."""
    (first,), owner = postgis.run("next_numbers.sql", dataset_key=key), {"dataset_key": key, "added_in": load}
    for start, stop in blocks(len(passengers), _ROWS_PER_COPY):
        rows = np.arange(start, stop)
        needs = {need: pa.array(c, mask=c == NO_LIMIT) for need, c in zip(NEEDS, passengers.needs[rows].T, strict=True)}
        columns = {
            "number": first["passengers"] + rows,
            "passenger": passengers.ids[rows],
            "source_id": passengers.source_ids[rows],
            "pickup_time": timestamps(passengers.recorded_s[rows]),
            "duration_s": passengers.duration_s[rows],
            "length_m": passengers.length_m[rows],
            "is_timed": ~np.isnan(passengers.recorded_duration_s[rows]),
            "route": timed_lines(passengers.routes.take(rows), passengers.metadata.epsg),
        }
        if passengers.requested_before_s is not None:
            columns["request_time"] = timestamps(passengers.recorded_s[rows] - passengers.requested_before_s[rows])
        if passengers.fare is not None:
            columns["fare"] = pa.array(passengers.fare[rows], from_pandas=True)
        if passengers.was_pooled is not None:
            columns["pooled"] = passengers.was_pooled[rows]
        if passengers.asked_to_share is not None:
            columns["asked_to_share"] = passengers.asked_to_share[rows]
        if passengers.vehicle is not None:
            columns["vehicle"] = pa.array(passengers.vehicle[rows], pa.string(), mask=passengers.vehicle[rows] == "")
        if passengers.row_hashes is not None:
            columns["row_hash"] = passengers.row_hashes[rows].view(np.int64)
        if passengers.attributes:
            columns["attributes"] = passengers.attributes.take(rows).to_json(passengers.timezone)
        areas = area_columns(passengers.areas.take(rows)) if passengers.areas else {}
        postgis.copy_in("passengers", owner | columns | needs | areas)
        report(stop / len(passengers))
    for table, rejects in (("dropped", passengers.rejects), ("off_roads", passengers.off_roads)):
        if rejects is not None and len(rejects):
            listed: dict[str, Any] = {str(name): column for name, column in rejects.items() if name != "pickup_s"}
            listed["pickup_time"] = timestamps(rejects["pickup_s"].to_numpy())
            postgis.copy_in(table, owner | listed | {"number": first[table] + np.arange(len(rejects))})


def read_dataset(postgis: Postgis, row: dict[str, Any], near: Near = Near()) -> Dataset:  # noqa: B008
    """As it is for its own catalogue `row`, or as it was for that of a scenario."""
    version = {"dataset_key": row["dataset_key"], "loads": row["loads"]}
    types = {
        "number": "int64",
        "id": "string",
        "source_id": "string",
        "pickup_s": "int64",
        **dict.fromkeys(NEEDS, "int32"),
        "is_timed": "int8",
        "requested_before_s": "float64",
        "fare": "float64",
        "was_pooled": "int8",
        "asked_to_share": "int8",
        "vehicle": "string",
        **dict.fromkeys(AREA_COLUMNS, "string"),
        "row_hash": "int64",
        "attributes": "string",
        "route": "string",
    }
    table = postgis.copy_out("passengers.sql", types, **version, **near._asdict())
    types = dict.fromkeys(DROPPED_COLUMNS, "string") | {"line": "int64", "pickup_s": "float64", "length_m": "float64"}
    rejects, off_roads = (
        postgis.copy_out(file, types | {"number": "int64"}, **version).to_pandas()
        for file in ("dropped.sql", "off_roads.sql")
    )
    if row["loads"] > 1:
        rejects = rejects.sort_values(["source", "line"], kind="stable", ignore_index=True)
    networks = [Network.from_bytes(bytes(found["packed"])) for found in postgis.run("network.sql", **version)]
    pickup_s, routes, dropped_numbers = np.array(table["pickup_s"]), routes_of(table["route"]), rejects.pop("number")
    requested_before_s, fare = (
        np.array(table[name]) if table[name].null_count < len(table) else None
        for name in ("requested_before_s", "fare")
    )
    was_pooled, asked_to_share = (np.array(table[name], bool) for name in ("was_pooled", "asked_to_share"))
    codes, vehicles = table["vehicle"].to_pandas().factorize()
    own = dict(row["about"].get("attributes", ()))
    rides = Passengers(
        ids=np.array(table["id"], object),
        source_ids=np.array(table["source_id"], object),
        pickup_s=pickup_s,
        recorded_s=pickup_s,
        recorded_duration_s=np.where(np.array(table["is_timed"]), routes.duration_s, np.nan),
        routes=routes,
        needs=np.column_stack([table[need].fill_null(NO_LIMIT) for need in NEEDS]),
        requested_before_s=requested_before_s,
        fare=fare,
        was_pooled=was_pooled if was_pooled.any() else None,
        asked_to_share=asked_to_share if asked_to_share.any() else None,
        vehicle=vehicles.to_numpy(object)[codes] if (vehicles != "").any() else None,
        attributes=Attributes.from_json(table["attributes"].to_pylist() if own else (), own),
        row_hashes=np.array(table["row_hash"]).view(np.uint64),
        metadata=Metadata.from_saved(row["about"]),
        areas=read_areas(postgis, row["dataset_key"], table),
        rejects=rejects,
        network=networks[0] if networks else None,
        off_roads=off_roads.drop(columns="number") if networks else None,
    )
    return Dataset(row["dataset_key"], row["loads"], rides, np.array(table["number"]), dropped_numbers.to_numpy())
