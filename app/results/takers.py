"""What an offer to share adds to a result: its tables' columns, its caveats and its explanations."""

from typing import Any

import numpy as np
import pandas as pd

from taxishare.model.caveats import Caveat, Code
from taxishare.model.instance import Instance
from taxishare.model.passengers import NO_LIMIT, Passengers
from taxishare.model.schedule import Schedule
from taxishare.model.support.compute import Array

#: What tables of rides may gain. They describe the question, and so are no claims for `verify` to check.
TAKER_COLUMNS = ("taker", "accepted_delay_s")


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


def offer_caveats(rides: Passengers) -> list[Caveat]:
    offer, caveats = rides.offer, []
    if offer.discount and offer.tariff is None and rides.fare is None:
        caveats.append(Code.NO_FARES())
    if offer.choice and not offer.discount:
        caveats.append(Code.NOBODY_CHOOSES())
    elif offer.value_of_time and not offer.discount and offer.uptake:
        caveats.append(Code.NO_DELAY_ACCEPTED())
    return caveats + ([] if offer.is_default else fare_caveats(rides))


def fare_caveats(rides: Passengers) -> list[Caveat]:
    if rides.offer.tariff or rides.fare is None or not (unknown := np.sum(~(rides.fare >= 0))):
        return []
    return [Code.MISSING_FARES(rides=unknown, per_km=rides.offer.usual_fare_per_km)]


def on_her_terms(instance: Instance, who: int) -> list[str]:
    """What an explanation says of one ride."""
    rides = instance.passengers
    if rides.offer.is_default:
        return []
    if rides.offer.service and rides.in_service is not None and not rides.in_service[who]:
        return [f"{rides.ids[who]} is outside the area or the hours of the shared service."]
    if rides.offer.choice and rides.is_within_uptake[who]:
        chooses = "chooses" if rides.is_taker[who] else "chooses not"
        return [f"At a discount of {rides.offer.discount:g}%, {rides.ids[who]} {chooses} to share."]
    if rides.offer.is_recorded and not rides.is_within_uptake[who]:
        return [f"By the input, {rides.ids[who]} did not ask to share."]
    if not rides.is_taker[who]:
        return [f"At an uptake of {rides.offer.uptake:g}%, {rides.ids[who]} does not agree to share."]
    accepted_s = rides.accepted_delay_s(instance.alone)[who]
    if accepted_s == NO_LIMIT:
        return []
    return [f"For her discount, {rides.ids[who]} accepts a delay of at most {accepted_s:,} s."]
