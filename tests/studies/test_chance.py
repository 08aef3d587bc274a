"""Seeds, the curve of service against size, and the intervals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from taxishare.pipeline.study.chance import Curve, half_widths
from tests.app.pipeline.test_scale_out import needs_dask
from tests.cluster import dask_cluster
from tests.studies.cities import MONEY, fleet_of, quick_designs, quick_study

NAMED = ("all_km_saved_pct", "taxis_shared", "margin_per_ride_shared", "break_even_discount_pct")
CURVE = Curve(calls=10_000, allowed=500)


def refused_by(sizes, power=3):
    """A fleet of 200 refuses 500."""
    odds = 500 / 9500 * (np.asarray(sizes) / 200) ** -power
    return 10_000 * odds / (1 + odds)


@pytest.mark.parametrize("power", [2, 4, 7])
def test_figures_are_read_off_at_the_service_that_is_wanted(power):
    sizes = np.array([120.0, 214, 196, 212, 198])
    found = CURVE.read(np.array([0, 0, 1, 2, 3]), sizes, refused_by(sizes, power))
    assert found.size == pytest.approx(200, abs=0.5) and found.weights @ sizes == pytest.approx(200, abs=0.7)
    assert found.refused == pytest.approx(0.05) and found.weights.sum() == pytest.approx(1) and found.weights[0] == 0


def test_service_that_the_runs_do_not_come_near_is_not_claimed():
    found = CURVE.read(np.arange(4), np.array([200.0, 220, 240, 260]), np.full(4, 900.0))
    assert found.refused > 0.07 and found.size == pytest.approx(260 + 0.1 * 230)


def test_the_interval_of_a_plain_mean_is_students():
    values = np.array([2.6, 5.0, 1.9, 0.4, 4.4])
    found = half_widths(lambda seed: {"mean": np.delete(values, seed).mean()}, len(values))
    assert found["mean"] == pytest.approx(stats.t.interval(0.96, 4, scale=stats.sem(values))[1])


@pytest.mark.parametrize("seeds", [4, 8])
def test_intervals_on_a_curve_cover_the_truth(seeds):
    random, covered, numbers = np.random.default_rng(0), 0, np.arange(seeds)
    for _ in range(300):
        sizes = 200 * random.uniform(0.97, 1.03) + 13 * (-1) ** numbers
        refused = refused_by(sizes) + random.normal(0, 25, seeds)

        def figures(without=-1, sizes=sizes, refused=refused):
            kept = numbers != without
            return {"size": CURVE.read(numbers[kept], sizes[kept], refused[kept]).weights @ sizes[kept]}

        covered += abs(figures()["size"] - 200) <= half_widths(figures, seeds)["size"]
    assert 0.92 <= covered / 300 < 1


def test_seeds_are_added_until_the_saving_is_known_to_a_point(tmp_path):
    def fleet(seeds):
        found = quick_study("evening", uptake=30, fleet=60, seeds=seeds, out=tmp_path / "out", **MONEY)
        row = fleet_of(found)
        assert all(row[f"{name}_low"] <= row[name] <= row[f"{name}_high"] for name in NAMED)
        is_warned = any("known only to within" in warning for warning in found.summary["warnings"])
        return row["seeds"], (row["all_km_saved_pct_high"] - row["all_km_saved_pct_low"]) / 2, is_warned

    (few, wide, is_warned), (enough, narrow, is_still_warned) = fleet(3), fleet(200)
    assert (few, is_warned, is_still_warned) == (3, True, False) and 4 <= enough < 200 and narrow <= 1 < wide


def test_a_fleets_figures_are_the_mean_over_seeds_that_both_sides_have_in_common(tmp_path):
    from taxishare.pipeline.study.draws import Draw

    row = fleet_of(quick_study("evening", uptake=50, fleet=60, seeds=3, out=tmp_path))
    all_km = {}
    for uptake in (0, 50):
        files = sorted(tmp_path.glob(f"parts/fleet-{uptake}/*/arrays.npz"))
        sides = [Draw.from_arrays(np.load(file)).sides[0] for file in files]
        all_km[uptake] = np.array([row["km_alone"] - side.rides["km_saved"].sum() + side.empty_km for side in sides])
    saved_pct = 100 * (all_km[0] - all_km[50]) / all_km[0].mean()
    assert len(set(saved_pct)) == 3 and row["all_km_saved_pct"] == pytest.approx(saved_pct.mean(), abs=0.01)
    # The saving is a ratio of two means, and the km that it is a share of vary with the seed too.
    residuals_pct = saved_pct - saved_pct.mean() * all_km[0] / all_km[0].mean()
    assert row["all_km_saved_pct_high"] - row["all_km_saved_pct"] == pytest.approx(
        stats.t.ppf(0.98, 2) * stats.sem(residuals_pct), rel=0.03
    )


def test_one_seed_has_no_interval_and_says_so():
    found = quick_study("town", uptake=30, seeds=1, **MONEY)
    assert found.table.filter(regex="_(low|high)$").isna().all(axis=None) and set(found.table["seeds"]) == {1}
    assert any("single draw" in warning for warning in found.summary["warnings"])


@needs_dask
def test_a_cluster_gives_the_same_study(tmp_path):
    terms = {"seeds": 2, "value_of_time": 20, "discount": 10, **MONEY}
    designs = {"a": {"uptake": [50, 100]}, "b": {"service_hours": "0-12", "max_wait": 400}}
    with dask_cluster(tmp_path) as (address, _):
        spread = quick_designs(designs, seeds=2, scheduler=address)
        assert spread.table.equals((here := quick_designs(designs, seeds=2)).table) and spread.groups.equals(
            here.groups
        )
        remote = quick_study("morning", scheduler=address, **terms)
    local = quick_study("morning", **terms)
    pd.testing.assert_frame_equal(remote.table, local.table)
    assert (
        remote.result("fleet", 100).stops.equals(local.result("fleet", 100).stops)
        and address not in remote.summary["command"]
    )
