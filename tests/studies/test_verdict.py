"""No sentence of a study contradicts its table, and what bears on the headline stands beside it."""

from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import taxishare
from taxishare.report.study_verdict import headline
from tests.simulation.fleets import taxis_at
from tests.studies.cities import MONEY, fleet_of, quick_study
from tests.towns import MAIN, Call, table, town, write_roads

intervals = st.lists(st.sampled_from([-20, -3, -0.5, 0, 0.5, 3, 10, 20]), min_size=3, max_size=3).map(sorted)


@pytest.fixture(scope="module")
def study():
    return quick_study("town", uptake=30, seeds=2, discount=10, walk=150, notice=60, **MONEY)


@given(driving=intervals, taxis=intervals, break_even=intervals, discount=st.sampled_from([0, 3, 10]))
def test_each_verdict_is_that_of_its_interval(study, driving, taxis, break_even, discount):
    figures = {
        "all_km_saved_pct": driving,
        "taxis_saved": [round(n) for n in taxis],
        "break_even_discount_pct": break_even,
    }
    row = {
        name + end: value for name in figures for end, value in zip(("_low", "", "_high"), figures[name], strict=True)
    }
    row |= {"taxis_alone": 100, "taxis_shared": 100 - row["taxis_saved"]}
    study = study._record
    options = replace(study.options, offer=replace(study.options.offer, discount=discount))
    changed = replace(study, question=replace(study.question, options=options))
    vars(changed)["rows"] = study.rows | {study.featured.part: study.fleet | row}
    first, *_, last = headline(changed)

    def spans(figure, line=0):
        low, _, high = figures[figure]
        return low <= line <= high and low < high

    assert ("too close to call" in first) == spans("all_km_saved_pct")
    assert (f"would drive {abs(driving[1]):.1f}% less" in first) == (driving[0] > 0)
    assert (f"would drive {abs(driving[1]):.1f}% more" in first) == (driving[2] < 0)
    assert ("instead of 100" in first) == (row["taxis_saved"] != 0)
    assert ("may be chance" in first) == (row["taxis_saved"] != 0 and spans("taxis_saved"))
    assert ("The lower costs" in last, "raise the fleet's costs" in last) == (break_even[0] > 0, break_even[2] < 0)
    assert ("too close to call" in last) == (
        spans("break_even_discount_pct") or spans("break_even_discount_pct", discount)
    )
    assert ("lower the margin" in last) == (break_even[2] < discount > 0)
    assert ("raise the margin" in last) == (0 < discount < break_even[0])


@pytest.mark.parametrize(("city", "fleet", "discount"), [("evening", None, 5), ("morning", 25, 40), ("town", 6, 15)])
def test_the_figures_behind_the_sentences_agree_with_each_other(city, fleet, discount):
    found = quick_study(city, uptake=[20, 100], fleet=fleet, discount=discount, seeds=2, cost_taxi=40, **MONEY)
    for row in (fleet_of(found, 20), fleet_of(found, 100)):
        cost_falls = row["cost_per_ride_shared"] < row["cost_per_ride_alone"]
        assert (row["break_even_discount_pct"] > 0) == (row["cost_saved_per_ride"] > 0) == cost_falls
        assert (row["break_even_discount_pct"] > discount) == (
            row["margin_per_ride_shared"] > row["margin_per_ride_alone"]
        )
        assert (row["all_km_saved_pct"] > 0) == (row["co2_kg_shared"] < row["co2_kg_alone"])
        assert row["taxis_saved_low"] <= row["taxis_saved"] <= row["taxis_saved_high"]


def test_the_levers_that_are_on_are_named(study):
    summary = study.summary
    assert summary["headline"][0].startswith("If 30% of riders agreed to share and to walk up to 150 m,")
    assert summary["levers"] == (
        "The live fleet is run with walks of up to 150 m at each end for those who share, calls made 60 s ahead, the "
        "dispatcher insert and batches of 120 s."
    )
    assert summary["levers"] in summary["assumptions"]
    rides = town(Call("a", 0, 0, 900))
    assert taxishare.study(rides, uptake=100, fleet=1, seeds=1).summary["levers"] == ""
    changed = taxishare.study(rides, taxishare.Rules(capacity=6, max_wait="300,22-6=600"), uptake=100, fleet=1, seeds=1)
    assert "taxis with 6 seats and waits of up to 300,22-6=600 s" in changed.summary["levers"]


def test_rides_outside_the_area_are_not_called_faulty(cli, tmp_path):
    table([Call("a", 0, 0, 900), Call("b", 9, 0, 900), Call("far", 0, 3000, 4000), Call("short", 5, 0, 100)]).to_csv(
        "rides.csv"
    )
    (west, east), (south, north) = (taxis_at((-100, -100), (1500, 1100))[axis] for axis in ("lon", "lat"))
    reading = [
        "--crs",
        "EPSG:32630",
        "--roads",
        write_roads(tmp_path / "roads", MAIN),
        "--area",
        f"{west},{south},{east},{north}",
    ]
    printed = cli("study", "rides.csv", *reading, "--uptake", 100, "--fleet", 2, "--seeds", 1).out
    assert "1 is outside the study's area" in printed and "1 is too short" in printed and "faulty" not in printed
    # The headline, the coverage and the warnings end the output, with nothing between them.
    last = printed.strip().split("\n\n")[-1]
    assert (
        last.startswith("Assuming that everyone") and "The study covers 2" in last and "These rides span only" in last
    )


@pytest.mark.parametrize("stray_s", [-53 * 365 * 86_400, -20 * 3600, 86_400])
def test_a_stray_ride_does_not_hide_that_the_period_is_short(stray_s):
    calls = [Call(f"r{n}", 200 * n, 0, 3000) for n in range(4)]
    warnings = quick_study(town(*calls, Call("stray", stray_s, 0, 3000)), uptake=100, seeds=1).summary["warnings"]
    assert any(warning.startswith("These rides span only 10 minutes at a stretch") for warning in warnings)


def test_the_records_stand_beside_the_base_case(tmp_path):
    # Each cab's (second, x, occupied). The first drives 500 m and then 300 m vacant, and the second's fixes have a gap.
    tracks = {
        "one": [
            (0, 0, 0),
            (50, 500, 1),
            (150, 1500, 1),
            (160, 1600, 0),
            (180, 1800, 1),
            (280, 2800, 1),
            (330, 3300, 0),
        ],
        "two": [(-5000, 0, 0), (0, 3000, 0), (20, 3200, 1), (100, 4000, 1)],
    }
    fixes = pd.DataFrame(
        [(cab, *fix) for cab in tracks for fix in tracks[cab]], columns=["vehicle", "s", "x", "occupied"]
    )
    fixes[["lon", "lat"]] = taxis_at(*fixes.pop("x"))[["lon", "lat"]]
    fixes["time"] = pd.Timestamp("2024-05-15 08:00") + pd.to_timedelta(fixes.pop("s"), unit="s")
    rides = taxishare.read(fixes, roads=write_roads(tmp_path / "roads", MAIN))
    recorded = quick_study(rides, uptake=100, seeds=1).summary["recorded"]
    assert [recorded[name] for name in ("cabs", "km", "empty_km")] == [2, 2.8, 1]
    unknown = quick_study(town(Call("a", 0, 0, 900)), uptake=100, seeds=1).summary["recorded"]
    assert [unknown[name] for name in ("cabs", "km", "empty_km")] == [None] * 3


def test_areas_and_hours_show_the_change_from_the_baseline():
    # One taxi: shared, it takes both a and b. Neither fleet reaches c.
    calls = (
        Call("a", 0, 0, 3000, max_wait=20),
        Call("b", 0, 100, 2900, max_wait=20),
        Call("c", 3600, 0, 900, max_wait=5),
    )
    found = quick_study(town(*calls), taxishare.Rules(stop_time=0), uptake=100, taxis=taxis_at(0), reposition="none")
    by_hour = found.by_hour.query("answer == 'fleet'")
    assert by_hour[["refused_alone", "refused", "refused_change_points"]].to_numpy().tolist() == [
        [1, 0, -50],
        [1, 1, 0],
    ]
    assert by_hour[["wait_s_mean_alone", "wait_s_mean", "wait_change_s"]].iloc[0].tolist() == [0, 5, 5]
    assert found.by_area.query("answer == 'fleet'")["refused_alone"].sum() == 2
