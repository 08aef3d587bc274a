"""Helpers for the servers of `taxishare.testing`.

Under `docker compose run tests` they are running already, and the TEST_ variables say where.
"""

import os
import sys
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from taxishare.model.errors import DatabaseError
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.servers import neo4j_server, postgres
from taxishare.queries.servers.compose import Compose, docker_answers
from taxishare.queries.servers.home import Servers
from taxishare.queries.servers.neo4j_server import Neo4jServer
from taxishare.queries.servers.postgres import Postgres
from taxishare.queries.settings import ServerSettings
from taxishare.testing import servers as throw_away

ROOT = Path(__file__).parents[1]
#: On servers that live for minutes, much of the time would go to Java's optimising compiler and to checking classes.
QUICK_JAVA = {
    "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
}
#: Every test empties the graph, after which Neo4j would plan each query again. No test cuts the power.
_QUICK_SERVERS = {neo4j_server: "dbms.cypher.min_replan_interval=1h\n", postgres: "fsync = off\n"}


def given(neo4j="NEO4J"):
    """The settings of the servers that were started for this run by someone else, if any were."""
    if "TEST_POSTGIS_URL" not in os.environ:
        return None
    postgis_url, neo4j_url, password = (
        os.environ[f"TEST_{n}"] for n in ("POSTGIS_URL", f"{neo4j}_URL", "NEO4J_PASSWORD")
    )
    return ServerSettings(postgis_url=postgis_url, neo4j_url=neo4j_url, neo4j_password=password)


@contextmanager
def quick():
    """For servers that are started meanwhile."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"TAXISHARE_NEO4J_HEAP": "1g", **QUICK_JAVA}.items():
            patch.setenv(name, value)
        for module, lines in _QUICK_SERVERS.items():
            patch.setattr(module, "_CONFIGURATION", module._CONFIGURATION.replace(lines, "") + lines)
        yield


@contextmanager
def at_home(home):
    with quick(), throw_away.at_home(home):
        yield


def kill(home, server):
    """End "postgis" or "neo4j" of `home` at once, as a crash would."""
    servers = Servers.load(home)
    if servers.runner == "docker":
        if server in Compose(home, servers).running():
            Compose(home, servers).run("kill", server)
    elif process := {"postgis": Postgres, "neo4j": Neo4jServer}[server](home).process():
        family = [process, *process.children()]
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        psutil.wait_procs(family, timeout=5)


def lacking_for_processes():
    """What this machine lacks to run the servers as plain processes, if anything."""
    try:
        for server in (Neo4jServer, Postgres):
            server(Path(tempfile.gettempdir(), "no-such-home")).check_installed()
    except DatabaseError as error:
        return str(error).splitlines()[0]
    return None


def skip_or_fail(lacking):
    """With Docker alone, or off Linux, the tests that need more are skipped. Elsewhere make test installs it."""
    (pytest.skip if given() or sys.platform != "linux" or docker_answers() else pytest.fail)(lacking)


def setting_name(variable):
    """Of Neo4j's setting for which its image takes this variable."""
    return variable.removeprefix("NEO4J_").replace("_", ".").replace("..", "_")


def environment(settings):
    return {f"TAXISHARE_{name.upper()}": value for name, value in vars(settings).items()}


def sql(settings, statement):
    with closing(Postgis(settings)) as postgis:
        return postgis.execute(statement)


def cypher(settings, text, **parameters):
    with closing(Neo4j(settings)) as graph:
        return [record.data() for record in graph.execute(text, parameters)]


def census(settings):
    """How many rows, nodes and relationships of each kind there are, hidden ones included."""
    tables = [
        row["tablename"] for row in sql(settings, "SELECT tablename FROM pg_tables WHERE schemaname = 'taxishare'")
    ]
    counts = sql(settings, "SELECT " + ", ".join(f"(SELECT count(*) FROM taxishare.{t}) AS {t}" for t in tables))[0]
    nodes = cypher(settings, "MATCH (n) RETURN labels(n) AS labels, count(*) AS n")
    links = cypher(settings, "MATCH ()-[r]->() RETURN [type(r)] AS labels, count(*) AS n")
    return counts | {":".join(sorted(row["labels"])): row["n"] for row in nodes + links}
