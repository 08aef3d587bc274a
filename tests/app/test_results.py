"""Measures and files, hand-worked for the village."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import geopandas
import pandas as pd
import pytest

import taxishare
from tests.cities import CORNER, EPSG, Ride, city, random_city, village
from tests.loader import samples


def test_measures():
    summary = taxishare.run(village(), co2_g_per_km=200).summary
    expected = {
        "trips": 3,
        "trips_saved_pct": 50,
        "vehicle_km": 9,
        "vehicle_km_saved_pct": 28,
        "vehicle_hours": 0.25,
        "sharing_pct": 83.33,
        "occupancy": 1.389,
        "fleet": 2,
        "co2_kg": 1.8,
        "wait_s_mean": 16,
        "wait_s_median": 10,
        "wait_s_p95": 38,
        "wait_s_max": 40,
        "delay_s_max": 40,
        "detour_m_max": 0,
        "walk_m_max": 70,
        "lower_bound": 3,
        "gap_pct": 0,
    }
    assert {name: summary["plans"]["optimal"][name] for name in expected} == expected
    assert (summary["baseline"]["trips"], summary["baseline"]["vehicle_km"], summary["baseline"]["occupancy"]) == (
        6,
        12.5,
        1,
    )


def test_each_stretch_is_split_among_those_aboard():
    fares = taxishare.run(village(), solvers=["greedy"]).assignments.set_index("passenger")["fare_share"]
    assert fares.to_dict() == {"a": 0.6875, "b": 0.5, "c": 0.5, "e": 0.75, "f": 0.75, "g": 1}


def test_the_fares_add_up_to_the_distance_driven():
    passengers = random_city(0, 60, spread_s=1500)
    result = taxishare.run(passengers, solvers=["greedy"])
    rows = result.assignments.merge(passengers.to_frame())
    assert (rows["fare_share"] * rows[["length_m", "ride_m"]].min(axis=1)).sum() == pytest.approx(
        1000 * result.measures["vehicle_km"]["greedy"], rel=1e-4
    )


def test_fewest_trips_and_least_driving_can_differ():
    # With two seats, a can take b all the way, or else c and then d a short way each. b passes those two too soon.
    fast = Ride("b", 0, [200, 5800], [0, 56])
    passengers = city(Ride("a", 0, [0, 6000]), fast, Ride("c", 50, [1000, 1400]), Ride("d", 50, [2000, 2400]))
    plans = [
        taxishare.run(passengers, taxishare.Rules(capacity=2), objective=o).measures for o in ("trips", "distance")
    ]
    assert [tuple(plan.loc["optimal", ["trips", "vehicle_km"]]) for plan in plans] == [(2, 11.6), (3, 6.8)]


def test_the_files_of_a_run_open_again():
    result = taxishare.run(
        taxishare.read(samples.fixes(samples.walks()).assign(lat=lambda f: f["lat"].where(f.index != 1)))
    )
    names = {path.name for path in result.write("out")}
    assert names == {path.name for path in Path("out").glob("[a-z]*")}
    tables = {"assignments.csv", "trips.csv", "stops.csv", "dropped.csv"}
    assert names == tables | {"summary.json", "report.html", "scenario.parquet", "config.toml"}
    first = Path("out/assignments.csv").read_text().splitlines()[:2]
    assert first[0].startswith("solver,trip,seq,passenger,board_time,alight_time,wait_s,delay_s,detour_m")
    assert first[1].startswith("online,1,1,cab0-1374411600,2013-07-21T14:00:00+01:00,")
    again = taxishare.open_result("out")
    assert again.summary | {"seconds": 0} == result.summary | {"seconds": 0}
    assert (
        again.assignments.equals(result.assignments)
        and again.dropped.equals(result.dropped)
        and len(again.dropped) == 1
    )


def test_the_schedule():
    result = taxishare.run(village(), solvers=["greedy"])
    result.write("out")
    stops = pd.read_csv("out/stops.csv")
    assert " ".join(stops.columns) == "solver trip stop event passenger time lon lat odometer_m aboard"
    assert stops.drop(columns="time").equals(result.stops.drop(columns="time").astype(stops.dtypes.drop("time")))
    assert list(stops["time"][:2]) == ["2024-05-15T08:00:00+00:00", "2024-05-15T08:00:50+00:00"]
    places = geopandas.points_from_xy(stops["lon"], stops["lat"], crs=4326).to_crs(EPSG)
    stops = stops.assign(x=(places.x - CORNER[0]).round(), y=(places.y - CORNER[1]).round())
    # c walks 30 m to the street, and 40 m from it.
    assert stops[["trip", "stop", "event", "passenger", "x", "y", "odometer_m", "aboard"]].to_numpy().tolist() == [
        [1, 1, "board", "a", 0, 0, 0, 1],
        [1, 2, "board", "b", 500, 0, 500, 2],
        [1, 3, "alight", "b", 1500, 0, 1500, 1],
        [1, 4, "board", "c", 2000, 0, 2000, 2],
        [1, 5, "alight", "c", 3500, 0, 3500, 1],
        [1, 6, "alight", "a", 4000, 0, 4000, 0],
        [2, 1, "board", "e", 0, 2000, 0, 1],
        [2, 2, "board", "f", 1000, 2000, 1000, 2],
        [2, 3, "alight", "e", 2000, 2000, 2000, 1],
        [2, 4, "alight", "f", 3000, 2000, 3000, 0],
        [3, 1, "board", "g", 9000, 9000, 0, 1],
        [3, 2, "alight", "g", 9000, 7000, 2000, 0],
    ]


def test_stops_written_in_batches_are_the_same(monkeypatch):
    result = taxishare.run(random_city(0, 60))
    result.write("whole")
    monkeypatch.setattr("taxishare.results.record._TRIPS_AT_ONCE", 7)
    result.write("batches")
    assert Path("whole/stops.csv").read_text() == Path("batches/stops.csv").read_text()


def test_what_was_saved_is_neither_verified_nor_sized_again(engine, monkeypatch):
    result = taxishare.run(random_city(0, 60, needs=True), engine=engine)
    written = {path.name: path.read_bytes() for path in result.write("out", exports=["geojson"])}

    def refuse(*_):
        raise AssertionError("worked out again")

    monkeypatch.setattr("taxishare.model.no_detour.model.schedule_of", refuse)
    monkeypatch.setattr("taxishare.solvers.fleet_size.cover_trips", refuse)
    for again in [taxishare.open_result("out"), *([taxishare.Store().result()] if engine == "databases" else [])]:
        assert again.summary | {"seconds": 0} == result.summary | {"seconds": 0} and again.model == "no-detour"
        assert again.only("greedy").measures.equals(result.only("greedy").measures)
        for path in again.write("again", exports=["geojson"]):
            assert path.suffix not in (".csv", ".geojson") or path.read_bytes() == written[path.name]


def test_a_damaged_saved_run_is_refused():
    taxishare.run(taxishare.demo_city(300)).write("out")
    saved = Path("out/scenario.parquet")
    whole = saved.read_bytes()
    for share in (0.1, 0.3, 0.5, 0.7):
        at = int(len(whole) * share)
        saved.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        with pytest.raises(taxishare.InputError, match="cannot be read"):
            taxishare.open_result("out")


def test_the_roads_outlive_reading(data):
    passengers = taxishare.read(data / "nyc/debs2015_sorted_data.csv", roads=data / "roads/manhattan")
    result = taxishare.run(passengers.select(overlay=True), solvers=["online"])
    nodes = set(map(tuple, result.passengers.network.nodes))
    assert set(map(tuple, passengers.routes.origins)) <= nodes


def test_dropped_csv_lists_what_was_dropped():
    frame = samples.routes(samples.walks())
    frame.loc[2, "route"] = "[]"
    taxishare.run(taxishare.read(frame, interval_s=15)).write("out")
    expected = "passenger,reason,source,line,detail\ncab0-1374413400,too_few_points,DataFrame,3,\n"
    assert Path("out/dropped.csv").read_text() == expected


def test_exports():
    taxishare.run(village(), solvers=["greedy"]).export("out")
    for read, suffix in ((geopandas.read_file, "geojson"), (geopandas.read_parquet, "parquet")):
        trips, passengers = (read(f"out/{name}.{suffix}").to_crs(EPSG) for name in ("trips", "passengers"))
        assert list(trips.length.round()) == list(trips["distance_m"]) == [4000, 3000, 2000]
        assert list(passengers.length.round()) == list(passengers["length_m"]) and list(
            passengers["passenger"]
        ) == list("abcefg")
    assert pd.read_csv("out/edges.csv").to_numpy().tolist()[0] == ["a", "b", "inside", 30, 50, 500, 150, 1500]


def test_a_spreadsheet_finds_no_formula():
    passengers = village()
    passengers.ids[:] = ["=cmd|'/c calc'!A1", "+1", "-2", "@x", "'=y", 'q";=z\n,w']
    taxishare.run(passengers).write("out", exports=["graph"])
    for name in ("assignments", "edges", "passengers"):
        with Path(f"out/{name}.csv").open(newline="") as file:
            cells = {
                cell for row in csv.DictReader(file) for key, cell in row.items() if key in ("passenger", "a", "b")
            }
        assert len(cells) >= 5 and not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert taxishare.verify("out/assignments.csv", passengers).empty


def test_straight_lines_are_labelled_in_every_output():
    result = taxishare.run(taxishare.read(samples.ends(samples.walks()), straight_lines=True))
    for path in result.write("out", exports=["geojson", "geoparquet", "graph"]):
        if path.name in ("edges.csv", "dropped.csv"):
            assert path.read_text().strip().endswith(",routes")
        else:
            assert b"straight_lines" in path.read_bytes() or b"Straight lines" in path.read_bytes(), path


def test_files_appear_whole_or_not_at_all():
    taxishare.run(village()).write("out")
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    script = (
        "import os, pathlib, taxishare.files.files as files\n"
        "def half(path): path.write_text('half'); os.kill(os.getpid(), 9)\n"
        "files.write_files(pathlib.Path('out'), {'trips.csv': lambda path: path.touch(), 'summary.json': half})"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == (
        9 if sys.platform == "win32" else -9
    )
    assert {path.name: path.read_bytes() for path in Path("out").iterdir() if path.is_file()} == before
    taxishare.run(village()).write("out")
    assert {path.name for path in Path("out").iterdir()} == before.keys()
    assert json.loads(before["summary.json"])["passengers"] == 6
