"""Who agrees to share in a plan, and what delay she accepts."""

import hashlib
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import taxishare
from taxishare.model.offer import Offer
from tests.cities import Ride, city, random_city
from tests.towns import Call, random_town, town

#: b waits 30 s for a's taxi. Her ride is 1 km long and takes 100 s.
PAIR = Ride("a", 0, [0, 3000]), Ride("b", 20, [500, 1500])


def agrees(ride, uptake, seed=0):
    """As docs/study.md states it."""
    return (
        int.from_bytes(hashlib.blake2b(f"{seed}:{ride}".encode(), digest_size=16).digest()[:8]) / 2**64 < uptake / 100
    )


def takers(result):
    return set(result.passengers.to_frame().query("taker")["passenger"])


def test_each_ride_draws_from_its_id_and_the_seed():
    rides = taxishare.demo_city(2000)
    found = {pct: takers(taxishare.run(rides, uptake=pct, solvers=["online"])) for pct in (0, 20, 30)}
    assert found[0] == set() and found[20] < found[30] == {ride for ride in rides.ids if agrees(ride, 30)}
    assert 540 < len(found[30]) < 660
    morning = taxishare.run(rides.select(hours="7-9"), uptake=30, solvers=["online"])
    assert takers(morning) == found[30] & set(morning.passengers.ids)
    assert takers(taxishare.run(rides, uptake=30, seed=1, solvers=["online"])) != found[30]


@pytest.mark.parametrize("model", ["no-detour", "detour"])
def test_the_plan_is_that_of_the_takers_with_the_others_alone(engine, model):
    rides = random_town(3, 24, needs=True)[0] if model == "detour" else random_city(3, 24, needs=True, spread_s=150)
    found = taxishare.run(rides, model=model, engine=engine, uptake=60, seed=4, objective="distance")
    is_taker = np.array([agrees(ride, 60, 4) for ride in rides.ids]) & (rides.needs[:, 2] > 0)
    alone = taxishare.run(rides.take(np.flatnonzero(is_taker)), model=model, engine="embedded", objective="distance")
    saved_km = [result.measures["vehicle_km"].diff(-len(result.solvers)).iloc[0] for result in (found, alone)]
    assert saved_km[0] == pytest.approx(saved_km[1]) and saved_km[0] > 0
    assert found.edges[["a", "b"]].equals(alone.edges[["a", "b"]])
    summary = found.summary
    assert (summary["takers"], summary["uptake_pct"]) == (is_taker.sum(), 60)
    assert (
        summary["plans"]["optimal"]["takers_km_saved_pct"] == alone.summary["plans"]["optimal"]["vehicle_km_saved_pct"]
    )
    assert found.verify(found.assignments).attrs["caveats"] == found.verify().attrs["caveats"]
    assert found.verify().empty


@pytest.mark.parametrize(("value_of_time", "trips"), [(240, 1), (241, 2)])
def test_she_accepts_the_delay_that_her_discount_is_worth(engine, value_of_time, trips):
    # b's fare is 2 + 3 + 5, and a fifth of that is worth 30 s at 240 an hour.
    terms = {"discount": 20, "value_of_time": value_of_time, "value_of_time_spread": 0, "tariff": (2, 3, 3)}
    found = taxishare.run(city(*PAIR), engine=engine, **terms)
    assert list(found.measures["trips"]) == [2, trips, trips, trips]
    # a pays 2 + 9 + 15. The discount is given whether or not they share.
    assert list(found.measures["revenue"]) == [36, 28.8, 28.8, 28.8]
    assert f"b accepts a delay of at most {31 - trips} s" in found.explain("b").text


def test_limits_add_up_along_a_trip_on_both_engines(store):
    terms = {"discount": 10, "value_of_time": 12, "tariff": (1, 1, 0), "uptake": 90}
    for model, rides in (("no-detour", random_city(8, 22, spread_s=150)), ("detour", random_town(8, 16)[0])):
        embedded = taxishare.run(rides, model=model, engine="embedded", **terms)
        store.graph(store.load(rides, name=model), model=model, **terms)
        unlimited = taxishare.run(rides, model=model, engine="embedded", uptake=90).summary["feasible_trips"]
        for stored in (store.solve(model), store.result(model)):
            assert len(rides) < stored.summary["feasible_trips"] == embedded.summary["feasible_trips"] < unlimited
            pd.testing.assert_frame_equal(stored.assignments, embedded.assignments)
        assert (embedded.assignments["delay_s"] <= embedded.assignments["accepted_delay_s"]).all()


def test_the_rules_still_limit_one_who_would_accept_more():
    generous = {"discount": 50, "value_of_time": 0.01, "tariff": (9, 0, 0)}
    assert list(taxishare.run(city(*PAIR), taxishare.Rules(max_delay=29), **generous).measures["trips"]) == [2] * 4


def test_values_of_time_are_log_normal_around_the_given_one():
    offer, fares = Offer(discount=100, value_of_time=20), np.full(20_000, 1e4)
    values = 3600 * fares / offer.delay_worth_s(fares, chances := offer.chances(map(str, range(20_000))))
    assert np.median(values) == pytest.approx(20, rel=0.02) and np.log(values).std() == pytest.approx(0.4, rel=0.02)
    assert abs(np.corrcoef(chances.T)[0, 1]) < 0.03


def test_fares_come_from_the_input_and_missing_ones_are_priced_like_the_others():
    rides = replace(city(*PAIR, Ride("c", 9000, [0, 2000])), fare=np.array([9, np.nan, -4]))
    summary = taxishare.run(rides, discount=50).summary
    assert (summary["baseline"]["revenue"], summary["plans"]["optimal"]["discounts"]) == (18, 9)
    assert "missing: 2. They are priced at 3.00 a km" in summary["caveats"][0]
    assert taxishare.run(rides, tariff=(1, 0, 0)).summary["baseline"]["revenue"] == 3


def test_the_checker_refuses_a_plan_that_ignores_the_offer():
    rides = town(Call("a", 0, 0, 3000), Call("b", 20, 500, 1500))
    shared = taxishare.run(rides, model="detour").assignments.query("solver == 'optimal'")[["trip", "seq", "passenger"]]
    assert taxishare.verify(shared, rides, model="detour").empty
    assert set(taxishare.verify(shared, rides, model="detour", uptake=0)["promise"]) == {"max_co_riders"}
    impatient = {"discount": 1, "value_of_time": 100, "tariff": (1, 0, 0)}
    assert set(taxishare.verify(shared, rides, model="detour", **impatient)["promise"]) == {"max_delay"}


def test_an_offer_is_saved_and_does_not_stick_to_the_rides(tmp_path):
    found = taxishare.run(
        random_town(3, 20)[0], model="detour", uptake=50, discount=9, value_of_time=3, tariff=(4, 1, 0)
    )
    found.write(tmp_path / "out")
    opened = taxishare.open_result(tmp_path / "out")
    pd.testing.assert_frame_equal(opened.assignments, found.assignments)
    assert opened.summary | {"seconds": 0} == found.summary | {"seconds": 0} and opened.verify().empty
    again = taxishare.run(opened.passengers, model="detour").summary
    assert (again["takers"], again["offer"]) == (20, None)
    outsider = next(ride for ride in found.passengers.ids if ride not in takers(found))
    assert f"At an uptake of 50%, {outsider} does not agree to share" in opened.explain(outsider).text


def test_running_again_with_another_uptake_replaces_the_graph(store):
    for uptake, edges in ((100, 1), (0, 0), (100, 1)):
        assert store.run(city(*PAIR), name="v", uptake=uptake).summary["edges"] == edges
        agreeing = store.cypher("MATCH (p:Passenger {scenario: $scenario}) RETURN p.taker AS taker")["taker"]
        assert list(agreeing) == [bool(uptake)] * 2 and list(store.scenarios()["uptake_pct"]) == [uptake]


def test_days_that_are_kept_are_not_used_for_another_uptake(tmp_path):
    def summary(**offer):
        return taxishare.run(city(*PAIR), split_by="day", keep_windows=tmp_path, **offer).summary

    found = [summary(), summary(uptake=0), summary(uptake=0)]
    assert [(s["plans"]["optimal"]["trips"], s["split"]["resumed"]) for s in found] == [(1, 0), (2, 0), (2, 1)]


def test_every_headline_says_who_agrees(cli):
    assert "riders aboard. This assumes that everyone agrees to share.\n" in cli("demo").out
    assert "This is at an uptake of 30%, with 1," in cli("demo", "--uptake", 30).out
    unwilling = taxishare.run(city(*PAIR, Ride("c", 0, [0, 900], max_co_riders=0)))
    assert "everyone agrees to share, except 1 ride for which" in unwilling._repr_html_()
    priced = json.loads(cli("demo", "--discount", 10, "--value-of-time", 20, "--tariff", "3,1,0", "--json").out)
    assert priced["offer"]["tariff"] == [3, 1, 0] and "median of 20 an hour" in " ".join(priced["assumptions"])


def test_sweeping_the_uptake(tmp_path):
    rides = taxishare.demo_city(1500)
    table = taxishare.sweep(rides, {"uptake": [100, 50]}, solvers=["greedy"], out=tmp_path).query("solver == 'greedy'")
    runs = [taxishare.run(rides, uptake=pct, solvers=["greedy"]).summary for pct in (50, 100)]
    assert table[["takers", "trips"]].to_numpy().tolist() == [
        [s["takers"], s["plans"]["greedy"]["trips"]] for s in runs
    ]
    assert (tmp_path / "sweep_uptake.png").exists()
    fixed = taxishare.sweep(rides, {"capacity": [4]}, solvers=["greedy"], uptake=50)
    assert list(fixed["trips"]) == [1500, runs[0]["plans"]["greedy"]["trips"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--uptake", 101], "--uptake, in per cent, must be a number from 0 to 100"),
        (["--discount", -1], "--discount, in per cent, must be"),
        (["--tariff", "2,1"], "--tariff takes 3 numbers"),
        (["--tariff", "2,1,x"], "--tariff takes numbers"),
        (["--tariff", "2,1,nan"], "Each part of --tariff must be a number"),
        (["--value-of-time", 0], "--value-of-time, in money an hour, must be"),
        (["--value-of-time", 20, "--discount", 10], "needs fares, and these rides have none. Name their column with"),
    ],
)
def test_bad_terms(cli, arguments, message):
    assert message in cli("demo", *arguments, code=2).err


def test_terms_that_do_nothing_or_too_much_come_with_a_warning():
    assert "the discount changes nothing" in taxishare.run(city(*PAIR), discount=10).summary["caveats"][0]
    assert (
        "accept no delay at all" in taxishare.run(city(*PAIR), value_of_time=9, tariff=(1, 1, 1)).summary["caveats"][0]
    )
