"""What is known of how plans were searched for and fleets were set up, which their trips and stops do not show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any, NamedTuple, Self, TypedDict

from taxishare.model.caveats import Caveat
from taxishare.model.options.groups import Given
from taxishare.results.figures import FleetMeasures, PlanMeasures, as_row, from_row
from taxishare.solvers.simulation.forecast import ForecastFacts
from taxishare.solvers.simulation.sizing import Sizing


class Split(TypedDict):
    """How a period was cut into days."""

    by: str
    cut_hour: int
    windows: int
    resumed: int
    lost_edges: int


class Draws(TypedDict):
    count: int
    seeds: list[int]
    #: By solver and measure, its "min", "mean" and "max".
    ranges: dict[str, dict[str, dict[str, float]]]


def over_draws(seeds: Sequence[int], draws: Sequence[Mapping[str, PlanMeasures]]) -> Draws:
    """Of every measure that is a number in all `draws`, which these `seeds` gave."""
    ranges: dict[str, dict[str, dict[str, float]]] = {solver: {} for solver in draws[0]}
    for solver, found in ranges.items():
        rows = [as_row(draw[solver]) for draw in draws]
        for name in rows[0]:
            values: list[Any] = [row.get(name) for row in rows]
            if all(type(value) in (int, float) for value in values):
                found[name] = {"min": min(values), "mean": round(fmean(values), 4), "max": max(values)}
    return Draws(count=len(draws), seeds=list(seeds), ranges=ranges)


@dataclass(frozen=True, kw_only=True)
class SearchFacts:
    edges: int
    #: None where no solver needed them, or they were too many to count.
    feasible_trips: int | None
    caveats: list[Caveat] = field(default_factory=list)
    split: Split | None = None
    draws: Draws | None = None

    def to_saved(self) -> dict[str, Any]:
        return vars(self) | {"caveats": [caveat.to_saved() for caveat in self.caveats]}

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> Self:
        return replace(cls(**saved), caveats=list(map(Caveat.from_saved, saved["caveats"])))


class SizedFleet(NamedTuple):
    sizing: Sizing
    #: Of the smallest fleet, if any was found.
    measures: FleetMeasures | None

    def as_row(self) -> dict[str, Any]:
        return {"fleet": self.sizing.size, **self.sizing.as_row(), **(as_row(self.measures) if self.measures else {})}

    @classmethod
    def from_row(cls, row: dict[str, Any]) -> Self:
        return cls(Sizing.from_row(row), from_row(FleetMeasures, row) if row["fleet"] else None)


class FleetFacts(NamedTuple):
    """What a simulation knew ahead, and how its fleet was sized."""

    taxis_source: str | None
    #: As `Metadata.read_with`, for any table of taxis and any history.
    read_with: Given
    history_rides: int
    #: Which of "starts", "paces", "noise" and "shifts" come from the simulated rides themselves.
    borrowed: list[str]
    forecast: ForecastFacts | None
    caveats: list[Caveat]
    #: Where the smallest fleet was searched for: what that found, with sharing and without.
    sizing: Sizing = Sizing({}, {})
    unshared_fleet: SizedFleet | None = None

    def to_saved(self) -> dict[str, Any]:
        return self._asdict() | {
            "caveats": [caveat.to_saved() for caveat in self.caveats],
            "sizing": self.sizing.as_row(),
            "unshared_fleet": self.unshared_fleet and self.unshared_fleet.as_row(),
        }

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> Self:
        return cls(**saved)._replace(
            caveats=list(map(Caveat.from_saved, saved["caveats"])),
            sizing=Sizing.from_row(saved["sizing"]),
            unshared_fleet=saved["unshared_fleet"] and SizedFleet.from_row(saved["unshared_fleet"]),
        )
