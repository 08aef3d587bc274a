"""Sharing is not credited with what a rider's record wandered."""

import pytest

import taxishare
from tests.cities import Ride, city

#: b goes 1,000 m along a's way, but her record makes a loop of 2,000 m more.
LOOP = [1000, (1000, 1000), (2000, 1000), 2000]
WANDERING, DIRECT = (city(Ride("a", 0, [0, 4000]), Ride("b", 90, way)) for way in (LOOP, [1000, 2000]))


def test_a_wandering_record_saves_what_a_direct_one_does(engine):
    wandering, direct = (taxishare.run(rides, engine=engine, name="v") for rides in (WANDERING, DIRECT))
    plan, baseline = wandering.summary["plans"]["optimal"], wandering.summary["baseline"]
    assert (baseline["vehicle_km"], plan["vehicle_km"], plan["shortcut_km"]) == (7, 4, 2)
    assert plan["vehicle_km_saved_pct"] == pytest.approx(100 / 7, abs=0.01)
    assert baseline["co2_kg"] - plan["co2_kg"] == pytest.approx(0.25, abs=0.06)
    for found in (wandering, direct):
        optimal = found.only("optimal")
        assert list(optimal.assignments["fare_share"]) == [0.875, 0.5]
        assert list(optimal.trips.query("solver == 'optimal'")["saved_m"]) == [1000]
        assert optimal.by_hour.query("solver == 'optimal'")["km_saved"].sum() == pytest.approx(1)
    assert direct.summary["plans"]["optimal"]["shortcut_km"] == 0 and wandering.verify(wandering.assignments).empty


def test_the_queries_agree(store):
    store.run(WANDERING, name="v")
    for query in ("saving_by_area", "saving_between_areas", "saving_by_uptake"):
        assert store.query(query)["km_saved"].sum() == pytest.approx(1, abs=0.01)


def test_the_report_shows_them_apart(browser):
    page = browser.new_page()
    page.goto(taxishare.run(WANDERING).report("report.html").resolve().as_uri())
    text = " ".join(page.inner_text("body").split())
    assert "Vehicle-km saved with riders aboard 1 and".lower() in text.lower() and "another 2.0 km less" in text
    bars = page.evaluate("document.getElementById('chart-km').data.map((bars) => bars.x.at(-1))")
    assert bars == [1, 2]
