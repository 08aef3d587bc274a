import io

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import taxishare
from taxishare.files.packed import pack, unpack
from taxishare.model.legs.lookup import leg_table
from taxishare.model.plans import Plan
from taxishare.model.registry import make_model
from taxishare.model.settings import Tuning
from taxishare.model.trips import Trips
from taxishare.results.measuring import measure_plans
from taxishare.solvers.fleet_size import TripEnds, cover_trips, trip_ends
from taxishare.upgrading.formats import upgraded_packed
from tests.cities import Ride, city
from tests.towns import Call, random_town, town

SEARCHES = {"shortest chains": {}, "pushes": {"shortest_first": 0, "dense_tests": 0}, "cut short": {"most_tests": 1}}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("seed", range(30))
def test_the_fleet_is_a_minimum_path_cover(seed, search):
    random, count = np.random.default_rng(seed), 300 if seed % 10 else 2500
    start_s = np.sort(random.integers(20_000, size=count))
    end_s = start_s + random.integers(60, 1500, count)
    start, end = random.uniform(0, 8000, (2, count, 2))
    speed = random.uniform(3, 9, count)
    idle, apart = start_s - end_s[:, None], np.linalg.norm(start - end[:, None], axis=2)
    can_follow = apart <= idle * speed[:, None]

    check_cover(TripEnds(start_s, start, end_s, end, speed), search, can_follow, apart)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("seed", range(6))
def test_so_it_is_on_roads(seed, search):
    passengers = random_town(seed, 2500 if seed < 2 else 300, spread_s=6000)[0]
    model = make_model(passengers, taxishare.Rules(stop_time=7), "detour")
    schedule, _ = model.schedule(Trips.alone(model.alone.length_m))
    empty = model.empty_legs(schedule)
    trips = trip_ends(*schedule.starts, *schedule.ends, empty, "UTC")
    seconds, metres = leg_table(empty.legs, empty.end, empty.start)
    can_follow = empty.free_tick[:, None] + seconds * empty.ticks_per_s <= empty.start_tick
    check_cover(trips, search, can_follow, metres)


def check_cover(ends, search, can_follow, apart):
    tuning, count = Tuning.of(taxishare.PathCoverSettings(**SEARCHES[search])), len(apart)
    vehicles, approach_m, lower_bound = cover_trips(ends, tuning)
    fewest = count - can_follow[linear_sum_assignment(can_follow, maximize=True)].sum()
    assert lower_bound <= fewest <= vehicles.max() + 1
    assert search == "cut short" or lower_bound == vehicles.max() + 1
    for vehicle in np.unique(vehicles):
        trips = np.flatnonzero(vehicles == vehicle)
        assert can_follow[trips[:-1], trips[1:]].all()
        assert approach_m[trips] == pytest.approx([0, *apart[trips[:-1], trips[1:]]])


@pytest.mark.parametrize(("second_pickup", "fleet"), [(150, 1), (149, 2), (86_400 * 90, 1)])
def test_a_taxi_must_arrive_in_time_and_may_wait_for_any_time(second_pickup, fleet):
    passengers = city(Ride("a", 0, [0, 1000]), Ride("b", second_pickup, [1500, 2500]))
    baseline = taxishare.run(passengers).summary["baseline"]
    assert (baseline["fleet"], baseline["empty_km"]) == (fleet, 0.5 if fleet == 1 else 0)


@pytest.mark.parametrize("model", ["no-detour", "detour"])
def test_one_taxi_drives_a_ride_every_two_hours(model):
    ends = [(0, 2000), (2000, 0)]
    result = taxishare.run(town(*(Call(f"r{n}", 7200 * n, *ends[n % 2]) for n in range(6))), model=model)
    assert result.measures[["fleet", "fleet_lower_bound"]].drop_duplicates().to_numpy().tolist() == [[1, 1]]
    assert set(result.trips["vehicle"]) == {1}


@pytest.mark.parametrize(("of_release", "fleet"), [({}, 1), ({"shifts.count": 2}, 2)])
def test_a_fleet_that_a_release_saved_as_shifts_is_sized_again(of_release, fleet):
    """Release 1.2, which counted shifts apart, saved true fleets. Those are kept, as this made-up one of two is."""
    run = taxishare.run(city(Ride("a", 0, [0, 1000]), Ride("b", 7200, [1000, 0])), solvers=["online"])._record
    arrays = {
        name.removeprefix("smallest_"): array
        for name, array in np.load(io.BytesIO(pack(run.outcomes["online"]))).items()
    }
    released = io.BytesIO()
    np.savez(released, **arrays | of_release | {"fleet.vehicle": np.arange(2), "fleet.max_idle_s": 3600})
    saved = unpack(upgraded_packed(released.getvalue()), run.model, "online")
    plans = measure_plans(run.model, {"online": Plan(saved.trips)}, run.options, {"online": saved})
    assert plans["online"].measures.fleet == fleet


def test_a_night_needs_no_more_taxis_than_its_whole_day(cabspotting):
    day = taxishare.read(
        cabspotting, timezone="America/Los_Angeles", start="2008-06-06", end="2008-06-06", repair=False
    )
    found = [taxishare.run(rides, solvers=["online"]).summary["baseline"] for rides in (day, day.select(hours="22-6"))]
    assert [baseline["fleet"] for baseline in found] == [365, 322]


def test_a_search_that_gives_up_says_so():
    passengers = taxishare.demo_city()
    proven = taxishare.run(passengers, solvers=["online"]).summary
    cut = taxishare.run(passengers, solvers=["online"], settings=taxishare.PathCoverSettings(most_tests=1)).summary
    assert proven["baseline"]["fleet_is_fewest"] and not cut["baseline"]["fleet_is_fewest"]
    assert cut["baseline"]["fleet"] >= proven["baseline"]["fleet"] and "fewer might" in cut["caveats"][-1]
    assert 0 < cut["baseline"]["fleet_lower_bound"] <= proven["baseline"]["fleet_lower_bound"]
    assert proven["baseline"]["fleet_lower_bound"] == proven["baseline"]["fleet"]


@pytest.mark.parametrize("model", ["no-detour", "detour"])
@pytest.mark.parametrize("seed", range(3))
def test_exchanges_shorten_the_empty_driving_of_as_many_taxis(seed, model):
    rides = random_town(seed, 150, spread_s=3000)[0]
    plain, shortened = (
        taxishare.run(rides, model=model, solvers=["greedy"], settings=settings)
        for settings in (taxishare.PathCoverSettings(exchange_rounds=0), None)
    )
    assert list(shortened.measures["fleet"]) == list(plain.measures["fleet"])
    assert (shortened.measures["empty_km"] < plain.measures["empty_km"]).all()
    assert shortened.verify(shortened.assignments.merge(shortened.trips[["solver", "trip", "vehicle"]])).empty
