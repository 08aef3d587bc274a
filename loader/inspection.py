"""What a reader understands of some input, from its first rows only."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from taxishare.loader.columns.layout import ENDS
from taxishare.loader.findings import UnsettledError
from taxishare.loader.midnight import fixes_past_midnight, settle_rides_past_midnight
from taxishare.loader.options import ReadOptions
from taxishare.loader.preparing import UNTIMED, Prepared, prepare
from taxishare.loader.rides import KEPT, VERDICTS, column_of, unreadable_rows
from taxishare.loader.scanning import Scanner
from taxishare.loader.shapes.ends import lacking
from taxishare.loader.shapes.fixes import Fixes, cut_rides
from taxishare.loader.tables.inputs import Input
from taxishare.model.caveats import in_words
from taxishare.model.errors import InputError
from taxishare.model.support import clock
from taxishare.model.support.projection import points_to_degrees
from taxishare.model.support.stages import no_report

_FOR_WANT_OF_ROADS = [VERDICTS[reason] for reason in ("no_road_in_zone", "off_network", "no_path")]


@dataclass(frozen=True, kw_only=True)
class RoadsInspection:
    """The roads, as they would be used.

    Attributes:
        format: Their kind of file.
        extent: West, south, east and north of the part that is kept, in degrees.
        nodes, edges: How many that part has, once long edges are cut into pieces.
        length_km: Of its edges. A two-way street counts twice.
        kept_pct: The share of the nodes that can all reach each other, and so are kept.
        timed_pct: The share of the length that has a speed or a travel time.
        rides: How many of the rides looked at pass cleaning.
        served: How many of those start and end near a road, and have a path.
        credit: Whom their licence asks to be credited.
    """

    format: str
    extent: tuple[float, ...]
    nodes: int
    edges: int
    length_km: float
    kept_pct: float
    timed_pct: float
    rides: int
    served: int
    credit: str | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Inspection:
    """The first table of an input, as understood from its first rows.

    Attributes:
        source: The table's name.
        files: How many files the input names. An archive counts as one.
        storage: Its file type, with encoding and delimiter for text.
        format: The published format that was recognised, or "table".
        shape: "fixes", "routes" or "ends".
        columns: The column that plays each role.
        unused: The columns that are not read.
        timezone: The zone of times that name none, and of the times in `rides`.
        rides: The sound rides among those rows, before the cleaning thresholds.
        dropped: The others, as in `Passengers.dropped`.
        notes: What to know before a full read.
        roads: What was found of any `roads`. It is None if they cannot be used, and a note says why.
    """

    source: str
    files: int
    storage: str
    format: str
    shape: str
    columns: dict[str, str]
    unused: list[str]
    timezone: str
    rides: pd.DataFrame
    dropped: pd.DataFrame
    notes: list[str]
    roads: RoadsInspection | None = None


def inspect_input(given: Input, options: ReadOptions) -> Inspection:
    scanner = Scanner(given, options.for_all_dates, most_batches=1)
    options, jobs = scanner.options, scanner.jobs()
    job = next(jobs, None)
    if job is None:
        raise InputError(f"{', '.join(scanner.inputs.names)} holds no rows.")
    layout, piece = job[0], scanner.read(job)
    findings, rides, roads = piece.findings, piece.content, None
    if isinstance(rides, Fixes):
        rides = cut_rides(fixes_past_midnight([rides], options.timezone, findings), options.timezone)
    else:
        settle_rides_past_midnight([rides], options, findings)
    lacks = lacking(layout, options) if layout.shape == ENDS else []
    if scanner.roads and not lacks:
        try:
            prepared = prepare(scanner, no_report)
            findings, roads = prepared.raw.findings, _roads_of(prepared)
        except UnsettledError as error:
            # The questions that the first rows raise are among the notes already.
            lacks = [] if findings.all_questions() else [str(error)]
        except InputError as error:
            lacks = [str(error)]
    sound = rides.take(np.flatnonzero(rides.verdicts == KEPT))
    origins, destinations = sound.routes.origins, sound.routes.destinations
    columns = {role: layout.label(role) for role in layout.positions}
    columns |= {f"attribute {name}": layout.name_at(position) for name, position in layout.attributes.items()}
    by_zone = (sound.zones != "").any()
    dropped = pd.concat([rides.rejects(), unreadable_rows(piece.source, piece.unreadable)])
    return Inspection(
        source=piece.source,
        files=len(scanner.inputs.files),
        storage=layout.table.storage,
        format=layout.format.name,
        shape=layout.shape,
        columns=columns,
        unused=list(layout.unread.values()),
        timezone=options.timezone,
        rides=pd.DataFrame(
            {
                "passenger": sound.ids,
                "pickup_time": clock.local_times(sound.pickup_s, options.timezone),
                "duration_s": sound.duration_s,
                "points": sound.routes.sizes,
                "origin_lon": origins[:, 0],
                "origin_lat": origins[:, 1],
                "destination_lon": destinations[:, 0],
                "destination_lat": destinations[:, 1],
                **({"origin_zone": sound.zones[:, 0], "destination_zone": sound.zones[:, 1]} if by_zone else {}),
            }
        ),
        dropped=dropped.drop(columns=["pickup_s", "length_m"]).sort_values("line", ignore_index=True),
        notes=list(
            dict.fromkeys([*findings.all_notes(), *in_words(findings.doubts), *findings.all_questions(), *lacks])
        ),
        roads=roads,
    )


def _roads_of(prepared: Prepared) -> RoadsInspection | None:
    if prepared.roads is None or prepared.off_roads is None:
        return None
    network, verdicts = prepared.roads.joined.network, column_of(prepared.raw.parts, "verdicts")
    places, length_m = points_to_degrees(network.nodes, prepared.epsg), network.lengths.data
    # A ride that lacks only a duration has its path all the same.
    routed = int(((verdicts == KEPT) | (column_of(prepared.raw.parts, "details") == UNTIMED)).sum())
    return RoadsInspection(
        format=prepared.roads.format,
        extent=tuple(np.append(places.min(axis=0), places.max(axis=0)).round(4).tolist()),
        nodes=len(places),
        edges=len(length_m),
        length_km=round(float(length_m.sum()) / 1000, 1),
        kept_pct=round(100 * prepared.roads.joined.share_kept, 1),
        timed_pct=round(100 * float(np.average(~np.isnan(network.travel_s).any(axis=1), weights=length_m)), 1),
        rides=routed + int(np.isin(verdicts, _FOR_WANT_OF_ROADS).sum()),
        served=routed - len(prepared.off_roads),
        credit=prepared.roads.streets.credit,
    )
