"""What a dispatcher can know at one moment. A call enters it only as it is made, so no policy can look ahead."""

from typing import NamedTuple

import numpy as np

from taxishare.model.day_times import longest
from taxishare.model.fleet.noise import Noise
from taxishare.model.fleet.operations import Operations
from taxishare.model.fleet.roster import NO_END_S
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.legs.time_windows import BOARD_BY
from taxishare.model.settings import Tuning
from taxishare.model.stops import NOBODY
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.nearby import file_taxis
from taxishare.solvers.simulation.places import Places
from taxishare.solvers.simulation.state import ANY_SEATS, BOARDED, NOWHERE, OPEN, TAXI, FleetSettings, FleetState
from taxishare.solvers.simulation.traffic import advance, with_traffic
from taxishare.solvers.strategy import Strategy

_NEVER = 1 << 61


class Dispatch(NamedTuple):
    """How a fleet is run. `taxishare.simulate` documents most of these."""

    policy: Strategy
    batch_s: int
    reposition: str
    #: No call is taken up longer than this before its pickup time.
    lead_s: int
    seed: int
    margin_pct: float
    tuning: Tuning
    #: Whether riders may be aboard together.
    shares: bool = True
    pass_over: bool = False

    @property
    def rate(self) -> int:
        """The ticks that are planned for each second of a leg."""
        return round(TICKS_PER_S * (1 + self.margin_pct / 100))

    @property
    def whose(self) -> str:
        """The subject of a sentence on a broken promise."""
        return f"The {self.policy.name} policy" + ("" if self.shares else ", in the fleet with no sharing,")


class Situation:
    def __init__(
        self, roads: RoadInstance, operations: Operations, dispatch: Dispatch, places: Places, first_s: int
    ) -> None:
        self.legs, self.clock, self.rules, self.dispatch = roads.legs, roads.clock, roads.rules, dispatch
        self.roster, self.walking, self.epsg = operations.roster, operations.walking, roads.passengers.metadata.epsg
        #: The present, in Unix seconds and in ticks; and the tick of the next batch, which may be the present.
        self.now_s, self.now = first_s, int(roads.clock.ticks(first_s))
        self.batch_tick = self._driven_to = self.now - 1
        rides = min(roads.rules.capacity, len(roads.windows)) + dispatch.tuning.get(FleetSettings).waiting_per_taxi
        windows = np.zeros_like(roads.windows)
        self.state = FleetState.at_start(roads.legs, places.landmarks, places.near, windows, self._taxis(), rides)
        if operations.noise or dispatch.margin_pct:
            self.state = with_traffic(self.state, roads, self.roster, operations.noise or Noise(0, 0))
        file_taxis(self.legs, self.state)
        #: The shifts in the order that they start, and how many of them have been made active.
        self._by_start, self._begun = np.argsort(self.roster.start_s, kind="stable"), 0
        self._starts_s = self.roster.start_s[self._by_start]
        both = roads.rules, roads.passengers.offer.rules_of_takers(roads.rules)
        self._longest_wait_s = max(longest(rules.max_wait) for rules in both)
        #: The positions of the calls that are new to the policy, and for each call so far, the tick at which it was.
        self.new, self.call_ticks = np.zeros(0, np.int64), np.zeros(len(roads.windows), np.int64)
        self.called = self._listed = 0
        self._stops_left = self.state.itineraries["later"][:, 0]
        #: What `waiting` last gave.
        self.last_waiting: Array = self.new

    def _taxis(self) -> Array:
        roster, taxis = self.roster, np.zeros(len(self.roster), TAXI)
        taxis["from_node"], taxis["rate"] = roster.nodes, self.dispatch.rate
        taxis["seats"] = ANY_SEATS if roster.seats is None else roster.seats
        taxis["start"] = self.clock.ticks(roster.start_s.clip(self.now_s))
        taxis["end"] = np.where(roster.end_s < NO_END_S, self.clock.ticks(roster.end_s), _NEVER)
        return taxis

    def change_shifts(self, batch_s: int) -> None:
        """Make active the shifts that could be given a call by this batch time, and no longer those that are over."""
        if self.roster.hours_s is None:
            return
        state, active = self.state, self.state.active if self._begun else self.state.active[:0]
        is_over = state.itineraries["leave"][active, 0] > state.taxis["end"][active]
        is_over &= state.taxis["heading"][active] == NOWHERE
        if len(state.traffic):
            # One that is held up by the shift before it must pass that delay on to the one after.
            previous = state.traffic["previous"][active]
            is_over &= (previous == NOBODY) | ~np.isin(previous, active)
        begun = int(self._starts_s.searchsorted(batch_s + self.dispatch.lead_s + self._longest_wait_s, "right"))
        self.state = state._replace(active=np.union1d(active[~is_over], self._by_start[self._begun : begun]))
        self._begun = begun
        file_taxis(self.legs, self.state)

    def on_duty(self) -> Array:
        """The taxis whose shifts have begun, and have not ended."""
        taxis, active = self.state.taxis, self.state.active
        return np.asarray(active[(taxis["start"][active] <= self.now) & (taxis["end"][active] > self.now)])

    def driven(self) -> FleetState:
        """The fleet, driven up to the present. That is put off until needed, as it takes a pass over all taxis."""
        if self._driven_to < self.now:
            advance(self.legs, self.state, self.now)
            self._driven_to = self.now
        return self.state

    def stops_left(self, taxi: int) -> int:
        self.driven()
        return int(self._stops_left[taxi])

    def waiting(self) -> Array:
        """In order, the calls that have not boarded, and that have a taxi or may still get one."""
        state, rides = self.driven(), np.append(self.last_waiting, np.arange(self._listed, self.called))
        states, self._listed = state.calls["state"][rides], self.called
        is_waiting = np.where(states == OPEN, state.windows[rides, BOARD_BY] >= self.now, states != BOARDED)
        self.last_waiting = np.asarray(rides[is_waiting])
        return self.last_waiting
