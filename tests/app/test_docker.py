"""`db up` with Docker, and the Compose files. Most of these need a real engine, and are skipped without one."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import time

import pytest
import yaml

import taxishare
from taxishare.queries.servers.compose import COMPOSE_FILE, Compose
from taxishare.queries.servers.home import Servers, home_folder
from taxishare.queries.servers.neo4j_server import BROWSER_POLICY, heap_size
from taxishare.queries.servers.processes import free_ports
from taxishare.testing.servers import watched_home
from tests import servers
from tests.cities import village
from tests.servers import ROOT

PASSWORDS = {"TAXISHARE_POSTGIS_PASSWORD": "our-own-first", "TAXISHARE_NEO4J_PASSWORD": "our-own-second"}


def ask(*words, **options):
    return subprocess.run(["docker", *words], capture_output=True, text=True, check=True, **options).stdout


def project_of(home):
    return Compose(home, Servers.load(home))._project


def containers_and_volumes(project):
    label = f"label=com.docker.compose.project={project}"
    return [ask(*kind, "--quiet", "--filter", label).split() for kind in (["ps", "--all"], ["volume", "ls"])]


def released_record(home):
    """As the first release left it after `db up` with Docker."""
    home.mkdir(exist_ok=True)
    record = {"runner": "docker", "started": True, "postgis_password": "a" * 32, "neo4j_password": "b" * 32}
    ports = dict(zip(("postgis_port", "neo4j_port", "browser_port"), free_ports(0, 0, 0), strict=True))
    (home / "servers.json").write_text(json.dumps(record | ports))
    return home


@pytest.fixture
def new_home(docker):
    with watched_home() as home, servers.at_home(home):
        yield home


@pytest.fixture
def docker_stopped(monkeypatch, tmp_path):
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path.as_posix()}/no.sock")
    monkeypatch.delenv("DOCKER_CONTEXT", raising=False)


def test_the_containers_are_private_and_leave_no_volume_behind(docker, own_home, cli):
    taxishare.run(village(), name="kept")
    containers, volumes = containers_and_volumes(project_of(own_home))
    assert len(containers) == 2
    for container in json.loads(ask("inspect", *containers)):
        # A volume without a name of ours would be made anew by each start.
        assert {mount["Name"] for mount in container["Mounts"]} <= set(volumes)
        bindings = (container["HostConfig"]["PortBindings"] or {}).values()
        assert {binding["HostIp"] for port in bindings for binding in port} <= {"127.0.0.1"}
    try:
        cli("db", "down")
        assert containers_and_volumes(project_of(own_home)) == [[], volumes]
    finally:
        cli("db", "up")
    assert list(taxishare.Store().query("trip_sizes", scenario="kept")["size"]) == [1, 2, 3]


def test_a_failed_first_start_shows_its_log_and_does_not_settle_the_runner(new_home, cli, monkeypatch, tmp_path):
    older = f"{project_of(released_record(new_home))}_neo4j"
    (new_home / "servers.json").unlink()
    ask("volume", "create", older)
    monkeypatch.setenv("TAXISHARE_NEO4J_HEAP", "1m")
    try:
        shown, failed = cli("db", "up", code=1).err, Servers.load(new_home)
    finally:
        ask("volume", "rm", older)
    assert "From the log of neo4j" in shown and "log of postgis" not in shown and "--no-docker" in shown
    assert failed.runner == "docker" and failed.neo4j_password not in shown
    # New passwords never meet old volumes.
    assert f"still has the volumes {older}" in shown and older not in containers_and_volumes(project_of(new_home))[1]

    # Plain processes are tried, and get no further than this, since neither Java nor Maven is on the path.
    (tmp_path / "docker").symlink_to(shutil.which("docker"))
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        assert "install" in cli("db", "up", "--no-docker", code=1).err.lower()
    assert containers_and_volumes(project_of(new_home))[0] == []


def test_after_a_reboot_the_status_points_to_db_up(new_home, cli):
    released_record(new_home)
    shown = cli("db", "status", code=1).out
    assert shown.count("Its container is not running. Start it with: taxishare db up") == 2


def test_killed_tests_leave_no_container_behind(docker):
    script = "from taxishare.testing.servers import running\n"
    script += "with running('docker') as home: print(home, flush=True); input()"
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, **streams) as tests:
        home = ROOT / tests.stdout.readline().strip()
        project = project_of(home)
        assert [len(found) for found in containers_and_volumes(project)] == [2, 3]
        tests.kill()
    for _ in range(1200):
        if not home.exists():
            break
        time.sleep(0.1)
    assert containers_and_volumes(project) == [[], []]


def test_a_released_home_keeps_its_project_and_so_its_volumes():
    home = released_record(home_folder())
    assert project_of(home) == "taxishare-" + hashlib.sha256(bytes(home)).hexdigest()[:8]


def test_the_heap_fits_a_small_virtual_machine(monkeypatch):
    monkeypatch.delenv("TAXISHARE_NEO4J_HEAP", raising=False)
    assert (heap_size(3 << 30), heap_size(64 << 30)) == ("1024m", "4096m")


def test_with_docker_stopped(docker_stopped, cli):
    home = released_record(home_folder())
    assert cli("db", "status", code=1).out.count("Docker, which must be started first") == 2
    assert "Start Docker" in cli("db", "up", code=1).err
    assert "is in Docker" in cli("db", "up", "--no-docker", code=1).err
    assert "Stopped" in cli("db", "down").out
    assert (Servers.load(home).started, Servers.load(home).runner) == (False, "docker")


@pytest.mark.skipif(sys.platform == "win32", reason="The script is for a Unix shell.")
@pytest.mark.parametrize("engine_is", ["docker", "docker_stopped"])
def test_the_tests_need_nothing_installed_where_docker_answers(request, engine_is, tmp_path):
    request.getfixturevalue(engine_is)
    if shutil.which("docker"):
        (tmp_path / "docker").symlink_to(shutil.which("docker"))
    command, environment = ["/bin/sh", ROOT / "scripts/prerequisites.sh"], os.environ | {"PATH": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, "skipped" in done.stdout) == ((0, True) if engine_is == "docker" else (1, False))


def test_the_compose_files_name_the_same_pinned_images():
    ours, at_root = (yaml.safe_load(path.read_text())["services"] for path in (COMPOSE_FILE, ROOT / COMPOSE_FILE.name))
    for name, service in ours.items():
        assert any(character.isdigit() for character in service["image"].partition(":")[2])
        assert service["image"] == at_root[name]["image"] and service["healthcheck"] and service["volumes"]
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])


def test_neo4j_knows_every_setting_of_the_compose_file(database):
    """It will not start with one that it does not."""
    given = yaml.safe_load(COMPOSE_FILE.read_text())["services"]["neo4j"]["environment"]
    names = set(map(servers.setting_name, given)) - {"AUTH"}
    assert names <= {row["name"] for row in servers.cypher(database, "SHOW SETTINGS YIELD name")}
    assert BROWSER_POLICY in given.values()


def services(*words, **variables):
    environment = {name: value for name, value in os.environ.items() if name not in PASSWORDS} | variables
    shown = ask("compose", "--env-file", os.devnull, *words, "config", "--format", "json", cwd=ROOT, env=environment)
    return json.loads(shown)["services"]


def test_with_both_passwords_compose_starts_only_the_servers(docker):
    found = services(**PASSWORDS)
    assert found.keys() == {"postgis", "neo4j"}
    postgis, neo4j = found["postgis"]["environment"], found["neo4j"]["environment"]
    assert (postgis["POSTGRES_PASSWORD"], neo4j["NEO4J_AUTH"]) == ("our-own-first", "neo4j/our-own-second")
    assert "POSTGRES_PASSWORD_FILE" not in postgis and "NEO4J_AUTH_FILE" not in neo4j


def test_no_fixed_password_guards_a_published_port(docker):
    assert services().keys() == {"postgis", "neo4j", "passwords"}
    published = {name: found["environment"] for name, found in services("--profile", "*").items() if found.get("ports")}
    assert published.keys() == {"postgis", "neo4j"}
    assert (published["postgis"]["POSTGRES_PASSWORD"], published["neo4j"]["NEO4J_AUTH"]) == ("", "")
    assert published["postgis"]["POSTGRES_PASSWORD_FILE"] and published["neo4j"]["NEO4J_AUTH_FILE"]
