"""How far each measure ranges over several draws of the rides' ends."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from taxishare.results.measures import Measures


def summarise_draws(seeds: Sequence[int], draws: Sequence[Mapping[str, Measures]]) -> dict[str, Any]:
    """The least, mean and most of every measure that is a number in all `draws`, which these `seeds` gave."""
    ranges: dict[str, dict[str, Any]] = {solver: {} for solver in draws[0]}
    for solver, measures in draws[0].items():
        for name in measures:
            values: list[Any] = [draw[solver].get(name) for draw in draws]
            if all(type(value) in (int, float) for value in values):
                ranges[solver][name] = {"min": min(values), "mean": round(fmean(values), 4), "max": max(values)}
    return {"count": len(draws), "seeds": list(seeds), "ranges": ranges}
