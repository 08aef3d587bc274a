"""Both servers, connected, migrated and recovered: where every command on stored data starts."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from taxishare.model.errors import DatabaseError, InputError, unknown
from taxishare.model.plans import precedence
from taxishare.model.support.stages import Stages
from taxishare.model.support.words import plural
from taxishare.model.support.workers import beside
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.additions import keep_additions
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.postgis.locks import locked, scenario_lock
from taxishare.queries.schema import migrate
from taxishare.queries.settings import ServerSettings, TransientError
from taxishare.queries.sweeper import start_sweeper

log = logging.getLogger("taxishare")
Answer = TypeVar("Answer")

_PAUSES_S = (0.5, 1.5)
#: Up to so many nodes and relationships take about as long to delete as a process takes to start.
MOST_DELETED_AT_ONCE = 50_000


class Session:
    def __init__(self, postgis: Postgis, graph: Neo4j, settings: ServerSettings | None = None) -> None:
        """With `settings`, large builds that it replaces are deleted by another process."""
        self._settings = settings
        migrate(postgis, graph)
        self.postgis, self.graph, self.builds = postgis, graph, Builds(postgis, graph)
        self.builds.recover()

    def listed(self, kind: str) -> dict[str, dict[str, Any]]:
        """The catalogue rows of a kind that `find` takes, by name."""
        key = "dataset" if kind == "dataset" else "scenario"
        return {row[key]: row for row in self.postgis.run(f"{plural(kind)}.sql") if row[key] is not None}

    def find(self, kind: str, name: str | None) -> dict[str, Any]:
        """The catalogue row of a "dataset", "scenario", "simulation" or "study". By default that of the only one."""
        rows = self.listed(kind)
        if name is None and len(rows) != 1:
            raise InputError(f"Say which {kind}: {', '.join(rows)}." if rows else f"No {kind} is stored yet.")
        if name is not None and name not in rows:
            if kind == "scenario" and name in self.listed("simulation"):
                raise InputError(f"{name!r} is a simulation, which has no share graph or plans. This needs a scenario.")
            raise unknown(kind, name, rows)
        return next(iter(rows.values())) if name is None else rows[name]

    def plans(self, scenario: str) -> list[dict[str, Any]]:
        """The catalogue rows of a scenario's plans, in order of precedence. The first one's options count for all."""
        rows = [row for row in self.postgis.run("plans.sql") if row["scenario"] == scenario]
        return sorted(rows, key=lambda row: precedence(row["solver"], row["measures"]))

    def check_graph(self, scenario: dict[str, Any]) -> None:
        """Refuse a scenario, given by its catalogue row, whose graph has lost or gained rides or edges."""
        if not (self.builds.is_live(scenario["build"]) and self.builds.is_whole(scenario["build"])):
            raise DatabaseError(
                f"Scenario {scenario['scenario']!r} is in PostGIS, but Neo4j at {self.graph.address} does not hold its "
                "graph as it was stored. If no command is still writing it, taxishare db rebuild writes it again."
            )

    def check_plan(self, plan: dict[str, Any]) -> None:
        """The same for a plan."""
        if not self.builds.is_whole(plan["build"]):
            raise DatabaseError(
                f"Neo4j at {self.graph.address} does not hold the {plan['solver']} plan of scenario "
                f"{plan['scenario']!r} as it was stored. taxishare db rebuild writes it again."
            )

    def check_simulation(self, simulation: dict[str, Any]) -> None:
        """And for a simulation."""
        if not (self.builds.is_live(simulation["build"]) and self.builds.is_whole(simulation["build"])):
            raise DatabaseError(
                f"Neo4j at {self.graph.address} does not hold simulation {simulation['scenario']!r} as it was stored. "
                "If no command is still writing it, taxishare db rebuild writes it again."
            )

    @contextmanager
    def changing(
        self, scenario: str, stages: Stages, *, drops: bool = False, meanwhile: Callable[[], object] | None = None
    ) -> Iterator[None]:
        """Change a scenario in both stores, all or nothing. Unless it `drops`, what analysts added to it is kept.

        Neo4j publishes the change on one core, once it is certain. `meanwhile` is work for the others.
        """
        with locked(self.postgis, scenario_lock(scenario)):
            if not drops:
                self.builds.check_name_is_ours(scenario)
            before = self.builds.sizes(scenario)
            try:
                with self.postgis.transaction():
                    yield
                    self.postgis.run("prune_datasets.sql")
                    self.postgis.run("prune_listed_trips.sql", scenario=scenario)
                    now = self.builds.sizes(scenario)
                    leaving = [build for build in before if build not in now]
                    if not drops:
                        keep_additions(self.graph, scenario, leaving, [build for build in now if build not in before])
                    self.builds.unlist(scenario, leaving)
            except BaseException:
                # If this fails too, the next command clears up.
                with suppress(DatabaseError):
                    self.builds.settle(scenario)
                raise
            with ExitStack() as publishing:
                if meanwhile:
                    publishing.enter_context(beside(partial(self.builds.publish, scenario)))
                    meanwhile()
                else:
                    publishing.callback(self.builds.publish, scenario)
                self._finish(scenario, before, now, publishing.close, stages)

    def _finish(
        self, scenario: str, before: dict[str, int], now: dict[str, int], publish: Callable[[], None], stages: Stages
    ) -> None:
        """Publish a change, and delete what it has replaced. `before` and `now` have the sizes of its builds."""
        with stages.stage("publish") as report:
            publish()
            report(0.5)
            retired = self.builds.retired(scenario)
            # Deleting a plan whose rides stay would lock those against the next command.
            is_replaced = bool(now) and not now.keys() & before.keys()
            may_wait = is_replaced and sum(before.values()) > MOST_DELETED_AT_ONCE
            if not (may_wait and self._settings and start_sweeper(self._settings, retired)):
                self.builds.sweep(retired)
            if now:
                self.builds.await_statistics()


def in_session(settings: ServerSettings, work: Callable[[Session], Answer]) -> Answer:
    """Run `work`, which is all or nothing and so may be tried again after a transient failure."""

    def attempt() -> Answer:
        with closing(Postgis(settings)) as postgis, closing(Neo4j(settings)) as graph:
            return work(Session(postgis, graph, settings))

    for pause_s in _PAUSES_S:
        try:
            return attempt()
        except TransientError as error:
            log.info("Trying again after: %s", error)
            time.sleep(pause_s)
    return attempt()
