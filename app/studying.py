"""`study`, and the `Study` that it returns."""

import os
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from taxishare.answers import choose_engine
from taxishare.files.csv import write_csv
from taxishare.files.files import Writer, write_files
from taxishare.files.folder import STUDY_NAMES, SUMMARY_FILE, check_early, dropped_table, write_summary
from taxishare.files.repeating import config_writer, where_made
from taxishare.model.caveats import Caveat, in_words
from taxishare.model.errors import check_choice, checked_number, without_passwords
from taxishare.model.options.groups import only, takes
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.rules import Rules
from taxishare.model.support import display
from taxishare.model.support.stages import Progress
from taxishare.model.support.words import sentences
from taxishare.names import name_for
from taxishare.options.calls import STUDY
from taxishare.pipeline.study.record import StudyRecord
from taxishare.pipeline.study.run import run_study
from taxishare.pipeline.study.setup import Part, StudyOptions
from taxishare.report import study_tables, study_verdict, study_wording
from taxishare.report.study_page import render_study
from taxishare.report.study_summary import summary_of_study
from taxishare.result import Result, result_of
from taxishare.results.breakdown import with_shapes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from taxishare.options.keywords import StudyKeywords

#: These say where a study was made, and not what it asks.
_OF_THE_PLACE = ("name", "engine", "scheduler")


class Study:
    """Three answers at several uptakes, on one baseline. Made by `taxishare.study`."""

    def __init__(self, _record: StudyRecord) -> None:
        self._record = _record

    def __repr__(self) -> str:
        uptakes = ", ".join(f"{pct:g}%" for pct in self._record.question.options.uptakes)
        return f"<Study {self._record.scenario!r}: {len(self._record.question.rides):,} rides at uptakes of {uptakes}>"

    def _repr_html_(self) -> str:
        study = self._record
        rows = study_tables.by_uptake(study, "all_km_saved_pct", "Less driving")
        headline = sentences(*study_verdict.headline(study), study_wording.levers(study))
        said = headline, study_wording.coverage(study), *in_words(study.caveats)
        return display.as_html(f"Study {study.scenario}", rows, said)

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        return summary_of_study(self._record)

    @property
    def caveats(self) -> list[Caveat]:
        """What a reader must know before she quotes a figure."""
        return list(self._record.caveats)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each answer and uptake, as in study.csv."""
        return self._labelled(self._record.table())

    @cached_property
    def by_hour(self) -> pd.DataFrame:
        """A row for each answer, uptake and local hour of pickup."""
        return self._labelled(self._record.by_hour())

    @cached_property
    def by_area(self) -> "GeoDataFrame":
        """A row for each answer, uptake and area of pickup, with the area's polygons."""
        return with_shapes(self._labelled(self._record.by_area()), self._record.question.rides.areas_in_use)

    def result(self, answer: str, uptake: float) -> Result:
        """The run behind one row of the table, or the simulation of its first seed, to explain, verify or export.

        Args:
            answer: "no-detour", "detour" or "fleet".
            uptake: One of the study's. The fleet at 0 is the one with no sharing.
        """
        part = Part(answer, checked_number("uptake", uptake, 0, 100))
        check_choice("part", part.name, [known.name for known in self._record.parts])
        return result_of(self._record.parts[part])

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write report.html, summary.json, config.toml and the tables to `folder`, and return their paths."""
        study, rides, folder = self._record, self._record.rides, Path(folder)
        check_early(folder, STUDY_NAMES, [*rides.metadata.sources, *filter(None, [study.question.inputs.taxis_source])])
        asked = {name: value for name, value in study.options.asked.items() if name not in _OF_THE_PLACE}
        asked |= study.question.inputs.read_with | where_made(study.scenario, study.engine, rides)
        with study.stages.stage("files"):
            tables = {"study": study.table(), "by_hour": study.by_hour(), "by_area": study.by_area()}
            tables["dropped"] = dropped_table(rides)
            writers: dict[str, Writer] = {
                **{f"{name}.csv": partial(write_csv, self._labelled(table)) for name, table in tables.items()},
                "report.html": self._write_page,
                **config_writer("study", rides, asked, folder),
                SUMMARY_FILE: lambda path: write_summary(self.summary, path),
            }
            return write_files(folder, writers)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the page to `path`, as one HTML file that works offline and prints well."""
        return write_files(Path(path).parent, {Path(path).name: self._write_page})[0]

    def _write_page(self, path: Path) -> None:
        path.write_text(render_study(self._record), encoding="utf-8")

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return self._record.question.rides.metadata.label(table)


@takes(STUDY)
def study(
    passengers: Passengers,
    rules: Rules | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    command: str | None = None,
    progress: Progress | None = None,
    **options: "Unpack[StudyKeywords]",
) -> Study:
    """Compare a plan with no detours, a plan with small ones and a live fleet, on the same rides and the same roads.

    Args:
        passengers: What `read` returns, read with `roads`.
        rules: Those of both models at once; the default ones if None.
        out: A folder for the study's files. Each part is kept there as it finishes, and a later study uses it again
            if nothing that it depends on has changed.
        command: What the page shows as the way to repeat the study. By default it is this call.
        progress: As in `read`.
        options: With `fleet` or `taxis`, both fleets have those taxis, and otherwise each is sized. The databases
            store the study under its name, and each part as a scenario or a simulation called NAME-ANSWER-UPTAKE.

    Raises:
        InputError: An option is wrong, there are no roads, no fleet serves enough, or the sample is too small.
        DatabaseError: A server is missing, down or refuses the work.
    """
    passengers, checked = checked_passengers(passengers), StudyOptions.of(rules, dict(options))
    name, folder = name_for(passengers, options.get("name")), None if out is None else Path(out)
    if folder:
        check_early(folder, STUDY_NAMES, passengers.metadata.sources)
    stored = None
    if choose_engine(options) == "databases":
        # Imported late: the drivers take a third of a second that an embedded study need not spend.
        from taxishare.pipeline.study.storing import StoredStudy

        stored = StoredStudy(name, must_store=options.get("engine") == "databases")
    record = run_study(name.text, passengers, checked, folder, stored, progress)
    given = {name: value for name, value in options.items() if name not in _OF_THE_PLACE}
    found = Study(replace(record, command=without_passwords(command or _as_call(passengers, checked, given))))
    if stored:
        stored.finish(found._record)
    if folder:
        found.write(folder)
    return found


def _as_call(passengers: Passengers, options: StudyOptions, given: dict[str, Any]) -> str:
    """Frames and functions cannot be written out, and are shown as dots."""

    def arguments(values: dict[str, Any]) -> str:
        texts = {name: repr(value) for name, value in values.items()}
        return ", ".join(f"{name}={'...' if '<' in text or chr(10) in text else text}" for name, text in texts.items())

    changed = only(options.asked, Rules.options)
    rules = f"taxishare.Rules({arguments(changed)}), " if changed else ""
    given = {"uptake": None} | given | {"uptake": list(options.uptakes)}
    sources = " ".join(", ".join(passengers.metadata.sources).split())
    return f"# rides are those of {sources}, read as before\ntaxishare.study(rides, {rules}{arguments(given)})"
