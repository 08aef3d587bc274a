"""Who gains, which streets and which days; and the workbook and the figures that go to the meeting."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

import taxishare
from tests.areas import FORMULA, MARKUP
from tests.simulation.fleets import taxis_at
from tests.studies.cities import MONEY, quick_designs, quick_study
from tests.towns import Call, town

NAMES = [FORMULA, MARKUP, "$x^2$ _東京 ../../up", "_"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meeting")
    designs = {name: {"uptake": 30 + 20 * at} for at, name in enumerate(NAMES)} | {FORMULA: {"walk": [0, 200]}}
    quick_designs(designs, taxishare.demo_city(900, days=3).select(hours="17-19"), seeds=2, discount=2, out=folder)
    return folder


def test_each_group_is_set_against_the_same_riders_with_no_sharing():
    study = quick_designs({"d": {"uptake": 60, "discount": 20, "walk": 250}}, "evening", fleet=55, seeds=1)
    fleet, before = study.simulation("d"), study.result("fleet", 0).served.set_index("passenger")
    rides = pd.concat([fleet.served, fleet.refused]).set_index("passenger")
    own = fleet.passengers.to_frame().set_index("passenger")
    rides["fare"] = 3.1 + 1.4 * own["length_m"] / 1000 + 0.2 * own["duration_s"] / 60
    rides["group"] = np.select([rides["shares"].eq(True), rides["taker"]], ["shared", "unmatched"], "alone")
    found = study.groups.set_index("group")
    for group, its in rides.groupby("group"):
        expected = {
            "rides": len(its),
            "fare_change": -0.2 * its["fare"].mean() * (group != "alone"),
            "time_change_s": (its["delay_s"].clip(0) - before["delay_s"]).mean(),
            "wait_change_s": (its["wait_s"] - before["wait_s"]).mean(),
            "walk_change_m": (its["walk_m"] + 0 * before["wait_s"]).mean(),
            "refused_pct_alone": 100 * (~its.index.isin(before.index)).mean(),
            "refused_pct_shared": 100 * its["wait_s"].isna().mean(),
        }
        assert found.loc[group, list(expected)].to_dict() == pytest.approx(expected, abs=0.06)
    row = study.table.iloc[0]
    assert len(found) == 3 and found["rides"].min() > 20 and found.loc["shared", "time_change_s"] > 0
    for side in ("alone", "shared"):
        fares = row[f"revenue_per_ride_{side}"] * row["rides"] / row[f"hours_{side}"]
        assert found[f"drivers_fares_per_hour_{side}"].tolist() == pytest.approx([fares] * 3, abs=0.02)


def test_two_riders_who_share_relieve_the_street_that_both_would_have_driven():
    rides = town(Call("a", 0, 0, 3000), Call("b", 0, 0, 3000), Call("c", 3000, 3000, 2000))
    streets = quick_study(rides, uptake=100, taxis=taxis_at(0, 0), seeds=1).streets()
    assert streets[["km_alone", "km_shared", "km_change"]].sum().tolist() == pytest.approx([7, 4, -3], abs=0.01)
    length_m = streets.to_crs(streets.estimate_utm_crs()).length
    assert list(length_m) == pytest.approx(list(streets["length_m"]), rel=0.002) and streets.crs == "EPSG:4326"
    assert (
        streets["taxis_passing_change"] @ length_m == pytest.approx(-3000, rel=0.01) and streets["km_change"].max() < 0
    )


def test_the_streets_and_the_days_add_up_to_the_headline(out):
    summary, days = json.loads((out / "summary.json").read_text()), pd.read_csv(out / "by_day.csv")
    row = next(row for row in summary["answers"] if row["design"] == summary["headline_design"])
    streets = pd.DataFrame(one["properties"] for one in json.loads((out / "streets.geojson").read_text())["features"])
    change_km = row["km_shared"] + row["empty_km_shared"] - row["km_alone"] - row["empty_km_alone"]
    assert streets["km_change"].sum() == pytest.approx(change_km, abs=0.5) and change_km < -100
    days = days[days["design"].str.lstrip("'") == row["design"]]
    assert list(days["date"]) == ["2024-05-13", "2024-05-14", "2024-05-15"] and days["rides"].sum() == row["rides"]
    least, most = days["all_km_saved_pct"].agg(["min", "max"])
    assert np.average(days["all_km_saved_pct"], weights=days["rides"]) == pytest.approx(row["all_km_saved_pct"], abs=1)
    assert f"Over 3 days, the result runs from {least:.1f}% less driving on" in " ".join(summary["headline"])
    assert f" to {most:.1f}% less driving on" in (out / "report.html").read_text()


def test_a_day_on_which_nobody_can_share_saves_nothing():
    calls = [Call("a", 0, 0, 3000), Call("b", 0, 0, 3000), Call("c", 2 * 86_400, 3000, 0)]
    study = quick_study(town(*calls), uptake=100, taxis=taxis_at(0, 0), seeds=1, **MONEY)
    assert study.by_day[["rides", "all_km_saved_pct"]].to_numpy().tolist() == [[2, 50], [1, 0]]


def test_the_workbook_has_the_tables_under_plain_headings_and_no_formula(out):
    book, table = openpyxl.load_workbook(out / "study.xlsx"), json.loads((out / "summary.json").read_text())["answers"]
    assert book.sheetnames == ["The answer", "Results", "Who gains and who loses", "By day", "By hour", "By area"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "inlineStr", "n", "b"}
    for headings in ([cell.value for cell in sheet[1]] for sheet in book):
        assert len(set(headings)) == len(headings)
        assert [text for text in headings if {"pct", "s", "m", "p95"} & {*text.split()} or "_" in text] == []
    results = pd.read_excel(out / "study.xlsx", "Results")
    assert results["Design"].tolist() == [row["design"] for row in table] and results["Design"][0].startswith(FORMULA)
    assert results["Less driving, empty km included, %"].tolist() == [row["all_km_saved_pct"] for row in table]


def test_each_chart_and_map_of_the_page_is_a_file_in_which_names_stay_text(out):
    drawn = sorted((out / "figures").glob("*.svg"))
    assert len(drawn) == (out / "report.html").read_text().count("<figure") == 9
    for path in drawn:
        assert np.array(Image.open(path.with_suffix(".png")).convert("L")).std() > 10
        assert not any(node.tag.endswith(("script", "img")) for node in ElementTree.parse(path).iter())
    shown = " ".join(" ".join(ElementTree.parse(out / "figures/designs.svg").getroot().itertext()).split())
    assert all(name in shown for name in NAMES) and "Made-up rides" in shown
    assert all(path.parent == out / "parts" for path in out.parent.rglob("design-*") if out in path.parents)


def test_the_page_marks_the_recommendation_and_shows_names_as_text(out, browser):
    page, summary = browser.new_page(), json.loads((out / "summary.json").read_text())
    page.goto((out / "report.html").as_uri())
    assert page.inner_text("h1") == summary["headline"][0] and page.locator("script, img").count() == 0
    names = [f"{number}. {row['design']}" for number, row in enumerate(summary["answers"], 1)]
    assert page.locator("#by-design tbody th").all_inner_texts() == names
    assert page.locator("#by-design .recommended").count() == (summary["recommended"] is not None)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    figures = [(row["all_km_saved_pct"], row["margin_change_per_ride"]) for row in summary["answers"]]
    beaten = [any(other != own and other[0] >= own[0] and other[1] >= own[1] for other in figures) for own in figures]
    assert [not row["unbeaten"] for row in summary["answers"]] == beaten and any(beaten)


def test_figures_of_an_earlier_study_go_and_one_that_was_edited_stops_the_study_at_once():
    quick_designs({"d": {"uptake": [50, 100]}}, fleet=6, seeds=1, out="out")
    Path("out/figures/mine.png").write_text("mine")
    quick_designs({"d": {}}, fleet=6, seeds=1, out="out")
    assert not Path("out/figures/list-1.svg").exists() and Path("out/figures/mine.png").exists()
    Path("out/figures/designs.svg").write_text("retouched")
    with pytest.raises(taxishare.InputError, match=r"designs\.svg has been changed"):
        quick_designs({"d": {}}, fleet=6, seeds=1, out="out", progress=pytest.fail)
