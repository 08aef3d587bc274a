"""Keeping each finished part of a study in its folder, so that a study that was interrupted can go on."""

import json
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from taxishare.files.files import Writer, write_files
from taxishare.files.saved import SCENARIO_FILE, read_folder, write_scenario
from taxishare.model.errors import TaxishareError
from taxishare.pipeline.study.draws import Draw
from taxishare.results.record import Record

PARTS_FOLDER = "parts"
_FINGERPRINT_FILE, _FIGURES_FILE, _DRAW_FILE = "fingerprint.txt", "figures.json", "runs.npz"


class Shelf:
    """Each part has a folder of its own, which `open_result` can open. With no `folder`, nothing is kept.

    A part is used again only if its fingerprint is the same. One that is damaged counts as missing.
    """

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder and folder / PARTS_FOLDER
        #: The names of the parts that were used again.
        self.resumed: list[str] = []

    def record(self, part: str, fingerprint: str | None) -> Record | None:
        with suppress(OSError, ValueError, LookupError, TaxishareError):
            if folder := self._matching(part, fingerprint):
                record = read_folder(folder)
                self.resumed.append(part)
                return record
        return None

    def figures(self, part: str, fingerprint: str | None) -> dict[str, Any] | None:
        with suppress(OSError, ValueError, TypeError):
            if folder := self._matching(part, fingerprint):
                figures = dict(json.loads((folder / _FIGURES_FILE).read_bytes()))
                self.resumed.append(part)
                return figures
        return None

    def draw(self, part: str, position: int, fingerprint: str | None) -> Draw | None:
        """That of the seed at this `position`, from 0."""
        with suppress(OSError, ValueError, LookupError, EOFError, BadZipFile, zlib.error):
            if folder := self._matching(_of_seed(part, position), fingerprint):
                return Draw.from_bytes((folder / _DRAW_FILE).read_bytes())
        return None

    def keep_draw(self, part: str, position: int, fingerprint: str | None, draw: Draw) -> None:
        if fingerprint:
            self._keep(
                _of_seed(part, position), fingerprint, {_DRAW_FILE: lambda path: path.write_bytes(draw.to_bytes())}
            )

    def keep_record(self, part: str, fingerprint: str | None, record: Record) -> None:
        self._keep(part, fingerprint, {SCENARIO_FILE: partial(write_scenario, record)})

    def keep_figures(self, part: str, fingerprint: str | None, figures: dict[str, Any]) -> None:
        self._keep(part, fingerprint, {_FIGURES_FILE: lambda path: path.write_text(json.dumps(figures), "utf-8")})

    def _matching(self, part: str, fingerprint: str | None) -> Path | None:
        """A `fingerprint` of None matches nothing."""
        if self._folder and fingerprint and (self._folder / part / _FINGERPRINT_FILE).read_text("utf-8") == fingerprint:
            return self._folder / part
        return None

    def _keep(self, part: str, fingerprint: str | None, writers: dict[str, Writer]) -> None:
        if self._folder:
            writers[_FINGERPRINT_FILE] = lambda path: path.write_text(fingerprint or "", "utf-8")
            write_files(self._folder / part, writers, is_cache=True)


def _of_seed(part: str, position: int) -> str:
    return f"{part}/draw-{position + 1}"
