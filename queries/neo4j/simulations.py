"""Simulations into Neo4j."""

from typing import Any

import numpy as np
import pandas as pd

from taxishare.model.plans import BASELINE
from taxishare.model.support.compute import blocks
from taxishare.model.support.stages import Reporter
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.areas import StagedAreas
from taxishare.queries.neo4j.client import BATCH_ROWS
from taxishare.queries.neo4j.plans import unix_s
from taxishare.queries.neo4j.zones import zone_parameters
from taxishare.queries.simulation_rows import SimulationRows

_OPTIONS = ("policy", "reposition", "notice", "booked_after", "margin", "walk")
_SUMMED_UP = ("noise_pct", "uptake_pct")
#: The columns that only some simulations have. In Cypher every item of null is null, and a null property is left out.
_ABSENT = dict.fromkeys(
    ["seats", "shift", "request_time", "booked", "recorded_wait_s", "late_s", "walk_m", "told_time", "accepted_delay_s"]
)


def stage_simulation(builds: Builds, rows: SimulationRows, report: Reporter) -> str:
    """Write `rows` as a new build, which is returned."""
    # Queries know the build of a scenario's share graph by its having no solver.
    build = builds.begin(rows.scenario, solver="simulation", kind="simulation", keys=list(rows.attributes.columns))
    calls, taxis, shifts = rows.calls.drop(columns=["board_time", "alight_time"]), rows.taxis, rows.shifts
    how = {name: rows.summary["options"][name] for name in _OPTIONS} | {name: rows.summary[name] for name in _SUMMED_UP}
    how |= {
        "km_per_served": rows.summary["km_per_served"],
        "km_per_served_alone": rows.summary[BASELINE]["km_per_served"],
    }
    head = {"label": "Simulation", "name": rows.scenario}
    builds.stage(build, "add_head.cypher", 1, {"properties": head | rows.totals | how})
    calls["attributes"] = np.array(rows.attributes.records(rows.rides.timezone) or [{}] * len(calls), object)
    moments = [
        times.dropna() for table in (calls, shifts, rows.stops) for _, times in table.items() if times.dtype.kind == "M"
    ]
    common = zone_parameters(builds.graph, rows.summary["timezone"], np.concatenate(list(map(unix_s, moments))))
    total, done = len(taxis) + len(shifts) + len(calls) + len(rows.stops), 0

    def stage(file: str, frame: pd.DataFrame, areas: StagedAreas | None = None) -> list[str]:
        nonlocal done
        created = []
        for start, stop in blocks(len(frame), BATCH_ROWS):
            batch = {str(name): _plain(column) for name, column in frame[start:stop].items()}
            batch |= areas.of(slice(start, stop)) if areas else {}
            created += builds.stage(build, file, stop - start, _ABSENT | batch | common)
            done += stop - start
            report(done / total)
        return created

    taxi_nodes = dict(zip(taxis["vehicle"], stage("add_taxis.cypher", taxis), strict=True))
    stage("add_shifts.cypher", shifts.assign(taxi=shifts["vehicle"].map(taxi_nodes)))
    areas = StagedAreas(builds, build, "simulation", rows.areas)
    call_nodes = dict(zip(calls["passenger"], stage("add_calls.cypher", calls, areas), strict=True))
    stops = rows.stops.assign(taxi=rows.stops["vehicle"].map(taxi_nodes), call=rows.stops["passenger"].map(call_nodes))
    stage("add_stops.cypher", stops)
    return build


def _plain(column: "pd.Series[Any]") -> list[Any]:
    """Times as Unix seconds, and None for what is missing."""
    values = unix_s(column) if column.dtype.kind == "M" else column
    return list(np.where(column.notna(), np.array(values.astype(object)), None).tolist())  # type: ignore[call-overload]
