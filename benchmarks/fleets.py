"""Simulated fleets: the Manhattan cases that other dispatchers have run, and days of San Francisco."""

import runpy
import time
import tracemalloc
from pathlib import Path

import numpy as np

import taxishare
from benchmarks import detours, harness
from benchmarks.harness import data, scratch, timed
from benchmarks.tables import record
from taxishare.options.fleets import REPOSITIONINGS
from taxishare.solvers.simulation.policies import POLICIES

#: Those of the other dispatchers.
PEERS_RULES = taxishare.Rules(max_wait=300, max_stretch=40, stop_time=0, max_delay=3600, speeds="network")
#: The forecast's settings were chosen on 2008-05-23, 24, 29 and 30, and not on these.
UNSEEN_DAYS = ("2008-05-31", "2008-06-03", "2008-06-05", "2008-06-06", "2008-06-07")
_SEEDS = range(5)


def read_calls(case):
    cleaning = taxishare.Cleaning(min_distance_m=0)
    return taxishare.read(data() / f"fleet/calls_{case}.csv", roads=data() / "fleet/roads", cleaning=cleaning)


def read_san_francisco():
    return taxishare.read(harness.cabspotting(), timezone=harness.ZONE, roads=data() / "roads/san_francisco_timed")


def simulate(passengers, rules=None, **options):
    """The summary; the seconds but for the table of legs; and those of the slowest step."""
    steps = []

    def listen(stage, fraction, note):
        if stage == "simulate":
            steps.append(time.perf_counter())

    seconds, summary = timed(
        lambda: taxishare.simulate(passengers, rules, engine="embedded", progress=listen, **options).summary
    )
    # The last report comes once the fleet with no sharing has ended too.
    return summary, seconds - summary["seconds"]["legs"], np.diff(steps[:-1]).max()


def warm_up():
    for policy in ("insert", "batch"):
        options = {"start": "2024-05-15", "policy": policy, "reposition": "forecast", "engine": "embedded"}
        taxishare.simulate(taxishare.demo_city(300, days=4), fleet=9, **options).write(scratch() / "fleet")


def manhattan():
    """Batches are run with several seeds. Each figure is the median."""
    warm_up()

    cases = [
        ("quarter", "insert", "none"),
        ("quarter", "batch", "none"),
        ("quarter", "batch", "refusals"),
        ("full", "insert", "none"),
        ("full", "batch", "none"),
    ]
    for case, policy, reposition in cases:
        calls, how = read_calls(case), {"policy": policy, "reposition": reposition}
        runs = [simulate(calls, PEERS_RULES, taxis=data() / f"fleet/taxis_{case}.csv", seed=n, **how) for n in _SEEDS]
        print(f"{np.median([run[1] for run in runs]):.2f} s, and {max(run[2] for run in runs):.2f} s at most a step:")
        figures = [(s["served_pct"], s["baseline"]["served_pct"], s["vehicle_km"], s["empty_km"]) for s, *_ in runs]
        served, unshared, km, empty_km = np.median(figures, axis=0)
        key = "all" if case == "full" else "a quarter", f"`{policy}`", f"`{reposition}`"
        record("manhattan-calls", key, f"{served:.1f}%", f"{unshared:.1f}%", f"{km:,.0f}", f"{empty_km:,.0f}")


def own_policy():
    """The example dispatcher, which is plain Python, must take under 30 s."""
    policy = runpy.run_path(str(Path(__file__).parents[1] / "examples/nearest_taxi.py"))["nearest_taxi"]
    taxishare.simulate(taxishare.demo_city(300), fleet=9, policy=policy, engine="embedded")
    calls, taxis = read_calls("full"), data() / "fleet/taxis_full.csv"
    runs = [simulate(calls, PEERS_RULES, taxis=taxis, policy=policy, reposition="none") for _ in range(3)]
    summary, seconds = runs[0][0], np.median([seconds for _, seconds, _ in runs])
    print(f"{summary['served_pct']:.1f}% served, and {summary['baseline']['served_pct']:.1f}% with no sharing.")
    print(f"{summary['vehicle_km']:,.0f} km, {summary['empty_km']:,.0f} of them empty. {seconds:.1f} s, median of 3.")
    return "That is over 30 s." if seconds > 30 else 0


def forecast():
    warm_up()
    rides = read_san_francisco()
    for day in UNSEEN_DAYS:
        runs = [simulate(rides, fleet=250, start=day, end=day, reposition=how) for how in REPOSITIONINGS]
        print(f"{', '.join(f'{seconds:.1f}' for _, seconds, _ in runs)} s:")
        cells = [f"{found['refused']:,} ({found['empty_km']:,.0f})" for found, *_ in runs]
        calls, scores = runs[-1][0]["passengers"], runs[-1][0]["forecast"]["simulated_deviance"]
        record("forecast", day, f"{calls:,}", *cells, f"{scores['trees']:.2f} against {scores['mean']:.2f}")


def policies():
    """With the default repositioning, `batch` must serve no fewer than `insert`.

    It may drive at most 1% more for each ride, or 2% for each point more that it serves.
    """
    porto = taxishare.read(data() / "porto/train_7732.csv.xz", roads=data() / "roads/porto", assume_speed_kmh=30)
    day, loose = read_san_francisco().select(start="2008-06-05", end="2008-06-05"), {"max_wait": 600, "max_stretch": 80}
    cases = [
        *(("Porto", porto, {}, fleet) for fleet in (40, 150, 300)),
        ("Porto, looser", porto, loose, 60),
        *(("San Francisco", day, {}, fleet) for fleet in (80, 250)),
        ("Manhattan, an hour", detours.read_case("manhattan"), {}, 1200),
    ]
    failed = 0
    for name, rides, rules, fleet in cases:
        runs = (simulate(rides, taxishare.Rules(**rules), fleet=fleet, policy=policy) for policy in POLICIES)
        plain, batch = (summary for summary, *_ in runs)
        points = batch["served_pct"] - plain["served_pct"]
        more_pct = 100 * (batch["km_per_served"] / plain["km_per_served"] - 1)
        failed += points < 0 or more_pct > max(1, 2 * points)
        record(
            "dispatchers", (name, f"{fleet:,}"), f"{batch['served_pct']:.1f}%", f"{points:+.1f}", f"{more_pct:+.1f}%"
        )
    return failed


def long_period():
    """Memory is the most that the simulation allocates at once, beyond the rides and the table of legs."""
    warm_up()
    rides = read_san_francisco()
    print("| days | calls | s | MB | report, MB |\n" + "|---" * 5 + "|")
    for days in (1, 3, 9):
        calls = rides.select(start="2008-05-24", end=(np.datetime64("2008-05-23") + days).item())
        found, seconds, _ = simulate(calls, fleet=250, reposition="refusals")
        tracemalloc.start()
        again = taxishare.simulate(calls, fleet=250, reposition="refusals", engine="embedded")
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        report_mb = again.report(scratch() / "report.html").stat().st_size / 1e6
        print(f"| {days} | {found['passengers']:,} | {seconds:.1f} | {peak_mb:.0f} | {report_mb:.1f} |", flush=True)


def databases():
    warm_up()
    day = {"start": UNSEEN_DAYS[0], "end": UNSEEN_DAYS[0]}
    found = taxishare.simulate(read_san_francisco(), fleet=250, reposition="refusals", engine="databases", **day)
    print(f"{len(found.stops):,} stops. Seconds: {found.summary['seconds']}")
    for query in ("refusals_by_hour", "refusals_by_place", "taxi_day"):
        print(f"{query}: {timed(lambda query=query: taxishare.Store().query(query))[0]:.1f} s")


SERVER_CASES = {"fleet-databases": databases}
CASES = {"fleet-manhattan": manhattan, "fleet-own-policy": own_policy, "fleet-forecast": forecast}
CASES |= {"fleet-policies": policies, "fleet-long-period": long_period, **SERVER_CASES}
