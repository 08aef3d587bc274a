"""The outcome of a dispatcher's work, and the tables that only a simulation has."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from taxishare.analysis.outcomes import Outcome
from taxishare.model.shifts import REFUSALS, Shifts
from taxishare.model.stops import BOARD, EVENT_NAMES, NOBODY
from taxishare.model.support.compute import Array


@dataclass(frozen=True, eq=False)
class FleetOutcome(Outcome):
    shifts: Shifts

    def vehicles(self, rows: slice) -> tuple[Array, Array]:
        shifts, firsts = self.shifts, self.shifts.trip_spans[:, 0]
        empty_m, by_stop = shifts.stops.running_total(shifts.leg_m * (shifts.load == 0))[firsts], np.argsort(firsts)
        taxi, since_last_m = shifts.stops.tour[firsts], empty_m.copy()
        since_last_m[by_stop[1:]] -= empty_m[by_stop[:-1]] * (np.diff(taxi[by_stop]) == 0)
        return shifts.vehicles[taxi[rows]], since_last_m[rows]

    def taxi_stops(self) -> pd.DataFrame:
        """A row for the end of each leg, taxi by taxi."""
        shifts, stops = self.shifts, self.shifts.stops
        return pd.DataFrame(
            {
                "vehicle": _text(shifts.vehicles[stops.tour]),
                "stop": np.arange(len(stops.tour)) - stops.offsets[stops.tour] + 1,
                "event": _text(np.array(EVENT_NAMES, object)[stops.event]),
                "passenger": _text(np.where(stops.ride == NOBODY, None, self.schedule.passengers.ids[stops.ride])),  # type: ignore[call-overload]
                "time": self._times(stops.time_s),
                **self._degrees(stops.place),
                "set_out_time": self._times(shifts.set_out_s),
                "odometer_m": stops.odometer_m,
                "aboard": shifts.aboard,
            }
        )

    def served(self) -> pd.DataFrame:
        """A row for each rider who was carried, in the order of calls."""
        trips = self.schedule.trips
        by_call, vehicles = np.argsort(trips.members), self.vehicles(slice(None))[0][trips.trip_of_member]
        rides = self.assignments().assign(vehicle=_text(vehicles), shares=self.shifts.is_sharing).iloc[by_call]
        columns = ["vehicle", "board_time", "alight_time", "wait_s", "delay_s", "detour_m", "shares"]
        return self._calls(trips.members[by_call]).join(rides[columns].reset_index(drop=True))

    def refused(self) -> pd.DataFrame:
        """A row for each of the others."""
        table, reasons = self._calls(self.shifts.refused), self.shifts.reasons[self.shifts.refused]
        table.insert(1, "reason", _text(np.array(list(REFUSALS), object)[reasons]))
        return table

    def taxis(self) -> pd.DataFrame:
        """A row for each taxi: where it starts, and its totals."""
        shifts = self.shifts

        def total(per_leg: Array) -> Array:
            return np.bincount(shifts.stops.tour, per_leg, len(shifts.vehicles)).astype(np.int64)

        return pd.DataFrame({"vehicle": _text(shifts.vehicles), **self._degrees(shifts.start_place)}).assign(
            served=total(shifts.stops.event == BOARD),
            distance_m=total(shifts.leg_m),
            empty_m=total(shifts.leg_m * (shifts.load == 0)),
        )

    def _calls(self, who: Array) -> pd.DataFrame:
        rides = self.schedule.passengers
        ends = self._degrees(rides.routes.origins[who], "origin_")
        ends |= self._degrees(rides.routes.destinations[who], "destination_")
        return pd.DataFrame(
            {"passenger": _text(rides.ids[who]), "pickup_time": self._times(rides.pickup_s[who]), **ends}
        )


def _text(values: Array) -> Any:
    """A column that is typed as text even where it is empty."""
    return pd.array(values, dtype="string")
