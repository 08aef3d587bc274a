"""A Cypher condition on every two rides of a trip."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taxishare
from taxishare.queries.neo4j import conditions
from tests import engines
from tests.cities import random_city, village, with_attributes
from tests.servers import census, cypher
from tests.towns import random_town

SAME_FIRM = "a.firm = b.firm"
MODELS = {"no-detour": lambda: random_city(4, 24, spread_s=200), "detour": lambda: random_town(2, 16)[0]}
#: In the village, a carries b and then c. Those two have no edge, and are far apart in age.
AGES = {"age": [30, 22, 38, 30, 60, 30]}
NEAR_IN_AGE = "abs(a.age - b.age) <= 10"


def shared(result, solver="optimal"):
    trips = result.only(solver).assignments.groupby("trip")["passenger"].agg("".join)
    return {trip for trip in trips if len(trip) > 1}


@pytest.mark.parametrize("model", MODELS)
def test_the_best_plan_is_the_sum_of_each_firms_best(store, model):
    rides = with_attributes(MODELS[model](), firm=lambda i: "AB"[i % 3 == 0])
    firms = [rides.take(np.flatnonzero(rides.to_frame()["firm"] == firm)) for firm in "AB"]
    apart = [taxishare.run(own, model=model, engine="embedded").measures.drop("baseline") for own in firms]
    result = store.run(rides, model=model, where=SAME_FIRM, name="s")
    for found in (result, store.solve("s"), store.result("s")):
        sums = (apart[0][["trips", "vehicle_km"]] + apart[1][["trips", "vehicle_km"]]).round(3)
        pd.testing.assert_frame_equal(found.measures.drop("baseline")[["trips", "vehicle_km"]], sums)
        assert found.summary["where"] == SAME_FIRM and SAME_FIRM in found.summary["plans"]["optimal"]["bound_covers"]
    mixed = taxishare.run(rides, model=model, engine="embedded")
    assert mixed.measures.loc["optimal", "vehicle_km"] < result.measures.loc["optimal", "vehicle_km"]
    assert set(result.verify(mixed.stops)["promise"]) == {"where"} and result.verify().empty
    assert store.cypher("MATCH (a)-[:CAN_SHARE]->(b) RETURN DISTINCT a.firm = b.firm AS same")["same"].tolist() == [
        True
    ]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("few_kinds", [200, 0])
def test_every_two_rides_meet_it_both_ways_round(store, monkeypatch, model, few_kinds):
    monkeypatch.setattr(conditions, "_FEW_KINDS", few_kinds)
    rides = with_attributes(MODELS[model](), age=lambda i: i * 7 % 11)
    age = dict(zip(rides.ids, rides.to_frame()["age"], strict=True))
    orders = engines.embedded(rides, taxishare.Rules(), model)[1]
    allowed = {frozenset(o) for o in orders if all(abs(age[a] - age[b]) <= 5 for a, b in combinations(o, 2))}
    seen = []

    def looking(problem):
        seen.extend(problem.feasible_trips())
        return []

    solvers = ["optimal", looking, "greedy" if model == "detour" else "online"]
    result = store.run(rides, model=model, where="a.age - b['age'] <= 5 // not much older", solvers=solvers)
    assert {frozenset(trip.rides) for trip in seen} == {trip for trip in allowed if len(trip) > 1}
    assert set(map(frozenset, store.query("all_feasible_trips")["rides"])) == allowed < set(map(frozenset, orders))
    assert set(result.assignments.groupby(["solver", "trip"])["passenger"].agg(frozenset)) <= allowed


def test_it_holds_for_riders_who_never_meet(store, database, cli, caplog):
    rides = with_attributes(village(), **AGES)
    result = store.run(rides, where=NEAR_IN_AGE, name="v")
    assert (shared(result), shared(result, "online")) == ({"ac"}, {"ab"})
    result.write("out")
    everyone = taxishare.run(rides, engine="embedded").only("optimal")
    for opened in (taxishare.open_result("out"), store.result("v")):
        found = opened.verify(everyone.assignments)
        assert found[["passenger", "promise"]].to_numpy().tolist() == [["c", "where"], ["f", "where"]]
        pair = opened.explain("e", "f")
        assert not pair.shares and f"e and f do not meet the condition '{NEAR_IN_AGE}'" in pair.text
        assert opened.explain("a", "b").shares and "(where)" in opened.explain("b").table["why_not"][0]
        assert not opened.explain("e", "f", rules=taxishare.Rules(radius=500)).shares and len(opened.edges) == 2
    assert f'where = "{NEAR_IN_AGE}"' in Path("out/config.toml").read_text()

    cypher(database, "MATCH (p:Passenger) REMOVE p.apart_from")
    assert shared(store.solve("v", objective="distance")) == {"ac"} and "Building it again" in caplog.text
    assert store.cypher("MATCH (s:Scenario) RETURN s.where AS where")["where"][0] == store.scenarios()["where"][0]
    assert shared(store.run(rides, name="v")) == {"abc", "ef"}


def test_it_sees_what_she_has_added(store, database):
    store.run(village(), name="v", solvers=["greedy"])
    cypher(database, "CREATE (f:Firm) WITH f MATCH (p:Passenger) WHERE p.id <> 'b' CREATE (p)-[:HIRES]->(f)")
    cypher(database, "MATCH (p:Passenger) SET p.label = p.id <> 'f'")
    in_one_area = "EXISTS { (a)-[:STARTS_IN]->(:Area) }"
    store.graph("v", where=f"(a)-[:HIRES]->(:Firm)<-[:HIRES]-(b) AND a.label AND {in_one_area}")
    assert shared(store.solve("v")) == {"ac"} and census(database)["HIRES"] == 5


def test_nulls_and_conditions_that_nobody_meets(store):
    rides = with_attributes(village(), firm=["1", "1", None, "2", "2", None])
    result = store.run(rides, where=SAME_FIRM, name="v")
    assert shared(result) == {"ab", "ef"} and "lack a property that the condition reads: 2." in str(result.caveats[-1])
    assert "nobody shares" in " ".join(store.run(rides, where="a.firm = 1", name="v").summary["caveats"])


def test_mistakes_change_nothing(store, database, cli):
    store.load(with_attributes(village(), firm=list("AABBBA")), name="v")
    before = census(database)
    for where, words in {
        "a.frim = b.firm": "Unknown property 'frim'. Nearest: firm",
        "a.firm = b.`Firm`": "Unknown property 'Firm'",
        "EXISTS { (a)-[:STARTS_IN]->(x) WHERE x.nmae = 'west' }": "nmae",
        "a.firm = c.firm": "Variable `c` not defined",
        "a.firm == b.firm": "cannot be used",
        "a.firm": "must be true or false",
        "(a)-[:CAN_SHARE]-(b)": "cannot use CAN_SHARE",
        "true)]) AS verdicts MATCH (n) DETACH DELETE n RETURN ([(1": "brackets match",
        "EXISTS { CREATE (:Mine) }": "cannot be used",
        " ": "must be a Cypher condition",
    }.items():
        assert words in cli("graph", "v", "--where", where, code=2).err, where
    assert census(database) == before


@pytest.mark.parametrize("more", [[], ["--engine", "embedded"], ["--split-by", "day"]])
def test_the_embedded_engine_says_to_use_the_databases(cli, more):
    assert "taxishare db up" in cli("run", "no-such-file.csv", "--where", SAME_FIRM, *more, code=2).err
