"""What-if grids over the rules, the number of overlaid days, and fleets."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taxishare.analysis import wording
from taxishare.analysis.left_out import left_out
from taxishare.analysis.run_record import about_passengers
from taxishare.export.csv import write_csv
from taxishare.export.files import check_folder, write_files
from taxishare.model.errors import BudgetError, InputError, check_choice, checked_number, checked_whole
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.promises import party_caveats
from taxishare.model.registry import make_model
from taxishare.model.rules import DEFAULT_MODEL, RULE_WORDS, Rules, check_rule_names, checked_rules, rules_of
from taxishare.model.support.stages import Progress, Stages
from taxishare.options import RunOptions, options_for
from taxishare.pipeline.embedded import EmbeddedEngine
from taxishare.pipeline.run import run_pipeline
from taxishare.pipeline.tasks import run_tasks, task_stages
from taxishare.report.sweep_charts import FLEETS, PLANS, chart_name, chart_writers
from taxishare.simulation.options import FLEET_VARIABLES, is_of_fleets
from taxishare.simulation.sweep import sweep_fleets

log = logging.getLogger("taxishare")

_VARIABLES = [*(rule for rule in RULE_WORDS if rule != "speeds"), "days"]

Point = tuple[Passengers, Rules, str, RunOptions]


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
        grid: Values for any rules, and for "days": how many of the first local dates to overlay. For simulations,
            values for any rules and for "fleet", "policy", "batch", "reposition" and "notice".
        rules: The values of the rules that do not vary.
        model: "no-detour" or "detour".
        out: A folder for sweep.csv and a chart of each thing that varies. An earlier sweep's charts are removed.
        scheduler: The address of a Dask scheduler. Without it, points run on this machine's cores.
        progress: As in `read`.
        options: Those of `run`, from `solvers` to `co2_g_per_km`; or of `simulate`, from `fleet` to that.

    Returns:
        A row for each point and solver, the baseline among them. A point that is over the budget has one
        row, with the cause under `error`. Its `attrs["caveats"]` are those of the rides and the bounds.
        A simulated point has two rows, which differ in whether it is `shared`.
    """
    if out is not None:
        check_folder(Path(out))
    if is_of_fleets(grid, options):
        table, style = sweep_fleets(passengers, grid, rules, options, scheduler, Stages(progress)), FLEETS
    else:
        table, style = _sweep_plans(passengers, grid, rules, model, options, scheduler, Stages(progress)), PLANS
    if out is not None:
        charts = chart_writers(table, list(grid), table.attrs["caveats"], style)
        names = list(map(chart_name, [*_VARIABLES, *FLEET_VARIABLES]))
        write_files(Path(out), {"sweep.csv": partial(write_csv, table), **charts}, optional=names, outdated=names)
    return table


def _sweep_plans(
    passengers: Passengers,
    grid: Mapping[str, Iterable[float]],
    rules: Rules | None,
    model: str,
    options: dict[str, Any],
    scheduler: str | None,
    stages: Stages,
) -> pd.DataFrame:
    dates = np.unique(checked_passengers(passengers).days)
    axes, rules, run_options = (
        _checked_grid(grid, len(dates)),
        checked_rules(rules, model),
        options_for(model, **options),
    )
    check_rule_names(model, [name for name in axes if name != "days"])
    settings = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    all_rules = [replace(rules, **{k: v for k, v in s.items() if k != "days"}) for s in settings]  # type: ignore[arg-type]
    days = [int(setting.get("days", len(dates))) for setting in settings]
    # What the model finds wanting, or has to say, of the rides is the same at every point.
    whole = make_model(passengers, rules, model)
    metadata, all_rules = whole.passengers.metadata, [replace(some, speeds=whole.rules.speeds) for some in all_rules]

    def points() -> Iterator[tuple[int, Point]]:
        # The densest first, so that no core is left with a long one at the end.
        for number in sorted(range(len(settings)), key=lambda number: (-days[number], -number)):
            chosen = (
                passengers.select(end=dates[days[number] - 1].item(), overlay=True) if "days" in axes else passengers
            )
            yield number, (replace(chosen, redraw=None), all_rules[number], model, run_options)

    found: dict[int, list[dict[str, Any]]] = {}
    with stages.stage("sweep") as report:
        for number, rows in run_tasks(solve_point, points(), scheduler):
            found[number] = [{"days": days[number], **rules_of(model, all_rules[number]), **row} for row in rows]
            if "error" in rows[0]:
                log.warning("No result for %s. %s", settings[number], rows[0]["error"])
            report(len(found) / len(settings), f"{len(found)} of {len(settings)} points")
    table = pd.DataFrame([row for number in sorted(found) for row in found[number]])
    if "trips" not in table:
        raise BudgetError(table["error"].iloc[0])
    counts = [
        column for column in ("edges", "feasible_trips", "trips", "fleet", "shifts", "lower_bound") if column in table
    ]
    table = metadata.label(table.astype(dict.fromkeys(counts, "Int64")))
    dropped = wording.left_out(about_passengers(whole.passengers, model, whole.rules))
    has_bound = "bound_covers" in table and table["bound_covers"].notna().any()
    caveats = [dropped, *metadata.caveats, *party_caveats(whole.passengers, min(all_rules, key=lambda r: r.capacity))]
    table.attrs["caveats"] = list(
        filter(None, [*caveats, f"The bounds cover only {whole.bound_covers}." * bool(has_bound)])
    )
    return table


def _checked_grid(grid: Mapping[str, Iterable[float]], dates: int) -> dict[str, list[float]]:
    """The grid with each thing's distinct values in order, for input that has rides on so many `dates`."""

    def checked(name: str, value: float) -> float:
        if name == "days":
            return checked_whole(f"days (the input has rides on {dates})", value, 1, dates)
        return checked_number(name, value, 0)

    axes = {}
    for name, values in grid.items():
        check_choice("thing to vary", name, _VARIABLES)
        axes[name] = sorted({checked(name, value) for value in (values if np.iterable(values) else [values])})
    if not axes or not all(axes.values()):
        raise InputError("Give values to vary, as in --vary capacity=2,3,4 or --vary days=1,2,4.")
    return axes


def solve_point(point: Point) -> list[dict[str, Any]]:
    """A row of sweep.csv for each plan, but for the point's own columns."""
    passengers, rules, name, options = point
    model = make_model(passengers, rules, name)
    try:
        record = run_pipeline("sweep", model, EmbeddedEngine(), options, task_stages())
    except BudgetError as error:
        return [{"passengers": len(model.passengers), "error": str(error)}]
    search = record.search
    counts: dict[str, Any] = {"passengers": len(model.passengers), "edges": search.edges}
    counts |= {"feasible_trips": search.feasible_trips, "dropped_km_pct": left_out(model.passengers)["dropped_km_pct"]}
    if caveats := [caveat for caveat in record.caveats() if caveat not in model.passengers.metadata.caveats]:
        counts["caveat"] = " ".join(caveats)
    return [{**counts, "solver": solver, **plan.measures} for solver, plan in record.plans.items()]
