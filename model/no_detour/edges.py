"""The exact edge test, which both engines use."""

import numpy as np

from taxishare.model.no_detour.time_windows import (
    ALIGHT_BY_S,
    BOARD_BY_S,
    DURATION_S,
    LENGTH_M,
    LONGEST_M,
    PARTY,
    PICKUP_S,
    ROOM,
    Demand,
)
from taxishare.model.routes import locate
from taxishare.model.support.compute import Array, kernel, lean_kernel

NO_EDGE, INSIDE, ONWARD = range(3)
KIND_NAMES = np.array(["", "inside", "onward"], object)
# Columns of a link. Offsets are from the start of a's route, but an onward drop's are from the start of b's.
LINK_COLUMNS = ("kind", "board_s", "board_m", "drop_s", "drop_m")
KIND, BOARD_S, BOARD_M, DROP_S, DROP_M = range(5)
LINK_WIDTH = len(LINK_COLUMNS)


@lean_kernel
def _record(link: Array, kind: int, board_s: int, board_m: int, drop_s: int, drop_m: int) -> bool:
    link[KIND], link[BOARD_S], link[BOARD_M], link[DROP_S], link[DROP_M] = (kind, board_s, board_m, drop_s, drop_m)
    return True


@lean_kernel
def check_edge(demand: Demand, a: int, b: int, link: Array) -> bool:
    """Whether b can board the taxi that carries a, as docs/plans.md defines it. `link` gets the edge, or NO_EDGE."""
    tracks, windows, limits = demand
    link[KIND] = NO_EDGE
    # Two single riders have their edge at any capacity: seats are the boarding rule's matter.
    if windows[a, PARTY] + windows[b, PARTY] > min(max(limits.capacity, 2), windows[a, ROOM], windows[b, ROOM]):
        return False

    # 1. a's taxi passes b's origin while she waits.
    origin = tracks.start[b]
    walk_m, board_s, board_m = locate(tracks, a, tracks.x[origin], tracks.y[origin], limits.radius_m)
    at = windows[a, PICKUP_S] + board_s
    if walk_m > limits.radius_m or at > windows[b, BOARD_BY_S]:
        return False
    if not windows[b, PICKUP_S] <= at <= windows[b, ALIGHT_BY_S] - windows[b, DURATION_S]:
        return False

    # 2. It passes her destination too.
    end = tracks.stop[b] - 1
    walk_m, drop_s, drop_m = locate(tracks, a, tracks.x[end], tracks.y[end], limits.radius_m)
    if (
        walk_m <= limits.radius_m
        and limits.min_shared_m <= drop_m - board_m <= windows[b, LONGEST_M]
        and at <= windows[a, PICKUP_S] + drop_s <= windows[b, ALIGHT_BY_S]
    ):
        return _record(link, INSIDE, board_s, board_m, drop_s, drop_m)

    # 3. Or her route passes a's destination.
    end = tracks.stop[a] - 1
    walk_m, drop_s, drop_m = locate(tracks, b, tracks.x[end], tracks.y[end], limits.radius_m)
    if (
        walk_m <= limits.radius_m
        and min(drop_m, windows[a, LENGTH_M] - board_m) >= limits.min_shared_m
        and board_m + drop_m <= windows[a, LONGEST_M]
        and at + drop_s <= windows[a, ALIGHT_BY_S]
    ):
        return _record(link, ONWARD, board_s, board_m, drop_s, drop_m)
    return False


@kernel
def edges_among(demand: Demand, pairs: Array) -> Array:
    """Rows of (a, b, link...) for those pairs (a, b) that are edges."""
    rows = np.empty((len(pairs), 2 + LINK_WIDTH), np.int32)
    count = 0
    for pair in range(len(pairs)):
        a, b = np.int64(pairs[pair, 0]), np.int64(pairs[pair, 1])
        if check_edge(demand, int(a), int(b), rows[count, 2:]):
            rows[count, 0], rows[count, 1] = a, b
            count += 1
    return rows[:count].copy()
