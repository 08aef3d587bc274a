"""Candidate pairs from PostGIS: a superset of the edges, for the exact test to decide."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from taxishare.model.rules import DETOUR, NO_DETOUR
from taxishare.model.sharing import StoredModel
from taxishare.model.support.compute import Array, blocks
from taxishare.queries.postgis.client import Postgis

# Smaller cells and slices join fewer pairs but take longer to make. These are the fastest on San Francisco.
_CELL_M, _SLICE_S, _SLICE_TICKS = 1000, 300, 600_000
#: Where more call than this, the first two are halved.
_DENSE_CALLS_PER_S = 1.0

#: Batches of first rides, each as the parameters that are its model's own.
Batches = Iterator[dict[str, Any]]


def _along_routes(model: StoredModel) -> Batches:
    (pickup_s, duration_s, _), reach = model.alone, model.reach()
    for start, stop in blocks(len(pickup_s), 25_000):
        fineness = 2 if stop - start > _DENSE_CALLS_PER_S * (pickup_s[stop - 1] - pickup_s[start]) else 1
        yield {
            "a_start": start,
            "a_stop": stop,
            "b_start": int(np.searchsorted(pickup_s, pickup_s[start] - reach["max_wait_s"])),
            "b_stop": int(np.searchsorted(pickup_s, (pickup_s + duration_s)[start:stop].max(), "right")),
            "reach_m": reach["radius_m"] + 1,
            "max_wait_s": reach["max_wait_s"],
            "cell_m": max(_CELL_M / fineness, 4 * reach["radius_m"]),
            "slice_s": math.ceil(max(_SLICE_S, reach["max_wait_s"]) / fineness),
            "wait_slices": fineness,
        }


def _within_ellipses(model: StoredModel) -> Batches:
    windows = model.passenger_properties()
    ready, wait_ticks = windows["ready"], int((windows["board_by"] - windows["ready"]).max())
    # Fewer at once, since each has far more candidates.
    for start, stop in blocks(len(ready), 2000):
        yield model.reach() | {
            "a_start": start,
            "a_stop": stop,
            "b_start": int(np.searchsorted(ready, ready[start] - wait_ticks)),
            "b_stop": int(np.searchsorted(ready, windows["alight_by"][start:stop].max(), "right")),
            "wait_ticks": wait_ticks,
            "slice_ticks": max(_SLICE_TICKS, int((windows["alight_by"] - ready).mean()) // 20),
        }


_BATCHES: dict[str, Callable[[StoredModel], Batches]] = {NO_DETOUR: _along_routes, DETOUR: _within_ellipses}


def candidate_pairs(
    postgis: Postgis, scenario: str, dataset_key: int, model: StoredModel
) -> Iterator[tuple[float, Array]]:
    """Batches of distinct rows (a, b), each with the fraction done. Call it inside a transaction."""
    count, query = len(model.passengers), f"{model.name}/candidates.sql"
    postgis.run("hash_joins.sql")
    for batch in _BATCHES[model.name](model):
        table = postgis.copy_out(
            query, {"a": "int64", "b": "int64"}, scenario=scenario, dataset_key=dataset_key, **batch
        )
        keys = np.sort(np.array(table["a"]) * count + np.array(table["b"]))
        yield batch["a_stop"] / count, np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], count))
    postgis.run("any_joins.sql")
