"""Stored work goes only when its name is given, and only by its own store. What an analyst has added stays."""

from contextlib import closing
from dataclasses import replace

import psycopg2
import pytest

import taxishare
from taxishare.queries.neo4j.additions import additions_to
from taxishare.queries.neo4j.client import Neo4j
from tests.cities import random_city, village
from tests.loader import road_files, samples
from tests.queries.snapshots import thaw
from tests.queries.test_schema import RELEASES
from tests.servers import census, cypher, sql
from tests.simulation.real_fleets import random_fleet, roster
from tests.towns import town

COMMANDS = {"load": [], "run": ["--solver", "greedy"], "simulate": ["--fleet", 2, "--policy", "insert"]}
WIDER = taxishare.Rules(max_wait=400)


def write_rides(path, start, count=6):
    pickups = samples.eastwards(count, start=start)["pickup_time"]
    road_files.rides(*[((0, 0), (1000, 0))] * count, pickup_time=pickups, duration_s=200).to_csv(path, index=False)


def test_files_that_differ_after_a_dot_get_different_names(store, cli):
    for month, start in (("march", "2024-03-14 08:00"), ("april", "2024-04-14 08:00")):
        write_rides(f"rides.{month}.csv.gz", start)
        cli("load", f"rides.{month}.csv.gz", "--straight-lines")
    assert sorted(store.datasets()["dataset"]) == ["rides.april", "rides.march"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_default_name_never_replaces_other_rides(database, cli, command):
    words = [command, "rides.csv", "--roads", road_files.folder(), *COMMANDS[command]]
    write_rides("rides.csv", "2024-03-14 08:00")
    assert "Replaced what" not in cli(*words).err
    cli(*words)
    before = census(database)
    write_rides("rides.csv", "2024-04-14 08:00", 7)
    assert "--name rides" in cli(*words, code=2).err and census(database) == before
    assert "Replaced what was stored as 'rides'" in cli(*words, "--name", "rides").err and census(database) != before


@pytest.fixture
def copy_of(database):
    """Makes a second PostGIS database, as a restored dump or empty, and gives its store on the same Neo4j."""

    def on_server(statement):
        with closing(psycopg2.connect(url("postgres"))) as connection:
            connection.autocommit = True
            connection.cursor().execute(statement)

    def url(name):
        return f"{database.postgis_url.rpartition('/')[0]}/{name}"

    def make(template=None):
        on_server(f"CREATE DATABASE second TEMPLATE {template or database.postgis_url.rpartition('/')[2]}")
        return taxishare.Store(postgis_url=url("second")), replace(database, postgis_url=url("second"))

    yield make
    on_server("DROP DATABASE IF EXISTS second WITH (FORCE)")


def test_a_restored_copy_deletes_nothing_of_the_original(store, database, copy_of):
    store.run(village(), name="old")
    copy, _ = copy_of()
    store.run(village(), name="new")
    store.run(random_city(0), name="old")
    before = census(database)
    assert list(copy.scenarios()["scenario"]) == ["old"] and census(database) == before
    for name in ("old", "new"):
        with pytest.raises(taxishare.InputError, match=r"another PostGIS.*db claim"):
            copy.run(village(), name=name)
    copy.drop_scenario("old")
    assert census(database) == before and store.query("trip_sizes", scenario="new")["passengers"].sum() == 6


def test_a_second_store_keeps_to_its_own_names(store, database, copy_of):
    other, _ = copy_of("template0")
    store.run(village(), name="v")
    before = census(database)
    with pytest.raises(taxishare.InputError, match="another PostGIS"):
        other.run(random_city(0), name="v")
    other.run(random_city(0), name="w")
    assert other.query("trip_sizes")["passengers"].sum() == 14 and store.query("trip_sizes")["passengers"].sum() == 6
    other.drop_scenario("w")
    assert census(database) == before


def test_a_copy_that_takes_the_originals_place_claims_its_graphs(store, database, copy_of, cli, monkeypatch):
    store.run(village(), name="old")
    copy, settings = copy_of()
    store.run(village(), name="new")
    assert copy.query("trip_sizes")["passengers"].sum() == 6
    monkeypatch.setenv("TAXISHARE_POSTGIS_URL", settings.postgis_url)
    assert "4" in cli("db", "claim").out
    copy.run(random_city(0), name="old")
    counts = "MATCH (p:Passenger) RETURN p.scenario AS name, count(*) AS rides ORDER BY name"
    assert cypher(database, counts) == [{"name": "new", "rides": 6}, {"name": "old", "rides": 14}]
    cli("db", "claim", "new")
    assert cypher(database, counts) == [{"name": "old", "rides": 14}]


def test_a_catalogue_that_was_rolled_back_in_place_deletes_nothing(store, database):
    store.run(village(), name="v")
    sql(database, "TRUNCATE taxishare.scenarios CASCADE")
    before = census(database)
    assert store.scenarios().empty and census(database) == before


def test_what_an_analyst_has_added_outlives_a_rebuild(store, database):
    store.run(village(), name="v")
    cypher(
        database,
        "MATCH (a:Passenger {id: 'a'})-[e:CAN_SHARE]->(b {id: 'b'}), (plan:Plan {solver: 'greedy'}) "
        "SET a.note = 'wheelchair', a:Checked, e.weight = 2.5, plan.approved = date('2024-06-01') "
        "CREATE (:Survey {year: 2024})-[:ASKED {by: 'phone'}]->(b)",
    )
    build = "MATCH (a:Passenger {id: 'a'}) RETURN a.build AS build"
    before = cypher(database, build)
    store.run(village(), WIDER, name="v")
    found = cypher(
        database,
        "MATCH (a:Passenger:Checked)-[e:CAN_SHARE]->(b:Passenger)<-[r:ASKED]-(:Survey), (plan:Plan {solver: 'greedy'}) "
        "RETURN [a.id, a.note, e.weight, b.id, r.by, toString(plan.approved)] AS found",
    )
    assert found == [{"found": ["a", "wheelchair", 2.5, "b", "phone", "2024-06-01"]}]
    assert cypher(database, build) != before and store.query("trip_sizes")["passengers"].sum() == 6


@pytest.mark.parametrize(
    ("addition", "rides", "rules"),
    [
        ("MATCH (p:Passenger {id: 'g'}) SET p.note = 1", random_city(0), None),
        ("MATCH ({id: 'a'})-[e:CAN_SHARE]->({id: 'b'}) SET e.note = 1", village(), taxishare.Rules(max_wait=5)),
    ],
    ids=["a ride", "an edge"],
)
def test_an_addition_that_would_be_lost_stops_the_rebuild(store, database, addition, rides, rules):
    store.run(village(), name="v")
    cypher(database, addition)
    before = census(database)
    with pytest.raises(taxishare.InputError, match=r"would be lost.*'note'"):
        store.run(rides, rules, name="v")
    assert len(store.result("v").edges) == 3 and census(database) == before
    store.drop_scenario("v")
    store.run(rides, rules, name="v")


@pytest.mark.parametrize("release", [*RELEASES, None], ids=lambda path: path.name if path else "today")
def test_nothing_that_we_write_is_taken_for_an_addition(store, database, release):
    if release:
        thaw(release, database)
    else:
        calls, shifts, roads, options = random_fleet(63, 20)
        rides, offer = (
            town(*calls, roads=roads),
            {"uptake": 60, "discount": 30, "value_of_time": 10, "tariff": (3, 2, 0)},
        )
        for model in ("detour", "no-detour"):
            store.run(rides, model=model, name=model, **offer)
        store.simulate(rides, taxis=roster(*shifts), **options | offer)
    store.plans()
    # Later stores were frozen with one real addition.
    cypher(database, "MATCH (p:Passenger {note: 'mine'})-[hires:HIRES]->() REMOVE p.note DELETE hires")
    builds = [row["build"] for row in cypher(database, "MATCH (n:Taxishare) RETURN DISTINCT n.build AS build")]
    with closing(Neo4j(database)) as graph:
        assert builds and additions_to(graph, builds) == ([], [])
