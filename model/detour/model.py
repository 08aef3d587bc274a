"""The detour model as a `SharingModel`, which documents the methods."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.detour import edges, replay
from taxishare.model.detour.cliques import SearchSpace
from taxishare.model.detour.conditions import Conditions
from taxishare.model.detour.enumeration import Enumeration
from taxishare.model.detour.taxi import LINK_COLUMNS
from taxishare.model.errors import InputError
from taxishare.model.legs.demand import Speeds, road_instance
from taxishare.model.legs.lookup import EmptyLegs, paths_through
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import CLOCK_COLUMNS, DESTINATION, ORIGIN
from taxishare.model.passengers import Passengers
from taxishare.model.rules import DETOUR, Rules
from taxishare.model.schedule import ALIGHT, BOARD, Lines, Schedule
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import JudgedStop, Pairing, SharingModel
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter, Stages, no_report
from taxishare.model.trips import Trips

_KINDS = np.array(["onward", "inside"], object)


class Detour:
    name = DETOUR
    objective = "distance"
    solvers = ("greedy", "optimal")
    bound_covers = "plans in which everyone in a trip boards before anyone alights, and each shared trip saves driving"

    def __init__(self, passengers: Passengers, rules: Rules, speeds: Speeds | None = None) -> None:
        demand = road_instance(passengers, rules, speeds)
        rides, self.rules, self._speeds, self._legs, self._clock, self._windows, self.alone = demand
        ends = self._windows[:, [ORIGIN, DESTINATION]].ravel()
        routes = paths_through(self._legs, 2 * np.arange(len(rides) + 1), ends).spread(self.alone.duration_s)
        self.passengers = replace(rides, routes=routes, own_m=self.alone.length_m, read_m=rides.length_as_read_m)
        self._conditions = Conditions(self._legs, self._windows, self._clock, self.passengers, self.rules, self.alone)
        self.facts: dict[str, Any] = {"paces": self._speeds.paces.fit}

    def part(self, rows: Array) -> Callable[[], SharingModel]:
        return partial(Detour, self.passengers.take(rows).without_dropped(), self.rules, self._speeds)

    def check_density(self, budget: Budget, stages: Stages, *, needs_trips: bool) -> None:
        if budget.counts_first:
            with stages.stage("density"):
                graph = self.share_graph(budget)
                if needs_trips:
                    self.boarding_orders(graph, budget)

    def share_graph(self, budget: Budget, report: Reporter = no_report) -> ShareGraph:
        return edges.build_share_graph(self._legs, self._windows, budget, report)

    def edges_among(self, pairs: Array) -> Array:
        return edges.edges_among(self._legs, self._windows, np.array(pairs, np.int64))

    def passenger_properties(self) -> dict[str, Array]:
        return {name: self._windows[:, column] for name, column in CLOCK_COLUMNS.items()}

    def reach(self) -> dict[str, float]:
        return {"metres_per_tick": self._legs.fastest_mps / TICKS_PER_S}

    def edge_properties(self, graph: ShareGraph) -> dict[str, Array]:
        pairs = Trips.pairs(np.column_stack([graph.source, graph.target]))
        log = replay.logged(self._legs, self._windows, pairs)
        odometer_m = log.odometer_m.reshape(-1, 2, 2)
        # Of a pair's four stops, the third is the first alighting.
        is_inside = log.stop_order[2::4] // 2 % 2
        return {
            "kind": _KINDS[is_inside],
            "wait_s": self.alone.wait_s(graph.target, self._clock.unix_s(log.time[1::2, BOARD])),
            "shared_m": odometer_m[:, :, ALIGHT].min(axis=1) - odometer_m[:, 1, BOARD],
            "saved_m": pairs.total(self.alone.length_m) - log.distance_m,
            **dict(zip(LINK_COLUMNS, graph.links.T, strict=True)),
        }

    def are_feasible(self, trips: Trips) -> Array:
        log = replay.logged(self._legs, self._windows, trips)
        is_drivable = np.bincount(trips.trip_of_member[log.refused], minlength=len(trips)) == 0
        return np.asarray(is_drivable & ((log.distance_m < trips.total(self.alone.length_m)) | (trips.sizes == 1)))

    def boarding_orders(
        self, graph: ShareGraph, budget: Budget, report: Reporter = no_report, starts: range | None = None
    ) -> Trips:
        return self.trip_search(graph, budget).boarding_orders(budget, starts or range(len(self._windows)), report)

    def has_trip_over(self, graph: ShareGraph, size: int, starts: range | None = None) -> bool:
        return self.trip_search(graph, Budget()).has_trip_over(size, starts or range(len(self._windows)))

    def trip_search(self, graph: ShareGraph, budget: Budget) -> Enumeration:
        ends = self._legs.points[self._windows[:, [ORIGIN, DESTINATION]]].reshape(-1, 4)
        most = min(self.rules.capacity, budget.max_trip_size or self.rules.capacity)
        return Enumeration(SearchSpace(self._windows, graph, np.ascontiguousarray(ends)), most)

    def board_as_called(self, graph: ShareGraph) -> Trips:
        raise InputError("The detour model does not answer calls as they come.")

    def drive(self, trips: Trips) -> tuple[Schedule, Array]:
        return replay.replay(self._legs, self._windows, self._clock, self.passengers, self.alone, trips)

    def lines_from(self, trips: Trips, stop_order: Array, arrays: dict[str, Array]) -> Lines:
        return replay.lines_of(self._legs, self._windows, trips, stop_order)

    def empty_legs(self, schedule: Schedule) -> EmptyLegs:
        _, offsets, nodes = replay.lines_of(self._legs, self._windows, schedule.trips, schedule.stop_order)
        (start_s, _), (end_s, _) = schedule.starts, schedule.ends
        start, free = self._clock.ticks(start_s), self._clock.ticks(end_s + self.rules.stop_time)
        fastest_mps = self._legs.fastest_mps * int(self._speeds.paces.rates.max()) / TICKS_PER_S
        return EmptyLegs(self._legs, nodes[offsets[:-1]], start, nodes[offsets[1:] - 1], free, TICKS_PER_S, fastest_mps)

    def pairing(self, a: int, b: int) -> Pairing:
        return self._conditions.pairing(a, b)

    def refusal(self, order: Sequence[int]) -> list[tuple[str, str]]:
        return self._conditions.refusal(order)

    def judge_stops(self, offsets: Array, who: Array, event: Array, stated_s: Array) -> Iterator[JudgedStop]:
        return self._conditions.judge(offsets, who, event, stated_s)
