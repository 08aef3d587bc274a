"""Long periods, a day at a time."""

import json
from functools import partial

import psutil

import taxishare
from benchmarks import harness
from benchmarks.harness import Meter, command, scratch, timed
from tests.cities import repeated
from tests.cluster import dask_cluster

_REPEAT_EVERY_S = 25 * 86_400


def whole_command():
    arguments = ["run", harness.cabspotting(), "--timezone", harness.ZONE, "--split-by", "day", "--json"]
    seconds, done = timed(lambda: command(*arguments, "--out", scratch() / "by-day"))
    summary = json.loads(done.stdout)
    print(f"The whole command on local cores: {seconds:.1f} s\n{summary['seconds']}\n{summary['split']}")
    print({name: summary["plans"]["optimal"][name] for name in ("trips", "lower_bound", "gap_pct")}, summary["edges"])


def on_cluster(times):
    """All of San Francisco, `times` over, one copy after another, on two worker processes."""
    passengers = repeated(taxishare.read(harness.cabspotting(), timezone=harness.ZONE), times, _REPEAT_EVERY_S)
    with dask_cluster(scratch()) as (address, workers):
        meter = Meter(**{f"worker {number}": psutil.Process(worker.pid) for number, worker in enumerate(workers, 1)})
        result = taxishare.run(passengers, split_by="day", scheduler=address, progress=meter)
        meter.print()
        print(f"{len(passengers):,} passengers, {result.summary['split']}")


CASES = {"by-day": whole_command, "by-day-1x": partial(on_cluster, 1), "by-day-10x": partial(on_cluster, 10)}
