"""A plan with all that was worked out for it, and its rows in the tables that analysts get."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from taxishare.analysis.fares import fare_shares
from taxishare.model.plans import Plan
from taxishare.model.schedule import ALIGHT, BOARD, EVENT_NAMES, Schedule
from taxishare.model.support import clock
from taxishare.model.support.projection import to_degrees
from taxishare.solvers.fleet_size import Fleet


@dataclass(frozen=True, eq=False)
class MeasuredPlan:
    """Its tables are of the trips at positions `start` up to `stop`, by default of all."""

    solver: str
    plan: Plan
    schedule: Schedule
    fleet: Fleet
    measures: dict[str, Any]

    def assignments(self, start: int = 0, stop: int | None = None) -> pd.DataFrame:
        """A row for each rider, by trip and in boarding order."""
        schedule = self._part(start, stop)
        trips, rides = schedule.trips, schedule.passengers
        trip = trips.trip_of_member
        return pd.DataFrame(
            {
                "solver": self.solver,
                "trip": start + trip + 1,
                "seq": np.arange(len(trip)) - trips.offsets[trip] + 1,
                "passenger": rides.ids[trips.members],
                "board_time": clock.local_times(schedule.time_s[:, BOARD], rides.timezone),
                "alight_time": clock.local_times(schedule.time_s[:, ALIGHT], rides.timezone),
                "wait_s": schedule.wait_s,
                "delay_s": schedule.delay_s,
                "detour_m": schedule.detour_m,
                "walk_m": schedule.walk_m,
                "ride_m": schedule.ride_m,
                "fare_share": fare_shares(trips, schedule.odometer_m, schedule.alone.length_m),
            }
        )

    def trips(self, start: int = 0, stop: int | None = None) -> pd.DataFrame:
        """A row for each trip, in the order they start."""
        schedule = self._part(start, stop)
        trips, timezone = schedule.trips, schedule.passengers.timezone
        (start_s, _), (end_s, _) = schedule.starts, schedule.ends
        return pd.DataFrame(
            {
                "solver": self.solver,
                "trip": start + np.arange(len(trips)) + 1,
                "vehicle": self.fleet.vehicle[start:stop] + 1,
                "passengers": trips.sizes,
                "start_time": clock.local_times(start_s, timezone),
                "end_time": clock.local_times(end_s, timezone),
                "distance_m": trips.distance_m.astype(np.int64),
                "saved_m": schedule.saved_m,
                "empty_m": self.fleet.empty_m[start:stop],
            }
        )

    def stops(self, start: int = 0, stop: int | None = None) -> pd.DataFrame:
        """A row for each stop, as they are made."""
        schedule = self._part(start, stop)
        trips, rides = schedule.trips, schedule.passengers
        member, event = np.divmod(schedule.stop_order, 2)
        trip, who = trips.trip_of_member[member], trips.members[member]
        x, y = schedule.place[member, event].T
        lon, lat = to_degrees(x, y, rides.metadata.epsg)
        return pd.DataFrame(
            {
                "solver": self.solver,
                "trip": start + trip + 1,
                "stop": np.arange(len(trip)) - 2 * trips.offsets[trip] + 1,
                "event": pd.Index(EVENT_NAMES, dtype=str)[event],
                "passenger": rides.ids[who],
                "time": clock.local_times(schedule.time_s[member, event], rides.timezone),
                "lon": lon.round(7),
                "lat": lat.round(7),
                "odometer_m": schedule.odometer_m[member, event].astype(np.int64),
                # Every trip ends empty, so one running sum serves them all.
                "aboard": np.cumsum(np.where(event == BOARD, 1, -1) * rides.party[who]),
            }
        )

    def _part(self, start: int, stop: int | None) -> Schedule:
        return self.schedule.part(start, len(self.plan.trips) if stop is None else stop)
