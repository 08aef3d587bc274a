"""Our own dispatchers by name. Each is a `Policy`, as a user's is, but hands the work to compiled code.

Entering a kernel costs more than answering a call. So these are called only at batch times, and their kernels
take the calls since the last one from the `Situation`, and answer each with the fleet as it then was.
"""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from taxishare.model.stops import NOBODY
from taxishare.solvers.simulation.batches import BatchSettings, Effort, answer_together
from taxishare.solvers.simulation.bonuses import BonusSettings, bonuses_m
from taxishare.solvers.simulation.fleet import Call, Fleet, Policy
from taxishare.solvers.simulation.insertion import answer_at_once
from taxishare.solvers.simulation.urgent import answer_urgent, preview_of


def insert(calls: Sequence[Call], fleet: Fleet) -> None:
    situation = fleet._situation
    answer_at_once(situation.legs, situation.state, situation.new, situation.call_ticks[situation.new])


class Batch:
    def __call__(self, calls: Sequence[Call], fleet: Fleet) -> None:
        situation = fleet._situation
        state, new, called, tuning = situation.state, situation.new, situation.called, situation.dispatch.tuning
        if called == len(new):
            self._effort, self._bonus = Effort(*astuple(tuning.get(BatchSettings))), tuning.get(BonusSettings)
            # The second says for each call whether its first batch left it without a taxi.
            self._preview, self._was_missed = preview_of(state), np.zeros(len(state.calls), bool)
        if len(early := new[situation.call_ticks[new] < situation.now]):
            answer_urgent(situation.legs, state, self._preview, early, situation.call_ticks[early], situation.now)
        if len(waiting := situation.waiting()):
            so_far = situation.call_ticks[:called], self._was_missed[:called]
            state.taxis["bonus_m"] = bonuses_m(state, *so_far, situation.now, self._bonus)
            seed = (situation.dispatch.seed + 1_000_003 * situation.now_s) % 2**32
            answer_together(situation.legs, state, waiting, len(new), self._effort, seed)
        self._was_missed[new] = state.calls["taxi"][new] == NOBODY


POLICIES: dict[str, Policy | type[Policy]] = {"insert": insert, "batch": Batch}
