"""The simulation's clock. It hands calls to a policy as they are made, and has idle taxis sent on at batch times."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from taxishare.model.checker import Checker
from taxishare.model.fleet.operations import Operations
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.shifts import NOT_REFUSED, PASSED_OVER, Shifts
from taxishare.model.stops import NOBODY, Stops
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter
from taxishare.solvers.simulation.fleet import Fleet
from taxishare.solvers.simulation.forecast import Forecast
from taxishare.solvers.simulation.future import Future
from taxishare.solvers.simulation.insertion import note_refusal
from taxishare.solvers.simulation.repositioning import Repositioning
from taxishare.solvers.simulation.situation import Dispatch, Situation
from taxishare.solvers.simulation.state import OPEN
from taxishare.solvers.simulation.traffic import advance

_END_OF_TIME = 1 << 62


def run_fleet(
    roads: RoadInstance, operations: Operations, dispatch: Dispatch, forecast: Forecast | None, report: Reporter
) -> Shifts:
    """The checked shifts of a fleet. It uses one core."""
    future = Future(roads, operations, dispatch)
    run, rides = _Run(roads, operations, dispatch, future, forecast), future.rides
    for batch_s in run.batch_times_s():
        run.step(batch_s)
        report(run.situation.called / len(rides))
    state = run.situation.state.with_room(0)
    advance(roads.legs, state, _END_OF_TIME)

    calls, reasons = state.calls[: len(rides)], future.reasons.copy()
    why_not = np.where(calls["was_passed_over"], PASSED_OVER, calls["reason"])
    reasons[rides] = np.where(calls["state"] == OPEN, why_not, NOT_REFUSED)
    if operations.walking:
        told_s = np.zeros(len(reasons), np.int64)
        told_s[rides] = roads.clock.unix_s(calls["told"])
        operations = operations._replace(told_s=told_s)
    stops, arrival_s = _stops_of(roads, operations, state.log[: state.logged[0]], rides)
    checker = Checker(roads, operations=operations)
    checker.require(checker.check(stops, reasons == NOT_REFUSED), dispatch.whose)
    return Shifts.on_roads(roads, operations, stops, arrival_s, reasons)


def _stops_of(roads: RoadInstance, operations: Operations, log: Array, rides: Array) -> tuple[Stops, Array]:
    """The rows of the log shift by shift, and when the taxi arrives at each. `rides` has each call's ride."""
    log, starts = log[np.argsort(log["taxi"], kind="stable")], operations.roster.nodes
    event, call, nodes = (log[name].astype(np.int64) for name in ("event", "who", "node"))
    stops = Stops(
        offsets=np.searchsorted(log["taxi"], np.arange(len(starts) + 1)),
        event=event,
        ride=np.append(rides, NOBODY)[call],
        time_s=roads.clock.unix_s(log["tick"]),
        odometer_m=np.zeros(len(log)),
        place=roads.legs.points[nodes],
        site=nodes,
        set_out_s=roads.clock.unix_s(log["set_out"]),
        start=starts,
    )
    leg_s, leg_m = legs_between(roads.legs, stops.previous(nodes, starts[log["taxi"]]), nodes)
    arrival_s = roads.clock.unix_s(log["set_out"] + operations.leg_ticks(stops, leg_s))
    return replace(stops, odometer_m=stops.running_total(leg_m)), arrival_s


class _Run:
    """It alone knows the calls that are still to come."""

    def __init__(
        self, roads: RoadInstance, operations: Operations, dispatch: Dispatch, future: Future, forecast: Forecast | None
    ) -> None:
        self._roads, self._dispatch, self._future = roads, dispatch, future
        self._policy = dispatch.policy.start()
        self._call_s = future.call_s.tolist()
        self.situation = Situation(roads, operations, dispatch, future.places, int(operations.call_s.min()))
        self._repositioning = Repositioning(self.situation, forecast)
        self._fleet, calls = Fleet(self.situation), self.situation.state.calls
        self._taxi_of, self._reason_of = calls["taxi"], calls["reason"]

    def batch_times_s(self) -> Iterator[int]:
        """Whole multiples of the batch's length in Unix time, except those at which there is nothing to decide."""
        step_s = self._dispatch.batch_s
        while self.situation.called < len(self._call_s):
            now_s = -(-self._call_s[self.situation.called] // step_s) * step_s
            yield now_s
            while len(self.situation.last_waiting) or self._repositioning.goes_on_at(
                now_s + step_s, self._latest_call_s
            ):
                now_s += step_s
                yield now_s

    def step(self, batch_s: int) -> None:
        """Do all that is due up to this batch time."""
        situation, first = self.situation, self.situation.called
        situation.change_shifts(batch_s)
        situation.state = situation.state.with_room(bisect_right(self._call_s, batch_s, first) - first)
        situation.batch_tick = int(self._roads.clock.ticks(batch_s))
        while not self._dispatch.policy.is_ours and (ride := situation.called) < bisect_left(self._call_s, batch_s):
            self._ask_policy(self._call_s[ride], int(self._future.call_ticks[ride]))
        self._ask_policy(batch_s, situation.batch_tick)
        if self._dispatch.reposition != "none":
            self._repositioning.after_batch(slice(first, situation.called), self._latest_call_s)

    def _ask_policy(self, now_s: int, now: int) -> None:
        """Make known the calls up to this second, and let the policy decide."""
        situation, fleet = self.situation, self._fleet
        first, stop = situation.called, bisect_right(self._call_s, now_s, situation.called)
        situation.now_s, situation.now, situation.new, situation.called = now_s, now, np.arange(first, stop), stop
        self._future.reveal(slice(first, stop), situation)
        if self._dispatch.policy.is_ours:
            # Its kernels read the calls from the situation, and keep the books as they go.
            self._policy([], fleet)
            return
        self._policy(fleet._admit(self._roads.passengers, self._future.rides[first:stop]), fleet)
        if fleet._changed_taxis:
            fleet._settle()
        if fleet.is_batch_time:
            situation.waiting()
        for ride in range(first, stop):
            if self._taxi_of[ride] == NOBODY and self._reason_of[ride] == NOT_REFUSED:
                note_refusal(situation.legs, situation.driven(), ride)

    @property
    def _latest_call_s(self) -> int:
        return int(self._call_s[self.situation.called - 1])
