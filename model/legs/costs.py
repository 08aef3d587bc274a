"""A path's time and length as one whole number, its *cost*, and one-way graphs of such costs.

The time is in the upper bits and the length in the lower. So costs add exactly, and the least is that of the
fastest path and, of equally fast ones, the shortest.
"""

from typing import NamedTuple

import numpy as np

from taxishare.model.network import TIME_DECIMALS
from taxishare.model.support.compute import Array, lean_kernel, offsets_of

_PER_SECOND: int = 10**TIME_DECIMALS
_PER_METRE, _LENGTH_BITS = 512, 29
#: The cost of no path: 15 hours, short enough that three costs add up within 64 bits.
NO_PATH = (15 * 3600 * _PER_SECOND) << _LENGTH_BITS
#: A longer path's metres would run into the bits of its time.
LONGEST_M = (1 << _LENGTH_BITS) // _PER_METRE


class Arcs(NamedTuple):
    """The arcs out of node i are those from `first[i]` up to `first[i + 1]`."""

    first: Array
    #: (arcs,) where each leads, and its cost.
    head: Array
    cost: Array

    @classmethod
    def of(cls, count: int, tail: Array, head: Array, cost: Array) -> "Arcs":
        """Among `count` nodes, from lists in any order."""
        order = np.argsort(tail, kind="stable")
        return cls(offsets_of(np.bincount(tail, minlength=count)), head[order].astype(np.int32), cost[order])

    @property
    def tail(self) -> Array:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


def costs_of(seconds: Array, metres: Array) -> Array:
    """None is zero, so that no path can go round in a circle for nothing."""
    time = np.rint(np.minimum(seconds * _PER_SECOND, NO_PATH >> _LENGTH_BITS)).astype(np.int64)
    return np.asarray((time << _LENGTH_BITS) + np.rint(metres * _PER_METRE).astype(np.int64).clip(1))


@lean_kernel
def seconds_of(cost: int) -> int:
    """The whole seconds of a `cost`, rounded up, so that going by way of a third place is never quicker."""
    return ((cost >> _LENGTH_BITS) + _PER_SECOND - 1) // _PER_SECOND


@lean_kernel
def metres_of(cost: int) -> int:
    """The whole metres of a `cost`, rounded."""
    return ((cost & ((1 << _LENGTH_BITS) - 1)) + _PER_METRE // 2) // _PER_METRE


def exact_metres_of(costs: Array) -> Array:
    return np.asarray((costs & ((1 << _LENGTH_BITS) - 1)) / _PER_METRE)
