"""A plan in the form that both stores take it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array
from taxishare.model.trips import Trips


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanRows:
    scenario: str
    solver: str
    measures: dict[str, Any]
    #: The options and counts of the run that made it.
    search: dict[str, Any]
    trips: Trips
    #: The rows of trips.csv and of assignments.csv.
    trip_rows: pd.DataFrame
    assignment_rows: pd.DataFrame
    #: Those of stops.csv, for the trips from one position up to another.
    stop_rows: Callable[[int, int], pd.DataFrame]
    #: For the trips at some positions, the ways that they drive, in the projection `epsg`.
    paths: Callable[[Array], Routes]
    epsg: int

    @property
    def totals(self) -> dict[str, Any]:
        return {name: self.measures[name] for name in ("trips", "vehicle_km")}
