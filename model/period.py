"""Which instants a selection of dates and hours keeps."""

from datetime import timedelta

import numpy as np

from taxishare.model.day_times import span_minutes
from taxishare.model.errors import InputError
from taxishare.model.options.common import Dates
from taxishare.model.options.groups import Given, group
from taxishare.model.support import clock
from taxishare.model.support.compute import Array


@group()
class Period(Dates):
    """Local dates from `start` to `end`, both included; None leaves that side open."""

    def holds(self, unix_s: Array, timezone: str) -> Array:
        """Which instants fall in this period. An unknown one (NaN) does, so that its ride is listed."""
        first = clock.midnight(self.start, timezone) if self.start else -np.inf
        stop = clock.midnight(self.end + timedelta(1), timezone) if self.end else np.inf
        holds: Array = ~((unix_s < first) | (unix_s >= stop))
        if self.hours and (minutes := span_minutes(self.hours)):
            rows, (opens, closes) = np.flatnonzero(holds & ~np.isnan(unix_s)), minutes
            minute = clock.wall_seconds(unix_s[rows], timezone) % clock.DAY_S // 60
            since, until = minute >= opens, minute < closes
            holds[rows] = since & until if opens < closes else since | until
        return holds

    def narrowing(self, read_with: Given) -> Given:
        """The plain options that read what this period keeps of the rides that were read with those."""
        own = self.changed()
        for name, later in (("start", max), ("end", min)):
            if name in own and name in read_with:
                own[name] = later(own[name], read_with[name])
        return read_with | own

    def nobody(self, first_s: int, last_s: int, timezone: str) -> InputError:
        """The error for a period that selects none of the rides from `first_s` to `last_s`."""
        first, last = clock.local_date(first_s, timezone), clock.local_date(last_s, timezone)
        hours, option = (f" at {self.hours}", ", `hours`") if self.hours else ("", "")
        return InputError(
            f"No ride is picked up from {self.start or 'the start'} to {self.end or 'the end'}{hours} ({timezone}). "
            f"The rides run from {first} to {last}: check `start`, `end`{option} and `timezone`."
        )
