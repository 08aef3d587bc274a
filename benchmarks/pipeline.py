"""The embedded engine, stage by stage."""

import json
import os
import resource
import shutil
import time
from functools import partial

import taxishare
from benchmarks import harness
from benchmarks.harness import Meter, command, scratch, timed
from benchmarks.tables import record, record_speed


def warm_up():
    """Compile every kernel and unpack the data, which no figure should include."""
    harness.cabspotting()
    porto = taxishare.read(harness.data() / "porto/train_1500.csv")
    taxishare.run(porto, engine="embedded").write(scratch() / "out")
    # Only dense demand takes the fleets' search by pushes.
    pushes = taxishare.PathCoverSettings(shortest_first=0, dense_tests=0)
    taxishare.run(taxishare.demo_city(), engine="embedded", settings=pushes)
    print(f"taxishare {taxishare.__version__}")


def start():
    record_speed(timed(lambda: command("--help"), 9)[0])


def first_study():
    """What a newcomer waits for. Numba is given an empty folder for its cache."""
    cold = os.environ | {"NUMBA_CACHE_DIR": str(scratch() / "no-kernels")}
    record_speed(timed(lambda: command("study", "--demo", "--out", scratch() / "first-study", env=cold))[0])


def embedded(case, **options):
    meter, gaps = Meter(), {}

    def listen(stage, fraction, note=""):
        meter(stage, fraction)
        if stage == "optimal":
            gaps.setdefault(note, time.perf_counter())

    result = taxishare.run(harness.read_case(case, progress=meter), engine="embedded", progress=listen, **options)
    result.write(scratch() / "out")
    meter.print()
    started = gaps.pop("")
    for note, at in [(note, at) for note, at in gaps.items() if float(note.split()[-1].rstrip("%")) <= 5][:1]:
        print(f"Within 5% of its bound after {at - started:.1f} s: {note}")
    harness.check_reference(case, summary := result.summary)
    counts = [summary[name] for name in ("passengers", "edges", "feasible_trips")]
    counts += [*(plan["trips"] for plan in summary["plans"].values()), summary["plans"]["optimal"]["lower_bound"]]
    record("plans", f"`{case}`", *(f"{count:,}" for count in counts))
    seconds, path = timed(lambda: result.report(scratch() / "report.html"))
    print(f"Report: {seconds:.1f} s, {path.stat().st_size / 1e6:.1f} MB")
    if case == "day":
        record_speed(timed(partial(harness.day_command, "embedded", "--no-repair"), 3)[0])


def month_command():
    arguments = ["run", harness.cabspotting(), "--no-repair", "--overlay", "--time-limit", 45, "--json"]
    shutil.rmtree(scratch() / "out", ignore_errors=True)
    seconds, done = timed(lambda: command(*arguments, "--engine", "embedded", "--out", scratch() / "out"))
    summary = json.loads(done.stdout)
    print(summary["seconds"], {name: summary["plans"]["optimal"][name] for name in ("trips", "lower_bound")})
    record_speed(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6)
    harness.check_reference("month", summary)
    print([(plan["fleet"], plan["fleet_lower_bound"]) for plan in (summary["baseline"], *summary["plans"].values())])


def least_distance():
    result = taxishare.run(harness.read_case("8-days"), engine="embedded", solvers=["optimal"], objective="distance")
    print(result.measures.loc["optimal", ["trips", "vehicle_km", "lower_bound_km", "gap_pct"]].to_dict())


def too_dense():
    """The month with a 300 m radius and a 600 s wait, in 8 GB of address space."""
    dense = ["run", harness.cabspotting(), "--no-repair", "--overlay", "--radius", 300, "--max-wait", 600]
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (8 << 30, 8 << 30))
    for more in ([], ["--max-trip-size", 2]):
        started = time.perf_counter()
        done = command(*dense, *more, "--engine", "embedded", "--out", scratch() / "out", check=False, preexec_fn=cap)
        peak_gb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
        print(f"{more}: exit {done.returncode} after {time.perf_counter() - started:.0f} s, {peak_gb:.1f} GB")
        print(done.stdout, done.stderr)
        if not more:
            record_speed(time.perf_counter() - started, peak_gb)


CASES = {
    "start": start,
    "first-study": first_study,
    **{case: partial(embedded, case) for case in ("day", "4-days", "8-days")},
    "month": partial(embedded, "month", time_limit=45),
    "month-command": month_command,
    "least-distance": least_distance,
    "too-dense": too_dense,
}
