"""Finding the taxis that may reach a rider in time, without a look at all of them."""

from taxishare.model.legs.lookup import Legs
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import BOARD_BY, ORIGIN
from taxishare.model.stops import BOARD
from taxishare.model.support.compute import lean_kernel
from taxishare.solvers.simulation.grid import around, fill
from taxishare.solvers.simulation.itineraries import least_ticks
from taxishare.solvers.simulation.on_foot import any_place
from taxishare.solvers.simulation.state import FleetState

#: Taxis are filed again once they may have driven for so long. Until then, the search reaches that much farther.
STALE_TICKS = 10 * TICKS_PER_S
#: A taxi's times are whole seconds from the start of its leg, and so it may seem to gain one on either side of a node.
_ROUNDING_S = 2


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

    They are in no particular order.
    """
    own, board_by, pickups = fleet.windows[who, ORIGIN], fleet.windows[who, BOARD_BY], fleet.calls[who].pickups
    radius_m = ((board_by - fleet.filed_at[0]) / TICKS_PER_S + _ROUNDING_S) * legs.fastest_mps
    if pickups > 1:
        radius_m += fleet.places[own, pickups - 1].straight_m
    origin, found = any_place(fleet, who, BOARD)[0], 0
    for number in fleet.near[: around(fleet.grid, legs.points, own, radius_m, fleet.near)]:
        here, fleet.near[found] = fleet.itineraries[number, 0], number
        found += here.leave + least_ticks(fleet, here.node, origin) <= board_by
    return found
