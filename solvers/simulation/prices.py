"""What a taxi's position and a call are worth to the `batch` policy, in metres of driving.

A batch that only drives least leaves taxis where nobody wants them, and so loses later calls. So each itinerary is also
charged for the later calls that its end gives up, as `values.py` learns them. Those count only in so far as no other
taxi would serve them. That chance grows with the share of the latest calls that found no place at first, and falls with
the share of the taxis that are idle.

Learning takes a while, and cannot tell two idle taxis in one square apart. So work for a taxi that has long had none
also earns a bonus, whenever calls are missed or come faster than the taxis could drive them unshared.
"""

import math
from dataclasses import dataclass

import numpy as np

from taxishare.model.legs.time_windows import DESTINATION, OWN, OWN_M
from taxishare.model.settings import Settings
from taxishare.model.stops import BOARD, NOBODY
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.situation import Situation
from taxishare.solvers.simulation.state import PRICELESS_M
from taxishare.solvers.simulation.values import Snapshot, Values

#: Prices are multiples of so many metres. So the last bits of the fit, which differ between processors, settle no tie.
_COIN_M = 10
#: A fleet with time to spare loses next to nothing by a ride, but is taken to lose at least so many calls.
_LEAST_LOSS = 0.35
#: A fit is used for the time of so many rides, but for no more than this part of the time that the fleet has run.
_FIT_EVERY_RIDES, _FITS_SO_FAR = 1.2, 5


@dataclass(frozen=True, kw_only=True)
class PriceSettings(Settings):
    """What the `batch` policy pays for having its taxis in good places, and for a call.

    Times and lengths are in units of the mean ride among the latest calls.

    Attributes:
        latest_calls, fewest_calls: Prices go by so many of the latest calls, or by one for each taxi if that is
            more, once there have been so many.
        step_rides, horizon_rides, memory_rides: The taxis are observed once in each step. Their values count the calls
            of about that horizon, and rest on what happened within about that memory.
        side_rides, shrinkage: The side of the squares that have values, and how much evidence it takes to set one
            apart from its surroundings.
        place_weight: Places are charged for at this share of their values.
        call_m: No more than so many metres are driven for the sake of a later call.
        call_worth: With `pass_over`, a call is refused if it costs more than so many later ones. That is under 1,
            since the values see only so far ahead. With 0, no call is ever passed over.
        bonus_rides, long_idle_rides: Under full strain, the bonus for a taxi that has been idle for so long.
        many_missed, overload_weight: The strain is full where this share of the calls found no place at first, or
            where demand passes what the taxis could drive unshared by 1 over the second.
        slack_weight: Where demand needs only some of the taxis, this times the share of the others comes off the bonus.
    """

    _may_be_zero = ("place_weight", "call_worth", "bonus_rides", "overload_weight", "slack_weight")
    latest_calls: int = 200
    fewest_calls: int = 20
    step_rides: float = 0.35
    horizon_rides: float = 1.5
    memory_rides: float = 7.5
    side_rides: float = 0.3
    shrinkage: float = 0.5
    place_weight: float = 0.5
    call_m: float = 100_000
    call_worth: float = 0.8
    bonus_rides: float = 1
    long_idle_rides: float = 2.5
    many_missed: float = 0.02
    overload_weight: float = 2
    slack_weight: float = 0.8


class Prices:
    """It follows one fleet from batch to batch."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._settings = situation, situation.dispatch.tuning.get(PriceSettings)
        #: The riders whom each taxi has picked up, by so many rows of the log.
        self._boarded, self._logged = np.zeros(len(situation.roster), np.int64), 0
        #: What has been learnt, with the last snapshot and its tick.
        self._learnt: tuple[Values, Snapshot, int] | None = None
        #: What those values last gave, and the tick from which they are to be fitted again.
        self._fitted, self._fit_due = (np.zeros(0), 0.0), float(situation.now)
        #: (nodes,) the charge for ending a taxi's work at each; and the worth of a call.
        self._end_m, self._worth_m = np.zeros(len(situation.legs.points), np.int64), PRICELESS_M

    def set_for(self, waiting: Array) -> None:
        """Write this batch's prices into the fleet's state."""
        situation, settings, fleet, now = self._situation, self._settings, self._situation.state, self._situation.now
        if situation.called < settings.fewest_calls:
            return
        on_duty, active = situation.on_duty(), fleet.active
        count = max(settings.latest_calls, len(on_duty))
        latest = slice(max(situation.called - count, 0), situation.called)
        ride, ride_m = (max(float(fleet.windows[latest, column].mean()), 1) for column in (OWN, OWN_M))
        # The new calls have not been tried yet.
        tried = fleet.calls[: situation.called - len(situation.new)][-count:]
        was_missed = (tried["was_missed"] | tried["was_passed_over"]) != 0
        missed_share = np.count_nonzero(was_missed) / max(len(tried), 1)
        if self._learnt is None or now >= self._learnt[2] + settings.step_rides * ride:
            self._learn(self._snapshot(on_duty, waiting), ride, ride_m, tried["origin"], was_missed)

        # Above 1, the taxis could not drive those rides one by one as fast as they are called for.
        load = (
            ride
            * (latest.stop - latest.start)
            / max(now - situation.call_ticks[latest.start], 1)
            / max(len(on_duty), 1)
        )
        strain = min(max(missed_share / settings.many_missed, settings.overload_weight * (load - 1)), 1)
        idleness = ((now - fleet.taxis["worked_at"][active]) / ride / settings.long_idle_rides).clip(0, 1)
        # With taxis to spare, one more in a good place is worth little, and must not be bought at the cost of sharing.
        bonus_m = settings.bonus_rides * ride_m * strain * (idleness - settings.slack_weight * max(1 - load, 0))
        # Where most calls are missed, the values say all that there is to say.
        bonus_m *= 1 - missed_share

        who, sizes = fleet.itineraries["who"][active, 1:], fleet.itineraries["later"][active, :1]
        riders = np.append(waiting, who[np.arange(who.shape[1]) < sizes])
        fleet.calls["end_m"][riders] = self._end_m[fleet.windows[riders, DESTINATION]]
        fleet.taxis["idle_m"][active] = self._end_m[fleet.itineraries["node"][active, 0]] + bonus_m
        fleet.calls["worth_m"][waiting] = self._worth_m

    def _snapshot(self, on_duty: Array, waiting: Array) -> Snapshot:
        fleet = self._situation.state
        logged, self._logged = fleet.log[self._logged : fleet.logged[0]], int(fleet.logged[0])
        np.add.at(self._boarded, logged["taxi"][logged["event"] == BOARD], 1)
        taxis = fleet.calls["taxi"][waiting]
        calls = self._boarded + np.bincount(taxis[taxis != NOBODY], minlength=len(self._boarded))
        last = fleet.itineraries[on_duty, fleet.itineraries["later"][on_duty, 0]]
        left_m = last["odometer_m"] - fleet.itineraries["odometer_m"][on_duty, 0]
        return Snapshot(on_duty, last["node"], left_m / 1000, calls[on_duty])

    def _learn(self, snapshot: Snapshot, ride: float, ride_m: float, origins: Array, was_missed: Array) -> None:
        """Take one step, and turn the values from calls into metres. A mean `ride` takes so many ticks.

        The last two are of the latest calls.
        """
        situation, settings, now = self._situation, self._settings, self._situation.now
        if self._learnt is None:
            self._learnt = (
                Values(situation.legs.points, settings.side_rides * ride_m, settings.shrinkage),
                snapshot,
                now,
            )
            return
        values, earlier, then = self._learnt
        discount, kept = (
            math.exp((then - now) / ride / span) for span in (settings.horizon_rides, settings.memory_rides)
        )
        # A call counts for more where more are missed, since it is there that no other taxi would have served it.
        weights = np.ones(len(earlier.ends))
        if missed_share := float(was_missed.sum()) / max(len(was_missed), 1):
            weights = values.local_shares(origins, was_missed, earlier.ends)
        values.observe(earlier, snapshot, discount, kept, weights)
        self._learnt, self._end_m[:], self._worth_m = (values, snapshot, now), 0, PRICELESS_M
        if not missed_share:
            return
        if now >= self._fit_due:
            # At first, each step adds much to what is known.
            self._fit_due = now + min(_FIT_EVERY_RIDES * ride, (now - situation.call_ticks[0]) / _FITS_SO_FAR)
            self._fitted = values.fitted()
        of_places, per_m = self._fitted
        # A fleet with no idle taxi would put any time that it gained to use, however few calls it misses.
        idle_share = np.count_nonzero(snapshot.left_km == 0) / max(len(snapshot.taxis), 1)
        scarcity = missed_share / (missed_share + (1 - missed_share) * idle_share)
        lost_per_m = scarcity * max(per_m, _LEAST_LOSS / ride_m)
        # While the fleet is still leaving the places at which it started, what it does says little about them.
        trust = min((now - situation.call_ticks[0]) / ride / settings.memory_rides, 1) ** 2
        metres = trust * settings.place_weight * scarcity * of_places / (lost_per_m + 1 / settings.call_m)
        self._end_m[:] = -_COIN_M * np.rint(metres / _COIN_M)
        if situation.dispatch.pass_over and settings.call_worth:
            self._worth_m = min(_COIN_M * round(settings.call_worth / lost_per_m / _COIN_M), PRICELESS_M)
