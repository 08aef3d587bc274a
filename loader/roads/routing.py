"""Snapping both ends of each ride to the network, and timing the shortest path between them."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from taxishare.loader.cleaning import assume_speed
from taxishare.loader.options import ReadOptions
from taxishare.loader.rides import KEPT, Remark, Rides, unreadable_rows
from taxishare.loader.roads.paths import shortest_paths
from taxishare.model.network import Network
from taxishare.model.routes import Routes
from taxishare.model.support import clock, spill
from taxishare.model.support.compute import Array, blocks, kernel
from taxishare.model.support.stages import Reporter, no_report, report_between

#: Many, so that those from one node share a search; but their paths are held several times over.
_RIDES_AT_ONCE = 100_000


def route_rides(rides: Rides, network: Network, options: ReadOptions, report: Reporter) -> None:
    """Replace the straight lines of the rides that are still kept with paths, or drop them."""
    routes = []
    for start, stop in blocks(len(rides), _RIDES_AT_ONCE):
        tick_part = report_between(report, start / len(rides), stop / len(rides))
        routes.append(spill.stowed(_paths_of(rides.part(start, stop), network, options, tick_part)))
    rides.routes = Routes.concat(routes) if len(routes) > 1 else routes[0]


def _paths_of(rides: Rides, network: Network, options: ReadOptions, report: Reporter) -> Routes:
    rows, origins, destinations = _snap(rides, network, options.cleaning.max_snap_m)
    hourly = network.travel_s.shape[1] > 1
    hours = clock.local_hours(rides.pickup_s[rows], options.timezone) if hourly else np.zeros(len(rows), np.int64)
    parts, place = [rides.routes], np.arange(len(rides))
    placed = len(rides)
    for found, nodes, offsets in shortest_paths(network, origins, destinations, report):
        t = _times(network.lengths.indptr, network.lengths.indices, network.travel_s, nodes, offsets, hours[found])
        parts.append(Routes(offsets, network.nodes[nodes, 0], network.nodes[nodes, 1], t))
        has_path = np.flatnonzero(np.diff(offsets))
        place[rows[found[has_path]]] = placed + has_path
        placed += len(found)
    rides.drop("no_path", rows[place[rows] < len(rides)])

    rides.routes = routes = Routes.concat(parts).take(place)
    assume_speed(rides, options.assume_speed_kmh)
    recorded = ~np.isnan(rides.duration_s)
    spread = routes.spread(np.nan_to_num(rides.duration_s))
    by_network = ~recorded & (place >= len(rides))
    rides.remark(Remark.TIMED_BY_ROADS, by_network)
    rides.duration_s[:] = np.where(by_network, routes.t[routes.offsets[1:] - 1], rides.duration_s)
    return replace(routes, t=np.where(np.repeat(recorded, routes.sizes), spread.t, routes.t))


def off_the_roads(parts: list[Rides], network: Network, max_snap_m: float) -> pd.DataFrame:
    """The rejects that kept rides with recorded routes would be, if they had to be routed on `network`."""
    rejects = [unreadable_rows("", [])]
    recorded = [ends for part in parts if not part.ends_only and len(ends := _kept_ends(part))]
    if recorded:
        rides = Rides.concat(recorded)
        rows, origins, destinations = _snap(rides, network, max_snap_m)
        if connected_components(network.lengths, connection="strong")[0] > 1:
            for found, _, offsets in shortest_paths(network, origins, destinations, no_report):
                rides.drop("no_path", rows[found[np.diff(offsets) == 0]])
        rejects.append(rides.rejects())
    return pd.concat(rejects, ignore_index=True)


def _kept_ends(rides: Rides) -> Rides:
    """Without the points between, which may be gigabytes."""
    ends = Routes.straight(rides.routes.origins, rides.routes.destinations, np.zeros(len(rides)))
    return replace(rides, routes=ends).take(np.flatnonzero(rides.verdicts == KEPT))


def _snap(rides: Rides, network: Network, max_snap_m: float) -> tuple[Array, Array, Array]:
    """Drop the rides that do not start and end near two different nodes. Returns the others' rows and nodes."""
    rows = np.flatnonzero(rides.verdicts == KEPT)
    ends = np.concatenate([rides.routes.origins[rows], rides.routes.destinations[rows]])
    away_m, (origins, destinations) = (column.reshape(2, -1) for column in network.snap(ends))
    near = away_m.max(axis=0) <= max_snap_m
    rides.drop("off_network", rows[~near])
    rides.drop("too_short", rows[near & (origins == destinations)])
    wanted = near & (origins != destinations)
    return rows[wanted], origins[wanted], destinations[wanted]


@kernel
def _times(first: Array, heads: Array, travel_s: Array, nodes: Array, offsets: Array, hours: Array) -> Array:
    """The seconds from its path's start to each node, by the travel times of the hour in which the path starts."""
    t = np.zeros(len(nodes))
    for path, hour in enumerate(hours):
        for at in range(offsets[path], offsets[path + 1] - 1):
            edge = first[nodes[at]]
            while heads[edge] != nodes[at + 1]:
                edge += 1
            t[at + 1] = t[at] + travel_s[edge, hour]
    return t
