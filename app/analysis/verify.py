"""Checking anyone's plans against the rules."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from taxishare.analysis.boarding_ties import settle_ties
from taxishare.analysis.stated_figures import Fault, misstated
from taxishare.analysis.stated_plans import read_plans, stated_at_stops
from taxishare.loader.tables.inputs import OneInput
from taxishare.model.passengers import Passengers
from taxishare.model.promises import Promises, failing, party_caveats
from taxishare.model.registry import make_model
from taxishare.model.rules import DEFAULT_MODEL, Rules
from taxishare.model.schedule import ALIGHT, BOARD, EVENT_NAMES, Schedule
from taxishare.model.sharing import JudgedStop, SharingModel
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.trips import Trips

_CHAINS = "Some trips take a rider in after another has left. That breaks no promise, but no bound covers such trips."
_NO_SAVING = "Some shared trips save no driving. That breaks no promise, but no bound covers such trips."

#: The row that it concerns, or -1; the ride; the promise; and how it is broken.
Finding = tuple[int, str, str, str]


def verify(
    assignments: OneInput, passengers: Passengers, rules: Rules | None = None, *, model: str = DEFAULT_MODEL
) -> pd.DataFrame:
    """Replay each plan in a table of assignments or of stops, and return a row for each broken promise.

    Args:
        assignments: A file or a frame. Only the columns `trip` and `passenger` are needed, and `solver` separates
            plans. Boarding order comes from `seq`, else `board_time`, else the order of rows. With a column `event`,
            each row is a stop, and their order comes from `stop`, else `time`. Every other column that
            taxishare writes to those two tables is checked if it is stated, and so is a `vehicle` beside `trip`.
        passengers: What `read` returns: everyone whom each plan must carry.
        rules: The default rules if None.
        model: "no-detour" or "detour". With detours, stops may come in any order, and later than they could.

    Returns:
        Columns solver, trip, passenger, line, promise and detail. Empty if every plan is drivable. Its
        `attrs["caveats"]` say what a reader must know besides, such as which columns were not checked.
    """
    sharing = make_model(passengers, rules, model)
    (rows, unread), findings = read_plans(assignments, sharing.passengers), []
    caveats = [*sharing.passengers.metadata.caveats, *party_caveats(sharing.passengers, sharing.rules)]
    if unread:
        caveats.append(f"These columns were not checked: {', '.join(unread)}.")
    for solver, plan in rows.groupby("solver", sort=False):
        for row, passenger, promise, detail in _check_plan(plan, sharing, caveats):
            trip, line = (rows.at[row, "trip"], rows.at[row, "line"]) if row >= 0 else (None, None)
            findings.append((solver, trip, passenger, line, promise, detail))
    frame = pd.DataFrame(findings, columns=["solver", "trip", "passenger", "line", "promise", "detail"])
    frame = frame.astype({"line": "Int64"}).drop_duplicates(["solver", "line", "passenger", "promise"])
    frame = frame.sort_values(["solver", "line"], kind="stable", ignore_index=True)
    frame.attrs["caveats"] = list(dict.fromkeys(caveats))
    return frame


def _check_plan(plan: pd.DataFrame, model: SharingModel, caveats: list[str]) -> Iterator[Finding]:
    """It may add to `caveats`."""
    known, repeated = plan["who"] >= 0, plan["who"].duplicated()
    faults = [(~known, "unknown", "no such ride"), (known & repeated, "once", "she is carried more than once")]
    is_whole = known & ~plan.duplicated(["trip", "who"])
    if "board_turn" in plan:
        faults += [(plan[f"{event}_turn"].isna(), "once", f"she never {event}s") for event in EVENT_NAMES]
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
    if "board_time" in plan and ("board_turn" in plan or "seq" not in plan) and not model.passengers.metadata.legs:
        plan = plan.iloc[settle_ties(plan, trips, model)]
        trips = replace(trips, members=plan["who"].to_numpy())
    for member, promise, detail in _check_trips(plan, trips, model, caveats):
        yield plan.index[member], model.passengers.ids[trips.members[member]], promise, detail


def _check_trips(plan: pd.DataFrame, trips: Trips, model: SharingModel, caveats: list[str]) -> Iterator[Fault]:
    """`plan` has a row for each member of `trips`."""
    stop_order, judged = _stated_order(plan, trips, model), None
    if stop_order is not None:
        (member, event), stated_s = np.divmod(stop_order, 2), stated_at_stops(plan, "time").ravel()[stop_order]
        judged = model.judge_stops(2 * trips.offsets, trips.members[member], event, stated_s)
    if stop_order is None or judged is None:
        schedule, refused = model.drive(trips)
        yield from _check_boardings(trips, model, refused)
        drivable = ~np.isin(trips.trip_of_member, trips.trip_of_member[refused])
        yield from misstated(plan, schedule, drivable, model, caveats)
        yield from _check_stated_times(plan, trips, model)
    else:
        stops, drivable = list(judged), np.ones(len(plan), bool)
        for stop, made in zip(stop_order.tolist(), stops, strict=True):
            yield from ((stop // 2, condition.rule, str(condition)) for condition in failing(made.conditions))
        schedule = _schedule_of(trips, model, stop_order, stops)
        # Its times have been judged, and need not be the earliest.
        untimed = plan.drop(columns=["board_time", "alight_time"], errors="ignore")
        yield from misstated(untimed, schedule, drivable, model, caveats)
        if np.count_nonzero(np.diff(stop_order % 2) < 0) >= len(trips):
            caveats.append(_CHAINS)
    if (
        model.passengers.metadata.legs
        and ((schedule.saved_m <= 0) & (trips.sizes > 1) & drivable[trips.offsets[:-1]]).any()
    ):
        caveats.append(_NO_SAVING)


def _stated_order(plan: pd.DataFrame, trips: Trips, model: SharingModel) -> Array | None:
    """As `Schedule.stop_order`, if `plan` says when they alight."""
    trip = np.repeat(trips.trip_of_member, 2)
    if "board_turn" in plan:
        return np.lexsort((stated_at_stops(plan, "turn").ravel(), trip))
    if not {"board_time", "alight_time"} <= set(plan.columns):
        return None
    time_s = np.maximum.accumulate(stated_at_stops(plan, "time"), axis=1)
    # Stops within one second go as the model would make them; failing that, seats are given up before they are taken.
    schedule, refused = model.drive(trips)
    is_brief = time_s[:, BOARD] == time_s[:, ALIGHT]
    by_seats = np.column_stack([np.ones(len(time_s)), 2 * is_brief]).ravel()
    is_own = np.bincount(trips.trip_of_member, refused | (schedule.time_s != time_s).any(axis=1)) == 0
    return np.lexsort((np.where(is_own[trip], np.argsort(schedule.stop_order), by_seats), time_s.ravel(), trip))


def _schedule_of(trips: Trips, model: SharingModel, stop_order: Array, stops: list[JudgedStop]) -> Schedule:
    """`stops` has an entry for each of `stop_order`."""
    time_s, odometer_m, place = (np.array([stop[at] for stop in stops]) for at in range(3))
    by_member = np.argsort(stop_order)
    return Schedule(
        passengers=model.passengers,
        alone=model.alone,
        trips=replace(trips, distance_m=odometer_m[2 * trips.offsets[1:] - 1]),
        time_s=time_s[by_member].reshape(-1, 2),
        odometer_m=odometer_m[by_member].reshape(-1, 2),
        place=place[by_member].reshape(-1, 2, 2),
        stop_order=stop_order,
        lines=model.lines_from(trips, stop_order, {}),
    )


def _check_boardings(trips: Trips, model: SharingModel, refused: Array) -> Iterator[Fault]:
    """Why those members of `trips` who were `refused` cannot board."""
    who, trip_of = trips.members, trips.trip_of_member
    for member in np.flatnonzero(refused):
        earlier = np.arange(trips.offsets[trip_of[member]], member)
        for promise, detail in model.refusal([*who[earlier[~refused[earlier]]], who[member]]):
            yield int(member), promise, detail


def _check_stated_times(plan: pd.DataFrame, trips: Trips, model: SharingModel) -> Iterator[Fault]:
    if not {"board_time", "alight_time"} <= set(plan.columns):
        return
    promises = Promises(model.passengers, model.rules, model.alone)
    on_s, off_s = plan["board_time"].to_numpy(), plan["alight_time"].to_numpy()
    who, trip_of = trips.members, trips.trip_of_member
    as_alone = (model.alone.wait_s(who, on_s) == 0) & (model.alone.delay_s(who, off_s) == 0)
    for member in np.flatnonzero(~as_alone | trips.is_sharing):
        earlier = np.arange(trips.offsets[trip_of[member]], member)
        others = who[earlier[(on_s[earlier] <= on_s[member]) & (off_s[earlier] > on_s[member])]]
        conditions = [*promises.wait(who[member], on_s[member]), promises.delay(who[member], off_s[member])]
        for condition in failing(conditions + (promises.seats([*others, who[member]]) if len(others) else [])):
            yield int(member), condition.rule, f"by the stated times, {condition}"
