"""The search where the feasible trips are too many to list: column generation.

Prices are cooled on a pool of trips, and at each step the share graph is searched, along its most promising edges,
for more that are profitable at them. The choice is made within the pool. For the bound a search must cover every trip.
Nobody starts two trips of a plan, so with any prices that are not negative,

    the gain of any choice <= sum(prices) + sum(max(0, the best profit of a trip that she starts) for each rider)

See Lübbecke and Desrosiers, "Selected topics in column generation" (Operations Research, 2005).
"""

import numpy as np

from taxishare.model.support.compute import Array, blocks, cores, parallel_map
from taxishare.model.trip_search import TRIES_PER_S, FoundTrips, PricingProblem, TripSearch
from taxishare.model.trips import Trips
from taxishare.solvers.greedy import take_in_order
from taxishare.solvers.optimal.belief_propagation import BeliefPropagation
from taxishare.solvers.optimal.duals import DualValues
from taxishare.solvers.optimal.ejection_chains import EjectionChains
from taxishare.solvers.optimal.packing import Packing
from taxishare.solvers.optimal.search import Deadline, Search, whole_bound
from taxishare.solvers.optimal.settings import SearchSettings

_FIRSTS_PER_TASK = 16
#: The pool holds about so many trips at most.
_LARGEST_POOL = 8_000_000
#: Where trips count, a ride's own metres are worth this much of one in the search, to tell equal trips apart.
_TIE = 0.05


class ColumnGeneration:
    """Like `Search`, it may be read or dropped at any moment.

    Args:
        source: Finds the trips.
        start: The shared trips of a plan to better.
        length_m: (rides,) how far each drives alone.
        objective, deadline, seed, settings: As for `solve_optimal` and `Search`.
    """

    def __init__(
        self,
        source: TripSearch,
        start: Trips,
        length_m: Array,
        objective: str,
        deadline: Deadline,
        seed: int,
        settings: SearchSettings,
    ) -> None:
        self._source, self._length_m, self._objective = source, length_m, objective
        self._seed, self._settings = seed, settings
        #: It holds the pool and the choice in it, and at last searches there. Its bound is for the pool alone.
        self._search = Search(Packing.of(start, length_m, objective), np.arange(len(start)), deadline, seed, settings)
        self._deadline, self.check = deadline, deadline.check
        #: No choice gains more than this. None until a search has covered every trip.
        self.bound: int | None = None

    @property
    def held(self) -> tuple[Trips, int]:
        return self._search.held

    def run(self) -> None:
        """Returns once the choice is the best in the pool, or raises OutOfTime."""
        settings, alone_cost = self._settings, self._search.packing.alone_cost
        # 1. A first pool and choice, from ever wider searches until there is any shared trip at all.
        first_duals = settings.first_price * alone_cost
        for beam in (settings.first_beam, settings.last_beam, None):
            self._pool(self._find(first_duals, -first_duals.sum(), settings.found_per_ride, beam).trips)
            if len(self._search.packing.trips):
                break
        else:
            self._prove(0 * first_duals, 0, 1)
            return
        duals = DualValues(self._search.packing, settings)

        # 2. Prices, and a good choice in case time runs out in what follows.
        self._cool(duals, settings.rounding_temperature)
        self._search.propagate(BeliefPropagation(duals), settings.quick_belief_steps, turn=0)
        self._cool(duals, settings.bound_temperature)
        self._widen(duals, settings.belief_loss, self._room, settings.last_beam)
        self._search.propagate(BeliefPropagation(duals), settings.belief_steps // 5, turn=1)
        self._search.walk(EjectionChains(duals), 1, turn=0)

        # 3. The bound. The first complete search also fills the pool with the trips that the others missed.
        loss, keep = settings.belief_loss, self._room
        for _ in range(settings.proofs):
            tight, in_pool = self._tighten(duals)
            if self._source.tries / (TRIES_PER_S * cores()) > settings.proof_time * self._deadline.seconds_left():
                break
            self._pool(self._prove(tight, loss * duals.unit, keep))
            duals.move_to(self._search.packing)
            if self.bound is None or self.bound - in_pool <= settings.proof_slack * (alone_cost.sum() - in_pool):
                break
            loss, keep = settings.core_least_entry, settings.found_per_ride

        # 4. The best choice in the pool.
        if self.held[1] != self.bound:
            self._search.run(duals)

    @property
    def _room(self) -> int:
        """How many trips of each first ride the pool may take."""
        return min(self._settings.pool_per_ride, max(_LARGEST_POOL // len(self._length_m), 4))

    def _cool(self, duals: DualValues, temperature: float) -> None:
        """Down to `temperature`, with a wider search before each step, and a greedy choice by profit."""
        settings = self._settings
        temperatures = np.log([settings.bound_temperature, settings.first_temperature])
        while duals.temperature > temperature:
            heat = duals.temperature * settings.cooling
            beam = round(float(np.interp(np.log(heat), temperatures, [settings.last_beam, settings.first_beam])))
            trips, by_profit = duals.packing.trips, np.argsort(-duals.profits, kind="stable")
            self._search.offer([take_in_order(trips.offsets, trips.members, by_profit, len(self._length_m))])
            self._widen(duals, settings.core_exit * heat, settings.found_per_ride, beam)
            duals.cool(settings.sweeps)

    def _tighten(self, duals: DualValues) -> tuple[Array, float]:
        """Cool `duals` on the pool as it is. Returns those that bound it best, in the unit of gain, and that bound."""
        duals.temperature = self._settings.bound_temperature
        while duals.temperature > self._settings.last_temperature:
            self.check()
            duals.cool(self._settings.sweeps)
        tight, profits = duals.tightened(self.check)
        return tight * duals.unit, (tight.sum() + profits.clip(0).sum()) * duals.unit

    def _widen(self, duals: DualValues, loss: float, keep: int, beam: int) -> None:
        """Bring into the pool trips that lose less than `loss` at `duals`, and let go those that lose far more."""
        found = self._find(duals.duals * duals.unit, -loss * duals.unit, keep, beam)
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
            wanted = PricingProblem(self._length_m - duals.astype(np.float64), 1, floor, keep, beam)
        else:
            tie = 0 if beam is None else _TIE / self._length_m.mean()
            wanted = PricingProblem(1.0 - duals + tie * self._length_m, tie, floor + 1, keep, beam)

        def find(block: tuple[int, int]) -> FoundTrips:
            self.check()
            return self._source.find(wanted, np.arange(*block))

        parts = list(parallel_map(find, blocks(len(duals), _FIRSTS_PER_TASK), ahead=8))
        return FoundTrips(Trips.concat([part.trips for part in parts]), all(part.is_complete for part in parts))

    def _pool(self, more: Trips, kept: Array | None = None) -> None:
        """Add `more` trips to the pool. Of those that it has, only the `kept` and the chosen ones stay."""
        old, choice = self._search.packing, self._search.choice
        stay = np.arange(len(old.trips)) if kept is None else np.union1d(np.flatnonzero(kept), choice)
        trips = Trips.concat([old.trips.take(stay), more]).shortest_orders().in_start_order()
        is_chosen = np.isin(trips.set_keys(old.count), old.trips.take(choice).set_keys(old.count))
        packing = Packing.of(trips, self._length_m, self._objective)
        self._search = Search(packing, np.flatnonzero(is_chosen), self._deadline, self._seed, self._settings)
