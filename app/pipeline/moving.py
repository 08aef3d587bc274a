"""Moving a store: into a backup, and out of one."""

import logging
import os
from functools import partial
from pathlib import Path
from typing import Any

from taxishare.files.files import hidden_folder
from taxishare.model.errors import InputError, TaxishareError
from taxishare.model.support.stages import Stages
from taxishare.pipeline.rebuilding import rebuild, stored_names
from taxishare.queries.backups import restore_neo4j_additions, restore_tables, write_backup
from taxishare.queries.session import Session
from taxishare.queries.settings import ServerSettings
from taxishare.upgrading.stores import in_store

log = logging.getLogger("taxishare")

_MOST_NAMED = 10


def back_up(settings: ServerSettings, path: Path) -> dict[str, list[str]]:
    """Returns the names of what it holds, by kind."""
    if os.path.lexists(path):
        raise InputError(f"{path} is there already, and a backup never takes a file's place. Give another name.")
    with hidden_folder(path.parent) as folder:

        def work(session: Session) -> dict[str, Any]:
            # Rides may be personal, so only its owner may read it.
            with open(folder / path.name, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
                manifest = write_backup(session, file)
                file.flush()
                os.fsync(file.fileno())
            return manifest

        manifest = in_store(settings, work)
        (folder / path.name).rename(path)
    if others := manifest["other_tables"]:
        log.warning(
            "Your own tables are not in the backup. Move them with pg_dump: %s.", ", ".join(others[:_MOST_NAMED])
        )
    return dict(manifest["names"])


def restore(settings: ServerSettings, path: Path, stages: Stages, *, replace: bool) -> dict[str, list[str]]:
    with stages.stage("restore"):
        manifest = in_store(settings, lambda session: restore_tables(session, path, replace=replace))
    try:
        for name in in_store(settings, stored_names):
            in_store(settings, partial(rebuild, name=name, stages=stages))
        lost = in_store(settings, partial(restore_neo4j_additions, path=path))
    except (TaxishareError, KeyboardInterrupt):
        log.warning("PostGIS is restored, but Neo4j is not yet. Restore again, with `replace=True`.")
        raise
    if lost:
        log.warning("Additions in Neo4j that were on nodes which the backup does not have, and are left out: %d.", lost)
    return dict(manifest["names"])
