"""The command line. Commands parse, call the API and print; heavy modules load only when one runs."""

import gc
import io
import logging
import os
import sys
import threading
from typing import Any

import click

from taxishare.cli import analyse, answering, db, live, query, stored
from taxishare.cli.commands import Command
from taxishare.cli.output import printable
from taxishare.model.arguments import FLAGS, spelt
from taxishare.model.errors import InputError, TaxishareError, without_passwords
from taxishare.model.support.workers import collect_garbage_seldom
from taxishare.options.plugins import users_traceback


class _Commands(click.Group):
    """Click's own messages repeat what was typed, which may hold a password."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            if (message := without_passwords(error.format_message())) == error.format_message():
                raise
            raise click.UsageError(message, error.ctx) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="taxishare")
def taxishare() -> None:
    """Ride-pooling analysis: what would a city save if its taxis were shared, and would it pay?

    Start with `taxishare study --demo`, then `taxishare study` on your own rides. `taxishare run` finds the best plans,
    and `taxishare simulate` asks what a fleet could do with calls as they come.
    """


for module in (answering, stored, query, analyse, live):
    for command in module.COMMANDS:
        taxishare.add_command(command)
taxishare.add_command(db.db)


def flags_by_argument() -> dict[str, str]:
    """The flag that stands for each argument of the API."""
    commands = (command for command in (*taxishare.commands.values(), db.restore) if isinstance(command, Command))
    flags = {name: declared.flag for command in commands for name, declared in command.options.items() if declared.flag}
    return flags | {"grid": "--vary", "folder": "--out"}


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, because the progress display swaps stderr while it runs.
        print(printable(without_passwords(spelt(record.getMessage()))), file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    log = logging.getLogger("taxishare")
    log.handlers, log.propagate = [_Warnings(logging.WARNING)], False
    spelling = FLAGS.set(flags_by_argument())
    try:
        # On Windows, Click would expand wildcards and variables in every argument, a query's text among them.
        taxishare(arguments, prog_name="taxishare", windows_expand_args=False)
    except Exception as error:
        if os.environ.get("TAXISHARE_DEBUG"):
            raise
        if theirs := users_traceback(error):
            click.echo(printable(theirs), err=True, nl=False)
            sys.exit(1)
        message = spelt(str(error))
        if isinstance(error, MemoryError):
            message = "Out of memory. Select fewer days, lower --budget, or use --split-by day."
        elif not isinstance(error, TaxishareError):
            message = f"Unexpected {type(error).__name__}: {error}. Set TAXISHARE_DEBUG=1 to see where."
        click.echo(f"Error: {printable(without_passwords(message))}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        FLAGS.reset(spelling)


def _print_any_text() -> None:
    """Windows gives a pipe or a file a code page that lacks most letters. So may a Unix locale, which is respected."""
    is_code_page = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8" if is_code_page else None, errors="backslashreplace")


def entry_point() -> None:
    """`main`, without waiting at exit for a search that was left behind: HiGHS can be slow to stop."""
    _print_any_text()
    collect_garbage_seldom()
    try:
        main()
    except SystemExit as ended:
        if isinstance(ended.code, int) and sum(not thread.daemon for thread in threading.enumerate()) > 1:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ended.code)
        # Otherwise Python would look through Numba's millions of objects once more as it ends.
        gc.freeze()
        raise
