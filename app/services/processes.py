"""What running either server as a plain process needs."""

import socket
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import psutil

from taxishare.model.errors import DatabaseError

_STOP_WAIT_S = 120


def free_port(preferred: int = 0) -> int:
    """`preferred` if nothing listens on it, else any free loopback port."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def find_process(argument: str) -> psutil.Process | None:
    """The server whose command line has this argument, which names its own folder.

    No pid file is trusted: after a reboot its number may belong to anyone.
    """
    found = [p for p in psutil.process_iter(["cmdline", "name", "ppid"]) if argument in (p.info["cmdline"] or [])]
    servers = [p for p in found if p.info["name"] in ("postgres", "java")]
    return next((p for p in servers if p.info["ppid"] not in {other.pid for other in servers}), None)


def stop_process(process: psutil.Process, signal: int) -> None:
    try:
        process.send_signal(signal)
        for _ in range(_STOP_WAIT_S * 10):
            if process.status() == psutil.STATUS_ZOMBIE:
                return
            try:
                process.wait(0.1)
                return
            except psutil.TimeoutExpired:
                continue
    except psutil.NoSuchProcess:
        return
    except psutil.AccessDenied:
        raise DatabaseError(f"Process {process.pid} belongs to another user, who must stop it.") from None
    raise DatabaseError(f"Process {process.pid} did not stop within {_STOP_WAIT_S} s.")


def run_tool(command: Sequence[str | Path], doing: str, **options: Any) -> str:
    """Run a command to its end, and return its output."""
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False, **options)
    if done.returncode:
        raise DatabaseError(f"{doing} failed:\n{last_lines(done.stdout)}")
    return str(done.stdout)


def last_lines(text: str) -> str:
    return "\n".join(line[:300] for line in text.strip().splitlines()[-8:])


def missing(what: str, packages: str) -> DatabaseError:
    return DatabaseError(
        f"{what} is not installed. On Debian or Ubuntu: sudo apt-get install {packages}\n"
        "Or start Docker, or use --engine embedded, which needs no servers."
    )
