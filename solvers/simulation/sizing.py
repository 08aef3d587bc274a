"""The smallest fleet that serves enough calls, by simulating sizes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from taxishare.model.passengers import Alone
from taxishare.model.settings import Settings

#: Only the number of sizes that `close_in` tries depends on these.
_USUAL_POWER, _LEAST_STEP = 4, 0.15


@dataclass(frozen=True, kw_only=True)
class SizingSettings(Settings):
    """When the search for the smallest simulated fleet ends.

    Attributes:
        most_for_few_calls: No more taxis are tried than this, or than there are calls if those are more.
        far_beyond: Beyond so many times the first guess, it ends once more taxis serve nobody more.
        near_size, near_refusals: A study's search ends once a fleet that is too small is within the first share of
            one that is large enough, or once that one's refusals are within the second share of those allowed.
    """

    _may_be_zero = ("near_size", "near_refusals")
    most_for_few_calls: int = 1000
    far_beyond: float = 8
    near_size: float = 0.005
    near_refusals: float = 0.02

    @property
    def exactly(self) -> "SizingSettings":
        """These, for a search that goes on to the last taxi."""
        return replace(self, near_size=0, near_refusals=0)


class Sizing(NamedTuple):
    """What the search found. Both are empty where there was none."""

    #: The calls that each size served with the first seed; and the size that each seed gives, or None for none.
    served_by_size: dict[int, int]
    size_by_seed: dict[int, int | None]

    @property
    def size(self) -> int | None:
        """That of the first seed."""
        return next(iter(self.size_by_seed.values()))

    @property
    def range(self) -> dict[str, int]:
        sizes = [size for size in self.size_by_seed.values() if size is not None]
        return {"min": min(sizes), "max": max(sizes)} if sizes else {}

    def as_row(self) -> dict[str, Any]:
        return {
            "sizes_tried": [{"fleet": n, "served": served} for n, served in self.served_by_size.items()] or None,
            "fleet_by_seed": [{"seed": seed, "fleet": n} for seed, n in self.size_by_seed.items()] or None,
            "fleet_range": self.range or None,
        }

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Sizing":
        tried = {one["fleet"]: one["served"] for one in row["sizes_tried"] or ()}
        return cls(tried, {one["seed"]: one["fleet"] for one in row["fleet_by_seed"] or ()})


def most_at_once(alone: Alone) -> int:
    """How many of the rides would be under way at the busiest moment, if each were driven alone; at least 2."""
    ends_s = np.sort(alone.pickup_s + alone.duration_s)
    return int((np.arange(1, len(ends_s) + 1) - ends_s.searchsorted(alone.pickup_s, "right")).max(initial=2))


def close_in(
    alone: Alone, wanted: int, served_by: Callable[[int], int], settings: SizingSettings, guess: int
) -> dict[int, int]:
    """Each size that was tried from a `guess` on, with the calls that it serves, until one serves just about `wanted`.

    Refusals fall about as a power of the fleet's size. So it is the secant method on the logarithms of both.

    Args:
        alone: The calls' own rides.
        served_by: Simulates a fleet of some size, and gives how many calls it serves.
        settings: With `exactly`, the least size that serves enough is 1, or has the size below it among those tried.
    """
    calls, tried, size = len(alone.pickup_s), dict[int, int](), guess
    most, allowed = max(calls, settings.most_for_few_calls), calls - wanted
    # In the middle of the refusals at which the search may end.
    aim = math.log(allowed * (1 - settings.near_refusals / 2) + 0.5)

    def excess(size: int) -> float:
        return math.log(calls - tried[size] + 0.5) - aim

    while size not in tried:
        best_before, tried[size] = max(tried.values(), default=-1), served_by(size)
        high = min((size for size, served in tried.items() if served >= wanted), default=None)
        low = max((size for size in tried if high is None or size < high), default=0)
        if high is None and low > settings.far_beyond * most_at_once(alone) and tried[size] <= best_before:
            break
        near_refusals = allowed * settings.near_refusals
        is_equal_service = high and near_refusals and calls - tried[high] >= allowed - near_refusals
        if high and (is_equal_service or high - low <= max(settings.near_size * high, 1)):
            break
        if high and low:
            share = min(max(excess(low) / (excess(low) - excess(high)), _LEAST_STEP), 1 - _LEAST_STEP)
            if len({served >= wanted for served in list(tried.values())[-2:]}) == 1:
                # Two tries on one side show that the curve bends, and halving is then the surer way.
                share = 0.5
            size = min(max(round(low * (high / low) ** share), low + 1), high - 1)
        else:
            # Each try that leaves the answer on the same side doubles the next step.
            step = min(max(excess(size) / _USUAL_POWER, -1), 1) * 2 ** (len(tried) - 1)
            size = (
                max(min(int(high * math.exp(step)), high - 1), 1) if high else math.ceil(low * math.exp(min(step, 1)))
            )
            size = min(max(size, low + 1), most)
    return dict(sorted(tried.items()))
