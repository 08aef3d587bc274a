"""What every kind of file is turned into."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from taxishare.model.errors import InputError
from taxishare.model.support.compute import Array

#: Rows at the top of a table among which its header is looked for.
HEAD_ROWS = 60
BATCH_ROWS = 100_000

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
    notes: list[str] = field(default_factory=list)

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
        return Batch(columns, self.lines[rows], self.broken, self.notes)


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
    #: Whether it is a GIS layer whose every shape is a line of two points, and so shows ends and not routes.
    has_desire_lines: bool = False


def find_header(rows: Sequence[list[str]], is_name: NameTest) -> tuple[int, int]:
    """The position of the first row with most known names, and how many it has."""
    counts = [len({cell for cell in row if is_name(cell)}) for row in rows]
    return counts.index(max(counts)), max(counts)


def is_words(row: list[str]) -> bool:
    """Whether a row has no number or date, as a header of unknown names has none."""
    return not any(re.match(r"\s*[-+\[]*\d", cell) for cell in row)
