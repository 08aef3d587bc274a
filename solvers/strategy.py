"""A solver or a dispatcher under its name, whether it is ours or a user's."""

import inspect
import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from taxishare.model.errors import InputError, check_choice

#: A user's file that the command line loads becomes a module whose name begins so.
PLUGIN_PREFIX = "taxishare_plugin_"
#: Results and stored queries give these names a meaning of their own.
_RESERVED = ("baseline", "best", "simulation")
_ARGUMENTS = {"solver": ("problem",), "policy": ("calls", "fleet")}
_HOW_GIVEN = {"solver": "Give that to a run, with `solvers`.", "policy": "Give that to a simulation, with `policy`."}


class Strategy(NamedTuple):
    name: str
    #: None in a result that was opened again, since only the name is ever saved.
    code: Any = None
    is_ours: bool = False
    #: FILE.py:NAME, where it was loaded from one.
    source: str = ""

    def start(self) -> Any:
        """What to call for one problem or one fleet. A class gives a new object each time, which may keep state."""
        return self.code() if isinstance(self.code, type) else self.code


def strategy_of(given: object, ours: Mapping[str, Any], kind: str) -> Strategy:
    """From the name of one of `ours`, or from a user's function or class. `kind` is "solver" or "policy"."""
    if isinstance(given, str):
        check_choice(kind, given, ours)
        return Strategy(given, ours[given], is_ours=True)
    if not isinstance(given, Strategy):
        if not callable(given):
            raise InputError(f"A {kind} is a function, or one of {', '.join(ours)}. It cannot be {given!r}.")
        # A partial function has the name of the function inside it, and any other object that of its class.
        name = getattr(given, "__name__", None) or getattr(getattr(given, "func", None), "__name__", None)
        given = Strategy(re.sub(r"\W", "", name or type(given).__name__) or kind, given)
    if given.code is not None and not given.is_ours and given.name in (*ours, *_RESERVED):
        raise InputError(f"Your {kind} is called {given.name!r}, a name that taxishare uses itself. Rename it.")
    if given.code is not None and not _takes(given.code, _ARGUMENTS[kind]):
        other = next(name for name in _ARGUMENTS if name != kind)
        advice = f" It looks like a {other}. {_HOW_GIVEN[other]}" if _takes(given.code, _ARGUMENTS[other]) else ""
        call = f"{given.name}({', '.join(_ARGUMENTS[kind])})"
        raise InputError(f"{given.name!r} cannot be a {kind}, which is called as {call}.{advice}")
    return given


def _takes(code: Any, arguments: tuple[str, ...]) -> bool:
    """Whether a function, or an object of a class, can be called with these."""
    if isinstance(code, type):
        if not any("__call__" in vars(base) for base in code.__mro__):
            return False
        if not inspect.isfunction(method := inspect.getattr_static(code, "__call__")):
            return True
        code = partial(method, None)
    try:
        # What a decorator passes on to the function inside it is its own affair.
        inspect.signature(code, follow_wrapped=False).bind(*arguments)
    except TypeError:
        return False
    except ValueError:
        # Compiled code may have no signature.
        return True
    return True
