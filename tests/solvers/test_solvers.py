from dataclasses import replace

import numpy as np
import pytest

import taxishare
from taxishare.model.budget import Budget
from taxishare.model.registry import make_model
from taxishare.model.settings import NO_TUNING, Tuning
from taxishare.model.sharing import checked_schedule
from taxishare.model.trips import Trips
from taxishare.solvers.greedy import solve_greedy
from taxishare.solvers.optimal.duals import DualValues
from taxishare.solvers.optimal.packing import Packing
from taxishare.solvers.optimal.solve import compile_optimal, solve_optimal
from tests import naive
from tests.cities import Ride, city, random_city, random_rules, village

RULES = taxishare.Rules()


def orders(result, solver):
    return sorted(result.assignments.query("solver == @solver").groupby("trip")["passenger"].sum())


def feasible_trips(passengers, rules=RULES):
    model = make_model(passengers, rules)
    return model.boarding_orders(model.share_graph(Budget()), Budget()).shortest_orders()


@pytest.fixture(scope="module")
def dense():
    """Too dense to prove in a moment."""
    compile_optimal()
    passengers = taxishare.demo_city(40_000)
    return passengers, feasible_trips(passengers)


def test_online_joins_the_trip_that_boards_her_soonest():
    rides = (
        Ride("a", 0, [(2000, -1500), 2000, 4000]),
        Ride("b", 10, [1000, 4000, 5000], party=3),
        Ride("c", 20, [2500, 3500]),
    )
    result = taxishare.run(city(*rides), taxishare.Rules(max_wait=200, min_shared=900), solvers=["online"])
    assert set(zip(result.edges["a"], result.edges["b"], strict=True)) >= {("a", "c"), ("b", "c")}
    assert orders(result, "online") == ["a", "bc"]


def test_online_never_waits_for_a_later_call():
    result = taxishare.run(city(Ride("b", 0, [500, 1500]), Ride("a", 10, [0, 2000])))
    assert (orders(result, "online"), orders(result, "greedy")) == (["a", "b"], ["ab"])


def test_greedy_takes_the_largest_trip_and_optimal_does_better():
    # Passengers 0 to 5: a trip of three, or three pairs that each need one of those three.
    shared = Trips([0, 3, 5, 7, 9], [0, 1, 2, 0, 3, 1, 4, 2, 5], [10] * 4)
    length_m = np.full(6, 10)
    feasible = Trips.concat([Trips.alone(length_m), shared])
    assert sorted(solve_greedy(feasible, 6).trips.sizes) == [1, 1, 1, 3]
    best = solve_optimal(feasible, length_m)
    assert (list(best.trips.sizes), best.lower_bound, best.status) == ([2, 2, 2], 3, "optimal")


@pytest.mark.parametrize("objective", ["trips", "distance"])
@pytest.mark.parametrize("seed", range(25))
def test_optimal_and_its_bound_against_brute_force(seed, objective):
    passengers = random_city(seed, 15, needs=seed % 3 == 0, spread_s=200)
    rules = taxishare.Rules(**random_rules(seed))
    trips, metres = naive.best_plan(passengers, rules, objective)
    plans = taxishare.run(passengers, rules, objective=objective).summary["plans"]
    best = plans["optimal"]
    assert (best["trips"], best["vehicle_km"], best["status"]) == (trips, metres / 1000, "optimal")
    assert (best["lower_bound"], best["lower_bound_km"]) == (
        (trips, None) if objective == "trips" else (None, metres / 1000)
    )

    # The method for giant components, which these cities would not otherwise reach.
    feasible = feasible_trips(passengers, rules)
    plan = solve_optimal(
        feasible, passengers.length_m, objective=objective, tuning=Tuning.of(taxishare.ExactSettings(whole_trips=0))
    )
    checked_schedule(make_model(passengers, rules), plan.trips, "optimal")
    found = (
        (len(plan.trips), plan.lower_bound)
        if objective == "trips"
        else (plan.trips.distance_m.sum(), plan.lower_bound_m)
    )
    assert found == (trips if objective == "trips" else metres,) * 2


@pytest.mark.parametrize("seed", range(10))
def test_duals_bound_the_gain_at_every_temperature(seed):
    passengers = random_city(seed, 15, spread_s=150)
    duals = DualValues(Packing.of(feasible_trips(passengers), passengers.length_m, "trips"), NO_TUNING)
    most_gain = len(passengers) - naive.best_plan(passengers, RULES, "trips")[0]
    for _ in range(20):
        duals.cool(sweeps=3)
        assert duals.bound(lambda: None).sum() >= most_gain - 1e-9


def test_a_search_that_ends_repeats_from_its_seed():
    passengers = taxishare.demo_city(9000)
    first, second = (taxishare.run(passengers, solvers=["optimal"], seed=7) for _ in range(2))
    assert first.summary["plans"]["optimal"]["status"] == "optimal"
    assert first.assignments.equals(second.assignments)


@pytest.mark.parametrize("seconds", [0.001, 1.5])
def test_out_of_time_it_is_drivable_and_no_worse_than_greedy(dense, seconds):
    passengers, feasible = dense
    plan = solve_optimal(feasible, passengers.length_m, time_limit_s=seconds)
    checked_schedule(make_model(passengers, RULES), plan.trips, "optimal")
    assert plan.status == "time_limit"
    assert plan.lower_bound < len(plan.trips) <= len(solve_greedy(feasible, len(passengers)).trips)


def test_ctrl_c_returns_the_best_plan_so_far(dense):
    passengers, feasible = dense
    greedy, notes = len(solve_greedy(feasible, len(passengers)).trips), []

    def interrupt_once_better(_, note=""):
        notes.append(note)
        if not note.startswith(f"{greedy:,} trips"):
            raise KeyboardInterrupt

    plan = solve_optimal(feasible, passengers.length_m, report=interrupt_once_better)
    checked_schedule(make_model(passengers, RULES), plan.trips, "optimal")
    assert (plan.status, len(plan.trips) < greedy) == ("interrupted", True)
    assert "gap" in notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"members": [0, 1, 2, 3, 4, 4]}, "carries ride 'f' 2 times"),
        ({"members": [0, 2, 1, 3, 4, 5]}, "'b' cannot board"),
        ({"distance_m": [4000, 2999, 2000]}, "length of trip 2"),
    ],
)
def test_a_wrong_plan_is_refused(change, message):
    passengers, right = village(), Trips([0, 3, 5, 6], np.arange(6), [4000, 3000, 2000])
    model = make_model(passengers, RULES)
    assert list(checked_schedule(model, right, "some").wait_s) == [0, 30, 10, 0, 40, 0]
    with pytest.raises(taxishare.PlanError, match=message):
        checked_schedule(model, replace(right, **change), "some")


@pytest.mark.parametrize("objective", ["trips", "distance"])
def test_optimal_is_the_same_whether_or_not_greedy_ran(objective):
    """With no time to search, it is left with the plan that it starts from."""
    passengers = taxishare.demo_city(3000)
    after, alone = (
        taxishare.run(passengers, solvers=solvers, objective=objective, time_limit=0.001).only("optimal").assignments
        for solvers in (["greedy", "optimal"], ["optimal"])
    )
    assert after.equals(alone) and after["seq"].max() > 2
