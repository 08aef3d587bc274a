"""What every kind of file is turned into."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from taxishare.model.errors import InputError
from taxishare.model.support.compute import Array

#: Rows at the top of a table among which its header is looked for.
HEAD_ROWS = 60
BATCH_ROWS = 100_000
#: A shapefile cuts its columns' names to so many letters.
_DBASE_LETTERS = 10
#: No column is named by a number with decimals, a date, a time or a list.
_VALUE = re.compile(r"\s*(-?\d+[.,]\d+$|\d{1,4}[-/.]\d\d?[-/.]\d|\d\d?:\d\d:|\d{9,}$|\[\s*[-\d\[])")

#: Whether a cell is the name of a column that we know or were told of.
NameTest = Callable[[str], bool]
#: The positions to read, each with whether its text may be read straight into numbers, which is faster.
Wanted = dict[int, bool]


class EmptyTableError(InputError):
    """A file without rows. Inside a folder or archive it is passed over."""

    def __init__(self, name: str, advice: str = "") -> None:
        super().__init__(f"{name} is empty. {advice}".strip())


@dataclass(frozen=True)
class Batch:
    """Some rows of a table."""

    #: By position. Holds at least the columns that were asked for.
    columns: dict[int, pa.Array]
    lines: Array
    #: Line and cause of each row that could not be cut into columns.
    broken: list[tuple[int, str]] = field(default_factory=list)

    @classmethod
    def from_rows(cls, width: int, rows: Sequence[tuple[int, list[str] | str]]) -> "Batch":
        """From pairs of a line and either its cells or why it has none."""
        lines, cells, broken = [], [], []
        for line, row in rows:
            if isinstance(row, str):
                broken.append((line, row))
            elif len(row) >= width and not any(cell.strip() for cell in row[width:]):
                lines.append(line)
                cells.append(row)
            elif any(cell.strip() for cell in row):
                broken.append((line, f"{len(row)} fields where {width} are expected"))
        columns = {i: pa.array([row[i] for row in cells], pa.string()) for i in range(width)}
        return cls(columns, np.array(lines, np.int64), broken)

    def take(self, rows: Array) -> "Batch":
        columns = {i: column.take(rows) for i, column in self.columns.items()}
        return Batch(columns, self.lines[rows], self.broken)


@dataclass(frozen=True, kw_only=True)
class Table:
    name: str
    #: How it is stored, for `inspect`.
    storage: str
    header: list[str] | None
    width: int
    #: The first rows, as text.
    sample: list[list[str]]
    #: Yields one job for each batch. Jobs may run in other threads.
    batches: Callable[[Wanted], Iterator[Callable[[], Batch]]]
    crs: str | None = None
    #: Whether its columns have types, so that what is text in it is meant as text.
    has_types: bool = False
    #: Whether it is a GIS layer whose every shape is a line of two points, and so shows ends and not routes.
    has_desire_lines: bool = False


def find_header(rows: Sequence[list[str]], is_name: NameTest) -> tuple[int, int]:
    """The position of the first row with most known names, and how many it has. No row of data has any."""
    counts = []
    for at, row in enumerate(rows):
        named = [column for column, cell in enumerate(row) if is_name(cell)]
        counts.append(0 if named and _is_data(row, named, rows[at + 1 :]) else len({row[column] for column in named}))
    return counts.index(max(counts)), max(counts)


def _is_data(row: list[str], named: list[int], below: Sequence[list[str]]) -> bool:
    """Cells such as "start" and "end" may be values. Their row then has other values, or is like those `below` it."""
    others = [other for other in below if len(other) == len(row) and not is_words(other)]
    recurs = any(all(other[column] == row[column] for column in named) for other in others)
    return (recurs and not is_words(row)) or any(map(_VALUE.match, row))


def in_full(name: str, plain: str, known: Iterable[str]) -> str | None:
    """The first of the `known` plain names of which `name`, spelt `plain`, may be what a shapefile has left."""
    is_cut = len(name) == _DBASE_LETTERS and len(plain) > _DBASE_LETTERS - 3
    return next((full for full in known if is_cut and full.startswith(plain)), None)


def is_words(row: list[str]) -> bool:
    """Whether a row has no number or date, as a header of unknown names has none."""
    return not any(re.match(r"\s*[-+\[]*\d", cell) for cell in row)
