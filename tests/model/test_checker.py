"""The checker finds each kind of fault in stops, and does not lean on the searches' own rules."""

from dataclasses import replace

import numpy as np
import pytest

import taxishare
from taxishare.model.checker import Checker
from taxishare.model.legs import road_instance, time_windows
from taxishare.model.no_detour import model as no_detour
from taxishare.model.no_detour.time_windows import BOARD_BY_S
from taxishare.model.registry import make_model
from taxishare.model.trips import Trips
from tests.cities import village
from tests.simulation.fleets import simulated, taxis_at
from tests.towns import Call, town

CALLS = [Call("a", 0, 0, 3000), Call("b", 0, (1000, 200), 1800)]


def changed(stops, field, row, change):
    column = getattr(stops, field).copy()
    column[row] += change
    return replace(stops, **{field: column})


def broken(instance, stops, is_accepted=None):
    ids = instance.passengers.ids
    return {(ids[breach.ride], breach.promise) for breach in Checker(instance).check(stops, is_accepted)}


@pytest.mark.parametrize(
    ("field", "row", "change", "fault"),
    [
        ("time_s", 1, -1, ("b", "time")),
        ("set_out_s", 1, 1, ("b", "time")),
        ("set_out_s", 2, -2, ("b", "time")),
        ("time_s", 3, 1000, ("a", "max_delay")),
        ("time_s", 0, -1, ("a", "time")),
        ("ride", 2, -1, ("b", "once")),
        ("offsets", 1, -1, ("a", "order")),
        ("odometer_m", 2, 1, ("b", "odometer_m")),
        ("place", 2, 0.01, ("b", "place")),
        ("start", 0, 1, ("a", "time")),
    ],
)
def test_a_fault_in_a_fleets_stops(field, row, change, fault):
    shifts = simulated([Call("a", 0, 0, 3000), Call("b", 0, 500, 2000)], [0, 3000])._record.outcomes["batch"].shifts
    assert broken(shifts.instance, shifts.stops, np.ones(2, bool)) == set()
    assert fault in broken(shifts.instance, changed(shifts.stops, field, row, change), np.ones(2, bool))


def test_a_taxi_that_is_there_early_must_wait_for_her():
    shifts = simulated([Call("a", 0, 0, 3000)], [0])._record.outcomes["batch"].shifts
    early = changed(changed(shifts.stops, "time_s", 0, -1), "set_out_s", 0, -1)
    assert broken(shifts.instance, early) == {("a", "pickup_time")}


@pytest.mark.parametrize(("rule", "enough"), [("max_wait", 120), ("max_stretch", 14), ("capacity", 2)])
def test_shifts_under_stricter_rules(rule, enough):
    stops = simulated(CALLS, [0])._record.outcomes["batch"].shifts.stops
    for limit, promises in ((enough, set()), (enough - 1, {rule})):
        instance = make_model(town(*CALLS), taxishare.Rules(stop_time=0, **{rule: limit}), "detour")
        assert {promise for _, promise in broken(instance, stops)} == promises


def test_her_own_limit_on_company_is_hers():
    stops = simulated(CALLS, [0])._record.outcomes["batch"].shifts.stops
    instance = make_model(town(CALLS[0]._replace(max_co_riders=0), CALLS[1]), taxishare.Rules(stop_time=0), "detour")
    assert broken(instance, stops) == {("a", "max_co_riders")}


@pytest.mark.parametrize(
    ("field", "row", "change", "fault"),
    [
        ("time_s", 2, 1, ("b", "time")),
        ("odometer_m", 4, -1, ("c", "odometer_m")),
        ("place", 1, 101, ("b", "radius")),
        # c is said to be fetched along the route of b, which does not pass her.
        ("site", 3, 1, ("c", "radius")),
        ("site", 3, 5, ("c", "route")),
    ],
)
def test_a_fault_in_stops_along_the_routes(field, row, change, fault):
    model = make_model(village(), None)
    stops = model.schedule(Trips.of([[0, 1, 2]]))[0].stops
    assert broken(model, stops) == set() and fault in broken(model, changed(stops, field, row, change))


@pytest.mark.parametrize("strategy", ["no-detour", "detour", "insert", "batch"])
def test_a_search_that_has_the_rules_wrong_is_caught(strategy, monkeypatch):
    """The searches are told that everyone can wait for much longer than she was promised."""

    def lenient(make, column, extra):
        def windows_of(*arguments):
            made = make(*arguments)
            (made[0] if isinstance(made, tuple) else made)[:, column] += extra
            return made

        return windows_of

    on_roads = lenient(road_instance.time_windows_of, time_windows.BOARD_BY, 10**7)
    monkeypatch.setattr(road_instance, "time_windows_of", on_roads)
    monkeypatch.setattr(no_detour, "time_windows_of", lenient(no_detour.time_windows_of, BOARD_BY_S, 1000))
    rides, rules = town(Call("a", 0, 0, 3000), Call("b", 0, 1000, 2000)), taxishare.Rules(max_wait=50)
    with pytest.raises(taxishare.PlanError, match="breaks the promise 'max_wait' to ride 'b'"):
        if strategy in ("insert", "batch"):
            taxishare.simulate(rides, rules, taxis=taxis_at(0), policy=strategy)
        else:
            taxishare.run(rides, rules, model=strategy, solvers=["greedy"])
