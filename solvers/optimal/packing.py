"""Set partitioning of rides into trips, written as the equivalent set packing problem.

Whoever is in no shared trip rides alone, so a plan is a *choice* of shared trips with no ride in common. A trip's
*gain* is what it saves, and the best plan gains most. Kernels in this package take trips as the `offsets` and `members`
of `Trips`, or by ride as the `first` and `through` of `Core`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from taxishare.model.support.compute import Array, blocks, kernel, lean_kernel, root_of
from taxishare.model.support.workers import parallel_map
from taxishare.model.trips import Trips
from taxishare.solvers.optimal.time_blocks import TimeBlock, cut_into_blocks

TRIPS_PER_TASK = 1 << 20


@dataclass(frozen=True, eq=False)
class Packing:
    """A choice is an array of positions in `trips`. Whoever it leaves out rides alone."""

    trips: Trips
    #: How many rides there are.
    count: int
    #: What each trip saves against driving its rides alone, in the objective's unit. Never negative.
    gain: Array
    #: What it saves in the other unit, which decides between equal gains. It may be negative.
    tie: Array
    #: What each ride costs alone, in the unit of the gain and in that of the tie. No trip costs less than
    #: nothing, so this is also the most that she adds to either.
    alone_cost: Array
    alone_tie_cost: Array
    #: The positions, among the feasible trips, of those that were left out.
    left_out: Array

    @classmethod
    def of(cls, feasible: Trips, length_m: Array, objective: str) -> "Packing":
        """For riders who drive `length_m` alone. Trips that are worse than riding alone are left out.

        That loses no best plan: wherever a plan has such a trip, its riders can ride alone instead.
        """
        trips_saved, metres_saved = np.empty((2, len(feasible)), np.int32)
        arrays = feasible.offsets, feasible.members, feasible.distance_m, np.array(length_m, np.int64)
        list(
            parallel_map(
                lambda task: _savings(*arrays, *task, trips_saved, metres_saved), blocks(len(feasible), TRIPS_PER_TASK)
            )
        )
        one_each = np.ones_like(length_m)
        if objective == "trips":
            gain, tie, alone_cost, alone_tie_cost = trips_saved, metres_saved, one_each, length_m
        else:
            gain, tie, alone_cost, alone_tie_cost = metres_saved, trips_saved, length_m, one_each
        left_out = np.flatnonzero(gain < 0)
        if len(left_out):
            kept = np.flatnonzero(gain >= 0)
            feasible, gain, tie = feasible.take(kept), gain[kept], tie[kept]
        return cls(feasible, len(length_m), gain, tie, alone_cost, alone_tie_cost, left_out)

    @cached_property
    def time_blocks(self) -> list[TimeBlock]:
        return cut_into_blocks(self.trips, self.count)

    def profits(self, duals: Array, unit: float = 1.0) -> Array:
        """Each trip's gain in `unit`, less its rides' `duals`."""
        trips, profits = self.trips, np.empty(len(self.trips))

        def fill(block: tuple[int, int]) -> None:
            some = slice(*block)
            fill_profits(trips.offsets[some.start :], trips.members, self.gain[some], unit, duals, profits[some])

        list(parallel_map(fill, blocks(len(trips), TRIPS_PER_TASK)))
        return profits

    def positions_of(self, feasible_positions: Array) -> Array:
        """Where some of the feasible trips stand here, less those that were left out."""
        kept = feasible_positions[~np.isin(feasible_positions, self.left_out)]
        return np.asarray(kept - np.searchsorted(self.left_out, kept))

    def better_of(self, held: Array, offered: Array) -> Array:
        """Where two choices differ they fall into separate clusters; take the better choice in each.

        This is the partition crossover of Whitley, Hains and Howe, "Tunneling between optima" (GECCO, 2009).
        """
        both = np.concatenate([held, offered])
        cluster = self.components(both)[self.trips.members[self.trips.offsets[both]]]
        sign = np.repeat([-1.0, 1.0], [len(held), len(offered)])
        gain, tie = (np.bincount(cluster, sign * value[both])[cluster] for value in (self.gain, self.tie))
        take_offer = (gain > 0) | ((gain == 0) & (tie >= 0))
        return np.sort(both[take_offer == (sign > 0)])

    def shared_by_first(self) -> Array:
        """For each rider, how many shared trips she starts."""
        return _shared_by_first(self.trips.offsets, self.trips.members, self.count)

    def components(self, choice: Array) -> Array:
        """For each rider, the first of those to whom these trips connect her."""
        return _components(self.trips.offsets, self.trips.members, choice, self.count)


class Core(NamedTuple):
    """Some of a packing's trips, looked up both ways."""

    #: Where they stand in the packing.
    positions: Array
    #: As in `Trips`.
    offsets: Array
    members: Array
    #: Ride i is in the trips `through[first[i]:first[i + 1]]`, counted within this core.
    first: Array
    through: Array

    @classmethod
    def of(cls, packing: Packing, positions: Array) -> "Core":
        return cls.of_trips(packing.trips.take(positions), positions, packing.count)

    @classmethod
    def of_trips(cls, trips: Trips, positions: Array, count: int) -> "Core":
        return cls(positions, trips.offsets, trips.members, *_transpose(trips.offsets, trips.members, count))


def best_shares(trips: Trips, gain: Array, count: int) -> Array:
    """For each of `count` riders, her best equal share of the `gain` of `trips`. No choice gains more than all."""
    return _best_shares(trips.offsets, trips.members, gain, count)


@lean_kernel
def _savings(
    offsets: Array,
    members: Array,
    distance_m: Array,
    length_m: Array,
    start: int,
    stop: int,
    trips: Array,
    metres: Array,
) -> None:
    """Fill in the trips and the metres that each trip saves."""
    for trip in range(start, stop):
        alone_m = 0
        for at in range(offsets[trip], offsets[trip + 1]):
            alone_m += length_m[np.uint32(members[at])]
        trips[trip], metres[trip] = offsets[trip + 1] - offsets[trip] - 1, alone_m - distance_m[trip]


@kernel
def _best_shares(offsets: Array, members: Array, gain: Array, count: int) -> Array:
    best = np.zeros(count)
    for trip in range(len(gain)):
        share = gain[trip] / (offsets[trip + 1] - offsets[trip])
        for at in range(offsets[trip], offsets[trip + 1]):
            best[members[at]] = max(best[members[at]], share)
    return best


@kernel
def _shared_by_first(offsets: Array, members: Array, count: int) -> Array:
    started = np.zeros(count, np.int64)
    for trip in range(len(offsets) - 1):
        started[members[offsets[trip]]] += offsets[trip + 1] - offsets[trip] > 1
    return started


@kernel
def _transpose(offsets: Array, members: Array, count: int) -> tuple[Array, Array]:
    """List the trips of each ride, by a counting sort."""
    first = np.zeros(count + 2, np.int64)
    for member in members:
        first[member + 2] += 1
    for ride in range(count):
        first[ride + 2] += first[ride + 1]
    # Unsigned, so that the hot loops need no check for negative indices.
    through = np.empty(len(members), np.uint32)
    for trip in range(len(offsets) - 1):
        for at in range(offsets[trip], offsets[trip + 1]):
            through[first[members[at] + 1]] = trip
            first[members[at] + 1] += 1
    return first[:-1], through


@kernel
def _components(offsets: Array, members: Array, choice: Array, count: int) -> Array:
    """Connected components by union-find."""
    parent = np.arange(count).astype(np.int32)
    for trip in choice:
        for at in range(offsets[trip] + 1, offsets[trip + 1]):
            if parent[np.uint32(members[at - 1])] != parent[np.uint32(members[at])]:
                one, other = root_of(parent, members[at - 1]), root_of(parent, members[at])
                parent[max(one, other)] = min(one, other)
    for ride in range(count):
        parent[ride] = parent[parent[ride]]
    return parent


@lean_kernel
def fill_profits(offsets: Array, members: Array, gain: Array, unit: float, duals: Array, profits: Array) -> None:
    """As `Packing.profits`, for any trips."""
    for trip in range(len(gain)):
        profit = gain[trip] / unit
        for at in range(offsets[trip], offsets[trip + 1]):
            profit -= duals[np.uint32(members[at])]
        profits[trip] = profit
