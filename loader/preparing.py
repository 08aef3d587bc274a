"""The steps of reading that settle each ride's fate: gather, draw, clean and route."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare.loader.cleaning import drop_implausible, project_and_clean
from taxishare.loader.columns.coordinates import median_point
from taxishare.loader.fares import without_false_fares
from taxishare.loader.findings import Findings
from taxishare.loader.identity import in_parties, settle_identities
from taxishare.loader.midnight import settle_rides_past_midnight
from taxishare.loader.notes import nothing_left
from taxishare.loader.options import ReadOptions
from taxishare.loader.precision import mark_coarseness, questions_on_centroids, spread_pickups, spreads_s
from taxishare.loader.raw_rides import RawRides, gather
from taxishare.loader.repeated_hour import settle_repeated_hour
from taxishare.loader.rhythm import questions_on_hours
from taxishare.loader.rides import KEPT, VERDICTS, Remark, Rides
from taxishare.loader.roads.fit import judge_roads
from taxishare.loader.roads.network import Roads
from taxishare.loader.roads.routing import off_the_roads, route_rides
from taxishare.loader.scanning import Scanner
from taxishare.loader.timing import judge_timing
from taxishare.loader.zones.areas import RecordedEnds
from taxishare.loader.zones.drawing import ZoneDraw
from taxishare.loader.zones.like import read_like
from taxishare.loader.zones.polygons import read_zones
from taxishare.model import hints
from taxishare.model.dropped import REPAIRABLE
from taxishare.model.errors import InputError
from taxishare.model.network import Network
from taxishare.model.support import spill
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import apart_m, points_to_metres, utm_epsg
from taxishare.model.support.stages import Reporter, report_between
from taxishare.model.support.workers import parallel_map

#: The `detail` of a ride whose duration cannot be known.
UNTIMED = f"no drop-off time or duration, and no roads with speeds ({hints.ROADS_IN_SHORT}) to work one out from"
#: The roads are judged by about so many of the rides.
_MOST_RIDES_JUDGED = 50_000


class Prepared(NamedTuple):
    #: Its rides are in metres, and have their verdicts and routes.
    raw: RawRides
    #: The median origin in degrees, and the UTM zone of the metres.
    centre: tuple[float, float]
    epsg: int
    #: None unless some rides are known only by their ends.
    recorded_ends: RecordedEnds | None
    roads: Roads | None
    #: As in `Passengers`.
    off_roads: pd.DataFrame | None


def prepare(scanner: Scanner, report: Reporter) -> Prepared:
    # 1. The rides as they stand. Those that are only ends go on as one part, to be drawn and routed together.
    options, raw = scanner.options, gather(scanner, report)
    settle_repeated_hour(raw.parts, options.timezone)
    settle_rides_past_midnight(raw.parts, options, raw.findings)
    is_rounded = any(sample.is_declared for sample in raw.samples)
    raw.findings.questions += questions_on_hours(raw.parts, options, is_rounded=is_rounded)
    raw.findings.stop_if_unsettled()
    mark_coarseness(raw.parts, raw.samples, options)
    ends = _join_ends(raw)
    spreads = [spreads_s(part, options) for part in raw.parts]

    # 2. Where the city is. Ends in zones stand in their middles until there are roads to draw them on.
    draw = None
    if ends and options.zones is not None:
        zones = read_zones(options.zones, options.zone_key, ends.zones[ends.zones != ""])
        draw = ZoneDraw(ends, zones, options)
    centre = _centre(raw, scanner.inputs.names, options)
    epsg, roads = utm_epsg(*centre), None
    if scanner.roads:
        report(0.8, "roads")
        try:
            roads = scanner.roads.around(centre, partial(_extents, raw, draw, centre, options))
        except InputError as error:
            # Recorded routes need no roads, unless the detour model is run. That then repeats this note.
            if ends:
                raise
            unused = [f"`roads` is not used. {error}"]
            raw.findings.add(Findings(notes=unused, road_notes=unused))
    network = roads.joined.network if roads else None
    if draw:
        draw.ends(network, read_like(options), epsg)
    points = np.stack([ends.routes.origins, ends.routes.destinations], axis=1) if ends else np.zeros(0)

    # 3. Which rides can be trusted, and their routes.
    (centre_m,) = points_to_metres(np.array([centre]), epsg)
    list(parallel_map(lambda part: project_and_clean(part, options, centre_m, epsg), raw.parts))
    spill.return_freed_memory()
    settle_identities(raw.parts, keep_duplicates=options.keep_duplicates)
    for part in raw.parts:
        part.details[part.has(Remark.REPAIRABLE) & ~part.has(Remark.DUPLICATE)] = REPAIRABLE
    if roads:
        judged = judge_roads(roads, _some_kept_ends(raw.parts), options, epsg)
        raw.findings.add(replace(judged, road_notes=judged.notes))
    if ends and not draw:
        raw.findings.questions += questions_on_centroids(ends, network)
    raw.findings.stop_if_unsettled()
    if ends:
        _give_routes(ends, network, options, report, raw.findings)
    for part, later_s in zip(raw.parts, spreads, strict=True):
        if later_s is not None:
            spread_pickups(part, later_s)
    raw.findings.add(judge_timing(raw, options))
    raw.findings.stop_if_unsettled()
    raw.findings.add(without_false_fares(raw.parts))
    off_roads = None if network is None else off_the_roads(raw.parts, network, options.cleaning.max_snap_m)
    recorded_ends = None
    if ends is not None:
        kept = np.flatnonzero(ends.verdicts == KEPT)
        located = (draw.located[0], draw.located[1][kept]) if draw else None
        recorded_ends = RecordedEnds(ends.ids[kept], points[kept], located)
    return Prepared(raw, centre, epsg, recorded_ends, roads, off_roads)


def _join_ends(raw: RawRides) -> Rides | None:
    parts = [part for part in raw.parts if part.ends_only]
    if not parts:
        return None
    raw.parts = [*(part for part in raw.parts if not part.ends_only), in_parties(Rides.concat(parts))]
    return raw.parts[-1]


def _centre(raw: RawRides, names: Sequence[str], options: ReadOptions) -> tuple[float, float]:
    """The median of the rides' origins."""
    origins = np.concatenate([np.empty((0, 2)), *(part.routes.origins for part in raw.parts)])
    centre = median_point(origins[:, 0], origins[:, 1])
    # Where every ride begins at 0,0, `repair` may yet find sound points after that.
    for part in raw.parts:
        if not centre and part.timed_points:
            centre = median_point(part.routes.x, part.routes.y)
    if centre and abs(centre[0]) <= 180 and abs(centre[1]) <= 90:
        return centre
    rejects = raw.rejects()
    if raw.outside and rejects["pickup_s"].isna().all():
        raise options.period.nobody(int(min(raw.outside_span_s)), int(max(raw.outside_span_s)), options.timezone)
    if centre:
        raise InputError(f"{', '.join(names)}: most points are not longitudes and latitudes. Check `crs` and `axes`.")
    if len(rejects):
        raise nothing_left(rejects, raw.findings)
    nothing = f"{', '.join(names)} holds no rides: there are no rows, or no fix is occupied."
    raise InputError(" ".join([nothing, *raw.findings.all_notes()]))


def _give_routes(
    rides: Rides, network: Network | None, options: ReadOptions, report: Reporter, findings: Findings
) -> None:
    if network is not None:
        route_rides(rides, network, options, report_between(report, 0.8, 1))
        drop_implausible(rides, options.cleaning)
    untimed = np.isnan(rides.duration_s) & (rides.verdicts == KEPT)
    if untimed.sum() > (rides.verdicts == VERDICTS["missing_data"]).sum():
        findings.remedies["missing_data"] = "give roads that have speeds, or one speed for all with `assume_speed_kmh`"
    rides.drop("missing_data", untimed)
    rides.details[untimed] = UNTIMED


def _extents(raw: RawRides, draw: ZoneDraw | None, centre: tuple[float, float], options: ReadOptions) -> Array:
    """(rides, 4) the west, south, east and north of the ends, or of the zones, of each ride that may be kept."""
    boxes = [np.empty((0, 4))]
    for part in raw.parts:
        ends = np.stack([part.routes.origins, part.routes.destinations])
        own = np.hstack([ends.min(axis=0), ends.max(axis=0)])
        own = (draw.widened_to_zones(own) if draw and part.ends_only else own)[part.verdicts == KEPT]
        farthest_m = np.maximum(apart_m(*centre, *own[:, :2].T), apart_m(*centre, *own[:, 2:].T))
        boxes.append(own[farthest_m <= (np.inf if options.cleaning.area else options.cleaning.max_range_m)])
    return np.concatenate(boxes)


def _some_kept_ends(parts: list[Rides]) -> Array:
    """Rows of (x, y)."""
    step = sum(map(len, parts)) // _MOST_RIDES_JUDGED + 1
    ends = [
        end[part.verdicts == KEPT][::step] for part in parts for end in (part.routes.origins, part.routes.destinations)
    ]
    return np.concatenate(ends)
