"""The places in each zone where a ride may start or end, and how likely each is."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from taxishare.loader.zones.polygons import NO_ZONE, Zones
from taxishare.model.network import Network
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.support.projection import points_to_degrees, points_to_metres

#: How likely a node in the middle of a street is, against a junction. Maps differ widely in how many they have.
_MID_STREET = 0.05
#: Each zone has this many imagined ends besides those of `like`, so that a few real ones do not take all its rides.
_IMAGINED_ENDS = 10
_LATTICE_POINTS = 1500
#: A zone has few roads if less than this share of it is near one.
_LEAST_COVER = 0.25


class Sites(NamedTuple):
    """Zone i has the sites from `first[i]` up to `first[i + 1]`."""

    first: Array
    #: (sites, 2) in metres.
    places: Array
    #: (sites,) each one's node, if there is a network.
    nodes: Array | None
    #: (2, sites) how likely each is as an origin, and as a destination, against the others of its zone.
    weights: Array

    @property
    def zone(self) -> Array:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def pick(self, end: int, zones: Array, chances: Array) -> Array:
        """For this `end`, a site for each of `chances` (rides, n), from 0 to 1, in its ride's one of `zones`."""
        upto = np.append(0, np.cumsum(self.weights[end]))
        low, high = self.first[zones, None], self.first[zones + 1, None]
        sites = np.searchsorted(upto, upto[low] + chances * (upto[high] - upto[low]), "right") - 1
        return np.asarray(sites.clip(low, high - 1))

    def like(self, ends_m: Array, within_m: float) -> "Sites":
        """Weighted by real rides: `ends_m` (2, rides, 2) are their origins and destinations, counted if near a site."""
        zone, tree = self.zone, KDTree(self.places)
        imagined = _IMAGINED_ENDS * self.weights[0] / np.bincount(zone, self.weights[0])[zone]
        nearest = (np.asarray(tree.query(ends, distance_upper_bound=within_m)[1]) for ends in ends_m)
        counts = np.array([np.bincount(sites, minlength=len(zone) + 1)[:-1] for sites in nearest])
        return self._replace(weights=counts + imagined)


def road_sites(zones: Zones, network: Network, epsg: int) -> Sites:
    """The nodes of each zone's streets."""
    zone = np.where(network.on_motorway, NO_ZONE, zones.holding(points_to_degrees(network.nodes, epsg)))
    nodes = np.argsort(zone, kind="stable")[(zone == NO_ZONE).sum() :]
    neighbours = np.diff((network.lengths + network.lengths.T).tocsr().indptr)
    weights = np.where(neighbours[nodes] > 2, 1, _MID_STREET)
    first = offsets_of(np.bincount(zone[nodes], minlength=len(zones.shapes)))
    return Sites(first, network.nodes[nodes], nodes, np.array([weights, weights]))


def lattice_sites(zones: Zones, epsg: int) -> Sites:
    """For straight lines: points spread evenly over each zone."""
    lattices = [_lattice(shape) for shape in zones.shapes]
    places = points_to_metres(np.concatenate(lattices), epsg)
    places = np.nan_to_num(places, posinf=0, neginf=0)
    return Sites(offsets_of(np.array(list(map(len, lattices)))), places, None, np.ones((2, len(places))))


def has_few_roads(zones: Zones, positions: Array, sites: Sites, epsg: int, within_m: float) -> Array:
    """Mark those zones, of the ones at `positions`, in which little is within `within_m` of any of `sites`."""
    tree, is_thin = KDTree(sites.places), np.zeros(len(zones.shapes), bool)
    for zone in positions:
        points_m = points_to_metres(_lattice(zones.shapes[zone]), epsg)
        is_thin[zone] = np.mean(np.asarray(tree.query(points_m)[0]) <= within_m) < _LEAST_COVER
    return is_thin


def _lattice(shape: shapely.Geometry) -> Array:
    """Rows of longitude and latitude, at least one."""
    west, south, east, north = shape.bounds
    # A sliver, or scattered islands, must not ask for millions of points.
    step = np.sqrt(max(shape.area, (east - west) * (north - south) / 50, 1e-12) / _LATTICE_POINTS)
    lon, lat = np.meshgrid(np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step))
    inside = shapely.contains_xy(shape, lon, lat)
    points = np.column_stack([lon[inside], lat[inside]])
    return points if len(points) else np.asarray(shapely.get_coordinates(shape.point_on_surface()))
