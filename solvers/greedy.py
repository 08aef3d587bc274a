"""Greedy set partitioning: again and again, take the best feasible trip whose riders all still wait.

The best trip is the largest, or with detours the one that saves most metres. The first of those is the greedy set cover
algorithm of doi:10.1155/2021/5572200, except that nobody is put in two taxis.
"""

import heapq
from functools import partial

import numpy as np

from taxishare.model.plans import Plan
from taxishare.model.support.compute import Array, blocks, kernel
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map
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


def is_exhaustive(search: TripSearch) -> bool:
    """Whether `solve_greedy_unlisted` gives the same plan as a list of all trips would."""
    return search.graph.has_links and search.tries <= search.settings.affordable_tries


def solve_greedy_unlisted(search: TripSearch, length_m: Array, report: Reporter) -> Plan:
    """The plan by metres saved, with no list of trips.

    Each rider's best trip as the first waits in a queue. One that has lost a rider by its turn is searched for
    again, which can only find a worse one.
    """
    if not is_exhaustive(search):
        return _solve_in_rounds(search, length_m, report)
    worth, count = length_m.astype(np.float64), len(length_m)
    problem = PricingProblem(worth, metre_cost=1, floor=0, keep=1)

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


def _solve_in_rounds(search: TripSearch, length_m: Array, report: Reporter) -> Plan:
    """Nearly that plan, far sooner. Each round takes at once the trips that a beam finds near the best that is left.

    A graph without links is gone through one window of time after another.
    """
    graph, settings, worth = search.graph, search.settings, length_m.astype(np.float64)
    chosen, windows = [], graph.cut(1 if graph.has_links else -(-len(graph.target) // settings.linked_edges))
    for own in windows:
        rides = graph.reach(own)
        part, left = search if graph.has_links else search.part(rides), worth[rides].copy()
        problem = PricingProblem(left, metre_cost=1, floor=0, keep=settings.greedy_trips, beam=settings.greedy_beam)
        # What each one's best trip as the first saved when it was last looked for.
        best_m = np.where(left > -np.inf, np.inf, 0)
        while best_m.max() > 0:
            firsts = np.flatnonzero(best_m >= settings.greedy_share * best_m.max())
            tasks = [firsts[slice(*block)] for block in blocks(len(firsts), 4 * _FIRSTS_PER_TASK)]
            trips = Trips.concat([found.trips for found in parallel_map(partial(part.find, problem), tasks)])
            saved_m, best_m[firsts] = trips.total(length_m[rides]) - trips.distance_m, 0
            np.maximum.at(best_m, trips.firsts, saved_m)
            good = np.flatnonzero(saved_m >= settings.greedy_share * best_m.max())
            order = good[np.argsort(-saved_m[good], kind="stable")]
            taken = trips.take(take_in_order(trips.offsets, trips.members, order, len(left)))
            left[taken.members], best_m[taken.members] = -np.inf, 0
            # Trips that begin after the window only hold their riders against it. They are chosen anew in the next.
            chosen.append(taken.take(np.flatnonzero(taken.firsts + rides.start < own.stop)).shifted(rides.start))
            worth[chosen[-1].members] = -np.inf
            report((own.start + (own.stop - own.start) * np.mean(best_m == 0)) / len(worth))
    return Plan(Trips.concat([Trips.of([]), *chosen]).with_the_rest_alone(length_m))


@kernel
def _best_first(merit: Array, least: int, most: int) -> Array:
    """Positions in falling order of merit, by a stable counting sort."""
    places = np.zeros(most - least + 2, np.int64)
    for value in merit:
        places[most - value + 1] += 1
    for rank in range(1, len(places)):
        places[rank] += places[rank - 1]
    order = np.empty(len(merit), np.int32)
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
