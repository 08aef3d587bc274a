"""Dual values of the set packing problem's linear relaxation, by entropic smoothing (Sinkhorn scaling).

Each ride has a dual value, and a trip's *profit*, which is its reduced cost with the sign turned, is its gain less its
rides' dual values. Since a ride is in one trip at most, any dual values that are not negative prove a bound:

    the gain of any choice <= sum(dual values) + sum(max(0, her best equal share of a trip's profit) for each ride)

That is never above the Lagrangian bound, which adds up every positive profit (Fisher, "The Lagrangian relaxation method
for solving integer programming problems", Management Science, 1981).

To find good values, the relaxation is smoothed by an entropy term, whose weight, the temperature, is lowered step by
step. The smoothed relaxation takes exp(profit / temperature) of each trip, and is solved by scaling one ride's shares
at a time until they sum to one (Cuturi, "Sinkhorn distances", NeurIPS, 2013). The scaling works on a core of promising
trips, which is renewed from all trips at each step (Caprara, Fischetti and Toth, "A heuristic method for the set
covering problem", Operations Research, 1999).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from taxishare.model.settings import Settings, Tuning
from taxishare.model.support.compute import Array, kernel, lean_kernel
from taxishare.model.support.workers import parallel_map
from taxishare.solvers.optimal.cooling import CoolingSettings
from taxishare.solvers.optimal.packing import Core, Packing, best_shares, fill_profits
from taxishare.solvers.optimal.time_blocks import TimeBlock, sweep


@dataclass(frozen=True, kw_only=True)
class DualSettings(Settings):
    """How `optimal` finds dual values, in units of what a typical ride saves by sharing.

    Attributes:
        first_share: Dual values start at this share of what each ride costs alone.
        overshoot: How much farther than the balance a pass moves a dual value that is already near it.
        core_per_ride: How many of its most profitable trips each ride brings into the core.
        core_entry, core_exit: A trip may enter the core if it loses less than the first number of temperatures,
            and leaves it when it loses more than the second.
        core_least_entry: The loss that lets a trip enter however cold it is.
        tie_weight: What a typical saving in the second objective counts for when trips are chosen.
    """

    first_share: float = 0.6
    overshoot: float = 1.6
    core_per_ride: int = 8
    core_entry: float = 14
    core_exit: float = 6
    core_least_entry: float = 0.05
    tie_weight: float = 0.02


class DualValues:
    """Gains, dual values and temperatures are in units of what a typical ride saves by sharing."""

    def __init__(self, packing: Packing, tuning: Tuning, values: Array | None = None, unit: float = 0) -> None:
        """It may start from known `values` with their `unit`, both in the packing's unit of gain."""
        self.packing, self.settings, self.schedule = packing, tuning.get(DualSettings), tuning.get(CoolingSettings)
        self.unit = unit or max(
            packing.gain.sum(dtype=np.int64) / (len(packing.trips.members) - len(packing.trips)), 1.0
        )
        self.temperature = self.schedule.first_temperature / self.schedule.quick_cooling
        self.values = (self.settings.first_share * packing.alone_cost if values is None else values) / self.unit
        self._free = slice(0, packing.count)
        self.profits = self._profits(self.values)
        self._in_core = np.zeros(len(packing.trips), bool)

    def move_to(self, packing: Packing) -> None:
        """Go on with other trips of the same rides."""
        self.packing = packing
        self.profits = self._profits(self.values)
        self._in_core = np.ones(len(packing.trips), bool)

    def hold_outside(self, free: slice, values: Array) -> None:
        """From now on only the rides `free` have their dual values changed. The others take theirs from `values`."""
        own, self._free, self.values = self.values[free], free, values.copy()
        self.values[free] = own
        self.move_to(self.packing)

    def cool(self, sweeps: int, cooling: float | None = None) -> None:
        """Lower the temperature a step, with `sweeps` passes over the rides on a renewed core.

        `cooling` stands for the setting of that name.
        """
        settings = self.settings
        self.temperature = heat = self.temperature * (cooling or self.schedule.cooling)
        self._in_core &= self.profits > -settings.core_exit * heat
        entry_loss = max(settings.core_entry * heat, settings.core_least_entry)
        self._in_core |= self.best_for_each(settings.core_per_ride, -entry_loss)
        core = Core.of(self.packing, np.flatnonzero(self._in_core))
        shares, alone = shares_at(self.profits[core.positions], self.values, heat)

        def rebalance(who: slice) -> None:
            self.values[who] += heat * balance(
                core.first[who.start :], core.through, shares, alone[who], settings.overshoot
            )

        self._sweep(rebalance, sweeps, lambda: None)
        self.profits = self._profits(self.values)

    def best_for_each(self, most: int, floor: float) -> Array:
        """Mark each ride's `most` most profitable shared trips, of those with a profit above `floor`."""
        trips, marked = self.packing.trips, np.zeros(len(self.profits), bool)

        def mark(block: TimeBlock) -> None:
            who, among = block
            offsets, profits = trips.offsets[among.start :], self.profits[among]
            _mark_best(offsets, trips.members, profits, who.start, who.stop - who.start, most, floor, marked[among])

        list(parallel_map(mark, self.packing.time_blocks))
        return marked

    def profits_with_ties(self, positions: Array) -> Array:
        """Those of the trips at `positions`, with a little more for a better tie."""
        tie = self.packing.tie[positions]
        typical_tie = max(np.abs(tie).sum() / max(len(tie), 1), 1)
        return np.asarray(self.profits[positions] + self.settings.tie_weight * tie / typical_tie)

    def bound(self, check: Callable[[], None], rounds: int | None = None) -> Array:
        """An amount for each ride. Summed over a component, it bounds the gain of any choice there.

        `check` is called between sweeps, and raises to end the work. `rounds` stands for the setting `bound_rounds`.
        """
        duals, profits = self.tightened(check, rounds)
        paying = np.flatnonzero(profits > 0)
        amounts: Array = (duals + best_shares(self.packing.trips.take(paying), profits[paying], len(duals))) * self.unit
        return amounts

    def tightened(self, check: Callable[[], None], rounds: int | None = None) -> tuple[Array, Array]:
        """Dual values near these, none of them negative, that give a tighter bound, and the profits at them."""
        duals, in_core = self.values.copy(), self._in_core | (self.profits > 0)
        for _ in range(rounds or self.schedule.bound_rounds):
            core = Core.of(self.packing, np.flatnonzero(in_core))
            profits = np.empty(len(core.positions))
            fill_profits(core.offsets, core.members, self.packing.gain[core.positions], self.unit, duals, profits)
            self._sweep(partial(_tighten_some, core, profits, duals), self.schedule.bound_sweeps, check)
            profits = self._profits(duals := duals.clip(0))
            in_core |= profits > 0
        return duals, profits

    def _sweep(self, work: Callable[[slice], None], sweeps: int, check: Callable[[], None]) -> None:
        def on_free(who: slice) -> None:
            work(slice(max(who.start, self._free.start), min(who.stop, self._free.stop)))

        sweep(on_free, self.packing.time_blocks, sweeps, check)

    def _profits(self, duals: Array) -> Array:
        return self.packing.profits(duals, self.unit)


def _tighten_some(core: Core, profits: Array, duals: Array, who: slice) -> None:
    _tighten(core.first[who.start :], core.through, profits, duals[who])


def shares_at(profits: Array, duals: Array, temperature: float) -> tuple[Array, Array]:
    """How much of each trip the relaxation takes, and how much each rider rides alone."""
    # Clipped, so that no share underflows to nothing or overflows in a sum.
    shares, alone = (np.exp((value / temperature).clip(-200, 30)) for value in (profits, -duals))
    return shares, alone


@kernel
def balance(first: Array, through: Array, shares: Array, alone: Array, overshoot: float) -> Array:
    """One Sinkhorn pass: scale each ride's shares, in place, to sum to one. Returns the logarithms of the divisors."""
    steps = np.empty(len(alone))
    for ride in range(len(alone)):
        total = alone[ride] + 1e-200
        for at in range(first[ride], first[ride + 1]):
            total += shares[through[at]]
        step = math.log(total)
        # Overshooting speeds convergence near the solution, and ruins it far away.
        steps[ride] = step = step * overshoot if abs(step) < 0.5 else step
        factor = math.exp(-step)
        alone[ride] *= factor
        for at in range(first[ride], first[ride + 1]):
            shares[through[at]] *= factor
    return steps


@kernel
def _mark_best(
    offsets: Array, members: Array, profits: Array, start: int, count: int, most: int, floor: float, marked: Array
) -> None:
    """Mark the most profitable shared trips above a floor, for each of `count` rides from `start` on."""
    top, top_trip, lowest = np.full((count, most), floor), np.full((count, most), -1, np.int32), np.full(count, floor)
    for trip, profit in enumerate(profits):
        if profit <= floor or offsets[trip + 1] - offsets[trip] == 1:
            continue
        for at in range(offsets[trip], offsets[trip + 1]):
            who, rank = np.uint64(members[at] - start), most - 1
            if who < np.uint64(count) and profit > lowest[who]:
                while rank > 0 and top[who, rank - 1] < profit:
                    top[who, rank], top_trip[who, rank] = top[who, rank - 1], top_trip[who, rank - 1]
                    rank -= 1
                top[who, rank], top_trip[who, rank] = profit, trip
                lowest[who] = top[who, most - 1]
    for kept in top_trip.ravel():
        if kept >= 0:
            marked[kept] = True


@lean_kernel
def _tighten(first: Array, through: Array, profits: Array, duals: Array) -> None:
    """Coordinate descent on the bound: each dual value moves to between its ride's two most profitable trips."""
    for ride in range(len(duals)):
        best = second = -np.inf
        for at in range(first[ride], first[ride + 1]):
            profit = profits[through[at]]
            best, second = max(best, profit), max(second, min(best, profit))
        step = max((best + second) / 2 if second > -np.inf else best, -duals[ride])
        duals[ride] += step
        for at in range(first[ride], first[ride + 1]):
            profits[through[at]] -= step
