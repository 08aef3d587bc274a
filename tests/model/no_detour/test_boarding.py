"""Feasible trips, hand-worked and against brute force, on both engines."""

import pytest

import taxishare
from taxishare.queries.neo4j import enumeration
from taxishare.queries.postgis import candidates
from tests import engines, naive
from tests.cities import Ride, city, random_city, random_rules, riders_in_turn, village


def shared(orders):
    return {"".join(order): distance for order, distance in orders.items() if len(order) > 1}


def test_a_trip_that_is_no_path(explore):
    edges, orders = explore(village())
    assert set(edges) == {("a", "b"), ("a", "c"), ("e", "f")}
    assert shared(orders) == {"ab": 4000, "ac": 4000, "abc": 4000, "ef": 3000}


@pytest.mark.parametrize(("second_origin", "all_three"), [(1500, True), (1490, False)])
def test_a_seat_is_free_again_from_the_second_she_alights(explore, second_origin, all_three):
    rides = Ride("a", 0, [0, 4000]), Ride("b", 0, [500, 1500]), Ride("c", 0, [second_origin, 3000])
    _, orders = explore(city(*rides), capacity=2, min_shared=0)
    assert ("abc" in shared(orders)) == all_three


@pytest.mark.parametrize(("capacity", "largest"), [(1, 1), (2, 2), (3, 3), (4, 4)])
def test_capacity(explore, capacity, largest):
    rides = [Ride(name, 0, [100 * i, 3000 - 100 * i]) for i, name in enumerate("abcde")]
    assert max(map(len, explore(city(*rides), capacity=capacity)[1])) == largest


@pytest.mark.parametrize(("max_wait", "all_three"), [(350, True), (349, False)])
def test_waits_add_up(explore, max_wait, all_three):
    # b waits 200 s for a's taxi and leads on. c would wait 150 s for b alone, so 350 s behind a.
    rides = Ride("a", 0, [0, 2500]), Ride("b", 0, [2000, 6000]), Ride("c", -50, [3000, 5000])
    found = shared(explore(city(*rides), max_wait=max_wait)[1])
    assert found == {"ab": 6000, "bc": 4000} | ({"abc": 6000} if all_three else {})


@pytest.mark.parametrize(("max_delay", "all_three"), [(350, True), (349, False)])
def test_delays_add_up(explore, max_delay, all_three):
    rides = Ride("a", 0, [0, 2500]), Ride("b", 0, [2000, 6000]), Ride("c", -50, [3000, 5000])
    assert ("abc" in shared(explore(city(*rides), max_wait=500, max_delay=max_delay)[1])) == all_three


@pytest.mark.parametrize(("max_detour", "all_three"), [(200, True), (199, False)])
def test_detours_add_up(explore, max_detour, all_three):
    # b's route and c's each have a bump of 100 m, and a rides both.
    a = Ride("a", 0, [0, 3000])
    b = Ride("b", 0, [500, 600, (600, 50), (700, 50), 700, 3500])
    c = Ride("c", 0, [1500, 1600, (1600, 50), (1700, 50), 1700, 4000])
    assert ("abc" in shared(explore(city(a, b, c), max_detour=max_detour)[1])) == all_three


@pytest.mark.parametrize(("own", "all_three"), [({}, True), ({"max_co_riders": 1}, False), ({"party": 3}, False)])
def test_own_needs_bind_the_whole_trip(explore, own, all_three):
    rides = Ride("a", 0, [0, 4000], **own), Ride("b", 0, [500, 3500]), Ride("c", 0, [1000, 3000])
    found = shared(explore(city(*rides))[1])
    assert {"ab", "ac", "bc"} <= found.keys()
    assert ("abc" in found) == all_three


def test_trips_of_any_length(explore):
    """Each of 40 passengers overlaps only the next, which is more than either search first allows for."""
    rides = [Ride(f"p{i:02}", 100 * i, [1000 * i, 1000 * i + 1500]) for i in range(40)]
    _, orders = explore(city(*rides))
    assert len(orders) == 40 * 41 // 2
    assert orders[tuple(ride.id for ride in rides)] == 40_500


@pytest.mark.parametrize(("most_orders", "longest"), [(2, 24), (9, 2), (100, 3)])
def test_orders_that_neo4j_cannot_hold_at_once_come_in_parts(store, monkeypatch, most_orders, longest):
    """She may take or pass each of 7 riders."""
    monkeypatch.setattr(enumeration, "_MOST_ORDERS", most_orders)
    monkeypatch.setattr(enumeration, "_FIRST_LONGEST", longest)
    passengers, rules = riders_in_turn(7), taxishare.Rules(radius=5)
    _, orders = engines.databases(store, passengers, rules)
    assert sum(order[0] == "first" for order in orders) == 2**7
    assert list(orders.items()) == list(engines.embedded(passengers, rules)[1].items())


def test_a_graph_is_gone_through_a_stretch_at_a_time(store, monkeypatch):
    """Trips lead out of each stretch, both forwards and back."""
    for name, value in (("_EDGES_PER_QUERY", 5), ("_FIRST_HOPS", 1)):
        monkeypatch.setattr(enumeration, name, value)
    chain = city(*(Ride(f"p{i:02}", 100 * i, [1000 * i, 1000 * i + 1500]) for i in range(12)))
    for passengers in (chain, random_city(4, 40, spread_s=1500)):
        found = (
            engines.databases(store, passengers, taxishare.Rules()),
            engines.embedded(passengers, taxishare.Rules()),
        )
        assert list(found[0][1].items()) == list(found[1][1].items())


@pytest.mark.parametrize("seed", range(24))
def test_engine_agrees_with_brute_force(explore, seed):
    passengers, rules = random_city(seed, 22, needs=seed % 2), random_rules(seed)
    edges, orders = explore(passengers, **rules)
    assert edges == naive.edges(passengers, taxishare.Rules(**rules))
    assert orders == naive.boarding_orders(passengers, taxishare.Rules(**rules))


def test_the_random_cities_are_worth_testing():
    sizes = [
        max(map(len, naive.boarding_orders(random_city(s, 22), taxishare.Rules(**random_rules(s)))))
        for s in range(0, 24, 2)
    ]
    assert min(sizes) >= 2 and max(sizes) >= 5


@pytest.mark.parametrize("dense_calls_per_s", [0, 1000])
@pytest.mark.parametrize("seed", range(6))
def test_the_candidate_filter_misses_no_edge(explore, seed, dense_calls_per_s, monkeypatch):
    """Enough passengers, over enough time, to straddle many cells and time slices, fine or coarse."""
    monkeypatch.setattr(candidates, "_DENSE_CALLS_PER_S", dense_calls_per_s)
    passengers, rules = random_city(seed, 160, spread_s=5000), random_rules(seed) | {"capacity": 1}
    expected = naive.edges(passengers, taxishare.Rules(**rules))
    assert len(expected) > 20
    assert explore(passengers, **rules)[0] == expected
