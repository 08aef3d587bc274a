"""The start and end times in a table of taxis. Times of day stand for a shift on every day of the rides."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from taxishare.loader.columns import values
from taxishare.loader.columns.side_table import SideTable
from taxishare.loader.columns.times import Times, date_order_shown, parse_times
from taxishare.model.caveats import Caveat, Code
from taxishare.model.errors import InputError
from taxishare.model.fleet.roster import NO_END_S, NO_START_S
from taxishare.model.passengers import Passengers
from taxishare.model.support import clock
from taxishare.model.support.compute import Array

ROLES = ("start_time", "end_time")
_MOST_SHIFTS = 300_000
#: Bare numbers are seconds, but none of a column's would be this small unless they were meant as hours.
_MOST_HOURS = 48


class ShiftTimes(NamedTuple):
    """Arrays have a value for each shift."""

    #: The row of the table that gives it, and (shifts, 2) the Unix seconds of its start and its end.
    rows: Array
    hours_s: Array
    #: Whether its row is worked every day; and whether it is of another day than the first call's.
    is_daily: Array
    is_repeat: Array
    #: How the times were understood, where that could be otherwise.
    caveats: list[Caveat]


def read_shift_times(table: SideTable, rides: Passengers) -> ShiftTimes:
    """An empty cell leaves that end of its shift open."""
    cells, every = _Cells(table, rides), np.arange(len(table.lines))
    first, last = (np.datetime64(clock.local_date(at_s, rides.timezone)) for at_s in rides.pickup_s[[0, -1]])
    start, end = (cells.times(role, np.full(len(every), first)) for role in ROLES)
    if (lacks_date := start.dateless & ~end.dateless & np.isfinite(end.unix_s)).any() and not cells.has_dates:
        table.check("start_time", lacks_date, "has no date, unlike its end")
    is_daily = start.dateless & end.dateless & (not (start.are_counts or end.are_counts or cells.has_dates))
    # A shift that began the evening before may still be running, and the last calls may be served after midnight.
    other_days = [day for day in np.arange(first - 1, last + 2) if day != first and is_daily.any()]
    if (count := int(is_daily.sum()) * len(other_days)) > _MOST_SHIFTS:
        raise InputError(
            f"{table.name}: repeated on every day of the rides, these shifts would be {count:,}, over the limit of "
            f"{_MOST_SHIFTS:,}. Simulate fewer days with `start` and `end`."
        )
    hours_s = [cells.hours_s(first), *(cells.hours_s(day)[is_daily] for day in other_days)]
    rows = np.append(every, np.tile(every[is_daily], len(other_days)))

    caveats = []
    if start.are_counts or end.are_counts:
        caveats.append(Code.SHIFTS_IN_SECONDS(table.name, date=str(first)))
    elif is_daily.any() and last > first:
        caveats.append(Code.DAILY_SHIFTS(table.name))
    return ShiftTimes(rows, np.concatenate(hours_s), is_daily[rows], np.arange(len(rows)) >= len(every), caveats)


class _Cells:
    """The two columns, read with the time zone, the order of dates and the clock of the `rides`."""

    def __init__(self, table: SideTable, rides: Passengers) -> None:
        self._table, self._metadata = table, rides.metadata
        self.has_dates = "date" in table.columns
        dated = [values.text(table.columns[role]) for role in (*ROLES, "date") if role in table.columns]
        self._order = rides.metadata.date_order or date_order_shown(pa.concat_arrays(dated))
        self._rides_s = rides.pickup_s[0] - clock.DAY_S, rides.pickup_s[-1] + clock.DAY_S

    def hours_s(self, day: np.datetime64) -> Array:
        """(rows, 2) with the shifts that have no date put on `day`."""
        days = np.full(len(self._table.lines), day)
        start = self.times("start_time", None if self.has_dates else days)
        # An end that has no date of its own falls on the day of its start, or else on the next.
        is_dated = np.isfinite(start.unix_s) & (self.has_dates | ~start.dateless)
        days[is_dated] = clock.wall_seconds(start.unix_s[is_dated], self._metadata.timezone) // clock.DAY_S
        end = self.times("end_time", days)
        # In the hour that the clocks repeat, the later reading may be the one that follows the start.
        end_s = end.unix_s + end.other_s.clip(0) * (end.unix_s <= start.unix_s)
        if (passes_midnight := end.dateless & (end_s < start.unix_s) & (not end.are_counts)).any():
            end_s = np.where(passes_midnight, self.times("end_time", days + 1).unix_s, end_s)
        hours_s = np.column_stack([np.nan_to_num(start.unix_s, nan=NO_START_S), np.nan_to_num(end_s, nan=NO_END_S)])
        return np.asarray(np.floor(hours_s + 0.5), np.int64)

    def times(self, role: str, days: Array | None) -> Times:
        """NaN for an empty cell. Those with no date are put on their `days`, or for None on the table's own dates."""
        table = self._table
        column = table.with_decimal_points(role) if role in table.columns else pa.array([""] * len(table.lines))
        dates = table.columns["date"] if days is None else pa.array(days.astype(str))

        def read(order: str) -> Times:
            return parse_times(column, self._metadata.timezone, lambda _: order, dates, self._metadata.clock)

        times = read(self._order) if self._order else self._likelier(role, read("dmy"), read("mdy"))
        if role in table.columns:
            problem = "is not a time" if days is not None else "is not a time, or its row has no readable date"
            table.check(role, np.isnan(times.unix_s) & ~values.is_absent(column), problem)
            numbers = np.nan_to_num(values.numbers(column))
            if times.are_counts and numbers.max() <= _MOST_HOURS:
                table.check(role, numbers > 0, "may be hours or days. Write it with a colon, as in 06:00")
        return times

    def _likelier(self, role: str, day_first: Times, month_first: Times) -> Times:
        """Where dates could be read either way, the reading by which some fall among the rides, if only one does."""
        differs = np.abs(day_first.unix_s - month_first.unix_s) > 0
        fitting = [
            times
            for times in (day_first, month_first)
            if ((times.unix_s >= self._rides_s[0]) & (times.unix_s <= self._rides_s[1]))[differs].any()
        ]
        if len(fitting) == 1:
            return fitting[0]
        if differs.any():
            self._table.check(role, differs, "may be day first or month first. Say which with `date_order`")
        return day_first
