"""Replaced builds are deleted by a process of their own, or else by the next command."""

import time
from contextlib import closing

import pytest

import taxishare
from taxishare.queries import session
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.servers.home import find_settings


def stored_nodes():
    """Read without a command of ours, since that would clear up."""
    with closing(Neo4j(find_settings())) as graph:
        return graph.execute("MATCH (n:Taxishare) RETURN count(n) AS nodes")[0]["nodes"]


@pytest.fixture
def replace(store, monkeypatch):
    """It runs a stored scenario again with another rule, and returns how many nodes one version has."""
    monkeypatch.setattr(session, "MOST_DELETED_AT_ONCE", 0)
    passengers = taxishare.demo_city(200)

    def run_again():
        store.run(passengers, name="city", solvers=["greedy"])
        nodes = stored_nodes()
        store.run(passengers, taxishare.Rules(capacity=5), name="city", solvers=["greedy"])
        return nodes

    return run_again


def test_the_old_version_goes_with_no_further_command(replace):
    nodes = replace()
    for _ in range(600):
        if stored_nodes() == nodes:
            break
        time.sleep(0.1)
    assert stored_nodes() == nodes


def test_the_next_command_deletes_what_a_sweeper_that_died_has_left(replace, store, monkeypatch):
    monkeypatch.setattr(session, "start_sweeper", lambda settings, builds: True)
    nodes = replace()
    assert stored_nodes() == 2 * nodes
    assert store.query("trip_sizes")["passengers"].sum() == 200
    assert stored_nodes() == nodes
