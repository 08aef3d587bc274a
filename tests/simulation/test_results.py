"""A simulation is a result like any other: it is opened again, verified, explained, reported and exported."""

import json
import shutil
from pathlib import Path

import geopandas
import pandas as pd
import pytest

import taxishare
from tests.cities import EPSG, village
from tests.queries.snapshots import thaw
from tests.simulation.fleets import simulated, taxis_at
from tests.towns import MAIN, Call, random_town, table, town, write_roads

CALLS = [Call("a", 0, 0, 3000), Call("b", 25, 100, 2000), Call("=c", 60, 4000, 3500)]
RELEASED = Path(__file__).parents[1] / "queries/stores/1.1.0"
TABLES = ("stops", "served", "refused", "taxis", "trips", "assignments", "measures")


def at_paces_of_the_day_before(**options):
    """Its paces cannot be fitted again from its own rides."""
    _, calls, roads = random_town(3, 80, needs=True, spread_s=5000)
    before = [call._replace(id=f"h{call.id}", pickup=call.pickup - 86_400, duration_s=300) for call in calls]
    rides = town(*before, *(call._replace(duration_s=100) for call in calls), roads=roads)
    return taxishare.simulate(rides, fleet=3, start="2024-05-15", reposition="refusals", notice=45, **options)


def test_it_opens_again_whole(engine):
    found = at_paces_of_the_day_before(engine=engine, settings=taxishare.BatchSettings(candidates=3))
    written = {path.name: path.read_bytes() for path in found.write("out", exports=["geojson", "graph"])}
    assert found.summary["paces"]["pace"] != 1 and 0 < found.summary["refused"] < 70
    for again in [taxishare.open_result("out"), *([taxishare.Store().result()] if engine == "databases" else [])]:
        assert isinstance(again, taxishare.Simulation) and isinstance(again, taxishare.Result)
        assert again.summary | {"seconds": 0} == found.summary | {"seconds": 0}
        assert [name for name in TABLES if not getattr(again, name).equals(getattr(found, name))] == []
        assert again.verify().empty and again.verify("out/stops.csv").empty
        for path in again.write("again", exports=["geojson", "graph"]):
            assert path.suffix not in (".csv", ".geojson", ".html") or path.read_bytes() == written[path.name]


def test_its_trips_add_up_to_its_driving():
    found = at_paces_of_the_day_before()
    trips, lines = found.trips.query("solver == 'batch'"), found.to_geodataframe().to_crs(EPSG)
    assert trips["distance_m"].sum() == round(1000 * (found.summary["vehicle_km"] - found.summary["empty_km"]))
    assert lines.length.tolist() == pytest.approx(trips["distance_m"].tolist(), abs=5)
    assert trips["passengers"].sum() == found.summary["served"] and trips["start_time"].is_monotonic_increasing
    last = found.stops.query("event == 'alight'").groupby("vehicle")["odometer_m"].max()
    assert (trips["distance_m"] + trips["empty_m"]).groupby(trips["vehicle"]).sum().to_dict() == last.to_dict()


@pytest.mark.parametrize("reposition", ["none", "refusals"])
def test_explain(reposition):
    found = simulated(CALLS, [0, (1000, 1000)], policy="insert", reposition=reposition)
    served, refused = found.explain("b"), found.explain("=c")
    assert served.shares and served.table["event"].tolist() == ["boards", "boards", "alights", "alights"]
    assert "b is carried by taxi A, in one trip with a. She waits 25 s, arrives 25 s later" in served.text
    assert "the taxi drove 0 m empty before it.\nIn the fleet with no sharing, she is served." in served.text
    assert "=c is refused as too_far" in refused.text and "1 of 2 taxis stood empty" in refused.text
    assert "The nearest was 400 s away, and she could wait 300 s." in refused.text
    assert refused.table.to_numpy().tolist() == [["B", 4000, 400]]
    assert "With no sharing, b is carried by taxi B, alone" in found.explain("b", solver="baseline").text
    assert found.explain("a", "b").shares and not found.explain("a", "b", rules=taxishare.Rules(capacity=1)).shares


@pytest.mark.parametrize(
    ("edit", "broken"),
    [
        (lambda stops: stops, []),
        (lambda stops: stops[::-1], []),
        (lambda stops: stops.query("passenger == 'a'")[["vehicle", "event", "passenger", "time"]], [("b", "once")]),
        (lambda stops: stops.assign(time=stops["time"].mask(stops["stop"] == 5, stops["time"][3])), [("a", "time")]),
        (lambda stops: stops.assign(aboard=stops["aboard"].clip(upper=1)), [("b", "aboard")]),
        (lambda stops: stops.assign(odometer_m=stops["odometer_m"] + 9 * (stops["stop"] == 5)), [("a", "odometer_m")]),
        (lambda stops: stops.assign(vehicle="Z"), [("", "vehicle")]),
        (lambda stops: stops.replace({"b": "z"}), [("b", "once"), ("z", "unknown")]),
    ],
)
def test_verify_finds_what_was_edited(edit, broken):
    found = simulated(CALLS, [0], policy="insert")
    findings = found.verify(edit(found.stops))
    assert set(zip(findings["passenger"], findings["promise"], strict=True)) == set(broken)


def test_verify_finds_a_refused_call_that_is_carried():
    found = simulated(CALLS, [0], policy="insert")
    once = found.verify(found.stops.replace({"b": "=c"})).query("promise == 'once'")
    assert set(once["detail"] + ": " + once["passenger"]) >= {
        "she was accepted, and boards 0 times: b",
        "she was refused, and boards 1 times: =c",
    }


def test_another_tools_shifts_are_verified_from_the_rides_alone():
    stops, rules = simulated(CALLS, [500], policy="insert").stops, taxishare.Rules(stop_time=0)
    found = taxishare.verify(stops, town(*CALLS), rules)
    assert (
        found.empty and "taken as refused: 1" in found.attrs["caveats"][0] and "first leg" in found.attrs["caveats"][1]
    )
    assert taxishare.verify(stops, town(*CALLS), rules, taxis=taxis_at(500)).empty
    assert "time" in set(taxishare.verify(stops, town(*CALLS), rules, taxis=taxis_at(900))["promise"])
    assert set(taxishare.verify(stops, town(*CALLS), taxishare.Rules(stop_time=0, capacity=1))["promise"]) == {
        "capacity"
    }


def test_the_commands(cli, store):
    table(CALLS).to_csv("rides.csv", index=False)
    taxis_at(0).to_csv("taxis.csv", index=False)
    files = ["rides.csv", "--crs", EPSG, "--roads", write_roads(Path("roads"), MAIN), "--stop-time", 0]
    cli("simulate", *files, "--taxis", "taxis.csv", "--name", "s", "--out", "out")
    for number, where in enumerate((["--run", "out"], ["--scenario", "s"], [])):
        assert "Every promise is kept" in cli("verify", *where).out
        assert "max_wait" in cli("verify", "out/stops.csv", *where, "--max-wait", 1, code=1).out
        assert "refused as too_far" in cli("explain", "=c", *where).out
        cli("report", *where, "--out", "r.html")
        cli("export", *where, "--out", number)
        assert Path("r.html").read_bytes() == Path("out/report.html").read_bytes()
        assert Path(f"{number}/stops.csv").read_bytes() == Path("out/stops.csv").read_bytes()
        assert geopandas.read_file(f"{number}/trips.geojson")["vehicle"].tolist() == ["A"]
    assert "Every promise" in cli("verify", "out/stops.csv", *files, "--model", "detour", "--taxis", "taxis.csv").out
    assert "verified by its stops" in cli("verify", "out/served.csv", code=2).err
    assert "'s' is a simulation" in cli("solve", "s", code=2).err
    assert "Nearest: s" in cli("report", "t", code=2).err
    store.run(village(), name="s")
    assert store.result("s").solvers[0] == "online" and store.result("s", simulation=True).solvers == ["batch"]
    assert "refused as too_far" in cli("explain", "=c", "--simulation", "s").out


def test_when_nobody_is_served(cli):
    simulated([CALLS[2]], [0]).write("out", exports=["geojson", "geoparquet"])
    again = taxishare.open_result("out")
    assert again.trips.empty and again.to_geodataframe().empty and again.verify().empty
    assert "Every promise is kept" in cli("verify", "out/stops.csv").out


@pytest.mark.parametrize("source", ["folder", "databases"])
def test_one_of_the_last_release_gives_what_its_tables_allow(source, request, cli, caplog):
    out = shutil.copytree(RELEASED / "out-simulation", "out", copy_function=shutil.copy)
    if source == "databases":
        thaw(RELEASED, request.getfixturevalue("database"))
    found = taxishare.open_result(out) if source == "folder" else taxishare.Store().result("town", simulation=True)
    saved = json.loads(Path(out, "summary.json").read_text())
    gained = {"version", "caveats", "doubts", "options", "seconds", "baseline"}
    assert [name for name in saved if found.summary[name] != saved[name] and name not in gained] == []
    assert all(saved[name].items() <= found.summary[name].items() for name in ("baseline", "options"))
    without_roads, *others = found.summary["caveats"]
    assert "saved this simulation without its roads" in without_roads and others == saved["caveats"]
    written = {path.name for path in found.write("again", exports=["geojson", "graph"])}
    assert {"trips.geojson", "report.html"} <= written and not written & {"scenario.parquet", "edges.csv"}
    assert "too little saved for edges.csv, passengers.geojson" in caplog.text
    for name in ("stops", "served", "refused", "vehicles"):
        assert Path(f"again/{name}.csv").read_bytes() == Path(out, f"{name}.csv").read_bytes()
    if source == "databases":
        assert found.to_geodataframe().to_crs(EPSG).length.sum() == pytest.approx(6081 - 2446, abs=5)

    assert "cannot be checked again" in cli("verify", "again/stops.csv").out
    assert set(found.verify(rules=taxishare.Rules(max_wait=100, speeds="network"))["promise"]) == {"max_wait"}
    assert "taxi 1, in one trip with" in found.explain("p001").text and "She waits 98 s, arrives 128 s later" in str(
        found.explain("p001")
    )
    assert "refused as too_far" in found.explain("p000").text
    assert "without its roads" in cli("explain", "p000", "p001", "--run", "again", code=2).err


def test_a_released_folder_that_was_changed_is_refused():
    out = Path(shutil.copytree(RELEASED / "out-simulation", "out", copy_function=shutil.copy))
    pd.read_csv(out / "stops.csv")[:-1].to_csv(out / "stops.csv", index=False)
    with pytest.raises(taxishare.InputError, match="missing or changed: its stops are not those of its served calls"):
        taxishare.open_result(out)
