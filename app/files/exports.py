"""The files that a result has only if they are asked for: GeoJSON, GeoParquet and the share graph."""

import logging
from collections.abc import Callable, Iterable
from functools import partial

from taxishare.files.csv import write_csv
from taxishare.files.files import Writer
from taxishare.files.geo import Features, passenger_features, trip_features, write_geojson, write_geoparquet
from taxishare.model.errors import check_choice
from taxishare.model.passengers import Passengers
from taxishare.results.record import NO_ROADS_SAVED, Record

#: Each format's files.
EXPORTS = {
    "geojson": ("trips.geojson", "passengers.geojson"),
    "geoparquet": ("trips.parquet", "passengers.parquet"),
    "graph": ("edges.csv", "passengers.csv"),
}
EXPORT_NAMES = [name for names in EXPORTS.values() for name in names]


def export_writers(record: Record, formats: Iterable[str]) -> dict[str, Writer]:
    """A result's trips, edges and rides."""
    metadata = record.instance.passengers.metadata
    writers = _geo_writers("trips", lambda: trip_features(record))
    if not (formats := _checked(formats)):
        return {}
    if not record.is_whole:
        logging.getLogger("taxishare").warning(NO_ROADS_SAVED)
        return _chosen(writers, formats)
    writers["edges.csv"] = lambda path: write_csv(metadata.label(record.edges()), path)
    return _chosen(writers, formats) | passenger_writers(record.model.passengers, formats)


def passenger_writers(passengers: Passengers, formats: Iterable[str]) -> dict[str, Writer]:
    writers = _geo_writers("passengers", lambda: passenger_features(passengers))
    writers["passengers.csv"] = lambda path: write_csv(passengers.metadata.label(passengers.to_frame()), path)
    return _chosen(writers, _checked(formats))


def _checked(formats: Iterable[str]) -> list[str]:
    names = [formats] if isinstance(formats, str) else list(formats)
    for name in names:
        check_choice("export format", name, EXPORTS)
    return names


def _chosen(writers: dict[str, Writer], formats: list[str]) -> dict[str, Writer]:
    return {name: write for name, write in writers.items() if any(name in EXPORTS[kind] for kind in formats)}


def _geo_writers(stem: str, features: Callable[[], Features]) -> dict[str, Writer]:
    return {
        f"{stem}.geojson": partial(write_geojson, features()),
        f"{stem}.parquet": partial(write_geoparquet, features()),
    }
