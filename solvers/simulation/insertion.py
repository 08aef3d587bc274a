"""The `insert` policy: cheapest insertion, as in Jaw, Odoni, Psaraftis and Wilson's dial-a-ride heuristic (1986).

Each call goes at once, and for good, to the taxi to whose itinerary its two stops add the fewest metres.
"""

from typing import Any

from taxishare.model.legs.lookup import Legs, leg
from taxishare.model.legs.stop_rule import leaves
from taxishare.model.legs.time_windows import BOARD_BY, DESTINATION, ORIGIN, PARTY, READY
from taxishare.model.shifts import OFF_DUTY, TAXIS_BUSY, TAXIS_FAR
from taxishare.model.stops import ALIGHT, BOARD, NOBODY
from taxishare.model.support.compute import Array, lean_kernel
from taxishare.solvers.simulation.driving import follow_itinerary
from taxishare.solvers.simulation.itineraries import (
    NO_FIT,
    NOWHERE_TO_FIT,
    Fit,
    copy_stops,
    drive,
    onward,
    place_of,
    put_in,
    take_out,
)
from taxishare.solvers.simulation.nearby import maybe_near, near_taxi
from taxishare.solvers.simulation.on_foot import cheapest_fit, improve_places
from taxishare.solvers.simulation.state import ACCEPTED, OPEN, FleetState
from taxishare.solvers.simulation.traffic import advance


@lean_kernel
def answer_at_once(legs: Legs, fleet: FleetState, callers: Array, ticks: Array) -> None:
    """Answer each caller in turn, with the fleet as it is at the tick of her call."""
    for order in range(len(callers)):
        if order == 0 or ticks[order] > ticks[order - 1]:
            advance(legs, fleet, ticks[order])
        call = fleet.calls[callers[order]]
        call.told = ticks[order]
        insert(legs, fleet, callers[order])
        if call.taxi != NOBODY:
            confirm(legs, fleet, call.taxi)


@lean_kernel
def confirm(legs: Legs, fleet: FleetState, number: int) -> None:
    """Accept a taxi's new riders, tell each where to board, and set the taxi on its way."""
    stops = fleet.itineraries[number]
    if len(fleet.places):
        improve_places(legs, fleet, number)
    for stop in stops[1 : stops[0].later + 1]:
        call = fleet.calls[stop.who]
        if stop.event == BOARD and call.state == OPEN:
            # From now on her ride begins there, in whichever taxi, and as soon as she has got there.
            fleet.windows[stop.who, ORIGIN] = stop.node
            fleet.windows[stop.who, READY] += stop.walk
            call.state, call.pickups, stop.walk, stop.walk_cost_m = ACCEPTED, 1, 0, 0
    follow_itinerary(fleet, number)


@lean_kernel
def cheapest_taxi(legs: Legs, fleet: FleetState, who: int, other_than: int) -> tuple[int, Fit]:
    """The taxi to which a rider adds the fewest metres, or NOBODY, and how she fits in. Of equals, it is the first."""
    best, best_taxi = NOWHERE_TO_FIT, NOBODY
    count = maybe_near(legs, fleet, who)
    for position in range(count):
        number = near_taxi(fleet, position, count)
        if number != other_than:
            under_m = best[0] + (number < best_taxi)
            fit = cheapest_fit(legs, fleet, fleet.taxis[number], fleet.itineraries[number], who, under_m)
            if fit[0] < under_m:
                best, best_taxi = fit, number
    return best_taxi, best


@lean_kernel
def fits_any(legs: Legs, fleet: FleetState, who: int) -> bool:
    for number in fleet.near[: maybe_near(legs, fleet, who)]:
        if cheapest_fit(legs, fleet, fleet.taxis[number], fleet.itineraries[number], who, NO_FIT)[0] < NO_FIT:
            return True
    return False


@lean_kernel
def insert(legs: Legs, fleet: FleetState, who: int) -> None:
    """Put a rider where she adds the fewest metres, or note why she is given no place."""
    call, (number, fit) = fleet.calls[who], cheapest_taxi(legs, fleet, who, NOBODY)
    if fit[3] or fit[4]:
        # A call that only a walk saves is as much a sign of too few taxis. Without that sign, none would be sent until
        # walking no longer helped, and more calls would be refused than from door to door.
        places, call.pickups, call.dropoffs = (call.pickups, call.dropoffs), 1, 1
        call.was_missed |= not fits_any(legs, fleet, who)
        call.pickups, call.dropoffs = places
    if number == NOBODY:
        call.was_missed = True
        note_refusal(legs, fleet, who)
    elif fit[0] >= call.worth_m:
        pass_over(fleet, who)
    else:
        _seat(legs, fleet, who, number, fit)


@lean_kernel
def pass_over(fleet: FleetState, who: int) -> None:
    """Note that a place for a rider is too costly. She may get no further look, so this is also why she is refused."""
    call = fleet.calls[who]
    call.reason, call.was_passed_over = TAXIS_BUSY, True


@lean_kernel
def rescue(legs: Legs, fleet: FleetState, who: int) -> None:
    """If traffic has made a waiting rider's taxi too late for her, move her to one that is in time, if there is one."""
    own, is_overdue = fleet.calls[who].taxi, False
    taxi, stops = fleet.taxis[own], fleet.itineraries[own]
    for stop in stops[1 : stops[0].later + 1]:
        is_overdue |= stop.who == who and stop.overdue > 0
    if not is_overdue:
        return
    number, fit = cheapest_taxi(legs, fleet, who, own)
    take_out(stops, who, fleet.trial)
    if number != NOBODY and drive(legs, fleet.windows, fleet.calls, taxi, fleet.trial):
        copy_stops(fleet.trial, stops)
        _seat(legs, fleet, who, number, fit)


@lean_kernel
def _seat(legs: Legs, fleet: FleetState, who: int, number: int, fit: Fit) -> None:
    stops, fleet.calls[who].taxi = fleet.itineraries[number], number
    put_in(fleet, stops, who, fit, stops)
    drive(legs, fleet.windows, fleet.calls, fleet.taxis[number], stops)


@lean_kernel
def note_refusal(legs: Legs, fleet: FleetState, who: int) -> None:
    """Note whether any taxi could have taken a rider who has none, if it had had nothing else to do."""
    call, windows = fleet.calls[who], fleet.windows
    if call.reason == TAXIS_BUSY:
        return
    is_any_on_duty = False
    for number in fleet.active:
        taxi = fleet.taxis[number]
        is_any_on_duty = _may_take(windows, taxi, who)
        if is_any_on_duty:
            break
    call.reason = TAXIS_FAR if is_any_on_duty and call.reason != OFF_DUTY else OFF_DUTY
    for number in fleet.near[: maybe_near(legs, fleet, who)]:
        taxi, stops = fleet.taxis[number], fleet.itineraries[number]
        for choice in range(max(call.pickups, 1) if _may_take(windows, taxi, who) else 0):
            node, walk, _ = place_of(fleet, who, BOARD, choice)
            there = max(stops[0].leave + onward(legs, taxi, stops, 0, node)[0], windows[who, READY] + walk)
            if there <= windows[who, BOARD_BY]:
                home = leaves(windows, who, BOARD, there) + leg(legs, node, windows[who, DESTINATION])[0] * taxi.rate
                call.reason = TAXIS_BUSY if leaves(windows, who, ALIGHT, home) <= taxi.end else OFF_DUTY
                if call.reason == TAXIS_BUSY:
                    return


@lean_kernel
def _may_take(windows: Array, taxi: Any, who: int) -> bool:
    """Whether a taxi has the seats for a rider, and is on duty at some moment of her wait."""
    is_on_duty = taxi.start <= windows[who, BOARD_BY] and taxi.end > windows[who, READY]
    return bool(is_on_duty and windows[who, PARTY] <= taxi.seats)
