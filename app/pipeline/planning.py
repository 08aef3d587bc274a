"""From rides to plans: the share graph, the feasible trips, and each solver."""

from dataclasses import replace
from typing import NamedTuple

from taxishare.model.budget import DEFAULT_CLIQUE_ORDERS, DEFAULT_ORDERS, Budget
from taxishare.model.caveats import Caveat, Code
from taxishare.model.errors import BudgetError
from taxishare.model.plans import BASELINE, Plan
from taxishare.model.registry import MODELS
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import Enumerator, SharingModel
from taxishare.model.support.stages import Reporter, Stages, no_report
from taxishare.model.trip_search import PricingSettings, TripSearch
from taxishare.model.trips import Trips
from taxishare.options.plans import RunOptions
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.results.facts import SearchFacts
from taxishare.results.measuring import Measurer
from taxishare.solvers.greedy import is_exhaustive
from taxishare.solvers.problem import Arrays, Problem, plan_of


class FoundPlans(NamedTuple):
    #: By solver.
    plans: dict[str, Plan]
    search: SearchFacts
    #: None where the period was split, and so never had one.
    graph: ShareGraph | None


def find_plans(
    model: SharingModel,
    engine: EmbeddedEngine,
    options: RunOptions,
    stages: Stages,
    measurer: Measurer | None = None,
) -> FoundPlans:
    """A `measurer` begins on each plan as it is found."""
    budget = budget_of(options, engine.name, model.name)
    engine.check_density(model, budget, stages, needs_trips=options.needs_trips)
    baseline = measurer and measurer.begin(BASELINE, measurer.baseline)
    graph = engine.share_graph(model, budget, stages)

    feasible: Trips | TripSearch = Trips.alone(model.alone.length_m)
    count, is_cut, is_thinned = None, False, may_be_thinned(model, graph)
    if own := engine.own_trips:
        with stages.stage("check_trips") as report:
            feasible, on_own_trips = own.checked(model, budget, report)
            count, is_thinned = len(feasible), False
    elif options.needs_trips:
        with stages.stage("enumerate") as report:
            feasible = _feasible_trips(model, engine, graph, budget, report)
            count = len(feasible) if isinstance(feasible, Trips) else feasible.count(report)
            is_cut = is_cut_short(model, graph, budget)

    if baseline:
        # This compiles what measuring needs, which must not come out of a solver's time.
        baseline.result()
    plans: dict[str, Plan] = {}
    arrays = Arrays(model, graph, feasible, budget, options.settings, plans, no_report)
    problem = Problem(
        rules=model.rules,
        model=model.name,
        objective=options.objective,
        time_limit=options.time_limit,
        seed=options.seed,
        _arrays=arrays,
    )
    solvers = {solver.name: solver.start() for solver in options.solvers}
    for solver in (solver for solver in solvers.values() if hasattr(solver, "prepare")):
        with stages.stage("compile"):
            solver.prepare(problem)
    for name, solver in solvers.items():
        with stages.stage(name) as report:
            plan = plan_of(solver(replace(problem, _arrays=arrays._replace(report=report))), model, name)
        plan = replace(plan, bound_covers=own.bound_covers) if own else plan
        plans[name] = _without_bound(plan, is_thinned) if is_cut or is_thinned else plan
        if measurer:
            measurer.begin(name, plans[name])
    caveats = _unlisted_caveats(feasible, plans, is_cut or is_thinned)
    if own:
        shared = (count or 0) - len(model.passengers)
        caveats += [*(Code.OWN_TRIPS(own.file, solver=name, kept=shared) for name in plans), *on_own_trips]
    if is_thinned:
        caveats.append(Code.THINNED(partners=model.rules.max_partners))
    if is_cut:
        caveats.append(Code.SMALL_TRIPS_ONLY(rides=options.max_trip_size))
    return FoundPlans(plans, SearchFacts(edges=len(graph.target), feasible_trips=count, caveats=caveats), graph)


def budget_of(options: RunOptions, engine: str, model: str) -> Budget:
    has_cliques, is_embedded = MODELS[model].has_clique_trips, engine == "embedded"
    orders = options.budget or (DEFAULT_CLIQUE_ORDERS if has_cliques else DEFAULT_ORDERS)[engine]
    pricing = options.settings.get(PricingSettings)
    return Budget(orders, options.max_trip_size, has_cliques and is_embedded, not is_embedded, pricing, has_cliques)


def is_cut_short(model: Enumerator, graph: ShareGraph, budget: Budget, starts: range | None = None) -> bool:
    """Whether `max_trip_size` keeps out any trip that begins with one of `starts`."""
    return budget.max_trip_size is not None and model.has_trip_over(graph, budget.max_trip_size, starts)


def may_be_thinned(model: Enumerator, graph: ShareGraph) -> bool:
    """An edge only goes where both its rides keep `max_partners` others."""
    return model.rules.max_partners is not None and bool(graph.degrees.max() >= model.rules.max_partners)


def _feasible_trips(
    model: SharingModel, engine: EmbeddedEngine, graph: ShareGraph, budget: Budget, report: Reporter
) -> Trips | TripSearch:
    try:
        return engine.feasible_trips(model, graph, budget, report)
    except BudgetError:
        if not budget.may_search or (search := model.trip_search(graph, budget)) is None:
            raise
        return search


def _unlisted_caveats(feasible: Trips | TripSearch, plans: dict[str, Plan], is_cut: bool) -> list[Caveat]:
    if isinstance(feasible, Trips):
        return []
    caveats, optimal = [], plans.get("optimal")
    if "greedy" in plans and not is_exhaustive(feasible):
        caveats.append(Code.GREEDY_SAW_SOME())
    if optimal and optimal.lower_bound is None and optimal.lower_bound_m is None and not is_cut:
        caveats.append(Code.NOT_PRICED())
    return caveats


def _without_bound(plan: Plan, is_thinned: bool) -> Plan:
    """In a thinned graph, that costs far more than any time limit does, and so the status names it."""
    status = "restricted" if plan.status == "optimal" or (is_thinned and plan.status == "time_limit") else plan.status
    return replace(plan, lower_bound=None, lower_bound_m=None, status=status)
