"""Who gains and who loses: each group of riders against the same riders with no sharing, and the drivers."""

import numpy as np
import pandas as pd

from taxishare.model.support.compute import Array
from taxishare.pipeline.study.figures import Comparison

SHARED, UNMATCHED, ALONE = GROUPS = ("shared", "unmatched", "alone")
_DECIMALS = {"rides": 2, "fare_change": 4, "time_change_s": 1, "wait_change_s": 1, "walk_change_m": 1}


def groups_of(comparison: Comparison) -> pd.DataFrame:
    """A row for each of `GROUPS`. Who is in which differs from seed to seed, so its figures are means over them."""
    alone, shared, fares = comparison.alone, comparison.shared, comparison.question.fares
    # (groups, rides) how far each ride belongs to each group, and is refused in it.
    weights = shared.reading().weights
    belongs = sum(weight * _members(side.rides) for weight, side in zip(weights, shared.sides, strict=True))
    # Only a taker who is unmatched, or a ride that is alone, can be refused.
    refused = np.array([_members(side.rides) @ side.rides["refused"].to_numpy() for side in shared.sides]).T @ weights
    rides, before = np.asarray(belongs).sum(axis=1), np.asarray(belongs) @ alone.rides["refused"].to_numpy()
    # Both add up to the refusals of study.csv.
    before, after = (
        some.clip(0) * totals["refused"] / (some.clip(0).sum() or 1)
        for some, totals in zip((before, refused), comparison.totals, strict=True)
    )
    counted = np.where(rides > 1e-6, rides, np.nan)
    discount_pct = -comparison.discount * np.array([1.0, 1, 0]) * (counted / counted)
    table = pd.DataFrame({"group": GROUPS, "rides": rides.clip(0)})
    table["fare_change"] = np.nan if fares is None else discount_pct / 100 * (belongs @ fares) / counted
    table["fare_change_pct"] = discount_pct
    table = table.join(_changes_of_those_served(comparison))
    table["refused_pct_alone"], table["refused_pct_shared"] = (
        100 * (some / counted).clip(0, 1) for some in (before, after)
    )
    table["refused_change_points"] = table["refused_pct_shared"] - table["refused_pct_alone"]
    for side, totals, discount in zip(("alone", "shared"), comparison.totals, (0, comparison.discount), strict=True):
        revenue = np.nan if fares is None else fares.sum() - discount / 100 * totals["takers_fares"]
        table[f"drivers_fares_per_hour_{side}"] = revenue / totals["hours"] if totals["hours"] > 0 else np.nan
    figures = table.columns[1:]
    # Adding zero turns a negative zero into a plain one.
    table[figures] = table[figures].round(dict.fromkeys(figures, 2) | _DECIMALS) + 0.0
    return table


def _members(rides: pd.DataFrame) -> Array:
    """(groups, rides) 1 where a ride of one run is in a group."""
    is_taker, shares = rides["taker"].to_numpy() == 1, rides["sharing"].to_numpy() == 1
    return np.array([shares, is_taker & ~shares, ~is_taker], float)


def _changes_of_those_served(comparison: Comparison) -> pd.DataFrame:
    """Each rider against her own ride with the same seed and no sharing, if she is served both times."""
    names = {"lateness_s": "time_change_s", "wait_s": "wait_change_s", "walk_m": "walk_change_m"}
    changes = pd.concat(
        (after[-1].rides[list(names)] - before[-1].rides[list(names)]).assign(group=_members(after[-1].rides).argmax(0))
        for before, after in zip(comparison.alone.by_seed, comparison.shared.by_seed, strict=True)
    )
    return changes.groupby("group").mean().rename(columns=names)
