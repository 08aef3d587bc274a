"""Moving a store, and writing Neo4j again from PostGIS."""

import json
import re
import zipfile
from pathlib import Path

import pytest

import taxishare
from taxishare.queries.backups import TABLES
from taxishare.testing.servers import wipe
from tests.cities import village, with_attributes
from tests.queries.snapshots import thaw
from tests.queries.test_schema import RELEASES
from tests.servers import census, cypher, sql
from tests.studies.test_resuming import studied
from tests.towns import random_town

_ADD = """
    MATCH (a:Passenger {scenario: 'v', id: 'a'})-[e:CAN_SHARE]->(:Passenger {id: 'b'})
    MATCH (a)<-[:CARRIES]-(t {solver: 'greedy'})
    SET a:Student, e.note = 'mine', t.checked = datetime('2024-03-01T09:30[Europe/Berlin]'),
        a += {born: date('2001-02-03'), home: point({longitude: 1.5, latitude: 2})},
        a += {takes: duration('P1M2DT3S'), xs: [1.5]}
    CREATE (a)-[:HIRES {at: localtime('08:00')}]->(:Firm {name: 'F'})
           -[:IN]->(:Town:Big {since: localdatetime('1900-01-01')})
"""


def in_neo4j(database):
    """Every public node and relationship, but for what names their builds."""

    def plain(node):
        return f"[labels({node}), {node} {{.*, build: 0}}]"

    nodes = cypher(database, f"MATCH (n) WHERE NOT n:TaxishareBuild RETURN {plain('n')} AS it")
    links = cypher(database, f"MATCH (a)-[r]->(b) RETURN {plain('a')} + [type(r), r {{.*}}] + {plain('b')} AS it")

    def ordered(part):
        return sorted(part.items()) if isinstance(part, dict) else sorted(part) if isinstance(part, list) else part

    return sorted(repr(list(map(ordered, row["it"]))) for row in nodes + links)


def in_postgis(database):
    rows = " UNION ALL ".join(
        f"SELECT md5((to_jsonb(t) - 'build')::text) AS row FROM taxishare.{name} t" for name in TABLES
    )
    return sql(database, f"{rows} ORDER BY 1")


def test_everything_comes_back(store, database, cli):
    store.run(with_attributes(village(), age=[30, 22, 38, 30, 60, 30]), where="abs(a.age - b.age) <= 10", name="v")
    store.load(village(), name="only loaded")
    studied(random_town(5, 12, needs=True, spread_s=600)[0], name="s", out=None, seeds=1, solvers=["greedy"])
    ours = in_neo4j(database)
    cypher(database, "MATCH (n) WHERE NOT n:TaxishareSchema DETACH DELETE n")
    assert "written again: 13." in cli("db", "rebuild").out and in_neo4j(database) == ours and store.rebuild() == 0

    cypher(database, _ADD)
    sql(database, "CREATE TABLE mine (n int)")
    before = in_postgis(database), in_neo4j(database)
    written = cli("db", "backup", "all.zip")
    assert "3 datasets, 4 scenarios, 2 simulations and 1 study" in written.out and "pg_dump: mine." in written.err
    assert "there already" in cli("db", "backup", "all.zip", code=2).err
    store.run(village(), name="later")
    later = census(database)
    assert "--replace" in cli("db", "restore", "all.zip", code=2).err and census(database) == later
    cli("db", "restore", "all.zip", "--replace")
    assert (in_postgis(database), in_neo4j(database)) == before

    wipe(database, keeps_schemas=False)
    cli("db", "restore", "all.zip")
    assert (in_postgis(database), in_neo4j(database)) == before
    assert (
        store.solve("v").summary["plans"]["optimal"]["trips"] == 5
        and len(store.run(village(), name="new").solvers) == 3
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_what_earlier_releases_stored_is_moved_too(store, database, release):
    thaw(release, database)
    store.backup("old.zip")
    before = store.plans(), store.simulations(), census(database)
    wipe(database)
    store.restore("old.zip")
    assert store.plans().equals(before[0]) and store.simulations().equals(before[1]) and store.rebuild() == 0
    after = census(database)
    # Those that had no areas gain them, and the trips that Cypher has listed only save time.
    assert {
        name: count for name, count in before[2].items() if not re.search("Area|_IN|listed_trips", name)
    }.items() <= after.items()


def test_a_file_that_cannot_be_restored_changes_nothing(store, database):
    store.run(village(), name="v")
    store.backup("good.zip")
    good, before = Path("good.zip").read_bytes(), census(database)
    Path("cut.zip").write_bytes(good[:-100])
    Path("flipped.zip").write_bytes(good[:2500] + bytes(50) + good[2550:])
    with zipfile.ZipFile("good.zip") as source:
        members = {name: source.read(name) for name in source.namelist()}
    newer = json.dumps(json.loads(members["manifest.json"]) | {"schema": 99})
    for name, changed in {"newer.zip": {"manifest.json": newer}, "rows.zip": {"trips.tsv": "x\n"}}.items():
        with zipfile.ZipFile(name, "w") as archive:
            for member, data in (members | changed).items():
                archive.writestr(member, data)
    for name, words in {
        "cut": "damaged",
        "flipped": "damaged",
        "newer": "newer",
        "rows": "refused",
        "no": "Cannot read",
    }.items():
        with pytest.raises(taxishare.TaxishareError, match=words):
            store.restore(f"{name}.zip", replace=True)
    assert census(database) == before and len(store.query("trip_sizes")) == 3
