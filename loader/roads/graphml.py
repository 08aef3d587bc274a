"""GraphML as OSMnx saves it."""

from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from taxishare.loader.columns import values
from taxishare.loader.roads.osmnx_edges import with_attributes
from taxishare.loader.roads.streets import Streets
from taxishare.loader.roads.xml_files import xml_stream
from taxishare.model.caveats import Code

Record = dict[str, str]


def read_graphml(path: Path) -> Streets:
    # Imported late, since it takes a tenth of a second.
    import networkx

    with xml_stream(path, "GraphML with x and y") as stream:
        try:
            graph = networkx.read_graphml(stream, force_multigraph=True)
        except networkx.NetworkXError as error:
            raise ValueError(error) from None

        def record(kind: str, attributes: dict[str, Any], **own: str) -> Record:
            return {name: str(value) for name, value in (graph.graph[f"{kind}_default"] | attributes | own).items()}

        nodes = [record("node", attributes, id=node) for node, attributes in graph.nodes(data=True)]
        edges = [record("edge", attributes, source=a, target=b) for a, b, attributes in graph.edges(data=True)]
        return _streets(nodes, edges, graph.graph.get("crs"), is_undirected=not graph.is_directed())


def _streets(nodes: list[Record], edges: list[Record], crs: str | None, *, is_undirected: bool) -> Streets:
    numbers = {node["id"]: number for number, node in enumerate(nodes)}
    x, y = (np.array([float(node[axis]) for node in nodes]) for axis in "xy")
    oneway = values.flags(pa.array([edge.get("oneway", "") for edge in edges], pa.string()))
    # When OSMnx makes a graph undirected, it keeps each street's direction in `from` and `to`.
    has_direction = is_undirected & (oneway == 1) & np.array([{"from", "to"} <= edge.keys() for edge in edges], bool)
    for edge in compress(edges, has_direction):
        edge["source"], edge["target"] = edge["from"], edge["to"]
    lost = int((is_undirected & (oneway == 1) & ~has_direction).sum())
    tail, head = (np.array([numbers[edge[end]] for edge in edges], np.int64) for end in ("source", "target"))
    streets = Streets(
        x,
        y,
        tail,
        head,
        speed_mps=np.full(len(edges), np.nan),
        is_two_way=(oneway == 0) | (is_undirected & ~has_direction),
        lines=shapely.from_wkt(np.array([edge.get("geometry") or None for edge in edges], object)),
        crs=crs,
        node_ids=np.array([node["id"] for node in nodes], object),
        doubts=(Code.UNDIRECTED(edges=lost),) if lost else (),
    )
    return with_attributes(streets, edges)
