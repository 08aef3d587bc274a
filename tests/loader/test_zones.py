"""Rides known by zone, in a town of three: 1 and 2 side by side on a street grid, and 3 out in the fields."""

import json
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import dijkstra

import taxishare
from taxishare.loader.roads.distances import road_distances_m
from tests.cities import CORNER, START_S
from tests.flags import raises_in_flags
from tests.loader.road_files import degrees, tables
from tests.loader.samples import zone_file

BOXES = {zone: (*degrees(west, -50), *degrees(west + 1000, 950)) for zone, west in {1: -50, 2: 950, 3: 5000}.items()}
#: The row of nodes that only a motorway touches, but at its two ends.
MOTORWAY_Y = 900


def grid():
    names = {(x, y): f"{x}/{y}" for x in range(0, 2000, 100) for y in range(0, 1000, 100)}
    edges = [
        (names[x, y], names[end], "no", "motorway" if end[1] == MOTORWAY_Y else "residential")
        for x, y in names
        for end in ((x + 100, y), (x, y + 100))
        if end in names and (end[1] != MOTORWAY_Y or y == MOTORWAY_Y or x in (0, 1900))
    ]
    nodes = [(name, *degrees(*place)) for place, name in names.items()]
    return tables(nodes, edges, nodes_header=["id", "lon", "lat"], edges_header=["u", "v", "oneway", "highway"])


def rides(count=300):
    random = np.random.default_rng(0)
    pickups = pd.to_datetime(START_S + np.sort(random.integers(2 * 86_400, size=count)), unit="s")
    zones = random.integers(1, 3, (2, count))
    columns = {"tpep_pickup_datetime": pickups, "tpep_dropoff_datetime": pickups + pd.Timedelta(minutes=9)}
    return pd.DataFrame({**columns, "PULocationID": zones[0], "DOLocationID": zones[1], "fare": random.random(count)})


def read(frame, **options):
    return taxishare.read(frame, **{"zones": "zones.geojson", "roads": "roads"} | options)


def ends_m(passengers):
    return (np.hstack([passengers.routes.origins, passengers.routes.destinations]) - CORNER * 2).round()


@pytest.fixture(autouse=True)
def town(no_settings):
    zone_file(BOXES)
    grid()


@pytest.mark.parametrize("routes", [{}, {"roads": None, "straight_lines": True}])
def test_each_end_is_in_its_zone_and_they_are_not_too_near(routes):
    frame = rides()
    passengers = read(frame, **routes)
    ends = ends_m(passengers)
    assert len(passengers) == len(frame) and len(np.unique(ends[:, :2], axis=0)) > 100
    assert np.array_equal((ends[:, ::2] + 50) // 1000 + 1, frame[["PULocationID", "DOLocationID"]])
    assert np.array_equal(passengers.pickup_s, frame["tpep_pickup_datetime"].astype("datetime64[s]").astype(int))


def test_ends_are_road_nodes_off_the_motorway():
    ends = ends_m(read(rides())).reshape(-1, 2)
    assert not (ends % 100).any() and ends[:, 1].max() == MOTORWAY_Y - 100


def test_a_ride_is_drawn_alike_whatever_else_is_read_and_however_it_is_saved():
    frame = rides()
    whole = read(frame).to_frame().set_index("passenger")
    frame.to_csv("rides.csv")
    frame.to_parquet("rides.parquet")
    others = [
        read(frame[::-7]),
        read(frame, start="2024-05-16"),
        read(frame, hours="7-10"),
        read("rides.csv"),
        read("rides.parquet"),
    ]
    for other in others:
        assert other.to_frame().set_index("passenger").equals(whole.loc[other.ids])
    assert (ends_m(read(frame, seed=1)) != ends_m(read(frame))).any(axis=1).mean() > 0.95


def test_rides_that_differ_only_in_their_fare_are_drawn_apart():
    frame = pd.concat([rides(1)] * 20).assign(fare=range(20))
    assert len(np.unique(ends_m(read(frame)), axis=0)) == 20


def test_an_unknown_zone_and_one_with_no_road_are_listed():
    frame = rides(6).assign(DOLocationID=[1, 264, 3, None, "02", 2.0])
    dropped = read(frame).dropped
    assert dropped[["reason", "line"]].to_numpy().tolist() == [
        ["unknown_zone", 2],
        ["no_road_in_zone", 3],
        ["missing_data", 4],
    ]
    assert "'264'" in dropped["detail"][0]


def test_a_zone_that_the_roads_barely_reach_gets_a_caveat():
    zone_file({1: BOXES[1], 2: (*degrees(1850, -50), *degrees(6000, 950))})
    assert "roads cover a small part" in str(read(rides()).metadata.caveats[-1])


@pytest.mark.parametrize("name", ["z.shp", "z.zip", "z.gpkg", "z.geojson", "z.parquet"])
def test_any_file_in_any_system(name):
    Path("packed/inside").mkdir(parents=True)
    zone_file(BOXES, "packed/inside/z.shp" if name == "z.zip" else name, crs=3857)
    if name == "z.zip":
        shutil.make_archive("z", "zip", "packed")
    assert np.array_equal(ends_m(read(rides(), zones=name)), ends_m(read(rides())))


def test_the_column_of_ids_is_found_or_asked_for():
    right = ends_m(read(rides()))
    for columns in ({"OBJECTID": [2, 1, 3], "LocationID": [1, 2, 3]}, {"title": list("abc"), "nr": ["1", "2", "3"]}):
        assert np.array_equal(ends_m(read(rides(), zones=zone_file(BOXES, "z.gpkg", **columns))), right)
    for columns, message in (
        ({"a": [2, 1, 3], "b": [1, 2, 3]}, "a and b could each"),
        ({"b": list("xyz")}, "none of b"),
    ):
        with raises_in_flags(taxishare.InputError, match=f"{message}.*--zone-key"):
            read(rides(), zones=zone_file(BOXES, "z.geojson", **columns))
    assert np.array_equal(
        ends_m(read(rides(), zones=zone_file(BOXES, "y.shp", a=[2, 1, 3], b=[1, 2, 3]), zone_key="B")), right
    )


def test_bad_zones_are_named(monkeypatch):
    zone_file(BOXES, "bare.shp", crs=3857)
    Path("bare.prj").unlink()
    Path("broken.zip").write_text("PK")
    for options, message in (
        ({"zones": "absent.shp"}, "no such file"),
        ({"zones": "broken.zip"}, "cannot be read"),
        ({"zones": "bare.shp"}, r"\.prj"),
        ({"zone_key": "zoneids"}, "Nearest: zone_id"),
        ({"zones": None, "like": "x.csv"}, "--like needs --zones"),
        ({"like": rides()}, "--like needs rides with coordinates"),
    ):
        with raises_in_flags(taxishare.InputError, match=message):
            read(rides(), **options)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(taxishare.TaxishareError, match=r"'zones' extra.*pip install"):
        read(rides())


@pytest.mark.parametrize(
    "header",
    [
        "lpep_pickup_datetime,lpep_dropoff_datetime,PULocationID,DOLocationID",
        "pickup_datetime,dropOff_datetime,PUlocationID,DOlocationID",
        "Trip Start Timestamp,Trip End Timestamp,Pickup Community Area,Dropoff Community Area",
        "start_time,end_time,origin_zone,destination_zone",
    ],
)
def test_published_layouts_need_no_column(header):
    frame = rides().set_axis([*header.split(","), "fare"], axis=1)
    frame = frame.assign(pickup_census_tract=None, request_datetime="2024-01-01", dispatching_base_num="B1")
    assert len(read(frame)) == len(frame)


def points(origins_m, destinations_m, pickup_s):
    (o_lon, o_lat), (d_lon, d_lat) = (degrees(*np.transpose(ends)) for ends in (origins_m, destinations_m))
    ends = {"o_lon": o_lon, "o_lat": o_lat, "d_lon": d_lon, "d_lat": d_lat}
    return pd.DataFrame({"id": range(len(pickup_s)), "pickup_time": pickup_s, "duration_s": 500, **ends})


def test_like_weights_each_end():
    random = np.random.default_rng(0)
    real = points(
        random.normal((200, 200), 40, (300, 2)), random.normal((1700, 600), 40, (300, 2)), START_S + 61 * np.arange(300)
    )
    frame = rides().assign(PULocationID=1, DOLocationID=2)
    for like, least, most in ((real, 0.9, 1), (real[:1], 0.02, 0.35), (None, 0, 0.2)):
        near = np.abs(ends_m(read(frame, like=like)) - (200, 200, 1700, 600)) <= 100
        assert all(least <= share <= most for share in near.reshape(-1, 2, 2).all(axis=2).mean(axis=0))
    with pytest.raises(taxishare.InputError, match="same city"):
        read(frame, like=real.assign(o_lat=real["o_lat"] + 1, d_lat=real["d_lat"] + 1))


def test_centroids_and_quarter_hours_are_noticed_in_any_file():
    quarters = START_S + 900 * (np.arange(200) // 10)
    frame = points([(450, 450)] * 200, [(1450, 450), (450, 450)] * 100, quarters)
    with raises_in_flags(taxishare.InputError, match="--zones"):
        read(frame, zones=None)
    plain = read(frame, zones=None, exact="ends")
    assert (plain.metadata.times, len(plain)) == ("spread", 100)
    with raises_in_flags(taxishare.InputError, match="--like sit on few points"):
        read(frame, like=frame)

    drawn = read(frame).to_frame().astype({"passenger": int}).sort_values("passenger")
    into_s = drawn["pickup_time"].dt.as_unit("s").astype(int) - quarters
    assert len(drawn) == 200 and len(drawn.groupby(["origin_lon", "origin_lat"])) > 50
    assert 0 <= into_s.min() < 50 and 850 < into_s.max() < 900


def test_real_points_stay_where_they_are():
    ends = np.random.default_rng(0).uniform(0, 800, (2, 200, 2))
    frame = points(ends[0], ends[1] + (1100, 0), START_S + 61 * np.arange(200))
    passengers = read(frame)
    assert np.array_equal(ends_m(passengers), ends_m(read(frame, zones=None)))
    assert passengers.metadata.caveats == [] and "`zones` was not used" in passengers.metadata.all_notes[-1]


def test_every_output_says_that_ends_were_drawn(cli, engine):
    rides().to_csv("rides.csv")
    options = ["--zones", "zones.geojson", "--roads", "roads", "--overlay", "--seed", 5]
    shown = cli(
        "run", "rides.csv", *options, "--draws", 3, "--out", "out", "--export", "graph", "--export", "geojson"
    ).out
    for text in (shown, Path("out/report.html").read_text(encoding="utf-8")):
        assert "Ends were drawn" in text and "proven for this draw" in text and "Over 3 draws" in text
    for path in [*Path("out").glob("*.csv"), *Path("out").glob("*.geojson")]:
        assert ",ends" in path.read_text() or '"ends": "drawn"' in path.read_text()
    assert "Every promise is kept. Ends were drawn" in cli("verify", "out/assignments.csv", "rides.csv", *options).out

    draws = json.loads(Path("out/summary.json").read_text())["draws"]
    km = [
        taxishare.run(read("rides.csv", seed=seed, overlay=True), engine="embedded").measures["vehicle_km"]["optimal"]
        for seed in (5, 6, 7)
    ]
    assert draws["seeds"] == [5, 6, 7] and min(km) < max(km)
    assert draws["ranges"]["optimal"]["vehicle_km"] == {"min": min(km), "mean": round(np.mean(km), 4), "max": max(km)}
    again = taxishare.Store().result() if engine == "databases" else taxishare.open_result("out")
    assert again.summary["draws"] == draws and again.measures["vehicle_km"]["optimal"] == km[0]
    assert list(again.only("greedy").summary["draws"]["ranges"]) == ["baseline", "greedy"]
    if engine == "databases":
        assert "Ends were drawn" in cli("query", "trip_sizes").err


def test_draws_follow_a_selection_and_need_drawn_ends():
    some = pickle.loads(pickle.dumps(read(rides()).select(hours="7-12")))
    trips = taxishare.run(some, solvers=["greedy"], draws=2).summary["draws"]["ranges"]["baseline"]["trips"]
    assert trips["min"] == trips["max"] == len(some) < 100
    with raises_in_flags(taxishare.InputError, match="--draws needs"):
        taxishare.run(taxishare.demo_city(10), draws=2)


def test_road_distances_against_scipy():
    lengths, random = read(rides(1)).network.lengths, np.random.default_rng(0)
    lengths.data = lengths.data * random.uniform(1, 3, len(lengths.data))
    sources, targets = random.integers(lengths.shape[0], size=700), random.integers(lengths.shape[0], size=(700, 4))
    assert road_distances_m(lengths, sources, targets) == pytest.approx(dijkstra(lengths)[sources[:, None], targets])
