"""Removes the servers of a home when the tests that own it are killed. It is run with that home as its argument.

Its standard input is a pipe from those tests, which the system closes however they end.
"""

import shutil
import sys
from pathlib import Path

import psutil
from filelock import FileLock

from taxishare.queries.servers.compose import Compose
from taxishare.queries.servers.home import Servers
from taxishare.queries.servers.neo4j_server import Neo4jServer
from taxishare.queries.servers.postgres import Postgres


def discard(home: Path) -> None:
    """Remove servers whose data nobody needs. Neo4j takes seconds to stop in good order."""
    if (servers := Servers.load(home)) is None:
        return
    if servers.runner == "docker":
        Compose(home, servers).run("down", "--volumes", "--timeout=0")
    else:
        if neo4j := Neo4jServer(home).process():
            neo4j.kill()
        Postgres(home).stop()


def discard_abandoned(home: Path, wait_s: float) -> None:
    """The same, and `home` too, once the process that owns it has ended."""
    with FileLock(home / "owner.lock", timeout=wait_s):
        discard(home)
    shutil.rmtree(home, ignore_errors=True)


def _after_the_tests(home: Path) -> None:
    if servers := Servers.load(home):
        # A `docker compose up` that outlived the tests may still be making containers. It has the home's password.
        passwords = {
            one: (one.info["environ"] or {}).get("TAXISHARE_POSTGIS_PASSWORD")
            for one in psutil.process_iter(["environ"])
        }
        psutil.wait_procs([one for one, password in passwords.items() if password == servers.postgis_password], 120)
    discard_abandoned(home, wait_s=60)


if __name__ == "__main__":
    sys.stdin.read()
    _after_the_tests(Path(sys.argv[1]))
