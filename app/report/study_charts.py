"""The charts of a study's page. They are SVG, which prints sharply and needs no script, and hold no user's text."""

import io
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from taxishare.model.passengers import Passengers
from taxishare.model.support import clock
from taxishare.pipeline.study.changes import changes_by
from taxishare.pipeline.study.figures import Runs
from taxishare.pipeline.study.setup import FLEET
from taxishare.report.palette import ANSWER_COLOURS, REFUSED_COLOUR
from taxishare.report.study_maps import fewest_to_judge
from taxishare.report.study_wording import TITLES

_SOFT, _GRID = "#566672", "#e6ebee"
_STYLE: Any = {
    "svg.fonttype": "none",
    # Otherwise each drawing gets ids of its own, and no two pages are alike.
    "svg.hashsalt": "taxishare",
    "font.size": 10,
    "text.color": _SOFT,
    "text.usetex": False,
    "axes.labelcolor": _SOFT,
    "axes.edgecolor": "#b8c4ca",
    "xtick.color": _SOFT,
    "ytick.color": _SOFT,
}
#: Rides that fall within so many hours of the day are shown in steps of some minutes instead.
_FEW_HOURS, _SHORT_STEP_MINUTES = 3, 10


def uptake_chart(rows: list[dict[str, Any]]) -> Markup:
    """The saving of each answer against the uptake. `rows` are those of study.csv."""
    with matplotlib.rc_context(_STYLE):
        axes = _axes(5.4, 3.3)
        for answer, title in TITLES.items():
            points = {0: 0} | {r["uptake_pct"]: r["all_km_saved_pct"] for r in rows if r["answer"] == answer}
            x, y = np.array(sorted(points.items()), float).T
            axes.plot(x, y, "o-", color=ANSWER_COLOURS[answer], label=title, markersize=5, clip_on=False)
        for row in (row for row in rows if row["all_km_saved_pct_low"] is not None):
            ends = row["all_km_saved_pct_low"], row["all_km_saved_pct_high"]
            axes.plot([row["uptake_pct"]] * 2, ends, "_-", color=ANSWER_COLOURS[row["answer"]], clip_on=False)
        axes.set(xlim=(0, 100), xlabel="Riders who agree to share")
        axes.xaxis.set_major_formatter(PercentFormatter())
        _from_zero(axes, "%")
        axes.legend(frameon=False, loc="upper left")
        return _as_svg(axes, "The saving of each answer against the share of riders who agree.")


def by_time_of_day(rides: Passengers, sides: Mapping[str, tuple[Runs, Runs]]) -> dict[str, Any]:
    """Three charts, and a sentence on the best hour. `sides` has those of each answer."""
    minutes = clock.wall_seconds(rides.pickup_s, rides.timezone) % clock.DAY_S // 60
    step = 60 if len(np.unique(minutes // 60)) > _FEW_HOURS else _SHORT_STEP_MINUTES
    # The day is cut at its longest gap, so that a night stays in one piece.
    used = np.unique(minutes // step * step)
    first = used[np.argmax(np.diff(used, prepend=used[-1] - 1440))]
    since = (minutes // step * step - first) % 1440
    steps = np.arange(0, since.max() + 1, step)
    answers = {answer: changes_by("at", since, *both).set_index("at").reindex(steps) for answer, both in sides.items()}

    def chart(unit: str, description: str, draw: Callable[[Axes], object]) -> Markup:
        axes, end = _axes(3.7, 2.75), steps[-1] + step
        draw(axes)
        every = step * next(count for count in (1, 2, 3, 4, 6, 12, 36) if end <= 4.5 * step * count)
        ticks = np.arange(-first % every, end + 1, every)
        axes.set_xticks(ticks, [f"{at // 60 % 24:02}:{at % 60:02}" for at in ticks + first])
        axes.set_xlim(0, end)
        _from_zero(axes, unit)
        return _as_svg(axes, description)

    def savings(axes: Axes) -> None:
        for answer, totals in answers.items():
            style: Any = {"color": ANSWER_COLOURS[answer], "label": TITLES[answer], "markersize": 3}
            axes.plot(steps + step / 2, totals["km_saved_pct"], "o-", **style)
        axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.45, -0.12), ncols=2, columnspacing=1)

    def bars(column: str, axes: Axes) -> None:
        changes = answers[FLEET][column].fillna(0)
        axes.bar(
            steps + step / 2, changes, 0.8 * step, color=np.where(changes > 0, REFUSED_COLOUR, ANSWER_COLOURS[FLEET])
        )

    with matplotlib.rc_context(_STYLE):
        return {
            "saving": chart("%", "The saving by time of day.", savings),
            "wait": chart(" s", "The change in the mean wait by time of day.", partial(bars, "wait_change_s")),
            "refused": chart("", "The change in refusals by time of day.", partial(bars, "refused_change_points")),
            "best": _on_the_best_hour(changes_by("hour", minutes // 60, *sides[FLEET]).set_index("hour")),
        }


def _on_the_best_hour(by_hour: pd.DataFrame) -> str:
    saved_pct = by_hour["km_saved_pct"][by_hour["rides"] >= fewest_to_judge(by_hour["rides"])].dropna()
    if not (saved_pct >= 0.05).any():
        return "In no hour does the live fleet save any km with riders aboard."
    hour = int(saved_pct.index[int(saved_pct.argmax())])
    return (
        f"The live fleet's best hour is {hour:02}:00 to {hour + 1:02}:00, in which it drives {saved_pct[hour]:.1f}% "
        "less with riders aboard."
    )


def _axes(width_in: float, height_in: float) -> Axes:
    axes = Figure(figsize=(width_in, height_in), layout="constrained").subplots()
    axes.grid(axis="y", color=_GRID)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
    return axes


def _from_zero(axes: Axes, unit: str) -> None:
    lowest, highest = np.nan_to_num(axes.dataLim.intervaly, posinf=0, neginf=0)
    axes.set_ylim(min(1.1 * lowest, 0), max(1.1 * highest, 1))
    axes.axhline(0, color=_SOFT, linewidth=0.8)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:zg}{unit}")


def _as_svg(axes: Axes, description: str) -> Markup:
    drawn = io.StringIO()
    axes.figure.savefig(drawn, format="svg", transparent=True)  # type: ignore[union-attr]
    text = drawn.getvalue()
    # The page sets the size and the font. The ids of groups would repeat from one chart to the next.
    view_box = re.search(r'viewBox="[^"]*"', text)
    assert view_box is not None
    body = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"', "", text.partition("</metadata>")[2], flags=re.S)
    return Markup(f'<svg {view_box[0]} role="img" aria-label="{description}">{body}')
