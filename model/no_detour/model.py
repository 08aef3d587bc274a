"""The no-detour model as a `SharingModel`, which documents the methods."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.day_times import longest
from taxishare.model.legs.lookup import EmptyLegs
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.no_detour import calls, candidates, edges, enumeration
from taxishare.model.no_detour.conditions import Conditions
from taxishare.model.no_detour.scheduling import RoutePieces, schedule_of
from taxishare.model.no_detour.time_windows import Demand, limits_of, time_windows_of
from taxishare.model.pair_rule import PairRule
from taxishare.model.passengers import Alone, Passengers
from taxishare.model.promises import limits_of_rides
from taxishare.model.rules import NO_DETOUR, Rules
from taxishare.model.schedule import Lines, Schedule
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import Pairing, SharingModel
from taxishare.model.stops import ALIGHT, BOARD
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter, Stages, no_report
from taxishare.model.trips import Trips

#: Density is judged from this many rides at the busiest time, where there are five times as many in all.
_PEAK_RIDES = 10_000
#: Edges that are only estimated must be this many times the budget to be refused.
_ESTIMATE_MARGIN = 2


class NoDetour:
    name = NO_DETOUR
    objective = "trips"
    has_clique_trips = False
    roads = None
    pair_rule: PairRule | None = None

    def __init__(self, passengers: Passengers, rules: Rules, between_trips: RoadInstance | None = None) -> None:
        """`between_trips` has the same rides on roads. Empty taxis then drive on those, instead of being estimated."""
        self.passengers, self.rules, self._between_trips = passengers, rules, between_trips
        self.alone = Alone(passengers.pickup_s, passengers.duration_s, passengers.length_m)
        accepted_delay_s = passengers.accepted_delay_s(self.alone)
        windows = time_windows_of(self.alone, passengers.needs_in_effect, rules, passengers.timezone, accepted_delay_s)
        self._demand = Demand(passengers.routes.tracks, windows, limits_of(rules))
        self._conditions = Conditions(self._demand, passengers, rules, self.alone)
        self._everyone = range(len(passengers))

    @property
    def bound_covers(self) -> str:
        plans = "plans that keep these rules and follow the rides' own routes and timing"
        return plans + (self.pair_rule.bound_covers if self.pair_rule else "")

    def restricted(self, pair_rule: PairRule | None) -> SharingModel:
        model = copy(self)
        model.pair_rule = pair_rule
        return model

    def part(self, rows: Array) -> Callable[[], SharingModel]:
        return partial(NoDetour, replace(self.passengers.take(rows).without_dropped(), network=None), self.rules)

    def check_density(self, budget: Budget, stages: Stages, *, needs_trips: bool) -> None:
        is_large = len(self.passengers) >= 5 * _PEAK_RIDES and not self.pair_rule
        if not (is_large or budget.counts_first):
            return
        with stages.stage("density"):
            if is_large:
                budget.check_edges(candidates.estimate_edges(self._demand, budget) // _ESTIMATE_MARGIN)
            if is_large and needs_trips:
                # The busiest minutes' orders are among the whole's, so theirs being over the budget is proof.
                pickup_s = self.passengers.pickup_s
                start = np.argmin(pickup_s[_PEAK_RIDES:] - pickup_s[:-_PEAK_RIDES])
                NoDetour(self.passengers.take(start + np.arange(_PEAK_RIDES)), self.rules)._check_orders(budget)
            if budget.counts_first and needs_trips:
                self._check_orders(budget)

    def _check_orders(self, budget: Budget) -> None:
        enumeration.check_orders(self._demand, self.share_graph(budget), self._apart, budget, self._everyone)

    def share_graph(self, budget: Budget, report: Reporter = no_report) -> ShareGraph:
        return self.kept(candidates.build_share_graph(self._demand, budget, report), budget)

    def edges_among(self, pairs: Array) -> Array:
        return edges.edges_among(self._demand, pairs[~self.pair_rule.bars(*pairs.T)] if self.pair_rule else pairs)

    def reach(self) -> dict[str, float]:
        max_wait_s = int(min(longest(self.rules.max_wait), longest(self.rules.max_delay)))
        return {"radius_m": self.rules.radius, "max_wait_s": max_wait_s}

    def kept(self, graph: ShareGraph, budget: Budget) -> ShareGraph:
        return self.pair_rule.edges_of(graph) if self.pair_rule else graph

    @property
    def _apart(self) -> ShareGraph:
        """Riders who have no edge may be in one trip, if one alights before the other boards. These may not."""
        if self.pair_rule:
            return self.pair_rule.apart_graph
        return ShareGraph.without_links(np.zeros(len(self._everyone) + 1, np.int64), np.zeros(0, np.int32))

    def passenger_properties(self) -> dict[str, Array]:
        """Her limits, where they differ by the time of day or by her value of time; and whom she must not join."""
        rides, rules, apart, properties = self.passengers, self.rules, self._apart, {}
        if isinstance(rules.max_wait, str) or isinstance(rules.max_delay, str) or rides.offer.value_of_time:
            properties["wait_limit_s"], properties["delay_limit_s"] = limits_of_rides(rides, self.alone, rules)
        if len(apart.target):
            others = (positions.tolist() or None for positions in np.split(apart.target, apart.first[1:-1]))
            properties["apart_from"] = np.fromiter(others, object)
        return properties

    def edge_properties(self, graph: ShareGraph) -> dict[str, Array]:
        links = dict(zip(edges.LINK_COLUMNS, graph.links.T, strict=True))
        wait_s = self.alone.wait_s(graph.target, self.alone.pickup_s[graph.source] + links["board_s"])
        return {"kind": edges.KIND_NAMES[links.pop("kind")], "wait_s": wait_s, **links}

    def are_feasible(self, trips: Trips) -> Array:
        is_drivable = np.bincount(trips.trip_of_member[self.schedule(trips)[1]], minlength=len(trips)) == 0
        return np.asarray(is_drivable & (self.pair_rule.allows(trips) if self.pair_rule else True))

    def boarding_orders(
        self, graph: ShareGraph, budget: Budget, report: Reporter = no_report, starts: range | None = None
    ) -> Trips:
        return enumeration.boarding_orders(self._demand, graph, self._apart, budget, starts or self._everyone, report)

    def has_trip_over(self, graph: ShareGraph, size: int, starts: range | None = None) -> bool:
        return enumeration.has_order_over(self._demand, graph, self._apart, size, starts or self._everyone)

    def trip_search(self, graph: ShareGraph, budget: Budget) -> None:
        """Its trips are no cliques, and are always listed."""

    def board_as_called(self, graph: ShareGraph) -> Trips:
        return calls.board_as_called(self._demand, graph, self._apart)

    def schedule(self, trips: Trips) -> tuple[Schedule, Array]:
        return schedule_of(self._demand, self.passengers, self.alone, trips)

    def lines_from(self, trips: Trips, stop_order: Array, arrays: dict[str, Array]) -> Lines:
        return RoutePieces(self.passengers.routes, **arrays)

    def empty_legs(self, schedule: Schedule) -> EmptyLegs | None:
        if (roads := self._between_trips) is None:
            return None
        # A trip ends at its last lead's destination. Of those who alight there, she is the one who need not walk.
        trips = schedule.trips
        ranks = np.lexsort((-schedule.from_own_end_m[:, ALIGHT], schedule.odometer_m[:, ALIGHT], trips.trip_of_member))
        last_leads = trips.members[ranks[trips.offsets[1:] - 1]]
        (start_s, _), (end_s, _) = schedule.starts, schedule.ends
        return roads.empty_legs(roads.ends[trips.firsts, BOARD], start_s, roads.ends[last_leads, ALIGHT], end_s)

    def pairing(self, a: int, b: int) -> Pairing:
        return self._conditions.pairing(a, b).under(self, a, b)

    def refusal(self, order: Sequence[int]) -> list[tuple[str, str]]:
        return (self.pair_rule and self.pair_rule.refusal(order, self.passengers.ids)) or self._conditions.refusal(
            order
        )
