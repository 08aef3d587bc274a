"""Making a command out of declared options: its flags, its help, and its config file."""

import shlex
import subprocess
import sys
from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from taxishare.model.errors import InputError
from taxishare.model.options.groups import Option, Options, with_own_defaults
from taxishare.model.options.kinds import Switch

#: Under this name a command's own arguments hold those of its options that may be given without their flag.
_BARE = "bare"


class Command(click.Command):
    """Its function gets the checked values of the options that were given, and then any other arguments by name."""

    def __init__(self, function: Any, name: str, options: Options, bare: str, usage: str) -> None:
        self.options, self._bare = options, bare
        others = getattr(function, "__click_params__", [])[::-1]
        many = -1 if bare and options[bare].kind.repeats else 1
        params = [*others, *([click.Argument([_BARE], metavar=usage, required=False, nargs=many)] if bare else [])]
        params += [_flag(name, declared) for name, declared in options.items() if declared.flag]
        if options:
            params.append(click.Option(["--config"], type=Path))
        super().__init__(name, callback=function, params=params, help=function.__doc__)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        quoted = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
        ctx.meta["typed"] = quoted(["taxishare", str(self.name), *args])
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        from taxishare.files.config import read_config

        arguments = dict(ctx.params)
        config, typed = arguments.pop("config", None), {name: arguments.pop(name, None) for name in self.options}
        if bare := arguments.pop(_BARE, None):
            typed[self._bare] = bare if isinstance(bare, tuple) else (bare,)
        given = read_config(config, self.options) if config else {}
        if typed.get("input"):
            # Input on the command line overrules the file's, which may be the made-up city.
            given.pop("demo", None)
        for name, texts in typed.items():
            if texts not in (None, ()):
                kind = self.options[name].kind
                given[name] = kind.checked(name, texts if isinstance(kind, Switch) else kind.parsed(name, texts))
        assert self.callback is not None
        return self.callback(with_own_defaults(given, self.options), **arguments)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flagged = [declared for name, declared in self.options.items() if declared.flag and name != self._bare]
        for topic, listed in groupby(in_order(flagged), lambda declared: declared.topic):
            with formatter.section(topic):
                formatter.write_dl([(usage_of(declared), _help_of(declared)) for declared in listed])
        with formatter.section("This command"):
            config = ("--config FILE", "Read options from a TOML file. The command line overrules it.")
            formatter.write_dl([*([config] if self.options else []), ("-h, --help", "Show this message and exit.")])


def command(options: Options, bare: str = "", usage: str = "", *, name: str = "") -> Callable[[Any], Command]:
    """`bare` is the option that may be given without a flag, and `usage` is how the first line of help shows it."""
    return lambda function: Command(function, name or function.__name__, options, bare, usage)


def in_order(options: list[Option]) -> list[Option]:
    """Topic by topic, each where it first comes."""
    topics = list(dict.fromkeys(declared.topic for declared in options))
    return sorted(options, key=lambda declared: topics.index(declared.topic))


def usage_of(declared: Option) -> str:
    if isinstance(declared.kind, Switch):
        return f"{declared.flag}, {_opposite(declared)}" if declared.default else str(declared.flag)
    return f"{declared.flag} {declared.kind.metavar}"


def required(given: dict[str, Any], name: str, what: str) -> Any:
    """The value of an option that a command cannot do without."""
    if not given.get(name):
        raise InputError(f"Give {what}, on the command line or as {name} in a --config file.")
    return given[name]


def _help_of(declared: Option) -> str:
    default = f"  [default: {words}]" if (words := declared.default_in_words) else ""
    return f"{declared.in_short}.{' It may be repeated.' if declared.kind.repeats else ''}{default}"


def _opposite(switch: Option) -> str:
    flag = str(switch.flag)
    return flag.replace("--no-", "--") if flag.startswith("--no-") else flag.replace("--", "--no-")


def _flag(name: str, declared: Option) -> click.Option:
    if isinstance(declared.kind, Switch):
        # Its opposite can overrule a config file.
        return click.Option([f"{declared.flag}/{_opposite(declared)}", name], default=None)
    return click.Option([str(declared.flag), name], multiple=True)
