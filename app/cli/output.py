"""Printing: results to stdout, progress to stderr."""

import json
import math
import re
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any, Self

import click

from taxishare.model.arguments import spelt, with_spelt_advice
from taxishare.model.dropped import REASONS
from taxishare.report import wording
from taxishare.report.account import account_of

if TYPE_CHECKING:
    import pandas as pd

    from taxishare.model.support.stages import Progress

#: Where the output is no terminal: how often a line comes while a stage has a note, and how often at least.
_NOTE_EVERY_S, _LINE_EVERY_S = 5, 20
_STAGES = {
    "read": "Reading",
    "legs": "Finding legs",
    "density": "Checking density",
    "load": "Loading PostGIS",
    "open": "Opening the scenario",
    "check": "Checking the graph",
    "edges": "Finding edges",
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


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def say(text: str = "") -> None:
    click.echo(printable(text))


def tell(text: str) -> None:
    click.echo(printable(text), err=True)


def print_json(value: object) -> None:
    click.echo(
        json.dumps(value, indent=2, default=lambda item: item.isoformat() if hasattr(item, "isoformat") else str(item))
    )


def print_grid(rows: Sequence[Sequence[str]], right: Sequence[bool]) -> None:
    """The first row is the heading. Nothing is wrapped or cut."""
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        padded = (cell.rjust(w) if r else cell.ljust(w) for cell, w, r in zip(row, widths, right, strict=True))
        click.secho("  ".join(padded).rstrip(), bold=number == 0 or None)


def print_rows(rows: Sequence[Sequence[str]]) -> None:
    """After an empty line: labels, each with its figures."""
    say()
    print_grid([[cell.replace("₂", "2") for cell in row] for row in rows], [False] + [True] * (len(rows[0]) - 1))


def print_paragraph(*sentences: str) -> None:
    """After an empty line, each on a line of its own. Empty ones are passed over."""
    say("\n".join(["", *map(spelt, filter(None, sentences))]))


def print_dropped(counts: dict[Any, int]) -> None:
    say(f"Dropped: {', '.join(f'{count:,} {reason}' for reason, count in counts.items()) or 'none'}")
    for reason in counts:
        say(f"  To keep {reason}, {spelt(REASONS[reason].remedy)}.")


def print_summary(summary: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(with_spelt_advice(summary))
        return
    account = account_of(summary)
    say(f"\n{account.title}\n{account.counts}")
    print_dropped(summary["dropped"])
    # The rides before a simulation's dates are not left out, but are its history.
    if summary["outside_dates"] and not account.method:
        say(f"Outside the dates{' or hours' if summary['hours'] else ''}: {summary['outside_dates']:,} rides")
    for rows in filter(None, (wording.pace_rows(summary), account.measures, account.ranges)):
        print_rows(rows)
    print_paragraph(account.promises, *summary["assumptions"])
    outcome = account.answer, account.findings, wording.left_out(summary), account.proof, account.forecast
    print_paragraph(*outcome, *summary["caveats"])


def records(frame: "pd.DataFrame") -> list[dict[Any, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def print_frame(frame: "pd.DataFrame", style: str = "table") -> None:
    if style == "json":
        print_json(records(frame))
    elif style == "csv":
        from taxishare.files.csv import write_csv

        mixed = {name: column.map(_text) for name, column in frame.items() if column.dtype == object}
        write_csv(frame.assign(**mixed), sys.stdout.buffer)  # type: ignore[arg-type]
    else:
        rows = [[_text(value) for value in row.values()] for row in records(frame)]
        print_grid([list(map(str, frame.columns)), *rows], [dtype.kind in "iuf" for dtype in frame.dtypes])


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    if hasattr(value, "hour") and hasattr(value, "year"):
        return str(value.isoformat(timespec="seconds"))
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


@contextmanager
def progress_display() -> Iterator["Progress"]:
    """Bars on a terminal; elsewhere a line for each stage, and now and then one with an estimate.

    Whatever a user's solver or policy prints meanwhile goes to stderr, so that it does not spoil the results.
    """
    if not sys.stderr.isatty():
        with _Lines() as lines, redirect_stdout(sys.stderr):
            yield lines
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description:<22}", markup=False),
        progress.BarColumn(24),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[note]}", markup=False),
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
            self._started = time.monotonic()
        self._latest = (stage, fraction, note) if fraction < 1 else None
        if fraction == 1:
            self._tell(f"{_title(stage)}: {time.monotonic() - self._started:.1f} s")

    def _watch(self) -> None:
        while not self._ended.wait(_LINE_EVERY_S / 20):
            latest, now = self._latest, time.monotonic()
            if latest and latest[2] and now - max(self._last_line, self._started) > _NOTE_EVERY_S:
                self._tell(_so_far(*latest, now - self._started))
            elif now - self._last_line > _LINE_EVERY_S:
                self._tell(_so_far(*latest, now - self._started) if latest else "Working, between two stages")

    def _tell(self, line: str) -> None:
        self._last_line = time.monotonic()
        tell(line)


def _so_far(stage: str, fraction: float, note: str, seconds: float) -> str:
    """The estimate takes the rest of the stage to go at the pace so far."""
    left_s = seconds * (1 - fraction) / fraction if fraction else None
    estimate = (
        "no estimate yet" if left_s is None else f"{math.floor(100 * fraction)}% done, about {left_s:,.0f} s left"
    )
    return ", ".join(filter(None, [f"{_title(stage)}: {seconds:.1f} s", note, estimate]))
