"""All that is known of a fleet and its calls at one moment. Times are ticks of the network clock."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxishare.model.legs.landmarks import landmark_metres
from taxishare.model.legs.lookup import Legs
from taxishare.model.settings import Settings
from taxishare.model.shifts import NOT_REFUSED
from taxishare.model.stops import NOBODY
from taxishare.model.support.compute import Array
from taxishare.solvers.simulation.grid import Grid

#: A taxi's *itinerary* is an array of these. Row 0 is the first place and time at which the taxi can be turned, and
#: the others are the stops that it is to make.
STOP = np.dtype(
    [
        # The rider, BOARD or ALIGHT, and where.
        ("who", "i4"),
        ("event", "i2"),
        # What her walk to it, or from it, counts as in metres of driving.
        ("walk_cost_m", "i2"),
        ("node", "i4"),
        # The ticks from her being ready until she has walked here; or those of her walk on from here.
        ("walk", "i4"),
        # By how many ticks traffic has made it too late. The dispatcher need not mend that, and may not add to it.
        ("overdue", "i4"),
        # How many stops follow it.
        ("later", "i4"),
        # The seats taken as the taxi leaves; and how many more could be on the leg that leads here.
        ("load", "i4"),
        ("free", "i4"),
        ("begin", "i8"),
        ("leave", "i8"),
        # The ticks and metres driven since the shift began.
        ("driven", "i8"),
        ("odometer_m", "i8"),
        # How much later the taxi could arrive here, and how much longer the leg could be for those aboard.
        ("slack", "i8"),
        ("spare", "i8"),
    ]
)
#: One shift of a taxi, which the kernels take for a taxi of its own. Its `heading` is a node, or NOWHERE.
TAXI = np.dtype(
    [
        *((name, "i8") for name in ("seats", "start", "end")),
        # The ticks that it plans for each second of a leg, margin included.
        ("rate", "i8"),
        # The leg that it is on.
        *((f"from_{name}", "i8") for name in ("node", "tick", "driven", "m")),
        ("heading", "i8"),
        ("heading_driven", "i8"),
        ("heading_m", "i8"),
        # Whether it was sent there for no ride.
        ("is_repositioning", "i8"),
        # When it last left a ride's stop; and what it costs, in this batch, to leave it without work where it is.
        ("worked_at", "i8"),
        ("idle_m", "i8"),
    ]
)
CALL = np.dtype(
    [
        ("state", "i4"),
        ("taxi", "i4"),
        # While she has no taxi: why not, as a position in `REFUSALS`.
        ("reason", "i4"),
        # In the itinerary last driven with her in it: the row at which she boards, which is 0 once she has, and what
        # `driven` shows there.
        ("row", "i4"),
        ("driven", "i8"),
        # Whether a look at all taxis has ever found no place for her, short of walking; and whether a place was ever
        # too costly.
        ("was_missed", "i4"),
        ("was_passed_over", "i4"),
        # Until she is accepted, she is given no place that adds so many metres.
        ("worth_m", "i8"),
        # What it costs, in this batch, to have a taxi end its work at her destination.
        ("end_m", "i8"),
        # When she was told where to board, or would be if she were accepted now; and the ticks of a second's walk.
        ("told", "i8"),
        ("walk_rate", "i8"),
        # Among how many of the places near each end her stop may still be chosen. The first is the end itself.
        ("pickups", "i4"),
        ("dropoffs", "i4"),
        # Her own node. Her time windows have the one at which she was told to board.
        ("origin", "i8"),
    ]
)
#: A node at which a rider may board or alight, with her walk between it and her own node.
PLACE = np.dtype([("node", "i8"), ("walk_s", "i8"), ("walk_cost_m", "i8"), ("straight_m", "f8")])
#: What really happens to a taxi on uncertain roads, which no dispatcher may read.
TRAFFIC = np.dtype(
    [
        # As `leg_rate` takes them, with the number of the present leg; and the rate that it gives.
        ("key", "u8"),
        ("sigma", "f8"),
        ("leg", "i8"),
        ("rate", "i8"),
        # When that leg starts, and when the taxi can leave the first row of its itinerary.
        ("from_tick", "i8"),
        ("here_tick", "i8"),
        # The same vehicle's shift before this one, or NOBODY.
        ("previous", "i8"),
    ]
)
#: A call's states. An accepted call may move to another taxi, and is never dropped.
OPEN, ACCEPTED, BOARDED = range(3)
#: One leg of a taxi, and the event at its end. `set_out` and `tick` are when the leg starts and when that event begins.
LOG_ROW = np.dtype([*((name, "i4") for name in ("taxi", "event", "who", "node")), ("set_out", "i8"), ("tick", "i8")])
NOWHERE = -1
#: The worth of a call that is to be served at any cost.
PRICELESS_M = 1 << 40
#: The seats of a taxi that has none of its own, and the most that a stop's `walk` and `overdue` can hold.
ANY_SEATS, MOST_TICKS = 1 << 30, (1 << 31) - 1
_LONG_AGO = -(1 << 60)
#: So many fill one line of the processor's cache.
_COLUMNS_FOR_METRES = 16


@dataclass(frozen=True, kw_only=True)
class FleetSettings(Settings):
    """The limits of a simulated fleet that hold under any policy.

    Attributes:
        waiting_per_taxi: A taxi's list of stops has room for a full taxi and for so many rides more.
        longest_notice_s: A booking is answered no sooner than this before its pickup time.
    """

    _may_be_zero = ("waiting_per_taxi", "longest_notice_s")
    waiting_per_taxi: int = 8
    longest_notice_s: int = 1800


class FleetState(NamedTuple):
    #: Of the roads, as `landmark_seconds` gives them. With walking, `Places` adds rows.
    landmarks: Array
    #: As `landmark_metres` gives them.
    landmarks_m: Array
    #: (nodes, most) the PLACEs near each node. It has no rows where taxis go from door to door.
    places: Array
    #: (rides,) their time windows, and a CALL for each.
    windows: Array
    calls: Array
    #: (taxis,) a TAXI for each, and (taxis, rows) its itinerary.
    taxis: Array
    itineraries: Array
    #: In order, the taxis whose shifts are under way or near enough to be given a call. Kernels look at no others.
    active: Array
    #: Those taxis by where they were; and (1,) a tick before which none of them left there.
    grid: Grid
    filed_at: Array
    #: What they have done, as LOG_ROW; and (1,) how many rows of that are filled.
    log: Array
    logged: Array
    #: (taxis,) a TRAFFIC for each. It has no rows where every leg takes just the time that is planned for it.
    traffic: Array
    #: (2, quarter hours) the first tick of each, and the ticks that suffice for any stop that begins in it.
    stop_ticks: Array
    #: Scratch: an itinerary, and (taxis,) numbers.
    trial: Array
    near: Array

    @classmethod
    def at_start(
        cls, legs: Legs, landmarks: Array, places: Array, windows: Array, taxis: Array, rides: int
    ) -> "FleetState":
        """Each of `taxis` stands idle at its `from_node`, and has room for the stops of so many `rides`.

        They are not yet filed on the grid.
        """
        calls, itineraries = np.zeros(len(windows), CALL), np.zeros((len(taxis), 1 + 2 * rides), STOP)
        calls["taxi"], calls["reason"], calls["worth_m"] = NOBODY, NOT_REFUSED, PRICELESS_M
        calls["pickups"] = calls["dropoffs"] = 1
        taxis["heading"], taxis["worked_at"], taxis["from_tick"] = NOWHERE, _LONG_AGO, taxis["start"]
        itineraries["node"][:, 0], itineraries["leave"][:, 0] = taxis["from_node"], taxis["start"]
        return cls(
            landmarks=landmarks,
            landmarks_m=landmark_metres(legs, np.arange(len(legs.points)), _COLUMNS_FOR_METRES),
            places=places,
            windows=windows,
            calls=calls,
            taxis=taxis,
            itineraries=itineraries,
            active=np.arange(len(taxis)),
            grid=Grid.over(legs.points, len(taxis)),
            filed_at=np.zeros(1, np.int64),
            log=np.zeros(0, LOG_ROW),
            logged=np.zeros(1, np.int64),
            traffic=np.zeros(0, TRAFFIC),
            stop_ticks=np.zeros((2, 0), np.int64),
            trial=itineraries[0].copy(),
            near=np.zeros(len(taxis), np.int64),
        )

    def with_room(self, calls: int) -> "FleetState":
        """This fleet, with a log that can take a step with so many new `calls`: every stop, and every turn."""
        rows = len(self.active) * (self.itineraries.shape[1] + 3) + 3 * calls
        if self.logged[0] + rows <= len(self.log):
            return self
        return self._replace(log=np.concatenate([self.log, np.zeros(len(self.log) // 2 + rows, LOG_ROW)]))
