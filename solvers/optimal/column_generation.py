"""Column generation, for where the feasible trips are too many to list.

Dual values are cooled on a pool of trips. At each step a beam search solves the pricing problem on the share graph, and
adds profitable trips to the pool. The plan is chosen within the pool. A bound needs one search that covers every trip:
nobody starts two trips of a plan, so with any dual values that are not negative,

    the gain of any choice <= sum(dual values) + sum(max(0, the best profit of a trip that she starts) for each ride)

See Lübbecke and Desrosiers, "Selected topics in column generation" (Operations Research, 2005).
"""

from dataclasses import dataclass

import numpy as np

from taxishare.model.settings import Settings, Tuning
from taxishare.model.support.compute import Array, blocks, cores, parallel_map
from taxishare.model.trip_search import FoundTrips, PricingProblem, TripSearch
from taxishare.model.trips import Trips
from taxishare.solvers.greedy import take_in_order
from taxishare.solvers.optimal.belief_propagation import PropagationSettings
from taxishare.solvers.optimal.cooling import CoolingSettings
from taxishare.solvers.optimal.duals import DualSettings, DualValues
from taxishare.solvers.optimal.ejection_chains import ChainSettings, EjectionChains
from taxishare.solvers.optimal.methods import PropagationSearch
from taxishare.solvers.optimal.packing import Packing
from taxishare.solvers.optimal.search import Deadline, whole_bound

_FIRSTS_PER_TASK = 16


@dataclass(frozen=True, kw_only=True)
class ColumnSettings(Settings):
    """How `optimal` generates trips, with detours, where they are too many to list.

    Attributes:
        first_beam, last_beam: The search for trips widens between these as the dual values cool.
        found_per_ride: How many trips each such search may bring in for each first rider.
        pool_per_ride, largest_pool: The same for the searches that fill the pool, and about the most that it holds.
        tie: Where trips are minimised, a typical ride's metres count for this much of a trip in the search.
        proofs: The most complete searches to make for the bound.
        proof_time: One is not begun if it is expected to take more than this share of the time left.
        proof_slack: No further one is made once the bound is within this share of the pool's own.
    """

    first_beam: int = 8
    last_beam: int = 40
    found_per_ride: int = 12
    pool_per_ride: int = 150
    largest_pool: int = 8_000_000
    tie: float = 0.05
    proofs: int = 3
    proof_time: float = 0.7
    proof_slack: float = 0.0005


class ColumnGeneration:
    """It improves on the shared trips `start`. Like a `Search`, it may be read or dropped at any moment."""

    def __init__(
        self,
        source: TripSearch,
        start: Trips,
        length_m: Array,
        objective: str,
        deadline: Deadline,
        seed: int,
        tuning: Tuning,
    ) -> None:
        self._source, self._length_m, self._objective, self._seed = source, length_m, objective, seed
        #: It holds the pool and the choice in it, and at last searches there. Its bound is for the pool alone.
        self._search = PropagationSearch(
            Packing.of(start, length_m, objective), np.arange(len(start)), deadline, seed, tuning
        )
        self._tuning, self._deadline, self.check = self._search.tuning, deadline, deadline.check
        self._settings, self._schedule = self._tuning.get(ColumnSettings), self._tuning.get(CoolingSettings)
        #: No choice gains more than this. None until a search has covered every trip.
        self.bound: int | None = None

    @property
    def held(self) -> tuple[Trips, int]:
        return self._search.held

    def run(self) -> None:
        """Returns once the choice is the best in the pool, or raises OutOfTime."""
        settings, alone_cost = self._settings, self._search.packing.alone_cost
        # 1. A first pool and choice, from ever wider searches until there is any shared trip at all.
        first_duals = self._tuning.get(DualSettings).first_share * alone_cost
        for beam in (settings.first_beam, settings.last_beam, None):
            self._pool(self._find(first_duals, -first_duals.sum(), settings.found_per_ride, beam).trips)
            if len(self._search.packing.trips):
                break
        else:
            self._prove(0 * first_duals, 0, 1)
            return
        duals = DualValues(self._search.packing, self._tuning)
        propagation = self._tuning.get(PropagationSettings)

        # 2. Dual values, and a good choice in case time runs out in what follows.
        self._cool(duals, self._schedule.choice_temperature)
        self._search.propagate(duals, propagation.quick_steps, turn=0)
        self._cool(duals, self._schedule.bound_temperature)
        self._widen(duals, propagation.most_loss, self._room, settings.last_beam)
        self._search.propagate(duals, max(propagation.steps // 5, 1), turn=1)
        self._search.walk(EjectionChains(duals, self._tuning.get(ChainSettings)), 1, turn=0)

        # 3. The bound. The first complete search also fills the pool with the trips that the others missed.
        loss, keep = propagation.most_loss, self._room
        for _ in range(settings.proofs):
            tight, in_pool = self._tighten(duals)
            takes_s = self._source.tries / (self._source.settings.tries_per_s * cores())
            if takes_s > settings.proof_time * self._deadline.seconds_left():
                break
            self._pool(self._prove(tight, loss * duals.unit, keep))
            duals.move_to(self._search.packing)
            if self.bound is None or self.bound - in_pool <= settings.proof_slack * (alone_cost.sum() - in_pool):
                break
            loss, keep = duals.settings.core_least_entry, settings.found_per_ride

        # 4. The best choice in the pool.
        if self.held[1] != self.bound:
            self._search.run(duals)

    @property
    def _room(self) -> int:
        """How many trips of each first ride the pool may take."""
        return min(self._settings.pool_per_ride, max(self._settings.largest_pool // len(self._length_m), 4))

    def _cool(self, duals: DualValues, temperature: float) -> None:
        """Down to `temperature`, with a wider search before each step, and a greedy choice by profit."""
        settings = self._settings
        temperatures = np.log([self._schedule.bound_temperature, self._schedule.first_temperature])
        while duals.temperature > temperature:
            heat = duals.temperature * self._schedule.cooling
            beam = round(float(np.interp(np.log(heat), temperatures, [settings.last_beam, settings.first_beam])))
            trips, by_profit = duals.packing.trips, np.argsort(-duals.profits, kind="stable")
            self._search.offer([take_in_order(trips.offsets, trips.members, by_profit, len(self._length_m))])
            self._widen(duals, duals.settings.core_exit * heat, settings.found_per_ride, beam)
            duals.cool(self._schedule.sweeps)

    def _tighten(self, duals: DualValues) -> tuple[Array, float]:
        """Cool `duals` on the pool as it is. Returns those that bound it best, in the unit of gain, and that bound."""
        duals.temperature = self._schedule.bound_temperature
        while duals.temperature > self._schedule.last_temperature:
            self.check()
            duals.cool(self._schedule.sweeps)
        tight, profits = duals.tightened(self.check)
        return tight * duals.unit, (tight.sum() + profits.clip(0).sum()) * duals.unit

    def _widen(self, duals: DualValues, loss: float, keep: int, beam: int) -> None:
        """Bring into the pool trips that lose less than `loss` at `duals`, and let go those that lose far more."""
        found = self._find(duals.values * duals.unit, -loss * duals.unit, keep, beam)
        self._pool(found.trips, kept=duals.profits > -2 * loss)
        duals.move_to(self._search.packing)

    def _prove(self, duals: Array, loss: float, keep: int) -> Trips:
        """Take the bound at `duals`, in the unit of gain. Returns the trips that `_find` would at that `loss`."""
        found = self._find(duals, -loss, keep, None)
        if found.is_complete:
            packing = Packing.of(found.trips, self._length_m, self._objective)
            best = np.zeros(packing.count)
            profits = packing.gain - np.bincount(packing.trips.trip_of_member, duals[packing.trips.members])
            np.maximum.at(best, packing.trips.firsts, profits)
            bound = int(whole_bound(duals.sum() + best.sum()))
            self.bound = bound if self.bound is None else min(self.bound, bound)
        return found.trips

    def _find(self, duals: Array, floor: float, keep: int, beam: int | None) -> FoundTrips:
        """The trips whose gain less `duals` is above `floor`. `keep` and `beam` are as in `PricingProblem`."""
        if self._objective == "distance":
            problem = PricingProblem(self._length_m - duals.astype(np.float64), 1, floor, keep, beam)
        else:
            tie = 0 if beam is None else self._settings.tie / self._length_m.mean()
            problem = PricingProblem(1.0 - duals + tie * self._length_m, tie, floor + 1, keep, beam)

        def find(block: tuple[int, int]) -> FoundTrips:
            self.check()
            return self._source.find(problem, np.arange(*block))

        parts = list(parallel_map(find, blocks(len(duals), _FIRSTS_PER_TASK), ahead=8))
        return FoundTrips(Trips.concat([part.trips for part in parts]), all(part.is_complete for part in parts))

    def _pool(self, more: Trips, kept: Array | None = None) -> None:
        """Add `more` trips to the pool. Of those that it has, only the `kept` and the chosen ones stay."""
        old, choice = self._search.packing, self._search.choice
        stay = np.arange(len(old.trips)) if kept is None else np.union1d(np.flatnonzero(kept), choice)
        trips = Trips.concat([old.trips.take(stay), more]).shortest_orders().in_start_order()
        is_chosen = np.isin(trips.set_keys(old.count), old.trips.take(choice).set_keys(old.count))
        packing = Packing.of(trips, self._length_m, self._objective)
        self._search = PropagationSearch(packing, np.flatnonzero(is_chosen), self._deadline, self._seed, self._tuning)
