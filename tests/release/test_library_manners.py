"""As a library, it speaks of arguments and not of flags, and leaves the process as it found it."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import taxishare
from tests.flags import as_flags

PACKAGE = Path(taxishare.__file__).parent

SNAPSHOT = """
import atexit, gc, importlib, locale, logging, os, pkgutil, signal, sys, threading, warnings
import click, highspy, jinja2, matplotlib.figure, neo4j, numba, numpy, pandas, psycopg2.extras, pyarrow.csv, pyproj
import openpyxl, scipy.optimize, scipy.spatial, shapely, sqlalchemy, sumolib, testcontainers.compose
import concurrent.futures.thread, filelock, pyarrow.compute, pyarrow.parquet, psutil, numba.core.dispatcher
numba.njit(lambda: 0)

def state():
    loggers = [logging.root, *map(logging.getLogger, ("neo4j", "numba", "taxishare"))]
    return {
        "environment": dict(os.environ), "path": list(sys.path), "threads": threading.active_count(),
        "logging": [(log.level, log.handlers[:], log.propagate) for log in loggers], "warnings": warnings.filters[:],
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)], "gc": gc.get_threshold(),
        "numpy": (numpy.geterr(), numpy.random.get_state()[1].tolist()), "locale": locale.setlocale(locale.LC_ALL),
        "hooks": (sys.excepthook, sys.getrecursionlimit()), "pyplot": "matplotlib.pyplot" in sys.modules,
        "numba": {name: repr(value) for name, value in vars(numba.config).items() if name.isupper()},
    }

before, registered = state(), []
def spy(name):
    return lambda *_, **__: registered.append((name, sys._getframe(1).f_globals["__name__"]))
os.register_at_fork, atexit.register = spy("fork"), spy("exit")
import taxishare
for module in pkgutil.walk_packages(taxishare.__path__, "taxishare."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
print([name for name, value in state().items() if value != before[name]], [r for r in registered if "taxishare" in
r[1]])
"""


def test_importing_all_of_it_changes_nothing_in_the_process():
    assert subprocess.check_output([sys.executable, "-c", SNAPSHOT], text=True).strip() == "[] []"


def library_texts():
    """Every string outside the command line and the servers' own commands, except for docstrings and flags."""
    for path in PACKAGE.rglob("*.py"):
        is_ours = {"cli", "servers"} & set(path.relative_to(PACKAGE).parts)
        if not is_ours and path.name not in ("arguments.py", "config.py"):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            docstrings |= {node.value for node in nodes if isinstance(node, ast.keyword) and node.arg == "flag"}
            texts = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
            yield from (text for text in texts if isinstance(text, str))


def test_no_message_of_the_library_names_a_flag():
    """Those that remain recognise what earlier releases stored, or give a whole command."""
    flagged = [text for text in library_texts() if re.search(r"(?<![\w-])--[a-z]", text)]
    assert len(flagged) == 5 and all(
        re.search("repair would|^--roads$|taxishare (simulate|solve)", text) for text in flagged
    )


def test_every_argument_that_a_message_names_exists_and_has_its_flag():
    calls = (taxishare.read, taxishare.run, taxishare.simulate, taxishare.sweep, taxishare.Rules, taxishare.Cleaning)
    calls += (taxishare.Store.cypher, taxishare.Result.write, taxishare.study)
    calls += (taxishare.Store.solve, taxishare.Store.restore)
    arguments = {name for call in calls for name in inspect.signature(call).parameters}
    named = {name for text in library_texts() for name in re.findall(r"`(\w+)[=`]", text)}
    assert len(named) > 45 and named <= arguments
    assert [name for name in named if not as_flags(f"`{name}`").startswith("--")] == ["settings"]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Raise `max_gap_s`, or give `start`.", "Raise --max-gap, or give --from."),
        ('Give `roads="osm"` or `roads=PATH`.', "Give --roads osm or --roads PATH."),
        (
            '`columns={"fare": None}`, `columns={"fare": "Fare (USD), net"}`',
            '--column fare=, --column "fare=Fare (USD), net"',
        ),
        ('`grid={"capacity": [2, 3]}` `solvers=["online"]`', "--vary capacity=2,3 --solver online"),
        ("max_wait must be a number", "--max-wait must be a number"),
        ("The rides' id '`start`' and `theirs` stay.", "The rides' id '`start`' and `theirs` stay."),
    ],
)
def test_the_command_line_turns_arguments_into_flags(text, shown):
    assert as_flags(text) == shown
