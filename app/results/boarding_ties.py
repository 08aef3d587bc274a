"""The boarding order of riders who are said to board in the same second.

With no detours, the boarding rule counts whole seconds, and may take such riders in another order than the road does.
A list of stops follows the road, so it leaves their order open.
"""

from itertools import chain, islice, pairwise, permutations, product

import numpy as np
import pandas as pd

from taxishare.model.sharing import SharingModel
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.trips import Trips
from taxishare.results.stated_plans import stated_at_stops

#: Of one trip. That is every order of six who board in one second.
_MOST_ORDERS = 720


def settle_ties(plan: pd.DataFrame, trips: Trips, model: SharingModel) -> Array:
    """The positions of the rows of `plan`, in the boarding order whose stops come nearest to what they state.

    `plan` has a row for each member of `trips`. Where orders are equally near, the rows keep theirs.
    """
    positions, trip_of, board_s = np.arange(len(plan)), trips.trip_of_member, plan["board_time"].to_numpy()
    tied = np.unique(trip_of[1:][(np.diff(board_s) == 0) & (np.diff(trip_of) == 0)])
    orders = [order for trip in tied for order in _orders(board_s, *trips.offsets[trip : trip + 2])]
    if not orders:
        return positions
    rows = np.concatenate(orders)
    tried = Trips(offsets_of(np.array([len(order) for order in orders])), trips.members[rows], np.zeros(len(orders)))
    schedule, refused = model.schedule(tried)
    errors = [
        stated_at_stops(plan, name)[rows] - driven
        for name, driven in (("time", schedule.time_s), ("odometer_m", schedule.odometer_m))
    ]
    error, refusals = (np.bincount(tried.trip_of_member, of) for of in (np.nansum(np.abs(errors), (0, 2)), refused))
    trip = trip_of[rows[tried.offsets[:-1]]]
    best_first = np.lexsort((error, refusals, trip))
    for best in best_first[np.unique(trip[best_first], return_index=True)[1]]:
        positions[np.sort(orders[best])] = orders[best]
    return positions


def _orders(board_s: Array, start: int, stop: int) -> list[list[int]]:
    """The orders of the rows from `start` up to `stop` that keep their times in turn. Their own comes first."""
    cuts = [start, *(start + 1 + np.flatnonzero(np.diff(board_s[start:stop]))), stop]
    ties = (list(islice(permutations(range(*tie)), _MOST_ORDERS)) for tie in pairwise(cuts))
    return [list(chain(*parts)) for parts in islice(product(*ties), _MOST_ORDERS)]
