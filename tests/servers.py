"""Real servers that belong to the tests alone, so that no clean-up can touch anyone's data."""

import secrets
import tempfile
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest
import yaml

from taxishare.model.errors import DatabaseError
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.settings import Settings
from taxishare.services import control
from taxishare.services.compose import COMPOSE_FILE, docker_answers
from taxishare.services.home import Servers
from taxishare.services.neo4j_server import Neo4jServer
from taxishare.services.postgres import Postgres

#: On servers that live for minutes, much of the time would go to Java's optimising compiler and to checking classes.
QUICK_JAVA = {
    "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
}


@contextmanager
def reachable_folder():
    """Unlike pytest's own, the postgres user can enter it."""
    with tempfile.TemporaryDirectory(prefix="taxishare-tests-") as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


@contextmanager
def at_home(home):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"TAXISHARE_HOME": str(home), "TAXISHARE_NEO4J_HEAP": "1500m", **QUICK_JAVA}.items():
            patch.setenv(name, value)
        yield


@contextmanager
def plain_processes():
    """Yields the home of two running servers."""
    with reachable_folder() as home:
        Servers("processes").save(home)
        try:
            with at_home(home):
                control.up()
            yield home
        finally:
            discard(home)


def discard(home):
    """Stop servers whose data nobody needs. Neo4j takes seconds to stop in good order."""
    if neo4j := Neo4jServer(home).process():
        neo4j.kill()
    with at_home(home):
        control.down()


def lacking_for_processes():
    """What this machine lacks to run the servers as plain processes, if anything."""
    try:
        for server in (Neo4jServer, Postgres):
            server(Path(tempfile.gettempdir(), "no-such-home")).check_installed()
    except DatabaseError as error:
        return str(error).splitlines()[0]
    return None


def skip_or_fail(lacking):
    """With Docker and Python alone, the tests that need more are skipped. Elsewhere make test installs it."""
    (pytest.skip if docker_answers() else pytest.fail)(lacking)


@contextmanager
def containers():
    """The images and settings of the Compose file."""
    from testcontainers.community.neo4j import Neo4jContainer
    from testcontainers.community.postgres import PostgresContainer
    from testcontainers.core.config import testcontainers_config

    # Its clean-up container would listen on every interface.
    testcontainers_config.ryuk_disabled = True
    services, password = yaml.safe_load(COMPOSE_FILE.read_text())["services"], secrets.token_hex(16)
    image, platform = services["postgis"]["image"], services["postgis"]["platform"]
    postgis = PostgresContainer(image, username="test", password=password, dbname="test", platform=platform)
    neo4j = Neo4jContainer(services["neo4j"]["image"], username="neo4j", password=password)
    private = {name: value for name, value in services["neo4j"]["environment"].items() if value == "false"}
    neo4j.with_envs(**private, NEO4J_server_memory_heap_max__size="1g")
    # It would pull with no platform, which fails on ARM.
    postgis.get_docker_client().client.api.pull(image, platform=platform)
    with ExitStack() as stack:
        ports = []
        for container in (postgis, neo4j):
            # with_bind_ports takes no address.
            container.ports = {str(container.port): ("127.0.0.1", None)}
            stack.callback(container.stop)
            ports.append(container.start().get_exposed_port(container.port))
        yield Settings(
            postgis_url=f"postgresql://test:{password}@127.0.0.1:{ports[0]}/test",
            neo4j_url=f"bolt://127.0.0.1:{ports[1]}",
            neo4j_password=password,
        )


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
