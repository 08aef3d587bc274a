"""Who shares a taxi in a result, beside who really did, where the input says so."""

from typing import TypedDict

import numpy as np

from taxishare.results.outcomes import Outcome

#: The straight lengths at which the bands begin.
BANDS_KM = (0, 3, 6, 10, 15)


class Band(TypedDict):
    from_km: int
    to_km: int | None
    rides: int
    #: The shares of those rides that were pooled by the input, and that are in the result.
    recorded_pct: float
    simulated_pct: float


class Pooling(Band):
    """Of all lengths, and of each band that has rides."""

    bands: list[Band]


def pooling_of(outcome: Outcome) -> Pooling | None:
    """Of the rides that are carried and, at the recorded uptake, asked to share."""
    rides, carried = outcome.schedule.passengers, outcome.schedule.trips.members
    counts = rides.is_within_uptake[carried] if rides.offer.is_recorded else np.ones(len(carried), bool)
    if rides.was_pooled is None or not counts.any():
        return None
    was_pooled, km = rides.was_pooled[carried], rides.routes.straight_m[carried] / 1000

    def band(from_km: int, to_km: int | None) -> Band:
        is_in = counts & (km >= from_km) & (km < (to_km or np.inf))
        count = int(is_in.sum())
        recorded, simulated = (
            round(100 * int(so[is_in].sum()) / max(count, 1), 1) for so in (was_pooled, outcome.is_sharing)
        )
        return Band(from_km=from_km, to_km=to_km, rides=count, recorded_pct=recorded, simulated_pct=simulated)

    bands = [band(low, high) for low, high in zip(BANDS_KM, [*BANDS_KM[1:], None], strict=True)]
    return {**band(0, None), "bands": [one for one in bands if one["rides"]]}
