"""Cities of several kinds and sizes, and a quick study of their fleets."""

from functools import cache

import taxishare
from tests.towns import random_town

MONEY = {"tariff": (3.1, 1.4, 0.2), "cost_km": 0.3, "cost_hour": 25}
#: The first two are large enough for a curve of service against size. In the town, each seed searches for its fleet.
CITIES = {
    "evening": lambda: taxishare.demo_city(3000, seed=1).select(hours="17-19"),
    "morning": lambda: taxishare.demo_city(2500, seed=2).select(hours="5-9"),
    "town": lambda: random_town(5, 70, needs=True, spread_s=1500)[0],
}


@cache
def rides_of(city):
    return CITIES[city]()


def quick_study(rides, rules=None, **options):
    usual = {"policy": "insert", "solvers": ["greedy"], "seeds": 4, "batch": 120}
    return taxishare.study(rides_of(rides) if isinstance(rides, str) else rides, rules, **usual | options)


def quick_designs(designs, rides="town", rules=None, **options):
    """With made-up prices."""
    return quick_study(rides, rules, designs=designs, **MONEY | options)


def fleet_of(study, uptake=None):
    """The live fleet's row, by default at the headline's uptake."""
    uptake = study.summary["headline_uptake_pct"] if uptake is None else uptake
    return next(row for row in study.summary["answers"] if (row["answer"], row["uptake_pct"]) == ("fleet", uptake))
