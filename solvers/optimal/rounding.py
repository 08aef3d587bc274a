"""From the relaxation to a choice: favour trips in step with their share until each is all or nothing."""

import math
from collections.abc import Callable

import numpy as np

from taxishare.model.support.compute import Array, lean_kernel
from taxishare.solvers.greedy import take_in_order
from taxishare.solvers.optimal.duals import DualValues, balance, shares_at
from taxishare.solvers.optimal.packing import Core


class Rounding:
    """Rounds the relaxation as it stood when this was made, among so many trips `per_ride`."""

    def __init__(self, duals: DualValues, per_ride: int) -> None:
        packing, settings = duals.packing, duals.settings
        considered = duals.best_for_each(per_ride, -settings.rounding_loss)
        self.core = Core.of(packing, np.flatnonzero(considered))
        self._profits = duals.profits_with_ties(self.core.positions)
        self._duals, self._temperature, self._settings = duals.duals.copy(), duals.temperature, settings

    def choose(self, steps: int, seed: list[int], check: Callable[[], None]) -> Array:
        """More `steps` give a better choice. Noise from `seed` breaks the symmetry between equal trips.

        `check` is called at each step, and raises to end the work.
        """
        core, settings, noise = self.core, self._settings, self._settings.rounding_noise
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
    """Raise each of `shares` (trips,) by a factor that grows with itself, its trip's size in `offsets`, and `strength`.

    `favour` (trips,) keeps the logarithm of the factor that each already has.
    """
    for trip in range(len(shares)):
        wanted = min(strength * min(shares[trip], 1.0) * (offsets[trip + 1] - offsets[trip]), 100.0)
        if abs(wanted - favour[trip]) > 1e-3:
            shares[trip] *= math.exp(wanted - favour[trip])
            favour[trip] = wanted
