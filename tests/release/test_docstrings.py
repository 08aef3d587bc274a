"""The public API says what its arguments are."""

import inspect
import re

import taxishare
from scripts.reference import PASSENGERS_MEMBERS


def unexplained(function, docstring):
    function = function.__init__ if inspect.isclass(function) and issubclass(function, taxishare.Settings) else function
    words = set(re.findall(r"\w+", docstring or ""))
    return [name for name in inspect.signature(function).parameters if name not in (*words, "self") and name[0] != "_"]


def public_callables():
    for name in taxishare.__all__:
        thing = getattr(taxishare, name)
        assert thing.__doc__, name
        if thing is taxishare.Passengers:
            yield from filter(inspect.isfunction, (getattr(thing, member) for member in PASSENGERS_MEMBERS))
        elif not inspect.isclass(thing):
            yield thing
        elif not issubclass(thing, Exception):
            yield from [] if thing in (taxishare.Solver, taxishare.Policy) else [thing]
            methods = (getattr(thing, member) for member in vars(thing) if not member.startswith("_"))
            yield from filter(inspect.isfunction, methods)


def test_every_public_name_gives_its_arguments():
    gaps = {f.__qualname__: unexplained(f, f.__doc__) if f.__doc__ else "no docstring" for f in public_callables()}
    assert len(gaps) > 35 and {name: gap for name, gap in gaps.items() if gap} == {}
