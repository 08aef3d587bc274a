"""`taxishare db up`, `down` and `status`."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from taxishare.model.errors import DatabaseError
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.schema import check_versions, migrate
from taxishare.queries.servers.compose import Compose, docker_answers
from taxishare.queries.servers.home import Servers, find_settings, home_folder
from taxishare.queries.servers.neo4j_server import Neo4jServer
from taxishare.queries.servers.postgres import Postgres
from taxishare.queries.servers.processes import is_listening, last_lines, needs_docker
from taxishare.queries.settings import ServerSettings, TransientError

log = logging.getLogger("taxishare")

_START_WAIT_S = 300


class Status(NamedTuple):
    server: str
    ok: bool
    detail: str


@contextmanager
def _locked_home() -> Iterator[Path]:
    home = home_folder()
    try:
        home.mkdir(parents=True, exist_ok=True)
        with FileLock(home / "servers.lock"):
            yield home
    except OSError as error:
        raise DatabaseError(
            f"{error.filename or home}: {error.strerror}. Set TAXISHARE_HOME to a folder that you can write."
        ) from None


def up(*, no_docker: bool = False) -> Servers:
    """Start whichever server is not running, and bring both schemas up to date.

    Args:
        no_docker: Run new servers as plain processes, even where Docker answers.
    """
    with _locked_home() as home:
        servers = Servers.load(home) or Servers.new()
        if servers.is_new:
            _choose_runner(home, servers, no_docker)
        if servers.runner == "processes":
            _start_processes(home, servers)
        elif no_docker:
            raise DatabaseError(f"The data of {home} is in Docker. For --no-docker, set TAXISHARE_HOME elsewhere.")
        else:
            Compose(home, servers).up()
        _wait_and_migrate(home, servers)
        servers.started, servers.is_new = True, False
        servers.save(home)
        return servers


def _choose_runner(home: Path, servers: Servers, no_docker: bool) -> None:
    runner = "docker" if not no_docker and docker_answers() else "processes"
    if runner == "processes" and sys.platform == "win32":
        raise needs_docker()
    if runner != servers.runner:
        # A first try that failed may have left one server running.
        _stop(home, servers)
    servers.runner = runner


def _start_processes(home: Path, servers: Servers) -> None:
    neo4j, postgres = Neo4jServer(home), Postgres(home)
    neo4j.check_installed()
    postgres.check_installed()
    neo4j.fetch()
    if neo4j.process() and neo4j.has_browser and not servers.browser_port:
        if postgres.process() and _is_in_use(servers.settings):
            log.warning("Another command is using Neo4j. Run db up again when it has ended, to get Browser.")
        else:
            log.warning("Restarting Neo4j, so that it serves Browser.")
            neo4j.stop()
    neo4j.start(servers)
    postgres.start(servers)


def _is_in_use(settings: ServerSettings) -> bool:
    with closing(Postgis(settings)) as postgis:
        return bool(postgis.run("other_commands.sql"))


def _wait_and_migrate(home: Path, servers: Servers) -> None:
    neo4j, deadline = Neo4jServer(home), time.monotonic() + _START_WAIT_S
    while True:
        try:
            with closing(Postgis(servers.settings)) as postgis, closing(Neo4j(servers.settings)) as graph:
                migrate(postgis, graph)
            if not servers.browser_port or is_listening(servers.browser_port):
                return
            raise TransientError(f"Neo4j Browser does not answer on port {servers.browser_port}.")
        except TransientError:
            if servers.runner == "processes" and not neo4j.process():
                cause = last_lines(neo4j.log.read_text(errors="replace"))
                raise DatabaseError(f"Neo4j did not start. From {neo4j.log}:\n{cause}") from None
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def down() -> bool:
    """Stop our servers and keep their data. False if `up` never ran here."""
    if Servers.load(home_folder()) is None:
        return False
    with _locked_home() as home:
        if servers := Servers.load(home):
            _stop(home, servers)
            servers.started = False
            servers.save(home)
    return True


def _stop(home: Path, servers: Servers) -> None:
    if servers.runner == "docker":
        Compose(home, servers).down()
    else:
        Neo4jServer(home).stop()
        Postgres(home).stop()


def status() -> list[Status]:
    home, settings = home_folder(), find_settings()
    servers = Servers.load(home)
    if settings is None:
        state = f"Stopped, with its data kept ({home})" if servers else "Not set up"
        return [Status(name, False, f"{state}. Start it with: taxishare db up") for name in ("PostGIS", "Neo4j")]
    stopped = _stopped(home, servers) if servers and _addresses(servers.settings) == _addresses(settings) else {}
    return [
        Status(client.name, False, f"{stopped[client.name]}. Start it with: taxishare db up")
        if client.name in stopped
        else _probe(client, settings)
        for client in (Postgis, Neo4j)
    ]


def _addresses(settings: ServerSettings) -> tuple[str, str]:
    return settings.postgis_url, settings.neo4j_url


def _stopped(home: Path, servers: Servers) -> dict[str, str]:
    """What to say of each of our servers that is not running, by its name."""
    if servers.runner == "docker":
        running = Compose(home, servers).running()
        why = "Its container is not running" if docker_answers() else "It runs in Docker, which must be started first"
        return {name: why for name in (Postgis.name, Neo4j.name) if name.lower() not in running}
    ours: dict[str, Postgres | Neo4jServer] = {Postgis.name: Postgres(home), Neo4j.name: Neo4jServer(home)}
    return {name: f"Not running; its log is {server.log}" for name, server in ours.items() if not server.process()}


def _probe(client: type[Postgis] | type[Neo4j], settings: ServerSettings) -> Status:
    try:
        with closing(client(settings)) as connection:
            return Status(client.name, True, f"{connection.address}, schema version {check_versions(connection)}")
    except DatabaseError as error:
        return Status(client.name, False, str(error))
