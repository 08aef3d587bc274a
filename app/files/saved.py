"""scenario.parquet: all that it takes to open a run or a simulation again. PostGIS keeps a simulation's too.

Its rows are the rides that were kept, the dropped ones, the plans or fleets, the areas, the roads if legs were
driven on any, and the verdicts of any condition. Each is null in the others' columns. The file's own metadata has a
header in JSON, with all else.
"""

import json
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from taxishare.files.packed import pack_into, packed_rows, restored_plan, unpack, unpack_shifts
from taxishare.model.areas import Areas
from taxishare.model.attributes import Attributes
from taxishare.model.dropped import DROPPED_COLUMNS
from taxishare.model.errors import InputError
from taxishare.model.legs.own_legs import road_times_of
from taxishare.model.legs.pace import Paces
from taxishare.model.legs.road_instance import Fitting, Speeds, road_instance
from taxishare.model.metadata import SAVED_FORMAT, Metadata
from taxishare.model.network import Network
from taxishare.model.offer import Offer
from taxishare.model.passengers import EXTRAS, NEEDS, Passengers
from taxishare.model.plans import BASELINE
from taxishare.model.registry import reopen_model
from taxishare.model.routes import Routes
from taxishare.model.rules import Rules, rules_of
from taxishare.model.support.compute import blocks, offsets_of
from taxishare.options.fleets import FleetOptions
from taxishare.options.plans import RunOptions
from taxishare.results.facts import FleetFacts, SearchFacts
from taxishare.results.figures import as_row
from taxishare.results.measuring import measure_plans, measure_shifts
from taxishare.results.outcomes import Outcome
from taxishare.results.record import FleetRecord, Record, RunRecord
from taxishare.upgrading import tables_only
from taxishare.upgrading.formats import is_old, upgraded_scenario

SCENARIO_FILE = "scenario.parquet"
_AREA_COLUMNS = ("pickup_area", "dropoff_area")
#: Begins the name of each attribute's column.
_ATTRIBUTE = "attribute:"
_RIDES_AT_ONCE, _BYTES_IN_A_ROW = 100_000, 16 << 20


def write_scenario(record: Record, target: Path | IO[bytes]) -> None:
    rides, roads = record.rides, record.instance.roads
    rejects = pa.Table.from_pandas(rides.rejects, preserve_index=False)
    last = [pa.table({"areas": _blob(rides.areas.to_bytes())})] if rides.areas else []
    last += [pa.table({"roads": _blob(rides.network.to_bytes())})] if rides.network and roads else []
    last += [pa.table({"pair_rule": _blob(own.to_bytes())})] if (own := record.instance.pair_rule) else []
    kinds = [_passenger_rows(rides, 0, 0), rejects, _plan_row("", b""), *last]
    schema = pa.unify_schemas([table.schema for table in kinds]).with_metadata(
        {"taxishare": json.dumps(_header(record))}
    )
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


def _header(record: Record) -> dict[str, Any]:
    rides, instance = record.rides, record.instance
    header = {
        "format": SAVED_FORMAT,
        "version": version("taxishare"),
        "scenario": record.scenario,
        "engine": record.engine,
        "model": instance.name,
        "rules": rules_of(instance.name, instance.rules),
        "metadata": rides.metadata.to_saved(),
        "offer": rides.offer.to_saved(),
        "options": record.options.to_saved(),
        "rides": len(rides),
        "dropped": len(rides.rejects),
        "paces": record.paces,
    }
    if isinstance(record, RunRecord):
        plans = {solver: as_row(record.measures[solver]) for solver in record.strategies}
        return header | {"kind": "run", "search": record.search.to_saved(), "plans": plans}
    assert isinstance(record, FleetRecord) and instance.roads
    # The paces may come from a history, which is not saved.
    rates = instance.roads.speeds.paces.rates.tolist()
    return header | {"kind": "simulation", "facts": record.facts.to_saved(), "pace_rates": rates}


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
            **{_ATTRIBUTE + name: column for name, column in rides.attributes.columns.items()},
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
        return tables_only.read_folder(folder)
    if (folder / "study.csv").is_file():
        raise InputError(
            f"{folder} holds a study. Give one of its runs or simulations, such as {folder / 'parts/detour-100'}."
        )
    raise InputError(f"{folder} holds no {SCENARIO_FILE}, so it is not the folder of a run or of a simulation.")


def read_scenario(source: Path | IO[bytes], name: str) -> Record:
    try:
        table = pyarrow.parquet.read_table(source, page_checksum_verification=True)
        header = json.loads((table.schema.metadata or {})[b"taxishare"])
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {error}") from None
    if header["format"] > SAVED_FORMAT:
        raise InputError(f"{name} was written by a newer taxishare ({header['version']}). Upgrade taxishare.")
    if is_old(header):
        header, table = upgraded_scenario(header, table)
    if header["kind"] == "simulation":
        return _simulation(header, _passengers(table, header), packed_rows(table))
    own = table["pair_rule"].drop_null()[0].as_py() if "pair_rule" in table.column_names else None
    return _run(header, _passengers(table, header), packed_rows(table), own)


def _run(header: dict[str, Any], passengers: Passengers, packed: dict[str, bytes], pair_rule: bytes | None) -> Record:
    model = reopen_model(passengers, header["rules"], header["model"], Fitting.of(header["paces"]), pair_rule)
    saved = {solver: unpack(packed.pop(solver), model, solver) for solver in list(packed)}
    plans = {solver: restored_plan(saved[solver].trips, measures) for solver, measures in header["plans"].items()}
    options = RunOptions.from_saved(header["options"])
    return RunRecord(
        scenario=header["scenario"],
        engine=header["engine"],
        instance=model,
        options=options,
        outcomes=measure_plans(model, plans, options, saved),
        search=SearchFacts.from_saved(header["search"]),
    )


def _simulation(header: dict[str, Any], passengers: Passengers, packed: dict[str, bytes]) -> Record:
    options = FleetOptions.from_saved(header["options"])
    speeds = Speeds(road_times_of(passengers), Paces(np.array(header["pace_rates"]), header["paces"]))
    roads = road_instance(passengers, Rules(**header["rules"]), speeds, lead_s=options.lead_s)
    fleets = {name: unpack_shifts(data, roads.unshared if name == BASELINE else roads) for name, data in packed.items()}
    return FleetRecord(
        scenario=header["scenario"],
        engine=header["engine"],
        instance=roads,
        options=options,
        outcomes=measure_shifts(fleets, options),
        facts=FleetFacts.from_saved(header["facts"]),
    )


def _passengers(table: pa.Table, header: dict[str, Any]) -> Passengers:
    rows, rejects = table[: header["rides"]], table[header["rides"] : header["rides"] + header["dropped"]]
    sizes = np.array(pc.list_value_length(rows["x"]))
    optional: dict[str, Any] = {name: np.array(rows[name]) for name in (*EXTRAS, "read_m") if name in rows.column_names}
    if "roads" in table.column_names:
        optional["network"] = Network.from_bytes(table["roads"].drop_null()[0].as_py())
    if "areas" in table.column_names:
        of_rides = np.column_stack([rows[name] for name in _AREA_COLUMNS])
        optional["areas"] = Areas.from_bytes(table["areas"].drop_null()[0].as_py(), of_rides)
    own = (name for name in rows.column_names if name.startswith(_ATTRIBUTE))
    return Passengers(
        **optional,
        attributes=Attributes({name.removeprefix(_ATTRIBUTE): rows[name].combine_chunks() for name in own}),
        ids=np.array(rows["id"], object),
        source_ids=np.array(rows["source_id"], object),
        pickup_s=np.array(rows["call_s"]),
        recorded_s=np.array(rows["recorded_s"]),
        recorded_duration_s=np.array(rows["recorded_duration_s"], np.float64),
        routes=Routes(offsets_of(sizes), *(np.array(pc.list_flatten(rows[axis])) for axis in "xyt")),
        needs=np.column_stack([rows[need] for need in NEEDS]),
        metadata=Metadata.from_saved(header["metadata"]),
        offer=Offer.from_saved(header["offer"]),
        rejects=rejects.select(DROPPED_COLUMNS).to_pandas(),
    )
