"""Each answer of a study in the same figures, with and without sharing. docs/study.md defines them."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from taxishare.pipeline.study.chance import Curve, Reading, half_widths
from taxishare.pipeline.study.question import Question
from taxishare.pipeline.study.sides import RIDE_COLUMNS, Side

#: A row of study.csv.
Row = dict[str, Any]
_ANY = (-math.inf, math.inf)
#: The figures that a live fleet has with an interval, each with the least and the most that it can be.
_WITH_INTERVALS = {
    "takers_pct": (0, 100),
    "taxis_alone": (1, math.inf),
    "taxis_shared": (1, math.inf),
    "taxis_saved": _ANY,
    "all_km_saved_pct": (-math.inf, 100),
    "cost_saved_per_ride": _ANY,
    "margin_per_ride_alone": _ANY,
    "margin_per_ride_shared": _ANY,
    "margin_change_per_ride": _ANY,
    "break_even_discount_pct": _ANY,
}
#: The totals that a fleet has with no sharing too.
_LEVELS = ("empty_km", "taxis", "hours", "paid_taxis", "refused", "wait_s", "lateness_s")
#: How a figure stands to the line between yes and no. It is `UNCLEAR` if its interval spans that line.
ABOVE, BELOW, LEVEL, UNCLEAR = "above", "below", "level", "unclear"
#: By a word in the figure's name. The first that fits counts.
_DECIMALS = {"pct": 2, "ride": 4, "km": 3, "hours": 2, "taxis": 0, "kg": 1, "s": 1}


class Runs:
    """All the runs behind one side of an answer. A plan has one, and a live fleet has some for each seed."""

    def __init__(self, question: Question, by_seed: Sequence[Sequence[Side]], curve: Curve | None = None) -> None:
        """Without a `curve`, the figures are plain means."""
        self.by_seed, self._question, self._curve = by_seed, question, curve
        self.sides = [side for sides in by_seed for side in sides]
        self._seeds = np.repeat(np.arange(len(by_seed)), [len(sides) for sides in by_seed])
        self._totals = pd.DataFrame([self._totals_of(side) for side in self.sides])

    def reading(self, without: int = -1) -> Reading:
        """`without` is the position of a seed to leave out."""
        weights, counts = np.zeros(len(self.sides)), self._seeds != without
        sizes, refused = (self._totals[name].to_numpy()[counts] for name in ("size", "refused"))
        if self._curve:
            found = self._curve.read(self._seeds[counts], sizes, refused)
        else:
            found = Reading(np.full(len(refused), 1 / len(refused)), refused.mean() / len(self._question.rides))
        weights[counts] = found.weights
        return found._replace(weights=weights)

    def totals(self, without: int = -1) -> dict[str, float]:
        weights, refused, *_ = self.reading(without)
        sums = weights[weights != 0] @ self._totals.to_numpy()[weights != 0]
        totals = dict(zip(map(str, self._totals.columns), sums.tolist(), strict=True))
        return totals | {"refused": refused * len(self._question.rides)}

    @cached_property
    def rides(self) -> pd.DataFrame:
        """What each ride comes to on average. Her wait and her lateness count as 0 in a run that refuses her."""
        weights, refused, *_ = self.reading()
        values = sum(weight * np.nan_to_num(side.rides) for weight, side in zip(weights, self.sides, strict=True))
        rides = pd.DataFrame(np.asarray(values), columns=RIDE_COLUMNS)
        rides["served"] = 1 - rides["refused"]
        # A line through the runs may dip below zero for one ride, and misses the curve's refusals by a little.
        rides[["refused", "sharing"]] = rides[["refused", "sharing"]].clip(0, 1)
        rides["refused"] *= refused * len(rides) / (rides["refused"].sum() or 1)
        return rides.assign(taker=self.by_seed[0][-1].rides["taker"])

    def _totals_of(self, side: Side) -> dict[str, float]:
        rides, fares = side.rides, self._question.fares
        km_saved, takers = rides["km_saved"].sum(min_count=1), rides["taker"].to_numpy()
        return {
            **{name: value for name, value in side._asdict().items() if name not in ("rides", "legs")},
            "takers": takers.sum(),
            "takers_fares": math.nan if fares is None else takers @ fares,
            "takers_km": takers @ rides["km_alone"].fillna(0),
            "km_saved": km_saved,
            **{name: rides[name].sum() for name in ("refused", "sharing")},
            **{name: rides[name].mean() for name in ("wait_s", "lateness_s")},
        }


class Comparison:
    """The rides carried with sharing, against the same with none and with the same seeds."""

    def __init__(
        self, question: Question, alone: Runs, shared: Runs, discount: float, base: Runs | None = None
    ) -> None:
        """Designs that have met different seeds still show one `base`. Each adds its own difference to that."""
        self.question, self.alone, self.shared, self.discount = question, alone, shared, discount
        self._base = None if base is alone else base
        #: With the position of a seed to leave out, or -1.
        self.figures = cache(
            lambda without: _figures(question, alone.totals(without), shared.totals(without), discount)
        )

    @property
    def seeds(self) -> int:
        return len(self.shared.by_seed)

    @cached_property
    def totals(self) -> tuple[dict[str, float], dict[str, float]]:
        """With no sharing and with it."""
        alone, shared = self.alone.totals(), self.shared.totals()
        if self._base is None:
            return alone, shared
        base = self._base.totals()
        return base, shared | {name: max(base[name] + (shared[name] - alone[name]), 0) for name in _LEVELS}

    @cached_property
    def row(self) -> Row:
        """The columns of study.csv, from `rides` on. Whatever cannot be known is None."""
        found, either_way = _figures(self.question, *self.totals, self.discount), self._either_way()
        if self._base:
            of_base = Comparison(self.question, self._base, self._base, 0)._either_way()
            either_way |= {name: width for name, width in of_base.items() if name.endswith("_alone")}
        takers = int(self.shared.by_seed[0][-1].rides["taker"].sum())
        row: Row = {"rides": len(self.question.rides), "takers": takers, "seeds": self.seeds}
        for name, value in (found | _sharers_later_s(self.alone, self.shared)).items():
            decimals = next(decimals for word, decimals in _DECIMALS.items() if word in name.split("_"))
            row[name] = _rounded(value, decimals)
            if name in _WITH_INTERVALS:
                low, high = np.clip([value - either_way[name], value + either_way[name]], *_WITH_INTERVALS[name])
                row[f"{name}_low"] = _rounded(low, decimals, is_low=True)
                row[f"{name}_high"] = _rounded(high, decimals, is_low=False)
        return row | {"taxis_saved": row["taxis_alone"] - row["taxis_shared"]}

    def _either_way(self) -> dict[str, float]:
        return half_widths(self.figures, self.seeds) if self.seeds > 1 else dict.fromkeys(self.figures(-1), math.nan)


def standing(row: Row, figure: str, line: float = 0) -> str:
    low, high = ends(row, figure)
    if row[figure] is None or low is None or high is None:
        return UNCLEAR
    return ABOVE if low > line else BELOW if high < line else LEVEL if low == high else UNCLEAR


def ends(row: Row, figure: str) -> tuple[float | None, float | None]:
    """Those of its interval. With one seed there is none, and a warning says so."""
    return (row[figure],) * 2 if row["seeds"] == 1 else (row[f"{figure}_low"], row[f"{figure}_high"])


def _figures(
    question: Question, alone: dict[str, float], shared: dict[str, float], discount: float
) -> dict[str, float]:
    rides, km_alone, sides = len(question.rides), question.km_alone, {"alone": alone, "shared": shared}
    all_km = {name: km_alone - side["km_saved"] + side["empty_km"] for name, side in sides.items()}
    by_side = {
        name: {
            "co2_kg": all_km[name] * question.options.plans.co2_g_per_km / 1000,
            "hours": side["hours"],
            "served_pct": _pct(rides - side["refused"], rides),
            "wait_s": side["wait_s"],
            "lateness_s": side["lateness_s"],
        }
        for name, side in sides.items()
    }
    return {
        "takers_pct": _pct(shared["takers"], rides),
        "km_alone": km_alone,
        "km_shared": km_alone - shared["km_saved"],
        "km_saved_pct": _pct(shared["km_saved"], km_alone),
        **{f"{figure}_{name}": side[figure] for figure in ("empty_km", "taxis") for name, side in sides.items()},
        "taxis_saved": alone["taxis"] - shared["taxis"],
        "all_km_saved_pct": _pct(all_km["alone"] - all_km["shared"], all_km["alone"]),
        "takers_km_saved_pct": _pct(shared["km_saved"], shared["takers_km"]),
        "sharing_pct": _pct(max(shared["sharing"], 0), rides - shared["refused"]),
        **{f"{figure}_{name}": by_side[name][figure] for figure in by_side["alone"] for name in sides},
        **_money(question, sides, all_km, discount),
        "walked_km": shared["walked_km"],
    }


def _money(
    question: Question, sides: dict[str, dict[str, float]], all_km: dict[str, float], discount: float
) -> dict[str, float]:
    """For each ride. There is nothing without costs, and only those without fares."""
    costs, fares, rides = question.options.costs, question.fares, len(question.rides)
    if costs is None:
        return {}
    cost = {
        name: costs.cost_km * all_km[name]
        + costs.cost_hour * side["hours"]
        + costs.cost_taxi * side["paid_taxis"] * question.days
        for name, side in sides.items()
    }
    money = {f"cost_per_ride_{name}": total / rides for name, total in cost.items()}
    money["cost_saved_per_ride"] = (cost["alone"] - cost["shared"]) / rides
    if fares is None:
        return money
    takers_fares = sides["shared"]["takers_fares"]
    revenue = {"alone": fares.sum(), "shared": fares.sum() - discount / 100 * takers_fares}
    # A plan has no hours on duty, and a fleet that serves nobody has no ride to count by. Neither shows any money.
    revenue = {name: math.nan if math.isnan(cost[name]) else total for name, total in revenue.items()}
    money |= {f"revenue_per_ride_{name}": total / rides for name, total in revenue.items()}
    money |= {f"margin_per_ride_{name}": (revenue[name] - cost[name]) / rides for name in cost}
    money["margin_change_per_ride"] = money["margin_per_ride_shared"] - money["margin_per_ride_alone"]
    return money | {"break_even_discount_pct": _pct(cost["alone"] - cost["shared"], takers_fares)}


def _sharers_later_s(alone: Runs, shared: Runs) -> dict[str, float]:
    """Against the same rider's own arrival with no sharing and the same seed, which in a fleet includes her wait."""
    pairs = ((before[-1].rides, after[-1].rides) for before, after in zip(alone.by_seed, shared.by_seed, strict=True))
    later_s = pd.concat((after["lateness_s"] - before["lateness_s"])[after["sharing"] == 1] for before, after in pairs)
    return {"sharers_later_s_mean": later_s.mean(), "sharers_later_s_p95": later_s.quantile(0.95)}


def _pct(part: float, total: float) -> float:
    return 100 * part / total if total > 0 else math.nan


def _rounded(value: float, decimals: int, *, is_low: bool | None = None) -> float | None:
    """The ends of an interval of whole numbers are rounded outwards."""
    if math.isnan(value):
        return None
    if decimals:
        # Adding zero turns a negative zero into a plain one.
        return round(float(value), decimals) + 0.0
    return round(value) if is_low is None else (math.floor if is_low else math.ceil)(round(value, 6))
