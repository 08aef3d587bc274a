"""Each ride's time windows on the network clock, with its seats and nodes, as the table that the searches read."""

from fractions import Fraction

import numpy as np

from taxishare.model.legs.own_legs import OwnLegs
from taxishare.model.legs.pace import TICKS_PER_S, NetworkClock
from taxishare.model.passengers import Alone, Passengers
from taxishare.model.promises import limits_of_rides, limits_s
from taxishare.model.rules import Rules
from taxishare.model.support.compute import Array

# The columns, in ticks: the latest that she may alight, how long that stop takes, and the longest that she may be
# driven; her pickup time, the latest that she may board, and how long that stop takes; and her own leg.
ALIGHT_BY, ALIGHT_STOP, MOST_DRIVEN, READY, BOARD_BY, BOARD_STOP, OWN = range(7)
# And her own leg's metres; the seats that she takes, and the most that may be taken with her aboard; and her nodes.
OWN_M, PARTY, ROOM, ORIGIN, DESTINATION = range(7, 12)
_WIDTH = 12
#: The names by which the databases know the first seven.
CLOCK_COLUMNS = {
    "ready": READY,
    "board_by": BOARD_BY,
    "alight_by": ALIGHT_BY,
    "board_stop": BOARD_STOP,
    "alight_stop": ALIGHT_STOP,
    "own_ticks": OWN,
    "most_driven": MOST_DRIVEN,
}


def time_windows_of(passengers: Passengers, own: OwnLegs, rules: Rules, clock: NetworkClock) -> tuple[Array, Array]:
    """The table of time windows, and the real seconds from each one's pickup to her arrival if she rides alone."""
    pickup_s, (party, _, co_riders) = passengers.pickup_s, passengers.needs_in_effect.T
    max_wait_s = passengers.by_their_rules(
        rules, lambda its: limits_s(pickup_s, passengers.needs, its, passengers.timezone)[0]
    )

    def most_driven_s(its: Rules) -> Array:
        # In whole numbers, since 100 * 0.29 is just under 29.
        stretch = Fraction(its.max_stretch).limit_denominator(10_000) / 100
        return np.asarray(own.seconds + own.seconds * stretch.numerator // stretch.denominator)

    def stop(earliest_s: Array, latest_s: Array) -> Array:
        # Where it may fall on either side of a change of pace, it gets the ticks that suffice on both.
        return rules.stop_time * clock.highest_rate(earliest_s, latest_s + max(rules.stop_time - 1, 0))

    windows = np.empty((len(pickup_s), _WIDTH), np.int64)
    windows[:, READY] = clock.ticks(pickup_s)
    windows[:, BOARD_BY] = clock.ticks(pickup_s + max_wait_s)
    windows[:, BOARD_STOP] = stop(pickup_s, pickup_s + max_wait_s)
    windows[:, OWN] = own.seconds * TICKS_PER_S
    # Her ride alone is the same whatever service she is offered, and so goes by the wait of everyone else.
    usual_wait_s, _ = limits_s(pickup_s, passengers.needs, rules, passengers.timezone)
    arrival = windows[:, READY] + stop(pickup_s, pickup_s + usual_wait_s) + windows[:, OWN]
    arrival_s = clock.unix_s(arrival)
    # The delay that she accepts may depend on her fare, and that on how long her ride takes.
    _, max_delay_s = limits_of_rides(passengers, Alone(pickup_s, arrival_s - pickup_s, own.metres), rules)
    # Her arrival alone keeps the promise, even where no delay is allowed and it was rounded down.
    windows[:, ALIGHT_BY] = np.maximum(clock.ticks(arrival_s + max_delay_s), arrival)
    windows[:, ALIGHT_STOP] = stop(arrival_s - 1, arrival_s + max_delay_s)
    windows[:, MOST_DRIVEN] = passengers.by_their_rules(rules, most_driven_s) * TICKS_PER_S
    windows[:, OWN_M] = own.metres
    windows[:, PARTY] = party
    windows[:, ROOM] = np.minimum(party + co_riders, rules.capacity)
    windows[:, ORIGIN], windows[:, DESTINATION] = own.origins, own.destinations
    return windows, arrival_s - pickup_s
