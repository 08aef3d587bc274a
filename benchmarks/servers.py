"""The databases engine: stage by stage, its candidate filter, and the query library."""

import io
import os
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import taxishare
from benchmarks import harness
from benchmarks.harness import Meter, timed
from benchmarks.tables import record_speed
from taxishare.model.registry import make_model
from taxishare.queries.neo4j.client import BATCH_ROWS, Neo4j
from taxishare.queries.postgis.candidates import candidate_pairs
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.servers import control
from taxishare.queries.servers.home import find_settings, home_folder
from taxishare.queries.servers.neo4j_server import Neo4jServer


def databases(case, **options):
    # The server's Java code is compiled as it runs, so warm it up.
    taxishare.run(taxishare.demo_city(), engine="databases")
    neo4j = Neo4jServer(home_folder()).process()
    meter = Meter(**({"Neo4j": neo4j} if neo4j else {}))
    passengers = harness.read_case(case, progress=meter)
    result = taxishare.run(passengers, name=case, engine="databases", progress=meter, **options)
    meter.record()
    harness.check_reference(case, result.summary)

    # A search that ends at its time limit depends on the machine's speed, so it is not compared.
    solvers = [name for name, plan in result.summary["plans"].items() if plan.get("status") != "time_limit"]
    twin = taxishare.run(passengers, engine="embedded", solvers=solvers)
    ours = result.assignments[result.assignments["solver"].isin(solvers)]
    same = twin.edges.equals(result.edges) and twin.assignments.equals(ours)
    print(f"Edges and the plans of {solvers} equal the embedded engine's: {same}")
    if case == "day":
        harness.day_command("embedded")
        record_speed(harness.day_command("databases", "--name first", "--name second", "--name third"))
        harness.day_command("databases", *["--name day"] * 3)
        harness.day_command("databases", *(f"--name day --objective {to}" for to in ("distance", "trips", "distance")))
        harness.day_command("databases", *(f"--name day --max-wait {wait_s}" for wait_s in (301, 302, 303)))
    return 0 if same else 1


def bare_writes():
    """How fast Neo4j takes trips at best."""
    text, batches = Path(__file__).with_name("bare_trips.cypher").read_text(), 10
    with closing(Neo4j(find_settings())) as graph:

        def write(writers, build):
            with ThreadPoolExecutor(writers) as pool:
                list(pool.map(partial(graph.execute, text), [{"build": build, "trips": BATCH_ROWS}] * batches))

        # The first round only warms the server up.
        for writers in (1, 1, 2):
            build = str(uuid.uuid4())
            seconds, _ = timed(partial(write, writers, build))
            print(f"{writers} at once: {batches * BATCH_ROWS / seconds:,.0f} trips a second")
            for file in ("delete_relationships.cypher", "delete_nodes.cypher"):
                graph.run_in_batches(file, build=build)


def small_heap():
    """Eight days with a heap too small to publish them at once, and then in their own place with another rule."""
    control.down()
    os.environ["TAXISHARE_NEO4J_HEAP"] = "400m"
    control.up()
    try:
        passengers, store = harness.read_case("8-days"), taxishare.Store()
        for max_wait in (300, 301):
            rules = taxishare.Rules(max_wait=max_wait)
            print(store.run(passengers, rules, name="small", time_limit=3).summary["seconds"], flush=True)
            seated = store.query("trip_sizes", scenario="small")["passengers"].sum()
            print(f"Seated in Neo4j: {seated:,} of {len(passengers):,}")
    finally:
        control.down()
    return 0 if seated == len(passengers) else 1


def candidates():
    passengers, rules = harness.read_case("day"), taxishare.Rules()
    store = taxishare.Store()
    store.graph(store.load(passengers, name="candidates"), rules)
    folder, model = Path(__file__).parent, make_model(passengers, rules)
    with closing(Postgis(find_settings())) as postgis:
        key = next(row["dataset_key"] for row in postgis.run("datasets.sql") if row["dataset"] == "candidates")

        def hashed():
            with postgis.transaction():
                return sum(len(pairs) for _, pairs in candidate_pairs(postgis, "candidates", key, model))

        def indexed():
            with postgis.transaction():
                given = {"first_s": int(passengers.pickup_s[0]), "dataset_key": key, "scenario": "candidates"}
                index_s, _ = timed(lambda: postgis.execute((folder / "gist_index.sql").read_text(), given))
                rows, join = io.BytesIO(), (folder / "gist_join.sql").read_text()
                join_s, _ = timed(lambda: postgis._cursor().copy_expert(f"COPY (\n{join}) TO STDOUT", rows))
                return join_s, index_s, rows.getvalue().count(b"\n")

        postgis.execute("ANALYZE")
        hash_s, pairs = timed(hashed, 5)
        join_s, index_s, gist_pairs = sorted(indexed() for _ in range(5))[2]
    print(f"Spatial hash, median of 5: {hash_s:.2f} s, {pairs:,} pairs")
    print(f"GiST join, median of 5: {join_s:.2f} s after {index_s:.2f} s of indexing, {gist_pairs:,} pairs")
    print(f"Speed: {join_s / hash_s:.1f} times the join's, {(join_s + index_s) / hash_s:.1f} times with its index")


def queries():
    store = taxishare.Store()
    store.run(harness.read_case("day"), name="queries")
    busiest = store.query("best_connected", scenario="queries")["passenger"][0]
    print("| query | first run, s | next, s |\n|---|---|---|")
    for name, parameters in store.queries()[["query", "parameters"]].itertuples(index=False):
        ask = partial(
            store.query, name, {"passenger": busiest} if "passenger" in parameters else {}, scenario="queries"
        )
        print(f"| {name} | {timed(ask)[0]:.2f} | {timed(ask, 3)[0]:.2f} |")


CASES = {
    **{f"{case}-databases": partial(databases, case) for case in ("day", "4-days", "8-days")},
    "month-databases": partial(databases, "month", time_limit=45),
    "bare-writes": bare_writes,
    "small-heap": small_heap,
    "candidates": candidates,
    "queries": queries,
}
