"""Rides on the roads, with their promises on the network clock: where detours and the simulation both start."""

from dataclasses import replace
from typing import NamedTuple

from taxishare.model import hints
from taxishare.model.day_times import longest
from taxishare.model.errors import InputError
from taxishare.model.legs.lookup import Legs
from taxishare.model.legs.own_legs import Streets, on_the_roads, own_legs, streets_of
from taxishare.model.legs.pace import NetworkClock, Paces, fitted_paces, with_fit
from taxishare.model.legs.time_windows import time_windows_of
from taxishare.model.passengers import Passengers
from taxishare.model.rules import Rules
from taxishare.model.schedule import Alone
from taxishare.model.support import clock
from taxishare.model.support.compute import Array

#: The clock covers this long after the last pickup, besides the longest delay.
_LONGEST_RIDE_S = 2 * clock.DAY_S


class Speeds(NamedTuple):
    """What a part of the rides takes over from the whole, so that its legs take the same times."""

    streets: Streets
    paces: Paces


class RoadInstance(NamedTuple):
    #: Those whom the roads serve. Their routes are still as they were read.
    passengers: Passengers
    #: With `speeds` settled.
    rules: Rules
    speeds: Speeds
    legs: Legs
    clock: NetworkClock
    #: A row for each ride, with the columns of `windows.py`.
    windows: Array
    alone: Alone


def road_instance(
    passengers: Passengers, rules: Rules, speeds: Speeds | None = None, *, paces: Array | None = None, lead_s: int = 0
) -> RoadInstance:
    """Put `passengers` on their roads, under `rules`.

    Args:
        speeds: None fits them to these rides.
        paces: (24,) to take as the recorded ones, instead of fitting those.
        lead_s: For how long before the first pickup the clock must run.
    """
    rides = on_the_roads(passengers)
    streets = speeds.streets if speeds else streets_of(rides)
    legs, own = own_legs(rides, streets)
    if speeds is None:
        rules = _with_speeds(rules, rides) if paces is None else replace(rules, speeds="recorded")
        timings = clock.local_hours(rides.pickup_s, rides.timezone), own.seconds.clip(1), rides.recorded_duration_s
        if paces is None:
            paces = fitted_paces(*timings) if rules.speeds == "recorded" else streets.paces
        speeds = Speeds(streets, with_fit(paces, *timings))

    first_s, last_s = int(rides.pickup_s.min()) - lead_s, int(rides.pickup_s.max() + longest(rules.max_delay))
    network_clock = NetworkClock(speeds.paces.rates, rides.timezone, first_s, last_s + _LONGEST_RIDE_S)
    windows, duration_s = time_windows_of(rides, own, rules, network_clock)
    metadata = replace(rides.metadata.on_legs(), doubts=list(dict.fromkeys([*rides.metadata.doubts, *streets.caveats])))
    alone = Alone(rides.pickup_s, duration_s, own.metres)
    return RoadInstance(replace(rides, metadata=metadata), rules, speeds, legs, network_clock, windows, alone)


def _with_speeds(rules: Rules, passengers: Passengers) -> Rules:
    """`rules`, with `speeds` settled for `passengers`."""
    has_durations = bool((passengers.recorded_duration_s > 0).any())
    if rules.speeds == "recorded" and not has_durations:
        raise InputError("--speeds recorded needs rides with a duration or a drop-off time, and these have none.")
    if rules.speeds == "network" and passengers.network is None and has_durations:
        raise InputError(
            "--speeds network needs --roads, since straight legs are driven at the rides' own speeds. Give "
            f"{hints.ROADS}."
        )
    return replace(rules, speeds=rules.speeds or ("recorded" if has_durations else "network"))
