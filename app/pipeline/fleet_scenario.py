"""What a fleet meets: the calls on the roads, where taxis can start, and what is known from earlier days."""

from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from taxishare.loader.tables.inputs import input_names
from taxishare.loader.taxis import Taxis, read_taxis
from taxishare.model import hints
from taxishare.model.caveats import Caveat, Code
from taxishare.model.errors import InputError
from taxishare.model.fleet import requests
from taxishare.model.fleet.operations import Operations
from taxishare.model.fleet.roster import Roster, recorded_roster
from taxishare.model.history import History, history_of
from taxishare.model.legs.making import road_legs
from taxishare.model.legs.own_legs import road_times_of
from taxishare.model.legs.pace import driving_s, fitted_paces
from taxishare.model.legs.road_instance import RoadInstance, road_instance
from taxishare.model.offer import Offer
from taxishare.model.options.common import RECORDED, with_absolute_paths
from taxishare.model.options.groups import Given, only
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.period import Period
from taxishare.model.rules import Rules
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Stages
from taxishare.options.fleets import FleetOptions
from taxishare.results.facts import FleetFacts
from taxishare.results.fleet_caveats import call_caveats, roster_caveats
from taxishare.solvers.simulation.forecast import Forecast

_NOTES_COUNT_HISTORY = (
    "Any counts in these notes include the days before the simulation, but for those of rides that were left out."
)


class FleetInputs(NamedTuple):
    """All that a simulation reads. It can be sent to a worker."""

    passengers: Passengers
    #: Rides that may be learnt from, if there are any.
    earlier: Passengers | None
    #: Whether the user named those, and so counts on them.
    has_own_history: bool
    #: Those that are listed, if any are.
    taxis: Taxis | None
    taxis_source: str | None
    #: As in `FleetFacts`.
    read_with: Given
    #: A study fits the paces to the calls themselves, so that its fleets and its plans drive at the same speeds.
    learns_paces: bool = True

    def offered(self, offer: Offer) -> "FleetInputs":
        return self._replace(passengers=self.passengers.offered(offer))


class Starts(NamedTuple):
    """Where taxis may come on duty: the nodes of known pickups in a random order, with their local times."""

    nodes: Array
    wall_s: Array
    timezone: str

    def around(self, at_s: int) -> Array:
        """All the nodes, those from within an hour of that time of day first."""
        since_s = self.wall_s - clock.wall_seconds(np.array([at_s]), self.timezone)[0]
        is_near = np.abs((since_s + clock.DAY_S // 2) % clock.DAY_S - clock.DAY_S // 2) <= clock.HOUR_S
        return np.append(self.nodes[is_near], self.nodes[~is_near])


class Scenario(NamedTuple):
    roads: RoadInstance
    #: Those of the shared fleet. Unless its taxis are listed or recorded, the roster has only nodes to start from.
    operations: Operations
    forecast: Forecast | None
    facts: FleetFacts
    starts: Starts

    def with_roster(self, roster: Roster) -> "Scenario":
        return self._replace(operations=self.operations._replace(roster=roster))

    def operations_of(self, size: int | None, shares: bool) -> Operations:
        """A fleet of some `size` starts at the first so many nodes, and goes round again if they are too few."""
        roster = self.operations.roster
        if size is not None:
            roster = Roster(np.arange(1, size + 1).astype(str).astype(object), np.resize(roster.nodes, size))
        return self.operations._replace(roster=roster, walking=self.operations.walking if shares else None)


def inputs_of(passengers: Passengers, options: FleetOptions) -> FleetInputs:
    """Select the calls, and set aside the rides before them."""
    taxis, history, overlay, max_snap_m = options.taxis, options.history, options.overlay, options.max_snap_m
    passengers, period = checked_passengers(passengers), Period.among(vars(options))
    if passengers.network is None:
        raise InputError(" ".join([hints.FLEETS_NEED_ROADS, *passengers.metadata.road_notes]))
    earlier = None if history is None else checked_passengers(history)
    if earlier is None and period.start and passengers.days.min() < np.datetime64(period.start):
        earlier = passengers.select(end=period.start - timedelta(1))
    if period != Period() or overlay:
        overlay = bool(overlay or passengers.metadata.overlay)
        passengers = passengers.select(start=period.start, end=period.end, hours=period.hours, overlay=overlay)
    listed = None if taxis is None else read_taxis(taxis, passengers, max_snap_m)
    if earlier and history is None and (notes := passengers.metadata.notes):
        passengers = replace(passengers, metadata=replace(passengers.metadata, notes=[*notes, _NOTES_COUNT_HISTORY]))
    source = None if taxis is None else input_names(taxis)[0]
    read_with = with_absolute_paths(only(options.changed(), ["taxis", "history"]), options.options)
    return FleetInputs(passengers.with_areas(), earlier, history is not None, listed, source, read_with)


def scenario_of(inputs: FleetInputs, rules: Rules, options: FleetOptions, stages: Stages) -> Scenario:
    """`options` have `booked_after` settled."""
    passengers, taxis = requests.as_requested(inputs.passengers, options.booked_after), inputs.taxis
    caveats: list[Caveat] = []
    assert passengers.network is not None
    with stages.stage("legs"):
        # The table stays in memory for the steps below, and is made here so that it is timed as a stage of its own.
        road_legs(passengers.network, road_times_of(passengers).edge_s)
    with stages.stage("history"):
        history, paces = _history(inputs._replace(passengers=passengers), options.max_snap_m), None
        timings = _timings(history, passengers.timezone, rules.stop_time)
        if timings and inputs.learns_paces and rules.speeds != "network":
            paces = fitted_paces(*timings)
        roads = road_instance(passengers, taxis.fitted(rules) if taxis else rules, paces=paces, lead_s=options.lead_s)
        starts = _starts(roads, history, options.seed)
        if taxis:
            roster = taxis.roster(roads)
        elif options.max_idle is not None:
            roster = recorded_roster(roads, options.max_idle)
        else:
            roster = Roster(np.zeros(0, object), starts.around(roads.alone.pickup_s[0]))
        noise = options.noise_for(lambda: timings or roads.timings)

    forecast = None
    if options.reposition == "forecast":
        if history is None:
            raise InputError(f'`reposition="forecast"` has no history to learn from. {hints.HISTORY}')
        with stages.stage("forecast"):
            forecast = Forecast(roads, history, options.seed, options.settings)

    is_borrowed = {
        "starts": not (len(roster) or history),
        "paces": paces is None and roads.rules.speeds == "recorded",
        "noise": options.noise == RECORDED and not timings,
    }
    if borrowed := [name for name, applies in is_borrowed.items() if applies]:
        caveats.append(Code.HINDSIGHT(borrowed=borrowed))
    if taxis:
        caveats += taxis.caveats(str(inputs.taxis_source), rules)
    caveats += [*roster_caveats(roads.passengers, roster, options), *call_caveats(roads.passengers, options)]
    facts = FleetFacts(
        taxis_source=inputs.taxis_source,
        read_with=inputs.read_with,
        history_rides=len(history.pickup_s) if history else 0,
        borrowed=[*borrowed, "shifts"] if options.fleet == RECORDED else borrowed,
        forecast=forecast.facts if forecast else None,
        caveats=caveats,
    )
    call_s = requests.call_times_s(roads.passengers, options.notice, options.lead_s)
    return Scenario(roads, Operations(roster, call_s, noise, options.walking), forecast, facts, starts)


def _timings(history: History | None, timezone: str, stop_s: int) -> tuple[Array, Array, Array] | None:
    """The earlier rides as `fitted_paces` takes them, or None if none has a duration."""
    if history is None or not (history.recorded_s > 0).any():
        return None
    return clock.local_hours(history.pickup_s, timezone), history.own_s, driving_s(history.recorded_s, stop_s)


def _history(inputs: FleetInputs, max_snap_m: float) -> History | None:
    passengers, earlier = inputs.passengers, inputs.earlier
    if earlier is None:
        return None
    first_s = int(min(passengers.pickup_s[0], passengers.recorded_s.min()))
    if earlier.recorded_s.min() >= first_s:
        first = clock.local_times(np.array([first_s]), passengers.timezone)[0]
        raise InputError(
            f"`history` has no ride before the first call, at {first}. A fleet cannot learn from later ones."
        )
    history = history_of(earlier, first_s, road_times_of(passengers), passengers.metadata.epsg, max_snap_m)
    if not len(history.pickup_s) and inputs.has_own_history:
        raise InputError("No ride of `history` is on these roads.")
    return history if len(history.pickup_s) else None


def _starts(roads: RoadInstance, history: History | None, seed: int) -> Starts:
    pickup_s, nodes = (history.pickup_s, history.origins) if history else (roads.alone.pickup_s, roads.ends[:, 0])
    order, timezone = np.argsort(np.random.default_rng(seed).random(len(nodes))), roads.passengers.timezone
    return Starts(nodes[order], clock.wall_seconds(pickup_s[order], timezone), timezone)
