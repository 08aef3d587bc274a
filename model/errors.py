"""The errors that taxishare raises on purpose. Each message names the cause."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class TaxishareError(Exception):
    """Base of every error below."""


class InputError(TaxishareError, ValueError):
    """A file, option or name is wrong. The command line exits with 2."""


class BudgetError(InputError):
    """The demand is too dense to enumerate within the budget."""


class DatabaseError(TaxishareError):
    """PostGIS or Neo4j is missing, down or refuses the work."""


class PlanError(TaxishareError):
    """A plan breaks the rules, and so is neither saved nor shown."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, listing the nearest ones."""
    names = list(known)
    if not names:
        return InputError(f"Unknown {what} {name!r}: there are none.")
    if len(names) > 2000:
        # difflib takes seconds on a city's ids; the neighbours in sort order share the longest prefix.
        ranked = sorted([*names, name])
        at = ranked.index(name)
        names = ranked[max(at - 1000, 0) : at] + ranked[at + 1 : at + 1001]
    nearest = difflib.get_close_matches(name, names, n=5, cutoff=0)
    return InputError(f"Unknown {what} {name!r}. Nearest: {', '.join(nearest)}.")


def check_choice(what: str, name: str, known: Iterable[str]) -> None:
    """Raise `unknown` unless `name` is among `known`."""
    names = list(known)
    if name not in names:
        raise unknown(what, name, names)


def check_number(name: str, value: object, least: float, most: float = 1e9, *, whole: bool = False) -> None:
    """Raise unless `value` is a number within `least` and `most`, both included."""
    try:
        number = float("nan") if isinstance(value, str | bool) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = float("nan")
    if not least <= number <= most or (whole and not number.is_integer()):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name} must be {kind} from {least:,.10g} to {most:,.10g}, not {value!r}.")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra holds it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise TaxishareError(
            f"{purpose} needs the '{extra}' extra. In the taxishare checkout, run: pip install '.[{extra}]'"
        ) from error
