"""Moving the fleet on to the present, where legs may not take the time that was planned for them.

What really happens is kept in `fleet.traffic`, and goes into the log. The itineraries hold only what a dispatcher could
know: when each taxi passed its last node, and that it has not yet reached the next. From there on they assume the
planned speed. So a delay shows as it builds up, and never before.
"""

import numpy as np

from taxishare.model.fleet.noise import Noise
from taxishare.model.fleet.roster import Roster
from taxishare.model.legs.lookup import Legs, next_node
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.legs.stop_rule import slack
from taxishare.model.legs.time_windows import READY
from taxishare.model.stops import BOARD, NOBODY
from taxishare.model.support.compute import first_from, lean_kernel
from taxishare.solvers.simulation.driving import advance_taxi, make_stop, pass_to, turn
from taxishare.solvers.simulation.itineraries import retime
from taxishare.solvers.simulation.nearby import STALE_TICKS, file_taxis
from taxishare.solvers.simulation.state import NOWHERE, TRAFFIC, FleetState


def with_traffic(fleet: FleetState, roads: RoadInstance, roster: Roster, noise: Noise) -> FleetState:
    """A fleet that has not yet moved, on roads that have this `noise`."""
    traffic = np.zeros(len(roster), TRAFFIC)
    traffic["key"], traffic["sigma"] = noise.keys(roster), noise.sigma
    traffic["from_tick"] = traffic["here_tick"] = fleet.taxis["start"]
    traffic["previous"] = np.where(roster.number > 1, np.arange(len(roster)) - 1, NOBODY)
    return fleet._replace(traffic=traffic, stop_ticks=roads.clock.ticks_for_spans(roads.rules.stop_time))


@lean_kernel
def advance(legs: Legs, fleet: FleetState, now: int) -> None:
    """Drive each taxi up to the first node that it does not reach before the tick `now`."""
    if len(fleet.traffic):
        _advance_in_traffic(legs, fleet, now)
    else:
        for number in fleet.active:
            advance_taxi(legs, fleet, number, now)
    # In traffic a taxi may be quicker than any road's own speed.
    if len(fleet.traffic) or now > fleet.filed_at[0] + STALE_TICKS:
        file_taxis(legs, fleet)


@lean_kernel
def _advance_in_traffic(legs: Legs, fleet: FleetState, now: int) -> None:
    for number in fleet.active:
        taxi, stops, real = fleet.taxis[number], fleet.itineraries[number], fleet.traffic[number]
        here, legs_before = stops[0], real.leg
        lag_before = here.leave - here.driven
        if real.previous != NOBODY and real.leg == 0 and here.driven == 0:
            _wait_for_previous_shift(fleet, number, now)
        while taxi.heading != NOWHERE:
            arrival = real.from_tick + (taxi.heading_driven - taxi.from_driven) // taxi.rate * real.rate
            # It may have been there for some time already, waiting for another rider.
            arrival = max(arrival, real.here_tick)
            if not taxi.is_repositioning and stops[1].event == BOARD:
                arrival = max(arrival, fleet.windows[stops[1].who, READY])
            if arrival > now:
                break
            _end_leg(legs, fleet, number, arrival)

        while taxi.heading != NOWHERE and here.node != taxi.heading and real.here_tick < now:
            passed_driven, passed_tick = here.driven, real.here_tick
            pass_to(legs, taxi, here, next_node(legs, here.node, taxi.heading))
            real.here_tick = real.from_tick + (here.driven - taxi.from_driven) // taxi.rate * real.rate
            here.leave = passed_tick + here.driven - passed_driven
        real.here_tick = max(real.here_tick, now)
        here.leave = now if real.here_tick == now else max(here.leave, now)
        if taxi.heading != NOWHERE and (real.leg > legs_before or here.leave - here.driven != lag_before):
            # When it would have set out, had it got here at the planned speed.
            taxi.from_tick = here.leave - (here.driven - taxi.from_driven)
            retime(fleet.windows, taxi, stops)


@lean_kernel
def _end_leg(legs: Legs, fleet: FleetState, number: int, tick: int) -> None:
    """A taxi reaches the node to which it was sent, or begins its next stop."""
    taxi, stops, real = fleet.taxis[number], fleet.itineraries[number], fleet.traffic[number]
    if taxi.is_repositioning:
        pass_to(legs, taxi, stops[0], taxi.heading)
        stops[0].leave = real.here_tick = tick
        turn(fleet, number)
        return
    stop, starts = stops[1], fleet.stop_ticks[0]
    takes = stop.leave - stop.begin
    if slack(fleet.windows, stop.who, stop.event, tick) < 0:
        # The ticks of her stop were worked out for the hours that she was promised.
        takes = max(takes, fleet.stop_ticks[1, max(first_from(starts, 0, len(starts), tick + 1) - 1, 0)])
    stop.begin, stop.leave, real.here_tick = tick, tick + takes, tick + takes
    make_stop(fleet, number)


@lean_kernel
def _wait_for_previous_shift(fleet: FleetState, number: int, now: int) -> None:
    """Hold up a shift that has not yet begun for as long as its vehicle is still on the one before."""
    real = fleet.traffic[number]
    before, stops = fleet.taxis[real.previous], fleet.itineraries[real.previous]
    free_tick = now + 1 if before.heading != NOWHERE else fleet.traffic[real.previous].from_tick
    real.from_tick = max(real.from_tick, free_tick)
    real.here_tick = max(real.here_tick, real.from_tick)
    expected = stops[stops[0].later].leave + (before.heading_driven - stops[0].driven) * before.is_repositioning
    fleet.itineraries[number, 0].leave = max(fleet.taxis[number].start, expected)
