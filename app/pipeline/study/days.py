"""How much a fleet's saving differs from one day to the next."""

import numpy as np
import pandas as pd

from taxishare.model.day_times import span_minutes
from taxishare.model.passengers import Passengers
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.pipeline.study.chance import half_widths
from taxishare.pipeline.study.figures import Comparison, Runs


def days_compared(comparison: Comparison) -> pd.DataFrame:
    """A row for each local date. Each has the fleet that the whole period has, and its own rides and empty km."""
    question = comparison.question
    dates, day = np.unique(_dates(question.rides), return_inverse=True)
    km_alone = np.bincount(day, question.roads.alone.length_m) / 1000

    def by_run(runs: Runs) -> Array:
        """(runs, days) all the km."""
        more_km = (side.rides["empty_km"] - side.rides["km_saved"].fillna(0) for side in runs.sides)
        return np.array([km_alone + np.bincount(day, km) for km in more_km])

    both = [(runs, by_run(runs)) for runs in (comparison.alone, comparison.shared)]

    def saved_pct(without: int) -> dict[str, float]:
        alone, shared = (runs.reading(without).weights @ km for runs, km in both)
        return dict(zip(dates.astype(str), 100 * (alone - shared) / np.where(alone > 0, alone, np.nan), strict=True))

    saved = pd.Series(saved_pct(-1))
    either_way = pd.Series(half_widths(saved_pct, comparison.seeds)) if comparison.seeds > 1 else np.nan
    figures = {"": saved, "_low": saved - either_way, "_high": (saved + either_way).clip(upper=100)}
    table = pd.DataFrame({f"all_km_saved_pct{end}": values.round(2) + 0.0 for end, values in figures.items()})
    table.insert(0, "rides", np.bincount(day))
    return table.rename_axis("date").reset_index()


def _dates(rides: Passengers) -> Array:
    """Hours that run past midnight count for the date on which they begin."""
    opens, closes = span_minutes(rides.metadata.hours or "") or (0, 0)
    wall_s = clock.wall_seconds(rides.pickup_s, rides.timezone) - 60 * opens * (closes < opens)
    return np.asarray((wall_s // clock.DAY_S).astype("datetime64[D]"))
