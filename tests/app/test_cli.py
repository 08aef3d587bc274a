import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import taxishare
from tests.cities import village


@pytest.fixture
def rides():
    calls = ({"id": call.pop("passenger"), **call} for call in village().calls())
    Path("rides.jsonl").write_text("\n".join(map(json.dumps, calls)))
    return "rides.jsonl"


def test_run_prints_one_json_object(cli, rides, engine):
    done = cli("run", rides, "--json", "--out", "out", "--solver", "optimal", "--solver", "online")
    summary = json.loads(done.out)
    assert (summary["engine"], summary["passengers"], summary["dropped"]) == (engine, 6, {})
    assert (summary["edges"], summary["feasible_trips"], list(summary["plans"])) == (3, 10, ["online", "optimal"])
    assert {"read", "edges", "enumerate", "optimal"} <= summary["seconds"].keys()
    assert json.loads(Path("out/summary.json").read_text())["plans"] == summary["plans"]
    assert f"Engine: {engine}" in done.err


def test_demo(cli):
    shown = cli("demo").out
    assert "Synthetic city" in shown and re.search(r"Fewer trips +0.0% +\d", shown)
    assert Path("taxishare-out/report.html").exists()


def test_working_from_a_runs_folder(cli, rides):
    cli("run", rides, "--out", "out")
    assert "Every promise is kept" in cli("verify", "out/assignments.csv").out
    findings = json.loads(cli("verify", "out/assignments.csv", rides, "--max-wait", 35, "--format", "json", code=1).out)
    assert [(row["passenger"], row["promise"]) for row in findings] == [("f", "max_wait")] * 3
    assert "shares trip 2 with e" in cli("explain", "f", "--run", "out").out
    assert "shares trip 2 with e" in cli("explain", "f", "--input", rides).out
    assert not json.loads(cli("explain", "e", "f", "--run", "out", "--max-wait", 35, "--json").out)["shares"]
    assert cli("report", "--run", "out", "--out", "again.html").out == "again.html\n"


def test_step_by_step_in_the_databases(cli, rides, database):
    assert "6 rides" in cli("load", rides).out
    assert "3 edges" in cli("graph", "rides", "--name", "s").out
    assert "no plan yet" in Path(cli("report", "s").out.strip()).read_text()
    assert "3 trips would carry all 6" in cli("solve", "s").out
    assert "shares trip 1" in cli("explain", "b", "--scenario", "s").out
    assert [len(rows) for rows in json.loads(cli("list", "--format", "json").out).values()] == [1, 1, 3]
    assert "greedy" in cli("list").out
    assert len(cli("export", "s", "--solver", "greedy", "--out", "plan").out.split()) == 14
    assert "Every promise" in cli("verify", "plan/assignments.csv", "--scenario", "s").out
    assert "passengers.geojson" in cli("export", "--dataset", "rides", "--format", "geojson").out
    for thing in (["plan", "s", "online"], ["scenario", "s"], ["dataset", "rides"]):
        cli("drop", *thing)
        cli("drop", *thing, code=2)
    assert cli("list", "plans", "--format", "csv").out.count("\n") == 1


def test_inspect(cli, rides):
    found = json.loads(cli("inspect", rides, "--json").out)
    assert (found["shape"], found["columns"]["route"], found["rides"][0]["duration_s"]) == ("routes", "route", 400)
    assert "Times in: Asia/Tokyo" in cli("inspect", rides, "--timezone", "Asia/Tokyo").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: no such file"),
        (["--capacity", 0], "capacity must be a whole number from 1"),
        (["--from", "2030-01-01"], "No ride is picked up"),
        (["--solver", "best"], "Unknown solver 'best'"),
        (["--time-limit", 0], "--time-limit must be"),
        (["--column", "lon"], "ROLE=NAME"),
        (["--area", "1,2,3"], "WEST,SOUTH,EAST,NORTH"),
        (["--crs", "EPSG:0"], "Unknown --crs"),
        (["--encoding", "rot13"], "Unknown --encoding"),
        (["--name", ""], "A name must be"),
        (["--out", "rides.jsonl/out"], "is not a folder"),
        (["--max-trip-size", 1], "--max-trip-size must be a whole number from 2"),
        (["--scheduler", "tcp://127.0.0.1:1"], "needs --split-by"),
        (["--split-by", "day", "--engine", "databases"], "embedded engine"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, rides, arguments, message):
    done = cli("run", rides, *arguments, code=2)
    assert message in done.err and done.err.count("Error:") == 1 and not done.out
    assert [path.name for path in Path().iterdir()] == [rides]


def test_ids_cannot_steer_the_terminal(cli, rides):
    Path(rides).write_text(Path(rides).read_text().replace('"b"', '"\\u001b[2J[bold]"'))
    shown = cli("explain", "a", "--input", rides).out
    assert "\x1b" not in shown and "\\x1b[2J[bold]" in shown


def test_help_loads_nothing_heavy():
    script = "import sys, taxishare.cli; print({'numpy', 'pandas', 'numba', 'neo4j', 'rich'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_command_does_not_wait_for_a_search_left_behind():
    script = (
        "import sys, threading, taxishare.cli\n"
        "threading.Thread(target=threading.Event().wait).start()\n"
        "sys.argv[1:] = ['--version']; taxishare.cli.entry_point()"
    )
    assert taxishare.__version__ in subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120)


@pytest.mark.parametrize(("encoding", "name"), [("", "北京"), ("cp1252", "\\u5317\\u4eac")])
def test_any_name_can_be_printed_to_a_pipe(rides, encoding, name):
    command = [sys.executable, "-m", "taxishare", "run", rides, "--solver", "online", "--name", "北京"]
    shown = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": encoding})
    assert f"Scenario {name},".encode() in shown
