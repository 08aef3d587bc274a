"""A study's page, in headless Chromium."""

import math
import re
from itertools import combinations

import pytest

import taxishare
from tests.app.test_report import HOSTILE, opened
from tests.areas import CALLS, MARKUP, strips, west_and_middle
from tests.simulation.fleets import taxis_at
from tests.towns import Call, town

SECTIONS = ["answer", "answers", "uptake", "money", "where", "when", "assumptions"]


@pytest.fixture(scope="module")
def demo():
    money = {"tariff": (3, 1, 0.3), "cost_km": 0.4, "cost_hour": 20}
    return taxishare.study(taxishare.demo_city(1200), policy="insert", solvers=["greedy"], sample=50, **money)


@pytest.mark.parametrize("width", [1280, 390])
def test_the_page(browser, demo, width):
    fleet, summary = demo.table.query("answer == 'fleet' and uptake_pct == 30").iloc[0], demo.summary
    with opened(browser, demo, width) as page:
        assert page.eval_on_selector_all("main > *", "parts => parts.map(part => part.id)") == SECTIONS
        answer = page.inner_text("#answer")
        assert all(sentence in answer for sentence in summary["headline"]) and len(summary["headline"]) == 4
        assert f"{fleet['taxis_shared']} taxis instead of {fleet['taxis_alone']}" in answer and "Synthetic" in answer
        assert page.inner_text("#side-by-side").count(f"{fleet['km_alone']:,.0f}") >= 3
        assert f"{fleet['break_even_discount_pct']:.1f}%" in page.inner_text("#costs")
        assert page.locator("figure svg").count() == 7 and page.locator("#map-saving .mark").count() == 5
        assert page.locator("#map-saving use title").count() == demo.by_area["area"].nunique()
        assert "of the sample alone" in page.inner_text("#full-demand") and "sample=50" in page.inner_text("#command")
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert not re.search(r"\b(None|nan)\b", page.inner_text("main"))
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) in (3, 4)


def test_no_mark_hides_another(browser):
    # Five areas that are 20 m wide, each with a call that is refused.
    areas = strips(*(({"name": f"strip {n}"}, 1000 + 20 * n, 1020 + 20 * n) for n in range(5)))
    calls = (Call(f"c{n}", n, 1010 + 20 * n, 3000) for n in range(5))
    found = taxishare.study(town(*calls, areas=areas), taxishare.Rules(max_wait=60), uptake=100, taxis=taxis_at(4000))
    with opened(browser, found) as page:
        boxes = [mark.bounding_box() for mark in page.locator("#map-refused .mark circle").all()]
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
