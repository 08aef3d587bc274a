"""What a dispatcher is given: calls, taxis and the fleet. docs/plugins.md shows how to write one.

Times are Unix seconds. A *place* is a whole number that stands for a node of the roads.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from taxishare.model.errors import InputError, PlanError, checked_whole
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.legs.time_windows import ALIGHT_BY, BOARD_BY, DESTINATION, ORIGIN, PARTY, READY
from taxishare.model.rules import Rules
from taxishare.model.stops import ALIGHT, BOARD, NOBODY
from taxishare.model.support.compiling import entry_for
from taxishare.model.support.projection import points_to_degrees, points_to_metres
from taxishare.solvers.simulation.driving import follow_itinerary, reposition
from taxishare.solvers.simulation.itineraries import KEPT, PROMISES, try_stops
from taxishare.solvers.simulation.situation import Situation
from taxishare.solvers.simulation.state import ACCEPTED, BOARDED

_ONE_FLEET = "Those of another fleet cannot be used, so keep state in a class, of which each fleet makes a new object."


class Call:
    """A request for a ride, once it has been made.

    Attributes:
        id: The ride's id.
        pickup, dropoff: The stops at which she boards and alights.
    """

    __slots__ = ("_ride", "_situation", "dropoff", "id", "pickup")

    def __init__(self, id: str, _ride: int, _situation: Situation) -> None:
        self.id, self._ride, self._situation = id, _ride, _situation
        self.pickup, self.dropoff = Stop(self, "board"), Stop(self, "alight")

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
        given = self._fleet._given[self._number]
        return given and given[len(given) - self._fleet._situation.stops_left(self._number) :]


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
        #: The stops that each taxi was last given, and every stop so far as `try_stops` takes it.
        self._given: list[tuple[Stop, ...]] = [()] * len(_situation.vehicles)
        self._codes: dict[Stop, int] = {}
        self._try_stops: Callable[..., tuple[int, int, int]] | None = None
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
        return self._try(taxi, stops)[0] == KEPT

    def distance_m(self, taxi: Taxi, stops: Sequence[Stop]) -> int | None:
        """How far `taxi` would drive to make these `stops` in place of its own, or None if that is not feasible."""
        promise, _, metres = self._try(taxi, stops)
        return metres if promise == KEPT else None

    def assign(self, taxi: Taxi, stops: Sequence[Stop]) -> None:
        """Give `taxi` these `stops` in place of its own. To move a call, first take it out of its present taxi.

        Raises:
            PlanError: The stops are not feasible. The message names the ride and the promise.
        """
        stops, state = tuple(stops), self._situation.state
        promise, ride, _ = self._try(taxi, stops)
        for stop in (stop for stop in stops if self.taxi_of(stop.call) not in (None, taxi)):
            raise self._broken("once", stop.call._ride, f"she is given to taxi {taxi.id!r} while another has her")
        if promise != KEPT:
            name, cause = PROMISES[promise]
            raise self._broken(name, ride, f"with the stops given to taxi {taxi.id!r}, {cause}")
        before, after = ([stop.call._ride for stop in some] for some in (taxi.stops, stops))
        state.calls["taxi"][before], state.calls["taxi"][after] = NOBODY, taxi._number
        state.itineraries[taxi._number], self._given[taxi._number] = state.trial, stops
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
        try:
            codes = np.fromiter(map(self._codes.__getitem__, stops), np.int64)
        except (KeyError, TypeError):
            raise InputError(f"Stops must each be the pickup or the dropoff of a call. {_ONE_FLEET}") from None
        if getattr(taxi, "_fleet", None) is not self:
            raise InputError(f"{taxi!r:.60} is not one of the fleet's taxis. {_ONE_FLEET}")
        arguments = self._situation.legs, self._situation.driven(), taxi._number, codes
        if self._try_stops is None:
            self._try_stops = entry_for(try_stops, *arguments)
        found: tuple[int, int, int] = self._try_stops(*arguments)
        return found

    def _admit(self, ids: Sequence[str]) -> list[Call]:
        """Make the next calls known to the policy."""
        calls = [Call(id, ride, self._situation) for ride, id in enumerate(ids, len(self._calls))]
        self._calls += calls
        for call in calls:
            self._codes[call.pickup], self._codes[call.dropoff] = 2 * call._ride + BOARD, 2 * call._ride + ALIGHT
        return calls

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
