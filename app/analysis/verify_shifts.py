"""Bringing a fleet's stops, as any simulator may state them, to the checker."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from taxishare.analysis.stated_figures import STATED, Finding
from taxishare.model.checker import Checker
from taxishare.model.errors import InputError
from taxishare.model.instance import Instance
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.stops import ALIGHT, NOBODY, TURN, Stops
from taxishare.model.support.compute import Array, offsets_of

#: Places are written to about a centimetre, so nodes that are this close cannot be told apart by them.
_SAME_PLACE_M, _MOST_AT_ONE_PLACE = 0.05, 8


def check_shifts(
    rows: pd.DataFrame, instance: Instance, starts: dict[str, int], is_accepted: Array | None, caveats: list[str]
) -> Iterator[Finding]:
    """It may add to `caveats`.

    Args:
        rows: As `read_stated` gives a fleet's stops.
        starts: The node at which each taxi starts. It is empty where that is not known.
        is_accepted: For each ride. If None, the rides that have no stop are taken to have been refused.
    """
    if "time" not in rows or ("x" not in rows and (rows["event"] == TURN).any()):
        raise InputError("A fleet's stops need a time, and where there are moves also lon and lat.")
    rows = rows.sort_values(["trip", "stop" if "stop" in rows else "time", "line"])
    taxi, vehicles = pd.factorize(rows["trip"])
    for row in rows.index[(rows["event"] <= ALIGHT) & (rows["who"] < 0)]:
        yield row, str(rows.at[row, "passenger"]), "unknown", "no such ride"
    for vehicle in vehicles.difference(list(starts)) if starts else ():
        yield rows.index[rows["trip"] == vehicle][0], "", "vehicle", f"the fleet has no taxi {vehicle}"

    ride = np.where(rows["event"] <= ALIGHT, rows["who"], NOBODY)
    stops = Stops(
        offsets=offsets_of(np.bincount(taxi)),
        event=np.where(ride == NOBODY, TURN, rows["event"]),
        ride=ride,
        time_s=rows["time"].to_numpy().round().astype(np.int64),
        odometer_m=rows.reindex(columns=["odometer_m"]).to_numpy(float).ravel(),
        place=rows.reindex(columns=["x", "y"]).to_numpy(float),
        site=ride,
        set_out_s=rows["set_out_time"].to_numpy().round().astype(np.int64) if "set_out_time" in rows else None,
    )
    if instance.roads:
        stops = _on_roads(stops, instance.roads, np.array([starts.get(vehicle, -1) for vehicle in vehicles], np.int64))
    if is_accepted is None:
        is_accepted = np.isin(np.arange(len(instance.passengers)), ride)
        if refused := (~is_accepted).sum():
            caveats.append(f"Rides that have no stop are taken as refused: {refused:,}.")
    if instance.roads and not starts:
        caveats.append("Each taxi's first leg is not checked, for want of its start. Give the starts as `taxis`.")

    ids, unpaired = np.append(instance.passengers.ids, ""), False
    for stop, who, promise, detail in Checker(instance, STATED).check(stops, is_accepted):
        unpaired |= promise in ("once", "order")
        yield rows.index[stop] if stop >= 0 else -1, ids[who], promise, detail
    aboard, stated = stops.aboard(instance.passengers.party), rows.reindex(columns=["aboard"]).to_numpy(float).ravel()
    for stop in () if unpaired else np.flatnonzero(np.abs(stated - aboard) > 0).tolist():
        detail = f"aboard is {stated[stop]:g}, where the stops give {aboard[stop]}"
        yield rows.index[stop], ids[ride[stop]], "aboard", detail


def _on_roads(stops: Stops, roads: RoadInstance, starts: Array) -> Stops:
    """The stops with their nodes. A taxi whose start is -1 is taken to begin at its first stop."""
    nodes, moves = roads.ends[stops.ride, stops.event % 2], np.flatnonzero(stops.event == TURN)
    places = np.nan_to_num(stops.place[moves], nan=1e9, posinf=1e9, neginf=1e9)
    away_m, near = KDTree(roads.legs.points).query(places, _MOST_AT_ONE_PLACE)
    nodes[moves], is_there = near[:, 0], away_m <= away_m[:, :1] + _SAME_PLACE_M
    leg_m = stops.odometer_m - stops.previous(stops.odometer_m)
    # Of several nodes at one place, a move is to the one that the odometer bears out.
    for move in np.flatnonzero(is_there[:, 1]):
        at, some = moves[move], near[move, is_there[move]]
        before = starts[stops.tour[at]] if stops.is_first[at] else nodes[at - 1]
        error_m = np.abs(legs_between(roads.legs, np.full(len(some), before), some)[1] - leg_m[at]) * (before >= 0)
        if at + 1 < stops.offsets[stops.tour[at] + 1]:
            error_m += np.abs(legs_between(roads.legs, some, np.full(len(some), nodes[at + 1]))[1] - leg_m[at + 1])
        nodes[at] = some[np.argmin(error_m)]
    firsts = stops.offsets[:-1]
    odometer_m = stops.odometer_m - np.where(starts < 0, stops.odometer_m[firsts], 0)[stops.tour]
    return replace(stops, site=nodes, odometer_m=odometer_m, start=np.where(starts < 0, nodes[firsts], starts))
