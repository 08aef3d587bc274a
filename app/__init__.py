"""Ride-pooling analysis: how few trips would carry the same people if taxis were shared, and what could a fleet do?

`run` answers the first question with plans, and `simulate` answers the second.

    rides = taxishare.read("rides.csv", timezone="Europe/Lisbon")
    result = taxishare.run(rides, taxishare.Rules(max_wait=300))
    result.measures

The names in `__all__` are the API, and keep working in later releases. Submodules are internal.
"""

import importlib

import lazy_loader

# The stub beside this file lists the names. Each is imported on first use, so that --help loads neither pandas nor
# Numba.
_find, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    return importlib.import_module("importlib.metadata").version(__name__) if name == "__version__" else _find(name)
