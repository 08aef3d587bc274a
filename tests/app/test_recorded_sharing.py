"""Inputs that say who asked to share and who was pooled: the recorded uptake, the paces, and the comparison."""

import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import taxishare
from taxishare.model.legs.road_instance import Fitting, road_instance
from tests import servers
from tests.cities import EPSG
from tests.loader.samples import eastwards, straight
from tests.simulation.fleets import taxis_at
from tests.towns import MAIN, Call, table, town, write_roads

#: Three pairs that could each share. Only the first two asked to, and the long pair and one other were pooled.
CALLS = [
    Call(f"{pair}{who}", 2000 * number + who, 0, to_m, duration_s=to_m / 10 * slower)
    for number, (pair, to_m) in enumerate((("long", 4000), ("short", 1000), ("alone", 2000)))
    for who, slower in enumerate((2, 2) if pair == "long" else (2, 1) if pair == "short" else (1, 1))
]
ASKED, POOLED = [True] * 4 + [False] * 2, [True] * 3 + [False] * 3
NO_STOP = taxishare.Rules(stop_time=0)
FLEET = {"taxis": taxis_at(*[0] * 6), "policy": "insert", "reposition": "none"}


def rides(**columns):
    frame = table(CALLS).assign(**{"shared_request_flag": ASKED, "shared_match_flag": POOLED} | columns)
    return taxishare.read(frame, roads=write_roads(Path("roads"), MAIN), crs=EPSG, exact=["ends", "times"])


@pytest.mark.parametrize(
    "column",
    [
        {"Shared Trip Authorized": [True, False, False, True]},
        {"shared_trip_authorized": ["true", "FALSE", "", " True"]},
        {"shared_request_flag": ["Y", "N", None, "y"]},
        {"asked_to_share": [1, 0, 0, 1]},
    ],
)
def test_the_flag_is_read_as_each_city_writes_it(column):
    found = straight(eastwards(4, duration_s=400, **column)).to_frame()
    assert found["asked_to_share"].tolist() == [True, False, False, True] and "pooled" not in found


@pytest.mark.parametrize("simulates", [False, True])
def test_only_those_who_asked_share_and_they_are_set_beside_the_records(engine, simulates):
    how = {"uptake": "recorded", "engine": engine, "name": "r"}
    answer, more = (taxishare.simulate, FLEET) if simulates else (taxishare.run, {"model": "detour"})
    found = answer(rides(), NO_STOP, **how, **more)
    found.write("out")
    assert tomllib.loads(Path("out/config.toml").read_text())["uptake"] == "recorded"
    page = Path("out/report.html").read_text("utf-8")
    assert "Who shares here, and who really did" in page and "<td>75.0%</td><td>100.0%</td><td>+25.0</td>" in page
    stored = [taxishare.Store().result("r")] if engine == "databases" else []
    for opened in (found, taxishare.open_result("out"), *stored):
        summary = opened.summary
        assert opened.passengers.to_frame()["taker"].tolist() == ASKED and opened.verify().empty
        assert (summary["uptake_pct"], summary["takers"]) == (66.7, 4)
        assert summary["pooling"]["bands"] == [
            {"from_km": 0, "to_km": 3, "rides": 2, "recorded_pct": 50, "simulated_pct": 100},
            {"from_km": 3, "to_km": 6, "rides": 2, "recorded_pct": 100, "simulated_pct": 100},
        ]
        # The pooled rides took twice as long as their legs, and the others just as long.
        assert (summary["paces"]["pace"], summary["paces"]["rides"]) == (1, 3)
        assert "alone0 did not ask to share" in opened.explain("alone0").text


def test_at_another_uptake_the_page_says_that_the_shares_are_not_comparable():
    found = taxishare.simulate(rides(), NO_STOP, **FLEET)
    assert (found.summary["pooling"]["rides"], found.summary["pooling"]["recorded_pct"]) == (6, 50)
    assert "comparable only with" in found.report("page.html").read_text("utf-8")
    plain = taxishare.simulate(town(*CALLS), NO_STOP, **FLEET)
    assert "pooling" not in plain.summary and "who really did" not in plain.report("page.html").read_text("utf-8")


def test_paces_from_a_history_leave_out_its_pooled_rides():
    tomorrow = town(*(call._replace(pickup=call.pickup + 86_400, duration_s=None) for call in CALLS))
    assert taxishare.simulate(tomorrow, NO_STOP, history=rides(), **FLEET).summary["paces"]["pace"] == 1


def test_where_all_were_pooled_the_paces_have_nothing_else_to_go_by():
    paces = taxishare.simulate(rides(shared_match_flag=True), NO_STOP, **FLEET).summary["paces"]
    assert paces["rides"] == 6 and paces["pace"] == pytest.approx(23 / 14, abs=0.001)


def test_a_scenario_that_was_stored_with_the_pooled_rides_in_its_paces_keeps_them():
    stored = road_instance(rides(), NO_STOP, fitting=Fitting.of({"stop_s": 0}))
    assert stored.speeds.paces.fit["pace"] == pytest.approx(23 / 14, abs=0.001)


@pytest.mark.parametrize("answer", [taxishare.run, taxishare.study])
def test_without_the_flag_the_error_says_how_to_name_it(answer):
    with pytest.raises(taxishare.InputError, match=r"asked to share.*asked_to_share"):
        answer(town(*CALLS), uptake="recorded")


def test_analysts_can_query_the_flag(store, database):
    store.load(rides(), name="d")
    rows = servers.sql(database, "SELECT asked_to_share FROM taxishare.passengers ORDER BY number")
    assert [row["asked_to_share"] for row in rows] == ASKED


def test_a_study_leads_with_the_recorded_uptake(cli):
    frame = table(CALLS).assign(shared_request_flag=ASKED, shared_match_flag=POOLED)
    frame.to_csv("rides.csv", index=False)
    write_roads(Path("roads"), MAIN)
    how = ["--crs", EPSG, "--roads", "roads", "--exact", "ends", "--exact", "times", "--fleet", 6, "--seeds", 2]
    cli("study", "rides.csv", *how, "--uptake", "30,recorded", "--policy", "insert", "--out", "out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["headline"][0].startswith("With the 66.7% of riders who really asked to share")
    assert (summary["options"]["uptake"], summary["pooling"]["rides"]) == ([30, 66.7], 4)
    assert tomllib.loads(Path("out/config.toml").read_text())["uptake"] == [30, "recorded"]
    for part in ("no-detour", "detour", "fleet"):
        assert taxishare.open_result(f"out/parts/{part}-66.7").passengers.to_frame()["taker"].tolist() == ASKED
    assert 'id="pooling"' in Path("out/report.html").read_text("utf-8")


def test_a_design_may_have_the_recorded_uptake():
    designs = {"d": {"uptake": ["recorded", 100]}}
    found = taxishare.study(rides(), NO_STOP, designs=designs, seeds=2, out="out", **FLEET)
    takers = found.table.dropna(subset="design").set_index("design")["takers_pct"]
    assert takers.to_dict() == {"d, those who asked agree": pytest.approx(66.7, abs=0.1), "d, 100% agree": 100}


def test_chicagos_flags(data):
    path = data / "chicago/shared_saturdays_2019.csv"
    how = {"roads": data / "roads/chicago_main", "cleaning": taxishare.Cleaning(max_snap_m=1500)}
    found = taxishare.read(path, exact=["ends"], **how).to_frame().set_index("passenger")
    pooled = pd.read_csv(path, index_col="Trip ID")["Trips Pooled"] > 1
    assert found["asked_to_share"].all() and found["pooled"].tolist() == pooled[found.index].tolist()
