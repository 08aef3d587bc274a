"""All that a run or a simulation found, as data. `Result` is its public face, and files are made from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from typing import Any, NamedTuple

import pandas as pd

from taxishare.model.budget import Budget
from taxishare.model.errors import InputError
from taxishare.model.fleet.operations import Operations
from taxishare.model.instance import Instance
from taxishare.model.legs.road_instance import road_instance
from taxishare.model.plans import BASELINE, best_solver
from taxishare.model.promises import party_caveats
from taxishare.model.registry import make_model, model_on
from taxishare.model.rules import Rules, checked_rules, rules_of
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel, edge_table
from taxishare.model.support.compute import blocks
from taxishare.model.support.stages import Stages
from taxishare.options import FleetOptions, Options, RunOptions
from taxishare.report import wording
from taxishare.results import fleet_caveats
from taxishare.results.fleet_outcome import FleetOutcome
from taxishare.results.left_out import left_out
from taxishare.results.measures import Measures
from taxishare.results.outcomes import Outcome, PlanOutcome
from taxishare.results.takers import offer_caveats, offer_summary
from taxishare.solvers.registry import SOLVERS
from taxishare.solvers.simulation.sizing import Sizing

#: The version of summary.json.
FORMAT_VERSION = 2
FLEET_CAVEAT = (
    "Demand is too dense to prove every fleet the smallest: those taxis suffice, but fewer might. "
    "fleet_lower_bound in the summary says how few."
)
NO_ROADS_SAVED = (
    "An earlier release saved this simulation without its roads, its rides' own needs, and the stops of the fleet with "
    "no sharing. So travel times and max_stretch cannot be checked again, pairs of rides cannot be explained, and only "
    "the trips can be exported. Lines that were not saved are drawn straight, and repositioning is drawn as other "
    "empty driving. Simulate it again to have all of it."
)
_TRIPS_AT_ONCE = 30_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Record(ABC):
    scenario: str
    engine: str
    instance: Instance
    options: Options
    #: By the name of the solver or the policy, with the baseline first.
    outcomes: Mapping[str, Outcome]
    stages: Stages = field(default_factory=Stages)
    #: None where it is no longer at hand.
    graph: ShareGraph | None = None

    @property
    @abstractmethod
    def model(self) -> SharingModel: ...

    @property
    @abstractmethod
    def best(self) -> str:
        """The strategy of which the headline, the report and `explain` speak."""

    def under(self, rules: Rules | None) -> "Record":
        """This record with other rules, to explain or verify by. Paces stay as they were unless `speeds` changes."""
        instance = self.instance
        if rules is None or (rules := checked_rules(rules, instance.name)) == instance.rules:
            return self
        if not self.is_whole:
            return replace(self, instance=replace(instance, rules=rules))  # type: ignore[type-var]
        if (roads := instance.roads) is None:
            return replace(self, instance=make_model(self.model.passengers, rules, instance.name))
        rules = replace(rules, speeds=rules.speeds or roads.rules.speeds)
        speeds = roads.speeds if rules.speeds == roads.rules.speeds else None
        return replace(
            self, instance=model_on(road_instance(roads.passengers, rules, speeds, lead_s=self.options.lead_s))
        )

    @abstractmethod
    def tables(self) -> dict[str, Callable[[], Iterable[pd.DataFrame]]]:
        """What makes each table of its folder, some rows at a time, by the name of its file without the ending."""

    @abstractmethod
    def _own_caveats(self) -> list[str]: ...

    @abstractmethod
    def _own_summary(self) -> dict[str, Any]: ...

    @property
    def is_whole(self) -> bool:
        """Whether it has all that this release saves."""
        return True

    @property
    def has_own_seats(self) -> bool:
        """Whether each taxi has its own number of seats, so that a party that fits none is refused."""
        return False

    @property
    def strategies(self) -> list[str]:
        return [name for name in self.outcomes if name != BASELINE]

    @property
    def measures(self) -> dict[str, Measures]:
        return {name: dict(outcome.measures) for name, outcome in self.outcomes.items()}

    def caveats(self) -> list[str]:
        """What is doubtful about this result in particular."""
        return list(dict.fromkeys([*ride_caveats(self.instance, self.has_own_seats), *self._own_caveats()]))

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        return {
            "format": FORMAT_VERSION,
            "version": version("taxishare"),
            "scenario": self.scenario,
            "engine": self.engine,
            "model": self.instance.name,
            "caveats": self.caveats(),
            **instance_summary(self.instance),
            "seconds": dict(self.stages.seconds),
            **self._own_summary(),
        }

    def batches(
        self, table: Callable[[Outcome, int, int], pd.DataFrame], names: Collection[str]
    ) -> Iterator[pd.DataFrame]:
        """One `table` of these outcomes, some trips at a time. With no trips at all, it has only its columns."""
        if not names:
            yield table(self.outcomes[BASELINE], 0, 1)[:0]
        for outcome in (self.outcomes[name] for name in names):
            for start, stop in blocks(len(outcome.schedule.trips), _TRIPS_AT_ONCE) or [(0, 0)]:
                yield table(outcome, start, stop)

    def edges(self) -> pd.DataFrame:
        return edge_table(self.model, self.graph or self.model.share_graph(Budget(10**9)))


def ride_caveats(instance: Instance, has_own_seats: bool = False) -> list[str]:
    """The caveats that hold of any answer to an instance."""
    on_parties = [] if has_own_seats else party_caveats(instance.passengers, instance.rules)
    return [*instance.passengers.metadata.caveats, *on_parties, *offer_caveats(instance.passengers)]


def instance_summary(instance: Instance) -> dict[str, Any]:
    """What every summary says of its rides and rules."""
    rides, rules = instance.passengers, rules_of(instance.name, instance.rules)
    return {**rides.metadata.shown, "rules": rules, "passengers": len(rides), **offer_summary(rides), **left_out(rides)}


@dataclass(frozen=True, kw_only=True)
class SearchFacts:
    """What is known of the search behind some plans."""

    edges: int
    #: None where no solver needed them, or they were too many to count.
    feasible_trips: int | None
    caveats: list[str] = field(default_factory=list)
    #: The summary's fields of these names: how a period was cut into days, and how far measures range over draws.
    split: dict[str, Any] | None = None
    draws: dict[str, Any] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class RunRecord(Record):
    instance: SharingModel
    options: RunOptions
    outcomes: Mapping[str, PlanOutcome]
    search: SearchFacts

    @property
    def model(self) -> SharingModel:
        return self.instance

    @property
    def best(self) -> str:
        return best_solver({name: self.outcomes[name].measures for name in self.strategies}, self.options.objective)

    def tables(self) -> dict[str, Callable[[], Iterable[pd.DataFrame]]]:
        return {
            "assignments": lambda: self.batches(Outcome.assignments, self.strategies),
            "trips": lambda: self.batches(Outcome.trips, self.outcomes),
            "stops": lambda: self.batches(Outcome.stops, self.strategies),
        }

    def _own_caveats(self) -> list[str]:
        unproven = [FLEET_CAVEAT for plan in self.outcomes.values() if not plan.fleet.is_fewest]
        users = [plan.schedule for name, plan in self.outcomes.items() if name not in (BASELINE, *SOLVERS)]
        is_outside = self.model.has_clique_trips and any(schedule.saves_nothing.any() for schedule in users)
        return [*self.search.caveats, *unproven, *[wording.NO_SAVING] * is_outside]

    def _own_summary(self) -> dict[str, Any]:
        draws, measures = self.search.draws, self.measures
        return {
            "assumptions": wording.with_offer(wording.ASSUMPTIONS, self.instance.passengers.offer.to_saved()),
            **self.model.facts,
            "options": self.options.to_saved() | {"solvers": self.strategies},
            "edges": self.search.edges,
            "feasible_trips": self.search.feasible_trips,
            "split": self.search.split,
            "draws": draws and draws | {"ranges": {s: draws["ranges"][s] for s in measures if s in draws["ranges"]}},
            "best": self.best,
            BASELINE: measures.pop(BASELINE),
            "plans": measures,
        }


class FleetFacts(NamedTuple):
    """What a simulation knew ahead, and how its fleet was sized."""

    taxis_source: str | None
    history_rides: int
    #: Which of "starts", "paces", "noise" and "shifts" come from the simulated rides themselves.
    borrowed: list[str]
    #: The summary's field of this name.
    forecast: dict[str, Any] | None
    caveats: list[str]
    #: Where the smallest fleet was searched for: what that found, and the summary's field for the unshared one.
    sizing: Sizing = Sizing({}, {})
    unshared_fleet: dict[str, Any] | None = None

    @classmethod
    def from_summary(cls, summary: Mapping[str, Any]) -> "FleetFacts":
        facts = map(summary.__getitem__, cls._fields[1:5])
        return cls._make(
            [summary["options"]["taxis"], *facts, Sizing.from_summary(summary), summary.get("unshared_fleet")]
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class FleetRecord(Record):
    options: FleetOptions
    outcomes: Mapping[str, FleetOutcome]
    facts: FleetFacts
    #: The summary of a release that saved only its tables. It has the figures that those cannot give.
    released_summary: dict[str, Any] | None = None

    @cached_property
    def model(self) -> SharingModel:
        if self.instance.roads is None:
            raise InputError(NO_ROADS_SAVED)
        return model_on(self.instance.roads)

    @property
    def best(self) -> str:
        return self.options.policy.name

    @property
    def is_whole(self) -> bool:
        return self.released_summary is None

    @property
    def operations(self) -> Operations:
        """Those of the shared fleet."""
        return self.outcomes[self.best].shifts.operations

    @property
    def has_own_seats(self) -> bool:
        return self.operations.roster.seats is not None

    @property
    def measures(self) -> dict[str, Measures]:
        if (saved := self.released_summary) is None:
            return super().measures
        shared = {name: saved.get(name, value) for name, value in self.outcomes[self.best].measures.items()}
        return {BASELINE: dict.fromkeys(shared) | saved[BASELINE], self.best: shared}

    def tables(self) -> dict[str, Callable[[], Iterable[pd.DataFrame]]]:
        shared = self.outcomes[self.best]
        return {
            "stops": lambda: [shared.taxi_stops()],
            "served": lambda: [shared.served()],
            "refused": lambda: [shared.refused()],
            "vehicles": lambda: [shared.taxis()],
        }

    def _own_caveats(self) -> list[str]:
        return self.facts.caveats + [NO_ROADS_SAVED] * (not self.is_whole)

    def _own_summary(self) -> dict[str, Any]:
        facts, measures, roads = self.facts, self.measures, self.instance.roads
        roster, noise = self.operations.roster, self.operations.noise
        return {
            "kind": "simulation",
            "assumptions": wording.with_offer(
                fleet_caveats.assumptions(self.operations), self.instance.passengers.offer.to_saved()
            ),
            **(roads.facts if roads else {}),
            "options": self.options.to_saved() | {"taxis": facts.taxis_source},
            **{name: getattr(facts, name) for name in ("history_rides", "borrowed", "forecast")},
            "fleet": roster.size,
            "seats": None if roster.seats is None else {"min": int(roster.seats.min()), "max": int(roster.seats.max())},
            "noise_pct": noise.pct if noise else 0,
            **facts.sizing.summary,
            "unshared_fleet": facts.unshared_fleet,
            **(self.released_summary or {}),
            "caveats": self.caveats(),
            **measures[self.best],
            BASELINE: measures[BASELINE],
        }
