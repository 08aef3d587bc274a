"""Every real file of rides is run, and its counts are those that pandas works out by the documented rules."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

import taxishare

NEW_YORK = {"timezone": "America/New_York"}
#: Each file's format, and its columns: pickup; drop-off or seconds; and the longitude and latitude of each end.
POINTS = "pickup_longitude pickup_latitude dropoff_longitude dropoff_latitude"
CALLS = "table", "pickup_time duration_s origin_lon origin_lat destination_lon destination_lat"
ENDS = {
    "nyc/debs2015_sorted_data.csv": ("NYC TLC (DEBS 2015)", "2 3 6 7 8 9"),
    "nyc/sample_trip_data_1.csv": ("NYC TLC", f"pickup_datetime trip_time_in_secs {POINTS}"),
    "nyc/yellow_tripdata_2016-03.csv": ("NYC TLC", f"tpep_pickup_datetime tpep_dropoff_datetime {POINTS}"),
    "nyc/yellow_2009_1hour.csv": (
        "table",
        "Trip_Pickup_DateTime Trip_Dropoff_DateTime Start_Lon Start_Lat End_Lon End_Lat",
    ),
    "chicago/taxi_trips.csv": ("Chicago", f"trip_start_timestamp trip_seconds {POINTS}"),
    "fleet/calls_full.csv": CALLS,
    "fleet/calls_quarter.csv": CALLS,
}


def first_reasons(tests):
    """How many rides fail each of these tests before any other, and how many pass all."""
    reasons = np.select([np.asarray(failed, bool) for failed in tests.values()], list(tests), "passengers")
    return pd.Series(reasons).value_counts().to_dict()


def found(passengers):
    result = taxishare.run(passengers, solvers=["online"])
    assert result.summary["plans"]["online"]["trips"] <= len(passengers)
    return {"passengers": len(passengers), **result.summary["dropped"]}


def metres(lon, lat, epsg):
    return np.column_stack(Transformer.from_crs(4326, epsg, always_xy=True).transform(lon, lat))


def seconds(pickups, ends):
    return ends if ends.dtype.kind in "if" else (pd.to_datetime(ends) - pd.to_datetime(pickups)).dt.total_seconds()


@pytest.mark.parametrize("name", ENDS)
def test_rides_with_two_points(data, name):
    known, columns = ENDS[name]
    table = pd.read_csv(data / name, header=None if "debs" in name else 0).rename(columns=str)
    pickups, ends, *places = (table[column] for column in columns.split())
    epsg, zone = (32616, "America/Chicago") if "chicago" in name else (32618, "America/New_York")
    origins, destinations = metres(*places[:2], epsg), metres(*places[2:], epsg)
    duration_s, middle = seconds(pickups, ends), np.nanmedian(origins[places[0] != 0], axis=0)
    if "chicago" in name:
        # There, 0 stands for "unknown".
        duration_s = duration_s.where(duration_s != 0)
    with np.errstate(invalid="ignore"):
        length_m = np.hypot(*(origins - destinations).T)
    expected = first_reasons(
        {
            "missing_data": pd.concat(places, axis=1).isna().any(axis=1),
            "zero_point": ((places[0] == 0) & (places[1] == 0)) | ((places[2] == 0) & (places[3] == 0)),
            "arrival_before_pickup": duration_s < 0,
            "speed": np.isfinite(length_m) & (length_m.round() > 50 * duration_s),
            "too_long": duration_s > 3 * 3600,
            "too_short": length_m < 300,
            "out_of_area": ~(np.maximum(*(np.hypot(*(end - middle).T) for end in (origins, destinations))) <= 200_000),
            "no duration": duration_s.isna(),
        }
    )
    if "no duration" in expected:
        expected["missing_data"] += expected.pop("no duration")
    if "chicago" in name:
        with pytest.raises(taxishare.InputError, match="centroids of zones"):
            taxishare.read(data / name, straight_lines=True)
    passengers = taxishare.read(data / name, straight_lines=True, exact="ends" if "chicago" in name else ())
    assert (taxishare.inspect(data / name).format, found(passengers)) == (known, expected)
    assert (passengers.timezone, passengers.metadata.times) == (zone, "spread" if "chicago" in name else "recorded")


def test_chicago_from_bigquery_keeps_its_hours(data):
    """The file has each pickup as Unix time, and its local hour beside it."""
    path, zones = data / "chicago/taxi_trips.csv", data / "zones/community_areas.shp"
    passengers = taxishare.read(path, timezone="America/Chicago", hours="7-10", zones=zones, straight_lines=True)
    in_the_morning = pd.read_csv(path)["trip_start_hour"].between(7, 9).sum()
    assert len(passengers) + len(passengers.dropped) == in_the_morning and len(passengers) == 1419


def test_the_high_volume_file_keeps_its_requests_fares_and_pools(data):
    path = data / "nyc/fhvhv_2022-01_10k.parquet"
    zones, table = data / "zones/taxi_zones.shp", pd.read_parquet(path)
    passengers = taxishare.read(path, zones=zones, straight_lines=True, timezone="America/New_York")
    table, frame = table.drop(passengers.dropped["line"] - 1), passengers.to_frame()
    assert sorted(frame["request_time"].dt.tz_localize(None)) == sorted(table["request_datetime"])
    assert sorted(frame["fare"].dropna()) == sorted(table.query("base_passenger_fare > 1")["base_passenger_fare"])
    assert passengers.metadata.pooled == (table["shared_match_flag"] == "Y").sum() > 0
    assert f"already pooled, by the input: {passengers.metadata.pooled}." in " ".join(
        map(str, passengers.metadata.caveats)
    )


@pytest.mark.parametrize("name", ["porto/train_1500.csv", "porto/train.1k.csv"])
def test_porto(data, name):
    table = pd.read_csv(data / name)
    lines = [metres(*np.reshape(json.loads(line), (-1, 2)).T, 32629) for line in table["POLYLINE"]]
    table["points"] = list(map(len, lines))
    ranked = table.sort_values("points", ascending=False, kind="stable")
    expected = first_reasons(
        {
            "missing_data": table["MISSING_DATA"],
            "too_few_points": table["points"] < 2,
            "speed": [np.hypot(*np.diff(line, axis=0).T).max(initial=0) > 50 * 15 for line in lines],
            "too_long": (table["points"] - 1) * 15 > 3 * 3600,
            "too_short": [len(line) and np.hypot(*(line[0] - line[-1])) < 300 for line in lines],
            "duplicate": ranked.duplicated(["TAXI_ID", "TIMESTAMP"]).sort_index(),
        }
    )
    passengers = taxishare.read(data / name, repair=False)
    assert (taxishare.inspect(data / name).format, found(passengers), passengers.metadata.caveats) == (
        "Porto",
        expected,
        [],
    )
    mended = len(taxishare.read(data / name)) - len(passengers)
    assert mended > expected["speed"] / 2 and f"{mended} of the dropped rides" in " ".join(
        passengers.metadata.all_notes
    )


def test_new_york_by_zone(data):
    path, roads = data / "nyc/yellow_tripdata_2021-01.csv", data / "roads/manhattan_timed"
    table = pd.read_csv(path)
    zones = geopandas.read_file(data / "zones/taxi_zones.shp")
    nodes = pd.read_csv(roads / "nodes.csv")
    nodes = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(nodes["lon"], nodes["lat"]), crs=4326)
    with_roads = nodes.sjoin(zones.to_crs(4326))["LocationID"]
    ends, duration_s = table[["PULocationID", "DOLocationID"]], seconds(table.iloc[:, 1], table.iloc[:, 2])
    expected = first_reasons(
        {
            "unknown_zone": ~ends.isin(set(zones["LocationID"])).all(axis=1),
            "no_road_in_zone": ~ends.isin(set(with_roads)).all(axis=1),
            "arrival_before_pickup": duration_s < 0,
            "speed": duration_s == 0,
            "too_long": duration_s > 3 * 3600,
            "duplicate": table.duplicated(),
        }
    )
    passengers = taxishare.read(path, zones=data / "zones/taxi_zones.shp", roads=roads, date_order="mdy", **NEW_YORK)
    assert found(passengers) == expected


def test_chicago_by_zone(data):
    path, zones = data / "chicago/taxi_trips.csv", data / "zones/community_areas.shp"
    table, city = pd.read_csv(path), geopandas.read_file(zones).union_all()
    is_blank, is_outside = False, False
    for end in ("pickup", "dropoff"):
        has_no_area = table[f"{end}_community_area"].isna()
        lon = table[f"{end}_longitude"]
        lat = table[f"{end}_latitude"]
        is_blank |= has_no_area & lon.isna()
        is_outside |= has_no_area & ~geopandas.points_from_xy(lon, lat).intersects(city)
    duration_s = table["trip_seconds"]
    expected = first_reasons(
        {
            "missing_data": is_blank,
            "unknown_zone": is_outside,
            "no duration": duration_s.isna() | (duration_s == 0),
            "too_long": duration_s > 3 * 3600,
        }
    )
    expected["missing_data"] += expected.pop("no duration")
    counts = found(taxishare.read(path, zones=zones, straight_lines=True, timezone="America/Chicago"))
    # Whether a ride of a minute or two between two areas is too fast depends on its draw.
    by_draw = counts["speed"]
    assert (
        0
        <= by_draw
        <= (duration_s.between(1, 120) & (table["pickup_community_area"] != table["dropoff_community_area"])).sum()
    )
    assert counts == expected | {"speed": counts["speed"], "passengers": expected["passengers"] - by_draw}
