"""Durations, in any unit and however they were written, as seconds."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from taxishare.loader.columns import values
from taxishare.loader.columns.formats import SECONDS_NAMES, plain_name
from taxishare.model.support.compute import Array

#: The seconds in each unit, as `duration_unit` spells it.
UNITS_S = {"ms": 0.001, "s": 1, "min": 60, "h": 3600}
UNIT_WORDS = {"ms": "milliseconds", "s": "seconds", "min": "minutes", "h": "hours"}
_SPELLINGS = {
    "ms": "milliseconds millis msec ms",
    "min": "minutes minute mins min",
    "h": "hours hour hrs hr h",
    "s": "seconds second secs sec s",
}
#: What publishers write where they do not know.
_UNKNOWN = (0, -1, -9, -99, -999, -9999)
#: Units are at least 60 times apart, so one is clear if durations in it are within this factor of the true ones.
_NEAR_FACTOR = 4


class Durations(NamedTuple):
    #: NaN where a cell is empty, unreadable, or stands for "unknown".
    seconds: Array
    is_unreadable: Array
    #: That in which bare numbers were read; None if there are none.
    unit: str | None
    #: Whether the cells, their column's name or the user said what the unit is.
    is_unit_stated: bool


def parse_durations(column: pa.Array, name: str, unit: str | None, between_s: Array) -> Durations:
    """The cells of the column called `name`.

    A bare number is in the user's `unit`, else in that of the name, else in the one that fits the seconds `between_s`
    each ride's two times, else in seconds. So is 7:30, which is 7.5 minutes unless any of those says hours.
    """
    numbers, spelt_s, is_clock = values.numbers(column, grouped=True), np.full(len(column), np.nan), False
    is_filled = np.ones(len(column), bool)
    if pa.types.is_duration(column.type):
        numbers, spelt_s, is_filled = spelt_s, numbers, ~np.isnan(numbers)
    elif np.isnan(numbers).any():
        is_filled, cells = ~values.is_absent(column), values.text(column)
        parts = pc.extract_regex(cells, r"^(?P<whole>\d{1,3}):(?P<sixtieths>[0-5]\d(?:[.,]\d+)?)$")
        whole, sixtieths = (values.numbers(pc.struct_field(parts, part)) for part in ("whole", "sixtieths"))
        is_clock = bool((whole >= 0).sum() > (numbers > 0).sum())
        numbers = whole + sixtieths / 60 if is_clock else numbers
        spelt_s = np.where(np.isnan(numbers), _spelt_seconds(cells), np.nan)
    is_unreadable = is_filled & np.isnan(numbers) & np.isnan(spelt_s)
    numbers[np.isin(numbers, _UNKNOWN)], spelt_s[spelt_s == 0] = np.nan, np.nan
    if np.isnan(numbers).all():
        return Durations(spelt_s, is_unreadable, None, True)

    possible = ("min", "h") if is_clock else tuple(UNITS_S)
    stated = next((said for said in (unit, unit_in_name(name)) if said in possible), None)
    unit = stated or _fitting_unit(numbers, between_s, possible) or ("min" if is_clock else "s")
    seconds = np.where(np.isnan(numbers), spelt_s, (numbers * UNITS_S[unit]).round(6))
    return Durations(seconds, is_unreadable, unit, stated is not None)


def unit_in_name(name: str) -> str | None:
    words, plain = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()), plain_name(name)
    # In front, as in min_travel_time, it is a minimum.
    words = words[1:] if words[:1] == ["min"] and len(words) > 1 else words
    for unit, spellings in _SPELLINGS.items():
        # Many a word ends in a letter or two by chance.
        if any(word in words or (len(word) > 2 and plain.endswith(word)) for word in spellings.split()):
            return unit
    return "s" if plain in SECONDS_NAMES else "ms" if plain.endswith(("durationms", "timems")) else None


def _spelt_seconds(cells: pa.Array) -> Array:
    """For such as 00:07:30, 0 days 00:07:30, 7 min 30 s and PT7M30S."""
    coded = cells.dictionary_encode()
    spelt = pc.replace_substring_regex(coded.dictionary, r"(\d),(\d{1,2})\b", r"\1.\2")
    is_iso = pc.match_substring_regex(spelt, r"^P[\dT]")
    is_likely = pc.or_(is_iso, pc.match_substring_regex(spelt, r"^-?\d.{0,40}(:\d\d:\d\d(\.\d+)?|[a-zA-Z])$"))
    spelt = pc.replace_substring_regex(pc.if_else(is_iso, spelt, pc.utf8_lower(spelt)), r"(min|sec|hr)s\b", r"\1")
    # pandas spells days with a capital.
    spelt = pc.replace_substring_regex(spelt, r"(\d *)d(\d| |$)", r"\1D\2")
    spans = pd.to_timedelta(pc.if_else(is_likely, spelt, None).to_pylist(), errors="coerce")
    return np.asarray(np.array(spans.total_seconds(), float)[np.array(coded.indices)])


def _fitting_unit(numbers: Array, between_s: Array, possible: tuple[str, ...]) -> str | None:
    both = (numbers > 0) & (between_s > 0)
    ratio = np.median(between_s[both] / numbers[both]) if both.any() else np.nan
    return next((unit for unit in possible if 1 / _NEAR_FACTOR < ratio / UNITS_S[unit] < _NEAR_FACTOR), None)
