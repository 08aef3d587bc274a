"""The share graph in Neo4j."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from taxishare.model.rules import rules_of
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import StoredModel
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.areas import digest_of, stage_areas
from taxishare.queries.neo4j.client import WRITERS, Neo4j
from taxishare.queries.neo4j.contents import Batch, edge_batches, passenger_batches
from taxishare.queries.neo4j.zones import zone_parameters


def build_properties(model: StoredModel) -> dict[str, Any]:
    """What the record of a share graph's build says of it."""
    offer, areas = model.passengers.offer, digest_of(model.passengers.areas_in_use)
    terms = {"uptake_pct": offer.uptake, "discount_pct": offer.discount, "value_of_time": offer.value_of_time}
    return {"model": model.name, **rules_of(model.name, model.rules), **terms, "areas": areas}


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
        build = builds.begin(scenario, **build_properties(model))
        pickup_s, duration_s, _ = model.alone
        zone = zone_parameters(builds.graph, model.passengers.timezone, np.append(pickup_s, pickup_s + duration_s))
        rides, names = model.passengers, list(model.passenger_properties())

        def write(batch: Batch) -> list[str]:
            more = [dict(zip(names, values, strict=True)) for values in zip(*map(batch.pop, names), strict=True)]
            batch |= {"more": more, "taker": rides.is_taker[batch["position"]].tolist()}
            return builds.stage(build, "add_passengers.cypher", len(batch["id"]), batch | zone)

        created = parallel_map(write, passenger_batches(model), ahead=1, threads=WRITERS)
        nodes = np.array(list(chain.from_iterable(created)), object)
        stage_areas(builds, build, "scenario", rides.areas_in_use, rides.ids, nodes)
        return cls(builds.graph, build, nodes)

    def stage_edges(self, builds: Builds, model: StoredModel, edges: ShareGraph, report: Reporter) -> None:
        """From one writer, since each edge locks both of its rides."""
        done = 0
        for batch in edge_batches(model, edges):
            ends = {f"{end}_node": self.nodes[batch[end]].tolist() for end in "ab"}
            done += len(builds.stage(self.build, f"{model.name}/add_edges.cypher", len(batch["a"]), batch | ends))
            report(done / len(edges.target))
