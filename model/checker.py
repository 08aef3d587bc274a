"""The checker: it drives anyone's stops again, and tests every promise.

No plan or simulation is shown or saved until it has passed here, and `verify` brings other tools' stops here too. It
takes travel times from the instance, as the searches do. It works out every limit for itself, from the rules and the
riders' own needs, so that a fault in a search's rule cannot hide itself. Each test covers all stops at once.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from taxishare.model.day_times import limit_by_minute
from taxishare.model.errors import PlanError
from taxishare.model.fleet.checks import FleetChecks
from taxishare.model.fleet.operations import Operations
from taxishare.model.instance import Instance
from taxishare.model.legs.lookup import NO_LEG_S, legs_between
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.pair_rule import MET
from taxishare.model.promises import Condition, Test
from taxishare.model.rules import MODEL_RULES
from taxishare.model.stops import ALIGHT, BOARD, NOBODY, TURN, Stops
from taxishare.model.support.clock import DAY_S, wall_seconds
from taxishare.model.support.compute import Array, kernel
from taxishare.model.trips import Trips


class Tolerance(NamedTuple):
    """By how much stated figures may differ from driven ones. Our own stops are allowed nothing."""

    #: This is allowed once in a tour, not at every stop.
    early_s: int = 0
    per_leg_m: int = 0
    place_m: float = 1e-6


class Breach(NamedTuple):
    """A broken promise. `stop` is -1 where the ride has none, and `ride` is NOBODY at a move."""

    stop: int
    ride: int
    promise: str
    detail: str


class Checker:
    def __init__(
        self, instance: Instance, tolerance: Tolerance | None = None, operations: Operations | None = None
    ) -> None:
        """`operations` are those of a fleet, and None for a plan."""
        self._instance, self._tolerance, rides = instance, tolerance or Tolerance(), instance.passengers
        self._operations = operations
        minute = wall_seconds(rides.pickup_s, rides.timezone) % DAY_S // 60
        self._party, own_max_wait_s, self._max_co_riders = rides.needs_in_effect.T
        both = instance.rules, rides.offer.rules_of_takers(instance.rules)
        #: For each ride, which of those bind her.
        self._both_rules, self._is_taker = both, rides.is_taker.astype(int)
        max_wait_s = np.array([limit_by_minute(rules.max_wait) for rules in both], int)[self._is_taker, minute]
        max_delay_s = np.array([limit_by_minute(rules.max_delay) for rules in both], int)[self._is_taker, minute]
        self._max_wait_s = np.minimum(max_wait_s, own_max_wait_s)
        self._max_delay_s = np.minimum(max_delay_s, rides.accepted_delay_s(instance.alone))

    def require(self, breaches: Iterable[Breach], whose: str) -> None:
        """Raise PlanError for the first of `breaches`, which are of `whose` work, such as "The greedy plan"."""
        for _, ride, promise, detail in breaches:
            to_whom = "" if ride == NOBODY else f" to ride {self._instance.passengers.ids[ride]!r}"
            raise PlanError(f"{whose} breaks the promise {promise!r}{to_whom}: {detail}.")

    def check(self, stops: Stops, is_accepted: Array | None = None) -> Iterator[Breach]:
        """Every broken promise. If `is_accepted` is given, exactly those rides must be carried, and once each."""
        is_unpaired = np.zeros(len(self._party) + 1, bool)
        for breach in () if is_accepted is None else self._unpaired(stops, is_accepted):
            is_unpaired[breach.ride] = True
            yield breach
        # No other promise means anything for such a rider, but the taxi must still get to her stops.
        stops = replace(stops, event=np.where(is_unpaired[stops.ride], TURN, stops.event))
        yield from self.breaches(stops, self.drive(stops)[1])

    def breaches(self, stops: Stops, tests: Iterable[Test]) -> Iterator[Breach]:
        for stop, condition in self.conditions(stops, tests, only_broken=True):
            yield Breach(stop, int(stops.ride[stop]), condition.rule, str(condition))

    def conditions(self, stops: Stops, tests: Iterable[Test], *, only_broken: bool) -> Iterator[tuple[int, Condition]]:
        """The outcomes of `tests` in words and numbers, each with its stop."""
        for promise, at, what, value, limit, unit, sense in tests:
            is_broken = value > limit if sense == "at most" else value < limit
            for row in np.flatnonzero(is_broken) if only_broken else range(len(at)):
                ride, most = stops.ride[at[row]], limit[row].item() if np.ndim(limit) else limit
                name = "the taxi" if ride == NOBODY else self._instance.passengers.ids[ride]
                yield int(at[row]), Condition(promise, what.format(name), value[row].item(), most, unit, sense)

    def drive(self, stops: Stops) -> tuple[Stops, list[Test]]:
        """The stops as a taxi can really make them, and all the tests."""
        if self._instance.roads:
            return self._drive_on_roads(stops)
        # A simulation that an earlier release saved has no travel times at all.
        tests = self._drive_along_routes(stops) if "radius" in MODEL_RULES[self._instance.name] else ()
        return stops, [*self.promises(stops), *tests]

    def promises(self, stops: Stops, walk_s: Array | int = 0, excused_s: Array | int = 0) -> Iterator[Test]:
        """The tests that need no travel times: order, seats, waits and delays. The rest is as in `FleetChecks`."""
        capacity, alone = self._instance.rules.capacity, self._instance.alone
        walk_s, excused_s = (np.broadcast_to(seconds, len(stops.ride)) for seconds in (walk_s, excused_s))
        with_traffic = ", against a limit that allows for traffic," * bool(excused_s.any())
        later, early_s = np.flatnonzero(~stops.is_first), stops.previous(stops.time_s) - stops.time_s
        yield Test("order", later, "the time by which the stop for {} precedes the last", early_s[later], 0)

        # A party that is larger than the taxi may ride, but only alone.
        aboard = stops.aboard(self._party)
        at = np.flatnonzero((stops.event == BOARD) & (aboard > self._party[stops.ride]))
        yield Test("capacity", at, "the number aboard", aboard[at], capacity, "")
        is_particular = self._party[stops.ride] + self._max_co_riders[stops.ride] < capacity
        at = np.flatnonzero((stops.event == ALIGHT) & is_particular)
        others = stops.most_while_aboard(aboard, at) - self._party[stops.ride[at]]
        yield Test("max_co_riders", at, "the number riding with {}", others, self._max_co_riders[stops.ride[at]], "")

        at = np.flatnonzero(stops.event == BOARD)
        if (own := self._instance.pair_rule) and not self._operations:
            boardings = Trips(np.searchsorted(at, stops.offsets), stops.ride[at], np.zeros(len(stops.offsets) - 1))
            later, verdicts = own.within(boardings)
            text = repr(own.text).replace("{", "{{").replace("}", "}}")
            what = "{} and an earlier rider of her trip do not meet the condition " + text
            yield Test("where", at, what, np.bincount(later[verdicts > MET], minlength=len(at)), 0, "")
        wait_s = stops.time_s[at] - alone.pickup_s[stops.ride[at]]
        yield Test("pickup_time", at, "{}'s wait", wait_s, 0, sense="at least")
        yield Test("max_wait", at, "{}'s wait" + with_traffic, wait_s, self._max_wait_s[stops.ride[at]] + excused_s[at])
        at = np.flatnonzero(stops.event == ALIGHT)
        delay_s = stops.time_s[at] + walk_s[at] - alone.pickup_s[stops.ride[at]] - alone.duration_s[stops.ride[at]]
        most_s = self._max_delay_s[stops.ride[at]] + excused_s[at]
        yield Test("max_delay", at, "{}'s delay" + with_traffic, delay_s, most_s)

    def _unpaired(self, stops: Stops, is_accepted: Array) -> Iterator[Breach]:
        """Each accepted rider boards once, and later alights once from the same taxi. Nobody else does either."""
        for event, verb in ((BOARD, "boards"), (ALIGHT, "alights")):
            at, last_stop = np.flatnonzero(stops.event == event), np.full(len(is_accepted), -1)
            times, last_stop[stops.ride[at]] = np.bincount(stops.ride[at], minlength=len(is_accepted)), at
            for ride in np.flatnonzero(times != is_accepted).tolist():
                told = "accepted" if is_accepted[ride] else "refused"
                yield Breach(int(last_stop[ride]), ride, "once", f"she was {told}, and {verb} {times[ride]} times")
        has_boarded = (stops.boarding >= 0) & (stops.boarding < np.arange(len(stops.ride)))
        for stop in np.flatnonzero((stops.event == ALIGHT) & ~has_boarded).tolist():
            yield Breach(stop, int(stops.ride[stop]), "order", "she alights from a taxi that she has not boarded")

    def _drive_on_roads(self, stops: Stops) -> tuple[Stops, list[Test]]:
        """The taxi takes the fastest leg from each stop to the next, and stays for `stop_time` at each rider's."""
        roads, rules, tolerance = self._instance.roads, self._instance.rules, self._tolerance
        assert roads is not None
        clock, every, is_riders = roads.clock, np.arange(len(stops.ride)), stops.event <= ALIGHT
        may_walk = bool(self._operations and self._operations.walking)
        nodes = stops.site if may_walk else np.where(is_riders, roads.ends[stops.ride, stops.event % 2], stops.site)
        from_nodes = stops.previous(nodes, nodes if stops.start is None else stops.start[stops.tour])
        leg_s, leg_m = legs_between(roads.legs, from_nodes, nodes)
        lost = np.flatnonzero(leg_s == NO_LEG_S)
        leg_s[lost] = leg_m[lost] = 0
        fleet = self._operations and FleetChecks(roads, self._operations, replace(stops, site=nodes), leg_s)
        leg_ticks = fleet.leg_ticks if fleet else leg_s * TICKS_PER_S

        leave_s = stops.time_s + rules.stop_time * is_riders
        takes = stops.previous(clock.ticks(leave_s) - clock.ticks(stops.time_s)) + leg_ticks
        not_before = clock.first_tick_of(stops.time_s)
        tests = [Test("no_path", lost, "the number of roads to the stop for {}", 0 * lost, 1, "", "at least")]
        if stops.set_out_s is not None:
            not_before = np.maximum(not_before, clock.first_tick_of(stops.set_out_s) + leg_ticks)
            # Both times are rounded to the second.
            hurry_s = stops.previous(leave_s) - stops.set_out_s
            tests.append(Test("time", every, "the time cut from the stop before that for {}", hurry_s, 1))
        time_s = clock.unix_s(_soonest(stops.is_first, not_before, takes))
        early_s, odometer_m = time_s - stops.time_s, stops.running_total(leg_m)
        ahead = _where_it_gains(early_s, stops.previous(early_s), tolerance.early_s)
        tests.append(Test("time", ahead, "the time gained on the roads by the stop for {}", early_s[ahead], 0))

        at = np.flatnonzero(stops.event == ALIGHT)
        driven_s, (own_s, _) = np.cumsum(leg_s), legs_between(roads.legs, *roads.ends[stops.ride[at]].T)
        stretches = (Fraction(own.max_stretch).limit_denominator(10_000) / 100 for own in self._both_rules)
        over, under = np.array([one.as_integer_ratio() for one in stretches])[self._is_taker[stops.ride[at]]].T
        what = "the time driven with {} aboard" + ("" if clock.keeps_real_time else ", at the network's own speeds,")
        most_s = own_s + own_s * over // under
        tests.append(Test("max_stretch", at, what, driven_s[at] - driven_s[stops.boarding[at]], most_s))

        away_m = np.hypot(*(stops.place - roads.legs.points[nodes]).T)
        tests.append(Test("place", every, "the error in the place of the stop for {}", away_m, tolerance.place_m, "m"))
        error_m, most_m = np.abs(stops.odometer_m - odometer_m), stops.running_total(0 * every + tolerance.per_leg_m)
        tests.append(Test("odometer_m", every, "the odometer's error at the stop for {}", error_m, most_m, "m"))
        stops = replace(stops, time_s=time_s, odometer_m=odometer_m)
        if not fleet:
            return stops, [*self.promises(stops), *tests]
        excused_s = fleet.excused_s(stops)
        tests += fleet.tests(stops, excused_s, tolerance.early_s)
        return stops, [*self.promises(stops, fleet.walk_s, excused_s), *tests]

    def _drive_along_routes(self, stops: Stops) -> Iterator[Test]:
        """The taxi follows one rider's route from where she boards, and stops where it passes nearest each end."""
        rules, alone, routes = self._instance.rules, self._instance.alone, self._instance.passengers.routes
        every, end = np.arange(len(stops.ride)), routes.offsets[stops.ride + stops.event] - stops.event
        walk_m, along_s = np.zeros(len(every)), alone.duration_s[stops.ride] * stops.event
        along_m, at = alone.length_m[stops.ride] * stops.event, np.flatnonzero(stops.site != stops.ride)
        walk_m[at], along_s[at], along_m[at] = routes.locate(stops.site[at], end[at])

        joined = stops.boarding_of(stops.site)
        error_s = np.abs(stops.time_s - stops.time_s[joined] - along_s)
        yield Test("time", every, "the error in the time of the stop for {}", error_s, 0)
        error_m = np.abs(stops.odometer_m - stops.odometer_m[joined] - along_m)
        yield Test("odometer_m", every, "the odometer's error at the stop for {}", error_m, 0, "m")
        # The taxi changes routes only as the new route's rider boards. Stops within one second come in any order.
        last_s = stops.previous(stops.time_s, stops.time_s)
        at = np.flatnonzero((stops.site != np.roll(stops.site, 1)) & (stops.time_s > last_s) | (joined < 0))
        off_route_s = np.where(joined < 0, 1, last_s - stops.time_s[joined])[at]
        yield Test("route", at, "the time spent off the route that leads to the stop for {}", off_route_s, 0)

        stated_m = np.hypot(stops.place[:, 0] - routes.x[end], stops.place[:, 1] - routes.y[end])
        walk_m = np.maximum(walk_m, stated_m - self._tolerance.place_m)
        yield Test("radius", every, "{}'s walk", walk_m, rules.radius, "m")
        at = np.flatnonzero(stops.event == ALIGHT)
        detour_m = stops.odometer_m[at] - stops.odometer_m[stops.boarding[at]] - alone.length_m[stops.ride[at]]
        yield Test("max_detour", at, "{}'s detour", detour_m, rules.max_detour, "m")


@kernel
def _soonest(is_first: Array, not_before: Array, takes: Array) -> Array:
    """When each stop can begin: not before its own time, and no sooner after the last stop than the way takes."""
    ticks = not_before.copy()
    for stop in range(1, len(ticks)):
        if not is_first[stop]:
            ticks[stop] = max(ticks[stop], ticks[stop - 1] + takes[stop])
    return ticks


def _where_it_gains(early_s: Array, early_before_s: Array, tolerance_s: int) -> Array:
    """A taxi that once runs ahead stays ahead, so that is reported again only at stops where it has gained more."""
    stops, reported_s = [], 0
    for stop in np.flatnonzero(early_s > tolerance_s):
        reported_s = min(reported_s, early_before_s[stop])
        if early_s[stop] > reported_s + tolerance_s:
            stops.append(stop)
            reported_s = early_s[stop]
    return np.array(stops, np.int64)
