"""Tables whose columns have types already: Parquet, GeoParquet, pandas and GeoPandas frames, and a query's rows."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import shapely

from taxishare.loader.tables.sources import Source, seekable
from taxishare.loader.tables.table import BATCH_ROWS, HEAD_ROWS, Batch, EmptyTableError, Table, Wanted
from taxishare.model.errors import InputError

# Routes make rows wide, so fewer are taken at a time than from a sheet.
_PARQUET_ROWS = BATCH_ROWS // 5


def parquet_table(source: Source) -> Table:
    def unreadable(error: Exception) -> InputError:
        return InputError(f"{source.name} cannot be read as Parquet: {error}")

    try:
        file = pyarrow.parquet.ParquetFile(seekable(source.stream), buffer_size=1 << 20, pre_buffer=False)
        head = next(file.iter_batches(HEAD_ROWS), None)
    except (pa.ArrowException, OSError) as error:
        raise unreadable(error) from None
    if head is None:
        raise EmptyTableError(source.name)
    header = head.schema.names

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        line = 1
        try:
            for rows in file.iter_batches(_PARQUET_ROWS, columns=[header[i] for i in wanted], use_threads=False):
                yield partial(Batch, {i: _plain(rows[header[i]]) for i in wanted}, line + np.arange(len(rows)))
                line += len(rows)
        except (pa.ArrowException, OSError) as error:
            raise unreadable(error) from None

    return Table(
        name=source.name,
        storage="Parquet",
        header=header,
        width=len(header),
        sample=_sample(head.columns),
        batches=batches,
        crs=geoparquet_geometry(file.schema_arrow)[1],
        has_types=True,
    )


def geoparquet_geometry(schema: pa.Schema) -> tuple[str | None, str | None]:
    """The name of a GeoParquet file's main column of shapes, and their system if it is not degrees."""
    geo = json.loads((schema.metadata or {}).get(b"geo", "{}"))
    crs = geo.get("columns", {}).get(geo.get("primary_column"), {}).get("crs")
    return geo.get("primary_column"), json.dumps(crs) if isinstance(crs, dict) else crs


def frame_table(frame: pd.DataFrame, name: str) -> Table:
    if frame.empty:
        raise EmptyTableError(name)
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    width = len(frame.columns)
    geometries = [column.array for _, column in frame.items() if column.dtype.name == "geometry"]
    crs = getattr(geometries[0], "crs", None) if geometries else None

    def batch(wanted: Wanted, start: int) -> Batch:
        rows = frame.iloc[start : start + BATCH_ROWS]
        return Batch({i: _to_arrow(rows.iloc[:, i]) for i in wanted}, start + 1 + np.arange(len(rows)))

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        return (partial(batch, wanted, start) for start in range(0, len(frame), BATCH_ROWS))

    labels: list[object] = list(frame.columns)
    return Table(
        name=name,
        storage="DataFrame",
        header=None if labels == list(range(width)) else list(map(str, labels)),
        width=width,
        sample=_sample([_to_arrow(frame.iloc[:HEAD_ROWS, i]) for i in range(width)]),
        batches=batches,
        crs=crs.to_wkt() if crs else None,
        has_types=True,
    )


def arrow_table(columns: dict[str, pa.Array], name: str, storage: str) -> Table:
    """Of `columns` that are in memory already, and not empty."""
    arrays = list(map(_plain, columns.values()))

    def batch(wanted: Wanted, start: int) -> Batch:
        count = min(BATCH_ROWS, len(arrays[0]) - start)
        return Batch({i: arrays[i].slice(start, count) for i in wanted}, start + 1 + np.arange(count))

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        return (partial(batch, wanted, start) for start in range(0, len(arrays[0]), BATCH_ROWS))

    sample = _sample([array[:HEAD_ROWS] for array in arrays])
    return Table(
        name=name,
        storage=storage,
        header=list(columns),
        width=len(arrays),
        sample=sample,
        batches=batches,
        has_types=True,
    )


@dataclass(frozen=True)
class Stream:
    """Rows that come from elsewhere, some at a time. Each call of `batches` begins anew."""

    name: str
    batches: Callable[[], Iterator[pa.Table]]


def stream_table(stream: Stream) -> Table:
    rest = stream.batches()
    if (first := next(rest, None)) is None:
        raise InputError(f"The {stream.name} query returns no rows.")

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        line = 1
        for rows in chain([first], rest):
            yield partial(Batch, {i: _plain(rows.column(i)) for i in wanted}, line + np.arange(len(rows)))
            line += len(rows)

    shapes = (np.array(column, object) for column in first.columns if pa.types.is_binary(column.type))
    sizes = {
        int(n) for cells in shapes for n in shapely.get_num_coordinates(shapely.from_wkb(cells, on_invalid="ignore"))
    }
    return Table(
        name=stream.name,
        storage="SQL",
        header=first.column_names,
        width=first.num_columns,
        sample=_sample([_plain(column[:HEAD_ROWS]) for column in first.columns]),
        batches=batches,
        has_types=True,
        has_desire_lines=sizes - {0} == {2},
    )


def _to_arrow(column: "pd.Series[Any]") -> pa.Array:
    if column.dtype.name in ("geometry", "object"):
        values = column.to_numpy(object)
        if (shaped := shapely.is_geometry(values)).any():
            return pa.array(shapely.to_wkb(np.where(shaped, values, np.array(None))), pa.binary())
    try:
        return _plain(pa.array(column, from_pandas=True))
    except (pa.ArrowException, OverflowError):
        # Mixed types: read each value as it would be written.
        return pa.array([None if value is None or value != value else str(value) for value in column], pa.string())


def _plain(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if isinstance(column, pa.ExtensionArray):
        column = column.storage
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    is_text = column.type in (pa.large_string(), pa.string_view(), pa.null())
    return column.cast(pa.string()) if is_text else column


def _sample(columns: list[pa.Array]) -> list[list[str]]:
    def text(value: object) -> str:
        if isinstance(value, bytes):
            return str(shapely.from_wkb(value, on_invalid="ignore"))
        return "" if value is None else str(value)

    return [list(map(text, row)) for row in zip(*(column.to_pylist() for column in columns), strict=True)]
