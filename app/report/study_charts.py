"""The charts of a study's uptakes and of its hours."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from taxishare.model.passengers import Passengers
from taxishare.model.support import clock
from taxishare.pipeline.study.changes import changes_by
from taxishare.pipeline.study.designs import FLEET
from taxishare.pipeline.study.figures import Comparison
from taxishare.report.drawing import Drawing, from_zero, new_figure
from taxishare.report.palette import ANSWER_COLOURS, REFUSED_COLOUR
from taxishare.report.study_maps import fewest_to_judge
from taxishare.report.study_wording import TITLES

#: Rides that fall within so many hours of the day are shown in steps of some minutes instead.
_FEW_HOURS, _SHORT_STEP_MINUTES = 3, 10


def uptake_chart(rows: list[dict[str, Any]]) -> Drawing:
    """The saving of each answer against the uptake. `rows` are those of study.csv."""
    figure, (axes,) = new_figure(5.4, 3.3)
    for answer, title in TITLES.items():
        points = {0: 0} | {r["uptake_pct"]: r["all_km_saved_pct"] for r in rows if r["answer"] == answer}
        x, y = np.array(sorted(points.items()), float).T
        axes.plot(x, y, "o-", color=ANSWER_COLOURS[answer], label=title, markersize=5, clip_on=False)
    for row in (row for row in rows if row["all_km_saved_pct_low"] is not None):
        ends = row["all_km_saved_pct_low"], row["all_km_saved_pct_high"]
        axes.plot([row["uptake_pct"]] * 2, ends, "_-", color=ANSWER_COLOURS[row["answer"]], clip_on=False)
    axes.set(xlim=(0, 100), xlabel="Riders who agree to share")
    axes.xaxis.set_major_formatter(PercentFormatter())
    from_zero(axes, "%")
    axes.legend(frameon=False, loc="upper left")
    return Drawing(figure, "Less driving, empty km included")


def by_time_of_day(rides: Passengers, comparisons: Mapping[str, Comparison]) -> dict[str, Drawing]:
    """`comparisons` has that of each answer."""
    minutes = clock.wall_seconds(rides.pickup_s, rides.timezone) % clock.DAY_S // 60
    step = 60 if len(np.unique(minutes // 60)) > _FEW_HOURS else _SHORT_STEP_MINUTES
    # The day is cut at its longest gap, so that a night stays in one piece.
    used = np.unique(minutes // step * step)
    first = used[np.argmax(np.diff(used, prepend=used[-1] - 1440))]
    since = (minutes // step * step - first) % 1440
    steps = np.arange(0, since.max() + 1, step)
    answers = {
        answer: changes_by("at", since, one).set_index("at").reindex(steps) for answer, one in comparisons.items()
    }

    def chart(unit: str, title: str, draw: Callable[[Axes], object]) -> Drawing:
        (figure, (axes,)), end = new_figure(3.7, 2.75), steps[-1] + step
        draw(axes)
        every = step * next(count for count in (1, 2, 3, 4, 6, 12, 36) if end <= 4.5 * step * count)
        ticks = np.arange(-first % every, end + 1, every)
        axes.set_xticks(ticks, [f"{at // 60 % 24:02}:{at % 60:02}" for at in ticks + first])
        axes.set_xlim(0, end)
        from_zero(axes, unit)
        return Drawing(figure, title)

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

    return {
        "saving-by-hour": chart("%", "Km saved with riders aboard", savings),
        "wait-by-hour": chart(" s", "Change in the live fleet's mean wait", partial(bars, "wait_change_s")),
        "refusals-by-hour": chart("", "Change in the share refused, points", partial(bars, "refused_change_points")),
    }


def on_the_best_hour(rides: Passengers, fleet: Comparison) -> str:
    by_hour: pd.DataFrame = changes_by("hour", clock.local_hours(rides.pickup_s, rides.timezone), fleet).set_index(
        "hour"
    )
    saved_pct = by_hour["km_saved_pct"][by_hour["rides"] >= fewest_to_judge(by_hour["rides"])].dropna()
    if not (saved_pct >= 0.05).any():
        return "In no hour does the live fleet save any km with riders aboard."
    hour = int(saved_pct.index[int(saved_pct.argmax())])
    return (
        f"The live fleet's best hour is {hour:02}:00 to {hour + 1:02}:00, in which it drives {saved_pct[hour]:.1f}% "
        "less with riders aboard."
    )
