"""What a reader of a simulation should be told about its taxis, its calls and its refusals."""

import numpy as np

from taxishare.loader.shapes.fix_groups import alike_vehicles
from taxishare.model.caveats import Caveat, Code
from taxishare.model.fleet.requests import booked_ahead_s, has_request_times
from taxishare.model.fleet.roster import Roster
from taxishare.model.options.common import RECORDED
from taxishare.model.passengers import Passengers
from taxishare.model.shifts import PASSED_OVER, TAXIS_BUSY, TAXIS_FAR, TOO_LATE, Shifts
from taxishare.model.support.clock import HOUR_S, local_times
from taxishare.options.fleets import FleetOptions

#: A warning needs at least so many calls, and this share of all, to be refused while that share of the taxis is idle.
_FEWEST_CALLS, _MANY_CALLS, _MANY_TAXIS = 10, 0.02, 0.2


def roster_caveats(rides: Passengers, roster: Roster, options: FleetOptions) -> list[Caveat]:
    caveats = []
    if options.fleet == RECORDED and rides.vehicle is not None:
        caveats.append(Code.RECORDED_SHIFTS(max_idle_s=options.max_idle))
        if unnamed := (rides.vehicle == "").sum():
            caveats.append(Code.NO_VEHICLE(rides=unnamed))
    if roster.hours_s is not None:
        caveats += [Code.ALIKE_TAXIS(one=one, other=other) for one, other, *_ in alike_vehicles(roster.vehicles)[:1]]
        if outside := ((roster.end_s <= rides.pickup_s[0]) | (roster.start_s > rides.pickup_s[-1] + HOUR_S)).sum():
            first, last = (f"{time:%Y-%m-%d %H:%M}" for time in local_times(rides.pickup_s[[0, -1]], rides.timezone))
            caveats.append(Code.SHIFTS_OUTSIDE(first=first, last=last, outside=outside, shifts=len(roster)))
    return caveats


def call_caveats(rides: Passengers, options: FleetOptions) -> list[Caveat]:
    caveats = []
    if options.notice > options.lead_s or (booked_ahead_s(rides) > options.lead_s).any():
        caveats.append(Code.LONG_NOTICE(lead_s=options.lead_s))
    requested_s = rides.requested_before_s
    if requested_s is not None and has_request_times(rides) and (unknown := np.isnan(requested_s).sum()):
        caveats.append(Code.NO_REQUEST_TIME(rides=unknown))
    return caveats


def idle_taxi_caveats(shifts: Shifts, reposition: str) -> list[Caveat]:
    pickup_s = shifts.instance.alone.pickup_s
    # No taxi, wherever it stood, could have served the others.
    missed_s = pickup_s[np.isin(shifts.reasons, (TOO_LATE, TAXIS_FAR, TAXIS_BUSY))]
    idle, taxis = shifts.standing_idle(missed_s), shifts.on_duty(missed_s)
    is_misplaced = (idle >= _MANY_TAXIS * taxis) & (idle > 0)
    idle, taxis = idle[is_misplaced], taxis[is_misplaced]
    if len(idle) < max(_FEWEST_CALLS, _MANY_CALLS * len(pickup_s)):
        return []
    counts = {"calls": len(idle), "refused": len(shifts.refused), "idle": idle.mean(), "taxis": taxis.mean()}
    return [Code.IDLE_TAXIS(**counts, share=_MANY_TAXIS, reposition=reposition)]


def choice_caveats(shifts: Shifts, options: FleetOptions) -> list[Caveat]:
    offer = shifts.instance.passengers.offer
    return [Code.UNANCHORED()] if offer.choice and offer.discount and not options.anchor else []


def passed_over_caveats(shifts: Shifts, fleet: str) -> list[Caveat]:
    """`fleet` is their subject."""
    length_km = shifts.instance.alone.length_m / 1000
    if not len(refused_km := length_km[shifts.reasons == PASSED_OVER]):
        return []
    served_km = np.delete(length_km, shifts.refused).mean()
    return [Code.PASSED_OVER(fleet, calls=len(refused_km), refused_km=refused_km.mean(), served_km=served_km)]
