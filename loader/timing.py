"""Noticing that most of a table's rides are impossibly fast or slow, which is a fault of its units and not of them."""

import numpy as np
import pandas as pd

from taxishare.loader.columns.durations import UNIT_WORDS, UNITS_S
from taxishare.loader.findings import Findings
from taxishare.loader.options import Cleaning, ReadOptions
from taxishare.loader.raw_rides import RawRides
from taxishare.loader.rides import KEPT, VERDICTS, Remark, Timing
from taxishare.model.caveats import Code

#: From end to end, a city's median ride is surely between these speeds.
_SLOWEST_MPS, _FASTEST_MPS = 0.2, Cleaning.max_speed_mps
#: Another unit is advised if it puts that ride between these. They are less far apart than any two units.
_USUAL_MPS = (0.8, 35)
#: One or two such rides may be stray records.
_FEWEST_RIDES = 3
_MOST_OF_A_PART = 2000
_JUDGED = [KEPT, *(VERDICTS[reason] for reason in ("gap", "speed", "too_long"))]
_BY_ROADS = Timing("roads")


def judge_timing(raw: RawRides, options: ReadOptions) -> Findings:
    """For rides in metres, with whatever durations they will have."""
    speeds_mps: dict[Timing, list[float]] = {}
    for part in raw.parts:
        rows = np.flatnonzero(np.isin(part.verdicts, _JUDGED) & (part.duration_s >= 0))
        rows = rows[:: len(rows) // _MOST_OF_A_PART + 1]
        with np.errstate(divide="ignore", invalid="ignore"):
            straight_m = part.routes.straight_m[rows]
            speed_mps = np.where(straight_m >= Cleaning.min_distance_m, straight_m / part.duration_s[rows], np.nan)
        rides = pd.DataFrame({"source": part.sources[rows], "speed_mps": speed_mps})
        rides.loc[part.has(Remark.TIMED_BY_ROADS)[rows], "source"] = _BY_ROADS.role
        for source, own in rides[~part.has(Remark.ASSUMED_SPEED)[rows]].dropna().groupby("source")["speed_mps"]:
            timing = raw.timings.get(str(source), _BY_ROADS if source == _BY_ROADS.role else Timing())
            speeds_mps.setdefault(timing, []).extend(own)

    findings = Findings()
    # No limit on speed would keep a ride that takes no time.
    too_fast_s = np.concatenate([part.duration_s[part.verdicts == VERDICTS["speed"]] for part in raw.parts])
    if 2 * (too_fast_s == 0).sum() > len(too_fast_s):
        findings.remedies["speed"] = "mend their times, by which they take no time at all"
    for timing, speeds in speeds_mps.items():
        median_mps = float(np.median(speeds))
        if len(speeds) >= _FEWEST_RIDES and not _SLOWEST_MPS <= median_mps <= _FASTEST_MPS:
            cause, remedy = _cause_and_remedy(timing, median_mps)
            speed_kmh = 3.6 * median_mps if median_mps < np.inf else None
            doubt = Code.UNLIKELY_SPEED(cause=cause, speed_kmh=speed_kmh, remedy=remedy)
            # The user has vouched for such speeds if she raised the limit on them, or gave the unit of slow rides.
            is_fast = median_mps > _FASTEST_MPS
            is_meant = median_mps <= options.cleaning.max_speed_mps if is_fast else options.duration_unit is not None
            if is_meant:
                findings.doubts.append(doubt)
            else:
                findings.questions.append(str(doubt))
            findings.remedies |= dict.fromkeys(["speed"] if is_fast else ["too_long", "gap"], remedy)
    return findings


def _cause_and_remedy(timing: Timing, median_mps: float) -> tuple[str, str]:
    for unit, seconds in UNITS_S.items():
        if timing.unit and _USUAL_MPS[0] < (in_unit_mps := median_mps * UNITS_S[timing.unit] / seconds) < _USUAL_MPS[1]:
            return (
                f"{timing.column}, read as {UNIT_WORDS[timing.unit]}",
                f'give `duration_unit="{unit}"` if {timing.column} is in {UNIT_WORDS[unit]}, which makes '
                f"{3.6 * in_unit_mps:,.0f} km/h usual",
            )
    if timing.column:
        return (
            timing.column,
            f'name another column with `columns={{"duration": NAME}}`, or give '
            f'`columns={{"{timing.role}": None}}` and `assume_speed_kmh`',
        )
    if timing == _BY_ROADS:
        return "the time on `roads`", "check the unit of the roads' times or speeds, or give `assume_speed_kmh`"
    return "the time between its points", "check the unit of the times, and any `interval_s` and `crs`"
