"""A user's own columns keep their types, and go wherever her rides go."""

import json
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import taxishare
from taxishare.model.attributes import check_attribute_names
from taxishare.queries.neo4j.additions import keys_of
from tests import towns
from tests.areas import FORMULA
from tests.loader import samples
from tests.loader.samples import straight
from tests.plugins.test_policies import nearest_taxi
from tests.servers import cypher, sql
from tests.simulation.real_fleets import Shift, random_fleet, roster

eastwards = partial(samples.eastwards, duration_s=300)
HOSTILE = "x`}) DETACH DELETE n //'\"; --%s"
SIGNED_UP = pd.Timestamp("2024-03-01 09:30", tz="Europe/Berlin")


@pytest.mark.parametrize(
    ("cells", "kind", "values"),
    [
        (["1", "", "-30"], "integer", [1, None, -30]),
        (["1372636858620000589", "NA", "1,020"], "integer", [1372636858620000589, None, 1020]),
        (["1", "2.5", "1e-3"], "float", [1, 2.5, 0.001]),
        (["TRUE", "false", "null"], "boolean", [True, False, None]),
        (["2024-03-01", "", "2024-02-29"], "date", [date(2024, 3, 1), None, date(2024, 2, 29)]),
        (["2024-03-01 09:30", "2024-03-01T08:30:00Z", ""], "time", [SIGNED_UP, SIGNED_UP, None]),
        (["1\xa0234.5", "12 000", "7"], "float", [1234.5, 12000, 7]),
        (["A\xa0B", "A B", "020 794 600"], "text", ["A B", "A B", "020 794 600"]),
        (["007", "12", "12E3"], "text", ["007", "12", "12E3"]),
        (["NA", " Uber ", "1.50"], "text", ["NA", "Uber", "1.50"]),
        (["9007199254740993", "0.5", ""], "text", ["9007199254740993", "0.5", None]),
        (["", "", ""], "empty", [None, None, None]),
    ],
)
def test_a_column_of_text_gets_the_type_of_all_its_cells(cells, kind, values):
    eastwards(3, own=cells, secret="x").to_csv("rides.csv", index=False)
    rides = straight("rides.csv", attributes="own")
    assert rides.attributes.types == {"own": kind} and "secret" not in rides.to_frame()
    assert [ride["own"] for ride in rides.attributes.records(rides.timezone)] == values


def test_decimal_commas_and_columns_that_have_types():
    frame = eastwards(2, tip=[1.5, 1020.25], code=["12", "13"])
    frame.to_csv("rides.csv", sep=";", decimal=",", index=False)
    frame.to_parquet("rides.parquet")
    assert list(straight("rides.csv", attributes=["tip"]).to_frame()["tip"]) == [1.5, 1020.25]
    for source in (frame, "rides.parquet"):
        assert straight(source, attributes=["tip", "code"]).attributes.types == {"tip": "float", "code": "text"}


def test_a_ride_of_fixes_has_those_of_its_first():
    fixes = samples.fixes(samples.walks())
    rides = taxishare.read(fixes.assign(at=fixes["time"])[::-1], attributes=["at", "cab=vehicle"]).to_frame()
    assert (
        list(rides["at"]) == [samples.START_S + 900 * n for n in range(4)]
        and list(rides["cab"]) == ["cab0", "cab1"] * 2
    )


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (["Fare"], "'Fare' clashes with taxishare's own fare.*--attribute NAME=COLUMN"),
        (["firm", "Firm=Fare"], "clashes with the attribute 'firm'"),
        (["frim"], "Unknown column 'frim'. Nearest: firm"),
        (["=firm"], "printable characters"),
    ],
)
def test_names_that_cannot_be_used(cli, given, words):
    eastwards(firm="A", Fare=3).to_csv("rides.csv", index=False)
    flags = [word for name in given for word in ("--attribute", name)]
    assert pd.Series([cli("run", "rides.csv", "--straight-lines", *flags, code=2).err]).str.contains(words).all()


def test_every_name_of_ours_is_refused():
    calls, shifts, roads, options = random_fleet(63, 20)
    rides, offer = towns.town(*calls, roads=roads), {"discount": 30, "value_of_time": 10, "tariff": (3, 2, 0)}
    fleet = taxishare.simulate(rides, taxis=roster(*shifts), **options | offer)
    tables = fleet.served, fleet.refused, taxishare.run(rides, **offer).assignments, fleet.passengers.to_geodataframe()
    for name in {*keys_of("Passenger"), *keys_of("Call"), *(name for table in tables for name in table)}:
        with pytest.raises(taxishare.InputError, match="clashes"):
            check_attribute_names([name])


def test_they_reach_the_databases_the_files_and_the_plug_ins(store, database):
    own = {HOSTILE: FORMULA, "age_s": 41, "share": 0.5, "member": True, "since": date(2024, 3, 1), "seen": SIGNED_UP}
    calls = towns.table([towns.Call("a", 0, 0, 3000), towns.Call("b", 20, 1200, 2200), towns.Call("c", 9, 4000, 3000)])
    calls = calls.join(pd.DataFrame([own, own, dict.fromkeys(own)]).astype({"age_s": "Int64"})).assign(secret="hidden")
    roads = towns.write_roads(Path("roads"), towns.MAIN)
    rides = taxishare.read(calls, crs=towns.EPSG, roads=roads, timezone="Europe/Berlin", attributes=list(own))
    seen = {}

    def solver(problem):
        seen["solver"] = problem.rides.set_index("passenger").loc["a", list(own)].to_dict()
        return []

    def policy(calls, fleet):
        seen.update({call.id: call.attributes for call in calls})
        nearest_taxi(calls, fleet)

    result = store.run(rides, name="s", solvers=[solver, "greedy"])
    fleet = store.simulate(
        rides, taxishare.Rules(max_wait=200), name="s", taxis=roster(Shift("A", 0, 0, 9000)), policy=policy
    )
    assert seen == {"solver": own, "a": own, "b": own, "c": dict.fromkeys(own)}
    for label in ("Passenger", "Call"):
        nodes = store.cypher(f"MATCH (p:{label}) RETURN properties(p) AS p ORDER BY p.id")["p"]
        assert [{name: node.get(name) for name in own} for node in nodes] == [own, own, dict.fromkeys(own)]
    in_json = own | {"since": "2024-03-01", "seen": "2024-03-01T09:30:00+01:00"}
    for table in ("rides", "routes", "calls"):
        assert sql(database, f"SELECT attributes FROM taxishare.{table} WHERE passenger = 'a'") == [
            {"attributes": in_json}
        ]

    paths = result.write("run", exports=["geojson", "geoparquet", "graph"]) + fleet.write("fleet")
    assert not any(b"hidden" in path.read_bytes() for path in paths if path.suffix != ".html")
    for path in ("run/assignments.csv", "run/passengers.csv", "fleet/served.csv"):
        assert pd.read_csv(path).query("passenger == 'a'").iloc[0][list(own)].to_dict() == in_json | {
            HOSTILE: f"'{FORMULA}"
        }
    assert (
        json.loads(Path("run/passengers.geojson").read_text())["features"][0]["properties"].items() >= in_json.items()
    )
    assert list(fleet.refused.columns[-len(own) :]) == list(own) and list(fleet.refused["passenger"]) == ["c"]
    for again in (taxishare.open_result("run"), store.result("s")):
        pd.testing.assert_frame_equal(again.only("greedy").assignments, result.only("greedy").assignments)
    assert "not checked" not in " ".join(result.verify("run/assignments.csv").attrs["caveats"])

    # They are not taken for an analyst's additions, which would be handed on.
    store.run(taxishare.read(calls, crs=towns.EPSG, roads=roads, timezone="Europe/Berlin"), name="s")
    assert cypher(database, "MATCH (p:Passenger) RETURN count(p.age_s) AS n") == [{"n": 0}]
    cypher(database, "MATCH (p:Passenger) SET p.age_s = 7")
    with pytest.raises(taxishare.InputError, match="'age_s' was added"):
        store.run(rides, name="s")
