"""simulate: a fleet at work."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import taxishare
from taxishare.cli import options
from taxishare.cli.output import print_summary, progress_display, tell
from taxishare.model.hints import FLEETS_NEED_ROADS
from taxishare.model.rules import DETOUR

if TYPE_CHECKING:
    from taxishare.model.support.stages import Progress

#: The demo's last day is simulated, and the others are its history.
_DEMO_DAYS, _DEMO_DATE, _DEMO_FLEET = 8, "2024-05-15", 80


def fleet_options_from(arguments: options.Given) -> options.Given:
    """Those of `taxishare.simulate` that need no reading."""
    given = (options.FLEET + options.MAX_IDLE + options.SEED + options.CO2 + options.DATES + options.OVERLAY).given(
        arguments
    )
    given.pop("history", None)
    return given | ({} if arguments["max_snap_m"] is None else {"max_snap_m": arguments["max_snap_m"]})


def rides_from(
    inputs: tuple[str, ...], arguments: options.Given, progress: "Progress"
) -> tuple["taxishare.Passengers", "taxishare.Passengers | None"]:
    """The input with the days before --from, and the rides of any --history.

    Only the calls that are simulated count in the warnings on dropped rides.
    """
    if not arguments["roads"]:
        raise taxishare.InputError(FLEETS_NEED_ROADS)
    whole = arguments | {"start": None, "hours": None, "overlay": False}
    whole["one_day"] = arguments["one_day"] or arguments["overlay"]
    log, earlier = logging.getLogger("taxishare"), arguments["history"]
    log.addFilter(_is_not_on_dropped)
    try:
        passengers = options.passengers_from(
            inputs, whole | {"start": arguments["start"] if earlier else None}, progress
        )
        history = options.passengers_from(earlier, whole | {"end": None}, progress) if earlier else None
    finally:
        log.removeFilter(_is_not_on_dropped)
    selected = passengers.select(**options.DATES.given(arguments)).metadata
    for note in selected.notes[: selected.dropped_notes]:
        log.warning(note)
    return passengers, history


def check_demo(arguments: options.Given) -> None:
    reading = options.FORMAT + options.AREAS + options.BAD_ROWS + options.CLEANING
    if reading.given(arguments) or arguments.get("history"):
        raise taxishare.InputError("--demo brings its own rides and roads, so it takes no options for reading.")


def _is_not_on_dropped(record: logging.LogRecord) -> bool:
    return not getattr(record, "is_on_dropped", False)


@(options.FLEET + options.MAX_IDLE + options.OFFER)
@(options.DETOUR_RULES + options.OVERLAY + options.READING + options.CO2 + options.JSON)
@click.command()
@click.argument("inputs", metavar="INPUT...", nargs=-1)
@click.option("--demo", is_flag=True, help="Simulate a synthetic city, instead of INPUT.")
@click.option("--out", metavar="DIR", type=Path, default="taxishare-fleet", show_default=True, help="Folder for files.")
@click.option("--export", "exports", type=options.EXPORTS, multiple=True, help="Also write these files.")
@click.option("--name", metavar="SCENARIO", help="The scenario's name.  [default: the input's]")
@click.option("--engine", type=options.ENGINES, help="[default: auto; with --demo, embedded]")
def simulate(inputs: tuple[str, ...], demo: bool, out: Path, name: str | None, **arguments: Any) -> None:
    """Let a fixed fleet answer calls as they come, on real roads."""
    from taxishare.answers import choose_engine
    from taxishare.files.folder import SIMULATION_NAMES, check_early
    from taxishare.model.offer import Offer
    from taxishare.names import checked_name
    from taxishare.options import FleetOptions

    if bool(inputs) == demo:
        raise taxishare.InputError("Give the rides to simulate as INPUT, or else --demo for a synthetic city.")
    rules, given = options.rules_from(arguments | {"model": DETOUR}), fleet_options_from(arguments)
    if demo:
        check_demo(arguments)
        given = {"start": _DEMO_DATE} | ({} if "taxis" in given else {"fleet": _DEMO_FLEET}) | given

    # Mistakes that should not wait for the end of a long read.
    FleetOptions.of(**given).check_with(rules, Offer.among(arguments))
    given |= options.OFFER.given(arguments)
    name = name if name is None else checked_name(name)
    sources = [*inputs, *arguments["history"], *filter(None, [arguments["taxis"]])]
    check_early(out, SIMULATION_NAMES, sources, arguments["exports"])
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
        found.write(out, exports=arguments["exports"])
    print_summary(found.summary, arguments["as_json"])
    tell(f"Report: {out / 'report.html'}")


COMMANDS = (simulate,)
