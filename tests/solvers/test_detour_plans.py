"""Greedy and optimal with detours, whether the feasible trips are listed or searched for."""

from functools import cache

import pytest

import taxishare
from taxishare.model.budget import Budget
from taxishare.model.registry import make_model
from taxishare.model.trip_search import FoundTrips
from taxishare.solvers.optimal.solve import solve_optimal
from tests.cities import START_S
from tests.flags import raises_in_flags
from tests.naive_detours import NaiveDetours
from tests.towns import Call, random_detour_rules, random_town, town

#: With the second, no order is held.
BUDGETS = pytest.mark.parametrize("budget", [None, 1])


def run(passengers, rules=None, **options):
    return taxishare.run(passengers, rules, model="detour", **{"engine": "embedded"} | options)


def best_plan(orders, cost):
    """The least total `cost` of any plan, by trying all."""

    @cache
    def least(left):
        fitting = (order for order in orders if min(left) in order and left >= set(order))
        return min(cost(order) + least(left - set(order)) for order in fitting) if left else 0

    return least(frozenset(order[0] for order in orders))


@BUDGETS
def test_greedy_takes_the_trip_that_saves_most_not_the_largest(budget):
    long = [Call(name, 0, 0, 4000, party=2) for name in "ab"]
    short = [Call(name, 60, 200, 700) for name in "cd"]
    rides = run(town(*long, *short), budget=budget, solvers=["greedy"]).assignments
    assert rides.groupby("trip")["passenger"].sum().tolist() == ["ab", "cd"]


@BUDGETS
@pytest.mark.parametrize("objective", ["distance", "trips"])
@pytest.mark.parametrize("seed", range(8))
def test_the_best_plan_is_found_and_no_bound_passes_it(seed, objective, budget):
    passengers = random_town(seed, 13, needs=seed % 3 == 2)[0]
    rules = taxishare.Rules(**random_detour_rules(seed))
    model = make_model(passengers, rules, "detour")
    listed = model.boarding_orders(model.share_graph(Budget()), Budget())
    orders = {tuple(listed.order(trip).tolist()): int(listed.distance_m[trip]) for trip in range(len(listed))}
    result = run(passengers, rules, objective=objective, budget=budget)
    plan = result.summary["plans"]["optimal"]
    if objective == "trips":
        cost, bound, best = plan["trips"], plan["lower_bound"], best_plan(orders, lambda _: 1)
    else:
        cost, bound, best = plan["vehicle_km"], plan["lower_bound_km"], best_plan(orders, orders.get) / 1000
    assert result.summary["feasible_trips"] == len(set(map(frozenset, orders)))
    assert bound <= best == cost and (plan["status"] == "optimal") == (bound == cost)
    assert budget or bound == cost


@pytest.mark.parametrize("seed", range(3))
def test_searching_gives_what_listing_does(seed):
    passengers, rules = random_town(seed, 150, needs=seed, spread_s=1200)[0], taxishare.Rules(max_stretch=60)
    listed, searched = (run(passengers, rules, budget=budget, time_limit=1.5) for budget in (None, 1))
    assert listed.summary["feasible_trips"] == searched.summary["feasible_trips"] > 500
    assert listed.only("greedy").assignments.equals(searched.only("greedy").assignments)
    one, other = (result.summary["plans"]["optimal"] for result in (listed, searched))
    bounds = [plan["lower_bound_km"] for plan in (one, other) if plan["lower_bound_km"] is not None]
    assert max(bounds) <= min(one["vehicle_km"], other["vehicle_km"])


@pytest.mark.parametrize("seed", range(4))
def test_every_plan_is_driven_as_its_stops_say(engine, seed):
    passengers, calls, roads = random_town(seed, 60, needs=seed % 2, spread_s=900)
    rules = taxishare.Rules(**random_detour_rules(seed))
    result, naive = run(passengers, rules, engine=engine), NaiveDetours(calls, roads, rules)
    assert result.solvers == ["greedy", "optimal"] and result.stops["stop"].max() >= 4
    assert result.stops.groupby("solver")["passenger"].nunique().tolist() == [60, 60]
    for _, stops in result.stops.groupby(["solver", "trip"]):
        times, odometers = zip(*naive.drive(tuple(stops["passenger"])), strict=True)
        assert [time.timestamp() - START_S for time in stops["time"]] == list(times)
        assert list(stops["odometer_m"]) == pytest.approx(odometers, abs=1)
    assert result.measures.equals(run(passengers, rules).measures)


class Endless:
    """The trips of a model, as if there were far too many to search them all."""

    tries, settings = 10**18, taxishare.PricingSettings()

    def __init__(self, model):
        self._search = model.trip_search(model.share_graph(Budget()), Budget())
        self.graph = self._search.graph

    def find(self, wanted, firsts):
        return FoundTrips(self._search.find(wanted, firsts).trips, is_complete=False)


def test_there_is_no_bound_unless_every_trip_was_priced():
    model = make_model(random_town(0, 30)[0], None, "detour")
    plan = solve_optimal(Endless(model), model.alone.length_m, objective="distance")
    assert (plan.lower_bound_m, plan.status) == (None, "restricted") and len(plan.trips) < 25


def test_a_plan_comes_however_short_the_time():
    result = run(random_town(0, 300, spread_s=600)[0], budget=1, time_limit=0.001)
    plan = result.summary["plans"]["optimal"]
    assert (
        plan["vehicle_km"] <= result.summary["plans"]["greedy"]["vehicle_km"] < result.summary["baseline"]["vehicle_km"]
    )
    assert (plan["status"], plan["lower_bound_km"], plan["gap_pct"]) == ("time_limit", None, None)
    assert any("there is no bound" in caveat for caveat in result.summary["caveats"])


@BUDGETS
def test_a_cut_in_size_costs_the_bound_only_if_it_cuts(budget):
    passengers = town(*(Call(name, 0, 0, 2000) for name in "abc"))
    cut, whole = (run(passengers, max_trip_size=size, budget=budget).summary["plans"]["optimal"] for size in (2, 3))
    assert (cut["vehicle_km"], cut["lower_bound_km"], whole["vehicle_km"], whole["lower_bound_km"]) == (4, None, 2, 2)


def test_the_databases_keep_their_budget(store):
    with raises_in_flags(taxishare.BudgetError, match="--engine embedded"):
        store.run(town(*(Call(name, 0, 0, 2000) for name in "abcd")), model="detour", budget=20)


@pytest.mark.parametrize(("pickup", "fleet", "empty_km"), [(360, 1, 2), (359, 2, 0)])
def test_an_empty_taxi_takes_the_roads_too(pickup, fleet, empty_km):
    # a alights at 130 s and the taxi leaves at 160 s. b is 1.4 km away as the crow flies, but 2 km by road.
    plan = run(
        town(Call("a", 0, 1000, 2000), Call("b", pickup, (1000, 1000), 1000)), taxishare.Rules(capacity=1)
    ).summary["baseline"]
    assert (plan["fleet"], plan["empty_km"]) == (fleet, empty_km)
