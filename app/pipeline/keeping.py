"""Keeping each finished part of long work, so that the work can go on after it was interrupted."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from zipfile import BadZipFile

import numpy as np

from taxishare.files.files import Writer, write_files
from taxishare.files.saved import SCENARIO_FILE, read_folder, write_scenario
from taxishare.model.errors import TaxishareError
from taxishare.results.record import Record

Kept = TypeVar("Kept")
_FINGERPRINT_FILE, _ARRAYS_FILE = "fingerprint.txt", "arrays.npz"


class Shelf:
    """Each part has a folder of its own within `folder`. With no `folder`, nothing is kept.

    A part is used again only if its fingerprint is the same, and one of None matches nothing. A part that is damaged
    counts as missing.
    """

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def record(self, part: str, fingerprint: str | None) -> Record | None:
        return self._read(part, fingerprint, read_folder)

    def arrays(self, part: str, fingerprint: str | None) -> dict[str, Any] | None:
        return self._read(part, fingerprint, _read_arrays)

    def keep_record(self, part: str, fingerprint: str | None, record: Record) -> None:
        """Even with no fingerprint, so that `open_result` can open it."""
        self._keep(part, fingerprint, SCENARIO_FILE, partial(write_scenario, record))

    def keep_arrays(self, part: str, fingerprint: str | None, arrays: dict[str, Any]) -> None:
        if fingerprint:
            self._keep(part, fingerprint, _ARRAYS_FILE, partial(np.savez_compressed, **arrays))

    def _read(self, part: str, fingerprint: str | None, read: Callable[[Path], Kept]) -> Kept | None:
        if self._folder and fingerprint:
            with suppress(OSError, ValueError, LookupError, EOFError, BadZipFile, zlib.error, TaxishareError):
                if (self._folder / part / _FINGERPRINT_FILE).read_text("utf-8") == fingerprint:
                    return read(self._folder / part)
        return None

    def _keep(self, part: str, fingerprint: str | None, name: str, write: Writer) -> None:
        if self._folder:
            writers = {name: write, _FINGERPRINT_FILE: lambda path: path.write_text(fingerprint or "", "utf-8")}
            write_files(self._folder / part, writers, is_cache=True)


def _read_arrays(folder: Path) -> dict[str, Any]:
    with np.load(folder / _ARRAYS_FILE) as kept:
        return dict(kept)
