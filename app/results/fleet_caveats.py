"""What a reader of a simulation should be told about its taxis, its calls and its refusals."""

from typing import ClassVar

import numpy as np

from taxishare.loader.shapes.fix_groups import alike_vehicles
from taxishare.model.fleet.operations import Operations
from taxishare.model.fleet.requests import booked_ahead_s, has_request_times
from taxishare.model.fleet.roster import Roster
from taxishare.model.fleet.walking import CIRCUITY
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.passengers import Passengers
from taxishare.model.shifts import PASSED_OVER, TAXIS_BUSY, TAXIS_FAR, TOO_LATE, Shifts
from taxishare.model.support.clock import HOUR_S, local_times
from taxishare.options import RECORDED, FleetOptions
from taxishare.report.fleet_wording import ASSUMPTIONS
from taxishare.report.wording import counted

#: A warning needs at least so many calls, and this share of all, to be refused while that share of the taxis is idle.
_FEWEST_CALLS, _MANY_CALLS, _MANY_TAXIS = 10, 0.02, 0.2
_LONGER_WAITS = "a longer `max_wait` or `notice` lets taxis come from farther away"
_WHAT_HELPS = {
    "none": f'`reposition="refusals"` sends them to where calls are missed, and {_LONGER_WAITS}',
    "refusals": f'`reposition="forecast"` sends them ahead of the calls, and {_LONGER_WAITS}',
    "forecast": f"Repositioning has not been enough, but {_LONGER_WAITS}",
}
UNANCHORED = (
    "How many riders choose to share is only a model's figure, and is likely too high. If a survey or a pilot says how "
    "many accept at some discount, give that as `anchor`."
)


class CountedCaveat(str):
    """A caveat with the figures of one simulation."""

    #: What stands for it in a sweep, where each point has figures of its own.
    in_general: ClassVar[str]


class _IdleTaxis(CountedCaveat):
    in_general = "At some points many calls were refused while taxis stood idle."


class _PassedOver(CountedCaveat):
    in_general = "At some points an overloaded fleet refused costly calls, to serve more in all."


def assumptions(operations: Operations) -> list[str]:
    on_noise = (
        "Each leg's delay is drawn on its own, so no jam holds up many taxis at once. A rider is late if she is picked "
        "up or arrives later than the limits on waiting and on delay allow."
    )
    on_walking = (
        f"A walk is {CIRCUITY:g} times the straight distance, whatever lies in the way. It counts towards the rider's "
        "wait and delay. The fleet with no sharing goes from door to door."
    )
    return [*ASSUMPTIONS, *[on_noise] * bool(operations.noise), *[on_walking] * bool(operations.walking)]


def roster_caveats(roads: RoadInstance, roster: Roster, options: FleetOptions) -> list[str]:
    caveats, rides = [], roads.passengers
    if options.fleet == RECORDED and rides.vehicle is not None:
        caveats.append(
            "The shifts are taken from the simulated rides' own vehicles, which uses hindsight: each starts just where "
            f"and when a ride did, and ends at the last drop-off before a pause of over {options.max_idle:,g} s."
        )
        if unnamed := int((rides.vehicle == "").sum()):
            caveats.append(f"Rides that name no vehicle: {unnamed:,}. They call the fleet, and add no shift to it.")
    if roster.hours_s is not None:
        for alike in alike_vehicles(roster.vehicles)[:1]:
            # As escapes, since the names may look the same.
            caveats.append(
                f"Some taxis may be one vehicle whose name is spelt in several ways, such as {alike[0]!a} and "
                f"{alike[1]!a}. Each spelling is a taxi of its own, so their shifts may overlap."
            )
        is_outside = (roster.end_s <= rides.pickup_s[0]) | (roster.start_s > rides.pickup_s[-1] + HOUR_S)
        if outside := int(is_outside.sum()):
            first, last = (f"{time:%Y-%m-%d %H:%M}" for time in local_times(rides.pickup_s[[0, -1]], rides.timezone))
            caveats.append(
                f"Shifts that lie outside the calls, which are from {first} to {last}: {outside:,} of {len(roster):,}. "
                "Their taxis count towards the size of the fleet all the same."
            )
    return caveats


def call_caveats(rides: Passengers, options: FleetOptions) -> list[str]:
    caveats = []
    if options.notice > options.lead_s or (booked_ahead_s(rides) > options.lead_s).any():
        caveats.append(
            f"Bookings are answered {options.lead_s:,} s ahead at the soonest, so a longer notice adds nothing."
        )
    if rides.requested_before_s is None or not has_request_times(rides):
        return caveats
    if unknown := int(np.isnan(rides.requested_before_s).sum()):
        caveats.append(f"Rides that have no request time, and so call for their recorded pickup time: {unknown:,}.")
    return caveats


def idle_taxi_caveats(shifts: Shifts, reposition: str) -> list[str]:
    pickup_s = shifts.instance.alone.pickup_s
    # No taxi, wherever it stood, could have served the others.
    missed_s = pickup_s[np.isin(shifts.reasons, (TOO_LATE, TAXIS_FAR, TAXIS_BUSY))]
    idle, taxis = shifts.standing_idle(missed_s), shifts.on_duty(missed_s)
    is_misplaced = (idle >= _MANY_TAXIS * taxis) & (idle > 0)
    idle, taxis = idle[is_misplaced], taxis[is_misplaced]
    if len(idle) < max(_FEWEST_CALLS, _MANY_CALLS * len(pickup_s)):
        return []
    return [
        _IdleTaxis(
            f"{len(idle):,} of the {len(shifts.refused):,} refused calls came while at least {_MANY_TAXIS:.0%} of the "
            f"taxis stood idle, on average {idle.mean():,.0f} of {taxis.mean():,.0f}. So the fleet is in the wrong "
            f"places, and more taxis are not the only cure. {_WHAT_HELPS[reposition]}."
        )
    ]


def choice_caveats(shifts: Shifts, options: FleetOptions) -> list[str]:
    offer = shifts.instance.passengers.offer
    return [UNANCHORED] if offer.choice and offer.discount and not options.anchor else []


def passed_over_caveats(shifts: Shifts, fleet: str) -> list[str]:
    """`fleet` says which fleet it is."""
    passed_over = np.flatnonzero(shifts.reasons == PASSED_OVER)
    if not len(passed_over):
        return []
    length_m = shifts.instance.alone.length_m
    served_m = np.delete(length_m, shifts.refused)
    return [
        _PassedOver(
            f"The {fleet} was overloaded at times. To serve more in all, it refused "
            f"{counted(len(passed_over), 'call')} that would have cost it much driving. Those rides average "
            f"{length_m[passed_over].mean() / 1000:.1f} km, and "
            f"the served ones {served_m.mean() / 1000:.1f} km. Without `pass_over`, it takes every call that fits."
        )
    ]
