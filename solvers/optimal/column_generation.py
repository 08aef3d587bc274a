"""Column generation, for where the feasible trips are too many to list.

Dual values are cooled on a pool of trips. At each step a wider beam search solves the pricing problem on the share
graph, and adds profitable trips to the pool. A plan is chosen within the pool, and improved by repricing. A bound needs
one search that covers every trip. See Lübbecke and Desrosiers, "Selected topics in column generation" (Operations
Research, 2005).
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from taxishare.model.settings import Settings, Tuning
from taxishare.model.support.compute import Array
from taxishare.model.trips import Trips
from taxishare.solvers.greedy import take_in_order
from taxishare.solvers.optimal.belief_propagation import PropagationSettings
from taxishare.solvers.optimal.cooling import CoolingSettings
from taxishare.solvers.optimal.duals import DualSettings, DualValues
from taxishare.solvers.optimal.methods import PropagationSearch
from taxishare.solvers.optimal.pricing import Pricer
from taxishare.solvers.optimal.repricing import repriced
from taxishare.solvers.optimal.search import Deadline


@dataclass(frozen=True, kw_only=True)
class ColumnSettings(Settings):
    """How `optimal` generates trips, with detours, where they are too many to list.

    Attributes:
        first_beam, widening: The search for trips starts with the first, which each step multiplies by the second.
        found_per_ride, least_loss: Each such search brings in so many trips for each first rider, also of those that
            lose up to this.
        pricing_time, fastest_cooling: To end those searches within this share of the time, the temperature falls
            faster than planned, but at each step by no more than this factor.
        pool_beam, pool_per_ride, largest_pool: The beam and the trips for each first rider of the search that fills
            the pool at last, and about the most that the pool holds.
        tie: Where trips are minimised, a typical ride's metres count for this much of a trip in the search.
        proofs: The most complete searches to make for the bound.
        proof_time: One is not begun if it is expected to take more than this share of the time left.
        proof_slack: No further one is made once the bound is within this share of the pool's own.
    """

    _below_one = ("pricing_time", "fastest_cooling")
    first_beam: int = 10
    widening: float = 1.45
    found_per_ride: int = 16
    least_loss: float = 0.25
    pricing_time: float = 0.4
    fastest_cooling: float = 0.55
    pool_beam: int = 60
    pool_per_ride: int = 100
    largest_pool: int = 3_000_000
    tie: float = 0.05
    proofs: int = 3
    proof_time: float = 0.7
    proof_slack: float = 0.0005


class ColumnGeneration:
    """It improves on the shared trips `start`. Like a `Search`, it may be read or dropped at any moment."""

    def __init__(self, pricer: Pricer, start: Trips, deadline: Deadline, seed: int, tuning: Tuning) -> None:
        self._pricer, self._deadline, self._seed = replace(pricer, check=deadline.check), deadline, seed
        #: It holds the pool and the choice in it, and at last searches there. Its bound is for the pool alone.
        self._search = PropagationSearch(pricer.packing(start), np.arange(len(start)), deadline, seed, tuning)
        self._tuning, self.check = self._search.tuning, deadline.check
        self._settings, self._schedule = self._tuning.get(ColumnSettings), self._tuning.get(CoolingSettings)
        #: No choice gains more than this. None until a search has covered every trip.
        self.bound: int | None = None
        #: None until there is any shared trip in the pool.
        self.duals: DualValues | None = None

    @property
    def held(self) -> tuple[Trips, int]:
        return self._search.held

    @property
    def gain(self) -> int:
        return self._search.gain

    def run(self) -> None:
        """Returns once the choice is the best in the pool, or raises OutOfTime."""
        settings, pricer = self._settings, self._pricer
        self.generate(settings.pricing_time * self._deadline.seconds_left())
        if (duals := self.duals) is None:
            self.bound, _ = pricer.prove(np.zeros(len(pricer.length_m)), 0, 1)
            return
        smooth = duals.values * duals.unit
        for _ in range(settings.proofs):
            tight, in_pool = self.tighten()
            if pricer.proof_s > settings.proof_time * self._deadline.seconds_left():
                break
            bound, found = pricer.prove(tight, duals.settings.core_least_entry * duals.unit, settings.found_per_ride)
            if bound is None:
                break
            self.bound = bound if self.bound is None else min(self.bound, bound)
            self._pool(found)
            if self.bound - in_pool <= settings.proof_slack * (duals.packing.alone_cost.sum() - in_pool):
                break
        if self.gain != self.bound:
            self.improve(smooth, duals.unit)

    def generate(self, seconds: float) -> None:
        """Find `duals` and a first choice. The searches for trips are to take about so many seconds at most."""
        settings, schedule, started = self._settings, self._schedule, time.perf_counter()
        first_duals = self._tuning.get(DualSettings).first_share * self._search.packing.alone_cost
        for first_beam in (settings.first_beam, settings.pool_beam, None):
            self._pool(self._pricer.find(first_duals, -first_duals.sum(), settings.found_per_ride, first_beam).trips)
            if len(self._search.packing.trips):
                break
        else:
            return
        self.duals = duals = DualValues(self._search.packing, self._tuning)
        beam, step_s, fall = float(settings.first_beam), 0.0, schedule.bound_temperature / schedule.first_temperature
        while duals.temperature > schedule.bound_temperature:
            self._choose_by_profit(duals)
            spent_s = time.perf_counter() - started
            due = schedule.first_temperature * fall ** min((spent_s + step_s) / max(seconds, 1e-9), 2)
            cooling = min(max(due / duals.temperature, settings.fastest_cooling), schedule.cooling)
            if spent_s + step_s <= seconds:
                loss = max(duals.settings.core_exit * cooling * duals.temperature, settings.least_loss)
                self._widen(duals, loss, settings.found_per_ride, round(beam))
                step_s = (time.perf_counter() - started - spent_s) * settings.widening
                beam = min(beam * settings.widening, len(first_duals))
            duals.cool(schedule.sweeps, cooling)
        self._search.propagate(duals, self._tuning.get(PropagationSettings).quick_steps, turn=0)

    def keep_only(self, firsts: slice) -> None:
        """Drop from the choice the trips that begin with anyone but these rides."""
        search = self._search
        starters = search.packing.trips.firsts[search.choice]
        search.choice = search.choice[(starters >= firsts.start) & (starters < firsts.stop)]

    def tighten(self) -> tuple[Array, float]:
        """Cool `duals` on the pool as it is. Returns those that bound it best, in the unit of gain, and that bound."""
        duals = self.duals
        assert duals is not None
        duals.temperature = self._schedule.bound_temperature
        while duals.temperature > self._schedule.last_temperature:
            self.check()
            duals.cool(self._schedule.sweeps)
        tight, profits = duals.tightened(self.check)
        return tight * duals.unit, (tight.sum() + profits.clip(0).sum()) * duals.unit

    def improve(self, values: Array, unit: float) -> None:
        """Reprice by these dual `values` while that pays, and then look for the best choice in a large pool."""
        settings, pool, self.duals = self._settings, self._search.packing.trips, None
        for shared in repriced(self._pricer, self.held[0], values, unit, self._seed, self._tuning):
            self._search = self._search_in(shared, np.arange(len(shared)))
        room = min(settings.pool_per_ride, max(settings.largest_pool // len(values), 4))
        loss = self._tuning.get(PropagationSettings).most_loss * unit
        self._pool(Trips.concat([pool, self._pricer.find(values, -loss, room, settings.pool_beam).trips]))
        if len(self._search.packing.trips):
            duals = DualValues(self._search.packing, self._tuning, values, unit)
            duals.temperature = self._schedule.bound_temperature / self._schedule.cooling
            duals.cool(self._schedule.sweeps)
            self._search.run(duals)

    def _choose_by_profit(self, duals: DualValues) -> None:
        """A greedy choice, in case time runs out in what follows."""
        trips, by_profit = duals.packing.trips, np.argsort(-duals.profits.astype(np.float16), kind="stable")
        self._search.offer([take_in_order(trips.offsets, trips.members, by_profit, len(duals.values))])

    def _widen(self, duals: DualValues, loss: float, keep: int, beam: int) -> None:
        """Bring into the pool trips that lose less than `loss` at `duals`, and let go those that lose far more."""
        found = self._pricer.find(duals.values * duals.unit, -loss * duals.unit, keep, beam)
        self._pool(found.trips, kept=duals.profits > -1.5 * loss)

    def _pool(self, more: Trips, kept: Array | None = None) -> None:
        """Add `more` trips to the pool. Of those that it has, only the `kept` and the chosen ones stay."""
        old, choice = self._search.packing, self._search.choice
        stays = np.ones(len(old.trips), bool) if kept is None else kept
        stays[choice] = True
        trips = Trips.concat([old.trips.take(np.flatnonzero(stays)), more]).shortest_orders().in_start_order()
        self._search = self._search_in(trips, trips.positions_of_sets(old.trips.take(choice), old.count))
        if self.duals:
            self.duals.move_to(self._search.packing)

    def _search_in(self, pool: Trips, choice: Array) -> PropagationSearch:
        return PropagationSearch(self._pricer.packing(pool), choice, self._deadline, self._seed, self._tuning)
