"""Telling whether work that was kept on file was made from the same things."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

_PACKAGES = ("taxishare", *(f"taxishare.{name}" for name in ("model", "loader", "queries", "solvers")))


def fingerprint(*things: object) -> str:
    """Of `things`, and of all the package's source, since a version's number misses a `git pull`."""
    digest = hashlib.sha256(source_digest().encode())
    for thing in things:
        if isinstance(thing, np.ndarray):
            thing = thing.tolist() if thing.dtype == object else thing.tobytes()
        digest.update(thing if isinstance(thing, bytes) else ascii(thing).encode())
    return digest.hexdigest()


@cache
def source_digest() -> str:
    # An editable install need not have the other folders inside the package's own.
    roots = [Path(spec.origin).parent for spec in map(find_spec, _PACKAGES) if spec and spec.origin]
    paths = sorted({path for root in roots for kind in ("py", "sql", "cypher") for path in root.rglob(f"*.{kind}")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths if path.is_file())).hexdigest()
