"""The maps of a study's page: the areas, coloured by one figure each, over the streets."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps, colors
from matplotlib.ticker import MaxNLocator

from taxishare.analysis.breakdown import with_service
from taxishare.model.areas import polygons_of
from taxishare.model.network import Network
from taxishare.model.passengers import Passengers
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_metres

#: The units of a map's longer side, to which its coordinates are rounded.
_SIDE = 1000
#: No map is narrower than this share of its longer side, or shows less than so many metres.
_NARROWEST, _LEAST_M = 0.75, 2000
_MOST_STREETS = 25_000
_CLASSES, _MARKED = 8, 5
#: So many of the numbered marks would fit across a map. Those that overlap are pushed apart in so many rounds.
_MARKS_ACROSS, _PUSHES = 18, 30
#: An area with fewer rides has no colour, since its figures are mostly chance. A small study makes do with fewer.
FEWEST_RIDES = 20


class Theme(NamedTuple):
    column: str
    #: Follows each value.
    unit: str
    colours: str


THEMES = {
    "saving": Theme("km_saved_pct", "%", "BuGn"),
    "wait": Theme("wait_minutes", " min", "Blues"),
    "refused": Theme("refused_pct", "%", "OrRd"),
}


def area_maps(rides: Passengers, totals: pd.DataFrame) -> dict[str, Any]:
    """What study.html draws. `totals` are a fleet's, by area."""
    areas, view = rides.areas_in_use, _View.around(rides.routes.origins)
    totals = with_service(totals).set_index(areas.positions_of(totals["area"]))
    whole = shapely.transform(areas.shapes[totals.index], lambda at: view.of(points_to_metres(at, rides.metadata.epsg)))
    shapes = shapely.intersection(shapely.make_valid(shapely.simplify(whole, 1)), shapely.box(0, 0, *view.size))
    fewest = int(min(FEWEST_RIDES, totals["rides"].max() // 2))
    # A cell's name means nothing to a reader, who can at least look its place up.
    places = [f"around {lat:.3f}, {lon:.3f}" for lon, lat in areas.middles[totals.index]]
    totals = totals.assign(
        label=places if areas.are_h3_cells else totals["area"],
        path=list(map(_outline, shapes)),
        is_judged=totals["rides"] >= fewest,
        shape=shapes,
    )
    scale_m = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, view.size[0] / view.per_m)[1]
    mark_radius = view.size[0] // _MARKS_ACROSS // 2
    return {
        "size": view.size,
        "mark_radius": mark_radius,
        "streets": _streets(rides.network, view) if rides.network else "",
        "scale": {"width": round(scale_m * view.per_m), "label": f"{scale_m / 1000:g} km"},
        "fewest": fewest,
        "has_cells": areas.are_h3_cells,
        "outlines": list(totals["path"]),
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


def _themed(totals: pd.DataFrame, theme: Theme, mark_radius: int) -> dict[str, Any]:
    values = totals[theme.column].where(totals["is_judged"])
    known = values.dropna()
    # A few extreme areas would leave all the others in one class, and so share the outermost ones.
    low, high = np.percentile(known, [5, 95]) if len(known) else (0, 0)
    limits = MaxNLocator(_CLASSES, steps=[1, 2, 5, 10]).tick_values(low, max(high, low + 0.5))[1:-1]
    shades = [colors.to_hex(c) for c in colormaps[theme.colours](np.linspace(0.08, 0.78, len(limits) + 1))]
    texts = [f"{value:z.1f}{theme.unit}" if pd.notna(value) else "too few rides" for value in values]
    fills = np.where(values.isna(), "#e4e8ea", np.array(shades)[np.searchsorted(limits, values.fillna(0), "right")])
    rows = totals.assign(value=values, text=texts, fill=fills)
    highest = rows[rows["value"] > 0].nlargest(_MARKED, "value")
    return {
        "areas": rows[["label", "rides", "text", "fill"]].to_dict("records"),
        "legend": {"shades": shades, "limits": [f"{limit:zg}" for limit in limits]},
        "highest": [
            {"label": row.label, "rides": row.rides, "text": row.text, "at": at}
            for row, at in zip(highest.itertuples(), _marks(highest["shape"].to_numpy(), mark_radius), strict=True)
        ],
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


def _outline(shape: Any) -> str:
    rings = shapely.get_rings(shapely.get_parts(polygons_of(shape)))
    return "".join(_path(shapely.get_coordinates(ring)) + "z" for ring in rings)


def _path(points: Array) -> str:
    return "M" + " ".join(f"{x},{y}" for x, y in np.rint(points).astype(int).tolist())


def _streets(network: Network, view: _View) -> str:
    """Each street once, whichever ways it runs. Of too many, the longest are drawn, which tend to be the main ones."""
    points, (tail, head) = np.rint(view.of(network.nodes)), network.lengths.tocoo().coords
    is_shown = np.asarray(((points >= 0) & (points <= view.size)).all(axis=1))
    pairs = np.unique(np.sort(np.column_stack([tail, head])[is_shown[tail] | is_shown[head]], axis=1), axis=0)
    pieces = points[pairs][(points[pairs[:, 0]] != points[pairs[:, 1]]).any(axis=1)]
    if not len(pieces):
        return ""
    streets = shapely.simplify(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces))), 1)
    longest = streets[np.argsort(-shapely.length(streets), kind="stable")[:_MOST_STREETS]]
    return "".join(_path(shapely.get_coordinates(street)) for street in longest)
