"""The detour model as a `SharingModel`, which documents the methods."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.detour import edges
from taxishare.model.detour.conditions import Conditions
from taxishare.model.detour.enumeration import Enumeration
from taxishare.model.detour.partners import with_best_partners
from taxishare.model.detour.scheduling import LegLines, order_stops
from taxishare.model.detour.spaces import Spaces
from taxishare.model.detour.taxi import LINK_COLUMNS
from taxishare.model.legs.lookup import EmptyLegs, paths_through
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.road_instance import RoadInstance, Speeds, road_instance
from taxishare.model.legs.time_windows import CLOCK_COLUMNS
from taxishare.model.pair_rule import PairRule
from taxishare.model.passengers import Passengers
from taxishare.model.rules import DETOUR, Rules
from taxishare.model.schedule import Lines, Schedule
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import Pairing, SharingModel
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter, Stages, no_report
from taxishare.model.trips import Trips

_KINDS = np.array(["onward", "inside"], object)


class Detour:
    name = DETOUR
    objective = "distance"
    has_clique_trips = True
    pair_rule: PairRule | None = None

    def __init__(self, roads: RoadInstance) -> None:
        self.roads, self.rules, self.alone = roads, roads.rules, roads.alone
        self._legs, self._windows = roads.legs, roads.windows
        routes = paths_through(roads.legs, 2 * np.arange(len(roads.ends) + 1), roads.ends.ravel())
        self.passengers = replace(roads.passengers, routes=routes.spread(self.alone.duration_s))
        self._conditions = Conditions(roads)

    @classmethod
    def of(cls, passengers: Passengers, rules: Rules, speeds: Speeds | None = None) -> "Detour":
        return cls(road_instance(passengers, rules, speeds))

    @property
    def bound_covers(self) -> str:
        plans = "plans in which everyone in a trip boards before anyone alights, and each shared trip saves driving"
        return plans + (self.pair_rule.bound_covers if self.pair_rule else "")

    def restricted(self, pair_rule: PairRule | None) -> SharingModel:
        model = copy(self)
        model.pair_rule = pair_rule
        return model

    def part(self, rows: Array) -> Callable[[], SharingModel]:
        return partial(Detour.of, self.roads.passengers.take(rows).without_dropped(), self.rules, self.roads.speeds)

    def check_density(self, budget: Budget, stages: Stages, *, needs_trips: bool) -> None:
        if budget.counts_first:
            with stages.stage("density"):
                graph = self.share_graph(budget)
                if needs_trips:
                    self.boarding_orders(graph, budget)

    def share_graph(self, budget: Budget, report: Reporter = no_report) -> ShareGraph:
        limit = replace(budget, may_search=True) if self.rules.max_partners else budget
        return self.kept(edges.build_share_graph(self._legs, self._windows, limit, report), budget)

    def kept(self, graph: ShareGraph, budget: Budget) -> ShareGraph:
        graph = self.pair_rule.edges_of(graph) if self.pair_rule else graph
        if self.rules.max_partners:
            graph = with_best_partners(self._legs, self._windows, graph, self.rules.max_partners)
            budget.check_edges(len(graph.target))
        return self._linked(graph) if len(graph.target) <= budget.pricing.linked_edges else graph

    def _linked(self, graph: ShareGraph) -> ShareGraph:
        return edges.linked(self._legs, self._windows, graph)

    def edges_among(self, pairs: Array) -> Array:
        pairs = pairs[~self.pair_rule.bars(*pairs.T)] if self.pair_rule else pairs
        return edges.edges_among(self._legs, self._windows, np.array(pairs, np.int64))

    def passenger_properties(self) -> dict[str, Array]:
        return {name: self._windows[:, column] for name, column in CLOCK_COLUMNS.items()}

    def reach(self) -> dict[str, float]:
        return {"metres_per_tick": self._legs.fastest_mps / TICKS_PER_S}

    def edge_properties(self, graph: ShareGraph) -> dict[str, Array]:
        pairs = Trips.pairs(np.column_stack([graph.source, graph.target]))
        stops = order_stops(self.roads, pairs).stops(self.roads, pairs)
        # Of a pair's four stops, the second is b's boarding and the third is the first alighting.
        return {
            "kind": _KINDS[(stops.ride[2::4] == graph.target).astype(int)],
            "wait_s": self.alone.wait_s(graph.target, stops.time_s[1::4]),
            "shared_m": (stops.odometer_m[2::4] - stops.odometer_m[1::4]).astype(np.int32),
            "saved_m": pairs.total(self.alone.length_m) - stops.odometer_m[3::4],
            **dict(zip(LINK_COLUMNS, self._linked(graph).links.T, strict=True)),
        }

    def are_feasible(self, trips: Trips) -> Array:
        _, refused, distance_m = order_stops(self.roads, trips)
        is_drivable = np.bincount(trips.trip_of_member[refused], minlength=len(trips)) == 0
        is_drivable &= self.pair_rule.allows(trips) if self.pair_rule else True
        return np.asarray(is_drivable & ((distance_m < trips.total(self.alone.length_m)) | (trips.sizes == 1)))

    def boarding_orders(
        self, graph: ShareGraph, budget: Budget, report: Reporter = no_report, starts: range | None = None
    ) -> Trips:
        return self.trip_search(graph, budget).boarding_orders(budget, starts or range(len(self._windows)), report)

    def has_trip_over(self, graph: ShareGraph, size: int, starts: range | None = None) -> bool:
        return self.trip_search(graph, Budget()).has_trip_over(size, starts or range(len(self._windows)))

    def trip_search(self, graph: ShareGraph, budget: Budget) -> Enumeration:
        most = min(self.rules.capacity, budget.max_trip_size or self.rules.capacity)
        return Enumeration(Spaces(self._legs, self._windows, graph), most, budget.pricing)

    def schedule(self, trips: Trips) -> tuple[Schedule, Array]:
        ordering = order_stops(self.roads, trips)
        lines, stops = self.lines_from(trips, ordering.stop_order, {}), ordering.stops(self.roads, trips)
        return Schedule.of(self, trips, ordering.stop_order, stops, lines), ordering.refused

    def lines_from(self, trips: Trips, stop_order: Array, arrays: dict[str, Array]) -> Lines:
        return LegLines.through(self.roads, trips, stop_order)

    def empty_legs(self, schedule: Schedule) -> EmptyLegs:
        _, offsets, nodes = LegLines.through(self.roads, schedule.trips, schedule.stop_order)
        (start_s, _), (end_s, _) = schedule.starts, schedule.ends
        return self.roads.empty_legs(nodes[offsets[:-1]], start_s, nodes[offsets[1:] - 1], end_s)

    def pairing(self, a: int, b: int) -> Pairing:
        return self._conditions.pairing(a, b).under(self, a, b)

    def refusal(self, order: Sequence[int]) -> list[tuple[str, str]]:
        return (self.pair_rule and self.pair_rule.refusal(order, self.passengers.ids)) or self._conditions.refusal(
            order
        )
