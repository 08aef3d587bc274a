"""All or nothing, with real processes killed and real servers stopped."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import taxishare
from taxishare.queries.servers import control
from taxishare.queries.servers.home import Servers
from taxishare.testing.servers import wipe
from tests.cities import random_city, village
from tests.queries.killed import ACTIONS, kill_during
from tests.servers import census, cypher, kill, sql

PUBLIC_GRAPH = """
    RETURN COUNT { (:Passenger) } AS passengers, COUNT { (:Passenger)-[:CAN_SHARE]->() } AS edges,
           COUNT { (:Plan) } AS plans, COUNT { (:Trip) } AS trips, COUNT { (:Trip)-[:CARRIES]->(:Passenger) } AS seats
"""


def served(store):
    """What our commands show, from both databases."""
    result = store.result("s")
    graph = store.cypher(PUBLIC_GRAPH).to_dict("records")
    return list(store.datasets()["passengers"]), result.assignments.to_dict("list"), result.rules, graph


@pytest.fixture(scope="module")
def undisturbed():
    """By action, what is served and stored after it when nothing goes wrong. The first test of each fills it in."""
    return {}


@pytest.mark.parametrize(
    ("action", "stage", "moment"),
    [
        *(("run", stage, "middle") for stage in ("load", "edges", "graph", "enumerate", "write_back", "publish")),
        ("run", "optimal", "start"),
        ("run", "publish", "start"),
        ("load", "load", "middle"),
        ("graph", "graph", "middle"),
        ("graph", "publish", "start"),
        ("solve", "write_back", "middle"),
        ("solve", "publish", "start"),
    ],
)
def test_sigkill(store, database, undisturbed, action, stage, moment):
    if action not in undisturbed:
        store.run(village(), name="s")
        ACTIONS[action](store, None)
        undisturbed[action] = served(store), census(database)
        wipe(database)
    after, clean = undisturbed[action]

    store.run(village(), name="s")
    before, public_before = served(store), cypher(database, PUBLIC_GRAPH)
    assert before != after
    kill_during(action, stage, moment)
    # Even before any command has cleared up, Neo4j shows one whole version.
    assert cypher(database, PUBLIC_GRAPH) == (after[3] if (stage, moment) == ("publish", "middle") else public_before)
    assert served(store) == (after if stage == "publish" else before)
    ACTIONS[action](store, None)
    assert (served(store), census(database)) == (after, clean)


@pytest.mark.parametrize(
    ("server", "stage"), [("postgis", "load"), ("postgis", "graph"), ("postgis", "write_back"), ("neo4j", "write_back")]
)
def test_a_server_dies_under_the_command(own_home, server, stage):
    store = taxishare.Store()
    ACTIONS["run"](store, None)
    before, clean = served(store), census(Servers.load(own_home).settings)

    def kill_server(now, fraction, _):
        if now == stage and fraction > 0:
            kill(own_home, server)

    try:
        with pytest.raises(taxishare.DatabaseError, match="does not answer"):
            store.run(village(), name="s", progress=kill_server)
        assert any("taxishare db up" in status.detail for status in control.status() if not status.ok)
    finally:
        control.up()
    store = taxishare.Store()
    assert (served(store), census(Servers.load(own_home).settings)) == (before, clean)
    assert len(store.run(village(), name="s").passengers) == 6


def cut_connection(database):
    others = "application_name = 'taxishare' AND pid <> pg_backend_pid()"
    sql(database, f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")


@pytest.mark.parametrize("failures", [1, 99])
def test_a_lost_connection_is_retried_a_bounded_number_of_times(store, database, failures):
    attempts = []

    def cut(stage, fraction, _):
        if (stage, fraction) == ("write_back", 0):
            attempts.append(stage)
            if len(attempts) <= failures:
                cut_connection(database)

    if failures == 1:
        store.run(village(), name="s", progress=cut)
        assert (len(attempts), census(database)["TaxishareBuild"]) == (2, 4)
    else:
        with pytest.raises(taxishare.DatabaseError):
            store.run(village(), name="s", progress=cut)
        assert (len(attempts), len(store.scenarios()), "TaxishareBuild" in census(database)) == (3, 0, False)


@pytest.mark.parametrize("second_name", ["s", "t"])
def test_two_commands_at_once(store, database, second_name):
    store.run(random_city(2), name="s")
    before, midway, go_on = served(store), threading.Event(), threading.Event()

    def pause(stage, fraction, _):
        if stage == "write_back" and fraction > 0:
            midway.set()
            assert go_on.wait(120)

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(store.run, village(), name="s", progress=pause)
        try:
            assert midway.wait(120)
            assert served(store) == before
            command = [sys.executable, "-m", "taxishare", "demo", "--engine", "databases", "--hours", "3-5"]
            second = subprocess.Popen([*command, "--name", second_name], stderr=subprocess.PIPE, text=True)
            if second_name == "s":
                assert any("Waiting for another command" in line for line in second.stderr)
            else:
                second.communicate(timeout=120)
        finally:
            go_on.set()
        first.result()
        second.communicate(timeout=120)
    assert second.returncode == 0
    sizes = {"s": 6, second_name: len(taxishare.demo_city().select(hours="3-5"))}
    assert dict(store.scenarios()[["scenario", "passengers"]].to_numpy()) == sizes
    assert census(database)["Passenger:Taxishare"] == census(database)["passengers"] == sum(sizes.values())
    assert "Taxishare" not in census(database)
