"""The minimum fleet problem, solved as a minimum path cover (Vazifeh et al., Nature, 2018).

A taxi can take trip j after trip i if it gets there in time, however long it then waits. A maximum matching of trips to
the trips that follow them leaves the fewest chains, and each chain is a taxi.
"""

from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from taxishare.model.legs.lookup import EmptyLegs, legs_between
from taxishare.model.passengers import Passengers
from taxishare.model.schedule import Schedule
from taxishare.model.settings import NO_TUNING, Settings, Tuning
from taxishare.model.support import clock, spill
from taxishare.model.support.compute import Array, kernel
from taxishare.model.support.stages import Reporter, no_report
from taxishare.solvers.matching.exchanges import with_less_empty_driving
from taxishare.solvers.matching.links import RoadLinks, TripEnds, afters
from taxishare.solvers.matching.nearest import nearest_first
from taxishare.solvers.matching.paths import find_levels, most_to_save, save_along_levels
from taxishare.solvers.matching.pushes import Ends, push, with_only_what_saves

_FEWEST_RIDES_FOR_AN_HOUR = 20


@dataclass(frozen=True, kw_only=True)
class PathCoverSettings(Settings):
    """How hard the smallest fleet for a plan is searched for.

    Attributes:
        most_tests: The search gives up after testing so many links between trips, about half a minute of work.
        shortest_first, dense_tests: Shortest augmenting paths add least empty driving. Push-relabel takes over after
            so many searches for those, if they take so many tests for each trip.
        exchange_rounds: The fleet's empty driving is then shortened for up to so many rounds.
    """

    _may_be_zero = ("shortest_first", "dense_tests", "exchange_rounds")
    most_tests: int = 3 * 10**10
    shortest_first: int = 5
    dense_tests: int = 200
    exchange_rounds: int = 10


class Travel(NamedTuple):
    """How an empty taxi moves, estimated from the recorded rides."""

    #: For each local hour, the median of straight distance over duration.
    straight_mps: Array
    #: The median of route length over straight distance.
    circuity: float

    @classmethod
    def estimate(cls, passengers: Passengers) -> "Travel":
        straight_m = passengers.routes.straight_m.clip(1)
        speeds = straight_m / passengers.duration_s.clip(1)
        hours = clock.local_hours(passengers.pickup_s, passengers.timezone)
        samples = [speeds[hours == hour] for hour in range(24)]
        usual = np.median(speeds)
        by_hour = [np.median(sample) if len(sample) >= _FEWEST_RIDES_FOR_AN_HOUR else usual for sample in samples]
        return cls(np.array(by_hour), float(np.median(passengers.length_m / straight_m)))


class SmallestFleet(NamedTuple):
    #: For each trip: its taxi, from 0, and the metres driven empty to reach it.
    vehicle: Array
    empty_m: Array
    #: False if the search gave up. The taxis can still drive the trips, but fewer might.
    is_fewest: bool
    #: No fewer taxis can drive the trips.
    lower_bound: int
    #: A count that only release 1.2 made. It is passed on for the plans that were stored with it.
    shifts: int | None = None


def size_fleet(schedule: Schedule, travel: Travel | EmptyLegs, tuning: Tuning, report: Reporter) -> SmallestFleet:
    """The taxis for a schedule, if they move empty as `travel` says."""
    trips = trip_ends(*schedule.starts, *schedule.ends, travel, schedule.passengers.timezone)
    vehicle, approach_m, lower_bound = cover_trips(trips, tuning, report)
    empty_m = np.rint(approach_m * (travel.circuity if isinstance(travel, Travel) else 1)).astype(np.int64)
    is_fewest = lower_bound == int(vehicle.max()) + 1
    return spill.stowed(SmallestFleet(vehicle, empty_m, is_fewest, lower_bound))


def trip_ends(
    start_s: Array, start: Array, end_s: Array, end: Array, travel: Travel | EmptyLegs, timezone: str
) -> TripEnds:
    """When and where some trips start and end, with how an empty taxi gets from one to the next."""
    if isinstance(travel, EmptyLegs):
        onward_mps, roads = np.full(len(end_s), travel.fastest_mps), RoadLinks.of(travel)
    else:
        onward_mps, roads = travel.straight_mps[clock.local_hours(end_s, timezone)], None
    return spill.stowed(TripEnds(start_s, start, end_s, end, onward_mps))._replace(roads=roads)


def cover_trips(trips: TripEnds, tuning: Tuning = NO_TUNING, report: Reporter = no_report) -> tuple[Array, Array, int]:
    """Join `trips` into as few chains as can be.

    Returns each trip's chain; the metres to the trip, by road or else straight; and how many chains it takes at least.
    """
    first = np.maximum(np.searchsorted(trips.start_s, trips.end_s), np.arange(1, len(trips.start_s) + 1))
    first, settings = spill.stowed(first), tuning.get(PathCoverSettings)
    before = nearest_first(trips, first, np.argsort(first, kind="stable"))
    before, lower_bound = _improve(trips, first, before, settings, report)
    before = with_less_empty_driving(trips, before, settings.exchange_rounds)
    if trips.roads:
        empty = trips.roads.empty
        approach_m = legs_between(empty.legs, empty.end[before], empty.start)[1]
    else:
        approach_m = np.hypot(*(trips.start - trips.end[before]).T)
    return _vehicles(before), np.where(before < 0, 0, approach_m), lower_bound


def _improve(
    trips: TripEnds, first: Array, before: Array, settings: PathCoverSettings, report: Reporter
) -> tuple[Array, int]:
    """A better `before`, and a lower bound on the taxis."""
    lower_bound, pushed_from, ends, taxis, tests_left = 1, before, None, len(before) + 1, settings.most_tests
    for searches in count():
        lasts, had_taxis, taxis = np.flatnonzero(afters(before) < 0), taxis, int((before < 0).sum())
        level, tests = find_levels(trips, first, before, lasts)
        lower_bound, tests_left = max(lower_bound, taxis - most_to_save(before, level)), tests_left - tests
        if lower_bound == taxis:
            break
        is_slow = searches >= settings.shortest_first and tests > settings.dense_tests * len(before)
        if is_slow and ends is None:
            ends, pushed_from = Ends.of(trips), before.copy()
        # Only the shortest chains are sure to save a taxi.
        if ends and taxis < had_taxis:
            tests_left -= push(trips, first, ends, before, level)
        else:
            save_along_levels(trips, first, before, lasts, level)
        report(1 - tests_left / settings.most_tests)
        if tests_left <= 0:
            break
    return with_only_what_saves(pushed_from, afters(pushed_from), before) if ends else before, lower_bound


@kernel
def _vehicles(before: Array) -> Array:
    """Number the chains of trips that `before` makes, from 0."""
    vehicle, count = np.empty(len(before), np.int64), 0
    for j, i in enumerate(before):
        vehicle[j] = count if i < 0 else vehicle[i]
        count += i < 0
    return vehicle
