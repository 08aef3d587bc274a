"""Solving part of a packing exactly, with HiGHS."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from taxishare.model.support.compute import Array
from taxishare.solvers.optimal.packing import Packing

_OPTIONS = {
    "threads": 1,
    "mip_rel_gap": 0.0,
    # Values are whole numbers, so a gap below one is closed.
    "mip_abs_gap": 0.99,
    # The relaxations are so nearly whole that these only cost time: together, two fifths of it.
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class ExactChoice(NamedTuple):
    choice: Array
    #: No choice among these trips gains more. Infinite if HiGHS did not get so far.
    bound: float


def solve_exactly(
    packing: Packing,
    positions: Array,
    seconds_left: Callable[[], float],
    most_nodes: int | None = None,
) -> ExactChoice:
    """The best choice among some shared trips: the most gain, and then the most tie.

    Args:
        packing, positions: The trips are those at `positions`.
        seconds_left: Asked as HiGHS runs, which is cut when there are none.
        most_nodes: Cuts it after so many nodes of its branch and bound.
    """
    trips = packing.trips.take(positions)
    rides, rows = np.unique(trips.members, return_inverse=True)
    # Any choice's whole tie is from -most_lost to most_won. A unit of gain outweighs that span, so that one model
    # orders choices by gain first.
    most_won = int(packing.alone_tie_cost[rides].sum())
    most_lost = -int(packing.tie[positions].min(initial=0)) * (len(rides) // 2)
    weight = float(most_won + most_lost + 1)
    value = packing.gain[positions] * weight + packing.tie[positions]

    highs = highspy.Highs()
    highs.silent()
    limits = {"time_limit": max(seconds_left(), 0.001), "mip_max_nodes": most_nodes or 2**31 - 1}
    for name, setting in (_OPTIONS | limits).items():
        highs.setOptionValue(name, setting)
    count, ones = len(trips), np.ones(max(len(rows), 1))
    highs.addRows(len(rides), np.full(len(rides), -np.inf), ones, 0, [], [], [])
    highs.addCols(
        count, -value, np.zeros(count), ones, len(rows), trips.offsets.astype(np.int32), rows.astype(np.int32), ones
    )
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))

    def stop_if_asked(event: Any) -> None:
        if seconds_left() <= 0:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_if_asked)
    highs.run()

    solution, most_value = highs.getSolution(), -highs.getInfo().mip_dual_bound
    taken = np.array(solution.col_value) > 0.5 if solution.value_valid else np.zeros(count, bool)
    status = highspy.HighsModelStatus
    ended_well = highs.getModelStatus() in (
        status.kOptimal,
        status.kTimeLimit,
        status.kInterrupt,
        status.kSolutionLimit,
    )
    is_proof = ended_well and solution.value_valid and math.isfinite(most_value)
    bound = math.floor((most_value + most_lost + 0.5) / weight) if is_proof else math.inf
    # HiGHS works to tolerances, so its bound may fall a hair short of its own solution.
    return ExactChoice(positions[taken], max(bound, int(packing.gain[positions[taken]].sum())))
