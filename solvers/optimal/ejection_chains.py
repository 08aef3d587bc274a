"""Ejection chains: a local search that breaks a trip up, seats its riders in others, and so on for those unseated.

Dual values guide it. A trip's *loss* is its reduced cost, and a plan's losses add up to its distance from the dual
bound. So a chain goes on only while the trips that it has broken lose more than those it has made, which is the gain
criterion of Lin and Kernighan, "An effective heuristic algorithm for the traveling-salesman problem" (Operations
Research, 1973). Each chain starts with a random credit, as in simulated annealing.
"""

from collections import namedtuple
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from taxishare.model.settings import Settings
from taxishare.model.support.compute import Array, blocks, kernel, lean_kernel
from taxishare.model.trips import Trips
from taxishare.solvers.optimal.duals import DualValues
from taxishare.solvers.optimal.packing import Core

_STARTS_AT_ONCE = 500
_NOTHING = 1e-9


@dataclass(frozen=True, kw_only=True)
class ChainSettings(Settings):
    """How `optimal` improves a plan by ejection chains, with detours.

    Attributes:
        attempts: How many walks are made at once, each with its own noise.
        per_ride, most_loss: A walk considers so many trips of each ride, among those that lose less than this.
        steps, longest, unseated: The most steps to try for a chain, its length, and the rides that it leaves unseated.
        first_steps, first_width, width: The trips tried for a ride in the first few steps of a chain, and after those.
        caution: What each unseated ride counts against a step.
        hope: A trip is not tried if it loses so much more than the chain has gained.
        temperature: The mean credit of a chain as a walk begins.
        share: The share of the rides at which each sweep of a walk starts a chain.
        first_sweeps, most_sweeps: Each walk has twice the sweeps of the last, between these.
    """

    attempts: int = 2
    per_ride: int = 40
    most_loss: float = 0.8
    steps: int = 120
    longest: int = 60
    unseated: int = 8
    first_steps: int = 3
    first_width: int = 4
    width: int = 2
    caution: float = 0.05
    hope: float = 0.3
    temperature: float = 0.06
    share: float = 0.4
    first_sweeps: int = 2
    most_sweeps: int = 32


#: The same, in a form that kernels can read.
_Limits = namedtuple("_Limits", [setting.name for setting in fields(ChainSettings)])  # type: ignore[misc]


class _Chain(NamedTuple):
    """Scratch space, with a row for each step."""

    #: Who has no trip, how many they are, and what the chain has gained so far.
    unseated: Array
    waiting: Array
    gained: Array
    #: The trips to try for the first of them, best first; their scores; how many they are, and how many were tried.
    options: Array
    scores: Array
    listed: Array
    tried: Array
    #: (rides,) whether she is in a trip that the chain has made; and whether she is without one.
    is_settled: Array
    is_unseated: Array


class EjectionChains:
    """It goes by the dual values as they stood when this was made."""

    def __init__(self, duals: DualValues, settings: ChainSettings) -> None:
        self._packing, self.settings, packing = duals.packing, settings, duals.packing
        self._considered = duals.best_for_each(settings.per_ride, -settings.most_loss)
        typical_tie = max(np.abs(packing.tie).sum(dtype=np.int64) / max(len(packing.tie), 1), 1)
        self._loss = -duals.profits - packing.tie * (duals.settings.tie_weight / typical_tie / duals.unit)
        self._duals = duals.values.copy()

    def improve(self, choice: Array, sweeps: int, seed: list[int], check: Callable[[], None]) -> Array:
        """Where a walk from `choice` ends, which may be worse in places. It cools to nothing over so many `sweeps`.

        `check` is called now and then, and raises to end the work.
        """
        packing, settings, count = self._packing, self.settings, self._packing.count
        shared = np.union1d(np.flatnonzero(self._considered), choice)
        # Riding alone is a trip like any other here, at position -1. The least loss comes first.
        loss = np.append(self._loss[shared], self._duals)
        order = np.argsort(loss, kind="stable")
        trips = Trips.concat([packing.trips.take(shared), Trips.alone(np.zeros(count))]).take(order)
        core, loss = Core.of_trips(trips, np.append(shared, np.full(count, -1))[order], count), loss[order]
        held = np.empty(count, np.int64)
        for rows in (np.flatnonzero(core.positions < 0), np.flatnonzero(np.isin(core.positions, choice))):
            taken = trips.take(rows)
            held[taken.members] = rows[taken.trip_of_member]

        largest, random = int(trips.sizes.max()), np.random.default_rng(seed)
        settings = replace(settings, unseated=max(settings.unseated, 2 * largest))
        limits, chain = _Limits(*astuple(settings)), _scratch(count, settings.unseated + largest**2, settings)
        for sweep in range(sweeps):
            temperature = settings.temperature * (1 - (sweep + 1) / sweeps)
            starts = random.permutation(count)[: round(settings.share * count) + 1]
            credits = temperature * random.exponential(size=len(starts))
            for start, stop in blocks(len(starts), _STARTS_AT_ONCE):
                check()
                some, noise = slice(start, stop), int(random.integers(2**32))
                _run(core, loss, held, starts[some], credits[some], limits, chain, noise)
        chosen = core.positions[np.unique(held)]
        return np.asarray(chosen[chosen >= 0])


def _scratch(rides: int, width: int, settings: ChainSettings) -> _Chain:
    rows, widest = settings.longest + 1, max(settings.first_width, settings.width)
    (waiting, listed, tried), (is_settled, is_unseated) = np.zeros((3, rows), np.int64), np.zeros((2, rides), bool)
    unseated, options = np.zeros((rows, width), np.int64), np.zeros((rows, widest), np.int64)
    return _Chain(
        unseated, waiting, np.zeros(rows), options, np.zeros(options.shape), listed, tried, is_settled, is_unseated
    )


@kernel
def _run(
    core: Core, loss: Array, held: Array, starts: Array, credits: Array, limits: Any, chain: _Chain, seed: int
) -> None:
    """Break up the trip of each ride of `starts`, and search depth first for a chain that closes with a gain.

    `held` has each ride's trip, and changes as chains close. A chain may make the plan worse by up to its credit.
    """
    np.random.seed(seed)
    _, offsets, members, _, _ = core
    for number, start in enumerate(starts):
        broken = held[start]
        chain.waiting[0], chain.gained[0] = offsets[broken + 1] - offsets[broken], loss[broken] + credits[number]
        for seat in range(chain.waiting[0]):
            chain.unseated[0, seat] = members[offsets[broken] + seat]
        _list_options(core, loss, held, limits, chain, 0, broken)
        step, steps = 0, 1
        while step >= 0 and chain.waiting[step] > 0:
            if chain.tried[step] < chain.listed[step]:
                _take_option(core, loss, held, chain, step)
                step, steps = step + 1, steps + 1
                chain.listed[step] = chain.tried[step] = 0
                if chain.waiting[step] > 0 and steps <= limits.steps and step < limits.longest:
                    _list_options(core, loss, held, limits, chain, step, broken)
            else:
                step -= 1
                if step >= 0:
                    given_up = chain.options[step, chain.tried[step] - 1]
                    for at in range(offsets[given_up], offsets[given_up + 1]):
                        chain.is_settled[members[at]] = False
        for done in range(step):
            made = chain.options[done, chain.tried[done] - 1]
            for at in range(offsets[made], offsets[made + 1]):
                chain.is_settled[members[at]], held[members[at]] = False, made


@lean_kernel
def _list_options(core: Core, loss: Array, held: Array, limits: Any, chain: _Chain, step: int, broken: int) -> None:
    """List the best trips for the first unseated rider: those that close the chain, then those that unseat few."""
    _, offsets, members, first, through = core
    unseated, waiting, gained, options, scores, _, _, is_settled, is_unseated = chain
    for seat in range(waiting[step]):
        is_unseated[unseated[step, seat]] = True
    who, listed, width = unseated[step, 0], 0, limits.first_width if step < limits.first_steps else limits.width
    for entry in range(first[who], first[who + 1]):
        trip = through[entry]
        if loss[trip] > gained[step] + limits.hope:
            break
        start, stop = np.uint64(offsets[trip]), np.uint64(offsets[trip + 1])
        gain, left, is_free = gained[step] - loss[trip], waiting[step] - np.int64(stop - start), trip != broken
        for at in range(start, stop):
            rider = np.uint32(members[at])
            is_free &= not is_settled[rider]
            if is_free and not is_unseated[rider]:
                ejected, is_counted = np.uint64(held[rider]), False
                for earlier in range(start, at):
                    is_counted |= np.uint64(held[np.uint32(members[earlier])]) == ejected
                if not is_counted:
                    gain, left = gain + loss[ejected], left + offsets[ejected + np.uint64(1)] - offsets[ejected]
        if not is_free or left > limits.unseated or gain <= _NOTHING:
            continue
        score = gain + limits.caution * (np.random.random() - left) + (0 if left else 1000)
        if listed < width or score > scores[step, width - 1]:
            rank, listed = min(listed, width - 1), min(listed + 1, width)
            while rank > 0 and scores[step, rank - 1] < score:
                scores[step, rank], options[step, rank] = scores[step, rank - 1], options[step, rank - 1]
                rank -= 1
            scores[step, rank], options[step, rank] = score, trip
    for seat in range(waiting[step]):
        is_unseated[unseated[step, seat]] = False
    chain.listed[step], chain.tried[step] = listed, 0


@lean_kernel
def _take_option(core: Core, loss: Array, held: Array, chain: _Chain, step: int) -> None:
    """Make the next trip that is listed at a step, and note whom that unseats."""
    _, offsets, members, _, _ = core
    trip, count, after = chain.options[step, chain.tried[step]], chain.waiting[step], chain.unseated[step + 1]
    chain.tried[step] += 1
    chain.gained[step + 1] = chain.gained[step] - loss[trip]
    for seat in range(count):
        after[seat] = chain.unseated[step, seat]
    for rider in members[offsets[trip] : offsets[trip + 1]]:
        is_unseated = False
        for seat in range(count):
            is_unseated |= after[seat] == rider
        if not is_unseated:
            chain.gained[step + 1] += loss[held[rider]]
            for at in range(offsets[held[rider]], offsets[held[rider] + 1]):
                after[count], count = members[at], count + 1
        chain.is_settled[rider] = True
    chain.waiting[step + 1] = 0
    for seat in range(count):
        if not chain.is_settled[after[seat]]:
            after[chain.waiting[step + 1]] = after[seat]
            chain.waiting[step + 1] += 1
