"""Long periods, a day at a time."""

import json
import resource
import shutil
from functools import partial

import psutil
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks import harness
from benchmarks.harness import Meter, command, scratch, timed
from benchmarks.tables import record_speed
from tests.cluster import dask_cluster

_REPEAT_EVERY_S = 25 * 86_400
_COLUMNS = ["lat", "lon", "occupied", "time"]


def whole_command():
    arguments = ["run", harness.cabspotting(), "--no-repair", "--split-by", "day", "--json"]
    seconds, done = timed(lambda: command(*arguments, "--out", scratch() / "by-day"))
    summary = json.loads(done.stdout)
    print(summary["seconds"], summary["split"])
    record_speed(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6)
    print({name: summary["plans"]["optimal"][name] for name in ("trips", "lower_bound", "gap_pct")}, summary["edges"])


def _repeated_cabs(times):
    """Each cab's name, with its fixes `times` over, one copy after another."""
    for path in sorted(harness.cabspotting().glob("new_*.txt")):
        fixes = pyarrow.csv.read_csv(
            path, pyarrow.csv.ReadOptions(column_names=_COLUMNS), pyarrow.csv.ParseOptions(delimiter=" ")
        )
        later = (pc.add(fixes["time"], copy * _REPEAT_EVERY_S) for copy in reversed(range(times)))
        yield path.name, pa.concat_tables(fixes.set_column(3, "time", time) for time in later)


def file_for_each_cab(folder, times):
    for name, fixes in _repeated_cabs(times):
        pyarrow.csv.write_csv(fixes, folder / name, pyarrow.csv.WriteOptions(include_header=False, delimiter=" "))


def on_cluster(times):
    """The whole command on all of San Francisco, `times` over, with two worker processes."""
    (folder := scratch() / "long" / "rides").mkdir(parents=True)
    file_for_each_cab(folder, times)
    with dask_cluster(scratch()) as (address, workers):
        meter = Meter(**{f"worker {number}": psutil.Process(worker.pid) for number, worker in enumerate(workers, 1)})
        arguments = ["run", folder, "--no-repair", "--split-by", "day", "--scheduler", address, "--json"]
        meter("command", 0)
        done = command(*arguments, "--out", folder.parent / "out")
        meter("command", 1)
        peak_gb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    meter.print()
    summary = json.loads(done.stdout)
    record_speed(meter.seconds["command"], peak_gb)
    print(f"{summary['passengers']:,} rides, {summary['split']}")
    print(summary["seconds"], summary["plans"]["optimal"]["trips"], summary["plans"]["optimal"]["fleet_is_fewest"])
    shutil.rmtree(folder.parent)


CASES = {
    "by-day": whole_command,
    "by-day-1x": partial(on_cluster, 1),
    "by-day-10x": partial(on_cluster, 10),
}
