"""Giving times to stops whose order is known: each is made as soon as the taxi can be there."""

import numpy as np

from taxishare.model.legs.lookup import NO_LEG_S, Legs, leg
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.legs.stop_rule import begins, leaves, slack
from taxishare.model.legs.time_windows import READY
from taxishare.model.stops import Stops
from taxishare.model.support.compute import Array, kernel


def soonest_stops(roads: RoadInstance, offsets: Array, ride: Array, event: Array) -> Stops:
    """Each tour starts at its first rider's origin, at her pickup time. Promises are left to the checker."""
    ride, event = ride.astype(np.int64), event.astype(np.int64)
    nodes = roads.ends[ride, event]
    ticks, latest, odometer_m = _timetable(roads.legs, roads.windows, offsets, ride, event, nodes)
    time_s, is_late = roads.clock.unix_s(ticks), ticks > latest
    # A stop that is a moment too late counts as a second too late, so that rounding hides no broken promise.
    time_s[is_late] = np.maximum(time_s[is_late], roads.clock.unix_s(latest[is_late]) + 1)
    place = roads.legs.points[nodes]
    return Stops(offsets=offsets, event=event, ride=ride, time_s=time_s, odometer_m=odometer_m, place=place, site=nodes)


@kernel
def _timetable(legs: Legs, windows: Array, offsets: Array, rides: Array, events: Array, nodes: Array) -> Array:
    """Three rows with a column for each stop: when it begins, the latest that it may begin, and the odometer."""
    table = np.zeros((3, len(rides)), np.int64)
    for tour in range(len(offsets) - 1):
        leave, odometer_m = windows[rides[offsets[tour]], READY], 0
        for stop in range(offsets[tour], offsets[tour + 1]):
            seconds, metres = leg(legs, nodes[stop - 1], nodes[stop]) if stop > offsets[tour] else (0, 0)
            if seconds == NO_LEG_S:
                seconds = metres = 0
            ride, event, arrival = rides[stop], events[stop], leave + seconds * TICKS_PER_S
            leave, odometer_m = leaves(windows, ride, event, arrival), odometer_m + metres
            table[0, stop], table[1, stop] = begins(windows, ride, event, arrival), slack(windows, ride, event, 0)
            table[2, stop] = odometer_m
    return table
