"""Servers that are set up as a hosted service's are: TLS, timeouts, little memory, and other names for things."""

import logging
import os
import re
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from urllib.request import urlopen

import pytest
import yaml

import taxishare
from taxishare.queries.neo4j.client import Neo4j
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.servers import compose, control, neo4j_server
from taxishare.queries.servers.home import Servers
from taxishare.queries.settings import OwnServerSettings
from taxishare.testing.servers import watched_home
from tests import servers
from tests.certificates import write_certificates
from tests.cities import village
from tests.queries.test_crashes import PUBLIC_GRAPH
from tests.servers import census, cypher, sql

#: As variables of Neo4j's image.
HOSTED = yaml.load(Path(__file__).parents[1].joinpath("compose.yml").read_text(), yaml.BaseLoader)["x-hosted"]


@pytest.fixture(scope="module")
def processes(processes_home):
    """A home with the server's jars but not Browser's, as one of the first release has. Maven fails at first."""
    with watched_home() as home, pytest.MonkeyPatch.context() as patch, servers.at_home(home):
        write_certificates(home, "127.0.0.1")
        lines = [
            f"{servers.setting_name(name)}={value.replace('/certificates', str(home))}"
            for name, value in HOSTED.items()
        ]
        patch.setattr(neo4j_server, "_CONFIGURATION", neo4j_server._CONFIGURATION + "\n".join([*lines, ""]))
        Servers("processes").save(home)
        (home / "neo4j").mkdir()
        (home / "neo4j/lib").symlink_to(processes_home / "neo4j/lib")
        (home / "mvn").write_text("#!/bin/sh\necho Could not transfer artifact\nexit 1\n")
        (home / "mvn").chmod(0o755)
        with pytest.MonkeyPatch.context() as failing:
            failing.setenv("PATH", f"{home}{os.pathsep}{os.environ['PATH']}")
            assert control.up().browser_port == 0
        yield home


@pytest.fixture(scope="module")
def containers():
    with watched_home() as home, pytest.MonkeyPatch.context() as patch, servers.at_home(home):
        write_certificates(home, "127.0.0.1")
        project, files = yaml.safe_load(compose.COMPOSE_FILE.read_text()), ("public.crt", "private.key")
        # Copied in, since the engine may not see this machine's folders.
        project["configs"] = {name: {"content": (home / name).read_text()} for name in files}
        project["services"]["neo4j"]["configs"] = [{"source": n, "target": f"/certificates/{n}"} for n in files]
        project["services"]["neo4j"]["environment"] |= HOSTED
        (home / "compose.yml").write_text(yaml.safe_dump(project))
        Servers("docker").save(home)
        patch.setattr(compose, "COMPOSE_FILE", home / "compose.yml")
        control.up()
        patch.undo()
        yield home


@pytest.fixture
def hosted(request, turn_on_servers):
    """The servers' settings, and the folder of their certificates."""
    if given := servers.given("HOSTED_NEO4J"):
        return given, Path("/certificates")
    home = request.getfixturevalue("containers" if compose.docker_answers() else "processes")
    return Servers.load(home).settings, home


def emptied(found):
    sql(found, "DROP SCHEMA IF EXISTS taxishare CASCADE")
    with closing(Neo4j(found)) as graph:
        for row in graph.execute("MATCH (b:TaxishareBuild) RETURN b.build AS build"):
            for file in ("delete_relationships", "delete_nodes", "delete_build"):
                graph.run_in_batches(f"{file}.cypher", build=row["build"])
    return found


@pytest.fixture
def settings(hosted, monkeypatch):
    """Commands find them in the environment, as they would a hosted service's."""
    for name, value in servers.environment(hosted[0]).items():
        monkeypatch.setenv(name, value)
    return emptied(hosted[0])


def trip_sizes(settings, **changes):
    store = taxishare.Store(**vars(replace(settings, **changes)))
    store.run(village(), name="v")
    return list(store.query("trip_sizes")["size"])


@pytest.fixture
def home_with_tls(hosted, settings):
    """PostGIS offers TLS meanwhile. Under Compose, the other tests use that server too."""
    _, home = hosted
    for name, own in (("public.crt", "server.crt"), ("private.key", "server.key")):
        # The server writes it into its own data folder, wherever that is.
        lines = (home / name).read_text().splitlines()
        sql(settings, f"COPY (SELECT unnest(ARRAY{lines})) TO PROGRAM 'umask 077; cat > {own}'")
    sql(settings, "ALTER SYSTEM SET ssl = on")
    sql(settings, "SELECT pg_reload_conf(), pg_sleep(0.5)")
    yield home
    sql(settings, "ALTER SYSTEM RESET ssl")
    sql(settings, "SELECT pg_reload_conf(), pg_sleep(0.5)")


def test_tls_with_a_certificate_that_is_checked(home_with_tls, settings, monkeypatch):
    authority = home_with_tls / "authority.crt"
    secure = replace(
        settings,
        postgis_url=f"{settings.postgis_url}?sslmode=verify-full&sslrootcert={authority}",
        neo4j_url=settings.neo4j_url.replace("bolt:", "neo4j+s:"),
    )
    for scheme in ("neo4j+s:", "bolt+s:"):
        with pytest.raises(taxishare.DatabaseError, match="SSL_CERT_FILE"):
            trip_sizes(secure, neo4j_url=settings.neo4j_url.replace("bolt:", scheme))
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    assert trip_sizes(secure) == [1, 2, 3]
    assert sql(secure, "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()") == [{"ssl": True}]


@pytest.mark.parametrize("search_path", ["DEFAULT", "''"])
def test_postgis_in_another_schema_and_short_timeouts(settings, search_path):
    sql(settings, "DROP DATABASE IF EXISTS hosted")
    sql(settings, "CREATE DATABASE hosted")
    hosted = replace(settings, postgis_url=settings.postgis_url.removesuffix("taxishare") + "hosted")
    sql(hosted, 'CREATE SCHEMA "Our, extensions"; CREATE EXTENSION postgis SCHEMA "Our, extensions"')
    for setting in (f"search_path = {search_path}", "statement_timeout = 100", "idle_session_timeout = 100"):
        sql(settings, f"ALTER DATABASE hosted SET {setting}")
    assert trip_sizes(hosted) == [1, 2, 3]
    assert sql(hosted, "SELECT count(*) AS n, pg_sleep(0.2) FROM taxishare.routes")[0]["n"] == 6


def test_our_transactions_lift_neo4js_timeout(settings, caplog):
    """Read off the wire, since Neo4j cannot start with a timeout short enough to try."""
    with caplog.at_level(logging.DEBUG, logger="neo4j"):
        taxishare.run(village(), name="v")
        taxishare.Store().drop_scenario("v")
    begun = [
        message
        for message in caplog.messages
        if " C: BEGIN" in message or ("C: RUN" in message and "'bookmarks'" in message)
    ]
    assert len(begun) > 20 and [message for message in begun if "'tx_timeout': 0" not in message] == []


def test_choosing_the_neo4j_database(settings, cli, monkeypatch):
    url = settings.neo4j_url
    assert trip_sizes(settings, neo4j_database="rides") == trip_sizes(settings, neo4j_url=f"{url}/rides") == [1, 2, 3]
    for changes in ({"neo4j_url": f"{url}/neo4j"}, {"neo4j_url": f"{url}?database=neo4j"}, {"neo4j_database": "neo4j"}):
        with pytest.raises(taxishare.DatabaseError, match="has no database 'neo4j'"):
            trip_sizes(settings, **changes)
    with pytest.raises(taxishare.DatabaseError, match="different databases"):
        trip_sizes(settings, neo4j_url=f"{url}/neo4j", neo4j_database="rides")
    monkeypatch.setenv("TAXISHARE_NEO4J_DATABASE", "other")
    assert "has no database 'other'" in cli("db", "status", code=1).out


def test_a_scenario_too_large_to_publish_at_once(settings, monkeypatch):
    store, batched, real = taxishare.Store(), [], Neo4j.run_in_batches
    store.run(village(), name="s")
    # This server allows a transaction far less than any real heap does.
    for name in ("client.BATCH_ROWS", "contents.BATCH_ROWS", "contents.LINKED_ROWS", "plans.LINKED_ROWS"):
        monkeypatch.setattr(f"taxishare.queries.neo4j.{name}", 1000)

    def stop_once(graph, file, **parameters):
        real(graph, file, **parameters)
        batched.append(file)
        if batched[-1] == "show_nodes.cypher" and batched.count(file) == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Neo4j, "run_in_batches", stop_once)
    with pytest.raises(KeyboardInterrupt):
        store.run(taxishare.demo_city(20_000), name="s", solvers=["greedy"])
    with closing(Postgis(settings)) as other_command:
        assert other_command.try_lock("scenario 's'")
        with pytest.raises(taxishare.DatabaseError, match="only partly published"):
            store.query("trip_sizes")

    assert store.query("trip_sizes")["passengers"].sum() == 20_000
    (shown,), trips = cypher(settings, PUBLIC_GRAPH), store.plans()["trips"].sum()
    assert (shown["passengers"], shown["plans"], shown["trips"], shown["seats"]) == (20_000, 1, trips, 20_000)
    assert "Taxishare" not in census(settings)
    store.drop_scenario("s")
    assert not [kind for kind in census(settings) if "Taxishare" in kind and kind != "TaxishareSchema"]


def test_only_our_own_server_is_said_to_have_a_heap_setting(settings):
    greedy = "UNWIND range(1, 5000000) AS n WITH DISTINCT n RETURN count(n)"
    with pytest.raises(taxishare.DatabaseError, match=r"ran out of memory.*use a server with more memory") as hosted:
        taxishare.Store().cypher(greedy)
    assert "heap" not in str(hosted.value).partition("Select fewer days")[2].lower()
    with pytest.raises(taxishare.DatabaseError, match="TAXISHARE_NEO4J_HEAP"):
        cypher(OwnServerSettings(**vars(settings)), greedy)


def test_a_running_server_gains_browser_once_nobody_uses_it(processes, cli, monkeypatch):
    home, settings = processes, emptied(Servers.load(processes).settings)
    monkeypatch.setenv("TAXISHARE_HOME", str(home))
    taxishare.run(village(), name="kept")
    with monkeypatch.context() as failing:
        failing.setenv("PATH", f"{home}{os.pathsep}{os.environ['PATH']}")
        shown = cli("db", "up")
    assert "Going on without Browser" in shown.err and "http://" not in shown.out
    with closing(Postgis(settings)):
        shown = cli("db", "up")
    assert "Another command" in shown.err and "http://" not in shown.out
    address = re.search(r"http://127\.0\.0\.1:\S+", cli("db", "up").out)[0]
    with urlopen(address) as page:
        assert b"Neo4j Browser" in page.read()
    assert list(taxishare.Store().query("trip_sizes")["size"]) == [1, 2, 3]
