"""`study`, and the `Study` that it returns."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from taxishare.files.folder import STUDY_NAMES, check_early
from taxishare.files.study_folder import write_page, write_study
from taxishare.model.errors import check_choice, checked_number, without_passwords
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.rules import Rules
from taxishare.model.support import display
from taxishare.model.support.stages import Progress
from taxishare.names import checked_name, name_for
from taxishare.pipeline.study.options import Part, StudyOptions
from taxishare.pipeline.study.record import StudyRecord
from taxishare.pipeline.study.run import run_study
from taxishare.report import study_tables as tables
from taxishare.report import study_wording as wording
from taxishare.result import Result, result_of
from taxishare.results.breakdown import with_shapes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


class Study:
    """Three answers at several uptakes, on one baseline. Made by `taxishare.study`."""

    def __init__(self, _record: StudyRecord) -> None:
        self._record = _record

    def __repr__(self) -> str:
        uptakes = ", ".join(f"{pct:g}%" for pct in self._record.question.options.uptakes)
        return f"<Study {self._record.scenario!r}: {len(self._record.question.rides):,} rides at uptakes of {uptakes}>"

    def _repr_html_(self) -> str:
        summary = self.summary
        rows = tables.by_uptake(summary, "all_km_saved_pct", "Less driving")
        sentences = " ".join([*summary["headline"], summary["levers"]]), wording.coverage(summary), *summary["caveats"]
        return display.as_html(f"Study {summary['scenario']}", rows, sentences)

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        return self._record.summary()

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
        """Write report.html, summary.json and the tables as CSV files to `folder`, and return their paths."""
        with self._record.stages.stage("files"):
            return write_study(self._record, Path(folder))

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the page to `path`, as one HTML file that works offline and prints well."""
        return write_page(self._record, Path(path))

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return self._record.question.rides.metadata.label(table)


def study(
    passengers: Passengers,
    rules: Rules | None = None,
    *,
    uptake: float | Iterable[float] | None = None,
    discount: float | None = None,
    value_of_time: float | None = None,
    tariff: Sequence[float] | None = None,
    cost_km: float | None = None,
    cost_hour: float | None = None,
    cost_taxi: float | None = None,
    serve: float | None = None,
    seeds: int | None = None,
    sample: float | None = None,
    name: str | None = None,
    engine: str = "embedded",
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    command: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Compare a plan with no detours, a plan with small ones and a live fleet, on the same rides and the same roads.

    Args:
        passengers: What `read` returns, read with `roads`.
        rules: Those of both models at once; the default ones if None.
        uptake: One or several shares, in per cent, of the rides that agree to share (10, 30 and 100). With
            `value_of_time`, they are the shares of the riders who consider it at all (100).
        discount, tariff: What those who agree get, as in `run`.
        value_of_time: In money an hour. Each rider then chooses whether to share, as in `simulate`.
        cost_km, cost_hour, cost_taxi: What a taxi costs for each km, for each hour on duty, and for each day. Without
            any of them, money is left out.
        serve: The per cent of the calls for which the fleets with and without sharing are each sized (95).
        seeds: The most seeds for the fleets (16). Fewer are used once the saving is known to a point either way.
        sample: The per cent of the city's rides that these are. The saving at full demand is then estimated.
        name: The study's name, by default the first input's.
        engine: "databases" also stores each part, as a scenario or a simulation called NAME-ANSWER-UPTAKE.
        scheduler: The address of a Dask scheduler, on whose workers the fleets are then simulated.
        out: A folder for the study's files. Each part is kept there as it finishes, and a later study uses it again
            if nothing that it depends on has changed.
        command: What the page shows as the way to repeat the study. By default it is this call.
        progress: As in `read`.
        options: `value_of_time_spread`, `solvers`, `time_limit` (15 s for each plan), `budget`, `max_trip_size`,
            `seed`, `co2_g_per_km` and `settings` of `run`. And those of `simulate` that say how a fleet is run. With
            `fleet` or `taxis`, both fleets have those taxis.

    Raises:
        InputError: An option is wrong, there are no roads, no fleet serves enough, or the sample is too small.
        DatabaseError: A server is missing, down or refuses the work.
    """
    named = {"uptake": uptake, "discount": discount, "value_of_time": value_of_time, "tariff": tariff, "serve": serve}
    named |= {"cost_km": cost_km, "cost_hour": cost_hour, "cost_taxi": cost_taxi, "seeds": seeds, "sample": sample}
    given = named | options
    passengers, checked = checked_passengers(passengers), StudyOptions.of(rules, given | {"scheduler": scheduler})
    (name, is_named), folder = name_for(passengers, name), None if out is None else Path(out)
    check_choice("engine", engine, ("embedded", "databases"))
    if folder:
        check_early(folder, STUDY_NAMES, passengers.metadata.sources)
    stored = None
    if engine == "databases":
        # Imported late: the drivers take a third of a second that an embedded study need not spend.
        from taxishare.pipeline.study.storing import StoredParts

        checked_name(f"{name}-no-detour-100")
        stored = StoredParts(is_named)
    record = run_study(name, passengers, checked, folder, stored, progress)
    call = _as_call(passengers, checked.rules, given | {"uptake": list(checked.uptakes)})
    found = Study(replace(record, command=without_passwords(command or call)))
    if folder:
        found.write(folder)
    return found


def _as_call(passengers: Passengers, rules: Rules, given: dict[str, Any]) -> str:
    """Frames and functions cannot be written out, and are shown as dots."""

    def arguments(values: dict[str, Any]) -> list[str]:
        texts = {name: repr(value) for name, value in values.items() if value is not None}
        return [f"{name}={'...' if '<' in text or chr(10) in text else text}" for name, text in texts.items()]

    changed = {f.name: getattr(rules, f.name) for f in fields(rules) if getattr(rules, f.name) != f.default}
    listed = ["rides", *[f"taxishare.Rules({', '.join(arguments(changed))})"] * bool(changed), *arguments(given)]
    sources = " ".join(", ".join(passengers.metadata.sources).split())
    return f"# rides are those of {sources}, read as before\ntaxishare.study({', '.join(listed)})"
