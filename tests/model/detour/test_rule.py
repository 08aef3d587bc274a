"""The rule of a trip, on both engines: by hand at each limit, and against all permutations."""

import pytest

import taxishare
from taxishare.queries.neo4j import enumeration
from tests import engines
from tests.naive_detours import NaiveDetours
from tests.towns import MAIN, Call, random_detour_rules, random_town, street, town

#: a takes 300 s alone, and b 100 s. Fetching b from the side street adds 400 m and 40 s to a's way.
A, B = Call("a", 0, 0, 3000), Call("b", 0, (1000, 200), 1800)


def shared(explore, *calls, roads=MAIN, **rules):
    """The edges, and the metres of each shared boarding order, by their passengers' one-letter ids."""
    edges, orders = explore(town(*calls, roads=roads), "detour", **rules)
    return {a + b for a, b in edges}, {"".join(order): metres for order, metres in orders.items() if len(order) > 1}


def test_an_edge_has_its_four_legs(explore):
    edges, orders = explore(town(A, B), "detour")
    assert edges == {("a", "b"): (120, 1200, 220, 2200, 120, 1200, 120, 1200)}
    assert orders == {("a",): 3000, ("a", "b"): 3400, ("b",): 1000}


@pytest.mark.parametrize(
    ("rule", "enough", "too_little"),
    [
        # The taxi leaves a's origin at 30 s, and is at b's at 150 s.
        ("max_wait", 150, 149),
        # b alights at 280 s, and alone at 130 s.
        ("max_delay", 150, 149),
        # floor(300 s * 13.34%) is 40 s.
        ("max_stretch", 13.34, 13.33),
        ("stop_time", 180, 181),
        ("capacity", 2, 1),
    ],
)
def test_each_limit_at_its_boundary(explore, rule, enough, too_little):
    assert shared(explore, A, B, **{rule: enough}) == ({"ab"}, {"ab": 3400})
    assert shared(explore, A, B, **{rule: too_little}) == (set(), {})


def test_the_taxi_waits_and_that_is_delay_but_no_stretch(explore):
    # b calls 300 s after the taxi gets there. With her two stops and the side street, a is 400 s late.
    late = B._replace(pickup=450)
    assert shared(explore, A, late, max_delay=400, max_stretch=14)[1] == {"ab": 3400}
    assert shared(explore, A, late, max_delay=399)[0] == set()


def test_each_stop_takes_its_time_at_one_node_too(explore):
    three = [Call(name, 0, 0, 2000) for name in "abc"]
    assert max(map(len, shared(explore, *three, max_wait=60)[1])) == 3
    assert max(map(len, shared(explore, *three, max_wait=59)[1])) == 2
    # The last to alight is two boardings and two alightings late.
    assert max(map(len, shared(explore, *three, max_delay=120)[1])) == 3
    assert max(map(len, shared(explore, *three, max_delay=119)[1])) == 2


@pytest.mark.parametrize(
    ("own", "shares"),
    [
        ({"party": 3}, True),
        ({"party": 4}, False),
        ({"max_wait": 150}, True),
        ({"max_wait": 149}, False),
        ({"max_co_riders": 1}, True),
        ({"max_co_riders": 0}, False),
    ],
)
def test_her_own_needs(explore, own, shares):
    assert bool(shared(explore, A, B._replace(**own))[0]) == shares


def test_a_one_way_street_sends_the_taxi_round(explore):
    ring = [0, 1000, 2000, (2000, 400), (1000, 400), (0, 400), 0]
    calls = Call("a", 0, 1000, (1000, 400)), Call("b", 0, 0, (2000, 400))
    # b's origin is behind a's, so only b's taxi can fetch the other.
    assert shared(explore, *calls, roads=street(*ring, one_way=True)) == ({"ba"}, {"ba": 3400})


def test_an_edge_need_not_save_but_a_trip_must(explore):
    # b starts where a ends, so together they drive as far as apart.
    assert shared(explore, Call("a", 0, 0, 1000), Call("b", 100, 1000, 2000)) == ({"ab"}, {})


def test_three_may_save_what_the_first_two_do_not(explore):
    calls = Call("a", 0, 0, 1000), Call("b", 100, 1000, 2000), Call("c", 190, 1000, 2000)
    assert shared(explore, *calls)[1] == {"abc": 2000, "acb": 2000, "bc": 1000, "cb": 1000}


def test_neo4j_refuses_more_orders_than_it_can_hold(store, monkeypatch):
    """Each of three with the same ride starts five orders."""
    passengers, rules = town(*(Call(name, 0, 0, 3000) for name in "abc")), taxishare.Rules()
    monkeypatch.setattr(enumeration, "_MOST_ORDERS", 5)
    assert len(engines.databases(store, passengers, rules, "detour")[1]) == 15
    monkeypatch.setattr(enumeration, "_MOST_ORDERS", 4)
    with pytest.raises(taxishare.BudgetError, match="starts more than 4 boarding orders"):
        engines.databases(store, passengers, rules, "detour")


def test_all_board_before_any_alights(explore):
    calls = Call("a", 0, 0, 4000), Call("b", 50, 500, 1500), Call("c", 300, 2500, 3500)
    assert shared(explore, *calls)[1] == {"ab": 4000, "ac": 4000}


@pytest.mark.parametrize("seed", range(14))
def test_all_permutations_agree(explore, seed):
    (passengers, calls, roads), rules = random_town(seed, 9, needs=seed % 3 == 2), random_detour_rules(seed)
    naive = NaiveDetours(calls, roads, taxishare.Rules(**rules))
    (edges, orders), expected = explore(passengers, "detour", **rules), naive.orders()
    assert set(edges) == naive.edges() and orders.keys() == expected.keys()
    # The product adds up a leg's metres to 2 mm a stretch, and so may round one the other way.
    assert all(abs(orders[order] - metres) <= 1 for order, metres in expected.items())
    assert list(orders) == sorted(orders, key=lambda order: [passengers.position(who) for who in order])
