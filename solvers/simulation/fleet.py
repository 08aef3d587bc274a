"""What a dispatcher is given besides the calls: the taxis and the fleet. docs/plugins.md shows how to write one.

Times are Unix seconds. A *place* is a whole number that stands for a node of the roads.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from taxishare.model.errors import InputError, PlanError, checked_whole
from taxishare.model.fleet.roster import NO_END_S, NO_START_S
from taxishare.model.legs.lookup import legs_between
from taxishare.model.passengers import Passengers
from taxishare.model.rules import Rules
from taxishare.model.stops import NOBODY
from taxishare.model.support.compiling import entry_for
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_degrees, points_to_metres
from taxishare.solvers.simulation.calls import Call, Stop
from taxishare.solvers.simulation.driving import follow_itinerary, reposition
from taxishare.solvers.simulation.given_stops import PER_CHOICE, try_stops
from taxishare.solvers.simulation.insertion import confirm
from taxishare.solvers.simulation.itineraries import KEPT, PROMISES
from taxishare.solvers.simulation.situation import Situation
from taxishare.solvers.simulation.state import ACCEPTED

_ONE_FLEET = "Those of another fleet cannot be used, so keep state in a class, of which each fleet makes a new object."


@dataclass(frozen=True, eq=False, repr=False)
class Taxi:
    """One taxi of the fleet, with its `id`. Its properties always show it as it is now.

    A vehicle that has several shifts is a taxi for each of them.
    """

    id: str
    _number: int
    _fleet: "Fleet"

    def __repr__(self) -> str:
        return f"<Taxi {self.id!r}>"

    @property
    def seats(self) -> int:
        """The most people that it takes."""
        seats = self._fleet._situation.roster.seats
        return self._fleet.rules.capacity if seats is None else int(seats[self._number])

    @property
    def start_time(self) -> int | None:
        """When its shift starts, or None if it is on duty from the first. It can be given stops a little ahead."""
        start_s = int(self._fleet._situation.roster.start_s[self._number])
        return None if start_s == NO_START_S else start_s

    @property
    def end_time(self) -> int | None:
        """When its shift ends, or None if it is on duty to the last."""
        end_s = int(self._fleet._situation.roster.end_s[self._number])
        return None if end_s == NO_END_S else end_s

    @property
    def is_on_duty(self) -> bool:
        """Whether its shift has started, and has not ended."""
        roster = self._fleet._situation.roster
        return bool(roster.start_s[self._number] <= self._fleet.now < roster.end_s[self._number])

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
        rules: The limits that riders are promised. In a study's design, takers may have others, as their calls show.
        shares: False in the fleet with no sharing that every simulation is compared with.
        seed: As it was given to `simulate`.
    """

    def __init__(self, _situation: Situation) -> None:
        self._situation, self._calls = _situation, list[Call]()
        #: The stops that each taxi was last given, and every stop so far as `try_stops` takes it.
        self._given: list[tuple[Stop, ...]] = [()] * len(_situation.roster)
        self._codes: dict[Stop, int] = {}
        self._try_stops: Callable[..., tuple[int, int, int]] | None = None
        #: The taxis whose stops the policy has changed at this moment, each with the itinerary that it had; and the
        #: rides that were among those stops.
        self._changed_taxis, self._changed_rides = dict[int, Array](), set[int]()
        self.taxis: tuple[Taxi, ...] = tuple(Taxi(name, at, self) for at, name in enumerate(_situation.roster.vehicles))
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
        """The seconds and the metres of the fastest path from `origin` to `destination`, for a taxi that leaves now.

        The seconds are as planned, with any margin.
        """
        situation = self._situation
        (seconds,), (metres,) = legs_between(
            situation.legs, *np.array([[self._node(origin)], [self._node(destination)]])
        )
        arrival_s = int(situation.clock.unix_s(situation.now + seconds * situation.dispatch.rate))
        return arrival_s - situation.now_s, int(metres)

    def nearest(self, place: int, by: int | None = None) -> list[Taxi]:
        """The taxis in the order that they could reach `place` by driving straight there, if need be `by` a time.

        Those that could not get there within their shifts are left out, and so are shifts that start too late for any
        call so far.
        """
        situation, state = self._situation, self._situation.driven()
        nodes, leave = (state.itineraries[name][state.active, 0] for name in ("node", "leave"))
        seconds, _ = legs_between(situation.legs, nodes, np.full(len(nodes), self._node(place)))
        arrival, latest = leave + seconds * situation.dispatch.rate, state.taxis["end"][state.active]
        # A taxi that is already heading there may be a second quicker, since its leg is rounded only once.
        latest = latest if by is None else latest.clip(max=situation.clock.ticks(int(by)) + situation.dispatch.rate)
        near = np.flatnonzero(arrival <= latest)
        return [self.taxis[number] for number in state.active[near[np.argsort(arrival[near], kind="stable")]].tolist()]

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
        self._changed_taxis.setdefault(taxi._number, state.itineraries[taxi._number].copy())
        state.itineraries[taxi._number], self._given[taxi._number] = state.trial, stops
        for code in map(self._codes.__getitem__, stops) if self._situation.walking else ():
            if code >= PER_CHOICE:
                # The fleet leaves a stop alone once the dispatcher has chosen its place.
                state.calls["dropoffs" if code % 2 else "pickups"][code % PER_CHOICE // 2] = 0
        self._changed_rides.update(before, after)

    def send(self, taxi: Taxi, place: int) -> None:
        """Send `taxi`, which must have no stops, to `place`. It can be given a call on the way.

        A taxi that is off duty, or whose shift would end before it got there, is not sent.
        """
        if taxi.stops:
            raise InputError(f"Taxi {taxi.id!r} has stops to make, and only an idle taxi can be sent elsewhere.")
        node = self._node(place)
        if taxi.is_on_duty:
            state = self._situation.state = self._situation.driven().with_room(0)
            follow_itinerary(state, taxi._number)
            reposition(self._situation.legs, state, np.array([taxi._number]), np.array([node]))

    def _try(self, taxi: Taxi, stops: Sequence[Stop]) -> tuple[int, int, int]:
        try:
            codes = np.fromiter(map(self._codes.__getitem__, stops), np.int64)
        except (KeyError, TypeError):
            raise InputError(f"Stops must each be the pickup or the dropoff of a call. {_ONE_FLEET}") from None
        if getattr(taxi, "_fleet", None) is not self:
            raise InputError(f"{taxi!r:.60} is not one of the fleet's taxis. {_ONE_FLEET}")
        state, number = self._situation.driven(), taxi._number
        had = self._changed_taxis.get(number, state.itineraries[number])
        arguments = self._situation.legs, state, number, had, codes, self._situation.now
        if self._try_stops is None:
            self._try_stops = entry_for(try_stops, *arguments)
        found: tuple[int, int, int] = self._try_stops(*arguments)
        return found

    def _admit(self, rides: Passengers, who: Array) -> list[Call]:
        """Make known to the policy the next calls, which are those of the rides at these positions."""
        own = rides.attributes.take(who).records(rides.timezone) if rides.attributes else [{} for _ in who]
        numbered = enumerate(zip(rides.ids[who].tolist(), own, strict=True), len(self._calls))
        calls = [Call(id, attributes, ride, self._situation, self._codes) for ride, (id, attributes) in numbered]
        self._calls += calls
        return calls

    def _settle(self) -> None:
        """Once the policy has returned, its calls count as accepted, and its taxis set out."""
        state = self._situation.state = self._situation.state.with_room(0)
        for ride in sorted(self._changed_rides):
            call = state.calls[ride]
            if call["taxi"] == NOBODY and call["state"] == ACCEPTED:
                raise self._broken("once", ride, "her call was accepted earlier, and now no taxi has her")
        for number in sorted(self._changed_taxis):
            confirm(self._situation.legs, state, number)
        self._changed_taxis, self._changed_rides = {}, set()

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
