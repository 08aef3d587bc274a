"""The same few rides in each shape, and what reading them must give."""

import json

import geopandas
import numpy as np
import pandas as pd
import shapely

import taxishare
from taxishare.model.support.projection import to_degrees
from tests.flags import as_flags

#: 2013-07-21 13:00 UTC.
START_S = 1_374_411_600


def walks(seed=0, count=4):
    """(id, vehicle, pickup, points of lon and lat), with 15 s between points."""
    random, found = np.random.default_rng(seed), []
    for number in range(count):
        steps = random.uniform(0.001, 0.002, (random.integers(5, 9), 2))
        points = (steps.cumsum(axis=0) + random.uniform((-8.7, 41.1), (-8.6, 41.2))).round(5)
        found.append((f"ride{number}", f"cab{number % 2}", START_S + 900 * number, points.tolist()))
    return found


def fixes(rides):
    rows = []
    for _, vehicle, pickup, points in rides:
        rows += [(vehicle, pickup + 15 * i, *point, 1) for i, point in enumerate(points)]
        rows.append((vehicle, pickup + 300, *points[-1], 0))
    return pd.DataFrame(rows, columns=["vehicle", "time", "lon", "lat", "occupied"])


def routes(rides, spell=json.dumps):
    rows = [(vehicle, pickup, spell(points)) for _, vehicle, pickup, points in rides]
    return pd.DataFrame(rows, columns=["vehicle", "pickup_time", "route"])


def ends(rides):
    rows = [(vehicle, pickup, pickup + 15 * (len(p) - 1), *p[0], *p[-1]) for _, vehicle, pickup, p in rides]
    names = ["vehicle", "pickup_time", "dropoff_time", "origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    return pd.DataFrame(rows, columns=names)


def porto(rows):
    """From (taxi, timestamp, missing, points)."""
    lines = ["TRIP_ID,CALL_TYPE,ORIGIN_CALL,ORIGIN_STAND,TAXI_ID,TIMESTAMP,DAY_TYPE,MISSING_DATA,POLYLINE"]
    lines += [f'{at}6{taxi},C,,,{taxi},{at},A,{missing},"{json.dumps(points)}"' for taxi, at, missing, points in rows]
    return "\n".join(lines) + "\n"


def content(passengers):
    """Ids, pickups and timed routes in degrees."""
    r = passengers.routes
    points = np.column_stack([*to_degrees(r.x, r.y, passengers.metadata.epsg), r.t]).round(5)
    lines = [part.tolist() for part in np.split(points, r.offsets[1:-1])]
    return list(zip(passengers.ids, passengers.pickup_s.tolist(), lines, strict=True))


def expected(rides, ends_only=False):
    timed = [
        (f"{vehicle}-{at}", at, [[*point, 15 * i] for i, point in enumerate(points)])
        for _, vehicle, at, points in rides
    ]
    return [(name, at, [line[0], line[-1]] if ends_only else line) for name, at, line in timed]


def eastwards(count=6, *, start="2024-03-14 08:00:00", every_s=907, lon=13.4, lat=52.5, **columns):
    """Rides of 2 km to the east, each north of the last, with these other `columns`. A column of None is left out."""
    north = lat + 0.003 * (np.arange(count) % 40)
    east = lon + 2000 / (111_320 * np.cos(np.radians(north)))
    pickups = pd.Timestamp(start) + pd.to_timedelta(np.arange(count) * every_s, "s")
    frame = {
        "pickup_time": pickups,
        "origin_lon": lon,
        "origin_lat": north,
        "destination_lon": east,
        "destination_lat": north,
    }
    return pd.DataFrame({name: column for name, column in (frame | columns).items() if column is not None})


def straight(source, **options):
    return taxishare.read(source, straight_lines=True, **options)


def told(passengers):
    """All its notes and caveats, as the command line shows them."""
    return " ".join(map(as_flags, [*passengers.metadata.all_notes, *passengers.metadata.caveats]))


def zone_file(boxes, name="zones.geojson", crs=4326, **columns):
    """From each id to its west, south, east and north. Other `columns` replace that of the ids."""
    shapes = [shapely.box(*box) for box in boxes.values()]
    frame = geopandas.GeoDataFrame(columns or {"zone_id": list(boxes)}, geometry=shapes, crs=4326).to_crs(crs)
    frame.to_parquet(name) if name.endswith("parquet") else frame.to_file(name)
    return name
