"""Options, the typed groups that declare them, and the functions that take them as keywords."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from functools import wraps
from typing import Any, ClassVar, Self, TypeVar, cast, dataclass_transform

from taxishare.model.errors import check_choice
from taxishare.model.options.kinds import Kind

Function = TypeVar("Function", bound=Callable[..., Any])
AnyGroup = TypeVar("AnyGroup", bound="type[Group]")
#: Values that a user gave, by the names of their options.
Given = dict[str, Any]


@dataclass
class Option:
    default: Any
    kind: Kind
    #: Its first sentence stands alone in --help and in reports.
    meaning: str
    #: None if it has none. It is made from the name unless it is given.
    flag: str | None
    #: What holds if it is not given, where `default` does not say.
    usual: str
    #: Whether a sweep may vary it.
    varies: bool
    #: The heading under which it is listed.
    topic: str = ""
    #: Whether `default` is that of one command, and not the group's.
    has_own_default: bool = False

    @property
    def in_short(self) -> str:
        return self.meaning.partition(". ")[0].rstrip(".")

    @property
    def default_in_words(self) -> str:
        """Empty where there is none worth saying."""
        is_empty = self.default is None or self.default is False or self.default in ("", (), {})
        return self.usual or ("" if is_empty else "on" if self.default is True else str(self.default))


#: Those that a function or a command takes, by name.
Options = dict[str, Option]


def option(
    default: Any, kind: Kind, meaning: str, *, flag: str | None = "", usual: str = "", varies: bool = False
) -> Any:
    """A field of a `Group`."""
    declared = {Option: Option(default, kind, meaning, flag, usual, varies)}
    return (
        field(default_factory=dict, metadata=declared) if default == {} else field(default=default, metadata=declared)
    )


class Group:
    """Checked values of some options. An option that is given as None has its default."""

    options: ClassVar[Options] = {}

    def __post_init__(self) -> None:
        for name, declared in self.options.items():
            value = declared.default if (given := getattr(self, name)) is None else given
            vars(self)[name] = None if value is None else declared.kind.checked(name, value)

    @classmethod
    def among(cls, given: Mapping[str, Any]) -> Self:
        """From those of the values that are its own."""
        return cls(**only(given, cls.options))

    def saved(self, without: Iterable[str] = ()) -> Given:
        """As summaries and the databases hold them."""
        values = {name: getattr(self, name) for name in self.options if name not in without}
        return {name: None if value is None else self.options[name].kind.saved(value) for name, value in values.items()}

    def changed(self, usual: Self | None = None) -> Given:
        """The plain values of those that differ from the `usual` ones, by default the defaults."""
        own, others = (plain(only(vars(group), self.options), self.options) for group in (self, usual or type(self)()))
        return {name: value for name, value in own.items() if value != others.get(name)}


@dataclass_transform(kw_only_default=True, frozen_default=True)
def group(topic: str = "") -> Callable[[AnyGroup], AnyGroup]:
    """Make a frozen dataclass of a `Group`, whose own options are listed under `topic`."""

    def declare(kind: AnyGroup) -> AnyGroup:
        for name, value in vars(kind).items():
            if isinstance(value, Field) and (declared := value.metadata.get(Option)):
                declared.topic = topic
                declared.flag = "--" + name.replace("_", "-") if declared.flag == "" else declared.flag
        # With no docstring, a dataclass works one out from its signature, which is slow.
        kind.__doc__ = kind.__doc__ or topic or kind.__name__
        made: Any = dataclass(frozen=True, kw_only=True)(kind)
        made.options = {own.name: own.metadata[Option] for own in fields(made) if Option in own.metadata}
        made.__doc__ = _documented(made.__doc__, "Attributes", made.options)
        return cast(AnyGroup, made)

    return declare


def takes(options: Options) -> Callable[[Function], Function]:
    """For a function whose last parameter is `**options`. It gets those that are given and are not None.

    app/options/keywords.pyi tells editors and type checkers the same.
    """

    def decorate(function: Function) -> Function:
        *own, _ = (signature := inspect.signature(function)).parameters.values()

        @wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            others = {own_one.name: keywords.pop(own_one.name) for own_one in own if own_one.name in keywords}
            for name in keywords:
                check_choice("option", name, [*options, *(parameter.name for parameter in own)])
            return function(*arguments, **others, **with_own_defaults(keywords, options))

        keyword = inspect.Parameter.KEYWORD_ONLY
        added = (
            inspect.Parameter(n, keyword, default=o.default, annotation=o.kind.accepts) for n, o in options.items()
        )
        checked.__annotations__ = {name: hint for name, hint in function.__annotations__.items() if name != "options"}
        checked.__doc__ = _documented(function.__doc__, "Keyword Args", options)
        vars(checked).update(__signature__=signature.replace(parameters=[*own, *added]), options=options)
        return cast(Function, checked)

    return decorate


def only(given: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Those of some values, or of some options, that have these names."""
    return {name: given[name] for name in names if name in given}


def defaulting(options: Options, **defaults: Any) -> Options:
    """`options`, with other defaults for one function or command."""
    own = {name: replace(options[name], default=v, usual="", has_own_default=True) for name, v in defaults.items()}
    return options | own


def with_own_defaults(given: Mapping[str, Any], options: Options) -> Given:
    defaults = {name: declared.default for name, declared in options.items() if declared.has_own_default}
    return defaults | {name: value for name, value in given.items() if value is not None}


def plain(given: Mapping[str, Any], options: Options) -> Given:
    """As a config file holds them. Those that are None are left out."""
    kinds = {name: options[name].kind for name, value in given.items() if value is not None}
    return {name: kind.plain(kind.checked(name, given[name])) for name, kind in kinds.items()}


def with_paths(values: Mapping[str, Any], options: Options, move: Callable[[str], str]) -> Given:
    return {name: options[name].kind.with_paths(value, move) for name, value in values.items()}


def _documented(docstring: str | None, heading: str, options: Options) -> str:
    usual = {name: f" Default: {words}." if (words := one.default_in_words) else "" for name, one in options.items()}
    lines = (f"    {name}: {declared.meaning}{usual[name]}" for name, declared in options.items())
    return "\n".join([inspect.cleandoc(docstring or ""), "", f"{heading}:", *lines])
