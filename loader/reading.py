"""From a user's input to `Passengers`, with an account of every ride."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from taxishare.loader.appending.stitching import Joints
from taxishare.loader.assembly import assemble
from taxishare.loader.cleaning import credible_length_m
from taxishare.loader.notes import nothing_left, with_findings
from taxishare.loader.options import ReadOptions
from taxishare.loader.preparing import prepare
from taxishare.loader.rides import KEPT, Remark
from taxishare.loader.scanning import Scanner
from taxishare.loader.tables.inputs import Input
from taxishare.loader.zones.areas import chosen_areas, in_areas
from taxishare.model.caveats import in_words
from taxishare.model.metadata import Metadata
from taxishare.model.options.common import Source, with_absolute_paths
from taxishare.model.passengers import Passengers
from taxishare.model.support import spill
from taxishare.model.support.projection import points_to_metres
from taxishare.model.support.stages import Reporter, Stages, no_report

log = logging.getLogger("taxishare")


def read_passengers(given: Input, options: ReadOptions, stages: Stages) -> Passengers:
    with stages.stage("read") as report:
        passengers = _read(given, options, report)
    metadata = passengers.metadata
    # Results repeat the caveats, but those that nobody asked for must not wait for a run that may be refused.
    is_doubtful = metadata.doubts or metadata.ends == "centroids"
    for note in metadata.dropped_notes:
        log.warning(note, extra={"is_on_dropped": True})
    for note in [*metadata.notes, *in_words(metadata.caveats if is_doubtful else [])]:
        log.warning(note)
    redraw = None if metadata.draw_seed is None else partial(_redraw, given, options)
    return replace(passengers, redraw=redraw, read_s=stages.seconds["read"])


def _redraw(given: Input, options: ReadOptions, seed: int) -> Passengers:
    return _read(given, replace(options, seed=seed), no_report)


def _read(given: Input, options: ReadOptions, report: Reporter) -> Passengers:
    areas, scanner = chosen_areas(options), Scanner(given, options)
    asked = Source(input=given).changed() | options.changed() | options.cleaning.changed()
    options = scanner.options
    raw, centre, epsg, recorded_ends, roads, off_roads = prepare(scanner, report)
    has_ends = recorded_ends is not None
    (centre_m,) = points_to_metres(np.array([centre]), epsg)
    rejects = raw.rejects(partial(credible_length_m, cleaning=options.cleaning, centre_m=centre_m, straight=has_ends))
    if not any((part.verdicts == KEPT).any() for part in raw.parts):
        raise nothing_left(rejects, raw.findings)
    metadata = Metadata(
        timezone=options.timezone,
        epsg=epsg,
        routes="recorded" if not has_ends else "straight_lines" if options.straight_lines else "roads",
        dropped_km_basis="straight_lines" if has_ends else "recorded",
        sources=scanner.inputs.names,
        hours=options.period.hours,
        outside_dates=raw.outside,
        roads_credit=roads.streets.credit if roads else None,
        booked_after_s=0 if any(part.has(Remark.WISHED_TIME).any() for part in raw.parts) else Metadata.booked_after_s,
        date_order=options.date_order,
        clock=options.clock,
        encoding=options.encoding,
        read_with=with_absolute_paths(asked, Source.options | options.options | options.cleaning.options),
    )
    passengers = assemble(raw.parts, with_findings(raw, rejects, options, centre, metadata), rejects, raw.attributes)
    if off_roads is not None and len(off_roads):
        rows = passengers.index.get_indexer(pd.Index(off_roads["passenger"], dtype=object))
        off_roads["length_m"] = passengers.length_as_read_m[rows].astype(np.float64).round()
    network = roads.joined.network if roads else None
    passengers = replace(spill.stowed(passengers), network=network, off_roads=off_roads, joints=Joints.of(raw, options))
    passengers = in_areas(passengers, areas, recorded_ends, options)
    return passengers.select(overlay=True) if options.overlay else passengers
