"""The `insert` policy: each call goes at once to the taxi whose itinerary it makes least longer."""

from taxishare.model.legs.landmarks import least_seconds
from taxishare.model.legs.lookup import Legs
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.terms import BOARD_BY, ORIGIN
from taxishare.model.shifts import NOBODY, TAXIS_BUSY, TAXIS_FAR
from taxishare.model.support.compute import Array, lean_kernel
from taxishare.solvers.simulation.driving import advance, follow_itinerary
from taxishare.solvers.simulation.itineraries import NO_FIT, best_fit, drive, onward, put_in
from taxishare.solvers.simulation.state import ACCEPTED, Fleet


@lean_kernel
def answer_at_once(legs: Legs, fleet: Fleet, callers: Array, ticks: Array) -> None:
    """Drive `fleet` by `legs` to each of `ticks`, and answer that one of `callers`."""
    for order in range(len(callers)):
        if order == 0 or ticks[order] > ticks[order - 1]:
            advance(legs, fleet, ticks[order])
        call = fleet.calls[callers[order]]
        insert(legs, fleet, callers[order])
        if call.taxi != NOBODY:
            call.state = ACCEPTED
            follow_itinerary(fleet, call.taxi)


@lean_kernel
def within_reach(legs: Legs, fleet: Fleet, who: int) -> int:
    """How many taxis would be in time for passenger `who`, by `legs` straight to her. It lists them in `fleet.near`."""
    origin, board_by, maybe, found = fleet.terms[who, ORIGIN], fleet.terms[who, BOARD_BY], 0, 0
    # Looking a leg up is mostly waiting for memory, so most taxis are ruled out without that.
    for number in range(len(fleet.taxis)):
        here, fleet.near[maybe] = fleet.itineraries[number, 0], number
        # A taxi that is not turned may save a second of rounding.
        maybe += here.leave + (least_seconds(fleet.landmarks, here.node, origin) - 1) * TICKS_PER_S <= board_by
    for number in fleet.near[:maybe]:
        stops, fleet.near[found] = fleet.itineraries[number], number
        found += stops[0].leave + onward(legs, fleet.taxis[number], stops, 0, origin)[0] <= board_by
    return found


@lean_kernel
def insert(legs: Legs, fleet: Fleet, who: int) -> None:
    """Put passenger `who` where she adds least to `fleet`, which drives by `legs`; or note why she fits nowhere."""
    call, best, near = fleet.calls[who], (NO_FIT, 0, 0), within_reach(legs, fleet, who)
    for number in fleet.near[:near]:
        taxi, stops = fleet.taxis[number], fleet.itineraries[number]
        fit = best_fit(legs, fleet.terms, fleet.calls, taxi, stops, who, best[0], fleet.trial)
        if fit[0] < best[0]:
            best, call.taxi = fit, number
    if call.taxi == NOBODY:
        call.reason = max(call.reason, TAXIS_BUSY if near else TAXIS_FAR)
        return
    stops = fleet.itineraries[call.taxi]
    put_in(stops, who, best[1], best[2], stops)
    drive(legs, fleet.terms, fleet.calls, fleet.taxis[call.taxi], stops)
