"""The rows of a user's own SQL query, read-only and some at a time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from decimal import Decimal
from typing import Any

import pyarrow as pa

from taxishare.model.errors import DatabaseError, InputError
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.settings import ServerSettings, TransientError

_ROWS_AT_ONCE = 20_000
_SHAPES = ("geometry", "geography")
#: By the name of each type in PostgreSQL. Any other is read as text.
_TYPES = {
    "bool": pa.bool_(),
    **dict.fromkeys(("int2", "int4", "int8"), pa.int64()),
    **dict.fromkeys(("float4", "float8", "numeric"), pa.float64()),
    **dict.fromkeys(("_int4", "_int8", "_float4", "_float8"), None),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
    "timestamptz": pa.timestamp("us", "UTC"),
    "interval": pa.duration("us"),
    **dict.fromkeys(("bytea", *_SHAPES), pa.binary()),
}


def query_batches(settings: ServerSettings, query: str, *, has_crs: bool) -> Iterator[pa.Table]:
    """Shapes come as WKB, in degrees if they have an SRID. `has_crs` says that the user has named a system."""
    with closing(Postgis(settings)) as postgis, postgis.transaction(snapshot=True):
        try:
            names, kinds = _columns(postgis, query)
            postgis.run("open_own_query.sql", query=_in_plain_types(query, kinds))
            while rows := postgis.rows(f"FETCH {_ROWS_AT_ONCE} FROM own")[1]:
                *columns, has_srid = zip(*rows, strict=True)
                if has_crs and any(has_srid):
                    raise InputError("The query's shapes have an SRID of their own. Leave out `crs`, or those columns.")
                yield pa.Table.from_arrays(list(map(_as_arrow, columns, kinds)), names)
        except TransientError:
            raise
        except DatabaseError as error:
            cause = str(error).partition("refused the work: ")[2]
            raise InputError(
                f"Rides must come from one query that only reads, and PostGIS rejected this one: {cause}"
            ) from None


def _columns(postgis: Postgis, query: str) -> tuple[list[str], list[str]]:
    """Their names, and those of their types. No row is worked out for this."""
    postgis.run("open_own_query.sql", query=query)
    described = postgis.rows("FETCH 0 FROM own")[0]
    postgis.execute("CLOSE own")
    found = postgis.run("type_names.sql", types=[kind for _, kind in described])
    names = {row["oid"]: row["typname"] for row in found}
    return [name for name, _ in described], [names[kind] for _, kind in described]


def _in_plain_types(query: str, kinds: list[str]) -> str:
    """With a last column that says whether any shape of the row has an SRID. No name of the user's is repeated."""
    columns, shapes = [], ["false"]
    for number, kind in enumerate(kinds):
        if kind in _SHAPES:
            shape = f"c{number}::geometry"
            columns.append(
                f"ST_AsBinary(CASE ST_SRID({shape}) WHEN 0 THEN {shape} ELSE ST_Transform({shape}, 4326) END)"
            )
            shapes.append(f"ST_SRID({shape}) > 0")
        else:
            columns.append(f"c{number}" if kind in _TYPES else f"c{number}::text")
    inner, numbered = re.sub(r";(\s|;|--[^\n']*)*\Z", "", query), ", ".join(f"c{n}" for n in range(len(kinds)))
    return f"SELECT {', '.join(columns)}, {' OR '.join(shapes)} FROM (\n{inner}\n) own ({numbered})"


def _as_arrow(values: Sequence[Any], kind: str) -> pa.Array:
    if kind != "numeric":
        return pa.array(values, _TYPES.get(kind, pa.string()))
    if all(value is None or value.as_tuple().exponent == 0 for value in values):
        # Whole numbers are often ids, which must keep every digit.
        is_short = all(value is None or abs(value) < 2**63 for value in values)
        convert: Any = int if is_short else Decimal.__str__
        return pa.array([None if v is None else convert(v) for v in values], pa.int64() if is_short else pa.string())
    return pa.array([None if value is None else float(value) for value in values], pa.float64())
