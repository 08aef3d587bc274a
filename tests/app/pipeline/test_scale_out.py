"""Solving day by day, and sweeps: on local cores and on a real Dask cluster."""

import sys
from pathlib import Path

import pandas as pd
import pytest

import taxishare
from taxishare.model.support.clock import DAY_S, HOUR_S
from taxishare.pipeline.by_day import quietest_hour
from taxishare.queries.servers.processes import free_port
from tests.cities import Ride, city, random_city, repeated, village
from tests.cluster import dask_cluster
from tests.flags import raises_in_flags
from tests.wine import needs_dask


@pytest.fixture(scope="module")
def busy():
    """Three days with no quiet hour, so that the cuts lose edges."""
    return random_city(0, 4000, spread_s=3 * DAY_S)


def test_the_cut_is_at_the_quietest_hour():
    rides = [Ride(f"p{hour}", (hour - 8) * HOUR_S, [0, 1000]) for hour in range(24) if hour != 3]
    assert quietest_hour(city(*rides)) == 3


@pytest.mark.parametrize("objective", ["trips", "distance"])
def test_the_bound_holds_for_the_whole_period(busy, objective):
    whole, split = (taxishare.run(busy, objective=objective, split_by=by) for by in (None, "day"))
    assert taxishare.verify(split.assignments, busy).empty
    assert 0 < split.summary["split"]["lost_edges"] == whole.summary["edges"] - split.summary["edges"]
    best, ours = whole.summary["plans"]["optimal"], split.summary["plans"]["optimal"]
    cost, bound = ("trips", "lower_bound") if objective == "trips" else ("vehicle_km", "lower_bound_km")
    assert 0.97 * best[cost] < ours[bound] <= best[cost] <= ours[cost]
    assert (best["status"], ours["status"]) == ("optimal", "restricted")


def test_a_trip_that_outruns_the_margin_leaves_the_bound_out():
    relay = city(*(Ride(f"p{i:03}", 1000 * i, [100 * i, 100 * i + 150], [0, 1500]) for i in range(150)))
    summary = taxishare.run(relay, taxishare.Rules(min_shared=40, radius=10), split_by="day").summary
    assert summary["split"]["windows"] > 1 and summary["plans"]["optimal"]["lower_bound"] is None


def test_a_rerun_resumes_only_what_is_unchanged(busy):
    def run(**options):
        return taxishare.run(busy, split_by="day", keep_windows="windows", **options)

    first = run()
    kept = sorted(Path("windows").glob("*/arrays.npz"))
    kept[0].unlink()
    kept[1].write_bytes(kept[1].read_bytes()[:100])
    second = run()
    assert (first.summary["split"]["resumed"], second.summary["split"]["resumed"]) == (0, len(kept) - 2)
    assert second.assignments.equals(first.assignments)
    assert run(rules=taxishare.Rules(capacity=2)).summary["split"]["resumed"] == 0


@needs_dask
def test_on_a_cluster_that_loses_a_worker(tmp_path):
    passengers = repeated(taxishare.demo_city(2500), 12)
    grid = {"capacity": [2, 4], "days": [1, 2]}
    with dask_cluster(tmp_path) as (address, workers):

        def kill_one(stage, fraction, _):
            if stage == "windows" and fraction > 0.2:
                workers[0].kill()

        remote = taxishare.run(passengers, split_by="day", scheduler=address, progress=kill_one)
        assert workers[0].wait() == (1 if sys.platform == "win32" else -9)
        swept = taxishare.sweep(passengers, grid, scheduler=address, solvers=["greedy"])
    assert remote.assignments.equals(taxishare.run(passengers, split_by="day").assignments)
    assert swept.equals(taxishare.sweep(passengers, grid, solvers=["greedy"]))


@needs_dask
def test_a_scheduler_that_does_not_answer(busy, monkeypatch):
    monkeypatch.setattr("taxishare.pipeline.tasks._CONNECT_S", 0.3)
    with pytest.raises(taxishare.TaxishareError, match="does not answer"):
        taxishare.run(busy, split_by="day", scheduler=f"tcp://127.0.0.1:{free_port()}")


def test_a_sweep_equals_its_runs(busy):
    table = taxishare.sweep(busy, {"days": [1, 2], "max_wait": [60, 300]}, taxishare.Rules(capacity=3), out="out")
    assert len(table) == 4 * 4 and pd.read_csv("out/sweep.csv")["trips"].tolist() == table["trips"].tolist()
    one = taxishare.run(busy.select(end="2024-05-16", overlay=True), taxishare.Rules(capacity=3, max_wait=60))
    assert list(table.query("days == 2 and max_wait == 60")["trips"]) == list(one.measures["trips"])
    assert all(Path(f"out/sweep_{name}.png").read_bytes().startswith(b"\x89PNG") for name in ("days", "max_wait"))


def test_a_point_over_the_budget_does_not_lose_the_others(busy):
    table = taxishare.sweep(busy, {"radius": [10, 300]}, budget=1000, out="out")
    assert list(table["error"].notna()) == [False] * 4 + [True]


@pytest.mark.parametrize(
    ("grid", "message"), [({"wait": [1]}, "Nearest: max_wait"), ({"days": [9]}, "rides on 4"), ({}, "--vary")]
)
def test_a_bad_grid(busy, grid, message):
    with raises_in_flags(taxishare.InputError, match=message):
        taxishare.sweep(busy, grid)


def test_a_sweep_removes_the_last_ones_charts():
    taxishare.sweep(village(), {"capacity": [2], "radius": [50]}, solvers=["online"], out="out")
    Path("out/sweep_mine.png").write_text("mine")
    taxishare.sweep(village(), {"radius": [60]}, solvers=["online"], out="out")
    assert {path.name for path in Path("out").glob("s*")} == {"sweep.csv", "sweep_radius.png", "sweep_mine.png"}


def test_windows_that_other_code_solved_are_not_used(busy, monkeypatch):
    taxishare.run(busy, split_by="day", keep_windows="windows")
    monkeypatch.setattr("taxishare.model.support.digests.source_digest", lambda: "after a pull")
    assert taxishare.run(busy, split_by="day", keep_windows="windows").summary["split"]["resumed"] == 0
