"""All the rides of an input in the selected period, as they stand in it: not yet cleaned, drawn or routed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from taxishare.loader.columns.layout import ENDS
from taxishare.loader.findings import Findings
from taxishare.loader.midnight import fixes_past_midnight
from taxishare.loader.precision import SAMPLE_RIDES, Sample
from taxishare.loader.rides import BAD_ROW_REASONS, KEPT, Rides, Timing, unreadable_rows
from taxishare.loader.scanning import Scanner
from taxishare.loader.shapes.ends import lacking
from taxishare.loader.shapes.fix_groups import alike_vehicles, independent_groups
from taxishare.loader.shapes.fixes import Borders, Fixes, cut_rides, name_by_ride_ids
from taxishare.model.dropped import describe
from taxishare.model.errors import InputError
from taxishare.model.support import spill
from taxishare.model.support.compute import Array, in_larger_parts
from taxishare.model.support.stages import Reporter
from taxishare.model.support.workers import parallel_map

_PART_RIDES = 40_000


@dataclass
class RawRides:
    parts: list[Rides] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    #: The rejects of rows that gave no ride, and how many of those rows are mere fixes.
    unreadable: list[pd.DataFrame] = field(default_factory=list)
    unreadable_fixes: int = 0
    findings: Findings = field(default_factory=Findings)
    #: By the name of each table.
    timings: dict[str, Timing] = field(default_factory=dict)
    #: Among fixes, the names that may be several spellings of one vehicle.
    alike_vehicles: list[list[str]] = field(default_factory=list)
    borders: list[Borders] = field(default_factory=list)
    #: The names of the attributes.
    attributes: list[str] = field(default_factory=list)
    outside: int = 0
    #: Enough of the pickup times outside the period to say where they lie.
    outside_span_s: list[float] = field(default_factory=list)

    def count_outside(self, pickup_s: Array) -> None:
        if len(pickup_s):
            self.outside += len(pickup_s)
            self.outside_span_s += [pickup_s.min(), pickup_s.max()]

    def rejects(self, measure: Callable[[Rides], Array] | None = None) -> pd.DataFrame:
        """Every ride and row that has been dropped so far, by source and line. `measure` gives rides their lengths."""
        dropped = [part.take(np.flatnonzero(part.verdicts != KEPT)) for part in self.parts]
        rides = [part.rejects(measure(part) if measure else None) for part in dropped if len(part)]
        rejects = pd.concat([unreadable_rows("", []), *rides, *self.unreadable])
        return rejects.sort_values(["source", "line"], kind="stable", ignore_index=True)


def gather(scanner: Scanner, report: Reporter, *, asks: bool = True) -> RawRides:
    """If it `asks`, it stops as soon as a table raises a question."""
    options, raw = scanner.options, RawRides()
    fixes: list[Fixes] = []
    for piece in scanner.pieces():
        if piece.layout.shape == ENDS and (lacks := lacking(piece.layout, options)):
            raise InputError(" ".join(lacks))
        raw.findings.add(piece.findings)
        if asks and piece.findings.questions:
            raw.findings.stop_if_unsettled()
        raw.attributes = list(piece.layout.attributes)
        raw.samples += [piece.sample] if piece.sample else []
        raw.count_outside(piece.outside_s)
        faults = [unreadable_rows(piece.source, piece.unreadable)] if piece.unreadable else []
        raw.unreadable += faults
        if isinstance(piece.content, Fixes):
            fixes.append(spill.stowed(piece.content))
            raw.unreadable_fixes += len(piece.unreadable)
        elif len(piece.content):
            raw.parts.append(spill.stowed(piece.content))
            raw.timings.setdefault(piece.source, piece.timing)
            faults += [piece.content.rejects()] if options.strict else []
        if options.strict and faults:
            _stop_at_bad_row(pd.concat(faults))
        report(0.7 * scanner.inputs.fraction_read)

    raw.alike_vehicles = alike_vehicles(name for part in fixes for name in part.vehicles.names)
    fixes = fixes_past_midnight(fixes, options.timezone, raw.findings)
    _stow_again(fixes)
    # With `keep`, the fixes of other rides pass for vacant ones.
    cleaning = None if options.keep else options.cleaning
    cut_group = partial(cut_rides, timezone=options.timezone, cleaning=cleaning, borders=raw.borders)
    cut = list(parallel_map(lambda group: spill.stowed(cut_group(group)), independent_groups(fixes)))
    name_by_ride_ids(cut)
    sampled = 0
    # With a file for each cab, later steps would spend more on starting than on rides.
    for parts in in_larger_parts(cut, len, _PART_RIDES):
        rides = Rides.concat(parts) if len(parts) > 1 else parts[0]
        if sampled < SAMPLE_RIDES:
            raw.samples.append(Sample.of(rides))
            sampled += len(rides)
        selected = options.period.holds(rides.pickup_s, options.timezone)
        raw.count_outside(rides.pickup_s[~selected])
        if selected.any():
            raw.parts.append(spill.stowed(rides if selected.all() else rides.take(np.flatnonzero(selected))))
            if options.strict:
                _stop_at_bad_row(raw.parts[-1].rejects())
    _stow_again(raw.parts)
    report(0.8)
    return raw


def _stow_again(parts: list[Any]) -> None:
    """If the allowance has been passed, those that came before go on file too."""
    if spill.is_spilling():
        parts[:] = map(spill.stowed, parts)
        spill.return_freed_memory()


def _stop_at_bad_row(rejects: pd.DataFrame) -> None:
    bad = rejects[rejects["reason"].isin(BAD_ROW_REASONS)]
    if len(bad):
        raise InputError(
            f"{describe(bad.sort_values(['source', 'line']).iloc[0])}. Without `strict` such rows are dropped."
        )
