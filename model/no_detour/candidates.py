"""The shareability graph with no detours, by spatial hashing.

Origins are sorted into a grid, and within each cell by time. Walking along each route then meets only those who wait
near it at about that time, and the exact test decides on those pairs.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.no_detour.edges import LINK_WIDTH, check_edge
from taxishare.model.no_detour.time_windows import BOARD_BY_S, PICKUP_S, Demand
from taxishare.model.routes import Tracks, nearest_on_segment
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array, blocks, first_from, kernel, lean_kernel
from taxishare.model.support.stages import Reporter, no_report
from taxishare.model.support.workers import parallel_map

_ROUTES_PER_TASK = 1024
_MOST_CELLS_ACROSS = 2000
# Slack for rounding, so that the filter never turns away a pair that the exact test would take.
_SLACK_M, _SLACK_S = 0.01, 1.0
# Columns of a rider's shape, in metres: her origin, her destination, and her route's box widened by the radius.
_X, _Y, _END_X, _END_Y, _WEST, _SOUTH, _EAST, _NORTH = range(8)


class _Origins(NamedTuple):
    """Rides sorted by the grid cell of their origin, then by pickup time."""

    west: float
    south: float
    cell_m: float
    columns: int
    rows: int
    #: (cells + 1,) cell `column * rows + row` has the entries from `first[cell]` up to `first[cell + 1]` below.
    first: Array
    who: Array
    pickup_s: Array
    #: Copied here so that a scan reads memory in order.
    shapes: Array
    max_wait_s: int


def build_share_graph(demand: Demand, budget: Budget, report: Reporter = no_report) -> ShareGraph:
    count, scan = len(demand.windows), _scanner(demand, budget)
    tasks = [np.arange(*block) for block in blocks(count, max(_ROUTES_PER_TASK, count // 500))]
    parts, edges = [], 0
    for rows in parallel_map(scan, tasks):
        parts.append(rows)
        edges += len(rows)
        budget.check_edges(edges)
        report(len(parts) / len(tasks))
    return ShareGraph.from_rows(count, parts)


def estimate_edges(demand: Demand, budget: Budget) -> int:
    """From the edges out of an even sample of the rides."""
    sample = np.arange(0, len(demand.windows), max(len(demand.windows) // _ROUTES_PER_TASK, 1))
    return len(_scanner(demand, budget)(sample)) * len(demand.windows) // len(sample)


def _scanner(demand: Demand, budget: Budget) -> Callable[[Array], Array]:
    """A function from rides to the rows (a, b, link...) of the edges out of them."""
    shapes = _shapes(demand.tracks, demand.limits.radius_m + _SLACK_M)
    origins = _index(demand, shapes)

    def scan(sources: Array) -> Array:
        space = 1 << 18
        while True:
            rows = np.empty((space, 2 + LINK_WIDTH), np.int32)
            found = _scan(demand, origins, shapes, sources, np.full(len(shapes), -1, np.int32), rows)
            if found < space:
                return rows[:found].copy()
            budget.check_edges(found)
            space *= 4

    return scan


def _index(demand: Demand, shapes: Array) -> _Origins:
    x, y, pickup_s = shapes[:, _X], shapes[:, _Y], demand.windows[:, PICKUP_S]
    cell_m = float(max(2 * demand.limits.radius_m, 200, max(np.ptp(x), np.ptp(y)) / _MOST_CELLS_ACROSS))
    column, row = (((axis - axis.min()) / cell_m).astype(np.int64) for axis in (x, y))
    columns, rows = int(column.max()) + 1, int(row.max()) + 1
    cell = column * rows + row
    who = np.argsort(cell, kind="stable")
    first = np.searchsorted(cell[who], np.arange(columns * rows + 1))
    max_wait_s = int((demand.windows[:, BOARD_BY_S] - pickup_s).max())
    return _Origins(
        float(x.min()), float(y.min()), cell_m, columns, rows, first, who, pickup_s[who], shapes[who], max_wait_s
    )


@kernel
def _shapes(tracks: Tracks, reach_m: float) -> Array:
    """The two ends of each route, and its bounding box widened by a margin."""
    shapes = np.empty((len(tracks.start), _NORTH + 1))
    for route in range(len(shapes)):
        start, stop = tracks.start[route], tracks.stop[route]
        west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
        for point in range(start, stop):
            west, east = min(west, tracks.x[point]), max(east, tracks.x[point])
            south, north = min(south, tracks.y[point]), max(north, tracks.y[point])
        shape = shapes[route]
        shape[_X], shape[_Y] = tracks.x[start], tracks.y[start]
        shape[_END_X], shape[_END_Y] = tracks.x[stop - 1], tracks.y[stop - 1]
        shape[_WEST], shape[_EAST] = west - reach_m, east + reach_m
        shape[_SOUTH], shape[_NORTH] = south - reach_m, north + reach_m
    return shapes


@lean_kernel
def _ends_in_box(ending: Array, around: Array) -> bool:
    return bool(around[_WEST] <= ending[_END_X] <= around[_EAST] and around[_SOUTH] <= ending[_END_Y] <= around[_NORTH])


@lean_kernel
def _may_pass(tracks: Tracks, route: int, ending: Array, reach_m: float) -> bool:
    """Whether the box around any segment of a route comes within reach of the destination in the shape `ending`."""
    may, x, y = False, tracks.x[tracks.start[route] : tracks.stop[route]], tracks.y[tracks.start[route] :]
    west, east = ending[_END_X] - reach_m, ending[_END_X] + reach_m
    south, north = ending[_END_Y] - reach_m, ending[_END_Y] + reach_m
    for at in range(len(x) - 1):
        is_abreast = (min(x[at], x[at + 1]) <= east) & (max(x[at], x[at + 1]) >= west)
        may |= is_abreast & (min(y[at], y[at + 1]) <= north) & (max(y[at], y[at + 1]) >= south)
    return may


@lean_kernel
def _cells(one: float, other: float, reach_m: float, cell_m: float, count: int) -> tuple[int, int]:
    """The range of cells along one axis that come within reach of a segment, whose ends count from the grid's edge."""
    low, high = (min(one, other) - reach_m) / cell_m, (max(one, other) + reach_m) / cell_m
    return max(math.floor(low), 0), min(math.floor(high) + 1, count)


@lean_kernel
def _scan(demand: Demand, origins: _Origins, shapes: Array, sources: Array, tested_by: Array, found: Array) -> int:
    """Walk some routes, and test whoever waits near each segment as it is driven. Returns the edges `found`.

    It ends early once that table is full. `tested_by` keeps any pair from being tested twice.
    """
    tracks, reach_m, cell_m = demand.tracks, demand.limits.radius_m + _SLACK_M, origins.cell_m
    x, y, west, south = tracks.x, tracks.y, origins.west, origins.south
    count = 0
    for a in sources:
        tested_by[a] = a
        for point in range(tracks.start[a], tracks.stop[a] - 1):
            earliest_s = demand.windows[a, PICKUP_S] + np.float64(tracks.t[point]) - origins.max_wait_s - _SLACK_S
            latest_s = demand.windows[a, PICKUP_S] + np.float64(tracks.t[point + 1]) + _SLACK_S
            left, right = _cells(x[point] - west, x[point + 1] - west, reach_m, cell_m, origins.columns)
            bottom, top = _cells(y[point] - south, y[point + 1] - south, reach_m, cell_m, origins.rows)
            for column in range(left, right):
                for cell in range(column * origins.rows + bottom, column * origins.rows + top):
                    low, high = origins.first[cell], origins.first[cell + 1]
                    for at in range(first_from(origins.pickup_s, low, high, earliest_s), high):
                        if origins.pickup_s[at] > latest_s:
                            break
                        other, b = origins.shapes[at], origins.who[at]
                        # Most pairs that meet at the pick-up part ways, so the destinations go first.
                        if not (_ends_in_box(other, shapes[a]) or _ends_in_box(shapes[a], other)):
                            continue
                        squared, _ = nearest_on_segment(tracks, point, other[_X], other[_Y])
                        if squared > reach_m * reach_m or tested_by[b] == a:
                            continue
                        tested_by[b] = a
                        may_stay = _may_pass(tracks, a, other, reach_m) or _may_pass(tracks, b, shapes[a], reach_m)
                        if may_stay and check_edge(demand, a, b, found[count, 2:]):
                            found[count, 0], found[count, 1] = a, b
                            count += 1
                            if count == len(found):
                                return count
    return count
