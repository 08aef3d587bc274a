"""The simulation's clock: it hands the calls to a policy as they are made, and lets idle taxis be sent on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from taxishare.model.legs.demand import RoadInstance
from taxishare.model.legs.time_windows import BOARD_BY, PARTY, ROOM
from taxishare.model.shifts import NOBODY, Shifts, replayed
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter, no_report
from taxishare.solvers.simulation.batches import Effort, answer_together
from taxishare.solvers.simulation.bonuses import bonuses_m
from taxishare.solvers.simulation.driving import advance
from taxishare.solvers.simulation.forecast import Forecast
from taxishare.solvers.simulation.insertion import answer_at_once
from taxishare.solvers.simulation.repositioning import send_to_missed, spread
from taxishare.solvers.simulation.state import BOARDED, OPEN, FleetState
from taxishare.solvers.simulation.urgent import answer_urgent, preview_of

#: How often taxis are spread by the forecast, and for how long after the latest call.
_SPREAD_EVERY_S, _QUIET_S = 120, 900
_END_OF_TIME = 1 << 62


class Dispatch(NamedTuple):
    """How a fleet is run. `taxishare.simulate` documents the first five."""

    policy: str
    batch_s: int
    reposition: str
    notice_s: int
    seed: int
    #: Where `reposition` needs one.
    forecast: Forecast | None = None
    #: Whether riders may be aboard together.
    shares: bool = True
    effort: Effort = Effort()


def run_fleet(demand: RoadInstance, starts: Array, dispatch: Dispatch, report: Reporter = no_report) -> Shifts:
    """The shifts of taxis that begin at the nodes `starts`. It uses one core."""
    run = _Run(demand, starts, dispatch)
    for now_s in run.steps_s():
        run.step(now_s)
        report(run.called / len(demand.windows))
    fleet = run.fleet.with_room(0)
    advance(demand.legs, fleet, _END_OF_TIME)
    return replayed(demand, starts, fleet.log[: fleet.logged[0]], fleet.calls["state"] != OPEN, fleet.calls["reason"])


class _Run:
    """All that it decides at a step rests on the first `called` calls, which are those made by then."""

    def __init__(self, demand: RoadInstance, starts: Array, dispatch: Dispatch) -> None:
        self._demand, self._dispatch = demand, dispatch
        self._call_s = demand.alone.pickup_s - dispatch.notice_s
        self._call_ticks = demand.clock.ticks(self._call_s)
        windows = demand.windows.copy()
        # A party for which there are too few seats rides alone, as in a plan.
        windows[:, ROOM] = np.maximum(windows[:, ROOM] * dispatch.shares, windows[:, PARTY])
        self.fleet = FleetState.at_start(demand.legs, windows, starts, demand.rules.capacity, int(self._call_ticks[0]))
        self._preview, self.called = preview_of(self.fleet), 0
        #: In batches: those who have not boarded, and have a taxi or may still get one.
        self._waiting = np.zeros(0, np.int64)
        #: (rides,) whether she got no taxi when her call was first looked at.
        self._was_missed = np.zeros(len(windows), bool)

    def steps_s(self) -> Iterator[int]:
        """Whole multiples of the batch's length in Unix time, but for those at which there is nothing to decide."""
        step_s = self._dispatch.batch_s
        while self.called < len(self._call_s):
            now_s = -(-int(self._call_s[self.called]) // step_s) * step_s
            yield now_s
            while len(self._waiting) or self._is_spreading(now_s + step_s):
                now_s += step_s
                yield now_s

    def step(self, now_s: int) -> None:
        """Do all that is due up to this Unix second."""
        demand, dispatch, now = self._demand, self._dispatch, int(self._demand.clock.ticks(now_s))
        new = np.arange(self.called, self._call_s.searchsorted(now_s, "right"))
        self.called += len(new)
        fleet = self.fleet = self.fleet.with_room(len(new))
        if dispatch.policy == "insert":
            answer_at_once(demand.legs, fleet, new, self._call_ticks[new])
        elif len(early := new[self._call_s[new] < now_s]):
            answer_urgent(demand.legs, fleet, self._preview, early, self._call_ticks[early], now)
        advance(demand.legs, fleet, now)
        if dispatch.policy == "batch":
            self._answer_batch(new, now, (dispatch.seed + 1_000_003 * now_s) % 2**32)

        missed = new[fleet.calls["taxi"][new] == NOBODY]
        self._was_missed[missed] = True
        if dispatch.forecast and now_s % _SPREAD_EVERY_S < dispatch.batch_s and self._is_spreading(now_s):
            spread(demand, fleet, dispatch.forecast, now_s)
        if len(missed) and dispatch.reposition != "none":
            send_to_missed(demand, fleet, missed)

    def _answer_batch(self, new: Array, now: int, seed: int) -> None:
        fleet, waiting = self.fleet, np.append(self._waiting, new)
        state = fleet.calls["state"][waiting]
        self._waiting = waiting[np.where(state == OPEN, fleet.windows[waiting, BOARD_BY] >= now, state != BOARDED)]
        if len(self._waiting):
            so_far = self._call_ticks[: self.called], self._was_missed[: self.called]
            fleet.taxis["bonus_m"] = bonuses_m(fleet, *so_far, now)
            answer_together(self._demand.legs, fleet, self._waiting, len(new), self._dispatch.effort, seed)

    def _is_spreading(self, now_s: int) -> bool:
        """The end of the calls is never known ahead. A long silence is the sign of it."""
        return self._dispatch.forecast is not None and bool(now_s - self._call_s[self.called - 1] <= _QUIET_S)
