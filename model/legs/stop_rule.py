"""The rule for a stop on roads, stated once for every search: for trips, and for a fleet's itineraries.

Each kernel takes the table of time windows and a ride's row in it. Times are ticks of the network clock. A stop keeps
every promise if its slack, its rider's spare driving time and everyone's free seats are all zero or more. Cypher cannot
call these, so `queries/library/detour/feasible_trips.cypher` repeats them, and tests hold the two equal.
"""

from taxishare.model.legs.time_windows import ALIGHT_BY, ALIGHT_STOP, BOARD_BY, BOARD_STOP, MOST_DRIVEN, READY, ROOM
from taxishare.model.stops import BOARD
from taxishare.model.support.compute import Array, inlined_kernel


@inlined_kernel
def begins(windows: Array, ride: int, event: int, arrival: int) -> int:
    """A stop begins when the taxi arrives, except that the taxi waits for a rider who is not yet ready."""
    return max(arrival, int(windows[ride, READY])) if event == BOARD else arrival


@inlined_kernel
def leaves(windows: Array, ride: int, event: int, arrival: int) -> int:
    """The taxi leaves `stop_time` after the stop begins."""
    return begins(windows, ride, event, arrival) + int(windows[ride, BOARD_STOP if event == BOARD else ALIGHT_STOP])


@inlined_kernel
def slack(windows: Array, ride: int, event: int, arrival: int) -> int:
    """How much later the taxi could arrive, within `max_wait` for a boarding and `max_delay` for an alighting."""
    return int(windows[ride, BOARD_BY if event == BOARD else ALIGHT_BY]) - arrival


@inlined_kernel
def spare(windows: Array, ride: int, driven: int) -> int:
    """How much longer a rider who has been driven for so long could be driven, within `max_stretch`."""
    return int(windows[ride, MOST_DRIVEN]) - driven


@inlined_kernel
def free_seats(windows: Array, ride: int, load: int) -> int:
    """How many more people could join a rider in a taxi with this load, within `capacity` and her own limit."""
    return int(windows[ride, ROOM]) - load
