"""The migration that SQL and Cypher cannot do: the catalogue's JSON, measuring old plans again, and the rows for maps.

Releases up to 1.1 counted shifts as taxis, and let a rider pay more than alone. Those up to 1.2 credited sharing with
shortcuts. The trips themselves stay as they are, and so does whatever an analyst has added to them.
"""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from taxishare.files.packed import pack
from taxishare.model.budget import Budget
from taxishare.model.errors import TaxishareError
from taxishare.model.passengers import Passengers
from taxishare.model.plans import BASELINE
from taxishare.model.support.compute import offsets_of
from taxishare.model.trips import Trips
from taxishare.options.plans import RunOptions
from taxishare.pipeline.stored import plan_rows, stored_plans
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.postgis.locks import locked, scenario_lock
from taxishare.queries.postgis.plans import read_schedule, write_schedule, write_stops
from taxishare.queries.postgis.scenarios import read_model, write_edges
from taxishare.queries.session import Answer, Session, in_session
from taxishare.queries.settings import ServerSettings, TransientError
from taxishare.upgrading.formats import is_old, packed_trips, upgraded_metadata, upgraded_packed, upgraded_search

log = logging.getLogger("taxishare")


def in_store(settings: ServerSettings, work: Callable[[Session], Answer]) -> Answer:
    """As `in_session`, once all that is stored is in today's form."""

    def upgrade_and_work(session: Session) -> Answer:
        postgis = session.postgis
        for row in postgis.run("datasets.sql"):
            if is_old(row["about"]):
                postgis.run(
                    "correct_dataset.sql", dataset_key=row["dataset_key"], about=upgraded_metadata(row["about"])
                )
        outdated = [row["scenario"] for row in postgis.run("plans.sql") if is_old(row["search"])]
        outdated += [name for name, row in session.listed("scenario").items() if not row["has_its_edges"]]
        for scenario in dict.fromkeys(outdated):
            try:
                with locked(postgis, scenario_lock(scenario)), postgis.transaction():
                    _correct_plans(session, scenario)
            except TransientError:
                raise
            except TaxishareError as error:
                # Other scenarios, and dropping this one, must still work.
                log.warning("The plans of scenario %r cannot be brought up to date. %s", scenario, error)
        return work(session)

    return in_session(settings, upgrade_and_work)


def _correct_plans(session: Session, scenario: str) -> None:
    # Another command may have done it while this one waited for the lock.
    postgis, listed = session.postgis, session.find("scenario", scenario)
    model = read_model(postgis, listed)
    if not listed["has_its_edges"]:
        write_edges(postgis, scenario, model, model.share_graph(Budget(10**9)))
    if not (outdated := [row for row in session.plans(scenario) if is_old(row["search"])]):
        return
    for solver in (BASELINE, *(row["solver"] for row in outdated)):
        if packed := read_schedule(postgis, scenario, solver):
            write_schedule(postgis, scenario, solver, upgraded_packed(packed))
        elif solver != BASELINE:
            write_schedule(postgis, scenario, solver, packed_trips(_trips(postgis, scenario, solver, model.passengers)))
    for row in outdated:
        solver, search = row["solver"], upgraded_search(row["search"])
        measured = stored_plans(session, scenario, model, [row], RunOptions.from_saved(search["options"]))
        rows = plan_rows(scenario, measured[solver], search)
        columns: dict[str, Any] = {name: rows.trip_rows[name].tolist() for name in ("vehicle", "saved_m", "empty_m")}
        columns |= {"fare_share": rows.assignment_rows["fare_share"].tolist(), "first": rows.trips.offsets.tolist()}
        if session.builds.is_ours(row["build"]):
            covers = rows.measures.get("bound_covers")
            session.graph.run_in_batches("correct_plan.cypher", build=row["build"], bound_covers=covers, **columns)
        names = {"scenario": scenario, "solver": solver}
        postgis.run("correct_plan.sql", measures=rows.measures, search=search, **columns, **names)
        write_stops(postgis, rows)
        for name, plan in measured.items():
            write_schedule(postgis, scenario, name, pack(plan))


def _trips(postgis: Postgis, scenario: str, solver: str, passengers: Passengers) -> Trips:
    """From the plan's rows, since schema 1 saved no schedules."""
    rows = postgis.copy_out("plan_members.sql", {"trip": "int64", "id": "string"}, scenario=scenario, solver=solver)
    trips = postgis.copy_out("plan_distances.sql", {"distance_m": "int32"}, scenario=scenario, solver=solver)
    members = passengers.index.get_indexer(pd.Index(np.array(rows["id"], object), dtype=object))
    return Trips(offsets_of(np.bincount(rows["trip"])[1:]), members, np.array(trips["distance_m"]))
