"""Each headline statement, on a case that would make a careless wording of it false."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taxishare
from taxishare.cli import taxishare as commands
from taxishare.report import plan_wording, wording
from taxishare.report.account import account_of
from taxishare.report.fleet_wording import sizing
from tests.app.test_detours import NETWORK, A, B, recorded, stops_of
from tests.cities import EPSG, START_S, Ride, city, village
from tests.flags import raises_in_flags
from tests.simulation.fleets import simulated, taxis_at
from tests.towns import MAIN, Call, random_town, table, town, write_roads

NO_STOP_TIME = taxishare.Rules(stop_time=0)
SCOPE = "everyone in a trip boards before anyone alights, and each shared trip saves driving"
CHAIN = Call("a", 0, 0, 1900), Call("b", 100, 1000, 3000), Call("c", 210, 2100, 4000)


def test_a_bound_with_detours_says_what_it_covers_wherever_it_is_quoted(cli, engine):
    """A taxi that takes c in after a has left drives 4 km, which is less than the bound."""
    table(CHAIN).to_csv("rides.csv", index=False)
    given = [
        "rides.csv",
        "--crs",
        EPSG,
        "--roads",
        write_roads(Path("roads"), MAIN),
        "--model",
        "detour",
        "--stop-time",
        0,
    ]
    shown = cli("run", *given, "--engine", engine, "--out", "out").out
    optimal = json.loads(Path("out/summary.json").read_text())["plans"]["optimal"]
    assert optimal["vehicle_km"] == optimal["lower_bound_km"] > 4 and SCOPE in optimal["bound_covers"]
    assert f"among plans in which {SCOPE}, none drives less" in shown and "Shared with detours" in shown
    assert Path("out/report.html").read_text(encoding="utf-8").count(f"plans in which {SCOPE}") >= 2
    stops_of("+a +b -a +c -b -c").to_csv("theirs.csv", index=False)
    assert "no bound covers such trips" in cli("verify", "theirs.csv", *given).out
    swept = cli("sweep", *given, "--vary", "capacity=2,4", "--out", "swept")
    assert SCOPE in swept.err and SCOPE in Path("swept/sweep.csv").read_text()
    if engine == "databases":
        assert SCOPE in cli("list", "plans").out
        assert SCOPE in cli("query", "--cypher", "MATCH (p:Plan {solver: 'optimal'}) RETURN p.bound_covers").out


def test_a_trip_that_saves_nothing_is_outside_the_bound_on_trips():
    rides = town(Call("a", 0, 0, 1000), Call("b", 100, 1000, 3000))
    result = taxishare.run(rides, NO_STOP_TIME, model="detour", objective="trips")
    assert plan_wording.proof(result._record) == f"This is proven: among plans in which {SCOPE}, none has fewer trips."
    assert plan_wording.answer(result._record) == (
        "In the optimal plan with detours, nobody shares: 2 rides in 2 trips. This assumes that everyone agrees to "
        "share."
    )
    assert "it would keep every promise, but save no driving" in result.explain("a", "b").text
    theirs = taxishare.verify(stops_of("+a +b -a -b"), rides, NO_STOP_TIME, model="detour")
    assert theirs.empty and "save no driving" in theirs.attrs["caveats"][-1]


def test_one_solver_that_shares_nothing_does_not_speak_for_the_rules():
    """b calls before a, so only a solver that knows both can pair them."""
    rides = city(Ride("b", 0, [500, 1500]), Ride("a", 10, [0, 2000]))
    assert plan_wording.answer(taxishare.run(rides, solvers=["online"])._record).startswith("In the online plan")


def test_a_saving_below_zero_is_called_more_and_a_small_gap_is_not_called_none():
    run = taxishare.run(village(), solvers=["optimal"])._record
    plan = run.outcomes["optimal"]
    proof = replace(plan.measures.proof, lower_bound=100_000)
    measures = replace(plan.measures, vehicle_km_saved_pct=-2.5, trips=100_001, proof=proof)
    run = replace(run, outcomes=run.outcomes | {"optimal": replace(plan, measures=measures)})
    assert "2.5% more driving" in plan_wording.answer(run)
    assert plan_wording.proof(run).startswith("The gap is under 0.01%")


def test_time_in_the_taxi_counts_the_stops_that_the_stretch_leaves_out():
    """a is driven 340 s for 300, but with b's two stops is aboard 430 s for 330."""
    rules = taxishare.Rules(max_stretch=20)
    planned = taxishare.run(town(A, B), rules, model="detour")
    live = simulated([A, B], [0], {"max_stretch": 20, "stop_time": 30})
    for result, measures in ((planned, planned.summary["plans"]["optimal"]), (live, live.summary)):
        names = ("in_taxi_s_max", "in_taxi_s_mean", "in_taxi_alone_s_mean", "in_taxi_over_stretch")
        assert [measures[name] for name in names] == [430, 280, 230, 1]
        assert "with those, 1 of the rides spends over 20% longer in the taxi" in account_of(result._record).promises
    assert "leave out the taxi's approach" in " ".join(planned.summary["assumptions"])
    assert "include the taxi's approach" in " ".join(live.summary["assumptions"])


def test_an_early_arrival_makes_up_for_nobodys_delay():
    """c dawdled alone, and arrives 840 s sooner in a's taxi. b waits 30 s, and c 60."""
    rides = city(Ride("a", 0, [0, 4000]), Ride("b", 20, [500, 1500]), Ride("c", 140, [2000, 3000], [0, 1000]))
    summary = (result := taxishare.run(rides)).summary
    names = ("delay_s_mean", "lateness_s_mean", "early_pct", "wait_s_mean", "joining_wait_s_mean")
    assert [summary["plans"]["optimal"][name] for name in names] == [-270, 10, 33.33, 30, 45]
    assert {row[0]: row[-1] for row in plan_wording.measure_rows(result._record)}[
        "Sharers' lateness, s: mean / p95"
    ] == "10 / 27"


def test_nobody_pays_more_for_sharing():
    """To fetch b, a's taxi drives 1,000 m up the side street. An even split charges a 3,050 m for her own 2,100."""
    rides = town(Call("a", 0, 0, 2100), Call("b", 200, (1000, 1000), 2100))
    result = taxishare.run(rides, taxishare.Rules(max_stretch=100), model="detour", solvers=["greedy"])
    assert result.measures.loc["greedy", "vehicle_km"] == 4.1
    assert list(result.assignments["fare_share"]) == [1, round(2000 / 2100, 4)]


@pytest.mark.parametrize("seed", range(4))
def test_capped_fares_still_add_up_to_each_trip(seed):
    result = taxishare.run(
        random_town(seed, 80)[0], taxishare.Rules(max_stretch=150), model="detour", solvers=["greedy"]
    )
    rows = result.assignments.merge(result.passengers.to_frame())
    paid_m = (rows["fare_share"] * rows["length_m"]).groupby(rows["trip"]).sum()
    assert rows["fare_share"].between(0, 1).all()
    assert list(paid_m) == pytest.approx(list(result.trips.query("solver == 'greedy'")["distance_m"]), abs=1)


#: 3,000 m are kept. The others are off the roads; too short; and 1,000 m with a stray fix 50 km away.
PARTLY_KEPT = (
    Ride("kept", 0, [0, 3000]),
    Ride("off", 0, [0, (0, -2000), (800, -2000)]),
    Ride("short", 0, [0, 200]),
    Ride("stray", 0, [0, (0, 50_000), 1000], [0, 50, 100]),
)


@pytest.mark.parametrize(
    ("model", "km", "pct", "words"),
    [
        ("no-detour", {}, 17.14, "2 dropped rides, or 50.0% of the rides and 17.1% of the recorded km."),
        ("detour", {"off_network": 2.8}, 57.14, "3 dropped rides, or 75.0% of the rides and 57.1% of the recorded km."),
    ],
)
def test_dropped_rides_give_their_share_of_the_km(engine, model, km, pct, words):
    result = taxishare.run(recorded(*PARTLY_KEPT, repair=False), model=model, engine=engine)
    result.write("out")
    for found in [
        result,
        taxishare.open_result("out"),
        *([taxishare.Store().result()] if engine == "databases" else []),
    ]:
        summary = found.summary
        assert (summary["dropped_km"], summary["dropped_km_pct"]) == ({"speed": 1, "too_short": 0.2} | km, pct)
        assert wording.left_out(found._record.rides).endswith(words)
        assert any(
            "50% of the rides that passed cleaning, with 48% of their km" in c for c in summary["caveats"]
        ) == bool(km)
    assert words in Path("out/report.html").read_text(encoding="utf-8")


def test_every_command_that_drops_rides_says_so(cli):
    recorded(*PARTLY_KEPT)
    given, words = ["rides.jsonl", "--roads", "roads", "--no-repair"], "57.1% of the recorded km"
    assert words in cli("run", *given, "--model", "detour").out
    assert words in cli("simulate", *given, "--fleet", 1).out
    assert words in cli("sweep", *given, "--model", "detour", "--vary", "capacity=2", "--out", "plans").err
    assert words in cli("sweep", *given, "--vary", "fleet=1", "--out", "fleets").err
    assert [set(pd.read_csv(f"{out}/sweep.csv")["dropped_km_pct"]) for out in ("plans", "fleets")] == [{57.14}] * 2


def test_the_share_follows_a_selection_and_is_kept_when_legs_replace_the_routes():
    """The first ride's recorded route is 4,800 m, and its leg 3,000."""
    long_way, tomorrow = Ride("a", 0, [0, (0, 900), (3000, 900), 3000]), Ride("z", 86_400, [0, 250])
    rides = recorded(long_way, PARTLY_KEPT[2], tomorrow).select(end="2024-05-15")
    result = taxishare.run(rides, NETWORK, model="detour")
    assert result.summary["dropped_km_pct"] == taxishare.run(result.passengers).summary["dropped_km_pct"] == 4


def test_rides_known_by_their_ends_are_compared_in_straight_lines_and_unknown_km_are_counted():
    rides = table([Call("a", 0, 0, 3000), Call("off", 0, 0, (0, -1000)), Call("nowhere", 0, 0, 900)])
    rides.loc[2, ["origin_x", "origin_y"]] = np.nan
    rides = taxishare.read(rides, crs=EPSG, roads=write_roads(Path("roads"), MAIN))
    summary = taxishare.run(rides).summary
    assert (summary["dropped_km_pct"], summary["dropped_without_km"]) == (25, 1)
    assert "25.0% of the km, measured in straight lines." in wording.left_out(rides)


def test_a_folder_that_was_saved_without_lengths_says_that_they_are_unknown():
    found = taxishare.open_result(Path(__file__).parents[2] / "queries/stores/1.1.0/out")
    assert found.summary["dropped_km_pct"] is None
    assert wording.left_out(found.passengers).endswith("whose km are not known.")


def test_parties_that_no_taxi_can_seat_are_counted():
    calls = [Call(f"p{n}", 900 * n, 0, 2000, party=party) for n, party in enumerate([1, 6, 4, 5])]
    words = "larger than a taxi's capacity of 4: 2, with up to 6 people"
    results = [taxishare.run(town(*calls), model=model) for model in ("no-detour", "detour")]
    results[0].write("out")
    for found in (*results, taxishare.open_result("out"), simulated(calls, [0])):
        assert sum(words in caveat for caveat in found.summary["caveats"]) == 1
    assert words in " ".join(taxishare.sweep(town(*calls), {"capacity": [4, 6]}).attrs["caveats"])
    assert words in " ".join(taxishare.verify(results[0].stops, town(*calls)).attrs["caveats"])
    assert not taxishare.run(town(*calls), taxishare.Rules(capacity=6)).summary["caveats"]


def test_columns_of_the_taxis_that_are_not_read_are_named():
    taxis = taxis_at(0).assign(range_km=200, break_time=pd.Timestamp(START_S, unit="s"))
    found = taxishare.simulate(town(A, B), taxis=taxis)
    assert any("are not read: range_km, break_time. Every taxi is on duty" in c for c in found.summary["caveats"])
    assert taxishare.simulate(town(A, B), taxis=found.taxis).caveats == town(A, B).metadata.caveats


def test_the_smallest_fleet_is_given_as_a_range_over_seeds():
    rides = random_town(1, 60, spread_s=1500)[0]
    options = {"rules": taxishare.Rules(max_wait=60), "fleet": "auto", "serve": 80, "policy": "insert"}
    found = (result := taxishare.simulate(rides, seeds=4, **options)).summary
    singly = [taxishare.simulate(rides, seed=seed, seeds=1, **options).summary["fleet"] for seed in range(4)]
    assert [row["fleet"] for row in found["fleet_by_seed"]] == singly and found["fleet"] == singly[0]
    assert min(singly) < max(singly) and found["fleet_range"] == {"min": min(singly), "max": max(singly)}
    assert f"Over 4 seeds it takes from {min(singly)} to {max(singly)} taxis." in sizing(result._record)
    with raises_in_flags(taxishare.InputError, match="--seeds goes only with --fleet auto"):
        taxishare.simulate(rides, fleet=3, seeds=2)


def test_no_prose_calls_rides_passengers(cli):
    shown = [cli("demo", "--solver", "online").out, cli("query").out, cli("--help").out]
    shown += [cli(command, "--help").out for command in commands.commands]
    assert [line for text in shown for line in text.splitlines() if "passengers" in line.lower()] == []
