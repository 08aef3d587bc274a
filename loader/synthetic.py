"""A made-up city for the demo: a street grid with a centre, a station and an airport."""

from bisect import bisect
from datetime import date
from itertools import accumulate, chain

import numpy as np
from scipy.sparse import csr_array

from taxishare.loader.rides import unreadable_rows
from taxishare.model.errors import checked_whole
from taxishare.model.metadata import Metadata
from taxishare.model.network import Network
from taxishare.model.passengers import NEEDS, Passengers
from taxishare.model.routes import Routes
from taxishare.model.support import clock
from taxishare.model.support.compute import offsets_of
from taxishare.model.support.projection import apart_m, points_to_degrees

_BLOCK_M, _BLOCKS, _AVENUE_EVERY = 220, 36, 4
#: What a block takes at the speed limit.
_AVENUE_S, _STREET_S = 16.0, 22.0
# In the open Atlantic, so that nobody takes it for a real place on a map.
_EPSG, _CORNER_M = 32626, (500_000, 3_500_000)
#: Column and row, spread in blocks, and share of ride ends.
_PLACES = [(16, 20, 2.0, 0.34), (8, 12, 0.4, 0.17), (32, 4, 0.3, 0.14), (24, 28, 1.5, 0.13), (18, 18, 8.0, 0.22)]
_SHARES_UP_TO = list(accumulate(share for *_, share in _PLACES[:-1]))
_RIDES_BY_HOUR = np.array([3, 2, 1, 1, 1, 2, 4, 9, 12, 9, 6, 6, 7, 6, 6, 7, 9, 12, 13, 10, 8, 7, 6, 4])


def is_in_synthetic_city(lon: float, lat: float) -> bool:
    return bool(apart_m(lon, lat, *points_to_degrees(np.array([_CORNER_M], float), _EPSG)[0]) < 2 * _BLOCKS * _BLOCK_M)


def synthetic_city(count: int, seed: int, days: int = 1) -> Passengers:
    """`count` rides on each of so many `days`."""
    count, seed = checked_whole("passengers", count, 1, 10_000_000), checked_whole("seed", seed, 0, 2**32)
    days = checked_whole("days", days, 1, 10_000_000 // count)
    random, days_ago, count = np.random.default_rng(seed), np.repeat(np.arange(days)[::-1], count), count * days
    hours = random.choice(24, count, p=_RIDES_BY_HOUR / _RIDES_BY_HOUR.sum())
    of_day_s = np.sort((hours * clock.HOUR_S + random.integers(clock.HOUR_S, size=count)).reshape(days, -1)).ravel()
    paths = [_path(random) for _ in range(count)]
    points = np.array(list(chain.from_iterable(paths)), float) * _BLOCK_M + _CORNER_M
    routes = Routes(offsets_of(np.array([len(path) for path in paths])), *points.T, np.zeros(len(points)))  # type: ignore[call-arg]
    speed_mps = (10 - 0.3 * _RIDES_BY_HOUR[of_day_s // clock.HOUR_S]) * random.uniform(0.85, 1.15, count)
    pickup_s = clock.midnight(date(2024, 5, 15), "UTC") - days_ago * clock.DAY_S + of_day_s
    duration_s = np.rint(routes.length_m / speed_mps)
    return Passengers(
        ids=np.array([f"demo-{number:0{max(len(str(count)), 4)}}" for number in range(1, count + 1)], object),
        source_ids=np.full(count, "", object),
        pickup_s=pickup_s,
        recorded_s=pickup_s,
        recorded_duration_s=duration_s,
        routes=routes.spread(duration_s),
        needs=np.tile(np.array(list(NEEDS.values()), np.int32), (count, 1)),
        metadata=Metadata(timezone="UTC", epsg=_EPSG, synthetic=True, sources=[f"synthetic city, seed {seed}"]),
        rejects=unreadable_rows("", []),
        network=_grid(),
    )


def _grid() -> Network:
    """Every street, in both directions. Avenues run from west to east, and are faster."""
    node = np.arange((_BLOCKS + 1) ** 2).reshape(_BLOCKS + 1, -1)
    row, column = np.divmod(node.ravel(), _BLOCKS + 1)
    one, other = np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])
    lengths = csr_array((np.full(2 * len(one), float(_BLOCK_M)), (np.append(one, other), np.append(other, one))))
    tail, head = lengths.tocoo().coords
    is_avenue = (row[tail] == row[head]) & (row[tail] % _AVENUE_EVERY == 0)
    nodes = np.column_stack([column, row]) * float(_BLOCK_M) + _CORNER_M
    return Network(nodes, lengths, np.where(is_avenue, _AVENUE_S, _STREET_S)[:, None], np.zeros(len(nodes), bool))


def _path(random: np.random.Generator) -> list[tuple[int, int]]:
    """A shortest path on the grid, in blocks, that keeps to an avenue where one lies on the way."""
    while True:
        places = [_PLACES[bisect(_SHARES_UP_TO, draw)] for draw in random.random(2).tolist()]
        means = [(mean, spread) for column, row, spread, _ in places for mean in (column, row)]
        x0, y0, x1, y1 = (min(max(round(random.normal(mean, spread)), 0), _BLOCKS) for mean, spread in means)
        if abs(x1 - x0) + abs(y1 - y0) >= 5:
            break
    avenue = min(max(round((y0 + y1) / 2 / _AVENUE_EVERY) * _AVENUE_EVERY, min(y0, y1)), max(y0, y1))
    return list(dict.fromkeys([(x0, y0), (x0, avenue), (x1, avenue), (x1, y1)]))
