"""A user's input as a stream of tables."""

import os
from collections.abc import Iterator, Sequence

import pandas as pd

from taxishare.loader.tables.delimited import delimited_table
from taxishare.loader.tables.gis_tables import GIS_STORAGES, gis_tables
from taxishare.loader.tables.gpx import gpx_table, is_gpx
from taxishare.loader.tables.json_files import is_json, json_table
from taxishare.loader.tables.sources import Source, find_files, open_file, unpack
from taxishare.loader.tables.table import EmptyTableError, NameTest, Table
from taxishare.loader.tables.text import read_blocks
from taxishare.loader.tables.typed import Stream, frame_table, parquet_table, stream_table
from taxishare.loader.tables.workbook import workbook_tables
from taxishare.model.errors import InputError

OneInput = str | os.PathLike[str] | pd.DataFrame
Input = OneInput | Sequence[OneInput] | Stream


def input_names(given: Input) -> list[str]:
    """Its paths, and then its frames."""
    if isinstance(given, Stream):
        return [given.name]
    paths = [str(item) for item in _items(given) if not isinstance(item, pd.DataFrame)]
    return paths + ["DataFrame"] * (len(_items(given)) - len(paths))


def _items(given: Input) -> list[OneInput]:
    if isinstance(given, Stream):
        return []
    return list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]


class Inputs:
    """Paths, folders, globs and frames. Each table is good until the next is asked for."""

    def __init__(
        self, given: Input, is_name: NameTest, encoding: str | None = None, is_time: NameTest | None = None
    ) -> None:
        """`is_name` tells a header from a title, and `is_time` a layer of rides from the others in its file."""
        items, self._stream = _items(given), given if isinstance(given, Stream) else None
        if not (items or self._stream):
            raise InputError("No input was given.")
        for item in items:
            if not isinstance(item, str | os.PathLike | pd.DataFrame):
                raise InputError(f"Input must be a path or a DataFrame, not {type(item).__name__}.")
        self._frames = [item for item in items if isinstance(item, pd.DataFrame)]
        paths = [item for item in items if not isinstance(item, pd.DataFrame)]
        self.names = input_names(given)
        self.files = [file for path in paths for file in find_files(path)]
        self._is_name, self._is_time, self._encoding = is_name, is_time or is_name, encoding
        self._total_bytes = sum(path.stat().st_size for path, _ in self.files)
        self._done_bytes = 0
        self._open: Source | None = None

    @property
    def fraction_read(self) -> float:
        stream = self._open.stream if self._open else None
        position = stream.tell() if stream and not stream.closed and stream.seekable() else 0
        return (self._done_bytes + position) / max(self._total_bytes, 1)

    def __iter__(self) -> Iterator[Table]:
        for number, frame in enumerate(self._frames, 1):
            yield frame_table(frame, "DataFrame" if len(self._frames) == 1 else f"DataFrame {number}")
        if self._stream:
            yield stream_table(self._stream)
        found = bool(self._frames or self._stream)
        for path, is_member in self.files:
            with open_file(path, is_member) as self._open:
                for source in unpack(self._open):
                    try:
                        yield from self._tables(source)
                        found = True
                    except EmptyTableError:
                        if not source.is_member:
                            raise
            self._done_bytes += path.stat().st_size
        if not found:
            raise InputError(f"{', '.join(self.names)} holds no data: its files are empty or of other kinds.")

    def _tables(self, source: Source) -> Iterator[Table]:
        head = source.stream.peek(16)
        magic = head[:4]
        if magic == b"PAR1":
            yield parquet_table(source)
        elif magic == b"PK\x03\x04":
            yield from workbook_tables(source, self._is_name)
        elif storage := next((name for start, name in GIS_STORAGES.items() if head.startswith(start)), None):
            yield from gis_tables(source, storage, self._is_time)
        elif is_gpx(source):
            yield gpx_table(source)
        else:
            blocks = read_blocks(source, self._encoding)
            first = next(blocks, None)
            if first is None:
                raise EmptyTableError(source.name)
            if is_json(first):
                yield json_table(source.name, first, blocks, self._is_name)
            else:
                yield delimited_table(source.name, first, blocks, self._is_name)
