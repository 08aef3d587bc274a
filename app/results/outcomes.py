"""What a strategy's work comes to, and its rows in the tables that analysts get."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from taxishare.model.schedule import Schedule
from taxishare.model.stops import ALIGHT, BOARD, EVENT_NAMES
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_degrees
from taxishare.results.fares import fare_shares
from taxishare.results.figures import PlanMeasures
from taxishare.results.takers import taker_columns
from taxishare.solvers.fleet_size import SmallestFleet


@dataclass(frozen=True, eq=False)
class Outcome(ABC):
    """Checked and measured trips. Its tables are of those at positions `start` up to `stop`, by default of all."""

    solver: str
    schedule: Schedule

    @abstractmethod
    def vehicles(self, rows: slice) -> tuple[Array, Array]:
        """The taxi of each of these trips, and the metres that it drove empty to get there."""

    @property
    def is_sharing(self) -> Array:
        """For each member of the trips."""
        return self.schedule.trips.is_sharing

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
                "board_time": self._times(schedule.time_s[:, BOARD]),
                "alight_time": self._times(schedule.time_s[:, ALIGHT]),
                "wait_s": schedule.wait_s,
                "delay_s": schedule.delay_s,
                "detour_m": schedule.detour_m,
                "walk_m": schedule.walk_m,
                "ride_m": schedule.ride_m,
                "fare_share": fare_shares(schedule),
                **taker_columns(schedule, trips.members),
                **rides.attribute_columns(trips.members),
            }
        )

    def trips(self, start: int = 0, stop: int | None = None) -> pd.DataFrame:
        """A row for each trip, in the order they start."""
        schedule = self._part(start, stop)
        trips, (vehicle, empty_m) = schedule.trips, self.vehicles(slice(start, stop))
        (start_s, _), (end_s, _) = schedule.starts, schedule.ends
        return pd.DataFrame(
            {
                "solver": self.solver,
                "trip": start + np.arange(len(trips)) + 1,
                "vehicle": vehicle,
                "passengers": trips.sizes,
                "start_time": self._times(start_s),
                "end_time": self._times(end_s),
                "distance_m": trips.distance_m.astype(np.int64),
                "saved_m": schedule.saved_m,
                "empty_m": empty_m,
            }
        )

    def stops(self, start: int = 0, stop: int | None = None) -> pd.DataFrame:
        """A row for each stop, as they are made."""
        stops, rides = self._part(start, stop).stops, self.schedule.passengers
        return pd.DataFrame(
            {
                "solver": self.solver,
                "trip": start + stops.tour + 1,
                "stop": np.arange(len(stops.tour)) - stops.offsets[stops.tour] + 1,
                "event": pd.Index(EVENT_NAMES, dtype=str)[stops.event],
                "passenger": rides.ids[stops.ride],
                "time": self._times(stops.time_s),
                **self._degrees(stops.place),
                "odometer_m": stops.odometer_m.astype(np.int64),
                "aboard": stops.aboard(rides.party),
            }
        )

    def trip_story(self, trip: int) -> pd.DataFrame:
        """One trip's stops, for an explanation."""
        stops = self.stops(trip, trip + 1)[["time", "odometer_m", "event", "passenger", "aboard"]]
        return stops.assign(event=stops["event"] + "s")

    def _part(self, start: int, stop: int | None) -> Schedule:
        return self.schedule.part(start, len(self.schedule.trips) if stop is None else stop)

    def _times(self, unix_s: Array) -> pd.DatetimeIndex:
        return clock.local_times(unix_s, self.schedule.passengers.timezone)

    def _degrees(self, places: Array, prefix: str = "") -> dict[str, Array]:
        lon, lat = points_to_degrees(places, self.schedule.passengers.metadata.epsg).round(7).T
        return {f"{prefix}lon": lon, f"{prefix}lat": lat}


@dataclass(frozen=True, eq=False)
class PlanOutcome(Outcome):
    measures: PlanMeasures
    fleet: SmallestFleet

    def vehicles(self, rows: slice) -> tuple[Array, Array]:
        return self.fleet.vehicle[rows] + 1, self.fleet.empty_m[rows]
