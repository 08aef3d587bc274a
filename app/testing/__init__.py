"""A pytest fixture for tests of your own queries, on real servers that are thrown away afterwards.

    from taxishare.testing import store

    def test_trips_carry_everyone(store):
        store.run(taxishare.demo_city(200), name="demo")
        assert store.query("trip_sizes")["passengers"].sum() == 200

It needs the extra `testing`. This module may also be named in `pytest_plugins`.
"""

from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

import pytest

from taxishare.queries.servers.compose import docker_answers
from taxishare.queries.servers.home import Servers
from taxishare.queries.settings import ServerSettings
from taxishare.store import Store
from taxishare.testing.servers import running, wipe

__all__ = ["store"]

_HOME = pytest.StashKey[Path]()


@pytest.fixture
def store(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> Store:
    """An empty `Store`. For this test, `taxishare.run` and the commands use it too, and never your own databases."""
    servers = Servers.load(home_of_this_run(request.config))
    assert servers is not None
    use_emptied(servers.settings, monkeypatch)
    return Store()


def home_of_this_run(config: pytest.Config) -> Path:
    """The servers start when they are first needed. They are no fixture, so that `store` can be imported alone."""
    if _HOME not in config.stash:
        stack = ExitStack()
        config.add_cleanup(stack.close)
        config.stash[_HOME] = stack.enter_context(running("docker" if docker_answers() else "processes"))
    return config.stash[_HOME]


def use_emptied(settings: ServerSettings, monkeypatch: pytest.MonkeyPatch) -> None:
    wipe(settings)
    for name, value in asdict(settings).items():
        monkeypatch.setenv(f"TAXISHARE_{name.upper()}", value)
