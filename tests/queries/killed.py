"""A process that does one thing to the store, and dies by SIGKILL at the start or in the middle of a stage."""

import multiprocessing
import os
import signal
import sys
from unittest import mock

import pytest

import taxishare
from tests.cities import random_city
from tests.towns import random_town

ACTIONS = {
    "run": lambda store, progress: store.run(random_city(1, 30), name="s", progress=progress),
    "load": lambda store, progress: store.load(random_city(1, 30), name="s", progress=progress),
    "graph": lambda store, progress: store.graph("s", taxishare.Rules(radius=1), progress=progress),
    "solve": lambda store, progress: store.solve("s", max_trip_size=2, progress=progress),
    "simulate": lambda _, progress: taxishare.simulate(random_town(1, 30)[0], fleet=3, name="s", progress=progress),
}


def kill_during(action, stage, moment):
    """Do one of `ACTIONS` in a process that is killed at the "start" or in the "middle" of `stage`."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        pytest.skip("This system has neither fork nor SIGKILL.")
    # Loading takes longer than the work, so it is done once, in a process that the doomed ones are forked from.
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["tests.queries.loaded"])
    process = processes.Process(target=_act_and_die, args=(action, stage, moment, dict(os.environ)))
    # That process starts elsewhere, and is not told where this one finds its modules.
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
        process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL


def _act_and_die(action, fatal_stage, moment, environment):
    def die(stage, fraction, _):
        if stage == fatal_stage and (fraction > 0) == (moment == "middle"):
            os.kill(os.getpid(), signal.SIGKILL)

    os.environ.update(environment)
    ACTIONS[action](taxishare.Store(), die)
