"""The online solver, a call at a time: who is in a running trip, and what each was last told."""

from dataclasses import dataclass

from taxishare.model.errors import InputError
from taxishare.model.no_detour.running_trips import TripsOnGrid
from taxishare.model.passengers import Alone
from taxishare.model.routes import Routes
from taxishare.model.support.compute import Array


@dataclass(frozen=True, kw_only=True)
class Decision:
    """Where and when a caller rides. Times are Unix seconds.

    Attributes:
        passenger: Her id.
        trip: The trip's number, from 1 in the order trips start.
        seq: Her place in its boarding order; 1 means she gets an empty taxi.
        board_time, alight_time: When she gets on and off.
        wait_s, delay_s, detour_m: What sharing costs her, against a taxi of her own.
        updates: The new `alight_time` of each earlier rider whose drop-off this boarding moves.
            It may move hers too, always within the rules.
    """

    passenger: str
    trip: int
    seq: int
    board_time: int
    alight_time: int
    wait_s: int
    delay_s: int
    detour_m: int
    updates: dict[str, int]


class LiveSolver:
    def __init__(self, trips: TripsOnGrid) -> None:
        self.trips = trips
        self._now_s = -1
        #: By slot: each rider's id, and when she was last told that she alights.
        self._told: dict[int, tuple[str, int]] = {}
        #: By id: the slot of her latest call. An id may call again once she has alighted, while that trip runs on.
        self._slots: dict[str, int] = {}

    def call(self, passenger: str, route: Routes, alone: Alone, needs: Array) -> Decision:
        """Seat `passenger`, who is row 0 of the other arguments. A call that is refused changes nothing."""
        pickup_s = int(alone.pickup_s[0])
        if pickup_s < self._now_s:
            raise InputError(f"Out of order: this pickup is {self._now_s - pickup_s} s before the last call's.")
        if passenger in self._slots and self._told[self._slots[passenger]][1] > pickup_s:
            raise InputError(f"Ride {passenger!r} is already in a running trip.")
        self._advance(pickup_s)

        number, (*others, own) = self.trips.board(route, alone, needs)
        updates = {}
        for rider in others:
            who, told_s = self._told[rider.slot]
            if told_s != rider.alight_s:
                self._told[rider.slot], updates[who] = (who, rider.alight_s), rider.alight_s
        self._told[own.slot], self._slots[passenger] = (passenger, own.alight_s), own.slot
        return Decision(
            passenger=passenger,
            trip=number,
            seq=len(others) + 1,
            board_time=own.board_s,
            alight_time=own.alight_s,
            wait_s=int(alone.wait_s(0, own.board_s)),
            delay_s=int(alone.delay_s(0, own.alight_s)),
            detour_m=int(alone.detour_m(0, own.ride_m)),
            updates=updates,
        )

    def _advance(self, now_s: int) -> None:
        self._now_s = now_s
        for slot in self.trips.finish(now_s):
            who, _ = self._told.pop(slot)
            if self._slots.get(who) == slot:
                del self._slots[who]
