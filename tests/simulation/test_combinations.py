"""Shifts, seats, request times, noise, a margin and walking in every combination, and that none sees the future."""

import random

import numpy as np
import pytest

import taxishare
from taxishare.model.support.stages import Stages
from taxishare.options.fleets import FleetOptions
from taxishare.pipeline.fleet_scenario import inputs_of, scenario_of
from taxishare.solvers.simulation.dispatch import _Run
from taxishare.solvers.simulation.future import Future
from taxishare.solvers.simulation.situation import Dispatch
from taxishare.solvers.simulation.traffic import advance
from tests.plugins.test_policies import Erratic, nearest_taxi
from tests.simulation.fleets import stops_of
from tests.simulation.real_fleets import Shift, random_fleet, roster, worked
from tests.towns import random_detour_rules, town

POLICIES = ["insert", "batch", nearest_taxi]
EVERYTHING = 63
FEW_ROUNDS = taxishare.BatchSettings(most_rounds=100, least_with_open=50)


@pytest.mark.parametrize("seed", range(64))
def test_every_combination_keeps_the_promises(seed):
    dice = random.Random(seed)
    policy = dice.choice([*POLICIES, "batch", Erratic])
    # One that works at random finds a place for few of its calls.
    calls, shifts, roads, options = random_fleet(seed, 120 if policy is Erratic else 70)
    options |= {"policy": policy, "reposition": dice.choice(["none", "refusals"])}
    options |= {"notice": dice.choice([0, 0, 100]), "batch": dice.choice([30, 7, 60])}
    options["settings"] = FEW_ROUNDS
    found = worked(calls, shifts, random_detour_rules(seed), roads, **options)
    assert found.summary["served"] > (2 if options["policy"] is Erratic else 5)
    assert (found.summary["walked_km"] > 0) == bool(options["walk"]) or found.summary["served"] <= 5


@pytest.mark.parametrize("policy", [*POLICIES, Erratic])
def test_at_paces_that_change_with_the_hour_and_with_a_forecast(policy):
    """The checker is the judge here. The day before, 08:00 was three times as slow as 09:00 and as 07:00."""
    calls, shifts, roads, options = random_fleet(EVERYTHING + 64 * 3, 150, spread_s=4500)
    before = [
        call._replace(id=f"h{h}{call.id}", pickup=3600 * h + n - 86_400, request=None)
        for h in (-1, 0, 1)
        for n, call in enumerate(calls[:30])
    ]
    before = [call._replace(duration_s=250 if call.id[1] == "0" else 80) for call in before]
    spare = [Shift(name, shifts[0].place, -600, 9000, 4) for name in "STUVWXYZ"]
    options["settings"] = FEW_ROUNDS
    options |= {"policy": policy, "reposition": "forecast", "start": "2024-05-15", "taxis": roster(*shifts, *spare)}
    found, again = (taxishare.simulate(town(*before, *calls, roads=roads), **options) for _ in range(2))
    assert len({hour["pace"] for hour in found.summary["paces"]["hours"]}) > 1 and found.summary["late_pct"] > 0
    assert found.verify().empty and found.stops.equals(again.stops) and found.summary["repositioning_km"] > 0


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", [4, 13, 39, EVERYTHING])
def test_later_calls_change_nothing_before_them(policy, seed):
    calls, shifts, roads, options = random_fleet(seed, 120)
    options |= {"policy": policy, "reposition": "refusals", "settings": FEW_ROUNDS}
    whole = worked(calls, shifts, {}, roads, **options)
    for cut_s in (300, 901):
        part = worked([call for call in calls if call.request < cut_s], shifts, {}, roads, **options)
        before, same = ([stop for stop in stops_of(found) if stop[3] < cut_s] for found in (whole, part))
        assert before == same and len(before) > 8


@pytest.mark.parametrize("policy", POLICIES)
def test_delays_that_are_still_to_come_change_no_decision(policy):
    """Two fleets meet the same traffic up to a batch. One then has all that lies ahead of it made slower."""
    calls, shifts, roads, options = random_fleet(EVERYTHING - 4, 150)
    rides = town(*(call._replace(pickup=call.pickup // 30 * 30) for call in calls), roads=roads)
    options = FleetOptions(
        **options | {"noise": 50},
        policy=policy,
        taxis=roster(*shifts),
        settings=FEW_ROUNDS,
    )
    scenario = scenario_of(inputs_of(rides, options), taxishare.Rules(), options, Stages())
    how = Dispatch(options.policy, 30, "refusals", 0, 0, options.margin, options.settings)

    def decided(batches, is_slowed):
        run = _Run(scenario.roads, scenario.operations, how, Future(scenario.roads, scenario.operations, how), None)
        for number, batch_s in zip(range(batches, 0, -1), run.batch_times_s(), strict=False):
            if number == 1:
                run.situation.change_shifts(batch_s)
                state, now = run.situation.state.with_room(0), scenario.roads.clock.ticks(batch_s)
                run.situation.state, traffic = state, state.traffic
                advance(scenario.roads.legs, state, now)
                is_under_way = (traffic["here_tick"] > now) & is_slowed
                traffic["key"] += is_slowed
                traffic["rate"][is_under_way] *= 3
                for name in ("from_tick", "here_tick"):
                    traffic[name][is_under_way] += 10**7
            run.step(batch_s)
        state = run.situation.state
        stops = [row[: row["later"][0] + 1].tolist() for row in state.itineraries]
        return stops, state.taxis["heading"].tolist(), state.calls["taxi"].tolist()

    for batches in (10, 20, 30, 40):
        expected = decided(batches, False)
        assert decided(batches, True) == expected and np.sum([len(stops) > 1 for stops in expected[0]]) > 0
