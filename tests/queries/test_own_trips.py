"""Candidate trips from an analyst's own query, and trips that were listed before."""

import json
from pathlib import Path

import pandas as pd
import pytest

import taxishare
from taxishare.queries.settings import FOLDER
from tests.cities import random_city, village
from tests.queries.test_conditions import MODELS, shared
from tests.servers import census


def query(text, name="mine.cypher"):
    Path(name).write_text(text, encoding="utf-8")
    return name


@pytest.mark.parametrize("model", MODELS)
def test_the_librarys_trips_give_the_same_plans(store, model):
    whole = store.run(MODELS[model](), model=model, solvers=["greedy", "optimal"])
    path = FOLDER / "library" / model.removeprefix("no-detour") / "all_feasible_trips.cypher"
    assert "TaxishareBuild" not in path.read_text(encoding="utf-8")
    again = store.solve(trips=path)
    pd.testing.assert_frame_equal(again.assignments, whole.assignments)
    assert again.summary["feasible_trips"] == whole.summary["feasible_trips"] == len(store.query("all_feasible_trips"))
    assert "cannot be driven" not in " ".join(again.summary["caveats"])

    small = store.solve(trips=FOLDER / "library/small_trips.cypher", max_trip_size=2).measures
    pairs = taxishare.run(whole.passengers, model=model, max_trip_size=2, engine="embedded").measures
    assert small.loc["optimal", "trips"] == pairs.loc["optimal", "trips"] and small.loc["optimal", "gap_pct"] == 0
    assert sum(len(rides) == 3 for rides in store.query("small_trips")["rides"]) > 0


def test_those_that_cannot_be_used_are_counted_by_cause(store, cli):
    store.run(village(), name="v")
    trips = "['a', 'b', 'c'], ['a', 'b', 'c'], ['g'], ['b', 'a'], ['c', 'a'], ['a', 'x'], ['a', 'a'], [1, 2], null"
    summary = json.loads(cli("solve", "v", "--trips", query(f"UNWIND [{trips}] AS rides RETURN rides"), "--json").out)
    (left_out,) = (code["values"] for code in summary["caveat_codes"] if code["code"] == "own_trips_left_out")
    assert (left_out["rows"], left_out["left_out"]) == (9, 6)
    assert {cause: count for cause, count, _ in left_out["causes"]} == {
        "radius": 2,
        "not being a list of ids, which are texts": 2,
        "an id that is no ride of this scenario": 1,
        "having a ride twice": 1,
    }
    # No part of that trip is among hers, and e and f could share but are not.
    stored = store.result("v")
    assert (list(summary["plans"]), shared(stored), shared(stored, "online")) == (
        ["greedy", "optimal"],
        {"abc"},
        {"abc", "ef"},
    )
    assert (
        "mine.cypher"
        in stored.summary["plans"]["optimal"]["bound_covers"]
        == summary["plans"]["optimal"]["bound_covers"]
    )
    store.solve("v", solvers=["optimal"])
    assert [c.values["solver"] for c in store.result("v").caveats if c.code.name == "OWN_TRIPS"] == ["greedy"]


def test_mistakes_change_nothing(store, database, cli):
    store.run(village(), name="v")
    before = census(database)
    for words, said in {
        (query("MATCH (p:Passenger) RETURN p.id AS ride", "a.cypher"),): "called rides",
        (query("MATCH (p) DETACH DELETE p RETURN [] AS rides", "b.cypher"),): "read-only",
        (query("RETURN rides", "c.cypher"),): "Neo4j rejected",
        (query("UNWIND range(1, 99) AS i RETURN ['a', 'b'] AS rides", "d.cypher"), "--budget", 5): "--budget",
        ("d.cypher", "--solver", "online"): "online solver",
        ("none.cypher",): "none.cypher",
    }.items():
        assert said in cli("solve", "v", "--trips", *words, code=2).err
    assert census(database) == before


def test_an_unchanged_graphs_trips_are_listed_once(store, database, caplog):
    def asks_neo4j(work, **options):
        caplog.clear()
        with caplog.at_level("DEBUG", logger="neo4j"):
            result = work(**options)
        twin = taxishare.run(rides, engine="embedded", **options)
        pd.testing.assert_frame_equal(result.assignments, twin.assignments)
        return "Every boarding order" in caplog.text

    rides = random_city(4, 24, spread_s=200)
    store.graph(store.load(rides))
    sizes = [3, 2, 3, None, 4, None]
    assert [asks_neo4j(store.solve, max_trip_size=size) for size in sizes] == [True, False, False, True, False, False]
    assert not asks_neo4j(store.solve, objective="distance") and not asks_neo4j(lambda: store.run(rides))
    store.graph(rules=taxishare.Rules(radius=20))
    assert census(database)["listed_trips"] == 0
