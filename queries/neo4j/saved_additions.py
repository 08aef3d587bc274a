"""What analysts have added in Neo4j, as JSON and back. It is all that PostGIS cannot give again."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import neo4j.spatial
import neo4j.time
import pytz

from taxishare.model.support.compute import blocks
from taxishare.queries.neo4j.additions import Additions, Row, additions_to, identities
from taxishare.queries.neo4j.client import BATCH_ROWS, Neo4j

_TIMES = {kind.__name__: kind for kind in (neo4j.time.Date, neo4j.time.Time, neo4j.time.DateTime)}
_POINTS = {kind.__name__: kind for kind in (neo4j.spatial.WGS84Point, neo4j.spatial.CartesianPoint)}
#: By name, the builds of all that is stored under it.
Builds = Mapping[str, list[str]]


def saved_additions(graph: Neo4j, builds: Builds) -> dict[str, Any]:
    """With their own nodes, as far as a path leads to those from ours."""
    nodes, links = additions_to(graph, [build for own in builds.values() for build in own])
    used = {row["node"] for row in nodes} | {row[end] for row in links for end in ("start", "end")}
    ours = {node: key for key, node in _by_identity(graph, builds if used else {}).items() if node in used}
    theirs, relationships, waiting = list[Row](), {row["relationship"]: row for row in links}, used - ours.keys()
    while waiting:
        found = list(map(dict, graph.run("own_nodes.cypher", nodes=list(waiting))))
        reached = {link["relationship"]: link for row in found for link in row.pop("relationships")}
        waiting = {link[end] for link in reached.values() for end in ("start", "end")} - used
        theirs, relationships, used = theirs + found, relationships | reached, used | waiting
    rows = {"nodes": nodes, "relationships": relationships.values(), "their_nodes": theirs}
    return {"our_nodes": ours} | {name: [_with_values(row, _encoded) for row in own] for name, own in rows.items()}


def restore_additions(graph: Neo4j, builds: Builds, saved: dict[str, Any]) -> int:
    """Returns how many have no place any more."""
    now = _by_identity(graph, builds if saved["our_nodes"] else {})
    places = {node: now.get(key) for node, key in saved["our_nodes"].items()}
    theirs, there = _their_nodes(graph, saved["their_nodes"])
    places |= theirs
    # One may have led to a node of another store's.
    places = {row[end]: None for row in saved["relationships"] for end in ("start", "end")} | places
    placed, lost = Additions(saved["nodes"], saved["relationships"]).moved(places)
    missing = [
        row
        for row in placed.relationships
        if _key(row["start"], row["type"], row["end"], row["properties"]) not in there
    ]
    decoded = Additions(*([_with_values(row, _decoded) for row in rows] for rows in (placed.nodes, missing)))
    return len(lost) + len(decoded.write(graph)[1])


def _their_nodes(graph: Neo4j, rows: list[Row]) -> tuple[dict[str, str], set[str]]:
    """Each one's element id now, and the relationships among them. One that Neo4j still has is not made again."""
    alike, there = defaultdict(list), set()
    for labels in {tuple(sorted(row["labels"])) for row in rows}:
        for node, properties, links in graph.run("nodes_like.cypher", labels=list(labels)):
            alike[_key(labels, _all(properties, _encoded))].append(node)
            there |= {_key(node, kind, end, _all(own, _encoded)) for kind, end, own in links}
    found = {row["node"]: same.pop() for row in rows if (same := alike[_key(sorted(row["labels"]), row["properties"])])}
    new = [_with_values(row, _decoded) for row in rows if row["node"] not in found]
    for start, stop in blocks(len(new), BATCH_ROWS):
        made = graph.run("add_own_nodes.cypher", rows=new[start:stop])[0]["nodes"]
        found |= zip((row["node"] for row in new[start:stop]), made, strict=True)
    return found, there


def _by_identity(graph: Neo4j, builds: Builds) -> dict[str, str]:
    return {_key(name, identity): node for name, own in builds.items() for node, identity, _ in identities(graph, own)}


def _key(*things: Any) -> str:
    return json.dumps(things, sort_keys=True)


def _with_values(row: Row, convert: Any) -> Row:
    return row | {"properties": _all(row["properties"], convert)}


def _all(properties: Mapping[str, Any], convert: Any) -> dict[str, Any]:
    return {name: convert(value) for name, value in properties.items()}


def _encoded(value: Any) -> Any:
    """No property is a map, so one can stand for a value of a type that JSON lacks."""
    kind = type(value).__name__
    if kind in _TIMES:
        return {
            "type": kind,
            "value": value.iso_format(),
            "zone": getattr(getattr(value, "tzinfo", None), "zone", None),
        }
    if kind in _POINTS or kind in ("Duration", "bytes", "bytearray"):
        return {"type": kind, "value": list(value)}
    return list(map(_encoded, value)) if isinstance(value, list) else value


def _decoded(saved: Any) -> Any:
    if not isinstance(saved, dict):
        return list(map(_decoded, saved)) if isinstance(saved, list) else saved
    kind, value = saved["type"], saved["value"]
    if kind in _TIMES:
        time: Any = _TIMES[kind].from_iso_format(value)
        return time.as_timezone(pytz.timezone(saved["zone"])) if saved["zone"] and kind == "DateTime" else time
    if kind == "Duration":
        return neo4j.time.Duration(months=value[0], days=value[1], seconds=value[2], nanoseconds=value[3])
    return _POINTS[kind](value) if kind in _POINTS else bytes(value)
