"""A study's figures in Matplotlib: their common look, and their forms for the page and for files."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

INK, SOFT, _GRID = "#12212b", "#566672", "#e6ebee"
_STYLE: Any = {
    "svg.fonttype": "none",
    # Otherwise each drawing gets ids of its own, and no two pages are alike.
    "svg.hashsalt": "taxishare",
    "font.size": 10,
    "text.color": SOFT,
    "text.usetex": False,
    # A user's name may have dollar signs.
    "text.parse_math": False,
    "axes.labelcolor": SOFT,
    "axes.edgecolor": "#b8c4ca",
    "xtick.color": SOFT,
    "ytick.color": SOFT,
}
_LINE_IN, _MARGIN_IN, _CHARACTER_IN, _DOTS_PER_IN = 0.19, 0.1, 0.075, 160


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # A name in a script that Matplotlib's font lacks is still right in SVG, where the reader's own fonts show it.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


@dataclass(eq=False)
class Drawing:
    figure: Figure
    title: str
    #: Lines that stand under it in a file, where the page's own tables and captions are missing.
    key: Sequence[str] = ()

    def inline(self) -> Markup:
        """As SVG for the page, which sets its size and its font."""
        drawn = io.StringIO()
        with styled():
            self.figure.savefig(drawn, format="svg", transparent=True)
        # Its layout is settled, and working that out again would take as long as the drawing.
        self.figure.set_layout_engine("none")
        view_box = re.search(r'viewBox="[^"]*"', text := drawn.getvalue())
        assert view_box is not None
        # The ids of groups would repeat from one chart to the next.
        body = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"', "", text.partition("</metadata>")[2], flags=re.S)
        return Markup('<svg {} role="img" aria-label="{}">{}').format(Markup(view_box[0]), self.title, Markup(body))

    def save(self, notes: Sequence[str], path: Path) -> None:
        """As SVG or PNG, with its title above it, and its key and the `notes` below."""
        figure, (width_in, height_in) = self.figure, self.figure.get_size_inches()
        lines = [part for line in (*self.key, *notes) for part in textwrap.wrap(line, int(width_in / _CHARACTER_IN))]
        title = textwrap.wrap(self.title, int(width_in / _CHARACTER_IN / 1.4))
        whole = Bbox.from_extents(
            -_MARGIN_IN,
            -_LINE_IN * len(lines) - _MARGIN_IN,
            width_in + _MARGIN_IN,
            height_in + 1.2 * _LINE_IN * len(title) + _MARGIN_IN,
        )
        with styled():
            if figure.get_constrained_layout():
                figure.draw_without_rendering()
                figure.set_layout_engine("none")
            # Otherwise they would move out to the wider edges.
            for legend in figure.legends:
                legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
            texts = [
                figure.text(0, 1, "\n".join(title), color=INK, size=11, weight="bold", va="bottom"),
                figure.text(0, 0, "\n".join(lines), size=9, va="top", linespacing=1.4),
            ]
            metadata = {"Date": None} if path.suffix == ".svg" else {}
            figure.savefig(path, bbox_inches=whole, dpi=_DOTS_PER_IN, facecolor="white", metadata=metadata)
        for text in texts:
            text.remove()


def new_figure(width_in: float, height_in: float, panels: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    for axes in figure.subplots(1, panels, squeeze=False)[0]:
        axes.grid(axis="y", color=_GRID)
        axes.set_axisbelow(True)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(axis="y", length=0)
    return figure, figure.axes


def from_zero(axes: Axes, unit: str, least: float = 1) -> None:
    """The scale of its values holds zero, and reaches up to at `least` so much."""
    lowest, highest = np.nan_to_num(axes.dataLim.intervaly, posinf=0, neginf=0)
    axes.set_ylim(min(1.1 * lowest, 0), max(1.1 * highest, least))
    axes.axhline(0, color=SOFT, linewidth=0.8)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:zg}{unit}")
