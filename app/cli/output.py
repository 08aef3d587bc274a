"""Printing: results to stdout, and all else to stderr."""

import json
import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from taxishare.model.arguments import spelt

if TYPE_CHECKING:
    import pandas as pd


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
    """The first row is the heading. Nothing is wrapped or cut. Rich's own tables take seconds for a query's rows."""
    from rich.cells import cell_len

    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        blanks = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (pad + cell if r else cell + pad for cell, pad, r in zip(row, blanks, right, strict=True))
        click.secho("  ".join(padded).rstrip(), bold=number == 0 or None)


def print_rows(rows: Sequence[Sequence[str]]) -> None:
    """After an empty line: labels, each with its figures."""
    say()
    print_grid([[cell.replace("₂", "2") for cell in row] for row in rows], [False] + [True] * (len(rows[0]) - 1))


def print_paragraph(*sentences: str) -> None:
    """After an empty line, each on a line of its own. Empty ones are passed over."""
    say("\n".join(["", *map(spelt, filter(None, sentences))]))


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
