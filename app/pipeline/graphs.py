"""Storing a scenario with its share graph, and opening it again. All of it runs inside `Session.changing`."""

import logging
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.period import Period
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Reporter, Stages, no_report
from taxishare.model.support.workers import beside
from taxishare.options.plans import RunOptions
from taxishare.pipeline.stored import plan_rows, stored_plans
from taxishare.queries.neo4j.additions import lent_additions
from taxishare.queries.neo4j.conditions import find_pair_rule
from taxishare.queries.neo4j.contents import Contents, contents_of, read_contents
from taxishare.queries.neo4j.plans import stage_plans
from taxishare.queries.neo4j.share_graphs import StoredGraph, build_properties
from taxishare.queries.postgis import scenarios
from taxishare.queries.postgis.candidates import candidate_pairs
from taxishare.queries.postgis.datasets import Dataset
from taxishare.queries.session import Session

log = logging.getLogger("taxishare")

#: A graph that has been stored once is within whatever budget it was given.
_ANY_SIZE = Budget(10**9)


class Opened(NamedTuple):
    """A scenario whose share graph Neo4j is known to hold."""

    #: With any pair rule.
    model: SharingModel
    graph: ShareGraph
    stored: StoredGraph
    #: By solver, the builds of the plans that already hang on that graph.
    plans: dict[str, str]


class Request(NamedTuple):
    """What a new scenario is made of, besides its model."""

    #: It is called once, while Neo4j takes the rides, so that writing a new dataset takes no time of its own.
    dataset: Callable[[], Dataset]
    #: That which selected its rides from the dataset.
    period: Period = Period()
    where: str | None = None
    #: Those whose plans it is about to get.
    solvers: Collection[str] = ()
    #: Whether a model with no detours has the rides' own legs for routes.
    along_legs: bool = False


class Graphs:
    def __init__(self, session: Session, scenario: str, stages: Stages) -> None:
        self._session, self._scenario, self._stages = session, scenario, stages

    def add(self, model: SharingModel, request: Request, budget: Budget) -> Opened:
        """In place of its namesake, whose graph is kept if it is just the same."""
        session, name = self._session, self._scenario
        namesake = session.listed("scenario").get(name)
        plans = {plan["solver"]: plan["build"] for plan in session.plans(name)}
        # Plans on a graph that stays must be deleted at once, which takes longer than writing the graph again.
        may_stay = request.solvers and not request.where and {*plans} <= {*request.solvers}
        alike = namesake["build"] if namesake and may_stay and self._is_alike(namesake, model) else None

        def prepare() -> tuple[StoredGraph, Contents | None]:
            if alike:
                return self._read(alike, model)[:2]
            return StoredGraph.stage(session.builds, name, model, request.where), None

        # PostGIS works on one core, so Neo4j takes the rides meanwhile, or says what it has.
        with beside(prepare) as prepared:
            dataset = request.dataset()
            with self._stages.stage("edges") as report:
                scenarios.delete_scenario(session.postgis, name)
                scenarios.write_members(session.postgis, name, model, dataset, request.along_legs)
                graph = self._all_edges(model, dataset.key, budget, report)
                stored, held = prepared.result()
        if request.where:
            with (
                self._stages.stage("where"),
                lent_additions(session.graph, [namesake["build"]] if namesake else [], stored.build),
            ):
                model = model.restricted(find_pair_rule(stored, model, graph, request.where, budget))
                stored.stage_apart(session.builds, model)
        graph = model.kept(graph, budget)

        def on_this_side() -> Contents:
            scenarios.write_edges(session.postgis, name, model, graph)
            return contents_of(model, graph)

        with self._stages.stage("graph") as report, beside(on_this_side) as contents:
            if held is None or held != contents.result():
                stored = StoredGraph.stage(session.builds, name, model, None) if alike else stored
                stored.stage_edges(session.builds, model, graph, report)
        own = dataset, request.along_legs, request.period
        scenarios.add_scenario(session.postgis, name, *own, model, stored.build, contents.result())
        return Opened(model, graph, stored, plans if stored.build == alike else {})

    def open(self, row: dict[str, Any], model: SharingModel) -> Opened:
        """The scenario of this catalogue `row`. If Neo4j does not hold just what that lists, it is written again."""
        builds = self._session.builds
        if builds.is_live(row["build"]) and builds.is_whole(row["build"]):
            with self._stages.stage("check"):
                expected = Contents(row["passengers"], row["edges"], row["checksum"])
                if row["checksum"] is None:
                    expected = contents_of(model, model.share_graph(_ANY_SIZE))
                    scenarios.set_graph(self._session.postgis, self._scenario, row["build"], expected, row["areas"])
                stored, found, pairs = self._read(row["build"], model)
                if found == expected:
                    edges = model.edges_among(np.array(pairs, np.int64).reshape(-1, 2))
                    plans = {plan["solver"]: plan["build"] for plan in self._session.plans(self._scenario)}
                    return Opened(model, ShareGraph.from_rows(len(model.passengers), [edges]), stored, plans)
        log.warning(
            "The share graph of scenario %r in Neo4j is not the one that was stored. Building it again from PostGIS.",
            self._scenario,
        )
        return self.write_again(row, model)

    def write_again(self, row: dict[str, Any], model: SharingModel) -> Opened:
        """From PostGIS, and with the stored plans, which hang on its nodes."""
        session, name = self._session, self._scenario
        with (
            self._stages.stage("edges") as report,
            beside(lambda: StoredGraph.stage(session.builds, name, model, row["condition"])) as staged,
        ):
            graph = model.kept(self._all_edges(model, row["dataset_key"], _ANY_SIZE, report), _ANY_SIZE)
        stored, areas = staged.result(), len(model.passengers.areas_in_use.names)
        with self._stages.stage("graph") as report, beside(lambda: contents_of(model, graph)) as contents:
            stored.stage_edges(session.builds, model, graph, report)
        scenarios.set_graph(session.postgis, name, stored.build, contents.result(), areas)
        for plan in session.plans(name):
            self.write_plan_again(plan, model, stored)
        return Opened(model, graph, stored, {})

    def write_plan_again(self, plan: dict[str, Any], model: SharingModel, stored: StoredGraph) -> None:
        """`plan` is its catalogue row."""
        session, options = self._session, RunOptions.from_saved(plan["search"]["options"])
        outcome = stored_plans(session, self._scenario, model, [plan], options)[plan["solver"]]
        rows = plan_rows(self._scenario, outcome, plan["search"])
        (build,) = stage_plans(session.builds, [rows], stored, model.passengers.timezone, no_report).values()
        session.postgis.run("set_build.sql", old=plan["build"], build=build, areas=0)

    def _is_alike(self, row: dict[str, Any], model: SharingModel) -> bool:
        """Whether a stored scenario has as many rides as `model`, the same rules, and its times in the same zone."""
        return (
            row["passengers"] == len(model.passengers)
            and scenarios.scenario_metadata(row).timezone == model.passengers.timezone
            and self._session.builds.is_live(row["build"], **build_properties(model), where=None)
            and self._session.builds.is_whole(row["build"])
        )

    def _all_edges(self, model: SharingModel, dataset_key: int, budget: Budget, report: Reporter) -> ShareGraph:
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
        return ShareGraph.from_rows(len(model.passengers), parts)

    def _read(self, build: str, model: SharingModel) -> tuple[StoredGraph, Contents, list[list[Any]]]:
        stored = StoredGraph.open(self._session.graph, build)
        return stored, *read_contents(self._session.graph, self._scenario, build, stored.nodes, model)
