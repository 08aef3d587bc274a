"""One pass over the input: every batch of every table is read as rides or as fixes, on all cores."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice

import numpy as np

from taxishare.loader.columns.coordinates import zone_at
from taxishare.loader.columns.detection import find_layout, name_test
from taxishare.loader.columns.layout import FIXES, Layout
from taxishare.loader.columns.rows import Rows
from taxishare.loader.columns.suspects import questions_on, questions_on_days
from taxishare.loader.columns.times import date_order_shown
from taxishare.loader.findings import Findings
from taxishare.loader.locating import middle_of
from taxishare.loader.options import ReadOptions
from taxishare.loader.precision import SAMPLE_RIDES, Sample
from taxishare.loader.rides import Remark, Rides, Timing
from taxishare.loader.roads.network import RoadSource
from taxishare.loader.shapes.fixes import Fixes, read_fixes
from taxishare.loader.shapes.row_per_ride import read_ride_rows
from taxishare.loader.tables.inputs import Input, Inputs
from taxishare.loader.tables.table import Batch
from taxishare.model.errors import InputError
from taxishare.model.support.compute import Array
from taxishare.model.support.workers import parallel_map

Job = tuple[Layout, Callable[[], Batch], bool]
_TIME_ROLES = ("date", "time", "pickup_time", "dropoff_time", "request_time")
_ORIGIN_ROLES = {"origin", "origin_lon"}
#: The city is looked for in so many rows of each batch, and in so many batches, which are held until it is found.
_ROWS_TO_LOCATE, _BATCHES_TO_LOCATE = 500, 50


@dataclass(frozen=True, eq=False)
class Piece:
    """What one batch held."""

    layout: Layout
    content: Rides | Fixes
    #: Line and cause of each row that gave neither a ride nor a fix.
    unreadable: list[tuple[int, str]]
    findings: Findings
    #: Pickup times of the rides outside the selected period.
    outside_s: Array = field(default_factory=lambda: np.empty(0))
    #: The first rides of a table with one on each row, selected or not.
    sample: Sample | None = None
    timing: Timing = field(default_factory=Timing)

    @property
    def source(self) -> str:
        return self.layout.table.name


class Scanner:
    def __init__(self, given: Input, options: ReadOptions, most_batches: int | None = None) -> None:
        self.options = options
        self._given, self._most_batches = given, most_batches
        is_name, is_time = name_test(options.columns), name_test(options.columns, _TIME_ROLES)
        self.inputs = Inputs(given, is_name, options.encoding, is_time)
        self.roads = None if options.roads is None else RoadSource(options)
        self._node_places = self.roads.node_places if self.roads else None
        self._date_order = options.date_order
        self._lock = threading.Lock()
        #: The jobs that finding the time zone has begun, and the rest of that pass.
        self._begun: Iterator[Job] | None = None
        if not options.timezone:
            self._find_timezone()

    def _find_timezone(self) -> None:
        """From the first rows that have a place. They are kept for the pass that follows, so nothing is read twice."""
        jobs, held, middle = self.jobs(), list[Job](), None
        for layout, load, is_first in islice(jobs, _BATCHES_TO_LOCATE):
            batch = load()
            held.append((layout, partial(replace, batch), is_first))
            some = batch.take(np.arange(0, len(batch.lines), len(batch.lines) // _ROWS_TO_LOCATE + 1))
            middle = middle_of(Rows(layout, some, self.options, self._find_date_order, True, self._node_places))
            if middle or not layout.has_coordinates or layout.has_node_ids:
                break
        timezone = zone_at(*middle) if middle and abs(middle[0]) <= 180 and abs(middle[1]) <= 90 else "UTC"
        self.options, self._begun = (
            replace(self.options, timezone=timezone, is_zone_found=True),
            chain(iter(held), jobs),
        )

    def jobs(self) -> Iterator[Job]:
        jobs, self._begun = self._begun, None
        return jobs or self._jobs()

    def _jobs(self) -> Iterator[Job]:
        for table in self.inputs:
            layout = find_layout(table, self.options)
            for number, job in enumerate(table.batches(layout.wanted)):
                yield layout, job, number == 0

    def pieces(self) -> Iterator[Piece]:
        return parallel_map(self.read, islice(self.jobs(), self._most_batches))

    def read(self, job: Job) -> Piece:
        layout, load, is_first = job
        batch = load()
        rows = Rows(layout, batch, self.options, self._find_date_order, is_first, self._node_places)
        if is_first:
            rows.findings.questions += questions_on(layout, self.options.columns)
            rows.findings.unread_columns += layout.unread.values()
        if layout.shape != FIXES:
            rides, outside_s, timing = read_ride_rows(rows)
            if is_first and rides.has(Remark.DATELESS).any() and not (self.options.one_day or self.options.overlay):
                rows.findings.questions += questions_on_days(layout)
            sample = self._sample(layout, batch, rides if not len(outside_s) else None) if is_first else None
            return Piece(layout, rides, batch.broken, rows.findings, outside_s, sample, timing)
        fixes = read_fixes(rows)
        faults = zip(rows.batch.lines[rows.unreadable].tolist(), rows.faults[rows.unreadable], strict=True)
        return Piece(layout, fixes, sorted([*batch.broken, *faults]), rows.findings)

    def _sample(self, layout: Layout, batch: Batch, all_rides: Rides | None) -> Sample:
        """Of a table's first `batch`, which is read again unless `all_rides` of it are at hand."""
        first = batch.take(np.arange(min(len(batch.lines), SAMPLE_RIDES)))
        if all_rides is None or len(batch.lines) > SAMPLE_RIDES:
            options = self.options.for_all_dates
            all_rides = read_ride_rows(Rows(layout, first, options, self._find_date_order, True, self._node_places))[0]
        is_centroids = any("centroid" in layout.label(role).lower() for role in layout.positions.keys() & _ORIGIN_ROLES)
        return Sample.of(all_rides, is_declared=layout.format.is_coarse or is_centroids)

    def _find_date_order(self, source: str, example: str) -> str:
        """Read ahead, in a pass of its own, to the first day above 12 in any of the files."""
        with self._lock:
            if self._date_order is None:
                shown = (
                    date_order_shown(batch.columns[layout.positions[role]])
                    for layout, load, _ in Scanner(self._given, self.options).jobs()
                    for batch in [load()]
                    for role in _TIME_ROLES
                    if role in layout.positions
                )
                self._date_order = next(filter(None, shown), "")
        if not self._date_order:
            raise InputError(
                f"{source}: the date {example!r} may be day first or month first, and no other date tells "
                'which. Give `date_order="dmy"` or `date_order="mdy"`.'
            )
        return self._date_order
