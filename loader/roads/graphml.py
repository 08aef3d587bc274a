"""GraphML as OSMnx saves it."""

from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import shapely

from taxishare.loader.columns import values
from taxishare.loader.roads.osmnx_edges import with_attributes
from taxishare.loader.roads.streets import Streets
from taxishare.loader.roads.xml_files import xml_stream
from taxishare.model.caveats import Code
from taxishare.model.support.compute import Array

Record = dict[str, str]


def read_graphml(path: Path) -> Streets:
    with xml_stream(path, "GraphML with x and y") as stream:
        records = list(_records(stream))
        graph = next((record for kind, record in records if kind == "graph"), {})
        return _streets(graph, *([record for kind, record in records if kind == k] for k in ("node", "edge")))


def _records(stream: IO[bytes]) -> Iterator[tuple[str, Record]]:
    names: Record = {}
    defaults: dict[str, Record] = {"graph": {}, "node": {}, "edge": {}}
    for _, element in ElementTree.iterparse(stream):
        kind = element.tag.rpartition("}")[2]
        if kind == "key":
            name = names[element.attrib["id"]] = element.attrib.get("attr.name", "")
            if (default := element.findtext("{*}default")) is not None:
                defaults.get(element.get("for", ""), {})[name] = default
        elif kind in defaults:
            data = {names[child.attrib["key"]]: child.text or "" for child in element if "key" in child.attrib}
            yield kind, defaults[kind] | data | element.attrib
            element.clear()


def _streets(graph: Record, nodes: list[Record], edges: list[Record]) -> Streets:
    numbers = {node["id"]: number for number, node in enumerate(nodes)}
    x, y = (np.array([float(node[axis]) for node in nodes]) for axis in "xy")
    oneway = _flags(edges, "oneway", "")
    is_undirected = _flags(edges, "directed", str(graph.get("edgedefault") != "undirected")) == 0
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
        crs=graph.get("crs"),
        node_ids=np.array([node["id"] for node in nodes], object),
        doubts=(Code.UNDIRECTED(edges=lost),) if lost else (),
    )
    return with_attributes(streets, edges)


def _flags(edges: list[Record], name: str, default: str) -> Array:
    return values.flags(pa.array([edge.get(name, default) for edge in edges], pa.string()))
