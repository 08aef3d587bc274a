"""What-if grids over the rules, the number of overlaid days, and fleets."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from taxishare.files.config import CONFIG_FILE
from taxishare.files.csv import write_csv
from taxishare.files.files import Writer, write_files
from taxishare.files.folder import check_early
from taxishare.files.repeating import config_writer
from taxishare.model.arguments import spelt
from taxishare.model.caveats import Caveat, Code, in_words
from taxishare.model.errors import BudgetError, InputError, check_choice, checked_number, checked_whole
from taxishare.model.offer import Offer
from taxishare.model.options.groups import only, plain, takes
from taxishare.model.options.kinds import Number, listed
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.plans import BASELINE
from taxishare.model.promises import party_caveats
from taxishare.model.registry import make_model
from taxishare.model.rules import DETOUR, Rules, check_rule_names, checked_rules, rules_of
from taxishare.model.support.stages import Progress, Stages
from taxishare.options.calls import OFFER, SOLVE, SWEEP, VARIABLES
from taxishare.options.commands import Varying
from taxishare.options.fleets import FLEET_VARIABLES, FleetOptions, is_of_fleets
from taxishare.options.plans import Modelling, RunOptions
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.pipeline.fleet_scenario import FleetInputs, inputs_of
from taxishare.pipeline.run import run_pipeline
from taxishare.pipeline.simulation import run_simulation
from taxishare.pipeline.tasks import run_tasks, task_stages
from taxishare.report import wording
from taxishare.report.sweep_charts import FLEETS, PLANS, chart_name, chart_writers
from taxishare.results.figures import as_row
from taxishare.results.left_out import LeftOut
from taxishare.solvers.strategy import Strategy

if TYPE_CHECKING:
    from taxishare.options.keywords import SweepKeywords

log = logging.getLogger("taxishare")

_RULES, _OF_OFFERS = list(only(VARIABLES, Rules.options)), list(only(VARIABLES, OFFER))
_COUNTS = ("edges", "feasible_trips", "trips", "fleet", "lower_bound")
#: The caveats that have figures of one simulation, each with what stands for it in the whole sweep.
_IN_GENERAL = {Code.IDLE_TAXIS: Code.IDLE_TAXIS_AT_TIMES, Code.PASSED_OVER: Code.PASSED_OVER_AT_TIMES}


class _Solved(NamedTuple):
    """One point's rows of sweep.csv, and what it adds to the caveats of the whole."""

    rows: list[dict[str, Any]]
    caveats: list[Caveat]
    #: What it says of the rides that it leaves out.
    left_out: str = ""


@takes(SWEEP)
def sweep(
    passengers: Passengers,
    grid: Mapping[str, Iterable[Any]],
    rules: Rules | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **options: "Unpack[SweepKeywords]",
) -> pd.DataFrame:
    """Solve every combination of the values in `grid`, with the embedded engine.

    Where `grid` or `options` have a fleet or how it is run, each is simulated instead, on the detour model's legs.

    Args:
        passengers: What `read` returns.
        grid: Values for any rules, and for "uptake", "discount" and "value_of_time". Plans may also vary "days": how
            many of the first local dates to overlay. Simulations may vary "fleet", "policy", "batch", "reposition",
            "notice", "booked_after", "noise", "margin", "walk" and "walk_speed".
        rules: The values of the rules that do not vary.
        out: A folder for sweep.csv, config.toml and a chart of each thing that varies. An earlier sweep's charts are
            removed.
        progress: As in `read`.
        options: Those of plans, or those of fleets.

    Returns:
        A row for each point and solver, the baseline among them. A point that is over the budget has one
        row, with the cause under `error`. Its `attrs["caveats"]` are those of the rides and the bounds.
        A simulated point has two rows, which differ in whether it is `shared`.
    """
    if out is not None:
        check_early(Path(out), sweep_names(grid), checked_passengers(passengers).metadata.sources)
    simulates, dates = is_of_fleets(grid, options), np.unique(checked_passengers(passengers).days)
    check_sweep(options, simulates=simulates)
    model = DETOUR if simulates else Modelling.among(options).model
    axes = _checked_grid(grid, [*_RULES, *_OF_OFFERS, *(FLEET_VARIABLES if simulates else ["days"])], len(dates))
    rules = checked_rules(rules, model)
    check_rule_names(model, [name for name in axes if name in _RULES])
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    all_rules = [replace(rules, **only(point, _RULES)) for point in points]
    offers, given = [Offer.among({**options, **point}) for point in points], plain(options, SWEEP)
    if simulates:
        fleets = [FleetOptions.among({**options, **point}) for point in points]
        for its_options, its_rules, offer in zip(fleets, all_rules, offers, strict=True):
            its_options.check_with(its_rules, offer)
        inputs, caveats, left_out = inputs_of(passengers, fleets[0]), list[Caveat](), ""
        passengers = inputs.passengers
        if "capacity" in axes and inputs.taxis and inputs.taxis.seats is not None:
            raise InputError("These `taxis` have seats of their own, so `capacity` cannot vary. Leave out that column.")
        metadata, in_turn = passengers.metadata.on_legs(), any(some.runs_users_code for some in fleets)
        tasks: Iterable[tuple[int, Callable[[], _Solved]]] = enumerate(
            partial(_simulate_point, inputs.offered(offer), its_rules, its_options)
            for offer, its_rules, its_options in zip(offers, all_rules, fleets, strict=True)
        )
    else:
        # What the model finds wanting, or has to say, of the rides is the same at every point.
        passengers = checked_passengers(passengers).offered(Offer()).with_areas()
        solving, whole = RunOptions.for_model(model, options), make_model(passengers, rules, model)
        metadata, in_turn = whole.passengers.metadata, solving.runs_users_code
        smallest_taxi = min(all_rules, key=lambda some: some.capacity)
        caveats = [*metadata.caveats, *party_caveats(whole.passengers, smallest_taxi)]
        left_out = wording.left_out(whole.passengers)
        all_rules = [replace(some, speeds=whole.rules.speeds) for some in all_rules]
        tasks = _plan_tasks(passengers, dates, points, all_rules, offers, model, solving)

    found: dict[int, _Solved] = {}
    with Stages(progress).stage("sweep") as report:
        for number, found[number] in run_tasks(tasks, options.get("scheduler"), in_turn=in_turn):
            if error := found[number].rows[0].get("error"):
                log.warning("No result for %s. %s", points[number], error)
            report(len(found) / len(points), f"{len(found)} of {len(points)} points")
    table = pd.DataFrame([row for number in sorted(found) for row in found[number].rows])
    if all(offer.is_default for offer in offers) and not only(axes, _OF_OFFERS):
        table = table.drop(columns=[*_OF_OFFERS, "takers"])
    if "vehicle_km" not in table:
        raise BudgetError(table["error"].iloc[0])
    table = metadata.label(table.astype({name: "Int64" for name in _COUNTS if name in table and not simulates}))
    table = table.assign(**{name: table[name].map(spelt, "ignore") for name in ("error", "caveat") if name in table})
    caveats += [caveat for number in sorted(found) for caveat in found[number].caveats]
    if all(offer.is_taken_by_all and not (simulates and offer.value_of_time) for offer in offers):
        caveats.append(Code.EVERYONE_AGREES())
    said = [left_out, *(found[number].left_out for number in sorted(found)), *in_words(caveats)]
    table.attrs["caveats"] = list(map(spelt, filter(None, dict.fromkeys(said))))
    if out is not None:
        charts = chart_writers(table, list(grid), table.attrs["caveats"], FLEETS if simulates else PLANS)
        given.pop("scheduler", None)
        config = config_writer("sweep", passengers, rules.changed() | given | Varying(vary=axes).changed(), Path(out))
        writers: dict[str, Writer] = {"sweep.csv": partial(write_csv, table), **config, **charts}
        write_files(Path(out), writers, outdated=list(map(chart_name, ["days", *VARIABLES])))
    return table


def check_sweep(given: Mapping[str, Any], *, simulates: bool) -> None:
    """Refuse the options of plans in a sweep of fleets, and the other way round."""
    own = FleetOptions.options if simulates else SOLVE
    if simulates and given.get("model", DETOUR) != DETOUR:
        raise InputError("A sweep of fleets runs on the detour model. Leave out `model`.")
    for name in only(given, SOLVE.keys() ^ FleetOptions.options.keys()).keys() - own.keys():
        if simulates:
            raise InputError("A sweep of fleets runs on the detour model, and takes no options for solvers.")
        raise InputError(f"`{name}` is for a sweep of fleets, and this one has no `fleet` or `taxis`.")


def sweep_names(grid: Iterable[str]) -> list[str]:
    """The files of a sweep that varies these things."""
    return ["sweep.csv", CONFIG_FILE, *map(chart_name, grid)]


def _checked_grid(grid: Mapping[str, Iterable[Any]], names: list[str], dates: int) -> dict[str, list[Any]]:
    """Each thing's distinct values: numbers in order, and others as given. The input has rides on so many `dates`."""
    axes: dict[str, list[Any]] = {}
    for name, given in grid.items():
        check_choice("thing to vary", name, names)
        values: list[Any] = [given] if isinstance(given, Strategy) else listed(given)
        if name == "days":
            axes[name] = sorted({checked_whole(f"days (the input has rides on {dates})", v, 1, dates) for v in values})
        elif not isinstance(VARIABLES[name].kind, Number):
            axes[name] = [value for at, value in enumerate(values) if value not in values[:at]]
        else:
            axes[name] = sorted({checked_number(name, value, 0) for value in values})
    if not axes or not all(axes.values()):
        raise InputError('Give values to vary, as in `grid={"capacity": [2, 3, 4]}` or `grid={"fleet": [200, 250]}`.')
    return axes


def _plan_tasks(
    passengers: Passengers,
    dates: Any,
    points: list[dict[str, Any]],
    rules: list[Rules],
    offers: list[Offer],
    model: str,
    options: RunOptions,
) -> Iterator[tuple[int, Callable[[], _Solved]]]:
    """The densest come first, so that no core is left with a long one at the end."""
    days = [int(point.get("days", len(dates))) for point in points]
    for number in sorted(range(len(points)), key=lambda number: (-days[number], -number)):
        chosen = (
            passengers.select(end=dates[days[number] - 1].item(), overlay=True) if "days" in points[0] else passengers
        )
        chosen = replace(chosen, redraw=None).offered(offers[number])
        yield number, partial(_solve_point, chosen, days[number], rules[number], model, options)


def _solve_point(passengers: Passengers, days: int, rules: Rules, name: str, options: RunOptions) -> _Solved:
    model = make_model(passengers, rules, name)
    columns = {"days": days, **rules_of(name, rules), "passengers": len(model.passengers)}
    columns |= _offer_columns(model.passengers)
    try:
        record = run_pipeline("sweep", model, EmbeddedEngine(), options, task_stages())
    except BudgetError as error:
        return _Solved([columns | {"error": str(error)}], [])
    columns |= {"edges": record.search.edges, "feasible_trips": record.search.feasible_trips}
    columns["dropped_km_pct"] = LeftOut.of(model.passengers).dropped_km_pct
    if caveats := [caveat for caveat in record.caveats() if caveat not in model.passengers.metadata.caveats]:
        columns["caveat"] = " ".join(in_words(caveats))
    rows = [{**columns, "solver": solver, **as_row(measures)} for solver, measures in record.measures.items()]
    return _Solved(rows, [Code.BOUNDS_COVER(plans=row["bound_covers"]) for row in rows if row.get("bound_covers")])


def _offer_columns(rides: Passengers) -> dict[str, Any]:
    return {name: getattr(rides.offer, name) for name in _OF_OFFERS} | {"takers": int(rides.is_taker.sum())}


def _simulate_point(inputs: FleetInputs, rules: Rules, options: FleetOptions) -> _Solved:
    record = run_simulation("sweep", inputs, rules, options, task_stages())
    rides, facts, rows = record.rides, record.facts, []
    columns = only(record.options.to_saved(), FLEET_VARIABLES)
    columns |= {"fleet": record.operations.roster.size, "noise": record.noise_pct}
    columns |= rules_of(DETOUR, record.instance.rules)
    columns |= {"passengers": len(rides), "dropped_km_pct": LeftOut.of(rides).dropped_km_pct, **_offer_columns(rides)}
    columns |= {f"fleet_{end}": size for end, size in facts.sizing.range.items()}
    if facts.unshared_fleet:
        sizing, measures = facts.unshared_fleet
        columns |= {"unshared_fleet": sizing.size, "unshared_km_per_served": measures and measures.km_per_served}
        columns |= {f"unshared_fleet_{end}": size for end, size in sizing.range.items()}
    caveats = record.caveats()
    if own := [caveat for caveat in caveats if caveat.code in _IN_GENERAL]:
        columns["caveat"] = " ".join(in_words(own))
    for name, fleet in record.measures.items():
        row = as_row(fleet)
        refusals = {f"refused_{reason}": count for reason, count in row.pop("refusals").items()}
        rows.append({**columns, "shared": name != BASELINE, **row, **refusals})
    general = [_IN_GENERAL[caveat.code]() for caveat in own]
    return _Solved(rows, [*(caveat for caveat in caveats if caveat not in own), *general], wording.left_out(rides))
