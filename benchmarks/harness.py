"""Timing, memory sampling and the San Francisco cases."""

import os
import subprocess
import sys
import tarfile
import threading
import time
from functools import partial
from pathlib import Path

import psutil

import taxishare
from benchmarks.tables import record_speed

ZONE = "America/Los_Angeles"
SELECTIONS = {
    "day": {"start": "2008-05-31", "end": "2008-05-31"},
    "4-days": {"start": "2008-05-17", "end": "2008-05-20", "overlay": True},
    "8-days": {"start": "2008-05-17", "end": "2008-05-24", "overlay": True},
    "month": {"overlay": True},
}
#: From an independent implementation: rides, edges, feasible trips, online, greedy.
REFERENCE = {
    "day": (22_180, 4_006, 26_665, 20_462, 19_550),
    "4-days": (72_762, 41_263, 129_859, 59_961, 55_541),
    "8-days": (146_874, 173_979, 508_774, 109_211, 98_360),
    "month": (423_401, 1_429_940, None, 262_838, 225_856),
}
_TOLERANCES = (0, 0.001, 0.001, 0.003, 0.003)


def data():
    return Path(os.environ["TAXISHARE_DATA"])


def scratch():
    return Path(os.environ["BENCHMARK_SCRATCH"])


def cabspotting():
    if not (scratch() / "cabspotting").exists():
        with tarfile.open(data() / "cabspotting.tar.xz") as archive:
            # Debian 12's Python has no filters.
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(scratch())
    return scratch() / "cabspotting"


def read_case(case, **options):
    """The independent implementation repairs no rides."""
    return taxishare.read(cabspotting(), timezone=ZONE, **SELECTIONS[case], **{"repair": False} | options)


def check_reference(case, summary):
    plans = summary["plans"]
    found = [summary[name] for name in ("passengers", "edges", "feasible_trips")]
    found += [plans["online"]["trips"], plans["greedy"]["trips"]]
    print(f"Rides, edges, feasible trips, online, greedy: {found}")
    print(
        {name: plans["optimal"][name] for name in ("trips", "lower_bound", "gap_pct", "status", "vehicle_km", "fleet")}
    )
    for value, expected, tolerance in zip(found, REFERENCE[case], _TOLERANCES, strict=True):
        if expected is not None and abs(value - expected) > tolerance * expected:
            sys.exit(f"{value} is not the reference figure, {expected}.")


class Meter:
    """A progress listener that times each stage, and samples the memory of some processes during it."""

    def __init__(self, **others):
        self._processes = {"python": psutil.Process(), **others}
        self._stage, self._started, self.seconds, self.peaks_gb = None, 0, {}, {}
        threading.Thread(target=self._sample, daemon=True).start()

    def __call__(self, stage, fraction, note=""):
        if fraction == 0 and stage != self._stage:
            self._stage, self._started = stage, time.perf_counter()
            self.peaks_gb.setdefault(stage, dict.fromkeys(self._processes, 0))
        self._measure()
        if fraction == 1:
            self.seconds[stage], self._stage = time.perf_counter() - self._started, None

    def _sample(self):
        while True:
            self._measure()
            time.sleep(0.05)

    def _measure(self):
        if peaks := self.peaks_gb.get(self._stage):
            for name, process in self._processes.items():
                peaks[name] = max(peaks[name], process.memory_info().rss / 1e9)

    def record(self):
        """Print each stage, and put the whole into the manual."""
        self.print()
        record_speed(sum(self.seconds.values()), max(peaks["python"] for peaks in self.peaks_gb.values()))

    def print(self):
        print("\n| stage | s | " + " | ".join(f"{name} GB" for name in self._processes) + " |")
        print("|---" * (2 + len(self._processes)) + "|")
        for stage, seconds in self.seconds.items():
            print(
                f"| {stage} | {seconds:.2f} | " + " | ".join(f"{gb:.2f}" for gb in self.peaks_gb[stage].values()) + " |"
            )
        print(f"| all | {sum(self.seconds.values()):.2f} |\n", flush=True)


def timed(work, repeats=1):
    """The median seconds, and the last outcome."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        outcome = work()
        seconds.append(time.perf_counter() - started)
    return sorted(seconds)[repeats // 2], outcome


def command(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-m", "taxishare", *map(str, arguments)],
        capture_output=True,
        text=True,
        **{"check": True, **options},
    )


def day_command(engine, more=""):
    """The time of the whole command on the San Francisco day, start-up and files included."""
    dates = ["--from", "2008-05-31", "--to", "2008-05-31"]
    arguments = ["run", cabspotting(), "--timezone", ZONE, *dates, "--engine", engine, "--out", scratch() / "out"]
    return timed(partial(command, *arguments, *more.split()))[0]
