"""The `insert` policy: cheapest insertion, as in Jaw, Odoni, Psaraftis and Wilson's dial-a-ride heuristic (1986).

Each call goes at once, and for good, to the taxi to whose itinerary its two stops add the fewest metres.
"""

from taxishare.model.legs.lookup import Legs
from taxishare.model.legs.time_windows import BOARD_BY, ORIGIN
from taxishare.model.shifts import TAXIS_BUSY, TAXIS_FAR
from taxishare.model.stops import NOBODY
from taxishare.model.support.compute import Array, lean_kernel
from taxishare.solvers.simulation.driving import advance, follow_itinerary
from taxishare.solvers.simulation.itineraries import NO_FIT, best_fit, drive, least_ticks, onward, put_in
from taxishare.solvers.simulation.state import ACCEPTED, FleetState


@lean_kernel
def answer_at_once(legs: Legs, fleet: FleetState, callers: Array, ticks: Array) -> None:
    """Answer each caller in turn, with the fleet as it is at the tick of her call."""
    for order in range(len(callers)):
        if order == 0 or ticks[order] > ticks[order - 1]:
            advance(legs, fleet, ticks[order])
        call = fleet.calls[callers[order]]
        insert(legs, fleet, callers[order])
        if call.taxi != NOBODY:
            call.state = ACCEPTED
            follow_itinerary(fleet, call.taxi)


@lean_kernel
def maybe_near(fleet: FleetState, who: int) -> int:
    """List in `fleet.near` the taxis that are not plainly too far from a rider, and return how many they are."""
    origin, board_by, found = fleet.windows[who, ORIGIN], fleet.windows[who, BOARD_BY], 0
    for number in range(len(fleet.taxis)):
        here, fleet.near[found] = fleet.itineraries[number, 0], number
        found += here.leave + least_ticks(fleet, here.node, origin) <= board_by
    return found


@lean_kernel
def insert(legs: Legs, fleet: FleetState, who: int) -> None:
    """Put a rider where she adds the fewest metres, or note why she is given no place."""
    call, best, best_taxi = fleet.calls[who], (NO_FIT, 0, 0), NOBODY
    for number in fleet.near[: maybe_near(fleet, who)]:
        fit = best_fit(legs, fleet, fleet.taxis[number], fleet.itineraries[number], who, best[0])
        if fit[0] < best[0]:
            best, best_taxi = fit, number
    if best_taxi == NOBODY:
        call.was_missed = True
        note_refusal(legs, fleet, who)
    elif best[0] >= call.worth_m:
        call.reason, call.was_passed_over = TAXIS_BUSY, True
    else:
        stops, call.taxi = fleet.itineraries[best_taxi], best_taxi
        put_in(stops, who, best[1], best[2], stops)
        drive(legs, fleet.windows, fleet.calls, fleet.taxis[best_taxi], stops)


@lean_kernel
def note_refusal(legs: Legs, fleet: FleetState, who: int) -> None:
    """Note whether any taxi is near enough to a rider who has none."""
    call = fleet.calls[who]
    call.reason = max(call.reason, TAXIS_FAR)
    for number in fleet.near[: maybe_near(fleet, who)]:
        stops = fleet.itineraries[number]
        ticks, _ = onward(legs, fleet.taxis[number], stops, 0, fleet.windows[who, ORIGIN])
        if stops[0].leave + ticks <= fleet.windows[who, BOARD_BY]:
            call.reason = TAXIS_BUSY
            break
