"""The rides before a simulation: all that it may know ahead, for its paces, its taxis' starts and its forecast."""

from typing import NamedTuple

import numpy as np

from taxishare.model.legs.lookup import NO_LEG_S, legs_between
from taxishare.model.legs.making import road_legs
from taxishare.model.legs.own_legs import RoadTimes
from taxishare.model.passengers import Passengers
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_degrees, points_to_metres


class History(NamedTuple):
    """Each array has a value for each ride, in order of time."""

    pickup_s: Array
    #: Nodes of the legs.
    origins: Array
    #: Of her own leg, and by the record, where NaN is unknown or that of a ride which was pooled.
    own_s: Array
    recorded_s: Array


def history_of(rides: Passengers, before_s: int, streets: RoadTimes, epsg: int, max_snap_m: float) -> History:
    """Those of `rides` that begin before the Unix second `before_s`, on `streets`, whose metres are in `epsg`.

    Rides that end farther than `max_snap_m` from those are left out.
    """
    assert streets.network is not None
    rows = np.flatnonzero(rides.recorded_s < before_s)
    rows = rows[np.argsort(rides.recorded_s[rows], kind="stable")]
    ends = np.concatenate([rides.routes.origins[rows], rides.routes.destinations[rows]])
    if rides.metadata.epsg != epsg:
        ends = points_to_metres(points_to_degrees(ends, rides.metadata.epsg), epsg)
    legs, rank = road_legs(streets.network, streets.edge_s)
    away_m, nodes = (column.reshape(2, -1) for column in streets.network.snap(ends))
    own_s, _ = legs_between(legs, *rank[nodes])
    kept = (away_m.max(axis=0) <= max_snap_m) & (own_s > 0) & (own_s < NO_LEG_S)
    rows = rows[kept]
    return History(rides.recorded_s[rows], rank[nodes[0, kept]], own_s[kept], rides.unpooled_duration_s[rows])
