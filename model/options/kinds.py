"""The kinds of value that options take."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from taxishare.model.errors import InputError, check_choice, checked_number, checked_whole

#: Stands in a config file for a table that was given in Python, and so has no path.
FRAME = "DataFrame"
#: The units that an error must name, in words.
_EASILY_MISTAKEN = {"%": "per cent", "money an hour": "money an hour"}


class NestedError(InputError):
    """A mistake within an option that is a table. Its message begins with the whole key, as designs.centre.walk."""


class Kind:
    """Text, unless a subclass says otherwise. A value that has been checked passes the check again."""

    #: What Python's keyword takes, as an annotation.
    accepts = "str"
    #: Whether the flag may be given several times.
    repeats = False
    unit = ""

    def __init__(self, metavar: str, check: Callable[[str, Any], Any] | None = None, accepts: str = "") -> None:
        """`check` gets the option's name and a value, and returns the value as it is to be kept."""
        self.metavar, self._check, self.accepts = metavar, check, accepts or self.accepts

    def checked(self, name: str, value: Any) -> Any:
        if self._check:
            return self._check(name, value)
        if not isinstance(value, str):
            raise InputError(f"{name} must be text, not {value!r}.")
        return value

    def parsed(self, name: str, texts: Sequence[str]) -> Any:
        """From the text of each time that the flag is given."""
        return tuple(texts) if self.repeats else texts[-1]

    def from_toml(self, name: str, value: Any) -> Any:
        """Text means in a config file what it means on the command line."""
        texts = value if self.repeats and isinstance(value, list) else [value]
        return self.parsed(name, texts) if all(isinstance(text, str) for text in texts) else value

    def plain(self, value: Any) -> Any:
        """A checked value as a config file holds it."""
        return list(value) if isinstance(value, tuple) else value

    def saved(self, value: Any) -> Any:
        """A checked value as summaries and the databases hold it."""
        return self.plain(value)

    def with_paths(self, value: Any, move: Callable[[str], str]) -> Any:
        """A plain value, with each path in it moved."""
        return value


class Switch(Kind):
    accepts = "bool"

    def __init__(self) -> None:
        super().__init__("")

    def checked(self, name: str, value: Any) -> bool:
        if value not in (True, False):
            raise InputError(f"{name} must be true or false, not {value!r}.")
        return bool(value)


class Number(Kind):
    """From `least` to `most`, or else one of the `words`."""

    _within: Callable[..., float] = staticmethod(checked_number)
    accepts = "float"

    def __init__(self, unit: str, least: float = 0, most: float = 10**9, words: tuple[str, ...] = ()) -> None:
        super().__init__("|".join([unit.upper().replace(" ", "-") or "N", *words]))
        self.unit, self._least, self._most, self.words = unit, least, most, words
        self.accepts += " | str" if words else ""

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and value in self.words:
            return value
        subject = name
        if self.unit in _EASILY_MISTAKEN and name.isidentifier():
            subject = f"`{name}`, in {_EASILY_MISTAKEN[self.unit]},"
        if self.words and (isinstance(value, str) or subject == name):
            subject = f"`{name}`, unless it is {' or '.join(map(repr, self.words))},"
        return self._within(subject, value, self._least, self._most)

    def parsed(self, name: str, texts: Sequence[str]) -> Any:
        return number_or_text(texts[-1])


class Whole(Number):
    _within = staticmethod(checked_whole)
    accepts = "int"


class Numbers(Kind):
    """One for each name in `metavar`, which has commas between them. If it ends in dots, there may be any number."""

    def __init__(self, metavar: str, each: Number) -> None:
        self._each, self._count = each, None if metavar.endswith("...") else metavar.count(",") + 1
        one = each.accepts
        super().__init__(metavar, accepts=f"Sequence[{one}]" if self._count else f"{one} | Iterable[{one}]")

    def checked(self, name: str, value: Any) -> tuple[float, ...]:
        parts = listed(value)
        if not parts or len(parts) != (self._count or len(parts)):
            how_many = f"{self._count} numbers, {self.metavar}" if self._count else "at least one number"
            raise InputError(f"`{name}` takes {how_many}. It was given {value!r}.")
        return tuple(self._each.checked(f"Each part of `{name}`" if self._count else name, part) for part in parts)

    def parsed(self, name: str, texts: Sequence[str]) -> list[float | str]:
        parts = [number_or_text(part.strip()) for part in texts[-1].split(",")]
        if any(isinstance(part, str) and part not in self._each.words for part in parts):
            words = "".join(f", or {word!r}" for word in self._each.words)
            raise InputError(f"`{name}` takes numbers with commas between{words}, not {texts[-1]!r}.")
        return parts


class Choice(Kind):
    def __init__(self, *words: str, repeats: bool = False) -> None:
        super().__init__("|".join(words), accepts="Collection[str]" if repeats else "str")
        self.words, self.repeats = words, repeats

    def checked(self, name: str, value: Any) -> Any:
        for word in (words := listed(value) if self.repeats else [value]):
            check_choice(f"`{name}`", str(word), self.words)
        return tuple(words) if self.repeats else value


class Paths(Kind):
    """A path, or where it `repeats` any number of them. Text that matches `words` is no path.

    With `accepts`, Python may give tables or rides instead, which are checked where they are read.
    """

    accepts = "str | os.PathLike[str]"

    def __init__(self, metavar: str, words: str = "", *, accepts: str = "", repeats: bool = False) -> None:
        super().__init__(metavar, accepts=accepts)
        self._takes_objects, self._words, self.repeats = bool(accepts), f"{FRAME}|{words}", repeats

    def checked(self, name: str, value: Any) -> Any:
        is_one, parts = isinstance(value, str | os.PathLike), value if isinstance(value, list | tuple) else [value]
        may_be = all(not isinstance(part, int | float | Mapping) for part in parts) if self._takes_objects else is_one
        if not may_be:
            raise InputError(f"{name} must be a path, not {value!r}.")
        return value

    def plain(self, value: Any) -> Any:
        if hasattr(value, "metadata") and hasattr(value.metadata, "read_with"):
            return value.metadata.read_with.get("input", [FRAME])
        parts = value if isinstance(value, list | tuple) else [value]
        texts = [os.fspath(part) if isinstance(part, str | os.PathLike) else FRAME for part in parts]
        return texts if self.repeats or len(texts) != 1 else texts[0]

    def with_paths(self, value: Any, move: Callable[[str], str]) -> Any:
        if isinstance(value, list):
            return [self.with_paths(part, move) for part in value]
        return move(value) if isinstance(value, str) and not re.fullmatch(self._words, value) else value


class Pairs(Kind):
    """A mapping, which the command line gives as NAME=VALUE for each name."""

    accepts, repeats = "Mapping[str, Any]", True

    def checked(self, name: str, value: Any) -> Any:
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must be a mapping, of the form {self.metavar}, not {value!r}.")
        return self._check(name, value) if self._check else dict(value)

    def parsed(self, name: str, texts: Sequence[str]) -> dict[str, Any]:
        for text in texts:
            if "=" not in text:
                raise InputError(f"`{name}` takes {self.metavar}, not {text!r}.")
        return {key.strip(): value for key, _, value in (text.partition("=") for text in texts)}

    def plain(self, value: Any) -> dict[str, Any]:
        # TOML has no None.
        return {key: "" if part is None else Kind.plain(self, part) for key, part in value.items()}


def listed(value: Any) -> list[Any]:
    """The items of anything that has some, or else the value alone. Text is one item."""
    with suppress(TypeError):
        return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    return [value]


def number_or_text(text: str) -> float | str:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return text
