"""What is stored, and that it stays apart from everything else."""

import json
from dataclasses import replace

import pytest

import taxishare
from tests.cities import START_S, random_city, village
from tests.servers import census, cypher, sql

HOSTILE = "x'); DROP TABLE taxishare.trips; --\" %s %(a)s $scenario `}) DETACH DELETE n // \\ é"


def test_the_graph_schema(store, database):
    store.run(village(), name="v")
    (edge,) = cypher(
        database,
        "MATCH (a:Passenger {scenario: 'v', id: 'e'})-[r:CAN_SHARE]->(b:Passenger)"
        " RETURN b.id AS b, properties(r) AS r,"
        " a.pickup_time.epochSeconds AS at, round(point.distance(a.origin, a.destination) / 100) AS hm",
    )
    link = {"kind": "onward", "wait_s": 40, "board_s": 100, "board_m": 1000, "drop_s": 100, "drop_m": 1000}
    assert edge == {"b": "f", "r": link, "at": START_S + 3600, "hm": 20}
    seats = cypher(
        database,
        "MATCH (:Plan {scenario: 'v', solver: 'optimal'})-[:HAS_TRIP]->(t:Trip {scenario: 'v'})"
        "-[c:CARRIES]->(p:Passenger) RETURN [t.trip, c.seq, p.id, c.wait_s] AS seat ORDER BY seat",
    )
    expected = [[1, 1, "a", 0], [1, 2, "b", 30], [1, 3, "c", 10], [2, 1, "e", 0], [2, 2, "f", 40], [3, 1, "g", 0]]
    assert [row["seat"] for row in seats] == expected


def test_the_tables(store, database):
    store.run(village(), name="v", solvers=["greedy"])
    trips = sql(
        database,
        "SELECT passengers, distance_m, round(ST_Length(ST_Transform(line, 32630))) AS line_m"
        " FROM taxishare.trips ORDER BY trip",
    )
    assert [tuple(trip.values()) for trip in trips] == [(3, 4000, 4000), (2, 3000, 3000), (1, 2000, 2000)]
    assert sql(database, "SELECT ST_M(ST_EndPoint(route)) AS s FROM taxishare.passengers WHERE passenger = 'a'") == [
        {"s": 400}
    ]
    assert sql(database, "SELECT count(DISTINCT fid) AS n, max(ST_SRID(route)) AS srid FROM taxishare.routes") == [
        {"n": 6, "srid": 4326}
    ]
    assert sql(database, "SELECT wait_s FROM taxishare.assignments WHERE passenger = 'f'") == [{"wait_s": 40}]


def test_running_again_replaces_and_other_names_stay(store, database):
    store.run(village(), name="one")
    store.run(village(), taxishare.Rules(capacity=1), name="two")
    before = census(database)
    store.run(village(), name="one")
    store.solve("two", solvers=["greedy"])
    assert census(database) == before
    assert list(store.plans()["trips"]) == [3, 3, 3, 6, 6, 6]


def test_step_by_step_equals_one_run(store):
    everyone = random_city(3, 300, needs=True, spread_s=3 * 86_400)
    rules, chosen = taxishare.Rules(radius=200), {"start": "2024-05-16", "hours": "3-23", "overlay": True}
    store.graph(store.load(everyone, name="d"), rules, name="s", **chosen)
    embedded = taxishare.run(everyone.select(**chosen), rules, engine="embedded")
    for result in (store.solve("s"), store.result("s")):
        assert result.assignments.equals(embedded.assignments) and result.measures.equals(embedded.measures)
        assert result.passengers.metadata == embedded.passengers.metadata
    assert len(embedded.edges) > 10


def test_plans_of_different_runs_are_measured_alike(store):
    passengers = random_city(3, 100, spread_s=20_000)
    store.run(passengers, name="s", co2_g_per_km=100)
    store.solve("s", solvers=["optimal"])
    assert store.result("s").measures.equals(taxishare.run(passengers, engine="embedded").measures)


def test_a_scenario_outlives_its_dataset(store, database):
    store.graph(store.load(village(), name="d"), name="s")
    store.load(random_city(0), name="d")
    assert store.solve("s").summary["plans"]["optimal"]["trips"] == 3
    assert (list(store.datasets()["passengers"]), list(store.scenarios()["dataset"])) == ([14], [None])
    store.drop_plan("s", "online")
    assert store.result("s").solvers == ["greedy", "optimal"]
    store.drop_scenario("s")
    store.drop_dataset("d")
    assert {name for name, count in census(database).items() if count} == {"store", "TaxishareSchema"}


def test_names_and_ids_stay_text(store):
    ids = ["NULL", "\\.", 'a,"b"\nc', "=1+1", "007", HOSTILE]
    passengers = village()
    passengers.ids[:] = ids
    store.run(passengers, name=HOSTILE)
    assert list(store.result(HOSTILE).passengers.ids) == ids
    assert list(store.query("trip_of", {"passenger": "007"}, scenario=HOSTILE)["passenger"]) == ["=1+1", "007"]


def test_other_peoples_data_is_left_alone(store, database):
    sql(
        database, "CREATE TABLE public.trips AS SELECT 'v' AS scenario; CREATE TABLE public.passengers AS SELECT 1 AS n"
    )
    cypher(
        database,
        "CREATE (:Plan {scenario: 'v', solver: 'optimal'})-[:HAS_TRIP]->(:Trip {scenario: 'v', passengers: 9})"
        "-[:CARRIES]->(a:Passenger {scenario: 'v', id: 'a'})-[:CAN_SHARE]->(:Passenger {scenario: 'v', id: 'a'})",
    )
    theirs = "MATCH (n)-[r]->(m) WHERE NOT n:Taxishare RETURN labels(n), n, type(r), m ORDER BY type(r)"
    before = cypher(database, theirs)
    try:
        for _ in range(2):
            store.run(village(), name="v")
        assert list(store.query("trip_sizes")["size"]) == [1, 2, 3]
        assert len(store.query("partners", {"passenger": "a"})) == 2
        store.drop_scenario("v")
        store.drop_dataset("v")
        assert cypher(database, theirs) == before and len(before) == 3
        assert sql(database, "SELECT * FROM public.trips, public.passengers") == [{"scenario": "v", "n": 1}]
    finally:
        sql(database, "DROP TABLE public.trips, public.passengers")


def test_a_graph_that_neo4j_lost_is_reported_and_can_be_rebuilt(store, database):
    store.run(village(), name="v")
    cypher(database, "MATCH (n) DETACH DELETE n")
    with pytest.raises(taxishare.DatabaseError, match="does not hold its graph"):
        store.query("trip_sizes")
    store.graph("v")
    assert store.solve("v").summary["edges"] == 3


def test_bad_input_changes_nothing(store, database, cli, tmp_path):
    store.run(village(), name="v")
    before = census(database), store.plans()
    (tmp_path / "empty.csv").touch()
    cli("run", "empty.csv", "--name", "v", code=2)
    assert "No ride is picked up" in cli("graph", "v", "--from", "2030-01-01", code=2).err
    assert "--budget" in cli("graph", "v", "--budget", 1, code=2).err
    assert "--budget" in cli("solve", "v", "--budget", 3, code=2).err
    assert "Nearest: v" in cli("solve", "w", code=2).err
    assert census(database) == before[0] and store.plans().equals(before[1])


@pytest.mark.parametrize("server", ["postgis", "neo4j"])
def test_a_wrong_password_is_named_and_never_shown(database, cli, monkeypatch, server):
    wrong = "s3cret-w0rd"
    if server == "neo4j":
        monkeypatch.setenv("TAXISHARE_NEO4J_PASSWORD", wrong)
    else:
        start, _, end = database.postgis_url.rpartition("@")
        monkeypatch.setenv("TAXISHARE_POSTGIS_URL", f"{start.rpartition(':')[0]}:{wrong}@{end}")
    failed, status = cli("demo", "--engine", "auto", code=1), cli("db", "status", "--json", code=1)
    assert "password" in failed.err and f"TAXISHARE_{server.upper()}" in failed.err
    assert not json.loads(status.out)[server]["ok"]
    assert wrong not in failed.err + status.out + repr(replace(database, neo4j_password=wrong))


def test_encrypted_urls_pass_through(database):
    """Our servers offer no encryption, so a client that insists on it must fail to connect."""
    with pytest.raises(taxishare.DatabaseError, match="SSL"):
        taxishare.Store(postgis_url=database.postgis_url + "?sslmode=require").plans()
    with pytest.raises(taxishare.DatabaseError, match=r"bolt\+s://.*(SSL|encrypt)"):
        taxishare.Store(neo4j_url=database.neo4j_url.replace("bolt", "bolt+s")).plans()
    plain = taxishare.Store(
        postgis_url=database.postgis_url + "?sslmode=disable", neo4j_url=database.neo4j_url.replace("bolt", "neo4j")
    )
    assert plain.plans().empty
