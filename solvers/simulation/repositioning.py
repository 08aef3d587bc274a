"""Where idle taxis are sent: towards calls that found no taxi, or to where calls are expected."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import gammainc

from taxishare.model.legs.demand import RoadInstance
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.time_windows import ORIGIN
from taxishare.model.support.clock import QUARTER_HOUR_S
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.driving import reposition
from taxishare.solvers.simulation.forecast import Forecast
from taxishare.solvers.simulation.state import NOWHERE, FleetState

#: So many taxis are sent after a missed call, and none farther than so many of the network's seconds.
_FOR_A_MISS, _FARTHEST_S = 3, 850
#: The calls of so many seconds are provided for. A taxi that will be free by then counts too, the more the sooner.
_AHEAD_S = 600
#: The empty metres that it is worth driving for a call that would otherwise find no taxi in its area.
_CALL_M = 8000


def send_to_missed(demand: RoadInstance, fleet: FleetState, missed: Array) -> None:
    """Send standing taxis to the origins of the rides `missed`, so that they drive the least time in all."""
    standing = np.flatnonzero(fleet.taxis["heading"] == NOWHERE)
    targets = fleet.windows[missed, ORIGIN].repeat(_FOR_A_MISS)
    seconds, _ = _table(demand, fleet.itineraries["node"][standing, 0], targets)
    taxis, calls = linear_sum_assignment(seconds.clip(max=_FARTHEST_S))
    is_near = seconds[taxis, calls] < _FARTHEST_S
    reposition(demand.legs, fleet, standing[taxis[is_near]], targets[calls[is_near]])


def spread(demand: RoadInstance, fleet: FleetState, forecast: Forecast, now_s: int) -> None:
    """Send the taxis without rides where they are worth most, by a min-cost flow from taxis to areas.

    An area's first taxi is worth a call times the chance that one comes, its second that times the chance of two, and
    so on. Getting there costs its metres. Every arc carries one taxi, so the flow is solved as an assignment.
    """
    areas, points, sizes = forecast.areas, demand.legs.points, fleet.itineraries["later"][:, 0]
    idle, last = np.flatnonzero(sizes == 0), fleet.itineraries[np.arange(len(sizes)), sizes]
    area_of = areas.of(points[last["node"]])
    soon = (1 - (demand.clock.unix_s(last["leave"]) - now_s) / _AHEAD_S).clip(0) * (sizes > 0)
    coming = np.bincount(area_of + 1, soon, len(areas.nodes) + 1)[1:]

    # (places, areas) what one more taxi is worth. No more places are kept than could be filled.
    expected = forecast.calls(now_s) * _AHEAD_S / QUARTER_HOUR_S
    places = np.arange(min(len(idle), int(2 * expected.max()) + 5))[:, None]
    # For a whole number n, gammainc(n, mean) is the chance of at least n calls.
    worth_m = _CALL_M * gammainc(places + 1 + coming, expected)
    place, area = np.nonzero(worth_m > _CALL_M / 100)

    here = last["node"][idle]
    cost_m = _table(demand, here, areas.nodes)[1] * (area_of[idle, None] != np.arange(len(areas.nodes)))
    gain_m = (worth_m[place, area] - cost_m[:, area]).clip(0)
    taxis, slots = linear_sum_assignment(gain_m, maximize=True)
    # Taxis that are worth nothing anywhere carry on as they were.
    is_wanted = gain_m[taxis, slots] > 0
    taxis, wanted_in = taxis[is_wanted], area[slots[is_wanted]]
    targets = np.where(wanted_in == area_of[idle[taxis]], here[taxis], areas.nodes[wanted_in])
    reposition(demand.legs, fleet, idle[taxis], targets)


def _table(demand: RoadInstance, sources: Array, targets: Array) -> tuple[Array, Array]:
    """(sources, targets) the seconds and the metres of the legs between those nodes."""
    seconds, metres = legs_between(demand.legs, np.repeat(sources, len(targets)), np.tile(targets, len(sources)))
    return seconds.reshape(len(sources), len(targets)), metres.reshape(len(sources), len(targets))
