"""Public names and kernels say what their arguments are."""

import importlib
import inspect
import re

import grimp
from numba.core.dispatcher import Dispatcher as Kernel

import taxishare

#: What docs/api.md promises of `Passengers`. Its other members are internal.
PASSENGERS_METHODS = ("to_frame", "select", "calls")


def unexplained(function, docstring):
    words = set(re.findall(r"\w+", docstring or ""))
    return [name for name in inspect.signature(function).parameters if name not in words and name != "self"]


def public_callables():
    for name in taxishare.__all__:
        thing = getattr(taxishare, name)
        assert thing.__doc__, name
        if thing is taxishare.Passengers:
            yield from (getattr(thing, method) for method in PASSENGERS_METHODS)
        elif not inspect.isclass(thing):
            yield thing
        elif not issubclass(thing, Exception):
            yield from [] if thing in (taxishare.Result, taxishare.Simulation) else [thing]
            methods = (getattr(thing, member) for member in vars(thing) if not member.startswith("_"))
            yield from filter(inspect.isfunction, methods)


def test_every_public_name_gives_its_arguments():
    gaps = {f.__qualname__: unexplained(f, f.__doc__) if f.__doc__ else "no docstring" for f in public_callables()}
    assert len(gaps) > 35 and {name: gap for name, gap in gaps.items() if gap} == {}


def test_every_kernel_gives_its_arguments():
    names = grimp.build_graph("taxishare", cache_dir=None).modules - {"taxishare.__main__"}
    things = (thing for name in names for thing in vars(importlib.import_module(name)).values())
    kernels = {thing.py_func for thing in things if isinstance(thing, Kernel)}
    gaps = {f"{kernel.__module__}.{kernel.__name__}": unexplained(kernel, kernel.__doc__) for kernel in kernels}
    assert len(gaps) > 60 and {name: gap for name, gap in gaps.items() if gap} == {}
