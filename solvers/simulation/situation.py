"""What a dispatcher can know at one moment. A call enters it only as it is made, so no policy can look ahead."""

from typing import NamedTuple

import numpy as np

from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.legs.time_windows import BOARD_BY
from taxishare.model.settings import Tuning
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.driving import advance
from taxishare.solvers.simulation.state import BOARDED, OPEN, FleetSettings, FleetState
from taxishare.solvers.strategy import Strategy


class Dispatch(NamedTuple):
    """How a fleet is run. `taxishare.simulate` documents the first five."""

    policy: Strategy
    batch_s: int
    reposition: str
    notice_s: int
    seed: int
    tuning: Tuning
    #: Whether riders may be aboard together.
    shares: bool = True

    @property
    def whose(self) -> str:
        """The subject of a sentence on a broken promise."""
        return f"The {self.policy.name} policy" + ("" if self.shares else ", in the fleet with no sharing,")


class Situation:
    def __init__(self, roads: RoadInstance, vehicles: Array, starts: Array, dispatch: Dispatch, first_s: int) -> None:
        self.legs, self.clock, self.rules, self.dispatch = roads.legs, roads.clock, roads.rules, dispatch
        self.vehicles, self.epsg = vehicles, roads.passengers.metadata.epsg
        #: The present, in Unix seconds and in ticks; and the tick of the next batch, which may be the present.
        self.now_s, self.now = first_s, int(roads.clock.ticks(first_s))
        self.batch_tick = self._driven_to = self.now - 1
        rides = min(roads.rules.capacity, len(roads.windows)) + dispatch.tuning.get(FleetSettings).waiting_per_taxi
        self.state = FleetState.at_start(roads.legs, np.zeros_like(roads.windows), starts, rides, self.now)
        #: The positions of the calls that are new to the policy, and for each call so far, the tick at which it was.
        self.new, self.call_ticks = np.zeros(0, np.int64), np.zeros(len(roads.windows), np.int64)
        self.called = self._listed = 0
        self._stops_left = self.state.itineraries["later"][:, 0]
        #: What `waiting` last gave.
        self.last_waiting: Array = self.new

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
