"""Learning how many more calls a taxi will serve, from where its work ends and from how far it has yet to drive.

This is the value function of approximate dynamic programming (Powell, 2007). It is linear, and is fitted to what the
fleet's own taxis have lately done, by least-squares temporal differences (Bradtke and Barto, Machine Learning, 1996).
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import spsolve

from taxishare.model.support.compute import Array

#: A place's value is the sum of one on a fine grid and one on a grid that is so many times coarser. So a place where
#: few taxis have been takes after its surroundings.
_COARSER = 3
#: The first two weights are of what all taxis share, and of a km that is yet to be driven. The places' follow.
_SHARED, _PER_KM, _PLACES = range(3)
#: Those two are shrunk only so much, which keeps the equations solvable.
_FAINT = 1e-3
#: So many calls are added to those that are found in a place and to those expected there, so that a few say little.
_PRIOR_CALLS = 2
#: While no fit is asked for, only so many of the latest steps are kept.
_MOST_STEPS = 100


class Snapshot(NamedTuple):
    """The taxis on duty at one moment, in order."""

    taxis: Array
    #: The node at which each one's work ends, and the km up to there.
    ends: Array
    left_km: Array
    #: The calls that each has been given so far.
    calls: Array


class Values:
    """For places among `points`, on a grid of `side_m`. With more `shrinkage`, places differ only on more evidence."""

    def __init__(self, points: Array, side_m: float, shrinkage: float) -> None:
        (fine, fine_shares), (coarse, coarse_shares) = (_corners(points, side) for side in (side_m, _COARSER * side_m))
        #: (nodes, 10) the weights that make up the value of a taxi at each node, and the share of each.
        own = np.tile([_SHARED, _PER_KM], (len(points), 1))
        self._weights = np.hstack([own, _PLACES + fine, _PLACES + fine.max() + 1 + coarse]).astype(np.int32)
        self._shares = np.hstack([own == _SHARED, fine_shares, coarse_shares])
        count = int(self._weights.max()) + 1
        self._ridge = diags_array(np.where(np.arange(count) < _PLACES, _FAINT, shrinkage), format="csc")
        self._matrix, self._gains = csc_array((count, count)), np.zeros(count)
        #: What has been observed since the last fit. Taking in several steps costs little more than one.
        self._steps: deque[tuple[float, tuple[Array, ...]]] = deque(maxlen=_MOST_STEPS)

    def local_shares(self, nodes: Array, is_so: Array, at: Array) -> Array:
        """Around each of the nodes `at`, the share of the calls from `nodes` that are so, over the share among all."""
        weights, shares = self._weights[nodes, _PLACES:].ravel(), self._shares[nodes, _PLACES:]
        found, calls = (np.bincount(weights, (shares * one).ravel(), len(self._gains)) for one in (is_so[:, None], 1))
        ratios = (found + _PRIOR_CALLS) / (calls * is_so.mean() + _PRIOR_CALLS)
        return np.asarray(np.average(ratios[self._weights[at, _PLACES:]], 1, self._shares[at, _PLACES:]))

    def observe(self, then: Snapshot, now: Snapshot, discount: float, kept: float, weights: Array) -> None:
        """A taxi was worth the calls that it has since been given, and `discount` times what it is worth `now`.

        `weights` says for each taxi of `then` what one of those calls counts for. What was observed before counts
        only `kept` times as much from here on.
        """
        _, before, after = np.intersect1d(then.taxis, now.taxis, assume_unique=True, return_indices=True)
        gained = (now.calls[after] - then.calls[before]) * weights[before]
        moves = then.ends[before], then.left_km[before], now.ends[after], now.left_km[after], gained
        self._steps.append((kept, (*moves, np.full(len(before), discount))))

    def fitted(self) -> tuple[Array, float]:
        """(nodes,) the calls by which a taxi there is better off than the usual one; and those that a metre costs."""
        kept, steps = zip(*self._steps, strict=True)
        self._steps.clear()
        end, left_km, next_end, next_left_km, gained, discount = map(np.concatenate, zip(*steps, strict=True))
        counts = np.append(np.cumprod(kept[::-1])[::-1], 1)
        weighed = self._features(end, left_km, counts[1:].repeat([len(step[0]) for step in steps])).T
        change = self._features(end, left_km, np.ones(len(end))) - self._features(next_end, next_left_km, discount)
        self._matrix, self._gains = (
            counts[0] * self._matrix + weighed @ change,
            counts[0] * self._gains + weighed @ gained,
        )
        weights = spsolve(self._matrix + self._ridge, self._gains)
        of_places = weights[self._weights[:, _PLACES:]] * self._shares[:, _PLACES:]
        return of_places.sum(axis=1), -float(weights[_PER_KM]) / 1000

    def _features(self, ends: Array, left_km: Array, factors: Array) -> csr_array:
        """A row for each taxi, multiplied by its one of `factors`."""
        weights, shares = self._weights[ends], self._shares[ends]
        shares[:, _PER_KM] = left_km
        first = np.arange(len(ends) + 1, dtype=np.int32) * weights.shape[1]
        return csr_array(((shares * factors[:, None]).ravel(), weights.ravel(), first), (len(ends), len(self._gains)))


def _corners(points: Array, side_m: float) -> tuple[Array, Array]:
    """(points, 4) the numbers of the corners of each one's square, and their shares in a bilinear interpolation."""
    square, within = np.divmod((points - points.min(axis=0)) / side_m, 1)
    steps = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    keys = (square.astype(np.int64)[:, None] + steps) @ [1 << 32, 1]
    return np.unique(keys, return_inverse=True)[1].reshape(-1, 4), np.abs(1 - steps - within[:, None]).prod(axis=2)
