"""A whole run, new plans, or a finished simulation, as one change to the databases."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from taxishare.loader.tables.sources import open_file
from taxishare.loader.tables.text import read_blocks
from taxishare.model.errors import InputError
from taxishare.model.options.groups import Given
from taxishare.model.passengers import Passengers
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Stages
from taxishare.names import Name
from taxishare.options.plans import OwnQuery, RunOptions
from taxishare.pipeline.databases import DatabasesEngine, write_back_simulation
from taxishare.pipeline.graphs import Graphs, Request
from taxishare.pipeline.loading import load
from taxishare.pipeline.own_trips import OwnTrips
from taxishare.pipeline.planning import budget_of
from taxishare.pipeline.rebuilding import rebuild
from taxishare.pipeline.replacing import check_same_rides, replacing
from taxishare.pipeline.run import run_pipeline
from taxishare.queries.library import trips_of
from taxishare.queries.neo4j.conditions import check_condition
from taxishare.queries.postgis.locks import dataset_lock, locked, scenario_lock
from taxishare.queries.postgis.scenarios import read_model
from taxishare.queries.session import Session
from taxishare.queries.settings import ServerSettings
from taxishare.results.record import FleetRecord, RunRecord
from taxishare.upgrading.stores import in_store


def run_and_store(
    settings: ServerSettings,
    name: Name,
    as_read: Passengers,
    model: SharingModel,
    options: RunOptions,
    stages: Stages,
    *,
    draws: int = 1,
    where: str | None = None,
    then: Callable[[RunRecord], object] | None = None,
) -> RunRecord:
    """The rides `as_read` become a dataset of the scenario's name. `then` gets the record while Neo4j publishes it."""
    scenario = name.text
    if where and draws > 1:
        raise InputError("`draws` cannot go with `where`, since only the first draw is stored for Neo4j to test.")

    def work(session: Session) -> RunRecord:
        change = session.changing(scenario, stages, meanwhile=then and (lambda: then(record)))
        with locked(session.postgis, dataset_lock(scenario)), replacing(session, scenario, change):
            for kind in () if name.is_given else ("dataset", "scenario"):
                check_same_rides(session, kind, scenario, as_read)
            check_early(session, model, where, options, stages)
            request = Request(partial(load, session, scenario, as_read, stages), where=where)
            record: RunRecord = solve_new(session, scenario, model, request, options, stages, draws)
        return record

    return in_store(settings, work)


def check_early(session: Session, model: SharingModel, where: str | None, options: RunOptions, stages: Stages) -> None:
    """Refuse a condition that is no Cypher, or demand that is too dense, before anything is written."""
    if where:
        check_condition(session.graph, where)
    # A condition may leave far fewer trips, so those are counted once it has been evaluated.
    model.check_density(
        budget_of(options, "databases", model.name), stages, needs_trips=options.needs_trips and not where
    )


def solve_new(
    session: Session,
    scenario: str,
    model: SharingModel,
    request: Request,
    options: RunOptions,
    stages: Stages,
    draws: int = 1,
) -> RunRecord:
    """Store a scenario that has passed `check_early`, and its plans."""
    request = request._replace(solvers=[solver.name for solver in options.solvers])
    opened = Graphs(session, scenario, stages).add(model, request, budget_of(options, "databases", model.name))
    engine = DatabasesEngine(session, scenario, opened, is_counted=not request.where)
    return run_pipeline(scenario, opened.model, engine, options, stages, draws=draws)


def solve_stored(session: Session, name: str | None, given: Given, stages: Stages) -> RunRecord:
    scenario, file = session.find("scenario", name)["scenario"], OwnQuery.among(given).trips
    text = file and read_query(Path(file).expanduser())
    if file:
        # Her query sees only what is published.
        rebuild(session, scenario, stages)
    with replacing(session, scenario, session.changing(scenario, stages)):
        with stages.stage("open"):
            row = session.find("scenario", scenario)
            model, options = read_model(session.postgis, row), RunOptions.for_model(row["model"], given)
        engine = DatabasesEngine(session, scenario, Graphs(session, scenario, stages).open(row, model))
        if file:
            engine.own_trips = OwnTrips(Path(file).name, partial(trips_of, session, text, scenario, Path(file).name))
        return run_pipeline(scenario, model, engine, options, stages)


def read_query(file: Path) -> str:
    with open_file(file, is_member=False) as source:
        return "".join(block.data.decode() for block in read_blocks(source)).replace("\r\n", "\n")


def check_simulation_can_be_stored(settings: ServerSettings, name: Name, calls: Passengers) -> None:
    """So that nothing is simulated in vain."""

    def work(session: Session) -> None:
        session.builds.check_name_is_ours(name.text)
        if not name.is_given:
            check_same_rides(session, "simulation", name.text, calls)

    in_store(settings, work)


def store_simulation(settings: ServerSettings, name: Name, simulated: FleetRecord) -> FleetRecord:
    record = replace(simulated, engine="databases")

    def work(session: Session) -> None:
        # A connection may take its own lock again. Reading a simulation back takes a transaction of its own.
        with locked(session.postgis, scenario_lock(name.text)):
            if not name.is_given:
                check_same_rides(session, "simulation", name.text, record.rides)
            with replacing(session, name.text, session.changing(name.text, record.stages)):
                write_back_simulation(session, record)

    in_store(settings, work)
    return record
