"""The same servers in Docker Compose."""

import hashlib
import os
import shutil
import subprocess
from pathlib import Path

from taxishare.services.home import Servers
from taxishare.services.neo4j_server import heap_size
from taxishare.services.processes import free_port, run_tool

COMPOSE_FILE = Path(__file__).with_name("docker-compose.yml")


def docker_answers() -> bool:
    try:
        return bool(shutil.which("docker")) and not any(
            subprocess.run(["docker", *words], capture_output=True, timeout=15, check=False).returncode
            for words in (["compose", "version"], ["info"])
        )
    except subprocess.TimeoutExpired:
        return False


def compose_up(home: Path, servers: Servers) -> None:
    if not (servers.postgis_port and _compose(home, servers, "ps", "--quiet", "--status=running").strip()):
        servers.postgis_port = free_port(servers.postgis_port)
        servers.neo4j_port = free_port(servers.neo4j_port)
        servers.browser_port = free_port(servers.browser_port)
        servers.save(home)
    _compose(home, servers, "up", "--detach", "--wait")


def compose_down(home: Path, servers: Servers) -> None:
    """The volumes stay."""
    _compose(home, servers, "down")


def _compose(home: Path, servers: Servers, *words: str) -> str:
    project = "taxishare-" + hashlib.sha256(bytes(home)).hexdigest()[:8]
    names = ("postgis_port", "neo4j_port", "browser_port", "postgis_password", "neo4j_password")
    settings = {f"TAXISHARE_{name.upper()}": str(getattr(servers, name)) for name in names}
    return run_tool(
        ["docker", "compose", "--project-name", project, "--file", COMPOSE_FILE, *words],
        f"docker compose {words[0]}",
        env=os.environ | settings | {"TAXISHARE_NEO4J_HEAP": heap_size()},
    )
