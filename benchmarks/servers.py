"""The databases engine: stage by stage, its candidate filter, and the query library."""

import io
import os
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median

import taxishare
from benchmarks import harness
from benchmarks.harness import Meter, scratch, timed
from benchmarks.tables import record, record_speed
from taxishare.model.registry import make_model
from taxishare.queries.neo4j.client import BATCH_ROWS, Neo4j
from taxishare.queries.postgis.candidates import candidate_pairs
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.servers import control
from taxishare.queries.servers.home import find_settings, home_folder
from taxishare.queries.servers.neo4j_server import Neo4jServer
from taxishare.testing.servers import wipe

_OTHER_WAITS = [f"--max-wait {wait_s}" for wait_s in (301, 302, 303)]
#: By then Java has compiled nearly all that a run uses.
_RUNS_TO_WARM_UP = 6
_PAIRS = 7
#: Rows of the manual's table.
_RATIO_OF_ENGINES = "`run` for San Francisco's day, embedded and through the databases"
_RATIO_WITHOUT_REPAIRS = "the same with `--no-repair`, which shortens the reading"
_RATIOS_WHILE_COLD = ("the first such `run` after Neo4j has started", "the second")
_RATIO_OF_LOADS = "`load` for a day, alone and added to three weeks"
_RATIO_OF_WRITES = "the same, without reading the files"


def databases(case, **options):
    # The server's Java code is compiled as it runs, so warm it up.
    taxishare.run(taxishare.demo_city(), name="warm-up", engine="databases")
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
        _against_embedded()
    return 0 if same else 1


def _against_embedded():
    names = (f"day-{number}" for number in count())

    def pair(options=""):
        """In turn, since the machine's speed drifts."""
        run = harness.day_command
        return run("embedded", options), run("databases", f"{options} --name {next(names)}")

    control.down()
    control.up()
    for row in _RATIOS_WHILE_COLD:
        _record_ratio(row, [pair()])
    for _ in range(_RUNS_TO_WARM_UP - len(_RATIOS_WHILE_COLD)):
        print("Warming up: {:.1f} s embedded, {:.1f} s through the databases".format(*pair()), flush=True)
    databases_s = _record_ratio(_RATIO_OF_ENGINES, [pair() for _ in range(_PAIRS)])
    _record_ratio(_RATIO_WITHOUT_REPAIRS, [pair("--no-repair") for _ in range(_PAIRS)])
    record_speed(databases_s)
    for changes in ([""] * 3, [f"--objective {to}" for to in ("distance", "trips", "distance")], _OTHER_WAITS):
        seconds = median(harness.day_command("databases", f"--no-repair --name day {more}") for more in changes)
        print(f"In place of its namesake, with {changes}: median {seconds:.1f} s", flush=True)


def _record_ratio(row, pairs):
    """Of two ways of doing some work. Returns the second's median."""
    first_s, second_s = map(median, zip(*pairs, strict=True))
    record("workbench", row, f"{first_s:.1f}", f"{second_s:.1f}", f"{second_s / first_s:.1f}")
    return second_s


def append():
    """Three of San Francisco's last days, each loaded alone and added to the three weeks before it."""
    store, read = taxishare.Store(), partial(taxishare.read, harness.cabspotting(), timezone=harness.ZONE)
    store.load(read(end="2008-06-06"), name="month")
    commands, calls = [], []
    for day in ("2008-06-07", "2008-06-08", "2008-06-09"):
        rides = read(start=day, end=day)
        alone_s, _ = timed(partial(store.load, rides, name=day))
        calls.append((alone_s, timed(partial(store.load, rides, name="month", append=True))[0]))
    store.load(read(end="2008-06-06"), name="month")
    for day in ("2008-06-07", "2008-06-08", "2008-06-09"):
        load = partial(harness.command, "load", harness.cabspotting(), "--from", day, "--to", day, "--name")
        commands.append((timed(partial(load, "alone"))[0], timed(partial(load, "month", "--append"))[0]))
    _record_ratio(_RATIO_OF_LOADS, commands)
    _record_ratio(_RATIO_OF_WRITES, calls)
    added, at_once = store.passengers("month").to_frame(), read(end="2008-06-09").to_frame()
    print(f"In pieces, {len(added):,} rides; at once, {len(at_once):,}. The same: {added.equals(at_once)}")
    return 0 if added.equals(at_once) else 1


def backup():
    """The day with its three plans, to a file and back."""
    store, path = taxishare.Store(), scratch() / "backup.zip"
    wipe(find_settings())
    store.run(harness.read_case("day"), name="day")
    backup_s, _ = timed(partial(store.backup, path))
    restore_s, _ = timed(partial(store.restore, path, replace=True))
    print(f"Backup: {backup_s:.1f} s, {path.stat().st_size / 1e6:.0f} MB. Restoring: {restore_s:.1f} s")
    record_speed(backup_s + restore_s)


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
    "append": append,
    "backup": backup,
    "bare-writes": bare_writes,
    "small-heap": small_heap,
    "candidates": candidates,
    "queries": queries,
}
