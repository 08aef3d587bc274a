"""dispatch: JSON Lines in, JSON Lines out."""

import json
import sys
from collections.abc import Iterator
from typing import IO, Any

import taxishare
from taxishare.cli.commands import command
from taxishare.cli.output import tell
from taxishare.loader.limits import MAX_LINE_BYTES
from taxishare.loader.options import Layout
from taxishare.model.options.groups import Given, defaulting, only
from taxishare.model.rules import MODEL_RULES, NO_DETOUR, Rules

_REQUIRED = ("passenger", "pickup_time", "route")
_OPTIONAL = ("party", "max_wait", "max_co_riders")


@command(defaulting(only(Rules.options | Layout.options, [*MODEL_RULES[NO_DETOUR], "timezone"]), timezone="UTC"))
def dispatch(given: Given) -> None:
    """Answer calls as they come: one JSON line in, one decision out.

    \b
    In:  {"passenger": "p1", "pickup_time": 1212220800, "route": [[lon, lat, seconds], ...]}
    Out: {"passenger": "p1", "trip": 1, "seq": 1, "board_time": 1212220800, ...}
         or {"line": 7, "error": "..."}, after which the stream goes on.
    """
    dispatcher = taxishare.Dispatcher(Rules.among(given), timezone=given["timezone"])
    tell("Ready.")
    for number, line in enumerate(_lines(sys.stdin.buffer), 1):
        if line.strip():
            try:
                answer = vars(dispatcher.call(**_call(line)))
            except taxishare.InputError as error:
                answer = {"line": number, "error": str(error)[:500]}
            print(json.dumps(answer), flush=True)


def _lines(stream: IO[bytes]) -> Iterator[bytes]:
    """Of a line that is too long, only the start is kept."""
    while line := stream.readline(MAX_LINE_BYTES + 1):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(MAX_LINE_BYTES)
        yield line


def _call(line: bytes) -> dict[str, Any]:
    if len(line) > MAX_LINE_BYTES:
        raise taxishare.InputError(f"The line is over {MAX_LINE_BYTES >> 20} MB, the limit.")
    try:
        call = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise taxishare.InputError(f"Not JSON: {error}.") from None
    missing = [key for key in _REQUIRED if not isinstance(call, dict) or key not in call]
    if missing:
        raise taxishare.InputError(f"A call is an object with {', '.join(_REQUIRED)}. This lacks {missing[0]}.")
    if type(call["passenger"]) is int:
        call["passenger"] = str(call["passenger"])
    return {key: call.get(key) for key in (*_REQUIRED, *_OPTIONAL)}


COMMANDS = (dispatch,)
