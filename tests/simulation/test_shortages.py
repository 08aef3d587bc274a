"""Fleets that are too small or in the wrong place, and what the output says of them."""

from dataclasses import replace

import numpy as np
import pytest

import taxishare
from taxishare.model.passengers import call_order
from tests.simulation.fleets import simulated, story, taxis_at
from tests.towns import Call, street, town

LONG_STREET = street(*((x, 0) for x in range(0, 20_001, 100)))


def caveats(found, words):
    return [caveat for caveat in found.summary["caveats"] if words in caveat]


@pytest.mark.parametrize("policy", ["insert", "batch"])
def test_no_taxi_is_too_far_to_be_sent_in_the_end(policy):
    """The calls are 2,000 s from the taxi."""
    calls = [Call(f"p{n:02}", 300 * n, 20_000, 19_500) for n in range(30)]
    found = simulated(calls, [0], roads=LONG_STREET, policy=policy, reposition="refusals")
    assert list(found.served["passenger"][-5:]) == [call.id for call in calls[-5:]]
    assert story(simulated(calls[:5], [0], roads=LONG_STREET, policy=policy, reposition="refusals")) == []


@pytest.mark.parametrize(("reposition", "advice"), [("none", '`reposition="refusals"`'), ("refusals", '"forecast"')])
def test_idle_taxis_beside_refusals_are_warned_of(reposition, advice):
    calls = [Call(f"p{n:02}", 60 * n, 20_000, 19_500) for n in range(12)]
    (warning,) = caveats(simulated(calls, [0, 0, 0], roads=LONG_STREET, reposition=reposition), "stood idle")
    assert warning.startswith("12 of the 12 refused calls") and "on average 3 of 3" in warning and advice in warning


def test_a_fleet_that_is_all_at_work_gets_no_such_warning():
    found = simulated([Call(f"p{n:02}", 10 * n, 0, 4000, party=4) for n in range(15)], [0], policy="insert")
    assert found.summary["refused"] == 14 and not caveats(found, "stood idle")


def test_standing_taxis_are_counted():
    """A drives from 100 s to 300 s and again from 1,000 s to 1,100 s, and B never moves."""
    calls = [Call("a", 100, 1000, 2000), Call("b", 1000, 2000, 3000)]
    found = simulated(calls, [0, 20_000], roads=LONG_STREET, policy="insert")
    shifts = found._record.outcomes["insert"].shifts
    times_s = shifts.instance.alone.pickup_s[0] + np.array([-1, 0, 150, 200, 899, 900, 1000])
    assert shifts.standing_idle(times_s).tolist() == [2, 1, 1, 2, 2, 1, 2]


def calls_in_town(count, every_s, one_in, out_to_m):
    """One call in so many leads far out of town, from where nobody rides back."""
    random = np.random.default_rng(0)
    ends = [(500 * a, 500 * b) for a, b in (random.choice(4, 2, replace=False).tolist() for _ in range(count))]
    return [Call(f"p{n:04}", every_s * n, a, b if n % one_in else out_to_m, party=4) for n, (a, b) in enumerate(ends)]


def test_a_rush_in_another_district_draws_the_idle_taxis_at_once():
    """The rush is 400 s or more from the taxis, which are enough for it."""
    calls = [Call(f"q{n:03}", 20 * n, 500 + 500 * (n % 4), 2500 + 500 * (n % 3), party=4) for n in range(150)]
    rush = [Call(f"r{n:03}", 3000 + 10 * n, 8000, 5000, party=4) for n in range(240)]
    found = simulated(calls + rush, [0] * 60, roads=LONG_STREET, reposition="refusals")
    assert found.summary["refused"] < len(rush) / 6


def test_a_large_fleet_that_is_all_at_work_passes_over_costly_calls_though_it_misses_few():
    calls = calls_in_town(2400, every_s=3, one_in=12, out_to_m=6000)
    choosy, fair = (
        simulated(calls, [0] * 48, roads=LONG_STREET, reposition="refusals", pass_over=how).summary["served"]
        for how in (True, False)
    )
    assert fair > 0.85 * len(calls) and choosy > 1.035 * fair


def test_an_overloaded_fleet_serves_more_by_passing_over_costly_calls_and_says_so():
    calls = calls_in_town(900, every_s=12, one_in=6, out_to_m=3500)
    choosy, fair = (
        simulated(calls, [0] * 8, roads=LONG_STREET, reposition="refusals", **how) for how in ({"pass_over": True}, {})
    )
    assert "passed_over" not in set(fair.refused["reason"])
    passed_over = choosy.refused.query("reason == 'passed_over'")["passenger"]
    assert len(passed_over) == choosy.summary["refusals"]["passed_over"] > 0
    assert "pass" in choosy.explain(passed_over.iloc[0]).text
    assert choosy.summary["served"] > fair.summary["served"]
    assert len(caveats(choosy, "The shared fleet was overloaded")) == 1 and not caveats(fair, "overloaded")


@pytest.mark.parametrize("seed", range(3))
def test_a_call_that_loses_her_place_and_is_then_passed_over_has_that_reason(seed):
    """Many records have whole minutes, so that each call is first seen in a batch, and has no reason from before."""
    rides = taxishare.demo_city(6000, seed=seed).select(hours="17-19")
    pickup_s = rides.pickup_s // 60 * 60
    found = taxishare.simulate(
        replace(rides, pickup_s=pickup_s).take(call_order(pickup_s, rides.ids)), fleet=25, pass_over=True
    )
    for fleet in (found.summary, found.summary["baseline"]):
        assert fleet["served"] + sum(fleet["refusals"].values()) == len(rides) and fleet["refusals"]["passed_over"]
    assert caveats(found, "The fleet with no sharing was overloaded") and found.verify().empty


def test_passing_over_beats_insert_with_a_small_fleet_that_is_not_all_at_work(data):
    """Most calls are too far from any of these taxis, so a good many of those are idle."""
    porto = taxishare.read(data / "porto/train_1500.csv", roads=data / "roads/porto", assume_speed_kmh=30, repair=False)
    plain, batch = (
        taxishare.simulate(porto, fleet=5, reposition="none", **how).summary
        for how in ({"policy": "insert"}, {"pass_over": True})
    )
    assert batch["served"] > plain["served"] and batch["km_per_served"] < 0.95 * plain["km_per_served"]


def test_a_call_that_waits_for_the_batch_of_a_users_policy_is_no_miss():
    def at_batch_times(calls, fleet):
        for call in fleet.waiting if fleet.is_batch_time else ():
            if not fleet.taxi_of(call):
                fleet.assign(fleet.nearest(call.origin)[0], [call.pickup, call.dropoff])

    found = simulated([Call("a", 5, 500, 1500)], [0, 2000], policy=at_batch_times, reposition="refusals")
    assert story(found) == ["A +a 80", "A -a 180"]


def test_a_sweep_warns_once_and_keeps_each_points_figures_in_its_rows():
    rides = town(*(Call(f"p{n:02}", 60 * n, 20_000, 19_500) for n in range(12)), roads=LONG_STREET)
    table = taxishare.sweep(rides, {"max_wait": [300, 1400]}, taxis=taxis_at(0, 0), policy="insert")
    assert sum("stood idle" in caveat for caveat in table.attrs["caveats"]) == 1
    assert table["caveat"].str.startswith("12 of the 12 refused calls").all()


def test_idle_taxis_are_sent_towards_refusals_unasked():
    rides = town(*(Call(f"p{n:02}", 300 * n, 20_000, 19_500) for n in range(30)), roads=LONG_STREET)
    usual, standing = (taxishare.simulate(rides, taxis=taxis_at(0), **how) for how in ({}, {"reposition": "none"}))
    assert usual.summary["served"] > standing.summary["served"] == 0
