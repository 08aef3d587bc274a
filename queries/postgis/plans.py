"""Plans into PostGIS and back."""

import struct
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from taxishare.model.support.compute import Array, blocks
from taxishare.model.support.projection import WGS84
from taxishare.queries.plan_rows import PlanRows
from taxishare.queries.postgis.client import Postgis

_TRIPS_PER_COPY = 50_000
_POINT_WITH_SRID = 0x20000001
_OF_ASSIGNMENTS = "trip seq passenger board_time alight_time wait_s delay_s detour_m walk_m fare_share".split()  # noqa: SIM905


def write_plan(postgis: Postgis, plan: PlanRows) -> None:
    """Replace the trips of the solver's plan in the open transaction. `list_plan` must follow."""
    names = {"scenario": plan.scenario, "solver": plan.solver}
    postgis.run("delete_plans.sql", **names)
    for start, stop in blocks(len(plan.trips), _TRIPS_PER_COPY):
        lines = hex_in_degrees(plan.lines(np.arange(start, stop)))
        postgis.copy_in("trips", {**columns_of(plan.trip_rows[start:stop]), **names, "line": lines})
    postgis.copy_in("assignments", {**columns_of(plan.assignment_rows[_OF_ASSIGNMENTS]), **names})
    write_stops(postgis, plan)


def write_stops(postgis: Postgis, plan: PlanRows) -> None:
    for start, stop in blocks(len(plan.trips), _TRIPS_PER_COPY):
        postgis.copy_in(
            "stops", {"scenario": plan.scenario} | columns_of(with_point(plan.stop_rows(start, stop), "place"))
        )


def list_plan(postgis: Postgis, plan: PlanRows, build: str, packed: bytes) -> None:
    """Put it in the catalogue, with the `build` of its nodes in Neo4j and its `packed` schedule."""
    names = {"scenario": plan.scenario, "solver": plan.solver}
    postgis.run("add_plan.sql", build=build, measures=plan.measures, search=plan.search, **names, **plan.totals)
    write_schedule(postgis, plan.scenario, plan.solver, packed)


def write_schedule(postgis: Postgis, scenario: str, solver: str, packed: bytes) -> None:
    postgis.run("add_schedule.sql", scenario=scenario, solver=solver, packed=packed)


def read_schedule(postgis: Postgis, scenario: str, solver: str) -> bytes | None:
    rows = postgis.run("schedule.sql", scenario=scenario, solver=solver)
    return bytes(rows[0]["packed"]) if rows else None


def columns_of(frame: pd.DataFrame) -> dict[str, Any]:
    """Times lose their zone, as in `datasets.timestamps`."""
    return {str(name): c.dt.tz_convert(None) if c.dtype.kind == "M" else c for name, c in frame.items()}


def hex_in_degrees(shapes: Array) -> Array:
    """Shapely geometries as COPY takes them."""
    # Shapely's own hexadecimal digits take several times as long.
    return np.array([wkb.hex() for wkb in shapely.to_wkb(shapely.set_srid(shapes, WGS84), include_srid=True)], object)


def with_point(frame: pd.DataFrame, name: str, prefix: str = "") -> pd.DataFrame:
    """With its longitude and latitude as one column, as COPY takes a point. Shapely would take ten times as long."""
    axes = [f"{prefix}lon", f"{prefix}lat"]
    points = np.empty(len(frame), [("head", "S9"), ("place", "<f8", 2)])
    points["head"], points["place"] = struct.pack("<BII", 1, _POINT_WITH_SRID, WGS84), frame[axes].to_numpy()
    digits = np.frombuffer(points.tobytes().hex().encode(), f"S{2 * points.itemsize}")
    return frame.drop(columns=axes).assign(**{name: pd.arrays.ArrowExtensionArray(pa.array(digits, pa.string()))})
