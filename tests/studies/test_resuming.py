"""A study keeps each finished part, and uses it again only while it still holds."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import taxishare
from taxishare.model.support.digests import source_digest
from taxishare.report.study_page import StudyPage
from tests.plugins.test_policies import nearest_taxi
from tests.towns import random_town

FLEETS, PLANS = {"fleet-0", "fleet-50"}, {"no-detour-50", "detour-50", "detour-100"}


@pytest.fixture(scope="module")
def rides():
    return random_town(5, 30, needs=True, spread_s=1500)[0]


def studied(rides, rules=None, **options):
    usual = {"uptake": 50, "out": "out", "serve": 90, "seeds": 2, "cost_km": 1, "tariff": (3, 1, 0.2)}
    return taxishare.study(rides, rules, **usual | options)


@pytest.fixture(autouse=True)
def parts_alone(monkeypatch):
    """These tests are about what `parts/` keeps. Drawing the figures each time would take most of theirs."""
    monkeypatch.setattr(StudyPage, "drawings", {})


def same(one, other):
    for name in ("table", "by_hour", "by_area"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name))
    apart = {"seconds": 0, "resumed": 0, "engine": 0}
    assert one.summary | apart == other.summary | apart


@pytest.mark.parametrize("at", ["small detours at 50% uptake, edges", "small detours at 50% uptake, measure"])
def test_it_goes_on_after_an_interruption(rides, at):
    def interrupt(stage, fraction, note):
        if at in note:
            raise KeyboardInterrupt

    terms = {"discount": 30, "value_of_time": 10}
    with pytest.raises(KeyboardInterrupt):
        studied(rides, progress=interrupt, **terms)
    assert not Path("out/report.html").exists()
    resumed = studied(rides, **terms)
    assert set(resumed.summary["resumed"]) == FLEETS | {"no-detour-50"}
    same(resumed, studied(rides, out=None, **terms))
    same(resumed, studied(rides, **terms))


def test_a_search_that_is_interrupted_is_not_kept_as_finished():
    def interrupt(stage, fraction, note):
        if "small detours" in note and " km, " in note:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        taxishare.study(
            taxishare.demo_city(2500), uptake=100, fleet=9, seeds=1, policy="insert", out="out", progress=interrupt
        )
    assert {path.name for path in Path("out/parts").iterdir()} == {"fleet-0", "fleet-100", "no-detour-100"}


def test_only_what_a_change_bears_on_is_made_again(rides):
    def resumed(rides=rides, rules=None, **options):
        shutil.copytree("first", "out", dirs_exist_ok=True)
        return set(studied(rides, rules, **options).summary["resumed"])

    studied(rides, out="first")
    assert resumed(cost_km=2, cost_hour=9) == FLEETS | PLANS
    assert resumed(uptake=[50, 70]) == FLEETS | PLANS
    assert resumed(seeds=3) == FLEETS | PLANS
    assert resumed(serve=80) == resumed(seeds=1) == PLANS
    assert resumed(time_limit=3) == FLEETS
    assert resumed(rules=taxishare.Rules(radius=50)) == (FLEETS | PLANS) - {"no-detour-50"}
    assert resumed(rules=taxishare.Rules(stop_time=5)) == resumed(seed=1) == resumed(discount=5) == set()
    assert resumed(rides.select(hours="8-8:20")) == set()


def test_a_damaged_part_and_a_users_code_are_run_again(rides):
    first = studied(rides, policy=nearest_taxi)
    Path("out/parts/detour-50/scenario.parquet").write_bytes(b"PAR1")
    again = studied(rides, policy=nearest_taxi)
    assert set(again.summary["resumed"]) == PLANS - {"detour-50"}
    same(first, again)


def test_each_seed_is_kept_and_a_damaged_one_is_run_again(rides):
    def kept():
        return {path.parent.as_posix(): path.stat().st_mtime_ns for path in Path("out/parts").glob("*/*/arrays.npz")}

    studied(rides)
    Path("out/parts/fleet-50/draw-2/arrays.npz").write_bytes(b"PK")
    before, more = kept(), studied(rides, seeds=3)
    made = {name.removeprefix("out/parts/") for name, _ in kept().items() - before.items()}
    assert made == {"fleet-50/draw-2", "fleet-50/draw-3", "fleet-0/draw-3"}
    same(more, studied(rides, seeds=3, out=None))


def test_stored_plans_keep_the_riders_who_chose(rides, store):
    found = studied(rides, name="c", engine="databases", uptake=100, discount=6, value_of_time=20)
    takers = found.result("fleet", 100).passengers.to_frame()["taker"]
    assert 0 < takers.sum() < len(takers)
    for answer in ("no-detour", "detour", "fleet"):
        for opened in (store.result(f"c-{answer}-100"), taxishare.open_result(f"out/parts/{answer}-100")):
            assert opened.passengers.to_frame()["taker"].equals(takers) and opened.verify().empty


@pytest.mark.parametrize("edited", ["solvers/fleet_size.py", "sql/plans.sql"])
def test_parts_that_other_code_made_are_not_used(rides, monkeypatch, edited):
    studied(rides)
    read_bytes, folders = Path.read_bytes, Path(edited).parts
    monkeypatch.setattr(Path, "read_bytes", lambda path: read_bytes(path) + b"#" * (path.parts[-2:] == folders))
    monkeypatch.setattr("taxishare.model.support.digests.source_digest", source_digest.__wrapped__)
    assert studied(rides).summary["resumed"] == []
