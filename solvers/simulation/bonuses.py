"""What it is worth to give work to a taxi that has had none for a while.

The fewest metres now can lose calls later: busy taxis fill up, while idle ones stay for good where a ride left them,
just out of reach of most calls. So while calls are being lost, a batch drives somewhat farther to use those.
"""

import numpy as np

from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import OWN
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.state import FleetState

#: The whole bonus, and the seconds of the network's time for which a taxi must have been idle to get it.
_BONUS_M, _LONG_IDLE_S = 3500, 1200
#: The strain on a fleet is judged by so many of the latest calls, and not at all before there have been a few.
_LATEST_CALLS, _FEWEST_CALLS = 200, 20
#: It is full where this share of them found no taxi at first.
_MANY_MISSED = 0.02


def bonuses_m(fleet: FleetState, call_ticks: Array, was_missed: Array, now: int) -> Array:
    """(taxis,) at the tick `now`. `call_ticks` and `was_missed` are of all calls so far."""
    if len(call_ticks) < _FEWEST_CALLS:
        return np.zeros(len(fleet.taxis))
    latest = slice(max(len(call_ticks) - _LATEST_CALLS, 0), len(call_ticks))
    # Above 1, the taxis could not drive those rides one by one as fast as they are called for.
    load = fleet.windows[latest, OWN].sum() / max(now - call_ticks[latest.start], 1) / len(fleet.taxis)
    strain = min(max(was_missed[latest].mean() / _MANY_MISSED, 2 * (load - 1)), 1)
    idle_s = (now - fleet.taxis["worked_at"]) / TICKS_PER_S
    return np.asarray(_BONUS_M * strain * (idle_s / _LONG_IDLE_S).clip(0, 1))
