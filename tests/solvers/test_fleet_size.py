import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import taxishare
from taxishare.solvers.fleet_size import TripEnds, cover_trips
from tests.cities import Ride, city


@pytest.mark.parametrize("search", ["shortest chains", "pushes", "cut short"])
@pytest.mark.parametrize("seed", range(30))
def test_the_fleet_is_a_minimum_path_cover(seed, search, monkeypatch):
    changes = {"pushes": {"_SHORTEST_FIRST": 0, "_DENSE_TESTS": 0}, "cut short": {"MOST_TESTS": 1}}
    for name, value in changes.get(search, {}).items():
        monkeypatch.setattr(f"taxishare.solvers.fleet_size.{name}", value)
    random, count = np.random.default_rng(seed), 300 if seed % 10 else 2500
    start_s = np.sort(random.integers(20_000, size=count))
    day = start_s // random.choice([3000, 7000, 20_000])
    end_s = start_s + random.integers(60, 1500, count)
    start, end = random.uniform(0, 8000, (2, count, 2))
    speed, max_idle = random.uniform(3, 9, count), random.choice([300, 900, 5000])
    idle, apart = start_s - end_s[:, None], np.linalg.norm(start - end[:, None], axis=2)
    can_follow = ((idle <= max_idle) | (day > day[:, None])) & (apart <= idle * speed[:, None])

    vehicles, approach_m, lower_bound = cover_trips(TripEnds(start_s, start, end_s, end, speed, day), max_idle)
    fewest = count - can_follow[linear_sum_assignment(can_follow, maximize=True)].sum()
    assert lower_bound <= fewest <= vehicles.max() + 1
    assert search == "cut short" or lower_bound == vehicles.max() + 1
    for vehicle in np.unique(vehicles):
        trips = np.flatnonzero(vehicles == vehicle)
        assert can_follow[trips[:-1], trips[1:]].all()
        assert approach_m[trips] == pytest.approx([0, *apart[trips[:-1], trips[1:]]])


@pytest.mark.parametrize(
    ("second_pickup", "max_idle", "fleet"), [(150, 3600, 1), (149, 3600, 2), (400, 300, 1), (401, 300, 2)]
)
def test_a_taxi_must_arrive_in_time_and_not_idle_too_long(second_pickup, max_idle, fleet):
    passengers = city(Ride("a", 0, [0, 1000]), Ride("b", second_pickup, [1500, 2500]))
    baseline = taxishare.run(passengers, max_idle=max_idle).summary["baseline"]
    assert (baseline["fleet"], baseline["empty_km"]) == (fleet, 0.5 if fleet == 1 else 0)


@pytest.mark.parametrize(("hours_later", "fleet"), [(15, 2), (16, 1), (24 * 90, 1)])
def test_a_taxi_that_has_rested_is_the_same_taxi_on_a_later_day(hours_later, fleet):
    passengers = city(Ride("a", 0, [0, 1000]), Ride("b", 3600 * hours_later, [1500, 2500]))
    assert taxishare.run(passengers).summary["baseline"]["fleet"] == fleet


def test_a_search_that_gives_up_says_so(monkeypatch):
    passengers = taxishare.demo_city()
    proven = taxishare.run(passengers, solvers=["online"]).summary
    monkeypatch.setattr("taxishare.solvers.fleet_size.MOST_TESTS", 1)
    cut = taxishare.run(passengers, solvers=["online"]).summary
    assert proven["baseline"]["fleet_is_fewest"] and not cut["baseline"]["fleet_is_fewest"]
    assert cut["baseline"]["fleet"] >= proven["baseline"]["fleet"] and "fewer might" in cut["caveats"][-1]
    assert 0 < cut["baseline"]["fleet_lower_bound"] <= proven["baseline"]["fleet_lower_bound"]
    assert proven["baseline"]["fleet_lower_bound"] == proven["baseline"]["fleet"]
