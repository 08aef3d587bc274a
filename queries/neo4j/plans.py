"""Plans into Neo4j, and whether it holds one already."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from operator import call
from typing import Any

import numpy as np
import pandas as pd

from taxishare.model.support.compute import Array, blocks
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.client import BATCH_ROWS, LINKED_ROWS, WRITERS
from taxishare.queries.neo4j.share_graphs import StoredGraph
from taxishare.queries.neo4j.zones import zone_parameters
from taxishare.queries.plan_rows import PlanRows

_FIRST_TRIPS = 200
_RIDER_NUMBERS = ("wait_s", "delay_s", "detour_m", "walk_m", "fare_share")


def stage_plans(
    builds: Builds, plans: Sequence[PlanRows], graph: StoredGraph, timezone: str, report: Reporter
) -> dict[str, str]:
    """Write each plan as a new build. Returns those by solver. Their rides are those of `graph`."""
    writers = list(parallel_map(lambda plan: _PlanWriter(builds, plan, graph, timezone), plans, threads=WRITERS))
    # Batches can commit at once only if they differ in their build and in their rides. So the plans take turns, and
    # each starts at another time of day. Should two ever deadlock, Neo4j undoes one and the driver writes it again.
    turns = zip_longest(*(writer.batches(at / len(writers)) for at, writer in enumerate(writers)))
    batches = [batch for turn in turns for batch in turn if batch]
    for done, _ in enumerate(parallel_map(call, batches, threads=WRITERS), 1):
        report(done / len(batches))
    return {plan.solver: writer.build for plan, writer in zip(plans, writers, strict=True)}


class _PlanWriter:
    def __init__(self, builds: Builds, plan: PlanRows, graph: StoredGraph, timezone: str) -> None:
        """Writes the plan's node and its first trips."""
        self._builds, self._offsets = builds, plan.trips.offsets
        self._trips, seats = _trip_columns(plan), _seat_columns(plan)
        self._seats = seats | {"ride": graph.nodes[plan.trips.members]}
        self.build = builds.begin(plan.scenario, solver=plan.solver)
        (plan_node,) = builds.stage(self.build, "add_plan.cypher", 1, _plan_properties(plan))
        zone = zone_parameters(builds.graph, timezone, np.append(seats["board_s"], seats["alight_s"]))
        self._common = {"plan": plan_node, "graph": graph.build, **zone}
        # These go alone, since Neo4j locks the plan's whole node until that has many relationships.
        first = min(_FIRST_TRIPS, len(plan.trips))
        self._write(0, first)
        self._rest = [(first + start, first + stop) for start, stop in blocks(len(plan.trips) - first, LINKED_ROWS)]

    def batches(self, from_share: float) -> list[Callable[[], None]]:
        """What writes each batch of its other trips, from that far along them and round again."""
        first = int(from_share * len(self._rest))
        return [partial(self._write, *block) for block in self._rest[first:] + self._rest[:first]]

    def _write(self, start: int, stop: int) -> None:
        offsets = self._offsets[start : stop + 1]
        batch = {name: column[start:stop].tolist() for name, column in self._trips.items()}
        batch |= {name: column[offsets[0] : offsets[-1]].tolist() for name, column in self._seats.items()}
        batch["first"] = (offsets - offsets[0]).tolist()
        self._builds.stage(self.build, "add_trips.cypher", len(batch["ride"]), batch | self._common)


def holds_plan(builds: Builds, build: str, plan: PlanRows, graph: StoredGraph) -> bool:
    """Whether `build` is published, and holds all that `stage_plans` would write. Reading that is far quicker."""
    trips, names = plan.trips, {"build": build, "scenario": plan.scenario}
    written = {name: value for name, value in _plan_properties(plan).items() if value is not None}
    if not (
        builds.is_live(build, solver=plan.solver)
        and [record["found"] for record in builds.graph.run("plan_node.cypher", **names)] == [written | names]
        and builds.count(build) == (len(trips) + 1, len(trips) + len(trips.members))
    ):
        return False
    trip, by_ride = trips.trip_of_member, np.argsort(trips.members)
    columns = {name: column[trip] for name, column in _trip_columns(plan).items()} | _seat_columns(plan)
    columns |= {"seq": np.arange(len(trip)) - trips.offsets[trip] + 1, "passengers": trips.sizes[trip]}
    for start, stop in blocks(len(by_ride), BATCH_ROWS):
        nodes, rows = graph.nodes[start:stop].tolist(), by_ride[start:stop]
        (found,) = builds.graph.run("plan_contents.cypher", nodes=nodes, graph=graph.build, solver=plan.solver, **names)
        if any(found[name] != column[rows].tolist() for name, column in columns.items()):
            return False
    return True


def _plan_properties(plan: PlanRows) -> dict[str, Any]:
    bounds = {name: plan.measures.get(name) for name in ("lower_bound", "lower_bound_km", "bound_covers")}
    return {"solver": plan.solver, **bounds, **plan.totals}


def _trip_columns(plan: PlanRows) -> dict[str, Array]:
    rows = plan.trip_rows
    numbers = {name: rows[name].to_numpy() for name in ("trip", "vehicle", "distance_m", "saved_m")}
    return numbers | {"start_s": unix_s(rows["start_time"]), "end_s": unix_s(rows["end_time"])}


def _seat_columns(plan: PlanRows) -> dict[str, Array]:
    rows = plan.assignment_rows
    stops_s = {"board_s": unix_s(rows["board_time"]), "alight_s": unix_s(rows["alight_time"])}
    return stops_s | {name: rows[name].to_numpy() for name in _RIDER_NUMBERS} | {"position": plan.trips.members}


def unix_s(times: "pd.Series[Any]") -> Array:
    return np.array(times.dt.as_unit("s").astype(np.int64))
