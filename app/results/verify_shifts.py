"""Bringing a fleet's stops, as any simulator may state them, to the checker."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from taxishare.files.csv import undefused
from taxishare.model.caveats import Caveat, Code
from taxishare.model.checker import Checker
from taxishare.model.errors import InputError
from taxishare.model.fleet.operations import Operations
from taxishare.model.fleet.roster import NO_END_S, NO_START_S, Roster
from taxishare.model.instance import Instance
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.passengers import NO_LIMIT
from taxishare.model.stops import ALIGHT, NOBODY, TURN, Stops
from taxishare.model.support.compute import Array, offsets_of
from taxishare.results.stated_figures import STATED, Finding

#: Places are written to about a centimetre, so nodes that are this close cannot be told apart by them.
_SAME_PLACE_M, _MOST_AT_ONE_PLACE = 0.05, 8


def check_shifts(
    rows: pd.DataFrame, instance: Instance, operations: Operations, is_accepted: Array | None, caveats: list[Caveat]
) -> Iterator[Finding]:
    """It may add to `caveats`.

    Args:
        rows: As `read_stated` gives a fleet's stops.
        operations: Their roster is empty where the taxis are not known.
        is_accepted: For each ride. If None, the rides that have no stop are taken to have been refused.
    """
    needs_place = (rows["event"] == TURN) | bool(operations.walking)
    if "time" not in rows or ("x" not in rows and needs_place.any()):
        raise InputError("A fleet's stops need a time, and where there are moves or walks also lon and lat.")
    known, names = operations.roster, pd.Index(rows["trip"], dtype=str)
    rows = rows.assign(trip=names.where(names.isin(known.vehicles), undefused(names)))
    rows = rows.sort_values(["trip", "stop" if "stop" in rows else "time", "line"])
    rows = rows.assign(shift=rows["shift"].astype(np.int64) if "shift" in rows else _shifts_by_time(rows, known))
    roster, tour, unknown = _with_stated_shifts(known, rows)
    rows, tour = rows.iloc[np.argsort(tour, kind="stable")], np.sort(tour)
    for row in rows.index[(rows["event"] <= ALIGHT) & (rows["who"] < 0)]:
        yield row, str(rows.at[row, "passenger"]), "unknown", "no such ride"
    for row in rows.index[tour.searchsorted(unknown)] if len(known) else ():
        vehicle, shift = str(rows.at[row, "trip"]), str(rows.at[row, "shift"])
        lacking = f"shift {shift} of taxi {vehicle}" if vehicle in known.vehicles else f"taxi {vehicle}"
        yield row, "", "vehicle", f"the fleet has no {lacking}"

    ride = np.where(rows["event"] <= ALIGHT, rows["who"], NOBODY)
    stops = Stops(
        offsets=offsets_of(np.bincount(tour, minlength=len(roster))),
        event=np.where(ride == NOBODY, TURN, rows["event"]),
        ride=ride,
        time_s=rows["time"].to_numpy().round().astype(np.int64),
        odometer_m=rows.reindex(columns=["odometer_m"]).to_numpy(float).ravel(),
        place=rows.reindex(columns=["x", "y"]).to_numpy(float),
        site=ride,
        set_out_s=rows["set_out_time"].to_numpy().round().astype(np.int64) if "set_out_time" in rows else None,
    )
    if instance.roads:
        stops = _on_roads(stops, instance.roads, roster, operations.walking is not None)
    if is_accepted is None:
        is_accepted = np.isin(np.arange(len(instance.passengers)), ride)
        if refused := (~is_accepted).sum():
            caveats.append(Code.TAKEN_AS_REFUSED(rides=refused))
    if instance.roads and not len(known):
        caveats.append(Code.STARTS_UNKNOWN())

    ids, unpaired = np.append(instance.passengers.ids, ""), False
    checker = Checker(instance, STATED, operations._replace(roster=roster))
    for stop, who, promise, detail in checker.check(stops, is_accepted):
        unpaired |= promise in ("once", "order")
        yield rows.index[stop] if stop >= 0 else -1, ids[who], promise, detail
    aboard, stated = stops.aboard(instance.passengers.party), rows.reindex(columns=["aboard"]).to_numpy(float).ravel()
    for stop in () if unpaired else np.flatnonzero(np.abs(stated - aboard) > 0).tolist():
        detail = f"aboard is {stated[stop]:g}, where the stops give {aboard[stop]}"
        yield rows.index[stop], ids[ride[stop]], "aboard", detail


def _shifts_by_time(rows: pd.DataFrame, roster: Roster) -> Array:
    """For stops that name no shift, the number of the last that their taxi had begun before each."""
    if roster.hours_s is None or rows.empty:
        return np.ones(len(rows), np.int64)
    taxi = pd.Index(pd.unique(roster.vehicles)).get_indexer(pd.Index(rows["trip"], dtype=object))
    # One shift may end as the next begins. A rider who alights at that moment is of the first.
    time_s = rows["time"].to_numpy(np.int64) - (rows["event"].to_numpy() == ALIGHT)
    # Each key sorts by taxi, and then by time.
    stops, starts = taxi << 38 | time_s - NO_START_S, roster.taxi << 38 | roster.start_s - NO_START_S
    last = (starts.searchsorted(stops, "right") - 1).clip(0)
    return np.where(roster.taxi[last] == taxi, roster.number[last], 1)


def _with_stated_shifts(known: Roster, rows: pd.DataFrame) -> tuple[Roster, Array, Array]:
    """The `known` shifts, and any others that `rows` name; the position of each row's; and those of the others.

    The others have no start, no end, and seats for anyone.
    """
    stated = pd.MultiIndex.from_arrays([rows["trip"].to_numpy(object), rows["shift"].to_numpy()])
    listed = pd.MultiIndex.from_arrays([known.vehicles, known.number])
    every = listed.append(stated.unique()).unique().sort_values()
    at = listed.get_indexer(every)

    def taken(column: Array, otherwise: object) -> Array:
        return np.concatenate([column, np.array([otherwise], np.int64)])[at]

    roster = Roster(
        every.get_level_values(0).to_numpy(object),
        taken(known.nodes, -1),
        None if known.seats is None else taken(known.seats, NO_LIMIT),
        None if known.hours_s is None else taken(known.hours_s, (NO_START_S, NO_END_S)),
    )
    return roster, every.get_indexer(stated), np.flatnonzero(at < 0)


def _on_roads(stops: Stops, roads: RoadInstance, roster: Roster, may_walk: bool) -> Stops:
    """The stops with their nodes, and with odometers that start again with each shift.

    A shift whose start is not known is taken to begin at its first stop.
    """
    starts, nodes = roster.nodes, roads.ends[stops.ride, stops.event % 2]
    is_elsewhere = ~(np.hypot(*(stops.place - roads.legs.points[nodes]).T) <= _SAME_PLACE_M)
    moves = np.flatnonzero((stops.event == TURN) | (may_walk & is_elsewhere))
    places = np.nan_to_num(stops.place[moves], nan=1e9, posinf=1e9, neginf=1e9)
    away_m, near = KDTree(roads.legs.points).query(places, _MOST_AT_ONE_PLACE)
    nodes[moves], is_there = near[:, 0], away_m <= away_m[:, :1] + _SAME_PLACE_M
    taxi = roster.taxi[stops.tour]
    before_m = np.where(np.diff(taxi, prepend=-1) > 0, 0, np.roll(stops.odometer_m, 1))
    leg_m = stops.odometer_m - before_m
    # Of several nodes at one place, a stop is at the one that the odometer bears out.
    for move in np.flatnonzero(is_there[:, 1]):
        at, some = moves[move], near[move, is_there[move]]
        before = starts[stops.tour[at]] if stops.is_first[at] else nodes[at - 1]
        error_m = np.abs(legs_between(roads.legs, np.full(len(some), before), some)[1] - leg_m[at]) * (before >= 0)
        if at + 1 < stops.offsets[stops.tour[at] + 1]:
            error_m += np.abs(legs_between(roads.legs, some, np.full(len(some), nodes[at + 1]))[1] - leg_m[at + 1])
        nodes[at] = some[np.argmin(error_m)]
    firsts = stops.offsets[stops.tour]
    odometer_m = stops.odometer_m - np.where(starts[stops.tour] < 0, stops.odometer_m[firsts], before_m[firsts])
    start = np.where(starts < 0, np.append(nodes, 0)[stops.offsets[:-1]], starts)
    return replace(stops, site=nodes, odometer_m=odometer_m, start=start)
