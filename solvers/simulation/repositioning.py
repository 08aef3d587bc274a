"""Rebalancing of idle taxis, as a linear assignment problem.

Reactive rebalancing sends taxis towards calls that found none, as in Alonso-Mora et al. (PNAS, 2017). Predictive
rebalancing sends them to the areas where a forecast expects calls.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import gammainc

from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.legs.time_windows import ORIGIN
from taxishare.model.settings import Settings
from taxishare.model.support.clock import QUARTER_HOUR_S
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.driving import reposition
from taxishare.solvers.simulation.forecast import Forecast
from taxishare.solvers.simulation.state import NOWHERE, FleetState


@dataclass(frozen=True, kw_only=True)
class RepositioningSettings(Settings):
    """Where idle taxis are sent. All but the first two apply only with a forecast.

    Attributes:
        for_a_miss, farthest_s: So many taxis are sent after a missed call, and none farther by the network's times.
        ahead_s: The calls of so many seconds are provided for. A taxi that will be free by then counts too.
        call_m: The empty metres that are worth driving for a call that would otherwise find no taxi in its area.
        spread_every_s, quiet_s: How often taxis are spread, and for how long after the latest call.
    """

    for_a_miss: int = 3
    farthest_s: int = 850
    ahead_s: int = 600
    call_m: float = 8000
    spread_every_s: int = 120
    quiet_s: int = 900


def send_to_missed(roads: RoadInstance, fleet: FleetState, missed: Array, settings: RepositioningSettings) -> None:
    """Send standing taxis to the origins of the rides `missed`, so that they drive the least time in all."""
    standing = np.flatnonzero(fleet.taxis["heading"] == NOWHERE)
    targets = fleet.windows[missed, ORIGIN].repeat(settings.for_a_miss)
    seconds, _ = _table(roads, fleet.itineraries["node"][standing, 0], targets)
    taxis, calls = linear_sum_assignment(seconds.clip(max=settings.farthest_s))
    is_near = seconds[taxis, calls] < settings.farthest_s
    reposition(roads.legs, fleet, standing[taxis[is_near]], targets[calls[is_near]])


def spread(
    roads: RoadInstance, fleet: FleetState, forecast: Forecast, now_s: int, settings: RepositioningSettings
) -> None:
    """Send the taxis without rides where they are worth most, by a min-cost flow from taxis to areas.

    An area's first taxi is worth a call times the chance that one comes, its second that times the chance of two, and
    so on. Getting there costs its metres. Every arc carries one taxi, so the flow is solved as an assignment.
    """
    areas, points, sizes = forecast.areas, roads.legs.points, fleet.itineraries["later"][:, 0]
    idle, last = np.flatnonzero(sizes == 0), fleet.itineraries[np.arange(len(sizes)), sizes]
    area_of = areas.of(points[last["node"]])
    soon = (1 - (roads.clock.unix_s(last["leave"]) - now_s) / settings.ahead_s).clip(0) * (sizes > 0)
    coming = np.bincount(area_of + 1, soon, len(areas.nodes) + 1)[1:]

    # (places, areas) what one more taxi is worth. No more places are kept than could be filled.
    expected = forecast.calls(now_s) * settings.ahead_s / QUARTER_HOUR_S
    places = np.arange(min(len(idle), int(2 * expected.max()) + 5))[:, None]
    # For a whole number n, gammainc(n, mean) is the chance of at least n calls.
    worth_m = settings.call_m * gammainc(places + 1 + coming, expected)
    place, area = np.nonzero(worth_m > settings.call_m / 100)

    here = last["node"][idle]
    cost_m = _table(roads, here, areas.nodes)[1] * (area_of[idle, None] != np.arange(len(areas.nodes)))
    gain_m = (worth_m[place, area] - cost_m[:, area]).clip(0)
    taxis, slots = linear_sum_assignment(gain_m, maximize=True)
    # Taxis that are worth nothing anywhere carry on as they were.
    is_wanted = gain_m[taxis, slots] > 0
    taxis, wanted_in = taxis[is_wanted], area[slots[is_wanted]]
    targets = np.where(wanted_in == area_of[idle[taxis]], here[taxis], areas.nodes[wanted_in])
    reposition(roads.legs, fleet, idle[taxis], targets)


def _table(roads: RoadInstance, sources: Array, targets: Array) -> tuple[Array, Array]:
    """(sources, targets) the seconds and the metres of the legs between those nodes."""
    seconds, metres = legs_between(roads.legs, np.repeat(sources, len(targets)), np.tile(targets, len(sources)))
    return seconds.reshape(len(sources), len(targets)), metres.reshape(len(sources), len(targets))
