"""From a strategy's work to its outcome. A plan is checked and has its fleet sized, and everything is measured."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from taxishare.model.plans import BASELINE, Plan
from taxishare.model.schedule import Schedule
from taxishare.model.sharing import SharingModel, checked_schedule
from taxishare.model.shifts import Shifts
from taxishare.model.support import spill
from taxishare.model.support.stages import Reporter, no_report
from taxishare.model.support.workers import cores, pool_of, stop_if_abandoned
from taxishare.model.trips import Trips
from taxishare.options.fleets import FleetOptions
from taxishare.options.plans import RunOptions
from taxishare.results.fleet_outcome import FleetOutcome
from taxishare.results.measures import fleet_measures, plan_measures
from taxishare.results.outcomes import PlanOutcome
from taxishare.solvers.fleet_size import SmallestFleet, Travel, size_fleet


class SavedWork(NamedTuple):
    """What takes long to work out for a plan, and so is saved with it."""

    trips: Trips
    #: What is None is worked out again.
    schedule: Schedule | None
    fleet: SmallestFleet | None


def measure_plans(
    model: SharingModel, plans: Mapping[str, Plan], options: RunOptions, saved: Mapping[str, SavedWork]
) -> dict[str, PlanOutcome]:
    """The baseline, and then each of `plans`, by solver. What `saved` holds for one is not worked out again."""
    with measuring(model, options, saved) as measurer:
        return measurer.outcomes(plans)


@contextmanager
def measuring(model: SharingModel, options: RunOptions, saved: Mapping[str, SavedWork]) -> Iterator["Measurer"]:
    # Sizing a fleet is what takes most memory in a long period.
    with pool_of(1 if spill.is_spilling() else cores()) as pool:
        yield Measurer(model, options, saved, pool)


class Measurer:
    """It can begin on a plan while the next is being searched for, which leaves a core idle for much of the time."""

    def __init__(
        self, model: SharingModel, options: RunOptions, saved: Mapping[str, SavedWork], pool: Executor
    ) -> None:
        self._model, self._options, self._saved, self._pool = model, options, saved, pool
        self._travel = cache(lambda: Travel.estimate(model.passengers))
        self._begun: dict[str, Future[PlanOutcome]] = {}
        self._fractions: dict[str, float] = {}
        self.baseline = Plan(spill.stowed(Trips.alone(model.alone.length_m)))

    def begin(self, solver: str, plan: Plan) -> Future[PlanOutcome]:
        if solver not in self._begun:
            self._fractions[solver] = 0
            self._begun[solver] = self._pool.submit(self._measured, solver, plan)
        return self._begun[solver]

    def outcomes(self, plans: Mapping[str, Plan], report: Reporter = no_report) -> dict[str, PlanOutcome]:
        begun = {solver: self.begin(solver, plan) for solver, plan in {BASELINE: self.baseline, **plans}.items()}
        while wait(begun.values(), timeout=1).not_done:
            report(sum(self._fractions.values()) / len(begun))
        return {solver: outcome.result() for solver, outcome in begun.items()}

    def _measured(self, solver: str, plan: Plan) -> PlanOutcome:
        def report(fraction: float, note: str = "") -> None:
            stop_if_abandoned()
            self._fractions[solver] = min(fraction, 1)

        spill.return_freed_memory()
        model, options = self._model, self._options
        _, schedule, fleet = self._saved.get(solver, (None, None, None))
        schedule = schedule or checked_schedule(model, plan.trips, solver)
        fleet = fleet or size_fleet(schedule, model.empty_legs(schedule) or self._travel(), options.settings, report)
        report(1)
        measures = plan_measures(model, plan, schedule, fleet, options, is_shared=solver != BASELINE)
        return PlanOutcome(solver, schedule, measures, fleet)


def measure_shifts(fleets: Mapping[str, Shifts], options: FleetOptions) -> dict[str, FleetOutcome]:
    return {name: FleetOutcome(name, one.schedule, fleet_measures(one, options), one) for name, one in fleets.items()}
