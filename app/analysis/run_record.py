"""All that a run found. It only holds data: `Result` is its public face, and files and the report are made from it."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any

import pandas as pd

from taxishare.analysis import wording
from taxishare.analysis.left_out import left_out
from taxishare.analysis.measured_plan import MeasuredPlan
from taxishare.model.budget import Budget
from taxishare.model.passengers import Passengers
from taxishare.model.plans import BASELINE, best_solver
from taxishare.model.promises import party_caveats
from taxishare.model.rules import Rules, rules_of
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.compute import blocks
from taxishare.model.support.stages import Stages
from taxishare.options import RunOptions

#: The version of summary.json and scenario.parquet.
FORMAT_VERSION = 2
FLEET_CAVEAT = (
    "Demand is too dense to prove every fleet the smallest: those taxis suffice, but fewer might. "
    "fleet_lower_bound in the summary says how few."
)
_TRIPS_AT_ONCE = 30_000


@dataclass(frozen=True, kw_only=True)
class SearchFacts:
    """What is known of the search behind some plans."""

    edges: int
    #: None where no solver needed them, or they were too many to count.
    feasible_trips: int | None
    #: What a reader must know before quoting the plans.
    caveats: list[str] = field(default_factory=list)
    #: Under `split_by`: how the period was cut, and what that cost.
    split: dict[str, Any] | None = None
    #: Under `draws`: how far each measure ranges, as `analysis/draws.py` gives it.
    draws: dict[str, Any] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class RunRecord:
    scenario: str
    engine: str
    model: SharingModel
    options: RunOptions
    #: By solver, the baseline first.
    plans: dict[str, MeasuredPlan]
    search: SearchFacts
    stages: Stages = field(default_factory=Stages)
    #: None where it is no longer at hand.
    graph: ShareGraph | None = None

    @property
    def solvers(self) -> list[str]:
        return [solver for solver in self.plans if solver != BASELINE]

    @property
    def best(self) -> str:
        return best_solver({solver: self.plans[solver].measures for solver in self.solvers}, self.options.objective)

    def caveats(self) -> list[str]:
        """What is doubtful about this run in particular."""
        unproven = [FLEET_CAVEAT for plan in self.plans.values() if not plan.fleet.is_fewest]
        of_rides = ride_caveats(self.model.passengers, self.model.rules)
        return list(dict.fromkeys([*of_rides, *self.search.caveats, *unproven]))

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        rides, draws = self.model.passengers, self.search.draws
        return {
            "format": FORMAT_VERSION,
            "version": version("taxishare"),
            "scenario": self.scenario,
            "engine": self.engine,
            "model": self.model.name,
            "caveats": self.caveats(),
            "assumptions": list(wording.ASSUMPTIONS),
            **about_passengers(rides, self.model.name, self.model.rules),
            **self.model.facts,
            "options": asdict(self.options) | {"solvers": self.solvers},
            "edges": self.search.edges,
            "feasible_trips": self.search.feasible_trips,
            "split": self.search.split,
            "draws": draws and draws | {"ranges": {s: draws["ranges"][s] for s in self.plans if s in draws["ranges"]}},
            "seconds": dict(self.stages.seconds),
            "best": self.best,
            BASELINE: dict(self.plans[BASELINE].measures),
            "plans": {solver: dict(self.plans[solver].measures) for solver in self.solvers},
        }

    def batches(
        self, table: Callable[[MeasuredPlan, int, int], pd.DataFrame], solvers: Collection[str]
    ) -> Iterator[pd.DataFrame]:
        """One `table` of the plans of `solvers`, some trips at a time. With no solver, it has only its columns."""
        if not solvers:
            yield table(self.plans[BASELINE], 0, 1)[:0]
        for plan in (self.plans[solver] for solver in solvers):
            for start, stop in blocks(len(plan.plan.trips), _TRIPS_AT_ONCE):
                yield table(plan, start, stop)

    def assignments(self) -> pd.DataFrame:
        return pd.concat(self.batches(MeasuredPlan.assignments, self.solvers), ignore_index=True)

    def stops(self) -> pd.DataFrame:
        return pd.concat(self.batches(MeasuredPlan.stops, self.solvers), ignore_index=True)

    def trips(self) -> pd.DataFrame:
        return pd.concat(self.batches(MeasuredPlan.trips, self.plans), ignore_index=True)

    def edges(self) -> pd.DataFrame:
        graph, ids = self.graph or self.model.share_graph(Budget(10**9)), self.model.passengers.ids
        return pd.DataFrame({"a": ids[graph.source], "b": ids[graph.target], **self.model.edge_properties(graph)})


def ride_caveats(passengers: Passengers, rules: Rules) -> list[str]:
    """Those that hold of any answer for these `passengers` under these `rules`."""
    return [*passengers.metadata.caveats, *party_caveats(passengers, rules)]


def about_passengers(passengers: Passengers, model: str, rules: Rules) -> dict[str, Any]:
    """What every summary says of its `passengers`, and of the `rules` of its `model`."""
    return {
        **asdict(passengers.metadata),
        "rules": rules_of(model, rules),
        "passengers": len(passengers),
        **left_out(passengers),
    }
