"""What became of one call in a simulation: why it was refused, or who took it and what that cost."""

import numpy as np
import pandas as pd

from taxishare.analysis.explain import Explanation
from taxishare.analysis.fleet_outcome import FleetOutcome
from taxishare.analysis.record import FleetRecord
from taxishare.analysis.wording import counted
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.plans import BASELINE
from taxishare.model.promises import limits_s
from taxishare.model.shifts import NOT_REFUSED, REFUSALS, Shifts

_NEAREST_TAXIS = 5


def explain_call(record: FleetRecord, name: str, passenger: str) -> Explanation:
    """`name` is that of the policy, or the baseline's."""
    outcome, who = record.outcomes[name], record.instance.passengers.position(passenger)
    shares, text, table = (_served if outcome.shifts.reasons[who] == NOT_REFUSED else _refused)(outcome, who)
    lines = [f"{'With no sharing' if name == BASELINE else f'Under the {name} policy'}, {passenger} {text}"]
    if name != BASELINE and BASELINE in record.outcomes:
        is_served = record.outcomes[BASELINE].shifts.reasons[who] == NOT_REFUSED
        lines.append(f"In the fleet with no sharing, she is {'served' if is_served else 'refused'}.")
    return Explanation(shares, "\n".join([*lines, *record.caveats()]), table)


def _served(outcome: FleetOutcome, who: int) -> tuple[bool, str, pd.DataFrame]:
    schedule, shifts = outcome.schedule, outcome.shifts
    member = int(np.flatnonzero(schedule.trips.members == who)[0])
    trip = int(schedule.trips.trip_of_member[member])
    (vehicle,), (empty_m,) = outcome.vehicles(slice(trip, trip + 1))
    others = [schedule.passengers.ids[other] for other in schedule.trips.order(trip) if other != who]
    delay_s, detour_m = schedule.delay_s[member], schedule.detour_m[member]
    text = (
        f"is carried by taxi {vehicle}, {'in one trip with ' + ', '.join(others) if others else 'alone'}. She waits "
        f"{schedule.wait_s[member]:,} s, arrives {abs(delay_s):,} s {'earlier' if delay_s < 0 else 'later'} than in a "
        f"taxi that stood ready for her, and rides {abs(detour_m):,} m {'less' if detour_m < 0 else 'more'} than her "
        f"own way. The trip is {schedule.trips.distance_m[trip]:,} m long, and the taxi drove {empty_m:,} m empty "
        f"before it."
    )
    return bool(shifts.is_sharing[member]), text, outcome.trip_story(trip)


def _refused(outcome: FleetOutcome, who: int) -> tuple[bool, str, pd.DataFrame]:
    shifts, rides, roads = outcome.shifts, outcome.schedule.passengers, outcome.shifts.instance.roads
    (reason, meaning), at_s = list(REFUSALS.items())[shifts.reasons[who]], int(rides.pickup_s[who])
    standing, last_stops = _standing(shifts, at_s)
    text = (
        f"is refused as {reason}. {meaning}. At her pickup time, {len(standing):,} of "
        f"{counted(len(shifts.vehicles), 'taxi')} stood empty."
    )
    table = pd.DataFrame({"standing_taxi": shifts.vehicles[standing]})
    if roads is None or shifts.stops.start is None or not len(standing):
        return False, text, table[:0]
    nodes = np.where(last_stops < 0, shifts.stops.start[standing], np.append(shifts.stops.site, 0)[last_stops])
    leg_s, table["away_m"] = legs_between(roads.legs, nodes, np.full(len(nodes), roads.ends[who, 0]))
    table["away_s"] = roads.clock.unix_s(roads.clock.ticks(at_s) + leg_s * TICKS_PER_S) - at_s
    table = table.sort_values("away_s", kind="stable", ignore_index=True)[:_NEAREST_TAXIS]
    max_wait_s = limits_s(rides.pickup_s, rides.needs, roads.rules, rides.timezone)[0][who]
    return False, f"{text} The nearest was {table['away_s'][0]:,} s away, and she could wait {max_wait_s:,} s.", table


def _standing(shifts: Shifts, at_s: int) -> tuple[np.ndarray, np.ndarray]:
    """The taxis that are empty and on no leg at a moment, and the last stop of each, or -1."""
    offsets, count = shifts.stops.offsets, len(shifts.vehicles)
    begun, ended = (
        np.bincount(shifts.stops.tour[s <= at_s], minlength=count) for s in (shifts.set_out_s, shifts.stops.time_s)
    )
    last_stops = np.where(ended > 0, offsets[:-1] + ended - 1, -1)
    standing = np.flatnonzero((begun == ended) & (np.append(shifts.aboard, 0)[last_stops] == 0))
    return standing, last_stops[standing]
