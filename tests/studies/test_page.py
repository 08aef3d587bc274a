"""A study's page, in headless Chromium."""

import math
import re
from itertools import combinations

import pytest

import taxishare
from tests.app.test_report import HOSTILE, opened
from tests.areas import CALLS, MARKUP, strips, west_and_middle
from tests.simulation.fleets import taxis_at
from tests.towns import Call, street, town

SECTIONS = ["answer", "base", "answers", "uptake", "who", "streets-changed", "money", "where", "when", "assumptions"]


@pytest.fixture(scope="module")
def demo():
    money = {"tariff": (3, 1, 0.3), "cost_km": 0.4, "cost_hour": 20}
    return taxishare.study(taxishare.demo_city(1200), policy="insert", solvers=["greedy"], sample=50, seeds=2, **money)


@pytest.mark.parametrize("width", [1280, 375])
def test_the_page(browser, demo, width):
    fleet, summary = demo.table.query("answer == 'fleet' and uptake_pct == 30").iloc[0], demo.summary
    with opened(browser, demo, width) as page:
        assert page.eval_on_selector_all("main > *", "parts => parts.map(part => part.id)") == SECTIONS
        answer = page.inner_text("#answer")
        assert all(sentence in answer for sentence in summary["headline"]) and len(summary["headline"]) == 4
        assert all(text in answer for text in (*summary["warnings"], summary["levers"], "Synthetic", "chance alone"))
        for table in ("#base-case", "#side-by-side", "#plans"):
            assert f"{fleet['km_alone']:,.0f}" in page.inner_text(table)
        assert f"{fleet['taxis_alone']} at the peak" in page.inner_text("#base-case")
        assert f"{fleet['all_km_saved_pct_low']:z.1f}% to {fleet['all_km_saved_pct_high']:z.1f}%" in page.inner_text(
            "#side-by-side"
        )
        # Every figure can be seen together with its label, with nothing scrolled sideways.
        edges = "cells => cells.map(cell => cell.getBoundingClientRect()).map(box => [box.left, box.right])"
        assert all(left >= 0 and right <= width for left, right in page.eval_on_selector_all("th, td", edges))
        of_fleet = "answer == 'fleet' and uptake_pct == 30 and rides >= 20"
        best = demo.by_hour.query(of_fleet).nlargest(1, "km_saved_pct").iloc[0]
        assert (
            f"{best['hour']:02}:00 to {best['hour'] + 1:02}:00, in which it drives {best['km_saved_pct']:.1f}%"
            in page.inner_text("#when")
        )
        for theme, column in (("saving", "km_saved_pct"), ("wait", "wait_change_s")):
            highest = demo.by_area.query(of_fleet).nlargest(1, column)["area_name"].item()
            assert page.locator(f"#map-{theme} .name").first.inner_text() == highest
        assert f"{fleet['break_even_discount_pct']:.1f}%" in page.inner_text("#costs")
        assert page.locator("figure svg").count() == 8 and page.locator("#map-saving .mark").count() == 5
        assert page.locator("#map-saving use title").count() == demo.by_area["area"].nunique()
        assert "of the sample alone" in page.inner_text("#full-demand") and "sample=50" in page.inner_text("#command")
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert not re.search(r"\b(None|nan)\b", page.inner_text("main"))
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) in (4, 5)


@pytest.mark.parametrize(("discount", "colour"), [(1, "above"), (90, "below")])
def test_only_a_clear_gain_is_green(browser, discount, colour):
    rides, money = town(Call("a", 0, 0, 3000), Call("b", 0, 0, 3000)), {"tariff": (5, 1, 0), "cost_km": 1}
    with opened(browser, taxishare.study(rides, uptake=100, taxis=taxis_at(0, 0), discount=discount, **money)) as page:
        assert page.eval_on_selector_all(".tiles > div", "all => all.map(tile => tile.className)") == [
            "above",
            "level",
            colour,
            "level",
        ]


def test_an_area_that_is_refused_either_way_is_not_shown_as_harmed(browser):
    calls = Call("a", 0, 0, 900), Call("b", 0, 3900, 3000)
    found = taxishare.study(town(*calls), taxishare.Rules(max_wait=60), uptake=100, taxis=taxis_at(0))
    with opened(browser, found) as page:
        assert "Refusals grow in none of these areas" in page.inner_text("#map-refused")
        assert "+0.0 points, from 100.0% to 100.0%" in " ".join(page.locator("#map-refused title").all_text_contents())


def test_no_mark_hides_another(browser):
    # Five areas that are 100 m wide on a map of 20 km, each with two rides that share.
    roads = street(*range(0, 20_001, 100))
    areas = strips(*(({"name": f"strip {n}"}, 950 + 100 * n, 1050 + 100 * n) for n in range(5)))
    calls = [Call(f"{twin}{n}", 2000 * n, 1000 + 100 * n, 3000) for n in range(5) for twin in "ab"]
    calls += [Call(f"far{n}", 20_000 + 2000 * n, 20_000, 19_000) for n in range(2)]
    found = taxishare.study(town(*calls, roads=roads, areas=areas), uptake=100, taxis=taxis_at(1000, 20_000), seeds=1)
    with opened(browser, found) as page:
        boxes = [mark.bounding_box() for mark in page.locator("#map-saving .mark circle").all()]
    assert len(boxes) == 5
    for one, other in combinations(boxes, 2):
        assert math.dist((one["x"], one["y"]), (other["x"], other["y"])) > 0.8 * one["width"]


def test_users_text_stays_text(browser):
    rides = town(*CALLS, areas=west_and_middle())
    found = taxishare.study(rides, uptake=100, taxis=taxis_at(0), name=HOSTILE, command=HOSTILE)
    with opened(browser, found) as page:
        assert MARKUP in page.locator("#map-saving .name").all_text_contents()
        assert page.title().startswith(HOSTILE) and page.inner_text("#command") == HOSTILE
        assert page.locator("img, script").count() == 0
        assert "Give what a taxi costs for each km with `cost_km`" in page.inner_text("#money")


@pytest.mark.parametrize(
    ("start", "uptake", "sentence"),
    [(0, 0, "No two rides would actually share"), (4000, 100, "These taxis would serve no call")],
)
def test_with_nothing_to_show(browser, start, uptake, sentence):
    money = {"cost_km": 1, "tariff": (1, 1, 1)}
    found = taxishare.study(town(Call("a", 0, 0, 900)), uptake=uptake, taxis=taxis_at(start), **money)
    with opened(browser, found) as page:
        assert sentence in page.inner_text("#answer") and not re.search(r"\b(None|nan)\b", page.inner_text("main"))
