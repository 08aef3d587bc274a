"""The promises of stops in any order, spelt out with their numbers.

For this model's own trips the kernels decide, and this says by how much. Other tools' stops it judges itself.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, permutations

import numpy as np

from taxishare.model.detour.replay import logged
from taxishare.model.legs.lookup import NO_LEG_S, Legs, legs_between
from taxishare.model.legs.pace import TICKS_PER_S, NetworkClock
from taxishare.model.legs.time_windows import (
    ALIGHT_BY,
    ALIGHT_STOP,
    BOARD_BY,
    BOARD_STOP,
    DESTINATION,
    MOST_DRIVEN,
    ORIGIN,
    READY,
)
from taxishare.model.passengers import Passengers
from taxishare.model.promises import Condition, Promises, failing, severity
from taxishare.model.rules import Rules
from taxishare.model.schedule import ALIGHT, BOARD, EVENT_NAMES, Alone
from taxishare.model.sharing import JudgedStop, Pairing
from taxishare.model.support.compute import Array
from taxishare.model.trips import Trips

#: To find the order of alighting that comes nearest, at most so many are tried: all those of six riders.
_MOST_ORDERS = 720
#: By so many seconds a stated time may be sooner than possible, for rounding.
_TOLERANCE_S = 1


class Conditions:
    """Rides are given by position."""

    def __init__(
        self, legs: Legs, windows: Array, clock: NetworkClock, passengers: Passengers, rules: Rules, alone: Alone
    ) -> None:
        self._legs, self._windows, self._clock, self._ids, self._alone = legs, windows, clock, passengers.ids, alone
        self._promises = Promises(passengers, rules, alone)
        self._in_whose_time = "" if clock.keeps_real_time else ", at the network's own speeds,"

    def pairing(self, a: int, b: int) -> Pairing:
        """It takes all of the steps "seats" and "pick-up", and all of "inside" (b alights first) or of "onward"."""
        steps, lasts = {"seats": self._promises.seats([a, b])}, {}
        for kind, alighting in (("inside", (b, a)), ("onward", (a, b))):
            _, boarding, first_off, lasts[kind] = self._trip((a, b), alighting)
            steps["pick-up"] = [condition for condition in boarding.conditions if condition not in steps["seats"]]
            steps[kind] = [*first_off.conditions, *lasts[kind].conditions, self._saving((a, b), lasts[kind].odometer_m)]
        kind = min(("onward", "inside"), key=lambda kind: (self._nearness(steps[kind]), lasts[kind].odometer_m))
        obstacles, carrier, joiner = failing(steps["seats"] + steps["pick-up"] + steps[kind]), *self._ids[[a, b]]
        order = self._in_words((a, b), (b, a) if kind == "inside" else (a, b))
        if obstacles:
            text = f"{joiner} cannot board {carrier}'s taxi. The nearest order is {order}: "
            return Pairing(steps, obstacles, f"{text}{'; '.join(map(str, obstacles))}.")
        wait_s, saved_m = steps["pick-up"][-1].value, steps[kind][-1].value
        text = (
            f"{joiner} can board {carrier}'s taxi after a wait of {wait_s:,} s. The order {order} saves {saved_m:,} m."
        )
        return Pairing(steps, [], text)

    def refusal(self, order: Sequence[int]) -> list[tuple[str, str]]:
        """What stands in the way of the first impossible boarding, in the order of alighting that comes nearest."""
        log = logged(self._legs, self._windows, Trips(np.array([0, len(order)]), np.array(order), np.zeros(1)))
        if not log.refused.any():
            unmet = failing([self._saving(order, int(log.distance_m[0]))]) if len(order) > 1 else []
            return [(condition.rule, str(condition)) for condition in unmet]
        boarding = order[: int(log.refused.argmax()) + 1]
        broken = {
            alighting: failing([c for stop in self._trip(boarding, alighting) for c in stop.conditions])
            for alighting in islice(permutations(boarding), _MOST_ORDERS)
        }
        nearest = min(broken, key=lambda alighting: severity(broken[alighting]))
        return [(c.rule, f"in the order {self._in_words(boarding, nearest)}, {c}") for c in broken[nearest]]

    def judge(self, offsets: Array, who: Array, event: Array, stated_s: Array) -> Iterator[JudgedStop]:
        """As `SharingModel.judge_stops`."""
        nodes = self._windows[who, np.where(event == BOARD, ORIGIN, DESTINATION)]
        leg_s, leg_m = legs_between(self._legs, np.roll(nodes, 1), nodes)
        leg_s[offsets[:-1]] = leg_m[offsets[:-1]] = 0
        stops = list(zip(*(column.tolist() for column in (who, event, stated_s, leg_s, leg_m)), strict=True))
        for start, stop in pairwise(offsets):
            yield from self._follow(stops[start:stop])

    def _follow(self, stops: list[tuple[int, int, float, int, int]]) -> Iterator[JudgedStop]:
        """One trip. Each stop is its ride and event, its stated time or NaN, and the leg that leads to it."""
        clock, promises = self._clock, self._promises
        leave, driven_s, odometer_m, reported_s = int(self._windows[stops[0][0], READY]), 0, 0, 0
        aboard: dict[int, int] = {}
        for who, event, stated_s, leg_s, leg_m in stops:
            windows, name = self._windows[who].tolist(), self._ids[who]
            conditions = []
            if leg_s == NO_LEG_S:
                conditions.append(Condition("no_path", f"the number of roads to {name}'s stop", 0, 1, "", "at least"))
                leg_s = leg_m = 0
            driven_s, odometer_m = driven_s + leg_s, odometer_m + leg_m
            at = max(leave + leg_s * TICKS_PER_S, windows[READY] if event == BOARD else 0)
            if not np.isnan(stated_s):
                early_s = int(clock.unix_s(at)) - round(stated_s)
                # A trip that once runs ahead stays so, and that is said again only where it has gained more.
                # Gains too small to report are not forgiven, so the tolerance does not add up along the trip.
                reported_s = min(reported_s, max(early_s, 0))
                if event == BOARD and stated_s < self._alone.pickup_s[who]:
                    conditions.append(promises.wait(who, round(stated_s))[0])
                    reported_s = early_s
                elif early_s > reported_s + _TOLERANCE_S:
                    what = f"the time by which {name} {EVENT_NAMES[event]}s before the taxi can be there"
                    conditions.append(Condition("time", what, early_s, 0, "s"))
                    reported_s = early_s
                at = max(at, clock.first_tick_of(round(stated_s)))

            # A stop that is a moment too late counts as a second too late.
            latest = windows[BOARD_BY if event == BOARD else ALIGHT_BY]
            time_s = max(int(clock.unix_s(at)), int(clock.unix_s(latest)) + 1 if at > latest else 0)
            if event == BOARD:
                aboard[who] = driven_s
                conditions += [*(promises.seats(list(aboard)) if len(aboard) > 1 else []), *promises.wait(who, time_s)]
            else:
                what, most_s = f"the time driven with {name} aboard{self._in_whose_time}", windows[MOST_DRIVEN]
                stretch = Condition("max_stretch", what, driven_s - aboard.pop(who), most_s // TICKS_PER_S, "s")
                conditions += [promises.delay(who, time_s), stretch]
            leave = at + windows[BOARD_STOP if event == BOARD else ALIGHT_STOP]
            x, y = self._legs.points[windows[ORIGIN if event == BOARD else DESTINATION]].tolist()
            yield JudgedStop(time_s, odometer_m, (x, y), conditions)

    def _trip(self, boarding: Sequence[int], alighting: Sequence[int]) -> list[JudgedStop]:
        who, event = np.array([*boarding, *alighting]), np.repeat([BOARD, ALIGHT], len(boarding))
        return list(self.judge(np.array([0, len(who)]), who, event, np.full(len(who), np.nan)))

    def _saving(self, riders: Sequence[int], distance_m: int) -> Condition:
        saved_m = int(self._alone.length_m[list(riders)].sum()) - distance_m
        return Condition("saving", "the distance saved", saved_m, 1, "m", "at least")

    def _in_words(self, boarding: Sequence[int], alighting: Sequence[int]) -> str:
        return " ".join([*(f"+{self._ids[who]}" for who in boarding), *(f"-{self._ids[who]}" for who in alighting)])

    @staticmethod
    def _nearness(conditions: list[Condition]) -> tuple[float, float]:
        """An order that keeps the promises, and only saves nothing, is nearer than any that breaks one."""
        return severity(conditions[:-1]), severity(conditions)
