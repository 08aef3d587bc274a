"""Time zones, local dates and local times of day. Instants are Unix seconds."""

from datetime import date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd

from taxishare.model.errors import InputError, unknown
from taxishare.model.support.compute import Array
from taxishare.model.support.zone_places import zone_places

DAY_S = 86_400
HOUR_S = 3600
#: No instant is later. It is in the year 2191.
LATEST_S = 7e9
#: Clocks change on a whole one of these.
QUARTER_HOUR_S = 900
#: The zones to name first among those that share an abbreviation.
_WELL_KNOWN = ("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "Europe/London")


def zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError, TypeError):
        if isinstance(name, str) and name.isalpha() and (users := zones_abbreviated(name.upper())):
            raise InputError(
                f"Unknown time zone {name!r}: that is an abbreviation. Give the city's own zone, such as "
                f"{' or '.join(users.values())}."
            ) from None
        raise unknown("time zone", str(name), sorted(available_timezones())) from None


def abbreviations(timezone: str) -> dict[str, int]:
    """The letters, such as EDT, that a zone has gone by in this century, each with its seconds ahead of UTC."""
    moments = (datetime(year, month, 15, tzinfo=zone(timezone)) for year in (2000, 2010, 2025) for month in (1, 7))
    return {str(moment.tzname()): int((moment.utcoffset() or timedelta()).total_seconds()) for moment in moments}


@cache
def zones_abbreviated(letters: str) -> dict[int, str]:
    """For each offset in seconds that these letters stand for somewhere, a zone that uses them so."""
    users: dict[int, str] = {}
    for timezone in (*_WELL_KNOWN, *zone_places()):
        if (offset_s := abbreviations(timezone).get(letters)) is not None:
            users.setdefault(offset_s, timezone)
    return users


def local_times(unix_s: Array, timezone: str) -> pd.DatetimeIndex:
    naive = pd.DatetimeIndex(np.asarray(unix_s, np.int64).view("datetime64[s]"))
    return naive.tz_localize("UTC").tz_convert(zone(timezone))


def wall_seconds(unix_s: Array, timezone: str) -> Array:
    """What the local clock shows, as seconds since its own 1970-01-01 00:00."""
    seconds: Array = local_times(unix_s, timezone).tz_localize(None).to_numpy().astype(np.int64)
    return seconds


def local_hours(unix_s: Array, timezone: str) -> Array:
    hours: Array = wall_seconds(unix_s, timezone) % DAY_S // HOUR_S
    return hours


def offset_text(offset_s: int) -> str:
    """An offset from UTC as ISO 8601 writes it, such as -07:00. Seconds are shown only if it has any."""
    hours, minutes, seconds = abs(offset_s) // HOUR_S, abs(offset_s) // 60 % 60, abs(offset_s) % 60
    return f"{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}" + (f":{seconds:02}" if seconds else "")


def local_date(unix_s: int, timezone: str) -> date:
    return datetime.fromtimestamp(int(unix_s), zone(timezone)).date()


def midnight(day: date, timezone: str) -> int:
    return int(datetime.combine(day, time(), zone(timezone)).timestamp())


def overlaid(unix_s: Array, timezone: str) -> Array:
    """Move instants to one day, keeping the local time of day.

    The day is the first one, or the next if the clocks change on it: every time of day must exist once.
    """
    day = local_date(unix_s.min(), timezone)
    if midnight(day + timedelta(1), timezone) - midnight(day, timezone) != DAY_S:
        day += timedelta(1)
    return np.array(midnight(day, timezone) + wall_seconds(unix_s, timezone) % DAY_S)
