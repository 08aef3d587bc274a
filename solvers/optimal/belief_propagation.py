"""Reinforced belief propagation, which chooses trips where the linear relaxation is far from whole.

Each choice is given the probability exp(gain / temperature). Trips and rides pass messages to estimate each trip's
marginal probability, and at each step every trip is favoured a little more in step with its marginal, until each is all
or nothing. The reinforcement is that of Braunstein and Zecchina, "Learning by message passing in networks of discrete
synapses" (Physical Review Letters, 2006).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from taxishare.model.settings import Settings
from taxishare.model.support.compute import Array, kernel, take_runs
from taxishare.solvers.greedy import take_in_order
from taxishare.solvers.optimal.duals import DualValues, balance, shares_at
from taxishare.solvers.optimal.packing import Core

#: Work between looks at the clock, in members.
_MEMBERS_AT_ONCE = 30_000_000


@dataclass(frozen=True, kw_only=True)
class PropagationSettings(Settings):
    """How `optimal` chooses trips by belief propagation, with detours.

    Attributes:
        attempts, noise: How many runs are made at once, and the most by which each changes the odds, as a part of them.
        per_ride, most_loss: A run considers so many trips of each ride, among those that lose less than this.
        temperature: That of the probabilities.
        quick_steps, steps: The steps for a first plan, and for the main one.
        favour: A run's last reinforcement times its steps.
        last_favour, last_steps: At the end, the reinforcement grows to the first in so many more steps.
        damping: The share of a message that stays as it was.
        least_marginal, phases: Trips that are less likely than the first are left out, so many times in a run.
    """

    _below_one = ("noise", "damping")
    attempts: int = 2
    noise: float = 0.1
    per_ride: int = 100
    most_loss: float = 0.6
    temperature: float = 0.05
    quick_steps: int = 200
    steps: int = 5000
    favour: float = 18
    last_favour: float = 0.3
    last_steps: int = 100
    damping: float = 0.1
    least_marginal: float = 1e-5
    phases: int = 25


class BeliefPropagation:
    """It starts from the dual values as they stood when this was made."""

    def __init__(self, duals: DualValues, settings: PropagationSettings) -> None:
        self._packing, self.settings = duals.packing, settings
        self._sweeps, self._overshoot = duals.schedule.sweeps, duals.settings.overshoot
        considered = duals.best_for_each(settings.per_ride, -settings.most_loss)
        self._core = Core.of(self._packing, np.flatnonzero(considered))
        self._profits, self._duals = duals.profits_with_ties(self._core.positions), duals.values.copy()
        self._by_gain = self._core.positions[np.argsort(-self._packing.gain[self._core.positions], kind="stable")]

    def choose(self, steps: int, seed: list[int], check: Callable[[], None]) -> Array:
        """More `steps` give a better choice. Noise from `seed` breaks the symmetry between equal trips.

        `check` is called now and then, and raises to end the work.
        """
        core, settings, noise = self._core, self.settings, self.settings.noise
        weights, alone = shares_at(self._profits, self._duals, settings.temperature)
        for _ in range(self._sweeps):
            check()
            balance(core.first, core.through, weights, alone, self._overshoot)
        weights *= np.random.default_rng(seed).uniform(1 - noise, 1 + noise, len(weights))

        positions, trips = core.positions, self._packing.trips.take(core.positions)
        messages, marginals = np.repeat(weights, trips.sizes), weights
        top = settings.favour / steps
        closing = np.linspace(top, max(top, settings.last_favour), settings.last_steps)
        favours = np.concatenate([np.linspace(0, top, steps), closing])
        phase = max(len(favours) // settings.phases, 1)
        while len(favours) and len(trips):
            check()
            now = min(phase, _MEMBERS_AT_ONCE // len(messages) + 1)
            marginals = _propagate(
                trips.offsets, trips.members, weights, alone, messages, favours[:now], settings.damping
            )
            favours, kept = favours[now:], np.flatnonzero(marginals > settings.least_marginal)
            if len(kept) < 0.9 * len(marginals):
                offsets, trips = trips.offsets, trips.take(kept)
                messages = take_runs(messages, offsets, kept, trips.offsets)
                positions, weights, marginals = positions[kept], weights[kept], marginals[kept]
        order = np.concatenate([positions[np.argsort(-marginals, kind="stable")], self._by_gain])
        return take_in_order(self._packing.trips.offsets, self._packing.trips.members, order, len(alone))


@kernel
def _propagate(
    offsets: Array, members: Array, weights: Array, alone: Array, messages: Array, favours: Array, damping: float
) -> Array:
    """Pass messages once for each of `favours`, and return each trip's marginal probability.

    The weights are the odds of each trip before any conflict, and `alone` has those of riding alone. A member's message
    is the odds of her trip if she could be in any number of trips. Both weights and messages are updated in place.
    """
    marginals, totals, rest = np.zeros(len(weights)), np.empty(len(alone)), np.empty(np.diff(offsets).max())
    for step, favour in enumerate(favours):
        # Sums that are only ever corrected would drift.
        if step % 8 == 0:
            totals.fill(0)
            for at in range(len(members)):
                totals[np.uint32(members[at])] += messages[at]
        for trip in range(len(weights)):
            first, size, against = np.uint64(offsets[trip]), np.uint64(offsets[trip + 1] - offsets[trip]), 1.0
            for seat in range(size):
                who, own = np.uint32(members[first + seat]), messages[first + seat]
                rest[seat] = alone[who] + max(totals[who] - own, 1e-10 * own + 1e-30)
                against *= rest[seat]
            odds = min(weights[trip] / (against + 1e-200), 1e30)
            for seat in range(size):
                change = (1 - damping) * (min(odds * rest[seat], 1e60) - messages[first + seat])
                messages[first + seat] += change
                totals[np.uint32(members[first + seat])] += change
            marginals[trip] = odds / (1 + odds)
            weights[trip] = min(weights[trip] * (1 + favour * marginals[trip]), 1e40)
    return marginals
