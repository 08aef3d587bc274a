"""Solving a long period a day at a time, with a bound that holds for the whole of it.

A trip that crosses a cut is lost. Take any plan for the whole period and let the rides of its
crossing trips ride alone: that gives a plan of the windows, with at most that many more trips. So the
windows' bounds, less the riders who are in any feasible crossing trip, bound the whole.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from taxishare.model.caveats import Code, distinct
from taxishare.model.day_times import longest
from taxishare.model.errors import BudgetError
from taxishare.model.passengers import Alone, Passengers
from taxishare.model.plans import Plan
from taxishare.model.sharing import SharingModel
from taxishare.model.support import clock, spill
from taxishare.model.support.compute import Array
from taxishare.model.support.digests import fingerprint
from taxishare.model.support.stages import Stages
from taxishare.model.trips import Trips
from taxishare.options.plans import RunOptions
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.pipeline.keeping import Shelf
from taxishare.pipeline.planning import FoundPlans, budget_of, find_plans, is_cut_short, may_be_thinned
from taxishare.pipeline.tasks import run_tasks, task_stages
from taxishare.results.facts import SearchFacts, Split

#: How long after a window's last arrival a trip that starts in it is followed.
_MARGIN_S = 3 * clock.HOUR_S


class ByDay(NamedTuple):
    """Where the days are solved and kept."""

    #: The address of a Dask scheduler, or None for this machine's cores.
    scheduler: str | None
    #: Keeps each solved day, so that a rerun resumes.
    folder: Path | None


class Window(NamedTuple):
    """A window's rides, at positions `own`, with their neighbours in time on both sides."""

    make_model: Callable[[], SharingModel]
    own: range
    #: The first pickup that is not among the neighbours, or infinity.
    horizon_s: float
    options: RunOptions
    #: A hash of all that its plans depend on.
    fingerprint: str | None


class _Facts(NamedTuple):
    """What a window's search found, besides its trips."""

    #: `SearchFacts`, as they are saved.
    search: dict[str, Any]
    lost_edges: int
    #: Each solver's `lower_bound`, `lower_bound_m` and `status`.
    plans: dict[str, tuple[int | None, int | None, str | None]]
    saw_all_crossings: bool


#: Arrays by name, with `_Facts` as JSON under "facts": what a worker returns and a window's file holds.
WindowPlans = dict[str, Any]


def quietest_hour(passengers: Passengers) -> int:
    """The local hour with the fewest pickups within half an hour of it."""
    hours = clock.local_hours(passengers.pickup_s + clock.HOUR_S // 2, passengers.timezone)
    return int(np.bincount(hours, minlength=24).argmin())


def find_plans_by_day(model: SharingModel, options: RunOptions, stages: Stages, by_day: ByDay) -> FoundPlans:
    passengers, scheduler, shelf = model.passengers, by_day.scheduler, Shelf(by_day.folder)
    hour = quietest_hour(passengers)
    wall_s = np.maximum.accumulate(clock.wall_seconds(passengers.pickup_s, passengers.timezone))
    cuts = np.flatnonzero(np.diff((wall_s - hour * clock.HOUR_S) // clock.DAY_S)) + 1
    spans = list(pairwise([0, *cuts.tolist(), len(passengers)]))
    solved: dict[int, WindowPlans] = {}
    resumed = 0

    with stages.stage("windows") as report:

        def unsolved() -> Iterator[tuple[tuple[int, str, str | None], Callable[[], WindowPlans]]]:
            nonlocal resumed
            for start, stop in spans:
                window = _window(model, start, stop, options)
                # Other rules and other draws of the same day are kept beside it.
                name = f"{clock.local_date(passengers.pickup_s[start], passengers.timezone)}-{window.fingerprint!s:.12}"
                if kept := shelf.arrays(name, window.fingerprint):
                    solved[start], resumed = spill.stowed(kept), resumed + 1
                else:
                    yield (start, name, window.fingerprint), partial(solve_window, window)

        for (start, name, digest), plans in run_tasks(unsolved(), scheduler, in_turn=options.runs_users_code):
            shelf.keep_arrays(name, digest, plans)
            solved[start] = spill.stowed(plans)
            report(len(solved) / len(spans), f"{len(solved)} of {len(spans)} days")
    split = Split(by="day", cut_hour=hour, windows=len(spans), resumed=resumed, lost_edges=0)
    return _merge(model, dict(sorted(solved.items())), options, split)


def _window(model: SharingModel, start: int, stop: int, options: RunOptions) -> Window:
    rules, (pickup_s, duration_s, _) = model.rules, model.alone
    last_s = (pickup_s[start:stop] + duration_s[start:stop]).max() + longest(rules.max_delay) + _MARGIN_S
    # Nobody who called more than max_wait before a trip starts can board it.
    first, end = np.searchsorted(pickup_s, [pickup_s[start] - int(longest(rules.max_wait)), int(last_s)]).tolist()
    rows, own = np.arange(first, end), range(start - first, stop - first)
    horizon_s = float(pickup_s[end]) if end < len(pickup_s) else np.inf

    rides = model.passengers.take(rows)
    how = (
        own,
        horizon_s,
        model.name,
        rules,
        model.roads and model.roads.speeds.paces.fit,
        rides.timezone,
        options.to_saved(),
    )
    roads = rides.network.arrays.values() if rides.network and model.roads else ()
    limits = rides.needs_in_effect, rides.accepted_delay_s(Alone(*(column[rows] for column in model.alone)))
    columns = rides.pickup_s, *limits, *vars(rides.routes).values(), *roads
    # A user's solver may have been edited since, under the same name, so its days are never resumed.
    return Window(
        model.part(rows), own, horizon_s, options, None if options.runs_users_code else fingerprint(how, *columns)
    )


def solve_window(window: Window) -> WindowPlans:
    """Positions in the answer count from the window's first own ride."""
    make_model, own, horizon_s, options, _ = window
    model, engine = make_model(), EmbeddedEngine()
    plans, search, _ = find_plans(model.part(np.array(own))(), engine, options, task_stages())

    rides, budget = model.passengers, budget_of(options, engine.name, model.name)
    graph = model.share_graph(budget)
    is_own = (np.arange(len(rides)) >= own.start) & (np.arange(len(rides)) < own.stop)
    crossing, saw_all = np.empty(0, np.int64), False
    if any(plan.status for plan in plans.values()):
        with suppress(BudgetError):
            orders = model.boarding_orders(graph, budget, starts=own)
            crossing = np.unique(orders.take(np.flatnonzero(orders.total(~is_own))).members) - own.start
            # Someone beyond the neighbours could only board a trip that is still running when she calls.
            latest_s = (rides.pickup_s + model.alone.duration_s)[orders.members].max() + longest(model.rules.max_delay)
            is_cut = is_cut_short(model, graph, budget, own) or may_be_thinned(model, graph)
            saw_all = bool(latest_s <= horizon_s and not is_cut)
    lost_edges = int((is_own[graph.source] & ~is_own[graph.target]).sum())
    bounds = {solver: (plan.lower_bound, plan.lower_bound_m, plan.status) for solver, plan in plans.items()}
    facts = _Facts(search.to_saved(), lost_edges, bounds, saw_all)
    arrays = {f"{solver}.{name}": column for solver, plan in plans.items() for name, column in vars(plan.trips).items()}
    return {"facts": json.dumps(facts._asdict()), "crossing": crossing, **arrays}


def _merge(model: SharingModel, solved: dict[int, WindowPlans], options: RunOptions, split: Split) -> FoundPlans:
    facts = [_Facts(**json.loads(str(window["facts"]))) for window in solved.values()]
    crossing: Array = np.unique(np.concatenate([window["crossing"] + start for start, window in solved.items()]))
    lost_edges = sum(fact.lost_edges for fact in facts)
    searches = [SearchFacts.from_saved(fact.search) for fact in facts]
    caveats = distinct(caveat for search in searches for caveat in search.caveats)
    caveats.append(Code.SPLIT_BY_DAY(hour=split["cut_hour"], edges=lost_edges))
    plans = {}
    for solver, *_ in options.solvers:
        trips = Trips.concat(
            [
                Trips(w[f"{solver}.offsets"], w[f"{solver}.members"] + start, w[f"{solver}.distance_m"])
                for start, w in solved.items()
            ]
        )
        bounds, bounds_m, statuses = zip(*(fact.plans[solver] for fact in facts), strict=True)
        provable = all(fact.saw_all_crossings for fact in facts)
        bound = max(sum(bounds) - len(crossing), 1) if provable and None not in bounds else None
        bound_m = (
            max(sum(bounds_m) - int(model.alone.length_m[crossing].sum()), 0)
            if provable and None not in bounds_m
            else None
        )
        status = next((status for status in statuses if status != "optimal"), "optimal")
        if status == "optimal" and (len(crossing) or not provable):
            status = "restricted"
        plans[solver] = Plan(spill.stowed(trips), bound, bound_m, status)
    counts = [search.feasible_trips for search in searches]
    search = SearchFacts(
        edges=sum(search.edges for search in searches),
        feasible_trips=None if None in counts else sum(filter(None, counts)),
        caveats=caveats,
        split=split | {"lost_edges": lost_edges},
    )
    return FoundPlans(plans, search, None)
