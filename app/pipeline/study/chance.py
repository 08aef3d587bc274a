"""From a fleet's runs with several seeds to one figure and its interval. docs/study.md has the method."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, stdtrit

from taxishare.model.support.compute import Array

#: A study stops once its interval is narrow, and so favours those that are narrow by chance. Intervals are worked out
#: for this level, so that they hold about 95 times in 100.
_CONFIDENCE = 0.96
#: The odds of a refusal fall about as this power of a fleet's size, and at least as the second. The first matters only
#: until the runs show a slope of their own, and the second only where chance hides that.
_USUAL_POWER, _LEAST_POWER = 4, 1
#: Seeds take turns to be run with this share more taxis than seem needed, and this share fewer, so that the slope
#: shows and the bend does not. Few refusals need more, which is the second number over the root of theirs.
_LEAST_SPREAD, _SPREAD_FOR_FEW = 0.05, 0.3
#: A search's runs count only if their log odds of a refusal are within so much of those that are wanted.
_NEAR_LOG_ODDS = 0.3
#: The curve is followed for at most so many spreads beyond its runs, since chance can make it seem almost flat.
_FARTHEST_SPREADS = 2


class Reading(NamedTuple):
    #: For each run. Any of the fleet's figures is the sum of those of its runs, times these.
    weights: Array
    #: The share of the calls that is refused.
    refused: float
    #: On a curve, the size that is read off.
    size: float = math.nan


class Curve(NamedTuple):
    """Service against size, through all the runs of a fleet that the study sizes."""

    calls: int
    #: The refusals at which it is read.
    allowed: int

    @property
    def spread(self) -> float:
        return max(_LEAST_SPREAD, _SPREAD_FOR_FEW / math.sqrt(min(self.allowed, self.calls - self.allowed)))

    def read(self, seeds: Array, sizes: Array, refused: Array) -> Reading:
        """The arguments have a value for each run. A seed's last run always counts, and each seed counts alike."""
        excess = self._log_odds(refused) - self._log_odds(self.allowed)
        counts = (np.abs(excess) <= _NEAR_LOG_ODDS) | (np.diff(seeds, append=-1) != 0)
        share = counts / np.bincount(seeds, counts)[seeds]
        mean_size, mean_excess = (float(np.average(values, weights=share)) for values in (sizes, excess))
        # In shares of the mean size. The usual power has the weight of one run at a quarter of the spread.
        offsets, doubt = sizes / mean_size - 1, (self.spread / 4) ** 2
        leverage = share * offsets / (share @ offsets**2 + doubt)
        power = max(_USUAL_POWER * (1 - leverage @ offsets) - leverage @ excess, _LEAST_POWER)
        beyond = _FARTHEST_SPREADS * self.spread
        shift = float(np.clip(mean_excess / power, offsets[counts].min() - beyond, offsets[counts].max() + beyond))
        odds = self._log_odds(self.allowed) + mean_excess - power * shift
        return Reading(
            weights=share / share.sum() + shift * leverage,
            refused=float(expit(odds) * (self.calls + 1) - 0.5) / self.calls,
            size=mean_size * (1 + shift),
        )

    def _log_odds(self, refused: Array | int) -> Array:
        return np.asarray(np.log((refused + 0.5) / (self.calls - refused + 0.5)))


def half_widths(figures: Callable[[int], dict[str, float]], seeds: int) -> dict[str, float]:
    """Half the width of each figure's 95% interval, by the jackknife. `figures` leaves one of the `seeds` out.

    That seed is left out on both sides at once, so the errors that they have in common cancel. The curves are fitted
    again each time, so their errors count too.
    """
    without_one = [figures(seed) for seed in range(seeds)]
    values = np.array([list(one.values()) for one in without_one], float)
    # Less the first, so that a figure which is the same for all seeds has no width at all.
    error = (values - values[0]).std(axis=0) * math.sqrt(seeds - 1)
    errors = float(stdtrit(seeds - 1, (1 + _CONFIDENCE) / 2))
    return dict(zip(without_one[0], (errors * error).tolist(), strict=True))
