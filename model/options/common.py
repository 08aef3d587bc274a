"""The options that reading, plans and fleets have in common."""

from datetime import date
from pathlib import Path
from typing import Any

from taxishare.model.day_times import is_span, span_minutes
from taxishare.model.errors import InputError, checked_number
from taxishare.model.options.groups import Given, Group, Options, group, option, with_paths
from taxishare.model.options.kinds import Kind, Number, Numbers, Paths, Switch, Whole, listed

#: Such as "7-10" or "22:30-6", or a pair of hours.
Hours = str | tuple[float, float]
MOST_NOISE_PCT = 200
PER_CENT, MONEY = Number("%", 0, 100), Number("money", 0, 10**12)
#: In place of a number, it says to take that from the input.
RECORDED = "recorded"
UPTAKE = Number("%", 0, 100, (RECORDED,))


class _Date(Kind):
    def checked(self, name: str, value: Any) -> date:
        try:
            day = date.fromisoformat(value) if isinstance(value, str) else date(value.year, value.month, value.day)
        except (ValueError, AttributeError):
            day = date.min
        if not 1900 < day.year < 9999:
            raise InputError(f"`{name}` must be a date such as 2008-05-31, not {value!r}.")
        return day

    def plain(self, value: date) -> str:
        return value.isoformat()


def _checked_hours(name: str, hours: Any) -> str:
    """Such as "07:00-10:00"."""
    opens = closes = 0
    if isinstance(hours, str):
        opens, closes = span_minutes(hours) or (0, 0)
    elif len(pair := listed(hours)) == 2:
        opens, closes = (round(60 * checked_number(name, hour, 0, 24)) for hour in pair)
    if not is_span(opens, closes):
        raise InputError(f"`{name}` must be two different times of day, such as 7-10 or 22:30-6, not {hours!r}.")
    return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (opens, closes))


_DATE, HOURS = _Date("DATE", accepts="date | str"), Kind("H-H", _checked_hours, "Hours")


@group("Input")
class Source(Group):
    input: Any = option(
        None, Paths("INPUT", accepts="Input", repeats=True), "The files, archives, folders or globs of the rides."
    )


@group("Which rides")
class Dates(Group):
    start: date | None = option(None, _DATE, "The first local date of pickup, such as 2008-05-31.", flag="--from")
    end: date | None = option(None, _DATE, "The last local date of pickup.", flag="--to")
    hours: str | None = option(
        None,
        HOURS,
        "The local times of pickup, such as 7-10 or 22:30-6. They run from the first up to the second.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.start and self.end and self.start > self.end:
            raise InputError(f"`start` {self.start} is after `end` {self.end}.")


@group("Which rides")
class Selection(Dates):
    overlay: bool = option(False, Switch(), "Move every ride to one day, keeping its time of day.")


@group("Running")
class Seeded(Group):
    seed: int = option(0, Whole("", 0, 2**32), "Repeats every search and every draw.")


@group("Cleaning")
class Snapping(Group):
    max_snap_m: float = option(
        200,
        Number("m", 0, 10_000_000),
        "Drop rides that end farther from a road. A listed taxi must start as near to one.",
        flag="--max-snap",
    )


@group("Who shares")
class Uptake(Group):
    uptake: float = option(
        100,
        UPTAKE,
        "The share of the rides that agree to share. The others ride alone. Whoever agrees at 20 also agrees at 30. "
        'With "recorded", they are those that the input says asked to share.',
        varies=True,
    )


@group("Who shares")
class Fares(Group):
    discount: float = option(
        0, PER_CENT, "Off the fare of whoever agrees to share. She gets it even if nobody joins her.", varies=True
    )
    value_of_time: float | None = option(
        None,
        Number("money an hour", 0.001, 10**12),
        "What a rider's time is worth. A fleet's riders then choose whether to share. In a plan, each accepts a "
        "delay of at most her discount divided by it.",
        varies=True,
    )
    value_of_time_spread: float = option(
        0.4,
        Number("sigma", 0, 3),
        "How much riders' values of time differ. It is the standard deviation of their logarithms, around that of "
        "the given value.",
    )
    tariff: tuple[float, ...] | None = option(
        None, Numbers("BASE,PER_KM,PER_MINUTE", MONEY), "The fares, in place of any in the input."
    )


def with_absolute_paths(values: Given, options: Options) -> Given:
    """Plain `values`, so that they mean the same in any folder."""

    def absolute(path: str) -> str:
        # A link keeps its own name, from which come the scenario's and the kind of file.
        whole = Path(path).expanduser().absolute()
        return str(whole.parent.resolve() / whole.name)

    return with_paths(values, options, absolute)
