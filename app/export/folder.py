"""What goes into an --out folder, and what of an earlier run goes out of it."""

import json
import logging
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from taxishare.analysis.measured_plan import MeasuredPlan
from taxishare.analysis.run_record import RunRecord
from taxishare.export.csv import write_csv
from taxishare.export.exports import EXPORT_NAMES, EXPORTS, export_writers, passenger_writers
from taxishare.export.files import Writer, digest, hidden_folder, write_files
from taxishare.export.saved import SCENARIO_FILE, read_scenario, write_scenario
from taxishare.model.errors import InputError, TaxishareError
from taxishare.model.passengers import Passengers
from taxishare.model.support import spill
from taxishare.report.page import render_report

log = logging.getLogger("taxishare")

_SUMMARY_FILE = "summary.json"
#: The files that every run writes.
RUN_NAMES = ("assignments.csv", "trips.csv", "stops.csv", "dropped.csv", SCENARIO_FILE, "report.html", _SUMMARY_FILE)
#: And every simulation.
SIMULATION_NAMES = (
    "stops.csv",
    "served.csv",
    "refused.csv",
    "vehicles.csv",
    "dropped.csv",
    "report.html",
    _SUMMARY_FILE,
)


def write_run(record: RunRecord, folder: Path, exports: Iterable[str]) -> list[Path]:
    """A run's files, in place of an earlier run's and its exports."""
    metadata = record.model.passengers.metadata
    tables = {
        "assignments.csv": record.batches(MeasuredPlan.assignments, record.solvers),
        "trips.csv": record.batches(MeasuredPlan.trips, record.plans),
        "stops.csv": record.batches(MeasuredPlan.stops, record.solvers),
    }
    writers: dict[str, Writer] = {
        **{name: partial(write_csv, map(metadata.label, batches)) for name, batches in tables.items()},
        "dropped.csv": partial(write_csv, metadata.label(record.model.passengers.dropped)),
        SCENARIO_FILE: partial(write_scenario, record),
        "report.html": partial(_write_page, record),
        **export_writers(record, exports),
        _SUMMARY_FILE: lambda path: path.write_text(json.dumps(record.summary(), indent=2) + "\n", encoding="utf-8"),
    }
    check_kind(folder, RUN_NAMES)
    check_inputs_are_safe(metadata.sources, folder, writers)
    outdated = [name for name in EXPORT_NAMES if not _is_input(folder / name, metadata.sources)]
    unlisted = _format_1_exports(folder, [name for name in outdated if name not in writers])
    paths = write_files(folder, writers, optional=EXPORT_NAMES, outdated=outdated, vouched=unlisted)
    if left := [name for name in outdated if name not in writers and (folder / name).exists()]:
        log.warning("Not of this run, and left in %s as yours or edited by you: %s.", folder, ", ".join(left))
    return paths


def write_exports(record: RunRecord, folder: Path, formats: Iterable[str]) -> list[Path]:
    return _add_files(record.model.passengers, folder, export_writers(record, formats))


def write_passengers(passengers: Passengers, folder: Path, formats: Iterable[str]) -> list[Path]:
    dropped = partial(write_csv, passengers.metadata.label(passengers.dropped))
    return _add_files(passengers, folder, {**passenger_writers(passengers, formats), "dropped.csv": dropped})


def write_report(record: RunRecord, path: Path) -> Path:
    return write_files(path.parent, {path.name: partial(_write_page, record)})[0]


def check_inputs_are_safe(sources: Sequence[str], folder: Path, names: Iterable[str]) -> None:
    """Refuse to write files of these `names` to `folder` if one of them is among the input, `sources`."""
    for name in names:
        if _is_input(folder / name, sources):
            raise InputError(f"{folder / name} is input, and would be written over. Give another --out.")


def check_kind(folder: Path, names: Sequence[str]) -> None:
    """Refuse to mix a run's files with a simulation's. `names` are those to be written: of one or of the other."""
    other, kind = (SIMULATION_NAMES, "simulation") if names == RUN_NAMES else (RUN_NAMES, "run")
    if sum((folder / name).exists() for name in other if name not in names) > 1 and (folder / _SUMMARY_FILE).exists():
        raise InputError(f"{folder} holds a {kind}, of which some files would be written over. Give another --out.")


def _is_input(path: Path, sources: Sequence[str]) -> bool:
    return path.exists() and any(path.resolve() == Path(source).expanduser().resolve() for source in sources)


def _add_files(passengers: Passengers, folder: Path, writers: dict[str, Writer]) -> list[Path]:
    check_inputs_are_safe(passengers.metadata.sources, folder, writers)
    return write_files(folder, writers, optional=EXPORT_NAMES)


def _write_page(record: RunRecord, path: Path) -> None:
    spill.return_freed_memory()
    path.write_text(render_report(record), encoding="utf-8")


def _format_1_exports(folder: Path, names: list[str]) -> dict[str, str | None]:
    """Runs of format 1 kept no ledger. These are the digests of what such a run in `folder` exports as `names`."""
    names = [name for name in names if (folder / name).is_file()]
    with suppress(OSError, ValueError, LookupError, TypeError, TaxishareError):
        if names and json.loads((folder / _SUMMARY_FILE).read_bytes())["format"] == 1:
            writers = export_writers(read_scenario(folder), EXPORTS)
            with hidden_folder(folder) as again:
                for name in names:
                    writers[name](again / name)
                return {name: digest(again / name) for name in names}
    return {}
