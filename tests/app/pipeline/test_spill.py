"""A long period is kept on file and worked on in parts. Here a short one is, and must give the same."""

import gc
import multiprocessing
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
import pytest

import taxishare
from taxishare.files import saved
from taxishare.loader import assembly
from taxishare.loader.roads import routing
from taxishare.loader.shapes import fix_groups
from taxishare.model.support import spill
from taxishare.results import record
from tests import towns
from tests.loader import samples

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux keeps arrays on file.")


@pytest.fixture
def tighten(monkeypatch, tmp_path):
    """A function after which every array goes on file, and all work is done in small parts."""

    def tighten():
        monkeypatch.setenv("TMPDIR", str(tmp_path))
        for module, name, value in (
            (spill, "_ALLOWANCE_BYTES", 0),
            (spill, "_SMALLEST_BYTES", 1),
            (spill, "_FILE_BYTES", 1 << 16),
            (spill, "_RESIDENT_BYTES", 0),
            (fix_groups, "_MOST_FIXES", 50),
            (assembly, "_POINTS_AT_ONCE", 40),
            (routing, "_RIDES_AT_ONCE", 7),
            (record, "_TRIPS_AT_ONCE", 97),
            (saved, "_RIDES_AT_ONCE", 101),
            (saved, "_BYTES_IN_A_ROW", 5000),
        ):
            monkeypatch.setattr(module, name, value)

    return tighten


def files_under(path):
    return [mapped for mapped in psutil.Process().memory_maps() if mapped.path.startswith(str(path))]


def fixes_by_ride_id(rides):
    return samples.fixes([(name, name, *rest) for name, _, *rest in rides]).rename(columns={"vehicle": "trip_id"})


@pytest.mark.parametrize("table", [samples.fixes, fixes_by_ride_id, samples.routes, samples.ends])
def test_reading_gives_the_same(tighten, tmp_path, table):
    rides = [(name, f"cab{number % 9}", *rest) for number, (name, _, *rest) in enumerate(samples.walks(count=60))]
    rows = table([*rides, rides[3]]).sample(frac=1, random_state=0)
    rows[:25].to_csv("a.csv", index=False)
    rows[25:].to_csv("b.csv", index=False)
    options = {"interval_s": 15} if table is samples.routes else {"straight_lines": table is samples.ends}
    whole = taxishare.read(["a.csv", "b.csv"], **options)
    tighten()
    in_parts = taxishare.read(["a.csv", "b.csv"], **options)
    assert len(whole) == 60 and files_under(tmp_path)
    assert samples.content(in_parts) == samples.content(whole)
    pd.testing.assert_frame_equal(in_parts.dropped, whole.dropped)
    assert in_parts.metadata == whole.metadata


def test_routing_gives_the_same(tighten):
    whole = towns.random_town(0, 40)[0]
    tighten()
    in_parts = towns.random_town(0, 40)[0]
    assert samples.content(in_parts) == samples.content(whole)
    pd.testing.assert_frame_equal(in_parts.to_frame(), whole.to_frame())


def test_a_run_writes_the_same_and_opens_again(tighten, tmp_path):
    passengers = taxishare.demo_city(800, days=3)
    whole = taxishare.run(passengers, split_by="day")
    whole.write("whole", exports=["geojson"])
    tighten()
    taxishare.run(passengers, split_by="day").write("parts", exports=["geojson"])
    for name in ("assignments.csv", "trips.csv", "stops.csv", "trips.geojson"):
        assert (tmp_path / "parts" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert len(pd.read_csv("parts/trips.csv")) == len(whole.trips) > 4 * 97
    opened = taxishare.open_result("parts")
    assert samples.content(opened.passengers) == samples.content(passengers)
    for table in ("measures", "assignments", "trips", "stops"):
        pd.testing.assert_frame_equal(getattr(opened, table), getattr(whole, table))


def test_files_go_with_their_arrays(tighten, tmp_path):
    tighten()
    array = spill.stowed(np.arange(100_000))[::-1]
    time.sleep(0.05)
    assert len(files_under(tmp_path)) == 1 and not list(tmp_path.iterdir())
    assert array.tolist() == list(range(99_999, -1, -1))
    del array
    gc.collect()
    for watcher in [thread for thread in threading.enumerate() if thread.name == "taxishare-spill"]:
        watcher.join(0.5)
    assert not files_under(tmp_path)


def test_the_allowance_is_given_back(monkeypatch):
    room = spill._Room()
    monkeypatch.setattr(spill, "_room", lambda: room)
    monkeypatch.setattr(spill, "_ALLOWANCE_BYTES", 10_000)
    first, second = np.arange(1000), np.arange(1000)
    assert spill.stowed(first) is first and spill.stowed(first) is first
    on_file = spill.stowed(second)
    assert on_file is not second and spill.stowed(on_file) is on_file and spill.stowed(first) is not first
    del first, on_file
    assert spill.stowed(second) is second and not spill.is_spilling()


def test_with_nowhere_to_put_them_arrays_stay_in_memory(tighten, monkeypatch, tmp_path):
    tighten()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "missing"))
    array = np.arange(100_000)
    assert spill.stowed(array) is array


def test_a_forked_process_does_not_write_over_its_parent(tighten):
    tighten()
    first = spill.stowed(np.ones(10))
    child = multiprocessing.get_context("fork").Process(target=lambda: spill.stowed(np.ones(10)))
    child.start()
    child.join()
    assert child.exitcode == 0 and first.all() and not spill.zeros(10).any()
