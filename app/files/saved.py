"""scenario.parquet: all that it takes to open a run or a simulation again. PostGIS keeps a simulation's too.

Its rows are the rides that were kept, then the dropped ones, then the plans or fleets, each null in the others'
columns; then the areas; and last the roads, if legs were driven on any. A large plan takes several rows. The metadata
holds the summary. Format 1 has no rows for plans, but three columns for each, beside the rides'. Format 2 is that of
runs without areas. Formats 3 and 4 are those of simulations, and the second adds their shifts, seats, request times,
noise and walking. Format 5 adds the areas and the offer to share, for runs and simulations alike. Format 6 adds the
stop that is taken off durations before paces are fitted, the refusal `passed_over`, who chose to share, the km that
vehicles drove vacant, and the names of streets.
"""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from taxishare.files import released_simulation
from taxishare.files.packed import pack_into, restored_plan, unpack, unpack_shifts
from taxishare.model.areas import Areas
from taxishare.model.dropped import DROPPED_COLUMNS
from taxishare.model.errors import InputError
from taxishare.model.legs.own_legs import road_times_of
from taxishare.model.legs.pace import Paces
from taxishare.model.legs.road_instance import Speeds, road_instance
from taxishare.model.metadata import Metadata
from taxishare.model.network import Network
from taxishare.model.offer import Offer
from taxishare.model.passengers import EXTRAS, NEEDS, Passengers
from taxishare.model.plans import BASELINE
from taxishare.model.registry import reopen_model
from taxishare.model.routes import Routes
from taxishare.model.rules import DEFAULT_MODEL, Rules
from taxishare.model.support.compute import blocks, offsets_of
from taxishare.model.trips import Trips
from taxishare.options import FleetOptions, RunOptions
from taxishare.report.wording import NO_SAVING
from taxishare.results.measuring import measure_plans, measure_shifts
from taxishare.results.outcomes import Outcome
from taxishare.results.record import (
    FLEET_CAVEAT,
    FleetFacts,
    FleetRecord,
    Record,
    RunRecord,
    SearchFacts,
    ride_caveats,
)

SCENARIO_FILE = "scenario.parquet"
_NEWEST_FORMAT = 6
_AREA_COLUMNS = ("pickup_area", "dropoff_area")
_RIDES_AT_ONCE, _BYTES_IN_A_ROW = 100_000, 16 << 20


def write_scenario(record: Record, target: Path | IO[bytes]) -> None:
    rides, roads = record.instance.passengers, record.instance.roads
    header = record.summary() | asdict(rides.metadata) | {"format": _NEWEST_FORMAT}
    if roads and isinstance(record, FleetRecord):
        # The paces may come from a history, which is not saved.
        header |= {"pace_rates": roads.speeds.paces.rates.tolist()}
    rejects = pa.Table.from_pandas(rides.rejects, preserve_index=False)
    last = [pa.table({"areas": _blob(rides.areas.to_bytes())})] if rides.areas else []
    last += [pa.table({"roads": _blob(rides.network.to_bytes())})] if rides.network and roads else []
    kinds = [_passenger_rows(rides, 0, 0), rejects, _plan_row("", b""), *last]
    schema = pa.unify_schemas([table.schema for table in kinds]).with_metadata({"taxishare": json.dumps(header)})
    parts = chain(
        (_passenger_rows(rides, start, stop) for start, stop in blocks(len(rides), _RIDES_AT_ONCE)),
        [rejects],
        chain.from_iterable(_plan_rows(outcome, target) for outcome in record.outcomes.values()),
        last,
    )
    # Plans are not verified again on opening, so damage must show by the checksums.
    options = {"use_dictionary": False, "write_statistics": False, "write_page_checksum": True}
    with pyarrow.parquet.ParquetWriter(target, schema, **options) as writer:
        for part in parts:
            writer.write_table(pa.concat_tables([schema.empty_table(), part], promote_options="default"))


def _passenger_rows(everyone: Passengers, start: int, stop: int) -> pa.Table:
    rides = everyone.take(np.arange(start, stop))
    return pa.table(
        {
            "id": pa.array(rides.ids, pa.string()),
            "source_id": pa.array(rides.source_ids, pa.string()),
            "call_s": rides.pickup_s,
            "recorded_s": rides.recorded_s,
            "recorded_duration_s": rides.recorded_duration_s,
            "read_m": rides.length_as_read_m.astype(np.float64),
            **dict(zip(NEEDS, rides.needs.T, strict=True)),
            **{
                name: pa.array(column, pa.string() if column.dtype == object else None)
                for name in EXTRAS
                if (column := getattr(rides, name)) is not None
            },
            **dict(zip(_AREA_COLUMNS, rides.areas.of_rides.T if rides.areas else (), strict=False)),
            **{
                axis: pa.LargeListArray.from_arrays(rides.routes.offsets, getattr(rides.routes, axis)) for axis in "xyt"
            },
        }
    )


def _plan_rows(plan: Outcome, target: Path | IO[bytes]) -> Iterator[pa.Table]:
    with tempfile.SpooledTemporaryFile(
        _BYTES_IN_A_ROW, dir=str(target.parent) if isinstance(target, Path) else None
    ) as file:
        pack_into(file, plan)
        file.seek(0)
        while packed := file.read(_BYTES_IN_A_ROW):
            yield _plan_row(plan.solver, packed)


def _plan_row(solver: str, packed: bytes) -> pa.Table:
    return pa.table({"solver": [solver], "packed": _blob(packed)})


def _blob(data: bytes) -> pa.Array:
    return pa.array([data], pa.large_binary())


def read_folder(folder: Path) -> Record:
    if (folder / SCENARIO_FILE).is_file():
        return read_scenario(folder / SCENARIO_FILE, str(folder / SCENARIO_FILE))
    if (folder / "refused.csv").is_file():
        return released_simulation.read_folder(folder)
    if (folder / "study.csv").is_file():
        raise InputError(
            f"{folder} holds a study. Give one of its runs or simulations, such as {folder / 'parts/detour-100'}."
        )
    raise InputError(f"{folder} holds no {SCENARIO_FILE}, so it is not the folder of a run or of a simulation.")


def read_scenario(source: Path | IO[bytes], name: str) -> Record:
    try:
        table = pyarrow.parquet.read_table(source, page_checksum_verification=True)
        summary = json.loads((table.schema.metadata or {})[b"taxishare"])
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {error}") from None
    if summary["format"] > _NEWEST_FORMAT:
        raise InputError(f"{name} was written by a newer taxishare ({summary['version']}). Upgrade taxishare.")

    count, listed = summary["passengers"], summary["passengers"] + sum(summary["dropped"].values())
    passengers = _passengers(table[:count], table[count:listed], summary)
    if "roads" in table.column_names:
        passengers, table = replace(passengers, network=Network.from_bytes(table["roads"][-1].as_py())), table[:-1]
    if "areas" in table.column_names:
        of_rides = np.column_stack([table[:count][name] for name in _AREA_COLUMNS])
        passengers, table = (
            replace(passengers, areas=Areas.from_bytes(table["areas"][-1].as_py(), of_rides)),
            table[:-1],
        )
    packed = {
        solver: b"".join(row["packed"] for row in rows)
        for solver, rows in groupby(table[listed:].to_pylist(), itemgetter("solver"))
    }
    # Up to format 5, paces were fitted to whole durations.
    fitted_stop_s = summary.get("paces", {}).setdefault("stop_s", 0)
    if summary.get("kind") == "simulation":
        return _simulation(summary, passengers, packed)

    model = reopen_model(passengers, summary["rules"], summary.get("model", DEFAULT_MODEL), fitted_stop_s)
    saved = {solver: unpack(packed.pop(solver), model, solver) for solver in list(packed)}
    plans = {
        solver: restored_plan(saved[solver].schedule.trips if saved else _format_1_trips(table[:count], solver), plan)
        for solver, plan in summary["plans"].items()
    }
    options = RunOptions.from_saved(summary["options"])
    worked_out_again = [*ride_caveats(model), FLEET_CAVEAT, NO_SAVING]
    search = SearchFacts(
        edges=summary["edges"],
        feasible_trips=summary["feasible_trips"],
        caveats=[caveat for caveat in summary["caveats"] if caveat not in worked_out_again],
        split=summary["split"],
        draws=summary.get("draws"),
    )
    return RunRecord(
        scenario=summary["scenario"],
        engine=summary["engine"],
        instance=model,
        options=options,
        outcomes=measure_plans(model, plans, options, saved),
        search=search,
    )


def _simulation(summary: dict[str, Any], passengers: Passengers, packed: dict[str, bytes]) -> FleetRecord:
    options = FleetOptions.from_saved(summary["options"])
    paces = Paces(np.array(summary["pace_rates"]), summary["paces"])
    roads = road_instance(
        passengers, Rules(**summary["rules"]), Speeds(road_times_of(passengers), paces), lead_s=options.lead_s
    )
    fleets = {name: unpack_shifts(data, roads.unshared if name == BASELINE else roads) for name, data in packed.items()}
    return FleetRecord(
        scenario=summary["scenario"],
        engine=summary["engine"],
        instance=roads,
        options=options,
        outcomes=measure_shifts(fleets, options),
        facts=FleetFacts.from_summary(summary),
    )


def _passengers(rows: pa.Table, rejects: pa.Table, summary: dict[str, Any]) -> Passengers:
    sizes = np.array(pc.list_value_length(rows["x"]))
    routes = Routes(offsets_of(sizes), *(np.array(pc.list_flatten(rows[axis])) for axis in "xyt"))
    is_listed = "recorded_duration_s" in rows.column_names
    recorded_duration_s = np.array(rows["recorded_duration_s"] if is_listed else routes.duration_s, np.float64)
    extras: dict[str, Any] = {name: np.array(rows[name]) for name in EXTRAS if name in rows.column_names}
    return Passengers(
        **extras,
        ids=np.array(rows["id"], object),
        source_ids=np.array(rows["source_id"], object),
        pickup_s=np.array(rows["call_s"]),
        recorded_s=np.array(rows["recorded_s"]),
        recorded_duration_s=recorded_duration_s,
        routes=routes,
        read_m=np.array(rows["read_m"]) if "read_m" in rows.column_names else None,
        needs=np.column_stack([rows[need] for need in NEEDS]),
        metadata=Metadata.from_saved(summary),
        offer=Offer.from_saved(summary.get("offer")),
        # Releases up to 1.1 saved no lengths.
        rejects=pd.DataFrame(
            rejects.select([c for c in DROPPED_COLUMNS if c in rejects.column_names]).to_pandas()
        ).reindex(columns=DROPPED_COLUMNS),
    )


def _format_1_trips(rows: pa.Table, solver: str) -> Trips:
    members, trip, distance_m = (np.array(rows[f"{solver}.{name}"]) for name in ("member", "trip", "distance_m"))
    offsets = offsets_of(np.bincount(trip))
    return Trips(offsets, members, distance_m[offsets[:-1]])
