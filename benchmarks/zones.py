"""Rides known by zone: how far a draw is from the truth, and a month of today's New York records."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import geopandas
import numpy as np
import pandas as pd

import taxishare
from benchmarks import harness
from benchmarks.harness import Meter, data, scratch, timed
from benchmarks.tables import record, record_speed

_NEW_YORK = "America/New_York"
_DRAWS, _MONTH_RIDES = 5, 3_500_000
_SQUARE_M = 1500


def ends_of(path):
    """Every ride of a file that has two points, however short."""
    loose = taxishare.Cleaning(min_distance_m=0)
    passengers = taxishare.read(path, timezone=_NEW_YORK, straight_lines=True, cleaning=loose, columns={"party": None})
    return as_rides(passengers)


def as_rides(passengers):
    ends = [f"{end}_{axis}" for end in ("origin", "destination") for axis in ("lon", "lat")]
    return passengers.to_frame()[["passenger", "pickup_time", "duration_s", *ends]]


def blurred(rides, zones):
    """With each end's zone in place of its point."""
    shapes, rides = geopandas.read_file(zones).to_crs(4326), rides.copy()
    for end in ("origin", "destination"):
        points = geopandas.GeoDataFrame(
            geometry=geopandas.points_from_xy(rides.pop(f"{end}_lon"), rides.pop(f"{end}_lat")), crs=4326
        )
        rides[f"{end}_zone"] = (
            points.sjoin(shapes)["LocationID"].groupby(level=0).first().reindex(points.index).to_numpy()
        )
    return rides


def at_centres(rides, zones):
    shapes = geopandas.read_file(zones).dissolve("LocationID")
    centres, rides = shapes.centroid.to_crs(4326), rides.copy()
    for end in ("origin", "destination"):
        points = centres.reindex(rides.pop(f"{end}_zone"))
        rides[f"{end}_lon"], rides[f"{end}_lat"] = points.x.to_numpy(), points.y.to_numpy()
    return rides


def compare(name, rides, like, zones, roads, timezone):
    def saved(frame, draws=1, **options):
        """The per cent of the km and of the trips, as means over the draws."""
        passengers = taxishare.read(frame, roads=roads, timezone=timezone, **options)
        try:
            summary = taxishare.run(passengers, engine="embedded", solvers=["greedy"], draws=draws).summary
        except taxishare.BudgetError:
            return "over the budget"
        measures = ("vehicle_km_saved_pct", "trips_saved_pct")
        if draws == 1:
            return ", ".join(f"{summary['plans']['greedy'][measure]:.1f}" for measure in measures)
        ranges = [summary["draws"]["ranges"]["greedy"][measure] for measure in measures]
        print(f"{len(passengers):,} rides: {ranges}")
        return ", ".join(f"{span['mean']:.1f}" for span in ranges)

    by_zone = blurred(rides, zones)
    drawn = (saved(by_zone, _DRAWS, zones=zones, like=its) for its in (None, like, like.sample(200, random_state=0)))
    record("zones", name, saved(rides), *drawn, saved(at_centres(by_zone, zones), exact=["ends"]))


def error():
    night, noon = (ends_of(data() / "nyc" / name) for name in ("debs2015_sorted_data.csv", "yellow_2009_1hour.csv"))
    manhattan = data() / "zones/taxi_zones.shp", data() / "roads/manhattan_timed", _NEW_YORK
    compare("New York, 2013-01-01 from 00:00", night, noon, *manhattan)
    compare("New York, 2009-01-15 from 12:00", noon, night, *manhattan)

    # San Francisco has no taxi zones, so it is cut into squares. Rides that leave the network are left out.
    roads = data() / "roads/san_francisco_timed"
    everyone = taxishare.read(harness.cabspotting(), repair=False)
    days = [as_rides(everyone.select(start=day, end=day)) for day in ("2008-05-31", "2008-05-20")]
    days = [day[day["passenger"].isin(taxishare.read(day, roads=roads).ids)] for day in days]
    corners = [(x, y) for x in range(540_000, 560_000, _SQUARE_M) for y in range(4_170_000, 4_190_000, _SQUARE_M)]
    squares = geopandas.points_from_xy(*np.transpose(corners)).buffer(_SQUARE_M / 2, cap_style="square")
    zones = scratch() / "squares.gpkg"
    geopandas.GeoDataFrame({"LocationID": range(len(corners))}, geometry=squares, crs=32610).to_file(zones)
    compare("San Francisco, 2008-05-31", *days, zones, roads, harness.ZONE)


def tlc_month():
    """A month in the yellow taxis' Parquet layout, between pairs of zones taken from the real rides of 2021."""
    path = scratch() / "yellow_tripdata_2024-03.parquet"
    if not path.exists():
        random = np.random.default_rng(0)
        real = pd.read_csv(data() / "nyc/yellow_tripdata_2021-01.csv")
        minutes = (pd.to_datetime(real.iloc[:, 2]) - pd.to_datetime(real.iloc[:, 1])).dt.total_seconds() / 60
        rows = random.integers(len(real), size=_MONTH_RIDES)
        month = real.iloc[rows].reset_index(drop=True).assign(Airport_fee=0.0)
        pickup_s = np.sort(random.integers(31 * 86_400, size=_MONTH_RIDES))
        dropoff_s = pickup_s + 60 * minutes.to_numpy(int)[rows] + random.integers(60, size=_MONTH_RIDES)
        for name, seconds in (("tpep_pickup_datetime", pickup_s), ("tpep_dropoff_datetime", dropoff_s)):
            month[name] = np.datetime64("2024-03-01", "us") + seconds.astype("timedelta64[s]")
        month.to_parquet(path, index=False)
    return path


def read_tlc_day():
    # In a process of its own, so that making the file does not count towards the peak.
    with ProcessPoolExecutor(1) as pool:
        path = pool.submit(tlc_month).result()
    meter = Meter()
    places = {"zones": data() / "zones/taxi_zones.shp", "roads": data() / "roads/manhattan_timed"}
    read = partial(
        taxishare.read, path, timezone=_NEW_YORK, start="2024-03-14", end="2024-03-14", progress=meter, **places
    )
    seconds, count = timed(lambda: len(read()), 3)
    print(f"{count:,} rides, median of 3")
    record_speed(seconds, meter.peaks_gb["read"]["python"])


CASES = {"zones-error": error, "read-tlc-day": read_tlc_day}
