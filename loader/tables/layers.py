"""A layer of a GIS file, read whole: its attributes as text, and its shapes."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import shapely

from taxishare.loader.tables.typed import geoparquet_geometry
from taxishare.model.errors import InputError, import_extra
from taxishare.model.support.compute import Array

_ZIPPED = (".shp", ".geojson", ".gpkg")


class Layer(NamedTuple):
    attributes: dict[str, pa.Array]
    #: Shapely's, or None.
    shapes: Array
    crs: str | None


def layer_names(path: Path) -> dict[str, str]:
    """Each layer's kind of shape, such as "Polygon", by its name."""
    if _is_parquet(path):
        return {path.stem: "Unknown"}
    with _reading(path) as pyogrio:
        return {name: kind or "" for name, kind in pyogrio.list_layers(_address(path))}


def read_layer(path: Path, name: str, *, needs_shapes: bool = True) -> Layer:
    """The layer `name` of a shapefile, zipped or not, or of GeoJSON, a GeoPackage or GeoParquet."""
    with _reading(path) as pyogrio:
        if _is_parquet(path):
            # The GDAL that pyogrio comes with has no Parquet driver.
            table = pyarrow.parquet.read_table(path)
            column, crs = geoparquet_geometry(table.schema)
        else:
            # As text, a time keeps its own offset from UTC, or its lack of one.
            metadata, table = pyogrio.read_arrow(_address(path), layer=name, datetime_as_string=True)
            column, crs = metadata["geometry_name"] or "wkb_geometry", metadata["crs"]
        if column not in table.column_names and needs_shapes:
            raise InputError(f"{path} holds no shapes.")
        cells = table[column].to_pylist() if column in table.column_names else [None] * len(table)
        shapes = shapely.from_wkb(np.array(cells, object), on_invalid="ignore")
    return Layer({name: table[name].combine_chunks() for name in table.column_names if name != column}, shapes, crs)


@contextmanager
def _reading(path: Path) -> Iterator[ModuleType]:
    pyogrio = import_extra("pyogrio", "zones", f"Reading {path}")
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            yield pyogrio
    except InputError:
        raise
    except (RuntimeError, ValueError, TypeError, OSError, pa.ArrowException, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be read as a shapefile, GeoJSON, GeoPackage or GeoParquet: {error}") from None


def _is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".geoparquet", ".pq")


def _address(path: Path) -> str:
    """GDAL looks only at the top of a zip, and the TLC's has a folder in it."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(_ZIPPED) and "__MACOSX" not in name]
        if len(names) == 1:
            return f"/vsizip/{path.resolve()}/{names[0]}"
    return str(path.resolve())
