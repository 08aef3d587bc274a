"""demo, run and inspect: from rides to plans."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import taxishare
from taxishare.cli import options
from taxishare.cli.output import (
    print_frame,
    print_grid,
    print_json,
    print_paragraph,
    print_summary,
    progress_display,
    records,
    say,
    tell,
)
from taxishare.model.arguments import spelt
from taxishare.model.hints import DETOURS_NEED_ROADS
from taxishare.model.rules import DETOUR

_INPUTS = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
_OUT = click.option(
    "--out", metavar="DIR", type=Path, default="taxishare-out", show_default=True, help="Folder for the files."
)
_EXPORT = click.option("--export", "exports", type=options.EXPORTS, multiple=True, help="Also write these files.")
_SHOWN_RIDES = 5
#: With detours the demo's plan is not proven, and a newcomer need not wait a minute for its last metres.
_DEMO_LIMIT_S = 5


def check_early(arguments: options.Given, inputs: Sequence[str] = (), files: Sequence[str] | None = None) -> None:
    """Refuse mistakes that should not wait for the end of a long read. `files` are those to write, if not a run's."""
    from taxishare.files import folder
    from taxishare.model.offer import Offer
    from taxishare.names import checked_name
    from taxishare.options import options_for

    options.rules_from(arguments)
    Offer.among(arguments)
    given = options.SOLVING.given(arguments)
    options_for(options.model_from(arguments), **given)
    has_no_legs = "roads" in arguments and not (arguments["roads"] or arguments["straight_lines"])
    if has_no_legs and arguments["model"] == DETOUR:
        raise taxishare.InputError(DETOURS_NEED_ROADS)
    if arguments.get("name") is not None:
        checked_name(arguments["name"])
    if arguments["out"] is not None:
        folder.check_early(arguments["out"], files or folder.RUN_NAMES, inputs, arguments.get("exports", ()))


def _run_and_write(make_passengers: Any, arguments: options.Given, inputs: Sequence[str] = (), **more: Any) -> None:
    from taxishare.answers import choose_engine

    check_early(arguments, inputs)
    engine = choose_engine(arguments["engine"], more.get("split_by"), more.get("scheduler"))
    tell(f"Engine: {engine}")
    with progress_display() as progress:
        result = taxishare.run(
            make_passengers(progress),
            options.rules_from(arguments),
            model=options.model_from(arguments),
            name=arguments["name"],
            engine=engine,
            progress=progress,
            **(options.OFFER + options.SOLVING).given(arguments),
            **more,
        )
        result.write(arguments["out"], exports=arguments["exports"])
    print_summary(result.summary, arguments["as_json"])
    tell(f"Report: {arguments['out'] / 'report.html'}")


@(options.SHARING + options.OFFER + options.SOLVING + options.JSON)
@click.command()
@_OUT
@_EXPORT
@click.option("--name", metavar="SCENARIO", help="The scenario's name.  [default: demo]")
@click.option("--engine", type=options.ENGINES, default="embedded", show_default=True)
def demo(**arguments: Any) -> None:
    """Run a seeded synthetic city end to end."""
    if arguments["model"] == DETOUR and arguments["time_limit"] is None:
        arguments["time_limit"] = _DEMO_LIMIT_S
    _run_and_write(lambda _: taxishare.demo_city(seed=arguments["seed"] or 0), arguments)


@(options.SOLVING + options.SCHEDULER + options.JSON)
@(options.SHARING + options.OFFER + options.OVERLAY + options.READING)
@click.command()
@_INPUTS
@_OUT
@_EXPORT
@click.option("--name", metavar="SCENARIO", help="The scenario's name.  [default: the input's]")
@click.option("--engine", type=options.ENGINES, default="auto", show_default=True)
@click.option(
    "--draws", metavar="N", type=click.IntRange(1, 1000), default=1, help="Run N draws of the ends; give ranges."
)
@click.option("--split-by", type=click.Choice(["day"]), help="Solve a day at a time. A rerun resumes.")
def run(inputs: tuple[str, ...], split_by: str | None, scheduler: str | None, **arguments: Any) -> None:
    """Go from taxi records to plans and a report."""
    _run_and_write(
        lambda progress: options.passengers_from(inputs, arguments, progress),
        arguments,
        inputs,
        draws=arguments["draws"],
        split_by=split_by,
        scheduler=scheduler,
        keep_windows=arguments["out"] / "windows",
    )


@(options.FORMAT + options.JSON)
@click.command()
@_INPUTS
def inspect(inputs: tuple[str, ...], as_json: bool, **arguments: Any) -> None:
    """Show how input is understood, from its first rows."""
    found = taxishare.inspect(inputs, **options.format_from(arguments))
    rides, dropped = found.rides.head(_SHOWN_RIDES), found.dropped.head(_SHOWN_RIDES)
    if as_json:
        print_json(
            asdict(found)
            | {"notes": list(map(spelt, found.notes)), "rides": records(rides), "dropped": records(dropped)}
        )
        return
    say(f"{found.source}{f' (the first of {found.files:,} files)' if found.files > 1 else ''}")
    say(f"Format: {found.format}; {found.storage}\nShape: {found.shape}\nTimes in: {found.timezone}\n")
    print_grid([("role", "column"), *found.columns.items()], [False, False])
    say(f"Not read: {', '.join(found.unused) or 'none by name'}")
    say(f"\nThe rows looked at hold {len(found.rides):,} rides, before cleaning, and {len(found.dropped):,} to drop.")
    for frame in (rides.round(dict.fromkeys(rides.columns[4:], 6)), dropped):
        if len(frame):
            say()
            print_frame(frame)
    if roads := found.roads:
        west, south, east, north = roads.extent
        say(f"\nRoads: {roads.format}{f', {roads.credit}' if roads.credit else ''}")
        say(f"Extent: longitude {west} to {east}, latitude {south} to {north}")
        say(f"Kept: {roads.kept_pct:g}% of the nodes, which makes {roads.nodes:,} nodes and {roads.edges:,} edges")
        say(f"Length: {roads.length_km:,} km, counting each direction; {roads.timed_pct:g}% of it has a speed")
        say(f"They serve {roads.served:,} of the {roads.rides:,} rides looked at that pass cleaning.")
    for note in found.notes:
        print_paragraph(note)


COMMANDS = (demo, run, inspect)
