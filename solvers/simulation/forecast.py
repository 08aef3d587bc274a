"""A forecast of the calls in each area and quarter hour, by a seasonal mean or by gradient-boosted Poisson trees.

Both methods learn from the earlier days of the history and are scored on its last days. The better one then learns from
all of it. The trees also see the calls before the quarter in question. Quarters are numbered from the start of Unix
time.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import numpy as np

from taxishare.model.errors import checked_whole, import_extra
from taxishare.model.history import History
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.settings import Settings, Tuning
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.districts import AreaSettings, Districts

MEAN, TREES = "mean", "trees"
#: Trees need one day to be scored on, and to learn from a day they need the means of another.
_FEWEST_DAYS_FOR_TREES = 3
#: The trees see the calls of the last so many quarters, in the area and in the city.
_LOOKS_BACK = (1, 4, 12)
_WEEK_HOURS, _QUARTERS_AN_HOUR = 168, 4
#: Expected calls never fall below this, since any area may have one.
_LEAST = 0.01


@dataclass(frozen=True, kw_only=True)
class ForecastSettings(Settings):
    """How calls are forecast.

    Attributes:
        most_days, kept_back: The latest so many days are learnt from, and this share of them is kept for the score.
        most_rows: The trees learn from a sample of about so many pairs of an area and a quarter hour.
        max_iter, max_leaf_nodes, min_samples_leaf, max_bins: Those of scikit-learn's HistGradientBoostingRegressor.
    """

    _below_one = ("kept_back",)
    most_days: int = 56
    kept_back: float = 0.25
    most_rows: int = 200_000
    max_iter: int = 80
    max_leaf_nodes: int = 15
    min_samples_leaf: int = 100
    # Few, because finding the edge of each bin among weighted rows takes longer than growing the trees.
    max_bins: int = 24

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, *limits in (("most_rows", 1000), ("max_leaf_nodes", 2), ("max_bins", 2, 255)):
            checked_whole(f"ForecastSettings.{name}", getattr(self, name), *limits)


class _Pickups(NamedTuple):
    """In order of time. Those outside every area are left out."""

    quarter: Array
    area: Array
    areas: int
    timezone: str

    def counts(self, quarters: Array) -> Array:
        """(quarters, areas) for `quarters` that follow each other."""
        rows = slice(*self.quarter.searchsorted([quarters[0], quarters[-1] + 1]))
        cells = (self.quarter[rows] - quarters[0]) * self.areas + self.area[rows]
        return np.bincount(cells, minlength=len(quarters) * self.areas).reshape(-1, self.areas)

    def week_hours(self, quarters: Array) -> Array:
        """Local hours since Monday's midnight. Unix time began on a Thursday."""
        hours = clock.wall_seconds(quarters * clock.QUARTER_HOUR_S, self.timezone) // clock.HOUR_S
        return np.asarray((hours + 3 * 24) % _WEEK_HOURS)

    def days(self, quarters: Array) -> list[Array]:
        """For each local date among `quarters`, which are in order, all its quarters from their first to their last."""
        every = np.arange(quarters[0], quarters[-1] + 1)
        dates = np.maximum.accumulate(clock.wall_seconds(every * clock.QUARTER_HOUR_S, self.timezone) // clock.DAY_S)
        return [every[slice(*dates.searchsorted([date, date + 1]))] for date in np.unique(dates[quarters - every[0]])]


class _Totals(NamedTuple):
    """For each hour of the week: (hours, areas) the pickups of some days, and (hours,) in how many quarters."""

    pickups: Array
    quarters: Array

    @classmethod
    def of(cls, pickups: _Pickups, days: list[Array]) -> "_Totals":
        totals = cls(np.zeros((_WEEK_HOURS, pickups.areas)), np.zeros(_WEEK_HOURS))
        for day in days:
            np.add.at(totals.pickups, pickups.week_hours(day), pickups.counts(day))
            np.add.at(totals.quarters, pickups.week_hours(day), 1)
        return totals

    def means(self) -> tuple[Array, Array]:
        """(hours, areas) a quarter's pickups in that hour: on that weekday, and on any. Gaps get a wider mean."""
        mean = self.pickups.sum(axis=0) / self.quarters.sum()
        of_any_day = (np.tile(np.sum(np.split(part, 7), axis=0).T, 7).T for part in self)
        found = []
        for pickups, quarters in (of_any_day, self):
            mean = np.where(quarters[:, None] > 0, pickups / quarters[:, None].clip(1), mean).clip(_LEAST)
            found.append(mean)
        return found[1], found[0]


class _Method:
    """The mean of that hour and weekday over `days`; or, given a `seed`, boosted trees that correct it."""

    def __init__(
        self, pickups: _Pickups, days: list[Array], settings: ForecastSettings, seed: int | None = None
    ) -> None:
        self._pickups, self._totals, self._trees = pickups, _Totals.of(pickups, days), None
        if seed is None:
            return
        random, parts = np.random.default_rng(seed), []
        share = settings.most_rows / (sum(map(len, days)) * pickups.areas)
        for day in days:
            # A day's own pickups stay out of the means that it is learnt from, as they will when the trees are used.
            others = _Totals(*(part - own for part, own in zip(self._totals, _Totals.of(pickups, [day]), strict=True)))
            rows = np.column_stack([self._features(day, others), pickups.counts(day).ravel()])
            parts.append(rows[random.random(len(rows)) < share])
        table = np.concatenate(parts)
        ensemble = import_extra("sklearn.ensemble", "forecast", '`reposition="forecast"`')
        shape = {
            name: getattr(settings, name) for name in ("max_iter", "max_leaf_nodes", "min_samples_leaf", "max_bins")
        }
        trees = ensemble.HistGradientBoostingRegressor(loss="poisson", early_stopping=False, random_state=seed, **shape)
        self._trees = trees.fit(table[:, :-1], table[:, -1] / table[:, 0], sample_weight=table[:, 0])

    def expected(self, day: Array) -> Array:
        """(quarters, areas) the calls in each quarter of `day`. Each row rests on earlier quarters alone."""
        if self._trees is None:
            return np.asarray(self._totals.means()[0][self._pickups.week_hours(day)])
        features = self._features(day, self._totals)
        return np.asarray(self._trees.predict(features) * features[:, 0]).reshape(len(day), -1)

    def _features(self, day: Array, totals: _Totals) -> Array:
        """A row for each quarter of `day` and area. The first column is a first guess, which the trees multiply."""
        back = max(_LOOKS_BACK)
        quarters = np.arange(day[0] - back, day[-1] + 1)
        hours, counts = self._pickups.week_hours(quarters), self._pickups.counts(quarters)
        of_weekday, of_any_day = (mean[hours] for mean in totals.means())
        usual = (of_weekday + of_any_day) / 2
        # A quarter in which the whole city is silent was most likely not recorded.
        recorded = usual * counts.any(axis=1, keepdims=True)
        columns = [usual[back:], (of_weekday / usual)[back:], hours[back:, None] % 24, quarters[back:, None] % 4]
        for span in _LOOKS_BACK:
            seen, expected = (sum(part[back - ago : -ago] for ago in range(1, span + 1)) for part in (counts, recorded))
            in_city = (np.sum(seen, axis=1, keepdims=True) + 1) / (np.sum(expected, axis=1, keepdims=True) + 1)
            columns += [(seen + 1) / (expected + 1), in_city, (seen + 1) / (span * usual[back:] + 1)]
        return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))

    def deviance(self, days: list[Array]) -> float:
        """The mean Poisson deviance over the quarters of `days` and all areas. Less is better."""
        total = 0.0
        for day in days:
            counts, expected = self._pickups.counts(day), self.expected(day)
            total += 2 * float((counts * np.log(counts.clip(1) / expected) - counts + expected).sum())
        return round(total / (sum(map(len, days)) * self._pickups.areas), 4)


class ForecastFacts(TypedDict):
    method: str
    areas: int
    area_m: int
    #: How many earlier days it learnt from, and on how many of the last its methods were scored.
    days: int
    scored_days: int
    deviance: dict[str, float] | None
    simulated_deviance: dict[str, float]


class Forecast:
    """For the calls of `roads`, learnt from `history`. `seed` repeats it."""

    def __init__(self, roads: RoadInstance, history: History, seed: int, tuning: Tuning) -> None:
        settings = tuning.get(ForecastSettings)
        self.areas = Districts.around(roads.legs.points, history.origins, tuning.get(AreaSettings))
        quarter = np.append(history.pickup_s, roads.alone.pickup_s) // clock.QUARTER_HOUR_S
        area = self.areas.of(roads.legs.points[np.append(history.origins, roads.ends[:, 0])])
        self._pickups = _Pickups(quarter[area >= 0], area[area >= 0], len(self.areas.keys), roads.passengers.timezone)
        nodes, counts = np.unique(history.origins, return_counts=True)
        of_nodes = self.areas.of(roads.legs.points[nodes])
        #: The nodes of the history's pickups, with each one's area and its share of that area's pickups.
        self._nodes, self._area_of, counts = (column[of_nodes >= 0] for column in (nodes, of_nodes, counts))
        self._shares = counts / np.bincount(self._area_of, counts)[self._area_of]
        days = self._pickups.days(quarter[: len(history.pickup_s)])[-settings.most_days :]

        scores, kept_back = {}, 0
        if len(days) >= _FEWEST_DAYS_FOR_TREES:
            kept_back = min(max(round(settings.kept_back * len(days)), 1), len(days) - 2)
            for name, its_seed in ((MEAN, None), (TREES, seed)):
                scores[name] = _Method(self._pickups, days[:-kept_back], settings, its_seed).deviance(days[-kept_back:])
        name = min(scores, key=scores.__getitem__, default=MEAN)
        self._method = _Method(self._pickups, days, settings, seed if name == TREES else None)
        self._latest: tuple[int, Array] = (0, np.zeros((0, 0)))

        simulated = self._pickups.days(quarter[len(history.pickup_s) :])
        methods = {MEAN: _Method(self._pickups, days, settings), name: self._method}
        self.facts: ForecastFacts = {
            "method": name,
            "areas": len(self.areas.keys),
            "area_m": self.areas.side_m,
            "days": len(days),
            "scored_days": kept_back,
            "deviance": scores,
            "simulated_deviance": {name: method.deviance(simulated) for name, method in methods.items()},
        }

    def calls(self, now_s: int) -> Array:
        """(areas,) the calls expected in the quarter hour that holds the Unix second `now_s`."""
        quarter, (first, rows) = now_s // clock.QUARTER_HOUR_S, self._latest
        if not first <= quarter < first + len(rows):
            # Many rows cost little more than one. They are swapped in whole, as several fleets may be asking.
            first, rows = self._latest = quarter, self._method.expected(quarter + np.arange(24 * _QUARTERS_AN_HOUR))
        return np.asarray(rows[quarter - first])

    def calls_at_nodes(self, now_s: int) -> tuple[Array, Array]:
        """Some nodes, and the same calls shared out among those as the history's were."""
        # In single precision, since the last bits differ between processors, and must not settle any tie.
        return self._nodes, self.calls(now_s).astype(np.float32)[self._area_of] * self._shares
