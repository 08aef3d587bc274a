"""Simulations in the databases."""

import json

import pytest

import taxishare
from tests.cities import village
from tests.queries.killed import ACTIONS, kill_during
from tests.servers import census, cypher, sql
from tests.simulation.fleets import simulated, taxis_at
from tests.towns import Call, town

HOSTILE = "x'); DROP TABLE calls; // \"`$scenario"
CALLS = [Call("a", 0, 0, 3000), Call(HOSTILE, 25, 100, 2000), Call("c", 60, 4000, 3500), Call("d", 3600, 3000, 0)]
PUBLIC = "RETURN COUNT { (:Simulation) } AS n, COUNT { (:Taxi)-[:MAKES]->(:Stop) } AS stops, COUNT { (:Call) } AS calls"


def test_it_is_written_back_and_asked_about(store, database, cli):
    taxis = taxis_at(0, (1000, 1000)).assign(vehicle=["007", HOSTILE])
    options = {"rules": taxishare.Rules(stop_time=0), "taxis": taxis, "policy": "insert", "name": HOSTILE}
    options["reposition"] = "none"
    found = taxishare.simulate(town(*CALLS), **options)
    assert found.engine == "databases"
    assert found.stops.equals(taxishare.simulate(town(*CALLS), engine="embedded", **options).stops)

    columns = ["hour", "calls", "refused", "too_far", "mean_wait_s"]
    assert store.query("refusals_by_hour")[columns].to_numpy().tolist() == [[8, 3, 1, 1, 12.5], [9, 1, 0, 0, 0]]
    (place,) = store.query("refusals_by_place").to_dict("records")
    assert (place["calls"], place["refused"], place["worst_hour"]) == (1, 1, 8)
    assert place["lon"] == pytest.approx(taxis_at(4000)["lon"][0], abs=1e-5)
    day = json.loads(cli("query", "taxi_day", "--param", "vehicle=007", "--format", "json").out)
    assert [(stop["event"], stop["passenger"], stop["aboard"]) for stop in day[:3]] == [
        *(("board", "a", 1), ("move", None, 1), ("board", HOSTILE, 2))
    ]
    assert len(day) == len(store.query("taxi_day")) == 7 and store.query("taxi_day", {"vehicle": HOSTILE}).empty
    assert "Unknown vehicle '7'" in cli("query", "taxi_day", "--param", "vehicle=7", code=2).err
    assert store.cypher("MATCH (s:Simulation {scenario: $scenario}) RETURN s.served AS n")["n"].tolist() == [3]

    driven = sql(database, "SELECT sum(ST_Length(line::geography)) AS m FROM taxishare.taxi_stops")[0]["m"]
    assert driven == pytest.approx(1000 * found.summary["vehicle_km"], rel=0.001)
    assert sql(database, "SELECT passenger, reason, vehicle, wait_s FROM taxishare.calls ORDER BY pickup_time")[
        1:3
    ] == [
        {"passenger": HOSTILE, "reason": None, "vehicle": "007", "wait_s": 25},
        {"passenger": "c", "reason": "too_far", "vehicle": None, "wait_s": None},
    ]
    assert json.loads(cli("list", "--format", "json").out)["simulations"][0]["served"] == 3


def test_it_lives_beside_a_scenario_of_its_name(store, database, cli, caplog):
    store.run(village(), name="s")
    before, trips = census(database), store.query("feasible_trips", {"passenger": "a"})
    assert store.query("refusals_by_hour").empty and "has no simulation" in caplog.text
    simulated([CALLS[2]], [0], name="s")
    simulated(CALLS, [0], name="s")
    store.solve("s")
    assert (store.query("refusals_by_hour")["calls"].sum(), len(store.query("trip_sizes"))) == (4, 3)
    assert store.query("feasible_trips", {"passenger": "a"}).equals(trips)
    assert cypher(database, "MATCH (p:Plan) RETURN count(p) AS n") == [{"n": 3}]
    assert len(cypher(database, "MATCH (b:TaxishareBuild) WHERE b.solver IS NULL RETURN b")) == 1

    cypher(database, "MATCH (c:Call {id: 'c'}) DETACH DELETE c")
    assert "db rebuild" in cli("query", "refusals_by_hour", code=1).err
    cli("drop", "simulation", "s")
    assert census(database) == before


@pytest.mark.parametrize(("stage", "moment"), [("write_back", "middle"), ("publish", "start")])
def test_sigkill(store, database, stage, moment):
    ACTIONS["simulate"](store, None)
    after, clean = cypher(database, PUBLIC), census(database)
    simulated(CALLS, [0], name="s")
    before = cypher(database, PUBLIC)
    kill_during("simulate", stage, moment)
    assert cypher(database, PUBLIC) == before != after

    expected = after if stage == "publish" else before
    (listed,) = store.simulations().itertuples()
    assert cypher(database, PUBLIC) == expected and listed.served + listed.refused == expected[0]["calls"]
    ACTIONS["simulate"](store, None)
    assert census(database) == clean
