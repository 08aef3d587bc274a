"""The databases engine: PostGIS finds the candidates, Neo4j keeps the graph, and Cypher enumerates.

All of it runs inside `Session.changing`, so nothing here commits. Writing to Neo4j is the slowest part. So where it
already holds, under the same name, exactly the graph or a plan that would be written, that is kept.
"""

import io
import logging
from collections.abc import Collection
from contextvars import Context
from typing import Any

import numpy as np

from taxishare.files.packed import pack
from taxishare.files.saved import write_scenario
from taxishare.model.budget import Budget
from taxishare.model.metadata import SAVED_FORMAT
from taxishare.model.passengers import Passengers
from taxishare.model.period import Period
from taxishare.model.plans import BASELINE
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Reporter, Stages, no_report, report_between
from taxishare.model.support.workers import beside
from taxishare.model.trips import Trips
from taxishare.options.plans import RunOptions
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.pipeline.stored import plan_rows, stored_plans
from taxishare.queries.neo4j.contents import Contents, contents_of, read_contents
from taxishare.queries.neo4j.enumeration import boarding_orders
from taxishare.queries.neo4j.plans import holds_plan, stage_plan
from taxishare.queries.neo4j.share_graphs import StoredGraph, build_properties
from taxishare.queries.neo4j.simulations import stage_simulation
from taxishare.queries.postgis import plans, scenarios
from taxishare.queries.postgis.candidates import candidate_pairs
from taxishare.queries.postgis.datasets import write_dataset
from taxishare.queries.postgis.simulations import write_simulation
from taxishare.queries.session import Session
from taxishare.queries.settings import TransientError
from taxishare.queries.simulation_rows import SimulationRows
from taxishare.report.summaries import summary_of
from taxishare.results.outcomes import PlanOutcome
from taxishare.results.record import FleetRecord, Record, RunRecord

log = logging.getLogger("taxishare")


class DatabasesEngine(EmbeddedEngine):
    """Works on the stored scenario whose catalogue `row` is given, or else on a new one.

    That gets a dataset of its name, which holds the rides `as_read`, before a model put any on the roads.
    `solvers` names those whose plans it will get.
    """

    name = "databases"

    def __init__(
        self,
        session: Session,
        scenario: str,
        row: dict[str, Any] | None = None,
        as_read: Passengers | None = None,
        solvers: Collection[str] = (),
    ) -> None:
        self._session, self._scenario, self._row, self._as_read = session, scenario, row, as_read
        self._solvers = solvers
        self._stored: StoredGraph
        #: By solver, the builds of the plans that already hang on the stored graph.
        self._earlier_plans: dict[str, str] = {}

    def share_graph(self, model: SharingModel, budget: Budget, stages: Stages) -> ShareGraph:
        session = self._session
        namesake, earlier_plans = session.listed("scenario").get(self._scenario), session.plans(self._scenario)
        if self._row is not None:
            graph = self._open(self._row, model, stages) or self._rebuild(self._row, model, budget, stages)
        else:
            assert self._as_read is not None
            with stages.stage("load") as report:
                key = write_dataset(session.postgis, self._scenario, self._as_read, report)
            # Plans on a graph that stays must be deleted at once, which takes longer than writing the graph again.
            drops_plans = any(plan["solver"] not in self._solvers for plan in earlier_plans)
            alike = namesake["build"] if namesake and not drops_plans and self._is_alike(namesake, model) else None
            graph = self.add_scenario(model, key, self._as_read, Period(), budget, stages, alike)
        if namesake and namesake["build"] == self._stored.build:
            self._earlier_plans = {plan["solver"]: plan["build"] for plan in earlier_plans}
        return graph

    def _is_alike(self, row: dict[str, Any], model: SharingModel) -> bool:
        """Whether a stored scenario has as many rides as `model`, the same rules, and its times in the same zone."""
        return (
            row["passengers"] == len(model.passengers)
            and scenarios.scenario_metadata(row).timezone == model.passengers.timezone
            and self._session.builds.is_live(row["build"], **build_properties(model))
            and self._session.builds.is_whole(row["build"])
        )

    def boarding_orders(self, model: SharingModel, graph: ShareGraph, budget: Budget, report: Reporter) -> Trips:
        orders = boarding_orders(self._stored, model, graph, budget.max_trip_size, report)
        if self._session.builds.count(self._stored.build) != self._session.builds.listed_counts()[self._stored.build]:
            raise TransientError("The share graph in Neo4j was changed while its trips were being enumerated.")
        return orders

    def write_back(self, record: Record) -> None:
        with record.stages.stage("write_back") as report:
            if isinstance(record, RunRecord):
                self._write_plans(record, report)
            elif isinstance(record, FleetRecord):
                self._write_simulation(record, report)

    def _write_simulation(self, record: FleetRecord, report: Reporter) -> None:
        shared, epsg, saved = record.outcomes[record.best], record.rides.metadata.epsg, io.BytesIO()
        rows = SimulationRows(
            scenario=record.scenario,
            # In a context of its own, so that arguments are named as in Python, whoever reads it later.
            summary=Context().run(summary_of, record),
            vehicles=shared.taxis(),
            served=shared.served(),
            refused=shared.refused(),
            stops=shared.taxi_stops(),
            rides=record.rides,
            lines=lambda start, stop: shared.shifts.paths(np.arange(start, stop)).lines(epsg),
        )
        with beside(lambda: write_scenario(record, saved)):
            build = stage_simulation(self._session.builds, rows, report)
        write_simulation(self._session.postgis, rows, build, saved.getbuffer())

    def _write_plans(self, record: RunRecord, report: Reporter) -> None:
        search = record.search.to_saved() | {"format": SAVED_FORMAT, "options": record.options.to_saved()}
        plans.write_schedule(self._session.postgis, self._scenario, BASELINE, pack(record.outcomes[BASELINE]))
        for done, solver in enumerate(solvers := record.strategies):
            report_plan = report_between(report, done / len(solvers), (done + 1) / len(solvers))
            self._write_plan(record.outcomes[solver], search, report_plan)

    def add_scenario(
        self,
        model: SharingModel,
        dataset_key: int,
        dataset: Passengers,
        period: Period,
        budget: Budget,
        stages: Stages,
        alike: str | None = None,
    ) -> ShareGraph:
        """Store the scenario and its share graph, in place of its namesake. `period` selected it from `dataset`.

        The build `alike` is kept if it holds just that graph.
        """
        postgis = self._session.postgis
        scenarios.delete_scenario(postgis, self._scenario)
        scenarios.write_members(postgis, self._scenario, model, dataset.index.get_indexer(model.passengers.index))
        graph, contents = self._build(model, dataset_key, budget, stages, alike)
        scenarios.add_scenario(postgis, self._scenario, dataset_key, period, model, self._stored.build, contents)
        return graph

    def _build(
        self, model: SharingModel, dataset_key: int, budget: Budget, stages: Stages, alike: str | None = None
    ) -> tuple[ShareGraph, Contents]:
        builds = self._session.builds

        def prepare() -> Contents | None:
            if alike:
                return self._read(alike, model)[0]
            self._stored = StoredGraph.stage(builds, self._scenario, model)
            return None

        # PostGIS works on one core, so Neo4j takes the rides meanwhile, or says what it has.
        with stages.stage("edges") as report, beside(prepare) as held:
            graph = self._find_edges(model, dataset_key, budget, report)
        with stages.stage("graph") as report, beside(lambda: contents_of(model, graph)) as contents:
            if not alike or held.result() != contents.result():
                if alike:
                    self._stored = StoredGraph.stage(builds, self._scenario, model)
                self._stored.stage_edges(builds, model, graph, report)
        return graph, contents.result()

    def _find_edges(self, model: SharingModel, dataset_key: int, budget: Budget, report: Reporter) -> ShareGraph:
        parts = []
        for done, pairs in candidate_pairs(self._session.postgis, self._scenario, dataset_key, model):
            rows = model.edges_among(pairs)
            if model.rules.max_partners:
                # Most of these edges will go, so their links are not worth their memory.
                parts.append(rows[:, :2].copy())
            else:
                parts.append(rows)
                budget.check_edges(sum(map(len, parts)))
            report(done)
        return model.kept(ShareGraph.from_rows(len(model.passengers), parts), budget)

    def _read(self, build: str, model: SharingModel) -> tuple[Contents, list[list[Any]]]:
        """Take `build` as the stored graph, and return what `read_contents` finds in it."""
        self._stored = StoredGraph.open(self._session.graph, build)
        return read_contents(self._session.graph, self._scenario, build, self._stored.nodes, model)

    def _open(self, row: dict[str, Any], model: SharingModel, stages: Stages) -> ShareGraph | None:
        """The stored graph, if Neo4j still holds exactly what the catalogue lists."""
        if not (self._session.builds.is_live(row["build"]) and self._session.builds.is_whole(row["build"])):
            return None
        with stages.stage("check"):
            expected = Contents(row["passengers"], row["edges"], row["checksum"])
            if row["checksum"] is None:
                expected = contents_of(model, model.share_graph(Budget(10**9)))
                scenarios.set_graph(self._session.postgis, self._scenario, row["build"], expected, row["areas"])
            found, pairs = self._read(row["build"], model)
            if found != expected:
                return None
            edges = model.edges_among(np.array(pairs, np.int64).reshape(-1, 2))
            return ShareGraph.from_rows(len(model.passengers), [edges])

    def _rebuild(self, row: dict[str, Any], model: SharingModel, budget: Budget, stages: Stages) -> ShareGraph:
        """Build the graph again from PostGIS, and with it the stored plans, which hang on its nodes."""
        log.warning(
            "The share graph of scenario %r in Neo4j is not the one that was stored. Building it again from PostGIS.",
            self._scenario,
        )
        graph, contents = self._build(model, row["dataset_key"], budget, stages)
        areas = len(model.passengers.areas_in_use.names)
        scenarios.set_graph(self._session.postgis, self._scenario, self._stored.build, contents, areas)
        for plan in self._session.plans(self._scenario):
            measured = stored_plans(
                self._session, self._scenario, model, [plan], RunOptions.from_saved(plan["search"]["options"])
            )
            self._write_plan(measured[plan["solver"]], plan["search"], no_report)
        return graph

    def _write_plan(self, plan: PlanOutcome, search: dict[str, Any], report: Reporter) -> None:
        rows = plan_rows(self._scenario, plan, search)
        postgis, builds, build = self._session.postgis, self._session.builds, self._earlier_plans.get(plan.solver)
        with beside(lambda: plans.write_plan(postgis, rows)):
            if build is None or not holds_plan(builds, build, rows, self._stored):
                build = builds.begin(self._scenario, solver=plan.solver)
                stage_plan(builds, build, rows, self._stored, plan.schedule.passengers.timezone, report)
        plans.list_plan(postgis, rows, build, pack(plan))
