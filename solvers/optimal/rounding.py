"""Iterative rounding of the smoothed linear relaxation, by reinforcement.

Each trip is favoured in step with the share of it that the relaxation takes, and the shares are balanced again, until
every share is all or nothing. It is the reinforcement that `belief_propagation.py` cites, applied to the Sinkhorn
scaling of `duals.py`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from taxishare.model.settings import Settings
from taxishare.model.support.compute import Array, lean_kernel
from taxishare.solvers.greedy import take_in_order
from taxishare.solvers.optimal.duals import DualValues, balance, shares_at
from taxishare.solvers.optimal.packing import Core


@dataclass(frozen=True, kw_only=True)
class RoundingSettings(Settings):
    """How `optimal` rounds its linear relaxation to a plan.

    Attributes:
        attempts: How many roundings are made at once, each with its own noise.
        per_ride, most_loss: A rounding considers so many trips of each ride, among those that lose less than this.
        steps: More steps give a better plan.
        quick_per_ride, quick_steps: These stand in for their namesakes for the first plan.
        noise: The most by which noise changes a share, as a part of it.
        settling_sweeps: The passes over the rides before trips begin to be favoured.
        final_favour: How strongly a trip is favoured by the last step, for each of its rides.
    """

    _below_one = ("noise",)
    attempts: int = 2
    per_ride: int = 12
    most_loss: float = 2.0
    steps: int = 200
    quick_per_ride: int = 6
    quick_steps: int = 30
    noise: float = 0.1
    settling_sweeps: int = 5
    final_favour: float = 4.0


class Rounding:
    """It rounds the relaxation as that stood when this was made."""

    def __init__(self, duals: DualValues, settings: RoundingSettings, is_quick: bool) -> None:
        considered = duals.best_for_each(
            settings.quick_per_ride if is_quick else settings.per_ride, -settings.most_loss
        )
        self.core = Core.of(duals.packing, np.flatnonzero(considered))
        self._profits = duals.profits_with_ties(self.core.positions)
        self._steps = settings.quick_steps if is_quick else settings.steps
        self._duals, self._temperature, self._settings = duals.values.copy(), duals.temperature, settings

    def choose(self, seed: list[int], check: Callable[[], None]) -> Array:
        """Noise from `seed` breaks the symmetry between equal trips. `check` raises to end the work."""
        core, settings, noise, steps = self.core, self._settings, self._settings.noise, self._steps
        shares, alone = shares_at(self._profits, self._duals, self._temperature)
        shares *= np.random.default_rng(seed).uniform(1 - noise, 1 + noise, len(shares))
        favour = np.zeros(len(shares))
        for step in range(-settings.settling_sweeps, steps):
            check()
            if step >= 0:
                _favour(core.offsets, shares, favour, settings.final_favour * (step + 1) / steps)
            balance(core.first, core.through, shares, alone, 1.0)
        order = np.argsort(-shares, kind="stable")
        chosen: Array = core.positions[take_in_order(core.offsets, core.members, order, len(alone))]
        return chosen


@lean_kernel
def _favour(offsets: Array, shares: Array, favour: Array, strength: float) -> None:
    """Raise each share by a factor that grows with itself. `favour` keeps the logarithm of what each already has."""
    for trip in range(len(shares)):
        wanted = min(strength * min(shares[trip], 1.0) * (offsets[trip + 1] - offsets[trip]), 100.0)
        if abs(wanted - favour[trip]) > 1e-3:
            shares[trip] *= math.exp(wanted - favour[trip])
            favour[trip] = wanted
