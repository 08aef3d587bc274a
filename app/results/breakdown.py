"""Where and when sharing pays: a result's totals by the area and by the hour of each ride's pickup."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from taxishare.model.areas import PICKUP, Areas
from taxishare.model.schedule import Schedule
from taxishare.model.support import clock, display
from taxishare.model.support.compute import Array
from taxishare.results.fares import saved_parts_m
from taxishare.results.outcomes import Outcome

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def ride_rows(schedule: Schedule, is_sharing: Array) -> pd.DataFrame:
    """What each ride comes to, in the order of calls. One that is refused has no km, and no wait or lateness."""
    rides = schedule.passengers
    trips, length_m = schedule.trips, schedule.alone.length_m
    of_served = pd.DataFrame(
        {
            "sharing": is_sharing,
            "km_alone": length_m[trips.members] / 1000,
            "km_saved": saved_parts_m(schedule) / 1000,
            "wait_s": schedule.wait_s,
            "lateness_s": schedule.delay_s.clip(0),
        },
        index=trips.members,
    ).astype(float)
    rows = of_served.reindex(np.arange(len(rides)))
    return rows.assign(
        refused=rows["km_alone"].isna(),
        taker=rides.is_taker,
        hour=clock.local_hours(rides.pickup_as_recorded_s, rides.timezone),
        area=rides.areas_in_use.names_at(PICKUP),
    )


def totals_by(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """A row for each value of `key` among `ride_rows`. The km are kept to the millimetre, so that they add up."""
    totals = rows.groupby(key, as_index=False).agg(
        rides=("taker", "size"),
        takers=("taker", "sum"),
        sharing=("sharing", "sum"),
        refused=("refused", "sum"),
        km_alone=("km_alone", "sum"),
        km_saved=("km_saved", "sum"),
        wait_s_mean=("wait_s", "mean"),
        lateness_s_mean=("lateness_s", "mean"),
    )
    totals.insert(7, "km_saved_pct", 100 * totals["km_saved"] / totals["km_alone"].where(totals["km_alone"] > 0))
    decimals = {"km_alone": 6, "km_saved": 6, "km_saved_pct": 2, "wait_s_mean": 1, "lateness_s_mean": 1}
    return totals.astype({"sharing": int}).round(decimals)


def of_outcomes(outcomes: Iterable[Outcome], key: str) -> pd.DataFrame:
    tables = {one.solver: totals_by(ride_rows(one.schedule, one.is_sharing), key) for one in outcomes}
    return pd.concat(tables, names=["solver", None]).reset_index(level=0).reset_index(drop=True)


def with_shapes(table: pd.DataFrame, areas: Areas) -> "GeoDataFrame":
    """A table that has a column `area`, with each one's polygons."""
    return display.geo_frame(table, areas.shapes[areas.positions_of(table["area"])])
