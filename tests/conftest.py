import os
import shutil
import tarfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

import taxishare
from taxishare.cli import main
from taxishare.services.compose import docker_answers
from taxishare.services.home import Servers
from tests import engines, servers

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Two tests take minutes. Each worker starts on one half of the list, so each gets one of them first, not last."""
    tutorial, wheel = ([item for item in items if item.path.name == name] for name in ("test_docs.py", "test_wheel.py"))
    rest = [item for item in items if item not in tutorial + wheel]
    half = max(len(items) // 2 - len(tutorial), 0)
    items[:] = [*tutorial, *rest[:half], *wheel, *rest[half:]]


@pytest.fixture(autouse=True)
def no_settings(monkeypatch, tmp_path):
    """No test sees the databases or the working folder of whoever runs it."""
    for name in ("POSTGIS_URL", "NEO4J_URL", "NEO4J_USER", "NEO4J_PASSWORD", "NEO4J_DATABASE", "DEBUG"):
        monkeypatch.delenv(f"TAXISHARE_{name}", raising=False)
    monkeypatch.setenv("TAXISHARE_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    if "TAXISHARE_DATA" not in os.environ:
        pytest.skip("TAXISHARE_DATA is not set; CONTRIBUTING.md says what it holds")
    return Path(os.environ["TAXISHARE_DATA"])


@pytest.fixture(scope="session")
def cabspotting(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked")
    with tarfile.open(data / "cabspotting.tar.xz") as archive:
        archive.extractall(folder, filter="data")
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


@pytest.fixture(scope="session")
def processes_home(native_servers, tmp_path_factory):
    """Each worker has servers of its own. They start in turn, since the first fetches Neo4j for both."""
    with ExitStack() as stack:
        with FileLock(tmp_path_factory.getbasetemp().parent / "servers.lock"):
            home = stack.enter_context(servers.plain_processes())
        yield home


@pytest.fixture
def own_home(processes_home):
    """Servers as `db up` runs them without Docker. A test that stops them starts them again."""
    servers.wipe(Servers.load(processes_home).settings)
    with servers.at_home(processes_home):
        yield processes_home


@pytest.fixture(scope="session")
def running_servers(request):
    """A function that gives their settings, since a restart may move their ports."""
    if docker_answers():
        with servers.containers() as found:
            yield lambda: found
    else:
        home = request.getfixturevalue("processes_home")
        yield lambda: Servers.load(home).settings


@pytest.fixture
def database(running_servers, monkeypatch):
    """The settings of two empty servers, which commands also find in the environment."""
    found = running_servers()
    servers.wipe(found)
    for name, value in servers.environment(found).items():
        monkeypatch.setenv(name, value)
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
