"""Lists of trips: who is in each, and how far it drives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from taxishare.model.support.compute import Array, kernel, lean_kernel, offsets_of, take_runs

#: Multiplying by this scatters neighbouring numbers, as in Fibonacci hashing.
_GOLDEN_RATIO, _32_BITS = 0x61C88647, 2**32 - 1


@dataclass(frozen=True, eq=False)
class Trips:
    """Trip i boards the riders `members[offsets[i]:offsets[i + 1]]` in order and drives `distance_m[i]`.

    A *member* is one entry of `members`: a rider in a trip.
    """

    offsets: Array
    members: Array
    distance_m: Array

    def __post_init__(self) -> None:
        for name, dtype in (("offsets", np.int64), ("members", np.int32), ("distance_m", np.int32)):
            object.__setattr__(self, name, np.require(getattr(self, name), dtype, ["C", "W", "A"]))

    def __len__(self) -> int:
        return len(self.distance_m)

    @classmethod
    def alone(cls, length_m: Array) -> Self:
        """Everyone in a taxi of her own."""
        return cls(np.arange(len(length_m) + 1), np.arange(len(length_m)), length_m)

    @classmethod
    def of(cls, orders: Sequence[Sequence[int]]) -> Self:
        """A trip of no stated length for each boarding order."""
        sizes = np.array([len(order) for order in orders], np.int64)
        return cls(offsets_of(sizes), np.array([ride for order in orders for ride in order]), np.zeros(len(orders)))

    @classmethod
    def pairs(cls, rows: Array) -> Self:
        """A trip of no stated length for each row (a, b)."""
        return cls(2 * np.arange(len(rows) + 1), rows.ravel(), np.zeros(len(rows)))

    @classmethod
    def concat(cls, parts: Sequence[Self]) -> Self:
        return cls(
            offsets_of(np.concatenate([part.sizes for part in parts])),
            np.concatenate([part.members for part in parts]),
            np.concatenate([part.distance_m for part in parts]),
        )

    @property
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    @property
    def firsts(self) -> Array:
        """Who starts each trip."""
        return self.members[self.offsets[:-1]]

    @property
    def trip_of_member(self) -> Array:
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def is_sharing(self) -> Array:
        """For each member, whether her trip serves others too."""
        return np.repeat(self.sizes > 1, self.sizes)

    @property
    def total_m(self) -> int:
        return int(self.distance_m.sum(dtype=np.int64))

    def order(self, trip: int) -> Array:
        """The riders of one trip, in boarding order."""
        return self.members[self.offsets[trip] : self.offsets[trip + 1]]

    def total(self, per_ride: Array) -> Array:
        """Sum a value over each trip's rides."""
        return _totals(self.offsets, self.members, np.require(per_ride, np.int64, ["C", "W"]))

    def take(self, rows: Array) -> Self:
        rows = np.array(rows, np.int64)
        offsets = offsets_of(self.offsets[rows + 1] - self.offsets[rows])
        return type(self)(offsets, take_runs(self.members, self.offsets, rows, offsets), self.distance_m[rows])

    def part(self, start: int, stop: int) -> Self:
        """The trips from `start` up to `stop`, without copying them."""
        offsets = self.offsets[start : stop + 1]
        return type(self)(offsets - offsets[0], self.members[offsets[0] : offsets[-1]], self.distance_m[start:stop])

    def shifted(self, by: int) -> Self:
        """With every ride's position so much higher."""
        return type(self)(self.offsets, self.members + by, self.distance_m)

    def in_start_order(self) -> Self:
        return self.take(np.argsort(self.firsts, kind="stable"))

    def in_lexicographic_order(self) -> Self:
        # With their most significant bytes first, the orders sort as texts do.
        buffers = [None, pa.py_buffer(4 * self.offsets), pa.py_buffer(self.members.astype(">i4"))]
        return self.take(np.array(pc.sort_indices(pa.Array.from_buffers(pa.large_binary(), len(self), buffers))))

    def with_the_rest_alone(self, length_m: Array) -> Self:
        """In start order, with a trip of her own for each other rider, who drives her `length_m`."""
        rest = np.flatnonzero(np.bincount(self.members, minlength=len(length_m)) == 0)
        return self.concat([self, self.alone(length_m).take(rest)]).in_start_order()

    def positions_of(self, some: Self) -> Array:
        """Where each of `some` stands among these. Both are in start order, and `some` are all among them."""
        return _positions(self.offsets, self.members, some.offsets, some.members)

    def positions_of_sets(self, some: Self, count: int) -> Array:
        """Those of the trips that have the same riders as one of `some`, no two of which have a ride in common."""
        trip_of, sizes = np.full(count, len(some)), np.append(some.sizes, 0)
        trip_of[some.members] = some.trip_of_member
        # The rides of a trip are all in the same one of `some` exactly if those numbers have no variance.
        own, size = trip_of[self.firsts], self.sizes
        is_same = (sizes[own] == size) & (self.total(trip_of) == size * own) & (self.total(trip_of**2) == size * own**2)
        return np.flatnonzero(is_same)

    def shortest_orders(self) -> Self:
        """Of the boarding orders of each set of riders, the first that drives least.

        It uses these trips up: the answer is made within their arrays, since those may fill much of the memory.
        """
        keep = _shortest_orders(self.offsets, self.members, self.distance_m, int(self.members.max(initial=0)) + 1)
        count = _move_to_front(self.offsets, self.members, self.distance_m, keep)
        return type(self)(self.offsets[: count + 1], self.members[: self.offsets[count]], self.distance_m[:count])


@kernel
def _totals(offsets: Array, members: Array, values: Array) -> Array:
    totals = np.zeros(len(offsets) - 1, np.int64)
    for trip in range(len(totals)):
        for at in range(offsets[trip], offsets[trip + 1]):
            totals[trip] += values[members[at]]
    return totals


@kernel
def _positions(offsets: Array, members: Array, own_offsets: Array, own_members: Array) -> Array:
    """Both lists are in start order, so one pass over each finds them all."""
    positions, found = np.empty(len(own_offsets) - 1, np.int64), 0
    for trip in range(len(offsets) - 1):
        if found == len(positions):
            break
        own, size, same = own_offsets[found], offsets[trip + 1] - offsets[trip], 0
        if size == own_offsets[found + 1] - own:
            while same < size and members[offsets[trip] + same] == own_members[own + same]:
                same += 1
        if same == size:
            positions[found], found = trip, found + 1
    return positions[:found]


@lean_kernel
def _same_rides(offsets: Array, members: Array, one: int, other: int) -> bool:
    if offsets[one + 1] - offsets[one] != offsets[other + 1] - offsets[other]:
        return False
    for at in range(offsets[one], offsets[one + 1]):
        found = False
        for other_at in range(offsets[other], offsets[other + 1]):
            found |= members[at] == members[other_at]
        if not found:
            return False
    return True


@lean_kernel
def _earliest_and_hash(offsets: Array, members: Array, trip: int) -> tuple[int, int]:
    """A trip's earliest ride, and a number of 32 bits. Neither depends on the order of boarding."""
    earliest, mixed = members[offsets[trip]], 0
    for at in range(offsets[trip], offsets[trip + 1]):
        spread = (members[at] * _GOLDEN_RATIO) & _32_BITS
        earliest, mixed = min(earliest, members[at]), mixed + ((spread ^ (spread >> 15)) * _GOLDEN_RATIO >> 16)
    return earliest, mixed & _32_BITS


@kernel
def _shortest_orders(offsets: Array, members: Array, distance_m: Array, count: int) -> Array:
    """Mark the first shortest order of each set of rides, by way of an open-addressed hash table.

    The sets that have the same earliest ride have a stretch of the table to themselves, which stays in the cache.
    """
    keep, stretches = np.zeros(len(distance_m), np.bool_), np.zeros(count + 1, np.int64)
    for trip in range(len(keep)):
        stretches[_earliest_and_hash(offsets, members, trip)[0] + 1] += 2
    for ride in range(count):
        stretches[ride + 1] += stretches[ride]
    table = np.full(stretches[count], -1, np.int32)
    for trip in range(len(keep)):
        earliest, mixed = _earliest_and_hash(offsets, members, trip)
        start, stop = stretches[earliest], stretches[earliest + 1]
        slot = start + (mixed * (stop - start) >> 32)
        while table[slot] >= 0 and not _same_rides(offsets, members, table[slot], trip):
            slot = slot + 1 if slot + 1 < stop else start
        held = table[slot]
        if held < 0 or distance_m[trip] < distance_m[held]:
            if held >= 0:
                keep[held] = False
            keep[trip], table[slot] = True, trip
    return keep


@lean_kernel
def _move_to_front(offsets: Array, members: Array, distance_m: Array, keep: Array) -> int:
    """Close up the trips that are to be kept, and return their number."""
    count = used = start = 0
    for trip in range(len(keep)):
        stop = offsets[trip + 1]
        if keep[trip]:
            for at in range(start, stop):
                members[used + at - start] = members[at]
            used += stop - start
            distance_m[count], offsets[count + 1], count = distance_m[trip], used, count + 1
        start = stop
    return count
