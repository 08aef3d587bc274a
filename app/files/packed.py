"""A plan's schedule and fleet, or a simulation's shifts, as bytes, which scenario.parquet and PostGIS both keep.

The bytes are a NumPy archive of plain arrays, whose checksums show any damage, and from which no code can be loaded.
"""

import io
from dataclasses import fields
from itertools import groupby
from operator import itemgetter
from typing import IO, Any
from zipfile import BadZipFile

import numpy as np
import pyarrow as pa

from taxishare.model.errors import PlanError
from taxishare.model.fleet.noise import Noise
from taxishare.model.fleet.operations import Operations
from taxishare.model.fleet.roster import Roster
from taxishare.model.fleet.walking import Walking
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.plans import Plan
from taxishare.model.schedule import Schedule
from taxishare.model.sharing import SharingModel
from taxishare.model.shifts import Shifts
from taxishare.model.stops import Stops
from taxishare.model.trips import Trips
from taxishare.results.fleet_outcome import FleetOutcome
from taxishare.results.measuring import SavedWork
from taxishare.results.outcomes import Outcome, PlanOutcome
from taxishare.solvers.fleet_size import SmallestFleet

_STOP_ARRAYS = ("time_s", "odometer_m", "place", "stop_order")


def pack(outcome: Outcome) -> bytes:
    packed = io.BytesIO()
    pack_into(packed, outcome)
    return packed.getvalue()


def pack_into(file: IO[bytes], outcome: Outcome) -> None:
    groups: dict[str, dict[str, Any]]
    if isinstance(outcome, PlanOutcome):
        groups = {"smallest_fleet": outcome.fleet._asdict(), "trips": vars(outcome.schedule.trips)}
        groups["stops"] = {name: getattr(outcome.schedule, name) for name in _STOP_ARRAYS}
        groups["lines"] = outcome.schedule.lines.arrays
    else:
        assert isinstance(outcome, FleetOutcome) and outcome.shifts.instance.roads
        shifts, numbers = outcome.shifts, np.argsort(outcome.shifts.instance.roads.node_ranks())
        stops = {field.name: getattr(shifts.stops, field.name) for field in fields(Stops) if field.name != "place"}
        # Nodes are saved by their number in the network, since that among the legs may change with the release.
        groups = {"stops": stops | {name: numbers[stops[name]] for name in ("site", "start")}}
        roster, operations = shifts.roster, shifts.operations
        groups["shifts"] = {
            "vehicles": roster.vehicles.astype(str),
            "arrival_s": shifts.arrival_s,
            "reasons": shifts.reasons,
        }
        groups["roster"] = {"seats": roster.seats, "hours_s": roster.hours_s}
        groups["calls"] = {"call_s": operations.call_s, "told_s": operations.told_s}
        for name, part in (("noise", operations.noise), ("walking", operations.walking)):
            groups[name] = part._asdict() if part else {}
    write_groups(file, groups)


def write_groups(file: IO[bytes], groups: dict[str, dict[str, Any]]) -> None:
    arrays = {f"{group}.{name}": array for group in groups for name, array in groups[group].items()}
    np.savez(file, **{name: array for name, array in arrays.items() if array is not None})


def packed_rows(table: pa.Table) -> dict[str, bytes]:
    """Each plan or fleet of a scenario.parquet, by name. A large one takes several rows."""
    rows = table.select(["solver", "packed"]).drop_null().to_pylist()
    return {name: b"".join(row["packed"] for row in own) for name, own in groupby(rows, itemgetter("solver"))}


def unpack(packed: bytes, model: SharingModel, solver: str) -> SavedWork:
    groups = groups_of(packed, f"schedule of the {solver} plan")
    trips = Trips(**groups["trips"])
    if "stops" not in groups:
        return SavedWork(trips, None, None)
    lines = model.lines_from(trips, groups["stops"]["stop_order"], groups.get("lines", {}))
    schedule = Schedule(passengers=model.passengers, alone=model.alone, trips=trips, lines=lines, **groups["stops"])
    fleet = SmallestFleet(**groups["smallest_fleet"]) if "smallest_fleet" in groups else None
    return SavedWork(trips, schedule, fleet)


def unpack_shifts(packed: bytes, roads: RoadInstance) -> Shifts:
    groups, ranks = groups_of(packed, "simulation"), roads.node_ranks()
    nodes = {name: ranks[groups["stops"][name]] for name in ("site", "start")}
    stops = Stops(**groups["stops"] | nodes, place=roads.legs.points[nodes["site"]])
    operations = Operations(
        roster=Roster(groups["shifts"].pop("vehicles").astype(object), nodes["start"], **groups.get("roster", {})),
        noise=Noise(**groups["noise"]) if "noise" in groups else None,
        walking=Walking(**groups["walking"]) if "walking" in groups else None,
        **groups["calls"],
    )
    return Shifts.on_roads(roads, operations, stops, **groups["shifts"])


def groups_of(packed: bytes, what: str) -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {}
    try:
        with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
            for key, array in archive.items():
                group, _, name = key.partition(".")
                groups.setdefault(group, {})[name] = array if array.ndim else array.item()
    except (BadZipFile, ValueError, EOFError, OSError) as error:
        raise PlanError(f"The saved {what} is damaged: {error}. Make it again.") from None
    return groups


def restored_plan(trips: Trips, measures: dict[str, Any]) -> Plan:
    """A stored plan, with the bound that its measures record."""
    bound_km = measures.get("lower_bound_km")
    bound_m = None if bound_km is None else round(bound_km * 1000)
    return Plan(trips, measures.get("lower_bound"), bound_m, measures.get("status"), measures.get("bound_covers"))
