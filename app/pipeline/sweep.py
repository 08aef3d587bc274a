"""What-if grids over the rules, the number of overlaid days, and fleets."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from taxishare.files.csv import write_csv
from taxishare.files.files import write_files
from taxishare.files.folder import check_early
from taxishare.model.arguments import spelt
from taxishare.model.errors import BudgetError, InputError, check_choice, checked_number, checked_whole
from taxishare.model.offer import OFFER_VARIABLES, Offer
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.plans import BASELINE
from taxishare.model.promises import party_caveats
from taxishare.model.registry import make_model
from taxishare.model.rules import DEFAULT_MODEL, DETOUR, RULE_WORDS, Rules, check_rule_names, checked_rules, rules_of
from taxishare.model.support.stages import Progress, Stages
from taxishare.options import FLEET_VARIABLES, FleetOptions, RunOptions, is_of_fleets, options_for, without_offer
from taxishare.pipeline.embedded import EmbeddedEngine
from taxishare.pipeline.fleet_scenario import FleetInputs, inputs_of
from taxishare.pipeline.run import run_pipeline
from taxishare.pipeline.simulation import run_simulation
from taxishare.pipeline.tasks import run_tasks, task_stages
from taxishare.report import wording
from taxishare.report.sweep_charts import FLEETS, PLANS, chart_name, chart_writers
from taxishare.results.fleet_caveats import CountedCaveat
from taxishare.results.left_out import left_out
from taxishare.results.record import instance_summary
from taxishare.solvers.strategy import Strategy

log = logging.getLogger("taxishare")

_RULES = [rule for rule in RULE_WORDS if rule != "speeds"]
_EVERYONE_AGREES = "These figures assume that everyone agrees to share. `uptake` lowers that."
_COUNTS = ("edges", "feasible_trips", "trips", "fleet", "shifts", "lower_bound")


class _Solved(NamedTuple):
    """One point's rows of sweep.csv, and what it adds to the caveats of the whole."""

    rows: list[dict[str, Any]]
    caveats: list[str]


def sweep(
    passengers: Passengers,
    grid: Mapping[str, Iterable[Any]],
    rules: Rules | None = None,
    *,
    model: str = DEFAULT_MODEL,
    out: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Solve every combination of the values in `grid`, with the embedded engine.

    Where `grid` or `options` have a fleet or how it is run, each is simulated instead, on the detour model's legs.

    Args:
        passengers: What `read` returns.
        grid: Values for any rules, and for "uptake", "discount" and "value_of_time". Plans may also vary "days": how
            many of the first local dates to overlay. Simulations may vary "fleet", "policy", "batch", "reposition",
            "notice", "booked_after", "noise", "margin", "walk" and "walk_speed".
        rules: The values of the rules that do not vary.
        model: "no-detour" or "detour".
        out: A folder for sweep.csv and a chart of each thing that varies. An earlier sweep's charts are removed.
        scheduler: The address of a Dask scheduler. Without it, points run on this machine's cores, or one at a time
            if they run a solver or a policy of your own.
        progress: As in `read`.
        options: Those of `run`, from `uptake` to `settings`; or of `simulate`, from `fleet` to that.

    Returns:
        A row for each point and solver, the baseline among them. A point that is over the budget has one
        row, with the cause under `error`. Its `attrs["caveats"]` are those of the rides and the bounds.
        A simulated point has two rows, which differ in whether it is `shared`.
    """
    if out is not None:
        check_early(Path(out), sweep_names(grid), checked_passengers(passengers).metadata.sources)
    simulates, dates = is_of_fleets(grid, options), np.unique(checked_passengers(passengers).days)
    model = DETOUR if simulates else model
    axes = _checked_grid(grid, [*_RULES, *OFFER_VARIABLES, *(FLEET_VARIABLES if simulates else ["days"])], len(dates))
    rules = checked_rules(rules, model)
    check_rule_names(model, [name for name in axes if name in _RULES])
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    all_rules = [replace(rules, **{name: point[name] for name in _RULES if name in point}) for point in points]
    offers, options = [Offer.among(options | point) for point in points], without_offer(options)
    if simulates:
        fleets = [FleetOptions.of(**options | {k: v for k, v in p.items() if k in FLEET_VARIABLES}) for p in points]
        for its_options, its_rules, offer in zip(fleets, all_rules, offers, strict=True):
            its_options.check_with(its_rules, offer)
        inputs, caveats = inputs_of(passengers, fleets[0]), list[str]()
        if "capacity" in axes and inputs.taxis and inputs.taxis.seats is not None:
            raise InputError("These `taxis` have seats of their own, so `capacity` cannot vary. Leave out that column.")
        metadata, in_turn = inputs.passengers.metadata.on_legs(), any(some.runs_users_code for some in fleets)
        tasks: Iterable[tuple[int, Callable[[], _Solved]]] = enumerate(
            partial(_simulate_point, inputs.offered(offer), its_rules, its_options)
            for offer, its_rules, its_options in zip(offers, all_rules, fleets, strict=True)
        )
    else:
        # What the model finds wanting, or has to say, of the rides is the same at every point.
        passengers = checked_passengers(passengers).offered(Offer()).with_areas()
        solving, whole = options_for(model, **options), make_model(passengers, rules, model)
        metadata, in_turn = whole.passengers.metadata, solving.runs_users_code
        smallest_taxi = min(all_rules, key=lambda some: some.capacity)
        caveats = [
            wording.left_out(instance_summary(whole)),
            *metadata.caveats,
            *party_caveats(whole.passengers, smallest_taxi),
        ]
        all_rules = [replace(some, speeds=whole.rules.speeds) for some in all_rules]
        tasks = _plan_tasks(passengers, dates, points, all_rules, offers, model, solving)

    found: dict[int, _Solved] = {}
    with Stages(progress).stage("sweep") as report:
        for number, found[number] in run_tasks(tasks, scheduler, in_turn=in_turn):
            if error := found[number].rows[0].get("error"):
                log.warning("No result for %s. %s", points[number], error)
            report(len(found) / len(points), f"{len(found)} of {len(points)} points")
    table = pd.DataFrame([row for number in sorted(found) for row in found[number].rows])
    if all(offer.is_default for offer in offers) and not OFFER_VARIABLES.keys() & axes.keys():
        table = table.drop(columns=[*OFFER_VARIABLES, "takers"])
    if "vehicle_km" not in table:
        raise BudgetError(table["error"].iloc[0])
    table = metadata.label(table.astype({name: "Int64" for name in _COUNTS if name in table and not simulates}))
    table = table.assign(**{name: table[name].map(spelt, "ignore") for name in ("error", "caveat") if name in table})
    caveats += [caveat for number in sorted(found) for caveat in found[number].caveats]
    if all(offer.uptake == 100 and not (simulates and offer.value_of_time) for offer in offers):
        caveats.append(_EVERYONE_AGREES)
    table.attrs["caveats"] = list(map(spelt, filter(None, dict.fromkeys(caveats))))
    if out is not None:
        charts = chart_writers(table, list(grid), table.attrs["caveats"], FLEETS if simulates else PLANS)
        names = list(map(chart_name, [*_RULES, "days", *OFFER_VARIABLES, *FLEET_VARIABLES]))
        write_files(Path(out), {"sweep.csv": partial(write_csv, table), **charts}, outdated=names)
    return table


def sweep_names(grid: Iterable[str]) -> list[str]:
    """The files of a sweep that varies these things."""
    return ["sweep.csv", *map(chart_name, grid)]


def _checked_grid(grid: Mapping[str, Iterable[Any]], names: list[str], dates: int) -> dict[str, list[Any]]:
    """Each thing's distinct values: numbers in order, and others as given. The input has rides on so many `dates`."""
    axes: dict[str, list[Any]] = {}
    for name, given in grid.items():
        check_choice("thing to vary", name, names)
        values: list[Any] = list(given) if np.iterable(given) and not isinstance(given, str | Strategy) else [given]
        if name == "days":
            axes[name] = sorted({checked_whole(f"days (the input has rides on {dates})", v, 1, dates) for v in values})
        elif FLEET_VARIABLES.get(name) == "":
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
    columns["dropped_km_pct"] = left_out(model.passengers)["dropped_km_pct"]
    if caveats := [caveat for caveat in record.caveats() if caveat not in model.passengers.metadata.caveats]:
        columns["caveat"] = " ".join(caveats)
    rows = [{**columns, "solver": solver, **measures} for solver, measures in record.measures.items()]
    return _Solved(rows, [f"The bounds cover only {row['bound_covers']}." for row in rows if row.get("bound_covers")])


def _offer_columns(rides: Passengers) -> dict[str, Any]:
    return {name: getattr(rides.offer, name) for name in OFFER_VARIABLES} | {"takers": int(rides.is_taker.sum())}


def _simulate_point(inputs: FleetInputs, rules: Rules, options: FleetOptions) -> _Solved:
    record = run_simulation("sweep", inputs, rules, options, task_stages())
    summary, rows = record.summary(), []
    columns = {name: summary["options"][name] for name in FLEET_VARIABLES}
    columns |= {"fleet": summary["fleet"], "noise": summary["noise_pct"]}
    columns |= summary["rules"] | {name: summary[name] for name in ("passengers", "dropped_km_pct")}
    columns |= _offer_columns(record.instance.passengers)
    columns |= {f"fleet_{end}": size for end, size in (summary["fleet_range"] or {}).items()}
    if unshared := summary["unshared_fleet"]:
        columns |= {"unshared_fleet": unshared["fleet"], "unshared_km_per_served": unshared.get("km_per_served")}
        columns |= {f"unshared_fleet_{end}": size for end, size in (unshared["fleet_range"] or {}).items()}
    caveats = record.caveats()
    if own := [caveat for caveat in caveats if isinstance(caveat, CountedCaveat)]:
        columns["caveat"] = " ".join(own)
    for name, measures in record.measures.items():
        refusals = {f"refused_{reason}": count for reason, count in measures.pop("refusals").items()}
        rows.append({**columns, "shared": name != BASELINE, **measures, **refusals})
    general = [f"{caveat.in_general} The column caveat of the sweep's table has the figures." for caveat in own]
    return _Solved(rows, [wording.left_out(summary), *(caveat for caveat in caveats if caveat not in own), *general])
