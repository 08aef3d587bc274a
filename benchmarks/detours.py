"""The detour model: its reference cases on both engines, a denser one, and a network the size of a large city's."""

import resource
import sys
import time
from functools import partial

import numpy as np
import pandas as pd

import taxishare
from benchmarks import harness
from benchmarks.harness import Meter, data, scratch
from benchmarks.ruin_and_recreate import ruin_and_recreate
from benchmarks.tables import record
from taxishare.model.budget import Budget
from taxishare.model.registry import make_model
from taxishare.model.sharing import checked_schedule
from taxishare.queries.servers.home import home_folder
from taxishare.queries.servers.neo4j_server import Neo4jServer

RULES = taxishare.Rules(speeds="network")
#: From an independent implementation: rides, km alone, edges, feasible trips.
REFERENCE = {
    "quarter": (1004, 3506.3, 32_727, 214_570),
    "day": (16_428, 43_339.4, 276_485, 691_122),
    "manhattan": (8048, 26_668.2, 1_024_179, 44_500_721),
}


def read_case(case, **options):
    if case == "day":
        return harness.read_case("day", roads=data() / "roads/san_francisco_timed", **options)
    if case == "quarter":
        options |= {"roads": data() / "fleet/roads", "cleaning": taxishare.Cleaning(min_distance_m=0)}
    file = {"quarter": "fleet/calls_quarter", "manhattan": "nyc/debs2015_sorted_data", "2009": "nyc/yellow_2009_1hour"}
    usual = {"roads": data() / "roads/manhattan_timed", "timezone": "America/New_York"}
    return taxishare.read(data() / f"{file[case]}.csv", **usual | options)


def warm_up():
    for budget in (None, 1):
        taxishare.run(read_case("quarter"), model="detour", engine="embedded", budget=budget, time_limit=3)
    windows = taxishare.PricingSettings(linked_edges=20_000)
    taxishare.run(read_case("quarter"), model="detour", engine="embedded", budget=1, time_limit=8, settings=windows)
    taxishare.run(
        read_case("quarter"), taxishare.Rules(max_partners=5), model="detour", engine="embedded", time_limit=1
    )
    taxishare.run(read_case("day", hours="4-5"), model="detour", engine="embedded").write(scratch() / "out")
    taxishare.study(read_case("day", hours="4-5"), uptake=50, time_limit=1)


def solve(case, engine="embedded", meter=None, **options):
    meter = meter or Meter()
    passengers = read_case(case, progress=meter)
    result = taxishare.run(passengers, RULES, model="detour", engine=engine, progress=meter, **options)
    result.write(scratch() / "out")
    meter.record()
    summary = result.summary
    found = summary["passengers"], summary["baseline"]["vehicle_km"], summary["edges"], summary["feasible_trips"]
    print(f"Rides, km alone, edges, feasible trips: {found}. {' '.join(summary['caveats'])}")
    shown = ["trips", "vehicle_km", "lower_bound_km", "gap_pct", "fleet", "fleet_is_fewest"]
    print(result.measures[shown].to_string(), flush=True)
    if case in REFERENCE and (found[0] != REFERENCE[case][0] or not np.allclose(found, REFERENCE[case], rtol=0.001)):
        sys.exit(f"The reference figures are {REFERENCE[case]}.")
    if engine == "embedded" and case != "quarter":
        km = [*result.measures["vehicle_km"], summary["plans"]["optimal"]["lower_bound_km"]]
        figures = ("" if figure is None else f"{figure:,.0f}" for figure in (found[0], *found[2:], *km))
        record("detour-plans", f"`detour-{case}`", *figures)
    return passengers, result


def embedded(case, **options):
    solve(case, **options)


def databases():
    taxishare.run(taxishare.demo_city(2000), model="detour", engine="databases", solvers=["greedy"])
    neo4j = Neo4jServer(home_folder()).process()
    passengers, result = solve("day", "databases", Meter(**({"Neo4j": neo4j} if neo4j else {})))
    twin = taxishare.run(passengers, RULES, model="detour", engine="embedded", solvers=["greedy"])
    same = twin.edges.equals(result.edges) and twin.stops.equals(result.only("greedy").stops)
    same &= twin.summary["feasible_trips"] == result.summary["feasible_trips"]
    print(f"Edges, feasible trips and greedy's plan equal the embedded engine's: {same}")
    return 0 if same else 1


def densest():
    """Ruin and recreate gets as long as our whole run took."""
    started = time.perf_counter()
    passengers, result = solve("2009", time_limit=120)
    seconds = time.perf_counter() - started
    broken = taxishare.verify(result.stops, passengers, RULES, model="detour")
    model = make_model(passengers, RULES, "detour")
    rival = ruin_and_recreate(model, model.share_graph(Budget()), seconds)
    checked_schedule(model, rival, "ruin and recreate")
    print(f"Broken promises: {len(broken)}. Ruin and recreate, in {seconds:.0f} s: {rival.total_m / 1000:,.0f} km")
    return len(broken)


def two_models():
    """The same riders, each with her own leg as her route, and the least driving in both."""
    for case, city in (("day", "San Francisco"), ("manhattan", "Manhattan")):
        options = {"engine": "embedded", "solvers": ["optimal"], "objective": "distance", "time_limit": 30}
        with_detours = taxishare.run(read_case(case), RULES, model="detour", **options)
        for result in (taxishare.run(with_detours.passengers, **options), with_detours):
            plan = result.summary["plans"]["optimal"]
            shares = f"{plan['vehicle_km_saved_pct']:.1f}%", f"{plan['sharing_pct']:.0f}%"
            record("two-models", (city, f"`{result.model}`"), *shares, f"{plan['lateness_s_mean']:.0f} s")


def write_large_city(folder, has_classes, across=550, rides=20_000):
    """A crooked grid of 60 m blocks, and two hours of rides of about 5 km that crowd towards its middle.

    With classes, every tenth street is faster and every fiftieth faster still. Without, no road stands out, which is
    the hardest kind to contract.
    """
    random, node = np.random.default_rng(0), np.arange(across**2).reshape(across, across)
    places = 60.0 * np.column_stack(np.divmod(node.ravel(), across)) + random.normal(0, 8, (across**2, 2))
    corner, (tail, head) = (500_000, 4_000_000), (np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:]))
    line = np.where(head - tail == 1, tail // across, tail % across)
    speed_kmh = np.select([line % 50 == 0, line % 10 == 0], [70, 45], 25) if has_classes else 30
    (folder / "roads").mkdir(parents=True, exist_ok=True)
    pd.DataFrame(places + corner, columns=["x", "y"]).to_csv(folder / "roads/nodes.csv", index_label="id")
    edges = pd.DataFrame({"from": tail, "to": head, "speed_kmh": speed_kmh, "oneway": False})
    edges.to_csv(folder / "roads/edges.csv", index=False)
    (folder / "roads/crs.info").write_text("EPSG:32630")

    width_m = 60.0 * (across - 1)
    origins = random.normal(width_m / 2, width_m / 6, (rides, 2)).clip(0, width_m)
    ends = np.hstack([origins, (origins + random.normal(0, 3200, (rides, 2))).clip(0, width_m)]) + corner * 2
    table = pd.DataFrame(ends, columns=["origin_x", "origin_y", "destination_x", "destination_y"])
    table.assign(pickup_time=1_715_760_000 + random.integers(7200, size=rides)).to_csv(
        folder / "rides.csv", index=False
    )


def large_network(has_classes):
    write_large_city(folder := scratch() / "large", has_classes)
    meter = Meter()
    passengers = taxishare.read(folder / "rides.csv", crs=32630, roads=folder / "roads", progress=meter)
    result = taxishare.run(passengers, model="detour", engine="embedded", time_limit=10, progress=meter)
    result.write(folder / "out")
    meter.record()
    to_graph_s = sum(meter.seconds[stage] for stage in ("read", "legs", "edges"))
    counts = [result.summary[name] for name in ("passengers", "edges", "feasible_trips")]
    print(f"{len(passengers.network.nodes):,} nodes. Rides, edges, feasible trips: {counts}")
    print(f"To the share graph: {to_graph_s:.0f} s. Peak: {resource.getrusage(0).ru_maxrss / 1e6:.1f} GB")


SERVER_CASES = {"detour-day-databases": databases}
CASES = {
    "detour-quarter": partial(embedded, "quarter", time_limit=10),
    "detour-day": partial(embedded, "day"),
    "detour-manhattan": partial(embedded, "manhattan", time_limit=120),
    "detour-2009": densest,
    "detour-two-models": two_models,
    "detour-large-network": partial(large_network, has_classes=True),
    "detour-large-even-network": partial(large_network, has_classes=False),
    **SERVER_CASES,
}
