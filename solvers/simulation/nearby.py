"""Finding the taxis that may reach a rider in time, without a look at all of them."""

from taxishare.model.legs.lookup import Legs
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import BOARD_BY, ORIGIN
from taxishare.model.stops import BOARD
from taxishare.model.support.compute import inlined_kernel, lean_kernel, prefetch
from taxishare.solvers.simulation.grid import around, fill
from taxishare.solvers.simulation.itineraries import least_ticks
from taxishare.solvers.simulation.on_foot import any_place
from taxishare.solvers.simulation.state import FleetState

#: Taxis are filed again once they may have driven for so long. Until then, the search reaches that much farther.
STALE_TICKS = 10 * TICKS_PER_S
#: A taxi's times are whole seconds from the start of its leg, and so it may seem to gain one on either side of a node.
_ROUNDING_S = 2
#: The nearest taxis are those that may need no more than this share of a rider's wait. It bears on speed alone.
_NEAREST_SHARE = 0.25
_TAXIS_AHEAD, _ROWS_AHEAD = 3, 6


@lean_kernel
def file_taxis(legs: Legs, fleet: FleetState) -> None:
    """Put the active taxis on the grid, where they now are."""
    fleet.filed_at[0] = 1 << 61
    for number in fleet.active:
        here = fleet.itineraries[number, 0]
        fleet.near[number], fleet.filed_at[0] = here.node, min(fleet.filed_at[0], here.leave)
    fill(fleet.grid, legs.points, fleet.active, fleet.near)


@lean_kernel
def maybe_near(legs: Legs, fleet: FleetState, who: int) -> int:
    """List in `fleet.near` the taxis that are not plainly too far from a rider, and return how many they are.

    The nearest come first, since a good fit among those lets lower bounds rule most of the others out.
    """
    own, board_by, pickups = fleet.windows[who, ORIGIN], fleet.windows[who, BOARD_BY], fleet.calls[who].pickups
    radius_m = ((board_by - fleet.filed_at[0]) / TICKS_PER_S + _ROUNDING_S) * legs.fastest_mps
    if pickups > 1:
        radius_m += fleet.places[own, pickups - 1].straight_m
    near, origin, found, nearest = fleet.near, any_place(fleet, who, BOARD)[0], 0, 0
    soon = fleet.filed_at[0] + _NEAREST_SHARE * (board_by - fleet.filed_at[0])
    for number in near[: around(fleet.grid, legs.points, own, radius_m, near)]:
        here, near[found] = fleet.itineraries[number, 0], number
        there = here.leave + least_ticks(fleet, here.node, origin)
        if there <= min(soon, board_by):
            near[found], near[nearest] = near[nearest], number
            nearest += 1
        found += there <= board_by
    return found


@inlined_kernel
def near_taxi(fleet: FleetState, position: int, count: int) -> int:
    """One of the `count` taxis that `maybe_near` listed.

    In a large city, a search spends most of its time waiting for memory. So this also starts to load the itinerary of a
    later taxi, and the landmarks' rows for the stops of one whose itinerary has arrived by now.
    """
    number = fleet.near[min(position + 2 * _TAXIS_AHEAD, count - 1)]
    prefetch(fleet.taxis, number)
    for row in range(_ROWS_AHEAD):
        prefetch(fleet.itineraries[number], row)
    stops = fleet.itineraries[fleet.near[min(position + _TAXIS_AHEAD, count - 1)]]
    for stop in stops[: stops[0].later + 1]:
        prefetch(fleet.landmarks, stop.node)
        prefetch(fleet.landmarks_m, stop.node)
    prefetch(fleet.calls, stops[stops[0].later].who)
    return int(fleet.near[position])
