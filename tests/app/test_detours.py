"""All that follows a plan, with detours; and what the model says of input that it cannot serve."""

import json
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest

import taxishare
from tests.cities import EPSG, START_S, Ride, city
from tests.flags import raises_in_flags
from tests.queries.test_library import OF_SIMULATIONS, OF_STUDIES
from tests.servers import cypher, sql
from tests.towns import MAIN, Call, random_town, street, table, town, write_roads

A, B, FAR = Call("a", 0, 0, 3000), Call("b", 0, (1000, 200), 1800), Call("far", 0, 3000, 2000)


def run(passengers, rules=None, **options):
    return taxishare.run(passengers, rules, model="detour", **{"engine": "embedded"} | options)


def recorded(*rides, roads=MAIN, **options):
    """Rides with routes of their own, read with roads."""
    Path("rides.jsonl").write_text("\n".join(json.dumps(call) for call in city(*rides).calls()))
    return taxishare.read("rides.jsonl", **({"roads": write_roads(Path("roads"), roads)} if roads else {}) | options)


#: a goes the long way round, c starts 201 m from a road, and d ends where she began as far as nodes go.
TRACED = (
    Ride("a", 0, [0, (0, 900), (3000, 900), 3000]),
    Ride("b", 0, [(1000, 200), 1000, 1800]),
    Ride("c", 0, [(2000, 201), (3000, 0)]),
    Ride("d", 0, [(3000, 160), (3000, -160)]),
)
NETWORK = taxishare.Rules(speeds="network")


def test_the_worked_example():
    result, page = run(town(A, B)), (Path(__file__).parents[2] / "docs/plans.md").read_text(encoding="utf-8")
    stops = result.only("optimal").stops.itertuples()
    rows = [f"| {s.time:%H:%M:%S} | {s.passenger} {s.event}s | {s.odometer_m:,} m |" for s in stops]
    assert len(rows) == 4 and [row for row in rows if row not in page] == []
    rides = result.only("optimal").assignments[["wait_s", "delay_s", "detour_m", "walk_m"]]
    assert rides.to_numpy().tolist() == [[0, 100, 400, 0], [150, 150, 0, 0]]
    assert result.summary["rules"] == {
        "capacity": 4,
        "max_wait": 300,
        "max_delay": 600,
        "max_stretch": 40,
        "stop_time": 30,
        "speeds": "network",
    }
    assert result.edges.iloc[0, :6].tolist() == ["a", "b", "inside", 150, 1000, 600]
    assert (result.summary["options"]["objective"], result.summary["plans"]["optimal"]["lower_bound_km"]) == (
        "distance",
        3.4,
    )


def test_recorded_routes_are_not_used_and_rides_off_the_roads_are_listed():
    passengers = recorded(*TRACED)
    result = run(passengers, NETWORK)
    assert list(result.passengers.to_frame()["length_m"]) == [3000, 1000]
    assert result.dropped[["passenger", "reason", "line"]].to_numpy().tolist() == [
        ["c", "off_network", 3],
        ["d", "too_short", 4],
    ]
    assert any("leave out 50% of the rides" in caveat for caveat in result.summary["caveats"])
    assert len(passengers) == 4 and taxishare.run(passengers).measures.equals(
        taxishare.run(recorded(*TRACED, roads=None)).measures
    )


def test_against_the_traffic_of_a_corridor_there_is_no_path():
    passengers = recorded(Ride("a", 0, [0, 1000]), Ride("b", 0, [1000, 0]), roads=street(0, 1000, one_way=True))
    assert run(passengers).summary["dropped"] == {"no_path": 1}


def test_a_saved_run_needs_no_file(cli):
    result = run(recorded(*TRACED, Ride("e", 4000, [0, 500])))
    result.write("out", exports=["geojson"])
    shutil.rmtree("roads")
    opened = taxishare.open_result("out")
    assert opened.summary == result.summary | {"seconds": {}} and opened.stops.equals(result.stops)
    assert opened.edges.equals(result.edges) and opened.explain("b").text == result.explain("b").text
    opened.export("again", ["geojson"])
    assert Path("again/trips.geojson").read_bytes() == Path("out/trips.geojson").read_bytes()
    for name in ("assignments", "stops"):
        assert "Every promise is kept" in cli("verify", f"out/{name}.csv").out
    assert "max_stretch" in cli("verify", "out/stops.csv", "--max-stretch", 5, code=1).out
    assert "belongs to the no-detour model" in cli("explain", "a", "b", "--run", "out", "--radius", 100, code=2).err


def test_exported_lines_are_those_driven():
    result = run(random_town(1, 40)[0])
    result.export("out", ["geoparquet"])
    for name, column in (("trips", "distance_m"), ("passengers", "length_m")):
        features = geopandas.read_parquet(f"out/{name}.parquet").to_crs(EPSG)
        assert list(features.length) == pytest.approx(list(features[column]), abs=4)


def test_a_stored_dataset_serves_both_models_with_no_file(store, database, caplog):
    passengers = recorded(*TRACED)
    store.load(passengers, name="rides")
    shutil.rmtree("roads")
    store.graph("rides", NETWORK, model="detour", name="bent")
    store.graph("rides", name="straight")
    solved, expected = store.solve("bent"), run(passengers, NETWORK)
    for result in (solved, store.result("bent")):
        assert result.stops.equals(expected.stops) and result.dropped.equals(expected.dropped)
        assert (result.summary["caveats"], result.rules) == (expected.summary["caveats"], expected.rules)
    assert len(store.solve("straight").passengers) == 4 and "Building it again" not in caplog.text
    assert store.scenarios()[["model", "passengers", "routes"]].to_numpy().tolist() == [
        ["detour", 2, "roads"],
        ["no-detour", 4, "recorded"],
    ]
    lengths = (
        "SELECT round(ST_Length(ST_Transform({}, 32630))) AS m FROM taxishare.{} WHERE scenario = 'bent' ORDER BY 1"
    )
    assert [row["m"] for row in sql(database, lengths.format("line", "trips"))] == [3400, 3400]
    assert [row["m"] for row in sql(database, lengths.format("route", "routes"))] == [1000, 3000]
    store.drop_scenario("bent"), store.drop_scenario("straight"), store.drop_dataset("rides")
    assert not any(sql(database, f"SELECT FROM taxishare.{name}") for name in ("networks", "off_roads", "own_legs"))


def test_a_run_stores_its_dataset_as_it_was_read(store):
    store.run(recorded(*TRACED), model="detour", name="rides")
    assert list(store.passengers("rides").to_frame()["length_m"]) == [4800, 1000, 1020, 320]


def test_a_results_passengers_can_be_run_again(engine):
    first = run(recorded(*TRACED, Ride("e", 4000, [0, 500])))
    again = run(first.passengers, engine=engine, name="again")
    again = taxishare.Store().solve("again") if engine == "databases" else again
    assert again.stops.equals(first.stops) and again.summary["paces"] == first.summary["paces"]
    undetoured = taxishare.run(first.passengers, engine="embedded")
    assert undetoured.summary["legs"] is None and list(undetoured.passengers.duration_s) == [480, 100, 50]


def test_the_query_library(store):
    store.run(town(A, B, FAR), model="detour", name="town")
    answers = {
        name: store.query(name, {"passenger": "b"} if "passenger" in parameters else {})
        for name, parameters in store.queries()[["query", "parameters"]].itertuples(index=False)
    }
    assert answers["partners"].to_numpy().tolist() == [["a", "carries her", "inside", 150, 1000]]
    assert answers["feasible_trips"].to_numpy().tolist() == [[["a", "b"], 2, 3400, 600], [["b"], 1, 1000, 0]]
    assert list(answers["compare_plans"]["solver"]) == ["greedy", "optimal"]
    assert {name for name, rows in answers.items() if rows.empty} == {
        "could_share_but_alone",
        *OF_SIMULATIONS,
        *OF_STUDIES,
    }


@pytest.mark.parametrize("damage", ["SET p.board_by = 0", "WITH p MATCH (p)-[e:CAN_SHARE]->() SET e.cross_s = 999"])
def test_an_edited_graph_is_built_again(store, database, caplog, damage):
    store.run(town(A, B), model="detour", name="town")
    cypher(database, f"MATCH (p:Passenger) {damage}")
    assert store.solve("town").summary["plans"]["optimal"]["vehicle_km"] == 3.4 and "Building it again" in caplog.text


def test_explain_names_the_promise_the_order_and_the_miss():
    found = taxishare.explain(town(A, B), "a", "b", taxishare.Rules(max_stretch=10), model="detour")
    assert not found.shares
    assert (
        "order is +a +b -b -a: the time driven with a aboard is 340 s, 10 s over the limit of 330 s (max_stretch)"
        in found.text
    )
    assert set(found.table["step"]) == {"seats", "pick-up", "inside", "onward"}
    result = run(town(A, B, FAR))
    assert "after a wait of 150 s. The order +a +b -b -a saves 600 m" in result.explain("a", "b").text
    assert "b shares trip 1 with a. She waits 150 s" in result.explain("b").text
    assert "the distance saved is 0 m" in result.explain("far").text


def stops_of(text, times=None):
    """Such as "+a +b -b -a", with trips apart by commas."""
    rows = [
        (trip, word[1:], "board" if word[0] == "+" else "alight")
        for trip, words in enumerate(text.split(","))
        for word in words.split()
    ]
    stops = pd.DataFrame(rows, columns=["trip", "passenger", "event"])
    return stops if times is None else stops.assign(time=START_S + np.array(times))


@pytest.mark.parametrize(
    ("text", "times", "broken"),
    [
        ("+a +b -b -a", None, []),
        ("+a +b -b -a", [0, 150, 280, 430], []),
        # The taxi may dawdle, within the promises.
        ("+a +b -b -a", [0, 300, 430, 930], []),
        ("+a +b -b -a", [0, 301, 431, 581], [("b", "max_wait")]),
        ("+a +b -b -a", [0, 300, 430, 931], [("a", "max_delay")]),
        ("+a +b -b -a", [0, 140, 270, 420], [("b", "time")]),
        ("+a -a, +b -b", [-5, 330, 0, 130], [("a", "pickup_time")]),
        ("+a +b -a -b", None, [("b", "max_stretch")]),
        ("+a +b -a", None, [("b", "once")]),
        ("+a -b +b -a", None, [("b", "order")]),
        ("+a +z -z -a", None, [("z", "unknown"), ("b", "once")]),
    ],
)
def test_verify_judges_another_tools_stops(text, times, broken):
    found = taxishare.verify(stops_of(text, times), town(A, B), model="detour")
    assert list(zip(found["passenger"], found["promise"], strict=True)) == broken


def test_verify_lets_another_tool_chain_passengers_and_says_so():
    passengers = town(Call("a", 0, 0, 4000), Call("b", 50, 500, 1500), Call("c", 300, 2500, 3500))
    chain = stops_of("+a +b -b +c -c -a")
    found = taxishare.verify(chain, passengers, taxishare.Rules(capacity=2), model="detour")
    assert found.empty and "no bound covers" in found.attrs["caveats"][-1]
    assert set(taxishare.verify(chain, passengers, taxishare.Rules(capacity=1), model="detour")["promise"]) == {
        "capacity"
    }


@pytest.mark.parametrize("model", ["no-detour", "detour"])
@pytest.mark.parametrize(
    ("column", "change", "promise"), [("odometer_m", 20, "board_odometer_m"), ("lat", 0.01, "place")]
)
def test_verify_checks_what_stops_state(model, column, change, promise):
    passengers = town(Call("a", 0, 0, 3000), Call("b", 0, 1000, 2000))
    stops = taxishare.run(passengers, model=model, solvers=["greedy"]).stops
    assert taxishare.verify(stops, passengers, model=model).empty
    stops.loc[1, column] += change
    assert list(taxishare.verify(stops, passengers, model=model)["promise"]) == [promise]


@pytest.mark.parametrize("seed", range(4))
def test_our_own_plans_pass_where_stops_share_a_second(seed):
    passengers, rules = random_town(seed, 80, needs=seed % 2)[0], taxishare.Rules(stop_time=0, capacity=3)
    result = run(passengers, rules, solvers=["greedy"])
    for plan in (result.stops, result.assignments, result.assignments[["trip", "passenger"]]):
        found = taxishare.verify(plan, passengers, rules, model="detour")
        assert found.empty and found.attrs["caveats"] == result.summary["caveats"]


def test_a_sweep_over_stretch():
    rows = taxishare.sweep(town(A, B), {"max_stretch": [0, 10, 20, 40]}, model="detour", out="out").query(
        "solver == 'optimal'"
    )
    assert list(rows["vehicle_km"]) == [4, 4, 3.4, 3.4] and "radius" not in rows
    assert Path("out/sweep_max_stretch.png").stat().st_size > 10_000
    with raises_in_flags(taxishare.InputError, match="--max-stretch belongs to the detour model"):
        taxishare.sweep(town(A, B), {"max_stretch": [0, 10]})


def test_days_solved_apart_keep_the_paces_of_the_whole():
    calls = [
        Call(f"{day}-{n}", 86_400 * day + 40 * n, 100 * n, 100 * n + 1500, 30 + 150 * (2 + day))
        for day in range(3)
        for n in range(20)
    ]
    whole, split = run(town(*calls)), run(town(*calls), split_by="day", keep_windows="windows")
    assert split.summary["split"]["windows"] == 3 and split.summary["paces"]["pace"] == 3
    assert split.only("greedy").stops.equals(whole.only("greedy").stops)
    assert split.measures.loc["optimal", "lower_bound_km"] == whole.measures.loc["optimal", "vehicle_km"]
    slower = [(p, q, seconds * 2) if p[1] else (p, q, seconds) for p, q, seconds in MAIN]
    for roads, resumed in ((MAIN, 3), (slower, 0)):
        assert (
            run(town(*calls, roads=roads), split_by="day", keep_windows="windows").summary["split"]["resumed"]
            == resumed
        )


def test_straight_legs_go_at_the_rides_own_speed_and_say_so(engine):
    calls = Call("a", 0, 0, (3000, 4000), 1030), Call("b", 100, (300, 400), (1800, 2400), 530)
    result = run(town(*calls, roads=None, straight_lines=True), engine=engine)
    stops = result.only("optimal").stops
    # b's leg of 500 s is rounded up, since the pace that takes the stops off is not quite 1.
    assert [time.timestamp() - START_S for time in stops["time"]] == [0, 130, 661, 1091]
    result.write("out", exports=["graph"])
    for name in ("assignments", "trips", "stops", "edges", "passengers"):
        assert set(pd.read_csv(f"out/{name}.csv")["legs"]) == {"estimated"}
    for text in (
        Path("out/report.html").read_text(encoding="utf-8"),
        str(result.summary["caveats"]),
        taxishare.open_result("out").explain("a").text,
    ):
        assert "Legs are estimated" in text


NO_SPEEDS = [(p, q, None) for p, q, _ in MAIN]


@pytest.mark.parametrize(
    ("make", "rules", "message"),
    [
        (lambda: recorded(*TRACED, roads=None), {}, "needs roads.*--roads.*--straight-lines"),
        (lambda: recorded(*TRACED[2:]), {}, "do not cover these rides: all 2 are dropped.*--max-snap"),
        (
            lambda: recorded(*TRACED, roads=street((0, 900_000), (100, 900_000))),
            {},
            "needs roads.*nowhere near the rides",
        ),
        (lambda: recorded(*TRACED, roads=NO_SPEEDS), {}, "no speeds or travel times.*--assume-speed"),
        (lambda: town(A, B), {"speeds": "recorded"}, "needs rides with a duration"),
        (lambda: recorded(*TRACED, roads=None, straight_lines=True), {"speeds": "network"}, "needs --roads"),
        (lambda: town(A, B), {"radius": 50}, "--radius belongs to the no-detour model"),
    ],
)
def test_what_cannot_be_served_is_named(make, rules, message):
    with raises_in_flags(taxishare.InputError, match=message):
        run(make(), taxishare.Rules(**rules))


def test_roads_without_speeds_may_be_given_one():
    result = run(recorded(*TRACED[:2], roads=NO_SPEEDS, assume_speed_kmh=18), NETWORK)
    assert list(result.passengers.to_frame()["duration_s"]) == [630, 230]
    assert "100.0% of the roads' length has no speed, and is given 18 km/h." in result.summary["caveats"]


def test_the_command_line(cli):
    table([A._replace(duration_s=600), B._replace(duration_s=200)]).to_csv("rides.csv", index=False)
    given = "rides.csv", "--crs", EPSG, "--roads", write_roads(Path("roads"), MAIN)
    out = cli("run", *given, "--model", "detour", "--max-wait", "100,8-9=400", "--stop-time", 0).out
    assert "detour model" in out and "This is proven: among" in out and "none drives less" in out and "08:00" in out
    assert "simulation" in cli("run", *given, "--model", "detour", "--solver", "online", code=2).err
    assert "--min-shared belongs to" in cli("run", *given, "--model", "detour", "--min-shared", 200, code=2).err
    assert "give --model detour" in cli("run", *given, "--stop-time", 30, code=2).err
    assert "needs roads" in cli("run", "rides.csv", "--model", "detour", code=2).err
    assert "fetch_s" in cli("query", "feasible_trips", "--show", "--model", "detour").out


def test_the_demo_needs_no_file(cli):
    summary = json.loads(cli("demo", "--model", "detour", "--time-limit", 1, "--json").out)
    plans = summary["plans"]
    assert plans["optimal"]["vehicle_km"] <= plans["greedy"]["vehicle_km"] < 0.7 * summary["baseline"]["vehicle_km"]
    assert summary["synthetic"] and summary["rules"]["speeds"] == "recorded"
