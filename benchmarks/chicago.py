"""Who is pooled in a simulation, beside who was in Chicago's ride-hail services on four Saturday mornings of 2019."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import taxishare
from benchmarks.harness import data
from benchmarks.tables import record
from taxishare.results.pooling import BANDS_KM

_TAXIS, _OPERATORS = 900, {"one": (1.0,), "two": (0.7, 0.3)}
#: The hour's first and last quarters lack partners, and so are simulated but not scored.
_SCORED = ("07:45", "08:15")
_CANDIDATES = [
    taxishare.Rules(max_wait=wait_s, max_delay=wait_s + 420, max_stretch=stretch_pct)
    for wait_s, stretch_pct in product((180, 300, 480), (25, 40, 60, 80))
]
_FITTING_SEEDS, _SCORING_SEEDS = range(2), range(2, 7)


@cache
def _read(seed):
    """The seed draws the ends within their community areas, and spreads the pickups over their quarter hours."""
    roads = {"roads": data() / "roads/chicago_main", "cleaning": taxishare.Cleaning(max_snap_m=1500)}
    return taxishare.read(
        data() / "chicago/shared_saturdays_2019.csv", zones=data() / "zones/community_areas.shp", seed=seed, **roads
    )


def _scored_rides(day, seed, shares, rules):
    """Each ride goes at random to one of the operators, which have these `shares` of the rides and of the taxis."""
    rides = _read(seed).select(start=day, end=day)
    operator = np.random.default_rng(seed).choice(len(shares), len(rides), p=shares)
    for number, share in enumerate(shares):
        how = {"fleet": round(share * _TAXIS), "uptake": "recorded", "seed": seed, "engine": "embedded"}
        found = taxishare.simulate(rides.take(np.flatnonzero(operator == number)), rules, **how)
        band = np.digitize(found.passengers.routes.straight_m / 1000, BANDS_KM)
        table = found.passengers.to_frame().assign(band=band).set_index("pickup_time")
        scored = table.between_time(*_SCORED, inclusive="left")
        yield scored.merge(found.served[["passenger", "shares"]], "left", "passenger").assign(seed=seed)


def _rides(days, seeds, shares, rules):
    return pd.concat(part for day, seed in product(days, seeds) for part in _scored_rides(day, seed, shares, rules))


def _pooled_pct(rides):
    """By the records and by the simulation, of those who are served: for each band of length, and then for all."""
    served = rides.dropna(subset="shares").astype({"shares": bool})
    both = served[["pooled", "shares"]]
    return 100 * np.vstack([both.groupby(served["band"]).mean(), both.mean()]).T


def pooling():
    """The rules are fitted on the first and the third Saturday, and scored on the others."""
    days = [day.item() for day in np.unique(_read(0).days)]
    for operators, shares in _OPERATORS.items():

        def squared_error(rules, shares=shares):
            recorded, simulated = _pooled_pct(_rides(days[::2], _FITTING_SEEDS, shares, rules))
            print(rules.changed(), (simulated - recorded).round(1), flush=True)
            return ((simulated - recorded)[:-1] ** 2).sum()

        for name, rules in (("default", taxishare.Rules()), ("fitted", min(_CANDIDATES, key=squared_error))):
            rides = _rides(days[1::2], _SCORING_SEEDS, shares, rules)
            recorded, simulated = _pooled_pct(rides)
            by_seed = [_pooled_pct(own)[1, -1] for _, own in rides.groupby("seed")]
            limits = f"{rules.max_wait:g} s, {rules.max_delay:g} s, {rules.max_stretch:g}%"
            cells = [f"{pct:.0f} ({pct - real:+z.1f})" for pct, real in zip(simulated, recorded, strict=True)]
            served = f"{100 * rides['shares'].notna().mean():.0f}%"
            record("chicago", (operators, name), limits, served, *cells, f"{min(by_seed):.0f} to {max(by_seed):.0f}")
    real = [*rides.groupby("band")["pooled"].mean(), rides["pooled"].mean()]
    record("chicago", "the records", *(f"{100 * share:.0f}" for share in real), "")


CASES = {"fleet-chicago": pooling}
