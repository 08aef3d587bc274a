"""Large neighbourhood search (Shaw, CP, 1998), with trips priced anew for each neighbourhood.

A choice within a pool leaves some rides alone or in poor trips, because the pool has no trip for just those who are
left over. So a round breaks up the trips that lose most at the dual values, and some others by chance. It searches the
share graph for trips among those rides only, which is quick since they are few. Belief propagation chooses among the
trips found, and wherever that is better, it takes the place of the old.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from taxishare.model.settings import Settings, Tuning
from taxishare.model.support.compute import Array
from taxishare.model.trips import Trips
from taxishare.solvers.optimal.belief_propagation import BeliefPropagation, PropagationSettings
from taxishare.solvers.optimal.duals import DualValues
from taxishare.solvers.optimal.packing import Packing
from taxishare.solvers.optimal.pricing import Pricer


@dataclass(frozen=True, kw_only=True)
class RepricingSettings(Settings):
    """How `optimal` improves a plan where the trips are too many to list. Losses are in a typical ride's savings.

    Attributes:
        first_share, last_share: The share of the trips that a round breaks up grows between these.
        growth, least_gain: It grows by the first factor after a round that gains less than the second for each ride.
        chance: The mean of a random amount that is added to each trip's loss when they are picked.
        beam, per_ride, most_loss: The search for trips, and how many it brings for each first rider of those that
            lose less than this.
        steps: Those of belief propagation.
        coldest, warmest: Its temperature is drawn between these.
    """

    _below_one = ("first_share", "last_share")
    first_share: float = 0.12
    last_share: float = 0.45
    growth: float = 1.04
    least_gain: float = 0.0002
    chance: float = 0.15
    beam: int = 60
    per_ride: int = 14
    most_loss: float = 0.9
    steps: int = 150
    coldest: float = 0.025
    warmest: float = 0.08


def repriced(pricer: Pricer, shared: Trips, duals: Array, unit: float, seed: int, tuning: Tuning) -> Iterator[Trips]:
    """Ever better shared trips than `shared`, until rounds gain little. `duals` and `unit` are in the unit of gain."""
    settings, random = tuning.get(RepricingSettings), np.random.default_rng(seed)
    rides = np.arange(len(duals)) if pricer.rides is None else pricer.rides
    share, gain = settings.first_share, pricer.gain(shared)
    while share <= settings.last_share:
        plan = pricer.packing(shared.with_the_rest_alone(pricer.length_m))
        open_trips = np.flatnonzero(np.isin(plan.trips.firsts, rides, kind="table"))
        merit = plan.profits(duals)[open_trips] - settings.chance * unit * random.exponential(size=len(open_trips))
        is_broken = np.zeros(len(plan.trips), bool)
        is_broken[open_trips[merit <= np.quantile(merit, share)]] = True

        is_shared, loose = plan.trips.sizes > 1, np.sort(plan.trips.take(np.flatnonzero(is_broken)).members)
        old, kept = (plan.trips.take(np.flatnonzero(is_shared & which)) for which in (is_broken, ~is_broken))
        found = replace(pricer, rides=loose).find(duals, -settings.most_loss * unit, settings.per_ride, settings.beam)
        trips = Trips.concat([old, found.trips])
        if len(found.trips):
            numbers = np.zeros(len(duals), np.int32)
            numbers[loose] = np.arange(len(loose))
            packing = Packing.of(
                replace(trips, members=numbers[trips.members]), pricer.length_m[loose], pricer.objective
            )
            how = PropagationSettings(
                temperature=settings.coldest + random.random() * (settings.warmest - settings.coldest),
                per_ride=2 * settings.per_ride,
                most_loss=settings.most_loss,
                last_steps=settings.steps // 4 + 1,
            )
            propagation = BeliefPropagation(DualValues(packing, tuning, duals[loose], unit), how)
            choice = propagation.choose(settings.steps, [int(random.integers(2**32))], pricer.check)
            shared = Trips.concat([kept, trips.take(packing.better_of(np.arange(len(old)), choice))])
            yield shared
        before, gain = gain, pricer.gain(shared)
        if gain - before < settings.least_gain * unit * len(rides):
            share = max(share * settings.growth, share + 0.001)
