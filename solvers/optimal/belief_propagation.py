"""From prices to a choice by belief propagation, for packings whose relaxation is far from whole.

Each choice is given the probability exp(gain / temperature). Trips and rides tell each other how likely each trip
is if that ride does not count, and every trip is favoured a little more at each step, in step with how likely it
is, until each is all or nothing. That is the reinforcement of Braunstein and Zecchina, "Learning by message passing
in networks of discrete synapses" (Physical Review Letters, 2006).
"""

from collections.abc import Callable

import numpy as np

from taxishare.model.support.compute import Array, kernel, take_runs
from taxishare.solvers.greedy import take_in_order
from taxishare.solvers.optimal.duals import DualValues, balance, shares_at
from taxishare.solvers.optimal.packing import Core

#: Work between looks at the clock, in members.
_MEMBERS_AT_ONCE = 30_000_000
#: The unlikely trips are left out at least so many times in a run.
_PHASES = 25
#: At the end, favour grows to this in so many steps, to settle what is still open.
_LAST_FAVOUR, _LAST_STEPS = 0.3, 100


class BeliefPropagation:
    """Starts from the prices as they stood when this was made."""

    def __init__(self, duals: DualValues) -> None:
        self._packing, self._settings = duals.packing, duals.settings
        considered = duals.best_for_each(self._settings.belief_per_ride, -self._settings.belief_loss)
        self._core = Core.of(self._packing, np.flatnonzero(considered))
        self._profits, self._duals = duals.profits_with_ties(self._core.positions), duals.duals.copy()
        self._by_gain = self._core.positions[np.argsort(-self._packing.gain[self._core.positions], kind="stable")]

    def choose(self, steps: int, seed: list[int], check: Callable[[], None]) -> Array:
        """More `steps` give a better choice. Noise from `seed` breaks the symmetry between equal trips.

        `check` is called now and then, and raises to end the work.
        """
        core, settings, noise = self._core, self._settings, self._settings.rounding_noise
        weights, alone = shares_at(self._profits, self._duals, settings.belief_temperature)
        for _ in range(settings.sweeps):
            check()
            balance(core.first, core.through, weights, alone, settings.overshoot)
        weights *= np.random.default_rng(seed).uniform(1 - noise, 1 + noise, len(weights))

        positions, trips = core.positions, self._packing.trips.take(core.positions)
        messages, marginals = np.repeat(weights, trips.sizes), weights
        top = settings.belief_favour / steps
        favours = np.concatenate([np.linspace(0, top, steps), np.linspace(top, max(top, _LAST_FAVOUR), _LAST_STEPS)])
        phase = len(favours) // _PHASES
        while len(favours) and len(trips):
            check()
            now = min(phase, _MEMBERS_AT_ONCE // len(messages) + 1)
            marginals = _propagate(
                trips.offsets, trips.members, weights, alone, messages, favours[:now], settings.damping
            )
            favours, kept = favours[now:], np.flatnonzero(marginals > settings.least_belief)
            if len(kept) < 0.9 * len(marginals):
                offsets, trips = trips.offsets, trips.take(kept)
                messages = take_runs(messages, offsets, kept, trips.offsets)
                positions, weights, marginals = positions[kept], weights[kept], marginals[kept]
        order = np.concatenate([positions[np.argsort(-marginals, kind="stable")], self._by_gain])
        return take_in_order(self._packing.trips.offsets, self._packing.trips.members, order, len(alone))


@kernel
def _propagate(
    offsets: Array,
    members: Array,
    weights: Array,
    alone: Array,
    messages: Array,
    favours: Array,
    damping: float,
) -> Array:
    """Pass over the trips of `offsets` and `members` once for each of `favours`. Returns how likely each then is.

    Args:
        weights, alone: (trips,) and (rides,) the odds of each trip, and of riding alone, before any conflict. A
            trip's grow by its favour times how likely it is.
        messages: (members,) the odds of her trip, if she could be in any number. They are kept up to date.
        damping: The share of a message that stays as it was.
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
