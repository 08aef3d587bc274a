"""Only files that taxishare wrote are ever replaced, and none of them is read as rides."""

import os
import shutil
from pathlib import Path

import pytest

import taxishare
from tests.cities import village
from tests.loader import road_files, samples

STORES = Path(__file__).parents[2] / "queries/stores"
RUN, FLEET = ["run", "--solver", "greedy"], ["simulate", "--fleet", 2, "--policy", "insert"]
STUDY = ["study", "--uptake", 100, "--solver", "greedy", "--policy", "insert", "--fleet", 2]
SWEEP = ["sweep", "--solver", "greedy", "--vary", "capacity=2,3"]


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def write_rides(path):
    Path(path).parent.mkdir(exist_ok=True)
    road_files.rides(*[((0, 0), (1000, 0))] * 6, pickup_time=samples.eastwards()["pickup_time"]).to_csv(
        path, index=False
    )


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *((RUN, name) for name in ("trips.csv", "stops.csv", "report.html", "summary.json")),
        ([*RUN, "--export", "graph"], "edges.csv"),
        (FLEET, "vehicles.csv"),
        (STUDY, "study.csv"),
        (STUDY, "report.html"),
        (SWEEP, "sweep.csv"),
    ],
)
def test_her_own_file_stops_the_command_before_any_work(cli, command, name):
    Path("data").mkdir()
    Path("data", name).write_text("stop,name\n1,Main Street\n")
    before = contents("data")
    # Rides that would be refused show that nothing was read.
    Path("rides.csv").write_text("no,rides\n")
    message = cli(*command, "rides.csv", "--roads", road_files.square(speed_kmh=36), "--out", "data", code=2).err
    assert name in message and "rides.csv" not in message and contents("data") == before


def test_her_rides_in_the_folder_that_is_read_and_written_stay(cli):
    write_rides("data/trips.csv")
    before = contents("data")
    assert "trips.csv" in cli(*RUN, "data", "--roads", road_files.square(speed_kmh=36), "--out", "data", code=2).err
    assert contents("data") == before


@pytest.mark.parametrize("command", [[*RUN, "--export", "graph", "--export", "geoparquet"], FLEET, STUDY, SWEEP])
@pytest.mark.parametrize("source", ["data", "data/*.csv"])
def test_running_twice_into_the_inputs_folder_reads_the_same_rides(cli, command, source):
    write_rides("data/rides.csv")
    first = cli(*command, source, "--roads", road_files.square(speed_kmh=36), "--out", "data")
    again = cli(*command, source, "--roads", road_files.square(speed_kmh=36), "--out", "data")
    assert "Replaced" in again.err and "Replaced" not in first.err
    rides = samples.straight(source, assume_speed_kmh=30)
    assert len(rides) == 6 and rides.dropped.empty


def test_a_file_of_ours_that_she_has_edited_is_hers():
    result = taxishare.run(village())
    result.write("out")
    with Path("out/trips.csv").open("a") as file:
        file.write("my note\n")
    before = contents("out")
    with pytest.raises(taxishare.InputError, match=r"trips\.csv"):
        result.write("out")
    assert contents("out") == before


def test_a_report_replaces_only_a_report():
    result = taxishare.run(village())
    assert result.report("page.html") == result.report("page.html")
    Path("mine.html").write_text("<!doctype html><title>Mine</title>")
    with pytest.raises(taxishare.InputError, match=r"mine\.html"):
        result.report("mine.html")
    assert "Mine" in Path("mine.html").read_text()


@pytest.mark.parametrize("folder", sorted(STORES.glob("*/out*")), ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_released_folder_is_replaced_unless_it_was_edited_later(folder):
    shutil.copytree(folder, "out", copy_function=shutil.copy)
    result, written = taxishare.open_result("out"), Path("out/dropped.csv").stat()
    as_it_was, has_digests = Path("out/dropped.csv").read_bytes(), folder.parent.name >= "1.3"
    # Earlier releases kept no digests, and so an edit is known by its time alone.
    Path("out/dropped.csv").write_bytes(as_it_was + b"\n" * has_digests)
    os.utime("out/dropped.csv", (written.st_atime, written.st_mtime + 3600))
    with pytest.raises(taxishare.InputError, match=r"dropped\.csv"):
        result.write("out")
    Path("out/dropped.csv").write_bytes(as_it_was)
    os.utime("out/dropped.csv", (written.st_atime, written.st_mtime))
    result.write("out")
    assert len(taxishare.open_result("out").stops) == len(result.stops) and Path("out/report.html").exists()
