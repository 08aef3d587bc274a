"""`study`, and the `Study` that it returns."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from taxishare.answers import choose_engine
from taxishare.files.files import write_files
from taxishare.model.caveats import Caveat, in_words
from taxishare.model.errors import check_choice, checked_number, without_passwords
from taxishare.model.options.common import RECORDED
from taxishare.model.options.groups import only, takes
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.rules import Rules
from taxishare.model.support import display
from taxishare.model.support.stages import Progress
from taxishare.model.support.words import counted, sentences
from taxishare.names import name_for
from taxishare.options.calls import STUDY
from taxishare.pipeline.study.designs import Design, Part
from taxishare.pipeline.study.record import StudyRecord
from taxishare.pipeline.study.run import run_study
from taxishare.pipeline.study.setup import StudyOptions
from taxishare.pipeline.study.streets import streets_of
from taxishare.pipeline.study.writing import OF_THE_PLACE, check_study_folder, write_study
from taxishare.report import design_tables, design_verdict, study_tables, study_wording
from taxishare.report.study_page import StudyPage
from taxishare.report.study_summary import summary_of_study
from taxishare.result import Result, result_of
from taxishare.results.breakdown import with_shapes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from taxishare.options.keywords import StudyKeywords


class Study:
    """Designs of a shared service, or three answers at several uptakes, on one baseline. Made by `taxishare.study`."""

    def __init__(self, _record: StudyRecord) -> None:
        self._record = _record

    def __repr__(self) -> str:
        study = self._record
        uptakes = ", ".join(f"{pct:g}%" for pct in study.options.uptakes)
        what = f"in {counted(len(study.options.designs), 'design')}" if study.ranking else f"at uptakes of {uptakes}"
        return f"<Study {study.scenario!r}: {len(study.rides):,} rides {what}>"

    def _repr_html_(self) -> str:
        study = self._record
        rows = (
            design_tables.designs(study)
            if study.ranking
            else study_tables.by_uptake(study, "all_km_saved_pct", "Less driving")
        )
        headline = sentences(*design_verdict.headline(study), study_wording.levers(study))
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
        """A row for each answer and design, as in study.csv."""
        return self._labelled(self._record.table())

    @cached_property
    def by_hour(self) -> pd.DataFrame:
        """A row for each answer, design and local hour of pickup."""
        return self._labelled(self._record.by_hour)

    @cached_property
    def by_area(self) -> "GeoDataFrame":
        """A row for each answer, design and area of pickup, with the area's polygons."""
        return with_shapes(self._labelled(self._record.by_area), self._record.question.rides.areas_in_use)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Who gains and who loses: a row for each design and group of riders, as in groups.csv."""
        return self._labelled(self._record.groups)

    @cached_property
    def by_day(self) -> pd.DataFrame:
        """A row for each design and local date, with the driving that its fleet saves."""
        return self._labelled(self._record.by_day)

    def streets(self, design: str | None = None) -> "GeoDataFrame":
        """The change in km on each street, as in streets.geojson, for the `design` of that name or the headline's."""
        chosen = self._record.featured if design is None else self._design(design)
        streets = streets_of(self._record.fleets[chosen.part])
        return display.geo_frame(self._labelled(streets.table.assign(design=chosen.name)), streets.in_degrees)

    def simulation(self, design: str) -> Result:
        """The first seed's simulation of the `design` of that name, to explain, verify or export."""
        return result_of(self._record.parts[self._design(design).part])

    def _design(self, name: str) -> Design:
        designs = {design.name: design for design in self._record.options.designs}
        check_choice("design", name, designs)
        return designs[name]

    def result(self, answer: str, uptake: float | str) -> Result:
        """The run behind one row of the table, or the simulation of its first seed, to explain, verify or export.

        Args:
            answer: "no-detour", "detour" or "fleet".
            uptake: One of the study's. The fleet at 0 is the one with no sharing.
        """
        recorded_pct = self._record.options.recorded_pct
        part = Part(
            answer, checked_number("uptake", recorded_pct if uptake == RECORDED and recorded_pct else uptake, 0, 100)
        )
        check_choice("part", part.name, [known.name for known in self._record.parts])
        return result_of(self._record.parts[part])

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the page, the tables, the workbook, the figures and config.toml to `folder`, and return their paths."""
        with self._record.stages.stage("files"):
            return write_study(self._record, Path(folder))

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the page to `path`, as one HTML file that works offline and prints well."""
        page, path = StudyPage(self._record).html(), Path(path)
        return write_files(path.parent, {path.name: lambda target: target.write_text(page, encoding="utf-8")})[0]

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
    """Compare `designs` of a shared service, or else two plans and a live fleet at several uptakes.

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
    passengers = checked_passengers(passengers)
    checked = StudyOptions.of(rules, dict(options), passengers)
    name, folder = name_for(passengers, options.get("name")), None if out is None else Path(out)
    if folder:
        check_study_folder(folder, passengers.metadata.sources)
    stored = None
    if choose_engine(options) == "databases":
        # Imported late: the drivers take a third of a second that an embedded study need not spend.
        from taxishare.pipeline.study.storing import StoredStudy

        stored = StoredStudy(name, checked.designs, must_store=options.get("engine") == "databases")
    record = run_study(name.text, passengers, checked, folder, stored, progress)
    given = {name: value for name, value in options.items() if name not in OF_THE_PLACE}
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
    given = (
        given
        if options.aim
        else {"uptake": None} | given | {"uptake": [one.values["uptake"] for one in options.designs]}
    )
    sources = " ".join(", ".join(passengers.metadata.sources).split())
    return f"# rides are those of {sources}, read as before\ntaxishare.study(rides, {rules}{arguments(given)})"
