"""Putting riders on the roads: who can be, at which nodes, and each one's own leg."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare.model import hints
from taxishare.model.caveats import Caveat, Code
from taxishare.model.dropped import remedy_for
from taxishare.model.errors import InputError
from taxishare.model.legs.costs import LONGEST_M
from taxishare.model.legs.lookup import NO_LEG_S, Legs, legs_between
from taxishare.model.legs.making import road_legs, straight_legs
from taxishare.model.network import Network
from taxishare.model.passengers import Passengers
from taxishare.model.support.compute import Array

#: Every output says so if more than this share of the rides is off the roads.
_MANY_LEFT_OUT = 0.2


class OwnLegs(NamedTuple):
    """For each rider, her nodes among the `Legs`, and the leg between them."""

    origins: Array
    destinations: Array
    seconds: Array
    metres: Array


class RoadTimes(NamedTuple):
    """What taxis drive on."""

    #: None for straight lines.
    network: Network | None
    #: (edges,) the seconds that each of its edges takes, all day.
    edge_s: Array
    #: (24,) by how much each local hour's own times differ from those.
    paces: Array
    #: Of straight lines.
    straight_mps: float
    #: What had to be assumed.
    caveats: list[Caveat]


def on_the_roads(passengers: Passengers) -> Passengers:
    """Without those whom the roads do not serve, who are then listed as dropped."""
    if passengers.off_roads is None or passengers.off_roads.empty:
        return passengers
    off_roads, metadata = passengers.off_roads, passengers.metadata
    kept = np.flatnonzero(~passengers.index.isin(off_roads["passenger"]))
    reason = str(off_roads["reason"].value_counts().index[0])
    remedy = remedy_for(reason, metadata)
    if not len(kept):
        raise InputError(
            f"The roads do not cover these rides: all {len(passengers):,} are dropped, most as {reason}. "
            f"To keep them, {remedy}."
        )
    if (share := len(off_roads) / (len(off_roads) + len(kept))) > _MANY_LEFT_OUT:
        off_m = off_roads["length_m"].sum(skipna=False)
        km_share = off_m / (off_m + passengers.length_as_read_m[kept].sum()) if off_m > 0 else None
        metadata = metadata.doubting(Code.OFF_THE_ROADS(share=share, km_share=km_share, reason=reason, remedy=remedy))
    rejects = pd.concat([passengers.rejects, off_roads]).sort_values(["source", "line"], kind="stable")
    return replace(passengers, rejects=rejects.reset_index(drop=True), off_roads=None, metadata=metadata).take(kept)


def road_times_of(passengers: Passengers) -> RoadTimes:
    """The roads that `passengers` were read with, each with a time; or else straight lines, if those were asked for."""
    network, metadata = passengers.network, passengers.metadata
    assumed_mps = None if metadata.fallback_speed_kmh is None else metadata.fallback_speed_kmh / 3.6
    if network is None:
        is_assumed = assumed_mps is not None and not (passengers.recorded_duration_s > 0).any()
        caveats = [Code.NO_DURATIONS(speed_kmh=metadata.fallback_speed_kmh)] if is_assumed else []
        return RoadTimes(None, np.zeros(0), np.ones(24), _straight_mps(passengers, assumed_mps), caveats)
    length_m, is_timed = network.lengths.data, np.array(~np.isnan(network.travel_s).any(axis=1))
    edge_s, paces, caveats = network.travel_s.mean(axis=1), np.ones(24), []
    if edge_s[is_timed].sum() > 0:
        paces *= network.travel_s[is_timed].sum(axis=0) / edge_s[is_timed].sum()
        assumed_mps = assumed_mps or length_m[is_timed].sum() / edge_s[is_timed].sum()
    elif assumed_mps is None:
        advice = (
            "The detour model needs to know how fast the roads are, and these have no speeds or travel times. "
            "Add a column of either, or give all of them one speed with `assume_speed_kmh`."
        )
        raise InputError(" ".join([advice, *metadata.road_notes]))
    else:
        is_timed[:] = False
    if not is_timed.all():
        share = length_m[~is_timed].sum() / length_m.sum()
        caveats.append(Code.UNTIMED_ROADS(share=share, speed_kmh=3.6 * assumed_mps))
    return RoadTimes(network, np.where(is_timed, edge_s, length_m / assumed_mps), paces, 0, caveats)


def _straight_mps(passengers: Passengers, assumed_mps: float | None) -> float:
    if not passengers.metadata.straight_legs:
        raise InputError(" ".join([hints.DETOURS_NEED_ROADS, *passengers.metadata.road_notes]))
    routes, timed = passengers.routes, passengers.recorded_duration_s > 0
    if not timed.any():
        if assumed_mps is None:
            raise InputError("Straight legs need rides with durations, or a speed from `assume_speed_kmh`.")
        return assumed_mps
    return max(float(np.median(routes.straight_m[timed] / passengers.recorded_duration_s[timed])), 0.1)


def own_legs(passengers: Passengers, streets: RoadTimes) -> tuple[Legs, OwnLegs]:
    """The legs of `streets`, and those of `passengers` among them."""
    ends = np.concatenate([passengers.routes.origins, passengers.routes.destinations])
    if streets.network is None:
        legs, nodes = straight_legs(ends, streets.straight_mps), np.arange(len(ends))
    else:
        if np.hypot(*np.ptp(ends, axis=0)) > LONGEST_M / 2:
            raise InputError(f"The detour model serves rides within {LONGEST_M // 2000} km. Narrow them with `area`.")
        legs, rank = road_legs(streets.network, streets.edge_s)
        nodes = rank[streets.network.snap(ends)[1]]
    origins, destinations = nodes.reshape(2, -1)
    seconds, metres = legs_between(legs, origins, destinations)
    for who in np.flatnonzero(seconds == NO_LEG_S)[:1]:
        raise InputError(f"By the roads' times, ride {passengers.ids[who]!r} takes over 15 hours. Check their unit.")
    return legs, OwnLegs(origins, destinations, seconds, metres)
