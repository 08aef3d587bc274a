"""Simulating a fleet and, beside it, the same fleet with no sharing."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from taxishare.analysis.fleet_caveats import idle_taxi_caveats, passed_over_caveats
from taxishare.analysis.measuring import measure_shifts
from taxishare.analysis.record import FleetRecord
from taxishare.model.errors import InputError
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.plans import BASELINE
from taxishare.model.rules import DETOUR, Rules, checked_rules
from taxishare.model.support.stages import Progress, Reporter, Stages
from taxishare.names import name_for
from taxishare.options import AUTO, FleetOptions
from taxishare.pipeline.fleet_scenario import Inputs, Scenario, inputs_of, scenario_of
from taxishare.pipeline.tasks import run_tasks, task_stages
from taxishare.solvers.simulation.dispatch import FleetRun, run_fleet
from taxishare.solvers.simulation.situation import Dispatch
from taxishare.solvers.simulation.sizing import SizingSettings, try_sizes


def simulate_as_given(
    passengers: Passengers, rules: Rules | None, name: str | None, options: FleetOptions, progress: Progress | None
) -> FleetRecord:
    name, rules = name_for(checked_passengers(passengers), name), checked_rules(rules, DETOUR)
    options.check_with(rules)
    stages = Stages(progress, read_s=passengers.read_s)
    return run_simulation(name, inputs_of(passengers, options), rules, options, stages)


def run_simulation(name: str, inputs: Inputs, rules: Rules, options: FleetOptions, stages: Stages) -> FleetRecord:
    scenario = scenario_of(inputs, rules, options, stages)
    facts, size = scenario.facts, options.fleet or len(scenario.starts)
    if options.fleet == AUTO:
        with stages.stage("size") as report:
            smallest, tried = _smallest_fleet(scenario, options, report)
            if smallest is None:
                best = max(tried, key=tried.__getitem__)
                raise InputError(
                    f"No fleet that was tried, of up to {max(tried):,} taxis, serves {options.serve:g}% of the "
                    f"{len(scenario.roads.ends):,} calls. The most is {tried[best]:,}, by {best:,} taxis. "
                    "Lower `serve`, raise `max_wait`, or try `reposition`."
                )
            by_seed: dict[int, int | None] = {options.seed: smallest}
            for later in range(1, options.seeds or 1):
                other = replace(options, seed=(options.seed + later) % 2**32)
                by_seed[other.seed], _ = _smallest_fleet(scenario_of(inputs, rules, other, Stages()), other, report)
        facts, size = facts._replace(served_by_size=tried, size_by_seed=by_seed), smallest
    with stages.stage("simulate") as report:
        shared, unshared = _run_fleets(scenario, options, [(int(size), True), (int(size), False)], report)
    outcomes = measure_shifts({BASELINE: unshared.shifts, options.policy.name: shared.shifts}, options)
    caveats = facts.caveats + idle_taxi_caveats(shared.shifts, options.reposition)
    caveats += passed_over_caveats(*shared, "shared fleet") + passed_over_caveats(*unshared, "fleet with no sharing")
    # The rides of a long history are not kept in memory with the result.
    options = replace(options, history=None)
    return FleetRecord(
        scenario=name,
        engine="embedded",
        instance=scenario.roads,
        options=options,
        outcomes=outcomes,
        facts=facts._replace(caveats=caveats),
        stages=stages,
    )


def _run_fleets(
    scenario: Scenario, options: FleetOptions, fleets: list[tuple[int, bool]], report: Reporter
) -> list[FleetRun]:
    """Each of `fleets` is a number of taxis, and whether they are shared. They run side by side if they can."""
    how = Dispatch(options.policy, options.batch, options.reposition, options.notice_s, options.seed, options.settings)
    in_turn, fractions = options.runs_users_code, [0.0] * len(fleets)

    def run(number: int, size: int, shares: bool) -> FleetRun:
        with task_stages().stage("simulate") as check:

            def report_own(fraction: float, note: str = "") -> None:
                check(fraction)
                fractions[number] = fraction
                # Side by side, the work lasts as long as that of the slowest fleet.
                if in_turn or fraction == min(fractions):
                    report(sum(fractions) / len(fleets) if in_turn else fraction)

            ids = np.arange(1, size + 1).astype(str).astype(object) if scenario.ids is None else scenario.ids
            starts = np.resize(scenario.starts, size)
            return run_fleet(scenario.roads, ids, starts, how._replace(shares=shares), scenario.forecast, report_own)

    found = dict(run_tasks(((n, partial(run, n, *fleet)) for n, fleet in enumerate(fleets)), None, in_turn=in_turn))
    return [found[number] for number in range(len(fleets))]


def _smallest_fleet(scenario: Scenario, options: FleetOptions, report: Reporter) -> tuple[int | None, dict[int, int]]:
    """Its size, or None if no size that was tried serves enough; and the calls that each of those serves."""
    calls = len(scenario.roads.ends)
    wanted = math.ceil(Fraction(str(options.serve)) * calls / 100)

    def served_by(sizes: list[int]) -> list[int]:
        trying = f"trying {' and '.join(map(str, sizes))} taxis with seed {options.seed}"
        found = _run_fleets(
            scenario, options, [(size, True) for size in sizes], lambda fraction, note="": report(fraction, trying)
        )
        return [calls - len(shifts.refused) for shifts, _ in found]

    tried = try_sizes(scenario.roads.alone, wanted, served_by, options.settings.get(SizingSettings))
    return next((size for size, served in tried.items() if served >= wanted), None), tried
