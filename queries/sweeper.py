"""A process that deletes replaced builds from Neo4j, so that the command which replaced them need not wait.

Such builds are already hidden. If this process is ended, the next command deletes what is left of them.
"""

import json
import subprocess
import sys
import threading
from contextlib import closing, suppress
from dataclasses import asdict
from typing import Any

from taxishare.model.errors import DatabaseError
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.settings import ServerSettings


def start_sweeper(settings: ServerSettings, builds: list[str]) -> bool:
    """Returns whether it could be started. The settings go through a pipe, since they hold passwords."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
    # -P keeps the user's own folder, whose files could stand in for modules, off the path.
    command, silent = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    try:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent, **apart)
        assert process.stdin is not None
        with process.stdin as pipe:
            pipe.write(json.dumps({"settings": asdict(settings), "builds": builds}).encode())
    except OSError:
        return False
    threading.Thread(target=process.wait, daemon=True).start()
    return True


def _main() -> None:
    given = json.load(sys.stdin)
    settings = ServerSettings(**given["settings"])
    with suppress(DatabaseError), closing(Postgis(settings)) as postgis, closing(Neo4j(settings)) as graph:
        Builds(postgis, graph).sweep(given["builds"])


if __name__ == "__main__":
    _main()
