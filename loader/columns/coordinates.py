"""Turning a table's coordinates into longitude and latitude, and refusing to guess what they are."""

from datetime import datetime

import numpy as np
from pyproj.exceptions import ProjError
from tzfpy import get_tz

from taxishare.loader.columns.systems import in_wgs84, is_plain_degrees
from taxishare.loader.options import ReadOptions
from taxishare.loader.synthetic import is_in_synthetic_city
from taxishare.loader.tables.table import Table
from taxishare.model.caveats import Caveat, Code
from taxishare.model.errors import InputError
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import apart_m
from taxishare.model.support.zone_places import zone_places

# No city with taxis lies outside these latitudes.
_SOUTHMOST, _NORTHMOST = -60, 80
_SAMPLE = 500
#: So near to its time zone's main city, a place is believed whatever its swap would be: Alexandria's is Cairo.
_WITHIN_A_ZONE_M = 400_000
#: A place is in a city if it is within the first of these, and plainly not if it is beyond the second.
_IN_A_CITY_M, _OUT_OF_A_CITY_M = 40_000, 100_000
#: No zone reaches so far from its main city; China's comes nearest.
_WIDEST_ZONE_M = 4_500_000


def as_degrees(x: Array, y: Array, table: Table, options: ReadOptions, *, check: bool) -> tuple[Array, Array]:
    if options.axes == "lat-lon":
        x, y = y, x
    crs = options.crs or table.crs
    try:
        if crs and not is_plain_degrees(crs):
            unset = (x == 0) & (y == 0)
            lon, lat = in_wgs84(x, y, crs)
            x, y = np.where(unset, 0, lon), np.where(unset, 0, lat)
    except ProjError:
        raise InputError(
            f"{table.name} is in {crs!r:.60}, which is no known system of the earth. Give `crs`."
        ) from None
    step = len(x) // _SAMPLE + 1
    if check and (centre := median_point(x[::step], y[::step])):
        _check_place(*centre, table.name, options)
    return x, y


def median_point(lon: Array, lat: Array) -> tuple[float, float] | None:
    """Leaves out 0,0, which stands for "no position"."""
    real = np.isfinite(lon) & np.isfinite(lat) & ((lon != 0) | (lat != 0))
    return (float(np.median(lon[real])), float(np.median(lat[real]))) if real.any() else None


def degrees_from_zone(lon: float, timezone: str) -> float:
    """How far a longitude is from where the zone's clocks agree with the sun."""
    moment = datetime(2020, 1, 15, tzinfo=clock.zone(timezone))
    offset_s = moment.replace(tzinfo=clock.zone("UTC")).timestamp() - moment.timestamp()
    return abs((lon - offset_s / 240 + 180) % 360 - 180)


def zone_at(lon: float, lat: float) -> str:
    """The time zone of a place. At sea, it is UTC or its name begins with Etc."""
    zone = str(get_tz(lon, lat) or "UTC")
    return "UTC" if zone == "Etc/GMT" or is_in_synthetic_city(lon, lat) else zone


def _is_on_land(lon: float, lat: float) -> bool:
    return not zone_at(lon, lat).startswith(("Etc/", "UTC"))


def _is_far_out_at_sea(lon: float, lat: float) -> bool:
    """With no land within a degree. A made-up city may well lie just off a coast."""
    return not any(_is_on_land(lon + east, lat + north) for east in (-1, 0, 1) for north in (-1, 0, 1))


def place_doubt(lon: float, lat: float, options: ReadOptions) -> Caveat | None:
    """For a median point that may be in another time zone than the user gave."""
    places = {} if options.is_zone_found else zone_places()
    if options.timezone in places and apart_m(lon, lat, *places[options.timezone]) > _WIDEST_ZONE_M:
        return Code.FAR_FROM_TIMEZONE(lon=lon, lat=lat, timezone=options.timezone)
    return None


def _check_place(lon: float, lat: float, name: str, options: ReadOptions) -> None:
    place = f"{name}: the median point is longitude {lon:,.4f}, latitude {lat:,.4f}"
    if max(abs(lon), abs(lat)) > 180:
        raise InputError(
            f"{place}, which are not degrees. For projected coordinates give their system with `crs` "
            "and its EPSG code, which the publisher can tell you. New York's State Plane, for one, is EPSG:2263."
        )
    swapped = abs(lat) > 90
    if options.axes is None and _SOUTHMOST < lon < _NORTHMOST:
        swapped |= not _SOUTHMOST < lat < _NORTHMOST
        swapped = swapped or (not options.is_zone_found and _fits_better_swapped(lon, lat, options.timezone))
    if swapped:
        raise InputError(
            f'{place}: latitude and longitude look swapped. Give `axes="lat-lon"` to swap them, or '
            '`axes="lon-lat"` to keep them as they are.'
        )


def _fits_better_swapped(lon: float, lat: float, timezone: str) -> bool:
    """By the `timezone` that the user gave, or else by the map."""
    places = zone_places()
    cities = np.array([places[timezone]] if timezone in places else list(places.values())).T
    away_m, swapped_m = (apart_m(*point, *cities).min() for point in ((lon, lat), (lat, lon)))
    if swapped_m < _IN_A_CITY_M and away_m > _OUT_OF_A_CITY_M:
        return True
    if not timezone:
        return _is_far_out_at_sea(lon, lat) and _is_on_land(lat, lon) and not is_in_synthetic_city(lon, lat)
    if timezone != "UTC" and degrees_from_zone(lon, timezone) > 35 > 20 > degrees_from_zone(lat, timezone):
        return True
    return bool(timezone in places and away_m > _WITHIN_A_ZONE_M and swapped_m < away_m / 2)
