"""The two methods of `optimal`. They share the steps of `Search`, and differ in how they choose trips."""

from collections.abc import Callable
from itertools import count

from taxishare.model.settings import Tuning
from taxishare.solvers.optimal.belief_propagation import BeliefPropagation, PropagationSettings
from taxishare.solvers.optimal.cooling import CoolingSettings
from taxishare.solvers.optimal.duals import DualValues
from taxishare.solvers.optimal.ejection_chains import ChainSettings, EjectionChains
from taxishare.solvers.optimal.exact import ExactSettings
from taxishare.solvers.optimal.rounding import Rounding, RoundingSettings
from taxishare.solvers.optimal.search import Search


class RoundingSearch(Search):
    """With no detours the linear relaxation is nearly whole, so rounding it gives nearly the best plan."""

    def choose_first(self, duals: DualValues) -> None:
        self._round(duals, is_quick=True)

    def choose_main(self, duals: DualValues) -> None:
        self._round(duals, is_quick=False)

    def _round(self, duals: DualValues, *, is_quick: bool) -> None:
        settings = self.tuning.get(RoundingSettings)
        rounding = Rounding(duals, settings, is_quick)
        self.attempt(lambda seed: rounding.choose(seed, self.check), settings.attempts, turn=0 if is_quick else 1)


class PropagationSearch(RoundingSearch):
    """With detours, trips overlap so much that the relaxation is far from whole and HiGHS is slow.

    Rounding then gives only the first plan. Belief propagation chooses the later ones, and ejection chains improve
    them.
    """

    defaults = Tuning.of(
        [
            CoolingSettings(
                first_temperature=0.3,
                sweeps=50,
                bound_sweeps=25,
                quick_cooling=0.8,
                quick_sweeps=8,
                quick_bound_rounds=2,
            ),
            RoundingSettings(quick_per_ride=12),
            ExactSettings(whole_trips=10_000, first_region=400, region_per_ride=25, region_loss=0.5),
        ]
    )
    starts_by_metres = True

    def choose_first(self, duals: DualValues) -> None:
        super().choose_first(duals)
        self.walk(EjectionChains(duals, self.tuning.get(ChainSettings)), sweeps=1, turn=0)

    def choose_main(self, duals: DualValues) -> None:
        self.propagate(duals, self.tuning.get(PropagationSettings).quick_steps, turn=1)

    def choose_last(self, duals: DualValues) -> None:
        self.propagate(duals, self.tuning.get(PropagationSettings).steps, turn=2)

    def local_search(self, duals: DualValues) -> Callable[[], None]:
        """Walks of ejection chains grow ever longer, until the longest gains nothing."""
        chains, turns = EjectionChains(duals, self.tuning.get(ChainSettings)), count(1)
        sweeps, most_sweeps = chains.settings.first_sweeps, chains.settings.most_sweeps

        def improve() -> None:
            nonlocal sweeps
            while self.open_parts() and (self.walk(chains, sweeps, next(turns)) or sweeps != most_sweeps):
                sweeps = min(2 * sweeps, most_sweeps)

        return improve

    def propagate(self, duals: DualValues, steps: int, turn: int) -> None:
        propagation = BeliefPropagation(duals, self.tuning.get(PropagationSettings))
        self.attempt(lambda seed: propagation.choose(steps, seed, self.check), propagation.settings.attempts, turn)

    def walk(self, chains: EjectionChains, sweeps: int, turn: int) -> bool:
        """Returns whether the walk gained anything."""
        start = self.choice
        self.attempt(lambda seed: chains.improve(start, sweeps, seed, self.check), chains.settings.attempts, turn)
        return bool(self.packing.gain[self.choice].sum() > self.packing.gain[start].sum())
