"""A trip with detours: all board in a given order, and then alight in the order that drives least.

Finding that order is a tiny dial-a-ride problem, which a depth-first branch and bound solves exactly. Each stop goes by
`stop_rule.py`. Times are ticks of the network clock.
"""

from typing import NamedTuple

import numpy as np

from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.stop_rule import free_seats, leaves, slack, spare
from taxishare.model.legs.time_windows import ALIGHT_BY, ALIGHT_STOP, MOST_DRIVEN, OWN, OWN_M, PARTY, READY
from taxishare.model.stops import ALIGHT, BOARD
from taxishare.model.support.compute import Array, inlined_kernel, kernel, lean_kernel, lowest_bit

#: Columns of the link on an edge a→b: the network's seconds and the metres of four legs. `fetch` is from a's origin
#: to b's, `cross` from b's origin to a's destination, `onward` from a's destination to b's, and `back` the reverse.
LINK_COLUMNS = ("fetch_s", "fetch_m", "cross_s", "cross_m", "onward_s", "onward_m", "back_s", "back_m")
FETCH_S, FETCH_M, CROSS_S, CROSS_M, ONWARD_S, ONWARD_M, BACK_S, BACK_M = range(8)
LINK_WIDTH = len(LINK_COLUMNS)

# `TaxiOnTrip.riders` starts with a copy of each rider's first three time windows, so that the stop rule can read it,
# but MOST_DRIVEN counts from the trip's start. Then, as the taxi leaves her origin: the time, the ticks and metres
# driven, the seats taken, and the seats that may still be taken.
LEAVE, DRIVEN, ODOMETER_M, SEATS, FREE = range(3, 8)
# `TaxiOnTrip.steps` has LEAVE, DRIVEN and ODOMETER_M as above, and the riders whom that step has yet to try.
_UNTRIED = 0
#: Riders are bits of a whole number.
MOST_RIDERS = 62
#: Stands for the metres of a trip that has no order.
NO_ORDER = 1 << 40


class TaxiOnTrip(NamedTuple):
    """One trip as it is tried. Its riders go by seat: 0 for the first to board."""

    #: (seats, 8)
    riders: Array
    #: (seats + 1, seats, 2) the ticks and metres to each one's destination: in row 0 from where the last one
    #: boarded, and in row 1 + i from the destination of seat i.
    legs: Array
    #: (seats + 1, 6) the state after so many have alighted.
    steps: Array
    #: (seats,) the seats in the order they alight: as being tried, and the best so far.
    trial: Array
    order: Array


@kernel
def empty_taxi(seats: int) -> TaxiOnTrip:
    """With room for so many `seats`, each of one rider or party."""
    riders, legs = np.zeros((seats, FREE + 1), np.int64), np.zeros((seats + 1, seats, 2), np.int64)
    steps = np.zeros((seats + 1, ODOMETER_M + 1), np.int64)
    return TaxiOnTrip(riders, legs, steps, np.zeros(seats, np.int64), np.zeros(seats, np.int64))


@inlined_kernel
def _sit(windows: Array, taxi: TaxiOnTrip, seat: int, b: int, leave: int, driven: int, odometer_m: int) -> None:
    riders = taxi.riders
    riders[seat, LEAVE], riders[seat, DRIVEN], riders[seat, ODOMETER_M] = leave, driven, odometer_m
    riders[seat, ALIGHT_BY], riders[seat, ALIGHT_STOP] = windows[b, ALIGHT_BY], windows[b, ALIGHT_STOP]
    riders[seat, MOST_DRIVEN] = driven + windows[b, MOST_DRIVEN]
    taxi.legs[0, seat, 0], taxi.legs[0, seat, 1] = windows[b, OWN], windows[b, OWN_M]


@inlined_kernel
def _can_alight(riders: Array, seat: int, arrival: int, driven: int) -> bool:
    return slack(riders, seat, ALIGHT, arrival) >= 0 and spare(riders, seat, driven) >= 0


@lean_kernel
def start(windows: Array, taxi: TaxiOnTrip, first: int) -> None:
    """A trip starts at its first rider's origin, at her pickup time."""
    _sit(windows, taxi, 0, first, leaves(windows, first, BOARD, windows[first, READY]), 0, 0)
    party = windows[first, PARTY]
    taxi.riders[0, SEATS], taxi.riders[0, FREE] = party, free_seats(windows, first, party)


@inlined_kernel
def board(windows: Array, taxi: TaxiOnTrip, seat: int, b: int, links: Array, rows: Array) -> bool:
    """Seat rider `b` after those in the earlier seats, and return whether that is possible.

    There must be seats, the taxi must reach her in time, and it must still be able to keep each rider's promises by
    going straight to that rider's destination. `links[rows[i]]` is the link from the rider in seat i to her.
    """
    riders, legs, last = taxi.riders, taxi.legs, seat - 1
    seats = riders[last, SEATS] + windows[b, PARTY]
    free = min(riders[last, FREE] - windows[b, PARTY], free_seats(windows, b, seats))
    fetch = links[rows[last], FETCH_S] * TICKS_PER_S
    arrival, driven = riders[last, LEAVE] + fetch, riders[last, DRIVEN] + fetch
    leave = leaves(windows, b, BOARD, arrival)
    if free < 0 or slack(windows, b, BOARD, arrival) < 0 or slack(windows, b, ALIGHT, leave + windows[b, OWN]) < 0:
        return False
    for other in range(seat):
        row = rows[other]
        cross = links[row, CROSS_S] * TICKS_PER_S
        if not _can_alight(riders, other, leave + cross, driven + cross):
            return False
        legs[0, other, 0], legs[0, other, 1] = cross, links[row, CROSS_M]
        legs[1 + other, seat, 0], legs[1 + other, seat, 1] = links[row, ONWARD_S] * TICKS_PER_S, links[row, ONWARD_M]
        legs[1 + seat, other, 0], legs[1 + seat, other, 1] = links[row, BACK_S] * TICKS_PER_S, links[row, BACK_M]
    _sit(windows, taxi, seat, b, leave, driven, riders[last, ODOMETER_M] + links[rows[last], FETCH_M])
    riders[seat, SEATS], riders[seat, FREE] = seats, free
    return True


@inlined_kernel
def alight(taxi: TaxiOnTrip, size: int, under_m: int) -> int:
    """Find the first of the shortest orders in which the riders can alight.

    Call it straight after the last one has boarded. Only trips of less than `under_m` count.
    Returns the trip's metres, and leaves the order in `taxi.order`; or returns NO_ORDER.
    """
    riders, legs, steps, trial, order = taxi
    for column in (LEAVE, DRIVEN, ODOMETER_M):
        steps[0, column] = riders[size - 1, column]
    aboard = steps[0, _UNTRIED] = (1 << size) - 1
    best_m, gone = NO_ORDER, 0
    while True:
        untried = steps[gone, _UNTRIED]
        if untried == 0:
            gone -= 1
            if gone < 0:
                return best_m
            aboard |= 1 << trial[gone]
            continue
        seat, place = lowest_bit(untried), 1 + trial[gone - 1] if gone else 0
        steps[gone, _UNTRIED] = untried & (untried - 1)
        odometer_m = steps[gone, ODOMETER_M] + legs[place, seat, 1]
        if odometer_m >= under_m:
            continue
        # She is in time, as the step before saw to. Are all the others, if the taxi goes straight on from here?
        leave = leaves(riders, seat, ALIGHT, steps[gone, LEAVE] + legs[place, seat, 0])
        driven, others = steps[gone, DRIVEN] + legs[place, seat, 0], aboard ^ (1 << seat)
        unchecked, are_in_time = others, True
        while unchecked and are_in_time:
            other, unchecked = lowest_bit(unchecked), unchecked & (unchecked - 1)
            ticks = legs[1 + seat, other, 0]
            are_in_time = _can_alight(riders, other, leave + ticks, driven + ticks)
        if not are_in_time:
            continue
        trial[gone] = seat
        if others:
            gone, aboard = gone + 1, others
            steps[gone, LEAVE], steps[gone, DRIVEN], steps[gone, ODOMETER_M] = leave, driven, odometer_m
            steps[gone, _UNTRIED] = others
        else:
            best_m = under_m = odometer_m
            for step in range(size):
                order[step] = trial[step]
