"""The conditions of an edge and of a boarding, spelt out with their numbers.

The kernels beside this file decide; this says by how much.
"""

from collections.abc import Sequence

import numpy as np

from taxishare.model.no_detour import boarding
from taxishare.model.no_detour.boarding import OFF_M, OFF_S, ON_M, ON_S, WHO
from taxishare.model.no_detour.edges import BOARD_S, KIND, LINK_WIDTH, NO_EDGE
from taxishare.model.no_detour.time_windows import Demand
from taxishare.model.passengers import Alone, Passengers
from taxishare.model.promises import Condition, Promises, failing, severity
from taxishare.model.routes import locate
from taxishare.model.rules import Rules
from taxishare.model.sharing import Pairing
from taxishare.model.support.compute import Array


class Conditions:
    """Rides are given by position."""

    def __init__(self, demand: Demand, passengers: Passengers, rules: Rules, alone: Alone) -> None:
        self._demand, self._ids, self._rules, self._alone = demand, passengers.ids, rules, alone
        self._promises = Promises(passengers, rules, alone)

    def pairing(self, a: int, b: int) -> Pairing:
        """It takes all of the steps "seats" and "pick-up", and all of "inside" or all of "onward"."""
        steps, carrier, joiner = self._steps(a, b), self._ids[a], self._ids[b]
        kind = min(("inside", "onward"), key=lambda kind: severity(steps[kind]))
        obstacles = failing(steps["seats"] + steps["pick-up"] + steps[kind])
        if obstacles:
            text = f"{joiner} cannot board {carrier}'s taxi: {'; '.join(map(str, obstacles))}."
        else:
            wait_s, shared_m = steps["pick-up"][1].value, steps[kind][1].value
            text = (
                f"{joiner} can board {carrier}'s taxi after a wait of {wait_s:,} s. They ride {shared_m:,} m "
                f"together, and {joiner if kind == 'inside' else carrier} gets off first ({kind})."
            )
        return Pairing(steps, obstacles, text)

    def refusal(self, order: Sequence[int]) -> list[tuple[str, str]]:
        """The rules that the first impossible boarding of `order` breaks, each with its cause."""
        riders = np.zeros((len(order), boarding.RIDER_WIDTH), np.int64)
        links, lead = np.zeros((len(order), LINK_WIDTH), np.int32), 0
        boarding.start_trip(self._demand.windows, int(order[0]), riders)
        for size, b in enumerate(map(int, order[1:]), 1):
            grown = np.zeros_like(riders)
            new_lead = boarding.board_by_routes(self._demand, riders, size, lead, b, links, grown)
            if new_lead < 0:
                return self._causes(new_lead, b, riders[:size], lead, links, grown)
            riders, lead = grown, new_lead
        return []

    def _steps(self, a: int, b: int) -> dict[str, list[Condition]]:
        promises, tracks, ids = self._promises, self._demand.tracks, self._ids
        start_s, duration_s, length_m = (int(column[a]) for column in self._alone)

        near, board_s, board_m = self._on_route(a, tracks.start[b], f"{ids[b]}'s origin")
        pickup = [near, *promises.wait(b, start_s + board_s)]
        if promises.max_delay_s[b] < pickup[-1].limit:
            pickup[-1] = pickup[-1]._replace(rule="max_delay", limit=int(promises.max_delay_s[b]))

        near, drop_s, drop_m = self._on_route(a, tracks.stop[b] - 1, f"{ids[b]}'s destination")
        shared_m = drop_m - board_m
        inside = [near, self._shared(shared_m), self._detour(b, shared_m), promises.delay(b, start_s + drop_s)]
        if drop_s < board_s and not inside[1].miss:
            inside.append(Condition("min_shared", "the time they ride together", drop_s - board_s, 0, "s", "at least"))

        near, drop_s, drop_m = self._on_route(b, tracks.stop[a] - 1, f"{ids[a]}'s destination")
        shared = self._shared(min(drop_m, length_m - board_m))
        onward = [near, shared, self._detour(a, board_m + drop_m), promises.delay(a, start_s + board_s + drop_s)]

        # An edge does not ask for this, but boarding does. It is listed only where min_shared does not say it too.
        if board_s >= duration_s and not (inside[1].miss and onward[1].miss):
            what = f"the time that {ids[a]} has left to ride when {ids[b]} boards"
            pickup.append(Condition("order", what, duration_s - board_s, 1, "s", "at least"))
        return {"seats": promises.seats([a, b]), "pick-up": pickup, "inside": inside, "onward": onward}

    def _causes(
        self, reason: int, b: int, riders: Array, lead: int, links: Array, grown: Array
    ) -> list[tuple[str, str]]:
        """Words for the `reason` that `boarding.board` gave. The other arguments are as that call left them."""
        at, name = riders[lead, ON_S] + links[lead, BOARD_S], self._ids[b]
        aboard = np.flatnonzero(riders[:, OFF_S] > at)
        match reason:
            case boarding.NOT_LINKED:
                a = int(riders[next(row for row in [lead, *aboard] if links[row, KIND] == NO_EDGE), WHO])
                return [(c.rule, f"{name} cannot ride with {self._ids[a]}: {c}") for c in self.pairing(a, b).obstacles]
            case boarding.OUT_OF_ORDER:
                earlier, early_s = self._ids[riders[-1, WHO]], riders[-1, ON_S] - at
                return [("order", f"the taxi passes {name} {early_s} s before {earlier}, who boards first")]
            case boarding.TAXI_EMPTY:
                return [("order", f"everyone has alighted by the time the taxi reaches {name}")]
            case boarding.LEFT_BEHIND:
                return [("route", f"the taxi would turn onto {name}'s route, which ends before another rider's does")]
            case boarding.TOO_LATE:
                checked = self._promises.wait(b, at)
            case boarding.NO_SEAT:
                checked = self._promises.seats([*riders[aboard, WHO], b])
            case _:
                filled = grown[grown[:, OFF_S] != 0]
                checked = [self._promises.delay(rider[WHO], rider[OFF_S]) for rider in filled]
                checked += [self._detour(rider[WHO], rider[OFF_M] - rider[ON_M]) for rider in filled]
        return [(condition.rule, f"with {name} aboard, {condition}") for condition in failing(checked)]

    def _on_route(self, route: int, point: int, what: str) -> tuple[Condition, int, int]:
        """That `point`, called `what`, is near `route`; and its offset there in seconds and metres."""
        tracks = self._demand.tracks
        walk_m, offset_s, offset_m = locate(tracks, route, tracks.x[point], tracks.y[point], np.inf)
        what = f"the distance from {what} to {self._ids[route]}'s route"
        return Condition("radius", what, walk_m, self._rules.radius, "m"), offset_s, offset_m

    def _detour(self, who: int, ride_m: int) -> Condition:
        detour_m = int(self._alone.detour_m(who, ride_m))
        return Condition("max_detour", f"{self._ids[who]}'s detour", detour_m, self._rules.max_detour, "m")

    def _shared(self, metres: int) -> Condition:
        what = "the stretch they ride together"
        return Condition("min_shared", what, metres, self._rules.min_shared, "m", "at least")
