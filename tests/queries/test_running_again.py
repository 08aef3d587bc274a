"""A run under a stored name keeps what Neo4j already holds, and only that."""

from dataclasses import replace

import pytest

import taxishare
from taxishare.testing.servers import wipe
from tests.cities import Ride, city, village
from tests.queries.test_damage import EDITS, MISCOUNTS, PASSENGER
from tests.servers import census, cypher, sql
from tests.towns import random_town

EVERYTHING = {None, "online", "greedy", "optimal"}
TRIP = "MATCH (plan:Plan {solver: 'greedy'})-[has:HAS_TRIP]->(t)-[c:CARRIES]->(p {id: 'b'})"
PLAN_EDITS = {
    "a trip deleted": f"{TRIP} DETACH DELETE t",
    "a seat doubled": f"{TRIP} CREATE (t)-[twin:CARRIES]->(p) SET twin = properties(c)",
    "a trip without its plan": f"{TRIP} DELETE has CREATE (t)-[:HAS_TRIP]->(t)",
    "a label": f"{TRIP} REMOVE t:Trip",
    "a taxi": f"{TRIP} SET t.vehicle = 99",
    "a time": f"{TRIP} SET t.end_time = 'noon'",
    "an order": f"{TRIP} SET c.seq = 3",
    "a fare": f"{TRIP} REMOVE c.fare_share",
    "a bound": f"{TRIP} SET plan.lower_bound = 1",
}
GRAPH_EDITS = {
    **{name: (MISCOUNTS | EDITS)[name] for name in ("an edge deleted", "its build deleted", "an offset", "a party")},
    "a ride's label": f"{PASSENGER} REMOVE p:Passenger",
    "a rule": "MATCH (b:TaxishareBuild) WHERE b.solver IS NULL SET b.capacity = 9",
}


def builds(database):
    """By solver, with None for the share graph."""
    rows = sql(database, "SELECT solver, build FROM taxishare.plans UNION SELECT NULL, build FROM taxishare.scenarios")
    return {row["solver"]: row["build"] for row in rows}


def shown(database):
    """Every published node with what leads out of it, but for the names of builds."""
    rows = cypher(
        database,
        "MATCH (n:Taxishare {scenario: 'v'}) OPTIONAL MATCH (n)-[r]->(m) "
        "RETURN labels(n) AS labels, n {.*, build: 0} AS n, type(r) AS type, r {.*} AS r, m {.*, build: 0} AS m",
    )
    return sorted(
        repr([sorted(row["labels"]), row["type"], *(sorted((row[name] or {}).items()) for name in "nrm")])
        for row in rows
    )


def kept(database, before):
    return {solver for solver, build in builds(database).items() if build == before.get(solver)}


@pytest.mark.parametrize("model", ["no-detour", "detour"])
def test_the_same_again_keeps_everything(store, database, model):
    passengers = random_town(1, 30)[0]
    first = store.run(passengers, name="v", model=model)
    before, whole = builds(database), (shown(database), census(database))
    store.run(passengers, name="v", model=model)
    assert builds(database) == before and (shown(database), census(database)) == whole
    assert store.result("v").assignments.equals(first.assignments)


@pytest.mark.parametrize(
    ("change", "stays"),
    [
        ({"solvers": ["greedy"]}, set()),
        ({"max_trip_size": 2}, {None, "online"}),
        ({"rules": taxishare.Rules(max_wait=301)}, set()),
    ],
)
def test_other_options_give_what_a_first_run_gives(store, database, change, stays):
    store.run(village(), name="v", **change)
    expected = shown(database), census(database)
    wipe(database)
    store.run(village(), name="v")
    before = builds(database)
    store.run(village(), name="v", **change)
    assert kept(database, before) == stays and (shown(database), census(database)) == expected


@pytest.mark.parametrize(("last_m", "timezone"), [(2001, "UTC"), (2000, "Asia/Tokyo")])
def test_as_many_rides_that_differ_only_a_little_are_written_again(store, database, last_m, timezone):
    store.run(city(Ride("a", 0, [0, 1000]), Ride("b", 0, [0, 2000])), name="v")
    before = builds(database)
    other = city(Ride("a", 0, [0, 1000]), Ride("b", 0, [0, last_m]))
    store.run(replace(other, metadata=replace(other.metadata, timezone=timezone)), name="v")
    assert not kept(database, before)
    times = "MATCH (p:Passenger {id: 'b'}) RETURN p.length_m AS length_m, p.pickup_time.timezone AS timezone"
    assert cypher(database, times) == [{"length_m": last_m, "timezone": timezone}]


@pytest.mark.parametrize(
    ("edit", "stays"),
    [
        *(pytest.param(text, EVERYTHING - {"greedy"}, id=f"plan: {name}") for name, text in PLAN_EDITS.items()),
        *(pytest.param(text, set(), id=f"graph: {name}") for name, text in GRAPH_EDITS.items()),
    ],
)
def test_what_was_edited_is_written_again(store, database, edit, stays):
    store.run(village(), name="v")
    before, whole = builds(database), shown(database)
    cypher(database, edit)
    store.run(village(), name="v")
    assert kept(database, before) == stays and shown(database) == whole
