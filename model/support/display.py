"""Showing things in a notebook: a short HTML table, a GeoDataFrame, and a map."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from taxishare.model.errors import import_extra
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import WGS84

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

#: A map draws a sample of so many lines where there are more.
_MOST_LINES = 10_000


def as_html(title: str, rows: Sequence[Sequence[str]], sentences: Iterable[str]) -> str:
    """The first of `rows` is the table's heading. The classes keep MathJax from reading a user's text as formulas."""
    cells = (
        "".join(f"<{'td' if n else 'th'}>{escape(cell)}</{'td' if n else 'th'}>" for cell in row)
        for n, row in enumerate(rows)
    )
    table = "".join(f"<tr>{row}</tr>" for row in cells)
    text = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences if sentence)
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><table>{table}</table>{text}</div>'


def geo_frame(frame: pd.DataFrame, lines: Array | None = None) -> "GeoDataFrame":
    """With these `lines`, or else with the points in its columns `lon` and `lat`."""
    geometry = shapely.points(frame[["lon", "lat"]].to_numpy(float)) if lines is None else lines
    return import_extra("geopandas", "notebook", "A GeoDataFrame").GeoDataFrame(frame, geometry=geometry, crs=WGS84)


def sample_to_draw(count: int) -> tuple[Array, str]:
    """Which of so many lines to draw, and the words that say so if they are not all."""
    rows = np.sort(np.random.default_rng(0).permutation(count)[:_MOST_LINES])
    return rows, f" ({len(rows):,} of {count:,} drawn)" * (len(rows) < count)


def draw_map(axes: "Axes | None", title: str, layers: Iterable[tuple[str, str, Array]], credit: str | None) -> "Axes":
    """Each layer is a label, a colour, and Shapely lines or points in degrees."""
    # Imported late, since pyplot chooses a backend for the whole process.
    from matplotlib import pyplot

    axes = axes or pyplot.subplots(figsize=(8, 8))[1]
    for label, colour, shapes in (layer for layer in layers if len(layer[2])):
        points = np.insert(shapely.get_coordinates(shapes), shapely.get_num_coordinates(shapes).cumsum(), np.nan, 0)
        style: dict[str, Any] = (
            {"marker": "x", "markersize": 4, "linestyle": ""} if shapes[0].geom_type == "Point" else {}
        )
        axes.plot(*points.T, color=colour, label=label, linewidth=0.7, alpha=0.7, **style)
    axes.set_aspect(1 / np.cos(np.radians(np.mean(axes.get_ylim()))))
    axes.set_title(title, parse_math=False)
    axes.set(xlabel="longitude" + f"\nRoads {credit}" * bool(credit), ylabel="latitude")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params("x", nbins=4)
    axes.legend(loc="upper left")
    return axes
