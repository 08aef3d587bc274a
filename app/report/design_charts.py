"""The charts that set a study's designs side by side."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from taxishare.options.designs import DRIVING, MARGIN
from taxishare.pipeline.study.designs import Design, label_of
from taxishare.pipeline.study.figures import Row
from taxishare.pipeline.study.record import StudyRecord
from taxishare.pipeline.study.seeding import AIMS, RECOMMENDED, best_of, pays
from taxishare.report.drawing import INK, SOFT, Drawing, from_zero, new_figure
from taxishare.report.palette import ANSWER_COLOURS, LINE_COLOURS, PLAN_COLOURS

_SAVED, _CHANGE = AIMS[DRIVING], AIMS[MARGIN]
_UNBEATEN, _BEATEN, _BEST = ANSWER_COLOURS["fleet"], PLAN_COLOURS["baseline"], "#e69f00"
_RING: Any = {"marker": "o", "markerfacecolor": "none", "markeredgecolor": _BEST, "markeredgewidth": 2.5, "ls": ""}
_PANELS = {
    "takers_pct": ("Riders who agree to share", "%"),
    _SAVED: ("Less driving", "%"),
    _CHANGE: ("Change in the margin, a ride", ""),
}
#: What the axis says of an option that is a number.
_AXES = {
    "discount": "Discount, %",
    "uptake": "Uptake, %",
    "capacity": "Seats",
    "max_wait": "Longest wait, s",
    "max_delay": "Longest delay, s",
    "max_stretch": "Longest detour, %",
    "walk": "Longest walk, m",
}


class Varied(NamedTuple):
    """The chart of one list of values."""

    drawing: Drawing
    #: Says which is marked.
    note: str


def trade_off(study: StudyRecord) -> Drawing | None:
    """Every design's saving in driving against its margin. There is none where money is left out."""
    numbered = [(number, study.rows[design.part]) for number, design in enumerate(study.options.designs, 1)]
    if not (known := [(number, row) for number, row in numbered if row["unbeaten"] is not None]):
        return None
    figure, (axes,) = new_figure(9, 4.3)
    for number, row in known:
        x, y, colour = row[_SAVED], row[_CHANGE], _UNBEATEN if row["unbeaten"] else _BEATEN
        if row["seeds"] > 1:
            across, upright = _ends(row, _SAVED), _ends(row, _CHANGE)
            axes.plot([*across, np.nan, x, x], [y, y, np.nan, *upright], color=colour, linewidth=1, alpha=0.7)
        # Those that matter most are drawn over the others.
        layer = 3 + row["unbeaten"] + (row["verdict"] == RECOMMENDED) + number / 1000
        axes.plot(x, y, "o", color=colour, markersize=15, markeredgecolor="white", zorder=layer)
        style: Any = {"ha": "center", "va": "center_baseline", "size": 8, "weight": "bold", "zorder": layer + 0.0005}
        axes.text(x, y, str(number), color="white" if row["unbeaten"] else INK, **style)
        if row["verdict"] == RECOMMENDED:
            axes.plot(x, y, markersize=20, zorder=layer, **_RING)
    unbeaten = sorted((row[_SAVED], row[_CHANGE]) for _, row in known if row["unbeaten"])
    axes.plot(*np.array(unbeaten).T, color=_UNBEATEN, linewidth=1, linestyle=":")
    axes.plot(0, 0, "s", color=INK, markersize=5)
    axes.axhline(0, color=SOFT, linewidth=0.8)
    axes.margins(0.06, 0.1)
    bottom, top = axes.get_ylim()
    axes.axhspan(bottom, 0, color="#fcefee", zorder=0)
    axes.text(0.01, 0.02, "Lowers the margin", color="#b3261e", transform=axes.transAxes)
    axes.set(ylim=(bottom, top), xlabel="Less driving, empty km included", ylabel=_PANELS[_CHANGE][0])
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:zg}%")
    marks = {
        "No other design beats it on both": Line2D([], [], color=_UNBEATEN, marker="o", markersize=9, ls=""),
        "Another beats it on both": Line2D([], [], color=_BEATEN, marker="o", markersize=9, ls=""),
        "No sharing": Line2D([], [], color=INK, marker="s", markersize=5, ls=""),
    }
    if study.fleet["verdict"] == RECOMMENDED:
        marks = {"Recommended": Line2D([], [], markersize=11, **_RING)} | marks
    figure.legend(marks.values(), list(marks), loc="outside upper left", ncols=4, frameon=False, columnspacing=1.2)
    key = [f"{number}. {row['design']}" for number, row in known]
    return Drawing(figure, "Each design's saving in driving, against its change in the margin", key)


def varied(study: StudyRecord) -> list[Varied]:
    """One for each list of several values. If a table has other lists too, each of their combinations is a line."""
    lists: defaultdict[tuple[str, str], list[Design]] = defaultdict(list)
    for design in study.options.designs:
        for key in design.varied:
            lists[design.family, key].append(design)
    several = ((key, own) for (_, key), own in lists.items() if len({label_of(key, d.values[key]) for d in own}) > 1)
    return [_against(study, key, own) for key, own in several]


def _against(study: StudyRecord, key: str, designs: list[Design]) -> Varied:
    aim, labels = str(study.options.aim), list(dict.fromkeys(label_of(key, d.values[key]) for d in designs))
    is_number = all(type(design.values[key]) in (int, float) for design in designs)
    at = {d: d.values[key] if is_number else labels.index(label_of(key, d.values[key])) for d in designs}
    lines: defaultdict[str, list[Design]] = defaultdict(list)
    for design in sorted(designs, key=at.__getitem__):
        lines[", ".join(label_of(other, design.values[other]) for other in design.varied if other != key)].append(
            design
        )
    is_recommended = study.featured in designs and study.fleet["verdict"] == RECOMMENDED
    best = study.featured if is_recommended else best_of(((d, study.rows[d.part]) for d in designs), aim)
    names = [name for name in _PANELS if name in study.fleet]
    figure, panels = new_figure(10, 2.5 + 0.25 * (len(lines) > 1) * (1 + len(lines) // 4), len(names))
    for axes, name in zip(panels, names, strict=True):
        for number, own in enumerate(lines.values()):
            colour = LINE_COLOURS[number % len(LINE_COLOURS)]
            _draw_line(axes, [at[d] for d in own], [study.rows[d.part] for d in own], name, colour, is_number)
        axes.plot(at[best], np.float64(study.rows[best.part][name]), markersize=14, clip_on=False, **_RING)
        from_zero(axes, _PANELS[name][1], 1 if _PANELS[name][1] else 0.01)
        axes.set_title(_PANELS[name][0], loc="left", size=10, color=INK)
        if not is_number:
            axes.set_xticks(range(len(labels)), labels, rotation=20, ha="right")
        elif len(labels) <= 6:
            axes.set_xticks(sorted(set(at.values())))
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.margins(x=0.08)
        axes.set_xlabel(_AXES.get(key, key) if is_number else "")
    if len(lines) > 1:
        handles = [line for line in panels[0].lines if line.get_marker() == "o"][: len(lines)]
        figure.legend(handles, list(lines), loc="outside lower left", ncols=4, frameon=False)
    its = "the best of these" if pays(study.rows[best.part], aim) else "which comes nearest, though none of these pays"
    note = f"The ring marks {label_of(key, best.values[key])}, {its}."
    if is_number and pays(study.rows[best.part], aim) and at[best] == max(at.values()):
        note += " It is the highest that was tried, so a higher one might do better still."
    title = f"{designs[0].family}, by {_AXES.get(key, key).partition(',')[0].lower().replace('_', ' ')}"
    return Varied(Drawing(figure, title, [note]), note)


def _draw_line(axes: Axes, at: list[float], rows: list[Row], name: str, colour: str, is_joined: bool) -> None:
    axes.plot(at, np.array([row[name] for row in rows], float), "o-" if is_joined else "o", color=colour, markersize=5)
    upright = np.array([[*_ends(row, name), np.nan] for row in rows], float)
    axes.plot(np.repeat(at, 3), upright.ravel(), "_-", color=colour, linewidth=1)


def _ends(row: Row, figure: str) -> list[float]:
    return [np.nan if row[f"{figure}_{end}"] is None else row[f"{figure}_{end}"] for end in ("low", "high")]
