"""The rule of a trip: all board in a given order, and then alight in the order that drives least.

`queries/library/detour/feasible_trips.cypher` is its twin. Times are ticks of the network clock.
"""

from typing import NamedTuple

import numpy as np

from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import (
    ALIGHT_BY,
    ALIGHT_STOP,
    BOARD_BY,
    BOARD_STOP,
    MOST_DRIVEN,
    OWN,
    OWN_M,
    PARTY,
    READY,
    ROOM,
)
from taxishare.model.support.compute import Array, kernel, lean_kernel, lowest_bit

#: Columns of the link on an edge a→b: the network's seconds and the metres of four legs. `fetch` is from a's origin
#: to b's, `cross` from b's origin to a's destination, `onward` from a's destination to b's, and `back` the reverse.
LINK_COLUMNS = ("fetch_s", "fetch_m", "cross_s", "cross_m", "onward_s", "onward_m", "back_s", "back_m")
FETCH_S, FETCH_M, CROSS_S, CROSS_M, ONWARD_S, ONWARD_M, BACK_S, BACK_M = range(8)
LINK_WIDTH = len(LINK_COLUMNS)

# Columns of `Taxi.riders`. As the taxi leaves her origin: the time, the ticks and metres driven, the seats taken, and
# the most that may be. Then the latest time and the most ticks driven at which she may alight, and how long that takes.
LEAVE, DRIVEN, ODOMETER_M, SEATS, MOST_SEATS, LATEST, LONGEST, STOP = range(8)
# Columns of `Taxi.steps`: LEAVE, DRIVEN and ODOMETER_M as above, and the riders whom that step has yet to try.
_UNTRIED = 3
#: Riders are bits of a whole number.
MOST_RIDERS = 62
#: Stands for the metres of a trip that has no order.
NO_ORDER = 1 << 40


class Taxi(NamedTuple):
    """One trip as it is tried. Its riders go by seat: 0 for the first to board."""

    #: (seats, 8)
    riders: Array
    #: (seats + 1, seats, 2) the ticks and metres to each one's destination: in row 0 from where the last one
    #: boarded, and in row 1 + i from the destination of seat i.
    legs: Array
    #: (seats + 1, 4) the state after so many have alighted.
    steps: Array
    #: (seats,) the seats in the order they alight: as being tried, and the best so far.
    trial: Array
    order: Array


@kernel
def empty_taxi(seats: int) -> Taxi:
    """With room for so many `seats`, each of one rider or party."""
    riders, legs = np.zeros((seats, STOP + 1), np.int64), np.zeros((seats + 1, seats, 2), np.int64)
    steps = np.zeros((seats + 1, _UNTRIED + 1), np.int64)
    return Taxi(riders, legs, steps, np.zeros(seats, np.int64), np.zeros(seats, np.int64))


@lean_kernel
def _sit(windows: Array, taxi: Taxi, seat: int, b: int, at: int, driven: int, odometer_m: int) -> None:
    """Rider `b` of `windows` boards `taxi` `at` a time, into `seat`, after `driven` ticks and `odometer_m`."""
    riders = taxi.riders
    riders[seat, LEAVE], riders[seat, DRIVEN], riders[seat, ODOMETER_M] = (
        at + windows[b, BOARD_STOP],
        driven,
        odometer_m,
    )
    riders[seat, LATEST], riders[seat, LONGEST] = windows[b, ALIGHT_BY], driven + windows[b, MOST_DRIVEN]
    riders[seat, STOP] = windows[b, ALIGHT_STOP]
    taxi.legs[0, seat, 0], taxi.legs[0, seat, 1] = windows[b, OWN], windows[b, OWN_M]


@lean_kernel
def start(windows: Array, taxi: Taxi, first: int) -> None:
    """Rule 1: `taxi` starts at the origin of rider `first` of `windows`, at her pickup time."""
    _sit(windows, taxi, 0, first, windows[first, READY], 0, 0)
    taxi.riders[0, SEATS], taxi.riders[0, MOST_SEATS] = windows[first, PARTY], windows[first, ROOM]


@lean_kernel
def board(windows: Array, taxi: Taxi, seat: int, b: int, links: Array, rows: Array) -> bool:
    """Whether rider `b` of `windows` can board `taxi` after those in the seats before `seat`. She does, if so.

    2. There are seats.
    3. The taxi reaches her within her wait. If it is early, it waits.
    4. Everyone could still keep her promises, if the taxi went straight to her destination.

    `links[rows[i]]` is the link from the rider in seat i to her.
    """
    riders, legs, last = taxi.riders, taxi.legs, seat - 1
    # 2.
    seats, most_seats = riders[last, SEATS] + windows[b, PARTY], min(riders[last, MOST_SEATS], windows[b, ROOM])
    # 3.
    fetch = links[rows[last], FETCH_S] * TICKS_PER_S
    at, driven = max(riders[last, LEAVE] + fetch, windows[b, READY]), riders[last, DRIVEN] + fetch
    leave = at + windows[b, BOARD_STOP]
    if seats > most_seats or at > windows[b, BOARD_BY] or leave + windows[b, OWN] > windows[b, ALIGHT_BY]:
        return False
    # 4.
    for other in range(seat):
        row = rows[other]
        cross = links[row, CROSS_S] * TICKS_PER_S
        if leave + cross > riders[other, LATEST] or driven + cross > riders[other, LONGEST]:
            return False
        legs[0, other, 0], legs[0, other, 1] = cross, links[row, CROSS_M]
        legs[1 + other, seat, 0], legs[1 + other, seat, 1] = links[row, ONWARD_S] * TICKS_PER_S, links[row, ONWARD_M]
        legs[1 + seat, other, 0], legs[1 + seat, other, 1] = links[row, BACK_S] * TICKS_PER_S, links[row, BACK_M]
    _sit(windows, taxi, seat, b, at, driven, riders[last, ODOMETER_M] + links[rows[last], FETCH_M])
    riders[seat, SEATS], riders[seat, MOST_SEATS] = seats, most_seats
    return True


@lean_kernel
def alight(taxi: Taxi, size: int, under_m: int) -> int:
    """Rule 5: of the orders in which the `size` riders of `taxi` can alight, the first that drives least.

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
        leave = steps[gone, LEAVE] + legs[place, seat, 0] + riders[seat, STOP]
        driven, others = steps[gone, DRIVEN] + legs[place, seat, 0], aboard ^ (1 << seat)
        unchecked, are_in_time = others, True
        while unchecked and are_in_time:
            other, unchecked = lowest_bit(unchecked), unchecked & (unchecked - 1)
            ticks = legs[1 + seat, other, 0]
            are_in_time = leave + ticks <= riders[other, LATEST] and driven + ticks <= riders[other, LONGEST]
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
