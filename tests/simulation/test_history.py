"""What is learnt from earlier days: where taxis start, and the forecast."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

import taxishare
from taxishare.model.support.stages import Stages
from taxishare.options.fleets import FleetOptions
from taxishare.pipeline.fleet_scenario import inputs_of, scenario_of
from taxishare.solvers.simulation.forecast import Forecast
from tests.cities import START_S
from tests.flags import raises_in_flags
from tests.loader import road_files
from tests.simulation.fleets import commuters, judge, stops_of, taxis_at
from tests.towns import MAIN, Call, town

TODAY = {"start": "2024-05-15"}


def rides(days, **options):
    return [Call(*ride) for ride in commuters(days, **options)]


def test_taxis_start_where_earlier_days_began_or_the_summary_says_what_was_borrowed():
    yesterday = [Call("morning", -86_400, 3000, 0, 300), Call("evening", -50_000, 2000, 0, 200)]
    today = Call("a", 0, 0, 1000, 100)
    found = taxishare.simulate(town(*yesterday, today), fleet=3, **TODAY)
    assert np.allclose(found.taxis["lon"], taxis_at(3000, 2000, 3000)["lon"], rtol=0, atol=1e-6)
    assert (found.summary["borrowed"], found.summary["passengers"], list(found.taxis["vehicle"])) == (
        [],
        1,
        list("123"),
    )
    assert taxishare.simulate(town(today), fleet=3, history=town(*yesterday)).taxis.equals(found.taxis)

    alone = taxishare.simulate(town(today), fleet=1).summary
    assert alone["borrowed"] == ["starts", "paces"] and "borrowed" in alone["caveats"][0]
    given = taxishare.simulate(town(today), taxishare.Rules(speeds="network"), taxis=taxis_at(0)).summary
    assert (given["borrowed"], given["caveats"]) == ([], [])


def test_a_forecast_sends_taxis_back_to_where_people_call():
    calls, starts = rides(8), [0] * 8
    options = {"taxis": taxis_at(*starts), "rules": taxishare.Rules(max_wait=120), **TODAY}
    ways = {
        way: taxishare.simulate(town(*calls), reposition=way, **options) for way in ("none", "refusals", "forecast")
    }
    judge(ways["forecast"], calls[-30:], MAIN, starts)
    none, refusals, forecast = (found.summary for found in ways.values())
    assert none["served"] == 0 < refusals["served"] < forecast["served"]
    facts = forecast["forecast"]
    assert (facts["days"], facts["scored_days"]) == (7, 2)
    assert facts["method"] == min(facts["deviance"], key=facts["deviance"].get)


def test_the_mean_is_of_that_hour_and_weekday():
    """8 calls from 08:00 last Wednesday, and 40 on the Tuesday after. The hour has four quarters."""
    days = [(-7, 8), (-1, 40)]
    before = [
        Call(f"h{day}.{n}", 86_400 * day + 3599 * n // (count - 1), 0, 900) for day, count in days for n in range(count)
    ]
    options = FleetOptions(fleet=1, reposition="forecast", start=TODAY["start"])
    forecast = scenario_of(
        inputs_of(town(*before, Call("a", 0, 0, 900)), options), taxishare.Rules(), options, Stages()
    ).forecast
    assert (forecast.facts["method"], forecast.facts["deviance"]) == ("mean", {})
    assert [forecast.calls(START_S + 86_400 * day).tolist() for day in (0, 6, 1)] == [[2], [10], [6]]


def busy_and_quiet_days():
    """Some days have five times the calls of others, which only the day so far gives away."""
    random, calls = np.random.default_rng(1), []
    for ago, count in enumerate([500, 100, 500, 100, 500, 500, 100, 100, 500, 100, 500, 100, 100]):
        for at in random.integers(-4 * 3600, 4 * 3600, count).tolist():
            calls.append(
                Call(f"p{len(calls):05}", at - 86_400 * ago, *(100 * random.choice(41, 2, replace=False)).tolist())
            )
    return calls


@pytest.mark.parametrize("policy", ["insert", "batch"])
def test_trees_learn_from_the_day_so_far_and_from_nothing_later(policy):
    calls, options = busy_and_quiet_days(), {"fleet": 6, "reposition": "forecast", "policy": policy, **TODAY}
    whole = taxishare.simulate(town(*calls), **options)
    facts = whole.summary["forecast"]
    assert facts["method"] == "trees" and facts["simulated_deviance"]["trees"] < facts["simulated_deviance"]["mean"]
    for cut_s in (-5000, 450):
        part = taxishare.simulate(town(*(call for call in calls if call.pickup < cut_s)), **options)
        before, same = ([stop for stop in stops_of(found) if stop[3] < cut_s] for found in (whole, part))
        assert before == same and sum(stop[1] == "move" for stop in before) > 10


def test_a_forecast_needs_a_history_that_is_earlier_and_on_the_roads(monkeypatch):
    today, options = town(*rides(1)), {"fleet": 2, "reposition": "forecast"}
    with raises_in_flags(taxishare.InputError, match=r"no history.*--from.*--history"):
        taxishare.simulate(today, **options)
    with raises_in_flags(taxishare.InputError, match="--history has no ride before the first call"):
        taxishare.simulate(today, history=today, **options)
    elsewhere = town(Call("x", -86_400, (0, 9000), (900, 9000), 90), roads=None, straight_lines=True)
    with raises_in_flags(taxishare.InputError, match="No ride of --history is on these roads"):
        taxishare.simulate(today, history=elsewhere, **options)
    assert taxishare.simulate(today, history=town(*rides(2)), **options).summary["history_rides"] == 30

    monkeypatch.setitem(sys.modules, "sklearn.ensemble", None)
    with pytest.raises(taxishare.TaxishareError, match="'forecast' extra"):
        taxishare.simulate(town(*rides(5)), **options, **TODAY)


@pytest.mark.parametrize("way", ["days before", "--history", "Python"])
@pytest.mark.parametrize("dropped_today", [0, 3])
def test_the_warning_on_dropped_rides_counts_only_the_calls(cli, way, dropped_today):
    def day(date, dropped):
        frame = road_files.rides(*[((1000, 0), (0, 0))] * 4, *[((0, 0), (10, 0))] * dropped, duration_s=300)
        return frame.assign(id=date + frame["id"], pickup_time=pd.date_range(date, periods=len(frame), freq="907s"))

    roads, earlier, today = road_files.folder(), day("2024-01-01", 30), day("2024-01-02", dropped_today)
    for name, frame in {"earlier": earlier, "today": today, "both": pd.concat([earlier, today])}.items():
        frame.to_csv(f"{name}.csv", index=False)
    if way == "Python":
        said = taxishare.simulate(taxishare.read("both.csv", roads=roads), fleet=2, start="2024-01-02").summary["notes"]
    else:
        inputs = ("today.csv", way, "earlier.csv") if way == "--history" else ("both.csv", "--from", "2024-01-02")
        done = cli("simulate", *inputs, "--roads", roads, "--fleet", 2, "--json")
        said = json.loads(done.out)["notes"]
        assert done.err.count("rides were dropped") == bool(dropped_today) and "(30)" not in done.err
    warnings = [note.partition(". To")[0] for note in said if "dropped" in note]
    assert warnings == ["43% of the rides were dropped, most as too_short (3)"] * bool(dropped_today)


def test_the_last_bits_of_a_forecast_do_not_steer_the_fleet(monkeypatch):
    """They differ between processors, and the same seed must give the same stops on all."""
    rides, exact = taxishare.demo_city(1500, days=2), Forecast.calls

    def stops():
        return taxishare.simulate(rides, fleet=60, start="2024-05-15", policy="insert", reposition="forecast").stops

    usual, random = stops(), np.random.default_rng(0)
    monkeypatch.setattr(
        Forecast, "calls", lambda *given: (calls := exact(*given)) * random.normal(1, 1e-15, len(calls))
    )
    assert stops().equals(usual) and (usual["event"] == "move").any()
