"""What analysts match on is found by a seek. These tests take their store as a user's own would."""

import re

import pytest

import taxishare
from taxishare.testing import store
from tests import servers
from tests.release.test_docs import text
from tests.towns import random_town

__all__ = ["store"]
pytestmark = pytest.mark.skipif(servers.given() is not None, reason="The fixture cannot start servers in a container.")


@pytest.fixture(autouse=True)
def started_as_for_other_tests(servers_home):
    """They take turns to start, and get quicker settings."""


def test_a_ride_is_found_in_a_few_db_hits(store, cli):
    taxishare.run(taxishare.demo_city(400), name="s", solvers=["greedy"])
    taxishare.simulate(random_town(1, 30)[0], fleet=3, name="s")
    store.cypher("CALL db.awaitIndexes()")
    for pattern in (
        "Passenger {scenario: 's', id: 'demo-0007'}",
        "Passenger {id: 'demo-0007'}",
        "Trip {scenario: 's', solver: 'greedy', trip: 7}",
        "Call {scenario: 's', id: 'p007'}",
        "Taxi {scenario: 's', id: '1'}",
        *(f"{label} {{scenario: 's'}}" for label in ("Plan", "Scenario", "Simulation")),
    ):
        plan = store.cypher(f"PROFILE MATCH (n:{pattern}) RETURN count(n)").attrs["plan"]
        assert "IndexSeek" in plan and int(re.search(r"accesses: (\d+)", plan)[1]) < 5, plan
    tagging = "UNWIND ['demo-0001'] AS id MATCH (p:Passenger {scenario: $scenario, id: id}) RETURN p.id AS found"
    assert re.match(
        r"(?s)found\ndemo-0001\n.*DB Hits.*NodeIndexSeek", cli("query", "--cypher", f"PROFILE {tagging}").out
    )
    explained = cli("query", "--cypher", f"explain {tagging}", "--format", "json")
    assert explained.out.strip() == "[]" and "NodeIndexSeek" in explained.err


@pytest.mark.parametrize("turn", range(2))
def test_each_test_begins_with_an_empty_store(store, turn):
    assert store.datasets().empty and store.cypher("MATCH (n:Mine) RETURN n").empty
    store.load(taxishare.demo_city(10))
    servers.sql(store._settings, "CREATE TABLE mine (n int)")
    servers.cypher(store._settings, "CREATE (:Mine)")


def test_the_manuals_example_of_a_test(store):
    exec(re.search(r"```python\n(.*?)```", text("docs/databases.md"), re.S)[1], example := {})
    example["test_everyone_has_a_seat"](store)
