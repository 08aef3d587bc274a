"""Which local dates, and which hours of them, a selection keeps."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np

from taxishare.model.day_times import is_span, span_minutes
from taxishare.model.errors import InputError, checked_number
from taxishare.model.support import clock
from taxishare.model.support.compute import Array

#: Such as "7-10" or "22:30-6", or a pair of hours.
Hours = str | tuple[float, float]


@dataclass(frozen=True)
class Period:
    """Local dates from `start` to `end`, both included; None leaves that side open."""

    start: date | None = None
    end: date | None = None
    #: From the first minute of the day up to the second, which may be past midnight and so the lesser.
    minutes: tuple[int, int] | None = None

    @classmethod
    def parse(cls, start: date | str | None, end: date | str | None, hours: Hours | None = None) -> Self:
        first, last = _as_date(start, "`start`"), _as_date(end, "`end`")
        if first and last and first > last:
            raise InputError(f"`start` {first} is after `end` {last}.")
        return cls(first, last, None if hours is None else _as_minutes(hours))

    @property
    def hours(self) -> str | None:
        """Such as "07:00-10:00"."""
        return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in self.minutes) if self.minutes else None

    def holds(self, unix_s: Array, timezone: str) -> Array:
        """Which instants fall in this period. An unknown one (NaN) does, so that its ride is listed."""
        first = clock.midnight(self.start, timezone) if self.start else -np.inf
        stop = clock.midnight(self.end + timedelta(1), timezone) if self.end else np.inf
        holds: Array = ~((unix_s < first) | (unix_s >= stop))
        if self.minutes:
            rows, (opens, closes) = np.flatnonzero(holds & ~np.isnan(unix_s)), self.minutes
            minute = clock.wall_seconds(unix_s[rows], timezone) % clock.DAY_S // 60
            since, until = minute >= opens, minute < closes
            holds[rows] = since & until if opens < closes else since | until
        return holds

    def nobody(self, first_s: int, last_s: int, timezone: str) -> InputError:
        """The error for a period that selects none of the rides from `first_s` to `last_s`."""
        first, last = clock.local_date(first_s, timezone), clock.local_date(last_s, timezone)
        hours, option = (f" at {self.hours}", ", `hours`") if self.hours else ("", "")
        return InputError(
            f"No ride is picked up from {self.start or 'the start'} to {self.end or 'the end'}{hours} ({timezone}). "
            f"The rides run from {first} to {last}: check `start`, `end`{option} and `timezone`."
        )


def _as_date(value: date | str | None, option: str) -> date | None:
    if value is None:
        return None
    try:
        day = date.fromisoformat(value) if isinstance(value, str) else date(value.year, value.month, value.day)
    except (ValueError, AttributeError):
        day = date.min
    if not 1900 < day.year < 9999:
        raise InputError(f"{option} must be a date such as 2008-05-31, not {value!r}.")
    return day


def _as_minutes(hours: Hours) -> tuple[int, int]:
    opens = closes = 0
    if isinstance(hours, str):
        opens, closes = span_minutes(hours) or (0, 0)
    elif np.shape(hours) == (2,):
        opens, closes = (round(60 * checked_number("hours", hour, 0, 24)) for hour in hours)
    if not is_span(opens, closes):
        raise InputError(f"`hours` must be two different times of day, such as 7-10 or 22:30-6, not {hours!r}.")
    return opens, closes
