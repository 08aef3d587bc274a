"""Wavefront parallelism: passes over the rides use all cores, and give the same result as on one.

A trip joins only riders who call close together. So the rides are cut into blocks of time, and blocks that are not
neighbours can be worked on at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from taxishare.model.support.compute import Array, blocks, lean_kernel
from taxishare.model.support.workers import parallel_map
from taxishare.model.trips import Trips

_FEWEST_RIDES = 16_384
_TRIPS_PER_BLOCK = 16_384


class TimeBlock(NamedTuple):
    """Riders who call in a row. No trip joins one of them to anyone beyond the next block."""

    rides: slice
    #: Every trip that carries one of them is among these.
    trips: slice


def cut_into_blocks(trips: Trips, count: int) -> list[TimeBlock]:
    """All `count` rides of `trips`, in order."""
    if count < 2 * _FEWEST_RIDES:
        return [TimeBlock(slice(0, count), slice(0, len(trips)))]
    cuts = blocks(len(trips), _TRIPS_PER_BLOCK)
    lowest, highest, spans = np.array(
        list(parallel_map(lambda cut: _extent(trips.offsets, trips.members, *cut), cuts))
    ).T
    time_blocks = []
    for start, stop in blocks(count, max(_FEWEST_RIDES, spans.max())):
        touching = np.flatnonzero((highest >= start) & (lowest < stop))
        among = slice(cuts[touching[0]][0], cuts[touching[-1]][1]) if len(touching) else slice(0, 0)
        time_blocks.append(TimeBlock(slice(start, stop), among))
    return time_blocks


def sweep(
    work: Callable[[slice], object], time_blocks: list[TimeBlock], sweeps: int, check: Callable[[], None]
) -> None:
    """As if `work` were done on the rides of all `time_blocks` in turn, `sweeps` times over. `check` may raise.

    Each sweep follows two blocks behind the last, so that those which run at once share no trip.
    """
    for front in range(len(time_blocks) + 2 * (sweeps - 1)):
        due = [time_blocks[at].rides for at in range(front, front - 2 * sweeps, -2) if 0 <= at < len(time_blocks)]
        check()
        list((parallel_map if len(due) > 1 else map)(work, due))


@lean_kernel
def _extent(offsets: Array, members: Array, start: int, stop: int) -> tuple[int, int, int]:
    """The lowest and the highest ride of some trips, and how far apart two rides of one trip are at most."""
    lowest, highest, span = members[offsets[start]], members[offsets[start]], 0
    for trip in range(start, stop):
        low = high = members[offsets[trip]]
        for at in range(offsets[trip] + 1, offsets[trip + 1]):
            low, high = min(low, members[at]), max(high, members[at])
        lowest, highest, span = min(lowest, low), max(highest, high), max(span, high - low)
    return lowest, highest, span
