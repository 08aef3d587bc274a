"""Trips and rides as GeoJSON and GeoParquet, in longitude and latitude."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import shapely

from taxishare.files.csv import iso_times
from taxishare.model.passengers import Passengers
from taxishare.model.plans import BASELINE
from taxishare.model.support.compute import Array, blocks
from taxishare.results.record import Record

_FEATURES_AT_ONCE = 50_000
_GEO = {
    "version": "1.1.0",
    "primary_column": "geometry",
    "columns": {"geometry": {"encoding": "WKB", "geometry_types": ["LineString"]}},
}

#: Batches of properties with their lines.
Features = Iterable[tuple[pd.DataFrame, Array]]


def trip_features(record: Record) -> Iterator[tuple[pd.DataFrame, Array]]:
    metadata = record.rides.metadata
    for plan in (record.outcomes[name] for name in record.strategies or [BASELINE]):
        for start, stop in blocks(len(plan.schedule.trips), _FEATURES_AT_ONCE) or [(0, 0)]:
            lines = plan.schedule.lines.of(np.arange(start, stop)).lines(metadata.epsg)
            yield metadata.label(plan.trips(start, stop)), lines


def passenger_features(passengers: Passengers) -> Iterator[tuple[pd.DataFrame, Array]]:
    for start, stop in blocks(len(passengers), _FEATURES_AT_ONCE):
        some = passengers.take(np.arange(start, stop))
        yield some.metadata.label(some.to_frame()), some.routes.lines(some.metadata.epsg)


def write_geojson(features: Features, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[')
        separator = "\n"
        for frame, lines in features:
            for properties, line in zip(iso_times(frame).to_pylist(), shapely.to_geojson(lines), strict=True):
                text = json.dumps(properties, default=str)
                file.write(f'{separator}{{"type":"Feature","properties":{text},"geometry":{line}}}')
                separator = ",\n"
        file.write("\n]}\n")


def write_geoparquet(features: Features, path: Path) -> None:
    tables = (
        pa.Table.from_pandas(frame, preserve_index=False)
        .append_column("geometry", pa.array(shapely.to_wkb(lines), pa.binary()))
        .replace_schema_metadata({"geo": json.dumps(_GEO)})
        for frame, lines in features
    )
    first = next(tables)
    with pyarrow.parquet.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)
