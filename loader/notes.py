"""Telling the user what reading noticed, did and could not settle."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from taxishare.loader.columns.coordinates import degrees_from_zone, place_doubt
from taxishare.loader.findings import Findings
from taxishare.loader.options import Cleaning, ReadOptions
from taxishare.loader.raw_rides import RawRides
from taxishare.loader.rides import KEPT, Remark, column_of
from taxishare.loader.tables.inputs import input_names
from taxishare.model.caveats import Caveat, Code, distinct, in_words
from taxishare.model.dropped import REASONS, describe, notes_on_dropped
from taxishare.model.errors import InputError
from taxishare.model.metadata import Metadata

#: Each is followed by how many rides it applies to.
_NOTES = {
    Remark.RENAMED: "Different rides with one id, told apart by adding the pickup time to it",
    Remark.DURATION_USED: "Rides whose drop-off time is absurd, so that their stated duration is used",
    Remark.HOUR_BY_ORDER: "Rides in the hour that the clocks repeat, placed in it by the order of rows",
    Remark.SAME_INSTANT: "Rides with several fixes at one instant, of which the one that fits best is kept",
    Remark.REPAIRED: "Rides that were kept by leaving out their stray fixes",
}
_DOUBTS: dict[Remark, Callable[..., Caveat]] = {
    Remark.LOOKALIKE: Code.LOOKALIKES,
    Remark.HOUR_UNKNOWN: Code.REPEATED_HOUR,
    Remark.LONG_GAP: partial(Code.LONG_GAPS, gap_s=Cleaning.max_gap_s),
    Remark.TOO_FAST: partial(Code.TOO_FAST, speed_mps=Cleaning.max_speed_mps),
    Remark.FEW_ROADS: Code.ZONES_WITH_FEW_ROADS,
}


def with_findings(
    raw: RawRides, rejects: pd.DataFrame, options: ReadOptions, centre: tuple[float, float], metadata: Metadata
) -> Metadata:
    """`metadata`, with all that there is to say of the rides of `raw`, which lie around `centre`."""
    is_kept = column_of(raw.parts, "verdicts") == KEPT
    remarks, step_s = (column_of(raw.parts, name) for name in ("remarks", "time_step_s"))
    counts = {remark: int((is_kept & (remarks & remark != 0)).sum()) for remark in Remark}
    metadata = replace(metadata, unreadable_fixes=raw.unreadable_fixes, remedies=raw.findings.remedies)
    notes = raw.findings.all_notes()
    notes += [f"{text}: {counts[remark]:,}." for remark, text in _NOTES.items() if counts[remark]]
    notes += _on_zone(bool(counts[Remark.MARKED_UTC]), centre, options)
    if unread := raw.findings.unread_columns:
        notes.append(f"Columns that were not read: {', '.join(repr(name[:40]) for name in unread)}.")
    if options.zones is not None and not counts[Remark.DRAWN]:
        notes.append(
            "`zones` was not used to draw ends: these rides have points of their own, and no columns of zones."
        )
    doubts = [doubt(rides=counts[remark]) for remark, doubt in _DOUBTS.items() if counts[remark]]
    doubts += distinct(raw.findings.doubts)
    if raw.alike_vehicles:
        one, other, *_ = raw.alike_vehicles[0]
        doubts.append(Code.ALIKE_VEHICLES(one=one, other=other, vehicles=len(raw.alike_vehicles)))

    is_drawn, time_step_s = bool(counts[Remark.DRAWN]), int(step_s[is_kept].max())
    return replace(
        metadata,
        ends="drawn" if is_drawn else "centroids" if counts[Remark.COARSE_ENDS] else "recorded",
        times="spread" if counts[Remark.SPREAD] else "recorded",
        time_step_s=time_step_s if counts[Remark.SPREAD] else 1,
        draw_seed=options.seed if is_drawn or counts[Remark.SPREAD] else None,
        like=", ".join(input_names(options.like)) if is_drawn and options.like is not None else None,
        assumed_speed_kmh=options.assume_speed_kmh if counts[Remark.ASSUMED_SPEED] else None,
        fallback_speed_kmh=options.assume_speed_kmh,
        straight_legs=bool(options.straight_lines),
        pooled=counts[Remark.POOLED],
        notes=notes,
        dropped_notes=notes_on_dropped(rejects, int(is_kept.sum()), metadata),
        road_notes=raw.findings.road_notes,
        doubts=[*doubts, *filter(None, [place_doubt(*centre, options)])],
    )


def nothing_left(rejects: pd.DataFrame, findings: Findings) -> InputError:
    """With all that was found, since any of it may be the cause."""
    counts = rejects["reason"].value_counts().copy()
    listed = ", ".join(f"{count:,} {reason}" for reason, count in counts.items())
    # However many requests were cancelled, the rides were lost for another reason.
    main = str(next((reason for reason in counts.index if reason not in ("cancelled", "not_kept")), counts.index[0]))
    remedy = findings.remedies.get(main, REASONS[main].remedy)
    found = [*in_words(findings.doubts), *findings.all_notes()]
    is_said = any(doubt.values.get("remedy") == remedy for doubt in findings.doubts)
    first = f"The first is {describe(rejects[rejects['reason'] == main].iloc[0])}."
    advice = [] if is_said else [f"To keep such rides, {remedy}."]
    return InputError(" ".join([f"Every ride was dropped ({listed}).", first, *advice, *found]))


def _on_zone(are_marked_utc: bool, centre: tuple[float, float], options: ReadOptions) -> list[str]:
    if options.is_zone_found:
        return [f"Times are in {options.timezone}, the zone of the rides' coordinates. `timezone` gives another."]
    notes = []
    if options.timezone == "UTC" and degrees_from_zone(centre[0], "UTC") > 30:
        notes.append(
            "Dates and hours are in UTC, far from this city's local time. Give `timezone` to change that."
            + ' If the times are local already, and only marked as UTC, add `clock="local"`.' * are_marked_utc
        )
    if options.timezone in ("EST", "MST"):
        notes.append(
            f"{options.timezone} has no summer time. If the city has, give its zone, such as America/New_York."
        )
    return notes
