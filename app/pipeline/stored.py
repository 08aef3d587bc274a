"""Reading a stored scenario with its plans, or a stored simulation, back out of PostGIS; and their rows."""

import io
from contextvars import Context
from typing import Any

import numpy as np

from taxishare.files.packed import restored_plan, unpack
from taxishare.files.saved import read_scenario
from taxishare.model.caveats import Caveat, distinct
from taxishare.model.errors import check_choice
from taxishare.model.plans import BASELINE
from taxishare.model.sharing import SharingModel
from taxishare.options.plans import RunOptions, in_running_order
from taxishare.queries.plan_rows import PlanRows
from taxishare.queries.postgis.plans import read_schedule
from taxishare.queries.postgis.scenarios import read_model
from taxishare.queries.postgis.simulations import read_saved, read_tables
from taxishare.queries.session import Session
from taxishare.queries.simulation_rows import SimulationRows
from taxishare.report.summaries import summary_of
from taxishare.results.facts import SearchFacts
from taxishare.results.figures import as_row
from taxishare.results.measuring import measure_plans
from taxishare.results.outcomes import PlanOutcome
from taxishare.results.record import FleetRecord, Record, RunRecord
from taxishare.upgrading.tables_only import from_tables


def stored_record(session: Session, name: str | None, is_simulation: bool) -> Record:
    """A scenario and a simulation may have the same name. The scenario is then meant, unless `is_simulation`."""
    with session.postgis.transaction(snapshot=True):
        scenarios, simulations = session.listed("scenario"), session.listed("simulation")
        if name is not None:
            check_choice(
                "simulation" if is_simulation else "scenario", name, simulations | ({} if is_simulation else scenarios)
            )
        if not (is_simulation or (name not in scenarios if name else simulations and not scenarios)):
            return _stored_run(session, session.find("scenario", name))
        return stored_simulation(session, session.find("simulation", name))


def stored_simulation(session: Session, row: dict[str, Any]) -> FleetRecord:
    if saved := read_saved(session.postgis, row["scenario"]):
        record = read_scenario(io.BytesIO(saved), f"Simulation {row['scenario']!r}")
        assert isinstance(record, FleetRecord)
        return record
    return from_tables(row["summary"], *read_tables(session.postgis, row["scenario"]), None)


def _stored_run(session: Session, row: dict[str, Any]) -> RunRecord:
    """Its plans may come from different runs. All are measured by the options of the one that has precedence."""
    model, plans = read_model(session.postgis, row), session.plans(row["scenario"])
    search: dict[str, Any] = plans[0]["search"] if plans else {"feasible_trips": None}
    options = RunOptions.from_saved(search["options"]) if plans else RunOptions.for_model(model.name, {})
    measured = stored_plans(session, row["scenario"], model, plans, options)
    # What a run said of another solver's plan may be of one that has been replaced since.
    said = ((plan["solver"], Caveat.from_saved(saved)) for plan in plans for saved in plan["search"]["caveats"])
    caveats = distinct(caveat for solver, caveat in said if caveat.values.get("solver", solver) == solver)
    draws = search.get("draws")
    if draws:
        same_run = [BASELINE, *(plan["solver"] for plan in plans if plan["search"].get("draws") == draws)]
        draws = draws | {"ranges": {solver: draws["ranges"][solver] for solver in same_run}}
    return RunRecord(
        scenario=row["scenario"],
        engine="databases",
        instance=model,
        options=options,
        outcomes=measured,
        search=SearchFacts(edges=row["edges"], feasible_trips=search["feasible_trips"], caveats=caveats, draws=draws),
    )


def stored_plans(
    session: Session, scenario: str, model: SharingModel, rows: list[dict[str, Any]], options: RunOptions
) -> dict[str, PlanOutcome]:
    """The baseline and the plans of these catalogue `rows`."""
    measures = {row["solver"]: row["measures"] for row in rows}
    packed = {solver: read_schedule(session.postgis, scenario, solver) for solver in (BASELINE, *measures)}
    saved = {solver: unpack(data, model, solver) for solver, data in packed.items() if data}
    ran = [solver for row in rows for solver in row["search"]["options"]["solvers"] if solver in measures]
    plans = {name: restored_plan(saved[name].trips, measures[name]) for name in in_running_order([*ran, *measures])}
    return measure_plans(model, plans, options, saved)


def plan_rows(scenario: str, plan: PlanOutcome, search: dict[str, Any]) -> PlanRows:
    return PlanRows(
        scenario=scenario,
        solver=plan.solver,
        measures=as_row(plan.measures),
        search=search,
        trips=plan.schedule.trips,
        trip_rows=plan.trips(),
        assignment_rows=plan.assignments(),
        stop_rows=plan.stops,
        paths=plan.schedule.lines.of,
        epsg=plan.schedule.passengers.metadata.epsg,
    )


def simulation_rows(record: FleetRecord) -> SimulationRows:
    shared = record.outcomes[record.best]
    return SimulationRows(
        scenario=record.scenario,
        # In a context of its own, so that arguments are named as in Python, whoever reads it later.
        summary=Context().run(summary_of, record),
        vehicles=shared.taxis(),
        served=shared.served(),
        refused=shared.refused(),
        stops=shared.taxi_stops(),
        rides=record.rides,
        paths=lambda start, stop: shared.shifts.paths(np.arange(start, stop)),
    )
