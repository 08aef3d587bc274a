"""What a user may say about her input."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

from taxishare.model.errors import InputError, check_choice, checked_number, checked_whole
from taxishare.model.options.common import Seeded, Selection, Snapping
from taxishare.model.options.groups import Group, group, option
from taxishare.model.options.kinds import Choice, Kind, Number, Numbers, Pairs, Paths, Switch, listed

if TYPE_CHECKING:
    from taxishare.model.period import Period

#: The options that mean nothing without another.
_NEEDS = {
    "roads_crs": "roads",
    "roads_speed_unit": "roads",
    "roads_two_way": "roads",
    "zone_key": "zones",
    "like": "zones",
}
_MOST = 10_000_000
_UNIT_OF_TIME, _COLUMN = Choice("s", "min", "h", "ms"), Kind("COLUMN")


def _checked_zone(_name: str, timezone: str) -> str:
    from taxishare.model.support.clock import zone

    if timezone != "":
        zone(timezone)
    return timezone


def _checked_columns(_name: str, columns: Mapping[str, Any]) -> dict[str, str | int | None]:
    from taxishare.loader.columns.formats import COLUMN_NAMES

    for role in columns:
        check_choice("column role", role, COLUMN_NAMES)
    return {
        role: column if column is None or isinstance(column, str) else checked_whole(f"Column {role}", column, 1)
        for role, column in columns.items()
    }


def _checked_crs(name: str, crs: Any) -> str | int:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    from taxishare.loader.columns.systems import chinese_system

    given: str | int = checked_whole(f"`{name}`", crs, 1) if isinstance(crs, Real) else crs
    try:
        if not chinese_system(given):
            CRS.from_user_input(given)
    except CRSError:
        raise InputError(
            f"Unknown `{name}` {crs!r}. Give an EPSG code such as EPSG:2263, or GCJ-02 or BD-09."
        ) from None
    return given


def _checked_encoding(_name: str, encoding: str) -> str:
    try:
        codecs.decode(b"", encoding).encode()
    except (LookupError, AttributeError, TypeError):
        raise InputError(f"Unknown `encoding` {encoding!r}. Give one such as cp1250.") from None
    return encoding


class _System(Kind):
    def plain(self, value: Any) -> str | int:
        """Python may give one of PROJ's own objects."""
        return value if isinstance(value, int) else str(value)


class _Kept(Pairs):
    def checked(self, name: str, value: Any) -> dict[str, tuple[str, ...]]:
        return {
            str(column): tuple("" if one is None else str(one) for one in listed(kept))
            for column, kept in super().checked(name, value).items()
        }

    def parsed(self, name: str, texts: Sequence[str]) -> dict[str, Any]:
        keep: dict[str, list[str]] = {}
        for text in texts:
            for column, values in super().parsed(name, [text]).items():
                # A value may hold a comma itself.
                keep.setdefault(column, []).extend(dict.fromkeys([values, *values.split(",")]))
        return keep


class _Columns(Kind):
    accepts, repeats = "str | Sequence[str]", True

    def checked(self, name: str, value: Any) -> tuple[str, ...]:
        return tuple(dict.fromkeys(Kind.checked(self, name, column) for column in listed(value)))


class _Box(Numbers):
    def checked(self, name: str, value: Any) -> tuple[float, ...]:
        west, south, east, north = super().checked(name, value)
        south, east = (
            checked_number("The area's south", south, -90, 90),
            checked_number("The area's east", east, west, 180),
        )
        return west, south, east, checked_number("The area's north", north, south, 90)


_SYSTEM = _System("CRS", _checked_crs, "str | int")


@group("Cleaning")
class Cleaning(Snapping):
    """When a ride is dropped."""

    max_gap_s: float = option(
        600, Number("s", 0, _MOST), "Drop rides with a longer gap between fixes.", flag="--max-gap"
    )
    max_speed_mps: float = option(
        50, Number("m/s", 0, _MOST), "Drop rides that are faster anywhere.", flag="--max-speed"
    )
    max_duration_s: float = option(10_800, Number("s", 0, _MOST), "Drop rides that last longer.", flag="--max-duration")
    min_distance_m: float = option(
        300, Number("m", 0, _MOST), "Drop rides whose ends are nearer in a straight line.", flag="--min-distance"
    )
    max_range_m: float = option(
        200_000, Number("m", 0, _MOST), "Drop rides that go farther from the median point.", flag="--max-range"
    )
    area: tuple[float, float, float, float] | None = option(
        None,
        _Box("WEST,SOUTH,EAST,NORTH", Number("degrees", -180, 180)),
        "Instead, drop rides that leave this box, in degrees.",
    )


@group("Cleaning")
class BadRows(Group):
    strict: bool = option(False, Switch(), "Stop at the first bad row, instead of dropping it.")
    repair: bool = option(
        True,
        Switch(),
        "Leave out stray fixes, instead of dropping their rides. Request times that follow their pickups are left out "
        "too.",
    )
    keep_duplicates: bool = option(False, Switch(), "Keep rides that seem to be another over again.")


@group("Reading")
class Layout(Group):
    #: It is empty until the `Scanner` has found it from the coordinates.
    timezone: str = option(
        "",
        Kind("ZONE", _checked_zone),
        "The IANA zone of dates, and of times that name none.",
        usual="that of the coordinates",
    )
    columns: Mapping[str, str | int | None] = option(
        {},
        Pairs("ROLE=NAME", _checked_columns, "Mapping[str, str | int | None]"),
        "A role's column, by its name or its position from 1. With no name, or None, the role is left unread.",
        flag="--column",
    )
    keep: Mapping[str, Any] = option(
        {},
        _Kept("COLUMN=VALUE,VALUE"),
        "Keep only the rows with these values, such as status=done,paid. Among fixes, the others count as vacant.",
    )
    attributes: tuple[str, ...] = option(
        (),
        _Columns("COLUMN"),
        "Keep this column with each ride, for tables, queries and conditions. NAME=COLUMN gives it another name.",
        flag="--attribute",
    )
    duration_unit: str | None = option(None, _UNIT_OF_TIME, "The unit of durations whose name does not give one.")
    time_unit: str | None = option(None, _UNIT_OF_TIME, "The unit of times that are counted from midnight.")
    one_day: bool = option(False, Switch(), "Times with no date are all of one day, whatever the order of the rows.")
    exact: tuple[str, ...] = option(
        (),
        Choice("ends", "times", repeats=True),
        "Ends that look like centroids are real stops, or times that look rounded are true.",
    )
    clock: str | None = option(None, Choice("local", "utc"), "What the times are really in, however they are marked.")
    crs: str | int | None = option(None, _SYSTEM, "The system of the coordinates, such as EPSG:2263, GCJ-02 or BD-09.")
    axes: str | None = option(
        None, Choice("lon-lat", "lat-lon"), "With lat-lon the coordinates are swapped, and lon-lat confirms them."
    )
    date_order: str | None = option(None, Choice("dmy", "mdy"), "For dates that could be either.")
    encoding: str | None = option(
        None, Kind("NAME", _checked_encoding), "For text that is not UTF-8 and has no byte-order mark."
    )
    interval_s: float | None = option(
        None, Number("s", 0.001, 86_400), "The time between the points of a route.", flag="--interval"
    )


@group("Roads")
class Routing(Group):
    roads: Any = option(
        None,
        Paths("PATH|osm", "osm"),
        "A road network, or osm to download one. It serves detours, fleets, and rides that have only their ends.",
    )
    roads_crs: str | int | None = option(None, _SYSTEM, "The system of its coordinates, where it does not say.")
    roads_speed_unit: str | None = option(
        None, Choice("kmh", "mph", "mps"), "The unit of its speeds, where it does not say."
    )
    roads_two_way: bool = option(False, Switch(), "Let every edge be driven both ways.")
    straight_lines: bool = option(False, Switch(), "Use straight lines instead of roads.")
    assume_speed_kmh: float | None = option(
        None,
        Number("km/h", 0.1, 1000),
        "The speed of rides with no duration, and of roads with no speed.",
        flag="--assume-speed",
    )


@group("Zones and areas")
class Zoning(Group):
    zones: Any = option(None, Paths("FILE"), "Polygons in which to draw the ends of rides known by zone or centroid.")
    zone_key: str | None = option(None, _COLUMN, "Their column of ids, where that cannot be found.")
    like: Any = option(
        None, Paths("FILE", accepts="Input"), "Rides with real coordinates, whose ends weight that draw."
    )
    areas: Any = option(
        None,
        Paths("FILE|h3:N", "(?i:h3(:.*)?)"),
        "Polygons by which results are broken down, or cells of the H3 grid. A higher resolution has smaller cells.",
        usual="the zones, or else h3:8",
    )
    area_name: str | None = option(None, _COLUMN, "The column of those polygons' names, where that cannot be found.")


@group()
class ReadOptions(Seeded, BadRows, Zoning, Routing, Layout, Selection):
    is_zone_found: bool = False
    cleaning: Cleaning = field(default_factory=Cleaning)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.roads is not None and self.straight_lines:
            raise InputError("Give `roads` or `straight_lines`, not both.")
        for name, needed in _NEEDS.items():
            is_given = getattr(self, name) is not None and getattr(self, name) is not False
            if is_given and getattr(self, needed) is None:
                raise InputError(f"`{name}` needs `{needed}`.")
        if self.area_name is not None and self.areas is None and self.zones is None:
            raise InputError("`area_name` needs `areas` or `zones`.")

    @cached_property
    def period(self) -> "Period":
        from taxishare.model.period import Period

        return Period.among(vars(self))

    @property
    def for_all_dates(self) -> "ReadOptions":
        return replace(self, start=None, end=None, hours=None)
