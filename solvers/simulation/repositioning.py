"""Rebalancing of idle taxis, as a linear assignment problem.

Reactive rebalancing sends taxis towards calls that found none, as in Alonso-Mora et al. (PNAS, 2017). Predictive
rebalancing sends them to the areas where a forecast expects calls.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import gammainc

from taxishare.model.legs.lookup import leg_table
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import BOARD_BY, ORIGIN, OWN, READY
from taxishare.model.settings import Settings
from taxishare.model.stops import NOBODY
from taxishare.model.support.clock import QUARTER_HOUR_S
from taxishare.solvers.simulation.driving import reposition
from taxishare.solvers.simulation.forecast import Forecast
from taxishare.solvers.simulation.situation import Situation
from taxishare.solvers.simulation.state import NOWHERE


@dataclass(frozen=True, kw_only=True)
class RepositioningSettings(Settings):
    """Where idle taxis are sent. The last four apply only with a forecast.

    Attributes:
        for_a_miss, for_a_near_miss: So many taxis are sent after a call that has no place after its first batch, and
            after one for which others had to make way.
        latest_calls: A taxi may go as long as a call may keep one busy, with her wait, on average over so many calls.
        patience: It may also go this share of the time for which it has stood, or for which a shortage has lasted.
        few_misses, most_urgency: For the latter, the reach is multiplied by at most the number of recent misses over
            the first. The number of taxis that are sent grows in step with the reach, by up to the second factor.
        ahead_s: The calls of so many seconds are provided for. A taxi that will be free by then counts too.
        call_m: The empty metres that are worth driving for a call that would otherwise find no taxi in its area.
        spread_every_s, quiet_s: How often taxis are spread, and for how long after the latest call.
    """

    _may_be_zero = ("for_a_near_miss", "patience")
    for_a_miss: int = 3
    for_a_near_miss: int = 2
    latest_calls: int = 200
    patience: float = 0.5
    few_misses: float = 5
    most_urgency: float = 8
    ahead_s: int = 600
    call_m: float = 8000
    spread_every_s: int = 120
    quiet_s: int = 900


class Reactive:
    """It sends standing taxis towards calls that found no place, so that they drive the least time in all.

    A taxi may always go as far as a call would keep it busy. One that has stood for long is likely to stand for long,
    and so may go farther. A shortage that is both lasting and large is not cured by the taxis nearby, so the more
    urgent it is, the more taxis are sent, and from the farther away.
    """

    def __init__(self, situation: Situation, settings: RepositioningSettings) -> None:
        self._situation, self._settings = situation, settings
        #: The ticks of the latest misses, and that since which calls have been missed without a pause.
        self._misses, self._short_since = deque[int](), situation.now

    def send_to_missed(self, new: slice) -> None:
        """Of the `new` calls."""
        situation, settings, now = self._situation, self._settings, self._situation.now
        calls, windows = situation.state.calls[new], situation.state.windows
        wanted = np.where(calls["taxi"] == NOBODY, settings.for_a_miss, settings.for_a_near_miss * calls["was_missed"])
        if not wanted.any():
            return
        latest = windows[max(new.stop - settings.latest_calls, 0) : new.stop]
        busy = (latest[:, BOARD_BY] - latest[:, READY] + latest[:, OWN]).mean()
        while self._misses and self._misses[0] < now - busy:
            self._misses.popleft()
        self._short_since = self._short_since if self._misses else now
        self._misses.extend([now] * np.count_nonzero(wanted))
        lasting = settings.patience * (now - self._short_since) / max(busy, 1)
        urgency = max(min(lasting, len(self._misses) / settings.few_misses), 1)

        fleet, wanted = situation.driven(), np.rint(wanted * min(urgency, settings.most_urgency)).astype(int)
        on_duty, targets = situation.on_duty(), windows[new, ORIGIN].repeat(wanted)
        standing = on_duty[fleet.taxis["heading"][on_duty] == NOWHERE]
        ticks = leg_table(situation.legs, fleet.itineraries["node"][standing, 0], targets)[0] * TICKS_PER_S
        stood = now - fleet.taxis["from_tick"][standing, None]
        farthest = np.maximum(urgency * busy, settings.patience * stood)
        # It is no use to send a taxi that would have no time left for a ride.
        farthest = np.minimum(farthest, fleet.taxis["end"][standing, None] - now - latest[:, OWN].mean())
        taxis, places = linear_sum_assignment(np.where(ticks <= farthest, ticks, farthest.max(initial=0) + 1))
        is_near = ticks[taxis, places] <= farthest[taxis, 0]
        reposition(situation.legs, fleet, standing[taxis[is_near]], targets[places[is_near]])


def spread(situation: Situation, forecast: Forecast, settings: RepositioningSettings) -> None:
    """Send the taxis without rides where they are worth most, by a min-cost flow from taxis to areas.

    An area's first taxi is worth a call times the chance that one comes, its second that times the chance of two, and
    so on. Getting there costs its metres. Every arc carries one taxi, so the flow is solved as an assignment.
    """
    fleet, legs, now_s, areas = situation.driven(), situation.legs, situation.now_s, forecast.areas
    # A taxi whose shift is about to end is neither sent nor counted on.
    numbers = situation.on_duty()
    numbers = numbers[fleet.taxis["end"][numbers] >= situation.clock.ticks(now_s + settings.ahead_s)]
    sizes = fleet.itineraries["later"][numbers, 0]
    idle, last = np.flatnonzero(sizes == 0), fleet.itineraries[numbers, sizes]
    area_of = areas.of(legs.points[last["node"]])
    soon = (1 - (situation.clock.unix_s(last["leave"]) - now_s) / settings.ahead_s).clip(0) * (sizes > 0)
    coming = np.bincount(area_of + 1, soon, len(areas.nodes) + 1)[1:]

    # (places, areas) what one more taxi is worth. No more places are kept than could be filled.
    expected = forecast.calls(now_s) * settings.ahead_s / QUARTER_HOUR_S
    places = np.arange(min(len(idle), int(2 * expected.max()) + 5))[:, None]
    # For a whole number n, gammainc(n, mean) is the chance of at least n calls.
    # Whole metres keep the forecast's last bits, which differ between processors, from settling the many ties.
    worth_m = np.rint(settings.call_m * gammainc(places + 1 + coming, expected))
    place, area = np.nonzero(worth_m > settings.call_m / 100)

    here = last["node"][idle]
    cost_m = leg_table(legs, here, areas.nodes)[1] * (area_of[idle, None] != np.arange(len(areas.nodes)))
    gain_m = (worth_m[place, area] - cost_m[:, area]).clip(0)
    taxis, slots = linear_sum_assignment(gain_m, maximize=True)
    # Taxis that are worth nothing anywhere carry on as they were.
    is_wanted = gain_m[taxis, slots] > 0
    taxis, wanted_in = taxis[is_wanted], area[slots[is_wanted]]
    targets = np.where(wanted_in == area_of[idle[taxis]], here[taxis], areas.nodes[wanted_in])
    reposition(legs, fleet, numbers[idle[taxis]], targets)
