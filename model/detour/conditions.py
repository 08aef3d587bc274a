"""Why riders can or cannot share with detours. The search decides, and the checker says by how much."""

from collections.abc import Sequence
from itertools import islice, permutations

import numpy as np

from taxishare.model.checker import Checker
from taxishare.model.detour.scheduling import order_stops
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.legs.timetable import soonest_stops
from taxishare.model.promises import Condition, failing, severity
from taxishare.model.sharing import Pairing
from taxishare.model.stops import ALIGHT, BOARD
from taxishare.model.trips import Trips

#: To find the order of alighting that comes nearest, at most so many are tried: all those of six riders.
_MOST_ORDERS = 720
_OF_SEATS = ("capacity", "max_co_riders")
_PROMISES = (*_OF_SEATS, "no_path", "pickup_time", "max_wait", "max_delay", "max_stretch")


class Conditions:
    def __init__(self, roads: RoadInstance) -> None:
        self._roads, self._checker, self._ids = roads, Checker(roads), roads.passengers.ids

    def pairing(self, a: int, b: int) -> Pairing:
        """It takes all of the steps "seats" and "pick-up", and all of "inside" (b alights first) or of "onward"."""
        steps: dict[str, list[Condition]] = {"seats": [], "pick-up": []}
        for kind, (conditions, saving) in zip(("inside", "onward"), self._trips((a, b), [(b, a), (a, b)]), strict=True):
            steps["seats"] = [c for _, c in conditions if c.rule in _OF_SEATS]
            steps["pick-up"] = [c for stop, c in conditions if stop == 1 and c.rule not in _OF_SEATS]
            steps[kind] = [*(c for stop, c in conditions if stop > 1 and c.rule not in _OF_SEATS), saving]
        # An order that keeps the promises, and only saves nothing, is nearer than any that breaks one.
        kind = min(("onward", "inside"), key=lambda kind: (severity(steps[kind][:-1]), -steps[kind][-1].value))
        obstacles, carrier, joiner = failing(steps["seats"] + steps["pick-up"] + steps[kind]), *self._ids[[a, b]]
        order = self._in_words((a, b), (b, a) if kind == "inside" else (a, b))
        if obstacles:
            text = f"{joiner} cannot board {carrier}'s taxi. The nearest order is {order}: "
            return Pairing(steps, obstacles, f"{text}{'; '.join(map(str, obstacles))}.")
        wait_s, saved_m = steps["pick-up"][-1].value, steps[kind][-1].value
        text = f"{joiner} can board {carrier}'s taxi after a wait of {wait_s:,} s. The order {order} saves"
        return Pairing(steps, [], f"{text} {saved_m:,} m.")

    def refusal(self, order: Sequence[int]) -> list[tuple[str, str]]:
        """What stands in the way of the first impossible boarding, in the order of alighting that comes nearest."""
        ordering = order_stops(self._roads, Trips.of([order]))
        if not ordering.refused.any():
            unmet = failing([self._saving(order, int(ordering.distance_m[0]))]) if len(order) > 1 else []
            return [(condition.rule, str(condition)) for condition in unmet]
        boarding = order[: int(ordering.refused.argmax()) + 1]
        orders = list(islice(permutations(boarding), _MOST_ORDERS))
        broken = [failing([c for _, c in conditions]) for conditions, _ in self._trips(boarding, orders)]
        nearest = min(range(len(orders)), key=lambda number: severity(broken[number]))
        return [(c.rule, f"in the order {self._in_words(boarding, orders[nearest])}, {c}") for c in broken[nearest]]

    def _trips(
        self, boarding: Sequence[int], alightings: Sequence[Sequence[int]]
    ) -> list[tuple[list[tuple[int, Condition]], Condition]]:
        """For each order of alighting: the trip's conditions, each with the number of its stop, and its saving."""
        size, rides = 2 * len(boarding), np.array([[*boarding, *alighting] for alighting in alightings]).ravel()
        events = np.tile(np.repeat([BOARD, ALIGHT], len(boarding)), len(alightings))
        stops = soonest_stops(self._roads, size * np.arange(len(alightings) + 1), rides, events)
        tests = [test for test in self._checker.drive(stops)[1] if test.promise in _PROMISES]
        found = sorted(self._checker.conditions(stops, tests, only_broken=False), key=lambda at_stop: at_stop[0])
        by_trip: list[list[tuple[int, Condition]]] = [[] for _ in alightings]
        for stop, condition in found:
            by_trip[stop // size].append((stop % size, condition))
        savings = (self._saving(boarding, distance_m) for distance_m in stops.odometer_m[size - 1 :: size].tolist())
        return list(zip(by_trip, savings, strict=True))

    def _saving(self, riders: Sequence[int], distance_m: int) -> Condition:
        saved_m = int(self._roads.alone.length_m[list(riders)].sum()) - distance_m
        return Condition("saving", "the distance saved", saved_m, 1, "m", "at least")

    def _in_words(self, boarding: Sequence[int], alighting: Sequence[int]) -> str:
        return " ".join([*(f"+{self._ids[who]}" for who in boarding), *(f"-{self._ids[who]}" for who in alighting)])
