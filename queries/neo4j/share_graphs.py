"""The share graph in Neo4j."""

import hashlib
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from taxishare.model.rules import rules_of
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import StoredModel
from taxishare.model.support.compute import Array, blocks
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.areas import StagedAreas, digest_of
from taxishare.queries.neo4j.client import BATCH_ROWS, WRITERS, Neo4j
from taxishare.queries.neo4j.contents import Batch, edge_batches, passenger_batches
from taxishare.queries.neo4j.zones import zone_parameters


def build_properties(model: StoredModel) -> dict[str, Any]:
    """What the record of a share graph's build says of it."""
    rides = model.passengers
    own = hashlib.blake2b(ascii([rides.attributes.types, rides.attributes.to_json()]).encode(), digest_size=8)
    attributes = {"keys": list(rides.attributes.columns), "attributes": own.hexdigest()}
    return (
        _terms(model)
        | {"areas": digest_of(rides.areas_in_use)}
        | (attributes if rides.attributes else dict.fromkeys(attributes))
    )


def _terms(model: StoredModel) -> dict[str, Any]:
    offer = model.passengers.offer
    terms = {"uptake_pct": offer.uptake, "discount_pct": offer.discount, "value_of_time": offer.value_of_time}
    return {"model": model.name, **rules_of(model.name, model.rules), **terms}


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
    def stage(cls, builds: Builds, scenario: str, model: StoredModel, where: str | None) -> "StoredGraph":
        """Write the rides of `model` as a new build of `scenario`, as yet without edges."""
        build = builds.begin(scenario, **build_properties(model), where=where)
        head = _terms(model) | {"label": "Scenario", "name": scenario, "where": where}
        builds.stage(build, "add_head.cypher", 1, {"properties": head})
        pickup_s, duration_s, _ = model.alone
        zone = zone_parameters(builds.graph, model.passengers.timezone, np.append(pickup_s, pickup_s + duration_s))
        rides, names = model.passengers, list(model.passenger_properties())
        areas = StagedAreas(builds, build, "scenario", rides.areas_in_use)

        def write(batch: Batch) -> list[str]:
            more = [dict(zip(names, values, strict=True)) for values in zip(*map(batch.pop, names), strict=True)]
            if own := rides.attributes.take(np.array(batch["position"])).records(rides.timezone):
                more = [ours | hers for ours, hers in zip(more or [{}] * len(own), own, strict=True)]
            batch |= {"more": more, "taker": rides.is_taker[batch["position"]].tolist()}
            batch |= areas.of(slice(batch["position"][0], batch["position"][-1] + 1))
            return builds.stage(build, "add_passengers.cypher", len(batch["id"]), batch | zone)

        created = parallel_map(write, passenger_batches(model), ahead=1, threads=WRITERS)
        return cls(builds.graph, build, np.array(list(chain.from_iterable(created)), object))

    def stage_apart(self, builds: Builds, model: StoredModel) -> None:
        """For rides that were staged before their `model` had its pair rule."""
        apart_from = model.passenger_properties().get("apart_from", np.zeros(0))
        rides = np.flatnonzero(apart_from)
        for start, stop in blocks(len(rides), BATCH_ROWS):
            columns = {
                "position": rides[start:stop],
                "nodes": self.nodes[rides[start:stop]],
                "apart_from": apart_from[rides[start:stop]],
            }
            builds.stage(
                self.build, "set_apart.cypher", stop - start, {name: c.tolist() for name, c in columns.items()}
            )

    def stage_edges(self, builds: Builds, model: StoredModel, edges: ShareGraph, report: Reporter) -> None:
        """From one writer, since each edge locks both of its rides."""
        done = 0
        for batch in edge_batches(model, edges):
            ends = {f"{end}_node": self.nodes[batch[end]].tolist() for end in "ab"}
            done += len(builds.stage(self.build, f"{model.name}/add_edges.cypher", len(batch["a"]), batch | ends))
            report(done / len(edges.target))
