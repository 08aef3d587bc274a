"""The figures of plans and of fleets, by the names that summaries and tables give them. The manual defines each."""

from dataclasses import MISSING, dataclass, fields, is_dataclass
from typing import Any, NamedTuple, TypeVar, get_args, get_type_hints

Figures = TypeVar("Figures")


class Spread(NamedTuple):
    """All are None where there are no values."""

    mean: float | None
    median: float | None
    p95: float | None
    max: float | None


@dataclass(frozen=True, kw_only=True)
class Burdens:
    """What some riders bear."""

    wait_s: Spread
    delay_s: Spread
    detour_m: Spread
    walk_m: Spread | None = None
    lateness_s: Spread
    early_pct: float | None
    in_taxi_s: Spread
    in_taxi_alone_s_mean: float | None
    in_taxi_over_stretch: int | None = None


@dataclass(frozen=True, kw_only=True)
class OfferMeasures:
    takers_km_saved_pct: float | None = None
    discounts: float | None = None
    revenue: float | None = None


@dataclass(frozen=True, kw_only=True)
class Proof:
    """What the optimal solver knows of its plan."""

    objective: str
    status: str
    lower_bound: int | None
    lower_bound_km: float | None
    bound_covers: str | None
    gap_pct: float | None


@dataclass(frozen=True, kw_only=True)
class PlanMeasures:
    trips: int
    trips_saved_pct: float
    vehicle_km: float
    vehicle_km_saved_pct: float
    shortcut_km: float
    vehicle_hours: float
    sharing_pct: float
    occupancy: float
    fleet: int
    fleet_is_fewest: bool
    fleet_lower_bound: int
    shifts: int | None = None
    empty_km: float
    co2_kg: float
    fare_share_mean: float
    #: Of those who share.
    riders: Burdens
    joining_wait_s_mean: float
    proof: Proof | None = None
    offer: OfferMeasures


@dataclass(frozen=True, kw_only=True)
class Duty:
    shifts: int
    duty_hours: float
    overtime_hours: float


@dataclass(frozen=True, kw_only=True)
class Requests:
    booked: int
    booked_served: int
    #: Both are of the same riders: those who wanted a taxi at once, and are served.
    immediate_wait_s: Spread
    recorded_wait_s: Spread


@dataclass(frozen=True, kw_only=True)
class FleetMeasures:
    served: int
    refused: int
    served_pct: float
    refusals: dict[str, int]
    vehicle_km: float
    empty_km: float
    repositioning_km: float
    km_per_served: float | None
    sharing_pct: float | None
    occupancy: float | None
    taxis_used: int
    co2_kg: float
    #: Of those who are served.
    riders: Burdens
    late_pct: float | None
    late_s: Spread
    walked_km: float
    walking_pct: float | None
    walk_m: Spread
    duty: Duty | None = None
    requests: Requests | None = None
    offer: OfferMeasures


Measures = PlanMeasures | FleetMeasures


def as_row(figures: Any) -> dict[str, Any]:
    """Side by side, with a column such as wait_s_mean for each part of a `Spread`.

    A figure that has a default belongs only to some results, and is left out where it is None.
    """
    row: dict[str, Any] = {}
    for field in fields(figures):
        value = getattr(figures, field.name)
        if isinstance(value, Spread):
            row |= {f"{field.name}_{part}": number for part, number in value._asdict().items()}
        elif is_dataclass(value):
            row |= as_row(value)
        elif value is not None or field.default is MISSING:
            row[field.name] = value
    return row


def from_row(kind: type[Figures], row: dict[str, Any]) -> Figures:
    """The reverse of `as_row`."""
    values = {}
    for name, hint in get_type_hints(kind).items():
        inner, *or_none = get_args(hint) or [hint]
        if inner is Spread:
            values[name] = Spread._make(row.get(f"{name}_{part}") for part in Spread._fields)
        elif is_dataclass(inner):
            values[name] = None if or_none and fields(inner)[0].name not in row else from_row(inner, row)  # type: ignore[arg-type, assignment]
        else:
            values[name] = row.get(name)  # type: ignore[assignment]
    return kind(**values)
