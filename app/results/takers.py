"""What an offer to share adds to a result: its summary's fields, its measures, its tables' columns and its caveats."""

from typing import Any

import numpy as np
import pandas as pd

from taxishare.model import hints
from taxishare.model.instance import Instance
from taxishare.model.passengers import NO_LIMIT, Passengers
from taxishare.model.schedule import Schedule
from taxishare.model.support.compute import Array

#: What tables of rides may gain. They describe the question, and so are no claims for `verify` to check.
TAKER_COLUMNS = ("taker", "accepted_delay_s")


def offer_summary(rides: Passengers) -> dict[str, Any]:
    return {"uptake_pct": rides.offer.uptake, "takers": int(rides.is_taker.sum()), "offer": rides.offer.to_saved()}


def offer_measures(schedule: Schedule, *, is_shared: bool) -> dict[str, float | None]:
    """There are none where everyone agrees for nothing. Without sharing, nobody is given a discount."""
    rides, served, measures = schedule.passengers, schedule.trips.members, dict[str, float | None]()
    is_taker = rides.is_taker[served] & is_shared
    if not rides.offer.is_taken_by_all:
        takers_m = int(schedule.alone.length_m[served][is_taker].sum())
        measures["takers_km_saved_pct"] = round(100 * int(schedule.saved_m.sum()) / max(takers_m, 1), 2)
    if not rides.offer.is_default and (fares := rides.fares(schedule.alone)) is not None:
        discounts = rides.offer.discount / 100 * float(fares[served][is_taker].sum())
        measures |= {"discounts": round(discounts, 2), "revenue": round(float(fares[served].sum()) - discounts, 2)}
    return measures


def taker_columns(schedule: Schedule, who: Array) -> dict[str, Any]:
    """For the rides at the positions `who`."""
    rides = schedule.passengers
    if rides.offer.is_default:
        return {}
    columns: dict[str, Any] = {"taker": rides.is_taker[who]}
    if rides.offer.value_of_time:
        accepted_s = rides.accepted_delay_s(schedule.alone)[who]
        columns["accepted_delay_s"] = pd.arrays.IntegerArray(accepted_s, accepted_s == NO_LIMIT)
    return columns


def offer_caveats(rides: Passengers) -> list[str]:
    offer, caveats = rides.offer, []
    if offer.discount and offer.tariff is None and rides.fare is None:
        caveats.append(f"The rides have no fares, so the discount changes nothing. {hints.FARES}")
    if offer.choice and not offer.discount:
        caveats.append("With no `discount`, nobody chooses to share.")
    elif offer.value_of_time and not offer.discount and offer.uptake:
        caveats.append("With a value of time and no `discount`, those who agree to share accept no delay at all.")
    return caveats + ([] if offer.is_default else fare_caveats(rides))


def fare_caveats(rides: Passengers) -> list[str]:
    if rides.offer.tariff or rides.fare is None or not (unknown := int(np.sum(~(rides.fare >= 0)))):
        return []
    return [
        f"Rides whose fare is missing: {unknown:,}. They are priced at "
        f"{rides.offer.usual_fare_per_km:,.2f} a km, which is the median of the others."
    ]


def on_her_terms(instance: Instance, who: int) -> list[str]:
    """What an explanation says of one ride."""
    rides = instance.passengers
    if rides.offer.is_default:
        return []
    if rides.offer.choice and rides.offer.agrees(rides.chances[who : who + 1])[0]:
        chooses = "chooses" if rides.is_taker[who] else "chooses not"
        return [f"At a discount of {rides.offer.discount:g}%, {rides.ids[who]} {chooses} to share."]
    if not rides.is_taker[who]:
        return [f"At an uptake of {rides.offer.uptake:g}%, {rides.ids[who]} does not agree to share."]
    accepted_s = rides.accepted_delay_s(instance.alone)[who]
    return [f"For her discount, {rides.ids[who]} accepts a delay of at most {accepted_s:,} s."] * bool(
        accepted_s < NO_LIMIT
    )
