"""Simulations into Neo4j."""

from typing import Any

import numpy as np
import pandas as pd

from taxishare.model.support.compute import blocks
from taxishare.model.support.stages import Reporter
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.client import BATCH_ROWS
from taxishare.queries.neo4j.plans import unix_s
from taxishare.queries.neo4j.zones import zone_parameters
from taxishare.queries.simulation_rows import SimulationRows


def stage_simulation(builds: Builds, rows: SimulationRows, report: Reporter) -> str:
    """Write `rows` as a new build, which is returned."""
    # Queries know the build of a scenario's share graph by its having no solver.
    build = builds.begin(rows.scenario, solver="simulation", kind="simulation")
    calls = rows.calls.drop(columns=["board_time", "alight_time"])
    how = {name: rows.summary["options"][name] for name in ("policy", "reposition", "notice")}
    builds.stage(build, "add_simulation.cypher", 1, {"properties": rows.totals | how})
    moments = calls["pickup_time"], rows.stops["time"], rows.stops["set_out_time"]
    common = zone_parameters(builds.graph, rows.summary["timezone"], np.concatenate(list(map(unix_s, moments))))
    total, done = len(rows.taxis) + len(calls) + len(rows.stops), 0

    def stage(file: str, frame: pd.DataFrame) -> list[str]:
        nonlocal done
        created = []
        for start, stop in blocks(len(frame), BATCH_ROWS):
            batch = {str(name): _plain(column) for name, column in frame[start:stop].items()}
            created += builds.stage(build, file, stop - start, batch | common)
            done += stop - start
            report(done / total)
        return created

    taxi_nodes = dict(zip(rows.taxis["vehicle"], stage("add_taxis.cypher", rows.taxis), strict=True))
    call_nodes = dict(zip(calls["passenger"], stage("add_calls.cypher", calls), strict=True))
    stops = rows.stops.assign(taxi=rows.stops["vehicle"].map(taxi_nodes), call=rows.stops["passenger"].map(call_nodes))
    stage("add_stops.cypher", stops)
    return build


def _plain(column: "pd.Series[Any]") -> list[Any]:
    """Times as Unix seconds, and None for what is missing."""
    values = unix_s(column) if column.dtype.kind == "M" else np.array(column.astype(object).where(column.notna(), None))
    return list(values.tolist())
