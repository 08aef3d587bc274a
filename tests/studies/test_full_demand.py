"""From a sample to the city. The benchmark `sample-error` has many more trials."""

import numpy as np
import pytest

import taxishare
from taxishare.model.legs.road_instance import road_instance
from taxishare.model.support.stages import no_report
from taxishare.pipeline.study import full_demand
from taxishare.pipeline.study.copies import copies_of, most_copies
from taxishare.pipeline.study.setup import StudyOptions
from tests.towns import Call, town

QUICK = {"solvers": ["greedy"]}


def thinned(rides, pct, seed):
    return rides.take(np.flatnonzero(np.random.default_rng(seed).random(len(rides)) < pct / 100))


def estimate(rides, pct, **options):
    roads = road_instance(rides, taxishare.Rules())
    return full_demand.estimate(roads, pct, [30], StudyOptions.of(None, QUICK | options).plans, no_report)


def test_a_tenth_of_a_busy_hour_of_manhattan(data):
    rides = taxishare.read(
        data / "nyc/yellow_2009_1hour.csv", timezone="America/New_York", roads=data / "roads/manhattan_timed"
    )
    whole = {
        uptake: taxishare.run(
            rides,
            model="detour",
            engine="embedded",
            uptake=uptake,
            settings=taxishare.PricingSettings(affordable_tries=10**8),
            **QUICK,
        ).summary["plans"]["greedy"]["vehicle_km_saved_pct"]
        for uptake in (100, 30)
    }
    found = estimate(thinned(rides, 10, 0), 10)
    assert abs(found["km_saved_pct"] - whole[100]) < 3 and found["low_pct"] < whole[100] < found["high_pct"]
    assert found["high_pct"] - found["low_pct"] < 6 and abs(found["by_uptake"][0]["km_saved_pct"] - whole[30]) < 1


def test_the_range_holds_the_truth_in_a_sparse_city_and_narrows_with_the_sample(data):
    rides = taxishare.read(data / "porto/train_7732.csv.xz", roads=data / "roads/porto", assume_speed_kmh=30)
    truth = taxishare.run(rides, model="detour", **QUICK).summary["plans"]["greedy"]["vehicle_km_saved_pct"]
    found = [estimate(thinned(rides, pct, seed), pct, seed=seed) for seed, pct in enumerate([10] * 4 + [40])]
    assert all(one["low_pct"] <= truth <= one["high_pct"] for one in found)
    widths = [one["high_pct"] - one["low_pct"] for one in found]
    assert widths[-1] < min(widths[:-1])


@pytest.mark.parametrize(
    ("options", "on_ceiling"),
    [
        ({"time_limit": 0.001}, "the best plan may drive up to"),
        ({"time_limit": 0.001, "budget": 1000}, "so there is no bound"),
        (QUICK, ""),
    ],
)
def test_plans_that_ran_out_of_time_are_warned_of(options, on_ceiling):
    rides, is_hurried = taxishare.demo_city(3000).select(hours="17-19"), bool(on_ceiling)
    summary = taxishare.study(rides, uptake=100, fleet=20, policy="insert", sample=50, seeds=1, **options).summary
    assert summary["at_full_demand"]["needs_more_time"] is is_hurried
    assert ("may therefore be several points too low" in " ".join(summary["caveats"])) == is_hurried
    said = " ".join(summary["caveats_of_parts"].get("detour-100", []))
    assert on_ceiling in said and ("A longer `time_limit`" in said) == is_hurried
    assert not is_hurried or any(on_ceiling in warning for warning in summary["warnings"])


def test_plans_that_are_proven_need_no_more_time():
    assert not estimate(taxishare.demo_city(700), 100, solvers=["optimal"], time_limit=600)["needs_more_time"]


@pytest.mark.parametrize("times", [0.4, 1, 3.5])
def test_copies_keep_to_their_hour_and_to_the_selection(times):
    rides = taxishare.demo_city(2000, days=2).select(hours="7:30-9")
    roads = road_instance(rides, taxishare.Rules())
    copies, source = copies_of(roads, times, np.random.default_rng(0))
    own_s, copied_s = roads.alone.pickup_s[source], copies.alone.pickup_s
    assert abs(len(source) - times * len(rides)) <= 1 and 2.9 < most_copies(roads) < 3.5
    assert (own_s // 3600 == copied_s // 3600).all() and (copied_s % 86_400 >= 7.5 * 3600).all()
    assert (copies.ends == roads.ends[source]).all() and len(set(copies.passengers.ids)) == len(source)


def test_copies_never_share_with_each_other():
    # The last rides cover only a minute of their hour, so their copies would be seconds apart.
    rides = town(Call("early", 0, 0, 3000), Call("late", 3540, 3000, 0), Call("last", 3660, (1000, 0), (1000, 1000)))
    with pytest.raises(taxishare.InputError, match="only 0 of them find anyone"):
        estimate(rides, 10)


@pytest.mark.parametrize(
    ("kept_pct", "sample", "cause"),
    [
        (6, 0.05, r"known to hold only from 0\.9%"),
        (6, 1, "only 28 of them find anyone"),
        (6.5, 1, r"could be anywhere from \d+% to \d+%"),
    ],
)
def test_a_range_that_would_be_useless_is_refused_before_the_rest(kept_pct, sample, cause):
    rides, stages = thinned(taxishare.demo_city(8000).select(hours="18-19"), kept_pct, 0), []
    with pytest.raises(taxishare.InputError, match=f"too few .*{cause}"):
        taxishare.study(rides, sample=sample, progress=lambda stage, *_: stages.append(stage), **QUICK)
    assert stages[-1] == "sample"
