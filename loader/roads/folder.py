"""A folder with a table of nodes, a table of one-way edges and, optionally, one of hourly travel times."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from taxishare.loader import values
from taxishare.loader.formats import plain_name
from taxishare.loader.roads.streets import Streets
from taxishare.loader.tables.inputs import Inputs
from taxishare.model.compute import Array
from taxishare.model.errors import InputError

# For each table: its file names, and its columns with their usual names. Without a header, in this order.
_NODES = ("nodes", "points"), {"id": "id nodeid node osmid", "lat": "lat latitude y", "lon": "lon lng longitude x"}
_EDGES = (
    ("edges", "links"),
    {
        "id": "id edgeid edge",
        "from": "from source u fromnode start",
        "to": "to target v tonode end",
        "travel_s": "travels traveltime traveltimes seconds",
        "speed_kmh": "speedkmh speedkph",
    },
)
_HOURS = ("week", "times"), {"id": "id edgeid edge", **{str(hour): f"{hour} h{hour}" for hour in range(24)}}
Spec = tuple[tuple[str, ...], dict[str, str]]


class _Sheet:
    def __init__(self, path: Path, roles: dict[str, str]) -> None:
        self.name = str(path)
        known = {name for names in roles.values() for name in names.split() if not name.isdigit()}
        tables = iter(Inputs(path, lambda cell: plain_name(cell) in known))
        table = next(tables)
        if table.header is None or len(roles) > 24:
            positions = dict(zip(roles, range(table.width), strict=False))
        else:
            header = [plain_name(name) for name in table.header]
            positions = {role: header.index(n) for role, names in roles.items() for n in names.split()[::-1] if n in header}
        batches = [load() for load in table.batches(set(positions.values()))]
        for line, cause in (broken for batch in batches for broken in batch.broken):
            raise InputError(f"{self.name}, line {line}: {cause}.")
        columns = {role: pa.concat_arrays([batch.columns[i] for batch in batches]) for role, i in positions.items()}
        filled = np.flatnonzero(~np.all([values.is_absent(column) for column in columns.values()], axis=0))
        self.columns = {role: column.take(filled) for role, column in columns.items()}
        self.lines = np.concatenate([batch.lines for batch in batches])[filled]

    def _column(self, role: str) -> pa.Array:
        if role not in self.columns:
            raise InputError(f"{self.name} has no column for {role!r}.")
        return self.columns[role]

    def _check(self, role: str, bad: Array, problem: str) -> None:
        for row in np.flatnonzero(bad)[:1]:
            raise InputError(f"{self.name}, line {self.lines[row]}: {role} {self.columns[role][row]} {problem}.")

    def numbers(self, role: str) -> Array:
        numbers = values.numbers(self._column(role))
        self._check(role, np.isnan(numbers), "is not a number")
        return numbers

    def ids(self, role: str) -> "pd.Index[str]":
        return pd.Index(np.array(values.ids(self._column(role))[0], object))

    def rows_in(self, role: str, other: "_Sheet") -> Array:
        """The row of `other` whose id each cell in this role names."""
        ids = other.ids("id")
        other._check("id", ids.duplicated(), "is there twice")
        rows = ids.get_indexer(self.ids(role))
        self._check(role, rows < 0, f"is not in {other.name}")
        return rows


def read_folder(folder: Path) -> Streets:
    nodes, edges, hours = (_find(folder, spec) for spec in (_NODES, _EDGES, _HOURS))
    if nodes is None or edges is None:
        raise InputError(
            f"The road folder {folder} must hold nodes.csv or points.csv (id, lat, lon) and edges.csv (id, from, to)."
        )
    tail, head = edges.rows_in("from", nodes), edges.rows_in("to", nodes)
    speed_mps = edges.numbers("speed_kmh") / 3.6 if "speed_kmh" in edges.columns else np.full(len(tail), np.nan)
    travel_s = edges.numbers("travel_s")[:, None] if "travel_s" in edges.columns else None
    if hours is not None:
        travel_s = np.column_stack([hours.numbers(str(hour)) for hour in range(24)])[edges.rows_in("id", hours)]
    return Streets(nodes.numbers("lon"), nodes.numbers("lat"), tail, head, speed_mps, travel_s)


def _find(folder: Path, spec: Spec) -> _Sheet | None:
    stems, roles = spec
    files = [file for stem in stems for file in sorted(folder.iterdir()) if file.name.lower().split(".")[0] == stem]
    return _Sheet(files[0], roles) if files else None
