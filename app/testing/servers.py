"""Servers that belong to one run of tests alone, so that no clean-up can touch anyone's data.

Where Docker answers, testcontainers starts them from our own Compose file. Elsewhere they are plain processes. Either
way they have a home of their own, as those of `taxishare db up` do.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import pytest
from filelock import FileLock, Timeout
from testcontainers.compose import DockerCompose

from taxishare.model.errors import DatabaseError
from taxishare.queries.backups import LEFT_OUT, TABLES
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.schema import is_current
from taxishare.queries.servers import control
from taxishare.queries.servers.compose import Compose
from taxishare.queries.servers.home import Servers
from taxishare.queries.servers.processes import free_ports
from taxishare.queries.servers.watchdog import discard, discard_abandoned
from taxishare.queries.settings import ServerSettings

_PREFIX = "taxishare-tests-"


@contextmanager
def reachable_folder() -> Iterator[Path]:
    """Unlike pytest's own, the postgres user can enter it."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as folder:
        Path(folder).chmod(0o755)
        yield Path(folder).resolve()


@contextmanager
def at_home(home: Path) -> Iterator[None]:
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TAXISHARE_HOME", str(home))
        patch.setenv("TAXISHARE_NEO4J_HEAP", os.environ.get("TAXISHARE_NEO4J_HEAP") or "1g")
        yield


@contextmanager
def watched_home() -> Iterator[Path]:
    """An empty home whose servers are removed when this process ends, even if it is killed."""
    for record in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/servers.json"):
        # Those whose watchdog was killed along with the tests.
        with suppress(Timeout, OSError, DatabaseError):
            discard_abandoned(record.parent.resolve(), wait_s=0)
    with reachable_folder() as home, FileLock(home / "owner.lock"):
        streams: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        watchdog = subprocess.Popen(
            [sys.executable, "-P", "-m", "taxishare.queries.servers.watchdog", home], start_new_session=True, **streams
        )
        try:
            yield home
        finally:
            discard(home)
            watchdog.kill()
            watchdog.communicate()


@contextmanager
def running(runner: str) -> Iterator[Path]:
    """Yields the home of two servers that run in "docker" or as "processes"."""
    with watched_home() as home, containers(home) if runner == "docker" else nullcontext():
        if runner == "processes":
            Servers(runner).save(home)
        with at_home(home):
            # With the containers running, this only creates the schemas.
            control.up()
        yield home


class OwnProject(DockerCompose):
    """A project whose name, ports and passwords no variable of the user's can turn into those of her own servers."""

    def __init__(self, home: Path, servers: Servers) -> None:
        super().__init__(home)
        self._home, self._compose = home, Compose(home, servers)

    @property
    def compose_command_property(self) -> list[str]:
        return ["docker", "compose", *self._compose.options]

    def _run_command(self, cmd: Any, context: str | None = None) -> subprocess.CompletedProcess[bytes]:
        with at_home(self._home), pytest.MonkeyPatch.context() as patch:
            for name, value in self._compose.variables.items():
                patch.setenv(name, value)
            return super()._run_command(cmd, context)


def containers(home: Path) -> OwnProject:
    """A context in which the two servers of `home` run in Docker."""
    postgis_port, neo4j_port, browser_port = free_ports(0, 0, 0)
    servers = Servers("docker", postgis_port=postgis_port, neo4j_port=neo4j_port, browser_port=browser_port)
    # First, so that the watchdog knows what to remove.
    servers.save(home)
    return OwnProject(home, servers)


def wipe(settings: ServerSettings, *, keeps_schemas: bool = True) -> None:
    """Delete every row, node and table of a test's own. Neo4j's indexes always stay, since they are slow to make."""
    with closing(Postgis(settings)) as postgis, closing(Neo4j(settings)) as graph:
        for row in postgis.run("other_tables.sql", tables=TABLES + LEFT_OUT):
            postgis.execute(f"DROP TABLE IF EXISTS {row['name']} CASCADE")
        if keeps_schemas := keeps_schemas and is_current(postgis, graph):
            postgis.execute(";".join(f"DELETE FROM taxishare.{table}" for table in [*TABLES, LEFT_OUT[1]][::-1]))
        else:
            postgis.execute("DROP SCHEMA IF EXISTS taxishare CASCADE")
        graph.run_in_batches("delete_everything.cypher", keeps_schema=keeps_schemas)
