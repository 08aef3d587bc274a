"""Working out the figures of plans and of simulations."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from taxishare.model.fleet.requests import booked_ahead_s
from taxishare.model.instance import Instance
from taxishare.model.plans import Plan
from taxishare.model.rules import MODEL_RULES
from taxishare.model.schedule import Schedule
from taxishare.model.sharing import SharingModel
from taxishare.model.shifts import PASSED_OVER, REFUSALS, Shifts
from taxishare.model.stops import REPOSITION
from taxishare.model.support.clock import HOUR_S
from taxishare.model.support.compute import Array
from taxishare.options.fleets import FleetOptions
from taxishare.options.plans import RunOptions
from taxishare.options.running import Working
from taxishare.results.fares import fare_shares
from taxishare.results.figures import Burdens, Duty, FleetMeasures, OfferMeasures, PlanMeasures, Proof, Requests, Spread
from taxishare.solvers.fleet_size import SmallestFleet


def plan_measures(
    model: SharingModel, plan: Plan, schedule: Schedule, fleet: SmallestFleet, options: RunOptions, *, is_shared: bool
) -> PlanMeasures:
    trips, rides, sharing = plan.trips, schedule.passengers, plan.trips.is_sharing
    driven_m, alone_m, shortcut_m = trips.total_m, int(schedule.alone.length_m.sum()), int(schedule.shortcut_m.sum())
    (start_s, _), (end_s, _) = schedule.starts, schedule.ends
    # A plan's other riders bear nothing, so they are left out. Where nobody shares, every figure is 0.
    among = (lambda values: values[sharing]) if sharing.any() else (lambda values: np.zeros(1))
    # A trip's first rider never waits, and so pulls the mean of all down.
    joining_s = np.delete(schedule.wait_s, trips.offsets[:-1])
    return PlanMeasures(
        trips=len(trips),
        trips_saved_pct=percent(len(rides) - len(trips), len(rides)),
        vehicle_km=driven_m / 1000,
        vehicle_km_saved_pct=percent(alone_m - driven_m - shortcut_m, alone_m),
        shortcut_km=shortcut_m / 1000,
        vehicle_hours=round(int((end_s - start_s).sum()) / HOUR_S, 2),
        sharing_pct=percent(int(sharing.sum()), len(rides)),
        occupancy=_occupancy(schedule),
        fleet=int(fleet.vehicle.max()) + 1,
        fleet_is_fewest=fleet.is_fewest,
        fleet_lower_bound=fleet.lower_bound,
        shifts=fleet.shifts,
        empty_km=int(fleet.empty_m.sum()) / 1000,
        # With the shortcuts put back, so that it differs from the baseline's by what sharing saves.
        co2_kg=_co2_kg(driven_m + shortcut_m, options),
        fare_share_mean=round(float(fare_shares(schedule)[sharing].mean()), 3) if sharing.any() else 1.0,
        riders=replace(_burdens(schedule, among, model), walk_m=spread_of(among(schedule.walk_m))),
        joining_wait_s_mean=round(float(joining_s.mean()), 1) if len(joining_s) else 0.0,
        proof=_proof(model, plan, options.objective),
        offer=_offer_measures(schedule, is_shared=is_shared),
    )


def _proof(model: SharingModel, plan: Plan, objective: str) -> Proof | None:
    if not plan.status:
        return None
    by_trips = objective == "trips"
    cost, bound = (len(plan.trips), plan.lower_bound) if by_trips else (plan.trips.total_m, plan.lower_bound_m)
    return Proof(
        objective=objective,
        status=plan.status,
        lower_bound=plan.lower_bound,
        lower_bound_km=None if plan.lower_bound_m is None else plan.lower_bound_m / 1000,
        bound_covers=None if bound is None else plan.bound_covers or model.bound_covers,
        gap_pct=None if bound is None else round(100 * (cost - bound) / max(cost, 1), 4),
    )


def fleet_measures(shifts: Shifts, options: FleetOptions) -> FleetMeasures:
    schedule, refusals = shifts.schedule, np.bincount(shifts.reasons[shifts.refused], minlength=len(REFUSALS))
    served, refused, driven_m = len(schedule.trips.members), len(shifts.refused), int(shifts.leg_m.sum())
    roster, late_s = shifts.roster, shifts.late_s.max(axis=1)
    may_be = {
        "too_large": roster.seats is not None,
        "off_duty": roster.hours_s is not None,
        "no_margin": options.margin,
        "passed_over": refusals[PASSED_OVER],
    }
    walk_m = schedule.walk_m if schedule.walking else np.zeros(served)
    return FleetMeasures(
        served=served,
        refused=refused,
        served_pct=percent(served, served + refused),
        refusals={
            reason: count for reason, count in zip(REFUSALS, refusals.tolist(), strict=True) if may_be.get(reason, True)
        },
        vehicle_km=driven_m / 1000,
        empty_km=(driven_m - schedule.trips.total_m) / 1000,
        repositioning_km=int(shifts.leg_m[shifts.stops.event == REPOSITION].sum()) / 1000,
        km_per_served=round(driven_m / 1000 / served, 3) if served else None,
        sharing_pct=percent(int(shifts.is_sharing.sum()), served) if served else None,
        occupancy=_occupancy(schedule) if served else None,
        taxis_used=len(np.unique(roster.taxi[shifts.stops.tour[shifts.load > 0]])),
        co2_kg=_co2_kg(driven_m, options),
        riders=_burdens(schedule, np.asarray, shifts.instance),
        late_pct=percent(int((late_s > 0).sum()), served) if served else None,
        late_s=spread_of(late_s[late_s > 0]),
        walked_km=int(walk_m.sum()) / 1000,
        walking_pct=percent(int((walk_m > 0).sum()), served) if served else None,
        walk_m=spread_of(walk_m),
        duty=None if roster.hours_s is None else _duty(shifts),
        requests=_requests(schedule),
        offer=_offer_measures(schedule, is_shared=True),
    )


def _duty(shifts: Shifts) -> Duty:
    return Duty(
        shifts=len(shifts.roster),
        duty_hours=round(int(np.diff(shifts.duty_s.clip(*shifts.span_s)).sum()) / HOUR_S, 2),
        overtime_hours=round(int(shifts.overtime_s.sum()) / HOUR_S, 2),
    )


def _requests(schedule: Schedule) -> Requests | None:
    rides, served = schedule.passengers, schedule.trips.members
    if rides.recorded_wait_s is None:
        return None
    is_booked, recorded_s = booked_ahead_s(rides) > 0, rides.recorded_wait_s[served]
    return Requests(
        booked=int(is_booked.sum()),
        booked_served=int(is_booked[served].sum()),
        immediate_wait_s=spread_of(schedule.wait_s[~np.isnan(recorded_s)]),
        recorded_wait_s=spread_of(recorded_s[~np.isnan(recorded_s)]),
    )


def _offer_measures(schedule: Schedule, *, is_shared: bool) -> OfferMeasures:
    """There are none where everyone agrees for nothing. Without sharing, nobody is given a discount."""
    rides, served, measures = schedule.passengers, schedule.trips.members, OfferMeasures()
    is_taker = rides.is_taker[served] & is_shared
    if not rides.offer.is_taken_by_all:
        takers_m = int(schedule.alone.length_m[served][is_taker].sum())
        measures = OfferMeasures(takers_km_saved_pct=percent(int(schedule.saved_m.sum()), takers_m))
    if not rides.offer.is_default and (fares := rides.fares(schedule.alone)) is not None:
        discounts = rides.offer.discount / 100 * float(fares[served][is_taker].sum())
        revenue = float(fares[served].sum()) - discounts
        measures = replace(measures, discounts=round(discounts, 2), revenue=round(revenue, 2))
    return measures


def _co2_kg(driven_m: int, options: Working) -> float:
    return round(driven_m * options.co2_g_per_km / 1e6, 1)


def _occupancy(schedule: Schedule) -> float:
    person_m = int((schedule.ride_m * schedule.passengers.party[schedule.trips.members]).sum())
    return round(person_m / max(schedule.trips.total_m, 1), 3)


def _burdens(schedule: Schedule, among: Callable[[Array], Array], instance: Instance) -> Burdens:
    """Of the riders whom `among` picks from the members."""
    delay_s, in_taxi_s = among(schedule.delay_s), among(schedule.in_taxi_s)
    alone_s = among(schedule.alone.duration_s[schedule.trips.members])
    rides = schedule.passengers
    stretch_pct = rides.by_their_rules(instance.rules, lambda own: np.full(len(rides), own.max_stretch))
    over_stretch = int((100 * (in_taxi_s - alone_s) > among(stretch_pct[schedule.trips.members]) * alone_s).sum())
    return Burdens(
        wait_s=spread_of(among(schedule.wait_s)),
        delay_s=spread_of(delay_s),
        detour_m=spread_of(among(schedule.detour_m)),
        # One rider's early arrival does not make up for another's delay.
        lateness_s=spread_of(delay_s.clip(0)),
        early_pct=round(float((100 * (delay_s < 0)).mean()), 2) if len(delay_s) else None,
        in_taxi_s=spread_of(in_taxi_s),
        in_taxi_alone_s_mean=round(float(alone_s.mean()), 1) if len(alone_s) else None,
        in_taxi_over_stretch=over_stretch if "max_stretch" in MODEL_RULES[instance.name] else None,
    )


def spread_of(values: Array) -> Spread:
    if not len(values):
        return Spread(None, None, None, None)
    return Spread._make(round(float(one), 1) for one in (values.mean(), *np.percentile(values, [50, 95]), values.max()))


def percent(part: int, total: int) -> float:
    return round(100 * part / max(total, 1), 2)
