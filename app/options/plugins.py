"""Loading a user's solver or policy from FILE.py:NAME. Only the command line ever loads code, and only when told to."""

import importlib.util
import sys
import traceback
from functools import cache
from pathlib import Path
from types import ModuleType

from taxishare.model.errors import InputError, unknown
from taxishare.solvers.strategy import PLUGIN_PREFIX, Strategy

_loaded: set[str] = set()


def strategy_from(text: str) -> Strategy | str:
    """A user's function or class. The name of one of ours is left as it is."""
    file, _, name = text.rpartition(":")
    if not (file.endswith(".py") or text.endswith(".py")):
        return text
    if text.endswith(".py"):
        raise InputError(f"{text!r} names no function. Add the name of yours after a colon, as in {text}:NAME.")
    if not Path(file).expanduser().is_file():
        raise InputError(f"Give a Python file and the name of a function in it, as FILE.py:NAME. There is no {file!r}.")
    path = Path(file).expanduser().resolve()
    found = {key: value for key, value in vars(_module(path, path.read_bytes())).items() if callable(value)}
    if name not in found:
        raise unknown(f"function in {file},", name, found)
    return Strategy(name, found[name], source=f"{path}:{name}")


@cache
def _module(path: Path, source: bytes) -> ModuleType:
    # As when Python runs a script, it can import the files beside it.
    sys.path.append(str(path.parent))
    _loaded.add(str(path))
    module = ModuleType(PLUGIN_PREFIX + path.stem.replace(".", "_"))
    module.__file__, sys.modules[module.__name__] = str(path), module
    exec(compile(importlib.util.decode_source(source), path, "exec"), vars(module))
    return module


def users_traceback(error: BaseException) -> str:
    """The traceback from the first frame in a user's file on, or "" if `error` did not come by way of one."""
    frames = error.__traceback__
    while frames and not frames.tb_frame.f_globals.get("__name__", "").startswith(PLUGIN_PREFIX):
        frames = frames.tb_next
    is_theirs = frames or (isinstance(error, SyntaxError) and error.filename in _loaded)
    return "".join(traceback.format_exception(type(error), error, frames)) if is_theirs else ""
