"""What goes into a result's folder, and what of an earlier result goes out of it."""

import json
import logging
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from taxishare.files.config import CONFIG_FILE
from taxishare.files.csv import write_csv
from taxishare.files.exports import EXPORT_NAMES, EXPORTS, export_writers, passenger_writers
from taxishare.files.files import Writer, check_folder, check_ours, write_files
from taxishare.files.repeating import config_of
from taxishare.files.saved import SCENARIO_FILE, write_scenario
from taxishare.model.arguments import spelt
from taxishare.model.errors import InputError
from taxishare.model.options.kinds import listed
from taxishare.model.passengers import Passengers
from taxishare.model.support import spill
from taxishare.report.page import render_report
from taxishare.report.summaries import summary_of
from taxishare.results.record import FleetRecord, Record

log = logging.getLogger("taxishare")

SUMMARY_FILE = "summary.json"
_OF_ALL = ("dropped.csv", "report.html", CONFIG_FILE, SUMMARY_FILE)
RUN_NAMES: Sequence[str] = ("assignments.csv", "trips.csv", "stops.csv", SCENARIO_FILE, *_OF_ALL)
SIMULATION_NAMES = ("served.csv", "refused.csv", "vehicles.csv", "stops.csv", SCENARIO_FILE, *_OF_ALL)
STUDY_NAMES = (
    "study.csv",
    "by_hour.csv",
    "by_area.csv",
    "groups.csv",
    "by_day.csv",
    "study.xlsx",
    "streets.geojson",
    *_OF_ALL,
)
_KINDS = {"run": RUN_NAMES, "simulation": SIMULATION_NAMES, "study": STUDY_NAMES}


def write_result(record: Record, folder: Path, exports: Iterable[str]) -> list[Path]:
    """A result's files, in place of an earlier one's and its exports."""
    rides, names, sources = record.rides, RUN_NAMES, record.rides.metadata.sources
    if isinstance(record, FleetRecord):
        names, sources = SIMULATION_NAMES, [*sources, *filter(None, [record.facts.taxis_source])]

    def write_table(batches: Callable[[], Iterable[pd.DataFrame]], path: Path) -> None:
        write_csv(map(rides.metadata.label, batches()), path)

    tables = record.tables() | {"dropped": lambda: [dropped_table(rides)]}
    writers: dict[str, Writer] = {
        **{f"{name}.csv": partial(write_table, batches) for name, batches in tables.items()},
        **({} if SCENARIO_FILE in record.lacking_files else {SCENARIO_FILE: partial(write_scenario, record)}),
        "report.html": partial(_write_page, record),
        **export_writers(record, exports := listed(exports)),
        **config_of(record, folder, exports),
        SUMMARY_FILE: lambda path: write_summary(summary_of(record), path),
    }
    check_kind(folder, names)
    check_inputs_are_safe(sources, folder, writers)
    outdated = [name for name in (*EXPORT_NAMES, SCENARIO_FILE) if not _is_input(folder / name, sources)]
    paths = write_files(folder, writers, outdated=outdated)
    if left := [name for name in outdated if name not in writers and (folder / name).exists()]:
        log.warning("Not of this run, and left in %s as yours or edited by you: %s.", folder, ", ".join(left))
    return paths


def write_summary(summary: dict[str, Any], path: Path) -> None:
    path.write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")


def check_early(folder: Path, names: Sequence[str], sources: Sequence[str] = (), exports: Iterable[str] = ()) -> None:
    """Refuse before the work if files of these `names`, and those of `exports`, could not be written to `folder`."""
    check_folder(folder)
    if names in _KINDS.values():
        check_kind(folder, names)
    names = [*names, *(name for kind in exports for name in EXPORTS[kind])]
    check_inputs_are_safe(sources, folder, names)
    check_ours(folder, names)


def write_exports(record: Record, folder: Path, formats: Iterable[str]) -> list[Path]:
    return _add_files(record.rides, folder, export_writers(record, formats))


def write_passengers(passengers: Passengers, folder: Path, formats: Iterable[str]) -> list[Path]:
    dropped = partial(write_csv, passengers.metadata.label(dropped_table(passengers)))
    return _add_files(passengers, folder, {**passenger_writers(passengers, formats), "dropped.csv": dropped})


def write_report(record: Record, path: Path) -> Path:
    return write_files(path.parent, {path.name: partial(_write_page, record)})[0]


def check_inputs_are_safe(sources: Sequence[str], folder: Path, names: Iterable[str]) -> None:
    """Refuse to write files of these `names` to `folder` if one of them is among the input, `sources`."""
    for name in names:
        if _is_input(folder / name, sources):
            raise InputError(f"{folder / name} is input, and would be written over. Give another `folder`.")


def check_kind(folder: Path, names: Sequence[str]) -> None:
    """Refuse to mix the files of a run, a simulation and a study. `names` are those to be written, of one of them."""
    for kind, other in _KINDS.items():
        own = [name for name in other if sum(name in its for its in _KINDS.values()) == 1]
        if other != names and sum((folder / name).exists() for name in own) > 1 and (folder / SUMMARY_FILE).exists():
            raise InputError(
                f"{folder} holds a {kind}, of which some files would be written over. Give another `folder`."
            )


def dropped_table(rides: Passengers) -> pd.DataFrame:
    details = rides.dropped["detail"]
    return rides.dropped.assign(
        detail=details.replace({text: spelt(text) for text in details.dropna().unique() if "`" in text})
    )


def _is_input(path: Path, sources: Sequence[str]) -> bool:
    return path.exists() and any(path.resolve() == Path(source).expanduser().resolve() for source in sources)


def _add_files(passengers: Passengers, folder: Path, writers: dict[str, Writer]) -> list[Path]:
    check_inputs_are_safe(passengers.metadata.sources, folder, writers)
    return write_files(folder, writers)


def _write_page(record: Record, path: Path) -> None:
    spill.return_freed_memory()
    path.write_text(render_report(record), encoding="utf-8")
