"""The share graph in Neo4j, and the feasible trips that Cypher finds in it."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.errors import BudgetError
from taxishare.model.rules import rules_of
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.compute import Array, blocks, offsets_of, parallel_map
from taxishare.model.support.stages import Tick
from taxishare.model.trips import Trips
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.client import WRITERS, Neo4j
from taxishare.queries.neo4j.contents import Batch, edge_batches, passenger_batches
from taxishare.queries.neo4j.zones import zone_parameters
from taxishare.queries.settings import TransientError, library_text, query_text

_STARTS_PER_QUERY = 2000
#: So that the cores stay busy to the end where some hours are far denser than others.
_FEWEST_QUERIES = 50
_FIRST_LONGEST = 12
#: Where the query stops growing one passenger's orders.
MOST_ORDERS_PER_START = 50_000


@dataclass(frozen=True, eq=False)
class StoredGraph:
    graph: Neo4j
    build: str
    #: Each passenger's element id. Looking nodes up by it needs no index. Neo4j may give it to another node in a later
    #: transaction, so each query also checks the node's build and position, and its caller that none was missed.
    nodes: Array

    @classmethod
    def open(cls, graph: Neo4j, build: str) -> "StoredGraph":
        return cls(graph, build, np.array(graph.run("passengers.cypher", build=build)[0]["nodes"], object))

    @classmethod
    def stage(cls, builds: Builds, scenario: str, model: SharingModel, edges: ShareGraph, tick: Tick) -> "StoredGraph":
        """Write the passengers of `model` and their `edges` as a new build of `scenario`."""
        build = builds.begin(scenario, model=model.name, **rules_of(model.name, model.rules))
        pickup_s, duration_s, _ = model.alone
        zone = zone_parameters(builds.graph, model.passengers.timezone, np.append(pickup_s, pickup_s + duration_s))
        total, created = len(pickup_s) + len(edges.target), []
        names = list(model.passenger_properties())

        def write(batch: Batch) -> list[str]:
            more = [dict(zip(names, values, strict=True)) for values in zip(*map(batch.pop, names), strict=True)]
            return builds.stage(build, "add_passengers.cypher", len(batch["id"]), batch | zone | {"more": more})

        for nodes in parallel_map(write, passenger_batches(model), ahead=1, threads=WRITERS):
            created += nodes
            tick(len(created) / total)

        done = len(created)
        for batch in edge_batches(model, edges):
            ends = {f"{end}_node": [created[position] for position in batch[end]] for end in "ab"}
            done += len(builds.stage(build, f"{model.name}/add_edges.cypher", len(batch["a"]), batch | ends))
            tick(done / total)
        return cls(builds.graph, build, np.array(created, object))

    def boarding_orders(self, model: SharingModel, budget: Budget, tick: Tick) -> Trips:
        """Every boarding order, in lexicographic order, as the embedded search gives them."""
        parts: list[Trips] = []
        shared, text, rules = 0, _enumeration_query(model.name), rules_of(model.name, model.rules)

        def query(block: tuple[int, int]) -> Trips:
            starts, longest = self.nodes[block[0] : block[1]].tolist(), _FIRST_LONGEST
            most = budget.max_trip_size or len(self.nodes)
            while True:
                orders: list[list[int]] = []
                reached = answered = 0
                limits = rules | {"longest": min(longest, most)}
                rows = self.graph.stream(text, starts=starts, build=self.build, position=block[0], rules=limits)
                for row in rows:
                    _check_one_start(row["tried"])
                    reached, answered = max(reached, row["longest"]), answered + 1
                    orders += sorted(row["orders"], key=lambda order: order[:-1])
                    budget.check_orders(shared + len(orders) - len(starts))
                if answered != len(starts):
                    raise TransientError("Passengers were removed from Neo4j while their trips were being enumerated.")
                # Cypher has no open-ended loop, so ask again for longer trips if any reached the end.
                if longest >= most or reached < longest:
                    return _as_trips(orders)
                longest *= 2

        tasks = blocks(len(self.nodes), min(_STARTS_PER_QUERY, len(self.nodes) // _FEWEST_QUERIES + 100))
        for (start, stop), found in zip(tasks, parallel_map(query, tasks, ahead=1), strict=True):
            parts.append(found)
            shared += len(found) - (stop - start)
            budget.check_orders(shared)
            tick(stop / len(self.nodes))
        return Trips.concat(parts)


def _enumeration_query(model_name: str) -> str:
    library = library_text("feasible_trips", model_name)
    rule = library[library.index("// The boarding rule.") : library.index("// End of the boarding rule.")]
    return query_text(f"{model_name}/boarding_orders.cypher").replace("// The boarding rule.\n", rule)


def _check_one_start(orders: int) -> None:
    if orders > MOST_ORDERS_PER_START:
        raise BudgetError(
            f"Too dense for Neo4j: one passenger starts more than {MOST_ORDERS_PER_START:,} boarding orders. "
            "Use --max-trip-size or --engine embedded, or lower --max-wait, --radius or --max-stretch."
        )


def _as_trips(orders: list[list[int]]) -> Trips:
    """Each order is its passengers and then its distance."""
    sizes = np.fromiter(map(len, orders), np.int64)
    flat, lasts = np.fromiter(chain.from_iterable(orders), np.int32), np.cumsum(sizes) - 1
    return Trips(offsets_of(sizes - 1), np.delete(flat, lasts), flat[lasts]).in_start_order()
