"""CSV that a spreadsheet will not execute, with times in ISO 8601."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from taxishare.model.support import clock
from taxishare.model.support.compute import blocks
from taxishare.model.support.workers import parallel_map

#: Text that a spreadsheet would take for a formula. It is written with an apostrophe before it.
_FORMULA = r"^('*[=+\-@\t\r])"
_ROWS_PER_TASK = 100_000


def iso_times(frame: pd.DataFrame) -> pa.Table:
    """The frame with its times as ISO 8601 text, with their offsets."""
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    for at, column in enumerate(table.columns):
        if pa.types.is_timestamp(column.type):
            table = table.set_column(at, table.column_names[at], _iso_text(pd.DatetimeIndex(frame.iloc[:, at])))
    return table


def _iso_text(times: pd.DatetimeIndex) -> pa.Array:
    """Arrow is given no zone. It would look it up among the system's, which may lack it, or be none."""
    # A large table has each second many times over.
    which, distinct = times.factorize(use_na_sentinel=False)
    times = pd.DatetimeIndex(distinct)
    wall = times.tz_localize(None).to_numpy().astype("datetime64[s]")
    text = pc.replace_substring(pa.array(wall).cast(pa.string()), " ", "T")
    if times.tz is not None:
        ahead = wall - times.tz_convert(None).to_numpy().astype("datetime64[s]")
        offsets_s, kind = np.unique(np.where(times.isna(), 0, ahead.astype(np.int64)), return_inverse=True)
        offsets = pa.array([clock.offset_text(offset_s) for offset_s in offsets_s.tolist()], pa.string())
        text = pc.binary_join_element_wise(text, offsets.take(kind), "")
    return text.take(which)


def write_csv(frames: pd.DataFrame | Iterable[pd.DataFrame], target: Path | IO[bytes]) -> None:
    """Write one frame, or several with the same columns as one table, to a path or an open file."""
    if isinstance(target, Path):
        with target.open("wb") as file:
            return write_csv(frames, file)
    frames = iter([frames] if isinstance(frames, pd.DataFrame) else frames)
    first = next(frames)
    names = _defused(pa.array(list(map(str, first.columns)), pa.string())).to_pylist()
    target.write(pd.DataFrame(columns=names).to_csv(index=False, lineterminator="\n").encode())
    pieces = (
        frame.iloc[start:stop] for frame in chain([first], frames) for start, stop in blocks(len(frame), _ROWS_PER_TASK)
    )
    for rows in parallel_map(_as_csv, pieces):
        target.write(rows)
    return None


def _as_csv(frame: pd.DataFrame) -> pa.Buffer:
    table = iso_times(frame)
    kinds = zip(table.schema.types, frame.dtypes, strict=True)
    texts = [at for at, (kind, was) in enumerate(kinds) if kind in (pa.string(), pa.large_string()) and was.kind != "M"]
    plain = True
    for at in (at for at in texts if _may_need_care(table.column(at))):
        table = table.set_column(at, table.column_names[at], _defused(table.column(at)))
        # Arrow quotes all text or none.
        plain &= not pc.any(pc.match_substring_regex(table.column(at), '[",;\t\r\n]')).as_py()
    sink = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none" if plain else "needed")
    # In one chunk, because Arrow's writer turns an empty first chunk into stray bytes.
    pyarrow.csv.write_csv(table.combine_chunks(), sink, options)
    return sink.getvalue()


def _may_need_care(texts: pa.ChunkedArray) -> bool:
    """Whether any may start a formula or need quotes. One search of all their bytes is far quicker than one of each."""
    column = texts.combine_chunks()
    starts = set(pc.unique(pc.utf8_slice_codeunits(column, 0, 1)).to_pylist())
    data = (column.buffers()[2] or pa.py_buffer(b"")).to_pybytes()
    return bool(starts & set("'=+-@")) or any(byte in data for byte in b'",;\t\r\n')


def _defused(texts: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(texts, _FORMULA, r"'\1")


def undefused(texts: "pd.Index[str]") -> "pd.Index[str]":
    """Take back what `write_csv` did to text."""
    return texts.str.replace(f"^'{_FORMULA[1:]}", r"\1", regex=True)
