"""What an analyst has added to our nodes, and handing it on to the nodes that replace them."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from taxishare.model.errors import InputError
from taxishare.model.legs.time_windows import CLOCK_COLUMNS
from taxishare.model.rules import Rules
from taxishare.model.support.compute import blocks
from taxishare.queries.neo4j.client import BATCH_ROWS, Neo4j
from taxishare.queries.settings import query_text

#: The keys that we write, for each label and each type of relationship. Any others are an analyst's, but for
#: those that a build lists as its `keys`.
_OF_NODES = {
    label: ["build", "scenario", *keys.split()]
    for label, keys in {
        "Passenger": "id name position taker pickup_time arrival_time pickup_s duration_s length_m origin destination "
        f"party max_wait max_co_riders wait_limit_s delay_limit_s apart_from {' '.join(CLOCK_COLUMNS)}",
        "Scenario": f"label name model where uptake_pct discount_pct value_of_time {' '.join(Rules.options)}",
        "Study": "label",
        "Answer": "label",
        "Plan": "solver trips vehicle_km lower_bound lower_bound_km bound_covers",
        "Trip": "solver trip vehicle passengers start_time end_time distance_m saved_m",
        "Area": "label name of pickups dropoffs centre",
        "Simulation": "label fleet served refused vehicle_km empty_km policy reposition notice booked_after margin "
        "walk noise_pct uptake_pct name km_per_served km_per_served_alone",
        "Taxi": "label id name start seats served distance_m empty_m",
        "Shift": "label shift start seats start_time end_time overtime_s served distance_m empty_m",
        "Call": "label id name taker accepted_delay_s pickup_time request_time told_time origin destination reason "
        "wait_s delay_s detour_m shares booked recorded_wait_s late_s walk_m",
        "Stop": "label shift stop event time set_out_time place odometer_m aboard",
    }.items()
}
_OF_RELATIONSHIPS = {
    kind: keys.split()
    for kind, keys in {
        "CAN_SHARE": "kind wait_s refused board_s board_m drop_s drop_m shared_m saved_m fetch_s fetch_m cross_s "
        "cross_m onward_s onward_m back_s back_m",
        "CARRIES": "seq board_time alight_time wait_s delay_s detour_m walk_m fare_share",
        **dict.fromkeys(("HAS_TRIP", "MAKES", "SERVES", "WORKS", "STARTS_IN", "ENDS_IN", "HAS_ANSWER"), ""),
        "HAS_PART": "answer uptake_pct design",
    }.items()
}
_LABELS = list(_OF_NODES)
_MOST_NAMED = 10

Row = dict[str, Any]


class Additions(NamedTuple):
    """Those on nodes, and those that are relationships or are on them. Nodes go by their element ids."""

    nodes: list[Row]
    relationships: list[Row]

    def moved(self, places: Mapping[str, str | None]) -> tuple["Additions", list[Row]]:
        """Each at the node that has taken its node's place, if any is named; and those that have no place."""
        nodes = [row | {"node": places[row["node"]]} for row in self.nodes]
        links = [row | {end: places.get(row[end], row[end]) for end in ("start", "end")} for row in self.relationships]

        def has_place(row: Row) -> bool:
            return None not in (row.get(end, "") for end in ("node", "start", "end"))

        lost = [row for row in (*nodes, *links) if not has_place(row)]
        return Additions(list(filter(has_place, nodes)), list(filter(has_place, links))), lost

    def write(self, graph: Neo4j) -> tuple[list[str], list[Row]]:
        """Returns the relationships that were written; and the rows of any batch in which an edge of ours is gone."""
        written, lost = [], []
        for start, stop in blocks(len(self.nodes), BATCH_ROWS):
            graph.run("add_node_additions.cypher", rows=self.nodes[start:stop])
        for start, stop in blocks(len(self.relationships), BATCH_ROWS):
            rows = self.relationships[start:stop]
            (found,) = graph.run("add_relationship_additions.cypher", rows=rows)
            written += found["relationships"]
            lost += [row for row in rows if not row["is_hers"]] if found["written"] < len(rows) else []
        return written, lost


def keys_of(label: str) -> list[str]:
    return _OF_NODES[label]


def our_keys() -> list[str]:
    return [key for keys in (*_OF_NODES.values(), *_OF_RELATIONSHIPS.values()) for key in keys]


def additions_to(graph: Neo4j, builds: Iterable[str]) -> Additions:
    ours = _OF_NODES | {"any": [key for keys in _OF_NODES.values() for key in keys]}
    nodes, relationships = list[Row](), dict[str, Row]()
    for build in builds:
        nodes += _rows(graph, "node_additions.cypher", build=build, ours=ours, labels=_LABELS)
        found = _rows(graph, "relationship_additions.cypher", build=build, ours=_OF_RELATIONSHIPS)
        relationships |= {row["relationship"]: row for row in found}
    return Additions(nodes, list(relationships.values()))


@contextmanager
def lent_additions(graph: Neo4j, leaving: list[str], staged: str) -> Iterator[None]:
    """Let a user's condition see on a `staged` share graph what `keep_additions` will hand on to it."""
    nodes, relationships = additions_to(graph, leaving)
    written = []
    if any(own := Additions(nodes, [row for row in relationships if row["is_hers"]])):
        written = own.moved(_heirs(graph, leaving, [staged]))[0].write(graph)[0]
    yield
    for start, stop in blocks(len(written), BATCH_ROWS):
        graph.run("delete_by_id.cypher", relationships=written[start:stop])


def keep_additions(graph: Neo4j, scenario: str, leaving: list[str], staged: list[str]) -> None:
    """Repeat on the `staged` builds what was added to those that are `leaving`, or refuse if any has no place."""
    if not any(additions := additions_to(graph, leaving)):
        return
    taken = {key for row in graph.run("build_keys.cypher", builds=staged) for key in row["keys"]}
    for name in taken.intersection(name for row in additions.nodes for name in row["properties"]):
        raise InputError(
            f"The property {name!r} was added to {scenario!r} in Neo4j, and the new version has one of that name. "
            "Nothing was changed. Rename one of them, or give another `name`."
        )
    placed, lost = additions.moved(_heirs(graph, leaving, staged))
    lost = lost or placed.write(graph)[1]
    if lost:
        names = {name for row in lost for name in (*row["properties"], *row.get("labels", ()))}
        names |= {row["type"] for row in lost if row.get("is_hers")}
        raise InputError(
            f"Properties, labels or relationships were added to {scenario!r} in Neo4j, and some would be lost, since "
            f"the new version lacks what they are on: {', '.join(map(repr, sorted(names)[:_MOST_NAMED]))}. Nothing was "
            "changed. Give another `name`, remove them, or delete the old version first with taxishare drop."
        )


def _rows(graph: Neo4j, file: str, **parameters: Any) -> list[Row]:
    records = graph.stream(query_text(file), **parameters)
    return [dict(record) | {"properties": dict(record["properties"])} for record in records]


def identities(graph: Neo4j, builds: Iterable[str]) -> Iterator[tuple[str, str, list[Any]]]:
    """Each node's element id; what it stands for among those of one name; and for a ride, her pickup."""
    for build in builds:
        for node, identity, pickup in graph.stream(query_text("node_identities.cypher"), build=build, labels=_LABELS):
            yield node, json.dumps(identity, default=str), pickup


def _heirs(graph: Neo4j, leaving: list[str], staged: list[str]) -> dict[str, str | None]:
    """For the element id of each node that is leaving, that of the staged one that stands for the same, if any does."""
    successors = {identity: (node, pickup) for node, identity, pickup in identities(graph, staged)}
    heirs: dict[str, str | None] = {}
    for node, identity, pickup in identities(graph, leaving):
        heir, its_pickup = successors.get(identity, (None, []))
        # Overlay keeps the time of day, and another time zone keeps the instant or the time of day.
        heirs[node] = heir if not pickup or set(pickup) & set(its_pickup) else None
    return heirs
