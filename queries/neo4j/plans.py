"""Plans into Neo4j."""

from typing import Any

import numpy as np
import pandas as pd

from taxishare.model.support.compute import Array, blocks, parallel_map
from taxishare.model.support.stages import Reporter
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.client import BATCH_ROWS, WRITERS
from taxishare.queries.neo4j.share_graphs import StoredGraph
from taxishare.queries.neo4j.zones import zone_parameters
from taxishare.queries.plan_rows import PlanRows

_RIDER_NUMBERS = ("wait_s", "delay_s", "detour_m", "walk_m", "fare_share")


def stage_plan(builds: Builds, build: str, plan: PlanRows, graph: StoredGraph, timezone: str, report: Reporter) -> None:
    """Write `plan` as the `build` that was begun for it. Its rides are those of `graph`."""
    bounds = {name: plan.measures.get(name) for name in ("lower_bound", "lower_bound_km", "bound_covers")}
    node = {"solver": plan.solver, **bounds, **plan.totals}
    (plan_node,) = builds.stage(build, "add_plan.cypher", 1, node)

    trips, assignments, offsets = plan.trip_rows, plan.assignment_rows, plan.trips.offsets.tolist()
    stops_s = [unix_s(assignments["board_time"]), unix_s(assignments["alight_time"])]
    numbers = (assignments[name].to_numpy() for name in _RIDER_NUMBERS)
    rider_columns = [graph.nodes[plan.trips.members], *stops_s, *numbers, plan.trips.members]
    riders = list(zip(*(column.tolist() for column in rider_columns), strict=True))
    columns = {name: trips[name].to_numpy() for name in ("trip", "vehicle", "distance_m", "saved_m")}
    columns |= {"start_s": unix_s(trips["start_time"]), "end_s": unix_s(trips["end_time"])}
    common = {
        "plan": plan_node,
        "graph": graph.build,
        **zone_parameters(builds.graph, timezone, np.concatenate(stops_s)),
    }

    def write(block: tuple[int, int]) -> int:
        start, stop = block
        batch = {name: column[start:stop].tolist() for name, column in columns.items()}
        batch["riders"] = [riders[offsets[trip] : offsets[trip + 1]] for trip in range(start, stop)]
        builds.stage(build, "add_trips.cypher", offsets[stop] - offsets[start], batch | common)
        return stop

    # The first goes alone, since Neo4j locks the plan's whole node until that has many relationships.
    first, *rest = blocks(len(trips), BATCH_ROWS)
    report(write(first) / len(trips))
    for done in parallel_map(write, rest, ahead=1, threads=WRITERS):
        report(done / len(trips))


def unix_s(times: "pd.Series[Any]") -> Array:
    return np.array(times.dt.as_unit("s").astype(np.int64))
