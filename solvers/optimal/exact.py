"""Solving part of a packing exactly, as an integer program, by the branch and cut of HiGHS."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from taxishare.model.settings import Settings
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


@dataclass(frozen=True, kw_only=True)
class ExactSettings(Settings):
    """What `optimal` gives to HiGHS: whole connected components, and regions of the larger ones.

    Attributes:
        whole_trips: Components of up to so many shared trips go to HiGHS whole.
        batch_trips: Components smaller than this go to it together.
        all_parts_time, some_parts_time: The share of the time left that those may take, when they are the whole
            problem and when they are not. The rest is kept back, so that no component can starve the search.
        first_region: The rides in a region, until a pass over all regions gains nothing.
        region_per_ride, region_loss: A region has so many trips of each ride, among those that lose less than this.
        region_nodes: The most nodes on which HiGHS may branch in a region.
        last_resort_trips: When regions gain no more, components of up to so many trips go to HiGHS after all.
    """

    _may_be_zero = ("whole_trips",)
    _below_one = ("all_parts_time", "some_parts_time")
    whole_trips: int = 40_000
    batch_trips: int = 3000
    all_parts_time: float = 0.7
    some_parts_time: float = 0.5
    first_region: int = 1000
    region_per_ride: int = 10
    region_loss: float = 0.3
    region_nodes: int = 20
    last_resort_trips: int = 1_000_000


class ExactChoice(NamedTuple):
    choice: Array
    #: No choice among these trips gains more. Infinite if HiGHS did not get so far.
    bound: float


def solve_exactly(
    packing: Packing, positions: Array, seconds_left: Callable[[], float], most_nodes: int | None = None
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
