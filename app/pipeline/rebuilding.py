"""Writing to Neo4j again, from PostGIS alone, whatever it has lost."""

from typing import Any

from taxishare.model.support.stages import Stages, no_report
from taxishare.pipeline.graphs import Graphs
from taxishare.pipeline.stored import simulation_rows, stored_simulation
from taxishare.queries.neo4j.share_graphs import StoredGraph
from taxishare.queries.neo4j.simulations import stage_simulation
from taxishare.queries.postgis.scenarios import read_model
from taxishare.queries.session import Session
from taxishare.queries.studies import read_parts, stage_study

KINDS = ("scenario", "simulation", "study")


def stored_names(session: Session) -> list[str]:
    """Those under which Neo4j should hold anything, with a study after its parts."""
    return list(dict.fromkeys(name for kind in KINDS for name in session.listed(kind)))


def rebuild(session: Session, name: str, stages: Stages) -> int:
    """Returns how many of the graphs, plans, simulations and studies of this name were missing or damaged."""
    builds = session.builds

    def lacking() -> tuple[list[dict[str, Any] | None], list[dict[str, Any]]]:
        def if_lacking(row: dict[str, Any] | None) -> dict[str, Any] | None:
            return None if row is None or (builds.is_live(row["build"]) and builds.is_whole(row["build"])) else row

        return [if_lacking(session.listed(kind).get(name)) for kind in KINDS], [
            *filter(if_lacking, session.plans(name))
        ]

    if not any(row for rows in lacking() for row in rows):
        return 0
    with session.changing(name, stages):
        (scenario, simulation, study), plans = lacking()
        if scenario or plans:
            row, graphs = session.find("scenario", name), Graphs(session, name, stages)
            model = read_model(session.postgis, row)
            if scenario:
                graphs.write_again(row, model)
            for plan in [] if scenario else plans:
                graphs.write_plan_again(plan, model, StoredGraph.open(session.graph, row["build"]))
        if simulation:
            rows = simulation_rows(stored_simulation(session, simulation))
            build = stage_simulation(builds, rows, no_report)
            session.postgis.run("set_build.sql", old=simulation["build"], build=build, areas=len(rows.areas.names))
        if study:
            build = stage_study(builds, study, read_parts(session.postgis, name))
            session.postgis.run("set_build.sql", old=study["build"], build=build, areas=0)
    return len([*filter(None, (scenario, simulation, study)), *plans])
