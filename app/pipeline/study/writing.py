"""A study's folder."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from taxishare.files.csv import write_csv
from taxishare.files.files import Writer, check_ours, write_files
from taxishare.files.folder import STUDY_NAMES, SUMMARY_FILE, check_early, dropped_table, write_summary
from taxishare.files.geo import write_geojson
from taxishare.files.repeating import config_writer, where_made
from taxishare.loader.tables.own_files import OwnFiles
from taxishare.pipeline.study.record import StudyRecord
from taxishare.report.study_page import StudyPage
from taxishare.report.study_summary import summary_of_study
from taxishare.report.study_wording import coverage
from taxishare.report.study_workbook import write_workbook

#: These options say where a study was made, and not what it asks.
OF_THE_PLACE = ("name", "engine", "scheduler")
_FIGURES, _BY_DAY = "figures", "by_day.csv"
_FIGURE_PATTERNS = (
    "designs",
    "uptake",
    "streets",
    "list-[0-9]*",
    *(f"{of}-by-*" for of in ("saving", "wait", "refus*")),
)


def check_study_folder(folder: Path, sources: Sequence[str]) -> None:
    """Refuse before the work if its files could not be written."""
    check_early(folder, STUDY_NAMES, sources)
    patterns = (f"{stem}.{kind}" for stem in _FIGURE_PATTERNS for kind in ("svg", "png"))
    check_early(folder / _FIGURES, [path.name for pattern in patterns for path in (folder / _FIGURES).glob(pattern)])


def write_study(study: StudyRecord, folder: Path) -> list[Path]:
    rides, label = study.rides, study.rides.metadata.label
    check_study_folder(folder, [*rides.metadata.sources, *filter(None, [study.question.inputs.taxis_source])])
    asked = {name: value for name, value in study.options.asked.items() if name not in OF_THE_PLACE}
    asked |= study.question.inputs.read_with | where_made(study.scenario, study.engine, rides)
    tables = {"study": study.table(), "groups": study.groups, "by_hour": study.by_hour, "by_area": study.by_area}
    tables |= {"by_day": study.by_day} if study.question.days > 1 else {}
    tables = {name: label(table) for name, table in (tables | {"dropped": dropped_table(rides)}).items()}
    page, summary, streets = StudyPage(study), summary_of_study(study), study.streets
    said = {
        "The answer": [*summary["headline"], coverage(study)],
        "Before you quote it": summary["caveats"],
        "What was assumed": summary["assumptions"],
    }
    features = [(label(streets.table.assign(design=study.featured.name)), streets.in_degrees)]
    writers: dict[str, Writer] = {
        **{f"{name}.csv": partial(write_csv, table) for name, table in tables.items()},
        "report.html": lambda path: path.write_text(page.html(), encoding="utf-8"),
        "study.xlsx": partial(write_workbook, said, tables),
        "streets.geojson": partial(write_geojson, features),
        **config_writer("study", rides, asked, folder),
        SUMMARY_FILE: partial(write_summary, summary),
    }
    figures: dict[str, Writer] = {
        f"{name}.{kind}": partial(drawing.save, page.notes_on(name))
        for name, drawing in page.drawings.items()
        for kind in ("svg", "png")
    }
    check_ours(folder / _FIGURES, figures)
    paths = write_files(folder, writers, outdated=[_BY_DAY])
    return paths + write_files(folder / _FIGURES, figures, outdated=OwnFiles(folder / _FIGURES).listed)
