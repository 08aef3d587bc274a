"""Finding the taxis near a call, where idle taxis wait, and what a fleet learns of its places."""

import numpy as np
import pytest

import taxishare
from taxishare.model.legs.road_instance import road_instance
from taxishare.solvers.simulation.coverage import Demand, Supply, best_places
from taxishare.solvers.simulation.grid import Grid, around, fill
from taxishare.solvers.simulation.values import Snapshot, Values
from tests.simulation.fleets import simulated
from tests.towns import Call, street, town

LONG_STREET = street(*range(0, 20_001, 100))


@pytest.mark.parametrize("sides_m", [(9000, 9000), (30_000, 0), (0, 0)])
def test_the_grid_finds_all_that_are_near_and_few_others(sides_m):
    points = np.random.default_rng(0).random((2000, 2)) * sides_m + (500_000, 4_000_000)
    grid, found, filed = Grid.over(points, 2000), np.zeros(2000, np.int64), np.arange(0, 2000, 2)
    fill(grid, points, filed, np.arange(2000))
    for node, radius_m in enumerate([0.0, 100.0, 700.0, 3000.0, 1e12] * 20):
        listed, away_m = found[: around(grid, points, node, radius_m, found)], np.hypot(*(points - points[node]).T)
        assert set(filed[away_m[filed] <= radius_m]) <= set(listed) <= set(filed) and len(set(listed)) == len(listed)
        assert (away_m[listed] <= radius_m + 1.5 * grid.side_m).all()


def sent_to(taxis, calls, worth_m=50_000, farthest_s=1e9):
    """On the long street, where each of some idle taxis goes. `calls` has those expected at each place."""
    legs = road_instance(town(Call("a", 0, 0, 100), roads=LONG_STREET), taxishare.Rules()).legs
    along_m = (legs.points[:, 0] - legs.points[:, 0].min()).round()
    here, nodes = (np.argsort(along_m)[np.array(list(places)) // 100] for places in (taxis, calls))
    expected = np.array(list(calls.values()), float)
    demand = Demand(nodes, expected, worth_m * expected, 90, 900.0)
    supply = Supply(here, np.full(len(here), farthest_s), here, np.ones(len(here)))
    return along_m[best_places(legs, demand, supply)].tolist()


def test_idle_taxis_cover_each_place_before_they_crowd_into_one():
    assert sorted(sent_to([10_000] * 2, {8000: 1, 13_000: 0.8})) == [8000, 13_000]
    assert sorted(sent_to([10_000] * 3, {8000: 20, 13_000: 0.01})) == [8000] * 3


def test_the_nearest_taxi_goes_and_only_if_it_is_worth_the_way():
    assert sent_to([0, 6000], {8000: 0.1}) == [0, 8000]
    assert sent_to([7700], {8000: 0.1}) == [7700]
    assert sent_to([0], {8000: 0.1}) == [0] and sent_to([0], {8000: 0.1}, worth_m=500_000) == [8000]
    assert sent_to([6000], {8000: 0.1}, farthest_s=199.0) == [6000]


def test_with_short_waits_taxis_return_to_all_the_places_where_people_call():
    """Calls come from five places, each out of reach of the next, and all rides lead away from those."""
    places = np.random.default_rng(0).choice(np.arange(2000, 10_001, 2000), 200).tolist()
    calls = [Call(f"p{n:03}", 60 * n, place, place + 1000) for n, place in enumerate(places)]
    served = {
        way: simulated(calls, [0] * 15, {"max_wait": 60}, LONG_STREET, reposition=way).served["passenger"]
        for way in ("none", "refusals")
    }
    # Sending taxis only after the calls that are missed serves about 70 of the later half.
    assert served["none"].empty and (served["refusals"] >= "p100").sum() >= 80


def test_values_are_those_of_a_chain_that_can_be_solved_by_hand():
    """A taxi in the west gets a call in each step, and one in the east none. One with 2 km to go misses the first."""
    values, taxis = Values(np.array([[0.0, 0], [9000, 0]]), 1000, 1e-3), np.arange(300)
    ends, left_km = np.repeat([0, 1, 0], 100), np.repeat([0.0, 0, 2], 100)
    then, now = Snapshot(taxis, ends, left_km, 0 * taxis), Snapshot(taxis, ends, 0 * left_km, 1 * (taxis < 100))
    for _ in range(2):
        values.observe(then, now, 0.8, 0.9, np.ones(300))
    (west, east), per_m = values.fitted()
    assert west - east == pytest.approx(1 / (1 - 0.8), rel=0.01) and per_m == pytest.approx(1 / 2000, rel=0.01)
