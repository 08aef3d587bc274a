"""What a simulated fleet did, driven again from the legs alone. No simulation is saved or shown without this."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taxishare.model.errors import PlanError
from taxishare.model.legs.demand import RoadInstance
from taxishare.model.legs.lookup import legs_between, paths_through
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import (
    ALIGHT_BY,
    ALIGHT_STOP,
    BOARD_BY,
    BOARD_STOP,
    DESTINATION,
    MOST_DRIVEN,
    ORIGIN,
    PARTY,
    READY,
    ROOM,
)
from taxishare.model.routes import Routes
from taxishare.model.schedule import ALIGHT, BOARD
from taxishare.model.support.compute import Array

#: Beside BOARD and ALIGHT, a leg may end where the taxi is turned from a stop, or where it was sent for nobody.
TURN, REPOSITION = 2, 3
#: Users see both as a move.
EVENT_NAMES = ("board", "alight", "move", "move")
NOBODY = -1
#: One leg of a taxi, and the event at its end. `set_out` and `tick` are when it starts and when that begins.
LOG_ROW = np.dtype([*((name, "i4") for name in ("taxi", "event", "who", "node")), ("set_out", "i8"), ("tick", "i8")])
#: Why a call was refused. Where several reasons held in turn, the last of this list counts.
REFUSALS = {
    "too_late": "No taxi could take the call at once, and its limit on waiting ran out before the next batch",
    "too_far": "From the moment that the call was taken up, no taxi was near enough to come in time",
    "busy": "A taxi was near enough, but the dispatcher found no place for the ride that kept every promise",
}
TOO_LATE, TAXIS_FAR, TAXIS_BUSY = range(3)


@dataclass(frozen=True, eq=False, kw_only=True)
class Shifts:
    """Made by `replayed`. Arrays have a value for each row of the log, or say otherwise."""

    demand: RoadInstance
    #: (taxis,) the node at which each starts.
    starts: Array
    #: By taxi, each one's in the order of time.
    log: Array
    #: Where each leg starts, the network's seconds and metres for it, and the seats taken on it.
    from_node: Array
    leg_s: Array
    leg_m: Array
    load: Array
    #: The riders who were served, in order, and (served, 2) the rows at which each boards and alights.
    served: Array
    rows: Array
    #: The others, and each one's reason as a position in `REFUSALS`.
    refused: Array
    reasons: Array

    @cached_property
    def time_s(self) -> Array:
        return np.asarray(self.demand.clock.unix_s(self.log["tick"]))

    @cached_property
    def set_out_s(self) -> Array:
        return np.asarray(self.demand.clock.unix_s(self.log["set_out"]))

    @cached_property
    def first_rows(self) -> Array:
        """(taxis + 1,) where each one's rows start."""
        return np.searchsorted(self.log["taxi"], np.arange(len(self.starts) + 1))

    @property
    def wait_s(self) -> Array:
        """(served,) as are the next four."""
        return np.asarray(self.demand.alone.wait_s(self.served, self.time_s[self.rows[:, BOARD]]))

    @property
    def delay_s(self) -> Array:
        return np.asarray(self.demand.alone.delay_s(self.served, self.time_s[self.rows[:, ALIGHT]]))

    @property
    def in_taxi_s(self) -> Array:
        return np.asarray(np.diff(self.time_s[self.rows]).ravel())

    @property
    def detour_m(self) -> Array:
        return np.asarray(self.demand.alone.detour_m(self.served, self.over_rides(self.leg_m)))

    @property
    def shares(self) -> Array:
        """Whether she is driven some way with others."""
        return np.asarray(self.most_over_rides(self.load * (self.leg_m > 0)) > self.demand.windows[self.served, PARTY])

    def over_rides(self, per_leg: Array) -> Array:
        """(served,) the sum of `per_leg` over the legs with her aboard."""
        return np.asarray(np.diff(np.cumsum(per_leg)[self.rows]).ravel())

    def most_over_rides(self, per_leg: Array) -> Array:
        """(served,) the largest of `per_leg` with her aboard."""
        by_row = np.argsort(self.rows[:, BOARD])
        # In the order of rows, so that the stretches between rides, which are worked out too, stay short.
        most = np.maximum.reduceat(np.append(per_leg, 0), self.rows[by_row].ravel() + 1)[::2]
        return np.asarray(most[np.argsort(by_row)])

    def lines(self, rows: Array) -> Routes:
        """The roads that the legs at `rows` drive."""
        ends = np.column_stack([self.from_node[rows], self.log["node"][rows]])
        return paths_through(self.demand.legs, 2 * np.arange(len(ends) + 1), ends.ravel())


def replayed(demand: RoadInstance, starts: Array, log: Array, is_accepted: Array, reasons: Array) -> Shifts:
    """The shifts of taxis that begin at the nodes `starts`, once they are known to keep every promise.

    Args:
        log: LOG_ROW, each taxi's in the order that it drove them.
        is_accepted, reasons: (rides,) whether she was ever promised a ride, and if not, why not.

    Raises:
        PlanError: Names the first taxi or rider at fault.
    """
    log, windows, ids = log[np.argsort(log["taxi"], kind="stable")], demand.windows, demand.passengers.ids
    taxi, event, who, node, tick = (log[name] for name in ("taxi", "event", "who", "node", "tick"))
    served, rows = np.flatnonzero(is_accepted), np.empty((len(ids), 2), np.int64)
    for kind in (BOARD, ALIGHT):
        at = np.flatnonzero(event == kind)
        for wrong in np.flatnonzero(np.bincount(who[at], minlength=len(ids)) != is_accepted)[:1]:
            raise PlanError(f"In the simulation, rider {ids[wrong]!r} is not carried exactly as she was told.")
        rows[who[at], kind] = at

    def after_last(values: Array, at_start: Array | int) -> Array:
        """For each leg, what `values` has for the one before."""
        return np.where(np.diff(taxi, prepend=-1) > 0, at_start, np.roll(values, 1))

    from_node, kinds = after_last(node, starts[taxi]), [event == BOARD, event == ALIGHT]
    leg_s, leg_m = legs_between(demand.legs, from_node, node)
    free = after_last(tick + np.select(kinds, [windows[who, BOARD_STOP], windows[who, ALIGHT_STOP]]), log["set_out"])
    for wrong in np.flatnonzero((log["set_out"] < free) | (tick < log["set_out"] + leg_s * TICKS_PER_S))[:1]:
        raise PlanError(f"In the simulation, taxi number {taxi[wrong] + 1} is at a stop before it can be there.")

    change = np.select(kinds, [windows[who, PARTY], -windows[who, PARTY]])
    shifts = Shifts(
        demand=demand,
        starts=starts,
        log=log,
        from_node=from_node,
        leg_s=leg_s,
        leg_m=leg_m,
        load=np.cumsum(change) - change,
        served=served,
        rows=rows[served],
        refused=np.flatnonzero(~is_accepted),
        reasons=reasons[~is_accepted],
    )
    hers, (on, off) = windows[served], shifts.rows.T
    kept = {
        "one taxi": (taxi[on] == taxi[off]) & (on < off),
        "her own nodes": (node[on] == hers[:, ORIGIN]) & (node[off] == hers[:, DESTINATION]),
        "her pickup time": tick[on] >= hers[:, READY],
        "max_wait": tick[on] <= hers[:, BOARD_BY],
        "max_delay": tick[off] <= hers[:, ALIGHT_BY],
        "max_stretch": shifts.over_rides(leg_s) * TICKS_PER_S <= hers[:, MOST_DRIVEN],
        "seats": shifts.most_over_rides(shifts.load) <= np.maximum(hers[:, ROOM], hers[:, PARTY]),
    }
    for promise, holds in kept.items():
        for wrong in served[~holds][:1]:
            raise PlanError(f"The simulation breaks its promise of {promise} to ride {ids[wrong]!r}.")
    return shifts
