"""Driving trips from the legs alone, which gives their schedule. No plan is saved or shown without this."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taxishare.model.detour.edges import fill_link
from taxishare.model.detour.taxi import (
    LEAVE,
    LINK_WIDTH,
    MOST_RIDERS,
    NO_ORDER,
    ODOMETER_M,
    STOP,
    Taxi,
    alight,
    board,
    empty_taxi,
    start,
)
from taxishare.model.legs.lookup import Legs, paths_through
from taxishare.model.legs.pace import NetworkClock
from taxishare.model.legs.time_windows import BOARD_STOP, DESTINATION, ORIGIN
from taxishare.model.passengers import Passengers
from taxishare.model.routes import Routes
from taxishare.model.schedule import ALIGHT, BOARD, Alone, Schedule
from taxishare.model.support.compute import Array, kernel, lean_kernel, offsets_of, take_runs
from taxishare.model.trips import Trips


class LegLines(NamedTuple):
    """This model's `Lines`: the fastest paths of `legs` from stop to stop."""

    legs: Legs
    #: (trips + 1,) trip i makes the stops from `offsets[i]` up to `offsets[i + 1]`.
    offsets: Array
    #: (stops,) each one's node.
    nodes: Array

    def of(self, rows: Array) -> Routes:
        rows = np.array(rows, np.int64)
        offsets = offsets_of(self.offsets[rows + 1] - self.offsets[rows])
        return paths_through(self.legs, offsets, take_runs(self.nodes, self.offsets, rows, offsets))

    @property
    def arrays(self) -> dict[str, Array]:
        """Nothing: a node's number may change with the release, and they follow from the order of stops."""
        return {}


def lines_of(legs: Legs, windows: Array, trips: Trips, stop_order: Array) -> LegLines:
    """For `trips` whose stops are made in `stop_order`, as in a `Schedule`."""
    member, event = np.divmod(stop_order, 2)
    return LegLines(
        legs, 2 * trips.offsets, windows[trips.members[member], np.where(event == BOARD, ORIGIN, DESTINATION)]
    )


class Log(NamedTuple):
    """What the replay writes down. The first three are as in `Schedule`, but that times are ticks."""

    time: Array
    odometer_m: Array
    stop_order: Array
    #: (members,) whether she could not board, so that the trip went on without her.
    refused: Array
    #: (trips,)
    distance_m: Array


def logged(legs: Legs, windows: Array, trips: Trips) -> Log:
    count = len(trips.members)
    stops = np.zeros((count, 2), np.int64), np.zeros((count, 2), np.int32), np.arange(2 * count, dtype=np.int32)
    log = Log(*stops, np.zeros(count, bool), np.zeros(len(trips), np.int32))
    seats = min(int(trips.sizes.max(initial=1)), MOST_RIDERS)
    _replay(legs, windows, trips.offsets, trips.members.astype(np.int64), empty_taxi(seats), log)
    return log


def replay(
    legs: Legs, windows: Array, clock: NetworkClock, passengers: Passengers, alone: Alone, trips: Trips
) -> tuple[Schedule, Array]:
    """As `SharingModel.drive`."""
    log = logged(legs, windows, trips)
    schedule = Schedule(
        passengers=passengers,
        alone=alone,
        trips=replace(trips, distance_m=log.distance_m),
        time_s=clock.unix_s(log.time),
        odometer_m=log.odometer_m,
        place=legs.points[windows[:, [ORIGIN, DESTINATION]][trips.members]],
        stop_order=log.stop_order,
        lines=lines_of(legs, windows, trips, log.stop_order),
    )
    return schedule, log.refused


@kernel
def _replay(legs: Legs, windows: Array, offsets: Array, members: Array, taxi: Taxi, log: Log) -> None:
    """Fill `log` for the trips that `offsets` and `members` list, by `legs` and `windows`. `taxi` is scratch."""
    seats = len(taxi.order)
    links, rows, seated = np.empty((seats, LINK_WIDTH), np.int32), np.arange(seats), np.empty(seats, np.int64)
    for trip in range(len(log.distance_m)):
        seated[0], size = offsets[trip], 1
        start(windows, taxi, members[seated[0]])
        log.distance_m[trip] = alight(taxi, size, NO_ORDER)
        _write_stops(windows, members, taxi, seated[:size], log)
        for member in range(offsets[trip] + 1, offsets[trip + 1]):
            metres = NO_ORDER
            if size < seats:
                for seat in range(size):
                    fill_link(legs, windows, members[seated[seat]], members[member], links[seat])
                if board(windows, taxi, size, members[member], links, rows):
                    metres = alight(taxi, size + 1, NO_ORDER)
            log.refused[member] = metres == NO_ORDER
            if metres < NO_ORDER:
                seated[size], size, log.distance_m[trip] = member, size + 1, metres
                _write_stops(windows, members, taxi, seated[:size], log)


@lean_kernel
def _write_stops(windows: Array, members: Array, taxi: Taxi, seated: Array, log: Log) -> None:
    """Put in `log` the stops of `taxi`, whose riders have just alighted: those `seated`, of `members` and `windows`."""
    riders, size, first_stop = taxi.riders, len(seated), 2 * seated[0]
    for seat in range(size):
        member = seated[seat]
        log.time[member, BOARD] = riders[seat, LEAVE] - windows[members[member], BOARD_STOP]
        log.odometer_m[member, BOARD], log.stop_order[first_stop + seat] = riders[seat, ODOMETER_M], 2 * member + BOARD
    leave, odometer_m, place = riders[size - 1, LEAVE], riders[size - 1, ODOMETER_M], 0
    for gone in range(size):
        seat = taxi.order[gone]
        member, at, odometer_m = seated[seat], leave + taxi.legs[place, seat, 0], odometer_m + taxi.legs[place, seat, 1]
        log.time[member, ALIGHT], log.odometer_m[member, ALIGHT] = at, odometer_m
        log.stop_order[first_stop + size + gone] = 2 * member + ALIGHT
        leave, place = at + riders[seat, STOP], 1 + seat
