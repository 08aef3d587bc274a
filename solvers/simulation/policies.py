"""Our own dispatchers by name. Each is a `Policy`, as a user's is, but hands the work to compiled code."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from taxishare.model.stops import NOBODY
from taxishare.solvers.simulation.batches import BatchSettings, Effort, answer_together
from taxishare.solvers.simulation.bonuses import BonusSettings, bonuses_m
from taxishare.solvers.simulation.fleet import Call, Fleet, Policy
from taxishare.solvers.simulation.insertion import answer_at_once
from taxishare.solvers.simulation.situation import Situation
from taxishare.solvers.simulation.urgent import answer_urgent, preview_of


def insert(calls: Sequence[Call], fleet: Fleet) -> None:
    situation = fleet._situation
    if calls:
        answer_at_once(situation.legs, situation.state, situation.new, situation.now)


class Batch:
    def __init__(self) -> None:
        #: The tick of the batch for which the preview was driven ahead, and the calls made up to the last batch.
        self._previewed, self._answered = -1, 0

    def __call__(self, calls: Sequence[Call], fleet: Fleet) -> None:
        situation = fleet._situation
        if situation.called == len(calls):
            self._start(situation)
        if fleet.is_batch_time:
            self._answer_batch(situation)
        else:
            is_stale, self._previewed = self._previewed != situation.batch_tick, situation.batch_tick
            moments = situation.now, situation.batch_tick
            answer_urgent(situation.legs, situation.state, self._preview, is_stale, situation.new, *moments)

    def _start(self, situation: Situation) -> None:
        tuning = situation.dispatch.tuning
        self._effort, self._bonus = Effort(*astuple(tuning.get(BatchSettings))), tuning.get(BonusSettings)
        self._preview = preview_of(situation.state)
        #: For each call, whether its first batch left it without a taxi.
        self._was_missed = np.zeros(len(situation.call_ticks), bool)

    def _answer_batch(self, situation: Situation) -> None:
        state, called, waiting = situation.state, situation.called, situation.waiting()
        if len(waiting):
            so_far = situation.call_ticks[:called], self._was_missed[:called]
            state.taxis["bonus_m"] = bonuses_m(state, *so_far, situation.now, self._bonus)
            seed = (situation.dispatch.seed + 1_000_003 * situation.now_s) % 2**32
            answer_together(situation.legs, state, waiting, called - self._answered, self._effort, seed)
        self._was_missed[self._answered : called] = state.calls["taxi"][self._answered : called] == NOBODY
        self._answered = called


POLICIES: dict[str, Policy | type[Policy]] = {"insert": insert, "batch": Batch}
