"""Keeping a user's own columns. One that a table has as text gets the type that all its cells have in common."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from taxishare.loader.columns import values
from taxishare.loader.columns.rows import Rows
from taxishare.model.attributes import TYPES, Attributes, common_type
from taxishare.model.errors import InputError
from taxishare.model.support import clock
from taxishare.model.support.compute import Array

# A leading zero or an exponent with no sign marks a code, such as 007 or 12E3.
_INTEGER = re.compile(r"-?(0|[1-9]\d{0,18})", re.ASCII)
_FLOAT = re.compile(r"-?(0|[1-9]\d*)(\.\d+|(\.\d+)?[eE][-+]\d+)", re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?", re.ASCII)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_SWAPPED_MARKS = str.maketrans(",.", ".,")
_NO_BREAK_SPACES = str.maketrans("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}", "  ")
_ABSENT = set(values.ABSENT.to_pylist())
_TYPE_OF = {bool: "boolean", int: "integer", float: "float", str: "text", date: "date", datetime: "time"}


@dataclass(frozen=True, slots=True)
class Cell:
    #: What it is if its column turns out to be text.
    text: str | None
    value: Any


def read_cells(rows: Rows) -> Array:
    """(rows, attributes) of `Cell`. Those that are alike are one object."""
    layout, cells = rows.layout, np.empty((len(rows), len(rows.layout.attributes)), object)
    for number, position in enumerate(layout.attributes.values()):
        column = rows.batch.columns[position]
        if pa.types.is_nested(column.type) or pa.types.is_binary(column.type) or pa.types.is_large_binary(column.type):
            raise InputError(
                f"{rows.source}: {layout.name_at(position)!r} holds lists or shapes. An attribute can be a text, a "
                "number, a date, a time, or true or false."
            )
        if pa.types.is_timestamp(column.type):
            column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
        coded = (column if layout.table.has_types else values.text(column)).dictionary_encode(null_encoding="encode")
        distinct = [
            _typed(cell) if layout.table.has_types else _guessed(cell.replace("\0", ""), layout.has_decimal_commas)
            for cell in coded.dictionary.to_pylist()
        ]
        cells[:, number] = np.array(distinct, object)[np.array(coded.indices, np.int64)]
    return cells


def typed_columns(names: Sequence[str], cells: Array, timezone: str) -> Attributes:
    return Attributes({name: _column(column.tolist(), timezone) for name, column in zip(names, cells.T, strict=True)})


def _typed(value: Any) -> Cell:
    if isinstance(value, Decimal):
        value = int(value) if value.as_tuple().exponent == 0 else float(value)
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return Cell(None, None)
    # PostgreSQL's text cannot hold a zero byte.
    text = str(value).replace("\0", "")
    is_kept = type(value) in _TYPE_OF and not (isinstance(value, int) and abs(value) >= 2**63)
    return Cell(text, value if is_kept and not isinstance(value, str) else text)


def _guessed(text: str, has_decimal_commas: bool) -> Cell:
    # A space that was pasted in from a page looks like any other, and must not set one firm's rides apart.
    text = text.translate(_NO_BREAK_SPACES)
    if text.lower() in _ABSENT:
        return Cell(text or None, None)
    if text.lower() in ("true", "false"):
        return Cell(text, text.lower() == "true")
    number = text.translate(_SWAPPED_MARKS) if has_decimal_commas else text
    number = re.sub("[, ]", "", number) if _GROUPED.fullmatch(number) else number
    if _INTEGER.fullmatch(number) and abs(int(number)) < 2**63:
        return Cell(text, int(number))
    if _FLOAT.fullmatch(number) and math.isfinite(float(number)):
        return Cell(text, float(number))
    if _ISO_DATE.match(text):
        with suppress(ValueError):
            return Cell(text, (date if _ISO_DATE.fullmatch(text) else datetime).fromisoformat(text))
    return Cell(text, text)


def _column(cells: list[Cell], timezone: str) -> pa.Array:
    found = [cell.value for cell in cells]
    kind = common_type(_TYPE_OF[kind] for kind in {*map(type, found)} - {type(None)})
    if kind == "float" and any(isinstance(value, int) and abs(value) > 2**53 for value in found):
        kind = "text"
    if kind == "text":
        found = [cell.text for cell in cells]
    elif kind == "time":
        zone = clock.zone(timezone)
        found = [time and time.replace(tzinfo=time.tzinfo or zone).astimezone(UTC) for time in found]
    return pa.array(found, TYPES[kind])
