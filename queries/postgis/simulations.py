"""A simulation's rows in PostGIS."""

import pandas as pd

from taxishare.model.support.compute import blocks
from taxishare.queries.postgis.areas import area_columns, write_areas
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.postgis.values import columns_of, lines_in_degrees, with_point
from taxishare.queries.simulation_rows import SimulationRows

_STOPS_PER_COPY, _BYTES_IN_A_PART = 20_000, 16 << 20


def write_simulation(postgis: Postgis, rows: SimulationRows, build: str, saved: memoryview) -> None:
    """Replace the simulation of its name in the open transaction. `build` names its nodes in Neo4j.

    `saved` is its scenario.parquet.
    """
    name = {"scenario": rows.scenario}
    postgis.run("delete_simulation.sql", **name)
    counts = {"stops": len(rows.stops), "shifts": len(rows.shifts), "areas": len(rows.areas.names)}
    postgis.run("add_simulation.sql", build=build, summary=rows.summary, **name, **counts, **rows.totals)
    for part, (start, stop) in enumerate(blocks(len(saved), _BYTES_IN_A_PART)):
        postgis.run("add_saved_simulation.sql", part=part, packed=saved[start:stop], **name)
    calls = with_point(with_point(rows.calls, "origin", "origin_"), "destination", "destination_")
    own = {"attributes": rows.attributes.to_json(rows.rides.timezone)} if rows.attributes else {}
    postgis.copy_in("calls", name | columns_of(calls) | area_columns(rows.areas) | own)
    write_areas(postgis, "simulation_areas", name, rows.areas)
    postgis.copy_in("taxis", name | columns_of(with_point(rows.taxis, "start")))
    if len(rows.shifts):
        postgis.copy_in("taxi_shifts", name | columns_of(with_point(rows.shifts, "start")))
    for start, stop in blocks(len(rows.stops), _STOPS_PER_COPY):
        lines = lines_in_degrees(rows.paths(start, stop), rows.rides.metadata.epsg)
        postgis.copy_in("taxi_stops", name | columns_of(with_point(rows.stops[start:stop], "place")) | {"line": lines})


def read_saved(postgis: Postgis, scenario: str) -> bytes:
    """A simulation's scenario.parquet. It is empty for one that an earlier release stored."""
    return b"".join(row["packed"] for row in postgis.run("saved_simulation.sql", scenario=scenario))


def read_tables(postgis: Postgis, scenario: str) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Its calls, its stops and its taxis."""

    def table(file: str) -> pd.DataFrame:
        return postgis.table(file, scenario=scenario)

    return table("simulation_calls.sql"), table("simulation_stops.sql"), table("vehicles.sql").sort_values("fid")
