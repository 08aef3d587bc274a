"""Studies as whole commands, whether their intervals are honest, and what each uptake saves."""

from unittest import mock

import numpy as np
import pandas as pd

import taxishare
from benchmarks import harness, manhattan
from benchmarks.harness import data
from benchmarks.tables import record, record_speed

SATURDAY = ["--timezone", harness.ZONE, "--from", "2008-05-31", "--to", "2008-05-31"]
#: Made-up prices, which the README's picture has too.
MONEY = ["--tariff", "3.1,1.4,0.15", "--discount", 10, "--cost-km", 0.35, "--cost-hour", 24]
#: From an independent prototype with a greedy solver: the per cent of km saved among the takers, by uptake.
_REFERENCE = {2: 23.5, 5: 33.7, 10: 40.0, 30: 49.0, 100: 56.8}
_SEEDS, _STUDIES, _LONG_RUN_SEEDS = 5, 20, 200
_COVERED = ["all_km_saved_pct", "taxis_shared", "margin_per_ride_shared", "break_even_discount_pct"]
_COVERAGE_CASES = {
    "30% who agree": {"uptake": 30, "discount": 10},
    "riders who choose": {"discount": 10, "value_of_time": 25},
}
_PILOT = """
tariff = [3.1, 1.4, 0.2]
cost_km = 0.3
cost_hour = 25
value_of_time = 20
anchor = [25, 20]
designs.citywide.discount = [5, 10, 15, 20, 25, 30]
designs.walking = { discount = [15, 20, 25], walk = 200, max_wait = 420 }
designs.early = { discount = [15, 20, 25], service_hours = "17-19" }
"""
_ONE_MORE = "designs.patient = { discount = 20, max_wait = 480 }"


def manhattan_day(**options):
    return taxishare.read(
        data() / "nyc/yellow_2015-12-01.csv.xz",
        timezone="America/New_York",
        roads=data() / "roads/manhattan_timed",
        columns={"party": None},
        **options,
    )


def porto(**options):
    rides, roads = data() / "porto/train_7732.csv.xz", data() / "roads/porto"
    return taxishare.read(rides, timezone="Europe/Lisbon", roads=roads, assume_speed_kmh=30, **options)


def saturday():
    return harness.read_case("day", roads=data() / "roads/san_francisco_timed", repair=True)


def _timed_study(summary, most_s):
    print(" ".join(summary["headline"]))
    for row in summary["answers"]:
        print(
            {
                name: row[name]
                for name in ("answer", "uptake_pct", "seeds", "km_saved_pct", "all_km_saved_pct", "taxis_shared")
            }
        )
    record_speed(summary["wall_s"], summary["peak_gb"])
    return manhattan.missed(summary, time=summary["wall_s"] <= most_s, anew=not summary["resumed"])


def san_francisco():
    roads = ["--roads", data() / "roads/san_francisco_timed"]
    summary = manhattan.command("study", *SATURDAY, *roads, *MONEY, rides=harness.cabspotting(), out="study-saturday")
    for uptake, rows in pd.DataFrame(summary["answers"]).groupby("uptake_pct"):
        *plans, fleet = rows.set_index("answer").loc[["no-detour", "detour", "fleet"]].itertuples()
        interval = f"({fleet.all_km_saved_pct_low:.1f}% to {fleet.all_km_saved_pct_high:.1f}%)"
        saved = [*(f"{plan.all_km_saved_pct:.1f}%" for plan in plans), f"{fleet.all_km_saved_pct:.1f}% {interval}"]
        record("headline", f"{uptake:g}%", *saved, f"{fleet.taxis_shared:.0f} instead of {fleet.taxis_alone:.0f}")
    return _timed_study(summary, 360)


def manhattan_hour():
    areas = ["--areas", data() / "zones/taxi_zones.shp"]
    return _timed_study(manhattan.command("study", "--hours", "19-20", *areas, out="study-manhattan"), 600)


def designs():
    """Twelve designs for three evening hours, and then a thirteenth."""
    config, roads = harness.scratch() / "pilot.toml", ["--roads", data() / "roads/san_francisco_timed"]
    arguments = ["study", *SATURDAY, *roads, "--hours", "17-20", "--config", config]
    seconds = []
    for row, more in (("twelve designs", ""), ("a thirteenth, added to those", _ONE_MORE)):
        config.write_text(_PILOT + more)
        summary = manhattan.command(*arguments, rides=harness.cabspotting(), out="study-designs")
        print(" ".join(summary["headline"]))
        seeds = sorted(answer["seeds"] for answer in summary["answers"])
        record("designs", row, f"{seeds[0]} to {seeds[-1]}", f"{summary['wall_s']:.0f}", f"{summary['peak_gb']:.1f}")
        seconds.append(summary["wall_s"])
    return manhattan.missed(summary, twelve=seconds[0] <= 600, one_more=seconds[1] <= seconds[0] / 4)


def intervals():
    failures = []
    rides, prices = saturday().select(hours="12-14"), {"tariff": (3.1, 1.4, 0.2), "cost_km": 0.3, "cost_hour": 25}
    for name, terms in _COVERAGE_CASES.items():

        def fleet_of(terms=terms, **options):
            return taxishare.study(rides, solvers=["greedy"], **prices, **terms, **options).table.iloc[-1]

        # No option makes a study go on once its interval is narrow enough.
        with mock.patch("taxishare.pipeline.study.seeding.CLOSE_ENOUGH_POINTS", 0.001):
            long = fleet_of(seed=_STUDIES, seeds=_LONG_RUN_SEEDS)
        studies = pd.DataFrame([fleet_of(seed=seed) for seed in range(_STUDIES)])
        print(studies[_COVERED].astype(float).agg(["mean", "std"]).T.assign(long_run=long[_COVERED]))
        covering = [
            int(((studies[f"{figure}_low"] <= long[figure]) & (long[figure] <= studies[f"{figure}_high"])).sum())
            for figure in _COVERED
        ]
        failures += [f"With {name}, only {min(covering)} intervals cover the long run."] * (min(covering) < 17)
        seeds = f"{studies['seeds'].min()} to {studies['seeds'].max()}"
        record("intervals", name, seeds, *covering)
    return "\n".join(failures) or None


def uptakes():
    rides, rules, errors = manhattan_day(hours="19-20"), taxishare.Rules(speeds="network"), []
    for uptake, reference in _REFERENCE.items():
        plans = [
            taxishare.run(
                rides,
                rules,
                model="detour",
                engine="embedded",
                uptake=uptake,
                seed=seed,
                time_limit=15 if uptake == 100 else 5,
            ).summary["plans"]
            for seed in range(1 if uptake == 100 else _SEEDS)
        ]
        among = "takers_km_saved_pct" if uptake < 100 else "vehicle_km_saved_pct"
        greedy, optimal = (np.mean([plan[solver][among] for plan in plans]) for solver in ("greedy", "optimal"))
        in_city = np.mean([plan["optimal"]["vehicle_km_saved_pct"] for plan in plans])
        record("uptake", f"{uptake}%", f"{in_city:.1f}%", f"{optimal:.1f}%")
        errors += [f"At {uptake}%, greedy saves {greedy:.1f}% and not {reference}%."] * bool(
            abs(greedy - reference) > 2
        )
    return "\n".join(errors) or None


CASES = {
    "study-san-francisco": san_francisco,
    "study-manhattan": manhattan_hour,
    "study-designs": designs,
    "study-intervals": intervals,
    "uptake": uptakes,
}
