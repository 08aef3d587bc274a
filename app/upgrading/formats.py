"""scenario.parquet, and the JSON and the packed arrays that PostGIS has in common with it.

Release 1.0 wrote format 1, 1.1 wrote format 2, and 1.2 format 5. Their header was the result's summary.
"""

import io
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from taxishare.files.packed import groups_of, packed_rows, write_groups
from taxishare.model.caveats import Code, in_words
from taxishare.model.metadata import SAVED_FORMAT, Metadata
from taxishare.model.routes import Routes
from taxishare.model.rules import NO_DETOUR
from taxishare.model.support.compute import offsets_of
from taxishare.model.trips import Trips

Saved = dict[str, Any]
# Notes and caveats were saved as bare sentences, so only their wording shows what each is about.
_ON_DROPPED = r"Unreadable (fixes|rows): |\d+% of the rides were dropped|--repair would keep |Requests that never"
_WORKED_OUT_AGAIN = (
    r"No ride has a duration, so|[\d.]+% of the roads' length has no speed|The rides have no fares"
    r"|Rides whose (party is larger|fare is missing)|With a value of time and no"
    r"|Demand is too dense to prove|Some shared trips save no"
)


def is_old(saved: Saved) -> bool:
    return bool(saved.get("format", 0) < SAVED_FORMAT)


def upgraded_scenario(summary: Saved, table: pa.Table) -> tuple[Saved, pa.Table]:
    """The header and the rows of a scenario.parquet."""
    header, rides = upgraded_header(summary), table[: summary["passengers"]]
    if "length_m" not in table.column_names:
        table = table.append_column("length_m", pa.nulls(len(table), pa.float64()))
    if "recorded_duration_s" not in table.column_names:
        axes = (np.array(pc.list_flatten(rides[axis])) for axis in "xyt")
        duration_s = Routes(offsets_of(np.array(pc.list_value_length(rides["x"]))), *axes).duration_s
        table = table.append_column("recorded_duration_s", [np.resize(duration_s.astype(float), len(table))])
    if summary["format"] == 1:
        plans = {solver: packed_trips(_format_1_trips(rides, solver)) for solver in summary["plans"]}
    else:
        plans = {name: upgraded_packed(packed) for name, packed in packed_rows(table).items()}
        table = table.filter(table["solver"].is_null())
    rows = pa.table({"solver": pa.array(plans, pa.string()), "packed": pa.array(plans.values(), pa.large_binary())})
    return header, pa.concat_tables([table, rows], promote_options="default")


def _format_1_trips(rides: pa.Table, solver: str) -> Trips:
    """It had no rows for a plan, but three columns beside the rides'."""
    members, trip, distance_m = (np.array(rides[f"{solver}.{name}"]) for name in ("member", "trip", "distance_m"))
    offsets = offsets_of(np.bincount(trip))
    return Trips(offsets, members, distance_m[offsets[:-1]])


def upgraded_header(summary: Saved) -> Saved:
    metadata = upgraded_metadata(summary)
    of_rides = [*in_words(Metadata.from_saved(metadata).caveats)]
    caveats = _as_saved([text for text in summary["caveats"] if text not in of_rides])
    header = {
        **{name: summary.get(name) for name in ("scenario", "engine", "rules", "offer", "pace_rates", "plans")},
        "kind": summary.get("kind", "run"),
        "model": summary.get("model", NO_DETOUR),
        "metadata": metadata,
        "options": upgraded_options(summary["options"]),
        "rides": summary["passengers"],
        "dropped": sum(summary["dropped"].values()),
        # Paces were fitted to whole durations, with no stop taken off.
        "paces": {"stop_s": 0} | summary["paces"] if "paces" in summary else None,
    }
    if header["kind"] == "run":
        search = {name: summary.get(name) for name in ("edges", "feasible_trips", "split", "draws")}
        return header | {"search": search | {"caveats": caveats}}
    # Release 1.1 sized a fleet for one seed.
    one_seed = summary["sizes_tried"] and [{"seed": summary["options"]["seed"], "fleet": summary["fleet"]}]
    facts = {
        **{name: summary.get(name) for name in ("history_rides", "borrowed", "forecast", "unshared_fleet")},
        "taxis_source": summary["options"]["taxis"],
        "read_with": {},
        "caveats": caveats,
        "sizing": {"sizes_tried": summary["sizes_tried"], "fleet_by_seed": summary.get("fleet_by_seed") or one_seed},
    }
    return header | {"facts": facts}


def upgraded_metadata(saved: Saved) -> Saved:
    notes = saved.get("notes", [])
    on_dropped = saved.get("dropped_notes", sum(bool(re.match(_ON_DROPPED, note)) for note in notes))
    return saved | {
        "format": SAVED_FORMAT,
        "dropped_notes": notes[:on_dropped],
        "notes": notes[on_dropped:],
        "road_notes": saved.get("road_notes", [note for note in notes if note.startswith("--roads")]),
        "doubts": _as_saved(saved.get("doubts", [])),
    }


def upgraded_options(saved: Saved) -> Saved:
    if "policy" in saved:
        # The batch policy always passed over.
        return {"pass_over": saved["policy"] == "batch"} | saved
    # Plans had a count of shifts.
    return {name: value for name, value in saved.items() if name != "max_idle"}


def upgraded_search(saved: Saved) -> Saved:
    """The column `search` of a plan in PostGIS."""
    new = {
        "format": SAVED_FORMAT,
        "options": upgraded_options(saved["options"]),
        "caveats": _as_saved(saved["caveats"]),
    }
    return {"draws": None} | saved | new


def upgraded_packed(packed: bytes) -> bytes:
    """A plan's fleet is kept from release 1.2 on, which also counted shifts. Earlier ones took those for taxis."""
    groups = groups_of(packed, "schedule")
    if fleet := groups.pop("fleet", None):
        del fleet["max_idle_s"]
        if shifts := groups.pop("shifts", None):
            groups["smallest_fleet"] = fleet | {"shifts": shifts["count"] or None}
    return _packed(groups)


def packed_trips(trips: Trips) -> bytes:
    """Release 1.0 saved nothing else of a plan."""
    return _packed({"trips": vars(trips)})


def _packed(groups: dict[str, dict[str, Any]]) -> bytes:
    file = io.BytesIO()
    write_groups(file, groups)
    return file.getvalue()


def _as_saved(texts: list[str]) -> list[Saved]:
    return [Code.AS_SAVED(text=text).to_saved() for text in texts if not re.match(_WORKED_OUT_AGAIN, text)]
