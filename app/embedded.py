"""The embedded engine: candidates and enumeration in this process."""

import numpy as np

from taxishare.loader.share_graph import build_share_graph
from taxishare.model.budget import Budget
from taxishare.model.edges import ShareGraph
from taxishare.model.enumeration import boarding_orders
from taxishare.model.passengers import Passengers
from taxishare.model.rules import Rules
from taxishare.model.stages import Stages
from taxishare.model.terms import demand_of
from taxishare.solving import Solution, Solving, solve

_PEAK_PASSENGERS = 10_000


def solve_embedded(
    passengers: Passengers, rules: Rules, options: Solving, stages: Stages
) -> tuple[Solution, ShareGraph]:
    demand, budget = demand_of(passengers, rules), options.budget_on("embedded")
    refuse_early(passengers, rules, options, budget, stages)
    with stages.stage("edges") as tick:
        graph = build_share_graph(demand, budget, tick)
    return solve(
        demand, graph, lambda tick: boarding_orders(demand, graph, budget, tick), options, stages
    ), graph


def refuse_early(
    passengers: Passengers, rules: Rules, options: Solving, budget: Budget, stages: Stages
) -> None:
    """Raise if the busiest minutes alone are over the budget, which proves that the whole is.

    It takes a moment, where the share graph of all that demand could take many minutes.
    """
    if len(passengers) < 5 * _PEAK_PASSENGERS or options.solvers == ("online",):
        return
    with stages.stage("density"):
        start = np.argmin(passengers.pickup_s[_PEAK_PASSENGERS:] - passengers.pickup_s[:-_PEAK_PASSENGERS])
        demand = demand_of(passengers.take(start + np.arange(_PEAK_PASSENGERS)), rules)
        boarding_orders(demand, build_share_graph(demand, budget), budget)
