"""The promises that every model makes, spelt out with their numbers.

A model's kernels decide whether they hold. This says by how much one is missed.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from taxishare.model.caveats import Caveat, Code
from taxishare.model.day_times import limit_by_minute
from taxishare.model.passengers import NO_LIMIT, Alone, Passengers
from taxishare.model.rules import Rules
from taxishare.model.support import clock
from taxishare.model.support.compute import Array


def limits_of_rides(rides: Passengers, alone: Alone, rules: Rules) -> tuple[Array, Array]:
    """`limits_s` for all of `rides`."""
    accepted_s = rides.accepted_delay_s(alone)
    max_wait_s, max_delay_s = rides.by_their_rules(
        rules, lambda own: np.array(limits_s(rides.pickup_s, rides.needs, own, rides.timezone, accepted_s))
    )
    return max_wait_s, max_delay_s


def limits_s(
    pickup_s: Array, needs: Array, rules: Rules, timezone: str, accepted_delay_s: Array | int = NO_LIMIT
) -> tuple[Array, Array]:
    """Each rider's longest wait and longest delay, by her own limits and the `rules` of her local pickup time."""

    def at_pickup(limit: float | str) -> Array:
        if not isinstance(limit, str):
            return np.full(len(pickup_s), int(limit))
        minutes = clock.wall_seconds(pickup_s, timezone) % clock.DAY_S // 60
        return np.asarray(np.array(limit_by_minute(limit), np.int64)[minutes])

    return np.minimum(at_pickup(rules.max_wait), needs[:, 1]), np.minimum(at_pickup(rules.max_delay), accepted_delay_s)


def party_caveats(passengers: Passengers, rules: Rules) -> list[Caveat]:
    """What to say of the parties that no taxi can seat. Every model gives each a taxi of its own all the same."""
    too_large = passengers.party[passengers.party > rules.capacity]
    if not len(too_large):
        return []
    return [Code.LARGE_PARTIES(capacity=rules.capacity, rides=len(too_large), people=too_large.max())]


class Condition(NamedTuple):
    """That `value`, which `what` describes, is `sense` its `limit`. It comes of the rule named `rule`."""

    rule: str
    what: str
    value: float
    limit: float
    unit: str
    sense: str = "at most"

    @property
    def miss(self) -> float:
        """By how much it fails; 0 if it holds."""
        return max(self.value - self.limit if self.sense == "at most" else self.limit - self.value, 0)

    def __str__(self) -> str:
        if self.rule == "pickup_time":
            return f"{self.what} is {self.value:,} s: the taxi passes before she calls (pickup_time)"
        if self.rule == "where":
            return f"{self.what} (where)"
        value, miss, limit = (f"{round(n, 1):,.10g} {self.unit}".strip() for n in (self.value, self.miss, self.limit))
        side = "over" if self.sense == "at most" else "under"
        return f"{self.what} is {value}, {miss} {side} the limit of {limit} ({self.rule})"


class Test(NamedTuple):
    """One promise, tested at the stops `at`. The rest is as in `Condition`, and `what` has a place for the ride."""

    promise: str
    at: Array
    what: str
    value: Array
    limit: Any
    unit: str = "s"
    sense: str = "at most"


def failing(conditions: Sequence[Condition]) -> list[Condition]:
    return [condition for condition in conditions if condition.miss]


def severity(conditions: Sequence[Condition]) -> float:
    """How far from holding, with each miss measured against its limit."""
    return sum(condition.miss / max(condition.limit, 100 if condition.unit else 1) for condition in conditions)


class Promises:
    """The conditions on one ride's stops. Rides are given by position, and times in Unix seconds."""

    def __init__(self, passengers: Passengers, rules: Rules, alone: Alone) -> None:
        self._ids, self._needs, self._rules, self._alone = passengers.ids, passengers.needs_in_effect, rules, alone
        self.max_wait_s, self.max_delay_s = limits_of_rides(passengers, alone, rules)

    def seats(self, aboard: Sequence[int]) -> list[Condition]:
        """With all of `aboard` in the taxi at once."""
        parties, _, co_riders = self._needs[list(aboard)].T.tolist()
        taken = sum(parties)
        found = [Condition("capacity", "the number aboard", taken, self._rules.capacity, "")]
        for who, party, most in zip(aboard, parties, co_riders, strict=True):
            if party + most < self._rules.capacity:
                what = f"the number riding with {self._ids[who]}"
                found.append(Condition("max_co_riders", what, taken - party, most, ""))
        return found

    def wait(self, who: int, board_s: int) -> list[Condition]:
        """That she boards neither too soon nor too late."""
        what, wait_s = f"{self._ids[who]}'s wait", int(self._alone.wait_s(who, board_s))
        return [
            Condition("pickup_time", what, wait_s, 0, "s", "at least"),
            Condition("max_wait", what, wait_s, int(self.max_wait_s[who]), "s"),
        ]

    def delay(self, who: int, alight_s: int) -> Condition:
        delay_s = int(self._alone.delay_s(who, alight_s))
        return Condition("max_delay", f"{self._ids[who]}'s delay", delay_s, int(self.max_delay_s[who]), "s")
