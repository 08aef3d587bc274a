"""Large neighbourhood search: a large connected component is cut into regions that can each be solved exactly.

Regions grow breadth first from random rides, and never cut a trip of the choice that is held, so solving one cannot
make that choice worse. See Shaw, "Using constraint programming and local search methods to solve vehicle routing
problems" (CP, 1998).
"""

import numpy as np

from taxishare.model.support.compute import Array, kernel
from taxishare.solvers.optimal.packing import Core, Packing


def regions(
    packing: Packing, promising: Array, choice: Array, is_open: Array, size: int, seed: list[int]
) -> list[Array]:
    """Groups of positions in `packing`, with no ride in two groups.

    Args:
        promising: (trips,) marks the trips to consider besides those of `choice`.
        choice: The trips held. Each one of an open ride is in a group.
        is_open: (rides,) marks those whose component is not yet proven.
        size: About how many rides a region has.
        seed: Decides where regions start.
    """
    trips = packing.trips
    marked = promising.copy()
    marked[choice] = True
    positions = np.flatnonzero(marked)
    core = Core.of(packing, positions[is_open[trips.members[trips.offsets[positions]]]])
    held = np.full(packing.count, -1)
    chosen = np.flatnonzero(np.isin(core.positions, choice))
    carried = trips.take(core.positions[chosen])
    held[carried.members] = chosen[carried.trip_of_member]

    starts = np.random.default_rng(seed).permutation(np.flatnonzero(is_open))
    region = _grow(core, held, starts, size)
    lowest, highest = (pick.reduceat(region[core.members], core.offsets[:-1]) for pick in (np.minimum, np.maximum))
    return grouped(core.positions[lowest == highest], lowest[lowest == highest])


def grouped(values: Array, labels: Array) -> list[Array]:
    """`values` split by label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(values[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


@kernel
def _grow(core: Core, held: Array, starts: Array, size: int) -> Array:
    """Each ride's region, or -1. A ride brings in the others of the trip that it is `held` in."""
    _, offsets, members, first, through = core
    region, queue = np.full(len(held), -1, np.int32), np.empty(len(held), np.int64)
    number = filled = head = tail = 0
    for start in starts:
        if region[start] >= 0:
            continue
        if filled >= size:
            number, filled = number + 1, 0
        head, began = tail, tail
        tail = _join(offsets, members, held, start, number, region, queue, tail)
        while head < tail and filled + tail - began < size:
            for at in range(first[queue[head]], first[queue[head] + 1]):
                for member in members[offsets[through[at]] : offsets[through[at] + 1]]:
                    if region[member] < 0:
                        tail = _join(offsets, members, held, np.int64(member), number, region, queue, tail)
            head += 1
        filled += tail - began
    return region


@kernel
def _join(
    offsets: Array, members: Array, held: Array, who: np.int64, number: int, region: Array, queue: Array, tail: int
) -> int:
    """Put a ride and the others of its trip in a region and in the queue. Returns the queue's new tail."""
    if held[who] < 0:
        region[who], queue[tail] = number, who
        return tail + 1
    for member in members[offsets[held[who]] : offsets[held[who] + 1]]:
        region[member], queue[tail] = number, member
        tail += 1
    return tail
