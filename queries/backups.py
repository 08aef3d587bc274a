"""A whole store as one file, which needs no tool of either server to be written or read.

It is a zip archive: `manifest.json`, each table in PostgreSQL's text format, and what analysts have added in Neo4j.
"""

import io
import json
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any

from taxishare.model.errors import InputError
from taxishare.queries.builds import GRAPH_LOCK
from taxishare.queries.neo4j.saved_additions import restore_additions, saved_additions
from taxishare.queries.postgis.locks import dataset_lock, locked, scenario_lock
from taxishare.queries.schema import check_versions
from taxishare.queries.session import Session

#: A table comes after those that it refers to.
TABLES = """
    datasets passengers dropped off_roads networks areas scenarios scenario_passengers scenario_edges own_legs plans
    trips assignments stops schedules simulations saved_simulations taxis taxi_shifts taxi_stops calls simulation_areas
    studies study_parts
""".split()  # noqa: SIM905
#: The first is each store's own, and the second only saves time.
LEFT_OUT = ["store", "listed_trips"]
_KINDS = ("dataset", "scenario", "simulation", "study")


def write_backup(session: Session, file: IO[bytes]) -> dict[str, Any]:
    """Of one moment, whatever other commands do meanwhile. Returns the manifest."""
    postgis = session.postgis
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        locked(postgis, GRAPH_LOCK, shared=True),
        postgis.transaction(snapshot=True),
    ):
        manifest: dict[str, Any] = {
            "taxishare": version("taxishare"),
            "schema": check_versions(postgis),
            "names": _names(session),
            "tables": {row["name"]: row["columns"] for row in postgis.run("tables.sql", tables=TABLES)},
            "other_tables": [row["name"] for row in postgis.run("other_tables.sql", tables=TABLES + LEFT_OUT)],
        }
        archive.writestr("manifest.json", json.dumps(manifest, indent=1))
        archive.writestr("additions.json", json.dumps(saved_additions(session.graph, _builds(session))))
        for table, columns in manifest["tables"].items():
            # The driver writes a row at a time, and compressing so little at once is slow.
            with io.BufferedWriter(archive.open(f"{table}.tsv", "w", force_zip64=True), 1 << 20) as rows:
                postgis.copy_table(table, columns, rows, is_read=False)
    return manifest


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is damaged, or is no file of taxishare db backup: {error}.") from None


def restore_tables(session: Session, path: Path, *, replace: bool) -> dict[str, Any]:
    """All or none. What Neo4j held for this store is deleted then, and must be written anew. Returns the manifest."""
    postgis, builds = session.postgis, session.builds
    with _opened(path) as archive, ExitStack() as locks:
        manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
        if manifest["schema"] > check_versions(postgis):
            raise InputError(f"{path} was written by a newer taxishare ({manifest['taxishare']}). Upgrade taxishare.")
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} fails its checksum")
        names = [_names(session), manifest["names"]]
        for name in sorted({name for own in names for name in own["dataset"]}):
            locks.enter_context(locked(postgis, dataset_lock(name)))
        for name in sorted({name for own in names for kind in _KINDS[1:] for name in own[kind]}):
            locks.enter_context(locked(postgis, scenario_lock(name)))
            builds.check_name_is_ours(name)
        every = ", ".join(f"taxishare.{table}" for table in (*TABLES, LEFT_OUT[1]))
        with postgis.transaction():
            postgis.execute(f"LOCK {every}")
            there = [f"the {kind} {name!r}" for kind, own in _names(session).items() for name in own]
            if there and not replace:
                raise InputError(
                    f"The databases hold work already, such as {', '.join(there[:3])}. Nothing was changed. To delete "
                    "all of it and restore in its place, give `replace=True`. You may want a backup of it first."
                )
            leaving = _builds(session)
            postgis.execute(f"TRUNCATE {every}")
            for table in (table for table in TABLES if table in manifest["tables"]):
                with archive.open(f"{table}.tsv") as rows:
                    postgis.copy_table(table, manifest["tables"][table], rows, is_read=True)
            postgis.run("after_restoring.sql")
            for name, own in leaving.items():
                builds.unlist(name, own)
        for name in leaving:
            builds.settle(name)
    return manifest


def restore_neo4j_additions(session: Session, path: Path) -> int:
    """Once Neo4j has been written anew. Returns how many have no place."""
    with _opened(path) as archive:
        saved = json.loads(archive.read("additions.json"))
    return restore_additions(session.graph, _builds(session), saved)


def _names(session: Session) -> dict[str, list[str]]:
    return {kind: list(session.listed(kind)) for kind in _KINDS}


def _builds(session: Session) -> dict[str, list[str]]:
    builds = defaultdict(list)
    for row in session.postgis.run("builds.sql"):
        builds[row["scenario"]].append(row["build"])
    return builds
