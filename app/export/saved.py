"""scenario.parquet: all of a run that it takes to open its result again.

Its rows are the rides that were kept, then the dropped ones, then the plans, each null in the others' columns; and
last the roads, if legs were driven on any. A large plan takes several rows. The metadata holds the summary.
Format 1 has no rows for plans, but three columns for each, beside the rides'.
"""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from taxishare.analysis.measured_plan import MeasuredPlan
from taxishare.analysis.measuring import measure_plans
from taxishare.analysis.run_record import FLEET_CAVEAT, FORMAT_VERSION, RunRecord, SearchFacts, ride_caveats
from taxishare.export.packed import pack_into, restored_plan, unpack
from taxishare.model.dropped import DROPPED_COLUMNS
from taxishare.model.errors import InputError
from taxishare.model.metadata import Metadata
from taxishare.model.network import Network
from taxishare.model.passengers import EXTRAS, NEEDS, Passengers
from taxishare.model.registry import reopen_model
from taxishare.model.routes import Routes
from taxishare.model.rules import DEFAULT_MODEL
from taxishare.model.support.compute import blocks, offsets_of
from taxishare.model.trips import Trips
from taxishare.options import RunOptions

SCENARIO_FILE = "scenario.parquet"
_RIDES_AT_ONCE, _BYTES_IN_A_ROW = 100_000, 16 << 20


def write_scenario(record: RunRecord, path: Path) -> None:
    people = record.model.passengers
    rejects = pa.Table.from_pandas(people.rejects, preserve_index=False)
    last = [pa.table({"roads": _blob(people.network.to_bytes())})] if people.network and people.metadata.legs else []
    kinds = [_passenger_rows(people, 0, 0), rejects, _plan_row("", b""), *last]
    schema = pa.unify_schemas([table.schema for table in kinds]).with_metadata(
        {"taxishare": json.dumps(record.summary())}
    )
    parts = chain(
        (_passenger_rows(people, start, stop) for start, stop in blocks(len(people), _RIDES_AT_ONCE)),
        [rejects],
        chain.from_iterable(_plan_rows(plan, path.parent) for plan in record.plans.values()),
        last,
    )
    # Plans are not verified again on opening, so damage must show by the checksums.
    options = {"use_dictionary": False, "write_statistics": False, "write_page_checksum": True}
    with pyarrow.parquet.ParquetWriter(path, schema, **options) as writer:
        for part in parts:
            writer.write_table(pa.concat_tables([schema.empty_table(), part], promote_options="default"))


def _passenger_rows(everyone: Passengers, start: int, stop: int) -> pa.Table:
    people = everyone.take(np.arange(start, stop))
    return pa.table(
        {
            "id": pa.array(people.ids, pa.string()),
            "source_id": pa.array(people.source_ids, pa.string()),
            "call_s": people.pickup_s,
            "recorded_s": people.recorded_s,
            "recorded_duration_s": people.recorded_duration_s,
            "read_m": people.length_as_read_m.astype(np.float64),
            **dict(zip(NEEDS, people.needs.T, strict=True)),
            **{name: column for name in EXTRAS if (column := getattr(people, name)) is not None},
            **{
                axis: pa.LargeListArray.from_arrays(people.routes.offsets, getattr(people.routes, axis))
                for axis in "xyt"
            },
        }
    )


def _plan_rows(plan: MeasuredPlan, scratch: Path) -> Iterator[pa.Table]:
    with tempfile.SpooledTemporaryFile(_BYTES_IN_A_ROW, dir=str(scratch)) as file:
        pack_into(file, plan)
        file.seek(0)
        while packed := file.read(_BYTES_IN_A_ROW):
            yield _plan_row(plan.solver, packed)


def _plan_row(solver: str, packed: bytes) -> pa.Table:
    return pa.table({"solver": [solver], "packed": _blob(packed)})


def _blob(data: bytes) -> pa.Array:
    return pa.array([data], pa.large_binary())


def read_scenario(folder: Path) -> RunRecord:
    """The run that was written to `folder`."""
    path = folder / SCENARIO_FILE
    if not path.is_file():
        other = " It holds a simulation, all of which is in its CSV files." * (folder / "refused.csv").is_file()
        raise InputError(f"{folder} holds no {SCENARIO_FILE}, so it is not the --out folder of a run.{other}")
    try:
        table = pyarrow.parquet.read_table(path, page_checksum_verification=True)
        summary = json.loads((table.schema.metadata or {})[b"taxishare"])
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    if summary["format"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer taxishare ({summary['version']}). Upgrade taxishare.")

    count, rides = summary["passengers"], summary["passengers"] + sum(summary["dropped"].values())
    passengers = _passengers(table[:count], table[count:rides], summary)
    if "roads" in table.column_names:
        passengers, table = replace(passengers, network=Network.from_bytes(table["roads"][-1].as_py())), table[:-1]
    model = reopen_model(passengers, summary["rules"], summary.get("model", DEFAULT_MODEL))
    saved = {
        solver: unpack(b"".join(row["packed"] for row in rows), model, solver)
        for solver, rows in groupby(table[rides:].to_pylist(), itemgetter("solver"))
    }
    plans = {
        solver: restored_plan(saved[solver].schedule.trips if saved else _format_1_trips(table[:count], solver), plan)
        for solver, plan in summary["plans"].items()
    }
    options = RunOptions(**summary["options"] | {"solvers": list(plans) or model.solvers})
    worked_out_again = [*ride_caveats(passengers, model.rules), FLEET_CAVEAT]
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
        model=model,
        options=options,
        plans=measure_plans(model, plans, options, saved),
        search=search,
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
        metadata=Metadata(**{field.name: summary[field.name] for field in fields(Metadata) if field.name in summary}),
        # Releases up to 1.1 saved no lengths.
        rejects=pd.DataFrame(
            rejects.select([c for c in DROPPED_COLUMNS if c in rejects.column_names]).to_pandas()
        ).reindex(columns=DROPPED_COLUMNS),
    )


def _format_1_trips(rows: pa.Table, solver: str) -> Trips:
    members, trip, distance_m = (np.array(rows[f"{solver}.{name}"]) for name in ("member", "trip", "distance_m"))
    offsets = offsets_of(np.bincount(trip))
    return Trips(offsets, members, distance_m[offsets[:-1]])
