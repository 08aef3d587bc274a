"""What the policies do, worked by hand and against brute force. On the main street 100 m take 10 s."""

from itertools import permutations, product

import numpy as np
import pytest

import taxishare
from taxishare.model.legs.landmarks import landmark_seconds, least_seconds
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.road_instance import road_instance
from tests.naive_detours import NaiveDetours
from tests.simulation.fleets import simulated, stops_of, story, taxis_at
from tests.towns import Call, random_calls, random_detour_rules, random_roads, random_town, town

POLICIES = ["insert", "batch"]


@pytest.mark.parametrize(("policy", "expected"), [("insert", [55, 185]), ("batch", [80, 210])])
def test_a_call_is_answered_at_once_or_at_the_next_batch(policy, expected):
    found = simulated([Call("a", 5, 500, 1500)], [0], {"stop_time": 30}, policy=policy)
    assert story(found) == [f"A +a {expected[0]}", f"A -a {expected[1]}"]
    assert [found.summary[name] for name in ("vehicle_km", "empty_km", "wait_s_mean")] == [1.5, 0.5, expected[0] - 5]


@pytest.mark.parametrize(("origin", "expected"), [(2700, 300), (2900, 291)])
def test_a_call_that_could_not_wait_for_its_batch_is_answered_at_once(origin, expected):
    """She must board by 301 s, and the next batch is at 30 s."""
    assert story(simulated([Call("a", 1, origin, 4000)], [0]))[0] == f"A +a {expected}"


def test_so_is_one_whose_taxi_would_have_driven_past_by_then():
    calls = [Call("a", 0, 0, 3000), Call("b", 5, 100, 2000)]
    expected = ["A +a 0", "A >100 10", "A +b 10", "A -b 200", "A -a 300"]
    assert [story(simulated(calls, [0], {"max_stretch": 0}, policy=policy)) for policy in POLICIES] == [expected] * 2


@pytest.mark.parametrize("seed", range(12))
def test_a_batch_serves_a_lone_call_whenever_an_answer_at_once_would(seed):
    calls, starts, roads = random_case(seed, 1, 1, spread_s=600)
    for max_wait in (30, 60, 90, 150):
        found = [simulated(calls, starts, {"max_wait": max_wait}, roads, policy=policy) for policy in POLICIES]
        assert found[0].summary["refusals"] == found[1].summary["refusals"]


def test_too_far_is_not_said_of_a_call_whose_taxi_was_given_to_another():
    calls = [Call(name, 1, 2700, end, party=4) for name, end in (("a", 4000), ("b", 3900))]
    assert list(simulated(calls, [0]).refused["reason"]) == ["busy"]


def test_a_taxi_is_turned_at_the_next_node():
    # At 25 s it is between 200 and 300 m, so it goes on to 300 m before it can fetch b.
    found = simulated([Call("a", 0, 0, 3000), Call("b", 25, 100, 2000)], [0], policy="insert")
    assert story(found) == ["A +a 0", "A >300 30", "A +b 50", "A -b 240", "A -a 340"]
    assert (found.summary["sharing_pct"], list(found.served["detour_m"])) == (100, [400, 0])
    assert (found.summary["baseline"]["served"], found.summary["baseline"]["vehicle_km"]) == (1, 3)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("rule", "enough"), [("max_wait", 120), ("max_delay", 120), ("max_stretch", 13.34), ("capacity", 2)]
)
def test_each_promise_at_its_boundary(policy, rule, enough):
    """b is fetched from the side street after 120 s, which drives a 340 s instead of 300."""
    calls, less = [Call("a", 0, 0, 3000), Call("b", 0, (1000, 200), 1800)], 0.01 if rule == "max_stretch" else 1
    served = [
        simulated(calls, [0], {rule: limit}, policy=policy).summary["served"] for limit in (enough, enough - less)
    ]
    assert served == [2, 1]


def test_a_call_moves_to_another_taxi_until_she_boards():
    # A sets out for a, but then only A can reach b in time.
    calls, starts = [Call("a", 0, 2000, 2500), Call("b", 30, 0, (1000, 500))], [1000, 4000]
    rules = {"max_wait": 240}
    assert story(simulated(calls, starts, rules)) == ["A >1300 30", "A +b 160", "A -b 310", "B +a 230", "B -a 280"]
    assert simulated(calls, starts, rules, policy="insert").refused[["passenger", "reason"]].to_numpy().tolist() == [
        ["b", "busy"]
    ]


def test_an_accepted_call_is_not_dropped_for_two_others():
    later = [Call(name, 30, 0, 500) for name in "bc"]
    found = simulated([Call("a", 0, 3000, 4000), *later], [1000], {"max_wait": 200})
    assert (list(found.served["passenger"]), list(found.refused["passenger"])) == (["a"], ["b", "c"])


def test_each_reason_for_a_refusal():
    calls = [
        Call("a", 0, 0, 3000, party=4),
        Call("b", 1, 500, 900),
        Call("c", 1, 4000, 0),
        Call("d", 1, 0, 900, max_wait=9),
    ]
    found = simulated(calls, [0], {"max_wait": 100})
    assert dict(found.refused[["passenger", "reason"]].to_numpy()) == {"b": "busy", "c": "too_far", "d": "too_late"}
    assert found.summary["refusals"] == {"too_late": 1, "too_far": 1, "busy": 1}


def test_a_party_too_large_rides_alone_and_people_board_after_others_have_left():
    assert story(simulated([Call("a", 0, 0, 500, party=5), Call("b", 0, 0, 500)], [0], policy="insert")) == [
        *("A +a 0", "A -a 50", "A +b 100", "A -b 150")
    ]
    calls = [Call("a", 0, 0, 3000), Call("b", 0, 500, 1000), Call("c", 0, 1500, 2000)]
    assert list(simulated(calls, [0], {"capacity": 2}).stops["aboard"]) == [1, 2, 1, 2, 1, 0]


@pytest.mark.parametrize("policy", POLICIES)
def test_notice_brings_a_far_taxi_in_time_and_it_waits_for_her(policy):
    far = [Call("a", 600, 4000, 3000)], [0]
    assert simulated(*far, policy=policy).summary["wait_s_mean"] is None
    assert story(simulated(*far, policy=policy, notice=600)) == ["A +a 600", "A -a 700"]
    assert "longer notice adds nothing" in simulated(*far, policy=policy, notice=86_400).summary["caveats"][0]


@pytest.mark.parametrize("policy", POLICIES)
def test_an_idle_taxi_goes_to_a_refusal_and_serves_the_next_call_on_its_way(policy):
    calls = [Call("a", 0, 4000, 3000), Call("b", 150, 4000, 3500)]
    assert simulated(calls, [0], policy=policy).summary["served"] == 0
    found = simulated(calls, [0], policy=policy, reposition="refusals")
    assert story(found) == ["A >1500 150", "A +b 400", "A -b 450"]
    assert (found.summary["repositioning_km"], found.summary["empty_km"]) == (1.5, 4)


def test_a_leg_changes_its_pace_with_the_hour():
    """The day before, rides took as long as the network says at 08:00, and twice as long at 09:00."""
    before = [Call(f"h{h}{n}", 3600 * h + n - 86_400, 0, 1000, 100 * (1 + h)) for h in (0, 1) for n in range(20)]
    passengers = town(*before, Call("a", 3550, 0, 1000, 999))
    options = {"taxis": taxis_at(0), "start": "2024-05-15", "policy": "insert"}
    found = taxishare.simulate(passengers, taxishare.Rules(stop_time=0), **options)
    assert story(found) == ["A +a 3550", "A -a 3700"]
    assert (found.summary["history_rides"], found.summary["borrowed"]) == (40, [])


def random_case(seed, count, taxis, **options):
    roads, random = random_roads(seed), np.random.default_rng(seed)
    places = sorted({road[0] for road in roads})
    return random_calls(seed, roads, count, **options), [places[i] for i in random.choice(len(places), taxis)], roads


@pytest.mark.parametrize("seed", range(16))
def test_every_shift_keeps_the_promises_and_a_seed_repeats(seed):
    calls, starts, roads = random_case(seed, 120, 3 + seed % 7, needs=seed % 3 == 0, spread_s=1200)
    options = {"policy": POLICIES[seed % 2], "reposition": ["none", "refusals"][seed // 2 % 2], "seed": seed}
    options |= {"notice": [0, 0, 45, 400][seed // 4], "batch": [30, 7, 60][seed % 3]}
    found, again = (simulated(calls, starts, random_detour_rules(seed), roads, **options) for _ in range(2))
    assert found.stops.equals(again.stops) and found.summary["served"] > 20
    assert found.summary["baseline"]["sharing_pct"] == 0


def shortest_m(naive, start, group):
    """Of all orders in which a taxi at `start` can serve `group`, who all call at 0; infinity if there is none."""
    best, rules = np.inf, naive.rules
    for order in set(permutations(group * 2)):
        here, now, driven, metres, aboard = start, 0, 0, 0, {}
        for who in order:
            her, own_s = naive.calls[who], naive.own(who)[0]
            leg_s, leg_m = naive.leg(here, here := her.destination if who in aboard else her.origin)
            now, driven, metres = now + leg_s, driven + leg_s, metres + leg_m
            if who in aboard:
                is_kept = driven - aboard.pop(who) <= own_s + own_s * rules.max_stretch // 100
                is_kept &= now <= rules.stop_time + own_s + rules.max_delay
            else:
                aboard[who] = driven
                is_kept = now <= rules.max_wait and len(aboard) <= rules.capacity
            if not is_kept:
                break
            now += rules.stop_time
        else:
            best = min(best, metres)
    return best if group else 0


@pytest.mark.parametrize("seed", range(30))
def test_one_batch_serves_the_most_and_then_drives_least(seed):
    calls, starts, roads = random_case(seed, 4, 2, spread_s=1)
    found = simulated(calls, starts, random_detour_rules(seed), roads, batch=90)
    naive, ids = NaiveDetours(calls, roads, found.rules), [call.id for call in calls]
    groups = {tuple(who for who, bit in zip(ids, bits, strict=True) if bit) for bits in product((0, 1), repeat=4)}
    first, second = ({group: shortest_m(naive, start, group) for group in groups} for start in starts)
    pairs = ((-len(a + b), first[a] + second[b]) for a, b in product(groups, groups) if not set(a) & set(b))
    served, metres = min(pair for pair in pairs if pair[1] < np.inf)
    assert (found.summary["served"], found.summary["vehicle_km"]) == (-served, metres / 1000)


@pytest.mark.parametrize(("policy", "reposition", "notice"), list(product(POLICIES, ["none", "refusals"], [0, 200])))
def test_later_calls_change_nothing_before_them(policy, reposition, notice):
    calls, starts, roads = random_case(notice + len(reposition), 200, 8, spread_s=1800)
    options = {"policy": policy, "reposition": reposition, "notice": notice}
    whole = simulated(calls, starts, {}, roads, **options)
    for cut_s in (400, 901, 1500):
        part = simulated([call for call in calls if call.pickup - notice < cut_s], starts, {}, roads, **options)
        before, same = ([stop for stop in stops_of(found) if stop[3] < cut_s] for found in (whole, part))
        assert before == same and len(before) > 20


def test_a_strained_fleet_drives_farther_to_use_an_idle_taxi():
    """Pairs ride to and fro in the west, and a third caller is lost each time, unless the eastern taxi comes over."""
    ends = [(0, 1000), (1000, 0)]
    calls = [Call(f"p{turn:02}{n}", 120 * turn, *ends[turn % 2]) for turn in range(20) for n in range(2)]
    lost = [Call(f"q{turn:02}", 120 * turn, 0, 500, max_wait=0, party=3) for turn in range(1, 20, 2)]
    used = [simulated(some, [0, 1500]).summary["taxis_used"] for some in (calls, calls + lost)]
    assert used == [1, 2]
    # Its being idle is not worth more than a ride's length, which is 1 km here. Its learnt place is.
    no_values = taxishare.PriceSettings(place_weight=0)
    assert simulated(calls + lost, [0, 2500], settings=no_values).summary["taxis_used"] == 1
    assert simulated(calls + lost, [0, 2500]).summary["taxis_used"] == 2


def test_landmarks_never_overstate_a_leg():
    legs = road_instance(random_town(3, 5)[0], taxishare.Rules()).legs
    pairs, landmarks = np.array(list(np.ndindex(36, 36))), landmark_seconds(legs)
    least, seconds = np.array([least_seconds(landmarks, *pair) for pair in pairs]), legs_between(legs, *pairs.T)[0]
    assert (least <= seconds).all() and least.sum() > 0.6 * seconds.sum()


@pytest.mark.parametrize(
    ("case", "options", "least_pct", "most_km"),
    [
        ("quarter", {"policy": "insert", "reposition": "none"}, 80, 2300),
        ("quarter", {"reposition": "none", "pass_over": True}, 88, 2300),
        ("quarter", {}, 91, 2800),
        ("full", {"policy": "insert", "reposition": "none"}, 92, 8000),
    ],
)
def test_manhattan(data, case, options, least_pct, most_km):
    cleaning = taxishare.Cleaning(min_distance_m=0)
    calls = taxishare.read(data / f"fleet/calls_{case}.csv", roads=data / "fleet/roads", cleaning=cleaning)
    rules = taxishare.Rules(stop_time=0, max_delay=3600, speeds="network")
    summary = taxishare.simulate(calls, rules, taxis=data / f"fleet/taxis_{case}.csv", **options).summary
    assert summary["served_pct"] >= least_pct and summary["vehicle_km"] <= most_km
