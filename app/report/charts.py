"""The numbers behind the report's charts. All are aggregates, so their size does not grow with the input."""

from typing import Any

import numpy as np

from taxishare.model.schedule import Schedule
from taxishare.model.support import clock
from taxishare.model.support.compute import Array

_BINS = 24
_LARGEST_SIZE_SHOWN = 12
_ROUND_STEPS_S = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 1800, 3600)


def chart_data(schedule: Schedule) -> dict[str, Any]:
    trips, rides = schedule.trips, schedule.passengers
    shares = trips.is_sharing
    hours = clock.local_hours(rides.pickup_s[trips.members], rides.timezone)
    sizes = np.bincount(trips.sizes.clip(max=_LARGEST_SIZE_SHOWN))[1:]
    return {
        "hours": {
            "shared": np.bincount(hours[shares], minlength=24).tolist(),
            "alone": np.bincount(hours[~shares], minlength=24).tolist(),
        },
        "sizes": {
            "labels": [f"{size}{'+' * (size == _LARGEST_SIZE_SHOWN)}" for size in range(1, len(sizes) + 1)],
            "counts": sizes.tolist(),
        },
        "waits": histogram(schedule.wait_s[shares]),
        "delays": histogram(schedule.delay_s[shares]),
    }


def histogram(seconds: Array) -> dict[str, Any]:
    if not len(seconds):
        return {"step": 1, "starts": [], "counts": []}
    # A few rides that dawdled alone arrive far earlier shared; the first bar takes them in.
    seconds = seconds.clip(int(np.percentile(seconds, 1)))
    span = int(np.ptp(seconds))
    step = next((step for step in _ROUND_STEPS_S if span <= step * _BINS), span // _BINS + 1)
    bins, counts = np.unique(seconds // step, return_counts=True)
    return {"step": step, "starts": (bins * step).tolist(), "counts": counts.tolist()}
