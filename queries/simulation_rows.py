"""A simulation in the form that both stores take it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from taxishare.model.areas import Areas
from taxishare.model.attributes import Attributes
from taxishare.model.passengers import Passengers
from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulationRows:
    scenario: str
    summary: dict[str, Any]
    #: The rows of vehicles.csv, served.csv, refused.csv and stops.csv.
    vehicles: pd.DataFrame
    served: pd.DataFrame
    refused: pd.DataFrame
    stops: pd.DataFrame
    #: Those whom the fleet serves or refuses.
    rides: Passengers
    #: For the stops from one position up to another, the way that leads to each.
    paths: Callable[[int, int], Routes]

    @property
    def totals(self) -> dict[str, Any]:
        return {name: self.summary[name] for name in ("fleet", "served", "refused", "vehicle_km", "empty_km")}

    @property
    def shifts(self) -> pd.DataFrame:
        """It has no rows where the taxis are on duty throughout."""
        return self.vehicles if "shift" in self.vehicles else self.vehicles[:0]

    @property
    def taxis(self) -> pd.DataFrame:
        """A row for each, with the start of its first shift, the most seats of any, and the totals of all."""
        how = {"lon": "first", "lat": "first", "seats": "max", "served": "sum", "distance_m": "sum", "empty_m": "sum"}
        by_taxi = self.vehicles.groupby("vehicle", sort=False, as_index=False)
        return by_taxi.agg({name: way for name, way in how.items() if name in self.vehicles})

    @property
    def calls(self) -> pd.DataFrame:
        """Served and refused alike. What only the other kind has is null."""
        served, refused = (
            rows.drop(columns=list(self.rides.attributes.columns)) for rows in (self.served, self.refused)
        )
        nullable = {name: "Int64" for name in served if str(name).endswith(("_s", "_m"))} | {"shares": "boolean"}
        calls = pd.concat([served.astype(nullable), refused], ignore_index=True)
        return calls.assign(taker=self.rides.is_taker[self._positions])

    @property
    def areas(self) -> Areas:
        """In the order of the calls."""
        return self.rides.areas_in_use.take(self._positions)

    @property
    def attributes(self) -> Attributes:
        """In the order of the calls."""
        return self.rides.attributes.take(self._positions)

    @cached_property
    def _positions(self) -> Array:
        ids = [*self.served["passenger"], *self.refused["passenger"]]
        return self.rides.index.get_indexer(pd.Index(ids, dtype=object))
