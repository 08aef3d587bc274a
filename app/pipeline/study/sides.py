"""One way to carry a study's rides, in the terms that plans and fleets have in common."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare.model.shifts import Shifts
from taxishare.model.support.clock import HOUR_S
from taxishare.model.support.compute import Array
from taxishare.pipeline.fleet_scenario import Scenario
from taxishare.pipeline.study.duty import on_duty
from taxishare.results.breakdown import ride_rows
from taxishare.results.outcomes import PlanOutcome

RIDE_COLUMNS = ["taker", "refused", "sharing", "km_alone", "km_saved", "wait_s", "lateness_s"]


class Side(NamedTuple):
    """A fleet's totals are scaled up from the rides that it serves to all, and are NaN if it serves none."""

    #: `RIDE_COLUMNS` of `ride_rows` as numbers, in the order of the study's rides.
    rides: pd.DataFrame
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
    rides = ride_rows(outcome.schedule, outcome.is_sharing).assign(km_alone=alone_m / 1000)[RIDE_COLUMNS].astype(float)
    return Side(rides, outcome.measures.empty_km, outcome.measures.fleet)


def fleet_side(shifts: Shifts, scenario: Scenario, ids: "pd.Index[str]", size: float = np.nan) -> Side:
    """What is loaded is scaled by the rides' own km, so that refusing the long rides never passes for a saving."""
    schedule, alone = shifts.schedule, shifts.instance.alone
    rides = ride_rows(schedule, shifts.is_sharing)[RIDE_COLUMNS].astype(float)
    rides = rides.iloc[schedule.passengers.index.get_indexer(ids)].reset_index(drop=True)
    served = schedule.trips.members
    by_rides = len(rides) / len(served) if len(served) else np.nan
    by_km = alone.length_m.sum() / served_m if (served_m := alone.length_m[served].sum()) else by_rides
    rides[["km_alone", "km_saved"]] *= by_km
    hours, most_on_duty = on_duty(shifts, scenario)
    loaded_hours = int((schedule.ends[0] - schedule.starts[0]).sum()) / HOUR_S
    return Side(
        rides,
        empty_km=by_rides * (int(shifts.leg_m.sum()) - schedule.trips.total_m) / 1000,
        taxis=shifts.roster.size,
        hours=by_km * loaded_hours + by_rides * (hours - loaded_hours),
        paid_taxis=by_rides * most_on_duty,
        walked_km=int(schedule.walk_m.sum()) / 1000 if schedule.walking else 0,
        size=size,
    )
