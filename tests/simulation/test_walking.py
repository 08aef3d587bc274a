"""Walking to a better stop. On the main street 100 m take 10 s by taxi, and 109 s on foot."""

from functools import partial

import pandas as pd
import pytest

import taxishare
from tests.plugins.test_policies import nearest_taxi
from tests.simulation.fleets import stops_of, story, taxis_at
from tests.simulation.real_fleets import Shift
from tests.simulation.real_fleets import worked as worked_as_usual
from tests.towns import Call, street, town

POLICIES = ["insert", "batch", nearest_taxi]
#: She lives 100 m up the side street.
ROUND_THE_CORNER = Call("b", 0, (1000, 100), 3000)
#: At the usual cost, nobody would walk 130 m along the main street to save 100 m of driving.
worked = partial(worked_as_usual, settings=taxishare.WalkSettings(cost=0.25))


def places(found):
    return [(event, who, at_s, place) for _, event, who, at_s, place in stops_of(found) if who]


@pytest.mark.parametrize("policy", POLICIES)
def test_she_walks_to_the_corner_and_the_taxi_waits_for_her(policy):
    found = worked([ROUND_THE_CORNER], [Shift("A", 0)], walk=100, policy=policy)
    assert places(found) == [("board", "b", 109, (1000, 0)), ("alight", "b", 299, (2900, 0))]
    assert found.served[["wait_s", "delay_s", "walk_m"]].to_numpy().tolist() == [[109, 299 + 109 - 210, 260]]
    assert (found.summary["vehicle_km"], found.summary["baseline"]["vehicle_km"]) == (2.9, 3.2)
    assert "She walks 130 m to the taxi in 109 s, and 130 m from it in 109 s" in found.explain("b").text


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("rules", "options", "walk_m"),
    [
        ({}, {"walk": 99.9}, 0),
        ({"max_delay": 197}, {}, 130),
        ({"max_delay": 197}, {"walk_speed": 1.3}, 260),
        ({}, {"settings": None}, 130),
        ({}, {"settings": taxishare.WalkSettings(cost=2)}, 0),
    ],
)
def test_a_walk_is_limited_by_its_length_her_promises_and_its_cost(policy, rules, options, walk_m):
    found = worked([ROUND_THE_CORNER], [Shift("A", 0)], rules, policy=policy, **{"walk": 100} | options)
    assert found.served["walk_m"].tolist() == [walk_m]


def test_she_sets_out_only_once_she_is_told():
    calls = [Call("b", 1, (1000, 100), 3000)]
    assert [places(worked(calls, [Shift("A", 900)], walk=100, policy=policy))[0][2] for policy in POLICIES] == [
        110,
        139,
        110,
    ]


@pytest.mark.parametrize("policy", POLICIES[:2])
def test_walking_serves_a_call_that_no_taxi_could_fetch_from_her_door(policy):
    roads = street(0, 1000, 2000) + street(1000, (1000, 100), mps=0.3)
    calls = [Call("a", 0, (1000, 100), 2000)]
    assert [
        worked(calls, [Shift("A", 0)], {}, roads, walk=walk, policy=policy).summary["served"] for walk in (0, 100)
    ] == [0, 1]


def test_a_fleet_that_serves_nobody_is_verified_too():
    assert worked([Call("a", 0, 4000, 3000)], [Shift("A", 0)], walk=100).refused["reason"].tolist() == ["too_far"]


def test_a_call_that_only_a_walk_saves_still_draws_idle_taxis():
    """A can reach 3,000 m in time, but not her door. B is too small for her party."""
    calls, shifts = [Call("a", 0, 3100, 4000, party=2)], [Shift("A", 0, seats=4), Shift("B", 1000, seats=1)]
    assert story(worked(calls, shifts, walk=100, reposition="refusals")) == ["A +a 300", "A -a 390", "B >3100 210"]


def test_nobody_walks_instead_of_riding():
    found = worked([Call("a", 0, 1000, 1400)], [Shift("A", 1200)], {"max_delay": 900}, walk=300)
    assert [place for *_, place in places(found)] == [(1100, 0), (1300, 0)]


def test_her_place_stays_fixed_when_she_moves_to_another_taxi():
    # A sets out for a, but then only A can reach b in time. From the east, B would rather have fetched her at 2,100 m.
    calls = [Call("a", 0, 2000, (1000, 1000)), Call("b", 30, 0, 500, party=4)]
    found = worked(calls, [Shift("A", 1000), Shift("B", 4000)], {"max_wait": 240}, walk=100)
    assert story(found)[-2].startswith("B +a") and places(found)[-2][3] == (1900, 0)


def test_a_dispatcher_may_choose_the_places_but_not_move_a_pickup():
    seen = []

    def farthest(calls, fleet):
        (taxi,) = fleet.taxis
        for call in calls:
            fleet.assign(taxi, [call.pickups[-1], call.dropoffs[0]])
            seen.append((call, call.pickups))
        for call, pickups in (
            seen[-1:] if fleet.shares and not calls and fleet.taxi_of(seen[-1][0]) and fleet.waiting else ()
        ):
            assert [stop.walk_m for stop in pickups] == [0, 130, 130] and call.pickups == (call.pickup,)
            assert call.origin == call.pickup.place == pickups[-1].place and call.dropoff.walk_m == 0
            assert [fleet.is_feasible(taxi, [stop, call.dropoff]) for stop in pickups] == [False, False, True]
            with pytest.raises(taxishare.PlanError, match="elsewhere than she was told"):
                fleet.assign(taxi, [pickups[0], call.dropoff])
            seen.append((call, pickups))

    found = worked([Call("a", 0, 2000, 3000)], [Shift("A", 0)], walk=100, policy=farthest)
    assert found.served["walk_m"].tolist() == [130] and len(seen) > 3


def test_verify_holds_stops_to_the_walks():
    found, rules = worked([ROUND_THE_CORNER], [Shift("A", 0)], walk=100), taxishare.Rules(stop_time=0)

    def broken(**options):
        findings = taxishare.verify(found.stops, town(ROUND_THE_CORNER), rules, taxis=taxis_at(0), **options)
        return set(findings["promise"])

    assert [broken(walk=100), broken(walk=99), broken(walk=100, walk_speed=1)] == [set(), {"walk"}, {"walk_speed"}]
    assert "odometer_m" in broken() and "max_delay" in broken(walk=100, walk_speed=0.2)
    # She called at 1 s and was told at 30 s, which only the result knows.
    batched = worked([Call("b", 1, (1000, 100), 3000)], [Shift("A", 900)], walk=100)
    early = batched.stops.assign(time=batched.stops["time"] - pd.to_timedelta([5, 0], "s"))
    assert batched.verify(early)["promise"].tolist() == ["walk_speed"]


@pytest.mark.parametrize("policy", ["insert", "batch"])
def test_in_manhattan_it_serves_no_fewer_and_drives_a_tenth_less(quarter, policy):
    door, walking = (quarter(policy=policy, walk=walk) for walk in (0, 200))
    assert walking["served"] >= door["served"] and walking["km_per_served"] <= 0.9 * door["km_per_served"]
