"""The columns of her own that a user keeps with each ride."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC
from datetime import timezone as fixed_offset
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from taxishare.model.errors import InputError
from taxishare.model.support import clock
from taxishare.model.support.compute import Array

#: A time is an instant, which is held in UTC and shown in the rides' zone.
TYPES = {
    "boolean": pa.bool_(),
    "integer": pa.int64(),
    "float": pa.float64(),
    "text": pa.string(),
    "date": pa.date32(),
    "time": pa.timestamp("us"),
    "empty": pa.null(),
}
_IN_PANDAS = {"boolean": "boolean", "integer": "Int64", "float": "Float64", "text": "string", "empty": "string"}
#: What a ride has in Neo4j or in any table of ours, and what `verify` reads in a table.
_OURS = """
    aboard accepted_delay_s alight_by alight_stop alight_time apart_from arrival_time asked_to_share board_by
    board_stop board_time booked build delay_limit_s delay_s destination destination_lat destination_lon detour_m
    duration_s durations ends event fare fare_share geometry id label lat latitude late_s legs length_m lon longitude
    max_co_riders max_wait most_driven name odometer_m of order origin origin_lat origin_lon own_ticks party passenger
    passenger_id pickup_s pickup_time plan pooled position ready reason recorded_wait_s request_time ride_id ride_m
    roads_credit routes scenario seq set_out_time shares shift solver source_id stop taker time times told_time trip
    trip_id vehicle vehicle_id wait_limit_s wait_s walk_m
""".split()  # noqa: SIM905
_LONGEST_NAME = 200


def check_attribute_names(names: Iterable[str]) -> None:
    """GIS programs and `verify` ignore case and punctuation, so names must differ in more than those."""

    def plain(name: str) -> str:
        return re.sub(r"[\W_]+", "", name.casefold()) or name

    taken = {plain(name): f"taxishare's own {name}" for name in _OURS}
    for name in names:
        if not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
            raise InputError(f"An attribute's name must be 1 to {_LONGEST_NAME} printable characters, not {name!r}.")
        if plain(name) in taken:
            raise InputError(
                f"The attribute {name!r} clashes with {taken[plain(name)]}. Keep the column under another name, as in "
                '`attributes=["NAME=COLUMN"]`.'
            )
        taken[plain(name)] = f"the attribute {name!r}"


def common_type(types: Iterable[str]) -> str:
    """That which holds values of all these `types`."""
    distinct = set(types) - {"empty"} or {"empty"}
    return distinct.pop() if len(distinct) == 1 else "float" if distinct == {"integer", "float"} else "text"


@dataclass(frozen=True, eq=False)
class Attributes:
    """By name, a column of one of the `TYPES`, with a value or a null for each ride."""

    columns: Mapping[str, pa.Array] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.columns)

    @property
    def types(self) -> dict[str, str]:
        words = {kind: word for word, kind in TYPES.items()}
        return {name: words[column.type] for name, column in self.columns.items()}

    def take(self, rows: Array) -> Self:
        return type(self)({name: column.take(np.asarray(rows, np.int64)) for name, column in self.columns.items()})

    def as_types(self, types: Mapping[str, str]) -> Self:
        """With the same text for a value, whether it is changed here or as `from_json` reads it."""
        if list(types.items()) == list(self.types.items()):
            return self
        return self.from_json(self.to_json(), types)

    @classmethod
    def concat(cls, parts: Sequence[Self]) -> Self:
        """Of `parts` that have the same types."""
        return cls({name: pa.concat_arrays([part.columns[name] for part in parts]) for name in parts[0].columns})

    def for_a_frame(self, timezone: str) -> dict[str, Any]:
        def in_pandas(column: pa.Array, kind: str) -> Any:
            if kind == "time":
                return pd.DatetimeIndex(column.to_pandas()).tz_localize("UTC").tz_convert(clock.zone(timezone))
            dtype = pd.api.types.pandas_dtype(_IN_PANDAS[kind]) if kind in _IN_PANDAS else pd.ArrowDtype(column.type)
            column = column.cast(pa.string()) if kind == "empty" else column
            return column.to_pandas(types_mapper=lambda _: dtype).array

        return {name: in_pandas(self.columns[name], kind) for name, kind in self.types.items()}

    def records(self, timezone: str) -> list[dict[str, Any]]:
        """Python's own values for each ride. A time has its offset, since Neo4j may not know the zone."""
        columns = {name: column.to_pylist() for name, column in self.columns.items()}
        for name in (name for name, kind in self.types.items() if kind == "time"):
            utc, zone = UTC, clock.zone(timezone)
            local = (time and time.replace(tzinfo=utc).astimezone(zone) for time in columns[name])
            columns[name] = [time and time.replace(tzinfo=fixed_offset(time.utcoffset())) for time in local]
        return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]

    def to_json(self, timezone: str = "UTC") -> list[str]:
        """An object for each ride, with dates and times as ISO 8601 text."""
        encode = json.JSONEncoder(default=lambda value: value.isoformat()).encode
        return list(map(encode, self.records(timezone)))

    @classmethod
    def from_json(cls, texts: Iterable[str], types: Mapping[str, str]) -> Self:
        records = json.loads(f"[{','.join(texts)}]") if types else []

        def column(values: list[Any], kind: str) -> pa.Array:
            if kind == "time":
                return pa.array(pd.to_datetime(values, utc=True, format="ISO8601").tz_localize(None), TYPES[kind])
            if kind in ("text", "date"):
                words = [value if value is None or isinstance(value, str) else json.dumps(value) for value in values]
                return pa.array(words, pa.string()).cast(TYPES[kind])
            return pa.array([float(v) if kind == "float" and v is not None else v for v in values], TYPES[kind])

        return cls({name: column([record[name] for record in records], kind) for name, kind in types.items()})
