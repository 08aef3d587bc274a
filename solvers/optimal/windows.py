"""Column generation in overlapping windows of time, for a share graph that is too large to search as one.

Rides only meet within minutes of each other, so the dual values of a window hardly depend on what lies beyond a margin
around it. The work has three parts, and holds only a few windows in memory at once.

1. Every second window finds dual values and a first choice. Those between them follow, and take over their neighbours'
   dual values for the margins. That gives one dual value for each ride of the whole period.
2. The plan is improved in other windows, which span the joins of the first ones.
3. If time allows, one search of all trips at those values proves a bound. It covers the trips that cross from one
   window to another like any others, so the bound holds for the whole period. Then the plan is improved further.
"""

import contextvars
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from taxishare.model.settings import Settings, Tuning
from taxishare.model.support.compute import Array
from taxishare.model.support.workers import core_limit, cores, parallel_map
from taxishare.model.trips import Trips
from taxishare.solvers.optimal.belief_propagation import PropagationSettings
from taxishare.solvers.optimal.column_generation import ColumnGeneration, ColumnSettings
from taxishare.solvers.optimal.duals import DualSettings
from taxishare.solvers.optimal.ejection_chains import ChainSettings
from taxishare.solvers.optimal.pricing import Pricer
from taxishare.solvers.optimal.search import Deadline, OutOfTime


@dataclass(frozen=True, kw_only=True)
class WindowSettings(Settings):
    """How `optimal` works through a large share graph in windows of time, with detours.

    Attributes:
        edges: About the most edges in a window, besides its margins.
        at_once: The most windows to work on side by side. Each takes memory.
        margin: A margin holds both rides of this share of the edges that start just before it.
        first_time: The share of the time limit in which all windows are to find their dual values and first choice.
        pricing_time: The share of a window's own time for its searches.
    """

    _below_one = ("margin", "first_time", "pricing_time")
    edges: int = 8_000_000
    at_once: int = 4
    margin: float = 0.8
    first_time: float = 0.55
    pricing_time: float = 0.75


class WindowedGeneration:
    """It stands in for `ColumnGeneration`, and may likewise be read or dropped at any moment."""

    def __init__(self, pricer: Pricer, start: Trips, deadline: Deadline, seed: int, tuning: Tuning) -> None:
        self._pricer, self._start, self._deadline, self._seed = pricer, start, deadline, seed
        self._settings, self._graph = tuning.get(WindowSettings), pricer.source.graph
        needed = -(-len(self._graph.target) // self._settings.edges)
        self._at_once = min(cores(), self._settings.at_once, max(needed // 2, 1))
        self._count = max(-(-needed // (2 * self._at_once)), 1) * 2 * self._at_once
        self._cores_each = max(cores() // self._at_once, 1)
        # The cores are better spent on other windows than on a second attempt at the same one.
        once = [PropagationSettings(attempts=1, per_ride=30), ChainSettings(attempts=1)]
        self._tuning = tuning.over(Tuning.of(once))

        self._shared = start.part(0, 0)
        #: The searches under way, by where their windows start with and without the margin.
        self._running: dict[tuple[int, int], ColumnGeneration] = {}
        alone_cost = pricer.packing(self._shared).alone_cost
        #: (rides,) in the unit of gain: the dual values that guide the search, and those for the bound.
        self._smooth, self._tight = np.tile(tuning.get(DualSettings).first_share * alone_cost, (2, 1))
        #: (rides,) the unit of her window's dual values.
        self._units = alone_cost.astype(np.float64)
        self.gain = pricer.gain(start)
        self.bound: int | None = None

    @property
    def held(self) -> tuple[Trips, int]:
        running, shared = self._running.copy(), self._shared
        for (first, _), search in running.items():
            shared = self._laid_over(shared, search.held[0].shifted(first))
        both = self._pricer.packing(Trips.concat([self._start, self._laid_over(self._start, shared)]))
        choice = both.better_of(*np.split(np.arange(len(both.trips)), [len(self._start)]))
        return both.trips.take(choice), int(both.gain[choice].sum())

    def run(self) -> None:
        """Returns once no window can be improved within its pool, or raises OutOfTime."""
        pricer, seconds_left, first_time = self._pricer, self._deadline.seconds_left, self._settings.first_time
        proof_time = self._tuning.get(ColumnSettings).proof_time
        will_prove = pricer.proof_s <= proof_time * (1 - first_time) * seconds_left()

        windows, first_deadline = self._graph.cut(self._count), self._deadline.after(first_time * seconds_left())
        halfway = first_deadline.after(first_deadline.seconds_left() / 2)
        self._in_turn(windows[::2], halfway, lambda own, end: self._generate(own, end, will_prove, is_between=False))
        self._in_turn(
            windows[1::2], first_deadline, lambda own, end: self._generate(own, end, will_prove, is_between=True)
        )
        # One pass comes before the proof, so that the plan is good even if the proof takes longer than expected.
        end = self._deadline.after(max(seconds_left() - pricer.proof_s, 0) / 3) if will_prove else self._deadline
        for turn in count():
            before = pricer.gain(self._shared)
            was_enough = self._in_turn(self._graph.cut(self._count, shift=0.25 * (-1) ** turn), end, self._improve)
            if will_prove and not turn:
                self.bound, _ = pricer.prove(self._tight, 0, 1)
            if turn and was_enough and pricer.gain(self._shared) == before:
                return
            end = self._deadline

    def _in_turn(self, windows: Sequence[slice], end: Deadline, work: Callable[[slice, Deadline], None]) -> bool:
        """Share out the time up to `end` among the windows. Returns whether it was enough for all."""

        def attempt(rides: slice, its_end: Deadline) -> bool:
            core_limit.set(self._cores_each)
            try:
                work(rides, its_end)
            except OutOfTime:
                return False
            return True

        was_enough = True
        for done in range(0, len(windows), self._at_once):
            self._deadline.check()
            some = windows[done : done + self._at_once]
            its_end = end.after(end.seconds_left() * len(some) / (len(windows) - done))
            tasks = [(contextvars.copy_context(), rides, its_end) for rides in some]
            was_enough &= all(
                list(parallel_map(lambda task: task[0].run(attempt, *task[1:]), tasks, threads=len(some)))
            )
            for starts in sorted(self._running):
                self._shared = self._laid_over(self._shared, self._running[starts].held[0].shifted(starts[0]))
                del self._running[starts]
            self.gain = max(self.gain, self._pricer.gain(self._shared))
        return was_enough

    def _generate(self, own: slice, end: Deadline, will_prove: bool, *, is_between: bool) -> None:
        """A window may overrun `end`, at the cost of the later work, since it has little to show until it is done."""
        rides = slice(
            max(own.start - self._margin(own.start), 0), min(own.stop + self._margin(own.stop), len(self._units))
        )
        inner = slice(own.start - rides.start, own.stop - rides.start)
        search = ColumnGeneration(
            self._pricer.part(rides), self._start.part(0, 0), self._deadline, self._seed, self._tuning
        )
        self._running[rides.start, own.start] = search
        search.generate(self._settings.pricing_time * end.seconds_left())
        search.keep_only(inner)
        if (duals := search.duals) is None:
            self._tight[own] = 0
            return
        self._smooth[own], self._units[own] = duals.values[inner] * duals.unit, duals.unit
        if will_prove:
            if is_between:
                duals.hold_outside(inner, self._tight[rides] / duals.unit)
            self._tight[own] = search.tighten()[0][inner]

    def _margin(self, join: int) -> int:
        """How many rides on either side of a join bear much on it."""
        first, target = self._graph.first, self._graph.target
        before = np.arange(max(join - 1000, 0), join)
        apart = target[first[join - len(before)] : first[join]] - before.repeat(np.diff(first)[before])
        return int(np.quantile(np.abs(apart), self._settings.margin)) if len(apart) else 0

    def _improve(self, rides: slice, end: Deadline) -> None:
        """The trips that reach out of the window stay as they are."""
        shared, is_inside = self._shared, np.zeros(len(self._units), bool)
        is_inside[rides] = True
        is_whole = shared.total(is_inside) == shared.sizes
        is_inside[shared.take(np.flatnonzero(~is_whole)).members] = False
        if is_inside.any():
            pricer = replace(self._pricer.part(rides), rides=np.flatnonzero(is_inside[rides]))
            start = shared.take(np.flatnonzero(is_whole)).shifted(-rides.start)
            search = ColumnGeneration(pricer, start, end, self._seed, self._tuning)
            self._running[rides.start, rides.start] = search
            search.improve(self._smooth[rides], float(self._units[rides].mean()))

    def _laid_over(self, old: Trips, new: Trips) -> Trips:
        """The `new` trips, and those of the `old` that have no ride in common with them."""
        is_taken: Array = np.bincount(new.members, minlength=len(self._units))
        return Trips.concat([old.take(np.flatnonzero(old.total(is_taken) == 0)), new])
