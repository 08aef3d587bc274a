"""Our own solvers by name. Each is a `Solver`, as a user's is."""

from taxishare.model.plans import Plan
from taxishare.model.sharing import OnlineModel
from taxishare.model.trips import Trips
from taxishare.solvers.greedy import solve_greedy, solve_greedy_unlisted
from taxishare.solvers.optimal.methods import PropagationSearch, RoundingSearch
from taxishare.solvers.optimal.solve import compile_optimal, solve_optimal
from taxishare.solvers.problem import Problem, Solver


def online(problem: Problem) -> Plan:
    model, graph, *_ = problem._arrays
    assert isinstance(model, OnlineModel)
    return Plan(model.board_as_called(graph))


def greedy(problem: Problem) -> Plan:
    model, _, feasible, *_, report = problem._arrays
    length_m = model.alone.length_m
    if isinstance(feasible, Trips):
        return solve_greedy(feasible, len(length_m), length_m if model.objective == "distance" else None)
    return solve_greedy_unlisted(feasible, length_m, report)


class Optimal:
    def prepare(self, problem: Problem) -> None:
        compile_optimal(self._method(problem))

    def __call__(self, problem: Problem) -> Plan:
        arrays = problem._arrays
        return solve_optimal(
            arrays.feasible,
            arrays.model.alone.length_m,
            objective=problem.objective,
            time_limit_s=problem.time_limit,
            seed=problem.seed,
            report=arrays.report,
            method=self._method(problem),
            tuning=arrays.tuning,
            start=arrays.plans.get("greedy"),
        )

    @staticmethod
    def _method(problem: Problem) -> type[RoundingSearch]:
        return PropagationSearch if problem._arrays.model.has_clique_trips else RoundingSearch


#: In the order they run.
SOLVERS: dict[str, Solver] = {"online": online, "greedy": greedy, "optimal": Optimal()}
