"""The folder that holds what `taxishare db up` creates, and the record of it."""

import json
import os
import secrets
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from platformdirs.unix import Unix

from taxishare.model.errors import DatabaseError
from taxishare.queries.settings import OwnServerSettings, ServerSettings


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def home_folder() -> Path:
    if given := os.environ.get("TAXISHARE_HOME"):
        return Path(given).expanduser().resolve()
    # PostgreSQL will not run as root, and its own user cannot enter root's home.
    if is_root():
        return Path("/var/lib/taxishare")
    # The same on every system, since that is where earlier servers keep their data.
    return Unix("taxishare").user_data_path


def write_private(path: Path, text: str) -> None:
    """Write a file whole or not at all, for its owner's eyes only."""
    partial = path.with_name(path.name + ".partial")
    partial.unlink(missing_ok=True)
    with open(partial, "x", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def _password() -> str:
    return secrets.token_hex(16)


@dataclass
class Servers:
    """The contents of servers.json."""

    #: "processes" or "docker".
    runner: str
    #: Whether `db up` succeeded more recently than `db down`.
    started: bool = False
    #: Whether it has yet to succeed. Until it does there is no data, and the runner may change.
    is_new: bool = False
    #: Ends the Compose project's name, so that new passwords never meet the volumes of a deleted home.
    project_suffix: str = ""
    postgis_port: int = 0
    neo4j_port: int = 0
    #: 0 while Neo4j Browser is not served.
    browser_port: int = 0
    postgis_password: str = field(default_factory=_password, repr=False)
    neo4j_password: str = field(default_factory=_password, repr=False)

    @classmethod
    def new(cls) -> "Servers":
        return cls("processes", is_new=True, project_suffix=f"-{secrets.token_hex(3)}")

    @classmethod
    def load(cls, home: Path) -> "Servers | None":
        path = home / "servers.json"
        try:
            return cls(**json.loads(path.read_text(encoding="utf-8")))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, TypeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is damaged"
            raise DatabaseError(
                f"{path} cannot be read: {cause}. Restore it, or set TAXISHARE_HOME to another folder."
            ) from None

    def save(self, home: Path) -> None:
        write_private(home / "servers.json", json.dumps(asdict(self), indent=2))

    @property
    def settings(self) -> ServerSettings:
        return ServerSettings(
            postgis_url=f"postgresql://taxishare:{self.postgis_password}@127.0.0.1:{self.postgis_port}/taxishare",
            neo4j_url=f"bolt://127.0.0.1:{self.neo4j_port}",
            neo4j_user="neo4j",
            neo4j_password=self.neo4j_password,
        )


def find_settings(**given: str | None) -> ServerSettings | None:
    """Each setting from `given`, else from the environment, else from the servers that `db up` started."""
    values = {
        name: given.get(name) or os.environ.get(f"TAXISHARE_{name.upper()}")
        for name in (setting.name for setting in fields(ServerSettings))
    }
    kind = ServerSettings if values["neo4j_url"] else OwnServerSettings
    if not (values["postgis_url"] and values["neo4j_url"]):
        servers = Servers.load(home_folder())
        if servers and servers.started:
            local = asdict(servers.settings)
            # Our generated password is for our own server, and goes to no other.
            names = ["postgis_url"] if values["neo4j_url"] else list(local)
            values |= {name: values[name] or local[name] for name in names}
    if not (values["postgis_url"] or values["neo4j_url"]):
        return None
    for name in ("postgis_url", "neo4j_url"):
        if not values[name]:
            raise DatabaseError(f"TAXISHARE_{name.upper()} is not set. The databases engine needs both servers.")
    return kind(**{name: value for name, value in values.items() if value})


def required_settings(**given: str | None) -> ServerSettings:
    """As `find_settings`, for work that cannot do without the databases."""
    if (settings := find_settings(**given)) is None:
        raise DatabaseError(
            "No databases are running or configured. Start them with: taxishare db up. "
            "Or set TAXISHARE_POSTGIS_URL, TAXISHARE_NEO4J_URL and TAXISHARE_NEO4J_PASSWORD."
        )
    return settings
