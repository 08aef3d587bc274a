"""What running either server as a plain process needs."""

import re
import socket
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import psutil

from taxishare.model.errors import DatabaseError

_STOP_WAIT_S = 120


def free_ports(*preferred: int) -> list[int]:
    """Different loopback ports: each of the `preferred` if nothing listens on it, and else, or for 0, any."""
    with ExitStack() as held:
        probes = []
        for port in preferred:
            try:
                probes.append(held.enter_context(socket.create_server(("127.0.0.1", port))))
            except OSError:
                probes.append(held.enter_context(socket.create_server(("127.0.0.1", 0))))
        return [probe.getsockname()[1] for probe in probes]


def free_port(preferred: int = 0) -> int:
    return free_ports(preferred)[0]


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def find_process(argument: str) -> psutil.Process | None:
    """The server whose command line has this argument, which names its own folder.

    No pid file is trusted: after a reboot its number may belong to anyone.
    """
    if sys.platform == "win32":
        # None is ever started there.
        return None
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
    options.setdefault("stderr", subprocess.STDOUT)
    if "input" not in options:
        # On Windows our own standard input may be a handle that cannot be passed on.
        options["stdin"] = subprocess.DEVNULL
    try:
        done = subprocess.run(
            command, check=False, stdout=subprocess.PIPE, encoding="utf-8", errors="replace", **options
        )
    except subprocess.TimeoutExpired as error:
        raise DatabaseError(f"{doing} did not end within {error.timeout:.0f} s.") from None
    except FileNotFoundError:
        raise DatabaseError(f"{doing} failed: {command[0]} is not installed.") from None
    except OSError as error:
        raise DatabaseError(f"{doing} failed: {command[0]} cannot be started: {error.strerror}.") from None
    if done.returncode:
        raise DatabaseError(f"{doing} failed:\n{last_lines(done.stdout)}")
    return str(done.stdout)


def last_lines(text: str) -> str:
    """Without the frames of Java's stack traces, which would crowd out the cause."""
    lines = [line[:300] for line in text.strip().splitlines() if not re.search(r"\t(at |\.\.\. \d+ more)", line)]
    return "\n".join(lines[-8:])


def needs_docker() -> DatabaseError:
    """The error for a system on which the servers cannot run as plain processes."""
    return DatabaseError(
        "On this system the servers run in Docker. Install Docker Desktop, start it with Linux containers, and run "
        "taxishare db up again, without --no-docker.\nOr give servers of your own with TAXISHARE_POSTGIS_URL and "
        'TAXISHARE_NEO4J_URL, or use `engine="embedded"`, which needs no servers.'
    )


def missing(what: str, packages: str) -> DatabaseError:
    if sys.platform != "linux":
        return needs_docker()
    return DatabaseError(
        f"{what} is not installed. On Debian or Ubuntu: sudo apt-get install {packages}\n"
        'Or start Docker, or use `engine="embedded"`, which needs no servers.'
    )
