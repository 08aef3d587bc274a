"""Rides into PostGIS and back."""

import struct
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from taxishare.model.dropped import DROPPED_COLUMNS
from taxishare.model.metadata import Metadata
from taxishare.model.network import Network
from taxishare.model.passengers import NEEDS, NO_LIMIT, Passengers
from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array, blocks, offsets_of
from taxishare.model.support.stages import Reporter
from taxishare.queries.postgis.areas import AREA_COLUMNS, area_columns, read_areas, write_areas
from taxishare.queries.postgis.client import Postgis

_ROWS_PER_COPY = 20_000
_LINE_WITH_M_AND_SRID = 0x60000002
_POINT_HEX_DIGITS = 48


def timestamps(unix_s: Array) -> pa.Array:
    """With no zone, which Arrow would have to look up on the system. The connection's own is UTC."""
    return pa.array(unix_s, from_pandas=True).cast(pa.int64()).cast(pa.timestamp("s"))


def write_dataset(postgis: Postgis, name: str, passengers: Passengers, report: Reporter) -> int:
    """Rides are numbered by position, and stored at their recorded times. Returns the dataset's key."""
    metadata = replace(passengers.metadata, overlay=False).to_saved()
    (added,) = postgis.run("add_dataset.sql", dataset=name, passengers=len(passengers), about=metadata)
    key: int = added["dataset_key"]
    areas = passengers.areas_in_use
    write_areas(postgis, "areas", {"dataset_key": key}, areas)
    for start, stop in blocks(len(passengers), _ROWS_PER_COPY):
        rows = np.arange(start, stop)
        needs = {need: pa.array(c, mask=c == NO_LIMIT) for need, c in zip(NEEDS, passengers.needs[rows].T, strict=True)}
        columns = {
            "dataset_key": key,
            "number": rows,
            "passenger": passengers.ids[rows],
            "source_id": passengers.source_ids[rows],
            "pickup_time": timestamps(passengers.recorded_s[rows]),
            "duration_s": passengers.duration_s[rows],
            "length_m": passengers.length_m[rows],
            "is_timed": ~np.isnan(passengers.recorded_duration_s[rows]),
            "route": hex_ewkb(passengers.routes.take(rows), passengers.metadata.epsg),
        }
        if passengers.requested_before_s is not None:
            columns["request_time"] = timestamps(passengers.recorded_s[rows] - passengers.requested_before_s[rows])
        if passengers.fare is not None:
            columns["fare"] = pa.array(passengers.fare[rows], from_pandas=True)
        if passengers.was_pooled is not None:
            columns["pooled"] = passengers.was_pooled[rows]
        if passengers.vehicle is not None:
            columns["vehicle"] = pa.array(passengers.vehicle[rows], pa.string(), mask=passengers.vehicle[rows] == "")
        postgis.copy_in("passengers", columns | needs | area_columns(areas.take(rows)))
        report(stop / len(passengers))
    for table, rejects in (("dropped", passengers.rejects), ("off_roads", passengers.off_roads)):
        if rejects is not None:
            listed: dict[str, Any] = {str(name): column for name, column in rejects.items() if name != "pickup_s"}
            times = timestamps(rejects["pickup_s"].to_numpy())
            postgis.copy_in(
                table, {"dataset_key": key, "number": np.arange(len(times)), **listed, "pickup_time": times}
            )
    if passengers.network is not None:
        postgis.run("add_network.sql", dataset_key=key, packed=passengers.network.to_bytes())
    return key


def read_dataset(postgis: Postgis, key: int) -> Passengers:
    """In order of number, which need not be the order of calls: `select` or `take` them before use."""
    (row,) = (row for row in postgis.run("datasets.sql") if row["dataset_key"] == key)
    types = {
        "id": "string",
        "source_id": "string",
        "pickup_s": "int64",
        **dict.fromkeys(NEEDS, "int32"),
        "is_timed": "int8",
        "requested_before_s": "float64",
        "fare": "float64",
        "was_pooled": "int8",
        "vehicle": "string",
        **dict.fromkeys(AREA_COLUMNS, "string"),
        "route": "string",
    }
    table = postgis.copy_out("passengers.sql", types, dataset_key=key)
    lines = table["route"].to_pylist()
    x, y, t = np.frombuffer(bytes.fromhex("".join(lines)), "<f8").reshape(-1, 3).T
    types = dict.fromkeys(DROPPED_COLUMNS, "string") | {"line": "int64", "pickup_s": "float64", "length_m": "float64"}
    rejects, off_roads = (
        postgis.copy_out(f, types, dataset_key=key).to_pandas() for f in ("dropped.sql", "off_roads.sql")
    )
    networks = [Network.from_bytes(bytes(found["packed"])) for found in postgis.run("network.sql", dataset_key=key)]
    pickup_s = np.array(table["pickup_s"])
    routes = Routes(offsets_of(np.array([len(line) // _POINT_HEX_DIGITS for line in lines])), x, y, t)
    requested_before_s, fare = (
        np.array(table[name]) if table[name].null_count < len(table) else None
        for name in ("requested_before_s", "fare")
    )
    was_pooled, (codes, vehicles) = np.array(table["was_pooled"], bool), table["vehicle"].to_pandas().factorize()
    return Passengers(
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
        vehicle=vehicles.to_numpy(object)[codes] if (vehicles != "").any() else None,
        metadata=Metadata.from_saved(row["about"]),
        areas=read_areas(postgis, key, table),
        rejects=rejects,
        network=networks[0] if networks else None,
        off_roads=off_roads if networks else None,
    )


def hex_ewkb(routes: Routes, epsg: int) -> list[str]:
    """Shapely cannot make lines with M values."""
    points = np.column_stack([routes.x, routes.y, routes.t]).astype("<f8").tobytes().hex()
    bounds = (routes.offsets * _POINT_HEX_DIGITS).tolist()
    return [
        struct.pack("<BIII", 1, _LINE_WITH_M_AND_SRID, epsg, size).hex() + points[bounds[i] : bounds[i + 1]]
        for i, size in enumerate(routes.sizes.tolist())
    ]
