"""Drawing each ride's ends within its zones.

Every chance is a hash of the seed and the ride, so that a ride is drawn alike whatever else is read.

Two ends that are drawn apart make too many rides that start the wrong way down a one-way street, or round a
block from where they are going. Real riders avoid that. So each end is chosen among several, given the
other, with odds that fall as the road between them grows longer than the straight line.
"""

import numpy as np
import shapely

from taxishare.loader.identity import chances, ride_keys
from taxishare.loader.options import ReadOptions
from taxishare.loader.rides import KEPT, Remark, Rides
from taxishare.loader.roads.distances import road_distances_m
from taxishare.loader.zones.polygons import NO_ZONE, Zones, locate_ends
from taxishare.loader.zones.sites import Sites, has_few_roads, lattice_sites, road_sites
from taxishare.model.errors import InputError
from taxishare.model.network import Network
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_degrees, points_to_metres

_CANDIDATES = 8
#: Each so many metres of roundabout way make a pair of ends e times less likely. With less, drawn rides share
#: more than real ones do; docs/validation.md has the measurements.
_ROUNDABOUT_M = 500
#: Outweighs any such odds, for a pair that cleaning would drop. If all would be, it is for their speed.
_DROPPED = 1e6
# A ride's separate streams of chances.
_SITES, _CHOICES = (0, 1), (2, 3)
_ORIGIN, _DESTINATION = range(2)


class ZoneDraw:
    """For `rides` that are only ends. Making it puts those in `zones` in their middles, as `locate_ends` does."""

    def __init__(self, rides: Rides, zones: Zones, options: ReadOptions) -> None:
        self._rides, self._zones, self._options = rides, zones, options
        self._keys, self._found = ride_keys(rides), locate_ends(rides, zones)

    @property
    def located(self) -> tuple[Zones, Array]:
        """The zones, and what `locate_ends` found."""
        return self._zones, self._found

    def widened_to_zones(self, boxes: Array) -> Array:
        """`boxes` (rides, 4) of west, south, east and north, so that each holds its ride's zones whole."""
        bounds = np.where((self._found != NO_ZONE)[..., None], shapely.bounds(self._zones.shapes)[self._found], np.nan)
        sides = np.concatenate([bounds, boxes[:, None]], axis=1)
        return np.hstack([np.fmin.reduce(sides[..., :2], axis=1), np.fmax.reduce(sides[..., 2:], axis=1)])

    def ends(self, network: Network | None, like: Array | None, epsg: int) -> None:
        """Move the ends, which are in degrees, to sites in their zones.

        Args:
            network: None for straight lines.
            like: (2, rides, 2) the origins and destinations of real rides, in degrees.
            epsg: The UTM zone of the network's metres.
        """
        rides, zones, found, within_m = self._rides, self._zones, self._found, self._options.cleaning.max_snap_m
        sites = lattice_sites(zones, epsg) if network is None else road_sites(zones, network, epsg)
        is_drawn = (found != NO_ZONE).all(axis=1)
        rides.drop("no_road_in_zone", is_drawn & (np.diff(sites.first)[found] == 0).any(axis=1))
        rows = np.flatnonzero(is_drawn & (rides.verdicts == KEPT))
        if not len(rows):
            return
        if like is not None:
            sites = _weighted(sites, like, epsg, within_m)
        if network is not None:
            is_thin = has_few_roads(zones, np.unique(found[rows]), sites, epsg, within_m)
            rides.remark(Remark.FEW_ROADS, rows[is_thin[found[rows]].any(axis=1)])

        origins, destinations = (sites.pick(end, found[rows, end], self._chances(rows, _SITES[end])) for end in (0, 1))
        destination = self._choose(rows, _DESTINATION, destinations, origins[:, 0], sites, network)
        origin = self._choose(rows, _ORIGIN, origins, destination, sites, network)
        for end, chosen in enumerate((origin, destination)):
            lon, lat = points_to_degrees(sites.places[chosen], epsg).T
            rides.routes.x[2 * rows + end], rides.routes.y[2 * rows + end] = lon, lat
        rides.remark(Remark.DRAWN, rows)

    def _choose(
        self, rows: Array, end: int, candidates: Array, other: Array, sites: Sites, network: Network | None
    ) -> Array:
        """For each of `rows`, one of its `candidates` (rows, n) for this `end`, given the site at its `other` end."""
        cleaning = self._options.cleaning
        road_m = straight_m = np.linalg.norm(sites.places[candidates] - sites.places[other, None], axis=2)
        if network is not None and sites.nodes is not None:
            away = network.lengths if end == _DESTINATION else network.lengths.T.tocsr()
            road_m = road_distances_m(away, sites.nodes[other], sites.nodes[candidates]).clip(max=1e8)
        # A metre is kept in hand for the way through degrees and back.
        is_too_short = straight_m < cleaning.min_distance_m + 1
        is_too_fast = road_m > cleaning.max_speed_mps * self._rides.duration_s[rows, None]
        log_odds = (straight_m - road_m) / _ROUNDABOUT_M - _DROPPED * (2 * is_too_short + is_too_fast)
        # The largest of log odds plus Gumbel noise is a draw by those odds.
        noise = -np.log(-np.log(self._chances(rows, _CHOICES[end])))
        return np.asarray(candidates[np.arange(len(rows)), (log_odds + noise).argmax(axis=1)])

    def _chances(self, rows: Array, stream: int) -> Array:
        """(rows, _CANDIDATES) numbers between 0 and 1."""
        return chances(self._keys[rows], self._options.seed, stream, _CANDIDATES)


def _weighted(sites: Sites, like: Array, epsg: int, within_m: float) -> Sites:
    ends_m = np.array([points_to_metres(ends, epsg) for ends in like])
    weighted = sites.like(ends_m[:, np.isfinite(ends_m).all(axis=(0, 2))], within_m)
    if np.array_equal(weighted.weights, sites.like(ends_m[:, :0], within_m).weights):
        raise InputError("No ride of `like` starts or ends in the zones, near a road. Give rides of the same city.")
    return weighted
