"""A private PostgreSQL cluster with PostGIS, as plain processes."""

import os
import shutil
import signal
import stat
from pathlib import Path
from typing import Any

import psutil

from taxishare.model.errors import DatabaseError
from taxishare.queries.servers.home import Servers, is_root, write_private
from taxishare.queries.servers.processes import find_process, free_port, last_lines, missing, run_tool, stop_process

_CONFIGURATION = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
shared_buffers = 512MB
max_wal_size = 4GB
# Commits are few and large, so filling each new log file with zeros would only write it twice.
wal_init_zero = off
"""


class Postgres:
    def __init__(self, home: Path) -> None:
        self._folder = home / "postgres"
        self._data = self._folder / "data"
        self.log = self._folder / "postgres.log"

    def process(self) -> psutil.Process | None:
        return find_process(str(self._data))

    def check_installed(self) -> Path:
        """The folder of PostgreSQL's programs, in the version that made our data if there is any."""
        version_file = self._data / "PG_VERSION"
        version = version_file.read_text().strip() if version_file.exists() else None
        folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: -float(path.parent.name))
        if on_path := shutil.which("initdb"):
            folders.append(Path(on_path).resolve().parent)
        major = None
        for folder in folders:
            if (folder / "initdb").exists():
                shown = run_tool([folder / "pg_config", "--version", "--sharedir"], "Asking PostgreSQL's version")
                name, share = shown.splitlines()
                if version in (None, found := name.split()[1].split(".")[0]):
                    if Path(share, "extension/postgis.control").exists():
                        return folder
                    major = major or found
        if major:
            raise missing("PostGIS", f"postgresql-{major}-postgis-3")
        if version:
            raise missing(f"PostgreSQL {version}, which made {self._data},", f"postgresql-{version}-postgis-3")
        raise missing("PostgreSQL with PostGIS", "postgresql postgresql-postgis")

    def start(self, servers: Servers) -> None:
        if self.process():
            return
        programs = self.check_installed()
        self._folder.mkdir(mode=0o700, exist_ok=True)
        if is_root():
            self._hand_over()
        if not self._data.exists():
            self._create(programs, servers.postgis_password)
        # No server of ours is running, so this is stale, and its number may now be another's.
        (self._data / "postmaster.pid").unlink(missing_ok=True)
        servers.postgis_port = free_port(servers.postgis_port)
        servers.save(self._folder.parent)
        command: list[str | Path] = [programs / "pg_ctl", "start", "--wait", "--timeout=300", "-D", self._data]
        try:
            run_tool([*command, "-l", self.log, "-o", f"-p {servers.postgis_port}"], "pg_ctl", **self._as_owner())
        except DatabaseError as error:
            cause = last_lines(self.log.read_text(errors="replace")) if self.log.exists() else error
            raise DatabaseError(f"PostgreSQL did not start:\n{cause}") from None

    def stop(self) -> None:
        if process := self.process():
            # PostgreSQL's "fast" shutdown: end the sessions, then write a checkpoint.
            stop_process(process, signal.SIGINT)

    def _as_owner(self) -> dict[str, Any]:
        options: dict[str, Any] = {"cwd": self._folder, "start_new_session": True}
        if is_root():
            owner = self._folder.stat()
            options |= {"user": owner.st_uid, "group": owner.st_gid, "extra_groups": []}
        return options

    def _hand_over(self) -> None:
        """PostgreSQL refuses to run as root, so the postgres user gets the folder, and must reach it."""
        try:
            shutil.chown(self._folder, "postgres", "postgres")
        except LookupError:
            raise DatabaseError("PostgreSQL will not run as root, and there is no postgres user.") from None
        home, owner = self._folder.parent, self._folder.stat().st_uid
        home.chmod(home.stat().st_mode | stat.S_IXOTH)
        for folder in home.parents:
            if not folder.stat().st_mode & stat.S_IXOTH and folder.stat().st_uid != owner:
                raise DatabaseError(
                    f"PostgreSQL will not run as root, and the postgres user cannot enter {folder}. "
                    "Set TAXISHARE_HOME to a folder that it can reach, such as /var/lib/taxishare."
                )

    def _create(self, programs: Path, password: str) -> None:
        """Built beside its place and then renamed, so that a crash leaves no half-made cluster."""
        partial, secret = self._folder / "partial", self._folder / "password"
        shutil.rmtree(partial, ignore_errors=True)
        write_private(secret, password)
        try:
            os.chown(secret, self._folder.stat().st_uid, -1)
            options = ["--username=taxishare", "--auth=scram-sha-256", "--encoding=UTF8", "--locale=C"]
            run_tool([programs / "initdb", "-D", partial, f"--pwfile={secret}", *options], "initdb", **self._as_owner())
        finally:
            secret.unlink()
        with (partial / "postgresql.conf").open("a") as configuration:
            configuration.write(_CONFIGURATION)
        single: list[str | Path] = [programs / "postgres", "--single", "-D", partial, "postgres"]
        run_tool(single, "Creating the database", input="CREATE DATABASE taxishare\n", **self._as_owner())
        partial.rename(self._data)
