"""The files that a result has only if they are asked for: GeoJSON, GeoParquet and the share graph."""

import logging
from collections.abc import Callable, Iterable

from taxishare.files.csv import write_csv
from taxishare.files.files import Writer
from taxishare.files.geo import Features, passenger_features, trip_features, write_geojson, write_geoparquet
from taxishare.model.errors import check_choice
from taxishare.model.options.kinds import listed
from taxishare.model.passengers import Passengers
from taxishare.results.record import Record

#: Each format's files.
EXPORTS = {
    "geojson": ("trips.geojson", "passengers.geojson"),
    "geoparquet": ("trips.parquet", "passengers.parquet"),
    "graph": ("edges.csv", "passengers.csv"),
}
EXPORT_NAMES = [name for names in EXPORTS.values() for name in names]


def export_writers(record: Record, formats: Iterable[str]) -> dict[str, Writer]:
    """A result's trips, edges and rides."""
    writers = _geo_writers("trips", lambda: trip_features(record))
    writers["edges.csv"] = lambda path: write_csv(record.rides.metadata.label(record.edges()), path)
    writers = _chosen(writers | _ride_writers(lambda: record.model.passengers), formats)
    if lacking := [name for name in writers if name in record.lacking_files]:
        logging.getLogger("taxishare").warning("This result has too little saved for %s.", ", ".join(lacking))
    return {name: write for name, write in writers.items() if name not in lacking}


def passenger_writers(passengers: Passengers, formats: Iterable[str]) -> dict[str, Writer]:
    return _chosen(_ride_writers(lambda: passengers), formats)


def _ride_writers(rides: Callable[[], Passengers]) -> dict[str, Writer]:
    writers = _geo_writers("passengers", lambda: passenger_features(rides()))
    return writers | {"passengers.csv": lambda path: write_csv(rides().metadata.label(rides().to_frame()), path)}


def _chosen(writers: dict[str, Writer], formats: Iterable[str]) -> dict[str, Writer]:
    for kind in (kinds := listed(formats)):
        check_choice("export format", kind, EXPORTS)
    return {name: write for name, write in writers.items() if any(name in EXPORTS[kind] for kind in kinds)}


def _geo_writers(stem: str, features: Callable[[], Features]) -> dict[str, Writer]:
    return {
        f"{stem}.geojson": lambda path: write_geojson(features(), path),
        f"{stem}.parquet": lambda path: write_geoparquet(features(), path),
    }
