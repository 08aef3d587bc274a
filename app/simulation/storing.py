"""Writing a simulation back to both databases, all or nothing."""

import numpy as np

from taxishare.queries.neo4j.simulations import stage_simulation
from taxishare.queries.postgis.simulations import write_simulation
from taxishare.queries.session import Session, in_session
from taxishare.queries.settings import Settings
from taxishare.queries.simulation_rows import SimulationRows
from taxishare.simulation.record import SimulationRecord


def store_simulation(settings: Settings, record: SimulationRecord) -> None:
    """In place of the simulation of the same name."""
    epsg = record.passengers.metadata.epsg
    rows = SimulationRows(
        scenario=record.scenario,
        summary=record.summary(),
        taxis=record.taxis(),
        served=record.served(),
        refused=record.refused(),
        stops=record.stops(),
        lines=lambda start, stop: record.shifts.lines(np.arange(start, stop)).lines(epsg),
    )

    def work(session: Session) -> None:
        with session.changing(record.scenario, record.stages), record.stages.stage("write_back") as report:
            write_simulation(session.postgis, rows, stage_simulation(session.builds, rows, report))

    in_session(settings, work)
