"""Areas in both databases, the queries on them, captions, and Neo4j's warnings."""

import pandas as pd
import pytest

import taxishare
from tests.areas import CALLS, FORMULA, MARKUP, strips, west_and_middle
from tests.cities import random_city, village
from tests.queries.snapshots import thaw
from tests.queries.test_schema import RELEASES
from tests.servers import cypher, sql
from tests.simulation.fleets import taxis_at
from tests.towns import town

OUTSIDE = "(outside all areas)"
ENDS = [["a", FORMULA, MARKUP], ["b", MARKUP, MARKUP], ["c", OUTSIDE, FORMULA]]


def ends_of(store, label):
    text = f"MATCH (s:Area)<-[:STARTS_IN]-(p:{label})-[:ENDS_IN]->(e:Area) RETURN p.name, s.name, e.name ORDER BY p.id"
    return store.cypher(text).to_numpy().tolist()


def test_rides_have_their_areas_in_both(store, database, cli):
    store.solve(store.graph(store.load(town(*CALLS, areas=west_and_middle()), name="v"), model="detour"))
    rows = sql(database, "SELECT passenger, pickup_area, dropoff_area FROM taxishare.routes ORDER BY passenger")
    assert [list(row.values()) for row in rows] == ends_of(store, "Passenger") == ENDS
    holding = "SELECT passenger FROM taxishare.routes JOIN taxishare.areas ON area = pickup_area"
    assert len(sql(database, f"{holding} AND ST_Contains(shape, ST_StartPoint(route))")) == 2
    between = store.query("saving_between_areas")[["pickup_area", "dropoff_area", "km_saved"]]
    assert between.to_numpy().tolist() == [[MARKUP, MARKUP, 0.5], [FORMULA, MARKUP, 0.5], [OUTSIDE, FORMULA, 0]]
    assert '"\'=HYPERLINK(""x"")' in cli("query", "saving_by_area", "--format", "csv").out
    assert list(store.result("v").by_area["area"].unique()) == [OUTSIDE, MARKUP, FORMULA]


def test_so_do_calls(store, database):
    found = store.simulate(town(*CALLS, areas=west_and_middle()), taxis=taxis_at(0), policy="insert", uptake=0)
    rows = sql(database, "SELECT passenger, pickup_area, dropoff_area FROM taxishare.calls ORDER BY passenger")
    assert [list(row.values()) for row in rows] == ends_of(store, "Call") == ENDS
    service = store.query("service_by_area").set_index("area")
    assert service["refused"].to_dict() == found.by_area.set_index("area")["refused"].to_dict()
    assert service.loc[MARKUP, "refused_pct"] == 100 and service.loc[FORMULA, "mean_wait_s"] == 0
    store.drop_simulation(found.name)
    assert (
        sql(database, "SELECT * FROM taxishare.simulation_areas") == cypher(database, "MATCH (a:Area) RETURN a") == []
    )


def test_cypher_divides_savings_as_python_does(store):
    rules = taxishare.Rules(radius=250, max_detour=900, min_shared=0)
    found = store.run(random_city(2, 25, spread_s=150), rules, uptake=80)
    columns = ["area", "rides", "takers", "sharing", "km_alone", "km_saved"]
    ours, theirs = found.by_area.query("solver == 'optimal'")[columns], store.query("saving_by_area")[columns]
    assert len(ours) > 3
    pd.testing.assert_frame_equal(
        *(pd.DataFrame(table).sort_values("area", ignore_index=True) for table in (ours, theirs)),
        atol=1e-3,
        check_dtype=False,
    )


def test_saving_by_uptake(store):
    for uptake in (100, 0):
        store.run(village(), name=f"v{uptake}", uptake=uptake)
    columns = ["scenario", "uptake_pct", "takers", "km_alone", "km_saved", "km_saved_pct"]
    assert store.query("saving_by_uptake")[columns].to_numpy().tolist() == [
        ["v0", 0, 0, 12.5, 0, 0],
        ["v100", 100, 6, 12.5, 3.5, 28],
    ]


def test_running_again_with_other_areas_replaces_them(store):
    for name in ("one", "other"):
        store.run(town(*CALLS, areas=strips(({"name": name}, -50, 4050))), name="v")
        assert list(store.query("saving_by_area")["area"]) == [name]


def test_areas_that_were_damaged_are_refused_and_then_rebuilt(store, database):
    store.run(village(), name="v")
    cypher(database, "MATCH (:Passenger {id: 'a'})-[r:STARTS_IN]->() DELETE r")
    with pytest.raises(taxishare.DatabaseError, match="does not hold its graph"):
        store.query("saving_by_area")
    store.solve("v")
    assert store.query("saving_by_area")["rides"].sum() == 6


def test_what_an_earlier_release_stored_gains_captions_and_says_that_it_has_no_areas(store, database, caplog):
    thaw(RELEASES[1], database)
    assert store.query("saving_by_area", scenario="town").empty and "has no areas" in caplog.text
    named = cypher(database, "MATCH (n:Passenger|Call|Taxi) RETURN DISTINCT n.name = n.id AS is_named")
    assert named == [{"is_named": True}]
    stored = store.query("saving_by_uptake").query("model != 'fleet'").set_index("scenario").loc["town"]
    assert (stored["uptake_pct"], stored["takers"]) == (100, store.result("town").summary["takers"])
    store.solve(store.graph("town", model="detour", name="again"))
    assert store.query("saving_by_area", scenario="again")["km_saved"].sum() == pytest.approx(
        stored["km_saved"], abs=0.01
    )


def test_a_mistyped_name_is_warned_of(store, cli, caplog):
    store.run(village(), name="v")
    # The second time, Neo4j has the query's plan already.
    for _ in range(2):
        warned = cli("query", "--cypher", "MATCH (p:Passenger) RETURN p.lenght_m LIMIT 1").err
        assert "Neo4j warns" in warned and "lenght_m" in warned
    assert "Pasenger" in cli("query", "--cypher", "MATCH (p:Pasenger) RETURN p.id").err
    assert cli("query", "--cypher", "MATCH (p:Passenger), (t:Trip) RETURN p.length_m LIMIT 1").err == ""
    caplog.clear()
    assert cli("query", "feasible_trips", "--param", "passenger=a").err == caplog.text == ""
