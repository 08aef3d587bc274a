"""Which design is recommended, on fleets whose true figures are known and whose chance is made up."""

from functools import cache
from types import MappingProxyType, SimpleNamespace

import numpy as np
import pytest

from taxishare.pipeline.study.chance import half_widths
from taxishare.pipeline.study.designs import Design, Part
from taxishare.pipeline.study.seeding import AIMS, Race
from tests.studies.cities import quick_designs, quick_study

FIGURES = list(AIMS.values())


class KnownFleets:
    """Each design has a true saving in driving, in margin and in taxis. Half of each seed's error is common to all."""

    fewest_seeds, unserving = 4, MappingProxyType({})

    def __init__(self, truths, seed, noise=0.5):
        self.designs = {Design(name, Part("fleet", 100, name), {}): truth for name, truth in truths.items()}
        self.met, self._seed, self._noise, self.comparison = {}, seed, noise, cache(self._compared)

    def draw(self, wanted, first=0):
        self.met |= {(design.name, first > 0): seeds for design, seeds in wanted.items()}

    def _compared(self, design, seeds, first=0):
        if design not in self.designs:
            return None
        assert seeds <= self.met[design.name, first > 0]
        own, common = (
            np.random.default_rng([self._seed, first, number]).normal(0, self._noise, (seeds, 3))
            for number in (list(self.designs).index(design) + 1, 0)
        )
        runs = self.designs[design] + own + common

        def figures(without):
            return dict(zip(FIGURES, runs[np.arange(seeds) != without].mean(axis=0), strict=True))

        row, either_way = figures(-1) | {"seeds": seeds, "takers": 1}, half_widths(figures, seeds)
        row |= {f"{n}_{end}": row[n] + by * either_way[n] for n in FIGURES for end, by in (("low", -1), ("high", 1))}
        return SimpleNamespace(row=row, figures=figures)


def raced(truths, aim="driving", seed=0):
    fleets = KnownFleets(truths, seed)
    found, ranking = Race(fleets, SimpleNamespace(aim=aim, seeds=16, designs=list(fleets.designs))).run()
    return {d.name: verdict for d, verdict in ranking.verdicts.items()}, found[ranking.featured].row, fleets.met


TRUTHS = {"costly": (30, -5, 30), "green": (20, 3, 5), "rich": (10, 9, 10), "lean": (12, 4, 20), "worse": (-6, 3, -6)}


@pytest.mark.parametrize(("aim", "best"), [("driving", "green"), ("margin", "rich"), ("taxis", "lean")])
def test_each_aim_has_its_winner_and_a_clear_race_ends_at_once(aim, best):
    verdicts, _, met = raced(TRUTHS, aim)
    assert [name for name in verdicts if verdicts[name] == "recommended"] == [best]
    assert verdicts["costly"] == "lowers_margin" and "too_close" not in verdicts.values()
    assert {met[name, False] for name in TRUTHS} == {4} and [name for name, is_fresh in met if is_fresh] == [best]


def test_seeds_go_to_the_designs_that_could_still_win():
    verdicts, _, met = raced(TRUTHS | {"twin": (20, 3, 5), "marginal": (25, 0, 9)})
    assert max(met["costly", False], met["rich", False], met["lean", False]) == 4 and met["marginal", False] == 16
    assert {verdicts[name] for name in ("green", "twin", "marginal")} == {"recommended", "too_close"}


def test_the_winners_figures_are_not_flattered():
    rows = [raced({f"d{n}": (10, 5, 0) for n in range(6)}, seed=seed)[1] for seed in range(25)]
    saved = np.array([[row[f"all_km_saved_pct{end}"] for end in ("_low", "", "_high")] for row in rows])
    # The race's own figures for the winner are about 0.17 too high.
    assert abs(saved[:, 1].mean() - 10) < 0.12 and ((saved[:, 0] < 10) & (saved[:, 2] > 10)).sum() >= 22


def test_no_design_is_recommended_whose_own_figures_lower_the_margin():
    found = [raced({"a": (20, -0.1, 0), "b": (18, -0.1, 0), "c": (9, -4, 0)}, seed=seed) for seed in range(20)]
    assert all(row["margin_change_per_ride"] >= 0 for verdicts, row, _ in found if "recommended" in verdicts.values())
    assert sum("recommended" in verdicts.values() for verdicts, *_ in found) < 10


@pytest.mark.parametrize(
    ("discounts", "first", "also"),
    [
        ([60, 80], "None of the 2 designs pays: each would lower the margin.", "“d, 60% off” comes nearest."),
        ([80], "“d, 80% off” is not recommended, since it would not save driving without", "would fall by"),
        ([0], "Recommended: “d, 0% off”, which would save driving without lowering the margin.", "would rise by"),
        ([1, 80], "Recommended: “d, 1% off”. Of the 2 designs, it saves most driving without", "assumes that everyone"),
    ],
)
def test_the_page_opens_with_what_the_table_says(discounts, first, also):
    study = quick_designs({"d": {"discount": discounts, "uptake": 100}}, "evening", seeds=1, fleet=80, cost_hour=0)
    summary, table = study.summary, study.table
    assert summary["headline"][0].startswith(first) and also in " ".join(summary["headline"])
    paying = table["design"][table["margin_change_per_ride"] >= 0]
    assert summary["recommended"] == next(iter(paying), None) and summary["too_close_to_call"] == []


def test_without_money_it_goes_by_driving_and_says_so():
    study = quick_study("evening", designs={"d": {"uptake": [20, 100]}}, seeds=1, fleet=80, out="out")
    assert study.summary["headline"][0] == "Recommended: “d, 100% agree”. Of the 2 designs, it saves most driving."
    assert "Whether it would pay is not known, since that needs both costs and fares." in study.summary["headline"]
