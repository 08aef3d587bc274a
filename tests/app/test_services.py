"""db up, down and status, with plain processes."""

import json
import shutil
import socket
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

import taxishare
from taxishare.queries.servers.home import Servers, find_settings
from taxishare.queries.servers.neo4j_server import Neo4jServer
from taxishare.queries.servers.postgres import Postgres
from taxishare.queries.servers.processes import free_port
from taxishare.queries.settings import ServerSettings
from tests.cities import village
from tests.servers import cypher


def test_the_servers_are_private(own_processes):
    servers = Servers.load(own_processes)
    assert (own_processes / "servers.json").stat().st_mode & 0o777 == 0o600
    for server, ports in ((Postgres(own_processes), 1), (Neo4jServer(own_processes), 2)):
        process = server.process()
        listening = [c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN]
        assert [ip.removeprefix("::ffff:") for ip in listening] == ["127.0.0.1"] * ports
        shown = " ".join(process.cmdline()) + server.log.read_text()
        assert servers.postgis_password not in shown and servers.neo4j_password not in shown
    names = ["dbms.usage_report.enabled", "client.allow_telemetry"]
    rows = cypher(servers.settings, "SHOW SETTINGS YIELD name, value WHERE name IN $names RETURN value", names=names)
    assert rows == [{"value": "false"}] * 2


def test_up_twice_down_and_up_after_a_reboot(own_processes, cli):
    assert taxishare.run(village(), name="kept").engine == "databases"
    pids = [server(own_processes).process().pid for server in (Postgres, Neo4jServer)]
    before = Servers.load(own_processes)
    shown = cli("db", "up").out + cli("db", "status").out
    assert pids == [server(own_processes).process().pid for server in (Postgres, Neo4jServer)]
    assert before.postgis_password not in shown and before.neo4j_password not in shown

    cli("db", "down")
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        try:
            assert "taxishare db up" in cli("db", "status", code=1).out
            assert taxishare.run(village()).engine == "embedded"
            # After a reboot the old pid is someone else's, and so are the ports.
            (own_processes / "postgres/data/postmaster.pid").write_text(f"{bystander.pid}\n")
            cli("db", "down")
            with (
                socket.create_server(("127.0.0.1", before.postgis_port)),
                socket.create_server(("127.0.0.1", before.neo4j_port)),
            ):
                cli("db", "up")
        finally:
            cli("db", "up")
        assert bystander.poll() is None
        bystander.communicate(b"\n")
    after = Servers.load(own_processes)
    assert after.postgis_port != before.postgis_port and after.neo4j_port != before.neo4j_port
    assert list(taxishare.Store().query("trip_sizes", scenario="kept")["size"]) == [1, 2, 3]


def test_servers_that_were_started_must_answer(cli, tmp_path):
    (tmp_path / "home").mkdir()
    Servers("processes", started=True, postgis_port=free_port(), neo4j_port=free_port()).save(tmp_path / "home")
    assert "does not answer" in cli("demo", "--engine", "auto", code=1).err
    assert "Not running" in json.loads(cli("db", "status", "--json", code=1).out)["neo4j"]["detail"]


def test_without_servers(cli):
    assert "taxishare db up" in cli("list", code=1).err
    assert "Not set up" in cli("db", "status", code=1).out
    assert "Nothing to stop" in cli("db", "down").out


def test_a_missing_prerequisite_comes_with_its_command(native_servers, cli, monkeypatch, tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/java").symlink_to(shutil.which("java"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    assert "sudo apt-get install maven" in cli("db", "up", code=1).err


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_off_linux_the_advice_is_docker_desktop(cli, monkeypatch, tmp_path, platform):
    monkeypatch.setenv("PATH", str(tmp_path))
    for module in ("control", "processes"):
        monkeypatch.setattr(f"taxishare.queries.servers.{module}.sys", SimpleNamespace(platform=platform))
    shown = cli("db", "up", code=1).err
    assert "Install Docker Desktop" in shown and "apt-get" not in shown


def test_our_password_goes_to_no_other_server(monkeypatch, tmp_path):
    (tmp_path / "home").mkdir()
    Servers("processes", started=True).save(tmp_path / "home")
    monkeypatch.setenv("TAXISHARE_NEO4J_URL", "bolt://127.0.0.1:1")
    assert find_settings().neo4j_password == "" and "HEAP" not in find_settings().more_memory
    monkeypatch.delenv("TAXISHARE_NEO4J_URL")
    assert "TAXISHARE_NEO4J_HEAP" in find_settings().more_memory


@pytest.mark.parametrize(
    ("url", "echo"),
    [
        ("postgresql://me:hun@ter/two@host/db", "no such host: ter"),
        ("postgresql://me:hun%40ter@host/db", "wrong: hun@ter"),
        ("postgresql://host/db?password=hunter", "wrong: hunter"),
    ],
)
def test_passwords_are_cut_from_messages(url, echo):
    shown = ServerSettings(postgis_url=url, neo4j_url="bolt://host").redact(f"{url} {echo}")
    assert "hun" not in shown and "ter" not in shown and "host/db" in shown
