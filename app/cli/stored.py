"""The commands that change or list what the databases hold."""

import click

import taxishare
from taxishare.cli import inputs
from taxishare.cli.answering import check_plans_early
from taxishare.cli.commands import command
from taxishare.cli.output import print_frame, print_json, records, say
from taxishare.cli.progress import progress_display
from taxishare.loader.options import Cleaning
from taxishare.model.arguments import spelt
from taxishare.model.options.groups import Given, only
from taxishare.model.rules import Rules
from taxishare.model.support.words import counted
from taxishare.options import calls
from taxishare.options.commands import READING, Dataset, Json, Loading, Output, Scenario, Style
from taxishare.options.running import Naming

_KINDS = ("datasets", "scenarios", "plans", "simulations", "studies")
#: A dataset keeps its recorded times. It is `graph` that may move them to one day.
_READING = {name: declared for name, declared in READING.items() if name != "overlay"}


@command(_READING | Loading.options | Naming.options | Json.options, "input", "INPUT...")
def load(given: Given) -> None:
    """Read and clean rides, and store them in PostGIS as a dataset."""
    from taxishare.cli.summaries import print_dropped
    from taxishare.report.summaries import of_rides, said
    from taxishare.report.wording import left_out
    from taxishare.results.left_out import LeftOut

    store, loading = taxishare.Store(), Loading.among(given)
    if loading.sql is not None and "input" in given:
        raise taxishare.InputError("Give the rides as INPUT or with --sql, not both.")
    with progress_display() as progress:
        if loading.sql is None:
            rides = inputs.read_rides(given, progress)
        else:
            rides = store.read_sql(
                loading.sql, cleaning=Cleaning.among(given), progress=progress, **only(given, calls.READ)
            )
        name = store.load(rides, name=given.get("name"), append=loading.append, progress=progress)
    stored = next(row["passengers"] for row in records(store.datasets()) if row["dataset"] == name)
    if given.get("json"):
        print_json({"dataset": name, **of_rides(rides), "stored": stored})
        return
    say(f"Dataset {name}: {counted(stored, 'ride')}, times in {rides.timezone}")
    if loading.append:
        say(f"Read now: {counted(len(rides), 'ride')}")
    print_dropped(LeftOut.of(rides).dropped)
    for caveat in filter(None, [spelt(left_out(rides)), *said(rides.metadata.caveats)]):
        say(caveat)


@command(Dataset.options | Rules.options | calls.GRAPH | Json.options, "dataset", "[DATASET]")
def graph(given: Given) -> None:
    """Select from a dataset, and store the share graph in Neo4j as a scenario."""
    rules, store = inputs.rules_from(given), taxishare.Store()
    with progress_display() as progress:
        name = store.graph(given.get("dataset"), rules, progress=progress, **only(given, calls.GRAPH))
    row = next(row for row in records(store.scenarios()) if row["scenario"] == name)
    if given.get("json"):
        print_json(row)
    else:
        say(f"Scenario {name}: {counted(row['passengers'], 'ride')}, {counted(row['edges'], 'edge')}")


@command(Scenario.options | calls.STORE_SOLVE | Output.options | Json.options, "scenario", "[SCENARIO]")
def solve(given: Given) -> None:
    """Enumerate a scenario's trips in Cypher, solve, and write the plans back, and with --out as files too."""
    from taxishare.cli.summaries import print_result

    check_plans_early(given)
    with progress_display() as progress:
        result = taxishare.Store().solve(given.get("scenario"), progress=progress, **only(given, calls.STORE_SOLVE))
        if "out" in given:
            result.write(given["out"])
    print_result(result, given)


@command(Style.options, name="list")
@click.argument("kind", type=click.Choice(_KINDS), required=False)
def list_stored(given: Given, kind: str | None) -> None:
    """List the stored datasets, scenarios, plans, simulations and studies."""
    store, style = taxishare.Store(), Style.among(given).format
    if kind:
        print_frame(getattr(store, kind)(), style)
        return
    if style == "csv":
        raise taxishare.InputError("CSV holds one table: say datasets, scenarios, plans, simulations or studies.")
    frames = {kind: getattr(store, kind)() for kind in _KINDS}
    frames = {kind: frame for kind, frame in frames.items() if len(frame) or kind in _KINDS[:3]}
    if style == "json":
        print_json({kind: records(frame) for kind, frame in frames.items()})
        return
    for kind, frame in frames.items():
        if len(frame):
            print_frame(frame)
        say("" if len(frame) else f"No {kind}.\n")


@click.command()
@click.argument("kind", type=click.Choice(["dataset", "scenario", "plan", "simulation", "study"]))
@click.argument("name")
@click.argument("solver", required=False)
def drop(kind: str, name: str, solver: str | None) -> None:
    """Delete a dataset, a scenario with its plans, a simulation, a study with its parts, or one plan.

    A plan is named as in: drop plan SCENARIO SOLVER
    """
    if (kind == "plan") != (solver is not None):
        raise taxishare.InputError(
            "Say: drop dataset, scenario, simulation or study, with its NAME; or drop plan SCENARIO SOLVER."
        )
    names = [name] if solver is None else [name, solver]
    getattr(taxishare.Store(), f"drop_{kind}")(*names)
    say(f"Dropped {kind} {' '.join(names)}.")


COMMANDS = (load, graph, solve, list_stored, drop)
