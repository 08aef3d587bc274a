"""A study's maps in Matplotlib, for their files. The page draws its own, in which each area has a tooltip."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.path import Path

from taxishare.model.support.compute import Array, offsets_of
from taxishare.report.drawing import INK, Drawing

_WIDTH_IN = 6.4
#: In a map's own units, the room for its legend.
_LEGEND, _POINTS_PER_IN = 90, 72


def map_drawings(maps: dict[str, Any]) -> dict[str, Drawing]:
    """`maps` is what `maps_of` gives."""
    drawings, outlines, streets = {}, list(map(_path, maps["outlines"])), [_path(maps["streets"])]
    for name, theme in maps["themes"].items():
        figure, axes = _frame(maps, theme["legend"])
        _add(axes, maps, outlines, 2, facecolors=[area["fill"] for area in theme["areas"]], edgecolors="white")
        _add(axes, maps, streets, 1, facecolors="none", edgecolors=INK, alpha=0.28)
        for number, area in enumerate(theme["highest"], 1):
            if area["at"]:
                mark = {"boxstyle": "circle", "facecolor": "white", "edgecolor": INK}
                x, y = area["at"]
                axes.text(x, y, str(number), color=INK, ha="center", va="center", weight="bold", bbox=mark)
        key = [f"{number}. {area['label']}: {area['text']}" for number, area in enumerate(theme["highest"], 1)]
        drawings[f"{name}-by-area"] = Drawing(figure, theme["title"], key)
    figure, axes = _frame(maps, (traffic := maps["traffic"])["legend"])
    for layer in traffic["layers"]:
        style: Any = {"facecolors": "none", "edgecolors": layer["shade"], "capstyle": "round"}
        _add(axes, maps, [_path(layer["lines"])], layer["width"], **style)
    return {"streets": Drawing(figure, traffic["title"]), **drawings}


def _frame(maps: dict[str, Any], legend: list[dict[str, Any]]) -> tuple[Figure, Axes]:
    """With its scale and its legend."""
    (width, height), scale = maps["size"], maps["scale"]
    figure = Figure(figsize=(_WIDTH_IN, _WIDTH_IN * (height + _LEGEND) / width))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height + _LEGEND, 0))
    axes.set_axis_off()
    axes.add_patch(Rectangle((0, height), width, _LEGEND, color="white", zorder=2))
    each = width / len(legend)
    for at, one in enumerate(legend):
        axes.add_patch(Rectangle((at * each, height + 15), each, 20, color=one["shade"], zorder=3))
        axes.text((at + 0.5) * each, height + 42, one["value"], ha="center", va="top")
    axes.plot([24, 24 + scale["width"]], [height - 24] * 2, color=INK)
    axes.text(24, height - 36, scale["label"], color=INK)
    return figure, axes


def _add(axes: Axes, maps: dict[str, Any], paths: list[Path], width: float, **style: Any) -> None:
    """`width` is that of the lines, in the map's own units."""
    points = width * _POINTS_PER_IN * _WIDTH_IN / maps["size"][0]
    axes.add_collection(PathCollection(paths, linewidths=points, **style), autolim=False)


def _path(lines: list[Array]) -> Path:
    """One for all of them, since thousands of their own would be slow to draw."""
    points = np.concatenate([np.zeros((0, 2)), *lines])
    codes = np.full(len(points), Path.LINETO)
    codes[offsets_of(np.array(list(map(len, lines)), np.int64))[:-1]] = Path.MOVETO
    return Path(points, codes)
