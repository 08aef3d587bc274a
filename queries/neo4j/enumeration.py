"""The boarding orders that Cypher finds in a stored share graph."""

from array import array
from collections.abc import Iterator
from itertools import chain

import numpy as np

from taxishare.model.errors import BudgetError
from taxishare.model.rules import rules_of
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import StoredModel
from taxishare.model.support.compute import blocks, offsets_of
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map, stop_if_abandoned
from taxishare.model.trips import Trips
from taxishare.queries.neo4j.share_graphs import StoredGraph
from taxishare.queries.settings import TransientError, library_text, query_text

_STARTS_PER_QUERY = 1000
#: So that the cores stay busy to the end where some hours are far denser than others.
_FEWEST_QUERIES = 50
#: Queries in hand for each core, so that one that is slow does not keep the others waiting.
_QUERIES_AHEAD = 8
#: Cypher has no open-ended loop. It is asked for trips of up to so many, and for longer ones if any reached that.
_FIRST_LONGEST = 24
#: Neo4j holds no more than about so many orders at once, for each core. The queries' LIMIT is the same.
_MOST_ORDERS = 50_000

#: Rides' positions, and then -1 - the distance. So it sorts before every order that it begins.
Order = list[int]


def boarding_orders(
    stored: StoredGraph, model: StoredModel, graph: ShareGraph, max_trip_size: int | None, report: Reporter
) -> Trips:
    """Every boarding order of up to `max_trip_size`, in lexicographic order, as the embedded search gives them."""
    search = _Search(stored, model, max_trip_size or len(stored.nodes))
    # On most days most rides have no edge out, and so start no trip but their own.
    has_edge = np.diff(graph.first) > 0
    starts = np.flatnonzero(has_edge).tolist()
    parts = [Trips.alone(model.alone.length_m).take(np.flatnonzero(~has_edge))]
    size = min(_STARTS_PER_QUERY, len(starts) // _FEWEST_QUERIES + 100)
    tasks = [starts[start:stop] for start, stop in blocks(len(starts), size)]
    for done, found in enumerate(parallel_map(search.trips, tasks, _QUERIES_AHEAD), 1):
        parts.append(found)
        report(done / len(tasks))
    return Trips.concat(parts).in_start_order()


class _Search:
    def __init__(self, stored: StoredGraph, model: StoredModel, largest: int) -> None:
        self._stored, self._largest, self._rules = stored, largest, rules_of(model.name, model.rules)
        library = library_text("feasible_trips", model.name)
        rule = library[library.index("// The boarding rule.") : library.index("// End of the boarding rule.")]
        self._text = query_text(f"{model.name}/boarding_orders.cypher").replace("// The boarding rule.\n", rule)

    def trips(self, starts: list[int]) -> Trips:
        """The orders that begin with one of `starts`."""
        numbers = array("i")
        for orders in self._orders(starts, starts[:1], _FIRST_LONGEST):
            stop_if_abandoned()
            numbers.extend(chain.from_iterable(orders))
        flat = np.array(numbers, np.int32)
        lasts = np.flatnonzero(flat < 0)
        return Trips(offsets_of(np.diff(lasts, prepend=-1) - 1), np.delete(flat, lasts), -1 - flat[lasts])

    def _orders(self, starts: list[int], stem: list[int], longest: int) -> Iterator[list[Order]]:
        """Some at a time, in lexicographic order.

        Args:
            starts: Who may be first.
            stem: The positions that all begin with. Its first is not looked at.
            longest: The size of trip to ask for at first.
        """
        stored, answered = self._stored, 0
        # Those that lead up to the stem come too, but were given with a shorter one.
        repeated = len(stem) - 1
        most_orders = _MOST_ORDERS + repeated
        rules = self._rules | {"longest": min(longest, self._largest), "stem": stem, "most_orders": most_orders}
        nodes = stored.nodes[starts].tolist()
        for row in stored.graph.stream(self._text, starts=nodes, build=stored.build, positions=starts, rules=rules):
            start, answered = starts[answered : answered + 1], answered + 1
            if row["is_whole"] and longest == row["longest"] < self._largest:
                yield from self._orders(start, stem, 2 * longest)
                continue
            if not row["is_whole"] and row["stems"] is None:
                raise BudgetError(
                    f"Too dense for Neo4j: one ride starts more than {_MOST_ORDERS:,} boarding orders. "
                    'Use `max_trip_size` or `engine="embedded"`, or lower `max_wait`, `radius` or `max_stretch`.'
                )
            yield sorted(row["orders"])[repeated:]
            for longer in sorted(row["stems"] or ()):
                yield from self._orders(start, longer, longest)
        if answered != len(starts):
            raise TransientError("Rides were removed from Neo4j while their trips were being enumerated.")
