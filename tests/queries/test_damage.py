"""No proof, and no answer, comes from a graph that is not the one that was stored."""

import logging

import pytest

import taxishare
from tests.cities import village
from tests.flags import raises_in_flags
from tests.servers import census, cypher, sql

PASSENGER = "MATCH (p:Passenger {scenario: 'v', id: 'b'})"
EDGE = "MATCH (a:Passenger {scenario: 'v', id: 'a'})-[e:CAN_SHARE]->(b {id: 'b'})"
#: These change a count, which is all that queries check.
MISCOUNTS = {
    "an edge deleted": f"{EDGE} DELETE e",
    "an edge doubled": f"{EDGE} CREATE (a)-[twin:CAN_SHARE]->(b) SET twin = properties(e)",
    "a passenger deleted": f"{PASSENGER} DETACH DELETE p",
    "its build deleted": "MATCH (b:TaxishareBuild {scenario: 'v'}) DELETE b",
    "everything deleted": "MATCH (n {scenario: 'v'}) DETACH DELETE n",
}
EDITS = {
    "an offset": f"{EDGE} SET e.board_s = 999",
    "a kind": f"{EDGE} SET e.kind = 'onward'",
    "a wait": f"{EDGE} REMOVE e.wait_s",
    "an edge into another scenario": (
        f"{EDGE} MATCH (c:Passenger {{scenario: 'w', id: 'b'}}) "
        "CREATE (a)-[moved:CAN_SHARE]->(c) SET moved = properties(e) DELETE e"
    ),
    "a party": f"{PASSENGER} SET p.party = 4",
    "a need": f"{PASSENGER} SET p.max_co_riders = 0",
    "a position": f"{PASSENGER} SET p.position = 'second'",
    "a time": f"{PASSENGER} SET p.pickup_time = 'noon'",
    "a place": f"{PASSENGER} SET p.origin = p.destination",
}


@pytest.mark.parametrize("damage", [*MISCOUNTS, *EDITS])
def test_solve_builds_a_damaged_graph_again(store, database, caplog, damage):
    before = store.run(village(), name="v")
    store.graph("v", name="w")
    whole = census(database)
    cypher(database, (MISCOUNTS | EDITS)[damage])
    if damage in MISCOUNTS:
        with pytest.raises(taxishare.DatabaseError, match=r"does not hold its graph.*taxishare db rebuild"):
            store.query("partners", {"passenger": "a"}, scenario="v")

    assert store.solve("v", solvers=["optimal"]).summary["plans"]["optimal"] == before.summary["plans"]["optimal"]
    assert "Building it again" in caplog.text
    assert census(database) == whole and store.result("v").assignments.equals(before.assignments)
    assert list(store.query("trip_sizes", {"solver": "online"}, scenario="v")["size"]) == [1, 2, 3]
    caplog.clear()
    store.solve("v", solvers=["online"])
    assert caplog.messages == ["Replaced what was stored as 'v': the online plan."]


def test_a_graph_stored_without_a_checksum_is_checked_too(store, database, caplog):
    store.run(village(), name="v")
    for edit, is_rebuilt in (("RETURN 1", False), (EDITS["an offset"], True)):
        sql(database, "UPDATE taxishare.scenarios SET checksum = NULL")
        cypher(database, edit)
        assert store.solve("v").summary["plans"]["optimal"]["trips"] == 3
        assert ("Building it again" in caplog.text) == is_rebuilt
        assert sql(database, "SELECT checksum FROM taxishare.scenarios")[0]["checksum"]


@pytest.mark.parametrize("command", ["run", "solve"])
def test_edges_deleted_under_the_command(store, database, command):
    store.graph(store.load(village(), name="v"))
    attempts = []

    def delete_once(stage, fraction, _):
        if (stage, fraction) == ("enumerate", 0):
            attempts.append(stage)
            if len(attempts) == 1:
                cypher(database, "MATCH ()-[e:CAN_SHARE]->() DELETE e")

    result = store.solve(progress=delete_once) if command == "solve" else store.run(village(), progress=delete_once)
    assert (len(attempts), result.summary["plans"]["optimal"]["trips"]) == (2, 3)


@pytest.mark.parametrize("stage", ["enumerate", "write_back"])
def test_element_ids_that_have_passed_to_other_nodes(store, database, stage):
    """Neo4j may reuse them. Here a's and g's nodes take each other's places, and no count changes."""
    expected, attempts = taxishare.run(village(), engine="embedded").assignments, []
    swap = (
        "MATCH (a:Taxishare {id: 'a'}), (g:Taxishare {id: 'g', build: a.build}) WHERE a.scenario IS NULL "
        "WITH a, g, properties(a) AS hers, properties(g) AS others SET a = others, g = hers"
    )

    def swap_once(now, fraction, _):
        if (now, fraction) == (stage, 0):
            attempts.append(now)
            if len(attempts) == 1:
                cypher(database, swap)

    assert store.run(village(), name="v", progress=swap_once).assignments.equals(expected) and len(attempts) == 2
    assert list(store.query("trip_of", {"passenger": "a"})["passenger"]) == ["a", "b", "c"]


def test_a_plan_that_lost_a_trip_is_not_queried(store, database):
    store.run(village(), name="v")
    cypher(database, "MATCH (t:Trip {solver: 'greedy', trip: 1}) DETACH DELETE t")
    with raises_in_flags(taxishare.DatabaseError, match=r"greedy plan.*db rebuild"):
        store.query("trip_sizes", {"solver": "greedy"})
    assert len(store.query("trip_sizes")) == 3
    assert store.rebuild() == 1 and len(store.query("trip_sizes", {"solver": "greedy"})) == 3


def test_every_read_that_may_reach_a_replica_carries_a_bookmark(store, caplog):
    store.graph(store.load(village()))
    with caplog.at_level(logging.DEBUG, logger="neo4j"):
        store.solve()
        store.query("trip_sizes")
    reads = [message for message in caplog.messages if " C: " in message and "'mode': 'r'" in message]
    assert any("BEGIN" in read for read in reads) and any("RUN" in read for read in reads)
    assert [read for read in reads if "'bookmarks': ['" not in read] == []
