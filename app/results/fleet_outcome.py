"""The outcome of a dispatcher's work, and the tables that only a simulation has."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from taxishare.model.fleet.requests import booked_ahead_s
from taxishare.model.fleet.roster import NO_END_S, NO_START_S
from taxishare.model.shifts import REFUSALS, Shifts
from taxishare.model.stops import BOARD, EVENT_NAMES, NOBODY
from taxishare.model.support.compute import Array
from taxishare.results.figures import FleetMeasures
from taxishare.results.outcomes import Outcome
from taxishare.results.takers import taker_columns


@dataclass(frozen=True, eq=False)
class FleetOutcome(Outcome):
    measures: FleetMeasures
    shifts: Shifts

    def vehicles(self, rows: slice) -> tuple[Array, Array]:
        shifts, firsts = self.shifts, self.shifts.trip_spans[:, 0]
        empty_m, by_stop = shifts.stops.running_total(shifts.leg_m * (shifts.load == 0))[firsts], np.argsort(firsts)
        taxi, since_last_m = shifts.stops.tour[firsts], empty_m.copy()
        since_last_m[by_stop[1:]] -= empty_m[by_stop[:-1]] * (np.diff(taxi[by_stop]) == 0)
        return shifts.roster.vehicles[taxi[rows]], since_last_m[rows]

    @property
    def is_sharing(self) -> Array:
        return self.shifts.is_sharing

    def taxi_stops(self) -> pd.DataFrame:
        """A row for the end of each leg, taxi by taxi."""
        shifts, stops, roster = self.shifts, self.shifts.stops, self.shifts.roster
        # A taxi's stops and metres are counted on from shift to shift.
        first_stop = stops.offsets[stops.tour + 1 - roster.number[stops.tour]]
        driven_m = np.append(0, shifts.leg_m.cumsum())
        return pd.DataFrame(
            {
                "vehicle": _text(roster.vehicles[stops.tour]),
                **({} if roster.hours_s is None else {"shift": roster.number[stops.tour]}),
                "stop": np.arange(len(stops.tour)) - first_stop + 1,
                "event": _text(np.array(EVENT_NAMES, object)[stops.event]),
                "passenger": _text(np.where(stops.ride == NOBODY, None, self.schedule.passengers.ids[stops.ride])),  # type: ignore[call-overload]
                "time": self._times(stops.time_s),
                **self._degrees(stops.place),
                "set_out_time": self._times(shifts.set_out_s),
                "odometer_m": driven_m[1:] - driven_m[first_stop],
                "aboard": shifts.aboard,
            }
        )

    def served(self) -> pd.DataFrame:
        """A row for each rider who was carried, in the order of calls."""
        trips, operations = self.schedule.trips, self.shifts.operations
        by_call, vehicles = np.argsort(trips.members), self.vehicles(slice(None))[0][trips.trip_of_member]
        rides = self.assignments().assign(vehicle=_text(vehicles), shares=self.shifts.is_sharing).iloc[by_call]
        columns = ["vehicle", "board_time", "alight_time", "wait_s", "delay_s", "detour_m", "shares"]
        table = self._calls(trips.members[by_call]).join(rides[columns].reset_index(drop=True))
        if operations.noise:
            table["late_s"] = self.shifts.late_s.max(axis=1)[by_call]
        if operations.told_s is not None:
            table["walk_m"] = rides["walk_m"].to_numpy()
            table["told_time"] = self._times(operations.told_s[trips.members[by_call]])
        return self._with_attributes(table, trips.members[by_call])

    def refused(self) -> pd.DataFrame:
        """A row for each of the others."""
        table, reasons = self._calls(self.shifts.refused), self.shifts.reasons[self.shifts.refused]
        table.insert(1, "reason", _text(np.array(list(REFUSALS), object)[reasons]))
        return self._with_attributes(table, self.shifts.refused)

    def taxis(self) -> pd.DataFrame:
        """A row for each taxi, or for each of its shifts: where it starts, and its totals."""
        shifts, roster = self.shifts, self.shifts.roster

        def total(per_leg: Array) -> Array:
            return np.bincount(shifts.stops.tour, per_leg, len(roster)).astype(np.int64)

        table = pd.DataFrame({"vehicle": _text(roster.vehicles), **self._degrees(shifts.start_place)})
        if roster.seats is not None:
            table["seats"] = roster.seats
        if roster.hours_s is not None:
            table.insert(1, "shift", roster.number)
            for name, at_s in zip(("start_time", "end_time"), roster.hours_s.T, strict=True):
                is_set = (at_s > NO_START_S) & (at_s < NO_END_S)
                table[name] = self._times(at_s * is_set).where(is_set)
            table["overtime_s"] = shifts.overtime_s
        return table.assign(
            served=total(shifts.stops.event == BOARD),
            distance_m=total(shifts.leg_m),
            empty_m=total(shifts.leg_m * (shifts.load == 0)),
        )

    def _with_attributes(self, table: pd.DataFrame, who: Array) -> pd.DataFrame:
        return table.join(pd.DataFrame(self.schedule.passengers.attribute_columns(who), table.index))

    def _calls(self, who: Array) -> pd.DataFrame:
        rides = self.schedule.passengers
        ends = self._degrees(rides.routes.origins[who], "origin_")
        ends |= self._degrees(rides.routes.destinations[who], "destination_")
        table = pd.DataFrame(
            {"passenger": _text(rides.ids[who]), "pickup_time": self._times(rides.pickup_s[who]), **ends}
        )
        if rides.recorded_wait_s is not None and (request_times := rides.request_times) is not None:
            table["request_time"], table["booked"] = request_times[who], booked_ahead_s(rides)[who] > 0
            table["recorded_wait_s"] = pd.array(rides.recorded_wait_s[who], dtype="Int64")
        return table.assign(**taker_columns(self.schedule, who))


def _text(values: Array) -> Any:
    """A column that is typed as text even where it is empty."""
    return pd.array(values, dtype="string")
