"""A study in the databases."""

import pandas as pd
import pytest

import taxishare
from taxishare.model import budget
from tests.servers import census, cypher, sql
from tests.studies.cities import quick_designs
from tests.studies.test_resuming import FLEETS, PLANS, same, studied
from tests.towns import random_town

_PARTS = "MATCH (:Study {name: 'v'})-[:HAS_PART]->(part) RETURN part.scenario AS part"


@pytest.fixture(scope="module")
def rides():
    return random_town(5, 30, needs=True, spread_s=1500)[0]


def test_the_databases_give_the_same_study_and_keep_it(rides, store, database, cli):
    empty = store.datasets().empty and census(database)
    stored = studied(rides, name="v")
    same(stored, studied(rides, name="v", out=None, engine="embedded"))
    parts = {f"v-{part}" for part in FLEETS | PLANS}
    assert set(store.scenarios()["scenario"]) | set(store.simulations()["scenario"]) == parts
    assert set(store.cypher(_PARTS)["part"]) == parts
    assert list(store.datasets()["dataset"]) == list(set(store.scenarios()["dataset"])) == ["v-study"]
    plan, own = store.result("v-no-detour-50"), stored.result("no-detour", 50)
    assert plan.verify().empty and plan.assignments.equals(own.assignments)
    assert store.solve("v-no-detour-50", solvers=["greedy"]).assignments.equals(own.only("greedy").assignments)

    table = stored.table.set_index("answer")
    figures = ["all_km_saved_pct", "all_km_saved_pct_low", "all_km_saved_pct_high"]
    by_uptake = store.query("saving_by_uptake").query("uptake_pct == 50").set_index("model").loc[table.index]
    pd.testing.assert_frame_equal(
        by_uptake[[*figures, "km_saved_pct"]].astype(float), table[[*figures, "km_saved_pct"]], check_names=False
    )
    figures += ["margin_per_ride_shared", "break_even_discount_pct"]
    for found in (
        sql(database, "SELECT * FROM taxishare.studies")[0],
        store.cypher("MATCH (s:Study) RETURN properties(s) AS s")["s"][0],
        store.query("study_answers").set_index("answer").loc["fleet"],
    ):
        assert [found[name] for name in figures] == list(table.loc["fleet", figures])
    assert "v-study" in cli("list", "studies").out

    store.drop_scenario("v-detour-50")
    assert set(store.cypher(_PARTS)["part"]) == parts - {"v-detour-50"} and len(store.query("study_answers")) == 4
    assert set(studied(rides, name="v").summary["resumed"]) == FLEETS | {"detour-100"}
    assert set(store.cypher(_PARTS)["part"]) == parts and len(set(store.scenarios()["dataset"])) == 1
    cli("drop", "study", "v")
    assert census(database) == empty


def test_plans_that_are_too_dense_for_neo4j_are_solved_all_the_same(rides, store, monkeypatch):
    monkeypatch.setitem(budget.DEFAULT_CLIQUE_ORDERS, "databases", 1)
    found = studied(rides, name="v", seeds=1)
    assert found.table.equals(studied(rides, out=None, seeds=1, engine="embedded").table)
    assert "solved by the embedded engine: detour-50, detour-100" in " ".join(found.summary["caveats"])
    assert store.query("study_answers")["part"].isna().tolist() == [True, True, False, False]
    with pytest.raises(taxishare.BudgetError):
        studied(rides, name="v", seeds=1, engine="databases")
    with pytest.raises(taxishare.InputError, match="stored with other rides"):
        for own in (rides, rides.take(range(20))):
            studied(own, out=None, seeds=1)


def test_a_simulation_of_its_own_has_a_row_too(rides, store):
    summary = store.simulate(rides, fleet=3, uptake=50).summary
    (row,) = store.query("saving_by_uptake").to_dict("records")
    saved_pct = 100 - 100 * summary["km_per_served"] / summary["baseline"]["km_per_served"]
    assert (row["model"], row["takers"], row["all_km_saved_pct"]) == ("fleet", summary["takers"], round(saved_pct, 1))


def test_designs_are_stored_with_their_study(store, database):
    designs = {"a": {"discount": [0, 90]}, "b'}) DETACH DELETE n //": {"discount": 0, "max_wait": 400}}
    study = quick_designs(designs, name="pilot", uptake=100, seeds=1, fleet=12, cost_hour=0)
    table, stored = study.table.set_index("design"), store.query("compare_designs").set_index("design")
    columns = ["verdict", "all_km_saved_pct", "margin_change_per_ride", "unbeaten"]
    assert stored[columns].to_dict() == table[columns].to_dict()
    assert stored.index[0] == study.summary["recommended"] == store.studies()["recommended"].item()
    for design, part in stored["part"].items():
        assert store.result(part, simulation=True).served.equals(study.simulation(design).served)
    cypher(database, "MATCH (n) WHERE NOT n:TaxishareSchema DETACH DELETE n")
    store.rebuild()
    assert store.query("compare_designs").set_index("design").equals(stored)
    store.drop_simulation(stored["part"].iloc[0])
    assert store.query("compare_designs")["part"].isna().tolist() == [True, False, False]
    store.drop_study("pilot")
    assert store.simulations().empty and store.query("compare_designs").empty
