"""explain and verify."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import taxishare
from tests import naive
from tests.cities import START_S, Ride, city, random_city, random_rules, village


@pytest.mark.parametrize(
    ("b", "words"),
    [
        (Ride("b", 20, [500, 1500]), "b can board a's taxi after a wait of 30 s. They ride 1,000 m together"),
        (Ride("b", -262, [500, 1500]), "b's wait is 312 s, 12 s over the limit of 300 s (max_wait)"),
        (Ride("b", 0, [(500, 130), 1500]), "b's origin to a's route is 130 m, 30 m over the limit of 100 m (radius)"),
        (Ride("b", 0, [500, 650]), "150 m, 50 m under the limit of 200 m (min_shared)"),
        (Ride("b", 70, [500, 1500]), "the taxi passes before she calls"),
        (Ride("b", 0, [500, 1500], party=4), "the number aboard is 5, 1 over the limit of 4 (capacity)"),
        (Ride("b", 0, [500, 1500], max_co_riders=0), "riding with b is 1, 1 over the limit of 0 (max_co_riders)"),
    ],
)
def test_a_pair_is_explained_with_its_numbers(b, words):
    assert words in taxishare.explain(city(Ride("a", 0, [0, 2000]), b), "a", "b").text


@pytest.mark.parametrize("seed", range(8))
def test_explanations_agree_with_the_edges(seed):
    passengers, rules = random_city(seed, needs=seed % 2), taxishare.Rules(**random_rules(seed))
    edges = naive.edges(passengers, rules)
    for a, b in combinations(passengers.ids, 2):
        found = taxishare.explain(passengers, a, b, rules)
        assert found.shares == ((a, b) in edges or (b, a) in edges)
        assert (f"{b} can board" in found.text) == ((a, b) in edges)


def test_a_trip_stop_by_stop():
    found = taxishare.run(village()).explain("c")
    assert "shares trip 1 with a, b. She waits 10 s, walks 70 m" in found.text
    assert found.table[["odometer_m", "event", "passenger", "aboard"]].to_numpy().tolist() == [
        [0, "boards", "a", 1],
        [500, "boards", "b", 2],
        [1500, "alights", "b", 1],
        [2000, "boards", "c", 2],
        [3500, "alights", "c", 1],
        [4000, "alights", "a", 0],
    ]


def test_why_she_rides_alone():
    assert "nobody can share with her" in taxishare.run(village()).explain("g").text
    three = city(Ride("a", 0, [0, 4000]), Ride("b", 5, [100, 3900]), Ride("c", 9, [1000, 2000]))
    full = taxishare.run(three, taxishare.Rules(capacity=2)).explain("c", solver="online")
    assert list(full.table["partner"]) == ["a", "b"] and "(capacity)" in full.table["why_not"][0]
    early = taxishare.run(city(Ride("b", 0, [500, 1500]), Ride("a", 10, [0, 2000]))).explain("b", solver="online")
    assert "would fit" in early.table["why_not"][0]


def test_unknown_and_dropped_passengers():
    with pytest.raises(taxishare.InputError, match=r"Unknown ride 'demo-00012'\. Nearest: demo-0012"):
        taxishare.explain(taxishare.demo_city(3000), "demo-00012", "demo-0001")
    rides = pd.DataFrame({"id": ["x", "y"], "time": 0, "route": ["[[9,1],[9,1.004]]", "[]"]})
    with pytest.raises(taxishare.InputError, match="dropped as too_few_points"):
        taxishare.explain(taxishare.read(rides, interval_s=60), "x", "y")


def plan(*trips):
    return pd.DataFrame(
        [(number, who) for number, trip in enumerate(trips) for who in trip], columns=["trip", "passenger"]
    )


@pytest.mark.parametrize(
    ("trips", "rules", "broken"),
    [
        (["abc", "ef", "g"], {}, []),
        (["abc", "ef"], {}, [("g", "once")]),
        (["abc", "ef", "g", "b", "z"], {}, [("b", "once"), ("z", "unknown")]),
        (["acb", "ef", "g"], {}, [("b", "order")]),
        (["abc", "ef", "g"], {"max_wait": 29}, [("b", "max_wait"), ("f", "max_wait")]),
        (["abc", "ef", "g"], {"radius": 35}, [("c", "radius")]),
        (["abc", "e", "f", "g"], {"capacity": 1}, [("b", "capacity"), ("c", "capacity")]),
    ],
)
def test_verify_names_each_broken_promise(trips, rules, broken):
    findings = taxishare.verify(plan(*trips), village(), taxishare.Rules(**rules))
    assert list(zip(findings["passenger"], findings["promise"], strict=True)) == broken


def test_verify_checks_stated_times():
    rows = taxishare.run(village(), solvers=["greedy"]).assignments
    assert taxishare.verify(rows[::-1].drop(columns="seq"), village()).empty
    rows.loc[1, "board_time"] = pd.Timestamp(START_S + 400, unit="s", tz="UTC")
    rows.loc[4, "wait_s"] = 0
    findings = taxishare.verify(rows, village())
    assert findings[["passenger", "line", "promise"]].to_numpy().tolist() == [
        ["b", 2, "board_time"],
        ["b", 2, "max_wait"],
        ["f", 5, "wait_s"],
    ]


@pytest.mark.parametrize("seed", range(8))
def test_verify_agrees_with_brute_force(seed):
    passengers, rules = random_city(seed, 18, needs=seed % 2, spread_s=200), taxishare.Rules(**random_rules(seed))
    feasible, random = naive.boarding_orders(passengers, rules), np.random.default_rng(seed)
    loose = list(
        naive.boarding_orders(
            passengers, taxishare.Rules(capacity=6, max_wait=600, max_detour=900, radius=rules.radius)
        )
    )
    orders = [loose[at] for at in random.permutation(len(loose))[:400]]
    findings = taxishare.verify(plan(*orders), passengers, rules).query("promise != 'once'")
    assert set(findings["trip"].astype(int)) == {number for number, order in enumerate(orders) if order not in feasible}


def test_an_edge_is_not_enough_to_share(engine):
    """b's origin is where a alights. With no least stretch they have an edge, but the taxi is empty by then."""
    passengers, rules = city(Ride("a", 0, [0, 1000]), Ride("b", 50, [1000, 2000])), taxishare.Rules(min_shared=0)
    result = taxishare.run(passengers, rules, engine=engine)
    assert (len(result.edges), result.summary["feasible_trips"]) == (1, 2)
    pair = result.explain("a", "b")
    assert not pair.shares and "a has left to ride when b boards is 0 s, 1 s under the limit" in pair.text
    assert "nobody can share with her" in result.explain("a").text
    if engine == "databases":
        store = taxishare.Store()
        assert store.query("partners", {"passenger": "a"}).empty
        assert store.query("best_connected").empty and store.query("could_share_but_alone").empty
        for name in ("sharing_by_hour", "corridors", "pickup_hot_spots"):
            assert store.query(name)["could_share"].sum() == 0
