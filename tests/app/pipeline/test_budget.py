import pytest

import taxishare
from tests.cities import Ride, city, repeated
from tests.flags import raises_in_flags

#: Twelve passengers who can all ride together: 66 edges, and 781 shared orders of up to four.
CROWD = city(*(Ride(f"p{i:02}", 0, [20 * i, 3000 - 20 * i]) for i in range(12)))
RULES = taxishare.Rules(radius=5)


def test_the_budget_counts_the_orders_of_shared_trips(engine):
    assert taxishare.run(CROWD, RULES, engine=engine, budget=781).summary["feasible_trips"] == 12 + 781
    with raises_in_flags(taxishare.BudgetError, match=r"780 boarding orders.*--budget.*--max-trip-size"):
        taxishare.run(CROWD, RULES, engine=engine, budget=780)
    with raises_in_flags(taxishare.BudgetError, match=r"65 edges.*--budget"):
        taxishare.run(CROWD, RULES, engine=engine, budget=65)


def test_a_cut_is_stated_and_leaves_the_bound_out(engine):
    summary = taxishare.run(CROWD, RULES, engine=engine, budget=66, max_trip_size=2).summary
    best = summary["plans"]["optimal"]
    assert (best["trips"], best["lower_bound"], best["status"]) == (6, None, "restricted")
    assert "up to 2 rides" in summary["caveats"][0]


@pytest.mark.parametrize("size", [4, 5])
def test_a_size_limit_that_cuts_nothing_keeps_the_bound(engine, size):
    summary = taxishare.run(CROWD, RULES, engine=engine, max_trip_size=size).summary
    best = summary["plans"]["optimal"]
    assert (best["lower_bound"], best["status"], summary["caveats"]) == (3, "optimal", [])


@pytest.mark.parametrize(("size", "bound"), [(3, None), (4, 6)])
def test_the_same_holds_day_by_day(size, bound):
    summary = taxishare.run(repeated(CROWD, 2), RULES, max_trip_size=size, split_by="day").summary
    assert (summary["split"]["windows"], summary["plans"]["optimal"]["lower_bound"]) == (2, bound)


@pytest.mark.parametrize("budget", [100, None])
def test_online_needs_no_enumeration(engine, budget):
    summary = taxishare.run(CROWD, RULES, engine=engine, budget=budget, solvers=["online"]).summary
    assert (summary["feasible_trips"], summary["plans"]["online"]["trips"]) == (None, 3)
    assert "enumerate" not in summary["seconds"]


def test_one_passenger_with_countless_orders_is_refused(engine):
    identical = city(*(Ride(f"p{i:02}", 0, [0, 3000]) for i in range(40)))
    with pytest.raises(taxishare.BudgetError, match="Too dense"):
        taxishare.run(identical, taxishare.Rules(capacity=40), engine=engine, budget=1_000_000)
