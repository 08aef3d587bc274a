"""Run as a script: do one thing to the store, and die by SIGKILL at the start or in the middle of a stage."""

import os
import signal
import sys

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

if __name__ == "__main__":
    action, fatal_stage, moment = sys.argv[1:]

    def die(stage, fraction, _):
        if stage == fatal_stage and (fraction > 0) == (moment == "middle"):
            os.kill(os.getpid(), signal.SIGKILL)

    ACTIONS[action](taxishare.Store(), die)
