"""The share graph in Neo4j."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from taxishare.model.rules import rules_of
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import StoredModel
from taxishare.model.support.compute import Array, parallel_map
from taxishare.model.support.stages import Reporter
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.client import WRITERS, Neo4j
from taxishare.queries.neo4j.contents import Batch, edge_batches, passenger_batches
from taxishare.queries.neo4j.zones import zone_parameters


@dataclass(frozen=True, eq=False)
class StoredGraph:
    graph: Neo4j
    build: str
    #: Each ride's element id. Looking nodes up by it needs no index. Neo4j may give it to another node in a later
    #: transaction, so each query also checks the node's build and position, and its caller that none was missed.
    nodes: Array

    @classmethod
    def open(cls, graph: Neo4j, build: str) -> "StoredGraph":
        return cls(graph, build, np.array(graph.run("passengers.cypher", build=build)[0]["nodes"], object))

    @classmethod
    def stage(cls, builds: Builds, scenario: str, model: StoredModel) -> "StoredGraph":
        """Write the rides of `model` as a new build of `scenario`, as yet without edges."""
        build = builds.begin(scenario, model=model.name, **rules_of(model.name, model.rules))
        pickup_s, duration_s, _ = model.alone
        zone = zone_parameters(builds.graph, model.passengers.timezone, np.append(pickup_s, pickup_s + duration_s))
        names = list(model.passenger_properties())

        def write(batch: Batch) -> list[str]:
            more = [dict(zip(names, values, strict=True)) for values in zip(*map(batch.pop, names), strict=True)]
            return builds.stage(build, "add_passengers.cypher", len(batch["id"]), batch | zone | {"more": more})

        created = parallel_map(write, passenger_batches(model), ahead=1, threads=WRITERS)
        return cls(builds.graph, build, np.array(list(chain.from_iterable(created)), object))

    def stage_edges(self, builds: Builds, model: StoredModel, edges: ShareGraph, report: Reporter) -> None:
        """From one writer, since each edge locks both of its rides."""
        done = 0
        for batch in edge_batches(model, edges):
            ends = {f"{end}_node": self.nodes[batch[end]].tolist() for end in "ab"}
            done += len(builds.stage(self.build, f"{model.name}/add_edges.cypher", len(batch["a"]), batch | ends))
            report(done / len(edges.target))
