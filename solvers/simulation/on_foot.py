"""Cheapest insertion where riders may walk, which chooses their stops' places along with their turns.

Trying every pickup with every drop-off would take the product of their numbers. But a place bears only on the legs to
it and from it. So each is chosen for itself, between the two stops that it comes between, and the whole is then driven
once. Laupichler and Sanders treat this problem as dynamic taxi sharing with meeting points (ALENEX, 2024).
"""

from typing import Any, NamedTuple

from taxishare.model.legs.lookup import Legs, inlined_leg
from taxishare.model.legs.stop_rule import free_seats, leaves, slack, spare
from taxishare.model.legs.time_windows import DESTINATION, ORIGIN, PARTY, READY
from taxishare.model.stops import ALIGHT, BOARD
from taxishare.model.support.compute import Array, inlined_kernel, lean_kernel
from taxishare.solvers.simulation.itineraries import (
    NO_FIT,
    Fit,
    best_fit,
    copy_stops,
    drive,
    end_m,
    least_ticks,
    make_stop_for,
    onward,
    place_of,
    put_in,
)
from taxishare.solvers.simulation.state import FleetState


class _Underway(NamedTuple):
    """A taxi as it leaves a stop with the new rider aboard."""

    #: At which of her places she boarded, or -1 if she could not.
    pickup: int
    node: int
    leave: int
    #: The ticks that she has been driven; and, if this stop is hers, those of the leg that led to it.
    ridden: int
    fetch: int
    #: The odometer, with the cost of her walk.
    spent_m: int


@inlined_kernel
def cheapest_fit(legs: Legs, fleet: FleetState, taxi: Any, stops: Array, who: int, under_m: int) -> Fit:
    """As `best_fit`, but she walks where that is allowed and costs less."""
    fit, call = best_fit(legs, fleet, taxi, stops, who, under_m), fleet.calls[who]
    if call.pickups > 1 or call.dropoffs > 1:
        return _fit_on_foot(legs, fleet, taxi, stops, who, fit, min(under_m, fit[0]))
    return fit


@inlined_kernel
def any_place(fleet: FleetState, who: int, event: int) -> tuple[int, int]:
    """What `least_ticks` takes for the end and for the start of a leg that may use any place for a rider's stop."""
    call, own = fleet.calls[who], fleet.windows[who, ORIGIN if event == BOARD else DESTINATION]
    rows = len(fleet.places) if (call.pickups if event == BOARD else call.dropoffs) > 1 else 0
    return own + rows, own + 2 * rows


@lean_kernel
def _fit_on_foot(legs: Legs, fleet: FleetState, taxi: Any, stops: Array, who: int, best: Fit, under_m: int) -> Fit:
    """The cheapest fit that adds fewer metres than `under_m`, or else `best`."""
    windows, size, party = fleet.windows, stops[0].later, fleet.windows[who, PARTY]
    if size + 2 >= len(stops) or party > taxi.seats:
        return best
    to_pickup, from_pickup = any_place(fleet, who, BOARD)
    for board_after in range(size + 1):
        before, after = stops[board_after], stops[min(board_after + 1, size)]
        fetch = least_ticks(fleet, before.node, to_pickup)
        if slack(windows, who, BOARD, before.leave + fetch) < 0:
            break
        longer = fetch + least_ticks(fleet, from_pickup, after.node) - (after.driven - before.driven)
        later = leaves(windows, who, BOARD, before.leave + longer) - before.leave
        is_in_the_way = board_after < size and (party > after.free or longer > after.spare or later > after.slack)
        if is_in_the_way or free_seats(windows, who, before.load + party) < 0:
            continue
        underway, at_next_stop = _best_pickups(legs, fleet, taxi, stops, who, board_after)
        for alight_after in range(board_after, size + 1 if underway.pickup >= 0 else 0):
            last, following = stops[alight_after], stops[min(alight_after + 1, size)]
            if free_seats(windows, who, last.load + party) < 0 or (alight_after < size and party > following.free):
                break
            added_m, dropoff = _best_dropoff(legs, fleet, taxi, stops, who, alight_after, underway)
            if added_m < under_m:
                fit = (added_m, board_after, alight_after, underway.pickup, dropoff)
                put_in(fleet, stops, who, fit, fleet.trial)
                if drive(legs, windows, fleet.calls, taxi, fleet.trial):
                    best, under_m = fit, added_m
            ticks, metres = following.driven - last.driven, following.odometer_m - last.odometer_m
            underway = at_next_stop if alight_after == board_after else _on_to(underway, following, ticks, metres)
    return best


@inlined_kernel
def _on_to(underway: _Underway, stop: Any, ticks: int, metres: int) -> _Underway:
    """The same taxi, once it has driven a leg and made one of its own stops."""
    leave = max(underway.leave + ticks, stop.begin) + stop.leave - stop.begin
    # The sum widens the node's type, which must be the same wherever this tuple is made.
    return _Underway(underway.pickup, stop.node + 0, leave, underway.ridden + ticks, 0, underway.spent_m + metres)


@lean_kernel
def _best_pickups(
    legs: Legs, fleet: FleetState, taxi: Any, stops: Array, who: int, board_after: int
) -> tuple[_Underway, _Underway]:
    """The taxi at the pickup that is best if she alights next; and at its next stop, by way of the best for that."""
    windows, before, after = fleet.windows, stops[board_after], stops[min(board_after + 1, stops[0].later)]
    straight_on = at_next_stop = _Underway(-1, 0, 0, 0, 0, NO_FIT)
    straight_m, gap = NO_FIT, after.driven - before.driven
    for choice in range(max(fleet.calls[who].pickups, 1)):
        node, walk, cost_m = place_of(fleet, who, BOARD, choice)
        fetch, fetch_m = onward(legs, taxi, stops, board_after, node)
        there = max(before.leave + fetch, windows[who, READY] + walk)
        if slack(windows, who, BOARD, there) < 0:
            continue
        leave = leaves(windows, who, BOARD, there)
        boarded = _Underway(choice, node, leave, 0, fetch, before.odometer_m + fetch_m + cost_m)
        if before.later:
            seconds, metres = inlined_leg(legs, node, after.node)
            ticks = seconds * taxi.rate
            if fetch + ticks - gap > after.spare or leave + ticks - before.leave - gap > after.slack:
                continue
            if boarded.spent_m + metres < at_next_stop.spent_m:
                at_next_stop = _on_to(boarded, after, ticks, metres)
        home_m = boarded.spent_m + inlined_leg(legs, node, windows[who, DESTINATION])[1]
        if home_m < straight_m:
            straight_m, straight_on = home_m, boarded
    return straight_on, at_next_stop


@lean_kernel
def _best_dropoff(
    legs: Legs, fleet: FleetState, taxi: Any, stops: Array, who: int, alight_after: int, underway: _Underway
) -> tuple[int, int]:
    """The metres that a rider adds in all if she alights next, or NO_FIT, and at which of her places."""
    windows, (_, here, leave, ridden, fetch, spent_m) = fleet.windows, underway
    last, following = stops[alight_after], stops[min(alight_after + 1, stops[0].later)]
    is_end, gap = last.later == 0, following.driven - last.driven
    # The most ticks that the legs to her stop and on to the following one may take together.
    most = min(following.spare + gap - fetch, following.slack + last.leave + gap - leaves(windows, who, ALIGHT, leave))
    to_dropoff, from_dropoff = any_place(fleet, who, ALIGHT)
    home = least_ticks(fleet, here, to_dropoff)
    if spare(windows, who, ridden + home) < 0 or slack(windows, who, ALIGHT, leave + home) < 0:
        return NO_FIT, 0
    if not is_end and home + least_ticks(fleet, from_dropoff, following.node) > most:
        return NO_FIT, 0

    best_m, best_choice = NO_FIT, 0
    for choice in range(max(fleet.calls[who].dropoffs, 1)):
        node, walk, cost_m = place_of(fleet, who, ALIGHT, choice)
        seconds, metres = inlined_leg(legs, here, node)
        home, cost_m = seconds * taxi.rate, cost_m + metres
        if spare(windows, who, ridden + home) < 0 or slack(windows, who, ALIGHT, leave + home + walk) < 0:
            continue
        if not is_end:
            seconds, metres = inlined_leg(legs, node, following.node)
            cost_m = cost_m + metres if home + seconds * taxi.rate <= most else NO_FIT
        if cost_m < best_m:
            best_m, best_choice = cost_m, choice
    if best_m == NO_FIT:
        return NO_FIT, 0
    moved_m = fleet.calls[who].end_m - end_m(fleet.calls, taxi, stops) if is_end else 0
    return best_m + spent_m - following.odometer_m + moved_m, best_choice


@lean_kernel
def improve_places(legs: Legs, fleet: FleetState, number: int) -> None:
    """Move each stop of a taxi that is not yet fixed to its cheapest place, now that its neighbours are known."""
    taxi, stops, trial = fleet.taxis[number], fleet.itineraries[number], fleet.trial
    for row in range(1, stops[0].later + 1):
        stop, call, following = stops[row], fleet.calls[stops[row].who], stops[min(row + 1, stops[0].later)]
        choices = call.pickups if stop.event == BOARD else call.dropoffs
        for choice in range(choices if choices > 1 and not stop.overdue else 0):
            node, _, cost_m = place_of(fleet, stop.who, stop.event, choice)
            cost_m += onward(legs, taxi, stops, row - 1, node)[1]
            cost_m += inlined_leg(legs, node, following.node)[1] if stop.later else 0
            if cost_m < following.odometer_m - stops[row - 1].odometer_m + stop.walk_cost_m:
                copy_stops(stops, trial)
                make_stop_for(fleet, stop.who, stop.event, choice, trial[row])
                if drive(legs, fleet.windows, fleet.calls, taxi, trial):
                    copy_stops(trial, stops)
