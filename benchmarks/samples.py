"""The error of the estimate from a sample, by thinning real rides whose saving at full demand is known.

The estimate's constants were chosen on other draws, and on only those cases here that are marked as seen.
Trials get a study's own time limit. With a shorter one, the error would depend mostly on the machine's speed.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

import taxishare
from benchmarks import harness, studies
from benchmarks.harness import data
from benchmarks.tables import record
from taxishare.model.legs.road_instance import road_instance
from taxishare.model.support.stages import no_report
from taxishare.pipeline.study import full_demand
from taxishare.pipeline.study.setup import StudyOptions

_FIRST_SEED = 1000


class Case(NamedTuple):
    name: str
    rides: taxishare.Passengers
    #: For each size of sample, in per cent, the number of trials.
    trials: dict[float, int]
    rules: taxishare.Rules = taxishare.Rules()
    is_busy: bool = False


def _new_york(file):
    return taxishare.read(data() / "nyc" / file, timezone="America/New_York", roads=data() / "roads/manhattan_timed")


def _cases():
    day, on_network = studies.manhattan_day(), taxishare.Rules(speeds="network")
    busy, quiet = {2: 5, 10: 10}, {5: 5, 10: 10, 30: 5}
    yield Case("Manhattan, 19:00 (seen)", day.select(hours="19-20"), busy, on_network, True)
    yield Case("Manhattan, 08:00", day.select(hours="8-9"), busy, on_network, True)
    yield Case("Manhattan in 2009, 12:00, with parties", _new_york("yellow_2009_1hour.csv"), busy, is_busy=True)
    yield Case("Manhattan in 2013, 00:00 (seen)", _new_york("debs2015_sorted_data.csv"), busy, is_busy=True)
    yield Case("Manhattan, 05:00 (seen)", day.select(hours="5-6"), quiet, on_network)
    tight = taxishare.Rules(capacity=3, max_wait=180, max_delay=300, max_stretch=25)
    yield Case("Manhattan, 01:00, tighter rules", day.select(hours="1-2"), quiet, tight)
    thursday = {"start": "2008-06-05", "end": "2008-06-05", "roads": data() / "roads/san_francisco_timed"}
    yield Case("San Francisco, a Thursday", taxishare.read(harness.cabspotting(), repair=False, **thursday), quiet)
    yield Case("Porto (seen)", studies.porto(repair=False), {2: 5} | quiet)
    yield Case("The synthetic city, 16:00 to 20:00 (seen)", taxishare.demo_city(8000).select(hours="16-20"), {10: 5})


def _trial(roads, rules, pct, seed):
    """The estimate, or None if it is refused."""
    sample = roads.passengers.take(np.flatnonzero(np.random.default_rng(seed).random(len(roads.ends)) < pct / 100))
    options = StudyOptions.of(rules, {"seed": seed}).plans
    try:
        return full_demand.estimate(road_instance(sample.as_recorded(), rules), pct, [30], options, no_report)
    except taxishare.InputError:
        return None


def _true_pct(case, uptake):
    options = StudyOptions.of(case.rules, {}).plans
    how = {"time_limit": options.time_limit / (1 if uptake == 100 else 3), "settings": options.settings}
    found = taxishare.run(case.rides, case.rules, model="detour", engine="embedded", uptake=uptake, **how)
    return found.summary["plans"]["optimal"]["vehicle_km_saved_pct"]


def sample_error():
    held, errors, off_at_30, hurried = [], [], [], 0
    tried, answers = defaultdict(int), defaultdict(list)
    for case in _cases():
        roads, truth, truth_at_30 = road_instance(case.rides, case.rules), _true_pct(case, 100), _true_pct(case, 30)
        for pct, trials in case.trials.items():
            found = list(filter(None, (_trial(roads, case.rules, pct, _FIRST_SEED + n) for n in range(trials))))
            opening = f"| {case.name} | {len(roads.ends):,} | {truth:.1f} | {pct}% | {len(found)} of {trials}"
            tried[pct] += trials
            if not found:
                print(f"{opening} | | | | |", flush=True)
                continue
            off = np.array([one["km_saved_pct"] - truth for one in found])
            holds = [one["low_pct"] <= truth <= one["high_pct"] for one in found]
            width = np.mean([one["high_pct"] - one["low_pct"] for one in found])
            print(
                f"{opening} | {off.mean():+z.1f} | {np.abs(off).max():.1f} | {width:.1f} | {sum(holds)} |", flush=True
            )
            held += holds
            answers[pct] += zip(off, (one["high_pct"] - one["low_pct"] for one in found), holds, strict=True)
            hurried += sum(one["needs_more_time"] for one in found)
            off_at_30 += [abs(one["by_uptake"][0]["km_saved_pct"] - truth_at_30) for one in found]
            if case.is_busy and pct == 10 and (len(found) < trials or np.abs(off).max() > 3):
                errors.append(f"A tenth of {case.name} does not always come within 3 points.")
    for pct, found in answers.items():
        off, widths, holds = np.transpose(found)
        errors_and_width = f"{off.mean():+z.1f}", f"{np.abs(off).max():.1f}", f"{widths.mean():.1f}"
        record("samples", f"{pct}%", f"{len(found)} of {tried[pct]}", *errors_and_width, f"{holds.sum():.0f}")
    print(f"The range held the truth in {sum(held)} of {len(held)} trials, and {hurried} asked for more time.")
    print(
        f"At an uptake of 30%, the error was {np.mean(off_at_30):.1f} points on average, and at most "
        f"{max(off_at_30):.1f}."
    )
    return "\n".join(errors + ["That is under nine in ten."] * bool(np.mean(held) < 0.9)) or None


CASES = {"sample-error": sample_error}
