"""What a study's maps show: the areas or the streets, coloured by one figure each. The page and the files draw it."""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps, colors
from matplotlib.ticker import MaxNLocator

from taxishare.model.areas import polygons_of
from taxishare.model.network import Network
from taxishare.model.passengers import Passengers
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_metres
from taxishare.pipeline.study.streets import Streets
from taxishare.report.maps import street_lines

#: The units of a map's longer side, to which its coordinates are rounded.
_SIDE = 1000
#: No map is narrower than this share of its longer side, or shows less than so many metres.
_NARROWEST, _LEAST_M = 0.75, 2000
_MOST_STREETS = 25_000
_CLASSES, _MARKED = 8, 5
#: So many of the numbered marks would fit across a map. Those that overlap are pushed apart in so many rounds.
_MARKS_ACROSS, _PUSHES = 18, 30
#: An area with fewer rides has no colour, since its figures are mostly chance. A small study makes do with fewer.
_FEWEST_RIDES = 20


class Theme(NamedTuple):
    title: str
    column: str
    #: Follows each value.
    unit: str
    #: From the lowest value to the highest, with no change in the middle.
    colours: str
    #: Gives an area's figure without sharing and with it, where the map shows a change.
    levels: Callable[[Any], str] | None = None


THEMES = {
    "saving": Theme("Km saved with riders aboard, %", "km_saved_pct", "%", "BrBG"),
    "wait": Theme(
        "Change in the mean wait, seconds",
        "wait_change_s",
        " s",
        "RdBu_r",
        lambda a: f"{a.wait_s_mean_alone:.0f} to {a.wait_s_mean:.0f} s",
    ),
    "refused": Theme(
        "Change in the share refused, points",
        "refused_change_points",
        " points",
        "RdBu_r",
        lambda a: f"{a.refused_alone / a.rides:.1%} to {a.refused / a.rides:.1%}",
    ),
}


def fewest_to_judge(rides: "pd.Series[int]") -> int:
    """The rides that an area or an hour needs, given those that each has."""
    return int(min(_FEWEST_RIDES, rides.max() // 2))


def maps_of(rides: Passengers, totals: pd.DataFrame, streets: Streets) -> dict[str, Any]:
    """`totals` are a fleet's changes and a `label`, by the position of the area. Shapes come as lists of lines."""
    areas, view = rides.areas_in_use, _View.around(rides.routes.origins)
    whole = shapely.transform(areas.shapes[totals.index], lambda at: view.of(points_to_metres(at, rides.metadata.epsg)))
    shapes = shapely.intersection(shapely.make_valid(shapely.simplify(whole, 1)), shapely.box(0, 0, *view.size))
    fewest = fewest_to_judge(totals["rides"])
    totals = totals.assign(is_judged=totals["rides"] >= fewest, shape=shapes)
    scale_m = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, view.size[0] / view.per_m)[1]
    mark_radius = view.size[0] // _MARKS_ACROSS // 2
    return {
        "size": view.size,
        "mark_radius": mark_radius,
        "streets": _streets(rides.network, view) if rides.network else [],
        "scale": {"width": round(scale_m * view.per_m), "label": f"{scale_m / 1000:g} km"},
        "fewest": fewest,
        "outlines": [_lines(shapely.get_rings(shapely.get_parts(polygons_of(shape)))) for shape in shapes],
        "traffic": _traffic(streets, view),
        "themes": {name: _themed(totals, theme, mark_radius) for name, theme in THEMES.items()},
    }


class _View(NamedTuple):
    """From metres east and north to a map's units, which run right and down."""

    top_left: Array
    per_m: float
    size: tuple[int, int]

    @classmethod
    def around(cls, points: Array) -> "_View":
        """Most of `points`, and not the few that are out of town."""
        low, high = np.percentile(points, [0.5, 99.5], axis=0)
        extent_m = 1.15 * (high - low)
        extent_m = extent_m.clip(max(_NARROWEST * extent_m.max(), _LEAST_M))
        per_m = _SIDE / float(extent_m.max())
        width, height = np.rint(extent_m * per_m).astype(int).tolist()
        return cls((low + high + extent_m * (-1, 1)) / 2, per_m, (width, height))

    def of(self, points: Array) -> Array:
        return np.asarray((points - self.top_left) * (self.per_m, -self.per_m))


def _classes(values: "pd.Series[float]", colours: str) -> tuple[Array, list[dict[str, Any]]]:
    """The limits between the classes of some values, and the legend. A class's `steps` count from no change."""
    known = values.dropna()
    # A few extreme values would leave all the others in one class, and so share the outermost ones.
    reach = max(float(np.percentile(known.abs(), 95)) if len(known) else 0, 0.5)
    step = np.diff(MaxNLocator(_CLASSES // 2, steps=[1, 2, 5, 10]).tick_values(0, reach))[0]
    # The middle class holds what hardly changes, and each side has only the classes that it needs.
    lowest, highest = np.rint(np.clip([min(known, default=0), max(known, default=0)], -reach, reach) / step).astype(int)
    classes = np.arange(min(lowest, 0), max(highest, 1) + 1)
    shades = map(colors.to_hex, colormaps[colours](0.5 + 0.36 * classes / np.abs(classes).max()))
    legend = [
        {"shade": shade, "value": f"{at * step:zg}", "steps": abs(at)}
        for shade, at in zip(shades, classes, strict=True)
    ]
    return (classes[1:] - 0.5) * step, legend


def _traffic(streets: Streets, view: _View) -> dict[str, Any]:
    """The streets that change most are drawn last and widest. A short street and a long one are judged alike."""
    table, lines = streets.table, shapely.transform(streets.lines, view.of)
    is_shown = shapely.intersects(lines, shapely.box(0, 0, *view.size)) & (shapely.length(lines) >= 1)
    shown = table[is_shown].assign(line=lines[is_shown], size=lambda t: t["km_change"].abs())
    shown = shown.nlargest(_MOST_STREETS, "size")
    # Most streets are back streets, whose small changes would otherwise set the scale.
    passing = shown["km_alone"] / shown["length_m"]
    limits, legend = _classes(shown["taxis_passing_change"].where(passing >= passing.median()), "RdBu_r")
    of_streets = np.searchsorted(limits, shown["taxis_passing_change"], "right")
    for one in legend:
        one["shade"] = one["shade"] if one["steps"] else "#c9d1d6"
    layers = [
        one | {"width": 1.2 + 1.3 * one["steps"], "lines": _lines(shapely.get_parts(shown["line"][of_streets == at]))}
        for at, one in enumerate(legend)
    ]
    by_name = table[table["street"] != ""].groupby("street")["km_change"].sum()
    return {
        "title": "Change in the km driven on each km of street, which is the change in taxis passing",
        "legend": legend,
        "layers": sorted(layers, key=lambda layer: layer["steps"]),
        "km_less": -table["km_change"].clip(upper=0).sum(),
        "km_more": table["km_change"].clip(lower=0).sum(),
        "relieved": list(by_name[by_name <= -0.5].nsmallest(_MARKED).items()),
        "burdened": list(by_name[by_name >= 0.5].nlargest(_MARKED).items()),
    }


def _themed(totals: pd.DataFrame, theme: Theme, mark_radius: int) -> dict[str, Any]:
    values = totals[theme.column].where(totals["is_judged"])
    limits, legend = _classes(values, theme.colours)
    shades = [one["shade"] for one in legend]
    form = "+z.1f" if theme.levels else "z.1f"
    rows = totals.assign(
        value=values,
        text=[f"{value:{form}}{theme.unit}" if pd.notna(value) else "too few rides" for value in values],
        fill=np.where(values.isna(), "#d5dadd", np.array(shades)[np.searchsorted(limits, values.fillna(0), "right")]),
        levels=[
            f", from {theme.levels(row)}" if theme.levels and pd.notna(value) else ""
            for row, value in zip(totals.itertuples(), values, strict=True)
        ],
    )
    marked = rows[rows["value"] >= 0.05].nlargest(_MARKED, "value")
    return {
        "areas": rows[["label", "rides", "text", "levels", "fill"]].to_dict("records"),
        "title": theme.title,
        "legend": legend,
        "highest": marked[["label", "rides", "text", "levels"]]
        .assign(at=pd.Series(_marks(marked["shape"].to_numpy(), mark_radius), marked.index, object))
        .to_dict("records"),
    }


def _marks(shapes: Array, radius: int) -> list[list[int] | None]:
    """A point in each shape, moved just so far that no mark hides another. None for an area that is off the map."""
    is_shown = ~shapely.is_empty(shapes)
    points = shapely.get_coordinates(shapely.point_on_surface(shapes[is_shown]))
    for _ in range(_PUSHES):
        for one, other in combinations(points, 2):
            apart = one - other if (one != other).any() else np.array([0.01, 0])
            push = apart * max(radius / float(np.hypot(*apart)) - 0.5, 0)
            one += push
            other -= push
    marks = iter(np.rint(points).astype(int).tolist())
    return [next(marks) if shown else None for shown in is_shown]


def _lines(shapes: Array) -> list[Array]:
    points, line = shapely.get_coordinates(shapely.simplify(shapes, 0.5), return_index=True)
    return np.split(np.rint(points).astype(int), np.flatnonzero(np.diff(line)) + 1) if len(points) else []


def _streets(network: Network, view: _View) -> list[Array]:
    points = np.rint(view.of(network.nodes))
    is_shown = np.asarray(((points >= 0) & (points <= view.size)).all(axis=1))
    return _lines(street_lines(points, network, is_shown, _MOST_STREETS, 1))


def svg_path(lines: list[Array]) -> str:
    return "".join("M" + " ".join(f"{x},{y}" for x, y in line.tolist()) for line in lines)
