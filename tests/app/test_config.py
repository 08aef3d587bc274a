"""--config, and the config.toml with which every result can be repeated."""

import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import taxishare
from tests.towns import EPSG, MAIN, Call, table, write_roads

CALLS = [Call(f"r{n}", 40 * n, 100 * (n % 5), 2000 + 100 * (n % 7)) for n in range(24)]
READING = ["rides.csv", "--crs", EPSG, "--roads", "roads"]
OWN_POLICY = Path(__file__).parents[2] / "examples/nearest_taxi.py"
COMMANDS = {
    "run": [
        *("--model", "detour", "--max-wait", "200,22-6=400", "--uptake", 60, "--seed", 3, "--tariff", "3,1,0.2"),
        *("--solver", "greedy", "--no-repair", "--column", "fare=", "--export", "graph", "--name", "pilot"),
    ],
    "simulate": ["--taxis", "taxis.csv", "--policy", "mine.py:nearest_taxi", "--noise", 10, "--capacity", 3],
    "study": ["--uptake", "50,100", "--fleet", 6, "--seeds", 2, "--policy", "insert", "--solver", "greedy"],
    "sweep": ["--vary", "policy=insert,mine.py:nearest_taxi", "--vary", "max-wait=100,300", "--fleet", 4],
}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    table(CALLS).to_csv("rides.csv", index=False)
    write_roads(Path("roads"), MAIN)


def results_in(folder):
    found = {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}
    if (summary := Path(folder, "summary.json")).exists():
        found["summary"] = json.loads(summary.read_bytes()) | dict.fromkeys(["seconds", "command"])
    return found | {"config": config_in(folder)}


def config_in(folder):
    return tomllib.loads(Path(folder, "config.toml").read_text(encoding="utf-8"))


def rides(**options):
    return taxishare.read("rides.csv", crs=EPSG, roads="roads", **options)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_result_is_repeated_by_its_config_even_after_its_project_has_moved(cli, command, tmp_path, monkeypatch):
    shutil.copy(OWN_POLICY, "mine.py")
    taxishare.simulate(rides(), fleet=3, policy="insert").taxis.to_csv("taxis.csv", index=False)
    cli(command, *READING, *COMMANDS[command], "--out", "first")
    monkeypatch.chdir(tmp_path)
    Path("project").rename("moved")
    monkeypatch.chdir("moved")
    cli(command, "--config", "first/config.toml", "--out", "second")
    assert results_in("second") == results_in("first") and len(results_in("first")) > 1
    assert config_in("first")["input"] == ["../rides.csv"]


@pytest.mark.parametrize(
    "words", [["demo", "--solver", "online"], ["simulate", "--demo", "--policy", "insert", "--fleet", 9]]
)
def test_so_is_one_of_the_made_up_city(cli, words):
    cli(*words, "--hours", "3-4", "--seed", 2, "--out", "first")
    cli(words[0], "--config", "first/config.toml", "--out", "second")
    assert results_in("second") == results_in("first")


def test_a_result_from_python_is_repeated_by_the_command_even_after_it_was_opened_again(cli):
    chosen = rides(cleaning=taxishare.Cleaning(min_distance_m=1900)).select(hours=(0, 23.5))
    settings = taxishare.PathCoverSettings(exchange_rounds=0)
    taxishare.run(chosen, taxishare.Rules(radius=50), settings=settings, discount=10, tariff=(1, 1, 0)).write("first")
    taxishare.open_result("first").write("opened")
    cli("run", "--config", "opened/config.toml", "--out", "second")
    first, second = results_in("first"), results_in("second")
    assert second["summary"].pop("notes") == [
        n.replace("`timezone`", "--timezone") for n in first["summary"].pop("notes")
    ]
    assert second == first
    assert config_in("second")["settings"] == {"PathCoverSettings": {"exchange_rounds": 0}}


def test_a_stored_result_has_one_too_which_holds_no_password_and_replaces_nothing(cli, database):
    cli("run", *READING, "--name", "kept", "--capacity", 2, "--out", "first")
    cli("export", "kept", "--out", "exported")
    for folder in ("first", "exported"):
        text, config = Path(folder, "config.toml").read_text(encoding="utf-8"), config_in(folder)
        assert (config["capacity"], config["input"]) == (2, ["../rides.csv"])
        assert "name" not in config and database.neo4j_password not in text and "127.0.0.1" not in text


def test_what_cannot_be_written_down_stops_the_repeat_and_is_not_left_out(cli):
    def mine(problem):
        return []

    taxishare.run(rides(), solvers=[mine]).write("own")
    assert "Unknown solver 'mine'" in cli("run", "--config", "own/config.toml", code=2).err
    taxishare.run(taxishare.read(pd.read_csv("rides.csv"), crs=EPSG, roads="roads")).write("frame")
    assert "Give them, and how to read them" in Path("frame/config.toml").read_text(encoding="utf-8")
    assert "DataFrame" in cli("run", "--config", "frame/config.toml", code=2).err


def test_the_command_line_overrules_the_file_and_paths_count_from_the_file(cli):
    table(CALLS[:5]).to_csv("next month.csv", index=False)
    Path("configs").mkdir()
    text = f'input = "../rides.csv"\ncrs = {EPSG}\nroads = "../roads"\nout = "results"\noverlay = true\ncapacity = 2'
    Path("configs/a.toml").write_text(text)
    found = json.loads(cli("run", "--config", "configs/a.toml", "--json").out)
    assert (found["passengers"], found["overlay"], found["rules"]["capacity"]) == (24, True, 2)
    assert Path("configs/results/report.html").exists()
    words = ["next month.csv", "--no-overlay", "--capacity", 3, "--json"]
    found = json.loads(cli("run", "--config", "configs/a.toml", *words).out)
    assert (found["passengers"], found["overlay"], found["rules"]["capacity"]) == (5, False, 3)


@pytest.mark.parametrize(
    "text",
    [
        'max_wait = 100\ntariff = [3, 1, 0]\nsolvers = ["online"]\nstart = 2000-01-01\ncolumns = {fare = ""}',
        'max-wait = "100"\ntariff = "3,1,0"\nsolver = "online"\nfrom = "2000-01-01"\ncolumn = ["fare="]',
        '\ufeffmax_wait = 100.0\r\ntariff = [3, 1, 0]\r\nsolver = ["online"]\r\n',
    ],
)
def test_keys_and_values_may_be_as_in_python_or_as_on_the_command_line(cli, text):
    Path("a.toml").write_bytes(text.encode())
    found = json.loads(cli("run", *READING, "--config", "a.toml", "--json").out)
    assert (found["rules"]["max_wait"], found["offer"]["tariff"], [*found["plans"]]) == (100, [3, 1, 0], ["online"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("max_wiat = 3", "a.toml: Unknown option 'max_wiat'. Nearest: max_wait"),
        ("capacity = 0", "a.toml, key capacity: capacity must be a whole number from 1"),
        ('overlay = "false"', "key overlay: overlay must be true or false"),
        ("roads = 5", "key roads: roads must be a path"),
        ("input = [5]", "key input: input must be a path"),
        ("columns = 5", "key columns: columns must be a mapping"),
        ("tariff = [1, 2]", "key tariff: --tariff takes 3 numbers"),
        ("max_wait = 1\nmax-wait = 2", "gives max_wait twice"),
        ("[settings.BatchSettings]\ncandidate = 3", "Unknown setting 'candidate'. Nearest: candidates"),
        ("[settings.Rules]\ncapacity = 3", "Unknown class of settings 'Rules'"),
        ('roads = "C:\\Users\\roads"', "a path with backslashes in single quotes"),
        ("capacity = 3".encode("utf-16"), "a.toml is not text in UTF-8"),
        (None, "Cannot read a.toml: No such file"),
    ],
)
def test_a_mistake_is_reported_with_its_key_before_any_input_is_read(cli, content, message):
    if content is not None:
        Path("a.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert message in cli("run", "missing.csv", "--config", "a.toml", code=2).err


def test_a_config_that_was_edited_is_not_written_over(cli):
    cli("run", *READING, "--out", "first")
    Path("first/config.toml").write_text(edited := Path("first/config.toml").read_text() + "capacity = 2\n")
    assert "has been changed" in cli("run", "--config", "first/config.toml", "--out", "first", code=2).err
    assert Path("first/config.toml").read_text() == edited
