"""Simulating a fleet and, beside it, the same fleet with no sharing."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from taxishare.model.errors import InputError
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.rules import DETOUR, Rules, checked_rules
from taxishare.model.shifts import Shifts
from taxishare.model.support.stages import Progress, Stages, Tick
from taxishare.names import name_for
from taxishare.pipeline.tasks import run_tasks, task_stages
from taxishare.simulation.options import AUTO, FleetOptions
from taxishare.simulation.record import SimulationRecord
from taxishare.simulation.setting import Inputs, Setting, inputs_of, setting_of
from taxishare.solvers.simulation.dispatch import Dispatch, run_fleet
from taxishare.solvers.simulation.sizing import try_sizes

#: So many taxis, and whether they are shared.
Variant = tuple[int, bool]


def simulate_as_given(
    passengers: Passengers, rules: Rules | None, name: str | None, given: Mapping[str, Any], progress: Progress | None
) -> SimulationRecord:
    """From the arguments of `taxishare.simulate`, unchecked. Those from `fleet` to `co2_g_per_km` are in `given`."""
    name, rules = name_for(checked_passengers(passengers), name), checked_rules(rules, DETOUR)
    options = FleetOptions.among(given)
    options.check_with(rules, has_taxis=given.get("taxis") is not None)
    stages = Stages(progress, read_s=passengers.read_s)
    return run_simulation(name, inputs_of(passengers, given), rules, options, stages)


def run_simulation(name: str, inputs: Inputs, rules: Rules, options: FleetOptions, stages: Stages) -> SimulationRecord:
    setting, sizes_tried = setting_of(inputs, rules, options, stages), None
    if options.fleet == AUTO:
        with stages.stage("size") as tick:
            size, sizes_tried = _smallest_fleet(setting, options, tick)
    else:
        size = int(options.fleet or len(setting.starts))
    with stages.stage("simulate") as tick:
        shifts, unshared = _run_variants(setting, options, [(size, True), (size, False)], tick)
    return SimulationRecord(
        scenario=name,
        setting=setting,
        options=options,
        taxis_source=inputs.taxis_source,
        vehicles=np.arange(1, size + 1).astype(str).astype(object) if setting.ids is None else setting.ids,
        shifts=shifts,
        unshared=unshared,
        sizes_tried=sizes_tried,
        stages=stages,
    )


def _run_variants(setting: Setting, options: FleetOptions, variants: list[Variant], tick: Tick) -> list[Shifts]:
    """Side by side. `tick` follows the first."""
    how = options.policy, options.batch, options.reposition, setting.notice_s, options.seed, setting.forecast

    def run(variant: Variant) -> Shifts:
        size, shares = variant
        with task_stages().stage("simulate") as check:

            def report(fraction: float, note: str = "") -> None:
                check(fraction)
                if variant == variants[0]:
                    tick(fraction)

            return run_fleet(setting.demand, np.resize(setting.starts, size), Dispatch(*how, shares=shares), report)

    found = dict(run_tasks(run, enumerate(variants), None))
    return [found[number] for number in range(len(variants))]


def _smallest_fleet(setting: Setting, options: FleetOptions, tick: Tick) -> tuple[int, dict[int, int]]:
    """Its size, and the calls that each size that was tried serves."""
    calls = len(setting.demand.terms)
    wanted = math.ceil(Fraction(str(options.serve)) * calls / 100)

    def served_by(sizes: list[int]) -> list[int]:
        def report(fraction: float, note: str = "") -> None:
            tick(fraction, f"trying {' and '.join(map(str, sizes))} taxis")

        return [len(s.served) for s in _run_variants(setting, options, [(size, True) for size in sizes], report)]

    tried = try_sizes(setting.demand.alone, wanted, served_by)
    for size, served in tried.items():
        if served >= wanted:
            return size, tried
    best = max(tried, key=tried.__getitem__)
    raise InputError(
        f"No fleet of up to {max(tried):,} taxis serves {options.serve:g}% of the {calls:,} calls. The most is "
        f"{tried[best]:,}, by {best:,} taxis. Lower --serve, raise --max-wait, or try --reposition."
    )
