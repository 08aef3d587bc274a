"""A whole day of Manhattan, as whole commands: with no detours, with them, with a fleet, and through the databases."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd

import taxishare
from benchmarks import detours
from benchmarks.harness import Meter, data, scratch
from benchmarks.tables import record, record_speed
from taxishare.queries.servers.home import home_folder
from taxishare.queries.servers.neo4j_server import Neo4jServer

_DAY, _ZONE = "nyc/yellow_2015-12-01.csv.xz", "America/New_York"
_ON_ROADS = ["--speeds", "network", "--column", "party="]
_DETOURS = ["--model", "detour", "--solver", "optimal", *_ON_ROADS]
_FLEET = ["--max-stretch", 1000, "--stop-time", 0, "--pass-over", *_ON_ROADS]


def command(verb, *arguments, rides=None, out=None):
    """Run it with its progress piped. Returns the summary, with `wall_s`, `peak_gb` and `silence_s` added."""
    common = ["--timezone", _ZONE, "--roads", data() / "roads/manhattan_timed", "--engine", "embedded", "--json"]
    out = scratch() / (out or verb)
    words = [sys.executable, "-m", "taxishare", verb, rides or data() / _DAY, *common, "--out", out, *arguments]
    lines_at = [time.perf_counter()]
    process = subprocess.Popen(list(map(str, words)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    for line in process.stderr:
        lines_at.append(time.perf_counter())
        print(line, end="", file=sys.stderr)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The command failed.")
    lines_at.append(time.perf_counter())
    summary = json.loads((out / "summary.json").read_text())
    wall_s, peak_gb, silence_s = lines_at[-1] - lines_at[0], usage.ru_maxrss / 1e6, np.diff(lines_at).max()
    report_mb = (out / "report.html").stat().st_size / 1e6
    print(f"{' '.join(map(str, arguments))}: {wall_s:.0f} s, {peak_gb:.1f} GB, a report of {report_mb:.1f} MB")
    print(f"At most {silence_s:.0f} s between lines. {summary['seconds']}\n{' '.join(summary['caveats'])}", flush=True)
    return summary | {"wall_s": wall_s, "peak_gb": peak_gb, "silence_s": silence_s}


def plans(*arguments, rides=None):
    summary = command("run", *arguments, rides=rides)
    record_speed(summary["wall_s"], summary["peak_gb"])
    print({name: summary[name] for name in ("passengers", "edges", "feasible_trips")})
    shown = ["trips", "lower_bound", "vehicle_km", "vehicle_km_saved_pct", "lower_bound_km", "gap_pct", "status"]
    table = pd.DataFrame({"baseline": summary["baseline"], **summary["plans"]}).T
    print(table.reindex(columns=shown).to_string(), flush=True)
    return summary | summary["plans"].get("optimal", {})


def missed(summary, **targets):
    """An error that names the `targets` which are false, or else None. A line must always come within 30 s."""
    return (
        ", ".join(name for name, is_met in (targets | {"lines": summary["silence_s"] <= 30}).items() if not is_met)
        or None
    )


def no_detours():
    return missed(plans("--time-limit", 60))


def with_detours():
    found = plans(*_DETOURS, "--time-limit", 180)
    return missed(
        found, saved=found["vehicle_km_saved_pct"] >= 55, time=found["wall_s"] <= 300, memory=found["peak_gb"] <= 6
    )


def bound():
    found = plans(*_DETOURS, "--time-limit", 900)
    return missed(found, gap=found["gap_pct"] is not None and found["gap_pct"] <= 3, memory=found["peak_gb"] <= 6)


def two_days():
    """The day, and the same again a day later, with twice the time limit."""
    day = pd.read_csv(data() / _DAY, dtype=str)
    times = [name for name in day if "datetime" in name.lower()]
    later = day.assign(**{name: (pd.to_datetime(day[name]) + pd.Timedelta(days=1)).astype(str) for name in times})
    pd.concat([day, later]).to_csv(rides := scratch() / "two-days.csv", index=False)
    found = plans(*_DETOURS, "--time-limit", 360, rides=rides)
    return missed(found, saved=found["vehicle_km_saved_pct"] >= 55, memory=found["peak_gb"] <= 6)


def _warm_up():
    found = taxishare.simulate(taxishare.demo_city(300), fleet=9, reposition="refusals", engine="embedded")
    found.write(scratch() / "f")


def fleets():
    _warm_up()
    errors = []
    for taxis, least_pct in ((2000, 98.5), (1500, 95)):
        found, plain = (command("simulate", "--fleet", taxis, "--policy", how, *_FLEET) for how in ("batch", "insert"))
        for one in (found, plain):
            print(
                f"{one['served_pct']:.2f}%, {one['km_per_served']:.3f} km each; unshared "
                f"{one['baseline']['served_pct']:.1f}%"
            )
        if taxis == 2000:
            record_speed(found["wall_s"], found["peak_gb"])
        errors.append(missed(found, served=found["served_pct"] >= least_pct, time=found["wall_s"] <= 300))
    return ", ".join(filter(None, errors)) or None


def walking():
    _warm_up()
    door, found = (command("simulate", "--fleet", 2000, "--walk", metres, *_FLEET) for metres in (0, 200))
    for one in (door, found):
        print(
            {
                name: one[name]
                for name in ("served_pct", "km_per_served", "vehicle_km", "walked_km", "walk_m_mean", "delay_s_mean")
            }
        )
    record_speed(found["wall_s"], found["peak_gb"])
    is_shorter = found["km_per_served"] <= 0.95 * door["km_per_served"]
    return missed(
        found, served=found["served"] >= door["served"], km=is_shorter, time=found["wall_s"] <= 5 * door["wall_s"]
    )


def _on_both_engines(read, rules=None, **options):
    """Greedy's plan is compared, since no time limit bears on it."""
    model = options.get("model", "no-detour")
    taxishare.run(taxishare.demo_city(2000), name="warm-up", engine="databases", solvers=["greedy"], model=model)
    neo4j = Neo4jServer(home_folder()).process()
    meter = Meter(**({"Neo4j": neo4j} if neo4j else {}))
    passengers = read(progress=meter)
    result = taxishare.run(passengers, rules, engine="databases", progress=meter, **options)
    meter.record()
    twin = taxishare.run(passengers, rules, engine="embedded", **options | {"solvers": ["greedy"]})
    same = twin.edges.equals(result.edges) and twin.stops.equals(result.only("greedy").stops)
    same &= twin.summary["feasible_trips"] == result.summary["feasible_trips"]
    print({name: result.summary[name] for name in ("passengers", "edges", "feasible_trips")})
    print(result.measures[["trips", "vehicle_km"]].to_string())
    print(f"Edges, feasible trips and greedy's plan equal the embedded engine's: {same}")
    return 0 if same else 1


def databases():
    def read(**options):
        return taxishare.read(data() / _DAY, timezone=_ZONE, roads=data() / "roads/manhattan_timed", **options)

    return _on_both_engines(read, solvers=["greedy"])


def partners_in_cypher():
    rules = taxishare.Rules(speeds="network", max_partners=30)
    return _on_both_engines(lambda **how: detours.read_case("manhattan", **how), rules, model="detour", time_limit=30)


def partners():
    """What thinning the graph of the Manhattan hour costs."""
    passengers = detours.read_case("manhattan")
    for most in (10, 20, 30, 60):
        rules = taxishare.Rules(speeds="network", max_partners=most)
        found = taxishare.run(passengers, rules, model="detour", engine="embedded", time_limit=15).summary
        km = found["plans"]["optimal"]["vehicle_km"]
        record("partners", most, f"{found['edges']:,}", f"{found['feasible_trips']:,}", f"{km:,.0f}")


SERVER_CASES = {"manhattan-databases": databases, "detour-partners-databases": partners_in_cypher}
CASES = {
    "manhattan": no_detours,
    "manhattan-fleets": fleets,
    "manhattan-walking": walking,
    "detour-whole-day": with_detours,
    "detour-whole-day-bound": bound,
    "detour-two-days": two_days,
    "detour-partners": partners,
    **SERVER_CASES,
}
