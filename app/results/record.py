"""All that a run or a simulation found, as data. `Result` is its public face, and files are made from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from taxishare.model.budget import Budget
from taxishare.model.caveats import Caveat, Code, distinct
from taxishare.model.fleet.operations import Operations
from taxishare.model.instance import Instance
from taxishare.model.legs.road_instance import road_instance
from taxishare.model.passengers import Passengers
from taxishare.model.plans import BASELINE, best_solver
from taxishare.model.promises import party_caveats
from taxishare.model.registry import make_model, model_on
from taxishare.model.rules import Rules, checked_rules
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel, edge_table
from taxishare.model.support.compute import blocks
from taxishare.model.support.stages import Stages
from taxishare.options.fleets import FleetOptions
from taxishare.options.plans import OUR_SOLVERS, RunOptions
from taxishare.options.running import Working
from taxishare.results.facts import Draws, FleetFacts, SearchFacts
from taxishare.results.figures import FleetMeasures, Measures, PlanMeasures, as_row
from taxishare.results.fleet_outcome import FleetOutcome
from taxishare.results.outcomes import Outcome, PlanOutcome
from taxishare.results.pooling import Pooling, pooling_of
from taxishare.results.takers import offer_caveats

_TRIPS_AT_ONCE = 30_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Record(ABC):
    #: The files that cannot be made from it.
    lacking_files: ClassVar[tuple[str, ...]] = ()
    scenario: str
    engine: str
    instance: Instance
    options: Working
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
        if (roads := instance.roads) is None:
            return replace(
                self, instance=make_model(self.model.passengers, rules, instance.name).restricted(instance.pair_rule)
            )
        rules = replace(rules, speeds=rules.speeds or roads.rules.speeds)
        speeds = roads.speeds if rules.speeds == roads.rules.speeds else None
        model = model_on(road_instance(roads.passengers, rules, speeds, lead_s=self.options.lead_s))
        return replace(self, instance=model.restricted(instance.pair_rule))

    @abstractmethod
    def tables(self) -> dict[str, Callable[[], Iterable[pd.DataFrame]]]:
        """What makes each table of its folder, some rows at a time, by the name of its file without the ending."""

    @abstractmethod
    def _own_caveats(self) -> list[Caveat]: ...

    @property
    @abstractmethod
    def measures(self) -> Mapping[str, Measures]: ...

    @property
    def rides(self) -> Passengers:
        return self.instance.passengers

    @property
    def paces(self) -> dict[str, Any] | None:
        """How well the rides' own legs fit their records, where there are legs."""
        return self.instance.roads.speeds.paces.fit if self.instance.roads else None

    @property
    def pooling(self) -> Pooling | None:
        """Who shares in the best outcome, beside who did by the input."""
        return None if self.rides.was_pooled is None else pooling_of(self.outcomes[self.best])

    @property
    def has_own_seats(self) -> bool:
        """Whether each taxi has its own number of seats, so that a party that fits none is refused."""
        return False

    @property
    def strategies(self) -> list[str]:
        return [name for name in self.outcomes if name != BASELINE]

    def caveats(self) -> list[Caveat]:
        """What is doubtful about this result in particular."""
        return distinct([*ride_caveats(self.instance, self.has_own_seats), *self._own_caveats()])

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


def ride_caveats(instance: Instance, has_own_seats: bool = False) -> list[Caveat]:
    """The caveats that hold of any answer to an instance."""
    on_parties = [] if has_own_seats else party_caveats(instance.passengers, instance.rules)
    own = instance.pair_rule.caveats if instance.pair_rule else []
    return [*instance.passengers.metadata.caveats, *on_parties, *offer_caveats(instance.passengers), *own]


@dataclass(frozen=True, eq=False, kw_only=True)
class RunRecord(Record):
    instance: SharingModel
    options: RunOptions
    outcomes: Mapping[str, PlanOutcome]
    search: SearchFacts

    @property
    def model(self) -> SharingModel:
        return self.instance

    @cached_property
    def best(self) -> str:
        return best_solver({name: as_row(self.measures[name]) for name in self.strategies}, self.options.objective)

    @property
    def measures(self) -> Mapping[str, PlanMeasures]:
        return {solver: plan.measures for solver, plan in self.outcomes.items()}

    @property
    def draws(self) -> Draws | None:
        """Those of the search, for just these plans."""
        if (draws := self.search.draws) is None:
            return None
        return draws | {"ranges": {name: draws["ranges"][name] for name in self.outcomes if name in draws["ranges"]}}

    def tables(self) -> dict[str, Callable[[], Iterable[pd.DataFrame]]]:
        return {
            "assignments": lambda: self.batches(Outcome.assignments, self.strategies),
            "trips": lambda: self.batches(Outcome.trips, self.outcomes),
            "stops": lambda: self.batches(Outcome.stops, self.strategies),
        }

    def _own_caveats(self) -> list[Caveat]:
        caveats = [*self.search.caveats]
        if not all(plan.fleet.is_fewest for plan in self.outcomes.values()):
            caveats.append(Code.FLEET_UNPROVEN())
        users = (self.outcomes[name].schedule for name in self.strategies if name not in OUR_SOLVERS)
        if self.model.has_clique_trips and any(schedule.saves_nothing.any() for schedule in users):
            caveats.append(Code.NO_SAVING())
        return caveats


@dataclass(frozen=True, eq=False, kw_only=True)
class FleetRecord(Record):
    options: FleetOptions
    outcomes: Mapping[str, FleetOutcome]
    facts: FleetFacts

    @cached_property
    def model(self) -> SharingModel:
        assert self.instance.roads is not None
        return model_on(self.instance.roads)

    @property
    def best(self) -> str:
        return self.options.policy.name

    @property
    def noise_pct(self) -> float:
        return self.operations.noise.pct if self.operations.noise else 0

    @property
    def operations(self) -> Operations:
        """Those of the shared fleet."""
        return self.outcomes[self.best].shifts.operations

    @property
    def has_own_seats(self) -> bool:
        return self.operations.roster.seats is not None

    @property
    def measures(self) -> Mapping[str, FleetMeasures]:
        return {name: fleet.measures for name, fleet in self.outcomes.items()}

    def tables(self) -> dict[str, Callable[[], Iterable[pd.DataFrame]]]:
        shared = self.outcomes[self.best]
        return {
            "stops": lambda: [shared.taxi_stops()],
            "served": lambda: [shared.served()],
            "refused": lambda: [shared.refused()],
            "vehicles": lambda: [shared.taxis()],
        }

    def _own_caveats(self) -> list[Caveat]:
        return self.facts.caveats
