"""Plans into PostGIS and back."""

from collections.abc import Sequence

import numpy as np

from taxishare.model.support.compute import blocks
from taxishare.queries.plan_rows import PlanRows
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.postgis.values import columns_of, lines_in_degrees, with_point

_TRIPS_PER_COPY = 50_000
_OF_ASSIGNMENTS = "trip seq passenger board_time alight_time wait_s delay_s detour_m walk_m fare_share".split()  # noqa: SIM905


def write_plans(postgis: Postgis, plans: Sequence[PlanRows]) -> None:
    """Replace the trips of these solvers' plans in the open transaction. `write_schedule` and `list_plan` follow."""
    for plan in plans:
        names = {"scenario": plan.scenario, "solver": plan.solver}
        postgis.run("delete_plans.sql", **names)
        for start, stop in blocks(len(plan.trips), _TRIPS_PER_COPY):
            lines = lines_in_degrees(plan.paths(np.arange(start, stop)), plan.epsg)
            postgis.copy_in("trips", {**columns_of(plan.trip_rows[start:stop]), **names, "line": lines})
        postgis.copy_in("assignments", {**columns_of(plan.assignment_rows[_OF_ASSIGNMENTS]), **names})
        write_stops(postgis, plan)


def write_stops(postgis: Postgis, plan: PlanRows) -> None:
    for start, stop in blocks(len(plan.trips), _TRIPS_PER_COPY):
        postgis.copy_in(
            "stops", {"scenario": plan.scenario} | columns_of(with_point(plan.stop_rows(start, stop), "place"))
        )


def list_plan(postgis: Postgis, plan: PlanRows, build: str) -> None:
    """Put it in the catalogue, with the `build` of its nodes in Neo4j."""
    names = {"scenario": plan.scenario, "solver": plan.solver}
    postgis.run("add_plan.sql", build=build, measures=plan.measures, search=plan.search, **names, **plan.totals)


def write_schedule(postgis: Postgis, scenario: str, solver: str, packed: bytes) -> None:
    postgis.run("add_schedule.sql", scenario=scenario, solver=solver, packed=packed)


def read_schedule(postgis: Postgis, scenario: str, solver: str) -> bytes | None:
    rows = postgis.run("schedule.sql", scenario=scenario, solver=solver)
    return bytes(rows[0]["packed"]) if rows else None
