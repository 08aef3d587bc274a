"""A batch of rows read by role, with a record of every row that could not be read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from taxishare.loader.columns import values
from taxishare.loader.columns.coordinates import as_degrees
from taxishare.loader.columns.formats import plain_name
from taxishare.loader.columns.geometry import parse_lists
from taxishare.loader.columns.layout import Layout
from taxishare.loader.columns.times import Times, parse_times
from taxishare.loader.options import ReadOptions
from taxishare.loader.tables.table import Batch
from taxishare.model.errors import InputError
from taxishare.model.passengers import LARGEST_PARTY, NEEDS, NO_LIMIT
from taxishare.model.support.compute import Array, offsets_of


@dataclass
class Rows:
    layout: Layout
    batch: Batch
    options: ReadOptions
    #: Given the place and an example, says whether the input writes "dmy" or "mdy".
    date_order: Callable[[str, str], str]
    #: Whether these are the table's first rows, by which its coordinates are judged.
    is_first: bool

    def __post_init__(self) -> None:
        #: Why each row is unreadable, or "".
        self.faults = np.full(len(self.batch.lines), "", object)
        self.unreadable = np.zeros(len(self.faults), bool)
        self.notes = list(self.batch.notes)

    def __len__(self) -> int:
        return len(self.faults)

    def __contains__(self, role: str) -> bool:
        return role in self.layout.positions

    def __getitem__(self, role: str) -> pa.Array:
        return self.batch.columns[self.layout.positions[role]]

    @property
    def source(self) -> str:
        return self.layout.table.name

    def keep(self, wanted: Array) -> None:
        if not wanted.all():
            rows = np.flatnonzero(wanted)
            self.batch, self.faults, self.unreadable = (self.batch.take(rows), self.faults[rows], self.unreadable[rows])

    def blame(self, role: str, bad: Array, expected: str) -> None:
        """Mark rows unreadable because of their cell in this role."""
        rows = np.flatnonzero(bad & ~self.unreadable)
        if len(rows):
            cells = pc.utf8_slice_codeunits(values.text(self[role].take(rows)), 0, 40).to_pylist()
            self.faults[rows] = [f"{self.layout.label(role)} is {cell!r}, not {expected}" for cell in cells]
            self.unreadable[rows] = True

    def numbers(self, role: str) -> Array:
        numbers = values.numbers(self[role])
        self.blame(role, np.isnan(numbers), "a number")
        return numbers

    def counts(self, role: str) -> Array:
        """Seconds or people, whose thousands may be set off. NaN where unreadable."""
        return values.numbers(self._with_decimal_points(role), grouped=True)

    def degrees(self, x: Array, y: Array) -> tuple[Array, Array]:
        return as_degrees(x, y, self.layout.table, self.options, check=self.is_first)

    def times(self, role: str) -> Times:
        column, positions = self._with_decimal_points(role), self.layout.positions
        if positions[role] == positions.get("point_times"):
            sizes, items = parse_lists(column)
            column = items.take(pa.array(offsets_of(sizes)[:-1], mask=sizes == 0))
        dates = self["date"] if "date" in positions else None
        times = parse_times(column, self.options.timezone, lambda cell: self.date_order(self.source, cell), dates)
        if times.are_counts and role == self.layout.time_role:
            self.notes.append(f"{self.layout.label(role)} was read as seconds since local midnight.")
        return times

    def own_times(self) -> Times:
        """Each row's time. Empty rows and repeated headers, which have none, are taken out."""
        role = self.layout.time_role
        times = self.times(role)
        wanted = np.ones(len(self), bool)
        timeless = np.flatnonzero(np.isnan(times.unix_s))
        if len(timeless):
            wanted[timeless] = ~self._is_filler(self.batch.take(timeless))
            self.blame(role, np.isnan(times.unix_s), "a time")
            self.keep(wanted)
        return Times(times.unix_s[wanted], times.other_s[wanted], times.dateless[wanted], times.are_counts)

    def needs(self) -> Array:
        needs = np.tile(np.array(list(NEEDS.values()), np.int32), (len(self), 1))
        for column, need in enumerate(NEEDS):
            if need in self:
                numbers = self.counts(need)
                most = LARGEST_PARTY if need == "party" else NO_LIMIT
                valid = (numbers >= 0) & (numbers <= most) & ((numbers == np.floor(numbers)) | (need == "max_wait"))
                self.blame(need, ~valid & ~values.is_absent(self[need]), "a whole number from 0")
                needs[valid, column] = numbers[valid]
        # Taxi meters record 0 where the driver entered nothing.
        needs[:, 0] = needs[:, 0].clip(1)
        return needs

    def _with_decimal_points(self, role: str) -> pa.Array:
        is_text = pa.types.is_string(self[role].type)
        return values.with_decimal_points(self[role]) if is_text and self.layout.has_decimal_commas else self[role]

    def _is_filler(self, suspects: Batch) -> Array:
        header = {i: plain_name(name) for i, name in enumerate(self.layout.table.header or [])}
        names = {header[i] for i in self.layout.positions.values()} if header else set()
        texts = [values.text(column) for column in suspects.columns.values()]
        filler = np.all([values.mask(pc.equal(column, "")) for column in texts], axis=0)
        rows = np.flatnonzero(~filler)
        for row, *cells in zip(rows, *(column.take(rows).to_pylist() for column in texts), strict=True):
            plain = dict(zip(suspects.columns, (plain_name(cell[:200]) for cell in cells), strict=True))
            filler[row] = len(names.intersection(plain.values())) >= 2
            if filler[row] and any(plain[i] != header[i] for i in self.layout.positions.values()):
                raise InputError(
                    f"{self.source}, line {suspects.lines[row]}: a second header has its columns in another "
                    "order. Give the parts as separate files."
                )
        return np.asarray(filler)
