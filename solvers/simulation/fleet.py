"""What a dispatcher is given: calls, taxis and the fleet. docs/plugins.md shows how to write one.

Times are Unix seconds. A *place* is a whole number that stands for a node of the roads.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from taxishare.model.errors import InputError, PlanError, checked_whole
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import ALIGHT_BY, BOARD_BY, DESTINATION, ORIGIN, PARTY, READY
from taxishare.model.rules import Rules
from taxishare.model.stops import EVENT_NAMES, NOBODY
from taxishare.model.support.projection import points_to_degrees, points_to_metres
from taxishare.solvers.simulation.driving import follow_itinerary, reposition
from taxishare.solvers.simulation.itineraries import KEPT, PROMISES, try_stops
from taxishare.solvers.simulation.situation import Situation
from taxishare.solvers.simulation.state import ACCEPTED, BOARDED


class Call:
    """A request for a ride, once it has been made. `id` is the ride's id."""

    __slots__ = ("_ride", "_situation", "id")

    def __init__(self, id: str, _ride: int, _situation: Situation) -> None:
        self.id, self._ride, self._situation = id, _ride, _situation

    def __repr__(self) -> str:
        return f"<Call {self.id!r}>"

    @property
    def origin(self) -> int:
        """The place at which she boards."""
        return self._window(ORIGIN)

    @property
    def destination(self) -> int:
        """The place at which she alights."""
        return self._window(DESTINATION)

    @property
    def party(self) -> int:
        """The seats that she takes."""
        return self._window(PARTY)

    @property
    def pickup_time(self) -> int:
        """When she is ready to board."""
        return int(self._situation.clock.unix_s(self._window(READY)))

    @property
    def latest_pickup(self) -> int:
        """The latest that she may board."""
        return int(self._situation.clock.unix_s(self._window(BOARD_BY)))

    @property
    def latest_dropoff(self) -> int:
        """The latest that she may alight."""
        return int(self._situation.clock.unix_s(self._window(ALIGHT_BY)))

    @property
    def pickup(self) -> "Stop":
        """The stop at which she boards."""
        return Stop(self, "board")

    @property
    def dropoff(self) -> "Stop":
        """The stop at which she alights."""
        return Stop(self, "alight")

    def _window(self, column: int) -> int:
        return int(self._situation.state.windows[self._ride, column])


class Stop(NamedTuple):
    """A stop that a taxi is to make for a `call`. Its `event` is "board" or "alight"."""

    call: Call
    event: str


@dataclass(frozen=True, eq=False, repr=False)
class Taxi:
    """One taxi of the fleet, with its `id`. Its properties always show it as it is now."""

    id: str
    _number: int
    _fleet: "Fleet"

    def __repr__(self) -> str:
        return f"<Taxi {self.id!r}>"

    @property
    def place(self) -> int:
        """Where it stands, or the next node of its path, which is the first at which it can be turned."""
        return int(self._fleet._situation.driven().itineraries["node"][self._number, 0])

    @property
    def stops(self) -> tuple[Stop, ...]:
        """The stops that it has yet to make, in order. An idle taxi has none."""
        itinerary, calls = self._fleet._situation.driven().itineraries[self._number], self._fleet._calls
        rows = itinerary[1 : itinerary["later"][0] + 1].tolist()
        return tuple(Stop(calls[ride], EVENT_NAMES[event]) for ride, event, *_ in rows)


class Fleet:
    """The taxis as a dispatcher sees them, and its means of directing them. `simulate` makes it.

    Attributes:
        taxis: All of them, always in the same order.
        rules: The limits that every rider is promised.
        shares: False in the fleet with no sharing that every simulation is compared with.
        seed: As it was given to `simulate`.
    """

    def __init__(self, _situation: Situation) -> None:
        self._situation, self._calls = _situation, list[Call]()
        #: The taxis whose stops the policy has changed at this moment, and the rides that were among those stops.
        self._changed_taxis, self._changed_rides = set[int](), set[int]()
        self.taxis: tuple[Taxi, ...] = tuple(Taxi(name, at, self) for at, name in enumerate(_situation.vehicles))
        self.rules: Rules = _situation.rules
        self.shares: bool = _situation.dispatch.shares
        self.seed: int = _situation.dispatch.seed

    @property
    def now(self) -> int:
        """The present time."""
        return self._situation.now_s

    @property
    def is_batch_time(self) -> bool:
        """Whether the present is a whole multiple of `batch` seconds."""
        return self._situation.now == self._situation.batch_tick

    @property
    def waiting(self) -> list[Call]:
        """The calls that have not boarded, and that either have a taxi or may still get one, oldest first."""
        return [self._calls[ride] for ride in self._situation.waiting().tolist()]

    def taxi_of(self, call: Call) -> Taxi | None:
        """The taxi to which `call` is assigned, if any."""
        number = self._situation.state.calls["taxi"][call._ride]
        return None if number == NOBODY else self.taxis[number]

    def travel(self, origin: int, destination: int) -> tuple[int, int]:
        """The seconds and the metres of the fastest path from `origin` to `destination`, for a taxi that leaves now."""
        situation = self._situation
        (seconds,), (metres,) = legs_between(
            situation.legs, *np.array([[self._node(origin)], [self._node(destination)]])
        )
        return int(situation.clock.unix_s(situation.now + seconds * TICKS_PER_S)) - situation.now_s, int(metres)

    def nearest(self, place: int, by: int | None = None) -> list[Taxi]:
        """The taxis in the order that they could reach `place` by driving straight there, if need be `by` a time."""
        situation = self._situation
        here = situation.driven().itineraries[:, 0]
        seconds, _ = legs_between(situation.legs, here["node"], np.full(len(here), self._node(place)))
        arrival = here["leave"] + seconds * TICKS_PER_S
        # A taxi that is already heading there may be a second quicker, since its leg is rounded only once.
        numbers = np.flatnonzero(arrival <= (np.inf if by is None else situation.clock.ticks(int(by)) + TICKS_PER_S))
        return [self.taxis[number] for number in numbers[np.argsort(arrival[numbers], kind="stable")].tolist()]

    def lon_lat(self, place: int) -> tuple[float, float]:
        """The longitude and latitude of `place`."""
        lon, lat = points_to_degrees(self._situation.legs.points[[self._node(place)]], self._situation.epsg)[0].tolist()
        return lon, lat

    def place_at(self, lon: float, lat: float) -> int:
        """The place that is nearest to `lon` and `lat`."""
        point = points_to_metres(np.array([[lon, lat]], float), self._situation.epsg)
        return int(np.hypot(*(self._situation.legs.points - point).T).argmin())

    def is_feasible(self, taxi: Taxi, stops: Sequence[Stop]) -> bool:
        """Whether `taxi` would keep every promise if it made these `stops` in place of its own."""
        return self.distance_m(taxi, stops) is not None

    def distance_m(self, taxi: Taxi, stops: Sequence[Stop]) -> int | None:
        """How far `taxi` would drive to make these `stops` in place of its own, or None if that is not feasible."""
        promise, _, metres = self._try(taxi, stops)
        return metres if promise == KEPT else None

    def assign(self, taxi: Taxi, stops: Sequence[Stop]) -> None:
        """Give `taxi` these `stops` in place of its own. To move a call, first take it out of its present taxi.

        Raises:
            PlanError: The stops are not feasible. The message names the ride and the promise.
        """
        stops, state = list(stops), self._situation.state
        for stop in (stop for stop in stops if self.taxi_of(stop.call) not in (None, taxi)):
            raise self._broken("once", stop.call._ride, f"she is given to taxi {taxi.id!r} while another has her")
        promise, ride, _ = self._try(taxi, stops)
        if promise != KEPT:
            name, cause = PROMISES[promise]
            raise self._broken(name, ride, f"with the stops given to taxi {taxi.id!r}, {cause}")
        before, after = ([stop.call._ride for stop in some] for some in (taxi.stops, stops))
        state.calls["taxi"][before], state.calls["taxi"][after] = NOBODY, taxi._number
        state.itineraries[taxi._number] = state.trial
        self._changed_taxis.add(taxi._number)
        self._changed_rides.update(before, after)

    def send(self, taxi: Taxi, place: int) -> None:
        """Send `taxi`, which must have no stops, to `place`. It can be given a call on the way."""
        if taxi.stops:
            raise InputError(f"Taxi {taxi.id!r} has stops to make, and only an idle taxi can be sent elsewhere.")
        state = self._situation.state = self._situation.state.with_room(0)
        follow_itinerary(state, taxi._number)
        reposition(self._situation.legs, state, np.array([taxi._number]), np.array([self._node(place)]))

    def _try(self, taxi: Taxi, stops: Sequence[Stop]) -> tuple[int, int, int]:
        rows = np.array([(stop.call._ride, EVENT_NAMES.index(stop.event, 0, 2)) for stop in stops], np.int64)
        if taxi._fleet is not self or any(stop.call._situation is not self._situation for stop in stops):
            raise InputError(
                "This taxi or call is of another fleet. Keep state in a class, which each fleet makes anew."
            )
        return try_stops(self._situation.legs, self._situation.driven(), taxi._number, rows.reshape(-1, 2))

    def _settle(self) -> None:
        """Once the policy has returned, its calls count as accepted, and its taxis set out."""
        state = self._situation.state = self._situation.state.with_room(0)
        for ride in sorted(self._changed_rides):
            call = state.calls[ride]
            if call["taxi"] == NOBODY and call["state"] == ACCEPTED:
                raise self._broken("once", ride, "her call was accepted earlier, and now no taxi has her")
            if call["taxi"] != NOBODY and call["state"] != BOARDED:
                call["state"] = ACCEPTED
        for number in sorted(self._changed_taxis):
            follow_itinerary(state, number)
        self._changed_taxis, self._changed_rides = set(), set()

    def _node(self, place: int) -> int:
        return checked_whole("A place", place, 0, len(self._situation.legs.points) - 1)

    def _broken(self, promise: str, ride: int, cause: str) -> PlanError:
        whose = self._situation.dispatch.whose
        return PlanError(f"{whose} breaks the promise {promise!r} to ride {self._calls[ride].id!r}: {cause}.")


class Policy(Protocol):
    """A dispatcher: a function that is given the new `calls` and the `fleet`, and assigns stops to taxis.

    It is called in each second in which calls are made, and at each batch time while any call is waiting. A call that
    has no taxi when its wait runs out is refused.
    """

    def __call__(self, calls: Sequence[Call], fleet: Fleet, /) -> None: ...
