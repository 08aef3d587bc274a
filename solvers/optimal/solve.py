"""The `optimal` solver. Its search runs in a thread, so that the time limit and Ctrl-C hold whatever it is doing."""

import time
from concurrent.futures import wait
from functools import cache

import numpy as np

from taxishare.model.plans import Plan
from taxishare.model.settings import NO_TUNING, Tuning
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter, no_report
from taxishare.model.support.workers import pool_of
from taxishare.model.trip_search import TripSearch
from taxishare.model.trips import Trips
from taxishare.solvers.greedy import greedy_choice
from taxishare.solvers.optimal.belief_propagation import PropagationSettings
from taxishare.solvers.optimal.column_generation import ColumnGeneration, ColumnSettings
from taxishare.solvers.optimal.exact import ExactSettings
from taxishare.solvers.optimal.methods import RoundingSearch
from taxishare.solvers.optimal.packing import Packing
from taxishare.solvers.optimal.pricing import Pricer
from taxishare.solvers.optimal.search import Deadline, OutOfTime, Search
from taxishare.solvers.optimal.windows import WindowedGeneration

_POLL_S = 0.1
# The share of the time limit that is left for making the plan from the choice.
_CLOSING = 0.01


def solve_optimal(
    feasible: Trips | TripSearch,
    length_m: Array,
    *,
    objective: str = "trips",
    time_limit_s: float = 60,
    seed: int = 0,
    report: Reporter = no_report,
    method: type[Search] = RoundingSearch,
    tuning: Tuning = NO_TUNING,
    start: Plan | None = None,
) -> Plan:
    """The best plan found, with a bound that holds for every plan made of the feasible trips, whatever they cost.

    Where `feasible` only finds the trips, there is no bound unless time allows a search of them all. Where it lists
    them, greedy's plan is made even if that takes longer than the time limit, unless it is given as `start`.
    """
    started = time.perf_counter()
    deadline = Deadline(started + time_limit_s * (1 - _CLOSING))
    search: Search | ColumnGeneration | WindowedGeneration
    if isinstance(feasible, Trips):
        packing = Packing.of(feasible, length_m, objective)
        by_metres = method.starts_by_metres and objective == "distance"
        # The greedy solver goes by metres with exactly the models whose method does.
        if start and by_metres == method.starts_by_metres:
            greedy = feasible.positions_of(start.trips)
        else:
            greedy = greedy_choice(feasible, packing.count, length_m if by_metres else None)
        shared = greedy[feasible.offsets[greedy + 1] - feasible.offsets[greedy] > 1]
        search = method(packing, packing.positions_of(shared), deadline, seed, tuning)
        # Until the search has a bound of its own, all that is known is that any plan has a trip.
        search.bound -= 1 if objective == "trips" else int(feasible.distance_m.min())
    else:
        known = start.trips if start else Trips.alone(length_m)
        pricer = Pricer(feasible, length_m, objective, tuning.get(ColumnSettings).tie, deadline.check)
        generation = ColumnGeneration if feasible.graph.has_links else WindowedGeneration
        search = generation(pricer, known.take(np.flatnonzero(known.sizes > 1)), deadline, seed, tuning)
    alone = len(length_m) if objective == "trips" else int(length_m.sum())

    status = "time_limit"
    try:
        with pool_of(1, waits=False) as pool:
            running = pool.submit(search.run)
            while not running.done() and deadline.seconds_left() > 0:
                cost, bound = alone - search.gain, search.bound
                unit = f"{cost:,} trips" if objective == "trips" else f"{cost / 1000:,.0f} km"
                gap = "no bound yet" if bound is None else f"gap {(cost - alone + bound) / max(cost, 1):.2%}"
                report((time.perf_counter() - started) / time_limit_s, f"{unit}, {gap}")
                wait([running], min(_POLL_S, deadline.seconds_left()))
        if running.done() and not running.cancelled() and not isinstance(running.exception(), OutOfTime):
            running.result()
            status = "restricted"
    except KeyboardInterrupt:
        status = "interrupted"
    finally:
        deadline.at = -np.inf

    (shared, gain), bound = search.held, search.bound
    if status != "interrupted" and gain == bound:
        status = "optimal"
    trips, least = shared.with_the_rest_alone(length_m), None if bound is None else alone - bound
    if objective == "trips":
        return Plan(trips, lower_bound=least, status=status)
    return Plan(trips, lower_bound_m=least, status=status)


@cache
def compile_optimal(method: type[Search] = RoundingSearch) -> None:
    """Run every kernel that this `method` needs once, so that compiling does not eat the time limit.

    Three triangles around a hub: the relaxation cannot prove them, so the whole search runs.
    """
    pairs = np.array([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (6, 7), (7, 8), (6, 8), (0, 9), (3, 9), (6, 9)])
    length_m = np.ones(10, np.int64)
    shared = Trips(np.arange(len(pairs) + 1) * 2, pairs.ravel(), np.ones(len(pairs)))
    feasible = Trips.concat([Trips.alone(length_m), shared])
    feasible.positions_of(shared)
    tuning = Tuning.of([ExactSettings(whole_trips=0), PropagationSettings(steps=1)])
    solve_optimal(feasible, length_m, time_limit_s=3600, method=method, tuning=tuning)
