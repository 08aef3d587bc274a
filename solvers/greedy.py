"""Greedy set partitioning: again and again, take the best feasible trip whose riders all still wait.

The best trip is the largest, or with detours the one that saves most metres. The first of those is the greedy set cover
algorithm of doi:10.1155/2021/5572200, except that nobody is put in two taxis.
"""

import heapq

import numpy as np

from taxishare.model.plans import Plan
from taxishare.model.support.compute import Array, blocks, kernel, parallel_map
from taxishare.model.support.stages import Reporter
from taxishare.model.trip_search import PricingProblem, TripSearch
from taxishare.model.trips import Trips

_FIRSTS_PER_TASK = 32


def solve_greedy(feasible: Trips, count: int, length_m: Array | None = None) -> Plan:
    """A plan for `count` rides, out of `feasible`, which must include each one's own trip.

    It goes by metres saved if it is given the `length_m` that each drives alone, and else by size.
    """
    return Plan(feasible.take(greedy_choice(feasible, count, length_m)).in_start_order())


def greedy_choice(feasible: Trips, count: int, length_m: Array | None = None) -> Array:
    """Positions of the chosen trips. Of equally good ones, that which starts first is taken."""
    merit = feasible.sizes if length_m is None else feasible.total(length_m) - feasible.distance_m
    return take_in_order(feasible.offsets, feasible.members, _best_first(merit, merit.min(), merit.max()), count)


def solve_greedy_unlisted(search: TripSearch, length_m: Array, report: Reporter) -> Plan:
    """The plan by metres saved, with no list of trips. It misses some only where a search of all is not affordable.

    Each rider's best trip as the first waits in a queue. One that has lost a rider by its turn is searched for
    again, which can only find a worse one.
    """
    worth, count = length_m.astype(np.float64), len(length_m)
    beam = None if search.tries <= search.settings.affordable_tries else search.settings.greedy_beam
    problem = PricingProblem(worth, metre_cost=1, floor=0, keep=1, beam=beam)

    def best_of(firsts: Array) -> list[tuple[int, list[int], int]]:
        trips = search.find(problem, firsts).trips
        orders = (trips.order(trip) for trip in range(len(trips)))
        return [
            (m - int(length_m[o].sum()), o.tolist(), m) for o, m in zip(orders, trips.distance_m.tolist(), strict=True)
        ]

    queue, tasks = [], [np.arange(*block) for block in blocks(count, _FIRSTS_PER_TASK)]
    for done, found in enumerate(parallel_map(best_of, tasks), 1):
        queue += found
        report(done / len(tasks) / 2)
    heapq.heapify(queue)
    chosen, served = [Trips.alone(length_m).take(np.arange(0))], 0
    while queue:
        _, order, distance_m = heapq.heappop(queue)
        if worth[order].min() > -np.inf:
            worth[order], served = -np.inf, served + len(order)
            chosen.append(Trips(np.array([0, len(order)]), np.array(order), np.array([distance_m])))
            report((1 + served / count) / 2)
        elif worth[order[0]] > -np.inf:
            for entry in best_of(np.array(order[:1])):
                heapq.heappush(queue, entry)
    return Plan(Trips.concat(chosen).with_the_rest_alone(length_m))


@kernel
def _best_first(merit: Array, least: int, most: int) -> Array:
    """Positions in falling order of merit, by a stable counting sort."""
    places = np.zeros(most - least + 2, np.int64)
    for value in merit:
        places[most - value + 1] += 1
    for rank in range(1, len(places)):
        places[rank] += places[rank - 1]
    order = np.empty(len(merit), np.int64)
    for position, value in enumerate(merit):
        order[places[most - value]] = position
        places[most - value] += 1
    return order


@kernel
def take_in_order(offsets: Array, members: Array, order: Array, count: int) -> Array:
    """Go through trips in an order, and take each whose riders are all still waiting. Returns their positions."""
    served = np.zeros(count, np.bool_)
    chosen, taken = np.empty(count, np.int64), 0
    for trip in order:
        at = offsets[trip]
        while at < offsets[trip + 1] and not served[members[at]]:
            at += 1
        if at == offsets[trip + 1]:
            for member in range(offsets[trip], at):
                served[members[member]] = True
            chosen[taken] = trip
            taken += 1
    return chosen[:taken]
