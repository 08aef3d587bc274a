"""All that users see of an option follows from its one declaration."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import taxishare
from scripts import generate
from taxishare.cli import taxishare as commands
from taxishare.cli.commands import Command
from tests.cities import village

PROGRAM = """
import taxishare

rides = taxishare.read("rides.csv", roads="osm", hours=(7, 10), cleaning=taxishare.Cleaning(max_gap_s=60))
taxishare.run(rides, taxishare.Rules(max_wait=100), model="detour", solvers=["greedy"], tariff=(3, 1, 0))
taxishare.Store().simulate(rides, fleet="auto", walk=100)
taxishare.study(rides, uptake=[10, 30], cost_km=0.3)
taxishare.run(rides, time_limt=5)
taxishare.simulate(rides, walk="far")
taxishare.Rules(capacity="four")
"""


def test_the_generated_files_are_up_to_date():
    stale = [path.name for path, text in generate.generated().items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "Run: make docs"


def test_a_type_checker_sees_the_keywords():
    Path("program.py").write_text(PROGRAM)
    words = [sys.executable, "-m", "mypy", "--cache-dir", generate.ROOT / ".mypy_cache"]
    words += ["--config-file", generate.ROOT / "pyproject.toml", "program.py"]
    found = subprocess.run(words, capture_output=True, text=True, check=False).stdout
    assert re.findall(r"program.py:(\d+): error: .*\[([\w-]+)\]", found) == [
        ("8", "call-arg"),
        ("9", "arg-type"),
        ("10", "arg-type"),
    ]


@pytest.mark.parametrize(("function", "time_limit"), [(taxishare.run, 60), (taxishare.study, 15)])
def test_a_signature_and_a_docstring_have_each_keyword_with_its_default(function, time_limit):
    assert inspect.signature(function).parameters["time_limit"].default == time_limit
    assert f"time_limit: How long optimal may search for each plan. Default: {time_limit}." in function.__doc__


def test_a_keyword_that_is_none_has_its_default_and_a_mistyped_one_is_named():
    assert taxishare.run(village(), time_limit=None, uptake=None).summary["options"]["time_limit"] == 60
    with pytest.raises(taxishare.InputError, match=r"Unknown option 'time_limt'. Nearest: time_limit"):
        taxishare.run(village(), time_limt=5)


@pytest.mark.parametrize("name", [name for name, one in commands.commands.items() if isinstance(one, Command)])
def test_help_lists_each_flag_once_under_its_topic(cli, name):
    sections = dict(re.findall(r"(?m)^(\w[\w ,]*):\n((?:  .*\n)+)", cli(name, "--help").out))
    listed = [(topic, flag) for topic, text in sections.items() for flag in re.findall(r"(?m)^  (--[\w-]+)", text)]
    declared = {(one.topic, one.flag) for one in commands.commands[name].options.values() if one.flag}
    assert len(listed) == len(set(listed)) and set(listed) - declared == {("This command", "--config")}
    assert len(declared - set(listed)) <= 1


def test_help_states_the_real_defaults(cli):
    shown = {name: " ".join(cli(name, "--help").out.split()) for name in ("run", "study")}
    found = taxishare.run(village()).summary
    for flag, value in {
        "--max-wait": found["rules"]["max_wait"],
        "--time-limit": found["options"]["time_limit"],
    }.items():
        assert re.search(rf"{flag} [^[]*\[default: {value}\]", shown["run"])
    assert re.search(r"--time-limit [^[]*\[default: 15\]", shown["study"])
