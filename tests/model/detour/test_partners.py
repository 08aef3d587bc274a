"""Keeping only each ride's most promising edges."""

import json
from fractions import Fraction

import pytest

import taxishare
from tests.flags import raises_in_flags
from tests.towns import Call, random_calls, random_roads, random_town, table, town, write_roads


def run(passengers, most, **options):
    options = {"engine": "embedded", "time_limit": 1} | options
    return taxishare.run(passengers, taxishare.Rules(max_partners=most), model="detour", **options)


@pytest.mark.parametrize("most", [1, 4])
def test_an_edge_stays_if_it_is_among_the_best_of_either_ride(most):
    passengers = random_town(1, 60, spread_s=600)[0]
    whole, kept = run(passengers, None, solvers=["greedy"]), set()
    own_m = dict(zip(whole.passengers.ids, whole.passengers.own_m.tolist(), strict=True))
    edges = [
        (a, b, Fraction(saved_m, own_m[a] + own_m[b]))
        for a, b, saved_m in whole.edges[["a", "b", "saved_m"]].to_numpy()
    ]
    for ride in own_m:
        kept |= {edge[:2] for edge in sorted((e for e in edges if ride in e[:2]), key=lambda e: -e[2])[:most]}
    thinned = run(passengers, most, solvers=["greedy"]).edges
    assert set(zip(thinned["a"], thinned["b"], strict=True)) == kept and len(kept) < len(edges) / 2


def test_both_engines_keep_the_same_and_a_stored_scenario_stays_restricted(store):
    passengers = random_town(2, 60, spread_s=600)[0]
    embedded, stored = (run(passengers, 5, engine=engine, name="thin") for engine in ("embedded", "databases"))
    assert embedded.edges.equals(stored.edges) and embedded.only("greedy").stops.equals(stored.only("greedy").stops)
    for result in (embedded, stored, store.solve("thin", time_limit=1), store.result("thin")):
        summary = result.summary
        assert (summary["plans"]["optimal"]["status"], summary["plans"]["optimal"]["lower_bound_km"]) == (
            "restricted",
            None,
        )
        assert any("only its 5 most promising edges" in caveat for caveat in summary["caveats"])
        assert summary["feasible_trips"] == embedded.summary["feasible_trips"] and result.edges.equals(embedded.edges)
    assert store.scenarios()["max_partners"].tolist() == [5]


def test_the_bound_stays_if_no_edge_goes():
    plan = run(town(*(Call(name, 0, 0, 2000) for name in "abc")), 5).summary["plans"]["optimal"]
    assert (plan["status"], plan["lower_bound_km"]) == ("optimal", 2)


def test_the_flag_is_saved_with_the_run(cli, tmp_path):
    roads = random_roads(0)
    table(random_calls(0, roads, 40)).to_csv(rides := tmp_path / "rides.csv", index=False)
    reading = ["--crs", town(Call("a", 0, 0, 900)).metadata.epsg, "--roads", write_roads(tmp_path / "roads", roads)]
    cli("run", rides, *reading, "--model", "detour", "--max-partners", 3, "--time-limit", 1, "--out", tmp_path / "out")
    summary, opened = json.loads((tmp_path / "out/summary.json").read_text()), taxishare.open_result(tmp_path / "out")
    assert summary["rules"]["max_partners"] == opened.rules.max_partners == 3
    assert len(opened.edges) == summary["edges"] <= 3 * summary["passengers"]


def test_it_needs_a_share_graph_with_detours():
    passengers, rules = town(Call("a", 0, 0, 900)), taxishare.Rules(max_partners=3)
    with raises_in_flags(taxishare.InputError, match="--max-partners belongs to the detour model"):
        taxishare.run(passengers, rules)
    with raises_in_flags(taxishare.InputError, match="--max-partners thins the share graph"):
        taxishare.simulate(passengers, rules, fleet=1)
    with pytest.raises(taxishare.InputError, match="max_partners must be"):
        taxishare.Rules(max_partners=0)
