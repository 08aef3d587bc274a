"""Comparing the figures that a plan states with those that driving it gives.

Throughout, `plan` has a row for each member of the trips of `schedule`, and `drivable` says for each whether her trip
could be driven. The figures of the other trips are not compared, since their schedule means nothing.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from taxishare.model.checker import Tolerance
from taxishare.model.schedule import Schedule
from taxishare.model.sharing import SharingModel
from taxishare.model.stops import ALIGHT, BOARD, EVENT_NAMES
from taxishare.model.support.compute import Array
from taxishare.results.fares import fare_shares
from taxishare.results.stated_plans import stated_at_stops
from taxishare.solvers.fleet_size import Travel, trip_ends
from taxishare.solvers.matching.links import are_reached

#: Another tool may round each time, and each leg's metres, the other way. It may state a stop at the rider's recorded
#: end, which is by default up to 200 m from her node.
STATED = Tolerance(early_s=1, per_leg_m=1, place_m=200)
#: A fare share may be rounded to two decimals.
_FARE_TOLERANCE = 0.0051

#: A member of the trips; the promise or column; and how it is broken.
Fault = tuple[int, str, str]
#: The same for a row of the table, or -1, with the ride's id before the promise.
Finding = tuple[int, str, str, str]


def misstated(plan: pd.DataFrame, schedule: Schedule, drivable: Array, model: SharingModel) -> Iterator[Fault]:
    yield from _of_rides(plan, schedule, drivable)
    if "fare_share" in plan:
        yield from _of_fares(plan["fare_share"].to_numpy(), schedule, drivable)
    if "board_turn" in plan:
        yield from _of_stops(plan, schedule, drivable)
    if len((vehicles := plan.filter(["vehicle", "board_vehicle", "alight_vehicle"])).columns):
        yield from _of_vehicles(vehicles.fillna("").to_numpy(str), schedule, drivable, model)


def _of_rides(plan: pd.DataFrame, schedule: Schedule, drivable: Array) -> Iterator[Fault]:
    trips = schedule.trips
    driven = {
        "board_time": schedule.time_s[:, BOARD],
        "alight_time": schedule.time_s[:, ALIGHT],
        "board_odometer_m": schedule.odometer_m[:, BOARD],
        "alight_odometer_m": schedule.odometer_m[:, ALIGHT],
        **{name: getattr(schedule, name) for name in ("wait_s", "delay_s", "detour_m", "walk_m", "ride_m")},
    }
    # Any figure may be a second or a metre off, and an odometer may drift by a metre with each leg.
    legs_so_far = np.argsort(schedule.stop_order).reshape(-1, 2) - 2 * trips.offsets[trips.trip_of_member, None]
    roundings = {f"{name}_odometer_m": legs_so_far[:, event].clip(1) for event, name in enumerate(EVENT_NAMES[:2])}
    for column in filter(plan.columns.__contains__, driven):
        error, unit = plan[column].to_numpy() - driven[column], "m" if column.endswith("_m") else "s"
        for member in np.flatnonzero(drivable & (np.abs(error) > roundings.get(column, 1))):
            detail = f"{column} differs by {error[member]:+,.0f} {unit} from what driving the trip gives"
            yield int(member), column, detail


def _of_fares(stated: Array, schedule: Schedule, drivable: Array) -> Iterator[Fault]:
    due = fare_shares(schedule)
    for member in np.flatnonzero(drivable & (np.abs(stated - due) > _FARE_TOLERANCE)):
        detail = f"fare_share is {stated[member]:g}, where splitting the trip's fare gives {due[member]:g}"
        yield int(member), "fare_share", detail


def _of_stops(plan: pd.DataFrame, schedule: Schedule, drivable: Array) -> Iterator[Fault]:
    away_m = np.hypot(*(stated_at_stops(plan, axis) - schedule.place[..., at] for at, axis in enumerate("xy")))
    for member, event in np.argwhere(drivable[:, None] & (away_m > STATED.place_m)).tolist():
        how_far = f"{away_m[member, event]:,.0f} m"
        yield member, "place", f"she is said to {EVENT_NAMES[event]} {how_far} from where the taxi stops for her"

    trips = schedule.trips
    as_listed = np.lexsort((stated_at_stops(plan, "turn").ravel(), np.repeat(trips.trip_of_member, 2)))
    members, events = np.divmod(as_listed, 2)
    # Every trip ends empty, so one running sum serves them all.
    aboard = np.cumsum(np.where(events == BOARD, 1, -1) * schedule.passengers.party[trips.members[members]])
    stated = stated_at_stops(plan, "aboard")[members, events]
    for stop in np.flatnonzero(np.abs(stated - aboard) > 0):
        detail = (
            f"aboard is {stated[stop]:g} after she {EVENT_NAMES[events[stop]]}s, where the stops give {aboard[stop]}"
        )
        yield int(members[stop]), "aboard", detail

    is_in_turn = (np.diff(schedule.time_s[members, events]) >= 0) | (np.diff(trips.trip_of_member[members]) > 0)
    for stop in np.flatnonzero(~is_in_turn & drivable[members[1:]]) + 1:
        detail = f"she {EVENT_NAMES[events[stop]]}s before the stop that is listed before hers"
        yield int(members[stop]), "order", detail


def _of_vehicles(stated: Array, schedule: Schedule, drivable: Array, model: SharingModel) -> Iterator[Fault]:
    """`stated` has a row for each member, with the vehicle of her ride or of each of her stops, or "" for none."""
    trips = schedule.trips
    firsts = trips.offsets[:-1]
    vehicle = stated[firsts, 0]
    for member in np.flatnonzero((stated != vehicle[trips.trip_of_member, None]).any(axis=1)):
        yield int(member), "vehicle", "her trip is said to be driven by more than one vehicle"

    (start_s, start), (end_s, end), rides = schedule.starts, schedule.ends, model.passengers
    in_turn = np.flatnonzero(drivable[firsts] & (vehicle != ""))
    in_turn = in_turn[np.lexsort((end_s[in_turn], start_s[in_turn], vehicle[in_turn]))]
    is_same_vehicle = vehicle[in_turn[1:]] == vehicle[in_turn[:-1]]
    earlier, later = in_turn[:-1][is_same_vehicle], in_turn[1:][is_same_vehicle]
    legs = model.empty_legs(schedule)
    ends = trip_ends(start_s, start, end_s, end, legs or Travel.estimate(rides), rides.timezone)
    for link in np.flatnonzero(~are_reached(ends, earlier, later)):
        trip, pause_s = later[link], start_s[later[link]] - end_s[earlier[link]]
        other = f"the trip of {rides.ids[trips.members[firsts[earlier[link]]]]}"
        how = "on the roads" if legs else "at the rides' usual speed"
        cause = f"is still on {other}" if pause_s < 0 else f"cannot get here {how} in the {pause_s:,} s after {other}"
        yield int(firsts[trip]), "vehicle", f"vehicle {vehicle[trip]} {cause}"
