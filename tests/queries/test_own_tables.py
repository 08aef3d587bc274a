"""Rides from an analyst's own tables, and what she and her colleagues see in PostGIS."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sqlalchemy

import taxishare
from taxishare.queries.backups import LEFT_OUT, TABLES
from taxishare.queries.postgis import own_tables
from tests.cities import village
from tests.loader import samples
from tests.queries.snapshots import thaw
from tests.queries.test_schema import RELEASES
from tests.servers import census, sql
from tests.towns import random_town

_MINE = """
    CREATE TABLE mine AS
    SELECT (1372636858620000580 + n)::numeric AS id,
           timestamptz '2024-03-14 08:00+01' + n * interval '907 s' AS pickup_time,
           interval '5 min' AS duration, 'F' || n % 2 AS "Firm; 100%", (n / 2.0)::numeric AS tip,
           gen_random_uuid() AS key,
           ST_Transform(ST_Point(13.4, 52.5 + n / 100.0, 4326), (ARRAY[25833, 3857, 4326])[n % 3 + 1]) AS origin,
           ST_Point(13.43, 52.5 + n / 100.0, 4326)::geography AS destination
    FROM generate_series(0, 6) n
"""


def test_each_shape_is_in_its_own_system(store, database, cli, monkeypatch):
    monkeypatch.setattr(own_tables, "_ROWS_AT_ONCE", 3)
    store.datasets()
    sql(database, _MINE)
    own = ["--attribute", "Firm; 100%", "--attribute", "tip"]
    cli("load", "--sql", "SELECT * FROM mine WHERE \"Firm; 100%\" LIKE 'F%'; -- all", "--straight-lines", *own)
    rides = store.passengers("sql").to_frame()
    assert list(rides["passenger"]) == [str(1372636858620000580 + n) for n in range(7)]
    assert np.allclose(rides[["origin_lon", "origin_lat"]], [(13.4, 52.5 + n / 100) for n in range(7)], atol=1e-6)
    first = rides.iloc[1][["pickup_time", "duration_s", "Firm; 100%", "tip"]].tolist()
    assert first == [pd.Timestamp("2024-03-14 08:15:07+01:00"), 300, "F1", 0.5]

    before = census(database)
    for query, words in {
        "DELETE FROM mine RETURNING *": "only reads",
        "WITH gone AS (DELETE FROM mine RETURNING *) TABLE gone": "only reads",
        "SELECT 1) q; COMMIT; DROP TABLE mine; SELECT (1": "only reads",
        "TABLE mine; COMMIT; DROP TABLE mine": "only reads",
        "SELECT nextval('taxishare.trips_fid_seq')": "read-only",
        "TABLE yours": '"yours" does not exist',
        "SELECT * FROM mine WHERE false": "no rows",
    }.items():
        assert words in cli("load", "--sql", query, "--straight-lines", code=2).err, query
    assert "SRID" in cli("load", "--sql", "TABLE mine", "--straight-lines", "--crs", 3857, code=2).err
    assert census(database) == before and len(sql(database, "TABLE mine")) == 7


def test_routes_keep_their_times(store):
    store.load(village())
    again = store.read_sql("SELECT passenger, pickup_time, route FROM taxishare.passengers", timezone="UTC")
    assert samples.content(again) == samples.content(village())


def test_maps_have_the_edges_and_the_stops(store, database):
    for rides, model in ((village(), "no-detour"), (random_town(2, 8)[0], "detour")):
        result, own = store.run(rides, model=model, name=model), f"WHERE scenario = '{model}'"
        edges = sql(
            database, f"SELECT a, b, kind, wait_s FROM taxishare.edges {own} AND ST_Length(line) >= 0 ORDER BY fid"
        )
        assert edges == result.edges[["a", "b", "kind", "wait_s"]].to_dict("records") != []
        columns = (
            "solver, trip, stop, event, passenger, time, ST_X(place) AS lon, ST_Y(place) AS lat, odometer_m, aboard"
        )
        assert sql(database, f"SELECT {columns} FROM taxishare.stops {own} ORDER BY fid") == result.stops.to_dict(
            "records"
        )
    store.graph(store.load(taxishare.demo_city(1500)))
    for view in ("rides", "routes"):
        asked = f"SELECT * FROM taxishare.{view} WHERE route && ST_MakeEnvelope(-3, 36, -2.99, 36.2, 4326)"
        assert "passengers_route" in str(sql(database, f"ANALYZE taxishare.passengers; EXPLAIN {asked}"))


@pytest.mark.parametrize("release", RELEASES[:3], ids=lambda path: path.name)
def test_so_do_those_of_earlier_releases(store, database, release):
    thaw(release, database)
    result = store.result("wide")
    counts = [
        sql(database, f"SELECT fid FROM taxishare.{table} WHERE scenario = 'wide'") for table in ("edges", "stops")
    ]
    assert list(map(len, counts)) == [result.summary["edges"], len(result.stops)]
    assert len(store.query("all_feasible_trips", scenario="wide")) == result.summary["feasible_trips"]


def test_every_table_is_backed_up_and_every_column_explained(store, database):
    store.datasets()
    found = sql(
        database,
        "SELECT relname, relkind, attname, obj_description(c.oid), col_description(c.oid, attnum) FROM pg_class c "
        "JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 "
        "WHERE relnamespace = 'taxishare'::regnamespace AND relkind IN ('r', 'v')",
    )
    assert [row for row in found if None in row.values()] == []
    assert {row["relname"] for row in found if row["relkind"] == "r"} == {*TABLES, *LEFT_OUT}


def test_a_colleague_who_may_only_read(store, database):
    result = store.run(village(), name="v")
    page = Path(__file__).parents[2].joinpath("docs/databases.md").read_text(encoding="utf-8")
    (grants,) = (block for block in re.findall(r"```sql\n(.*?)```", page, re.S) if "CREATE ROLE" in block)
    sql(database, grants)
    try:
        url = sqlalchemy.make_url(database.postgis_url).set(username="colleague", password="choose one")
        theirs = taxishare.Store(**vars(replace(database, postgis_url=url.render_as_string(hide_password=False))))
        assert theirs.result("v").assignments.equals(result.assignments) and len(theirs.query("trip_sizes")) == 3
        before = census(database)
        for change in (lambda: theirs.drop_scenario("v"), lambda: theirs.solve("v"), lambda: theirs.run(village())):
            with pytest.raises(taxishare.DatabaseError, match="permission denied"):
                change()
        assert census(database) == before
    finally:
        sql(database, "DROP OWNED BY colleague; DROP ROLE colleague")
