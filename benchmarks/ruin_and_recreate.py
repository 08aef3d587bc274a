"""A plain ruin-and-recreate search for the detour model, as a yardstick. It uses the product's share graph and rule."""

import time

import numba
import numpy as np

from taxishare.model.detour.taxi import NO_ORDER, alight, board, empty_taxi, start
from taxishare.model.legs.time_windows import OWN_M
from taxishare.model.share_graph import find_edge
from taxishare.model.support.compute import offsets_of
from taxishare.model.support.workers import parallel_map
from taxishare.model.trips import Trips

_NEIGHBOURS, _MOST_RUINED, _FIRST_TEMPERATURE_M, _ROUNDS_AT_ONCE = 100, 10, 300, 2000


def ruin_and_recreate(model, graph, seconds):
    """The better plan of two searches side by side, each of which anneals over so many seconds."""
    windows, count = model._windows, len(model.passengers)
    ends, others = np.append(graph.source, graph.target), np.append(graph.target, graph.source)
    best_first = np.lexsort((-np.tile(model.edge_properties(graph)["saved_m"], 2), ends))
    neighbours = offsets_of(np.bincount(ends, minlength=count)), others[best_first].astype(np.int64)

    def search(seed, seconds=seconds):
        # Row i is the trip that rider i starts, if any: its riders in boarding order, and then -1.
        riders = np.full((count, model.rules.capacity), -1)
        riders[:, 0] = np.arange(count)
        state, random = (riders, windows[:, OWN_M].copy(), np.arange(count)), np.random.default_rng(seed)
        started = time.perf_counter()
        while (left := 1 - (time.perf_counter() - started) / seconds) > 0:
            _rounds(windows, graph, *neighbours, state, _FIRST_TEMPERATURE_M * left, random.integers(2**31))
        used = riders[:, 0] >= 0
        return Trips(offsets_of((riders[used] >= 0).sum(axis=1)), riders[riders >= 0], state[1][used]).in_start_order()

    search(0, seconds=0.001)
    return min(parallel_map(search, range(2)), key=lambda trips: trips.total_m)


@numba.njit(nogil=True, _nrt=False)
def _metres(windows, graph, taxi, order, rows):
    start(windows, taxi, order[0])
    size = 1
    while size < len(order) and order[size] >= 0:
        for other in range(size):
            rows[other] = find_edge(graph, order[other], order[size])
            if rows[other] < 0:
                return NO_ORDER
        if not board(windows, taxi, size, order[size], graph.links, rows):
            return NO_ORDER
        size += 1
    return alight(taxi, size, NO_ORDER)


@numba.njit(nogil=True, _nrt=False)
def _write(state, trip, order, order_m):
    """Returns by how much the plan's metres change."""
    riders, metres, trip_of = state
    for seat in range(len(order)):
        riders[trip, seat] = order[seat]
        if order[seat] >= 0:
            trip_of[order[seat]] = trip
    change_m, metres[trip] = order_m - metres[trip], order_m
    return change_m


@numba.njit(nogil=True)
def _replace(state, undo, trip, order, order_m):
    """Put `order` in the place of `trip`. Either may be none, as -1."""
    change_m = 0
    for row, new, new_m in ((trip, np.full(len(order), -1), 0), (order[0], order, order_m)):
        if row >= 0:
            undo.append((row, state[0][row].copy(), state[1][row]))
            change_m += _write(state, row, new, new_m)
    return change_m


@numba.njit(nogil=True)
def _rounds(windows, graph, first, others, state, temperature_m, seed):
    """Take a rider and some of her best partners out of their trips, and put each where she adds least."""
    np.random.seed(seed)
    riders, metres, trip_of = state
    count, seats = riders.shape
    taxi, rows, order, best = empty_taxi(seats), np.zeros(seats, np.int64), riders[0].copy(), riders[0].copy()
    looked_at, loose, undo = np.full(count, -1), [count], [(count, order, count)]
    for turn in range(_ROUNDS_AT_ONCE):
        centre, change_m = np.random.randint(count), 0
        loose.clear()
        undo.clear()
        near = others[first[centre] : first[centre + 1]][:_NEIGHBOURS]
        for ruined in range(np.random.randint(2, _MOST_RUINED + 1) if len(near) else 0):
            who = near[int(len(near) * np.random.random() ** 2)] if ruined else centre
            trip = trip_of[who]
            if trip >= 0:
                place = np.argmax(riders[trip] == who)
                for seat in range(seats):
                    order[seat] = riders[trip, seat + (seat >= place)] if seat < seats - 1 else -1
                order_m = _metres(windows, graph, taxi, order, rows) if order[0] >= 0 else 0
                change_m += _replace(state, undo, trip, order, order_m)
                trip_of[who] = -1
                loose.append(who)
        for who in np.random.permutation(np.array(loose)):
            best[:], best[0], best_trip = -1, who, -1
            best_m = least_m = windows[who, OWN_M]
            for other in others[first[who] : first[who + 1]][:_NEIGHBOURS]:
                trip = trip_of[other]
                if trip < 0 or riders[trip, -1] >= 0 or looked_at[trip] == turn * count + who:
                    continue
                looked_at[trip] = turn * count + who
                for place in range(np.argmin(riders[trip]) + 1):
                    for seat in range(seats):
                        order[seat] = who if seat == place else riders[trip, seat - (seat > place)]
                    order_m = _metres(windows, graph, taxi, order, rows)
                    if order_m - metres[trip] < least_m:
                        best[:], best_trip, best_m, least_m = order, trip, order_m, order_m - metres[trip]
            change_m += _replace(state, undo, best_trip, best, best_m)
        if change_m > temperature_m * np.random.exponential():
            for trip, old, old_m in undo[::-1]:
                _write(state, trip, old, old_m)
