"""Where the servers are, and keeping their passwords out of every message."""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import ClassVar
from urllib.parse import unquote

from taxishare.model.errors import DatabaseError

FOLDER = Path(__file__).parent
_PLACE_OF_THE_RULE = "// The boarding rule of all_feasible_trips.cypher is put here.\n"
_LOCAL_TIME = re.compile(r"local_time\((.+?)\)")


class TransientError(DatabaseError):
    """A failure that may pass: a lost connection, a server that is starting, a deadlock."""


@dataclass(frozen=True, kw_only=True)
class ServerSettings:
    postgis_url: str = field(repr=False)
    neo4j_url: str = field(repr=False)
    neo4j_user: str = "neo4j"
    neo4j_password: str = field(default="", repr=False)
    #: Empty for the one in the URL, or else the user's home database.
    neo4j_database: str = ""

    #: How Neo4j can be given more memory. Someone else's server may have no setting that its user can change.
    more_memory: ClassVar[str] = "use a server with more memory"

    def redact(self, message: object) -> str:
        """One line, with no password in it, even where a URL is too broken to parse."""
        text = str(message)
        secrets = [self.neo4j_password]
        for url in (self.postgis_url, self.neo4j_url):
            for secret in re.findall(r"//[^:/]*:(.*)@", url) + re.findall(r"password=([^&\s]*)", url):
                # A parser that trips over an unescaped password repeats a piece of it as the host or port.
                secrets += [secret, unquote(secret), *(p for p in re.split(r"[@:/?#]", secret) if len(p) > 2)]
        for secret in sorted(filter(None, secrets), key=len, reverse=True):
            text = text.replace(secret, "***")
        return " ".join(text.split())


class OwnServerSettings(ServerSettings):
    """Those of a Neo4j that `taxishare db up` started."""

    more_memory = "give it a larger heap (set TAXISHARE_NEO4J_HEAP, then run taxishare db down and db up)"


@cache
def query_text(name: str) -> str:
    """A file of `sql/` or `cypher/`."""
    text = (FOLDER / name.rpartition(".")[2] / name).read_text(encoding="utf-8")
    return _LOCAL_TIME.sub(_local_time, text)


def _local_time(call: re.Match[str]) -> str:
    """Cypher has no functions of one's own, so this one is written out wherever it is called."""
    text = (FOLDER / "cypher/local_time.cypher").read_text(encoding="utf-8")
    return text[text.index("CASE") :].replace("unix_s", call[1])


def library_text(name: str, model: str) -> str:
    """A query of the library, in the form that it has for `model` if it has one of its own."""
    own = FOLDER / "library" / model / f"{name}.cypher"
    return with_boarding_rule((own if own.is_file() else FOLDER / "library" / own.name).read_text("utf-8"), model)


def with_boarding_rule(text: str, model: str) -> str:
    """Each model's rule is written once, and other queries mark the place for it."""
    if _PLACE_OF_THE_RULE not in text:
        return text
    whole = library_text("all_feasible_trips", model)
    return text.replace(_PLACE_OF_THE_RULE, whole[whole.index("// The boarding rule.") : whole.index("UNWIND trips")])
