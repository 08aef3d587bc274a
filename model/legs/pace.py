"""How much slower than its network a city drives in each hour, and the clock that follows from that."""

from typing import Any, NamedTuple

import numpy as np

from taxishare.model.support import clock
from taxishare.model.support.compute import Array, offsets_of

#: The network clock counts so many ticks to a second of the network's times.
TICKS_PER_S = 10_000
_FEWEST_RIDES_FOR_AN_HOUR = 20
#: A ride whose own pace is this many times its hour's median, or that part of it, is left out of the sum.
_OUTLIER = 3
#: However long a stop is said to take, at least this share of a recorded ride was spent driving.
_LEAST_DRIVING = 0.25


class Paces(NamedTuple):
    #: (24,) the ticks that pass in a real second of each local hour. Whole numbers keep the clock exact.
    rates: Array
    #: How well they fit the recorded durations, for the summary. docs/plans.md explains the fields.
    fit: dict[str, Any]


def driving_s(duration_s: Array, stop_s: float) -> Array:
    """The part of each recorded duration that was spent driving.

    A record runs from the start of the pickup to the start of the drop-off. So it holds one stop, which the models add.
    """
    return np.asarray(np.maximum(duration_s - stop_s, _LEAST_DRIVING * duration_s))


def fitted_paces(hours: Array, own_s: Array, recorded_s: Array) -> Array:
    """(24,) `driving_s` over `own_s` among the rides of each of the local `hours`. Unrecorded ones are NaN."""

    def pace(rides: Array) -> float:
        ratio = recorded_s[rides] / own_s[rides]
        median = np.sort(ratio)[len(ratio) // 2]
        usual = rides[(ratio <= _OUTLIER * median) & (ratio >= median / _OUTLIER)]
        return float(recorded_s[usual].sum() / own_s[usual].sum())

    timed = np.flatnonzero(recorded_s > 0)
    overall, by_hour = pace(timed), (timed[hours[timed] == hour] for hour in range(24))
    return np.array([pace(rides) if len(rides) >= _FEWEST_RIDES_FOR_AN_HOUR else overall for rides in by_hour])


def with_fit(paces: Array, stop_s: int, hours: Array, own_s: Array, recorded_s: Array) -> Paces:
    """`paces` (24,) as the clock takes them, and how they fit the rides.

    Those are given as in `fitted_paces`, with a stop of `stop_s` taken off each.
    """
    rates = np.rint(TICKS_PER_S / paces.clip(0.01, 100)).astype(np.int64)
    paces = TICKS_PER_S / rates
    timed = np.flatnonzero(recorded_s > 0)
    error_pct = 100 * (own_s * paces[hours] - recorded_s)[timed] / recorded_s[timed]

    def fit(errors: Array) -> dict[str, Any]:
        bias, size = (round(float(np.median(e)), 1) if len(e) else None for e in (errors, np.abs(errors)))
        return {"rides": len(errors), "bias_pct": bias, "error_pct": size}

    by_hour = [
        {"hour": hour, "pace": round(float(paces[hour]), 3), **fit(error_pct[hours[timed] == hour])}
        for hour in np.unique(hours).tolist()
    ]
    overall = round(float((own_s * paces[hours]).sum() / max(own_s.sum(), 1)), 3)
    return Paces(rates, {"pace": overall, "stop_s": stop_s, **fit(error_pct), "hours": by_hour})


class NetworkClock:
    """A clock that runs slow in slow hours, so that on it every leg takes a fixed time. Its unit is the tick.

    Args:
        rates: Those of `Paces`.
        timezone: Whose hours they are.
        first_s, last_s: The Unix seconds that it must cover. Beyond them it keeps its rate.
    """

    def __init__(self, rates: Array, timezone: str, first_s: int, last_s: int) -> None:
        step_s = clock.QUARTER_HOUR_S
        self._quarters_s = np.arange(first_s // step_s, last_s // step_s + 1) * step_s
        self._rates = rates[clock.local_hours(self._quarters_s, timezone)]
        self._ticks = offsets_of(self._rates * step_s)[:-1]
        self.keeps_real_time = bool((rates == TICKS_PER_S).all())

    def ticks(self, unix_s: Any) -> Any:
        quarter = self._quarter(unix_s)
        return self._ticks[quarter] + (unix_s - self._quarters_s[quarter]) * self._rates[quarter]

    def unix_s(self, ticks: Any) -> Any:
        """To the nearest second. Limits are whole seconds, so this rounding breaks none."""
        quarter = self._ticks[1:].searchsorted(ticks, "right")
        rate = self._rates[quarter]
        return self._quarters_s[quarter] + (ticks - self._ticks[quarter] + rate // 2) // rate

    def first_tick_of(self, unix_s: Array) -> Array:
        """The earliest ticks that are rounded to these seconds."""
        return np.asarray(self.ticks(unix_s) - self._rates[self._quarter(unix_s - 1)] // 2)

    def highest_rate(self, from_s: Array, to_s: Array) -> Array:
        """The most ticks that a second takes in each of these spans."""
        first, last = self._quarter(from_s), self._quarter(to_s)
        highest: Array = self._rates[first]
        # Two days hold every hour, whenever the clocks change.
        for later in range(1, min(int((last - first).max(initial=0)), 2 * clock.DAY_S // clock.QUARTER_HOUR_S) + 1):
            highest = np.maximum(highest, self._rates[np.minimum(first + later, last)])
        return highest

    def ticks_for_spans(self, span_s: int) -> Array:
        """(2, quarter hours) the first tick of each, and the most that so many seconds take if they begin in it."""
        highest = self.highest_rate(self._quarters_s - 1, self._quarters_s + clock.QUARTER_HOUR_S + span_s)
        return np.array([self._ticks, span_s * highest])

    def _quarter(self, unix_s: Any) -> Any:
        return np.minimum(np.maximum(unix_s - self._quarters_s[0], 0) // clock.QUARTER_HOUR_S, len(self._rates) - 1)
