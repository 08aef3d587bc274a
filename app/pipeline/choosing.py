"""Riders who choose as they book. docs/fleets.md has the model.

Who chooses to share depends on the extra time that takers can expect, and that depends on who chooses. So the fleet is
simulated, the extra time is measured, and riders choose again, until the two agree.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.offer import Choice
from taxishare.model.shifts import Shifts
from taxishare.model.support.compute import Array

_MOST_ROUNDS = 8
#: The uptake has settled once no more than this share of the takers would change their minds.
_FEW_CHANGES = 0.02
#: With fewer takers, chance would set how the extra time grows with a ride's duration, so it is the same for all.
_FEWEST_FOR_A_SLOPE = 30


def delays_s(shifts: Shifts) -> Array:
    """How much later each rider arrives than in a taxi that stood ready for her. It is NaN if she is refused."""
    delay_s = np.full(len(shifts.reasons), np.nan)
    delay_s[shifts.schedule.trips.members] = shifts.schedule.delay_s
    return delay_s


def at_anchor(roads: RoadInstance, anchor: tuple[float, float]) -> RoadInstance:
    """The same rides, offered the discount at which their uptake is known."""
    return roads.offered(replace(roads.passengers.offer, discount=anchor[1]))


def chosen(roads: RoadInstance, choice: Choice, accepting_pct: float | None = None) -> RoadInstance:
    """`roads`, once its riders have chosen. With `accepting_pct`, their reluctance is such that so many accept."""
    rides = roads.passengers
    fares = rides.fares(roads.alone)
    assert fares is not None
    gains = rides.offer.gains(choice, fares, roads.alone.duration_s, rides.chances)
    if accepting_pct is not None and rides.is_taker.any():
        ranked = np.sort(gains[rides.is_taker])[::-1]
        accepting = min(max(round(accepting_pct / 100 * len(rides)), 1), len(ranked))
        choice = choice._replace(reluctance=float(ranked[accepting - 1]))
    # An anchor may give a reluctance below zero, but nobody shares for nothing.
    chose = rides.is_taker & (gains >= choice.reluctance) & (rides.offer.discount > 0)
    return roads.offered(replace(rides.offer, choice=choice), chose)


def settled(
    roads: RoadInstance,
    drive: Callable[[RoadInstance], Shifts],
    unshared_delay_s: Array,
    start: Choice,
    accepting_pct: float | None = None,
    *,
    is_near: bool = False,
) -> Shifts:
    """The run in which takers lose about the time that they expected to.

    Args:
        roads: Its riders have yet to choose.
        drive: Simulates the fleet.
        unshared_delay_s: What `delays_s` gives with no sharing.
        start: What riders go by at first.
        accepting_pct: As in `chosen`.
        is_near: Whether `start` is what they settled on with another seed. They then choose just once more, so that
            the result has this seed's own error and not that one's.
    """
    now, step, error_s = chosen(roads, start, accepting_pct), 1.0, 0.0
    shifts = drive(now)
    for _ in range(1 if is_near else _MOST_ROUNDS - 1):
        choice, is_taker = now.passengers.offer.choice, now.passengers.is_taker
        assert choice is not None
        extra_s = (delays_s(shifts) - unshared_delay_s)[is_taker]
        alone_s, extra_s = roads.alone.duration_s[is_taker][~np.isnan(extra_s)], extra_s[~np.isnan(extra_s)]
        measured = _fitted(choice, alone_s, extra_s)
        changes = int((chosen(roads, measured, accepting_pct).passengers.is_taker != is_taker).sum())
        typical_s = np.asarray(np.mean(alone_s if len(alone_s) else roads.alone.duration_s))
        last_error_s, error_s = (
            error_s,
            float(measured.expected_extra_s(typical_s) - choice.expected_extra_s(typical_s)),
        )
        is_chance = len(extra_s) > 1 and abs(error_s) <= extra_s.std(ddof=1) / np.sqrt(len(extra_s))
        if not changes or (not is_near and (is_chance or changes <= _FEW_CHANGES * is_taker.sum())):
            break
        # Full steps may swing between too many takers and too few.
        step /= 2 if error_s * last_error_s < 0 else 1
        choice = choice._replace(
            extra_s=choice.extra_s + step * (measured.extra_s - choice.extra_s),
            extra_share=choice.extra_share + step * (measured.extra_share - choice.extra_share),
        )
        now = chosen(roads, choice, accepting_pct)
        shifts = drive(now) if (now.passengers.is_taker != is_taker).any() else replace(shifts, instance=now)
    return shifts


def _fitted(choice: Choice, alone_s: Array, extra_s: Array) -> Choice:
    """`choice`, with the extra time that fits that of some takers best. Nobody expects to gain time by sharing."""
    if len(extra_s) < _FEWEST_FOR_A_SLOPE:
        return choice._replace(extra_s=max(float(extra_s.mean()), 0) if len(extra_s) else 0, extra_share=0)
    (base_s, share), _ = nnls(np.column_stack([np.ones(len(alone_s)), alone_s]), extra_s)
    # Rounded, so that the last bits, which differ between processors, change nobody's mind.
    return choice._replace(extra_s=round(float(base_s), 1), extra_share=round(float(share), 4))
