"""When idle taxis are sent elsewhere, which calls they are to provide for, and what those are worth in empty metres.

The calls that are expected are the latest ones over again, or else those of a forecast. With no forecast, they
are worth driving for only in so far as calls have lately been *missed*, which means that they found no taxi at first.
"""

from dataclasses import dataclass

import numpy as np

from taxishare.model.legs.time_windows import BOARD_BY, DESTINATION, ORIGIN, OWN
from taxishare.model.settings import Settings
from taxishare.model.stops import NOBODY
from taxishare.model.support.clock import QUARTER_HOUR_S
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.coverage import Demand, Supply, best_places
from taxishare.solvers.simulation.driving import reposition
from taxishare.solvers.simulation.forecast import Forecast
from taxishare.solvers.simulation.situation import Situation
from taxishare.solvers.simulation.state import NOWHERE


@dataclass(frozen=True, kw_only=True)
class RepositioningSettings(Settings):
    """Where idle taxis are sent.

    Attributes:
        ahead_s: The calls of so many seconds are provided for.
        memory_s, fewest_calls: The latest calls are those of so many seconds, and at least so many.
        shortage_m: A call that would otherwise find no taxi is worth this many empty metres, times the share of the
            latest calls that were missed.
        call_m: With a forecast it is worth so many instead, whether or not any was missed.
        miss_m: In both cases, it is worth so many more at the place of a call that was missed.
        miss_calls, few_misses, many_missed: A call that has just been missed stands for up to so many more that are
            to come there. That is halved where only so many were, which may be chance. It fades as the share of the
            latest calls that were missed passes the last, since the fleet is then too small wherever it waits.
        latest_weight: With a forecast, the latest calls have this weight, and the forecast has the rest.
        spread_every_s, quiet_s: With a forecast, taxis are sent on this often even if no call is missed, until so long
            after the latest call.
        nearby_waits, nearby_s, patience: With no forecast, a taxi may drive for so many times the limit on waiting, or
            for so many of the network's seconds. It may also drive for this share of two times together: that for
            which calls have been coming, and that for which it has stood.
    """

    _may_be_zero, _below_one = ("shortage_m", "miss_m", "miss_calls", "call_m", "patience"), ("latest_weight",)
    ahead_s: int = 600
    memory_s: int = 3000
    fewest_calls: int = 50
    shortage_m: float = 220_000
    miss_m: float = 50_000
    miss_calls: float = 10
    few_misses: float = 15
    many_missed: float = 0.11
    call_m: float = 70_000
    latest_weight: float = 0.2
    spread_every_s: int = 120
    quiet_s: int = 900
    nearby_waits: float = 1.35
    nearby_s: int = 300
    patience: float = 0.2


class Repositioning:
    """It follows one fleet from batch to batch."""

    def __init__(self, situation: Situation, forecast: Forecast | None) -> None:
        self._situation, self._forecast = situation, forecast
        self._settings = situation.dispatch.tuning.get(RepositioningSettings)
        #: For each call, as things stood after its first batch: whether it had been missed; and whether it was either
        #: that or had a taxi to itself. The others joined a taxi that was at work, and so needed no idle one.
        self._was_missed, self._needed_taxi = np.zeros((2, len(situation.call_ticks)), bool)

    def goes_on_at(self, now_s: int, latest_call_s: int) -> bool:
        """The end of the calls is never known ahead, so a long silence is taken as the sign of it."""
        return self._forecast is not None and now_s - latest_call_s <= self._settings.quiet_s

    def after_batch(self, new: slice, latest_call_s: int) -> None:
        """Send the idle taxis on if any of the `new` calls was missed, or if a forecast makes that due."""
        situation, calls = self._situation, self._situation.state.calls[new]
        self._was_missed[new] = (calls["was_missed"] != 0) | (calls["taxi"] == NOBODY)
        self._needed_taxi[new] = self._was_missed[new] | (situation.state.itineraries["later"][calls["taxi"], 0] <= 2)
        is_due = situation.now_s % self._settings.spread_every_s < situation.dispatch.batch_s
        if self._was_missed[new].any() or (is_due and self.goes_on_at(situation.now_s, latest_call_s)):
            self._spread()

    def _spread(self) -> None:
        situation, settings, called = self._situation, self._settings, self._situation.called
        since, until = situation.clock.ticks(situation.now_s + np.array([-settings.memory_s, settings.ahead_s]))
        first, ahead = situation.call_ticks[:called].searchsorted(since), until - situation.now
        latest = slice(max(min(first, called - settings.fewest_calls), 0), called)
        windows = situation.state.windows[latest]
        # The lower quartile and not the mean, since a booking gives a taxi much longer to come.
        wait = int(np.sort(windows[:, BOARD_BY] - situation.call_ticks[latest])[len(windows) // 4])
        idle, supply = self._supply(ahead, wait, windows[:, OWN].mean())
        if len(idle):
            targets = best_places(situation.legs, self._demand(latest, ahead, wait), supply)
            is_sent = targets != supply.ends[: len(idle)]
            reposition(situation.legs, situation.state, idle[is_sent], targets[is_sent])

    def _supply(self, ahead: int, wait: int, ride: float) -> tuple[Array, Supply]:
        """The idle taxis, and the supply of the next so many ticks. The usual `wait` and `ride` are in ticks too."""
        situation, settings, now = self._situation, self._settings, self._situation.now
        fleet, numbers = situation.driven(), situation.on_duty()
        # A taxi is neither counted on nor sent if its shift would leave it no time for a ride.
        numbers = numbers[fleet.taxis["end"][numbers] > now + ride]
        sizes = fleet.itineraries["later"][numbers, 0]
        idle, last = numbers[sizes == 0], fleet.itineraries[numbers[sizes > 0], sizes[sizes > 0]]
        taxis, here = fleet.taxis[idle], fleet.itineraries["node"][idle, 0].astype(np.int64)
        farthest = taxis["end"] - now - ride
        if not self._forecast:
            # Calls that began only lately are no sign that they will last for a long drive.
            nearby = max(settings.nearby_waits * wait, settings.nearby_s * situation.dispatch.rate)
            known = now - situation.call_ticks[0] + now - taxis["from_tick"]
            farthest = np.minimum(farthest, np.maximum(settings.patience * known, nearby))
        there = 1 - (last["leave"] - now) / ahead
        ends = np.append(np.where(taxis["heading"] == NOWHERE, here, taxis["heading"]), last["node"][there > 0])
        return idle, Supply(
            here, farthest / situation.dispatch.rate, ends, np.append(np.ones(len(idle)), there[there > 0])
        )

    def _demand(self, latest: slice, ahead: int, wait: int) -> Demand:
        """The calls of the next so many ticks."""
        situation, settings, points = self._situation, self._settings, self._situation.legs.points
        nodes, was_missed = situation.state.calls["origin"][latest], self._was_missed[latest]
        calls = np.full(len(nodes), ahead / max(situation.now - situation.call_ticks[latest.start], ahead))
        anywhere_m = settings.call_m if self._forecast else settings.shortage_m * was_missed.mean()
        worth_m = anywhere_m + settings.miss_m * was_missed
        if self._forecast:
            more, expected = self._forecast.calls_at_nodes(situation.now_s)
            expected = expected * settings.ahead_s / QUARTER_HOUR_S * (1 - settings.latest_weight)
            nodes, calls = np.append(nodes, more), np.append(calls * settings.latest_weight, expected)
            worth_m = np.append(worth_m, np.full(len(more), anywhere_m))

        calls *= max(self._needed_taxi[latest].mean(), 1 / len(was_missed))
        calls[: len(was_missed)] += self._beyond_the_usual(latest, ahead)

        windows, rate = situation.state.windows[latest], situation.dispatch.rate
        wait_s = max(wait // rate, 1)
        straight_m = np.hypot(*(points[windows[:, ORIGIN]] - points[windows[:, DESTINATION]]).T)
        reach_m = wait_s * float(straight_m.sum()) / max(int(windows[:, OWN].sum()) / rate, 1)
        return Demand(nodes, calls, calls * worth_m, wait_s, reach_m)

    def _beyond_the_usual(self, latest: slice, ahead: int) -> Array:
        """For each of the `latest` calls, how many more than usual will need an idle taxi there.

        A rush drains one district of its taxis long before the mean of the latest calls shows it.
        """
        situation, settings, was_missed = self._situation, self._settings, self._was_missed[latest]
        fresh = was_missed * np.exp((situation.call_ticks[latest] - situation.now) / ahead)
        evidence = fresh.sum() / (fresh.sum() + settings.few_misses)
        return np.asarray(settings.miss_calls * evidence * np.exp(-was_missed.mean() / settings.many_missed) * fresh)
