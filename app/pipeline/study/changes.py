"""Where and when sharing changes things: an answer's rides by area or by time, beside the same with no sharing."""

import pandas as pd

from taxishare.model.support.compute import Array
from taxishare.pipeline.study.figures import Comparison

_DECIMALS = {"km_alone": 6, "km_saved": 6} | dict.fromkeys(("sharing", "refused", "refused_alone"), 2)


def changes_by(key: str, values: Array, comparison: Comparison) -> pd.DataFrame:
    """A row for each of the `values` that the rides have, in a column called `key`. A fleet's are means over seeds."""
    both = comparison.alone, comparison.shared
    before, after = (runs.rides.assign(rides=1).groupby(pd.Series(values, name=key)).sum() for runs in both)

    def mean(sums: pd.DataFrame, name: str) -> "pd.Series[float]":
        # Less than that is what rounding leaves of none.
        return (sums[name] / sums["served"].where(sums["served"] > 1e-6)).clip(lower=0)

    table = pd.DataFrame(
        {
            "rides": after["rides"],
            "takers": after["taker"].astype(int),
            **{name: after[name] for name in ("sharing", "refused", "km_alone", "km_saved")},
            "km_saved_pct": (100 * after["km_saved"] / after["km_alone"].where(after["km_alone"] > 0)).round(2),
            "wait_s_mean": mean(after, "wait_s").round(1),
            "lateness_s_mean": mean(after, "lateness_s").round(1),
            "refused_alone": before["refused"],
            "wait_s_mean_alone": mean(before, "wait_s").round(1),
            "lateness_s_mean_alone": mean(before, "lateness_s").round(1),
            "refused_change_points": (100 * (after["refused"] - before["refused"]) / after["rides"]).round(2),
            "wait_change_s": (mean(after, "wait_s") - mean(before, "wait_s")).round(1),
        }
    )
    return table.round(_DECIMALS).reset_index()
