"""What Neo4j holds of a share graph, and a checksum that tells whether it still does.

A bound is a proof only over every feasible trip. So no graph is solved that has lost or gained an edge, or has
had a property edited.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from taxishare.model.passengers import NEEDS
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import StoredModel
from taxishare.model.support.compute import Array, blocks
from taxishare.model.trips import Trips
from taxishare.queries.neo4j.client import BATCH_ROWS, LINKED_ROWS, Neo4j

_ENDS = ("origin", "destination")

#: Some nodes or edges, as a list of plain values for each property.
Batch = dict[str, list[Any]]


class Contents(NamedTuple):
    passengers: int
    edges: int
    #: The sum of a hash of each node and edge, so that their order does not matter.
    checksum: str


def passenger_batches(model: StoredModel) -> Iterator[Batch]:
    """The columns are in the order of graph_contents.cypher."""
    frame, (pickup_s, duration_s, length_m) = model.passengers.to_frame(), model.alone
    columns = {
        "id": model.passengers.ids,
        "position": np.arange(len(frame)),
        "pickup_s": pickup_s,
        "duration_s": duration_s,
        "length_m": length_m,
        **{need: np.array(frame[need].astype(object).where(frame[need].notna(), None)) for need in NEEDS},
        "from_s": pickup_s,
        "to_s": pickup_s + duration_s,
        **{f"{end}_{axis}": frame[f"{end}_{axis}"].to_numpy() for axis in ("lon", "lat") for end in _ENDS},
        **model.passenger_properties(),
    }
    for start, stop in blocks(len(frame), LINKED_ROWS):
        yield {name: column[start:stop].tolist() for name, column in columns.items()}


def edge_batches(model: StoredModel, graph: ShareGraph) -> Iterator[Batch]:
    """`a` and `b` are positions. `refused` is true where those two make no feasible trip, and else null."""
    columns = {"a": graph.source, "b": graph.target, **model.edge_properties(graph)}
    for start, stop in blocks(len(graph.target), BATCH_ROWS):
        pairs = np.column_stack([columns["a"][start:stop], columns["b"][start:stop]])
        refused = ~model.are_feasible(Trips.pairs(pairs))
        batch = {name: column[start:stop].tolist() for name, column in columns.items()}
        yield batch | {"refused": [flag or None for flag in refused.tolist()]}


def contents_of(model: StoredModel, graph: ShareGraph) -> Contents:
    """What Neo4j holds once `graph` is written to it."""
    batches = chain(passenger_batches(model), edge_batches(model, graph))
    total = sum(_hash_sum(zip(*batch.values(), strict=True)) for batch in batches)
    return Contents(len(model.passengers), len(graph.target), _as_text(total))


def read_contents(
    neo4j: Neo4j, scenario: str, build: str, nodes: Array, model: StoredModel
) -> tuple[Contents, list[list[Any]]]:
    """What it does hold of the rides of `build` with the element ids `nodes`; and each edge's two positions."""
    no_edges = ShareGraph.from_rows(len(model.passengers), [model.edges_among(np.empty((0, 2), np.int64))])
    edge_keys = [*model.edge_properties(no_edges), "refused"]
    keys = {"scenario": scenario, "passenger_keys": list(model.passenger_properties()), "edge_keys": edge_keys}
    passengers, pairs, total = 0, [], 0
    for start, stop in blocks(len(nodes), BATCH_ROWS):
        (found,) = neo4j.run("graph_contents.cypher", build=build, nodes=nodes[start:stop].tolist(), **keys)
        edges = list(chain.from_iterable(found["edges"]))
        passengers += len(found["passengers"])
        pairs += [edge[:2] for edge in edges]
        total += _hash_sum(found["passengers"]) + _hash_sum(edges)
    return Contents(passengers, len(pairs), _as_text(total)), pairs


def _hash_sum(rows: Iterable[Sequence[Any]]) -> int:
    """By way of text, so that a value of another type counts as another value."""
    return sum(int.from_bytes(hashlib.blake2b(ascii(tuple(row)).encode(), digest_size=8).digest()) for row in rows)


def _as_text(total: int) -> str:
    return f"{total % 2**64:016x}"
