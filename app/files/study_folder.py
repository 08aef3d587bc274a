"""What goes into a study's folder."""

from functools import partial
from pathlib import Path

from taxishare.files.csv import write_csv
from taxishare.files.files import Writer, write_files
from taxishare.files.folder import STUDY_NAMES, check_early, dropped_table, write_summary
from taxishare.pipeline.study.record import StudyRecord
from taxishare.report.study_page import render_study


def write_study(record: StudyRecord, folder: Path) -> list[Path]:
    rides = record.question.rides
    check_early(folder, STUDY_NAMES, [*rides.metadata.sources, *filter(None, [record.question.inputs.taxis_source])])
    tables = {"study": record.table(), "by_hour": record.by_hour(), "by_area": record.by_area()}
    tables["dropped"] = dropped_table(rides)
    writers: dict[str, Writer] = {
        **{f"{name}.csv": partial(write_csv, rides.metadata.label(table)) for name, table in tables.items()},
        "report.html": partial(_write_page, record),
        "summary.json": partial(write_summary, record.summary),
    }
    return write_files(folder, writers)


def write_page(record: StudyRecord, path: Path) -> Path:
    return write_files(path.parent, {path.name: partial(_write_page, record)})[0]


def _write_page(record: StudyRecord, path: Path) -> None:
    path.write_text(render_study(record), encoding="utf-8")
