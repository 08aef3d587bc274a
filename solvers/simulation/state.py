"""All that is known of a fleet and its calls at one moment. Times are ticks of the network clock."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxishare.model.legs.landmarks import landmark_seconds
from taxishare.model.legs.lookup import Legs
from taxishare.model.settings import Settings
from taxishare.model.shifts import NOT_REFUSED
from taxishare.model.stops import NOBODY
from taxishare.model.support.compute import Array

#: A taxi's *itinerary* is an array of these. Row 0 is the first place and time at which the taxi can be turned, and
#: the others are the stops that it is to make.
STOP = np.dtype(
    [
        # The rider, BOARD or ALIGHT, and where.
        ("who", "i4"),
        ("event", "i4"),
        ("node", "i4"),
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
#: The leg that a taxi is on. Its `heading` is a node, or NOWHERE.
TAXI = np.dtype(
    [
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
        # Whether a look at all taxis has ever found no place for her; and whether a place was ever too costly.
        ("was_missed", "i4"),
        ("was_passed_over", "i4"),
        # Until she is accepted, she is given no place that adds so many metres.
        ("worth_m", "i8"),
        # What it costs, in this batch, to have a taxi end its work at her destination.
        ("end_m", "i8"),
    ]
)
#: A call's states. An accepted call may move to another taxi, and is never dropped.
OPEN, ACCEPTED, BOARDED = range(3)
#: One leg of a taxi, and the event at its end. `set_out` and `tick` are when the leg starts and when that event begins.
LOG_ROW = np.dtype([*((name, "i4") for name in ("taxi", "event", "who", "node")), ("set_out", "i8"), ("tick", "i8")])
NOWHERE = -1
#: The worth of a call that is to be served at any cost.
PRICELESS_M = 1 << 40
_LONG_AGO = -(1 << 60)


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
    #: Of the roads, as `landmark_seconds` gives them.
    landmarks: Array
    #: (rides,) their time windows, and a CALL for each.
    windows: Array
    calls: Array
    #: (taxis,) a TAXI for each, and (taxis, rows) its itinerary.
    taxis: Array
    itineraries: Array
    #: What they have done, as LOG_ROW; and (1,) how many rows of that are filled.
    log: Array
    logged: Array
    #: Scratch: an itinerary, and (taxis,) numbers.
    trial: Array
    near: Array

    @classmethod
    def at_start(cls, legs: Legs, windows: Array, nodes: Array, rides: int, tick: int) -> "FleetState":
        """An idle taxi at each of `nodes`, with room for the stops of so many `rides`."""
        calls, taxis = np.zeros(len(windows), CALL), np.zeros(len(nodes), TAXI)
        itineraries = np.zeros((len(nodes), 1 + 2 * rides), STOP)
        calls["taxi"], taxis["heading"], taxis["from_node"], taxis["from_tick"] = NOBODY, NOWHERE, nodes, tick
        taxis["worked_at"], calls["reason"], calls["worth_m"] = _LONG_AGO, NOT_REFUSED, PRICELESS_M
        itineraries["node"][:, 0], itineraries["leave"][:, 0] = nodes, tick
        log, scratch = np.zeros(0, LOG_ROW), (itineraries[0].copy(), np.zeros(len(nodes), np.int64))
        return cls(landmark_seconds(legs), windows, calls, taxis, itineraries, log, np.zeros(1, np.int64), *scratch)

    def with_room(self, calls: int) -> "FleetState":
        """This fleet, with a log that can take a step with so many new `calls`: every stop, and every turn."""
        rows = self.itineraries.size + 3 * (len(self.taxis) + calls)
        if self.logged[0] + rows <= len(self.log):
            return self
        return self._replace(log=np.concatenate([self.log, np.zeros(len(self.log) // 2 + rows, LOG_ROW)]))
