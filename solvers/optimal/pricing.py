"""The pricing problem of column generation: which trips gain more than their rides' dual values?

A search that covers every trip also gives a bound. Nobody starts two trips of a plan, so with any dual values that are
not negative,

    the gain of any choice <= sum(dual values) + sum(max(0, the best profit of a trip that she starts) for each ride)
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from taxishare.model.support.compute import Array, blocks
from taxishare.model.support.workers import cores, parallel_map
from taxishare.model.trip_search import FoundTrips, PricingProblem, TripSearch
from taxishare.model.trips import Trips
from taxishare.solvers.optimal.packing import Packing
from taxishare.solvers.optimal.search import whole_bound

_FIRSTS_PER_COMPLETE_TASK, _FIRSTS_PER_BEAM_TASK = 16, 128


@dataclass(frozen=True, eq=False)
class Pricer:
    """Gains and dual values are in the objective's own unit here."""

    source: TripSearch
    #: (rides,) what each drives alone.
    length_m: Array
    objective: str
    #: The setting of `ColumnSettings`.
    tie: float
    #: It is called now and then, and raises to end the work.
    check: Callable[[], None]
    #: The rides that may be in a trip, in order; None for all.
    rides: Array | None = None

    def part(self, rides: slice) -> "Pricer":
        return replace(self, source=self.source.part(rides), length_m=self.length_m[rides])

    def packing(self, trips: Trips) -> Packing:
        return Packing.of(trips, self.length_m, self.objective)

    def gain(self, trips: Trips) -> int:
        return int(self.packing(trips).gain.sum())

    @property
    def proof_s(self) -> float:
        """About how long `prove` takes."""
        return self.source.tries / (self.source.settings.tries_per_s * cores())

    def find(self, duals: Array, floor: float, keep: int, beam: int | None) -> FoundTrips:
        """The trips whose gain less `duals` is above `floor`. `keep` and `beam` are as in `PricingProblem`."""
        firsts = np.arange(len(duals)) if self.rides is None else self.rides
        prices = np.full(len(duals), np.inf)
        prices[firsts] = duals[firsts]
        if self.objective == "distance":
            problem = PricingProblem(self.length_m - prices, 1, floor, keep, beam)
        else:
            tie = 0 if beam is None else self.tie / self.length_m.mean()
            problem = PricingProblem(1 - prices + tie * self.length_m, tie, floor + 1, keep, beam)

        def find(block: tuple[int, int]) -> FoundTrips:
            self.check()
            return self.source.find(problem, firsts[slice(*block)])

        tasks = blocks(len(firsts), _FIRSTS_PER_BEAM_TASK if beam else _FIRSTS_PER_COMPLETE_TASK)
        parts = list(parallel_map(find, tasks, ahead=8))
        return FoundTrips(Trips.concat([part.trips for part in parts]), all(part.is_complete for part in parts))

    def prove(self, duals: Array, loss: float, keep: int) -> tuple[int | None, Trips]:
        """The bound at `duals`, or None if the search gave up; and the trips that lose less than `loss`."""
        found = self.find(duals, -loss, keep, None)
        if not found.is_complete:
            return None, found.trips
        packing, best = self.packing(found.trips), np.zeros(len(duals))
        np.maximum.at(best, packing.trips.firsts, packing.profits(duals))
        return int(whole_bound(duals.sum() + best.sum())), found.trips
