"""The `batch` policy: all calls that have not boarded are assigned together, to serve the most and then drive least.

The method is ruin and recreate (Schrimpf, Schneider, Stamm-Wilbrandt and Dueck, Journal of Computational Physics,
2000), with simulated annealing. A round takes the waiting riders out of a few taxis near one call, and puts each back
where she adds least. One who fits nowhere pushes others out of a taxi, and they look for a place in their turn. Whole
groups thus move between taxis in one step, without all groups being listed first.
"""

from collections import namedtuple
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from taxishare.model.legs.lookup import Legs
from taxishare.model.settings import Settings
from taxishare.model.stops import BOARD, NOBODY
from taxishare.model.support.compute import Array, first_from, kernel, lean_kernel
from taxishare.solvers.simulation.candidates import Candidates, find_candidates
from taxishare.solvers.simulation.insertion import confirm, insert, pass_over, rescue
from taxishare.solvers.simulation.itineraries import NO_FIT, copy_stops, cost_m, drive, put_in, take_out
from taxishare.solvers.simulation.on_foot import cheapest_fit
from taxishare.solvers.simulation.state import ACCEPTED, OPEN, STOP, FleetState


@dataclass(frozen=True, kw_only=True)
class BatchSettings(Settings):
    """How hard the `batch` policy searches. All limits are counts, so that a seed repeats on any machine.

    Attributes:
        least_per_call, most_per_call: Each new call gets as many rounds as there are calls waiting, within these.
        most_rounds: The most rounds in one batch.
        steady_rounds, reserve_rounds: A batch may make the first number, and more out of a reserve. That starts at the
            second, and unused rounds refill it. So only long spells of dense demand are searched less.
        least_with_open: The fewest rounds where some call has no taxi but could have one.
        open_focus, most_open_share: Such calls get this many times their share of the rounds, up to the second.
        candidates: The number of taxis between which a call may move.
        renewed: For each round, about so many of the earlier calls have theirs looked for again.
        most_ruined, most_pushes: In one round, the most taxis that are emptied, and riders who push others out.
        temperature_m: At first a round is kept if it drives about so many metres more.
        cooling_speed: The temperature would fall to zero so many times over in the rounds of a batch.
        rounds_to_settle: With fewer rounds than this for each waiting call, a batch starts cooler.
    """

    _may_be_zero = ("most_rounds", "reserve_rounds", "renewed", "least_with_open", "most_pushes", "temperature_m")
    least_per_call: int = 40
    most_per_call: int = 200
    most_rounds: int = 30_000
    steady_rounds: int = 1200
    reserve_rounds: int = 700_000
    least_with_open: int = 1000
    open_focus: float = 10
    most_open_share: float = 0.5
    candidates: int = 12
    renewed: float = 0.02
    most_ruined: int = 5
    most_pushes: int = 12
    temperature_m: float = 1200
    cooling_speed: float = 1.25
    rounds_to_settle: int = 25


#: The same, in a form that kernels can read.
Effort = namedtuple("Effort", [setting.name for setting in fields(BatchSettings)])  # type: ignore[misc]
#: The room for the changes of one round. A round that would change more taxis is undone.
_MOST_CHANGES = 64
#: A change of the present round: the taxi, and the version that its itinerary had.
_CHANGE = np.dtype([("taxi", "i8"), ("version", "i8")])
_ROUND = np.dtype([(name, "i8") for name in ("changes", "loose", "versions", "strayed")])


class _Search(NamedTuple):
    #: (waiting,) the riders, in order; and (waiting, candidates) each one's, as in `Candidates`.
    waiting: Array
    candidates: Array
    counts: Array
    #: (taxis,) a number that no other itinerary has had in this batch.
    versions: Array
    #: What the present round has changed, each with the itinerary as it was; and whom it has taken out, by position
    #: among the waiting. `tally` (1,) counts both.
    changes: Array
    saved: Array
    loose: Array
    tally: Array
    #: The search also takes steps for the worse, and may end on one. So for the taxis that have changed since its best
    #: state, it keeps the itineraries that they had then. `tally` counts those that `strayed` lists.
    best: Array
    strayed: Array
    has_strayed: Array


@kernel
def answer_together(
    legs: Legs, fleet: FleetState, among: Candidates, new: int, now: int, effort: Any, reserve: int, seed: int
) -> int:
    """Answer the batch at the tick `now`, in which `new` of the waiting riders have called since the last.

    `reserve` is the rounds that earlier batches have left unused. Returns the same for the next batch.
    """
    np.random.seed(seed)
    waiting, candidates, counts = among
    for who in waiting:
        if fleet.calls[who].state == OPEN:
            fleet.calls[who].told = now
        elif len(fleet.traffic):
            rescue(legs, fleet, who)
    _insert_open(legs, fleet, waiting[counts < 0])
    taxis, rows = fleet.itineraries.shape
    rounds = min(new * min(max(len(waiting), effort.least_per_call), effort.most_per_call), effort.most_rounds)
    rounds = min(rounds, reserve + effort.steady_rounds)
    find_candidates(legs, fleet, among, max(rounds, effort.least_with_open) * effort.renewed)
    search = _Search(
        waiting,
        candidates,
        counts,
        np.full(taxis, -1),
        np.empty(_MOST_CHANGES, _CHANGE),
        np.empty((_MOST_CHANGES, rows), STOP),
        np.empty(_MOST_CHANGES * rows, np.int64),
        np.zeros(1, _ROUND),
        np.empty_like(fleet.itineraries),
        np.empty(taxis, np.int64),
        np.zeros(taxis, np.bool_),
    )
    for position, who in enumerate(waiting):
        if new and fleet.calls[who].taxi == NOBODY and counts[position]:
            rounds = max(rounds, effort.least_with_open)
    _improve(legs, fleet, search, effort, rounds, np.empty_like(waiting))
    _return_to_best(fleet, search)
    _insert_open(legs, fleet, waiting)

    for number in fleet.active:
        confirm(legs, fleet, number)
    return int(max(min(reserve + effort.steady_rounds - rounds, effort.reserve_rounds), 0))


@lean_kernel
def _insert_open(legs: Legs, fleet: FleetState, waiting: Array) -> None:
    """Look in the whole fleet for a place for each waiting rider who has none.

    One who was passed over is left to her candidates, since an overloaded fleet has many such.
    """
    for who in waiting:
        if fleet.calls[who].taxi == NOBODY and not fleet.calls[who].was_passed_over:
            insert(legs, fleet, who)


@lean_kernel
def _keep(search: _Search, is_best: bool) -> None:
    """Keep the present round. Unless it is the best so far, remember the itineraries that it has left behind."""
    tally = search.tally[0]
    if is_best:
        for number in search.strayed[: tally.strayed]:
            search.has_strayed[number] = False
        tally.strayed = 0
        return
    for change in range(tally.changes):
        number = search.changes[change].taxi
        if not search.has_strayed[number]:
            copy_stops(search.saved[change], search.best[number])
            search.strayed[tally.strayed], search.has_strayed[number] = number, True
            tally.strayed += 1


@lean_kernel
def _return_to_best(fleet: FleetState, search: _Search) -> None:
    strayed = search.strayed[: search.tally[0].strayed]
    for who in search.waiting:
        if fleet.calls[who].taxi != NOBODY and search.has_strayed[fleet.calls[who].taxi]:
            fleet.calls[who].taxi = NOBODY
    for number in strayed:
        _restore(fleet, number, search.best[number])


@lean_kernel
def _improve(legs: Legs, fleet: FleetState, search: _Search, effort: Any, rounds: int, unserved: Array) -> None:
    """Ruin and recreate for so many rounds, keeping or undoing each by the rule of simulated annealing."""
    open_count, tally, above_best_m = -1, search.tally[0], 0
    temperature_m = effort.temperature_m * min(rounds / len(search.waiting) / effort.rounds_to_settle, 1) ** 2
    for done in range(rounds):
        if open_count < 0:
            open_count = 0
            for position, who in enumerate(search.waiting):
                unserved[open_count] = position
                open_count += fleet.calls[who].taxi == NOBODY and search.counts[position] > 0
        is_for_open = np.random.random() < min(
            effort.most_open_share, effort.open_focus * open_count / len(search.waiting)
        )
        centre = unserved[_below(open_count)] if is_for_open else _below(len(search.waiting))
        if not search.counts[centre]:
            continue
        own = fleet.calls[search.waiting[centre]].taxi
        tally.changes, tally.loose, search.loose[0] = 0, own == NOBODY, centre
        for ruined in range(1 + _below(effort.most_ruined) if own != NOBODY else 0):
            _clear(legs, fleet, search, _any_candidate(search, centre) if ruined else own)

        # An open centre goes first, since it is for her that the others make way.
        lost_m, is_fair = _recreate(legs, fleet, search, _below(effort.most_pushes + 1), own == NOBODY)
        longer_m = 0
        for change in range(tally.changes):
            number = search.changes[change].taxi
            taxi = fleet.taxis[number]
            longer_m += cost_m(fleet.calls, taxi, fleet.itineraries[number]) - cost_m(
                fleet.calls, taxi, search.saved[change]
            )
        allowed_m = -temperature_m * max(1 - effort.cooling_speed * done / rounds, 0) * np.log(1 - np.random.random())
        longer_m += lost_m - (own == NOBODY) * fleet.calls[search.waiting[centre]].worth_m
        if is_fair and longer_m <= allowed_m:
            open_count, above_best_m = -1 if own == NOBODY else open_count, above_best_m + longer_m
            _keep(search, above_best_m < 0)
            above_best_m = max(above_best_m, 0)
        else:
            if is_fair and own == NOBODY and lost_m == 0:
                pass_over(fleet, search.waiting[centre])
            _undo(fleet, search)


@lean_kernel
def _recreate(legs: Legs, fleet: FleetState, search: _Search, pushes: int, may_lose: bool) -> tuple[int, bool]:
    """Put the loose riders back in a random order. Returns the worth of any left out, and whether that may be.

    One may be left out if `may_lose`, but never one who was promised a ride.
    """
    tally, loose, done, lost_m = search.tally[0], search.loose, 0, 0
    while done < tally.loose:
        other = done + _below(tally.loose - done)
        position, loose[other], loose[done], done = loose[other], loose[done], loose[other], done + 1
        is_seated = _seat(legs, fleet, search, position)
        while pushes and not is_seated:
            _clear(legs, fleet, search, _any_candidate(search, position))
            is_seated, pushes = _seat(legs, fleet, search, position), pushes - 1
        if not is_seated:
            call = fleet.calls[search.waiting[position]]
            if not may_lose or call.state == ACCEPTED:
                return 0, False
            lost_m, may_lose = call.worth_m, False
    return lost_m, True


@lean_kernel
def _seat(legs: Legs, fleet: FleetState, search: _Search, position: int) -> bool:
    """Give a waiting rider the best of her candidate taxis, and return whether any fits."""
    who, best = search.waiting[position], search.candidates[position, 0]
    for candidate in search.candidates[position, : search.counts[position]]:
        number = candidate.taxi
        if candidate.version != search.versions[number]:
            taxi, stops = fleet.taxis[number], fleet.itineraries[number]
            fit = cheapest_fit(legs, fleet, taxi, stops, who, NO_FIT)
            candidate.added_m, candidate.board_after, candidate.alight_after, candidate.pickup, candidate.dropoff = fit
            candidate.version = search.versions[number]
        if candidate.added_m < best.added_m:
            best = candidate
    if best.added_m == NO_FIT or not _change(fleet, search, best.taxi):
        return False
    stops, fleet.calls[who].taxi = fleet.itineraries[best.taxi], best.taxi
    put_in(fleet, stops, who, (best.added_m, best.board_after, best.alight_after, best.pickup, best.dropoff), stops)
    return drive(legs, fleet.windows, fleet.calls, fleet.taxis[best.taxi], stops)


@lean_kernel
def _clear(legs: Legs, fleet: FleetState, search: _Search, number: int) -> None:
    """Take out of a taxi one of the riders who wait for it, or all of them."""
    stops, trial, tally, waiting = fleet.itineraries[number], fleet.trial, search.tally[0], 0
    for row in range(1, stops[0].later + 1):
        waiting += stops[row].event == BOARD
    if not waiting or tally.loose + waiting > len(search.loose):
        return
    copy_stops(stops, trial)
    chosen, taken = _below(2 * waiting), 0
    for stop in stops[1 : stops[0].later + 1]:
        if stop.event == BOARD:
            waiting -= 1
            if chosen % 2 or chosen // 2 == waiting:
                take_out(trial, stop.who, trial)
                search.loose[tally.loose + taken] = first_from(search.waiting, 0, len(search.waiting), stop.who)
                taken += 1
    # A taxi that is turned may lose a second to rounding, so that even fewer stops can be too many.
    if drive(legs, fleet.windows, fleet.calls, fleet.taxis[number], trial) and _change(fleet, search, number):
        copy_stops(trial, stops)
        for position in search.loose[tally.loose : tally.loose + taken]:
            fleet.calls[search.waiting[position]].taxi = NOBODY
        tally.loose += taken


@lean_kernel
def _change(fleet: FleetState, search: _Search, number: int) -> bool:
    """Save a taxi's itinerary before it changes. Returns false if the round has no room for another change."""
    tally, change = search.tally[0], 0
    while change < tally.changes and search.changes[change].taxi != number:
        change += 1
    if change == len(search.changes):
        return False
    if change == tally.changes:
        search.changes[change].taxi, search.changes[change].version = number, search.versions[number]
        copy_stops(fleet.itineraries[number], search.saved[change])
        tally.changes += 1
    search.versions[number] = tally.versions = tally.versions + 1
    return True


@lean_kernel
def _undo(fleet: FleetState, search: _Search) -> None:
    """Put the fleet back as it was before the present round."""
    for position in search.loose[: search.tally[0].loose]:
        fleet.calls[search.waiting[position]].taxi = NOBODY
    for change in range(search.tally[0].changes):
        number = search.changes[change].taxi
        _restore(fleet, number, search.saved[change])
        search.versions[number] = search.changes[change].version


@lean_kernel
def _restore(fleet: FleetState, number: int, stops: Array) -> None:
    """Give a taxi an earlier itinerary, and its riders with it."""
    copy_stops(stops, fleet.itineraries[number])
    for stop in stops[1 : stops[0].later + 1]:
        fleet.calls[stop.who].taxi = number


@lean_kernel
def _any_candidate(search: _Search, position: int) -> int:
    """One of a rider's candidate taxis at random, the better ones more often."""
    return int(search.candidates[position, int(search.counts[position] * np.random.random() ** 2)].taxi)


@lean_kernel
def _below(count: int) -> int:
    """Any whole number from 0 up to `count`."""
    return int(count * np.random.random())
