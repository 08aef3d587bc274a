"""The commands that ask about input or a result: inspect, explain, verify, report and export."""

import sys
from dataclasses import asdict, replace
from pathlib import Path

import click

import taxishare
from taxishare.cli import inputs
from taxishare.cli.commands import command, required
from taxishare.cli.output import print_frame, print_grid, print_json, print_paragraph, records, say, tell
from taxishare.cli.progress import progress_display
from taxishare.loader.options import Layout, Routing, Zoning
from taxishare.model.arguments import spelt
from taxishare.model.errors import InputError
from taxishare.model.options.common import Selection, Source
from taxishare.model.options.groups import Given, defaulting, only
from taxishare.model.rules import Rules, check_rule_names
from taxishare.options import calls
from taxishare.options.commands import READING, AnyResult, Dataset, Formats, Json, OnePlan, Output, Style
from taxishare.options.plans import Modelling
from taxishare.options.plugins import strategy_from

#: A simulation that has no scenario.parquet is known by the second.
_SIGNS_OF_A_RESULT = ("scenario.parquet", "refused.csv")
_SHOWN_RIDES = 5
_RESULT_OR_RIDES = AnyResult.options | READING | Modelling.options | Rules.options


@command(Source.options | Layout.options | Routing.options | Zoning.options | Json.options, "input", "INPUT...")
def inspect(given: Given) -> None:
    """Show how input is understood, from its first rows."""
    found = taxishare.inspect(required(given, "input", "the rides as INPUT"), **only(given, calls.READ))
    rides, dropped = found.rides.head(_SHOWN_RIDES), found.dropped.head(_SHOWN_RIDES)
    if given.get("json"):
        shown = {"notes": list(map(spelt, found.notes)), "rides": records(rides), "dropped": records(dropped)}
        print_json(asdict(found) | shown)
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


@command(_RESULT_OR_RIDES | OnePlan.options | Json.options)
@click.argument("passenger", metavar="RIDE")
@click.argument("other", required=False)
def explain(given: Given, passenger: str, other: str | None) -> None:
    """Why two rides can or cannot share; or how one ride is carried, or why it is driven alone or refused."""
    model = Modelling.among(given).model
    if "input" not in given:
        result, rules = _result(given)
        found = result.explain(passenger, other, solver=given.get("solver"), rules=rules)
    elif other is not None:
        passengers, rules = _rides(given)
        found = taxishare.explain(passengers, passenger, other, rules, model=model)
    else:
        passengers, rules = _rides(given)
        passengers.position(passenger)
        options: Given = {"model": model, "solvers": [strategy_from(given.get("solver", "optimal"))]}
        found = taxishare.run(passengers, rules, engine="embedded", **options).explain(passenger)
    if given.get("json"):
        print_json({"shares": found.shares, "text": spelt(found.text), "table": records(found.table)})
        return
    say(spelt(found.text))
    if len(found.table):
        say()
        print_frame(found.table.drop(columns="what", errors="ignore"))


@command(_RESULT_OR_RIDES | calls.VERIFY | Style.options, "input", "[INPUT]...")
@click.argument("assignments", type=Path, required=False)
def verify(given: Given, assignments: Path | None) -> None:
    """Check any assignments.csv or stops.csv, and name each broken promise. Exits 1 if there is one.

    The rides come from INPUT, --scenario, --simulation or --run; by default from the result in the file's own folder.
    With no file, that result's own stops are checked.
    """
    if assignments and "input" in given:
        findings = taxishare.verify(assignments, *_rides(given), **only(given, calls.VERIFY))
    elif of_input := [name for name in only(given, calls.VERIFY) if name not in ("model", "seed")]:
        raise InputError(f"`{of_input[0]}` goes with INPUT. A result has its own options, and a simulation its taxis.")
    else:
        is_in_result = assignments and any((assignments.parent / name).exists() for name in _SIGNS_OF_A_RESULT)
        if assignments and is_in_result and not only(given, AnyResult.options):
            given["run"] = assignments.parent
        # A folder's own file is checked, rather than the copy that is saved with the result.
        own = given["run"] / "stops.csv" if "run" in given else None
        result, other_rules = _result(given)
        findings = result.verify(assignments or (own if own and own.is_file() else None), other_rules)
    if (style := Style.among(given).format) != "table" or len(findings):
        print_frame(findings, style)
    verdict = f"Broken promises: {len(findings):,}." if len(findings) else "Every promise is kept."
    (say if style == "table" else tell)(" ".join([verdict, *map(spelt, findings.attrs["caveats"])]))
    sys.exit(1 if len(findings) else 0)


def _result(given: Given) -> tuple["taxishare.Result", Rules | None]:
    """The result that is named; and if any rules are given, its own with those in their place."""
    if only(given, [*inputs.OF_FILES, *Selection.options, "seed"]):
        raise InputError("Options for reading and selecting rides need the rides as input.")
    result = inputs.result_from(given)
    if given.get("model", result.model) != result.model:
        raise InputError(f"That run is of the {result.model} model. For another, give its rides as input.")
    check_rule_names(result.model, list(rules := only(given, Rules.options)))
    return result, replace(result.rules, **rules) if rules else None


def _rides(given: Given) -> tuple["taxishare.Passengers", Rules]:
    if only(given, AnyResult.options):
        raise InputError("Give rides as input, or --scenario or --run, not both.")
    rules = inputs.rules_from(given)
    with progress_display() as progress:
        return inputs.read_rides(given, progress), rules


@command(defaulting(AnyResult.options | Output.options, out=Path("report.html")), "scenario", "[SCENARIO]")
def report(given: Given) -> None:
    """Write the report of a stored scenario or simulation, to a file or into a folder."""
    out = given["out"]
    say(str(inputs.result_from(given).report(out if out.suffix.lower() in (".html", ".htm") else out / "report.html")))


_EXPORT = AnyResult.options | Dataset.options | OnePlan.options | Formats.options | Output.options


@command(defaulting(_EXPORT, out=Path("taxishare-out")), "scenario", "[SCENARIO]")
def export(given: Given) -> None:
    """Write a result's tables, GeoJSON, GeoParquet and share graph, or a dataset's rides."""
    from taxishare.files.exports import EXPORTS

    out, formats = given["out"], given.get("formats")
    if "dataset" in given:
        paths = taxishare.Store().export_dataset(given["dataset"], out, formats or EXPORTS)
    else:
        result = inputs.result_from(given)
        result = result.only(given["solver"]) if "solver" in given else result
        paths = result.export(out, formats) if formats else result.write(out, exports=EXPORTS)
    for path in paths:
        say(str(path))


COMMANDS = (inspect, explain, verify, report, export)
