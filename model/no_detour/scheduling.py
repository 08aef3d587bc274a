"""From boarding orders to stops, by the boarding rule and the routes alone."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taxishare.model.no_detour.boarding import OFF_M, OFF_S, ON_M, ON_S, RIDER_WIDTH, WHO, board_by_routes, start_trip
from taxishare.model.no_detour.edges import LINK_WIDTH
from taxishare.model.no_detour.time_windows import PARTY, ROOM, Demand
from taxishare.model.passengers import Alone, Passengers
from taxishare.model.routes import Routes, nearest_place
from taxishare.model.schedule import Schedule
from taxishare.model.stops import ALIGHT, BOARD
from taxishare.model.support import spill
from taxishare.model.support.compute import Array, kernel, lean_kernel, offsets_of, take_runs
from taxishare.model.trips import Trips


class RoutePieces(NamedTuple):
    """This model's `Lines`: pieces of the rides' `routes`."""

    routes: Routes
    #: (trips + 1,) trip i drives the pieces from `offsets[i]` up to `offsets[i + 1]`.
    offsets: Array
    #: (pieces,) the route that each follows from its start, and how far: infinity for all the way.
    route: Array
    length_m: Array

    @property
    def arrays(self) -> dict[str, Array]:
        return {"offsets": self.offsets, "route": self.route, "length_m": self.length_m}

    def of(self, rows: Array) -> Routes:
        rows = np.array(rows, np.int64)
        offsets = offsets_of(self.offsets[rows + 1] - self.offsets[rows])
        route, length_m = (take_runs(column, self.offsets, rows, offsets) for column in (self.route, self.length_m))
        pieces = self.routes.take(route).cut(length_m)
        return Routes(pieces.offsets[offsets], pieces.x, pieces.y, pieces.t)


class _Log(NamedTuple):
    """What is written down as trips are driven. The first five are those of `Schedule`."""

    time_s: Array
    odometer_m: Array
    place: Array
    stop_order: Array
    site: Array
    #: (members,) whether she could not board, so that the trip went on without her; and whether she ever leads.
    refused: Array
    leads: Array
    #: (trips,)
    distance_m: Array


def schedule_of(demand: Demand, passengers: Passengers, alone: Alone, trips: Trips) -> tuple[Schedule, Array]:
    """As `Scheduler.schedule`."""
    count = len(trips.members)
    log = _Log(
        time_s=spill.zeros((count, 2), np.int64),
        odometer_m=spill.zeros((count, 2), np.int32),
        place=spill.zeros((count, 2, 2)),
        stop_order=spill.zeros(2 * count, np.int32),
        site=spill.zeros((count, 2), np.int32),
        refused=np.zeros(count, bool),
        leads=np.zeros(count, bool),
        distance_m=np.zeros(len(trips), np.int32),
    )
    _make_stops(demand, trips.offsets, trips.members.astype(np.int64), int(trips.sizes.max(initial=1)), log)
    schedule = Schedule(
        passengers=passengers,
        alone=alone,
        trips=replace(trips, distance_m=log.distance_m),
        time_s=log.time_s,
        odometer_m=log.odometer_m,
        place=log.place,
        stop_order=log.stop_order,
        site=log.site,
        lines=_lines(passengers.routes, trips, log),
    )
    return schedule, log.refused


def _lines(routes: Routes, trips: Trips, log: _Log) -> RoutePieces:
    """Each lead's route, as far as the next lead's boarding."""
    leads = np.flatnonzero(log.leads)
    offsets = offsets_of(np.bincount(trips.trip_of_member[leads], minlength=len(trips)))
    length_m = np.diff(log.odometer_m[leads, BOARD], append=0).astype(np.float32)
    length_m[offsets[1:] - 1] = np.inf
    return RoutePieces(routes, *map(spill.stowed, (offsets, trips.members[leads], length_m)))


@kernel
def _make_stops(demand: Demand, offsets: Array, members: Array, largest: int, log: _Log) -> None:
    """Drive each trip by the boarding rule, and write down its stops."""
    tracks = demand.tracks
    riders, grown = np.empty((largest, RIDER_WIDTH), np.int64), np.empty((largest, RIDER_WIDTH), np.int64)
    links, member_of_row = np.empty((largest, LINK_WIDTH), np.int32), np.empty(largest, np.int64)
    # By row: the rider on whose route she alights, and how many have boarded when she does.
    dropped_by, gone_after = np.empty(largest, np.int64), np.empty(largest, np.int64)
    for trip in range(len(log.distance_m)):
        first = members[offsets[trip]]
        start_trip(demand.windows, first, riders)
        member_of_row[0], dropped_by[0], gone_after[0], log.leads[offsets[trip]] = offsets[trip], first, 1, True
        log.place[offsets[trip], BOARD, 0] = tracks.x[tracks.start[first]]
        log.place[offsets[trip], BOARD, 1] = tracks.y[tracks.start[first]]
        size, lead, log.site[offsets[trip], BOARD] = 1, 0, first
        for member in range(offsets[trip] + 1, offsets[trip + 1]):
            b = members[member]
            new_lead = board_by_routes(demand, riders, size, lead, b, links, grown)
            if new_lead < 0:
                log.refused[member] = True
                continue
            nearest_place(tracks, riders[lead, WHO], tracks.start[b], log.place[member, BOARD])
            member_of_row[size], log.leads[member] = member, new_lead != lead
            log.site[member, BOARD] = riders[lead, WHO]
            for row in range(size + 1):
                if row == size or riders[row, OFF_S] > grown[size, ON_S]:
                    dropped_by[row], gone_after[row] = grown[new_lead, WHO], size + 1
            riders, grown, size, lead = grown, riders, size + 1, new_lead

        for row in range(size):
            member, destination = member_of_row[row], tracks.stop[riders[row, WHO]] - 1
            log.time_s[member, BOARD], log.time_s[member, ALIGHT] = riders[row, ON_S], riders[row, OFF_S]
            log.odometer_m[member, BOARD], log.odometer_m[member, ALIGHT] = riders[row, ON_M], riders[row, OFF_M]
            place, log.site[member, ALIGHT] = log.place[member, ALIGHT], dropped_by[row]
            if row == lead:
                place[0], place[1] = tracks.x[destination], tracks.y[destination]
            else:
                nearest_place(tracks, dropped_by[row], destination, place)
        log.distance_m[trip] = riders[lead, OFF_M]
        if size == offsets[trip + 1] - offsets[trip]:
            _order_stops(demand, members, offsets[trip], gone_after[:size], offsets[trip] + lead, log)


@lean_kernel
def _order_stops(demand: Demand, members: Array, first: int, gone_after: Array, last: int, log: _Log) -> None:
    """Put one trip's stops in order. `gone_after` says for each rider how many have boarded when she alights.

    The boarding rule counts whole seconds, so within one it may meet stops out of their order along the road. Each stop
    is therefore moved ahead of those that lie beyond it.
    """
    stops, count = log.stop_order[2 * first :], 0
    for boarded in range(1, len(gone_after) + 1):
        count = _add_stop(demand, members, stops, count, 2 * (first + boarded - 1) + BOARD, log)
        for row in range(boarded):
            if gone_after[row] == boarded and first + row != last:
                count = _add_stop(demand, members, stops, count, 2 * (first + row) + ALIGHT, log)
    stops[count] = 2 * last + ALIGHT


@lean_kernel
def _add_stop(demand: Demand, members: Array, stops: Array, count: int, stop: int, log: _Log) -> int:
    """Insert a stop by its time and odometer, but not past its own rider's, or past one that frees a seat it needs."""
    member, event, at = stop // 2, stop % 2, count
    moment = log.time_s[member, event], log.odometer_m[member, event]
    while at > 0:
        other, other_event = stops[at - 1] // 2, stops[at - 1] % 2
        if other == member or (log.time_s[other, other_event], log.odometer_m[other, other_event]) <= moment:
            break
        if event == BOARD and other_event == ALIGHT and not _has_room(demand, members, stops[: at - 1], member):
            break
        stops[at], at = stops[at - 1], at - 1
    stops[at] = stop
    return count + 1


@lean_kernel
def _has_room(demand: Demand, members: Array, stops: Array, boarder: int) -> bool:
    """Whether a rider fits in the taxi after these stops."""
    seats = demand.windows[members[boarder], PARTY]
    room = min(demand.limits.capacity, demand.windows[members[boarder], ROOM])
    for stop in stops:
        is_aboard = stop % 2 == BOARD
        for later in stops:
            is_aboard &= later != stop + ALIGHT
        if is_aboard:
            seats += demand.windows[members[stop // 2], PARTY]
            room = min(room, demand.windows[members[stop // 2], ROOM])
    return bool(seats <= room)
