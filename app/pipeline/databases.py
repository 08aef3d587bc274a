"""The databases engine: PostGIS finds the candidates, Neo4j keeps the graph, and Cypher enumerates.

All of it runs inside `Session.changing`, so nothing here commits. Writing to Neo4j is the slowest part. So where it
already holds, under the same name, exactly the graph or a plan that would be written, that is kept.
"""

import io

from taxishare.files.packed import pack
from taxishare.files.saved import write_scenario
from taxishare.model.budget import Budget
from taxishare.model.metadata import SAVED_FORMAT
from taxishare.model.plans import BASELINE
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Reporter, Stages
from taxishare.model.support.workers import beside
from taxishare.model.trips import Trips
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.pipeline.graphs import Opened
from taxishare.pipeline.stored import plan_rows, simulation_rows
from taxishare.queries.neo4j.enumeration import boarding_orders
from taxishare.queries.neo4j.plans import holds_plan, stage_plans
from taxishare.queries.neo4j.simulations import stage_simulation
from taxishare.queries.postgis import plans
from taxishare.queries.postgis.listed_trips import ListedTrips
from taxishare.queries.postgis.simulations import write_simulation
from taxishare.queries.session import Session
from taxishare.queries.settings import TransientError
from taxishare.results.record import FleetRecord, Record, RunRecord


class DatabasesEngine(EmbeddedEngine):
    name = "databases"

    def __init__(self, session: Session, scenario: str, opened: Opened, *, is_counted: bool = False) -> None:
        """`is_counted` says that its boarding orders are known to be within the budget."""
        self._session, self._scenario, self._opened, self._is_counted = session, scenario, opened, is_counted

    def check_density(self, model: SharingModel, budget: Budget, stages: Stages, *, needs_trips: bool) -> None:
        if needs_trips and not (self._is_counted or self.own_trips or self._listed(budget).are_within(budget.orders)):
            model.check_density(budget, stages, needs_trips=True)

    def share_graph(self, model: SharingModel, budget: Budget, stages: Stages) -> ShareGraph:
        return self._opened.graph

    def boarding_orders(self, model: SharingModel, graph: ShareGraph, budget: Budget, report: Reporter) -> Trips:
        stored, builds = self._opened.stored, self._session.builds
        orders = boarding_orders(stored, model, graph, budget.max_trip_size, report)
        if builds.count(stored.build) != builds.listed_counts()[stored.build]:
            raise TransientError("The share graph in Neo4j was changed while its trips were being enumerated.")
        return orders

    def feasible_trips(self, model: SharingModel, graph: ShareGraph, budget: Budget, report: Reporter) -> Trips:
        if (trips := self._listed(budget).read()) is None:
            orders = self.boarding_orders(model, graph, budget, report)
            shared, trips = len(orders) - len(model.passengers), orders.shortest_orders()
            self._listed(budget).write(trips, shared)
        return trips

    def _listed(self, budget: Budget) -> ListedTrips:
        return ListedTrips(self._session.postgis, self._scenario, self._opened.stored.build, budget.max_trip_size)

    def write_back(self, record: Record) -> None:
        assert isinstance(record, RunRecord)
        postgis, builds, stored = self._session.postgis, self._session.builds, self._opened.stored
        search = record.search.to_saved() | {"format": SAVED_FORMAT, "options": record.options.to_saved()}
        with record.stages.stage("write_back") as report:
            rows = [plan_rows(self._scenario, record.outcomes[solver], search) for solver in record.strategies]

            def on_this_side() -> None:
                plans.write_plans(postgis, rows)
                for solver in (BASELINE, *record.strategies):
                    plans.write_schedule(postgis, self._scenario, solver, pack(record.outcomes[solver]))

            with beside(on_this_side):
                held = {
                    plan.solver: build
                    for plan in rows
                    if (build := self._opened.plans.get(plan.solver)) and holds_plan(builds, build, plan, stored)
                }
                new = [plan for plan in rows if plan.solver not in held]
                held |= stage_plans(builds, new, stored, record.rides.timezone, report)
            for plan in rows:
                plans.list_plan(postgis, plan, held[plan.solver])


def write_back_simulation(session: Session, record: FleetRecord) -> None:
    with record.stages.stage("write_back") as report:
        rows, saved = simulation_rows(record), io.BytesIO()
        with beside(lambda: write_scenario(record, saved)):
            build = stage_simulation(session.builds, rows, report)
        write_simulation(session.postgis, rows, build, saved.getbuffer())
