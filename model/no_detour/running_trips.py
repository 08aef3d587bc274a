"""`calls.py` without a share graph: running trips in a grid, which calls keep up to date."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxishare.model.no_detour.boarding import OFF_M, OFF_S, ON_M, ON_S, RIDER_WIDTH, WHO, board_by_routes, start_trip
from taxishare.model.no_detour.edges import BOARD_S, LINK_WIDTH, check_edge
from taxishare.model.no_detour.time_windows import ROOM, Demand, limits_of, time_windows_of
from taxishare.model.passengers import Alone
from taxishare.model.routes import Routes, Tracks
from taxishare.model.rules import Rules
from taxishare.model.support.compute import Array, kernel

_FIRST_SLOTS, _FIRST_POINTS = 256, 8192
_CELL_M = 500
_CELLS_ACROSS = 1 << 24
_MOST_CELLS_OF_A_ROUTE = 20_000
#: Stands for every cell, for a route that crosses too many to list.
_ANYWHERE = -(1 << 62)


class Rider(NamedTuple):
    """A rider of a running trip, with her stops as they now stand, in Unix seconds."""

    #: A number that is hers until the trip ends.
    slot: int
    board_s: int
    alight_s: int
    ride_m: int


@dataclass(eq=False)
class _Trip:
    number: int
    #: The boarding rule's table. WHO is a slot, which another rider gets once this trip has ended.
    riders: Array
    lead: int
    cells: list[int]

    @property
    def end_s(self) -> int:
        return int(self.riders[self.lead, OFF_S])


class TripsOnGrid:
    """It holds only the rides of trips that are still running."""

    def __init__(self, rules: Rules, timezone: str) -> None:
        self._rules, self._timezone, limits = rules, timezone, limits_of(rules)
        self._cell_m = max(_CELL_M, 2 * limits.radius_m)
        start, stop = np.zeros((2, _FIRST_SLOTS), np.int64)
        tracks = Tracks(
            start, stop, np.empty(_FIRST_POINTS), np.empty(_FIRST_POINTS), np.empty(_FIRST_POINTS, np.float32)
        )
        self.demand = Demand(tracks, np.zeros((_FIRST_SLOTS, ROOM + 1), np.int64), limits)
        self._free_slots, self._points_used = list(range(_FIRST_SLOTS)), 0
        self._leads_in_cell: defaultdict[int, set[int]] = defaultdict(set)
        self._trip_led_by: dict[int, _Trip] = {}
        self._ends: list[tuple[int, int, _Trip]] = []
        self._trips_started = 0

    def __len__(self) -> int:
        return len(self._trip_led_by)

    def finish(self, now_s: int) -> list[int]:
        """Forget the trips that have ended, and return their riders' slots."""
        freed: list[int] = []
        while self._ends and self._ends[0][0] <= now_s:
            _, number, trip = heapq.heappop(self._ends)
            if trip.end_s > now_s:
                heapq.heappush(self._ends, (trip.end_s, number, trip))
            else:
                self._unlist(trip)
                freed += trip.riders[:, WHO].tolist()
        self.demand.tracks.stop[freed] = self.demand.tracks.start[freed]
        self._free_slots += freed
        return freed

    def board(self, route: Routes, alone: Alone, needs: Array) -> tuple[int, list[Rider]]:
        """Seat one rider, who is row 0 of each argument. Returns her trip's number and its riders, with her last."""
        trip = self._seat(route, time_windows_of(alone, needs, self._rules, self._timezone)[0])
        rows = trip.riders.tolist()
        return trip.number, [Rider(row[WHO], row[ON_S], row[OFF_S], row[OFF_M] - row[ON_M]) for row in rows]

    def _seat(self, route: Routes, windows: Array) -> _Trip:
        """Seat the rider with this route and this row of time windows. She is the last rider of the trip returned."""
        b = self._admit(route, windows)
        column, row = int(route.x[0] // self._cell_m), int(route.y[0] // self._cell_m)
        nearby = [*self._leads_in_cell.get(column * _CELLS_ACROSS + row, ()), *self._leads_in_cell.get(_ANYWHERE, ())]
        linked = _linked_leads(self.demand, np.array(nearby, np.int64), b).tolist()
        offers = [(self._trip_led_by[a], board_s) for a, board_s in linked]
        for trip, _ in sorted(
            offers, key=lambda offer: (offer[0].riders[offer[0].lead, ON_S] + offer[1], offer[0].number)
        ):
            size = len(trip.riders)
            links, grown = np.empty((size, LINK_WIDTH), np.int32), np.empty((size + 1, RIDER_WIDTH), np.int64)
            lead = board_by_routes(self.demand, trip.riders, size, trip.lead, b, links, grown)
            if lead == trip.lead:
                trip.riders = grown
                return trip
            if lead >= 0:
                self._unlist(trip)
                trip.riders, trip.lead = grown, lead
                return self._list(trip)

        self._trips_started += 1
        trip = _Trip(self._trips_started, np.empty((1, RIDER_WIDTH), np.int64), 0, [])
        start_trip(self.demand.windows, b, trip.riders)
        heapq.heappush(self._ends, (trip.end_s, trip.number, trip))
        return self._list(trip)

    def _list(self, trip: _Trip) -> _Trip:
        lead = int(trip.riders[trip.lead, WHO])
        cells = _cells_near(self.demand.tracks, lead, self.demand.limits.radius_m + 1, self._cell_m)
        trip.cells = list(set(cells.tolist())) or [_ANYWHERE]
        for cell in trip.cells:
            self._leads_in_cell[cell].add(lead)
        self._trip_led_by[lead] = trip
        return trip

    def _unlist(self, trip: _Trip) -> None:
        lead = int(trip.riders[trip.lead, WHO])
        for cell in trip.cells:
            self._leads_in_cell[cell].remove(lead)
            if not self._leads_in_cell[cell]:
                del self._leads_in_cell[cell]
        del self._trip_led_by[lead]

    def _admit(self, route: Routes, windows: Array) -> int:
        size = len(route.x)
        if not self._free_slots or self._points_used + size > len(self.demand.tracks.x):
            self._make_room(size)
        slot, tracks, start = self._free_slots.pop(), self.demand.tracks, self._points_used
        self._points_used = stop = start + size
        tracks.start[slot], tracks.stop[slot], self.demand.windows[slot] = start, stop, windows
        tracks.x[start:stop], tracks.y[start:stop], tracks.t[start:stop] = route.x, route.y, route.t
        return slot

    def _make_room(self, size: int) -> None:
        """Pack the routes still in use into arrays with as much room again, and add slots if none is free."""
        tracks, windows, limits = self.demand
        extra = 0 if self._free_slots else len(windows)
        self._free_slots += range(len(windows), len(windows) + extra)
        sizes = tracks.stop - tracks.start
        stop = np.cumsum(sizes)
        self._points_used = int(stop[-1])
        points = np.repeat(tracks.stop - stop, sizes) + np.arange(self._points_used)
        room = max(self._points_used + size, _FIRST_POINTS)
        x, y, t = (np.pad(axis[points], (0, room)) for axis in (tracks.x, tracks.y, tracks.t))
        tracks = Tracks(np.pad(stop - sizes, (0, extra)), np.pad(stop, (0, extra)), x, y, t)
        self.demand = Demand(tracks, np.pad(windows, ((0, extra), (0, 0))), limits)


@kernel
def _linked_leads(demand: Demand, leads: Array, b: int) -> Array:
    """Rows of (lead, board_s) for the leads that have an edge to b."""
    linked, link, count = np.empty((len(leads), 2), np.int64), np.empty(LINK_WIDTH, np.int32), 0
    for a in leads:
        if check_edge(demand, a, b, link):
            linked[count, 0], linked[count, 1] = a, link[BOARD_S]
            count += 1
    return linked[:count]


@kernel
def _cells_near(tracks: Tracks, route: int, reach_m: float, cell_m: float) -> Array:
    """The cells within reach of a route, some perhaps repeated. None are returned if they are too many."""
    cells, count = np.empty(_MOST_CELLS_OF_A_ROUTE, np.int64), 0
    for point in range(tracks.start[route], tracks.stop[route] - 1):
        west, east = min(tracks.x[point], tracks.x[point + 1]), max(tracks.x[point], tracks.x[point + 1])
        south, north = min(tracks.y[point], tracks.y[point + 1]), max(tracks.y[point], tracks.y[point + 1])
        for column in range(int((west - reach_m) // cell_m), int((east + reach_m) // cell_m) + 1):
            for row in range(int((south - reach_m) // cell_m), int((north + reach_m) // cell_m) + 1):
                if count == len(cells):
                    return cells[:0]
                cells[count] = column * _CELLS_ACROSS + row
                count += 1
    return cells[:count]
