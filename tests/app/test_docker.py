"""What can be shown of the Docker paths with no Docker engine: a stand-in notes what it is asked, and runs nothing."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import unquote

import docker.errors
import pytest
import yaml

from taxishare.services.compose import COMPOSE_FILE, Compose
from taxishare.services.home import Servers, home_folder
from taxishare.services.neo4j_server import BROWSER_POLICY
from taxishare.services.processes import free_ports
from tests import servers

STAND_IN = """
import json, os, sys
from pathlib import Path

folder, words = Path(__file__).parent, sys.argv[1:]
state = json.loads((folder / "state.json").read_text())
with (folder / "calls.jsonl").open("a") as calls:
    print(json.dumps({"words": words, "heap": os.environ.get("TAXISHARE_NEO4J_HEAP")}), file=calls)
if words == ["compose", "version"]:
    print("Docker Compose version v2")
elif state.get("is_stopped"):
    sys.exit("Cannot connect to the Docker daemon")
elif words[0] == "info":
    print("WARNING: No swap limit support", file=sys.stderr)
    print(3 << 30)
elif words[0] == "volume":
    print(*state.get("volumes", []), sep="\\n")
elif "ps" in words:
    print(*state.get("running", []), sep="\\n")
elif "logs" in words:
    print(f"{words[-1]}-1 | Invalid memory configuration for neo4j/{os.environ['TAXISHARE_NEO4J_PASSWORD']}")
elif "up" in words and state.get("fails"):
    sys.exit("container neo4j-1 exited (3)")
"""


class StandIn:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        (folder / "docker").write_text(f"#!{sys.executable} -S{STAND_IN}")
        (folder / "docker").chmod(0o755)
        self.become()

    def become(self, **state):
        (self.folder / "state.json").write_text(json.dumps(state))

    def last(self, word):
        calls = map(json.loads, (self.folder / "calls.jsonl").read_text().splitlines())
        return [call for call in calls if word in call["words"]][-1]


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """The only command on the path."""
    found = StandIn(tmp_path / "bin")
    monkeypatch.setenv("PATH", str(found.folder))
    monkeypatch.delenv("TAXISHARE_NEO4J_HEAP", raising=False)
    return found


@pytest.fixture
def released_home(stand_in):
    """As the first release left it after `db up` with Docker."""
    home_folder().mkdir()
    record = {"runner": "docker", "started": True, "postgis_password": "a" * 32, "neo4j_password": "b" * 32}
    ports = dict(zip(("postgis_port", "neo4j_port", "browser_port"), free_ports(0, 0, 0), strict=True))
    (home_folder() / "servers.json").write_text(json.dumps(record | ports))
    return home_folder()


def test_a_failed_start_shows_the_containers_log_and_the_heap_fits_dockers_memory(stand_in, cli):
    stand_in.become(fails=True, running=["postgis"])
    shown = cli("db", "up", code=1).err
    assert "From the log of neo4j:\nneo4j-1 | Invalid memory configuration for neo4j/***" in shown
    assert "log of postgis" not in shown and "--no-docker" in shown
    assert stand_in.last("up")["heap"] == "1024m"


@pytest.mark.parametrize("is_stopped", [False, True])
def test_a_first_start_that_failed_does_not_settle_the_runner(stand_in, cli, is_stopped):
    stand_in.become(fails=True)
    cli("db", "up", code=1)
    assert Servers.load(home_folder()).runner == "docker"
    stand_in.become(is_stopped=is_stopped)
    # Plain processes are tried, and get no further than this, since neither Java nor Maven is on the path.
    assert "sudo apt-get install" in cli("db", "up", *[] if is_stopped else ["--no-docker"], code=1).err
    assert is_stopped or stand_in.last("down")["words"][2] == stand_in.last("up")["words"][2]


def test_new_passwords_never_meet_old_volumes(stand_in, released_home, cli):
    Compose(released_home, Servers.load(released_home)).up()
    old_project = stand_in.last("up")["words"][2]
    assert old_project == "taxishare-" + hashlib.sha256(bytes(released_home)).hexdigest()[:8]
    shutil.rmtree(released_home)
    stand_in.become(fails=True, volumes=[f"{old_project}_neo4j"])
    assert f"still has the volumes {old_project}_neo4j" in cli("db", "up", code=1).err
    assert stand_in.last("up")["words"][2] != old_project


@pytest.mark.parametrize("is_stopped", [False, True])
def test_after_a_reboot_the_status_points_to_db_up(stand_in, released_home, cli, is_stopped):
    stand_in.become(is_stopped=is_stopped)
    shown = cli("db", "status", code=1).out
    assert shown.count("Start it with: taxishare db up") == 2 and ("Docker" in shown) == is_stopped


def test_with_docker_stopped(stand_in, released_home, cli):
    stand_in.become(is_stopped=True)
    assert "Start Docker" in cli("db", "up", code=1).err
    assert "is in Docker" in cli("db", "up", "--no-docker", code=1).err
    assert "Stopped" in cli("db", "down").out
    assert (Servers.load(released_home).started, Servers.load(released_home).runner) == (False, "docker")


@pytest.mark.parametrize("is_stopped", [False, True])
def test_the_tests_need_nothing_installed_where_docker_answers(stand_in, is_stopped):
    stand_in.become(is_stopped=is_stopped)
    script = Path(__file__).parents[2] / "scripts/prerequisites.sh"
    done = subprocess.run(["/bin/sh", script], capture_output=True, text=True, check=False)
    assert (done.returncode, "skipped" in done.stdout) == (is_stopped, not is_stopped)
    with pytest.raises(pytest.fail.Exception if is_stopped else pytest.skip.Exception, match="not installed"):
        servers.skip_or_fail(servers.lacking_for_processes())


def test_what_testcontainers_asks_of_the_engine(monkeypatch):
    asked = []

    class Engine(BaseHTTPRequestHandler):
        """Agrees to everything but creating a container."""

        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            asked.append((unquote(self.path), json.loads(body or "null")))
            self.send_response(500 if "/containers/create" in self.path else 200)
            self.end_headers()
            self.wfile.write(b'{"ApiVersion": "1.47", "Id": "0", "message": ""}')

        do_GET = do_POST = answer

    with HTTPServer(("127.0.0.1", 0), Engine) as engine:
        threading.Thread(target=engine.serve_forever, daemon=True).start()
        address = f"tcp://127.0.0.1:{engine.server_port}"
        monkeypatch.setenv("DOCKER_HOST", address)
        monkeypatch.setenv("DOCKER_CONFIG", str(Path.cwd()))
        monkeypatch.setattr("testcontainers.core.docker_client.get_docker_host", lambda: address)
        try:
            with pytest.raises(docker.errors.APIError), servers.containers():
                pass
        finally:
            engine.shutdown()
    (pull, _), (create, container) = (call for call in asked if "/create" in call[0])
    assert "postgis" in pull and "platform=linux/amd64" in pull and "platform=linux/amd64" in create
    assert container["HostConfig"]["PortBindings"] == {"5432/tcp": [{"HostIp": "127.0.0.1", "HostPort": ""}]}


def test_the_compose_file():
    assert COMPOSE_FILE.read_text() == (Path(__file__).parents[2] / "docker-compose.yml").read_text()
    for service in yaml.safe_load(COMPOSE_FILE.read_text())["services"].values():
        assert any(character.isdigit() for character in service["image"].partition(":")[2])
        assert service["healthcheck"] and service["volumes"]
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])


def test_neo4j_knows_every_setting_of_the_compose_file(database):
    """It will not start with one that it does not."""
    given = yaml.safe_load(COMPOSE_FILE.read_text())["services"]["neo4j"]["environment"]
    names = {name.removeprefix("NEO4J_").replace("_", ".").replace("..", "_") for name in given} - {"AUTH"}
    assert names <= {row["name"] for row in servers.cypher(database, "SHOW SETTINGS YIELD name")}
    assert BROWSER_POLICY in given.values()


def test_compose_accepts_the_file():
    for compose in (["docker", "compose"], ["docker-compose"]):
        if (
            shutil.which(compose[0])
            and not subprocess.run([*compose, "version"], capture_output=True, check=False).returncode
        ):
            passwords = {"TAXISHARE_POSTGIS_PASSWORD": "a", "TAXISHARE_NEO4J_PASSWORD": "b"}
            done = subprocess.run(
                [*compose, "-f", COMPOSE_FILE, "config"], env=os.environ | passwords, capture_output=True, check=False
            )
            assert done.returncode == 0, done.stderr
            return
    pytest.skip("Docker Compose is not installed")
