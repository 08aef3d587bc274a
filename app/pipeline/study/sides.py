"""One way to carry a study's rides, in the terms that plans and fleets have in common."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare.model.shifts import Shifts
from taxishare.model.stops import BOARD
from taxishare.model.support.clock import HOUR_S
from taxishare.model.support.compute import Array
from taxishare.pipeline.fleet_scenario import Scenario
from taxishare.pipeline.study.duty import on_duty
from taxishare.results.breakdown import ride_rows
from taxishare.results.outcomes import PlanOutcome

RIDE_COLUMNS = ["taker", "refused", "sharing", "km_alone", "km_saved", "wait_s", "lateness_s", "walk_m", "empty_km"]


class Side(NamedTuple):
    """A fleet's totals are scaled up from the rides that it serves to all, and are NaN if it serves none."""

    #: `RIDE_COLUMNS` of `ride_rows` as numbers, in the order of the study's rides.
    rides: pd.DataFrame
    #: (legs, 3) for a fleet: the nodes at the ends of each leg, and the factor by which it is scaled.
    legs: Array
    empty_km: float
    taxis: float
    #: The rest are NaN for a plan, which has no shifts.
    hours: float = np.nan
    #: The most taxis on duty at once, scaled up like the hours.
    paid_taxis: float = np.nan
    walked_km: float = np.nan
    #: The mean number of taxis on duty, against which a sized fleet's figures are fitted.
    size: float = np.nan


def plan_side(outcome: PlanOutcome, alone_m: Array) -> Side:
    rides = ride_rows(outcome.schedule, outcome.is_sharing).assign(km_alone=alone_m / 1000)
    return Side(
        rides.reindex(columns=RIDE_COLUMNS).astype(float),
        np.zeros((0, 3)),
        outcome.measures.empty_km,
        outcome.measures.fleet,
    )


def fleet_side(shifts: Shifts, scenario: Scenario, ids: "pd.Index[str]", size: float = np.nan) -> Side:
    """What is loaded is scaled by the rides' own km, so that refusing the long rides never passes for a saving."""
    schedule, alone = shifts.schedule, shifts.instance.alone
    served, stops, rides = schedule.trips.members, shifts.stops, ride_rows(schedule, shifts.is_sharing)
    rides = rides.assign(walk_m=pd.Series(schedule.walk_m * bool(schedule.walking), served), empty_km=_empty_km(shifts))
    rides = rides[RIDE_COLUMNS].astype(float).iloc[schedule.passengers.index.get_indexer(ids)].reset_index(drop=True)
    by_rides = len(rides) / len(served) if len(served) else np.nan
    by_km = alone.length_m.sum() / served_m if (served_m := alone.length_m[served].sum()) else by_rides
    rides[["km_alone", "km_saved"]] *= by_km
    rides["empty_km"] *= by_rides
    assert stops.start is not None
    starts = stops.previous(stops.site, stops.start[stops.tour])
    hours, most_on_duty = on_duty(shifts, scenario)
    loaded_hours = int((schedule.ends[0] - schedule.starts[0]).sum()) / HOUR_S
    return Side(
        rides,
        np.column_stack([starts, stops.site, np.where(shifts.load > 0, by_km, by_rides)])[shifts.leg_m > 0],
        empty_km=by_rides * (int(shifts.leg_m.sum()) - schedule.trips.total_m) / 1000,
        taxis=shifts.roster.size,
        hours=by_km * loaded_hours + by_rides * (hours - loaded_hours),
        paid_taxis=by_rides * most_on_duty,
        walked_km=int(schedule.walk_m.sum()) / 1000 if schedule.walking else 0,
        size=size,
    )


def _empty_km(shifts: Shifts) -> Array:
    """For each ride, that of fetching her, and of any idle taxi that is sent on before the next rider is ready."""
    stops, pickup_s = shifts.stops, shifts.instance.alone.pickup_s
    ride = np.where(stops.event == BOARD, stops.ride, (pickup_s.searchsorted(shifts.set_out_s, "right") - 1).clip(0))
    return np.bincount(ride, shifts.leg_m * (shifts.load == 0), len(pickup_s)) / 1000
