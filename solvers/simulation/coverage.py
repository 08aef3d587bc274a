"""Where idle taxis should wait, so that a call is likely to find one within her limit on waiting.

This is the expected covering model that Daskin made for ambulances (Transportation Science, 1983). A taxi *covers* the
places that it can reach in time. It is worth a call there, times the chance that so many calls come that the other
taxis which cover them are all taken. Each idle taxi in turn goes where that worth, less the way there, is greatest.
"""

import math
from typing import NamedTuple

import numpy as np

from taxishare.model.legs.lookup import Legs, leg
from taxishare.model.network import straight_m
from taxishare.model.support.compute import Array, kernel, lean_kernel, offsets_of
from taxishare.solvers.simulation.grid import Grid, around, fill

#: Calls are gathered at *sites*, of which about so many lie in a row within a taxi's reach. None is looked for
#: beyond the second times that reach.
_SITES_IN_REACH, _FARTHEST_REACH, _SMALLEST_SIDE_M = 2, 1.8, 50
#: A site's calls are not all at its node. So a taxi covers all these parts of them up to the first share of the wait,
#: and fewer from there on, down to none at the second.
_PARTS, _ALL_WITHIN, _NONE_BEYOND = 4, 0.63, 1.17
#: The number of calls that is expected is itself this uncertain, as a coefficient of variation.
_DOUBT = 0.3
#: Worths are whole numbers of these to the metre. So they add up exactly, in whatever order taxis come and go.
_UNITS_PER_M = 1000
#: That a taxi at one of the places covers so many parts of a site.
_LINK = np.dtype([("place", "i4"), ("site", "i4"), ("parts", "i4")])


class Demand(NamedTuple):
    #: Some nodes, with the calls that are expected at each and the empty metres that those are worth in all.
    nodes: Array
    calls: Array
    worth_m: Array
    #: The network's seconds for which a call waits, and about how far a taxi gets in them, in a straight line.
    wait_s: int
    reach_m: float

    def at_sites(self, points: Array) -> "Demand":
        """The same by squares, each with its node that is nearest to the middle of its calls."""
        # In steps, so that the squares seldom change.
        side_m = 2 ** (round(2 * math.log2(max(self.reach_m / _SITES_IN_REACH, _SMALLEST_SIDE_M))) / 2)
        x, y = points[self.nodes].T
        square = np.unique((x // side_m) * 2**24 + y // side_m, return_inverse=True)[1]
        calls, worth_m = np.bincount(square, self.calls), np.bincount(square, self.worth_m)
        away_m = np.hypot(*(axis - (np.bincount(square, axis * self.calls) / calls)[square] for axis in (x, y)))
        nearest = np.full(len(calls), np.iinfo(np.int64).max)
        np.minimum.at(nearest, square, (away_m.astype(np.int64) << 32) + self.nodes)
        return self._replace(nodes=nearest % (1 << 32), calls=calls, worth_m=worth_m)


class Supply(NamedTuple):
    """The taxis that are idle, followed by those that soon will be."""

    #: (idle,) the node at which each is, and the most seconds that it may drive.
    nodes: Array
    farthest_s: Array
    #: (taxis,) the node at which each will wait as things stand, and the share of the time for which it will be there.
    ends: Array
    shares: Array


class _Cover(NamedTuple):
    """The *places* at which a taxi may wait are the sites, and then the taxis' own ends."""

    #: (places,) their nodes. Then the links in order of place and of site, each with where the run of each begins.
    nodes: Array
    by_place: Array
    place_starts: Array
    by_site: Array
    site_starts: Array
    #: (sites,) the calls that compete for the same taxis as its own; what a part of its own share of a call is worth;
    #: and the taxis that cover it.
    rivals: Array
    stakes: Array
    taxis: Array
    #: What one more taxi is worth: (sites,) for each part that it covers, and (places,) in all.
    margins: Array
    worths: Array


def best_places(legs: Legs, demand: Demand, supply: Supply) -> Array:
    """For each idle taxi, the node to go to."""
    demand, idle = demand.at_sites(legs.points), len(supply.nodes)
    count, nodes = len(demand.nodes), np.append(demand.nodes, supply.ends)
    grid = Grid.over(legs.points[nodes], count)
    links = _links(legs, grid, nodes, demand.wait_s, _FARTHEST_REACH * demand.reach_m)
    place, site, share = links["place"], links["site"], links["parts"] / _PARTS
    rivals = np.bincount(place, share * demand.calls[site])[:count]
    cover = _Cover(
        nodes,
        links,
        offsets_of(np.bincount(place, minlength=len(nodes))),
        links[np.argsort(site, kind="stable")],
        offsets_of(np.bincount(site)),
        rivals,
        _UNITS_PER_M * demand.worth_m / rivals / _PARTS,
        np.bincount(site, share * np.append(np.zeros(count), supply.shares)[place]),
        np.zeros(count, np.int64),
        np.zeros(len(nodes), np.int64),
    )
    # Those that gain most choose first, since they are as a rule the nearest to where taxis are lacking.
    places, gains, near = count + np.arange(idle), np.zeros(idle, np.int64), np.empty(count, np.int64)
    _choose(legs, grid, cover, supply, np.arange(idle), False, places, gains, near)
    order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
    _choose(legs, grid, cover, supply, order, True, places, gains, near)
    return np.asarray(nodes[places])


@kernel
def _links(legs: Legs, grid: Grid, nodes: Array, wait_s: int, radius_m: float) -> Array:
    """What a taxi at each of `nodes` covers. The first of them are the sites, which are filed on the `grid`."""
    near, most, count = np.arange(len(grid.filed)), 0, 0
    fill(grid, legs.points, near, nodes)
    for node in nodes:
        most += around(grid, legs.points, node, radius_m, near)
    links = np.empty(most, _LINK)
    for place, node in enumerate(nodes):
        for site in near[: around(grid, legs.points, node, radius_m, near)]:
            if straight_m(legs.points, node, nodes[site]) <= radius_m:
                share = (_NONE_BEYOND - leg(legs, node, nodes[site])[0] / wait_s) / (_NONE_BEYOND - _ALL_WITHIN)
                link = links[count]
                link.place, link.site, link.parts = place, site, min(int(_PARTS * share), _PARTS)
                count += link.parts > 0
    return links[:count]


@lean_kernel
def _choose(
    legs: Legs,
    grid: Grid,
    cover: _Cover,
    supply: Supply,
    order: Array,
    moves: bool,
    places: Array,
    gains: Array,
    near: Array,
) -> None:
    """Note what each of the idle taxis in this `order` gains at its best place. If it `moves`, that is its new one."""
    worths, most = cover.worths, 0
    for site in range(len(cover.taxis)):
        _revalue(cover, site)
    for worth in worths:
        most = max(most, worth)
    for taxi in order:
        here, best = supply.nodes[taxi], places[taxi]
        _count(cover, best, -1)
        as_is = best_net = worths[best] - leg(legs, here, cover.nodes[best])[1] * _UNITS_PER_M
        radius_m = min((max(most, worths[best]) - as_is) / _UNITS_PER_M, supply.farthest_s[taxi] * legs.fastest_mps)
        for site in near[: around(grid, legs.points, here, radius_m, near)]:
            node = cover.nodes[site]
            if worths[site] > best_net and worths[site] - straight_m(legs.points, here, node) * _UNITS_PER_M > best_net:
                seconds, metres = leg(legs, here, node)
                if worths[site] - metres * _UNITS_PER_M > best_net and seconds <= supply.farthest_s[taxi]:
                    best, best_net = site, worths[site] - metres * _UNITS_PER_M
        gains[taxi], places[taxi] = best_net - as_is, best if moves else places[taxi]
        _count(cover, places[taxi], 1)


@lean_kernel
def _count(cover: _Cover, place: int, taxis: int) -> None:
    """Add so many taxis to a place, or take them away."""
    for link in cover.by_place[cover.place_starts[place] : cover.place_starts[place + 1]]:
        cover.taxis[link.site] += taxis * link.parts / _PARTS
        _revalue(cover, link.site)


@lean_kernel
def _revalue(cover: _Cover, site: int) -> None:
    calls, taxis = cover.rivals[site], cover.taxis[site]
    # The chance of a call for each of those taxis and one more. The root of such a count is about normal.
    chance = math.erfc(math.sqrt(2 / (1 + _DOUBT**2 * calls)) * (math.sqrt(taxis + 1) - math.sqrt(calls))) / 2
    change = int(cover.stakes[site] * min(chance, calls)) - cover.margins[site]
    cover.margins[site] += change
    for link in cover.by_site[cover.site_starts[site] : cover.site_starts[site + 1] if change else 0]:
        cover.worths[link.place] += change * link.parts
