"""The headline, the report, `explain` and the query library all speak of one plan."""

from pathlib import Path

import pytest

import taxishare
from taxishare.report import plan_wording as wording
from tests.cities import Ride, city, village

#: With two seats, a takes b all the way, or else c and then d a short way each. Online gives her b.
FORK = city(
    Ride("a", 0, [0, 6000]),
    Ride("b", 0, [200, 5800], [0, 56]),
    Ride("c", 50, [1000, 1400]),
    Ride("d", 50, [2000, 2400]),
)


@pytest.mark.parametrize(
    ("passengers", "options", "best", "trips"),
    [
        (village(), {}, "optimal", 3),
        (village(), {"max_trip_size": 2}, "online", 3),
        (village(), {"solvers": ["online", "greedy"]}, "greedy", 3),
        (FORK, {"solvers": ["online", "greedy"]}, "greedy", 2),
        (FORK, {"solvers": ["online", "greedy"], "objective": "distance"}, "online", 3),
        (FORK, {"objective": "distance"}, "optimal", 3),
    ],
)
def test_one_best_plan(engine, passengers, options, best, trips):
    result = taxishare.run(passengers, taxishare.Rules(capacity=2), engine=engine, **options)
    result.write("out")
    again = taxishare.Store().result() if engine == "databases" else taxishare.open_result("out")
    assert result.best == result.summary["best"] == again.best == best
    assert f"Shared with no detours, {trips} trips" in wording.answer(result._record)
    assert f"In the {best} plan" in again.explain("a").text
    assert f"shows the <b>{best}</b> plan" in Path("out/report.html").read_text(encoding="utf-8")
    if engine == "databases":
        assert set(taxishare.Store().query("compare_plans")["solver"]) == {best, "online"}
        assert taxishare.Store().query("trip_sizes")["trips"].sum() == trips


def test_the_headline_names_a_best_plan_that_is_not_the_last():
    run = taxishare.run(village(), max_trip_size=2)._record
    assert wording.answer(run).endswith("That is the online plan. This assumes that everyone agrees to share.")
    assert wording.proof(run).endswith("No bound is known.")
