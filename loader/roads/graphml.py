"""GraphML as OSMnx saves it."""

from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import shapely

from taxishare.loader.columns import values
from taxishare.loader.roads.streets import Streets, motorways, osmnx_speed_mps
from taxishare.model.errors import InputError

Record = dict[str, str]


def read_graphml(path: Path) -> Streets:
    try:
        records = list(_records(path))
        graph = next((record for kind, record in records if kind == "graph"), {})
        return _streets(graph, *([record for kind, record in records if kind == k] for k in ("node", "edge")))
    except KeyError as error:
        raise InputError(f"{path} is not OSMnx GraphML: {error} is missing.") from None
    except (ElementTree.ParseError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path} cannot be read as GraphML: {error}.") from None


def _records(path: Path) -> Iterator[tuple[str, Record]]:
    names: Record = {}
    for _, element in ElementTree.iterparse(path):
        kind = element.tag.rpartition("}")[2]
        if kind == "key":
            names[element.attrib["id"]] = element.attrib.get("attr.name", "")
        elif kind in ("graph", "node", "edge"):
            data = {names[child.attrib["key"]]: child.text or "" for child in element if "key" in child.attrib}
            yield kind, data | element.attrib
            element.clear()


def _streets(graph: Record, nodes: list[Record], edges: list[Record]) -> Streets:
    numbers = {node["id"]: number for number, node in enumerate(nodes)}
    x, y = (np.array([float(node[axis]) for node in nodes]) for axis in "xy")
    is_two_way = np.zeros(len(edges), bool)
    if graph.get("edgedefault") == "undirected":
        # When OSMnx makes a graph undirected, it keeps each street's direction in `from` and `to`.
        oneway = [edge.get("oneway", "no") if {"from", "to"} <= edge.keys() else "no" for edge in edges]
        is_two_way = values.flags(pa.array(oneway, pa.string())) == 0
        for edge in compress(edges, ~is_two_way):
            edge["source"], edge["target"] = edge["from"], edge["to"]
    tail, head = (np.array([numbers[edge[end]] for edge in edges], np.int64) for end in ("source", "target"))
    return Streets(
        x,
        y,
        tail,
        head,
        speed_mps=np.array(list(map(osmnx_speed_mps, edges))),
        is_motorway=motorways(edge.get("highway", "") for edge in edges),
        is_two_way=is_two_way,
        lines=shapely.from_wkt(np.array([edge.get("geometry") for edge in edges], object)),
        crs=graph.get("crs"),
    )
