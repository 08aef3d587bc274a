"""Taxis on their way: making the stops that are due, and being turned. All that they do goes into the log."""

from typing import Any

from taxishare.model.legs.lookup import Legs, leg, next_node
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.stops import BOARD, NOBODY, REPOSITION, TURN
from taxishare.model.support.compute import Array, inlined_kernel, lean_kernel
from taxishare.solvers.simulation.state import BOARDED, NOWHERE, FleetState


@lean_kernel
def advance(legs: Legs, fleet: FleetState, now: int) -> None:
    """Drive each taxi up to the first node that it does not reach before the tick `now`."""
    for number in range(len(fleet.taxis)):
        advance_taxi(legs, fleet, number, now)


@inlined_kernel
def advance_taxi(legs: Legs, fleet: FleetState, number: int, now: int) -> None:
    taxi, stops = fleet.taxis[number], fleet.itineraries[number]
    here = stops[0]
    while here.later and stops[1].begin <= now:
        _make_stop(fleet, number)
    if taxi.is_repositioning and taxi.from_tick + taxi.heading_driven - taxi.from_driven <= now:
        _pass(legs, taxi, here, taxi.heading)
        turn(fleet, number)
    while taxi.heading != NOWHERE and here.node != taxi.heading and here.leave < now:
        _pass(legs, taxi, here, next_node(legs, here.node, taxi.heading))
    here.leave = max(here.leave, now)


@lean_kernel
def _pass(legs: Legs, taxi: Any, here: Any, node: int) -> None:
    """Move the first row of a taxi's itinerary on to a node of its leg."""
    seconds, metres = leg(legs, taxi.from_node, node)
    here.node, here.leave = node, taxi.from_tick + seconds * TICKS_PER_S
    here.driven, here.odometer_m = taxi.from_driven + seconds * TICKS_PER_S, taxi.from_m + metres


@lean_kernel
def _make_stop(fleet: FleetState, number: int) -> None:
    """A taxi makes its next stop, and sets out for the one after."""
    stops = fleet.itineraries[number]
    stop = stops[1]
    _log(fleet, number, stop.event, stop.who, stop.node, stop.begin)
    fleet.taxis[number].worked_at = stop.leave
    if stop.event == BOARD:
        call = fleet.calls[stop.who]
        call.state, call.row, call.driven = BOARDED, 0, stop.driven
    for row in range(stops[0].later):
        stops[row] = stops[row + 1]
    _set_out(fleet.taxis[number], stops)


@lean_kernel
def follow_itinerary(fleet: FleetState, number: int) -> None:
    """Turn a taxi if its itinerary now leads elsewhere than it is heading."""
    taxi, stops = fleet.taxis[number], fleet.itineraries[number]
    heading = stops[1].node if stops[0].later else NOWHERE
    if stops[0].later if taxi.is_repositioning else heading != taxi.heading:
        turn(fleet, number)


@lean_kernel
def turn(fleet: FleetState, number: int) -> None:
    """End a taxi's leg at the first node where that is possible, and set out on its itinerary."""
    taxi, stops = fleet.taxis[number], fleet.itineraries[number]
    if stops[0].node != taxi.from_node:
        _log(fleet, number, REPOSITION if taxi.is_repositioning else TURN, NOBODY, stops[0].node, stops[0].leave)
    _set_out(taxi, stops)


@lean_kernel
def reposition(legs: Legs, fleet: FleetState, numbers: Array, nodes: Array) -> None:
    """Send idle taxis, each to its own node."""
    for order in range(len(numbers)):
        number, node = numbers[order], nodes[order]
        taxi = fleet.taxis[number]
        if node != taxi.heading:
            turn(fleet, number)
            if node != taxi.from_node:
                seconds, metres = leg(legs, taxi.from_node, node)
                taxi.heading, taxi.is_repositioning = node, True
                taxi.heading_driven, taxi.heading_m = taxi.from_driven + seconds * TICKS_PER_S, taxi.from_m + metres


@lean_kernel
def _set_out(taxi: Any, stops: Array) -> None:
    """Start a leg from the first row of an itinerary to the second, if there is one."""
    here = stops[0]
    taxi.from_node, taxi.from_tick, taxi.from_driven, taxi.from_m = here.node, here.leave, here.driven, here.odometer_m
    taxi.heading, taxi.is_repositioning = stops[1].node if here.later else NOWHERE, False
    taxi.heading_driven, taxi.heading_m = stops[1].driven, stops[1].odometer_m


@lean_kernel
def _log(fleet: FleetState, number: int, event: int, who: int, node: int, tick: int) -> None:
    """Write down that a taxi ends its leg."""
    row = fleet.log[fleet.logged[0]]
    row.taxi, row.event, row.who, row.node = number, event, who, node
    row.set_out, row.tick = fleet.taxis[number].from_tick, tick
    fleet.logged[0] += 1
