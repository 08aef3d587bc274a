"""Schema versions and migrations: `migrations/NNNN_*.sql` for PostGIS and `NNNN_*.cypher` for Neo4j."""

from pathlib import Path

from taxishare.model.errors import DatabaseError
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.postgis.locks import locked
from taxishare.queries.settings import FOLDER

MIGRATIONS = FOLDER / "migrations"


def _steps(client: Postgis | Neo4j, folder: Path) -> dict[int, Path]:
    pattern = "*.sql" if isinstance(client, Postgis) else "*.cypher"
    return {int(path.name.partition("_")[0]): path for path in sorted(folder.glob(pattern))}


def _version(client: Postgis | Neo4j) -> int:
    if isinstance(client, Neo4j):
        return int(client.run("schema_version.cypher")[0]["version"])
    return int(client.run("store.sql")[0]["version"]) if client.run("schema_exists.sql")[0]["found"] else 0


def check_versions(client: Postgis | Neo4j, folder: Path = MIGRATIONS) -> int:
    """The server's schema version, 0 for none. One that this release does not know is refused."""
    version, newest = _version(client), max(_steps(client, folder))
    if version > newest:
        raise DatabaseError(
            f"{client.name} at {client.address} was written by a newer taxishare: its schema version is "
            f"{version}, and this release knows up to {newest}. Upgrade taxishare. Nothing was changed."
        )
    return version


def is_current(*clients: Postgis | Neo4j) -> bool:
    return all(_version(client) == max(_steps(client, MIGRATIONS)) for client in clients)


def migrate(postgis: Postgis, graph: Neo4j, folder: Path = MIGRATIONS) -> None:
    def pending() -> list[tuple[Postgis | Neo4j, int, Path]]:
        versions = [(client, check_versions(client, folder)) for client in (postgis, graph)]
        return [(c, step, path) for c, at in versions for step, path in _steps(c, folder).items() if step > at]

    if not pending():
        return
    with locked(postgis, "the schema"):
        for client, version, path in pending():
            script = path.read_text(encoding="utf-8")
            if isinstance(client, Postgis):
                with client.transaction():
                    client.execute(script)
                    client.run("set_version.sql", version=version)
            else:
                # Neo4j cannot mix schema and data changes in one transaction, so each statement must be
                # safe to repeat, and the version is raised last.
                for statement in filter(str.strip, script.split(";\n")):
                    client.execute_in_batches(statement)
                client.run("set_version.cypher", version=version)
