"""A taxi's itinerary: driving it by the stop rule, and finding the cheapest insertion of a rider.

Each stop keeps its forward slack (Savelsbergh, ORSA Journal on Computing, 1992), which is how much later the taxi could
come without breaking a later promise. With it, most places for a new rider are ruled out in constant time.
"""

from typing import Any

from taxishare.model.legs.landmarks import least_metres, least_seconds
from taxishare.model.legs.lookup import Legs, inlined_leg
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.stop_rule import begins, free_seats, leaves, slack, spare
from taxishare.model.legs.time_windows import DESTINATION, ORIGIN, OWN_M, PARTY, READY
from taxishare.model.stops import ALIGHT, BOARD
from taxishare.model.support.compute import Array, inlined_kernel, lean_kernel
from taxishare.solvers.simulation.state import MOST_TICKS, FleetState

#: Stands for the metres that a rider adds where she does not fit.
NO_FIT = 1 << 40
#: The promises that an itinerary can break, each with how.
PROMISES = (
    ("max_wait", "she would board too late"),
    ("max_delay", "she would alight too late"),
    ("max_stretch", "she would be driven for too long"),
    ("capacity", "more people would ride with her than the seats, her own max_co_riders or the fleet allow"),
    ("once", "she would not board once and then alight once"),
    ("waiting_per_taxi", "there would be more stops than FleetSettings leaves room for"),
    ("end_time", "her stop would end after the taxi's shift"),
    ("walk", "she would board elsewhere than she was told"),
)
KEPT, _LATE_PICKUP, _LATE_DROPOFF, _STRETCHED, _CROWDED, UNPAIRED, TOO_MANY, _OVERTIME, MOVED = range(-1, 8)
_ANY_TICKS = 1 << 60
#: The metres that a rider adds to an itinerary, the rows after which she boards and alights, and her two places.
Fit = tuple[int, int, int, int, int]
NOWHERE_TO_FIT: Fit = (NO_FIT, 0, 0, 0, 0)


@lean_kernel
def onward(legs: Legs, taxi: Any, stops: Array, row: int, node: int) -> tuple[int, int]:
    """The ticks and metres from one row of a taxi's itinerary to a node."""
    if row == 0 and node == taxi.heading and not taxi.is_repositioning:
        # It is not turned, so its leg is not cut in two and rounded up twice.
        return taxi.heading_driven - stops[0].driven, taxi.heading_m - stops[0].odometer_m
    seconds, metres = inlined_leg(legs, stops[row].node, node)
    return seconds * taxi.rate, metres


@inlined_kernel
def drive(legs: Legs, windows: Array, calls: Array, taxi: Any, stops: Array) -> bool:
    """Fill in an itinerary from its rides, events and places, and return whether it keeps every promise."""
    return first_breach(legs, windows, calls, taxi, stops)[0] == KEPT


@lean_kernel
def first_breach(legs: Legs, windows: Array, calls: Array, taxi: Any, stops: Array) -> tuple[int, int]:
    """As `drive`. Returns the first broken promise, or KEPT, and its ride."""
    size = stops[0].later
    for row in range(1, size + 1):
        before, stop = stops[row - 1], stops[row]
        who, boards, stop.later = stop.who, stop.event == BOARD, size - row
        ticks, metres = onward(legs, taxi, stops, row - 1, stop.node)
        stop.driven, stop.odometer_m = before.driven + ticks, before.odometer_m + metres
        stop.load = before.load + (windows[who, PARTY] if boards else -windows[who, PARTY])
        stop.free, stop.spare, call = taxi.seats - before.load, _ANY_TICKS, calls[who]
        if _time_stop(windows, taxi, stop, before.leave + ticks) < 0:
            return _OVERTIME if stop.leave > taxi.end else _LATE_PICKUP if boards else _LATE_DROPOFF, who
        if boards:
            if stop.load > taxi.seats:
                return _CROWDED, who
            call.row, call.driven = row, stop.driven
            continue
        for ridden in range(call.row + 1, row + 1):
            stops[ridden].spare = min(stops[ridden].spare, spare(windows, who, stop.driven - call.driven))
            stops[ridden].free = min(stops[ridden].free, free_seats(windows, who, stops[ridden - 1].load))
            if stops[ridden].spare < 0 or stops[ridden].free < 0:
                return _CROWDED if stops[ridden].free < 0 else _STRETCHED, who
    _pass_slack_back(stops)
    return KEPT, 0


@lean_kernel
def retime(windows: Array, taxi: Any, stops: Array) -> None:
    """Bring an itinerary's times into line with its first row, and note how overdue that makes each stop."""
    for row in range(1, stops[0].later + 1):
        before, stop = stops[row - 1], stops[row]
        stop.overdue = 0
        in_hand = _time_stop(windows, taxi, stop, before.leave + stop.driven - before.driven)
        stop.overdue = min(max(-in_hand, 0), MOST_TICKS)
        stop.slack += stop.overdue
    _pass_slack_back(stops)


@inlined_kernel
def _time_stop(windows: Array, taxi: Any, stop: Any, arrival: int) -> int:
    """Fill in a stop's times and its own slack. Returns how much later it could begin, for its rider and the shift."""
    who, boards = stop.who, stop.event == BOARD
    there = max(arrival, windows[who, READY] + stop.walk) if boards else arrival
    stop.begin, stop.leave = begins(windows, who, stop.event, there), leaves(windows, who, stop.event, there)
    promised = slack(windows, who, stop.event, stop.begin + (0 if boards else stop.walk))
    in_hand: int = min(promised, taxi.end - stop.leave) + stop.overdue
    stop.slack = in_hand + stop.begin - arrival
    return in_hand


@inlined_kernel
def _pass_slack_back(stops: Array) -> None:
    for row in range(stops[0].later - 1, 0, -1):
        before, stop = stops[row - 1], stops[row]
        waiting = stop.begin - before.leave - (stop.driven - before.driven)
        stop.slack = min(stop.slack, waiting + stops[row + 1].slack)


@lean_kernel
def cost_m(calls: Array, taxi: Any, stops: Array) -> int:
    """What a taxi has left to drive, the price of where that leaves it, and the cost of its riders' walks."""
    total_m = stops[stops[0].later].odometer_m - stops[0].odometer_m + end_m(calls, taxi, stops)
    for row in range(1, stops[0].later + 1):
        total_m += stops[row].walk_cost_m
    return int(total_m)


@inlined_kernel
def end_m(calls: Array, taxi: Any, stops: Array) -> int:
    return int(calls[stops[stops[0].later].who].end_m if stops[0].later else taxi.idle_m)


@lean_kernel
def copy_stops(source: Array, target: Array) -> None:
    for row in range(source[0].later + 1):
        target[row] = source[row]


@inlined_kernel
def place_of(fleet: FleetState, who: int, event: int, choice: int) -> tuple[int, int, int]:
    """One of the places for a rider's stop, as a STOP's `node`, `walk` and `walk_cost_m`."""
    own = fleet.windows[who, ORIGIN if event == BOARD else DESTINATION]
    if choice == 0:
        return own, 0, 0
    place, call = fleet.places[own, choice], fleet.calls[who]
    # She sets out once she is both ready and told where to go.
    untold = max(call.told - fleet.windows[who, READY], 0) if event == BOARD else 0
    return place.node, min(untold + place.walk_s * call.walk_rate, MOST_TICKS), place.walk_cost_m


@inlined_kernel
def make_stop_for(fleet: FleetState, who: int, event: int, choice: int, stop: Any) -> None:
    stop.who, stop.event, stop.overdue = who, event, 0
    stop.node, stop.walk, stop.walk_cost_m = place_of(fleet, who, event, choice)


@inlined_kernel
def put_in(fleet: FleetState, stops: Array, who: int, fit: Fit, target: Array) -> None:
    """Copy an itinerary to `target`, which may be itself, with a rider's stops after two of its rows."""
    _, board_after, alight_after, pickup, dropoff = fit
    for row in range(stops[0].later, -1, -1):
        target[row + (row > board_after) + (row > alight_after)] = stops[row]
    make_stop_for(fleet, who, BOARD, pickup, target[board_after + 1])
    make_stop_for(fleet, who, ALIGHT, dropoff, target[alight_after + 2])
    target[0].later += 2


@lean_kernel
def take_out(stops: Array, who: int, target: Array) -> None:
    """Copy an itinerary to `target`, which may be itself, without a rider's stops."""
    size, kept = stops[0].later, 0
    target[0] = stops[0]
    for row in range(1, size + 1):
        if stops[row].who != who:
            kept += 1
            target[kept] = stops[row]
    target[0].later = kept


@lean_kernel
def least_ticks(fleet: FleetState, source: int, target: int) -> int:
    """A lower bound on a leg, far quicker than looking it up. A taxi that is not turned may save a second."""
    return (least_seconds(fleet.landmarks, source, target) - 1) * TICKS_PER_S


@inlined_kernel
def _least_m(fleet: FleetState, source: int, target: int) -> int:
    """A lower bound on the metres of a leg, which allows for all rounding."""
    return least_metres(fleet.landmarks_m, source, target) - 2


@inlined_kernel
def _least_onward_m(fleet: FleetState, stops: Array, row: int, node: int, at_end_m: int) -> int:
    """A lower bound on the way from a node to the stop after a row, less the present leg to that stop."""
    if not stops[row].later:
        return at_end_m
    return _least_m(fleet, node, stops[row + 1].node) - int(stops[row + 1].odometer_m - stops[row].odometer_m)


@inlined_kernel
def _has_room(windows: Array, stops: Array, row: int, who: int) -> bool:
    """Whether a rider may be aboard as the taxi leaves a row of its itinerary."""
    party = windows[who, PARTY]
    return free_seats(windows, who, stops[row].load + party) >= 0 and (
        not stops[row].later or party <= stops[row + 1].free
    )


@inlined_kernel
def _may_add_less(fleet: FleetState, stops: Array, board_after: int, who: int, moved_m: int, under_m: int) -> bool:
    """Whether lower bounds leave any drop-off with which a rider who boards after this row adds under `under_m`."""
    origin, destination = fleet.windows[who, ORIGIN], fleet.windows[who, DESTINATION]
    own_m = fleet.windows[who, OWN_M] if origin == fleet.calls[who].origin else 0
    left_m = under_m - _least_m(fleet, stops[board_after].node, origin)
    if own_m + _least_onward_m(fleet, stops, board_after, destination, moved_m) < left_m:
        return True
    left_m -= _least_onward_m(fleet, stops, board_after, origin, 0)
    for row in range(board_after + 1, stops[0].later + 1):
        if not _has_room(fleet.windows, stops, row, who):
            break
        if (
            _least_m(fleet, stops[row].node, destination) + _least_onward_m(fleet, stops, row, destination, moved_m)
            < left_m
        ):
            return True
    return False


@inlined_kernel
def best_fit(legs: Legs, fleet: FleetState, taxi: Any, stops: Array, who: int, under_m: int) -> Fit:
    """Where a rider who does not walk adds the fewest metres to an itinerary.

    The metres are NO_FIT unless they are below `under_m`. `drive` has the last word, and the tests here only spare it
    most of the work. Lower bounds come first, since in a large city most of that work is to look legs up.
    """
    windows, size, best = fleet.windows, stops[0].later, NOWHERE_TO_FIT
    origin, destination, party = windows[who, ORIGIN], windows[who, DESTINATION], windows[who, PARTY]
    moved_m = fleet.calls[who].end_m - end_m(fleet.calls, taxi, stops)
    if size + 2 >= len(stops) or party > taxi.seats or (size == 0 and windows[who, OWN_M] + moved_m >= under_m):
        return best
    for board_after in range(size + 1):
        before, after = stops[board_after], stops[min(board_after + 1, size)]
        if slack(windows, who, BOARD, before.leave) < 0:
            break
        if not _has_room(windows, stops, board_after, who):
            continue
        ticks = least_ticks(fleet, before.node, origin)
        if slack(windows, who, BOARD, before.leave + ticks) < 0:
            # By way of more stops it is only later.
            break
        if board_after < size:
            longer = ticks + least_ticks(fleet, origin, after.node) - (after.driven - before.driven)
            stopped = leaves(windows, who, BOARD, before.leave + ticks) - before.leave - ticks
            if longer > after.spare or longer + stopped > after.slack:
                continue
        if not _may_add_less(fleet, stops, board_after, who, moved_m, under_m):
            continue
        ticks, fetch_m = onward(legs, taxi, stops, board_after, origin)
        if slack(windows, who, BOARD, before.leave + ticks) < 0:
            break
        # The taxi as it would go on with her aboard.
        leave = leaves(windows, who, BOARD, before.leave + ticks)
        node, fetch, driven, odometer_m = origin, ticks, 0, before.odometer_m + fetch_m
        for alight_after in range(board_after, size + 1):
            last, is_end = stops[alight_after], alight_after == size
            if not _has_room(windows, stops, alight_after, who):
                break
            following = stops[min(alight_after + 1, size)]
            ticks, metres = following.driven - last.driven, following.odometer_m - last.odometer_m
            if alight_after == board_after and not is_end:
                seconds, metres = inlined_leg(legs, origin, following.node)
                longer = fetch + seconds * taxi.rate - ticks
                if longer > following.spare or leave - fetch + longer - last.leave > following.slack:
                    break
                ticks = seconds * taxi.rate

            seconds, added_m = inlined_leg(legs, node, destination)
            home = seconds * taxi.rate
            if spare(windows, who, driven + home) < 0 or slack(windows, who, ALIGHT, leave + home) < 0:
                break
            added_m += (
                odometer_m
                - following.odometer_m
                + (moved_m if is_end else inlined_leg(legs, destination, following.node)[1])
            )
            if added_m < under_m:
                fit = (added_m, board_after, alight_after, 0, 0)
                put_in(fleet, stops, who, fit, fleet.trial)
                if drive(legs, windows, fleet.calls, taxi, fleet.trial):
                    # Of equal places the later one counts, so that nobody is passed for nothing.
                    best, under_m = fit, added_m + 1
            leave = max(leave + ticks, following.begin) + following.leave - following.begin
            node, driven, odometer_m = following.node, driven + ticks, odometer_m + metres
    return best
