"""The smallest fleet that serves enough calls, by trying sizes."""

from collections.abc import Callable, Iterable

import numpy as np

from taxishare.model.schedule import Alone

#: No more taxis are tried than this, or than there are calls if those are more.
_MOST_FOR_FEW_CALLS = 1000
#: Beyond so many times the first guess, the search ends once more taxis serve nobody more.
_FAR_BEYOND = 8


def try_sizes(alone: Alone, wanted: int, served_by: Callable[[list[int]], Iterable[int]]) -> dict[int, int]:
    """Each size that was tried, in order, with the calls that it serves.

    The least of them that serves `wanted` calls, if any does, is 1 or has the size below it among them. Sizes are
    tried two at a time on any machine, so that all come to the same answer.

    Args:
        alone: The calls' own rides.
        served_by: Simulates some sizes of fleet, and gives how many calls each serves.
    """
    ends_s = np.sort(alone.pickup_s + alone.duration_s)
    guess = int((np.arange(1, len(ends_s) + 1) - ends_s.searchsorted(alone.pickup_s, "right")).max(initial=2))
    most, tried = max(len(ends_s), _MOST_FOR_FEW_CALLS), dict[int, int]()
    sizes = [guess // 2, guess]
    while sizes:
        best_before = max(tried.values(), default=-1)
        tried |= zip(sizes, served_by(sizes), strict=True)
        high = min((size for size, served in tried.items() if served >= wanted), default=None)
        if high is None:
            is_in_vain = max(tried) > _FAR_BEYOND * guess and max(tried.values()) == best_before
            next_sizes = set() if is_in_vain else {min(times * max(tried), most) for times in (2, 4)}
        else:
            low = max((size for size in tried if size < high), default=0)
            next_sizes = {low + -(-(high - low) * third // 3) for third in (1, 2)}
        sizes = sorted(next_sizes - tried.keys())
    return dict(sorted(tried.items()))
