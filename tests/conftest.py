import ctypes
import os
import shutil
import sys
import tarfile
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

import taxishare
from taxishare.cli import main
from taxishare.model.support.workers import collect_garbage_seldom
from taxishare.queries.servers.compose import docker_answers
from taxishare.queries.servers.home import Servers
from taxishare.testing import home_of_this_run, use_emptied
from taxishare.testing.servers import running, wipe
from tests import engines, servers, wine

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
#: In this order, Neo4j is restarted as late as can be.
_RESTARTING = ("test_wheel.py", "test_hosted.py", "test_crashes.py", "test_services.py")

collect_ignore = wine.CANNOT_IMPORT if wine.IS_WINE else []

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    # The workers inherit this. They keep every core busy, and OpenMP's threads spin while they wait for one.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    collect_garbage_seldom()
    # Thousands of tests would each hand their memory back to the system, and the next would have to ask for it again.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None) if sys.platform == "linux" else None:
        mallopt(_M_TRIM_THRESHOLD, 512 << 20)
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)


def pytest_collection_modifyitems(items):
    """Each worker starts on one half of the list, and one that runs out takes from the end of the other's.

    A new Neo4j takes a minute in all to plan our queries. So one worker has the tests that start and stop servers, the
    other has all the rest that need any, and tests that need none fill up both halves.
    """

    def lane(item):
        if item.path.name in _RESTARTING:
            return "restarts"
        needs_servers = {"database", "servers_home", "processes_home"} & {*item.fixturenames}
        return "queries" if needs_servers or "databases" in item.name else "none"

    queries, restarts, rest = ([item for item in items if lane(item) == n] for n in ("queries", "restarts", "none"))
    restarts.sort(key=lambda item: (_RESTARTING.index(item.path.name), "[neo4j-" in item.name))
    half = max(len(items) // 2 - len(queries), 0)
    items[:] = [*queries, *rest[:half], *restarts, *rest[half:]]


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory, worker_id):
    """One for all workers of this run."""
    own = tmp_path_factory.getbasetemp()
    return own if worker_id == "master" else own.parent


@pytest.fixture(autouse=True)
def no_settings(monkeypatch, tmp_path):
    """No test sees the databases or the working folder of whoever runs it."""
    for name in ("POSTGIS_URL", "NEO4J_URL", "NEO4J_USER", "NEO4J_PASSWORD", "NEO4J_DATABASE", "DEBUG"):
        monkeypatch.delenv(f"TAXISHARE_{name}", raising=False)
    monkeypatch.setenv("TAXISHARE_HOME", str(tmp_path / "home"))
    # So that no mistake in a test can reach the public server.
    monkeypatch.setenv("TAXISHARE_OVERPASS_URL", "none://127.0.0.1/api")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("TAXISHARE_DATA"):
        pytest.skip("TAXISHARE_DATA is not set; CONTRIBUTING.md says what it holds")
    return Path(os.environ["TAXISHARE_DATA"])


@pytest.fixture(scope="session")
def cabspotting(data, shared_folder):
    folder = shared_folder / "unpacked"
    with FileLock(shared_folder / "unpacked.lock"):
        if not folder.exists():
            with tarfile.open(data / "cabspotting.tar.xz") as archive:
                # Debian 12's Python has no filters.
                archive.extraction_filter = getattr(tarfile, "data_filter", None)
                archive.extractall(shared_folder / "unpacking")
            (shared_folder / "unpacking").rename(folder)
    return folder / "cabspotting"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        servers.skip_or_fail("Chromium is not installed.")
    with sync_playwright() as playwright:
        # No name is looked up, so a page can reach nothing but loopback.
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-quic", only_loopback]
        )


@pytest.fixture(scope="session")
def native_servers():
    """For a test that needs PostGIS and Java on this machine."""
    if lacking := servers.lacking_for_processes():
        servers.skip_or_fail(lacking)


@contextmanager
def starting(shared_folder):
    """Each worker has servers of its own. They start in turn, since the first fetches Neo4j for both."""
    with FileLock(shared_folder / "servers.lock"), servers.quick():
        yield


@pytest.fixture(scope="session")
def processes_home(request, native_servers, shared_folder):
    with ExitStack() as stack:
        try:
            with starting(shared_folder):
                home = (
                    stack.enter_context(running("processes")) if docker_answers() else home_of_this_run(request.config)
                )
        except taxishare.DatabaseError as error:
            if "with Maven failed" not in str(error):
                raise
            servers.skip_or_fail(f"Maven cannot fetch Neo4j to run it as a plain process. {str(error)[:200]}")
        yield home


@pytest.fixture(scope="session")
def docker():
    if not docker_answers():
        pytest.skip("No Docker engine answers.")


@pytest.fixture(scope="session")
def servers_home(request, shared_folder):
    """That of the servers on which most tests run."""
    if servers.given():
        pytest.skip("These servers cannot be stopped or started from inside the tests' container. Use make test.")
    if not docker_answers():
        return request.getfixturevalue("processes_home")
    with starting(shared_folder):
        return home_of_this_run(request.config)


@contextmanager
def emptied(home):
    wipe(Servers.load(home).settings)
    with servers.at_home(home):
        yield home


@pytest.fixture
def own_home(servers_home):
    """Servers as `db up` runs them. A test that stops them starts them again."""
    with emptied(servers_home) as home:
        yield home


@pytest.fixture
def own_processes(processes_home):
    """The same, but never in Docker."""
    with emptied(processes_home) as home:
        yield home


@pytest.fixture
def turn_on_servers(shared_folder):
    """Servers that were given are the same for all workers."""
    with FileLock(shared_folder / "given.lock") if servers.given() else nullcontext():
        yield


@pytest.fixture
def database(request, turn_on_servers, monkeypatch):
    """The settings of two empty servers, which commands also find in the environment."""
    # Read each time, since a restart may move their ports.
    found = servers.given() or Servers.load(request.getfixturevalue("servers_home")).settings
    use_emptied(found, monkeypatch)
    return found


@pytest.fixture
def store(database):
    return taxishare.Store()


@pytest.fixture(params=["embedded", "databases"])
def engine(request):
    if request.param == "databases":
        request.getfixturevalue("database")
    return request.param


@pytest.fixture
def explore(engine):
    """A function from passengers and rules to this engine's edges and boarding orders."""
    search = engines.embedded if engine == "embedded" else partial(engines.databases, taxishare.Store())
    return lambda passengers, model="no-detour", **rules: search(passengers, taxishare.Rules(**rules), model)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and checks its exit code."""

    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert ended.value.code == code, err
        assert "Traceback" not in err and "Unexpected" not in err
        return SimpleNamespace(out=out, err=err)

    return run
