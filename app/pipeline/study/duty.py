"""When a study's taxis are on duty, and so are paid for. docs/study.md has the method."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from taxishare.model.fleet.roster import Roster
from taxishare.model.promises import limits_s
from taxishare.model.shifts import Shifts
from taxishare.model.stops import ALIGHT, REPOSITION
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.pipeline.fleet_scenario import Scenario, Starts

#: Busy taxis are counted at so many moments of each step.
_MOMENTS = 60


class Spells(NamedTuple):
    """The stretches of time in which calls come. Arrays have the Unix seconds of each."""

    first_call_s: Array
    last_pickup_s: Array
    #: By when every ride of it must have ended.
    over_s: Array

    @classmethod
    def of(cls, scenario: Scenario, pause_s: float) -> Self:
        """A spell ends where no ride can be under way any more, and no call has come for over `pause_s`."""
        roads, order = scenario.roads, np.argsort(scenario.operations.call_s, kind="stable")
        rides, alone = roads.passengers, roads.alone
        # Riders who choose have not yet done so, and may come under either.
        both = roads.rules, rides.offer.rules_of_takers(roads.rules)
        max_delay_s = np.maximum(*(limits_s(rides.pickup_s, rides.needs, own, rides.timezone)[1] for own in both))
        # A stop may take longer where the pace changes.
        ends_s = alone.pickup_s + alone.duration_s + max_delay_s + 2 * roads.rules.stop_time + 1
        pickup_s, over_s = (np.maximum.accumulate(times_s[order]) for times_s in (alone.pickup_s, ends_s))
        call_s = scenario.operations.call_s[order]
        pauses = np.flatnonzero(call_s[1:] > np.maximum(over_s, pickup_s + pause_s)[:-1])
        firsts, lasts = np.append(0, pauses + 1), np.append(pauses, len(order) - 1)
        return cls(call_s[firsts], pickup_s[lasts], over_s[lasts])

    def holding(self, times_s: Array) -> Array:
        """For each time, the position of the last spell that had begun by then."""
        return np.asarray(self.first_call_s.searchsorted(times_s, "right") - 1)


class Timetable:
    """It cuts each spell into steps of about an hour, in each of which a fixed number of taxis is on duty."""

    def __init__(self, scenario: Scenario) -> None:
        self._starts: Starts = scenario.starts
        self._spells = spells = Spells.of(scenario, clock.HOUR_S)
        counts = np.rint((spells.last_pickup_s - spells.first_call_s) / clock.HOUR_S).astype(int).clip(1)
        edges_s = [
            np.linspace(first_s, last_s + 1, count + 1).astype(np.int64)
            for first_s, last_s, count in zip(spells.first_call_s, spells.last_pickup_s, counts, strict=True)
        ]
        self._start_s = np.concatenate([edges[:-1] for edges in edges_s])
        self._end_s = np.concatenate([edges[1:] for edges in edges_s])
        self._spell = np.repeat(np.arange(len(counts)), counts)
        self._has_calls = np.isin(
            np.arange(len(self)), self._start_s.searchsorted(scenario.roads.alone.pickup_s, "right") - 1
        )

    def __len__(self) -> int:
        return len(self._start_s)

    def most_busy(self, plenty: Shifts) -> Array:
        """For each step, the most taxis that are at once on their way to a rider or carrying one. Calls need one."""
        stops = plenty.stops
        is_work = stops.event != REPOSITION
        from_s = np.sort(plenty.set_out_s[is_work])
        to_s = np.sort((stops.time_s + plenty.instance.rules.stop_time * (stops.event <= ALIGHT))[is_work])
        moments_s = np.linspace(self._start_s, self._end_s - 1, _MOMENTS)
        busy = from_s.searchsorted(moments_s, "right") - to_s.searchsorted(moments_s, "right")
        return np.asarray(np.maximum(busy.max(axis=0), self._has_calls))

    def mean(self, taxis: Array) -> float:
        """The mean number on duty, given that of each step."""
        return float(np.average(taxis, weights=self._end_s - self._start_s))

    def roster(self, taxis: Array) -> Roster:
        """Shifts that put so many `taxis` on duty in each step. The last to come on duty is the first to leave."""
        is_on = taxis > np.arange(taxis.max())[:, None]
        is_first = np.diff(self._spell, prepend=-1) > 0
        is_last = np.roll(is_first, -1)
        taxi, first = np.nonzero(is_on & (is_first | ~np.roll(is_on, 1, axis=1)))
        last = np.nonzero(is_on & (is_last | ~np.roll(is_on, -1, axis=1)))[1]
        nodes = np.zeros(len(taxi), np.int64)
        for step in np.unique(first):
            # Fleets of any size fill the same places first, which keeps chance out of the differences between them.
            nodes[first == step] = np.resize(self._starts.around(self._start_s[step]), (first == step).sum())
        end_s = np.where(is_last, self._spells.over_s[self._spell], self._end_s)
        hours_s = np.column_stack([self._start_s[first], end_s[last]])
        return Roster((taxi + 1).astype(str).astype(object), nodes, hours_s=hours_s)

    def sent_home(self, *fleets: Shifts) -> list[Shifts]:
        """Runs of one roster, in which each taxi leaves once the calls have ended and it has made its last stop."""
        roster = fleets[0].roster
        done_s = self._spells.last_pickup_s[self._spells.holding(roster.start_s)] + 1
        for fleet in fleets:
            # With a second for the rounding of the clock.
            np.maximum.at(done_s, fleet.stops.tour, fleet.stops.time_s + fleet.instance.rules.stop_time + 1)
        roster = replace(roster, hours_s=np.column_stack([roster.start_s, np.minimum(roster.end_s, done_s)]))
        return [replace(fleet, operations=fleet.operations._replace(roster=roster)) for fleet in fleets]


def shares_of_peak(busy: Array) -> Array:
    """How many taxis each step needs, against the busiest one."""
    # Where calls are few, taxis are far apart, and more of them must stand by for each that is busy. In proportion to
    # the busy ones alone, the night would get most of the refusals.
    needed = busy + 2 * busy ** (2 / 3)
    return np.asarray(needed / needed.max())


def scaled(busy: Array, peak: int) -> Array:
    """The taxis on duty in each step, for a fleet of this `peak`. A step that has any work keeps at least one."""
    return np.asarray(np.maximum(np.rint(shares_of_peak(busy) * peak), busy > 0), np.int64)


def on_duty(shifts: Shifts, scenario: Scenario) -> tuple[float, int]:
    """The hours for which a fleet is on duty, and the most taxis that are at once."""
    roster = shifts.roster
    if roster.hours_s is not None:
        duty_s = shifts.duty_s.clip(*shifts.span_s)
        return int(np.diff(duty_s).sum()) / clock.HOUR_S, int(shifts.on_duty(duty_s[:, 0]).max())
    # Nobody is paid for the hours that were left out of the study, or for whole days without a call.
    spells = Spells.of(scenario, clock.HOUR_S if scenario.roads.passengers.metadata.hours else clock.DAY_S)
    end_s, served = spells.last_pickup_s.copy(), shifts.schedule.trips.members
    np.maximum.at(end_s, spells.holding(scenario.operations.call_s[served]), shifts.schedule.time_s[:, ALIGHT])
    return roster.size * int((end_s - spells.first_call_s).sum()) / clock.HOUR_S, roster.size


def days_of(pickup_s: Array, timezone: str) -> int:
    """How many spans of 24 hours it takes to hold the rides, so that a night is one day and not two."""
    wall_s, at, days = np.sort(clock.wall_seconds(pickup_s, timezone)), 0, 0
    while at < len(wall_s):
        at, days = int(wall_s.searchsorted(wall_s[at] + clock.DAY_S)), days + 1
    return days
