"""What a reader can call an area. A polygon has a name of its own, but the id of a cell means nothing to anyone."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from taxishare.model.areas import PICKUP
from taxishare.model.passengers import Passengers
from taxishare.model.support.compute import Array

#: A pickup that is farther than this from any named street is on none.
_ON_A_STREET_M = 150
_STREETS_IN_A_NAME = 2


def area_names(rides: Passengers) -> Array:
    """For each area in use. A cell is named by the streets on which most of its rides start, or by its place."""
    areas = rides.areas_in_use
    if not areas.are_h3_cells:
        return areas.names
    places = pd.Series([f"around {lat:.3f}, {lon:.3f}" for lon, lat in areas.middles])
    pickups = pd.DataFrame({"area": areas.of_rides[:, PICKUP], "street": _streets_of_pickups(rides)})
    counts = pickups[pickups["street"] != ""].groupby(["area", "street"]).size().rename("rides").reset_index()
    busiest = counts.sort_values("rides", ascending=False, kind="stable").groupby("area").head(_STREETS_IN_A_NAME)
    names = busiest.groupby("area")["street"].agg(" / ".join).astype(object).reindex(places.index)
    # A long street runs through several cells.
    names = names.where(names.isna() | ~names.duplicated(keep=False), names.fillna("") + ", " + places)
    return np.asarray(names.where(names.notna(), places), object)


def _streets_of_pickups(rides: Passengers) -> Array:
    network = rides.network
    if network is None or network.street_names is None or not (is_named := network.street_names != "").any():
        return np.full(len(rides), "", object)
    tail, head = network.lengths.tocoo().coords
    middles = (network.nodes[tail[is_named]] + network.nodes[head[is_named]]) / 2
    # Where none is near enough, the tree gives the position after the last.
    nearest = KDTree(middles).query(rides.routes.origins, distance_upper_bound=_ON_A_STREET_M)[1]
    return np.asarray(np.append(network.street_names[is_named], "")[nearest])
