"""Running again into a folder removes what we wrote, and nothing else."""

import shutil
import sys
from pathlib import Path

import pytest

import taxishare
from taxishare.files.files import LEDGER, hidden_folder
from taxishare.files.folder import RUN_NAMES
from tests.cities import random_city, village
from tests.loader import samples

EVERYTHING = ["geojson", "geoparquet", "graph"]


def others():
    """What the folder holds besides the files of every run."""
    return {path.name for path in Path("out").iterdir()} - {*RUN_NAMES, LEDGER}


def test_the_last_runs_exports_go(caplog):
    taxishare.run(village()).write("out", exports=EVERYTHING)
    second = taxishare.run(random_city(0))
    second.write("out", exports=["graph"])
    assert others() == {"edges.csv", "passengers.csv"}
    second.export("out", ["geojson"])
    second.write("out")
    assert others() == set() and all(message.startswith("Replaced the earlier") for message in caplog.messages)


def test_her_own_files_and_her_edits_stay(caplog):
    result = taxishare.run(village())
    result.write("out", exports=["geojson"])
    Path("out/edges.csv").write_text("from,to\n")
    Path("out/notes.txt").write_text("mine")
    with Path("out/trips.geojson").open("a") as file:
        file.write(" ")
    result.write("out")
    assert others() == {"edges.csv", "notes.txt", "trips.geojson"}
    assert "trips.geojson, edges.csv" in caplog.text


@pytest.mark.parametrize("ledger", ["", "[1]", '{"notes.txt": null, "../out/notes.txt": null, "edges.csv": null}'])
def test_a_damaged_ledger_removes_nothing(ledger):
    Path("out").mkdir()
    for name, text in {LEDGER: ledger, "notes.txt": "", "edges.csv": ""}.items():
        Path("out", name).write_text(text)
    taxishare.run(village()).write("out")
    assert others() >= {"notes.txt", "edges.csv"}


def test_a_folder_of_the_first_release_has_no_ledger_so_its_exports_stay_and_are_named(caplog):
    shutil.copytree(Path(__file__).parents[2] / "queries/stores/1.0.0/out", "out", copy_function=shutil.copy)
    taxishare.open_result("out").export("out", EVERYTHING)
    Path("out", LEDGER).unlink()
    exports = others()
    taxishare.run(village()).write("out")
    assert others() == exports and len(exports) == 6 and all(name in caplog.text for name in exports)


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize("name", ["stops.csv", "edges.csv", LEDGER])
@pytest.mark.parametrize("end", ["source", "target"])
def test_a_file_that_cannot_be_moved_leaves_the_earlier_run_whole(monkeypatch, name, end):
    taxishare.run(village()).write("out", exports=["graph", "geojson"])
    before, replace, refused = contents(), Path.replace, []

    def refuse_once(source, target):
        if {"source": source, "target": target}[end] == Path("out", name) and not refused:
            refused.append(name)
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_once)
    with pytest.raises(taxishare.TaxishareError, match=rf"Cannot replace out.{name}: .* No file was changed.*Excel"):
        taxishare.run(random_city(0)).write("out", exports=["graph"])
    assert contents() == before


@pytest.mark.skipif(sys.platform != "win32", reason="Only Windows keeps an open file from being replaced.")
def test_a_file_that_is_open_is_named_before_any_work(cli):
    taxishare.run(village()).write("out")
    before = contents()
    with Path("out/trips.csv").open():
        shown = cli("demo", "--out", "out", code=1).err
        with pytest.raises(taxishare.TaxishareError, match=r"trips\.csv"):
            taxishare.run(random_city(0)).write("out")
    assert "trips.csv" in shown and "Engine" not in shown and contents() == before


def test_a_folder_in_a_files_place_is_left_alone():
    Path("out/trips.csv/mine").mkdir(parents=True)
    with pytest.raises(taxishare.InputError, match=r"trips\.csv: it is a folder"):
        taxishare.run(village()).write("out")
    assert [path.name for path in Path("out").rglob("*")] == ["trips.csv", "mine"]


def test_files_are_made_in_a_folder_with_the_usual_permissions():
    """On Windows a file keeps the permissions of the folder that it was made in."""
    Path("usual").mkdir()
    with hidden_folder(Path("out")) as partial:
        assert partial.stat().st_mode == Path("usual").stat().st_mode


def test_input_is_neither_removed_nor_written_over(cli):
    taxishare.run(taxishare.demo_city(20)).write("out", exports=["graph"])
    cli("run", "out/passengers.csv", "--straight-lines", "--out", "out")
    assert "passengers.csv" in others()
    samples.ends(samples.walks()).to_csv("trips.csv")
    before = Path("trips.csv").read_bytes()
    assert "would be written over" in cli("run", "trips.csv", "--straight-lines", "--out", ".", code=2).err
    with pytest.raises(taxishare.InputError, match="would be written over"):
        taxishare.run(taxishare.read("trips.csv", straight_lines=True)).write(".")
    assert Path("trips.csv").read_bytes() == before
