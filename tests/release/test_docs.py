"""The commands in the README and the tutorial work, and the docs name what the product has."""

import re
import shlex
import shutil
import zipfile
from pathlib import Path

import pytest

import taxishare
from benchmarks import tables
from taxishare.cli import taxishare as commands
from taxishare.files.config import read_config
from taxishare.loader.columns.formats import COLUMN_NAMES
from taxishare.model.dropped import REASONS
from taxishare.options.designs import DESIGN_OPTIONS
from tests.cities import Ride, city

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def test_the_readme_and_the_tutorial(cabspotting, data, own_home, cli, monkeypatch):
    Path("cabspotting").symlink_to(cabspotting)
    # These stand in for the tutorial's three downloads.
    Path("fhvhv_tripdata_2022-01.parquet").symlink_to(data / "nyc/fhvhv_2022-01_10k.parquet")
    Path("osm").symlink_to(data / "roads/manhattan_timed")
    with zipfile.ZipFile("taxi_zones.zip", "w") as archive:
        for path in data.glob("zones/taxi_zones.*"):
            archive.write(path, f"taxi_zones/{path.name}")
    # The example is run with fewer seeds, and with the quicker dispatcher.
    shutil.copytree(ROOT / "examples", "examples")
    pilot = text("examples/pilot.toml").replace(
        "seeds = 8", 'seeds = 1\npolicy = "insert"\nbatch = 120\ntime_limit = 0.1'
    )
    Path("examples/pilot.toml").write_text(pilot, encoding="utf-8")
    ran = []
    # A newcomer has no servers until the tutorial starts them.
    monkeypatch.setenv("TAXISHARE_HOME", "no-servers")
    try:
        for language, block in re.findall(
            r"```(sh|python)\n(.*?)```", text("docs/tutorial.md") + text("README.md"), re.S
        ):
            if language == "python":
                exec(block, {})
                continue
            # A line that starts with spaces goes on with the command before it.
            for words in (shlex.split(line, comments=True) for line in re.sub(r"\\?\n +", " ", block).splitlines()):
                # make and pip are what set up this test run, and test_wheel.py covers installing.
                if words[:3] == ["taxishare", "db", "up"]:
                    monkeypatch.setenv("TAXISHARE_HOME", str(own_home))
                if words[:1] == ["taxishare"]:
                    ran.append(cli(*words[1:]).out)
                else:
                    assert words[0] in ("make", "pip", "source")
    finally:
        monkeypatch.setenv("TAXISHARE_HOME", str(own_home))
        cli("db", "up")
    saturday = next(out for out in ran if "19,926 trips would carry all 22,681" in out)
    assert len(ran) > 12 and "6.1% of the rides and 3.9% of the recorded km" in saturday
    assert len(next(out for out in ran if "rides_that_share" in out).splitlines()) == 6
    assert ["Break-even discount" in out for out in ran if out.startswith("\nStudy")] == [True, False, True]
    assert "Of the 5 designs, it saves most driving" in " ".join(ran[0].split())
    trips = dict(re.findall(r"^(apart|together) +optimal +(\d+)", "".join(ran), re.M))
    assert int(trips["apart"]) > int(trips["together"])
    assert [line.split()[0] for line in next(out for out in ran if "shared_trips" in out).splitlines()[1:]] == [
        "1",
        "2",
    ]


def test_the_page_on_plug_ins():
    page = text("docs/plugins.md")
    ran = [exec(block, found := {}) or found for block in re.findall(r"```python\n(.*?)```", page, re.S)]
    assert (
        ran[0]["result"].measures.loc["largest_saving_first", "trips"] < 1000
        and ran[1]["found"].summary["served"] > 500
    )
    for kind in (taxishare.Problem, taxishare.Fleet, taxishare.Taxi, taxishare.Call):
        assert [name for name in vars(kind) if name[0] != "_" and f"`{name}" not in page] == []
    assert all(len(path.read_text(encoding="utf-8").splitlines()) < 60 for path in ROOT.glob("examples/*.py"))


def test_the_tutorial_quotes_the_demo(cli):
    quoted = re.search(r"these lines:\n\n```text\n(.*?)```", text("docs/tutorial.md"), re.S)[1]
    assert " ".join(quoted.split()) in " ".join(cli("demo").out.split())


def test_the_demo_of_a_study_has_money(cli):
    printed = cli("study", "--demo", "--hours", "6-7", "--uptake", 50, "--policy", "insert").out
    assert "Break-even discount" in printed and "Synthetic city" in printed


def test_the_worked_example():
    three = city(Ride("a", 0, [0, 3000]), Ride("b", 20, [500, 1500]), Ride("c", 180, [2000, 4000]))
    result = taxishare.run(three)
    assert result.edges[["a", "b", "kind"]].to_numpy().tolist() == [["a", "b", "inside"], ["a", "c", "onward"]]
    assert (result.summary["feasible_trips"], list(result.measures["vehicle_km"])) == (6, [6, 4, 4, 4])
    stops = result.only("optimal").stops.itertuples()
    rows = [f"| {s.time:%H:%M:%S} | {s.passenger} {s.event}s | {s.odometer_m:,} m | {s.aboard} |" for s in stops]
    assert len(rows) == 6 and [row for row in rows if row not in text("docs/plans.md")] == []
    assert taxishare.run(three, taxishare.Rules(max_wait=25)).summary["plans"]["optimal"]["trips"] == 2


def test_every_command_and_option_is_documented():
    page = text("docs/reference.md")
    for name, command in commands.commands.items():
        options = [option for parameter in command.params for option in parameter.opts if option.startswith("--")]
        assert f"`{name}" in page and [option for option in options if option not in page] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("docs/reference.md docs/plugins.md", taxishare.__all__),
        ("docs/data.md", [*COLUMN_NAMES, *REASONS]),
        ("docs/databases.md", list(taxishare.Store.queries()["query"])),
    ],
)
def test_every_name_is_documented(page, names):
    assert [name for name in names if not re.search(f"(`|### ){name}", "".join(map(text, page.split())))] == []


def test_the_designs_in_the_manual_are_read():
    Path("pilot.toml").write_text(re.search(r"```toml\n(.*?)```", text("docs/study.md"), re.S)[1])
    designs = read_config(Path("pilot.toml"), commands.commands["study"].options)["designs"]
    assert designs["citywide"] == {"discount": [5, 10, 20, 30]} and designs["centre"]["service_hours"] == "07:00-10:00"
    assert [name for name in DESIGN_OPTIONS if f"`{name}`" not in text("docs/study.md")] == []


def test_the_config_file_in_the_reference_is_read():
    Path("example.toml").write_text(re.search(r"```toml\n(.*?)```", text("docs/reference.md"), re.S)[1])
    given = read_config(Path("example.toml"), commands.commands["study"].options)
    assert (str(given["start"]), given["max_wait"], given["columns"]) == ("2024-03-14", 240, {"fare": "total_amount"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_lines_are_short(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], file
    # A row of a table cannot be broken.
    assert [line for line in text(page).splitlines() if len(line) > (240 if line[:1] == "|" else 120)] == []


def test_every_measured_table_has_a_benchmark_that_writes_it():
    marked = [name for page in PAGES for name in re.findall(r"^<!-- benchmark: (.*) -->", text(page), re.M)]
    source = "".join(map(text, ROOT.glob("benchmarks/*.py")))
    assert sorted(marked) == sorted(set(re.findall(r'record\(\s*"([\w-]+)"', source)))


def test_a_benchmark_changes_only_its_own_figures(tmp_path, monkeypatch):
    table = "| case | words | s | GB |\n|---|---|---|---|\n| a | one | 1 | 2 |\n| b | two | 3 | 4 |\n"
    Path("README.md").write_text(f"{table}\n<!-- benchmark: ours -->\n{table}\n{table}")
    monkeypatch.setattr(tables, "ROOT", tmp_path)
    tables.record("ours", "b", 5, "")
    changed = table.replace("| 3 | 4 |", "| 5 | |")
    assert Path("README.md").read_text() == f"{table}\n<!-- benchmark: ours -->\n{changed}\n{table}"
    with pytest.raises(LookupError):
        tables.record("ours", ("a", "two"), 5)
