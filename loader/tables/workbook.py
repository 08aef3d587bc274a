"""Excel workbooks: a table for each sheet that has a known header."""

from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from functools import partial
from itertools import chain, islice
from typing import Any

from taxishare.loader.tables.sources import Source
from taxishare.loader.tables.table import (
    BATCH_ROWS,
    HEAD_ROWS,
    Batch,
    EmptyTableError,
    NameTest,
    Table,
    Wanted,
    find_header,
    is_words,
)
from taxishare.model.errors import InputError


def workbook_tables(source: Source, is_name: NameTest) -> Iterator[Table]:
    # Imported late: it takes a tenth of a second that other input need not spend.
    import openpyxl

    try:
        book = openpyxl.load_workbook(source.stream, read_only=True, data_only=True)
    except (KeyError, ValueError, SyntaxError, OSError) as error:
        raise InputError(f"{source.name} cannot be read as a workbook: {error}.") from None
    sheets = []
    for sheet in book.worksheets:
        name = source.name if len(book.worksheets) == 1 else f"{source.name}[{sheet.title}]"
        sheet.reset_dimensions()
        rows = _rows(name, sheet)
        head = list(islice(rows, HEAD_ROWS))
        if any(map(any, head)):
            header_at, names = find_header(head, is_name)
            sheets.append((names >= 2, _table(name, head, rows, header_at if names >= 2 else None)))
    if not sheets:
        raise EmptyTableError(source.name)
    yield from [table for known, table in sheets if known] or [sheets[0][1]]


def _rows(name: str, sheet: Any) -> Iterator[list[str]]:
    try:
        for row in sheet.iter_rows(values_only=True):
            yield [_text(cell) for cell in row]
    except (ValueError, SyntaxError) as error:
        raise InputError(f"{name} cannot be read as a sheet: {error}.") from None


def _table(name: str, head: list[list[str]], rest: Iterator[list[str]], header_at: int | None) -> Table:
    width = max(map(len, head))
    if header_at is None and is_words(head[0]):
        header_at = 0
    skip = 0 if header_at is None else header_at + 1

    def padded(row: list[str]) -> list[str]:
        return row + [""] * (width - len(row))

    def batches(_: Wanted) -> Iterator[Callable[[], Batch]]:
        numbered = enumerate(map(padded, chain(head[skip:], rest)), skip + 1)
        while rows := list(islice(numbered, BATCH_ROWS)):
            yield partial(Batch.from_rows, width, rows)

    header = None if header_at is None else padded(head[header_at])
    sample = [padded(row) for row in head[skip:] if any(row)]
    return Table(name=name, storage="xlsx", header=header, width=width, sample=sample, batches=batches)


def _text(cell: object) -> str:
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return str(cell.total_seconds())
    if isinstance(cell, int | float) and abs(cell) >= 1e15:
        # Excel keeps 15 digits, so a longer number is not the one that was typed.
        return f"{cell:.14E}"
    return "" if cell is None else str(cell)
