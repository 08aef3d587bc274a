"""The commands that change or list what the databases hold."""

from pathlib import Path
from typing import Any

import click

import taxishare
from taxishare.cli import options
from taxishare.cli.output import print_dropped, print_frame, print_json, print_summary, progress_display, records, say
from taxishare.cli.running import check_early
from taxishare.model.arguments import spelt, with_spelt_advice
from taxishare.report import wording

_KINDS = ("datasets", "scenarios", "plans", "simulations")


@(options.READING + options.JSON)
@click.command()
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option("--name", metavar="DATASET", help="The dataset's name.  [default: the input's]")
def load(inputs: tuple[str, ...], name: str | None, as_json: bool, **arguments: Any) -> None:
    """Read and clean rides, and store them in PostGIS as a dataset."""
    from taxishare.results.left_out import left_out

    store = taxishare.Store()
    with progress_display() as progress:
        passengers = options.passengers_from(inputs, arguments, progress)
        name = store.load(passengers, name=name, progress=progress)
    summary = {"dataset": name, "passengers": len(passengers), **left_out(passengers), **passengers.metadata.shown}
    if as_json:
        print_json(with_spelt_advice(summary))
        return
    say(f"Dataset {name}: {wording.counted(len(passengers), 'ride')}, times in {passengers.timezone}")
    print_dropped(summary["dropped"])
    for caveat in filter(None, [wording.left_out(summary), *passengers.metadata.caveats]):
        say(spelt(caveat))


@(options.SHARING + options.OFFER + options.SEED + options.DATES + options.OVERLAY + options.BUDGET + options.JSON)
@click.command()
@click.argument("dataset", required=False)
@click.option("--name", metavar="SCENARIO", help="The scenario's name.  [default: the dataset's]")
def graph(dataset: str | None, name: str | None, as_json: bool, **arguments: Any) -> None:
    """Select from a dataset, and store the share graph in Neo4j as a scenario."""
    rules, store = options.rules_from(arguments), taxishare.Store()
    chosen = (options.OFFER + options.SEED + options.DATES + options.OVERLAY + options.BUDGET).given(arguments)
    with progress_display() as progress:
        name = store.graph(dataset, rules, model=options.model_from(arguments), name=name, progress=progress, **chosen)
    row = next(row for row in records(store.scenarios()) if row["scenario"] == name)
    if as_json:
        print_json(row)
    else:
        say(f"Scenario {name}: {wording.counted(row['passengers'], 'ride')}, {wording.counted(row['edges'], 'edge')}")


@(options.SCENARIO + options.SOLVING + options.JSON)
@click.command()
@click.argument("name", metavar="[SCENARIO]", required=False)
@click.option("--out", metavar="DIR", type=Path, help="Also write the files of a run.")
def solve(name: str | None, scenario: str | None, as_json: bool, **arguments: Any) -> None:
    """Enumerate a scenario's trips in Cypher, solve, and write the plans back."""
    check_early(arguments)
    with progress_display() as progress:
        result = taxishare.Store().solve(name or scenario, progress=progress, **options.SOLVING.given(arguments))
        if arguments["out"]:
            result.write(arguments["out"])
    print_summary(result.summary, as_json)


@options.TABLE_FORMAT
@click.command("list")
@click.argument("kind", type=click.Choice(_KINDS), required=False)
def list_stored(kind: str | None, style: str) -> None:
    """List the stored datasets, scenarios, plans and simulations."""
    store = taxishare.Store()
    if kind:
        print_frame(getattr(store, kind)(), style)
        return
    if style == "csv":
        raise taxishare.InputError("CSV holds one table: say datasets, scenarios, plans or simulations.")
    frames = {kind: getattr(store, kind)() for kind in _KINDS}
    if frames["simulations"].empty:
        del frames["simulations"]
    if style == "json":
        print_json({kind: records(frame) for kind, frame in frames.items()})
        return
    for kind, frame in frames.items():
        if len(frame):
            print_frame(frame)
        say("" if len(frame) else f"No {kind}.\n")


@click.command()
@click.argument("kind", type=click.Choice(["dataset", "scenario", "plan", "simulation"]))
@click.argument("name")
@click.argument("solver", required=False)
def drop(kind: str, name: str, solver: str | None) -> None:
    """Delete a dataset, a scenario with its plans, a simulation, or one plan (drop plan SCENARIO SOLVER)."""
    if (kind == "plan") != (solver is not None):
        raise taxishare.InputError(
            "Say: drop dataset NAME, drop scenario NAME, drop simulation NAME, or drop plan SCENARIO SOLVER."
        )
    names = [name] if solver is None else [name, solver]
    getattr(taxishare.Store(), f"drop_{kind}")(*names)
    say(f"Dropped {kind} {' '.join(names)}.")


COMMANDS = (load, graph, solve, list_stored, drop)
