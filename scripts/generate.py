"""Writes the files that follow from the declared options: `python -m scripts.generate`, or `make docs`."""

import inspect
from pathlib import Path

import taxishare
from scripts.reference import MARK, reference_lists

ROOT = Path(__file__).parents[1]
_STUB_HEAD = '''"""The API's keywords, for editors and type checkers. scripts/generate.py writes this file."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, TypedDict

from taxishare.loader.tables.inputs import Input, OneInput
from taxishare.model.options.common import Hours
from taxishare.model.passengers import Passengers
from taxishare.model.settings import Settings
from taxishare.solvers.problem import Solver
from taxishare.solvers.simulation.fleet import Policy
'''


def functions_with_options():
    things = [*(getattr(taxishare, name) for name in taxishare.__all__), *vars(taxishare.Store).values()]
    return [thing for thing in things if inspect.isfunction(thing) and hasattr(thing, "options")]


def keywords_stub():
    classes = {}
    for function in functions_with_options():
        name = function.__wrapped__.__annotations__["options"].removeprefix("Unpack[").removesuffix("]")
        keywords = "".join(f"    {key}: {one.kind.accepts} | None\n" for key, one in function.options.items())
        classes[name] = f"\nclass {name}(TypedDict, total=False):\n{keywords}"
    return _STUB_HEAD + "".join(classes[name] for name in sorted(classes))


def generated():
    """The text of each file, by its path."""
    reference = ROOT / "docs/reference.md"
    written_by_hand = reference.read_text(encoding="utf-8").partition(MARK)[0]
    return {ROOT / "app/options/keywords.pyi": keywords_stub(), reference: written_by_hand + MARK + reference_lists()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8", newline="\n")
