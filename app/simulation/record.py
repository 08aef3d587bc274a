"""All that a simulation found, and its tables. `Simulation` is its public face."""

from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from taxishare.analysis.run_record import FORMAT_VERSION, about_passengers, ride_caveats
from taxishare.model.legs.time_windows import DESTINATION, ORIGIN
from taxishare.model.passengers import Passengers
from taxishare.model.plans import BASELINE
from taxishare.model.rules import DETOUR
from taxishare.model.schedule import ALIGHT, BOARD
from taxishare.model.shifts import EVENT_NAMES, NOBODY, REFUSALS, Shifts
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_degrees
from taxishare.model.support.stages import Stages
from taxishare.simulation.measures import measure
from taxishare.simulation.options import FleetOptions
from taxishare.simulation.setting import Setting
from taxishare.simulation.wording import ASSUMPTIONS


class Sizing(NamedTuple):
    """What the search for the smallest fleet found."""

    #: With the first seed, the calls that each size served.
    tried: dict[int, int]
    #: The size that each seed gives, or None where it found none.
    by_seed: dict[int, int | None]

    @property
    def range(self) -> dict[str, int]:
        sizes = [size for size in self.by_seed.values() if size is not None]
        return {"min": min(sizes), "max": max(sizes)}


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulationRecord:
    scenario: str
    engine: str = "embedded"
    setting: Setting
    options: FleetOptions
    taxis_source: str | None
    #: (taxis,) their ids.
    vehicles: Array
    shifts: Shifts
    #: The same fleet, with no sharing.
    unshared: Shifts
    #: None unless the size was searched for.
    sizing: Sizing | None
    stages: Stages

    @property
    def passengers(self) -> Passengers:
        return self.setting.demand.passengers

    def measures(self) -> dict[str, dict[str, Any]]:
        """Of the fleet with no sharing, and under its policy's name, of the shared one."""
        both = {BASELINE: self.unshared, self.options.policy: self.shifts}
        return {name: measure(shifts, self.options.co2_g_per_km) for name, shifts in both.items()}

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        setting, measures, sizing = self.setting, self.measures(), self.sizing
        return {
            "format": FORMAT_VERSION,
            "version": version("taxishare"),
            "kind": "simulation",
            "scenario": self.scenario,
            "engine": self.engine,
            "model": DETOUR,
            "caveats": [*ride_caveats(self.passengers, setting.demand.rules), *setting.caveats],
            "assumptions": list(ASSUMPTIONS),
            **about_passengers(self.passengers, DETOUR, setting.demand.rules),
            "paces": setting.demand.speeds.paces.fit,
            "options": asdict(self.options) | {"taxis": self.taxis_source},
            "history_rides": setting.history_rides,
            "borrowed": setting.borrowed,
            "forecast": setting.forecast and setting.forecast.facts,
            "fleet": len(self.vehicles),
            "sizes_tried": sizing and [{"fleet": n, "served": k} for n, k in sizing.tried.items()],
            "fleet_by_seed": sizing and [{"seed": seed, "fleet": n} for seed, n in sizing.by_seed.items()],
            "fleet_range": sizing and sizing.range,
            "seconds": dict(self.stages.seconds),
            **measures[self.options.policy],
            BASELINE: measures[BASELINE],
        }

    def stops(self) -> pd.DataFrame:
        """A row for the end of each leg, taxi by taxi."""
        shifts, log = self.shifts, self.shifts.log
        first = shifts.first_rows[log["taxi"]]
        driven_m = np.cumsum(shifts.leg_m)
        return pd.DataFrame(
            {
                "vehicle": self._text(self.vehicles[log["taxi"]]),
                "stop": np.arange(len(log)) - first + 1,
                "event": self._text(np.array(EVENT_NAMES, object)[log["event"]]),
                "passenger": self._text(self.passengers.ids[log["who"]]),
                "time": self._times(shifts.time_s),
                **self._places(log["node"]),
                "set_out_time": self._times(shifts.set_out_s),
                "odometer_m": driven_m - (driven_m - shifts.leg_m)[first],
                # Every shift ends empty, so what the next leg carries is right across their ends too.
                "aboard": np.roll(shifts.load, -1),
            }
        ).assign(passenger=lambda stops: stops["passenger"].mask(log["who"] == NOBODY))

    def served(self) -> pd.DataFrame:
        """A row for each rider who was carried, in the order of calls."""
        shifts = self.shifts
        return self._calls(shifts.served).assign(
            vehicle=self._text(self.vehicles[shifts.log["taxi"][shifts.rows[:, BOARD]]]),
            board_time=self._times(shifts.time_s[shifts.rows[:, BOARD]]),
            alight_time=self._times(shifts.time_s[shifts.rows[:, ALIGHT]]),
            wait_s=shifts.wait_s,
            delay_s=shifts.delay_s,
            detour_m=shifts.detour_m,
            shares=shifts.shares,
        )

    def refused(self) -> pd.DataFrame:
        """A row for each of the others."""
        table = self._calls(self.shifts.refused)
        table.insert(1, "reason", self._text(np.array(list(REFUSALS), object)[self.shifts.reasons]))
        return table

    def taxis(self) -> pd.DataFrame:
        """A row for each taxi: where it starts, and its totals."""
        shifts = self.shifts

        def total(per_leg: Array) -> Array:
            return np.bincount(shifts.log["taxi"], per_leg, len(self.vehicles)).astype(np.int64)

        return pd.DataFrame({"vehicle": self._text(self.vehicles), **self._places(shifts.starts)}).assign(
            served=total(shifts.log["event"] == BOARD),
            distance_m=total(shifts.leg_m),
            empty_m=total(shifts.leg_m * (shifts.load == 0)),
        )

    def _calls(self, who: Array) -> pd.DataFrame:
        windows = self.setting.demand.windows[who]
        return pd.DataFrame(
            {
                "passenger": self._text(self.passengers.ids[who]),
                "pickup_time": self._times(self.passengers.pickup_s[who]),
                **self._places(windows[:, ORIGIN], "origin_"),
                **self._places(windows[:, DESTINATION], "destination_"),
            }
        )

    def _places(self, nodes: Array, prefix: str = "") -> dict[str, Array]:
        lon, lat = points_to_degrees(self.setting.demand.legs.points[nodes], self.passengers.metadata.epsg).round(7).T
        return {f"{prefix}lon": lon, f"{prefix}lat": lat}

    def _times(self, unix_s: Array) -> pd.DatetimeIndex:
        return clock.local_times(unix_s, self.passengers.timezone)

    @staticmethod
    def _text(values: Array) -> Any:
        """Typed as text even where there is none."""
        return pd.array(values, dtype="string")
