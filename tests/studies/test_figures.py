"""A study's figures: by hand for three rides, and against its own parts for more."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

import taxishare
from tests.areas import CALLS, FORMULA, west_and_middle
from tests.simulation.fleets import taxis_at
from tests.towns import MAIN, Call, random_town, table, town, write_roads

ANSWERS = ["no-detour", "detour", "fleet"]
NO_STOPS = taxishare.Rules(stop_time=0)


def test_three_rides_by_hand():
    # Alone, one taxi takes a and then drives 600 m to c, and another takes b. Shared, the first takes all three.
    money = {"tariff": (0, 2, 0), "discount": 10, "cost_km": 0.5, "cost_hour": 36}
    found = taxishare.study(town(*CALLS), NO_STOPS, uptake=100, taxis=taxis_at(0, 1200), policy="insert", **money)
    plans = found.table.set_index("answer").loc[ANSWERS[:2]]
    expected = {"rides": 3, "takers": 3, "km_alone": 7.5, "km_shared": 6.5, "km_saved_pct": 13.33}
    expected |= {"empty_km_alone": 0.6, "empty_km_shared": 0.6, "taxis_alone": 2, "taxis_shared": 1}
    expected |= {"all_km_saved_pct": 12.35, "co2_kg_alone": 2, "co2_kg_shared": 1.8, "sharers_later_s_mean": 50}
    assert plans[list(expected)].to_dict("records") == [expected] * 2
    # Both taxis are on duty until c arrives, after 4,010 s, for 80.2. Each km costs 0.5, and the fares are 15 in all.
    expected |= {"hours_alone": 2.23, "cost_per_ride_alone": 28.0833, "cost_per_ride_shared": 27.9167}
    expected |= {"revenue_per_ride_shared": 4.5, "margin_per_ride_alone": -23.0833, "margin_per_ride_shared": -23.4167}
    expected |= {"break_even_discount_pct": 3.33, "taxis_shared": 2, "seeds": 4, "all_km_saved_pct_low": 12.35}
    assert found.table.iloc[2][list(expected)].to_dict() == expected
    assert found.summary["headline"][0].startswith("Assuming that everyone agrees to share, a fleet")


def test_refusing_long_rides_is_no_saving():
    calls = Call("near", 0, 0, 1000), Call("far", 0, 4000, 500), Call("next", 900, 1200, 2200)
    found = taxishare.study(town(*calls), NO_STOPS, uptake=100, taxis=taxis_at(0), policy="insert", reposition="none")
    fleet = found.table.iloc[2]
    assert list(fleet[["served_pct_shared", "km_alone", "km_shared", "empty_km_shared"]]) == [66.67, 5.5, 5.5, 0.3]


def test_hours_on_duty_are_paid_where_there_are_shifts():
    shifts = taxis_at(0, 1200).assign(start_time="08:00", end_time=["09:30", "08:30"], seats=2)
    rides = town(*CALLS, Call("coach", 50, 0, 2000, party=9))
    found = taxishare.study(rides, NO_STOPS, uptake=100, taxis=shifts, cost_hour=10)
    duty_hours = found.result("fleet", 100).summary["duty_hours"]
    assert (
        found.table["cost_per_ride_shared"].iloc[2] == pytest.approx(10 * duty_hours / 3, abs=10 * 0.005 / 3)
        and found.table["hours_shared"].iloc[2] == duty_hours > 1.5
    )
    assert list(found.table["rides"]) == [3] * 3 and found.summary["coverage"]["rides_pct"] == 75
    assert "margin_per_ride_alone" not in found.table and found.summary["rules"]["capacity"] == 2


@pytest.fixture(scope="module")
def studied():
    return taxishare.study(
        random_town(5, 120, needs=True, spread_s=5000)[0], uptake=[60, 20], serve=90, time_limit=2, seeds=2
    )


def test_the_answers_have_their_rides_baseline_and_service_in_common(studied):
    table = studied.table
    assert table[["answer", "uptake_pct"]].to_numpy().tolist() == [[a, pct] for a in ANSWERS for pct in (20, 60)]
    assert table["rides"].nunique() == table["km_alone"].nunique() == 1
    assert (table.groupby("uptake_pct")["takers"].nunique() == 1).all()
    fleets = table.query("answer == 'fleet'")
    assert (fleets[["served_pct_alone", "served_pct_shared"]] >= 90).all(axis=None)
    for uptake in (0, 20, 60):
        summary = studied.result("fleet", uptake).summary
        smaller = [row["served"] for row in summary["sizes_tried"] if row["fleet"] < summary["fleet"]]
        assert summary["served"] == 108 or 0 < max(smaller) < 108
    assert studied.summary["headline_uptake_pct"] == 20 and studied.summary["ceiling"]["uptake_pct"] == 100


def test_each_row_is_that_of_a_result_that_can_be_verified(studied):
    for row in studied.table.itertuples():
        result = studied.result(row.answer, row.uptake_pct)
        alone, shared = result.measures.iloc[0], result.measures.loc[result.best]
        assert result.verify().empty and result.summary["takers"] == row.takers
        if row.answer != "fleet":
            assert row.km_alone - row.km_shared == pytest.approx(alone["vehicle_km"] - shared["vehicle_km"])
            assert [row.taxis_alone, row.empty_km_alone] == [alone["fleet"], alone["empty_km"]]
            assert [row.taxis_shared, row.empty_km_shared] == [shared["fleet"], shared["empty_km"]]
    with pytest.raises(taxishare.InputError, match="Unknown part 'fleet-30'"):
        studied.result("fleet", 30)


def test_hours_and_areas_add_up_to_the_whole(studied):
    whole = studied.table.set_index(["answer", "uptake_pct"])
    for parts in (studied.by_hour, studied.by_area):
        sums = parts.groupby(["answer", "uptake_pct"])[["rides", "km_alone", "km_saved"]].sum().loc[whole.index]
        assert np.allclose(
            sums, whole[["rides", "km_alone"]].assign(saved=whole["km_alone"] - whole["km_shared"]), atol=1e-3
        )
    assert (
        studied.by_area.crs == 4326
        and studied.by_area.is_valid.all()
        and list(studied.by_hour["hour"].unique()) == [8, 9]
    )


def test_the_command_needs_no_option_even_on_roads_without_speeds(cli, tmp_path):
    table([call._replace(duration_s=400) for call in CALLS]).to_csv("my rides.csv", index=False)
    roads = write_roads(tmp_path / "roads", [(p, q, np.nan) for p, q, _ in MAIN])
    arguments = ["study", "my rides.csv", "--crs", "EPSG:32630", "--roads", roads, "--areas", west_and_middle()]
    summary = json.loads(cli(*arguments, "--json").out)
    assert summary == json.loads((tmp_path / "taxishare-study/summary.json").read_text()) | {
        "seconds": summary["seconds"]
    }
    quoted = '"my rides.csv"' if sys.platform == "win32" else "'my rides.csv'"
    assert summary["command"].startswith(f"taxishare study {quoted} --crs") and summary["at_full_demand"] is None
    written = pd.read_csv("taxishare-study/study.csv")
    assert list(written["uptake_pct"]) == [10, 30, 100] * 3 and "cost_per_ride_alone" not in written
    assert f"'{FORMULA}" in set(pd.read_csv("taxishare-study/by_area.csv")["area"])
    printed = cli(*arguments).out
    assert "If 30% of riders agreed to share" in printed and "each km with --cost-km" in printed
    assert "Every promise is kept" in cli("verify", "--run", "taxishare-study/parts/fleet-100").out
    assert "holds a study. Give one of its" in cli("report", "--run", "taxishare-study", code=2).err
    assert "holds a study, of which" in cli("demo", "--out", "taxishare-study", code=2).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give the rides to study as INPUT, or else --demo"),
        (["none.csv"], "A study needs roads"),
        (["none.csv", "--roads", "x", "--uptake", "10,200"], "--uptake, in per cent, must be"),
        (["--demo", "--uptake", "10;30"], "--uptake takes numbers with commas"),
        (["--demo", "--cost-km", "-1"], "--cost-km must be a number"),
        (["--demo", "--cost-taxi", "-1"], "--cost-taxi must be a number"),
        (["--demo", "--seeds", "0"], "--seeds must be"),
        (["--demo", "--sample", "0"], "--sample, in per cent, must be"),
        (["--demo", "--reposition", "forecast"], "needs earlier rides to learn from. Give --history"),
        (["--demo", "--fleet", "9", "--serve", "90"], "--serve goes only with --fleet auto"),
        (["--demo", "--areas", "x"], "takes no options for reading"),
    ],
)
def test_bad_options(cli, arguments, message):
    assert message in cli("study", *arguments, code=2).err


def test_service_that_no_fleet_can_give_is_refused():
    with pytest.raises(taxishare.InputError, match=r"No fleet .*that was tried.*serves 100% of the 3 calls"):
        taxishare.study(
            town(*CALLS[:2], Call("c", 30, 4000, 0)),
            taxishare.Rules(max_wait=0),
            serve=100,
            policy="insert",
            uptake=100,
            noise=0,
            margin=900,
        )


@pytest.mark.parametrize(("last_s", "is_short"), [(600, True), (7200, False)])
def test_a_short_period_is_warned_of(last_s, is_short):
    found = taxishare.study(town(Call("a", 0, 0, 3000), Call("b", last_s, 0, 3000)), uptake=100, fleet=2)
    warned = [caveat for caveat in found.summary["caveats"] if caveat.startswith("These rides span only")]
    assert [caveat[:65] for caveat in warned] == [
        "These rides span only 10 minutes, and one takes 5.5 minutes on av"
    ] * is_short


def test_a_parts_caveats_are_only_of_the_fleet_that_the_study_uses():
    found = taxishare.study(
        taxishare.demo_city(6000).select(hours="17-19"),
        uptake=100,
        fleet=25,
        pass_over=True,
        solvers=["greedy"],
        seeds=1,
    )
    overloaded = {
        part: [caveat.split(" was overloaded")[0] for caveat in caveats if "was overloaded" in caveat]
        for part, caveats in found.summary["caveats_of_parts"].items()
    }
    assert (overloaded["fleet-0"], overloaded["fleet-100"]) == (["The fleet with no sharing"], ["The shared fleet"])
    assert sum("was overloaded" in warning for warning in found.summary["warnings"]) == 2


@pytest.mark.parametrize(("discount", "loses"), [(1, False), (90, True)])
def test_the_headline_says_when_the_discount_costs_more_than_sharing_saves(discount, loses):
    rides, money = town(Call("a", 0, 0, 3000), Call("b", 0, 0, 3000)), {"tariff": (5, 1, 0), "cost_km": 1}
    summary = taxishare.study(rides, uptake=100, taxis=taxis_at(0, 0), discount=discount, **money).summary
    fleet = summary["answers"][-1]
    assert (fleet["margin_per_ride_shared"] < fleet["margin_per_ride_alone"]) == loses
    assert summary["headline"][-1].endswith("they are offered here would lower the margin.") == loses
