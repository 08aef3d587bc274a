"""The lines and places on the report's map. Each layer is sampled or aggregated to a fixed size."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from taxishare.model.network import Network
from taxishare.model.routes import Routes
from taxishare.model.schedule import Schedule
from taxishare.model.stops import ALIGHT, BOARD
from taxishare.model.support import clock
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.support.projection import to_degrees
from taxishare.results.fares import fare_shares

_ROUTES, _SHARED_ROUTES, _PLACES = 7000, 2500, 400
_TRIPS, _RIDERS = 400, 2000
_POINTS_IN_A_LINE = 48
#: A bend of less than this is not drawn.
_CORNER_M = 5
_CELL_M = 200
_LONGEST_ID = 60


def map_data(schedule: Schedule) -> dict[str, Any]:
    rides, trips = schedule.passengers, schedule.trips
    random, epsg = np.random.default_rng(0), rides.metadata.epsg
    shared = np.flatnonzero(trips.sizes > 1)
    routes = rides.routes.take(random.permutation(len(rides))[:_ROUTES])
    return {
        "bounds": view_of(np.concatenate([routes.origins, routes.destinations]), epsg),
        "routes": encoded_lines(routes, epsg),
        "shared": encoded_lines(schedule.lines.of(random.permutation(shared)[:_SHARED_ROUTES]), epsg),
        "shared_total": len(shared),
        "places": _places(schedule),
        "cell_m": _CELL_M,
        "trips": _trips(schedule, shared, random),
        "has_several_days": bool(np.ptp(clock.wall_seconds(rides.pickup_s[[0, -1]], rides.timezone) // clock.DAY_S)),
    }


def encoded_lines(routes: Routes, epsg: int) -> list[list[int]]:
    """Each as steps of latitude and longitude in 1e-5 degrees: its corners, thinned evenly if they are many."""
    if not len(routes):
        return []
    whole = shapely.linestrings(routes.x, routes.y, indices=np.repeat(np.arange(len(routes)), routes.sizes))
    corners = shapely.simplify(whole, _CORNER_M, preserve_topology=False)
    x, y = shapely.get_coordinates(corners).T
    offsets = offsets_of(shapely.get_num_coordinates(corners))
    lon, lat = to_degrees(x, y, epsg)
    points = np.rint(np.column_stack([lat, lon]) * 1e5).astype(np.int64)
    lines = []
    for start, stop in zip(offsets[:-1].tolist(), offsets[1:].tolist(), strict=True):
        line = points[start:stop]
        if len(line) > _POINTS_IN_A_LINE:
            line = line[np.linspace(0, len(line) - 1, _POINTS_IN_A_LINE).round().astype(int)]
        lines.append([*line[0].tolist(), *(line[1:] - line[:-1]).ravel().tolist()])
    return lines


def street_lines(points: Array, network: Network, is_shown: Array, most: int, tolerance: float) -> Array:
    """Each street once, whichever ways it runs. Of too many, the longest are drawn, which tend to be the main ones.

    Args:
        points, is_shown: For each node, where it is drawn, and whether that is in view.
        tolerance: A bend of less than this is left out.
    """
    tail, head = network.lengths.tocoo().coords
    pairs = np.unique(np.sort(np.column_stack([tail, head])[is_shown[tail] | is_shown[head]], axis=1), axis=0)
    pieces = points[pairs][(points[pairs[:, 0]] != points[pairs[:, 1]]).any(axis=1)]
    if not len(pieces):
        return np.zeros(0, object)
    streets = shapely.simplify(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces))), tolerance)
    return np.asarray(streets[np.argsort(-shapely.length(streets), kind="stable")[:most]])


def _places(schedule: Schedule) -> list[list[float]]:
    """Latitude, longitude and count for the cells where most rides join a taxi that carries others."""
    rides, trips = schedule.passengers, schedule.trips
    origins = rides.routes.origins[np.delete(trips.members, trips.offsets[:-1])]
    _, middles, counts = cells_of(origins, _CELL_M, rides.metadata.epsg)
    return list(np.column_stack([middles, counts])[np.argsort(-counts, kind="stable")[:_PLACES]].tolist())


def cells_of(points: Array, side_m: int, epsg: int) -> tuple[Array, Array, Array]:
    """The square of each of `points`; and each square's mean latitude and longitude, and its count."""
    cells = (points // side_m).astype(np.int64)
    _, cell, counts = np.unique(cells[:, 0] << 32 | cells[:, 1] & 0xFFFFFFFF, return_inverse=True, return_counts=True)
    x, y = (np.bincount(cell, axis) / counts for axis in points.T)
    return cell, np.column_stack(to_degrees(x, y, epsg)[::-1]).round(5), counts


def view_of(points: Array, epsg: int) -> list[list[float]]:
    """Two corners, as latitude and longitude, around most of `points` and not the few that are out of town."""
    corners = np.percentile(points, [3, 97], axis=0)
    return list(np.column_stack(to_degrees(corners[:, 0], corners[:, 1], epsg)[::-1]).round(5).tolist())


def _trips(schedule: Schedule, shared: Array, random: np.random.Generator) -> list[dict[str, Any]]:
    """The largest shared trips, and a random sample of the rest."""
    rides, trips = schedule.passengers, schedule.trips
    saved_m, sizes, (start_s, _) = schedule.saved_m, trips.sizes, schedule.starts
    ranked = shared[np.lexsort((-saved_m[shared], -sizes[shared]))]
    others = np.sort(random.permutation(max(len(ranked) - _TRIPS // 4, 0))[: _TRIPS - _TRIPS // 4])
    chosen = np.concatenate([ranked[: _TRIPS // 4], ranked[_TRIPS // 4 + others]])
    chosen = chosen[np.cumsum(sizes[chosen]) <= _RIDERS]

    routes = iter(encoded_lines(rides.routes.take(trips.take(chosen).members), rides.metadata.epsg))
    driven = encoded_lines(schedule.lines.of(chosen), rides.metadata.epsg)
    starts = clock.wall_seconds(start_s[chosen], rides.timezone).tolist()
    return [
        {
            "trip": trip + 1,
            "start": start,
            "distance_m": int(trips.distance_m[trip]),
            "saved_m": int(saved_m[trip]),
            "line": line,
            "riders": _riders(schedule.part(trip, trip + 1), routes),
        }
        for trip, start, line in zip(chosen.tolist(), starts, driven, strict=True)
    ]


def _riders(trip: Schedule, routes: Iterator[list[int]]) -> list[dict[str, Any]]:
    """Of the schedule of one `trip`. Each takes the next of `routes`."""
    since_s = (trip.time_s - trip.starts[0]).tolist()
    # Each stop's number in the trip, from 1.
    turns = np.argsort(trip.stop_order).reshape(-1, 2) + 1
    numbers = {
        "wait_s": trip.wait_s,
        "delay_s": trip.delay_s,
        "fare_share": fare_shares(trip),
    }
    return [
        {
            "id": trip.passengers.ids[who][:_LONGEST_ID],
            "route": next(routes),
            "on": since_s[member][BOARD],
            "off": since_s[member][ALIGHT],
            "stops": turns[member].tolist(),
            **{name: column[member].item() for name, column in numbers.items()},
        }
        for member, who in enumerate(trip.trips.members)
    ]
