"""Neo4j holds just what the result's tables say, however the writing is cut into batches."""

from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

import taxishare
from taxishare.queries.neo4j.client import Neo4j
from tests.cities import START_S, Ride, city
from tests.servers import cypher, sql

SEATS = """
MATCH (:Plan {scenario: 's'})-[:HAS_TRIP]->(t:Trip)-[c:CARRIES]->(p:Passenger)
RETURN t.solver AS solver, t.trip AS trip, c.seq AS seq, p.id AS passenger, c.board_time.epochSeconds AS board_s,
       c.alight_time.epochSeconds AS alight_s, c.wait_s AS wait_s, c.fare_share AS fare_share,
       t.passengers = COUNT { (t)-[:CARRIES]->() } AS is_counted
ORDER BY solver, trip, seq
"""
ENDS = """
MATCH (start:Area)<-[:STARTS_IN]-(p:Passenger {scenario: 's'})-[:ENDS_IN]->(end:Area)
RETURN p.id AS passenger, start.name AS pickup_area, end.name AS dropoff_area ORDER BY p.position
"""


def test_plans_that_are_written_at_once_in_many_batches(store, database, monkeypatch):
    for name in ("contents.LINKED_ROWS", "plans.LINKED_ROWS", "plans._FIRST_TRIPS"):
        monkeypatch.setattr(f"taxishare.queries.neo4j.{name}", 70)
    seats = store.run(taxishare.demo_city().select(hours="17-19"), name="s").assignments
    assert seats["solver"].nunique() == 3 and seats["seq"].max() > 1 and seats["trip"].max() > 4 * 70

    times_s = {f"{stop}_s": seats[f"{stop}_time"].map(lambda time: time.timestamp()) for stop in ("board", "alight")}
    expected = seats[["solver", "trip", "seq", "passenger", "wait_s", "fare_share"]].assign(**times_s, is_counted=True)
    assert cypher(database, SEATS) == expected.sort_values(["solver", "trip", "seq"]).to_dict("records")
    ends = sql(database, "SELECT passenger, pickup_area, dropoff_area FROM taxishare.passengers ORDER BY number")
    assert cypher(database, ENDS) == ends


@pytest.mark.parametrize(
    ("zone", "change"),
    [
        ("America/Los_Angeles", datetime(2024, 11, 3, 9, tzinfo=UTC)),
        ("America/Los_Angeles", datetime(2025, 3, 9, 10, tzinfo=UTC)),
        ("Australia/Lord_Howe", datetime(2024, 10, 5, 15, 30, tzinfo=UTC)),
    ],
)
def test_a_ride_during_which_the_clocks_change(store, database, zone, change):
    change_s = int(change.timestamp())
    ride = city(Ride("a", change_s - START_S - 50, [0, 1000]))
    store.run(replace(ride, metadata=replace(ride.metadata, timezone=zone)), name="s", solvers=["greedy"])
    times = "[p.pickup_time, p.arrival_time, c.board_time, c.alight_time, t.start_time, t.end_time]"
    (found,) = cypher(database, f"MATCH (t:Trip)-[c]->(p) RETURN [time IN {times} | toString(time)] AS times")
    start, end = (datetime.fromtimestamp(change_s + seconds, ZoneInfo(zone)) for seconds in (-50, 50))
    assert start.utcoffset() != end.utcoffset()
    assert found["times"] == [f"{time.isoformat()}[{zone}]" for time in (start, end)] * 3


def test_what_is_too_large_for_the_heap_is_never_tried_in_one_transaction(store, database, monkeypatch):
    batched, real = [], Neo4j.run_in_batches

    def record(graph, file, **parameters):
        batched.append(file)
        real(graph, file, **parameters)

    monkeypatch.setattr(Neo4j, "run_in_batches", record)
    (heap,) = cypher(database, "CALL dbms.queryJmx('java.lang:type=Memory') YIELD attributes RETURN attributes")
    heap_bytes = heap["attributes"]["HeapMemoryUsage"]["value"]["properties"]["max"]
    monkeypatch.setattr("taxishare.queries.builds._PUBLISHING_BYTES_PER_NODE", heap_bytes // 100)
    store.run(taxishare.demo_city(300), name="large")
    assert "show_nodes.cypher" in batched and store.query("trip_sizes")["passengers"].sum() == 300

    batched.clear()
    store.run(city(Ride("a", 0, [0, 1000])), name="small")
    assert "show_nodes.cypher" not in batched
    store.drop_scenario("large")
    assert "hide_nodes.cypher" in batched
    assert cypher(database, "MATCH (p:Passenger) RETURN p.scenario AS scenario") == [{"scenario": "small"}]
