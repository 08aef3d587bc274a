"""The numbers behind a simulation's charts and maps. Each is aggregated or cut to a fixed size."""

from typing import Any

import numpy as np
import shapely

from taxishare.model.areas import PICKUP
from taxishare.model.fleet.requests import booked_ahead_s
from taxishare.model.passengers import Passengers
from taxishare.model.routes import Routes
from taxishare.model.shifts import Shifts
from taxishare.model.stops import ALIGHT, BOARD, REPOSITION
from taxishare.model.support import clock
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.support.projection import points_to_degrees
from taxishare.report.charts import histogram
from taxishare.report.maps import cells_of, encoded_lines, street_lines, view_of
from taxishare.results.area_names import area_names

#: What a taxi may be doing. The last stands for that many aboard or more.
STATES = ("idle", "repositioning", "empty, to a call", "1 aboard", "2 aboard", "3 aboard", "4 aboard")
_IDLE, _REPOSITIONING, _EMPTY = range(3)
_STEPS_S, _MOST_STEPS = (15, 30, 60, 120, 300, 600, 900, 1800, 3600, 10_800, 21_600, clock.DAY_S), 400
_CELL_M, _MOST_CELLS = 400, 1500
_STREETS_AROUND_M, _MOST_STREETS, _WORST_AREAS = 2000, 12_000, 5
#: The playback's limits, which keep the page under 15 MB.
_LONGEST_S, _MOST_TAXIS, _MOST_LEGS, _MOST_NUMBERS, _MOST_REFUSED = 28 * clock.HOUR_S, 5000, 80_000, 1_400_000, 20_000
_MOST_MARKS, _LATE_SHOWN_S = 15_000, 300


def fleet_data(shifts: Shifts, unshared: Shifts | None) -> dict[str, Any]:
    rides = shifts.instance.passengers
    hours = clock.local_hours(rides.pickup_s, rides.timezone)
    groups = {"served": shifts.schedule.trips.members, "refused": shifts.refused}
    groups |= {"unshared": unshared.schedule.trips.members} if unshared else {}
    return {
        "hours": {name: np.bincount(hours[who], minlength=24).tolist() for name, who in groups.items()},
        "state_names": [*STATES[:-1], "4 or more aboard" if shifts.load.max(initial=0) > 4 else STATES[-1]],
        "states": _states_over_time(shifts),
        "waits": histogram(shifts.schedule.wait_s),
        "delays": histogram(shifts.schedule.delay_s),
        "bounds": view_of(np.column_stack([rides.routes.x, rides.routes.y]), rides.metadata.epsg),
        "cells": _cells(shifts),
        "cell_m": _CELL_M,
        "streets": _streets(rides),
        "playback": _playback(shifts),
    }


def _leg_states(shifts: Shifts) -> Array:
    empty = np.where(shifts.stops.event == REPOSITION, _REPOSITIONING, _EMPTY)
    return np.where(shifts.load > 0, (_EMPTY + shifts.load).clip(max=len(STATES) - 1), empty)


def _states_over_time(shifts: Shifts) -> dict[str, Any]:
    """The mean number of taxis in each state, step by step. With someone aboard, time at stops counts too."""
    first_s, last_s = shifts.span_s
    fitting = (step for step in _STEPS_S if last_s - first_s <= step * _MOST_STEPS)
    step_s = next(fitting, (last_s - first_s) // _MOST_STEPS)
    edges_s = np.arange(first_s // step_s, last_s // step_s + 2) * step_s
    states, from_s = _leg_states(shifts), np.where(shifts.load > 0, np.roll(shifts.stops.time_s, 1), shifts.set_out_s)

    def since(moments_s: Array) -> Array:
        """At each edge, the seconds that have passed since each of `moments_s`, in all."""
        ordered = np.sort(moments_s) - edges_s[0]
        passed = ordered.searchsorted(edges_s - edges_s[0])
        return np.asarray(passed * (edges_s - edges_s[0]) - np.append(0, ordered.cumsum())[passed])

    taxis = np.array(
        [np.diff(since(from_s[states == s]) - since(shifts.stops.time_s[states == s])) for s in range(len(STATES))]
    )
    start_s, end_s = shifts.duty_s.clip(edges_s[0], edges_s[-1]).T
    taxis[_IDLE] = np.diff(since(start_s) - since(end_s)) - taxis.sum(axis=0)
    wall_s = clock.wall_seconds(edges_s[:-1], shifts.instance.passengers.timezone)
    return {"wall_s": wall_s.tolist(), "step_s": step_s, "taxis": (taxis / step_s).round(2).tolist()}


def _cells(shifts: Shifts) -> list[list[float]]:
    """Latitude, longitude, calls and refusals of the cells with most refusals, and then with most calls."""
    rides = shifts.instance.passengers
    cell, middles, calls = cells_of(rides.routes.origins, _CELL_M, rides.metadata.epsg)
    refused = np.bincount(cell[shifts.refused], minlength=len(calls))
    return list(np.column_stack([middles, calls, refused])[np.lexsort((-calls, -refused))[:_MOST_CELLS]].tolist())


def _streets(rides: Passengers) -> list[list[int]]:
    """Those around the pickups."""
    if (network := rides.network) is None:
        return []
    low, high = (
        rides.routes.origins.min(axis=0) - _STREETS_AROUND_M,
        rides.routes.origins.max(axis=0) + _STREETS_AROUND_M,
    )
    is_shown = np.asarray(((network.nodes >= low) & (network.nodes <= high)).all(axis=1))
    streets = street_lines(network.nodes, network, is_shown, _MOST_STREETS, _CELL_M / 40)
    (x, y), offsets = shapely.get_coordinates(streets).T, offsets_of(shapely.get_num_coordinates(streets))
    return encoded_lines(Routes(offsets, x, y, np.zeros(len(x))), rides.metadata.epsg)


def worst_areas(shifts: Shifts) -> list[dict[str, Any]]:
    """Those with most refusals, each with the latitude and longitude of the middlemost of those."""
    rides = shifts.instance.passengers
    area, names = rides.areas_in_use.of_rides[:, PICKUP], area_names(rides)
    calls, refused = np.bincount(area), np.bincount(area[shifts.refused])
    return [
        {
            "name": names[at],
            "refused": int(refused[at]),
            "refused_pct": 100 * refused[at] / calls[at],
            "place": _lat_lon(
                shifts, np.median(rides.routes.origins[shifts.refused[area[shifts.refused] == at]], axis=0)[None]
            )[0].tolist(),
        }
        for at in np.argsort(-refused, kind="stable")[:_WORST_AREAS]
        if refused[at]
    ]


def _playback(shifts: Shifts) -> dict[str, Any]:
    """Times count from the first moment shown. Of a long period that is the midnight of its busiest day."""
    (first_s, last_s), random = shifts.span_s, np.random.default_rng(0)
    rides, is_part = shifts.instance.passengers, last_s - first_s > _LONGEST_S
    if is_part:
        dates, calls = np.unique(clock.wall_seconds(rides.pickup_s, rides.timezone) // clock.DAY_S, return_counts=True)
        first_s = max(first_s, clock.midnight(np.datetime64(int(dates[calls.argmax()]), "D").item(), rides.timezone))
        last_s = min(last_s, first_s + clock.DAY_S)
    arrival_s, states = shifts.arrival_s, _leg_states(shifts)

    # In a random order, so that those which fit are a fair sample.
    chosen, bounds, legs = [], shifts.stops.offsets, 0
    duty_s = shifts.duty_s.clip(first_s - 1, last_s + 1) - first_s
    at_work = np.flatnonzero(duty_s[:, 1] > duty_s[:, 0].clip(0))
    at_work = at_work[duty_s[at_work, 0] < last_s - first_s]
    for taxi in at_work[random.permutation(len(at_work))[:_MOST_TAXIS]]:
        own = slice(bounds[taxi], bounds[taxi + 1])
        start = own.start + int(shifts.stops.time_s[own].searchsorted(first_s))
        # One leg more, which says whether anyone is aboard at the end.
        rows = np.arange(start, min(own.start + int(shifts.set_out_s[own].searchsorted(last_s)) + 1, own.stop))
        if (legs := legs + len(rows)) > _MOST_LEGS:
            break
        chosen.append((taxi, shifts.stops.place[start - 1] if start > own.start else shifts.start_place[taxi], rows))
    every = np.concatenate([np.zeros(0, np.int64), *(rows for *_, rows in chosen)])
    lines = iter(encoded_lines(shifts.paths(every), rides.metadata.epsg))
    taxis, numbers = [], 0
    for taxi, place, rows in chosen:
        heads = np.column_stack(
            [shifts.set_out_s[rows] - first_s, arrival_s[rows] - shifts.set_out_s[rows], states[rows]]
        )
        its_legs = [head + next(lines) for head in heads.tolist()]
        if (numbers := numbers + sum(map(len, its_legs))) > _MOST_NUMBERS:
            break
        taxis.append({"at": _lat_lon(shifts, place[None])[0].tolist(), "duty": duty_s[taxi].tolist(), "legs": its_legs})

    refused = shifts.refused[(rides.pickup_s[shifts.refused] >= first_s) & (rides.pickup_s[shifts.refused] < last_s)]
    shown = np.sort(random.permutation(refused)[:_MOST_REFUSED])
    quarters_s = np.arange(first_s // clock.QUARTER_HOUR_S, last_s // clock.QUARTER_HOUR_S + 1) * clock.QUARTER_HOUR_S
    return {
        "first_s": first_s,
        "length_s": last_s - first_s,
        "is_part": is_part,
        "date": str(clock.local_date(first_s, rides.timezone)),
        "offsets_s": (clock.wall_seconds(quarters_s, rides.timezone) - quarters_s).tolist(),
        "taxis": taxis,
        "refused": np.column_stack(
            [rides.pickup_s[shown] - first_s, _lat_lon(shifts, rides.routes.origins[shown])]
        ).tolist(),
        "refused_total": len(refused),
        "shifts_total": len(at_work),
        **_riders_marks(shifts, np.array([taxi for taxi, *_ in chosen[: len(taxis)]], np.int64), first_s, last_s),
    }


def _riders_marks(shifts: Shifts, shown: Array, first_s: int, last_s: int) -> dict[str, Any]:
    """The bookings, walks and late stops of the riders of the shifts that are `shown`.

    Each mark is from when to when it is drawn, and where; a walk has where it ends too.
    """
    schedule, operations, rides = shifts.schedule, shifts.operations, shifts.instance.passengers
    who, (board_s, alight_s) = schedule.trips.members, schedule.time_s.T
    is_shown = np.isin(shifts.stops.tour[shifts.trip_spans[:, 0]], shown)[schedule.trips.trip_of_member]
    origins, destinations, stops = rides.routes.origins[who], rides.routes.destinations[who], schedule.place

    def marks(is_marked: Array, from_s: Array, to_s: Array, *places: Array) -> list[list[float]]:
        rows = np.flatnonzero(is_marked & is_shown & (to_s > first_s) & (from_s < last_s))
        columns = [from_s[rows] - first_s, to_s[rows] - first_s, *(_lat_lon(shifts, place[rows]) for place in places)]
        return list(np.column_stack(columns).tolist())

    found = {
        "booked": marks(booked_ahead_s(rides)[who] > 0, operations.call_s[who], board_s, origins),
        "late": [],
        "walks": [],
    }
    for event, at_s in enumerate((board_s, alight_s)):
        found["late"] += marks(shifts.late_s[:, event] > 0, at_s, at_s + _LATE_SHOWN_S, stops[:, event])
    if operations.walking and operations.told_s is not None:
        to_s, from_s = operations.walking.seconds(schedule.from_own_end_m).T
        set_out_s = np.maximum(operations.told_s, rides.pickup_s)[who]
        found["walks"] += marks(to_s > 0, set_out_s, set_out_s + to_s, origins, stops[:, BOARD])
        found["walks"] += marks(from_s > 0, alight_s, alight_s + from_s, stops[:, ALIGHT], destinations)
    steps = {name: len(some) // _MOST_MARKS + 1 for name, some in found.items()}
    return {name: some[:: steps[name]] for name, some in found.items()} | {"has_all_marks": max(steps.values()) == 1}


def _lat_lon(shifts: Shifts, points: Array) -> Array:
    return points_to_degrees(points, shifts.instance.passengers.metadata.epsg)[:, ::-1].round(5)
