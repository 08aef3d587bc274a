"""Our own dispatchers by name. Each is a `Policy`, as a user's is, but hands the work to compiled code.

Entering a kernel costs more than answering a call. So these are called only at batch times, and their kernels
take the calls since the last one from the `Situation`, and answer each with the fleet as it then was.
"""

from collections.abc import Sequence
from dataclasses import astuple

from taxishare.solvers.simulation.batches import BatchSettings, Effort, answer_together
from taxishare.solvers.simulation.calls import Call
from taxishare.solvers.simulation.candidates import Candidates
from taxishare.solvers.simulation.fleet import Fleet, Policy
from taxishare.solvers.simulation.insertion import answer_at_once
from taxishare.solvers.simulation.prices import Prices
from taxishare.solvers.simulation.urgent import answer_urgent, preview_of


def insert(calls: Sequence[Call], fleet: Fleet) -> None:
    situation = fleet._situation
    answer_at_once(situation.legs, situation.state, situation.new, situation.call_ticks[situation.new])


class BatchPolicy:
    def __call__(self, calls: Sequence[Call], fleet: Fleet) -> None:
        situation = fleet._situation
        state, new, called, tuning = situation.state, situation.new, situation.called, situation.dispatch.tuning
        if called == len(new):
            settings = tuning.get(BatchSettings)
            self._effort, self._prices = Effort(*astuple(settings)), Prices(situation)
            self._reserve = settings.reserve_rounds
            self._preview, self._candidates = preview_of(state), Candidates.none(settings.candidates)
        if len(early := new[situation.call_ticks[new] < situation.now]):
            preview = self._preview._replace(active=state.active)
            answer_urgent(situation.legs, state, preview, early, situation.call_ticks[early], situation.now)
        if len(waiting := situation.waiting()):
            self._prices.set_for(waiting)
            self._candidates = self._candidates.carried_over_to(waiting)
            seed = (situation.dispatch.seed + 1_000_003 * situation.now_s) % 2**32
            self._reserve = answer_together(
                situation.legs, state, self._candidates, len(new), situation.now, self._effort, self._reserve, seed
            )


POLICIES: dict[str, Policy | type[Policy]] = {"insert": insert, "batch": BatchPolicy}
