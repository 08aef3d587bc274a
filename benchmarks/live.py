"""Live dispatch at the 8-day density."""

import time

import numpy as np
import psutil

import taxishare
from benchmarks import harness


def dispatch():
    passengers = harness.read_case("8-days")
    dispatcher, process = taxishare.Dispatcher(), psutil.Process()
    seconds, trips = np.zeros(len(passengers)), np.zeros(len(passengers), int)
    for number, call in enumerate(passengers.calls()):
        started = time.perf_counter()
        trips[number] = dispatcher.call(**call).trip
        seconds[number] = time.perf_counter() - started
        if number % 30_000 == 0:
            print(
                f"After {number:,} calls: {dispatcher.running_trips:,} trips, {process.memory_info().rss / 1e6:.0f} MB"
            )
    print("Milliseconds a call, p50, p99, max:", (1000 * np.percentile(seconds, [50, 99, 100])).round(2))
    online = taxishare.run(passengers, engine="embedded", solvers=["online"]).assignments
    same = np.array_equal(online.set_index("passenger")["trip"][passengers.ids], trips)
    print(f"The plan equals online's: {same}")
    return 0 if same else 1


CASES = {"dispatch": dispatch}
