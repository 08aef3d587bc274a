"""What `run` and `simulate` return."""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from taxishare.files.exports import EXPORTS
from taxishare.files.folder import write_exports, write_report, write_result
from taxishare.files.geo import trip_features
from taxishare.files.saved import read_folder
from taxishare.loader.tables.inputs import OneInput
from taxishare.model.caveats import Caveat, in_words
from taxishare.model.errors import InputError, check_choice
from taxishare.model.passengers import Passengers
from taxishare.model.plans import BASELINE
from taxishare.model.rules import Rules
from taxishare.model.support import display
from taxishare.model.support.projection import points_to_degrees
from taxishare.model.support.stages import Stages
from taxishare.report import wording
from taxishare.report.account import account_of
from taxishare.report.palette import PLAN_COLOURS, REFUSED_COLOUR
from taxishare.report.summaries import summary_of
from taxishare.results import breakdown
from taxishare.results.area_names import area_names
from taxishare.results.explain import Explanation, explain_pair, explain_ride
from taxishare.results.explain_call import explain_call
from taxishare.results.figures import as_row
from taxishare.results.outcomes import Outcome
from taxishare.results.record import FleetRecord, Record, RunRecord
from taxishare.results.verify import verify_record

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

_ROWS_IN_A_NOTEBOOK = 7


class Result:
    """Checked plans for one scenario, or a checked `Simulation`. Made by `run`, `simulate`, `open_result` and `Store`.

    For a simulation, the name of its policy stands wherever that of a solver would.
    """

    def __init__(self, _record: Record) -> None:
        self._record = _record

    def __repr__(self) -> str:
        trips = ", ".join(f"{solver} {len(self._record.outcomes[solver].schedule.trips):,}" for solver in self.solvers)
        return f"<Result {self.name!r}: {len(self.passengers):,} rides; trips: {trips or 'no plans'}>"

    def _repr_html_(self) -> str:
        account = account_of(self._record)
        left_out = wording.left_out(self._record.rides)
        sentences = account.answer, account.findings, left_out, account.proof, *in_words(self.caveats)
        return display.as_html(account.title, account.measures[:_ROWS_IN_A_NOTEBOOK], sentences)

    @property
    def name(self) -> str:
        """The scenario's name."""
        return self._record.scenario

    @property
    def engine(self) -> str:
        """Which engine ran: "embedded" or "databases"."""
        return self._record.engine

    @property
    def model(self) -> str:
        """The name of the sharing model."""
        return self._record.instance.name

    @property
    def passengers(self) -> Passengers:
        """The rides that the plans carry, or that call the fleet."""
        return self._record.model.passengers

    @property
    def rules(self) -> Rules:
        """The limits that were kept."""
        return self._record.instance.rules

    @property
    def solvers(self) -> list[str]:
        """The names of those that made a plan, in the order they ran."""
        return self._record.strategies

    @property
    def best(self) -> str:
        """The solver whose plan is best by the run's objective; "baseline" if there is no plan."""
        return self._record.best

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        return summary_of(self._record)

    @property
    def caveats(self) -> list[Caveat]:
        """What a reader must know before she quotes a figure."""
        return self._record.caveats()

    @property
    def measures(self) -> pd.DataFrame:
        """A row for "baseline", which is no sharing, and one for each solver."""
        rows = {name: as_row(measures) for name, measures in self._record.measures.items()}
        frame = pd.DataFrame.from_dict(rows, orient="index").drop(columns="refusals", errors="ignore")
        frame = frame.astype({"lower_bound": "Int64"}) if "lower_bound" in frame else frame
        return frame if isinstance(self, Simulation) else frame.rename_axis("solver")

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """A row for each solver and rider who is carried: her trip, her place in it, and what sharing costs her."""
        return pd.concat(self._record.batches(Outcome.assignments, self.solvers), ignore_index=True)

    @cached_property
    def trips(self) -> pd.DataFrame:
        """A row for each trip of the baseline and of each solver, with its vehicle. A trip ends as its taxi empties."""
        return pd.concat(self._record.batches(Outcome.trips, self._record.outcomes), ignore_index=True)

    @cached_property
    def stops(self) -> pd.DataFrame:
        """A row for each stop as it is made: trip by trip for plans, and taxi by taxi, with moves, for a simulation."""
        return self._table("stops")

    @property
    def dropped(self) -> pd.DataFrame:
        """As `Passengers.dropped`."""
        return self._record.rides.dropped

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The shareability graph: a row for each edge a→b."""
        return self._record.edges()

    @cached_property
    def by_hour(self) -> pd.DataFrame:
        """A row for each solver and local hour of pickup, with its rides, the km that they save, and their waits."""
        return self._totals_by("hour")

    @cached_property
    def by_area(self) -> "GeoDataFrame":
        """The same for each area of pickup, with its name and its polygons."""
        rides, table = self._record.rides, self._totals_by("area")
        table["area_name"] = area_names(rides)[rides.areas_in_use.positions_of(table["area"])]
        return breakdown.with_shapes(table, rides.areas_in_use)

    def only(self, solver: str) -> "Result":
        """This result with the plan of one `solver`."""
        check_choice("plan", solver, self.solvers)
        outcomes = {name: outcome for name, outcome in self._record.outcomes.items() if name in (BASELINE, solver)}
        return type(self)(replace(self._record, outcomes=outcomes, stages=Stages()))

    def explain(
        self, passenger: str, other: str | None = None, *, solver: str | None = None, rules: Rules | None = None
    ) -> Explanation:
        """Why two rides can or cannot share; or how one ride is carried, or why it is driven alone or refused.

        Args:
            passenger: Her id.
            other: Another's id, to ask about the pair.
            solver: The plan to look in, by default the best.
            rules: For a pair, others to try in place of the result's own.
        """
        record = self._record
        if other is not None:
            return explain_pair(record.under(rules).model, passenger, other)
        if rules is not None:
            raise InputError("A ride is explained under its result's own rules. To try others, name two rides.")
        solver = solver or self.best
        if isinstance(record, FleetRecord):
            check_choice("policy", solver, record.outcomes)
            return explain_call(record, solver, passenger)
        check_choice("plan", solver, self.solvers)
        return explain_ride(record.model, record.outcomes[solver], passenger)

    def verify(self, table: OneInput | None = None, rules: Rules | None = None) -> pd.DataFrame:
        """As `taxishare.verify`, with this result's rides, travel times and taxis.

        Args:
            table: A file or a frame of stops or assignments, by default this result's own stops.
            rules: Others to check against, in place of the result's own.
        """
        return verify_record(self._record.under(rules), self.stops if table is None else table)

    def to_geodataframe(self, kind: str = "trips") -> "GeoDataFrame":
        """A GeoDataFrame of one `kind`: each solver's "trips" with their lines, or its "stops" with their points."""
        check_choice("kind", kind, ("trips", "stops"))
        if kind == "stops":
            return display.geo_frame(self._record.rides.metadata.label(self.stops))
        frames, lines = zip(*trip_features(self._record), strict=True)
        return display.geo_frame(pd.concat(frames, ignore_index=True), np.concatenate(lines))

    def plot(self, ax: "Axes | None" = None, *, solver: str | None = None) -> "Axes":
        """Map the trips of one `solver`, by default the best, and any refused calls, on Matplotlib's axes `ax`."""
        check_choice("plan", solver := solver or self.best, self._record.outcomes)
        schedule, metadata = self._record.outcomes[solver].schedule, self._record.rides.metadata
        rows, sampled = display.sample_to_draw(len(schedule.trips))
        lines, is_shared = schedule.lines.of(rows).lines(metadata.epsg), schedule.trips.sizes[rows] > 1
        refused = np.delete(schedule.passengers.routes.origins, schedule.trips.members, 0)
        layers = [
            ("alone", PLAN_COLOURS[BASELINE], lines[~is_shared]),
            ("shared", PLAN_COLOURS["shared"], lines[is_shared]),
            ("refused", REFUSED_COLOUR, shapely.points(points_to_degrees(refused, metadata.epsg))),
        ]
        return display.draw_map(ax, f"{self.name}: trips of {solver}{sampled}", layers, metadata.roads_credit)

    def write(self, folder: str | os.PathLike[str], *, exports: Iterable[str] = ()) -> list[Path]:
        """Write summary.json, report.html, config.toml, scenario.parquet, and the tables as CSV files.

        Args:
            folder: Where to. An earlier result's exports there are removed, unless they were edited.
            exports: Formats, as in `export`, to write as well.

        Returns:
            The paths. The files replace those of an earlier result, all of them or none.
        """
        with self._record.stages.stage("files"):
            return write_result(self._record, Path(folder), exports)

    def export(self, folder: str | os.PathLike[str], formats: Iterable[str] = tuple(EXPORTS)) -> list[Path]:
        """Write files for other tools, and return their paths.

        Args:
            folder: Where to.
            formats: "geojson" and "geoparquet" for trips and rides; "graph" for edges.csv and passengers.csv.
        """
        return write_exports(self._record, Path(folder), formats)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report to `path`, as one HTML file that works offline."""
        return write_report(self._record, Path(path))

    def _totals_by(self, key: str) -> pd.DataFrame:
        table = breakdown.of_outcomes(map(self._record.outcomes.__getitem__, self.solvers or [BASELINE]), key)
        return self._record.rides.metadata.label(table)

    def _table(self, name: str) -> pd.DataFrame:
        return pd.concat(self._record.tables()[name](), ignore_index=True)


class Simulation(Result):
    """The `Result` of a fleet at work, with the name of its policy wherever that of a solver would be. Its baseline is
    the same fleet with no sharing. It has three more tables, since a fleet has taxis and may refuse calls.
    """

    def __repr__(self) -> str:
        fleet = self._record
        assert isinstance(fleet, FleetRecord)
        served = f"{fleet.measures[self.best].served:,} of {len(fleet.rides):,} calls"
        return f"<Simulation {self.name!r}: {fleet.operations.roster.size:,} taxis serve {served}>"

    @cached_property
    def served(self) -> pd.DataFrame:
        """A row for each rider who was carried, with her taxi, wait and delay."""
        return self._table("served")

    @cached_property
    def refused(self) -> pd.DataFrame:
        """A row for each call that was refused, with the reason."""
        return self._table("refused")

    @cached_property
    def taxis(self) -> pd.DataFrame:
        """A row for each taxi or shift, with where it starts and its totals. `simulate` takes it as its `taxis`."""
        return self._table("vehicles")


def result_of(record: Record) -> Result:
    return Result(record) if isinstance(record, RunRecord) else Simulation(record)


def open_result(folder: str | os.PathLike[str]) -> Result:
    """Open the run or the simulation that `Result.write`, or a command's output, put in `folder`."""
    return result_of(read_folder(Path(folder)))
