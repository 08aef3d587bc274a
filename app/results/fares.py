"""Who pays for what. Every stretch is split evenly among the rides aboard, but nobody pays more than alone."""

import numpy as np

from taxishare.model.schedule import Schedule
from taxishare.model.stops import ALIGHT, BOARD
from taxishare.model.support.compute import Array, kernel


def fare_shares(schedule: Schedule) -> Array:
    """For each member of the trips, the metres that she pays for over her `Schedule.own_m`.

    An even split can charge a rider more than her own ride, if she is taken far out of her way. She then pays just her
    own fare, and the others give up the difference in proportion to what they save. So a trip's fares add up to its
    distance, unless it drives more than its rides would alone.
    """
    own_m, trip = schedule.own_m, schedule.trips.trip_of_member
    saved_m = own_m - _paid_m(schedule.trips.offsets, schedule.odometer_m)
    net_m, gross_m = np.bincount(trip, saved_m).clip(0), np.bincount(trip, saved_m.clip(0))
    kept = np.divide(net_m, gross_m, out=np.zeros(len(net_m)), where=gross_m > 0)
    return np.asarray((1 - saved_m.clip(0) * kept[trip] / own_m.clip(1)).round(4))


def saved_parts_m(schedule: Schedule) -> Array:
    """For each member of the trips, her part of what her trip saves. The parts of a trip add up to its saving.

    They are in proportion to what each is spared of her fare. Where nobody is spared anything, as in a trip that drives
    more than its rides would alone, they go by the rides' lengths. `queries/library/saving_by_area.cypher` agrees.
    """
    own_m, trip = schedule.own_m, schedule.trips.trip_of_member
    spared_m = own_m * (1 - fare_shares(schedule))
    weight = np.where(np.bincount(trip, spared_m)[trip] > 0, spared_m, own_m.clip(1))
    return np.asarray(schedule.saved_m[trip] * weight / np.bincount(trip, weight)[trip])


@kernel
def _paid_m(offsets: Array, odometer_m: Array) -> Array:
    """The metres that each member pays for, if every stretch between two stops is split among those aboard."""
    paid_m, nowhere = np.zeros(len(odometer_m)), np.iinfo(np.int64).max
    for trip in range(len(offsets) - 1):
        here = 0
        while True:
            next_stop, aboard = nowhere, 0
            for member in range(offsets[trip], offsets[trip + 1]):
                if odometer_m[member, BOARD] > here:
                    next_stop = min(next_stop, odometer_m[member, BOARD])
                elif odometer_m[member, ALIGHT] > here:
                    next_stop, aboard = min(next_stop, odometer_m[member, ALIGHT]), aboard + 1
            if next_stop == nowhere:
                break
            for member in range(offsets[trip], offsets[trip + 1]):
                if odometer_m[member, BOARD] <= here < odometer_m[member, ALIGHT]:
                    paid_m[member] += (next_stop - here) / aboard
            here = next_stop
    return paid_m
