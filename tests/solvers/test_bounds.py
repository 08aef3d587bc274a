"""The bound is a proof whatever trips cost, and however early the search is cut."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import pytest

import taxishare
from taxishare.model.plans import Plan
from taxishare.model.settings import Tuning
from taxishare.model.support.compute import offsets_of
from taxishare.model.trips import Trips
from taxishare.solvers.optimal.exact import solve_exactly
from taxishare.solvers.optimal.methods import PropagationSearch, RoundingSearch
from taxishare.solvers.optimal.packing import Packing
from taxishare.solvers.optimal.search import Deadline, OutOfTime
from taxishare.solvers.optimal.solve import solve_optimal

OBJECTIVES = pytest.mark.parametrize("objective", ["trips", "distance"])


def any_costs(seed, passengers=13):
    """Random shared trips that cost from nothing to several times what their passengers drive alone."""
    random = np.random.default_rng(seed)
    length_m = random.integers(300, 5000, passengers)
    sets = [random.choice(passengers, random.integers(2, 5), replace=False) for _ in range(random.integers(5, 60))]
    factors = random.choice([0, 0.6, 1, 1.2, 4], len(sets), p=random.dirichlet(np.ones(5)))
    costs = np.array([length_m[riders].sum() for riders in sets]) * factors
    shared = Trips(offsets_of(np.array(list(map(len, sets)))), np.concatenate(sets), costs)
    return Trips.concat([Trips.alone(length_m), shared]), length_m


def least_cost(feasible, objective):
    """(the objective, the other measure) of the best plan, by trying every partition."""
    trips = [(frozenset(feasible.order(i).tolist()), int(feasible.distance_m[i])) for i in range(len(feasible))]

    @cache
    def best(waiting):
        options = [
            np.add(best(waiting - riders), (1, metres) if objective == "trips" else (metres, 1)).tolist()
            for riders, metres in trips
            if waiting and min(waiting) in riders and riders <= waiting
        ]
        return tuple(min(options, default=(0, 0)))

    return best(frozenset(feasible.members.tolist()))


def cost_and_bound(plan, objective):
    if objective == "trips":
        return (len(plan.trips), plan.trips.total_m), plan.lower_bound
    return (plan.trips.total_m, len(plan.trips)), plan.lower_bound_m


@pytest.mark.parametrize(
    ("shared_m", "objective", "cost"),
    [
        (4100, "trips", (1, 4100)),
        (4100, "distance", (2000, 2)),
        (10, "distance", (10, 1)),
        (2000, "distance", (2000, 1)),
    ],
)
def test_two_riders_of_a_kilometre(shared_m, objective, cost):
    length_m = np.array([1000, 1000])
    feasible = Trips.concat([Trips.alone(length_m), Trips([0, 2], [0, 1], [shared_m])])
    plan = solve_optimal(feasible, length_m, objective=objective)
    assert (*cost_and_bound(plan, objective), plan.status) == (cost, cost[0], "optimal")


@OBJECTIVES
@pytest.mark.parametrize("seed", range(40))
def test_any_costs_against_brute_force(seed, objective):
    feasible, length_m = any_costs(seed)
    best = least_cost(feasible, objective)
    plan = solve_optimal(feasible, length_m, objective=objective)
    assert sorted(plan.trips.members) == list(range(len(length_m)))
    assert cost_and_bound(plan, objective) == (best, best[0])

    plan = solve_optimal(
        feasible, length_m, objective=objective, tuning=Tuning.of(taxishare.ExactSettings(whole_trips=0))
    )
    cost, bound = cost_and_bound(plan, objective)
    assert cost[0] == bound == best[0]

    cost, bound = cost_and_bound(solve_optimal(feasible, length_m, objective=objective, time_limit_s=1e-9), objective)
    assert bound <= best[0] <= cost[0]


@OBJECTIVES
@pytest.mark.parametrize(
    ("whole_trips", "method"), [(0, RoundingSearch), (40_000, RoundingSearch), (0, PropagationSearch)]
)
@pytest.mark.parametrize("seed", range(6))
def test_a_search_cut_at_any_step_has_a_true_bound(seed, whole_trips, method, objective):
    # Both methods cool alike here, so that these numbers of steps reach every stage of either.
    tuning = Tuning.of([replace(taxishare.CoolingSettings()), taxishare.ExactSettings(whole_trips=whole_trips)])
    feasible, length_m = any_costs(seed)
    packing = Packing.of(feasible, length_m, objective)
    most_gain = packing.alone_cost.sum() - least_cost(feasible, objective)[0]
    bounds = set()
    for steps in (0, 1, 3, 10, 40, 80, 100, 110, 300, 420, 450, 470, 500, 520, 550, 570, 600, 700):
        deadline = Deadline(0)
        # A clock that moves a second each time that it is read.
        deadline.seconds_left = count(steps, -1).__next__
        search = method(packing, np.empty(0, np.int64), deadline, seed, tuning)
        with suppress(OutOfTime):
            search.run()
        assert packing.gain[search.choice].sum() <= most_gain <= search.bound
        bounds.add(search.bound)
    assert len(bounds) > 1 or bounds == {most_gain}


@OBJECTIVES
def test_highs_cut_short_has_a_true_bound(objective):
    cut_short = 0
    for seed in range(3):
        random, length_m = np.random.default_rng(seed), np.full(30, 1000)
        members = np.concatenate([random.choice(30, 4, replace=False) for _ in range(70)])
        costs_m = random.integers(1000, 1500 if objective == "distance" else 9000, 70)
        packing = Packing.of(Trips(4 * np.arange(71), members, costs_m), length_m, objective)
        best, cut = (solve_exactly(packing, np.arange(70), lambda: 600, nodes) for nodes in (None, 1))
        assert packing.gain[cut.choice].sum() <= packing.gain[best.choice].sum() == best.bound <= cut.bound
        cut_short += best.bound < cut.bound < np.inf
    assert cut_short


@pytest.mark.parametrize("bound", [{"lower_bound": 3}, {"lower_bound_m": 2001}])
def test_a_bound_above_its_plan_is_an_error(bound):
    with pytest.raises(taxishare.PlanError, match="above its own plan"):
        Plan(Trips.alone(np.array([1000, 1000])), **bound)


@pytest.mark.parametrize("setting", [{"cooling": 1}, {"sweeps": 0}, {"last_temperature": 0.5}])
def test_search_settings_check_themselves(setting):
    with pytest.raises(taxishare.InputError, match=r"cooling|sweeps|temperatures"):
        taxishare.CoolingSettings(**setting)
