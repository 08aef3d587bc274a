"""The few taxis between which a batch moves each call."""

from typing import Any, NamedTuple, Self

import numpy as np

from taxishare.model.legs.lookup import Legs
from taxishare.model.stops import BOARD, NOBODY
from taxishare.model.support.compute import Array, kernel, lean_kernel
from taxishare.solvers.simulation.itineraries import NO_FIT, copy_stops, drive, take_out
from taxishare.solvers.simulation.nearby import maybe_near, near_taxi
from taxishare.solvers.simulation.on_foot import cheapest_fit
from taxishare.solvers.simulation.state import FleetState

#: A taxi; and room for the search to keep her `Fit`, as it was when that taxi's itinerary had this version.
_CANDIDATE = np.dtype(
    [
        *((name, "i8") for name in ("taxi", "version", "added_m")),
        *((name, "i4") for name in ("board_after", "alight_after", "pickup", "dropoff")),
    ]
)
#: What she would add to a taxi if nobody else were waiting for it, and as things stand.
_IF_BARE, _AS_IS = range(2)


class Candidates(NamedTuple):
    """Finding them takes a look at all the taxis near her, so a rider keeps hers from batch to batch."""

    #: (waiting,) the riders, in order.
    waiting: Array
    #: (waiting, most) each one's candidates; and (waiting,) how many they are, or -1 before they are looked for.
    taxis: Array
    counts: Array

    @classmethod
    def none(cls, most: int) -> Self:
        return cls(np.zeros(0, np.int64), np.zeros((0, most), _CANDIDATE), np.zeros(0, np.int64))

    def carried_over_to(self, waiting: Array) -> Self:
        """For the next batch, in which some of these riders are still `waiting`, and then new ones."""
        kept = self.waiting.searchsorted(waiting[: waiting.searchsorted(self.waiting.max(initial=-1), "right")])
        taxis, counts = np.zeros((len(waiting), self.taxis.shape[1]), _CANDIDATE), np.full(len(waiting), -1)
        taxis["taxi"][: len(kept)], counts[: len(kept)] = self.taxis["taxi"][kept], self.counts[kept]
        return type(self)(waiting, taxis, counts)


@kernel
def find_candidates(legs: Legs, fleet: FleetState, found_so_far: Candidates, renewed: float) -> None:
    """Find them for the new riders, for those whose taxi is not among theirs, and for about `renewed` others.

    Her own comes first. Then come in turn the best by either measure, so that she has both taxis that could be cleared
    for her and taxis that she can escape to.
    """
    waiting, candidates, counts = found_so_far
    most = candidates.shape[1]
    bare, rankings = np.empty_like(fleet.itineraries), np.empty((2, most), _CANDIDATE)
    for number in fleet.active:
        _without_waiting(legs, fleet, number, bare[number])

    for position, who in enumerate(waiting):
        own, hers = fleet.calls[who].taxi, candidates[position]
        if (_is_among(hers, counts[position], own) or (own == NOBODY and counts[position] >= 0)) and (
            np.random.random() * len(waiting) >= renewed
        ):
            continue
        for place in range(most):
            for ranking in rankings:
                ranking[place].taxi, ranking[place].added_m = NOBODY, NO_FIT
        near = maybe_near(legs, fleet, who)
        for at in range(near):
            number = near_taxi(fleet, at, near)
            stops, fit_m, under_m = bare[number], NO_FIT, 0
            for measure in range(2 if number != own else 0):
                # With nobody waiting for the taxi, what was found for the first measure may hold for the second.
                is_known = measure == _AS_IS and stops[0].later == fleet.itineraries[number, 0].later
                to_beat_m = _to_beat_m(rankings[measure, -1], number)
                if not (is_known and (fit_m < NO_FIT or to_beat_m <= under_m)):
                    stops, under_m = fleet.itineraries[number] if measure else stops, to_beat_m
                    fit_m = cheapest_fit(legs, fleet, fleet.taxis[number], stops, who, under_m)[0]
                _rank(rankings[measure], number, fit_m)

        hers[0].taxi, count = own, int(own != NOBODY)
        for turn in range(count, count + 2 * most):
            for other in rankings[turn % 2]:
                if count < most and other.added_m < NO_FIT and not _is_among(hers, count, other.taxi):
                    hers[count].taxi = other.taxi
                    count += 1
                    break
        counts[position] = count


@lean_kernel
def _is_among(candidates: Array, count: int, number: int) -> bool:
    is_among = False
    for place in range(count):
        is_among |= candidates[place].taxi == number
    return is_among


@lean_kernel
def _to_beat_m(rival: Any, number: int) -> int:
    """A taxi ranks above a rival if it adds less than this. Of equals it is the first, whichever was tried first."""
    return int(rival.added_m + (number < rival.taxi))


@lean_kernel
def _rank(ranking: Array, number: int, added_m: int) -> None:
    """Give a taxi its place among the best so far, if it has one."""
    place = len(ranking)
    while place and added_m < _to_beat_m(ranking[place - 1], number):
        place -= 1
        if place + 1 < len(ranking):
            ranking[place + 1] = ranking[place]
    if place < len(ranking):
        ranking[place].taxi, ranking[place].added_m = number, added_m


@lean_kernel
def _without_waiting(legs: Legs, fleet: FleetState, number: int, bare: Array) -> None:
    """Make `bare` a taxi's itinerary for just the riders who are aboard."""
    stops = fleet.itineraries[number]
    copy_stops(stops, bare)
    for stop in stops[1 : stops[0].later + 1]:
        if stop.event == BOARD:
            take_out(bare, stop.who, bare)
    if not drive(legs, fleet.windows, fleet.calls, fleet.taxis[number], bare):
        copy_stops(stops, bare)
