"""Whatever the API accepts works all the way to the files and the stores."""

import json
import shutil
import zoneinfo
from dataclasses import replace
from decimal import Decimal
from importlib.resources import files
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest

import taxishare
from tests.cities import village
from tests.loader import samples

KINDS = pytest.mark.parametrize("kind", [np.int64, np.uint8, np.float32, float, Decimal])
OPTIONS = {"time_limit": 9, "seed": 1, "budget": 99, "max_trip_size": 3, "co2_g_per_km": 200}


@KINDS
def test_a_number_of_any_kind_is_an_option(engine, kind):
    options = {name: kind(value) for name, value in OPTIONS.items()}
    taxishare.run(village(), taxishare.Rules(capacity=kind(3)), engine=engine, **options).write("out")
    written = json.loads(Path("out/summary.json").read_text())["options"]
    assert {name: repr(written[name]) for name in OPTIONS} == {name: repr(value) for name, value in OPTIONS.items()}
    if engine == "databases":
        assert len(taxishare.Store().query("best_connected", {"limit": kind(2)}, timeout=kind(60))) == 2


@KINDS
def test_and_so_it_is_at_every_other_door(kind):
    city = taxishare.demo_city(kind(50), seed=kind(1))
    assert city.to_frame().equals(taxishare.demo_city(50, seed=1).to_frame())
    taxishare.run(city.select(overlay=np.True_)).write("out")
    table = taxishare.sweep(city, {"capacity": [kind(2)], "days": np.array([1.0])}, seed=kind(1), out="out")
    assert set(table["capacity"]) == {2}

    frame = samples.routes(samples.walks())
    cleaning = taxishare.Cleaning(max_gap_s=kind(200), area=np.array([-180, -90, 180, 90]))
    columns = {"route": kind(list(frame).index("route") + 1)}
    assert len(taxishare.read(frame, interval_s=kind(15), columns=columns, cleaning=cleaning)) == len(frame)
    call = next(village().calls()) | {"pickup_time": kind(5), "party": kind(2), "max_wait": kind(9)}
    assert json.loads(json.dumps(vars(taxishare.Dispatcher().call(**call))))["board_time"] == 5


@pytest.mark.parametrize(
    "options", [{"seed": 1.5}, {"seed": True}, {"budget": "9"}, {"time_limit": [9]}, {"rules": {}}]
)
def test_what_is_no_such_number_is_refused_before_any_work(options):
    stages = []
    with pytest.raises(taxishare.InputError, match=next(iter(options))):
        taxishare.run(village(), progress=lambda *stage: stages.append(stage), **options)
    assert not stages


@pytest.fixture
def zone_that_only_python_knows(tmp_path):
    """As US/Pacific is on a system without that link, and any zone on Windows."""
    (tmp_path / "zones/Only").mkdir(parents=True)
    shutil.copy(files("tzdata") / "zoneinfo/America/Los_Angeles", tmp_path / "zones/Only/Here")
    zoneinfo.reset_tzpath([str(tmp_path / "zones"), *zoneinfo.TZPATH])
    yield
    zoneinfo.reset_tzpath()


@pytest.mark.usefixtures("zone_that_only_python_knows")
@pytest.mark.parametrize(
    ("zone", "local"),
    [
        ("EST", "03:00:00-05:00"),
        ("MST", "01:00:00-07:00"),
        ("ROC", "16:00:00+08:00"),
        ("US/Pacific", "01:00:00-07:00"),
        ("Only/Here", "01:00:00-07:00"),
        ("Asia/Kathmandu", "13:45:00+05:45"),
    ],
)
def test_a_zone_that_is_accepted_works_everywhere(engine, zone, local):
    passengers = replace(village(), metadata=replace(village().metadata, timezone=zone))
    result = taxishare.run(passengers, engine=engine, solvers=["greedy"])
    result.write("out", exports=["geojson", "geoparquet", "graph"])
    start = f"2024-05-15T{local}"
    assert pd.read_csv("out/stops.csv")["time"][0] == pd.read_csv("out/passengers.csv")["pickup_time"][0] == start
    assert json.loads(Path("out/trips.geojson").read_text())["features"][0]["properties"]["start_time"] == start
    assert geopandas.read_parquet("out/trips.parquet")["start_time"][0].isoformat() == start
    assert taxishare.verify(result.assignments, passengers).empty
    if engine == "databases":
        store = taxishare.Store()
        assert store.query("trip_of", {"passenger": "a"})["board_time"][0].isoformat() == start
        assert store.query("sharing_by_hour")["hour"][0] == int(local[:2])
        assert "check" in store.solve().summary["seconds"]
