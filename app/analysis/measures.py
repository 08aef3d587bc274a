"""What a plan comes to, beside the baseline. docs/measures.md defines each measure."""

from typing import Any

import numpy as np

from taxishare.analysis.fares import fare_shares
from taxishare.model.plans import Plan
from taxishare.model.rules import DETOUR, Rules
from taxishare.model.schedule import Schedule
from taxishare.model.sharing import SharingModel
from taxishare.model.support.clock import HOUR_S
from taxishare.model.support.compute import Array
from taxishare.options import RunOptions
from taxishare.solvers.fleet_size import Fleet

#: Properties of a schedule that are summarised over the rides that share; for the others all are zero.
BURDENS = ("wait_s", "delay_s", "detour_m", "walk_m")


def measure(model: SharingModel, plan: Plan, schedule: Schedule, fleet: Fleet, options: RunOptions) -> dict[str, Any]:
    trips, rides, sharing = plan.trips, schedule.passengers, plan.trips.is_sharing
    driven_m, alone_m = trips.total_m, int(schedule.alone.length_m.sum())
    (start_s, _), (end_s, _) = schedule.starts, schedule.ends
    fares = fare_shares(trips, schedule.odometer_m, schedule.alone.length_m)[sharing]
    measures: dict[str, Any] = {
        "trips": len(trips),
        "trips_saved_pct": percent(len(rides) - len(trips), len(rides)),
        "vehicle_km": driven_m / 1000,
        "vehicle_km_saved_pct": percent(alone_m - driven_m, alone_m),
        "vehicle_hours": round(int((end_s - start_s).sum()) / HOUR_S, 2),
        "sharing_pct": percent(int(sharing.sum()), len(rides)),
        "occupancy": round(int((schedule.ride_m * rides.party[trips.members]).sum()) / max(driven_m, 1), 3),
        "fleet": int(fleet.vehicle.max()) + 1,
        "fleet_is_fewest": fleet.is_fewest,
        "fleet_lower_bound": fleet.lower_bound,
        "shifts": fleet.shifts,
        "empty_km": int(fleet.empty_m.sum()) / 1000,
        "co2_kg": round(driven_m * options.co2_g_per_km / 1e6, 1),
        "fare_share_mean": round(float(fares.mean()), 3) if sharing.any() else 1.0,
    }

    def of_sharers(values: Array) -> Array:
        return values[sharing] if sharing.any() else np.zeros(1)

    for burden in BURDENS:
        measures |= spread_of(burden, of_sharers(getattr(schedule, burden)))
    measures |= time_measures(
        of_sharers(schedule.delay_s),
        of_sharers(schedule.in_taxi_s),
        of_sharers(schedule.alone.duration_s[trips.members]),
        model.rules if model.name == DETOUR else None,
    )
    # A trip's first rider never waits, and so pulls the mean of all down.
    joining_s = np.delete(schedule.wait_s, trips.offsets[:-1])
    measures["joining_wait_s_mean"] = round(float(joining_s.mean()), 1) if len(joining_s) else 0.0

    if plan.status:
        cost, bound = (len(trips), plan.lower_bound) if options.objective == "trips" else (driven_m, plan.lower_bound_m)
        measures |= {
            "objective": options.objective,
            "status": plan.status,
            "lower_bound": plan.lower_bound,
            "lower_bound_km": None if plan.lower_bound_m is None else plan.lower_bound_m / 1000,
            "bound_covers": None if bound is None else model.bound_covers,
            "gap_pct": None if bound is None else round(100 * (cost - bound) / max(cost, 1), 4),
        }
    return measures


def time_measures(delay_s: Array, in_taxi_s: Array, alone_s: Array, rules: Rules | None) -> dict[str, Any]:
    """What plans and simulations alike say of some rides' time. Means and shares are None where there is no ride.

    Args:
        delay_s, in_taxi_s: Each ride's.
        alone_s: Its time in a taxi of its own.
        rules: Those whose `max_stretch` to compare with, if the model has that rule.
    """

    def mean(values: Array, digits: int = 1) -> float | None:
        return round(float(values.mean()), digits) if len(values) else None

    measures: dict[str, Any] = {
        # One rider's early arrival does not make up for another's delay.
        **spread_of("lateness_s", delay_s.clip(0)),
        "early_pct": mean(100 * (delay_s < 0), 2),
        **spread_of("in_taxi_s", in_taxi_s),
        "in_taxi_alone_s_mean": mean(alone_s),
    }
    if rules:
        measures["in_taxi_over_stretch"] = int((100 * (in_taxi_s - alone_s) > rules.max_stretch * alone_s).sum())
    return measures


def spread_of(name: str, values: Array) -> dict[str, float | None]:
    """`name`_mean, _median, _p95 and _max of `values`. All are None where there are none."""
    names = [f"{name}_{figure}" for figure in ("mean", "median", "p95", "max")]
    if not len(values):
        return dict.fromkeys(names)
    figures = (values.mean(), *np.percentile(values, [50, 95]), values.max())
    return {name: round(float(figure), 1) for name, figure in zip(names, figures, strict=True)}


def percent(part: int, total: int) -> float:
    return round(100 * part / max(total, 1), 2)
