"""Bringing anyone's plans or shifts to the checker, and listing what it finds."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from taxishare.loader.tables.inputs import OneInput
from taxishare.loader.taxis import read_taxis
from taxishare.model import hints
from taxishare.model.caveats import Caveat, Code, in_words
from taxishare.model.checker import Checker
from taxishare.model.errors import InputError
from taxishare.model.fleet import requests
from taxishare.model.fleet.operations import Operations
from taxishare.model.fleet.roster import Roster
from taxishare.model.instance import Instance
from taxishare.model.legs.road_instance import road_instance
from taxishare.model.legs.timetable import soonest_stops
from taxishare.model.offer import Offer
from taxishare.model.options.groups import takes
from taxishare.model.pair_rule import UNTESTED
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.registry import make_model
from taxishare.model.rules import DETOUR, Rules, checked_rules
from taxishare.model.schedule import Schedule
from taxishare.model.sharing import SharingModel
from taxishare.model.shifts import NOT_REFUSED
from taxishare.model.stops import ALIGHT, BOARD, EVENT_NAMES
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.trips import Trips
from taxishare.options.calls import VERIFY
from taxishare.options.fleets import FleetOptions
from taxishare.options.plans import Modelling
from taxishare.results.boarding_ties import settle_ties
from taxishare.results.record import FleetRecord, Record, ride_caveats
from taxishare.results.stated_figures import STATED, Fault, Finding, misstated
from taxishare.results.stated_plans import Stated, read_stated, stated_at_stops
from taxishare.results.verify_shifts import check_shifts

if TYPE_CHECKING:
    from taxishare.options.keywords import VerifyKeywords

_NO_ROSTER = Roster(np.zeros(0, object), np.zeros(0, np.int64))


@takes(VERIFY)
def verify(
    assignments: OneInput, passengers: Passengers, rules: Rules | None = None, **options: "Unpack[VerifyKeywords]"
) -> pd.DataFrame:
    """Drive again each plan, or a fleet's shifts, in a table, and return a row for each broken promise.

    Args:
        assignments: A file or a frame. Only the columns `trip` and `passenger` are needed, and `solver` separates
            plans. Boarding order comes from `seq`, else `board_time`, else the order of rows. With a column `event`,
            each row is a stop, and their order comes from `stop`, else `time`. Every other column that
            taxishare writes to those two tables is checked if it is stated, and so is a `vehicle` beside `trip`.
            Stops with moves or with a `set_out_time` are a fleet's, which may refuse calls.
        passengers: What `read` returns: everyone whom each plan must carry.
        rules: The default rules if None.
        options: What the plan or the fleet worked under. With detours, stops may come in any order, and later than
            they could. Unless it is said who agrees to share, the rides of a result keep their own terms.

    Returns:
        Columns solver, trip, passenger, line, promise and detail, with the vehicle as a fleet's trip. It is empty if
        all is drivable. Its `attrs["caveats"]` say what a reader must know besides, such as what was not checked.
    """
    offer, fleet, passengers = Offer.among(options), FleetOptions.among(options), checked_passengers(passengers)
    is_of_fleet = fleet.taxis is not None or bool(fleet.noise or fleet.walk or fleet.booked_after is not None)
    stated = read_stated(assignments, passengers, is_of_fleet)
    if stated.is_of_fleet:
        return _verify_fleet(stated, passengers, offer, checked_rules(rules, DETOUR), fleet)
    passengers = passengers if offer.is_default else passengers.offered(offer)
    sharing = make_model(passengers, rules, Modelling.among(options).model)
    _renumber(stated, passengers, sharing)
    caveats = ride_caveats(sharing)
    return _findings(stated, lambda rows: _check_plan(rows, sharing, caveats), caveats)


def _verify_fleet(
    stated: Stated, passengers: Passengers, offer: Offer, rules: Rules, options: FleetOptions
) -> pd.DataFrame:
    taxis = options.taxis
    if not offer.is_default:
        # A fleet's takers have no limits of their own, and only its simulation can tell who they are.
        passengers = passengers.offered(replace(offer, value_of_time=None))
    if taxis is not None and passengers.network is None:
        raise InputError(hints.FLEETS_NEED_ROADS)
    listed = None if taxis is None else read_taxis(taxis, passengers, STATED.place_m)
    rides = requests.as_requested(passengers, requests.settled_booked_after(passengers, options.booked_after))
    roads = road_instance(rides, listed.fitted(rules) if listed else rules)
    _renumber(stated, passengers, roads)
    operations = Operations(
        listed.roster(roads) if listed else _NO_ROSTER,
        requests.call_times_s(roads.passengers, options.notice),
        options.noise_for(lambda: roads.timings),
        options.walking,
    )
    caveats = ride_caveats(roads, operations.roster.seats is not None)
    if offer.value_of_time:
        caveats.append(Code.CHOICES_UNKNOWN())
    if roads.rules.speeds == "recorded":
        caveats.append(Code.OWN_PACES())
    if options.walk:
        caveats.append(Code.NOT_TOLD())
    return _findings(stated, lambda rows: check_shifts(rows, roads, operations, None, caveats), caveats)


def _renumber(stated: Stated, passengers: Passengers, instance: Instance) -> None:
    """An instance leaves out the rides that are off the roads, and may have the others in another order."""
    who = instance.passengers.index.get_indexer(passengers.index)
    stated.rows["who"] = np.append(who, -1)[stated.rows["who"]]


def verify_record(record: Record, table: OneInput) -> pd.DataFrame:
    """As `verify`, with the rides and travel times of a result, and with all that a simulation worked under."""
    instance = record.instance
    stated = read_stated(table, instance.passengers, isinstance(record, FleetRecord))
    caveats, is_accepted = ride_caveats(instance, record.has_own_seats), None
    if not stated.is_of_fleet:
        return _findings(stated, lambda rows: _check_plan(rows, record.model, caveats), caveats)
    if isinstance(record, FleetRecord):
        is_accepted, operations = record.outcomes[record.best].shifts.reasons == NOT_REFUSED, record.operations
    elif instance.roads is None:
        raise InputError("These stops are a fleet's, and that run has no roads to drive them on.")
    else:
        operations = Operations(_NO_ROSTER, instance.alone.pickup_s)
    return _findings(stated, lambda rows: check_shifts(rows, instance, operations, is_accepted, caveats), caveats)


def _findings(
    stated: Stated, check: Callable[[pd.DataFrame], Iterator[Finding]], caveats: list[Caveat]
) -> pd.DataFrame:
    """`check` is given each solver's rows, and may add to `caveats`."""
    rows, findings = stated.rows, []
    if stated.unread:
        caveats.append(Code.UNCHECKED_COLUMNS(columns=stated.unread))
    for solver, own in list(rows.groupby("solver", sort=False)) or [("", rows)]:
        for row, passenger, promise, detail in check(own):
            trip, line = (rows.at[row, "trip"], rows.at[row, "line"]) if row >= 0 else (None, None)
            findings.append((solver, trip, passenger, line, promise, detail))
    frame = pd.DataFrame(findings, columns=["solver", "trip", "passenger", "line", "promise", "detail"])
    frame = frame.astype({"line": "Int64"}).drop_duplicates(["solver", "line", "passenger", "promise"])
    frame = frame.sort_values(["solver", "line"], kind="stable", ignore_index=True)
    frame.attrs["caveats"] = in_words(caveats)
    return frame


def _check_plan(plan: pd.DataFrame, model: SharingModel, caveats: list[Caveat]) -> Iterator[Finding]:
    """It may add to `caveats`."""
    known, repeated = plan["who"] >= 0, plan["who"].duplicated()
    faults = [(~known, "unknown", "no such ride"), (known & repeated, "once", "she is carried more than once")]
    is_whole = known & ~plan.duplicated(["trip", "who"])
    if "board_turn" in plan:
        faults += [(plan[f"{event}_turn"].isna(), "once", f"she never {event}s") for event in EVENT_NAMES[:2]]
        faults.append((plan["alight_turn"] < plan["board_turn"], "order", "she alights before she boards"))
        is_whole &= plan["board_turn"] < plan["alight_turn"]
    for rows, promise, detail in faults:
        for row, passenger in plan["passenger"][rows].items():
            yield int(str(row)), passenger, promise, detail
    for passenger in np.delete(model.passengers.ids, plan["who"][known]):
        yield -1, passenger, "once", "she is in no trip"

    plan = plan[is_whole].sort_values(["trip", *(column for column in ("seq", "board_time") if column in plan), "line"])
    if plan.empty:
        return
    sizes = plan.groupby("trip", sort=False).size().to_numpy()
    trips = Trips(offsets_of(sizes), plan["who"].to_numpy(), np.zeros(len(sizes)))
    if "board_time" in plan and ("board_turn" in plan or "seq" not in plan) and not model.roads:
        plan = plan.iloc[settle_ties(plan, trips, model)]
        trips = replace(trips, members=plan["who"].to_numpy())
    for member, promise, detail in _check_trips(plan, trips, model, caveats):
        yield plan.index[member], model.passengers.ids[trips.members[member]], promise, detail


def _check_trips(plan: pd.DataFrame, trips: Trips, model: SharingModel, caveats: list[Caveat]) -> Iterator[Fault]:
    """`plan` has a row for each member of `trips`."""
    checker, stated_s = Checker(model, STATED), stated_at_stops(plan, "time").round()
    is_timed, drivable = not np.isnan(stated_s).any(), np.ones(len(plan), bool)
    if model.roads and (is_timed or "board_turn" in plan):
        # Stops may come in any order and later than they could, so their stated times need not be the soonest.
        order = (
            _order_by(stated_at_stops(plan, "turn"), trips)
            if "board_turn" in plan
            else _order_in_time(stated_s, trips, model)
        )
        stops = soonest_stops(model.roads, 2 * trips.offsets, trips.members[order // 2], order % 2)
        stops, tests = checker.drive(
            replace(stops, time_s=stated_s.ravel()[order].astype(np.int64)) if is_timed else stops
        )
        yield from ((order[stop] // 2, promise, detail) for stop, _, promise, detail in checker.breaches(stops, tests))
        schedule = Schedule.of(model, trips, order, stops, model.lines_from(trips, order, {}))
        plan = plan.drop(columns=["board_time", "alight_time"], errors="ignore")
        if np.count_nonzero(np.diff(order % 2) < 0) >= len(trips):
            caveats.append(Code.CHAINS())
    else:
        # The boarding order settles the stops, and any stated times must be theirs.
        schedule, refused = model.schedule(trips)
        yield from _check_boardings(trips, model, refused)
        drivable = ~np.isin(trips.trip_of_member, trips.trip_of_member[refused])
        stops = schedule.stops
        for stop, _, promise, detail in checker.check(stops):
            if drivable[trips.offsets[stops.tour[stop]]]:
                yield schedule.stop_order[stop] // 2, promise, detail
    if model.pair_rule:
        later, verdicts = model.pair_rule.within(trips)
        if untested := np.count_nonzero(drivable[later] & (verdicts == UNTESTED)):
            caveats.append(Code.WHERE_UNTESTED(pairs=untested))
    yield from misstated(plan, schedule, drivable, model)
    if is_timed and not model.roads:
        order = _order_in_time(stated_s, trips, model)
        stops = replace(schedule, stop_order=order, time_s=stated_s.astype(np.int64)).stops
        for stop, _, promise, detail in checker.breaches(stops, checker.promises(stops)):
            # A time that is out of order has been reported already, as one that is misstated.
            if promise != "order":
                yield order[stop] // 2, promise, f"by the stated times, {detail}"
    if model.has_clique_trips and (schedule.saves_nothing & drivable[trips.offsets[:-1]]).any():
        caveats.append(Code.NO_SAVING())


def _order_by(turns: Array, trips: Trips) -> Array:
    """As `Schedule.stop_order`, from the (members, 2) `turns` of the stops."""
    return np.lexsort((turns.ravel(), np.repeat(trips.trip_of_member, 2)))


def _order_in_time(stated_s: Array, trips: Trips, model: SharingModel) -> Array:
    """The same, from their times."""
    trip, time_s = np.repeat(trips.trip_of_member, 2), np.maximum.accumulate(stated_s, axis=1)
    # Stops within one second go as the model would make them; failing that, seats are given up before they are taken.
    schedule, refused = model.schedule(trips)
    is_brief = time_s[:, BOARD] == time_s[:, ALIGHT]
    by_seats = np.column_stack([np.ones(len(time_s)), 2 * is_brief]).ravel()
    is_own = np.bincount(trips.trip_of_member, refused | (schedule.time_s != time_s).any(axis=1)) == 0
    return np.lexsort((np.where(is_own[trip], np.argsort(schedule.stop_order), by_seats), time_s.ravel(), trip))


def _check_boardings(trips: Trips, model: SharingModel, refused: Array) -> Iterator[Fault]:
    """Why those members of `trips` who were `refused` cannot board."""
    who, trip_of = trips.members, trips.trip_of_member
    for member in np.flatnonzero(refused):
        earlier = np.arange(trips.offsets[trip_of[member]], member)
        # The checker tests the user's own condition, which would otherwise hide why a trip cannot be driven.
        for promise, detail in model.restricted(None).refusal([*who[earlier[~refused[earlier]]], who[member]]):
            yield int(member), promise, detail
