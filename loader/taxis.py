"""A table of taxis: each one's id and where it starts, and any seats and shifts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare.loader import shift_times
from taxishare.loader.columns import values
from taxishare.loader.columns.side_table import SideTable
from taxishare.loader.tables.inputs import OneInput
from taxishare.model.caveats import Caveat, Code
from taxishare.model.day_times import longest
from taxishare.model.errors import InputError
from taxishare.model.fleet.roster import Roster
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.network import Network
from taxishare.model.passengers import LARGEST_PARTY, Passengers
from taxishare.model.rules import Rules
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_metres

_PLACE_COLUMNS = {
    "vehicle": "vehicle vehicleid taxi taxiid cab cabid id",
    "lon": "lon lng long longitude startlon x",
    "lat": "lat latitude startlat y",
}
_COLUMNS = _PLACE_COLUMNS | {
    "seats": "seats seatcount numseats capacity",
    "start_time": "starttime shiftstart shiftstarttime startdatetime starttimestamp servicebegintime t0 start",
    "end_time": "endtime shiftend shiftendtime enddatetime endtimestamp serviceendtime t1 end",
    "date": "date shiftdate startdate",
}
#: A simulation's vehicles.csv has these too, and can be given as it is.
_TOTALS = ("shift", "served", "distance_m", "empty_m", "overtime_s")


class Taxis(NamedTuple):
    """Arrays have a value for each shift, in the order of a `Roster`."""

    ids: Array
    #: The node of the network at which it starts.
    nodes: Array
    seats: Array | None
    times: shift_times.ShiftTimes | None
    #: The table's other columns, which a user may believe to be heeded.
    unread: list[str]

    def fitted(self, rules: Rules) -> Rules:
        """The taxis' own seats take the place of the capacity, which becomes that of the largest."""
        return rules if self.seats is None else replace(rules, capacity=int(self.seats.max()))

    def caveats(self, source: str, rules: Rules) -> list[Caveat]:
        """Of the table `source`, under the `rules` that the user gave."""
        caveats = list(self.times.caveats if self.times else [])
        if self.unread:
            assumed: dict[str, int] = {"on_duty": True} if self.times is None else {}
            assumed |= {"capacity": rules.capacity} if self.seats is None else {}
            caveats.append(Code.UNREAD_TAXI_COLUMNS(source, columns=list(self.unread), assumed=assumed))
        if self.seats is not None and rules.capacity != Rules.capacity and (self.seats != rules.capacity).any():
            caveats.append(Code.OWN_SEATS(source, capacity=rules.capacity))
        return caveats

    def roster(self, roads: RoadInstance) -> Roster:
        """Of the daily shifts it has those that fall among the calls, or else a taxi's shifts of the first day."""
        kept, hours_s = np.ones(len(self.ids), bool), None
        if times := self.times:
            first_s, last_s = roads.alone.pickup_s[0], roads.alone.pickup_s[-1] + longest(roads.rules.max_wait)
            kept = ~times.is_daily | (times.hours_s[:, 1] > first_s) & (times.hours_s[:, 0] <= last_s)
            kept |= ~times.is_repeat & ~pd.Index(self.ids).isin(self.ids[kept])
            hours_s = times.hours_s[kept]
        seats = None if self.seats is None else self.seats[kept]
        return Roster(self.ids[kept], roads.node_ranks()[self.nodes[kept]], seats, hours_s)


def read_taxis(given: OneInput, rides: Passengers, max_snap_m: float) -> Taxis:
    """Each starts at its nearest node of the roads of `rides`, which must be within `max_snap_m`."""
    assert rides.network is not None
    table = SideTable(given, _COLUMNS, encoding=rides.metadata.encoding)
    if not len(table.lines):
        raise InputError(f"{table.name} lists no taxis. It needs a row for each, with vehicle, lon and lat.")
    ids = table.ids("vehicle")
    table.check("vehicle", np.array(ids.isna() | (ids == "")), "is empty")
    nodes = _nodes(table, rides.network, rides.metadata.epsg, max_snap_m)
    # Without a header, nothing says what any further columns hold.
    filled = {role for role, cells in table.columns.items() if table.has_header and not values.is_absent(cells).all()}
    has_times, rows, times = bool(filled & {*shift_times.ROLES}), np.arange(len(ids)), None
    if has_times:
        table.columns = {role: cells for role, cells in table.columns.items() if role in filled}
        times = _in_order(table, shift_times.read_shift_times(table, rides))
        rows = times.rows
    else:
        table.check(
            "vehicle", ids.duplicated(), "is there twice. To give it several shifts, add start_time and end_time"
        )
    seats = _seats(table)[rows] if "seats" in filled else None
    read = [role for role in _COLUMNS if role != "date" or has_times] if table.has_header else _PLACE_COLUMNS
    return Taxis(np.array(ids, object)[rows], nodes[rows], seats, times, table.other_columns(read, harmless=_TOTALS))


def _seats(table: SideTable) -> Array:
    table.check("seats", values.is_absent(table.columns["seats"]), "is empty, though other taxis have seats")
    seats = table.numbers("seats")
    table.check("seats", seats < 1, "leaves no seat for a rider")
    table.check("seats", (seats % 1 > 0) | (seats > LARGEST_PARTY), f"is not a whole number up to {LARGEST_PARTY:,}")
    return seats.astype(np.int64)


def _in_order(table: SideTable, times: shift_times.ShiftTimes) -> shift_times.ShiftTimes:
    """Taxi by taxi, and then by time. Shifts that no taxi could work are refused."""
    ids, (start_s, end_s) = table.ids("vehicle"), times.hours_s[~times.is_repeat].T
    for row in np.flatnonzero(end_s <= start_s)[:1]:
        start, end = (str(table.columns[role][row])[:60] for role in shift_times.ROLES)
        raise InputError(
            f"{table.name}, line {table.lines[row]}: the shift of taxi {ids[row][:60]!r} ends "
            f"{'before' if end_s[row] < start_s[row] else 'as'} it starts, from {start!r} to {end!r}."
        )
    taxi = pd.factorize(ids)[0][times.rows]
    # On the night that the clocks go forward, a daily shift may take no time at all.
    order = np.lexsort((times.hours_s[:, 0], taxi))
    order = order[(times.hours_s[:, 1] > times.hours_s[:, 0])[order]]
    rows, hours_s = times.rows[order], times.hours_s[order]
    for shift in np.flatnonzero((np.diff(taxi[order]) == 0) & (hours_s[1:, 0] < hours_s[:-1, 1]))[:1]:
        one, other = sorted(table.lines[rows[shift : shift + 2]])
        overlapped = f"that of line {one}" if one < other else "its own repeat on the next day"
        raise InputError(
            f"{table.name}, line {other}: the shift of taxi {ids[rows[shift]][:60]!r} overlaps {overlapped}."
        )
    return times._replace(rows=rows, hours_s=hours_s, is_daily=times.is_daily[order], is_repeat=times.is_repeat[order])


def _nodes(table: SideTable, network: Network, epsg: int, max_snap_m: float) -> Array:
    ids, places = table.ids("vehicle"), np.column_stack([table.numbers("lon"), table.numbers("lat")])
    for role, degrees, most in zip(("lon", "lat"), places.T, (180, 90), strict=True):
        table.check(role, np.abs(degrees) > most, "is not in degrees")

    def snap(degrees: Array) -> tuple[Array, Array]:
        # The far side of the globe has no metres in this zone.
        return network.snap(np.nan_to_num(points_to_metres(degrees, epsg), posinf=1e9, neginf=1e9))

    away_m, nodes = snap(places)
    for row in (off := np.flatnonzero(away_m > max_snap_m))[:1]:
        is_swapped = snap(places[[row], ::-1])[0][0] <= max_snap_m
        how_far = f"{away_m[row]:,.0f} m" if away_m[row] < 1e5 else "over 100 km"
        raise InputError(
            f"{table.name}, line {table.lines[row]}: taxi {ids[row][:60]!r} is off the network, {how_far} from the "
            f"nearest road node{f', and so are {len(off) - 1:,} more' * (len(off) > 1)}. "
            + (
                "Its lon and lat seem to be swapped."
                if is_swapped
                else (
                    f"Move it, or raise `max_snap_m` ({max_snap_m:g}). OpenStreetMap's roads are read only around "
                    "the rides, unless `area` gives a larger box."
                )
            )
        )
    return nodes
