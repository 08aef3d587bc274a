"""Noticing by the hours of the pickups that they cannot be right as they were read."""

from collections.abc import Sequence

import numpy as np

from taxishare.loader.options import ReadOptions
from taxishare.loader.rides import KEPT, Remark, Rides, column_of
from taxishare.model.support import clock
from taxishare.model.support.compute import Array

#: Every city's taxis are quiet from the first of these hours up to the second.
_QUIET_HOURS = (2, 6)
#: It takes so many rides, in so many of the day's hours, to tell by that which clock they are on.
_RIDES_FOR_RHYTHM, _HOURS_FOR_RHYTHM = 200, 20
_MOST_AT_MIDNIGHT = 20


def questions_on_hours(parts: Sequence[Rides], options: ReadOptions, *, is_rounded: bool) -> list[str]:
    """`is_rounded` says whether the publisher rounds times, so that an excerpt may well be all of one instant."""
    if not parts:
        return []
    is_kept, pickup_s = column_of(parts, "verdicts") == KEPT, column_of(parts, "pickup_s")
    questions = _on_clock(pickup_s[is_kept & (column_of(parts, "remarks") & Remark.MARKED_UTC != 0)], options)
    may_be_dates = is_kept.sum() > _MOST_AT_MIDNIGHT and not (is_rounded or options.hours)
    is_timed = may_be_dates and np.any(clock.wall_seconds(pickup_s[is_kept], options.timezone) % clock.DAY_S)
    if may_be_dates and not is_timed and "times" not in options.exact:
        questions.append(
            'Every pickup is at midnight. Name the column that has the time of day with `columns={"pickup_time": '
            'NAME}`, and that of the dates with `columns={"date": NAME}`. If they really are, give `exact="times"`.'
        )
    return questions


def _on_clock(pickup_s: Array, options: ReadOptions) -> list[str]:
    """For pickups that were marked as UTC, a question if it is the clock of UTC that has their quiet hours."""
    if options.clock or len(pickup_s) < _RIDES_FOR_RHYTHM:
        return []
    local, utc = (np.bincount(clock.local_hours(pickup_s, zone), minlength=24) for zone in (options.timezone, "UTC"))
    quiet = slice(*_QUIET_HOURS)
    is_busy_at_night = local[quiet].mean() > max(0.8 * local.mean(), 2.5 * utc[quiet].mean())
    question = (
        f"The times are marked as UTC. Read so, {local[quiet].sum() / local.sum():.0%} of the pickups are between "
        f"{_QUIET_HOURS[0]:02}:00 and {_QUIET_HOURS[1]:02}:00 local time, and taken as local times only "
        f'{utc[quiet].sum() / utc.sum():.0%} would be. If they are local, give `clock="local"`. If not, confirm with '
        '`clock="utc"`.'
    )
    return [question] if is_busy_at_night and np.count_nonzero(local) >= _HOURS_FOR_RHYTHM else []
