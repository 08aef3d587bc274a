"""Plans, their bounds, and which of several is the best."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from taxishare.model.errors import PlanError
from taxishare.model.trips import Trips

#: Stands in a solver's place for the plan in which everyone rides alone.
BASELINE = "baseline"
#: For each objective, the measure to minimise, and then the one that decides between equals.
OBJECTIVES = {"trips": ("trips", "vehicle_km"), "distance": ("vehicle_km", "trips")}


@dataclass(frozen=True, eq=False)
class Plan:
    """A solver's trips, in the order they start. Every ride is in exactly one."""

    trips: Trips
    #: No plan that is made of the model's feasible trips has fewer trips than this.
    lower_bound: int | None = None
    #: No such plan drives less than this.
    lower_bound_m: int | None = None
    #: Why the optimal solver ended: "optimal", "time_limit", "interrupted" or "restricted".
    status: str | None = None
    #: In words, the plans that the bound is of, where those are fewer than the model's.
    bound_covers: str | None = None

    def __post_init__(self) -> None:
        claims = (self.lower_bound, len(self.trips), "trips"), (self.lower_bound_m, self.trips.total_m, "m")
        for bound, cost, unit in claims:
            if bound is not None and bound > cost:
                raise PlanError(
                    f"A lower bound of {bound:,} {unit} is above its own plan's {cost:,} {unit}, so it is no proof. "
                    "This is a fault in taxishare."
                )


def best_solver(measures: Mapping[str, Mapping[str, Any]], objective: str) -> str:
    """Whose plan the headline, the report, `explain` and the query library speak of.

    Args:
        measures: Each solver's. If there is none, the baseline stands in.
        objective: One of `OBJECTIVES`.
    """

    def rank(solver: str) -> list[Any]:
        return [*(measures[solver][name] for name in OBJECTIVES[objective]), precedence(solver, measures[solver])]

    return min(measures, key=rank, default=BASELINE)


def precedence(solver: str, measures: Mapping[str, Any]) -> tuple[bool, str]:
    """Sorts plans that are equally good: first the one that may come with a proof, and then by name."""
    return "status" not in measures, solver
