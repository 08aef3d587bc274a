"""Freezing a store as a test fixture, and putting one back.

Each release that changes a schema adds a folder: `python -m tests.queries.snapshots tests/queries/stores/NAME`.
Folders of earlier releases are never regenerated.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from neo4j.spatial import WGS84Point
from neo4j.time import Date, DateTime

import taxishare
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.servers.home import Servers
from taxishare.queries.servers.postgres import Postgres
from taxishare.testing.servers import running, wipe
from tests import servers, towns
from tests.areas import FORMULA, MARKUP, strips
from tests.cities import random_city
from tests.simulation.real_fleets import random_fleet, roster
from tests.towns import random_town


def freeze(folder):
    folder.mkdir(parents=True)
    with running("processes") as home, servers.at_home(home):
        settings, store = Servers.load(home).settings, taxishare.Store()
        rides = random_city(5, 12, needs=True, spread_s=150).calls()
        rows = [{"id": call.pop("passenger"), **call} for call in rides] + [
            {"id": "lost", "pickup_time": 0, "route": []}
        ]
        (home / "rides.jsonl").write_text("\n".join(map(json.dumps, rows)))
        with chdir(home):
            passengers = taxishare.read("rides.jsonl", timezone="Europe/Madrid")
        store.graph(store.load(passengers, name="rides"), taxishare.Rules(radius=200), name="wide", overlay=True)
        store.solve("wide").write(folder / "out")
        town = random_town(2, 10, needs=True)[0]
        store.run(town, model="detour", name="town").write(folder / "out-detour")
        store.simulate(town, fleet=2, reposition="refusals", name="town").write(folder / "out-simulation")
        with chdir(home):
            areas = strips(({"name": FORMULA}, -50, 450), ({"name": MARKUP}, 450, 3050))
            calls, shifts, roads, options = random_fleet(63, 20)
            rides = towns.town(*calls, roads=roads, areas=areas)
            offer = {"uptake": 60, "discount": 30, "value_of_time": 10, "tariff": (3, 2, 0.1)}
            store.run(rides, model="detour", name="offer", **offer).write(folder / "out-offer")
            fleet = store.simulate(rides, name="offer", taxis=roster(*shifts), **options | offer)
            fleet.write(folder / "out-real-fleet")
        _use_as_a_workbench(store, settings, home, folder)
        for report in folder.rglob("report.html"):
            report.unlink()

        command = [Postgres(home).check_installed() / "pg_dump", "--schema=taxishare", "--inserts", "--no-owner"]
        dump = subprocess.run([*command, settings.postgis_url], capture_output=True, text=True, check=True).stdout
        (folder / "postgis.sql").write_text(re.sub(r"(?m)^(--|\\|SET |SELECT pg_catalog.set_config|$).*\n", "", dump))
        with closing(Neo4j(settings)) as graph:
            nodes = graph.execute("MATCH (n) RETURN n")
            links = graph.execute("MATCH (a)-[r]->(b) RETURN elementId(a), r, elementId(b)")
        names = {node.element_id: f"n{number}" for number, (node,) in enumerate(nodes)}
        lines = [f"({names[n.element_id]}:{':'.join(sorted(n.labels))} {_literal(dict(n))})" for (n,) in nodes]
        lines += [f"({names[a]})-[:{r.type} {_literal(dict(r))}]->({names[b]})" for a, r, b in links]
        (folder / "neo4j.cypher").write_text("".join(f"CREATE {line}\n" for line in lines))


def _use_as_a_workbench(store, settings, home, folder):
    """Attributes, a dataset in two pieces, a condition, own trips, a study, additions, and a backup of it all."""
    calls = list(random_city(7, 14, spread_s=150).calls())
    for number, call in enumerate(calls):
        call |= {"id": call.pop("passenger"), "firm": "AB"[number % 2], "day": f"2024-03-{number + 1:02}"}
    with chdir(home):
        for name, piece in (("before", calls[:9]), ("firms", calls[6:])):
            Path(f"{name}.jsonl").write_text("\n".join(map(json.dumps, piece)))
            rides = taxishare.read(f"{name}.jsonl", timezone="Europe/Madrid", attributes=["firm", "day"])
            store.graph(store.load(rides, name="firms", append=True), name=name, where="a.firm = b.firm")
        store.solve("firms").write(folder / "out-firms")
        Path("mine.cypher").write_text(store.queries().set_index("query").loc["small_trips", "cypher"])
        store.solve("before", trips="mine.cypher").write(folder / "out-own-trips")
        town = random_town(5, 12, needs=True, spread_s=600)[0]
        taxishare.study(town, name="s", uptake=[50], seeds=2, tariff=(3, 2, 0.1), cost_km=0.4, out=folder / "study")
    her = "MATCH (p:Passenger {scenario: 'firms', position: 0})"
    servers.cypher(settings, f"{her} SET p.note = 'mine' CREATE (p)-[:HIRES]->(:Firm)")
    store.backup(folder / "backup.zip")


def thaw(folder, settings):
    wipe(settings, keeps_schemas=False)
    servers.sql(settings, "CREATE EXTENSION IF NOT EXISTS postgis;" + (folder / "postgis.sql").read_text())
    # Since 1.3, nodes also name their store's cluster and database. It is thawed as if it had always been in these.
    where = "SELECT system_identifier AS cluster, oid FROM pg_control_system(), pg_database"
    (here,) = servers.sql(settings, f"{where} WHERE datname = current_database()")
    nodes = (folder / "neo4j.cypher").read_text()
    servers.cypher(settings, re.sub(r'(store: "[\w-]+)/\d+/\d+"', rf'\1/{here["cluster"]}/{here["oid"]}"', nodes))


def _literal(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_literal(item)}" for key, item in sorted(value.items())) + "}"
    if isinstance(value, DateTime):
        return f"datetime('{value.to_native().isoformat()}[{value.tzinfo}]')"
    if isinstance(value, Date):
        return f"date('{value}')"
    if isinstance(value, WGS84Point):
        return f"point({{longitude: {value[0]}, latitude: {value[1]}}})"
    return json.dumps(value)


if __name__ == "__main__":
    # Results name their inputs by paths from their own folder, which should say nothing of whose machine it was.
    with tempfile.TemporaryDirectory() as scratch:
        freeze(Path(scratch, "store"))
        shutil.copytree(Path(scratch, "store"), sys.argv[1])
