"""Reading anyone's plans or shifts: a table with a row for each ride, or for each stop."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare.files.csv import undefused
from taxishare.loader.columns.side_table import SideTable
from taxishare.loader.tables.inputs import OneInput
from taxishare.loader.tables.table import EmptyTableError
from taxishare.model.errors import InputError
from taxishare.model.passengers import Passengers
from taxishare.model.stops import ALIGHT, BOARD, EVENT_NAMES, TURN
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import to_metres
from taxishare.results.takers import TAKER_COLUMNS

_OF_ANY_ROW = {
    "solver": "solver plan",
    "trip": "trip tripid vehicle vehicleid",
    "passenger": "passenger passengerid rideid id",
    "seq": "seq order",
    "vehicle": "vehicle vehicleid",
}
_OF_RIDES = {
    "board_time": "boardtime",
    "alight_time": "alighttime",
    "wait_s": "waits",
    "delay_s": "delays",
    "detour_m": "detourm",
    "walk_m": "walkm",
    "ride_m": "ridem",
    "fare_share": "fareshare",
}
_OF_STOPS = {
    "event": "event",
    "stop": "stop",
    "shift": "shift",
    "time": "time",
    "set_out_time": "setouttime",
    "odometer_m": "odometerm",
    "aboard": "aboard",
    "lon": "lon longitude",
    "lat": "lat latitude",
}
_IDS = ("solver", "trip", "passenger", "vehicle")
#: A row may leave these empty.
_OPTIONAL = ("walk_m", "ride_m", "fare_share", "aboard")
_EVENTS = dict(board=BOARD, boards=BOARD, pickup=BOARD, alight=ALIGHT, alights=ALIGHT, dropoff=ALIGHT, move=TURN)  # noqa: C408


class Stated(NamedTuple):
    """The rows have `solver`, `trip`, `passenger`, `who` (the ride's position, or -1), `line`, and what is stated.

    A fleet's rows are its stops, with `trip` for the vehicle. A plan has a row for each ride of each trip, even where
    it was given as stops. It then has, as `board_NAME` and `alight_NAME`, each stop's `line` and `turn`, and its
    `time`, `odometer_m`, `aboard`, `vehicle`, `x` and `y` where stated. Those of a missing stop are NaN.
    """

    rows: pd.DataFrame
    #: The names of the table's columns that were not read.
    unread: list[str]
    is_of_fleet: bool


def read_stated(given: OneInput, passengers: Passengers, is_of_fleet: bool = False) -> Stated:
    """Stops are taken as a fleet's if that is said, or if they have moves or say when the taxi set out."""
    try:
        table = SideTable(given, _OF_ANY_ROW | _OF_RIDES | _OF_STOPS)
    except EmptyTableError:
        if not is_of_fleet:
            raise
        # A fleet that serves nobody makes no stops.
        return Stated(pd.DataFrame(columns=["line", "solver", "trip", "event", "who", "time"], dtype=int), [], True)
    rows = pd.DataFrame({"line": table.lines, "trip": table.ids("trip"), "passenger": table.ids("passenger")})
    if rows.empty and not is_of_fleet:
        raise InputError(f"{table.name} has no rows.")
    rows["solver"] = table.ids("solver") if "solver" in table.columns else ""
    has_stops = "event" in table.columns
    if has_stops:
        rows["event"] = _events(table)
        is_of_fleet |= "set_out_time" in table.columns or bool((rows["event"] == TURN).any())
    elif is_of_fleet:
        raise InputError(f"{table.name} has no column event. A fleet is verified by its stops, as in stops.csv.")
    roles = table.columns.keys() & {*_OF_ANY_ROW, *(_OF_STOPS if has_stops else _OF_RIDES)}
    if not {"lon", "lat"} <= roles:
        roles -= {"lon", "lat"}
    if not is_of_fleet:
        roles -= {"shift"}
    if is_of_fleet and "vehicle" in roles:
        rows["trip"] = table.ids("vehicle")
    if table.holds_one_column("trip", "vehicle"):
        roles -= {"vehicle"}
    for role in roles - set(rows.columns):
        if role.endswith("time"):
            rows[role] = table.unix_s(role, passengers.timezone)
        elif role in _IDS:
            rows[role] = table.ids(role)
        else:
            rows[role] = table.numbers(role, optional=role in _OPTIONAL, grouped=role.endswith(("_m", "_s")))
    if "lon" in roles:
        rows["x"], rows["y"] = to_metres(rows["lon"].to_numpy(), rows["lat"].to_numpy(), passengers.metadata.epsg)
    if has_stops and not is_of_fleet:
        rows = _paired(rows)
    who = passengers.index.get_indexer(pd.Index(rows["passenger"], dtype=object))
    rows["who"] = np.where(who >= 0, who, passengers.index.get_indexer(undefused(pd.Index(rows["passenger"]))))
    own = pd.Index(table.other_columns(roles, TAKER_COLUMNS), dtype=str)
    return Stated(rows, own[~undefused(own).isin(passengers.attributes.columns)].tolist(), is_of_fleet)


def stated_at_stops(plan: pd.DataFrame, name: str) -> Array:
    """(rows, 2) what the rows of `plan` say of their two stops, or NaN."""
    return plan.reindex(columns=[f"{event}_{name}" for event in EVENT_NAMES[:2]]).to_numpy(np.float64)


def _events(table: SideTable) -> "pd.Index[int]":
    words = table.ids("event")
    events = words.str.lower().str.replace(r"[^a-z]", "", regex=True).map(_EVENTS)
    for row in np.flatnonzero(events.isna())[:1]:
        raise InputError(
            f"{table.name}, line {table.lines[row]}: event {words[row][:60]!r} is not board, alight or move."
        )
    return events.astype(np.int64)


def _paired(stops: pd.DataFrame) -> pd.DataFrame:
    """Each boarding beside the alighting of the same rider in the same trip."""
    stops = stops.sort_values([*(column for column in ("stop", "seq", "time") if column in stops), "line"])
    stops["turn"] = np.arange(len(stops))
    keys = ["solver", "trip", "passenger", "repeat"]
    stops["repeat"] = stops.groupby([*keys[:3], "event"]).cumcount()
    stated = [
        column for column in ("line", "turn", "time", "odometer_m", "aboard", "vehicle", "x", "y") if column in stops
    ]
    boarding, alighting = (
        stops[stops["event"] == event].set_index(keys)[stated].add_prefix(f"{name}_")
        for event, name in enumerate(EVENT_NAMES[:2])
    )
    rows = boarding.join(alighting, how="outer").reset_index()
    rows = rows.assign(line=rows["board_line"].fillna(rows["alight_line"]).astype(np.int64), seq=rows["board_turn"])
    return rows.sort_values("line", ignore_index=True)
