"""Stored data outlives releases."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import taxishare
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.schema import MIGRATIONS, check_versions, migrate
from tests.areas import FORMULA, MARKUP
from tests.cities import village
from tests.queries.snapshots import thaw
from tests.servers import census, cypher, sql

RELEASES = sorted(Path(__file__).with_name("stores").iterdir())


def check_result(result, out, is_solved_again=False):
    written, summary = pd.read_csv(out / "assignments.csv"), json.loads((out / "summary.json").read_text())
    columns = ["solver", "trip", "seq", "passenger", "wait_s", "delay_s", "detour_m"]
    assert result.assignments[columns].to_numpy().tolist() == written[columns].to_numpy().tolist()
    for name in ("passengers", "dropped", "edges", "feasible_trips", "rules", "timezone", "overlay"):
        assert result.summary[name] == summary[name]
    assert result.model == summary.get("model", "no-detour") and len(result.stops) == 2 * len(written)
    assert result.assignments["fare_share"].max() <= 1
    released, plan = summary["plans"]["optimal"], result.summary["plans"]["optimal"]
    if is_solved_again:
        # New plans have no such measure.
        released.pop("shifts", None)
    seats = written.query("solver == 'optimal'")
    shortcut_km = -seats["detour_m"].clip(upper=0).sum() / 1000 * (result.model == "no-detour")
    assert plan["shortcut_km"] == shortcut_km and plan["empty_km"] <= released["empty_km"]
    if shortcut_km or seats["fare_share"].max() > 1:
        # That release let a rider pay more for sharing, or credited her with a shortcut, which is corrected.
        optimal = result.assignments.query("solver == 'optimal'")
        released["fare_share_mean"] = round(optimal["fare_share"][optimal["trip"].duplicated(keep=False)].mean(), 3)
        km = released["vehicle_km"] + shortcut_km
        released["vehicle_km_saved_pct"] = round(100 * (1 - km / summary["baseline"]["vehicle_km"]), 2)
        released["co2_kg"] = round(km / 4, 1)
    assert released | {"empty_km": plan["empty_km"]} == {name: plan[name] for name in released}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_released_store_opens_whole(store, database, release, caplog):
    thaw(release, database)
    check_result(store.result("wide"), release / "out")
    assert store.query("trip_sizes", scenario="wide")["passengers"].sum() == len(store.passengers("rides"))
    assert list(store.scenarios().query("scenario == 'wide'")["model"]) == ["no-detour"]
    builds = cypher(
        database, "MATCH (b:TaxishareBuild {scenario: 'wide'}) WHERE b.solver IS NULL RETURN b.model AS model"
    )
    assert builds == [{"model": "no-detour"}]
    check_result(store.solve("wide"), release / "out", is_solved_again=True)
    said = [message for message in caplog.messages if not message.startswith("Replaced what was stored as 'wide'")]
    assert said == ["Overlay: the rides of all selected days are moved to one day."]


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name)
def test_so_do_their_detours_and_simulations(store, database, release, caplog):
    thaw(release, database)
    check_result(store.result("town"), release / "out-detour")
    check_result(store.solve("town"), release / "out-detour", is_solved_again=True)
    assert "Building it again" not in caplog.text
    # The dataset still has its roads.
    again = store.solve(store.graph("town", model="detour", name="again"))
    check_result(again, release / "out-detour", is_solved_again=True)

    summary = json.loads((release / "out-simulation/summary.json").read_text())
    listed = store.simulations().query("scenario == 'town'")
    assert listed[["served", "refused"]].to_numpy().tolist() == [[summary["served"], summary["refused"]]]
    assert store.query("refusals_by_hour", scenario="town")["refused"].sum() == summary["refused"] > 0
    for vehicle, stops in pd.read_csv(release / "out-simulation/stops.csv").groupby("vehicle"):
        assert list(store.query("taxi_day", {"vehicle": vehicle}, scenario="town")["event"]) == list(stops["event"])


@pytest.mark.parametrize(
    "out",
    [path.parent for release in RELEASES for path in sorted(release.glob("*/assignments.csv"))],
    ids=lambda out: f"{out.parent.name}-{out.name}",
)
def test_every_released_out_folder_opens_whole(out):
    check_result(taxishare.open_result(out), out)


@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda path: path.name)
def test_so_do_their_offers_areas_and_real_fleets(store, database, release):
    thaw(release, database)
    plan = taxishare.open_result(release / "out-offer")
    for found, is_solved_again in ((store.result("offer"), False), (store.solve("offer"), True)):
        check_result(found, release / "out-offer", is_solved_again)
        assert found.summary["offer"] == plan.summary["offer"] and 0 < found.summary["takers"] < len(found.passengers)
        assert found.by_area.equals(plan.by_area) and {FORMULA, MARKUP} <= set(found.by_area["area"])
    assert store.query("saving_by_area", scenario="offer")["takers"].sum() == plan.summary["takers"]

    for out, name in (("out-simulation", "town"), ("out-real-fleet", "offer")):
        written = json.loads((release / out / "summary.json").read_text())
        for fleet in (taxishare.open_result(release / out), store.result(name, simulation=True)):
            assert fleet.verify().empty and len(fleet.stops) == len(pd.read_csv(release / out / "stops.csv"))
            for figure in ("served", "vehicle_km", "walked_km", "late_pct", "takers", "offer"):
                assert fleet.summary[figure] == written[figure]


@pytest.mark.parametrize("release", RELEASES[3:], ids=lambda path: path.name)
@pytest.mark.parametrize("source", ["servers", "backup"])
def test_so_do_their_attributes_conditions_studies_and_backups(store, database, release, source):
    thaw(release, database) if source == "servers" else store.restore(release / "backup.zip")
    assert store.scenarios().set_index("scenario")["passengers"][["before", "firms"]].tolist() == [9, 14]
    check_result(store.result("before"), release / "out-own-trips")
    assert "mine.cypher" in store.result("before").summary["plans"]["optimal"]["bound_covers"]
    check_result(found := store.solve("firms"), release / "out-firms", is_solved_again=True)
    firms = found.assignments.groupby(["solver", "trip"])["firm"]
    assert firms.nunique().max() == 1 < firms.size().max() and found.verify().empty
    hers = cypher(database, "MATCH (p:Passenger)-[:HIRES]->(:Firm) RETURN p.note AS note, p.day.year AS year")
    assert hers == [{"note": "mine", "year": 2024}]
    written = pd.read_csv(release / "study/study.csv").sort_values(["answer", "uptake_pct"])
    answers = store.query("study_answers").query("uptake_pct == 50")
    assert answers["all_km_saved_pct"].tolist() == written["all_km_saved_pct"].tolist() and all(answers["part"])


@pytest.mark.parametrize("release", RELEASES[:3], ids=lambda path: path.name)
def test_stored_figures_that_a_release_got_wrong_are_corrected(store, database, release, caplog):
    thaw(release, database)
    cypher(database, "MATCH (t:Trip {scenario: 'wide'}) SET t.note = 'mine'")
    sql(database, "UPDATE taxishare.plans SET measures = (measures::jsonb || '{\"fleet\": 99}')::json")
    listed = store.plans().query("scenario == 'wide'").set_index("solver")
    fresh = taxishare.open_result(release / "out").only("optimal")
    assert listed.loc["optimal", "fleet"] == fresh.summary["plans"]["optimal"]["fleet"] < 99
    assert listed.loc["optimal", "bound_covers"] and not caplog.messages

    ours = fresh.assignments.merge(fresh.trips, on=["solver", "trip"]).sort_values("passenger")
    expected = ours[["passenger", "fare_share", "vehicle", "saved_m"]].to_dict("records")
    rows = "taxishare.assignments JOIN taxishare.trips USING (scenario, solver, trip)"
    where = "scenario = 'wide' AND solver = 'optimal'"
    in_postgis = sql(database, f"SELECT passenger, fare_share, vehicle, saved_m FROM {rows} WHERE {where} ORDER BY 1")
    in_neo4j = cypher(
        database,
        "MATCH (t:Trip {scenario: 'wide', solver: 'optimal', note: 'mine'})-[c:CARRIES]->(p) "
        "RETURN p.id AS passenger, c.fare_share AS fare_share, t.vehicle AS vehicle, t.saved_m AS saved_m "
        "ORDER BY p.id",
    )
    assert in_postgis == in_neo4j == expected


def test_the_migration_marks_edges_that_make_no_trip(store, database):
    thaw(RELEASES[0], database)
    cypher(database, "MATCH (b:TaxishareBuild) WHERE b.solver IS NULL SET b.capacity = 1")
    assert store.query("best_connected").empty


def test_a_model_that_this_release_lacks_is_refused(store, database):
    store.run(village(), name="v")
    sql(database, "UPDATE taxishare.scenarios SET model = 'flying'")
    with pytest.raises(taxishare.InputError, match="no model 'flying'"):
        store.solve("v")


@pytest.mark.parametrize("server", ["PostGIS", "Neo4j"])
def test_a_newer_store_is_refused_untouched(store, database, server):
    store.run(village(), name="v")
    if server == "PostGIS":
        sql(database, "UPDATE taxishare.store SET version = 99")
    else:
        cypher(database, "MATCH (s:TaxishareSchema) SET s.version = 99")
    before = census(database)
    with pytest.raises(taxishare.DatabaseError, match=f"{server}.*newer taxishare.*99.*Upgrade"):
        store.drop_scenario("v")
    assert census(database) == before


def test_migrations_apply_once_and_a_failed_one_leaves_nothing(store, database, tmp_path):
    store.run(village(), name="v")
    later = shutil.copytree(MIGRATIONS, tmp_path / "migrations", copy_function=shutil.copy)
    add_column = "ALTER TABLE taxishare.plans ADD COLUMN note text DEFAULT 'kept';"
    (later / "0998_note.sql").write_text(add_column + "SELECT 1 / 0;")
    (later / "0998_note.cypher").write_text("MATCH (p:Taxishare:Plan) SET p.note = 'kept';\n")
    with closing(Postgis(database)) as postgis, closing(Neo4j(database)) as graph:
        released = check_versions(postgis)
        with pytest.raises(taxishare.DatabaseError, match="division by zero"):
            migrate(postgis, graph, later)
        assert check_versions(postgis) == released and len(store.result("v").solvers) == 3

        (later / "0998_note.sql").write_text(add_column)
        for _ in range(2):
            migrate(postgis, graph, later)
        assert (check_versions(postgis, later), check_versions(graph, later)) == (998, 998)
    assert sql(database, "SELECT DISTINCT note FROM taxishare.plans") == [{"note": "kept"}]
    assert cypher(database, "MATCH (p:Plan) RETURN DISTINCT p.note AS note") == [{"note": "kept"}]
