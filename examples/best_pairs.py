"""A solver that finds the best plan of pairs: a maximum-weight matching in the shareability graph.

    taxishare demo --solver greedy --solver examples/best_pairs.py:best_pairs

This is the method of Santi et al., "Quantifying the benefits of vehicle pooling with shareability networks" (PNAS,
2014). docs/plugins.md describes all that a solver is given.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from taxishare import Problem, Trip


def best_pairs(problem: Problem) -> list[Trip]:
    pairs = problem.feasible_trips(max_size=2)
    if not pairs:
        return []

    # Every pair saves one trip. Where trips count most, that must outweigh all the metres that any plan saves.
    weights = np.array([pair.saved_m for pair in pairs], float)
    if problem.objective == "trips":
        weights += problem.rides["length_m"].sum()

    # The graph is not bipartite, so the matching is solved as an integer program: each ride is in one pair at most.
    _, rides = np.unique([ride for pair in pairs for ride in pair.rides], return_inverse=True)
    incidence = coo_array((np.ones(len(rides)), (rides, np.arange(len(rides)) // 2)))
    found = milp(
        -weights,
        constraints=LinearConstraint(incidence, ub=1),
        integrality=np.ones(len(pairs)),
        bounds=Bounds(0, 1),
        options={"time_limit": problem.time_limit, "mip_rel_gap": 0},
    )
    if not found.success:
        print(f"best_pairs: its matching may not be the best. {found.message}")
    return [] if found.x is None else [pair for pair, taken in zip(pairs, found.x, strict=True) if taken > 0.5]
