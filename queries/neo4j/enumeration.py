"""The boarding orders that Cypher finds in a stored share graph."""

from array import array
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from taxishare.model.errors import BudgetError
from taxishare.model.rules import DETOUR, rules_of
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import StoredModel
from taxishare.model.support.compute import offsets_of
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import cores, parallel_map, stop_if_abandoned
from taxishare.model.trips import Trips
from taxishare.queries.neo4j.share_graphs import StoredGraph
from taxishare.queries.settings import TransientError, query_text, with_boarding_rule

#: With no detours, each query reads a stretch of the graph beyond its own first rides, so large ones waste least.
_EDGES_PER_QUERY, _EDGES_PER_QUERY_WITH_DETOURS = 30_000, 3000
#: Queries in hand for each core, so that one that is slow does not keep the others waiting.
_QUERIES_AHEAD = 8
#: Cypher has no open-ended loop. It is asked for trips of up to so many, and for longer ones if any reached that.
_FIRST_LONGEST = 24
#: Likewise, it is first given the rides up to the last that so many edges in a row can reach.
_FIRST_HOPS = 3
#: Neo4j holds no more than about so many orders at once, for each core. The second is the LIMIT in the rules.
_MOST_ORDERS = _MOST_IN_A_STEP = 100_000

#: The positions with which some orders begin.
Stem = list[int]


class _Reach(NamedTuple):
    longest: int
    hops: int


def boarding_orders(
    stored: StoredGraph, model: StoredModel, graph: ShareGraph, max_trip_size: int | None, report: Reporter
) -> Trips:
    """Every boarding order of up to `max_trip_size`, in lexicographic order, as the embedded search gives them."""
    search, edges = _Search(stored, model, graph, max_trip_size or len(stored.nodes)), len(graph.target)
    most_edges = _EDGES_PER_QUERY_WITH_DETOURS if model.name == DETOUR else _EDGES_PER_QUERY
    tasks = graph.cut(1 + max(edges // most_edges, min(edges // _EDGES_PER_QUERY_WITH_DETOURS, 2 * cores())))
    parts = []
    for done, found in enumerate(parallel_map(search.trips, tasks, _QUERIES_AHEAD), 1):
        parts.append(found)
        report(done / len(tasks))
    return Trips.concat(parts)


class _Search:
    def __init__(self, stored: StoredGraph, model: StoredModel, graph: ShareGraph, largest: int) -> None:
        self._stored, self._graph, self._largest, self._alone = (
            stored,
            graph,
            largest,
            Trips.alone(model.alone.length_m),
        )
        self._has_detours, self._rules = model.name == DETOUR, rules_of(model.name, model.rules)
        self._text = with_boarding_rule(query_text("boarding_orders.cypher"), model.name)
        self._nodes = np.where(graph.degrees > 0, stored.nodes, np.array(None))

    def trips(self, firsts: slice) -> Trips:
        """The orders that begin with one of `firsts`."""
        # On most days most rides have no edge out, and so start no trip but their own.
        has_edge = np.diff(self._graph.first[firsts.start : firsts.stop + 1]) > 0
        parts = [self._alone.take(firsts.start + np.flatnonzero(~has_edge))]
        hops = 0 if self._has_detours else min(_FIRST_HOPS, self._largest - 1)
        stems = (firsts.start + np.flatnonzero(has_edge))[:, None].tolist()
        waiting = defaultdict(list, {_Reach(_FIRST_LONGEST, hops): stems} if stems else {})
        while waiting:
            parts.append(self._ask(*waiting.popitem(), waiting))
        return Trips.concat(parts).in_lexicographic_order()

    def _ask(self, reach: _Reach, stems: list[Stem], again: defaultdict[_Reach, list[Stem]]) -> Trips:
        """The orders that begin with one of `stems`, but for those that must be asked about `again`."""
        rides = slice(min(map(min, stems)), max(map(max, stems)) + 1)
        for _ in range(reach.hops):
            rides = self._graph.reach(rides)
        rows = self._stored.graph.stream(
            self._text,
            build=self._stored.build,
            nodes=self._nodes[rides].tolist(),
            offset=rides.start,
            stems=[[ride - rides.start for ride in stem] for stem in stems],
            rules=self._rules | {"longest": min(reach.longest, self._largest), "most_orders": _MOST_ORDERS},
        )
        sizes, members, distance_m, answered = array("i"), array("i"), array("i"), 0
        for row, stem in zip(rows, stems, strict=False):
            stop_if_abandoned()
            answered, own = answered + 1, (row["sizes"], row["members"], row["distance_m"])
            if row["leaves_nodes"]:
                again[reach._replace(hops=2 * reach.hops)].append(stem)
                continue
            if row["is_too_many"]:
                self._check_can_be_split(len(row["sizes"]) - 1)
                longer = np.reshape(row["members"][len(stem) :], (-1, len(stem) + 1))
                again[reach] += (longer + rides.start).tolist()
                own = row["sizes"][:1], row["members"][: len(stem)], row["distance_m"][:1]
            elif row["is_at_longest"] and reach.longest < self._largest:
                again[reach._replace(longest=2 * reach.longest)].append(stem)
                continue
            for column, values in zip((sizes, members, distance_m), own, strict=True):
                column.fromlist(values)
        if answered != len(stems):
            raise TransientError("Rides were removed from Neo4j while their trips were being enumerated.")
        return Trips(offsets_of(np.array(sizes)), np.array(members) + rides.start, np.array(distance_m))

    def _check_can_be_split(self, parts: int) -> None:
        if self._has_detours or parts >= _MOST_IN_A_STEP:
            raise BudgetError(
                f"Too dense for Neo4j: one ride starts more than {_MOST_ORDERS:,} boarding orders. "
                'Use `max_trip_size` or `engine="embedded"`, or lower `max_wait`, `radius` or `max_stretch`.'
            )
