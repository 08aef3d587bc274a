"""One of a study's live fleets with one seed. A `Job` can be sent to a worker, and a `Draw` comes back."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from taxishare.model.fleet.operations import Operations
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.offer import Choice, Offer
from taxishare.model.rules import Rules
from taxishare.model.shifts import Shifts
from taxishare.model.stops import Stops
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Stages
from taxishare.model.support.workers import stop_if_abandoned
from taxishare.options.fleets import AUTO, FleetOptions
from taxishare.pipeline.choosing import chosen, delays_s, settled
from taxishare.pipeline.fleet_scenario import FleetInputs, Scenario, scenario_of
from taxishare.pipeline.simulation import calls_to_serve, no_fleet_serves, run_one_fleet
from taxishare.pipeline.study.duty import Timetable, scaled, shares_of_peak
from taxishare.pipeline.study.sides import RIDE_COLUMNS, Side, fleet_side
from taxishare.solvers.simulation.policies import POLICIES
from taxishare.solvers.simulation.sizing import SizingSettings, close_in, most_at_once
from taxishare.solvers.strategy import strategy_of

_QUICK_POLICY = strategy_of("insert", POLICIES, "policy")
#: Where a curve gives the figures, the first seed's search need only come about as near as later seeds are run.
_ROUGHLY: dict[str, Any] = {"near_size": 0.03, "near_refusals": 0.25}
#: A fleet with plenty has so many times the taxis that the rides alone would keep busy, and the search for a size
#: starts at so many times those that are busy in it.
_PLENTY, _FIRST_TRY = 2, 1.2
#: That fleet answers each call at once, and saves time by sending idle taxis on only every so many seconds.
_SELDOM_S = 120


class Driven(NamedTuple):
    """A fleet's shifts without their roads, which would be too large to send."""

    operations: Operations
    stops: Stops
    arrival_s: Array
    reasons: Array

    @classmethod
    def of(cls, shifts: Shifts) -> Self:
        return cls(shifts.operations, shifts.stops, shifts.arrival_s, shifts.reasons)

    def on(self, roads: RoadInstance) -> Shifts:
        return Shifts.on_roads(roads, *self)


class Shown(NamedTuple):
    """What it takes to make a simulation of the first seed's run, which can be opened like any other."""

    shared: Driven
    unshared: Driven
    chose: Array | None
    #: The calls that each size served.
    tried: dict[int, int]


class Draw(NamedTuple):
    #: Of each run that counts. The last is the one that the seed ended on.
    sides: list[Side]
    #: What `delays_s` gives for that one, and what its riders chose by.
    delay_s: Array
    choice: Choice | None

    def to_arrays(self) -> dict[str, Any]:
        rides, totals = np.array([side.rides for side in self.sides]), np.array([side[2:] for side in self.sides])
        legs = {f"legs_{run}": side.legs for run, side in enumerate(self.sides)}
        return {"rides": rides, "totals": totals, "delay_s": self.delay_s, "choice": json.dumps(self.choice), **legs}

    @classmethod
    def from_arrays(cls, saved: dict[str, Any]) -> Self:
        runs, choice = zip(saved["rides"], saved["totals"], strict=True), json.loads(saved["choice"].item())
        sides = [
            Side(pd.DataFrame(rides, columns=RIDE_COLUMNS), saved[f"legs_{run}"], *totals.tolist())
            for run, (rides, totals) in enumerate(runs)
        ]
        return cls(sides, saved["delay_s"], choice and Choice(*choice))


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    inputs: FleetInputs
    rules: Rules
    #: Both have the draw's own seed.
    options: FleetOptions
    offer: Offer
    #: Whether the run is to be `Shown`.
    is_shown: bool
    #: For a fleet that is sized: the mean number of taxis to try, or None to search. And whether a search must find the
    #: smallest, since no curve will be fitted.
    size: float | None
    is_exact: bool
    #: Where riders choose, the arguments of `settled`.
    choice: Choice | None = None
    unshared_delay_s: Array | None = None
    accepting_pct: float | None = None
    is_near: bool = False

    def __call__(self) -> tuple[Draw, Shown | None]:
        return _Work(self).done()


class _Work:
    def __init__(self, job: Job) -> None:
        self._job, self._choice = job, job.choice
        self._scenario = scenario_of(job.inputs.offered(job.offer), job.rules, job.options, Stages())
        self._sides: list[Side] = []
        self._tried: dict[int, int] = {}

    def done(self) -> tuple[Draw, Shown | None]:
        job, fleet = self._job, self._job.options.fleet
        if fleet != AUTO:
            roster = self._scenario.operations_of(fleet if isinstance(fleet, int) else None, True).roster
            shifts = self._run(self._scenario.with_roster(roster))
            self._sides.append(fleet_side(shifts, self._scenario, job.inputs.passengers.index))
        elif job.size is None:
            shifts = self._smallest()
        else:
            shifts = self._run_sized(max(round(job.size / self._timetable.mean(shares_of_peak(self._busy))), 1))
        rides = shifts.instance.passengers
        draw = Draw(self._sides, delays_s(shifts), rides.offer.choice)
        if not job.is_shown:
            return draw, None
        both = [shifts, shifts]
        if rides.agrees.any():
            both[1] = run_one_fleet(
                self._scenario.with_roster(shifts.roster), job.options, None, False, stop_if_abandoned
            )
        shared, unshared = map(Driven.of, self._timetable.sent_home(*both) if fleet == AUTO else both)
        return draw, Shown(shared, unshared, rides.chose, self._tried)

    @cached_property
    def _timetable(self) -> Timetable:
        return Timetable(self._scenario)

    @cached_property
    def _busy(self) -> Array:
        """The taxis that are busy in each step of the timetable, in a fleet that has plenty."""
        roads, job = self._scenario.roads, self._job
        if len(self._timetable) == 1 and job.size is not None:
            return np.ones(1)
        roster = self._scenario.operations_of(_PLENTY * most_at_once(roads.alone), True).roster
        roads = chosen(roads, job.choice, job.accepting_pct) if job.choice else roads
        quickly = replace(job.options, policy=_QUICK_POLICY, reposition="refusals", batch=_SELDOM_S)
        scenario = self._scenario.with_roster(roster)._replace(forecast=None)
        return self._timetable.most_busy(self._drive(scenario, roads, quickly))

    def _smallest(self) -> Shifts:
        job, alone = self._job, self._scenario.roads.alone
        calls, settings = len(alone.pickup_s), job.options.settings.get(SizingSettings)
        wanted = calls_to_serve(calls, job.options.serve)
        smallest: tuple[Shifts, Side] | None = None

        def served_by(peak: int) -> int:
            nonlocal smallest
            shifts = self._run_sized(peak)
            if (served := calls - len(shifts.refused)) >= wanted:
                # Once a size is enough, only smaller ones are tried.
                smallest = shifts, self._sides[-1]
            return served

        settings = settings if job.is_exact else replace(settings, **_ROUGHLY)
        self._tried = close_in(alone, wanted, served_by, settings, max(round(_FIRST_TRY * self._busy.max()), 1))
        if smallest is None:
            fleet = f"fleet at an uptake of {job.offer.uptake:g}%" if job.offer.uptake else "fleet"
            raise no_fleet_serves(self._tried, calls, job.options.serve, fleet)
        shifts, last = smallest
        self._sides = [*(side for side in self._sides if side is not last and not job.is_exact), last]
        return shifts

    def _run_sized(self, peak: int) -> Shifts:
        taxis = scaled(self._busy, peak)
        shifts = self._run(self._scenario.with_roster(self._timetable.roster(taxis)))
        (paid,), ids = self._timetable.sent_home(shifts), self._job.inputs.passengers.index
        self._sides.append(fleet_side(paid, self._scenario, ids, self._timetable.mean(taxis)))
        return shifts

    def _run(self, scenario: Scenario) -> Shifts:
        """With riders who have settled on their choice, if they have one."""
        job = self._job
        if self._choice is None or job.unshared_delay_s is None:
            return self._drive(scenario, scenario.roads, job.options)
        shifts = settled(
            scenario.roads,
            lambda roads: self._drive(scenario, roads, job.options),
            job.unshared_delay_s,
            self._choice,
            job.accepting_pct,
            is_near=job.is_near,
        )
        self._choice = shifts.instance.passengers.offer.choice
        return shifts

    def _drive(self, scenario: Scenario, roads: RoadInstance, options: FleetOptions) -> Shifts:
        # Where nobody agrees, it is the fleet with no sharing to the last stop, so that nothing seems to be saved.
        shares = bool(roads.passengers.agrees.any())
        return replace(
            run_one_fleet(scenario._replace(roads=roads), options, None, shares, stop_if_abandoned), instance=roads
        )
