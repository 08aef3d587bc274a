"""Rides on the roads, with their promises on the network clock: where detours and the simulation both start."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from taxishare.model import hints
from taxishare.model.day_times import longest
from taxishare.model.errors import InputError
from taxishare.model.legs.lookup import EmptyLegs, Legs
from taxishare.model.legs.making import road_legs
from taxishare.model.legs.own_legs import OwnLegs, RoadTimes, on_the_roads, own_legs, road_times_of
from taxishare.model.legs.pace import TICKS_PER_S, NetworkClock, Paces, driving_s, fitted_paces, with_fit
from taxishare.model.legs.time_windows import OWN, time_windows_of
from taxishare.model.offer import Offer
from taxishare.model.options.groups import only
from taxishare.model.passengers import Alone, Passengers
from taxishare.model.routes import Routes
from taxishare.model.rules import DETOUR, Rules
from taxishare.model.support import clock
from taxishare.model.support.compute import Array

#: The clock covers this long after the last pickup, besides the longest delay.
_LONGEST_RIDE_S = 2 * clock.DAY_S


class Speeds(NamedTuple):
    """What a part of the rides takes over from the whole, so that its legs take the same times."""

    streets: RoadTimes
    paces: Paces


class Fitting(NamedTuple):
    """How paces are fitted to recorded durations. A stored instance keeps its own, and so gets its paces again."""

    #: What is taken off each duration.
    stop_s: int = 0
    #: Whether the rides that were pooled are left out, since their durations hold detours and others' stops.
    pooled_left_out: bool = False

    @classmethod
    def of(cls, fit: Mapping[str, Any] | None) -> "Fitting":
        """From that of `Paces`."""
        return cls(**only(fit or {}, cls._fields))


@dataclass(frozen=True, eq=False)
class RoadInstance:
    """The `Instance` of the detour model and of a simulation."""

    name, pair_rule = DETOUR, None
    #: The rides that the roads serve. Each route is just a straight line between her nodes, since tracing takes long.
    passengers: Passengers
    #: With `speeds` settled.
    rules: Rules
    alone: Alone
    speeds: Speeds
    legs: Legs
    clock: NetworkClock
    #: (rides, 2) the nodes of her origin and destination.
    ends: Array
    #: What the searches make of the rules: a row for each ride, with the columns of `time_windows.py`.
    windows: Array

    @property
    def roads(self) -> "RoadInstance":
        return self

    @property
    def fitting(self) -> Fitting:
        return Fitting.of(self.speeds.paces.fit)

    @property
    def timings(self) -> tuple[Array, Array, Array]:
        """The rides as `fitted_paces` takes them."""
        return _timings(self.passengers, self.windows[:, OWN] // TICKS_PER_S, self.fitting)

    def offered(self, offer: Offer, chose: Array | None = None) -> "RoadInstance":
        """The same rides, legs and clock under another `offer`. The arguments are those of `Passengers.offered`."""
        if (rides := self.passengers.offered(offer, chose)).offer == self.passengers.offer and chose is None:
            return self
        return self.on_terms(rides, self.rules)

    def on_terms(self, rides: Passengers, rules: Rules) -> "RoadInstance":
        """With its own `rides` under another offer, and with `rules` that differ at most in their limits."""
        own = OwnLegs(self.ends[:, 0], self.ends[:, 1], self.windows[:, OWN] // TICKS_PER_S, self.alone.length_m)
        return replace(self, passengers=rides, rules=rules, windows=time_windows_of(rides, own, rules, self.clock)[0])

    @property
    def unshared(self) -> "RoadInstance":
        """That of a fleet with no sharing, in which nobody has a discount, or the limit on delay that comes of one."""
        return self.offered(self.passengers.offer.untaken)

    def empty_legs(self, start: Array, start_s: Array, end: Array, end_s: Array) -> EmptyLegs:
        """Between trips whose first and last stops are at these nodes and times."""
        start_tick, free_tick = self.clock.ticks(start_s), self.clock.ticks(end_s + self.rules.stop_time)
        fastest_mps = self.legs.fastest_mps * int(self.speeds.paces.rates.max()) / TICKS_PER_S
        return EmptyLegs(self.legs, start, start_tick, end, free_tick, TICKS_PER_S, fastest_mps)

    def node_ranks(self) -> Array:
        """For each node of the network as it was read, the number by which the legs know it."""
        streets = self.speeds.streets
        assert streets.network is not None
        return road_legs(streets.network, streets.edge_s)[1]


def road_instance(
    passengers: Passengers,
    rules: Rules,
    speeds: Speeds | None = None,
    *,
    paces: Array | None = None,
    lead_s: int = 0,
    fitting: Fitting | None = None,
) -> RoadInstance:
    """Put `passengers` on their roads, under `rules`.

    Args:
        speeds: None fits them to these rides.
        paces: (24,) to take as the recorded ones, instead of fitting those.
        lead_s: For how long before the first pickup the clock must run.
        fitting: That of a stored instance.
    """
    rides = on_the_roads(passengers)
    streets = speeds.streets if speeds else road_times_of(rides)
    legs, own = own_legs(rides, streets)
    if speeds is None:
        rules = _with_speeds(rules, rides) if paces is None else replace(rules, speeds="recorded")
        fitting = fitting or Fitting(rules.stop_time, rides.can_leave_out_pooled)
        timings = _timings(rides, own.seconds, fitting)
        if paces is None:
            paces = fitted_paces(*timings) if rules.speeds == "recorded" else streets.paces
        speeds = Speeds(streets, with_fit(paces, fitting.stop_s, *timings))
        if fitting.pooled_left_out:
            speeds.paces.fit["pooled_left_out"] = True

    max_delay_s = max(longest(own.max_delay) for own in (rules, rides.offer.rules_of_takers(rules)))
    first_s, last_s = int(rides.pickup_s.min()) - lead_s, int(rides.pickup_s.max() + max_delay_s)
    network_clock = NetworkClock(speeds.paces.rates, rides.timezone, first_s, last_s + _LONGEST_RIDE_S)
    windows, duration_s = time_windows_of(rides, own, rules, network_clock)
    metadata = rides.metadata.on_legs().doubting(*streets.caveats)
    ends, alone = np.column_stack([own.origins, own.destinations]), Alone(rides.pickup_s, duration_s, own.metres)
    routes = Routes.straight(legs.points[own.origins], legs.points[own.destinations], duration_s)
    rides = replace(rides, metadata=metadata, routes=routes, own_m=own.metres, read_m=rides.length_as_read_m)
    return RoadInstance(rides, rules, alone, speeds, legs, network_clock, ends, windows)


def _timings(rides: Passengers, own_s: Array, fitting: Fitting) -> tuple[Array, Array, Array]:
    hours = clock.local_hours(rides.pickup_s, rides.timezone)
    duration_s = rides.unpooled_duration_s if fitting.pooled_left_out else rides.recorded_duration_s
    return hours, own_s.clip(1), driving_s(duration_s, fitting.stop_s)


def _with_speeds(rules: Rules, passengers: Passengers) -> Rules:
    """`rules`, with `speeds` settled for `passengers`."""
    has_durations = bool((passengers.recorded_duration_s > 0).any())
    if rules.speeds == "recorded" and not has_durations:
        raise InputError('`speeds="recorded"` needs rides with a duration or a drop-off time, and these have none.')
    if rules.speeds == "network" and passengers.network is None and has_durations:
        raise InputError(
            '`speeds="network"` needs `roads`, since straight legs are driven at the rides\' own speeds. Give '
            f"{hints.ROADS}."
        )
    return replace(rules, speeds=rules.speeds or ("recorded" if has_durations else "network"))
