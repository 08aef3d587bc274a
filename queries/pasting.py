"""A query with its parameters' values in it, to paste into Neo4j Browser.

Browser draws no graph for a paste of several statements, so `:param` lines will not do. Each value follows a comment
with its parameter's name, by which it can be taken out again.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

_PARAMETER_OR_COMMENT = re.compile(r"//.*|\$(\w+)")
#: A whole number or a text in JSON is the same in Cypher.
_VALUE = re.compile(r'/\* \$(\w+) \*/ ((?:0|[1-9]\d*)(?![\w.])|"(?:[^"\\\x00-\x1f]|\\["\\bfnrt]|\\u[0-9a-f]{4})*")')


def with_values(text: str, values: Mapping[str, int | str | None]) -> str:
    """The library query `text`, with each of `values` that is not None in place of its parameter."""

    def filled(found: re.Match[str]) -> str:
        value = values.get(found[1])
        return found[0] if value is None else f"/* {found[0]} */ {json.dumps(value)}"

    return _PARAMETER_OR_COMMENT.sub(filled, text).rstrip()


def without_values(text: str) -> tuple[str, dict[str, Any]]:
    """The query and the values that `with_values` was given. Any other text stays as it is."""
    return _VALUE.sub(r"$\1", text), {name: json.loads(value) for name, value in _VALUE.findall(text)}
