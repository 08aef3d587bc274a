"""Showing on stderr how far the work has come."""

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Self

from taxishare.cli.output import tell
from taxishare.model.support.stages import Progress, compiler

#: Where the output is no terminal: how often a line comes while a stage has a note, and how often at least.
_NOTE_EVERY_S, _LINE_EVERY_S = 5, 20
_COMPILING = "compiling, which only a first run needs"
_STAGES = {
    "read": "Reading",
    "legs": "Finding legs",
    "density": "Checking density",
    "load": "Loading PostGIS",
    "open": "Opening the scenario",
    "check": "Checking the graph",
    "edges": "Finding edges",
    "where": "Testing the condition",
    "check_trips": "Checking your trips",
    "restore": "Restoring PostGIS",
    "graph": "Writing the graph",
    "enumerate": "Enumerating trips",
    "compile": "Compiling",
    "measure": "Verifying, measuring",
    "write_back": "Writing plans back",
    "publish": "Publishing",
    "windows": "Solving day by day",
    "draws": "Running other draws",
    "history": "Placing calls and taxis",
    "forecast": "Learning the forecast",
    "size": "Sizing the fleet",
    "simulate": "Simulating",
    "sweep": "Sweeping",
    "sample": "Scaling the sample up",
    "fleets": "Simulating the fleets",
    "plans": "Solving the plans",
    "files": "Writing files",
}


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Bars on a terminal; elsewhere a line for each stage, and now and then one with an estimate.

    Whatever a user's solver or policy prints meanwhile goes to stderr, so that it does not spoil the results.
    """
    if not sys.stderr.isatty():
        with _Lines() as lines, redirect_stdout(sys.stderr):
            yield lines
        return
    from rich import console, progress, text

    class Note(progress.ProgressColumn):
        def render(self, task: progress.Task) -> text.Text:
            return text.Text(_COMPILING if compiler.is_at_work and not task.finished else task.fields["note"])

    columns = (
        progress.TextColumn("{task.description:<22}", markup=False),
        progress.BarColumn(24),
        progress.TimeElapsedColumn(),
        Note(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True)) as bars, redirect_stdout(sys.stderr):
        tasks: dict[str, progress.TaskID] = {}

        def show(stage: str, fraction: float, note: str) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(_title(stage), total=1, note="")
            bars.update(tasks[stage], completed=fraction, note=note)

        yield show


def _title(stage: str) -> str:
    return _STAGES.get(stage, f"Solving: {stage}")


class _Lines:
    """Progress as plain lines, for a pipe or a log. A thread of its own speaks up when a stage says nothing."""

    def __init__(self) -> None:
        self._started = self._last_line = time.monotonic()
        #: How long this process had compiled when the stage began.
        self._compiled_before_s = compiler.seconds
        #: The stage that is under way, if any is, with its fraction and its note.
        self._latest: tuple[str, float, str] | None = None
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()

    def __call__(self, stage: str, fraction: float, note: str) -> None:
        if fraction == 0 and (self._latest is None or self._latest[0] != stage):
            self._started, self._compiled_before_s = time.monotonic(), compiler.seconds
        self._latest = (stage, fraction, note) if fraction < 1 else None
        if fraction == 1:
            self._tell(f"{_title(stage)}: {time.monotonic() - self._started:.1f} s")

    def _watch(self) -> None:
        while not self._ended.wait(_LINE_EVERY_S / 20):
            latest, now = self._latest, time.monotonic()
            if latest and latest[2] and now - max(self._last_line, self._started) > _NOTE_EVERY_S:
                self._tell(self._line(latest, now))
            elif now - self._last_line > _LINE_EVERY_S:
                self._tell(self._line(latest, now) if latest else "Working, between two stages")

    def _line(self, latest: tuple[str, float, str], now: float) -> str:
        if compiler.is_at_work:
            return f"{_title(latest[0])}: {now - self._started:.1f} s, {_COMPILING}"
        return _so_far(*latest, now - self._started, compiler.seconds - self._compiled_before_s)

    def _tell(self, line: str) -> None:
        self._last_line = time.monotonic()
        tell(line)


def _so_far(stage: str, fraction: float, note: str, seconds: float, compiling_s: float = 0) -> str:
    """The estimate takes the rest of the stage to go at the pace so far, without the time that went on compiling."""
    left_s = max(seconds - compiling_s, 0) * (1 - fraction) / fraction if fraction else None
    estimate = (
        "no estimate yet" if left_s is None else f"{math.floor(100 * fraction)}% done, about {left_s:,.0f} s left"
    )
    return ", ".join(filter(None, [f"{_title(stage)}: {seconds:.1f} s", note, estimate]))
