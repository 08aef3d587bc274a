"""Plans into Neo4j, and whether it holds one already."""

from typing import Any

import numpy as np
import pandas as pd

from taxishare.model.support.compute import Array, blocks
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.client import BATCH_ROWS, WRITERS
from taxishare.queries.neo4j.share_graphs import StoredGraph
from taxishare.queries.neo4j.zones import zone_parameters
from taxishare.queries.plan_rows import PlanRows

_FIRST_TRIPS = 200
_RIDER_NUMBERS = ("wait_s", "delay_s", "detour_m", "walk_m", "fare_share")


def stage_plan(builds: Builds, plan: PlanRows, graph: StoredGraph, timezone: str, report: Reporter) -> str:
    """Write `plan` as a new build, which is returned. Its rides are those of `graph`."""
    build = builds.begin(plan.scenario, solver=plan.solver)
    (plan_node,) = builds.stage(build, "add_plan.cypher", 1, _plan_properties(plan))

    trips, offsets, columns, seats = plan.trips, plan.trips.offsets.tolist(), _trip_columns(plan), _seat_columns(plan)
    riders = list(zip(*(column.tolist() for column in (graph.nodes[trips.members], *seats.values())), strict=True))
    common = {
        "plan": plan_node,
        "graph": graph.build,
        **zone_parameters(builds.graph, timezone, np.append(seats["board_s"], seats["alight_s"])),
    }

    def write(block: tuple[int, int]) -> int:
        start, stop = block
        batch = {name: column[start:stop].tolist() for name, column in columns.items()}
        batch["riders"] = [riders[offsets[trip] : offsets[trip + 1]] for trip in range(start, stop)]
        builds.stage(build, "add_trips.cypher", offsets[stop] - offsets[start], batch | common)
        return stop

    # The first goes alone, since Neo4j locks the plan's whole node until that has many relationships.
    first = write((0, min(_FIRST_TRIPS, len(trips))))
    rest = [(first + start, first + stop) for start, stop in blocks(len(trips) - first, BATCH_ROWS)]
    report(first / len(trips))
    for done in parallel_map(write, rest, ahead=1, threads=WRITERS):
        report(done / len(trips))
    return build


def holds_plan(builds: Builds, build: str, plan: PlanRows, graph: StoredGraph) -> bool:
    """Whether `build` is published, and holds all that `stage_plan` would write. Reading that is far quicker."""
    trips, names = plan.trips, {"build": build, "scenario": plan.scenario}
    written = {name: value for name, value in _plan_properties(plan).items() if value is not None}
    if not (
        builds.is_live(build, solver=plan.solver)
        and [record["found"] for record in builds.graph.run("plan_node.cypher", **names)] == [written | names]
        and builds.count(build) == (len(trips) + 1, len(trips) + len(trips.members))
    ):
        return False
    trip, by_ride = trips.trip_of_member, np.argsort(trips.members)
    columns = {name: column[trip] for name, column in _trip_columns(plan).items()} | _seat_columns(plan)
    columns |= {"seq": np.arange(len(trip)) - trips.offsets[trip] + 1, "passengers": trips.sizes[trip]}
    for start, stop in blocks(len(by_ride), BATCH_ROWS):
        nodes, rows = graph.nodes[start:stop].tolist(), by_ride[start:stop]
        (found,) = builds.graph.run("plan_contents.cypher", nodes=nodes, graph=graph.build, solver=plan.solver, **names)
        if any(found[name] != column[rows].tolist() for name, column in columns.items()):
            return False
    return True


def _plan_properties(plan: PlanRows) -> dict[str, Any]:
    bounds = {name: plan.measures.get(name) for name in ("lower_bound", "lower_bound_km", "bound_covers")}
    return {"solver": plan.solver, **bounds, **plan.totals}


def _trip_columns(plan: PlanRows) -> dict[str, Array]:
    rows = plan.trip_rows
    numbers = {name: rows[name].to_numpy() for name in ("trip", "vehicle", "distance_m", "saved_m")}
    return numbers | {"start_s": unix_s(rows["start_time"]), "end_s": unix_s(rows["end_time"])}


def _seat_columns(plan: PlanRows) -> dict[str, Array]:
    """In the order in which add_trips.cypher takes them."""
    rows = plan.assignment_rows
    stops_s = {"board_s": unix_s(rows["board_time"]), "alight_s": unix_s(rows["alight_time"])}
    return stops_s | {name: rows[name].to_numpy() for name in _RIDER_NUMBERS} | {"position": plan.trips.members}


def unix_s(times: "pd.Series[Any]") -> Array:
    return np.array(times.dt.as_unit("s").astype(np.int64))
