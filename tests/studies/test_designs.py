"""A design binds only its takers, and all designs face one base case."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import shapely

import taxishare
from taxishare.model.passengers import Passengers
from taxishare.pipeline.study import draws
from tests.studies.cities import MONEY, quick_designs, quick_study, rides_of
from tests.studies.test_resuming import same

EXAMPLE = Path(__file__).parents[2] / "examples/pilot.toml"
CENTRE = EXAMPLE.with_name("centre.geojson")


def test_only_rides_within_the_area_and_the_hours_are_takers_and_all_stay():
    design = {"service_area": CENTRE, "service_hours": "17:30-18:15", "uptake": 100, "discount": 10}
    study = quick_designs({"centre": design}, "evening", fleet=60, seeds=1)
    rides = rides_of("evening").to_frame().set_index("passenger")
    area, minute = shapely.from_geojson(CENTRE.read_text()).geoms[0], rides["pickup_time"].dt.strftime("%H:%M")
    ends = [shapely.contains_xy(area, rides[f"{end}_lon"], rides[f"{end}_lat"]) for end in ("origin", "destination")]
    expected = rides.index[ends[0] & ends[1] & (minute >= "17:30") & (minute < "18:15")]
    fleet = study.simulation("centre")
    calls = pd.concat([fleet.served, fleet.refused])
    assert len(calls) == len(rides) and set(calls["passenger"][calls["taker"]]) == set(expected)
    assert 20 < len(expected) < (ends[0] & ends[1]).sum() < len(rides) and fleet.verify().empty
    assert "outside the area or the hours" in fleet.explain(rides.index[0]).text
    fares = fleet.summary["discounts"], fleet.summary["revenue"]
    assert 0 < fares[0] < 0.1 * sum(fares) / 2


@pytest.mark.parametrize("choice", [{}, {"value_of_time": 2}])
def test_its_limits_and_its_walk_bind_only_its_takers(choice):
    rules, terms = taxishare.Rules(max_wait=150, max_delay=200, max_stretch=5), {"uptake": 50, "discount": 30}
    looser = {"max_wait": 500, "max_delay": 900, "max_stretch": 80, "walk": 250}
    designs = {"looser": looser, "tighter": {"max_wait": 60, "capacity": 2}}
    study = quick_designs(designs, "evening", rules, fleet=50, seeds=1, batch=30, out="out", **terms | choice)
    fleet = taxishare.open_result("out/parts/design-looser")
    most = fleet.served.groupby("taker")[["wait_s", "delay_s", "walk_m"]].max()
    assert (most.loc[False] <= [150, 200, 0]).all() and (most.loc[True] > [150, 200, 0]).all()
    assert (most.loc[True] <= [500, 900, 2 * 1.3 * 250]).all() and fleet.verify().empty
    assert fleet.served.equals(study.simulation("looser").served)
    tighter = study.simulation("tighter")
    assert tighter.served.groupby("taker")["wait_s"].max().gt(60).tolist() == [True, False]
    assert tighter.stops["aboard"].max() == 2 and tighter.verify().empty


@pytest.mark.parametrize("limit", ["max_wait", "max_delay"])
def test_the_checker_stops_a_search_that_gives_its_limits_to_everyone(monkeypatch, limit):
    monkeypatch.setattr(Passengers, "by_their_rules", lambda rides, own, of: of(rides.offer.rules_of_takers(own)))
    with pytest.raises(taxishare.PlanError, match=limit):
        quick_designs({"d": {limit: 300}}, "evening", taxishare.Rules(**{limit: 90}), fleet=40, seeds=1)


def test_all_face_the_base_case_of_a_study_with_none_and_an_uptake_is_a_design():
    Path("nowhere.geojson").write_text(shapely.to_geojson(shapely.box(10, 10, 11, 11)))
    designs = {
        "usual": {"uptake": [30, 100]},
        "patient": {"uptake": 60, "max_wait": 600, "capacity": 3},
        "empty": {"service_area": "nowhere.geojson", "max_wait": 900, "walk": 300, "discount": 50},
    }
    study, plain = quick_designs(designs, "evening"), quick_study("evening", uptake=30, **MONEY).table.iloc[-1]
    table = study.table.set_index("design")
    assert list(table.index) == ["usual, 30% agree", "usual, 100% agree", "patient", "empty"]
    assert table["fresh_seeds"].sum() == 1 and plain["design"] == "30% agree"
    figures = plain.drop("design").dropna()
    assert table.loc["usual, 30% agree", figures.index].to_dict() == figures.to_dict()
    for name in table.filter(like="_alone"):
        assert set(table[name]) == {plain[name]}
    assert (table.loc["empty", ["takers", "all_km_saved_pct", "margin_change_per_ride", "taxis_saved"]] == 0).all()
    assert [(c.code.name, c.subject) for c in study.caveats if c.subject] == [("NOBODY_IN_SERVICE", "empty")]
    gain = table["margin_per_ride_shared"] - table["margin_per_ride_alone"]
    assert list(gain) == pytest.approx(list(table["margin_change_per_ride"]), abs=2e-4)
    for rows in (study.by_hour, study.by_area, study.groups):
        assert list(rows.groupby("design", sort=False)["rides"].sum()) == pytest.approx([plain["rides"]] * 4, abs=0.1)


def test_riders_are_as_reluctant_in_every_design_as_the_anchor_says():
    designs = {"as_surveyed": {"discount": [20, 30]}, "some_hours": {"discount": 20, "service_hours": "17-18"}}
    study = quick_designs(designs, "evening", fleet=60, seeds=1, value_of_time=15, anchor=(25, 20))
    choices = [study.simulation(name).summary["offer"]["choice"] for name in study.table["design"]]
    at_20, at_30, in_one_hour = 100 * study.table["takers"] / study.table["rides"]
    assert len({choice["reluctance"] for choice in choices}) == 1
    assert 0 < in_one_hour < 20 < at_30 - 10 and study.simulation("as_surveyed, 20% off").summary["takers"] == round(
        0.25 * study.summary["passengers"]
    )
    assert at_20 == pytest.approx(25, abs=5)


def test_it_goes_on_after_an_interruption_and_a_new_design_costs_only_its_own_runs(monkeypatch):
    jobs, run = [], draws.Job.__call__
    monkeypatch.setattr(draws.Job, "__call__", lambda job: jobs.append(job) or run(job))
    designs = {"a": {"discount": [20, 30]}, "b": {"discount": 30, "max_wait": 400}}
    terms = {"value_of_time": 5, "anchor": (40, 20), "seeds": 2, "serve": 90}

    def interrupt(stage, fraction, note):
        if note.startswith("7 of"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quick_designs(designs, out="out", progress=interrupt, **terms)
    jobs.clear()
    resumed, left = quick_designs(designs, out="out", **terms), len(jobs)
    same(resumed, quick_designs(designs, **terms))
    assert len(jobs) - left == left + 7
    jobs.clear()
    more = quick_designs({"c": {"discount": 90}} | designs, out="out", **terms)
    assert [job.offer.discount for job in jobs] == [90, 90]
    assert more.table[1:].reset_index(drop=True).drop(columns="unbeaten").equals(resumed.table.drop(columns="unbeaten"))


def test_a_design_that_cannot_serve_enough_calls_is_named_and_the_others_are_compared():
    # This margin alone makes all but the shortest rides too late.
    wary = {"margin": 100, "max_delay": 120, "uptake": 100}
    study = quick_designs({"wary": wary, "usual": {}}, seeds=1, out="out")
    (caveat,) = (caveat for caveat in study.caveats if caveat.code.name == "SERVES_TOO_FEW")
    assert caveat.subject == "wary" and 0 < caveat.values["most_pct"] < 95
    assert list(study.table["design"]) == ["usual"] and str(caveat) in study.summary["warnings"]
    assert "[designs.wary]" in Path("out/config.toml").read_text()
    with pytest.raises(taxishare.InputError, match=r"No design serves enough calls.*'wary'"):
        quick_designs({"wary": wary}, seeds=1)


def test_a_design_with_another_dispatcher_says_that_not_all_comes_from_sharing():
    study = quick_designs({"a": {}, "b": {"policy": "batch"}}, fleet=6, seeds=1)
    assert [(c.code.name, c.subject) for c in study.caveats if c.subject in ("a", "b")] == [("OTHER_DISPATCHER", "b")]
    assert [study.simulation(name).summary["options"]["policy"] for name in "ab"] == ["insert", "batch"]


def test_the_file_and_its_paths_and_the_file_that_repeats_it(cli):
    Path("pilots").mkdir()
    Path("pilots/centre.geojson").write_bytes(CENTRE.read_bytes())
    Path("pilots/pilot.toml").write_text(EXAMPLE.read_text(), encoding="utf-8-sig", newline="\r\n")
    quickly = [
        "--hours",
        "6-7",
        "--policy",
        "insert",
        "--batch",
        120,
        "--seeds",
        1,
        "--fleet",
        30,
        "--solver",
        "greedy",
    ]
    cli("study", "--config", "pilots/pilot.toml", *quickly, "--cost-km", 1, "--out", "out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["options"]["cost_km"] == 1 and len(summary["designs"]) == len(summary["answers"]) > 4
    assert 'service_area = "../pilots/centre.geojson"' in Path("out/config.toml").read_text()
    cli("study", "--config", "out/config.toml", "--out", "again")
    for name in ("study.csv", "groups.csv", "streets.geojson", "figures/designs.svg"):
        assert Path("again", name).read_bytes() == Path("out", name).read_bytes()


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("[designs.a]\ndiscont = 5", "pilot.toml, key designs.a.discont: .*discount"),
        ("[designs.a]\ncost_km = 1", "designs.a.cost_km: .*above the first design"),
        ("[designs.a]\ndiscount = [5, 500]", "designs.a.discount: .*500"),
        ("[designs.a]\ndiscount = []", "designs.a.discount: "),
        ('[designs.a]\ndiscount = "10%"', "designs.a.discount: .*10%"),
        ("[designs.a]\ndiscount = [5, 5.0]", "designs.a: Two designs"),
        ('[designs.a]\nservice_hours = "7 to 10"', "designs.a.service_hours: .*7-10"),
        ('[designs.a]\nservice_area = "none.geojson"', "designs.a.service_area: .*none.geojson: no such file"),
        ('[designs.a]\nservice_area = "pilot.toml"', "designs.a.service_area: .*cannot be read"),
        ('[designs.a]\npolicy = "batchh"', "designs.a.policy: .*batch"),
        ("[designs.a]\nmax_wait = 10", "designs.a: batch=30 is longer than max_wait=10"),
        ("[designs.a]\nanchor = [25, 20]", "designs.a: anchor .*value_of_time"),
        ("[designs.a.b]\nwalk = 1", "designs.a.b: "),
        ("[designs]\ndiscount = 5", "designs.discount: A design must be a table"),
        ("[[designs]]\ndiscount = 5", "key designs: Each design is a table"),
        ("[design.a]\ndiscount = 5", "design.*designs"),
        ('aim = "profit"\n[designs.a]', "key aim: .*margin"),
        ('aim = "margin"\n[designs.a]', "--aim margin needs what a taxi costs"),
        ('aim = "taxis"\nfleet = 9\n[designs.a]', "--aim taxis needs fleets that the study sizes"),
        ('aim = "taxis"', "--aim chooses among designs"),
    ],
)
def test_a_mistake_is_reported_with_its_key_before_any_input_is_read(cli, lines, said):
    Path("pilot.toml").write_text(f'roads = "missing"\n{lines}')
    error = cli("study", "missing.csv", "--config", "pilot.toml", code=2).err
    assert re.search(said, " ".join(error.split())) and "missing" not in error, error


def test_a_margin_cannot_be_aimed_at_without_fares():
    rides = replace(rides_of("town"), fare=None)
    with pytest.raises(taxishare.InputError, match="needs fares"):
        quick_study(rides, designs={"a": {}}, aim="margin", cost_km=1)
    with pytest.raises(taxishare.InputError, match=r"designs\.a: value_of_time needs fares"):
        quick_study(rides, designs={"a": {"value_of_time": 10}})
