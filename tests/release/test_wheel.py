"""The package as users get it: in a new environment, away from the checkout, and read-only."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numba
import pytest
from numba.core.caching import UserWideCacheLocator

from taxishare import __file__ as taxishare_file
from taxishare.queries.servers.compose import docker_answers
from taxishare.queries.servers.home import Servers, is_root
from taxishare.testing.servers import reachable_folder
from tests import servers
from tests.servers import QUICK_JAVA

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


@pytest.fixture(scope="module")
def folder():
    """Holds a git repository of the working tree, and the wheel built from it by way of the sdist."""
    if not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("This needs git, and a checkout.")
    with reachable_folder() as folder:
        for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
            if (ROOT / name).exists():
                (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, folder / "source" / name, follow_symlinks=False)
        author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
        for words in (["init"], ["add", "."], [*author, "commit", "--message", "Test"]):
            run("git", *words, cwd=folder / "source")
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, folder / "source")
        yield folder


def test_installing_from_a_git_url_gives_the_wheels_files(folder):
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-compile"]
    run(*pip, "--target", folder / "from-git", f"git+{(folder / 'source').as_uri()}")
    installed = {
        p.relative_to(folder / "from-git").as_posix(): p.read_bytes()
        for p in (folder / "from-git/taxishare").rglob("*.*")
    }
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        assert installed == {name: wheel.read(name) for name in wheel.namelist() if ".dist-info/" not in name}
    assert {
        "taxishare/queries/servers/docker-compose.yml",
        "taxishare/queries/servers/in-container.yml",
        "taxishare/py.typed",
        "taxishare/__init__.pyi",
        "taxishare/options/keywords.pyi",
        "taxishare/queries/sql/no-detour/candidates.sql",
    } <= installed.keys()


def test_no_file_is_a_link(folder):
    """A checkout on Windows would turn it into a file that holds the link's target."""
    assert [path for path in (folder / "source").rglob("*") if path.is_symlink()] == []


def ordinary_user():
    """As root, how to run this Python as nobody, who may not be let into root's own."""
    if not is_root():
        return sys.executable, {}
    nobody = {"user": 65534, "group": 65534, "extra_groups": []}
    for python in (Path(sys.executable).resolve(), Path("/usr/bin/python{}.{}".format(*sys.version_info))):
        if python.exists() and all(parent.stat().st_mode & 1 for parent in python.parents):
            return python, nobody
    return pytest.fail("No Python of this version can be run by an ordinary user.")


def lend_kernels(site, home, but_for):
    """Give the user our compiled kernels, `but_for` those of one module, since compiling them all takes a minute."""
    ours = Path(taxishare_file).parent
    for folder in (path.parent for path in ours.rglob("__init__.py")):
        theirs = site / "taxishare" / folder.relative_to(ours)
        here, there = (UserWideCacheLocator.get_suitable_cache_subpath(path / "any.py") for path in (folder, theirs))
        cache = Path(numba.config.CACHE_DIR, here) if numba.config.CACHE_DIR else folder / "__pycache__"
        (target := home / ".cache/numba" / there).mkdir(parents=True)
        for path in set(cache.glob("*.nbc")) - set(cache.glob(f"{but_for}.*")):
            shutil.copy(path, target)
    return set(home.rglob("*.nbc"))


@pytest.mark.skipif(sys.platform == "win32", reason="It sets Unix owners and modes.")
def test_an_ordinary_user_runs_both_engines_from_a_read_only_install(folder, request):
    # An ordinary user may not be let into Docker, and is then given the tests' own servers.
    in_docker = docker_answers()
    given = request.getfixturevalue("database" if in_docker else "native_servers")
    site, home, examples = folder / "site", folder / "user", folder / "source/examples"
    pip = [sys.executable, "-m", "pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt"]
    run(*pip, "--target", site, next(folder.glob("*.whl")))
    python, user = ordinary_user()
    home.mkdir()
    Servers("processes").save(home)
    lent = lend_kernels(site, home, but_for="greedy")
    if user:
        run("chown", "-R", f"{user['user']}:{user['group']}", home)
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("TAXISHARE", "XDG", "NUMBA"))
    }
    environment |= {"HOME": home, "PYTHONPATH": site, "TAXISHARE_HOME": home, "TAXISHARE_NEO4J_HEAP": "1g"}
    environment |= {"MAVEN_OPTS": f"-Duser.home={home}", "PYTHONPYCACHEPREFIX": home / "bytecode", **QUICK_JAVA}

    environment |= servers.environment(given) if in_docker else {}

    def taxishare(*arguments):
        # -S leaves out this environment's packages, so only the wheel's own dependencies are there.
        return run(python, "-S", "-m", "taxishare", *arguments, cwd=home, env=environment, **user)

    def summary(*arguments):
        return json.loads(taxishare(*arguments, "--hours", "8-9", "--json"))

    run("chmod", "-R", "a-w", site)
    try:
        taxishare("db", "status" if in_docker else "up")
        embedded, stored = (summary("demo", "--engine", name) for name in ("embedded", "auto"))
        assert (stored["engine"], stored["plans"]) == ("databases", embedded["plans"])
        assert "passengers" in taxishare("query", "trip_sizes")
        assert (home / "taxishare-out/report.html").stat().st_size > 4e6
        pairs = summary("demo", "--solver", f"{examples}/best_pairs.py:best_pairs")
        assert embedded["plans"]["optimal"]["trips"] <= pairs["plans"]["best_pairs"]["trips"] < pairs["passengers"]
        policy = f"{examples}/nearest_taxi.py:nearest_taxi"
        fleet = summary("simulate", "--demo", "--policy", policy)
        assert fleet["served"] > fleet["baseline"]["served"] > 0
        assert not list((site / "taxishare").rglob("__pycache__"))
        compiled = {path.name.partition(".")[0] for path in set(home.rglob("*.nbc")) - lent}
        assert "greedy" in compiled, "Kernels are cached in the user's own folder."
    finally:
        taxishare("db", "down")
        run("chmod", "-R", "u+w", site)
