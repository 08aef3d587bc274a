"""What a simulation writes to an --out folder."""

import json
from pathlib import Path

from taxishare.export.csv import write_csv
from taxishare.export.files import Writer, write_files
from taxishare.export.folder import SIMULATION_NAMES, check_inputs_are_safe, check_kind
from taxishare.report.fleet_page import render_fleet_report
from taxishare.simulation.record import SimulationRecord


def write_simulation(record: SimulationRecord, folder: Path) -> list[Path]:
    """In place of an earlier simulation's files."""
    metadata = record.passengers.metadata
    check_kind(folder, SIMULATION_NAMES)
    check_inputs_are_safe([*metadata.sources, *filter(None, [record.taxis_source])], folder, SIMULATION_NAMES)
    writers: dict[str, Writer] = {
        "stops.csv": lambda path: write_csv(metadata.label(record.stops()), path),
        "served.csv": lambda path: write_csv(metadata.label(record.served()), path),
        "refused.csv": lambda path: write_csv(metadata.label(record.refused()), path),
        "vehicles.csv": lambda path: write_csv(metadata.label(record.taxis()), path),
        "dropped.csv": lambda path: write_csv(metadata.label(record.passengers.dropped), path),
        "report.html": lambda path: write_page(record, path),
        "summary.json": lambda path: path.write_text(json.dumps(record.summary(), indent=2) + "\n", encoding="utf-8"),
    }
    return write_files(folder, writers)


def write_page(record: SimulationRecord, path: Path) -> None:
    path.write_text(render_fleet_report(record), encoding="utf-8")
