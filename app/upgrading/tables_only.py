"""Opening a simulation that a release up to 1.1 saved, in a folder or in PostGIS, from its tables alone."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from taxishare.files.csv import undefused
from taxishare.files.exports import EXPORT_NAMES
from taxishare.model.caveats import Code
from taxishare.model.dropped import DROPPED_COLUMNS
from taxishare.model.errors import InputError
from taxishare.model.fleet.operations import Operations
from taxishare.model.fleet.roster import Roster
from taxishare.model.metadata import Metadata
from taxishare.model.passengers import NEEDS, Alone, Passengers, call_order
from taxishare.model.plans import BASELINE
from taxishare.model.routes import Routes
from taxishare.model.rules import DETOUR, Rules, checked_rules
from taxishare.model.sharing import SharingModel
from taxishare.model.shifts import REFUSALS, Shifts
from taxishare.model.stops import ALIGHT, BOARD, EVENT_NAMES, Stops
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.support.projection import points_to_metres
from taxishare.options.fleets import FleetOptions
from taxishare.results.facts import FleetFacts
from taxishare.results.figures import FleetMeasures, as_row, from_row
from taxishare.results.measuring import measure_shifts
from taxishare.results.record import FleetRecord, Record
from taxishare.upgrading.formats import upgraded_header


@dataclass(frozen=True, eq=False)
class _WithoutRoads:
    """Its `Instance`. How long and how far a refused call would have ridden is not known, and is left at 0."""

    name, roads, pair_rule = DETOUR, None, None
    passengers: Passengers
    rules: Rules
    alone: Alone


@dataclass(frozen=True, eq=False, kw_only=True)
class _TablesOnly(FleetRecord):
    lacking_files = ("scenario.parquet", *(name for name in EXPORT_NAMES if not name.startswith("trips.")))
    #: It has the figures that the tables cannot give.
    summary: dict[str, Any]

    @property
    def model(self) -> SharingModel:
        raise InputError(str(Code.NO_ROADS_SAVED()))

    @property
    def paces(self) -> dict[str, Any] | None:
        return self.summary.get("paces")

    @property
    def measures(self) -> Mapping[str, FleetMeasures]:
        shared = as_row(self.outcomes[self.best].measures) | self.summary
        return {BASELINE: from_row(FleetMeasures, self.summary[BASELINE]), self.best: from_row(FleetMeasures, shared)}

    def under(self, rules: Rules | None) -> Record:
        assert isinstance(self.instance, _WithoutRoads)
        return (
            self
            if rules is None
            else replace(self, instance=replace(self.instance, rules=checked_rules(rules, DETOUR)))
        )


def read_folder(folder: Path) -> FleetRecord:
    def table(name: str) -> pd.DataFrame:
        rows = pd.read_csv(folder / f"{name}.csv", dtype=str, keep_default_na=False)
        return rows.assign(**{str(column): undefused(pd.Index(cells)) for column, cells in rows.items()})

    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        calls, dropped = pd.concat([table("served"), table("refused")]), table("dropped").astype({"line": int})
        return from_tables(summary, calls, table("stops"), table("vehicles"), dropped)
    except (OSError, ValueError, LookupError) as error:
        raise InputError(
            f"The simulation in {folder} cannot be read, as a file is missing or changed: {error}"
        ) from None


def from_tables(
    summary: dict[str, Any], calls: pd.DataFrame, rows: pd.DataFrame, taxis: pd.DataFrame, dropped: pd.DataFrame | None
) -> FleetRecord:
    """From the served and refused `calls` and the `rows` of stops.csv, which may have each leg's `line` as WKB."""
    header = upgraded_header(summary)
    metadata = Metadata.from_saved(header["metadata"]).doubting(Code.NO_ROADS_SAVED())

    def places(table: pd.DataFrame, prefix: str = "") -> Array:
        return points_to_metres(table[[f"{prefix}lon", f"{prefix}lat"]].to_numpy(float), metadata.epsg)

    calls = calls.iloc[call_order(_unix_s(calls["pickup_time"]), calls["passenger"].to_numpy(object))]
    ids, vehicles = calls["passenger"].to_numpy(object), taxis["vehicle"].to_numpy(object)
    taxi = pd.Index(vehicles).get_indexer(pd.Index(rows["vehicle"]))
    rows = rows.iloc[np.lexsort((rows["stop"].to_numpy(int), taxi))]
    event = pd.Index(EVENT_NAMES[:3]).get_indexer(pd.Index(rows["event"]))
    ride = pd.Index(ids).get_indexer(pd.Index(rows["passenger"]))
    stops = Stops(
        offsets=offsets_of(np.bincount(taxi, minlength=len(vehicles))),
        event=event,
        ride=ride,
        time_s=_unix_s(rows["time"]),
        odometer_m=rows["odometer_m"].to_numpy(np.int64),
        place=places(rows),
        site=ride,
        set_out_s=_unix_s(rows["set_out_time"]),
    )
    reasons = pd.Index(REFUSALS).get_indexer(pd.Index(calls["reason"]))
    on, off, aboard = np.flatnonzero(event == BOARD), np.flatnonzero(event == ALIGHT), rows["aboard"].to_numpy(int)
    if not all(np.array_equal(np.sort(ride[at]), np.flatnonzero(reasons < 0)) for at in (on, off)):
        raise ValueError("its stops are not those of its served calls")

    needs = np.tile(list(NEEDS.values()), (len(ids), 1))
    alone = Alone(_unix_s(calls["pickup_time"]), *np.zeros((2, len(ids)), int))
    needs[ride[on], 0], served = (aboard - stops.previous(aboard))[on], calls.iloc[ride[off]]
    alone.duration_s[ride[off]] = stops.time_s[off] - alone.pickup_s[ride[off]] - served["delay_s"].to_numpy(int)
    ride_m = stops.odometer_m[off] - stops.odometer_m[stops.boarding[off]]
    alone.length_m[ride[off]] = ride_m - served["detour_m"].to_numpy(int)
    if dropped is None:
        dropped = pd.DataFrame(
            {"reason": np.repeat(list(summary["dropped"]), np.array([*summary["dropped"].values()], int))}
        )
    rides = Passengers(
        ids=ids,
        source_ids=np.full(len(ids), "", object),
        pickup_s=alone.pickup_s,
        recorded_s=alone.pickup_s,
        recorded_duration_s=np.full(len(ids), np.nan),
        routes=Routes.straight(places(calls, "origin_"), places(calls, "destination_"), alone.duration_s),
        needs=needs,
        metadata=metadata,
        rejects=dropped.reindex(columns=DROPPED_COLUMNS),
    )

    instance, starts = _WithoutRoads(rides, Rules(**summary["rules"]), alone), places(taxis)
    legs = Routes.straight(
        np.where(stops.is_first[:, None], starts[stops.tour], np.roll(stops.place, 1, 0)), stops.place, 0 * event
    )
    if "line" in rows:
        lines = shapely.from_wkb(rows["line"].to_numpy(object))
        x, y = points_to_metres(shapely.get_coordinates(lines), metadata.epsg).T
        legs = Routes(offsets_of(shapely.get_num_coordinates(lines)), x, y, 0 * x)
    shifts = Shifts(
        instance=instance,
        operations=Operations(Roster(vehicles, np.full(len(vehicles), -1)), alone.pickup_s),
        start_place=starts,
        stops=stops,
        arrival_s=stops.time_s,
        reasons=reasons,
        paths=legs.take,
    )
    options = FleetOptions.from_saved(header["options"])
    return _TablesOnly(
        scenario=summary["scenario"],
        engine=summary["engine"],
        instance=instance,
        options=options,
        outcomes=measure_shifts({options.policy.name: shifts}, options),
        facts=FleetFacts.from_saved(header["facts"]),
        summary=summary,
    )


def _unix_s(times: "pd.Series[Any]") -> Array:
    return np.array(pd.to_datetime(times, utc=True).dt.as_unit("s").astype("int64"))
