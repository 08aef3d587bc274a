"""Areas into PostGIS and back."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from taxishare.model.areas import DROPOFF, PICKUP, Areas
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.postgis.values import shapes_in_degrees

AREA_COLUMNS = {"pickup_area": PICKUP, "dropoff_area": DROPOFF}


def area_columns(areas: Areas) -> dict[str, Any]:
    """For a table with a row for each of their rides."""
    return {name: areas.names_at(end) for name, end in AREA_COLUMNS.items()}


def write_areas(postgis: Postgis, table: str, owner: dict[str, Any], areas: Areas) -> None:
    postgis.copy_in(table, owner | {"area": areas.names, "shape": shapes_in_degrees(areas.shapes)})


def read_areas(postgis: Postgis, dataset_key: int, rides: pa.Table) -> Areas | None:
    """Those of a dataset, whose `rides` have the `AREA_COLUMNS`."""
    if not (rows := postgis.run("areas.sql", dataset_key=dataset_key)):
        return None
    names = pd.Index([row["area"] for row in rows], dtype=object)
    of_rides = [names.get_indexer(pd.Index(np.array(rides[name], object), dtype=object)) for name in AREA_COLUMNS]
    shapes = shapely.from_wkb([bytes(row["shape"]) for row in rows])
    return Areas(names.to_numpy(), shapes, np.column_stack(of_rides).astype(np.int32))
