"""Each library query against the hand-worked answer for the village."""

import json
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import taxishare
from tests import naive
from tests.cities import Ride, city, random_city, riders_in_turn, village
from tests.servers import cypher
from tests.simulation.real_fleets import Shift, worked
from tests.towns import Call

#: Query, parameters, the columns to compare, and their rows.
ANSWERS = [
    (
        "partners",
        {"passenger": "a"},
        None,
        [["c", "joins her", "inside", 10, 1500], ["b", "joins her", "inside", 30, 1000]],
    ),
    ("partners", {"passenger": "f"}, None, [["e", "carries her", "onward", 40, 1000]]),
    (
        "feasible_trips",
        {"passenger": "c"},
        None,
        [[["a", "b", "c"], 3, 4000, 2500], [["a", "c"], 2, 4000, 1500], [["c"], 1, 1500, 0]],
    ),
    (
        "all_feasible_trips",
        {},
        None,
        [
            [["a"], 4000, 0],
            [["a", "b"], 4000, 1000],
            [["a", "b", "c"], 4000, 2500],
            [["a", "c"], 4000, 1500],
            [["b"], 1000, 0],
            [["c"], 1500, 0],
            [["e"], 2000, 0],
            [["e", "f"], 3000, 1000],
            [["f"], 2000, 0],
            [["g"], 2000, 0],
        ],
    ),
    ("best_connected", {"limit": 2}, ["passenger", "partners"], [["a", 2], ["b", 1]]),
    ("longest_chains", {"limit": 2}, None, [[1, 3, 4000, 2500, ["a", "b", "c"]], [2, 2, 3000, 1000, ["e", "f"]]]),
    ("sharing_by_hour", {}, None, [[8, 3, 3, 3, 100], [9, 3, 2, 2, 66.7]]),
    ("pickup_hot_spots", {"cell_m": 100_000}, ["pickups", "could_share"], [[6, 5]]),
    ("pickup_hot_spots", {"limit": 1}, ["pickups", "could_share"], [[1, 1]]),
    ("corridors", {"cell_m": 100_000}, ["passengers", "could_share", "mean_length_m"], [[6, 5, 2083]]),
    ("could_share_but_alone", {}, None, []),
    ("trip_sizes", {"solver": "greedy"}, None, [[1, 1, 1, 0], [2, 1, 2, 1], [3, 1, 3, 2.5]]),
    ("compare_plans", {}, None, [["online", 3, 9, 5, 0, 5, 16], ["optimal", 3, 9, 5, 0, 5, 16]]),
    (
        "trip_of",
        {"passenger": "f"},
        ["seq", "passenger", "wait_s", "fare_share"],
        [[1, "e", 0, 0.75], [2, "f", 40, 0.75]],
    ),
    ("trip_with_riders", {"passenger": "f"}, ["trip", "seq", "passenger"], [[2, 1, "e"], [2, 2, "f"]]),
    ("neighbourhood", {"passenger": "b"}, ["a", "b", "kind", "is_hers"], [["a", "b", "inside", True]]),
    ("longest_waits", {"limit": 2}, None, [["f", 2, 40, 40, 0], ["b", 1, 30, 30, 0]]),
    ("busiest_vehicles", {}, ["trips", "passengers", "km"], [[2, 5, 7], [1, 1, 2]]),
]
#: Their answers are in tests/simulation/test_storing.py.
OF_SIMULATIONS = {"refusals_by_hour", "refusals_by_place", "taxi_day", "shifts", "service_by_hour", "service_by_area"}
#: And theirs are in test_areas.py.
OF_AREAS = {"saving_by_area", "saving_between_areas", "saving_by_uptake", "service_by_area"}
#: In test_own_trips.py and test_studies.py.
OF_STUDIES = {"compare_designs", "study_answers"}
OTHERS = {"small_trips", *OF_STUDIES}


def test_every_query_gives_its_answer(store):
    store.run(village(), name="v")
    store.run(village(), taxishare.Rules(capacity=1, radius=0), name="other")
    assert {name for name, *_ in ANSWERS} | OF_SIMULATIONS | OF_AREAS | OTHERS == set(store.queries()["query"])
    for name, parameters, columns, rows in ANSWERS:
        found = store.query(name, parameters, scenario="v")
        assert found[columns or found.columns].to_numpy().tolist() == rows, name


def test_plans_that_differ(store):
    # b calls before a, so online cannot seat her. a, b and c share a street; d and e share another.
    street = [Ride("b", 0, [500, 1500]), Ride("a", 10, [0, 4000]), Ride("c", 20, [2000, 3000])]
    store.run(city(*street, Ride("d", 0, [(0, 900), (900, 900)]), Ride("e", 5, [(100, 900), (800, 900)])))
    alone = store.query("could_share_but_alone", {"solver": "online"})
    assert alone[["passenger", "partners"]].to_numpy().tolist() == [["b", ["a"]]]
    compared = store.query("compare_plans")[["solver", "trips", "sharing", "sharing_only_here", "same_company"]]
    assert compared.to_numpy().tolist() == [["optimal", 2, 5, 1, 2], ["online", 3, 4, 0, 2]]


def test_cells_keep_distant_places_apart(store):
    stand = [Ride(f"s{i}", 1000 * i, [0, (0, 3000)]) for i in range(3)]
    store.run(city(*stand, Ride("other way", 9000, [0, 3000]), Ride("elsewhere", 9000, [5000, 8000])))
    assert list(store.query("pickup_hot_spots")["pickups"]) == [4, 1]
    assert list(store.query("corridors")["passengers"]) == [3, 1, 1]


def test_feasible_trips_against_brute_force(store):
    passengers, rules = random_city(4, 22, needs=True, spread_s=200), taxishare.Rules(radius=200)
    store.run(passengers, rules, solvers=["online"])
    orders = naive.boarding_orders(passengers, rules)
    for her in passengers.ids[::3]:
        found = store.query("feasible_trips", {"passenger": her})["boarding_order"]
        assert sorted(map(sorted, found)) == sorted(map(sorted, {frozenset(o) for o in orders if her in o}))


def test_feasible_trips_says_when_it_stops_short(store, caplog):
    """Of 26 riders, the first can take up to 4 in 17,902 ways, and up to 5 in 83,682."""
    store.graph(store.load(riders_in_turn(26)), taxishare.Rules(radius=5))
    assert len(store.query("feasible_trips", {"passenger": "p25", "longest": 3})) == 27 and not caplog.text
    store.query("feasible_trips", {"passenger": "p25", "longest": 6})
    assert "Trips may be missing" in caplog.text


def test_each_file_runs_as_it_is(store, database):
    store.run(village(), name="v")
    worked([Call("near", 0, 0, 900), Call("far", 0, 4000, 900)], [Shift("A", 0, 0, 900)], name="v")
    values = {
        "vehicle": "A",
        "scenario": "v",
        "passenger": "a",
        "solver": "optimal",
        "other": "online",
        "limit": 5,
        "cell_m": 9,
        "longest": 4,
    }
    empty = [row.query for row in store.queries().itertuples() if not cypher(database, row.cypher, **values)]
    assert set(empty) == {"could_share_but_alone", *OF_STUDIES}


def test_a_neighbourhood_has_the_edges_among_her_partners(store):
    store.run(city(Ride("a", 0, [0, 4000]), Ride("b", 20, [500, 3000]), Ride("c", 60, [1000, 2000])))
    found = store.query("neighbourhood", {"passenger": "c"})
    assert found[["a", "b", "is_hers"]].to_numpy().tolist() == [["a", "c", True], ["b", "c", True], ["a", "b", False]]
    assert [[node["id"] for node in path] for path in found["path"]] == found[["a", "b"]].to_numpy().tolist()


def test_a_time_in_a_named_zone_can_be_a_parameter(store):
    times = [pd.Timestamp(f"2024-{month}-01 09:30", tz=ZoneInfo("Europe/Berlin")) for month in (1, 7)]
    given = {"times": [*times, times[0].to_pydatetime()] * 50}
    found = store.cypher("UNWIND $times AS time RETURN DISTINCT toString(time) AS text", given)["text"]
    assert list(found) == ["2024-01-01T09:30:00+01:00[Europe/Berlin]", "2024-07-01T09:30:00+02:00[Europe/Berlin]"]


def test_what_is_shown_has_its_parameters_and_runs(store, database, cli):
    passengers, name = village(), 'it\'s "x"; \\u0022 \\ é\n$limit'
    passengers.ids[passengers.ids == "f"] = name
    store.run(passengers, name="v", solvers=["greedy"])
    shown = cli("query", "trip_of", "--show", "--param", f"passenger={name}").out
    assert (
        [row["passenger"] for row in cypher(database, shown)] == list(store.cypher(shown)["passenger"]) == ["e", name]
    )
    other = json.loads(cli("query", "--cypher", shown, "--param", "passenger=a", "--format", "json").out)
    assert [row["passenger"] for row in other] == ["a", "b", "c"]


def test_showing_needs_no_servers(cli):
    shown = cli("query", "longest_waits", "--show", "--param", "limit=3")
    for part in ("scenario: $scenario", '/* $solver */ "optimal"', "LIMIT /* $limit */ 3"):
        assert part in shown.out
    assert "Not filled in: scenario." in shown.err
    assert cli("query", "--favourites", "library.zip").err.count("Not filled in: scenario.") == 1


@pytest.mark.parametrize(
    "text",
    [
        "LOAD CSV FROM 'file:///none.csv' AS row RETURN row",
        "/* a */ profile CALL () { load\n csv FROM 'file:///none.csv' AS row RETURN row } RETURN row",
        "CYPHER runtime=slotted PROFILE LOAD CSV FROM 'file:///none.csv' AS row RETURN row",
        "TERMINATE TRANSACTION 'neo4j-transaction-0'",
        "CALL `dbms`.killConnection('bolt-none')",
    ],
)
def test_own_queries_read_nothing_but_the_graph(store, text):
    with pytest.raises(taxishare.InputError, match="only read the graph"):
        store.cypher(text)
    for harmless in (
        "RETURN 'LOAD CSV' AS a",
        "PROFILE RETURN 1 AS profile",
        "CALL dbms.components()",
        "SHOW DATABASE system",
    ):
        assert len(store.cypher(harmless)) == 1


def test_own_queries_are_read_only_and_timed(store, cli, tmp_path):
    store.run(village(), name="v")
    for text in (
        "MATCH (p:Passenger) DETACH DELETE p",
        "CREATE INDEX x FOR (n:X) ON n.x",
        "CREATE USER x SET PASSWORD '12345678'",
    ):
        assert "read-only" in cli("query", "--cypher", text, code=2).err
    slow = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a + b)"
    assert "--timeout" in cli("query", "--cypher", slow, "--timeout", 0.2, code=1).err
    assert "rejected the query" in cli("query", "--cypher", "MATCH (", code=2).err

    text = "MATCH (p:Passenger {scenario: $scenario}) WHERE p.length_m > $m RETURN p, $id AS id, '=' + p.id AS cell"
    (tmp_path / "own.cypher").write_text(text, encoding="utf-16")
    arguments = ["query", "--file", "own.cypher", "--param", "m=3000", "--param", "id=007"]
    (row,) = json.loads(cli(*arguments, "--format", "json").out)
    assert (row["id"], row["p"]["pickup_time"], list(row["p"]["origin"])) == (
        "007",
        "2024-05-15T08:00:00+00:00",
        ["lon", "lat"],
    )
    assert cli(*arguments, "--format", "csv").out.endswith('"007","\'=a"\n')


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["partner"], "Unknown query 'partner'. Nearest: partners"),
        (["partners"], "needs --param passenger="),
        (["partners", "--param", "pasenger=a"], "Unknown parameter 'pasenger'. Nearest: passenger"),
        (["partners", "--param", "passenger=aa"], "Unknown ride 'aa'. Nearest: a"),
        (["trip_sizes", "--scenario", "vilage"], "Unknown scenario 'vilage'. Nearest: village"),
        (["trip_sizes", "--param", "solver=optimum"], "Unknown plan 'optimum'. Nearest: optimal"),
        (["best_connected", "--param", "limit=ten"], "must be a whole number"),
    ],
)
def test_unknown_names_list_the_nearest(store, cli, arguments, message):
    store.run(village(), name="village")
    assert message in cli("query", *arguments, code=2).err
