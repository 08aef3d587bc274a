"""How messages name arguments.

The library writes an argument as Python does, in backticks: `max_wait`, `roads="osm"` or `columns={"fare": NAME}`.
The command line says which flag stands for each, and messages then read --max-wait, --roads osm and --column fare=NAME.
"""

import re
from collections.abc import Mapping
from contextvars import ContextVar

#: Each argument's flag, while a command runs.
FLAGS: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)

#: Text in single quotes is the user's own, and is matched only so that it is left alone.
_ARGUMENT = re.compile(r"(?<!\w)'[^'\n]*'(?!\w)|`(?P<name>\w+)(?:=(?P<value>[^`]*))?`|^(?P<subject>\w+)(?= must be )")
#: In a value: a string, whose contents stay as they are, or some of the punctuation around it.
_PYTHON = re.compile(r'"([^"]*)"|[:,] |\bNone\b|[][{}()]')


def spelt(text: str) -> str:
    """`text`, with its arguments as the user of the moment writes them."""
    flags = FLAGS.get() or {}

    def as_flag(found: re.Match[str]) -> str:
        flag, value = flags.get(found["name"] or found["subject"]), found["value"]
        if flag is not None and value == "False":
            return f"--no-{flag.removeprefix('--')}"
        if flag is None or value in (None, "True"):
            return flag or found[0]
        value = _PYTHON.sub(lambda part: part[1] or {": ": "=", ", ": ","}.get(part[0], ""), value)
        return f'{flag} "{value}"' if re.search(r"[^\w.,:=/+-]", value) else f"{flag} {value}"

    return _ARGUMENT.sub(as_flag, text) if flags else text
