"""Trips against time on the 8-day case: our solver, plain HiGHS and OR-Tools, on the same feasible trips."""

import subprocess
import sys
import time
from pathlib import Path

import highspy
import numpy as np

from benchmarks import harness
from benchmarks.harness import scratch, timed
from benchmarks.tables import record
from taxishare.model.budget import Budget
from taxishare.model.registry import make_model
from taxishare.model.rules import Rules
from taxishare.solvers.greedy import solve_greedy
from taxishare.solvers.optimal.solve import compile_optimal, solve_optimal


def plain_highs(feasible, count, seconds):
    """The set partitioning model, whole, with default options."""
    highs, ones = highspy.Highs(), np.ones(len(feasible.members))
    highs.silent()
    highs.setOptionValue("time_limit", float(seconds))
    highs.addRows(count, ones, ones, 0, [], [], [])
    columns, starts = len(feasible), feasible.offsets.astype(np.int32)
    highs.addCols(columns, ones, 0 * ones, ones, len(ones), starts, feasible.members, ones)
    highs.changeColsIntegrality(columns, np.arange(columns, dtype=np.int32), np.ones(columns, np.uint8))
    found = []
    highs.cbMipImprovingSolution.subscribe(
        lambda event: found.append((event.data_out.running_time, round(event.data_out.objective_function_value)))
    )
    return timed(highs.run)[0], found


def rivals():
    passengers = harness.read_case("8-days")
    model = make_model(passengers, Rules())
    feasible = model.boarding_orders(model.share_graph(Budget()), Budget()).shortest_orders()
    compile_optimal()
    print("| solver | s | trips |\n|---|---|---|")
    seconds, plan = timed(lambda: solve_greedy(feasible, len(passengers)))
    print(f"| greedy | {seconds:.2f} | {len(plan.trips):,} |")

    ours, started = {}, time.perf_counter()

    def note(_, text=""):
        ours.setdefault(int(text.split()[0].replace(",", "")), time.perf_counter() - started)

    plan = solve_optimal(feasible, passengers.length_m, report=note)
    for trips, seconds in ours.items():
        print(f"| optimal | {seconds:.1f} | {trips:,} |")
    print(f"| optimal, bound {plan.lower_bound:,} | {time.perf_counter() - started:.1f} | {len(plan.trips):,} |")

    seconds, found = plain_highs(feasible, len(passengers), 60)
    for at, trips in [*found, (seconds, found[-1][1])]:
        print(f"| HiGHS | {at:.1f} | {trips:,} |", flush=True)

    # OR-Tools bundles another HiGHS, and the two cannot be loaded into one process.
    np.savez(scratch() / "trips.npz", offsets=feasible.offsets, members=feasible.members)
    subprocess.run([sys.executable, Path(__file__).with_name("set_cover.py"), scratch() / "trips.npz"], check=True)
    sooner_s, trips = min((at, trips) for trips, at in ours.items() if trips <= found[-1][1])
    record("rivals", "HiGHS, given 60 s", f"{seconds:.0f}", f"{found[-1][1]:,}")
    record("rivals", "`optimal`, once it first does as well", f"{sooner_s:.1f}", f"{trips:,}")


CASES = {"rivals": rivals}
