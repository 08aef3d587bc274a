"""The commands that go from rides to an answer: study, run, demo, simulate and sweep."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

import click

import taxishare
from taxishare.cli import inputs
from taxishare.cli.commands import command, required
from taxishare.cli.compiling import compiling_plans_ahead
from taxishare.cli.output import tell
from taxishare.cli.progress import progress_display
from taxishare.model.errors import InputError
from taxishare.model.hints import DETOURS_NEED_ROADS, STUDIES_NEED_ROADS
from taxishare.model.options.common import Dates, Selection
from taxishare.model.options.groups import Given, only
from taxishare.model.rules import DETOUR, Rules
from taxishare.options import calls, commands
from taxishare.options.fleets import FleetOptions, is_of_fleets
from taxishare.options.plans import Modelling, RunOptions, Splitting

if TYPE_CHECKING:
    from taxishare.model.support.stages import Progress

#: With detours the demo's plan is not proven, and a newcomer need not wait a minute for its last metres.
_DEMO_LIMIT_S = 5
#: The demo's last day is simulated, and the others are its history.
_DEMO_DAYS, _DEMO_DATE, _DEMO_FLEET = 8, "2024-05-15", 80
#: The demo's study has made-up prices, so that its page is whole, and is small, so that it is quick.
_DEMO_STUDY = {"tariff": (3, 1.2, 0.3), "cost_km": 0.35, "cost_hour": 24, "time_limit": 2, "seeds": 4}
_DEMO_HOURS = "17-20"


def check_plans_early(given: Given, files: Sequence[str] | None = None) -> None:
    """Refuse mistakes that should not wait for the end of a long read. `files` are those to write, if not a run's."""
    from taxishare.files.folder import RUN_NAMES, check_early

    inputs.rules_from(given)
    RunOptions.for_model(model := Modelling.among(given).model, given)
    if model == DETOUR and "input" in given and not (given.get("roads") or given.get("straight_lines")):
        raise InputError(DETOURS_NEED_ROADS)
    if "out" in given:
        check_early(given["out"], files or RUN_NAMES, inputs.sources_of(given), given.get("exports", ()))


def _answer(given: Given, find: Callable[["Progress", str], "taxishare.Result"]) -> None:
    """`find` gets the progress and the engine, and writes the result's files."""
    from taxishare.answers import choose_engine
    from taxishare.cli.summaries import print_result
    from taxishare.model.support.workers import beside

    tell(f"Engine: {(engine := choose_engine(given))}")
    # The drivers take half a second to import, and reading leaves a core idle for longer.
    drivers = ("neo4j", "sqlalchemy.dialects.postgresql") if engine == "databases" else ()
    with progress_display() as progress, beside(lambda: list(map(import_module, drivers))):
        result = find(progress, engine)
    print_result(result, given)
    tell(f"Report: {given['out'] / 'report.html'}")


def _written(given: Given, result: "taxishare.Result") -> "taxishare.Result":
    result.write(given["out"], exports=given.get("exports", ()))
    return result


def _run(given: Given, read: Callable[["Progress"], "taxishare.Passengers"]) -> None:
    def find(progress: "Progress", engine: str) -> "taxishare.Result":
        from taxishare.answers import run_and_then

        options: Given = only(given, calls.RUN) | {"engine": engine, "keep_windows": given["out"] / "windows"}
        return run_and_then(read(progress), inputs.rules_from(given), progress, options, partial(_written, given))

    Splitting.among(given)
    check_plans_early(given)
    _answer(given, find)


@command(commands.RUN, "input", "INPUT...")
def run(given: Given) -> None:
    """Go from taxi records to plans and a report."""
    required(given, "input", "the rides as INPUT")
    _run(given, lambda progress: inputs.read_rides(given, progress))


@command(commands.DEMO)
def demo(given: Given) -> None:
    """Find the plans for a made-up city."""
    if given.get("model") == DETOUR:
        given.setdefault("time_limit", _DEMO_LIMIT_S)
    _run(given, lambda _: inputs.demo_rides(given).select(**only(given, Selection.options)))


@command(commands.SIMULATE, "input", "INPUT...")
def simulate(given: Given) -> None:
    """Let a fixed fleet answer calls as they come, on real roads."""
    from taxishare.files.folder import SIMULATION_NAMES, check_early
    from taxishare.model.offer import Offer

    if is_demo := inputs.wants_demo(given, "simulate"):
        given = (
            {"start": _DEMO_DATE, "engine": "embedded"} | ({} if "taxis" in given else {"fleet": _DEMO_FLEET}) | given
        )
    # Mistakes that should not wait for the end of a long read.
    FleetOptions.among(given).check_with(Rules.among(given), Offer.among(given))
    check_early(given["out"], SIMULATION_NAMES, inputs.sources_of(given), given.get("exports", ()))

    def find(progress: "Progress", engine: str) -> "taxishare.Result":
        rides, history = (inputs.demo_rides(given, _DEMO_DAYS), {}) if is_demo else inputs.read_calls(given, progress)
        options: Given = only(given, calls.SIMULATE) | history | {"engine": engine}
        return _written(given, taxishare.simulate(rides, Rules.among(given), progress=progress, **options))

    _answer(given, find)


@command(commands.STUDY, "input", "INPUT...")
def study(given: Given) -> None:
    """Compare designs of a shared service, or several uptakes, and write one page. A rerun resumes."""
    from taxishare.cli.summaries import print_study
    from taxishare.pipeline.study.setup import StudyOptions
    from taxishare.pipeline.study.writing import check_study_folder

    if is_demo := inputs.wants_demo(given, "study"):
        given = {"hours": None if only(given, Dates.options) else _DEMO_HOURS, **_DEMO_STUDY, **given}
    elif "roads" not in given:
        raise InputError(STUDIES_NEED_ROADS)
    rules, options, out = Rules.among(given), only(given, calls.STUDY), given["out"]
    # Mistakes that should not wait for the end of a long read.
    StudyOptions.of(rules, options)
    check_study_folder(out, inputs.sources_of(given))

    typed = click.get_current_context().meta["typed"]
    try:
        with compiling_plans_ahead(), progress_display() as progress:
            if is_demo:
                rides = inputs.demo_rides(given).select(**only(given, Selection.options))
            else:
                rides, options = inputs.read_rides(given, progress), options | inputs.read_history(given, progress)
            found = taxishare.study(rides, rules, out=out, command=typed, progress=progress, **options)
    except KeyboardInterrupt:
        tell(f"The parts that were finished are kept in {out}. Run the same command again to go on from them.")
        raise
    print_study(found, given)
    tell(f"Report: {out / 'report.html'}")


@command(commands.SWEEP, "input", "INPUT...")
def sweep(given: Given) -> None:
    """Solve a grid of rules and of overlaid days, or simulate one of fleets; write sweep.csv and charts."""
    from taxishare.cli.summaries import print_sweep
    from taxishare.pipeline.sweep import check_sweep, sweep_names

    grid, options = required(given, "vary", "the values to vary with --vary"), only(given, calls.SWEEP)
    if simulates := is_of_fleets(grid, given):
        given = {"model": DETOUR} | given
    else:
        # Plans take these as they are read.
        options = {name: value for name, value in options.items() if name not in (*Selection.options, "max_snap_m")}
    check_sweep(options, simulates=simulates)
    check_plans_early(given, sweep_names(grid))
    with progress_display() as progress:
        rides, history = inputs.read_calls(given, progress) if simulates else (inputs.read_rides(given, progress), {})
        rules = inputs.rules_from(given)
        table = taxishare.sweep(rides, grid, rules, out=given["out"], progress=progress, **options | history)
    print_sweep(table, list(grid), given)
    tell(f"Table and charts: {given['out']}")


COMMANDS = (study, run, demo, simulate, sweep)
