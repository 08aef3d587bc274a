"""Writing a set of files, all or none, in place of none but our own."""

import json
import logging
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import psutil

from taxishare.loader.tables.own_files import LEDGER, OwnFiles, digest
from taxishare.model.errors import InputError, TaxishareError
from taxishare.model.support.workers import parallel_map

log = logging.getLogger("taxishare")

Writer = Callable[[Path], object]

_PARTIAL, _OLD = ".taxishare-partial-", ".replaced"


def check_folder(folder: Path) -> None:
    """Fail before the work, not after it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"Cannot write to {folder}: {existing} is not a folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write to {folder}: permission denied.")


def write_files(
    folder: Path, writers: Mapping[str, Writer], *, outdated: Collection[str] = (), is_cache: bool = False
) -> list[Path]:
    """All files are finished in a hidden folder first. They then replace the old ones, all of them or none.

    Args:
        writers: For each file's name, what writes it to a path.
        outdated: The names of files to remove if they are not written now, and are as we wrote them.
        is_cache: Whether they only keep work for later, so that one that has changed is damaged, and not edited.
    """
    with hidden_folder(folder) as partial:
        if not is_cache:
            check_ours(folder, writers)
        # Each file goes to disk while the next is being made.
        digests = list(parallel_map(_flushed_digest, _written(partial, writers), ahead=len(writers), threads=1))
        own, replaced = OwnFiles(folder), [name for name in writers if os.path.lexists(folder / name)]
        removed = [name for name in outdated if name not in writers and own.is_untouched(name)]
        ledger = {name: listed for name, listed in own.listed.items() if name not in removed}
        ledger |= dict(zip(writers, digests, strict=True))
        (partial / LEDGER).write_text(json.dumps(ledger, indent=2) + "\n", encoding="utf-8")
        _swap_in(partial, folder, [LEDGER, *writers], removed)
    if replaced and not is_cache:
        log.warning("Replaced the earlier %s in %s.", ", ".join(replaced), folder)
    return [folder / name for name in writers]


def _written(folder: Path, writers: Mapping[str, Writer]) -> Iterator[Path]:
    for name, write in writers.items():
        write(folder / name)
        yield folder / name


def _flushed_digest(path: Path) -> str:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
    return str(digest(path))


def check_ours(folder: Path, names: Collection[str]) -> None:
    """Refuse unless each file of these `names` that is in `folder` is as we wrote it, and can be replaced."""
    _check_replaceable(folder, names)
    own = OwnFiles(folder)
    for name in names:
        if os.path.lexists(folder / name) and not own.is_untouched(name):
            why = "has been changed since taxishare wrote it" if name in own.listed else "was not written by taxishare"
            raise InputError(
                f"{folder / name} {why}, and would be written over. Move it, or give another `folder`. No file was "
                "changed."
            )


def _swap_in(partial: Path, folder: Path, names: list[str], removed: list[str]) -> None:
    """Move the files of these `names` from `partial` to `folder`, and the `removed` ones out of it.

    Every old file leaves before the first new one comes, so that not even a killed process mixes two runs. The first
    of the `names` is the last to leave and the first to come.
    """
    _check_replaceable(folder, [*removed, *names])
    (old := partial / _OLD).mkdir()
    leaving = [name for name in (*removed, *reversed(names)) if os.path.lexists(folder / name)]
    moves = [*((folder / name, old / name) for name in leaving), *((partial / name, folder / name) for name in names)]
    try:
        for source, target in moves:
            try:
                source.replace(target)
            except OSError as error:
                raise _not_replaced(folder / source.name, error) from None
    except BaseException:
        # By what is there, since Ctrl-C may come between a move and any note of it.
        for name in names:
            if not (partial / name).exists():
                (folder / name).replace(partial / name)
        for name in leaving:
            if os.path.lexists(old / name):
                (old / name).replace(folder / name)
        raise


def _check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Refuse if it is plain already that a file of one of these `names` in `folder` cannot be replaced."""
    for path in (folder / name for name in names):
        if path.is_dir() and not path.is_symlink():
            raise InputError(f"Cannot write {path}: it is a folder. No file was changed.")
        if sys.platform == "win32" and path.is_file():
            try:
                # Windows refuses this while a program such as Excel has the file open.
                path.replace(path)
            except OSError as error:
                raise _not_replaced(path, error) from None


def _not_replaced(path: Path, error: OSError) -> TaxishareError:
    advice = " If it is open in a program such as Excel, close it." * isinstance(error, PermissionError)
    return TaxishareError(f"Cannot replace {path}: {str(error.strerror).rstrip('.')}. No file was changed.{advice}")


@contextmanager
def hidden_folder(folder: Path) -> Iterator[Path]:
    """A place inside `folder` for unfinished files. If this process is killed, the next one clears it away."""
    check_folder(folder)
    # Not from `tempfile`, whose folders on Windows pass on to their files that only the owner may read them.
    partial = folder / f"{_PARTIAL}{os.getpid()}-{secrets.token_hex(4)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for left in folder.glob(f"{_PARTIAL}*"):
            owner = left.name.removeprefix(_PARTIAL).partition("-")[0]
            if owner.isdecimal() and not psutil.pid_exists(int(owner)):
                shutil.rmtree(left, ignore_errors=True)
        partial.mkdir()
        yield partial
    except OSError as error:
        name = Path(error.filename).name if isinstance(error.filename, str | Path) else _PARTIAL
        place = f"to {folder}" if name.startswith(_PARTIAL) or name == folder.name else folder / name
        raise TaxishareError(f"Cannot write {place}: {error.strerror or error}.") from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)
