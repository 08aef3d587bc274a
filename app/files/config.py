"""Config files: reading a command's options from TOML, and writing the config.toml that repeats a result."""

import os
import tomllib
from contextlib import suppress
from pathlib import Path

import tomli_w

from taxishare.model.errors import InputError, unknown, without_passwords
from taxishare.model.options.groups import Given, Options, with_paths
from taxishare.model.options.kinds import FRAME, NestedError

CONFIG_FILE = "config.toml"


def read_config(path: Path, options: Options) -> Given:
    """Checked values of any of these `options`. A key is an option's name or its flag. Paths count from the file."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        table = tomllib.loads(text)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{path} is not text in UTF-8, as TOML must be. Save it so.") from None
    except tomllib.TOMLDecodeError as error:
        advice = " Put text in quotes, and a path with backslashes in single quotes."
        raise InputError(f"{path} is not TOML: {error}.{advice}") from None

    def from_here(relative: str) -> str:
        whole = os.path.normpath(path.resolve().parent / Path(relative).expanduser())
        return whole if Path(relative).is_absolute() else _relative(whole, Path.cwd())

    names = {_as_key(declared.flag): name for name, declared in options.items() if declared.flag}
    names |= {name: name for name in options}
    given: Given = {}
    for key, value in table.items():
        if (name := names.get(_as_key(key))) is None:
            raise InputError(f"{path}: {unknown('option', key, options)}")
        if name in given:
            raise InputError(f"{path} gives {name} twice, the second time as {key}.")
        kind = options[name].kind
        try:
            given[name] = kind.checked(name, kind.from_toml(name, kind.with_paths(value, from_here)))
        except NestedError as error:
            raise InputError(f"{path}, key {error}") from None
        except InputError as error:
            raise InputError(f"{path}, key {key}: {error}") from None
    return given


def config_text(command: str, values: Given, options: Options, folder: Path, remarks: list[str]) -> str:
    """For the file in `folder`. `values` are plain, and have absolute paths."""
    lines = [
        f"To repeat this result: taxishare {command} --config {CONFIG_FILE} --out FOLDER",
        "Paths count from this file. The command line overrules it, so new rides can be given there.",
        *remarks,
    ]
    if not values.get("demo") and FRAME in values.get("input", [FRAME]):
        lines.append("It is not known from which files these rides were read. Give them, and how to read them.")
    moved = with_paths(values, options, lambda path: _relative(path, folder.resolve()))
    return without_passwords("".join(f"# {line}\n" for line in lines) + "\n" + tomli_w.dumps(moved))


def _relative(path: str, folder: Path) -> str:
    """A path that has nothing but the root in common with `folder` stays whole, as it would not move with that."""
    with suppress(ValueError):
        if len(Path(os.path.commonpath([path, folder])).parts) > 1:
            return Path(os.path.relpath(path, folder)).as_posix()
    return path


def _as_key(name: str) -> str:
    return name.removeprefix("--").replace("-", "_")
