"""What-if grids over a simulation's fleet, its way of working and its rules."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from taxishare.analysis.wording import left_out
from taxishare.model.errors import InputError, check_choice, checked_number
from taxishare.model.passengers import Passengers
from taxishare.model.plans import BASELINE
from taxishare.model.rules import DETOUR, MODEL_RULES, Rules, checked_rules, rules_of
from taxishare.model.support.stages import Stages
from taxishare.pipeline.tasks import run_tasks, task_stages
from taxishare.simulation.options import FLEET_VARIABLES, FleetOptions
from taxishare.simulation.running import run_simulation
from taxishare.simulation.setting import Inputs, inputs_of

_RULES = [rule for rule in MODEL_RULES[DETOUR] if rule != "speeds"]


def sweep_fleets(
    passengers: Passengers,
    grid: Mapping[str, Iterable[Any]],
    rules: Rules | None,
    given: dict[str, Any],
    scheduler: str | None,
    stages: Stages,
) -> pd.DataFrame:
    """The table of `taxishare.sweep`, for options `given` as to `taxishare.simulate`."""
    axes, rules, points = _checked_grid(grid), checked_rules(rules, DETOUR), []
    for values in product(*axes.values()):
        setting = dict(zip(axes, values, strict=True))
        its_rules = replace(rules, **{name: setting.pop(name) for name in _RULES if name in setting})
        options = FleetOptions.among(given | setting)
        options.check_with(its_rules, has_taxis=given.get("taxis") is not None)
        points.append((its_rules, options))
    inputs = inputs_of(passengers, given | setting)

    found = {}
    with stages.stage("sweep") as report:
        for number, answer in run_tasks(simulate_point, enumerate((inputs, *point) for point in points), scheduler):
            found[number] = answer
            report(len(found) / len(points), f"{len(found)} of {len(points)} points")
    table = pd.DataFrame([row for number in sorted(found) for row in found[number][0]])
    table = inputs.passengers.metadata.on_legs().label(table)
    table.attrs["caveats"] = list(dict.fromkeys(caveat for number in sorted(found) for caveat in found[number][1]))
    return table


def _checked_grid(grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Each thing's distinct values: numbers in order, and words as given. `FleetOptions` checks the words."""
    axes: dict[str, list[Any]] = {}
    for name, given in grid.items():
        check_choice("thing to vary in a simulation", name, [*FLEET_VARIABLES, *_RULES])
        values = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
        is_words = name in ("policy", "reposition")
        axes[name] = list(dict.fromkeys(values)) if is_words else sorted({checked_number(name, v, 0) for v in values})
    if not axes or not all(axes.values()):
        raise InputError("Give values to vary, as in --vary fleet=200,250 or --vary notice=0,300.")
    return axes


def simulate_point(point: tuple[Inputs, Rules, FleetOptions]) -> tuple[list[dict[str, Any]], list[str]]:
    """Its two rows of sweep.csv, and its caveats."""
    inputs, rules, options = point
    record = run_simulation("sweep", inputs, rules, options, task_stages())
    columns = {name: getattr(options, name) for name in FLEET_VARIABLES} | {"fleet": len(record.vehicles)}
    columns |= rules_of(DETOUR, record.setting.demand.rules) | {"passengers": len(record.passengers)}
    summary, rows = record.summary(), []
    columns["dropped_km_pct"] = summary["dropped_km_pct"]
    columns |= {f"fleet_{end}": size for end, size in (summary["fleet_range"] or {}).items()}
    for name, measures in record.measures().items():
        refusals = {f"refused_{reason}": count for reason, count in measures.pop("refusals").items()}
        rows.append({**columns, "shared": name != BASELINE, **measures, **refusals})
    return rows, [*filter(None, [left_out(summary)]), *summary["caveats"]]
