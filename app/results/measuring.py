"""From a strategy's work to its outcome. A plan is checked and has its fleet sized, and everything is measured."""

from collections.abc import Mapping
from functools import cache, partial
from typing import NamedTuple

from taxishare.model.plans import BASELINE, Plan
from taxishare.model.schedule import Schedule
from taxishare.model.sharing import SharingModel, checked_schedule
from taxishare.model.shifts import Shifts
from taxishare.model.support import spill
from taxishare.model.support.stages import Reporter, no_report
from taxishare.model.support.workers import cores, parallel_map, stop_if_abandoned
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
    model: SharingModel,
    plans: Mapping[str, Plan],
    options: RunOptions,
    saved: Mapping[str, SavedWork] | None = None,
    report: Reporter = no_report,
) -> dict[str, PlanOutcome]:
    """The baseline, and then each of `plans`, by solver.

    What `saved` holds for a solver is not worked out again.
    """
    plans = {BASELINE: Plan(spill.stowed(Trips.alone(model.alone.length_m))), **plans}
    travel = cache(lambda: Travel.estimate(model.passengers))
    fractions = dict.fromkeys(plans, 0.0)

    def note(solver: str, fraction: float, _note: str = "") -> None:
        fractions[solver] = min(fraction, 1)
        report(sum(fractions.values()) / len(plans))

    def measured(solver: str) -> PlanOutcome:
        spill.return_freed_memory()
        plan, work = plans[solver], (saved or {}).get(solver)
        schedule = work.schedule if work and work.schedule else checked_schedule(model, plan.trips, solver)
        if work and work.fleet:
            fleet = work.fleet
        else:
            empty = model.empty_legs(schedule) or travel()
            fleet = size_fleet(schedule, empty, options.settings, partial(note, solver))
        note(solver, 1)
        measures = plan_measures(model, plan, schedule, fleet, options, is_shared=solver != BASELINE)
        return PlanOutcome(solver, schedule, measures, fleet)

    # Sizing a fleet is what takes most memory in a long period.
    threads = 1 if spill.is_spilling() or cores() == 1 else len(plans)
    return dict(zip(plans, parallel_map(measured, plans, threads=threads), strict=True))


def baseline_work(model: SharingModel, options: RunOptions) -> dict[str, SavedWork]:
    """For `measure_plans`. It has most trips and needs no solver, so it can be done while the plans are prepared."""
    if spill.is_spilling():
        return {}
    baseline = measure_plans(model, {}, options, report=stop_if_abandoned)[BASELINE]
    return {BASELINE: SavedWork(baseline.schedule.trips, baseline.schedule, baseline.fleet)}


def measure_shifts(fleets: Mapping[str, Shifts], options: FleetOptions) -> dict[str, FleetOutcome]:
    return {name: FleetOutcome(name, one.schedule, fleet_measures(one, options), one) for name, one in fleets.items()}
