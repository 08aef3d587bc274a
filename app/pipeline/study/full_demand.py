"""From a sample of a city's rides to what the detour plan would save with all of them. docs/study.md has the method.

The sample is made several times as dense with copies of its rides, and is solved at that density and at a third of it.
From those two savings, the rest of the way follows a curve whose slope they set.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np
from scipy.special import ndtr, ndtri

from taxishare.model.errors import InputError
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.registry import model_on
from taxishare.model.sharing import checked_schedule
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter, Stages, report_between
from taxishare.options.plans import SHORTEST_TIME_LIMIT_S, RunOptions
from taxishare.pipeline.planning import find_plans
from taxishare.pipeline.study.copies import EngineForCopies, copies_of, most_copies
from taxishare.results.fares import saved_parts_m

#: The lower density is the higher one divided by this.
_STEP = 3
#: The copies are made and solved anew until there have been so many of them in all, but at most so many times.
_ENOUGH_COPIES, _MOST_REPEATS = 8000, 8
#: The range is so many standard errors either way, which a normal error stays within 19 times in 20.
_ERRORS = 1.96
#: These four are in scores of the curve, and were measured by thinning real rides, as docs/study.md describes. Real
#: rides come in bursts, and so save a little more than copies do, with an error of its own. The curve's slope falls by
#: some share each time that the density grows by a factor of e, and may be wrong by a share of itself.
_BURSTS, _BURSTS_ERROR = 0.03, 0.025
_FLATTENING, _SLOPE_ERROR = 0.1, 0.15
#: With fewer rides that share, a standard error means nothing.
_FEWEST_SHARING = 30
#: The curve has been tested up to so many times the density at which the copies are solved.
_FARTHEST = 30
#: A range that is wider than this many points, or than the estimate itself, could not guide a decision.
_WIDEST_PCT = 20
#: The curve magnifies a shortfall of the plans. So they must be proven to within this share of the range's width.
_MOST_UNPROVEN = 0.25


class FullDemand(TypedDict):
    """What the detour plan would save with all the city's rides."""

    sample_pct: float
    rides: int
    km_saved_pct: float
    low_pct: float
    high_pct: float
    solved_at_pct: float
    needs_more_time: bool
    by_uptake: list[dict[str, float]]


class _Point(NamedTuple):
    """What some copies save. The arrays have a sum for each ride of the sample, over its copies."""

    saved_m: Array
    alone_m: Array
    #: The most that searches with no time limit could have saved besides. It is infinite if no bound is known.
    unproven_m: float

    @property
    def share(self) -> float:
        return float(self.saved_m.sum() / self.alone_m.sum())

    @property
    def unproven_pct(self) -> float:
        return float(100 * self.unproven_m / self.alone_m.sum())

    @property
    def standard_error(self) -> float:
        """That of a ratio of two sums, if the rides were drawn again."""
        return float(np.linalg.norm(self.saved_m - self.share * self.alone_m) / self.alone_m.sum())


class _Curve(NamedTuple):
    """The share of the km that is saved, at any multiple of the sample's density.

    Rides differ by orders of magnitude in how dense demand must be before they find good partners. So the saving is
    taken to grow, up to the `most` that the seats allow, as the normal distribution function of the density's
    logarithm.
    """

    most: float
    times: float
    score: float
    slope: float

    @classmethod
    def through(cls, most: float, times: float, share: float, lower_share: float) -> "_Curve":
        score, lower = (float(ndtri(np.clip(value / most, 1e-6, 1 - 1e-6))) for value in (share, lower_share))
        return cls(most, times, score, max(score - lower, 0) / math.log(_STEP))

    def rise_to(self, times: float) -> float:
        """How much higher the score is at that density."""
        steps = math.log(times / self.times)
        return self.slope * (steps if steps < 0 else -math.expm1(-_FLATTENING * steps) / _FLATTENING)

    def pct_at(self, times: float, shift: float = 0) -> float:
        return 100 * self.most * float(ndtr(self.score + _BURSTS + self.rise_to(times) + shift))


def estimate(
    roads: RoadInstance, sample_pct: float, uptakes: Sequence[float], options: RunOptions, report: Reporter
) -> FullDemand:
    """For a sample in which everyone agrees to share.

    Raises:
        InputError: The range would be too wide to be of use.
    """
    full, rides = 100 / sample_pct, roads.passengers
    times, random = min(full, most_copies(roads)), np.random.default_rng(options.seed)
    if full > _FARTHEST * times:
        least_pct = math.ceil(1000 / _FARTHEST / times) / 10
        raise _refusal(
            len(rides), sample_pct, f"under these rules, the method is known to hold only from {least_pct:g}%"
        )
    high = _solved(roads, times, options, random, report_between(report, 0, 0.5))
    if (sharing := int(np.count_nonzero(high.saved_m))) < _FEWEST_SHARING:
        raise _refusal(len(rides), sample_pct, f"only {sharing:,} of them find anyone to share with")
    low = _solved(roads, times / _STEP, options, random, report_between(report, 0.5, 1))

    # A taxi with every seat taken drives each ride's metres in proportion to the seats that the ride takes.
    seats = np.minimum(rides.party + rides.needs[:, 2], roads.rules.capacity).clip(rides.party)
    most = max(1 - float(np.average(rides.party / seats, weights=roads.alone.length_m)), 1.01 * high.share)
    curve = _Curve.through(most, times, high.share, low.share)
    saved_pct, beyond = curve.pct_at(full), math.log(full / times)

    # In scores. The part of the city that is in the sample is known, and adds no error.
    per_share = 1 / (most * math.exp(-(curve.score**2) / 2) / math.sqrt(2 * math.pi))
    sampling = high.standard_error * per_share * math.sqrt(1 - 1 / full) * (1 + beyond / math.log(_STEP) / 2)
    error = math.hypot(sampling, _SLOPE_ERROR * curve.rise_to(full), _BURSTS_ERROR)
    low_pct, high_pct = (curve.pct_at(full, side * _ERRORS * error) for side in (-1, 1))
    if high_pct - low_pct > min(_WIDEST_PCT, saved_pct):
        raise _refusal(len(rides), sample_pct, f"it could be anywhere from {low_pct:.0f}% to {high_pct:.0f}% of the km")
    return {
        "sample_pct": sample_pct,
        "rides": round(len(rides) * full),
        "km_saved_pct": round(saved_pct, 1),
        "low_pct": math.floor(10 * low_pct) / 10,
        "high_pct": math.ceil(10 * high_pct) / 10,
        "solved_at_pct": round(sample_pct * times, 1),
        "needs_more_time": max(high.unproven_pct, low.unproven_pct) > _MOST_UNPROVEN * (high_pct - low_pct),
        # Those who agree are a sample of the city themselves.
        "by_uptake": [
            {"uptake_pct": uptake, "km_saved_pct": round(uptake / 100 * curve.pct_at(full * uptake / 100), 1)}
            for uptake in uptakes
            if uptake
        ],
    }


def _solved(
    roads: RoadInstance, times: float, options: RunOptions, random: np.random.Generator, report: Reporter
) -> _Point:
    count = len(roads.ends)
    repeats = min(math.ceil(_ENOUGH_COPIES / (count * times)), _MOST_REPEATS)
    options = replace(options, time_limit=max(options.time_limit / repeats, SHORTEST_TIME_LIMIT_S))
    saved_m, alone_m, unproven_m = np.zeros(count), np.zeros(count), 0.0
    for repeat in range(repeats):
        copies, source = copies_of(roads, times, random)
        model, stages = model_on(copies), _as_one_step(report, repeat / repeats, f"{len(source):,} copies of rides")
        plans = find_plans(model, EngineForCopies(source), options, stages).plans
        if any(plan.status == "interrupted" for plan in plans.values()):
            raise KeyboardInterrupt
        solver = min(plans, key=lambda name: plans[name].trips.total_m)
        schedule = checked_schedule(model, plans[solver].trips, solver)
        parts_m = saved_parts_m(schedule)
        saved_m += np.bincount(source[schedule.trips.members], parts_m, count)
        alone_m += np.bincount(source, copies.alone.length_m, count)
        for plan in (plan for plan in plans.values() if plan.status == "time_limit"):
            unproven_m += math.inf if plan.lower_bound_m is None else schedule.trips.total_m - plan.lower_bound_m
    return _Point(saved_m, alone_m, unproven_m)


def _as_one_step(report: Reporter, done: float, note: str) -> Stages:
    return Stages(lambda *_: report(done, note))


def _refusal(rides: int, sample_pct: float, cause: str) -> InputError:
    return InputError(
        f"These {rides:,} rides, as a sample of {sample_pct:g}%, are too few to estimate the saving at full demand: "
        f"{cause}. Give a larger sample or a longer period, or leave out `sample` to study the rides as they are."
    )
