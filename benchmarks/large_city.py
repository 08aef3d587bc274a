"""Fleets in a made-up city of 44 by 44 km, which has one copy of Manhattan's morning, or ten side by side."""

import resource

import numpy as np
import pandas as pd

import taxishare
from benchmarks import fleets
from benchmarks.harness import data, scratch
from benchmarks.tables import record
from taxishare.model.support.projection import points_to_metres

_SIDE, _BLOCK_M, _EPSG, _CORNER = 550, 80, 32618, (500_000, 4_500_000)
#: Every so many streets there is one with this speed, in metres a second.
_CLASSES = {1: 5, 5: 8, 25: 14}
#: Manhattan's avenues run so many degrees east of north.
_TILT = np.radians(29)
_COPIES, _TAXIS_A_COPY = 10, 2000
_MOST_MS, _MOST_GB = {"insert": 1, "batch": 3}, 6


def _roads():
    folder = scratch() / "large-city"
    folder.mkdir(exist_ok=True)
    ids = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    x, y = np.indices(ids.shape).reshape(2, -1) * _BLOCK_M + np.array(_CORNER)[:, None]
    pd.DataFrame({"id": ids.ravel(), "x": x, "y": y}).to_csv(folder / "nodes.csv", index=False)
    mps = np.max([speed * (np.arange(_SIDE) % every == 0) for every, speed in _CLASSES.items()], axis=0)
    seconds, parts = np.repeat(_BLOCK_M / mps, _SIDE - 1), []
    for streets in (ids, ids.T):
        ends = streets[:, :-1].ravel(), streets[:, 1:].ravel()
        parts += [pd.DataFrame({"from": one, "to": other, "travel_s": seconds}) for one, other in (ends, ends[::-1])]
    pd.concat(parts).to_csv(folder / "edges.csv", index=False)
    (folder / "crs.info").write_text(f"EPSG:{_EPSG}")
    return folder


def read_copies(copies):
    """Each copy is turned upright, and has a strip of the city to itself."""
    options = {"hours": "8-9", "columns": {"party": ""}, "roads": data() / "roads/manhattan_timed"}
    hour = taxishare.read(data() / "nyc/yellow_2015-12-01.csv.xz", **options)
    ends = points_to_metres(hour.ends_in_degrees.reshape(-1, 2), _EPSG)
    ends = ends @ np.array([[np.cos(_TILT), np.sin(_TILT)], [-np.sin(_TILT), np.cos(_TILT)]])
    strip_m = (_SIDE - 1) * _BLOCK_M / _COPIES
    ends = (ends - np.median(ends, axis=0) + (strip_m / 2, _SIDE * _BLOCK_M / 2)).reshape(-1, 4)
    is_within = (np.abs(ends[:, ::2] - strip_m / 2) < strip_m / 2).all(axis=1)
    times, columns = (
        hour.to_frame()["pickup_time"][is_within],
        ["origin_x", "origin_y", "destination_x", "destination_y"],
    )
    tables = [
        pd.DataFrame(ends[is_within] + np.tile(np.add(_CORNER, (copy * strip_m, 0)), 2), times, columns)
        for copy in range(copies)
    ]
    how = {"crs": _EPSG, "timezone": hour.timezone, "roads": _roads(), "keep_duplicates": True}
    return taxishare.read(pd.concat(tables).reset_index(), **how)


def large_city():
    """The time is that of the stage in which both fleets run side by side, checks included."""
    fleets.warm_up()
    missed = []
    for copies in (1, _COPIES):
        calls, taxis = read_copies(copies), copies * _TAXIS_A_COPY
        for policy, most_ms in _MOST_MS.items():
            summary, *_ = fleets.simulate(calls, taxishare.Rules(speeds="network"), fleet=taxis, policy=policy)
            print(summary["seconds"], flush=True)
            ms = 1000 * summary["seconds"]["simulate"] / summary["passengers"]
            peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
            figures = f"{summary['passengers']:,}", f"{summary['served_pct']:.1f}%", f"{summary['km_per_served']:.2f}"
            record("large-city", (f"{taxis:,}", f"`{policy}`"), *figures, f"{ms:.2f}", f"{peak_gb:.1f}")
            missed += [policy] * (ms > most_ms or peak_gb > _MOST_GB)
    return f"Too slow or too large: {', '.join(missed)}" if missed else 0


CASES = {"fleet-large-city": large_city}
