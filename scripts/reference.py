"""The generated end of docs/reference.md: the commands, the options and the names in Python."""

import inspect
import re
import textwrap
from functools import cached_property
from itertools import groupby

import click

import taxishare
from taxishare.cli import taxishare as commands
from taxishare.cli.commands import in_order, usage_of

MARK = "<!-- The rest of this page is written by `make docs`. -->\n"
#: The other members of `Passengers` are internal.
PASSENGERS_MEMBERS = ("timezone", "dropped", "to_frame", "select", "to_geodataframe", "plot", "calls")
_WITH_MEMBERS = ("Passengers", "Study", "Result", "Simulation", "Store", "Dispatcher")
_OTHER_CLASSES = ("Rules", "Cleaning", "Inspection", "Explanation", "Caveat", "Decision")


def reference_lists():
    sections = [*_commands(), *_options(), *_python_names()]
    return "".join(f"\n{section}\n" for section in sections)


def _all_commands(group=commands, start=""):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from _all_commands(command, f"{name} ")
        else:
            yield start + name, command


def _commands():
    yield "## Commands"
    items = []
    for name, command in _all_commands():
        context = click.Context(command)
        arguments = [piece for parameter in command.params for piece in parameter.get_usage_pieces(context)]
        items.append(f"**`{' '.join([name, *arguments])}`**: {_first_paragraph(command.help)}")
    yield _listed(items)


def _options():
    yield "## Options"
    yield _wrapped(
        "Each option has its flag, and then its name in Python and in config files where that is not the flag's own. "
        "Every command that has options also takes `--config`."
    )
    uses = {}
    for command_name, command in _all_commands():
        for name, option in getattr(command, "options", {}).items():
            uses.setdefault((name, option.meaning), []).append((command_name, option))
    firsts = {id(its[0][1]): key for key, its in uses.items()}
    for topic, options in groupby(in_order([its[0][1] for its in uses.values()]), lambda option: option.topic):
        keys = [firsts[id(option)] for option in options]
        takers = [[command for command, _ in uses[key]] for key in keys]
        usual = max(takers, key=takers.count)
        yield f"### {topic}"
        yield _wrapped(f"Unless it says otherwise, each is an option of {_in_words(usual)}.")
        yield _listed(_option(key[0], uses[key], its != usual and its) for key, its in zip(keys, takers, strict=True))


def _option(name, uses, own_commands):
    option = uses[0][1]
    head = f"**`{usage_of(option) if option.flag else name}`**"
    if option.flag and option.flag != "--" + name.replace("_", "-"):
        head += f" (`{name}`)"
    defaults = {}
    for command, its in uses:
        defaults.setdefault(its.default_in_words or "none", []).append(command)
    usual, *others = sorted(defaults, key=lambda words: -len(defaults[words]))
    sentences = [option.meaning, *["It may be repeated."] * option.kind.repeats]
    if others or usual != "none":
        sentences.append(
            "; ".join([f"Default: {usual}", *(f"for {_in_words(defaults[w])}, {w}" for w in others)]) + "."
        )
    if own_commands:
        sentences.append(f"It is an option of {_in_words(own_commands)}.")
    return f"{head}: {' '.join(sentences)}"


def _python_names():
    yield "## Names in Python"
    yield _wrapped("[Your own algorithm](plugins.md) has the names for solvers, dispatchers and their settings.")
    things = {name: getattr(taxishare, name) for name in taxishare.__all__}
    functions = [name for name, thing in things.items() if inspect.isfunction(thing)]
    yield _listed(_described(name, things[name]) for name in (*functions, *_OTHER_CLASSES))
    for name in _WITH_MEMBERS:
        yield f"### {name}"
        yield _wrapped(_first_paragraph(things[name].__doc__))
        members = PASSENGERS_MEMBERS if name == "Passengers" else vars(things[name])
        public = (member for member in members if not member.startswith("_"))
        yield _listed(_described(member, inspect.getattr_static(things[name], member)) for member in public)


def _described(name, thing):
    thing = getattr(thing, "__func__", thing)
    if inspect.isfunction(thing):
        signature = inspect.signature(getattr(thing, "__wrapped__", thing))
        bare = [one.replace(annotation=one.empty, default=one.empty) for one in signature.parameters.values()]
        name += str(inspect.Signature([one for one in bare if one.name != "self"]))
    else:
        assert isinstance(thing, type | property | cached_property), name
    return f"**`{name}`**: {_first_paragraph(thing.__doc__)}"


def _first_paragraph(docstring):
    return " ".join(inspect.cleandoc(docstring).split("\n\n")[0].split())


def _in_words(names):
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def _listed(items):
    return "\n".join(_wrapped(f"- {item}", "  ") for item in items)


def _wrapped(text, indent=""):
    # A line that began with a number and a full stop would start a list.
    text = re.sub(r" (?=\d+\.)", "\0", text)
    lines = textwrap.fill(text, 120, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\0", " ")
