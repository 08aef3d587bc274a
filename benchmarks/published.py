"""Our results under the settings of three published studies, as near as those can be matched."""

import numpy as np

import taxishare
from benchmarks import harness, studies
from benchmarks.harness import data
from benchmarks.tables import record

#: The papers limit only waits and delays, and their stops take no time.
_AS_PUBLISHED = {"stop_time": 0, "max_stretch": 10_000}

#: For each limit on delay and each objective, the measures that the manual has, with their words.
_SANTI_ROWS = {
    (60, "trips"): {"sharing_pct": "rides that share, in the plan with fewest trips"},
    (60, "distance"): {"vehicle_km_saved_pct": "km saved, in the plan that drives least"},
    (300, "distance"): {
        "sharing_pct": "rides that share, in the plan that drives least",
        "vehicle_km_saved_pct": "km saved, in the same plan",
    },
}


def pairs():
    """Santi et al. 2014."""
    rides = studies.manhattan_day()
    for (delay_s, objective), rows in _SANTI_ROWS.items():
        rules = taxishare.Rules(capacity=2, max_wait=delay_s, max_delay=delay_s, **_AS_PUBLISHED)
        summary = taxishare.run(rides, rules, model="detour", engine="embedded", objective=objective).summary
        plan, limit = summary["plans"]["optimal"], "1 minute" if delay_s == 60 else f"{delay_s // 60} minutes"
        print(f"The gap is {plan['gap_pct']}%.")
        for measure, words in rows.items():
            record("santi", (limit, words), f"{plan[measure]:.1f}%")


def fleets():
    """Alonso-Mora et al. 2017."""
    rules = taxishare.Rules(max_wait=300, max_delay=600, **_AS_PUBLISHED)
    found = taxishare.simulate(studies.manhattan_day(), rules, fleet=3000, reposition="refusals", engine="embedded")
    for name, fleet in (("shared", found.summary), ("with no sharing", found.summary["baseline"])):
        wait_s = fleet["wait_s_mean"]
        minutes = f"{wait_s / 60:.1f}", f"{(fleet['delay_s_mean'] - wait_s) / 60:z.1f}"
        record("alonso-mora", f"ours, {name}", f"{fleet['served_pct']:.1f}%", *minutes, f"{fleet['sharing_pct']:.0f}%")


def minimum_fleets():
    """Vazifeh et al. 2018. Of our data, only San Francisco's traces say how many cabs were really at work."""
    thursday = {"start": "2008-06-05", "end": "2008-06-05", "roads": data() / "roads/san_francisco_timed"}
    rides, rules = (
        taxishare.read(harness.cabspotting(), timezone=harness.ZONE, **thursday),
        taxishare.Rules(stop_time=0),
    )
    recorded = taxishare.simulate(rides, rules, fleet="recorded", policy="insert", engine="embedded")
    starts, ends = (np.sort(recorded.taxis[name].to_numpy()) for name in ("start_time", "end_time"))
    at_work = int((np.arange(1, len(starts) + 1) - ends.searchsorted(starts, "right")).max())
    record("vazifeh", "The most at work at once, by the recorded shifts", at_work)
    table = taxishare.study(rides, rules, uptake=0, solvers=["greedy"]).table.set_index("answer")
    for answer, words in (
        ("detour", "Every ride is known in advance, and nobody waits"),
        ("fleet", "Calls come one by one, riders wait up to 5 minutes, and 95% are served"),
    ):
        taxis = table.at[answer, "taxis_alone"]
        record("vazifeh", words, f"{1 - taxis / at_work:.0%}", taxis)


CASES = {
    "published-pairs": pairs,
    "published-fleets": fleets,
    "published-minimum-fleet": minimum_fleets,
}
