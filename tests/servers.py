"""Real servers that belong to the tests alone, so that no clean-up can touch anyone's data.

Where Docker answers, testcontainers starts them from our own Compose file. Elsewhere `taxishare db up` starts them as
plain processes. Either way they have a home of their own, through which the product's commands find them.
Under `docker compose run tests` they are running already, and the TEST_ variables say where.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path

import psutil
import pytest
from filelock import FileLock, Timeout
from testcontainers.compose import DockerCompose

from taxishare.model.errors import DatabaseError
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.servers import control, neo4j_server, postgres
from taxishare.queries.servers.compose import Compose, docker_answers
from taxishare.queries.servers.home import Servers
from taxishare.queries.servers.neo4j_server import Neo4jServer
from taxishare.queries.servers.postgres import Postgres
from taxishare.queries.servers.processes import free_ports
from taxishare.queries.settings import ServerSettings

ROOT = Path(__file__).parents[1]
_PREFIX = "taxishare-tests-"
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
def reachable_folder():
    """Unlike pytest's own, the postgres user can enter it."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as folder:
        Path(folder).chmod(0o755)
        yield Path(folder).resolve()


@contextmanager
def at_home(home):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"TAXISHARE_HOME": str(home), "TAXISHARE_NEO4J_HEAP": "1g", **QUICK_JAVA}.items():
            patch.setenv(name, value)
        for module, lines in _QUICK_SERVERS.items():
            patch.setattr(module, "_CONFIGURATION", module._CONFIGURATION.replace(lines, "") + lines)
        yield


@contextmanager
def watched_home():
    """An empty home whose servers are removed when this process ends, even if it is killed."""
    for record in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/servers.json"):
        # Those whose watchdog was killed along with the tests.
        with suppress(Timeout, OSError, DatabaseError):
            discard_abandoned(record.parent.resolve(), wait_s=0)
    with reachable_folder() as home, FileLock(home / "owner.lock"):
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        watchdog = subprocess.Popen(
            [sys.executable, "-m", "tests.watchdog", home], cwd=ROOT, start_new_session=True, **streams
        )
        try:
            yield home
        finally:
            discard(home)
            watchdog.kill()
            watchdog.communicate()


@contextmanager
def running(runner):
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

    def __init__(self, home, servers):
        super().__init__(home)
        self._home, self._compose = home, Compose(home, servers)

    @property
    def compose_command_property(self):
        return ["docker", "compose", *self._compose.options]

    def _run_command(self, cmd, context=None):
        with at_home(self._home), pytest.MonkeyPatch.context() as patch:
            for name, value in self._compose.variables.items():
                patch.setenv(name, value)
            return super()._run_command(cmd, context)


def containers(home):
    """A context in which the two servers of `home` run in Docker."""
    postgis_port, neo4j_port, browser_port = free_ports(0, 0, 0)
    servers = Servers("docker", postgis_port=postgis_port, neo4j_port=neo4j_port, browser_port=browser_port)
    # First, so that the watchdog knows what to remove.
    servers.save(home)
    return OwnProject(home, servers)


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


def discard(home):
    """Remove servers whose data nobody needs. Neo4j takes seconds to stop in good order."""
    if (servers := Servers.load(home)) is None:
        return
    if servers.runner == "docker":
        Compose(home, servers).run("down", "--volumes", "--timeout=0")
    else:
        if neo4j := Neo4jServer(home).process():
            neo4j.kill()
        Postgres(home).stop()


def discard_abandoned(home, wait_s):
    """The same, and `home` too, once the process that owns it has ended."""
    with FileLock(home / "owner.lock", timeout=wait_s):
        discard(home)
    shutil.rmtree(home, ignore_errors=True)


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


def wipe(settings):
    """Back to servers that taxishare has never seen, but for Neo4j's indexes, which are slow to rebuild."""
    sql(settings, "DROP SCHEMA IF EXISTS taxishare CASCADE")
    # In batches, since the tutorial leaves more than one transaction can delete.
    with closing(Neo4j(settings)) as graph:
        while graph.execute("MATCH (n) WITH n LIMIT 2000 DETACH DELETE n RETURN count(*) AS n")[0]["n"] == 2000:
            pass


def census(settings):
    """How many rows, nodes and relationships of each kind there are, hidden ones included."""
    tables = [
        row["tablename"] for row in sql(settings, "SELECT tablename FROM pg_tables WHERE schemaname = 'taxishare'")
    ]
    counts = sql(settings, "SELECT " + ", ".join(f"(SELECT count(*) FROM taxishare.{t}) AS {t}" for t in tables))[0]
    nodes = cypher(settings, "MATCH (n) RETURN labels(n) AS labels, count(*) AS n")
    links = cypher(settings, "MATCH ()-[r]->() RETURN [type(r)] AS labels, count(*) AS n")
    return counts | {":".join(sorted(row["labels"])): row["n"] for row in nodes + links}
