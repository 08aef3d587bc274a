"""Keeping Neo4j in step with PostGIS, whatever crashes.

The nodes of a share graph, a plan, a simulation or a study are a build. They are staged unseen; the one commit of a
command, in PostGIS, lists the build in the catalogue; only then is it published. So after a crash the catalogue says
of every build whether to publish it or to delete it.

Several stores may use one Neo4j, and one may be a copy of another. Each changes only the builds that it made.
"""

import logging
import time
import uuid
from collections.abc import Collection, Mapping
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from taxishare.model.errors import DatabaseError, InputError, check_choice
from taxishare.queries.neo4j.client import HeapError, Neo4j, Run
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.postgis.locks import locked, scenario_lock
from taxishare.queries.settings import TransientError

log = logging.getLogger("taxishare")

#: Held alone while publishing and shared by queries, since a Neo4j read may straddle a commit.
GRAPH_LOCK = "the graph"
_MOST_TRIES, _PAUSE_S = 50, 0.01
#: Of heap, with room to spare for all else that Neo4j keeps there.
_PUBLISHING_BYTES_PER_NODE = 3000
_PUBLISHING = ("begin_publishing.cypher", "hide_nodes.cypher", "show_nodes.cypher", "end_publishing.cypher")


def _sweeping_lock(build: str) -> str:
    return f"the deletion of {build}"


class _Build(NamedTuple):
    store: str
    scenario: str
    state: str
    #: Whether its store has taken it out of the catalogue, or was about to.
    is_unlisted: bool


class Builds:
    def __init__(self, postgis: Postgis, graph: Neo4j) -> None:
        self._postgis, self.graph = postgis, graph
        self._id: str = postgis.run("store.sql")[0]["id"]
        # A dump takes the id along, so the store is also known by where it is.
        (home,) = postgis.run("home.sql")
        cluster = postgis.run("cluster.sql")[0]["cluster"] if home["may_read_cluster"] else ""
        self._store = f"{self._id}/{cluster}/{home['database']}"

    def check_name_is_ours(self, scenario: str) -> None:
        """Refuse a name under which Neo4j holds nodes that this store may not replace. Queries could not tell ours from
        those."""
        listed = self._listed(scenario)
        for build, found in self._everyones().items():
            is_ours = found.store == self._store and (found.state != "live" or found.is_unlisted or build in listed)
            if found.scenario == scenario and found.state != "retired" and not is_ours:
                raise InputError(
                    f"Neo4j at {self.graph.address} holds {scenario!r} for another PostGIS database, or for a later "
                    "state of this one. Give another `name`, or use another Neo4j. If this database has taken the "
                    "other's place, take those nodes over with: taxishare db claim NAME"
                )

    def claim(self, scenarios: Collection[str]) -> int:
        """Take over the builds that the catalogue lists, and all others of these `scenarios`. Returns how many."""
        builds, listed = self._everyones(), list(self.listed_counts())
        for scenario in scenarios:
            check_choice("scenario in Neo4j", scenario, sorted({found.scenario for found in builds.values()}))
        taken = [
            build
            for build, found in builds.items()
            if (found.store != self._store if build in listed else found.scenario in scenarios)
        ]
        self.graph.run("adopt_builds.cypher", builds=taken, listed=listed, store=self._store)
        self.recover()
        return len(taken)

    def is_ours(self, build: str) -> bool:
        return build in self._stored()

    def begin(self, scenario: str, **properties: object) -> str:
        """A new staged build, with its `solver`, `kind`, or model and rules. The caller holds the scenario's lock."""
        build = str(uuid.uuid4())
        self.graph.run("add_build.cypher", build=build, store=self._store, scenario=scenario, more=properties)
        return build

    def stage(self, build: str, file: str, count: int, parameters: Mapping[str, Any]) -> list[Any]:
        """Write one batch, which must create `count` things. Returns what the query says of them."""

        def write(run: Run) -> list[Any]:
            records = run(file, {"build": build, **parameters})
            created: list[Any] = records[0]["created"] if records else []
            if len(created) != count or not run("claim_build.cypher", {"build": build}):
                raise TransientError("Nodes were removed from Neo4j while this command was writing them.")
            return created

        return self.graph.transact(write)

    def is_live(self, build: str, **properties: object) -> bool:
        """Whether it is published, and has these of the `properties` that `begin` takes."""
        records = self.graph.run("live_build.cypher", build=build)
        return any(all(record["found"].get(name) == value for name, value in properties.items()) for record in records)

    def check_published(self) -> None:
        """Refuse to go on while a command that was publishing in batches has left some scenario half shown."""
        for _, scenario, state, _ in self._stored().values():
            if state in ("showing", "hiding"):
                raise TransientError(f"Scenario {scenario!r} is only partly published in Neo4j. Try again shortly.")

    def count(self, build: str) -> tuple[int, int]:
        """Its nodes, and its relationships."""
        (found,) = self.graph.run("count_build.cypher", build=build)
        return found["nodes"], found["relationships"]

    def listed_counts(self) -> dict[str, tuple[int, int]]:
        """What the catalogue says that `count` should be, for each build."""
        return {row["build"]: (row["nodes"], row["relationships"]) for row in self._postgis.run("builds.sql")}

    def is_whole(self, build: str) -> bool:
        """Whether a listed build has as many nodes and relationships as the catalogue says."""
        listed = self.listed_counts()
        # Where the totals agree, the build itself need not be walked. They differ while another is being written.
        totals = tuple(map(sum, zip(*listed.values(), strict=True)))
        return tuple(self.graph.run("count_all.cypher")[0]) == totals or self.count(build) == listed.get(build)

    def unlist(self, scenario: str, builds: list[str]) -> None:
        """Let these `builds` be deleted once the open transaction, which takes them out of the catalogue, commits."""
        self.graph.run("unlist_builds.cypher", scenario=scenario, store=self._store, builds=builds)

    def settle(self, scenario: str) -> None:
        """Publish the scenario's listed builds and delete its others. The caller holds its lock."""
        self.publish(scenario)
        self.sweep(self.retired(scenario))

    def publish(self, scenario: str) -> None:
        """In one transaction if Neo4j's heap holds that. Else in batches, which any later call completes."""
        parameters: dict[str, Any] = {"scenario": scenario, "store": self._store, "live": self._listed(scenario)}
        with locked(self._postgis, GRAPH_LOCK):
            parameters["links"] = self._postgis.run("study_links.sql", name=scenario)
            steps = (*_PUBLISHING, "link_parts.cypher") if parameters["links"] else _PUBLISHING
            if self._may_fit_in_heap(scenario):
                with suppress(HeapError):
                    self.graph.transact(lambda run: [run(file, parameters) for file in steps])
                    return
            for file in steps:
                self.graph.run_in_batches(file, **parameters)

    def _may_fit_in_heap(self, scenario: str) -> bool:
        """Neo4j counts only part of a transaction's memory, so one that is far too large may end the server."""
        names = {"scenario": scenario, "store": self._store}
        # A hosted server may keep the size of its heap to itself.
        with suppress(DatabaseError):
            return not self.graph.run("too_large_to_publish.cypher", node_bytes=_PUBLISHING_BYTES_PER_NODE, **names)
        return True

    def await_statistics(self) -> None:
        """Neo4j scans an index that it takes to be empty, and would otherwise learn better only after some seconds."""
        # A user who may not ask for this has to wait for that.
        with suppress(DatabaseError):
            for tries in range(_MOST_TRIES):
                if not self.graph.run("unsampled_indexes.cypher"):
                    return
                if not tries:
                    self.graph.run("sample_indexes.cypher")
                time.sleep(_PAUSE_S)

    def retired(self, scenario: str) -> list[str]:
        stored = self._stored().items()
        return [build for build, found in stored if found.scenario == scenario and found.state == "retired"]

    def sweep(self, builds: list[str]) -> None:
        """Delete retired builds, but for those that another process is deleting."""
        with ExitStack() as locks:
            mine = [build for build in builds if self._postgis.try_lock(_sweeping_lock(build))]
            for build in mine:
                locks.callback(self._postgis.unlock, _sweeping_lock(build))
            for file in ("delete_relationships.cypher", "delete_nodes.cypher", "delete_build.cypher"):
                for build in mine:
                    self.graph.run_in_batches(file, build=build)

    def sizes(self, scenario: str) -> dict[str, int]:
        """The nodes and relationships of each of a scenario's listed builds."""
        rows = (row for row in self._postgis.run("builds.sql") if row["scenario"] == scenario)
        return {row["build"]: row["nodes"] + row["relationships"] for row in rows}

    def recover(self) -> None:
        """Settle what ended commands left. A scenario whose lock is held is still being worked on."""
        for scenario in self._unsettled():
            if self._postgis.try_lock(scenario_lock(scenario)):
                try:
                    self.settle(scenario)
                except TransientError:
                    raise
                except DatabaseError as error:
                    # Other scenarios, and dropping this one, must still work.
                    log.warning("Neo4j is not yet up to date with scenario %r. %s", scenario, error)
                finally:
                    self._postgis.unlock(scenario_lock(scenario))

    def _listed(self, scenario: str) -> list[str]:
        return list(self.sizes(scenario))

    def _unsettled(self) -> set[str]:
        builds, listed = self._everyones(), list(self.listed_counts())
        # Releases up to 1.2 marked their builds with the id alone.
        released = [
            b for b, found in builds.items() if found.store == self._id and (b in listed or found.state != "live")
        ]
        if released:
            self.graph.run("adopt_builds.cypher", builds=released, listed=listed, store=self._store)
        ours = (found for build, found in builds.items() if found.store == self._store or build in released)
        return {found.scenario for found in ours if found.state != "live" or found.is_unlisted}

    def _stored(self) -> dict[str, _Build]:
        return {build: found for build, found in self._everyones().items() if found.store == self._store}

    def _everyones(self) -> dict[str, _Build]:
        return {build: _Build(*fields) for build, *fields in self.graph.run("builds.cypher")}
