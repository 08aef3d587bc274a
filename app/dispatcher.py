"""Live dispatch: one call in, one decision out."""

import math
from collections.abc import Sequence
from datetime import datetime
from functools import cache

import numpy as np

from taxishare.loader.limits import MAX_RIDE_POINTS
from taxishare.model.errors import InputError, checked_number, checked_whole
from taxishare.model.no_detour.running_trips import TripsOnGrid
from taxishare.model.passengers import LARGEST_PARTY, NO_LIMIT, Alone
from taxishare.model.routes import Routes
from taxishare.model.rules import Rules, checked_rules
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import to_metres, utm_epsg
from taxishare.solvers.live import Decision, LiveSolver

#: UTM eastings stay this close to the zone's middle in any city; beyond, metres are no longer metres.
_ZONE_MIDDLE_M, _FARTHEST_M = 500_000, 1_500_000


class Dispatcher:
    """The online solver, a call at a time. Trips that have ended are forgotten.

    Args:
        rules: Those of the no-detour model, by default its usual ones.
        timezone: The zone of pickup times that name none, and of limits by the time of day.
    """

    def __init__(self, rules: Rules | None = None, *, timezone: str = "UTC") -> None:
        self._solver, self._zone = LiveSolver(TripsOnGrid(checked_rules(rules), timezone)), clock.zone(timezone)
        #: The UTM zone of the first call.
        self._epsg: int | None = None
        _compile()

    @property
    def running_trips(self) -> int:
        """How many trips are not yet forgotten."""
        return len(self._solver.trips)

    def call(
        self,
        passenger: str,
        pickup_time: float | str | datetime,
        route: Sequence[Sequence[float]],
        *,
        party: int | None = None,
        max_wait: float | None = None,
        max_co_riders: int | None = None,
    ) -> Decision:
        """Seat a rider. Calls must come in order of pickup time.

        Args:
            passenger: Her id. It may be used again once she has alighted.
            pickup_time: Unix seconds, ISO 8601 text or a datetime.
            route: Points of (longitude, latitude, seconds). Only differences between the seconds count.
            party, max_wait, max_co_riders: Her own needs, as in the columns of the same names.

        Raises:
            InputError: The call is malformed or out of order. It then changes nothing.
        """
        if not isinstance(passenger, str) or not passenger:
            raise InputError(f"passenger must be an id in text, not {passenger!r}.")
        pickup_s, needs = self._unix_s(pickup_time), _needs(party, max_wait, max_co_riders)
        routes, epsg = self._project(route)
        decision = self._solver.call(passenger, routes, _alone(pickup_s, routes), needs)
        self._epsg = epsg
        return decision

    def _unix_s(self, time: float | str | datetime) -> int:
        if isinstance(time, str):
            try:
                time = datetime.fromisoformat(time)
            except ValueError:
                raise InputError(f"pickup_time must be Unix seconds or ISO 8601, not {time!r}.") from None
        if isinstance(time, datetime):
            time = (time if time.tzinfo else time.replace(tzinfo=self._zone)).timestamp()
        return math.floor(checked_number("pickup_time", time, 0, clock.LATEST_S) + 0.5)

    def _project(self, route: Sequence[Sequence[float]]) -> tuple[Routes, int]:
        try:
            points = np.array(route, np.float64)
        except (TypeError, ValueError, OverflowError):
            points = np.empty(0)
        if points.ndim != 2 or points.shape[1] != 3 or not 2 <= len(points) <= MAX_RIDE_POINTS:
            raise InputError(f"route must be 2 to {MAX_RIDE_POINTS:,} points of [longitude, latitude, seconds].")
        lon, lat, seconds = points.T
        if not (np.abs(points) <= (180, 90, clock.LATEST_S)).all():
            raise InputError("route has a point that is not a longitude, a latitude and seconds, in that order.")
        if (seconds[1:] < seconds[:-1]).any() or seconds[-1] - seconds[0] > clock.DAY_S:
            raise InputError("route's seconds must not fall, and must span a day at most.")
        epsg = self._epsg or utm_epsg(lon[0], lat[0])
        x, y = to_metres(lon, lat, epsg)
        if not np.abs(x - _ZONE_MIDDLE_M).max() < _FARTHEST_M:
            raise InputError("route is far outside the city of the first call.")
        return Routes(np.array([0, len(x)]), x, y, seconds - seconds[0]), epsg


def _needs(party: int | None, max_wait: float | None, max_co_riders: int | None) -> Array:
    needs = (
        1 if party is None else checked_whole("party", party, 1, LARGEST_PARTY),
        NO_LIMIT if max_wait is None else checked_number("max_wait", max_wait, 0),
        NO_LIMIT if max_co_riders is None else checked_whole("max_co_riders", max_co_riders, 0),
    )
    return np.array([needs], np.int32)


def _alone(pickup_s: int, route: Routes) -> Alone:
    return Alone(np.array([pickup_s]), route.duration_s, route.length_m)


@cache
def _compile() -> None:
    """Two calls that share, so that the first real call does not wait for the compiler."""
    solver = LiveSolver(TripsOnGrid(Rules(), "UTC"))
    route = Routes.straight(np.zeros((1, 2)), np.full((1, 2), 1000.0), np.array([100]))
    for passenger in ("first", "second"):
        solver.call(passenger, route, _alone(0, route), _needs(None, None, None))
