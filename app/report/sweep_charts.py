"""A chart for each thing that a sweep varies."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from taxishare.files.files import Writer
from taxishare.options.calls import VARIABLES
from taxishare.report.palette import OTHER_COLOUR, PLAN_COLOURS

_MOST_ROWS = 8
_UNITS = {name: declared.kind.unit for name, declared in VARIABLES.items()}


class Style(NamedTuple):
    #: A panel for each of these columns, with its title.
    measures: dict[str, str]
    #: The column by which rows fall into lines, and the plan whose name and colour each of its values has.
    lines: str
    plans: dict[Any, str]


PLANS = Style(
    {"trips": "Trips", "trips_saved_pct": "Fewer trips", "vehicle_km_saved_pct": "Fewer vehicle-km"}, "solver", {}
)
FLEETS = Style(
    {"served_pct": "Calls served", "wait_s_mean": "Mean wait, s", "vehicle_km": "Vehicle-km"},
    "shared",
    {False: "baseline", True: "shared"},
)
#: A sweep of fleets shows these too, where they are not all zero.
_MORE_FLEET_MEASURES = {"late_pct": "Served later than promised", "walked_km": "Km walked"}


def measures_in_play(table: pd.DataFrame) -> dict[str, str]:
    return {name: title for name, title in _MORE_FLEET_MEASURES.items() if name in table and table[name].any()}


def chart_name(varied: str) -> str:
    return f"sweep_{varied}.png"


def chart_writers(table: pd.DataFrame, varied: list[str], caveats: list[str], style: Style) -> dict[str, Writer]:
    solved = table.dropna(subset=next(iter(style.measures)))
    style = style._replace(measures=style.measures | measures_in_play(table))
    return {
        chart_name(name): partial(_draw, solved, name, [other for other in varied if other != name], caveats, style)
        for name in varied
    }


def _draw(table: pd.DataFrame, name: str, others: list[str], caveats: list[str], style: Style, path: Path) -> None:
    """A row of panels for each setting of the other things varied."""
    groups = list(table.groupby(others)) if others else [((), table)]
    if len(groups) > _MOST_ROWS:
        caveats = [*caveats, f"{_MOST_ROWS} of {len(groups)} settings are drawn; sweep.csv has them all."]
        groups = [groups[round(row * (len(groups) - 1) / (_MOST_ROWS - 1))] for row in range(_MOST_ROWS)]
    figure = Figure(figsize=(4 * len(style.measures), 0.5 + 3.3 * len(groups)), layout="constrained")
    grid = figure.subplots(len(groups), len(style.measures), squeeze=False)
    for panels, (setting, rows) in zip(grid, groups, strict=True):
        fixed = ", ".join(f"{other} {value}" for other, value in zip(others, setting, strict=True))
        for panel, (measure, title) in zip(panels, style.measures.items(), strict=True):
            _panel(panel, rows, name, measure, style)
            panel.set_title(f"{title} ({fixed})" if fixed else title, loc="left", fontsize=11, fontweight="bold")
    grid[0, 0].legend(frameon=False)
    if caveats:
        figure.supxlabel(" ".join(caveats), fontsize=9, color="#64748b", wrap=True)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def _panel(panel: Axes, rows: pd.DataFrame, name: str, measure: str, style: Style) -> None:
    across, is_words = "passengers" if name == "days" else name, _UNITS.get(name) == ""
    for value, line in rows.groupby(style.lines, sort=False):
        plan = style.plans.get(value, str(value))
        if plan != "baseline" or "saved" not in measure:
            panel.plot(
                line[across].to_numpy(str if is_words else float),
                line[measure].to_numpy(float),
                "o" if is_words else "o-",
                color=PLAN_COLOURS.get(plan, OTHER_COLOUR),
                label="no sharing" if plan == "baseline" else plan,
                markersize=8 if is_words else 4,
            )
    if is_words:
        panel.set_xlabel(name)
        panel.margins(x=0.3)
    else:
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        if name == "days":
            panel.set_xlabel("rides, overlaid on one day")
            panel.locator_params(axis="x", nbins=4)
        else:
            panel.set_xlabel(f"{name} ({_UNITS[name]})")
            panel.set_xticks(rows[name].unique())
    panel.yaxis.set_major_formatter(PercentFormatter() if measure.endswith("_pct") else StrMethodFormatter("{x:,.0f}"))
    panel.set_ylim(0, 1.08 * max(float(rows[measure].astype(float).fillna(0).max()), 1))
    panel.grid(axis="y", color="#e2e8f0")
    panel.spines[["top", "right"]].set_visible(False)
