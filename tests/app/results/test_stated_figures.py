"""verify checks every figure that a plan states, or says that it did not."""

from pathlib import Path

import pytest

import taxishare
from tests.app.test_detours import A, B, stops_of
from tests.cities import Ride, city, random_city
from tests.towns import Call, random_town, town

MODELS = ["no-detour", "detour"]
PAIR = Call("a", 0, 0, 3000), Call("b", 0, 1000, 2000)


def broken(plan, rides, model="no-detour", rules=None):
    return taxishare.verify(plan, rides, rules, model=model)[["passenger", "promise"]].to_numpy().tolist()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("kind", "column", "change"),
    [
        ("assignments", "ride_m", 2),
        ("assignments", "walk_m", 2),
        ("assignments", "fare_share", 0.01),
        ("stops", "aboard", 1),
    ],
)
def test_a_misstated_figure_is_found(model, kind, column, change):
    plan = getattr(taxishare.run(town(*PAIR), model=model, solvers=["greedy"]), kind)
    plan.loc[1, column] += change
    assert broken(plan, town(*PAIR), model) == [["b", column]]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_our_own_plans_pass_with_their_vehicles_and_nothing_unchecked(model, seed):
    options = {"needs": seed % 2, "spread_s": 6000}
    rides = random_town(seed, 150, **options)[0] if model == "detour" else random_city(seed, 150, **options)
    result = taxishare.run(rides, model=model, solvers=["greedy"])
    vehicles = result.trips[["solver", "trip", "vehicle"]]
    assert result.measures.loc["greedy", "fleet"] < result.measures.loc["greedy", "trips"] / 2
    for plan in (result.stops.merge(vehicles), result.assignments.merge(vehicles)):
        found = taxishare.verify(plan, rides, model=model)
        assert found.empty and "not checked" not in " ".join(found.attrs["caveats"])
        # The fleet is the smallest, so no taxi can be spared.
        assert set(taxishare.verify(plan.replace({"vehicle": {2: 1}}), rides, model=model)["promise"]) == {"vehicle"}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("pickup", "cause"), [(50, "is still on the trip of a"), (199, "cannot get here"), (200, None)]
)
def test_a_vehicle_must_reach_its_next_trip(model, pickup, cause):
    rides = town(Call("a", 0, 0, 1000), Call("b", pickup, 2000, 3000))
    rules = {"stop_time": 0} if model == "detour" else {}
    plan = stops_of("+a -a, +b -b").assign(vehicle="cab 7")
    found = taxishare.verify(plan, rides, taxishare.Rules(**rules), model=model)
    assert [f"vehicle cab 7 {cause}" in detail for detail in found["detail"]] == [True] * bool(cause)


def test_a_trip_has_one_vehicle():
    assert broken(stops_of("+a +b -b -a").assign(vehicle=[1, 1, 2, 1]), town(*PAIR)) == [["b", "vehicle"]]


def test_with_no_detours_the_listed_order_of_alighting_must_be_the_routes():
    assert broken(stops_of("+a +b -a -b"), town(*PAIR)) == [["b", "order"]]


@pytest.mark.parametrize(
    ("times", "too_soon"),
    [
        ([0, 149, 279, 429], []),
        ([0, 149, 278, 427], [["b", "time"]]),
        ([0, 140, 269, 418], [["a", "time"], ["b", "time"]]),
    ],
)
def test_the_tolerance_does_not_add_up_along_a_trip(times, too_soon):
    """The taxi can be at these stops at 0, 150, 280 and 430 s."""
    assert sorted(broken(stops_of("+a +b -b -a", times), town(A, B), "detour")) == too_soon


def test_columns_that_are_not_checked_are_named(cli):
    rides = city(Ride("a", 0, [0, 1000]))
    taxishare.run(rides).write("out")
    stops_of("+a -a").assign(price=9, wait_s=5, lon=0).to_csv("out/theirs.csv", index=False)
    shown = cli("verify", "out/theirs.csv").out
    assert shown == "Every promise is kept. These columns were not checked: price, wait_s, lon.\n"


def test_fares_that_a_release_got_wrong_are_found_out_and_an_export_corrects_them(cli):
    released = Path(__file__).parents[2] / "queries/stores/1.1.0/out-detour"
    assert "fare_share" in cli("verify", released / "assignments.csv", code=1).out
    cli("export", "--run", released, "--out", "again")
    assert "Every promise is kept" in cli("verify", "again/assignments.csv").out


def test_stops_in_one_second_may_be_listed_along_the_road():
    """The taxi passes c 3 m before b. But c has no edge to b, who calls later, so the rule takes b in first."""
    rides = city(Ride("a", 0, [0, 4000]), Ride("b", 52, [1003, 3000]), Ride("c", 50, [1000, 2000]))
    result = taxishare.run(rides, solvers=["greedy"])
    assert list(result.assignments["passenger"]) == ["a", "b", "c"]
    assert list(result.stops["passenger"][:3]) == ["a", "c", "b"]
    assert broken(result.stops, rides) == broken(result.assignments.drop(columns="seq")[::-1], rides) == []
    assert broken(result.assignments.assign(seq=[1, 3, 2]), rides) == [["b", "pickup_time"]]


@pytest.mark.parametrize(
    "rows", ['trip,passenger,ride_m\n1,a,"3,000"', "trip;passenger;ride_m;fare_share\n1;a;3.000;1,00"]
)
def test_metres_may_have_their_thousands_set_off(rows):
    Path("plan.csv").write_text(rows)
    assert broken("plan.csv", town(PAIR[0])) == []
