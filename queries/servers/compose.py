"""The same servers in Docker Compose."""

import hashlib
import logging
import os
import re
import shutil
import subprocess
from functools import cached_property
from pathlib import Path

from taxishare.model.errors import DatabaseError
from taxishare.queries.servers.home import Servers
from taxishare.queries.servers.neo4j_server import heap_size
from taxishare.queries.servers.processes import free_ports, last_lines, run_tool

log = logging.getLogger("taxishare")

COMPOSE_FILE = Path(__file__).with_name("docker-compose.yml")
_IN_CONTAINER_FILE = Path(__file__).with_name("in-container.yml")
SERVICES = ("postgis", "neo4j")


def docker_answers() -> bool:
    return bool(shutil.which("docker") and _ask_docker("compose", "version") and _docker_memory_bytes())


def _ask_docker(*words: str) -> str:
    """Its answer without its warnings, or nothing if it fails."""
    try:
        return run_tool(["docker", *words], "docker", timeout=15, stderr=subprocess.DEVNULL).strip()
    except DatabaseError:
        return ""


def _own_container() -> str:
    """The id of the container that this process runs in, if the engine that answers runs that container; else ""."""
    try:
        mounts = Path("/proc/self/mountinfo").read_text(errors="replace")
    except OSError:
        return ""
    found = re.search(r"/([0-9a-f]{64})/hostname /etc/hostname ", mounts)
    return _ask_docker("container", "inspect", "--format", "{{.Id}}", found[1]) if found else ""


def _docker_memory_bytes() -> int:
    """That of the machine on which containers run, often a small virtual one. 0 if no engine for Linux answers."""
    answer = _ask_docker("info", "--format", '{{if eq .OSType "linux"}}{{.MemTotal}}{{end}}')
    return int(answer) if answer.isdigit() else 0


class Compose:
    """The Compose project of the `servers` that are recorded in `home`."""

    def __init__(self, home: Path, servers: Servers) -> None:
        self._home, self._servers = home, servers
        self._stem = "taxishare-" + hashlib.sha256(bytes(home)).hexdigest()[:8]
        self._project = self._stem + servers.project_suffix

    def running(self) -> set[str]:
        """Those of the `SERVICES` whose containers run."""
        if not docker_answers():
            return set()
        return set(self.run("ps", "--services", "--status=running").split()) & set(SERVICES)

    def up(self) -> None:
        servers = self._servers
        if not docker_answers():
            raise DatabaseError(
                f"The servers of {self._home} run in Docker, which does not answer. Start Docker; or, for new and "
                "empty servers without it, set TAXISHARE_HOME to another folder."
            )
        if servers.is_new:
            self._name_older_volumes()
        heap = heap_size(_docker_memory_bytes())
        if not self.running():
            ports = free_ports(servers.postgis_port, servers.neo4j_port, servers.browser_port)
            servers.postgis_port, servers.neo4j_port, servers.browser_port = ports
            servers.save(self._home)
        try:
            self.run("up", "--detach", "--wait", TAXISHARE_NEO4J_HEAP=heap)
        except DatabaseError as error:
            advice = ["To run the servers without Docker: taxishare db up --no-docker"] if servers.is_new else []
            raise DatabaseError("\n".join([str(error), *self._logs_of_failed(), *advice])) from None

    def down(self) -> None:
        """The volumes stay."""
        if docker_answers():
            self.run("down")
        else:
            log.warning("Docker does not answer, so its containers are taken to be stopped.")

    def _name_older_volumes(self) -> None:
        volumes = _ask_docker("volume", "ls", "--quiet", "--filter", f"name={self._stem}").split()
        if older := [volume for volume in volumes if not volume.startswith(self._project)]:
            log.warning(
                "Docker still has the volumes %s, from an earlier %s. They are kept but not used, since their "
                "passwords were in its servers.json.",
                ", ".join(older),
                self._home,
            )

    def _logs_of_failed(self) -> list[str]:
        """The end of the log of each service that has exited or, if none has, of both."""
        try:
            failed = sorted(set(SERVICES) - self.running()) or SERVICES
            logs = {service: last_lines(self.run("logs", "--no-color", "--tail=20", service)) for service in failed}
        except DatabaseError:
            return []
        for password in (self._servers.postgis_password, self._servers.neo4j_password):
            logs = {service: text.replace(password, "***") for service, text in logs.items()}
        return [f"From the log of {service}:\n{text}" for service, text in logs.items() if text]

    @cached_property
    def _container(self) -> str:
        return _own_container()

    @property
    def options(self) -> list[str]:
        """What `docker compose` takes to know this project."""
        files = [COMPOSE_FILE, _IN_CONTAINER_FILE] if self._container else [COMPOSE_FILE]
        return ["--project-name", self._project, *(word for file in files for word in ("--file", str(file)))]

    @property
    def variables(self) -> dict[str, str]:
        """Those that its files read."""
        names = ("postgis_port", "neo4j_port", "browser_port", "postgis_password", "neo4j_password")
        settings = {f"TAXISHARE_{name.upper()}": str(getattr(self._servers, name)) for name in names}
        return settings | ({"TAXISHARE_CONTAINER": self._container} if self._container else {})

    def run(self, *words: str, **variables: str) -> str:
        """The output of `docker compose` with these `words`, and with these `variables` set besides ours."""
        command = ["docker", "compose", *self.options, *words]
        return run_tool(command, f"docker compose {words[0]}", env=os.environ | self.variables | variables)
