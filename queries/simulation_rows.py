"""A simulation in the form that both stores take it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from taxishare.model.support.compute import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulationRows:
    scenario: str
    summary: dict[str, Any]
    #: The rows of vehicles.csv, served.csv, refused.csv and stops.csv.
    taxis: pd.DataFrame
    served: pd.DataFrame
    refused: pd.DataFrame
    stops: pd.DataFrame
    #: For the stops from one position up to another, the line in degrees that leads to each.
    lines: Callable[[int, int], Array]

    @property
    def totals(self) -> dict[str, Any]:
        return {name: self.summary[name] for name in ("fleet", "served", "refused", "vehicle_km", "empty_km")}

    @property
    def calls(self) -> pd.DataFrame:
        """Served and refused alike. What only the other kind has is null."""
        nullable = {"wait_s": "Int64", "delay_s": "Int64", "detour_m": "Int64", "shares": "boolean"}
        return pd.concat([self.served.astype(nullable), self.refused], ignore_index=True)
