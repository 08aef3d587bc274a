"""Times and shapes in the form that COPY takes and gives.

Points and lines are packed here as hexadecimal EWKB. Shapely takes several times as long, and has no lines with M.
"""

import struct
from binascii import hexlify
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.support.projection import WGS84

_POINT, _LINE, _WITH_M, _WITH_SRID = 1, 2, 0x40000000, 0x20000000
_HEX_DIGITS_PER_NUMBER = 16


def timestamps(unix_s: Array) -> pa.Array:
    """With no zone, which Arrow would have to look up on the system. The connection's own is UTC."""
    return pa.array(unix_s, from_pandas=True).cast(pa.int64()).cast(pa.timestamp("s"))


def columns_of(frame: pd.DataFrame) -> dict[str, Any]:
    """Times lose their zone, as in `timestamps`."""
    return {str(name): c.dt.tz_convert(None) if c.dtype.kind == "M" else c for name, c in frame.items()}


def with_point(frame: pd.DataFrame, name: str, prefix: str = "") -> pd.DataFrame:
    """With its longitude and latitude as one column."""
    axes = [f"{prefix}lon", f"{prefix}lat"]
    points = np.empty(len(frame), [("head", "S9"), ("place", "<f8", 2)])
    points["head"], points["place"] = struct.pack("<BII", 1, _POINT | _WITH_SRID, WGS84), frame[axes].to_numpy()
    return frame.drop(columns=axes).assign(**{name: pd.arrays.ArrowExtensionArray(_digits(points))})


def timed_lines(routes: Routes, epsg: int) -> pa.Array:
    """In the rides' own projection, with the seconds since pickup as M."""
    return _lines(routes, np.column_stack([routes.x, routes.y, routes.t]), _LINE | _WITH_M, epsg)


def lines_in_degrees(routes: Routes, epsg: int) -> pa.Array:
    return _lines(routes, routes.degrees(epsg), _LINE, WGS84)


def _lines(routes: Routes, points: Array, kind: int, srid: int) -> pa.Array:
    heads = np.empty(len(routes), [("head", "S9"), ("size", "<u4")])
    heads["head"], heads["size"] = struct.pack("<BII", 1, kind | _WITH_SRID, srid), routes.sizes
    bodies = _digits(points.astype("<f8"), routes.offsets)
    return pc.binary_join_element_wise(_digits(heads), bodies, pa.scalar("", bodies.type))


def _digits(rows: Array, offsets: Array | None = None) -> pa.Array:
    """The bytes of each row in hexadecimal, or of the rows from each of the `offsets` to the next."""
    bounds = 2 * rows[:1].nbytes * (np.arange(len(rows) + 1) if offsets is None else offsets).astype(np.int64)
    return pa.LargeStringArray.from_buffers(
        len(bounds) - 1, pa.py_buffer(bounds), pa.py_buffer(hexlify(rows.tobytes()))
    )


def shapes_in_degrees(shapes: Array) -> Array:
    """Any of Shapely's geometries."""
    return np.array([wkb.hex() for wkb in shapely.to_wkb(shapely.set_srid(shapes, WGS84), include_srid=True)], object)


def routes_of(digits: pa.ChunkedArray) -> Routes:
    """From the points of lines with M values, as hexadecimal WKB."""
    lines = digits.to_pylist()
    x, y, t = np.frombuffer(bytes.fromhex("".join(lines)), "<f8").reshape(-1, 3).T
    sizes = [len(line) // (3 * _HEX_DIGITS_PER_NUMBER) for line in lines]
    return Routes(offsets_of(np.array(sizes, np.int64)), x, y, t)
