"""simulate: a fleet at work."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import taxishare
from taxishare.analysis.wording import counted, left_out, pace_rows, promises
from taxishare.cli import options
from taxishare.cli.output import print_dropped, print_json, print_paragraph, print_rows, progress_display, say, tell
from taxishare.model.dropped import is_on_dropped
from taxishare.model.rules import DETOUR
from taxishare.simulation import wording
from taxishare.simulation.options import NEEDS_ROADS, FleetOptions

if TYPE_CHECKING:
    from taxishare.model.support.stages import Progress

#: The demo's last day is simulated, and the others are its history.
_DEMO_DAYS, _DEMO_DATE, _DEMO_FLEET = 8, "2024-05-15", 80


def fleet_options_from(arguments: options.Given) -> options.Given:
    """Those of `taxishare.simulate` that need no reading."""
    given = (options.FLEET + options.SEED + options.CO2 + options.DATES + options.OVERLAY).given(arguments)
    given.pop("history", None)
    return given | ({} if arguments["max_snap_m"] is None else {"max_snap_m": arguments["max_snap_m"]})


def rides_from(
    inputs: tuple[str, ...], arguments: options.Given, progress: "Progress"
) -> tuple["taxishare.Passengers", "taxishare.Passengers | None"]:
    """The input with the days before --from, and the rides of any --history.

    Only the calls that are simulated count in the warnings on dropped rides.
    """
    if not arguments["roads"]:
        raise taxishare.InputError(NEEDS_ROADS)
    whole = arguments | {"start": None, "hours": None, "overlay": False}
    log, earlier = logging.getLogger("taxishare"), arguments["history"]
    log.addFilter(_is_not_on_dropped)
    try:
        passengers = options.passengers_from(
            inputs, whole | {"start": arguments["start"] if earlier else None}, progress
        )
        history = options.passengers_from(earlier, whole | {"end": None}, progress) if earlier else None
    finally:
        log.removeFilter(_is_not_on_dropped)
    for note in filter(is_on_dropped, passengers.select(**options.DATES.given(arguments)).metadata.notes):
        log.warning(note)
    return passengers, history


def _is_not_on_dropped(record: logging.LogRecord) -> bool:
    return not is_on_dropped(record.getMessage())


def print_summary(summary: dict[str, Any]) -> None:
    say(f"\nSimulation {summary['scenario']}, {summary['engine']} engine, times in {summary['timezone']}")
    say(f"{counted(summary['passengers'], 'call')}, {counted(summary['fleet'], 'taxi')}. {wording.method(summary)}")
    print_dropped(summary["dropped"])
    for rows in filter(None, (pace_rows(summary), wording.measure_rows(summary))):
        print_rows(rows)
    print_paragraph(promises(summary, summary), *summary["assumptions"])
    closing = wording.answer(summary), left_out(summary), wording.sizing(summary), wording.forecast(summary)
    print_paragraph(*closing, *summary["caveats"])


@(options.FLEET + options.DETOUR_RULES + options.OVERLAY + options.READING + options.CO2 + options.JSON)
@click.command()
@click.argument("inputs", metavar="INPUT...", nargs=-1)
@click.option("--demo", is_flag=True, help="Simulate a synthetic city, instead of INPUT.")
@click.option("--out", metavar="DIR", type=Path, default="taxishare-fleet", show_default=True, help="Folder for files.")
@click.option("--name", metavar="SCENARIO", help="The scenario's name.  [default: the input's]")
@click.option("--engine", type=options.ENGINES, help="[default: auto; with --demo, embedded]")
def simulate(inputs: tuple[str, ...], demo: bool, out: Path, name: str | None, **arguments: Any) -> None:
    """Let a fixed fleet answer calls as they come, on real roads."""
    from taxishare.api import choose_engine
    from taxishare.export.files import check_folder, check_replaceable
    from taxishare.export.folder import SIMULATION_NAMES, check_inputs_are_safe, check_kind
    from taxishare.model.period import Period
    from taxishare.names import checked_name

    if bool(inputs) == demo:
        raise taxishare.InputError("Give the rides to simulate as INPUT, or else --demo for a synthetic city.")
    rules, given = options.rules_from(arguments | {"model": DETOUR}), fleet_options_from(arguments)
    if demo:
        if (options.FORMAT + options.BAD_ROWS + options.CLEANING).given(arguments) or arguments["history"]:
            raise taxishare.InputError("--demo brings its own rides and roads, so it takes no options for reading.")
        given = {"start": _DEMO_DATE} | ({} if "taxis" in given else {"fleet": _DEMO_FLEET}) | given

    # Mistakes that should not wait for the end of a long read.
    FleetOptions.among(given).check_with(rules, has_taxis="taxis" in given)
    Period.parse(arguments["start"], arguments["end"], arguments["hours"])
    name = name if name is None else checked_name(name)
    check_folder(out)
    check_kind(out, SIMULATION_NAMES)
    check_replaceable(out, SIMULATION_NAMES)
    check_inputs_are_safe([*inputs, *arguments["history"], *filter(None, [arguments["taxis"]])], out, SIMULATION_NAMES)
    engine = choose_engine(arguments["engine"] or ("embedded" if demo else "auto"), None, None)
    tell(f"Engine: {engine}")

    with progress_display() as progress:
        if demo:
            passengers, history = taxishare.demo_city(seed=arguments["seed"] or 0, days=_DEMO_DAYS), None
        else:
            passengers, history = rides_from(inputs, arguments, progress)
        found = taxishare.simulate(
            passengers, rules, history=history, name=name, engine=engine, progress=progress, **given
        )
        found.write(out)
    (print_json if arguments["as_json"] else print_summary)(found.summary)
    tell(f"Report: {out / 'report.html'}")


COMMANDS = (simulate,)
