"""A bonus for giving work to a taxi that has long been idle.

Always choosing the cheapest taxi leaves distant ones idle where a ride ended, while the near ones fill up, so later
calls are refused. While calls are being refused, a batch therefore drives somewhat farther to use the idle taxis.
"""

from dataclasses import dataclass

import numpy as np

from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import OWN
from taxishare.model.settings import Settings
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.state import FleetState


@dataclass(frozen=True, kw_only=True)
class BonusSettings(Settings):
    """How much farther the `batch` policy drives to use an idle taxi, when the fleet is under strain.

    Attributes:
        bonus_m, long_idle_s: The whole bonus, and for how long by the network's times a taxi must be idle to get it.
        latest_calls, fewest_calls: The strain is judged by so many of the latest calls, once there have been so many.
        many_missed: The strain is full where this share of those calls found no taxi at first.
        overload_weight: It is also full where demand passes what the taxis could drive unshared by 1 over this.
    """

    _may_be_zero = ("bonus_m", "overload_weight")
    bonus_m: float = 3500
    long_idle_s: float = 1200
    latest_calls: int = 200
    fewest_calls: int = 20
    many_missed: float = 0.02
    overload_weight: float = 2


def bonuses_m(fleet: FleetState, call_ticks: Array, was_missed: Array, now: int, settings: BonusSettings) -> Array:
    """(taxis,) at the tick `now`. `call_ticks` and `was_missed` are of all calls so far."""
    if len(call_ticks) < settings.fewest_calls:
        return np.zeros(len(fleet.taxis))
    latest = slice(max(len(call_ticks) - settings.latest_calls, 0), len(call_ticks))
    # Above 1, the taxis could not drive those rides one by one as fast as they are called for.
    load = fleet.windows[latest, OWN].sum() / max(now - call_ticks[latest.start], 1) / len(fleet.taxis)
    strain = min(max(was_missed[latest].mean() / settings.many_missed, settings.overload_weight * (load - 1)), 1)
    idle_s = (now - fleet.taxis["worked_at"]) / TICKS_PER_S
    return np.asarray(settings.bonus_m * strain * (idle_s / settings.long_idle_s).clip(0, 1))
