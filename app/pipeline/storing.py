"""A whole run, or a finished simulation, as one change to the databases."""

from dataclasses import replace

from taxishare.model.passengers import Passengers
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Stages
from taxishare.names import Name
from taxishare.options.plans import RunOptions
from taxishare.pipeline.databases import DatabasesEngine
from taxishare.pipeline.replacing import check_same_rides, replacing
from taxishare.pipeline.run import run_pipeline
from taxishare.queries.postgis.locks import dataset_lock, locked, scenario_lock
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
    draws: int = 1,
) -> RunRecord:
    """The rides `as_read` become a dataset of the scenario's name."""
    scenario = name.text

    def work(session: Session) -> RunRecord:
        change = session.changing(scenario, stages)
        with locked(session.postgis, dataset_lock(scenario)), replacing(session, scenario, change):
            for kind in () if name.is_given else ("dataset", "scenario"):
                check_same_rides(session, kind, scenario, as_read)
            solvers = [solver.name for solver in options.solvers]
            engine = DatabasesEngine(session, scenario, as_read=as_read, solvers=solvers)
            return run_pipeline(scenario, model, engine, options, stages, draws=draws)

    return in_store(settings, work)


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
                DatabasesEngine(session, name.text).write_back(record)

    in_store(settings, work)
    return record
