"""The solvers by name. A new one is an entry here."""

from collections.abc import Callable
from typing import NamedTuple

from taxishare.model.plans import Plan
from taxishare.model.rules import DETOUR, NO_DETOUR
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Reporter
from taxishare.model.trip_search import TripSearch
from taxishare.model.trips import Trips
from taxishare.solvers.greedy import solve_greedy, solve_greedy_unlisted
from taxishare.solvers.optimal.settings import CLIQUE_SETTINGS, DEFAULT_SETTINGS
from taxishare.solvers.optimal.solve import compile_optimal, solve_optimal

_SETTINGS = {NO_DETOUR: DEFAULT_SETTINGS, DETOUR: CLIQUE_SETTINGS}


class Problem(NamedTuple):
    """What a solver is given."""

    model: SharingModel
    graph: ShareGraph
    #: Everyone's own trip and, if any chosen solver `needs_trips`, the shared ones; or what finds those.
    feasible: Trips | TripSearch
    objective: str
    time_limit_s: float
    seed: int
    #: The plans of the solvers that have run so far.
    plans: dict[str, Plan]


class Solver(NamedTuple):
    solve: Callable[[Problem, Reporter], Plan]
    #: Whether it chooses among the feasible trips, which must then be enumerated.
    needs_trips: bool = True
    #: Work to do before its clock starts.
    compile: Callable[[Problem], None] | None = None


def _online(problem: Problem, _: Reporter) -> Plan:
    return Plan(problem.model.board_as_called(problem.graph))


def _greedy(problem: Problem, report: Reporter) -> Plan:
    feasible, length_m = problem.feasible, problem.model.alone.length_m
    if isinstance(feasible, Trips):
        return solve_greedy(feasible, len(length_m), length_m if problem.model.objective == "distance" else None)
    return solve_greedy_unlisted(feasible, length_m, report)


def _compile_optimal(problem: Problem) -> None:
    compile_optimal(_SETTINGS[problem.model.name])


def _optimal(problem: Problem, report: Reporter) -> Plan:
    return solve_optimal(
        problem.feasible,
        problem.model.alone.length_m,
        objective=problem.objective,
        time_limit_s=problem.time_limit_s,
        seed=problem.seed,
        report=report,
        settings=_SETTINGS[problem.model.name],
        start=problem.plans.get("greedy"),
    )


#: In the order they run.
SOLVERS = {
    "online": Solver(_online, needs_trips=False),
    "greedy": Solver(_greedy),
    "optimal": Solver(_optimal, compile=_compile_optimal),
}
