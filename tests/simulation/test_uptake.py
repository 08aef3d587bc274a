"""A fleet in which only some riders agree to share."""

import pandas as pd
import pytest

import taxishare
from tests.model.test_offer import agrees
from tests.plugins.test_policies import nearest_taxi
from tests.simulation.fleets import judge, taxis_at
from tests.towns import Call, random_town, town

TERMS = {"discount": 20, "value_of_time": 15, "tariff": (2, 2, 0)}


@pytest.mark.parametrize("policy", ["insert", "batch", nearest_taxi])
def test_the_others_ride_alone_in_the_same_fleet(policy):
    rides, calls, roads = random_town(4, 40, spread_s=600)
    starts = [roads[at][0] for at in (0, 11, 23, 35)]
    found = taxishare.simulate(rides, taxis=taxis_at(*starts), policy=policy, uptake=70)
    judge(found, [call if agrees(call.id, 70) else call._replace(max_co_riders=0) for call in calls], roads, starts)
    served = found.served
    assert list(served["taker"]) == [agrees(ride, 70) for ride in served["passenger"]] and not served["taker"].all()
    assert served["shares"].any() or policy is nearest_taxi


@pytest.mark.parametrize("policy", ["insert", "batch"])
def test_only_those_who_choose_to_share_walk(engine, policy):
    rides, how = random_town(6, 40, spread_s=600)[0], {"fleet": 5, "policy": policy, "walk": 200, "name": "v"}
    found = taxishare.simulate(rides, uptake=60, engine=engine, **TERMS, **how)
    takers, others = found.served.query("taker"), found.served.query("not taker")
    assert takers["walk_m"].any() and not (others["walk_m"].any() or others["shares"].any())
    assert found.served["accepted_delay_s"].isna().all() and all(agrees(ride, 60) for ride in takers["passenger"])
    # With no sharing there is no discount.
    plain = taxishare.simulate(rides, engine="embedded", **how).summary["baseline"]
    assert plain.items() <= found.summary["baseline"].items() and found.summary["baseline"]["discounts"] == 0
    found.write("out")
    stored = [taxishare.Store().result("v")] if engine == "databases" else []
    for opened in (taxishare.open_result("out"), *stored):
        pd.testing.assert_frame_equal(opened.measures, found.measures)
        assert opened.verify().empty and opened.served.equals(found.served)


@pytest.mark.parametrize(
    ("terms", "chooses"),
    [
        ({}, True),
        ({"discount": 2.9}, False),
        ({"sharing_penalty": 1.16}, False),
        ({"discount": 0, "sharing_penalty": 1}, False),
    ],
)
def test_she_shares_if_her_discount_is_worth_what_she_expects_to_lose(terms, chooses):
    # Nobody joins her, so she loses 15% of 200 s. That is worth 0.3, which is 3% of her fare.
    usual = {"discount": 3, "value_of_time": 36, "value_of_time_spread": 0, "tariff": (10, 0, 0), "policy": "insert"}
    rides, rules = town(Call("a", 0, 1000, 3000)), taxishare.Rules(stop_time=0)
    found = taxishare.simulate(rides, rules, taxis=taxis_at(0), **usual | terms)
    # Her taxi takes 100 s to come, which is far more than her discount is worth. She is served all the same.
    assert (found.summary["served"], found.summary["takers"], found.summary["revenue"]) == (
        1,
        chooses,
        10 - 0.3 * chooses,
    )
    assert f"a chooses {'' if chooses else 'not '}to share" in found.explain("a").text
    assert taxishare.verify(
        found.stops, rides, rules, taxis=taxis_at(0), value_of_time=36, discount=3, tariff=(10, 0, 0)
    ).empty


@pytest.mark.parametrize("seed", range(3))
def test_riders_settle_on_the_extra_time_that_they_cause(seed):
    rides, terms = taxishare.demo_city(8000, seed=seed).select(hours="17-19"), {"fleet": 150, "policy": "insert"}
    found = taxishare.simulate(rides, **TERMS | {"discount": 10, "value_of_time_spread": 0}, **terms)
    choice, served = found.summary["offer"]["choice"], found.served.set_index("passenger")
    alone = found.passengers.to_frame().set_index("passenger")
    expected_s = choice["extra_s"] + choice["extra_share"] * alone["duration_s"]
    worth = 15 * (1.15 * (alone["duration_s"] + expected_s) - alone["duration_s"]) / 3600
    assert (
        alone["taker"].equals(0.1 * (2 + 2 * alone["length_m"] / 1000) >= worth) and 0.1 < alone["taker"].mean() < 0.9
    )
    before_s = taxishare.simulate(rides, uptake=0, **terms).served.set_index("passenger")["delay_s"]
    extra_s = (served["delay_s"] - before_s)[served.index[served["taker"]]].dropna()
    assert (
        expected_s[extra_s.index].mean() == pytest.approx(extra_s.mean(), abs=3 * extra_s.sem()) and extra_s.mean() > 20
    )
    assert any("likely too high" in caveat for caveat in found.summary["caveats"])


@pytest.mark.parametrize("how", [{"fleet": 40}, {"fleet": 40, "uptake": 50}, {"fleet": "auto", "seeds": 1}])
def test_an_anchor_sets_the_reluctance(how):
    def summary(discount):
        rides = taxishare.demo_city(1200).select(hours="17-19")
        return taxishare.simulate(
            rides, policy="insert", anchor=(25, 20), **TERMS | {"discount": discount}, **how
        ).summary

    less, known, more = map(summary, (15, 20, 30))
    assert known["takers"] == round(known["passengers"] / 4) and less["takers"] < known["takers"] < more["takers"]
    assert less["offer"]["choice"]["reluctance"] > 0 and not any("too high" in caveat for caveat in known["caveats"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--anchor", "25,20"], "--anchor is about riders who choose, and they choose only with a --value-of-time"),
        (["--sharing-penalty", 1.3], "--sharing-penalty is about riders who choose"),
        (["--value-of-time", 9, "--anchor", "25"], "--anchor takes 2 numbers"),
        (["--value-of-time", 9, "--anchor", "25,0"], "Each part of --anchor"),
        (["--value-of-time", 9, "--anchor", "25,20", "--uptake", 10], "fewer than that would even consider"),
        (["--value-of-time", 9, "--sharing-penalty", 0.5], "--sharing-penalty must be"),
    ],
)
@pytest.mark.parametrize("command", ["simulate", "study"])
def test_bad_terms_of_choice(cli, command, arguments, message):
    assert message in cli(command, "--demo", *arguments, code=2).err


def test_sweeping_the_uptake_of_a_fleet():
    rides = random_town(4, 40, spread_s=600)[0]
    table = taxishare.sweep(rides, {"uptake": [0, 100]}, fleet=4, policy="insert")
    assert list(table["sharing_pct"] > 0) == [False, False, False, True] and list(table["takers"]) == [0, 0, 40, 40]
    assert table["vehicle_km"][0] == table["vehicle_km"][1] == table["vehicle_km"][2]


def test_a_ride_that_allows_no_co_riders_still_walks():
    _, calls, roads = random_town(6, 40, spread_s=600)
    rides = town(*(call._replace(max_co_riders=0) for call in calls), roads=roads)
    found = taxishare.simulate(rides, fleet=5, policy="insert", walk=200)
    assert found.summary["takers"] == 0 and found.summary["walked_km"] > 0 and found.verify().empty
