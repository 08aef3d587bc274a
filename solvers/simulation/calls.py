"""A call and its stops, as a user's dispatcher sees them. Times and places are as in `fleet.py`."""

from typing import Any, NamedTuple

import numpy as np

from taxishare.model.legs.time_windows import ALIGHT_BY, BOARD_BY, DESTINATION, ORIGIN, PARTY, READY
from taxishare.model.stops import ALIGHT, BOARD, EVENT_NAMES, NOBODY
from taxishare.solvers.simulation.given_stops import PER_CHOICE
from taxishare.solvers.simulation.situation import Situation
from taxishare.solvers.simulation.state import OPEN


class Call:
    """A request for a ride, once it has been made.

    Attributes:
        id: The ride's id.
        attributes: Those of the ride, by name, with None for an empty cell.
        pickup, dropoff: The stops at which she boards and alights. With walking, they leave it to the fleet where
            exactly.
    """

    __slots__ = ("_choices", "_codes", "_ride", "_situation", "attributes", "dropoff", "id", "pickup")

    def __init__(
        self, id: str, attributes: dict[str, Any], _ride: int, _situation: Situation, _codes: "dict[Stop, int]"
    ) -> None:
        """Its stops are entered in `_codes`, as `try_stops` takes them."""
        self.id, self._ride, self._situation, self._codes = id, _ride, _situation, _codes
        self.attributes = attributes
        self.pickup, self.dropoff = Stop(self, "board"), Stop(self, "alight")
        _codes[self.pickup], _codes[self.dropoff] = 2 * _ride + BOARD, 2 * _ride + ALIGHT
        call = _situation.state.calls[_ride] if _situation.walking else None
        #: For each event, how many places there are, until the stops at them are asked for.
        self._choices: list[int | tuple[Stop, ...]] = [1, 1] if call is None else [call["pickups"], call["dropoffs"]]

    def __repr__(self) -> str:
        return f"<Call {self.id!r}>"

    @property
    def origin(self) -> int:
        """The place at which she boards: her own, until she is told to walk to another."""
        return self._window(ORIGIN)

    @property
    def destination(self) -> int:
        """The place that she is going to."""
        return self._window(DESTINATION)

    @property
    def pickups(self) -> "tuple[Stop, ...]":
        """A stop at each place where she could board, nearest first. Once she is accepted, only one is left."""
        return self._stops(BOARD) if self._situation.state.calls["state"][self._ride] == OPEN else (self.pickup,)

    @property
    def dropoffs(self) -> "tuple[Stop, ...]":
        """A stop at each place where she could alight, nearest first."""
        return self._stops(ALIGHT)

    @property
    def party(self) -> int:
        """The seats that she takes."""
        return self._window(PARTY)

    @property
    def pickup_time(self) -> int:
        """When she is ready to board. Once she is told to walk, that is when she gets there."""
        return int(self._situation.clock.unix_s(self._window(READY)))

    @property
    def latest_pickup(self) -> int:
        """The latest that she may board."""
        return int(self._situation.clock.unix_s(self._window(BOARD_BY)))

    @property
    def latest_dropoff(self) -> int:
        """The latest that she may alight."""
        return int(self._situation.clock.unix_s(self._window(ALIGHT_BY)))

    def _stops(self, event: int) -> "tuple[Stop, ...]":
        if not self._situation.walking:
            return (self.dropoff if event == ALIGHT else self.pickup,)
        if not isinstance(stops := self._choices[event], tuple):
            nodes = self._situation.state.places["node"][self._own_place(event), :stops]
            stops = self._choices[event] = tuple(_ChosenStop.at(self, event, node) for node in nodes.tolist())
            for choice, stop in enumerate(stops):
                self._codes[stop] = 2 * self._ride + event + (choice + 1) * PER_CHOICE
        return stops

    def _own_place(self, event: int) -> int:
        return int(self._situation.state.calls["origin"][self._ride]) if event == BOARD else self.destination

    def _window(self, column: int) -> int:
        return int(self._situation.state.windows[self._ride, column])


class Stop(NamedTuple):
    """A stop that a taxi is to make for a `call`. Its `event` is "board" or "alight"."""

    call: Call
    event: str

    @property
    def place(self) -> int:
        """Where it is, as things stand."""
        call, state = self.call, self.call._situation.driven()
        if (number := state.calls["taxi"][call._ride]) != NOBODY:
            stops = state.itineraries[number, 1 : state.itineraries["later"][number, 0] + 1]
            for node in stops["node"][(stops["who"] == call._ride) & (stops["event"] == EVENT_NAMES.index(self.event))]:
                return int(node)
        return call.origin if self.event == "board" else call.destination

    @property
    def walk_m(self) -> int:
        """How far she walks to it, or from it."""
        situation, own = self.call._situation, self.call._own_place(EVENT_NAMES.index(self.event))
        straight_m = np.hypot(*(situation.legs.points[self.place] - situation.legs.points[own]))
        return int(situation.walking.way_m(straight_m)) if situation.walking else 0


class _ChosenStop(Stop):
    """One at a place of the dispatcher's choosing. It equals no other, since a tuple knows nothing of that place."""

    _place: int
    __hash__ = object.__hash__

    @classmethod
    def at(cls, call: Call, event: int, place: int) -> "_ChosenStop":
        stop = cls(call, EVENT_NAMES[event])
        stop._place = place
        return stop

    def __eq__(self, other: object) -> bool:
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other

    @property
    def place(self) -> int:
        return self._place
