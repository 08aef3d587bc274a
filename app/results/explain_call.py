"""What became of one call in a simulation: why it was refused, or who took it and what that cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from taxishare.model.caveats import in_words
from taxishare.model.fleet.requests import booked_ahead_s
from taxishare.model.fleet.roster import NO_END_S
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.pace import TICKS_PER_S
from taxishare.model.plans import BASELINE
from taxishare.model.promises import limits_of_rides
from taxishare.model.shifts import NOT_REFUSED, REFUSALS, Shifts
from taxishare.model.stops import REPOSITION
from taxishare.model.support.words import counted
from taxishare.results.explain import Explanation
from taxishare.results.fleet_outcome import FleetOutcome
from taxishare.results.record import FleetRecord
from taxishare.results.takers import on_her_terms

_NEAREST_TAXIS = 5


def explain_call(record: FleetRecord, name: str, passenger: str) -> Explanation:
    """`name` is that of the policy, or the baseline's."""
    outcome, who = record.outcomes[name], record.instance.passengers.position(passenger)
    shares, text, table = (_served if outcome.shifts.reasons[who] == NOT_REFUSED else _refused)(outcome, who)
    lines = [f"{'With no sharing' if name == BASELINE else f'Under the {name} policy'}, {passenger} {text}"]
    lines += [*_on_request(outcome, who), *([] if name == BASELINE else on_her_terms(record.instance, who))]
    if name != BASELINE and BASELINE in record.outcomes:
        is_served = record.outcomes[BASELINE].shifts.reasons[who] == NOT_REFUSED
        lines.append(f"In the fleet with no sharing, she is {'served' if is_served else 'refused'}.")
    return Explanation(shares, "\n".join([*lines, *in_words(record.caveats())]), table)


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
    on_shift = _on_shift(outcome, shifts.stops.tour[shifts.trip_spans[trip, 0]])
    text = " ".join([text, *on_shift, *_on_walks(outcome, member), *_on_lateness(outcome, member)])
    return bool(shifts.is_sharing[member]), text, outcome.trip_story(trip)


def _on_request(outcome: FleetOutcome, who: int) -> Iterator[str]:
    rides = outcome.schedule.passengers
    if rides.recorded_wait_s is not None and not np.isnan(rides.recorded_wait_s[who]):
        yield f"She asked for a taxi at once, and by the records waited {rides.recorded_wait_s[who]:,.0f} s."
    elif ahead_s := booked_ahead_s(rides)[who]:
        known_s = rides.pickup_s[who] - outcome.shifts.operations.call_s[who]
        yield f"She booked {ahead_s:,} s before her pickup time, and the fleet took that up {known_s:,} s before it."


def _on_shift(outcome: FleetOutcome, shift: int) -> Iterator[str]:
    roster = outcome.shifts.roster
    if roster.seats is not None:
        yield f"The taxi has {counted(roster.seats[shift], 'seat')}."
    if roster.hours_s is not None:
        times = outcome.taxis().iloc[shift]
        limits = (
            f" {word} {times[name]}"
            for word, name in (("from", "start_time"), ("until", "end_time"))
            if pd.notna(times[name])
        )
        yield f"It is on its shift {roster.number[shift]}{''.join(limits)}."


def _on_walks(outcome: FleetOutcome, member: int) -> Iterator[str]:
    if walking := outcome.schedule.walking:
        straight_m = outcome.schedule.from_own_end_m[member]
        (to_m, from_m), (to_s, from_s) = walking.way_m(straight_m), walking.seconds(straight_m)
        yield (
            f"She walks {to_m:,} m to the taxi in {to_s:,} s, and {from_m:,} m from it in {from_s:,} s. Her wait and "
            "her arrival include that."
            if to_m or from_m
            else "She is driven from door to door."
        )


def _on_lateness(outcome: FleetOutcome, member: int) -> Iterator[str]:
    for what, late_s in zip(("is picked up", "arrives"), outcome.shifts.late_s[member], strict=True):
        if late_s:
            yield f"Because of traffic, she {what} {late_s:,} s later than promised."


def _refused(outcome: FleetOutcome, who: int) -> tuple[bool, str, pd.DataFrame]:
    shifts, rides, roads = outcome.shifts, outcome.schedule.passengers, outcome.shifts.instance.roads
    (reason, meaning), at_s = list(REFUSALS.items())[shifts.reasons[who]], int(rides.pickup_s[who])
    (standing, last_stops), roster = _standing(shifts, at_s), shifts.roster
    taxis = counted(shifts.on_duty(np.array([at_s]))[0], "taxi") + " on duty" * (roster.hours_s is not None)
    text = f"is refused as {reason}. {meaning}. At her pickup time, {len(standing):,} of {taxis} stood empty."
    table = pd.DataFrame({"standing_taxi": roster.vehicles[standing]})
    if roster.seats is not None:
        text += f" She needs {counted(rides.party[who], 'seat')}, and the largest taxi has {roster.seats.max():,}."
        table["seats"] = roster.seats[standing]
    if roster.hours_s is not None:
        table["shift_ends_in_s"] = pd.arrays.IntegerArray(
            roster.end_s[standing] - at_s, roster.end_s[standing] == NO_END_S
        )
    if roads is None or shifts.stops.start is None or not len(standing):
        return False, text, table[:0]
    nodes = np.where(last_stops < 0, shifts.stops.start[standing], np.append(shifts.stops.site, 0)[last_stops])
    leg_s, table["away_m"] = legs_between(roads.legs, nodes, np.full(len(nodes), roads.ends[who, 0]))
    table["away_s"] = roads.clock.unix_s(roads.clock.ticks(at_s) + leg_s * TICKS_PER_S) - at_s
    table = table.sort_values("away_s", kind="stable", ignore_index=True)[:_NEAREST_TAXIS]
    max_wait_s = min(limit_s[who] for limit_s in limits_of_rides(rides, roads.alone, roads.rules))
    return False, f"{text} The nearest was {table['away_s'][0]:,} s away, and she could wait {max_wait_s:,} s.", table


def _standing(shifts: Shifts, at_s: int) -> tuple[np.ndarray, np.ndarray]:
    """The shifts that are under way, empty and on no leg at a moment, and the last stop of each, or -1."""
    offsets, count = shifts.stops.offsets, len(shifts.roster)
    # A taxi that is sent off in that very second may be answering this refusal, and stood until then.
    set_out_s = np.minimum(shifts.set_out_s + (shifts.stops.event == REPOSITION), shifts.stops.time_s)
    begun, ended = (
        np.bincount(shifts.stops.tour[s <= at_s], minlength=count) for s in (set_out_s, shifts.stops.time_s)
    )
    last_stops = np.where(ended > 0, offsets[:-1] + ended - 1, -1)
    is_on_duty = (shifts.duty_s[:, 0] <= at_s) & (shifts.duty_s[:, 1] > at_s)
    standing = np.flatnonzero(is_on_duty & (begun == ended) & (np.append(shifts.aboard, 0)[last_stops] == 0))
    return standing, last_stops[standing]
