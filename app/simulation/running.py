"""Simulating a fleet and, beside it, the same fleet with no sharing."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from taxishare.model.errors import InputError
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.rules import DETOUR, Rules, checked_rules
from taxishare.model.shifts import Shifts
from taxishare.model.support.stages import Progress, Reporter, Stages
from taxishare.names import name_for
from taxishare.pipeline.tasks import run_tasks, task_stages
from taxishare.simulation.options import AUTO, FleetOptions
from taxishare.simulation.record import SimulationRecord, Sizing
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
    setting, sizing = setting_of(inputs, rules, options, stages), None
    if options.fleet == AUTO:
        with stages.stage("size") as tick:
            size, sizing = _size_for_seeds(inputs, rules, setting, options, tick)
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
        sizing=sizing,
        stages=stages,
    )


def _run_variants(setting: Setting, options: FleetOptions, variants: list[Variant], tick: Reporter) -> list[Shifts]:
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


def _size_for_seeds(
    inputs: Inputs, rules: Rules, setting: Setting, options: FleetOptions, tick: Reporter
) -> tuple[int, Sizing]:
    """The smallest fleet found for `setting`, which is that of the first seed; and what the other seeds give."""
    size, tried = _smallest_fleet(setting, options, tick)
    if size is None:
        best = max(tried, key=tried.__getitem__)
        raise InputError(
            f"No fleet that was tried, of up to {max(tried):,} taxis, serves {options.serve:g}% of the "
            f"{len(setting.demand.windows):,} calls. The most is {tried[best]:,}, by {best:,} taxis. "
            "Lower --serve, raise --max-wait, or try --reposition."
        )
    by_seed: dict[int, int | None] = {options.seed: size}
    for later in range(1, options.seeds or 1):
        other = replace(options, seed=(options.seed + later) % 2**32)
        by_seed[other.seed], _ = _smallest_fleet(setting_of(inputs, rules, other, Stages()), other, tick)
    return size, Sizing(tried, by_seed)


def _smallest_fleet(setting: Setting, options: FleetOptions, tick: Reporter) -> tuple[int | None, dict[int, int]]:
    """Its size, or None if no size that was tried serves enough; and the calls that each of those serves."""
    wanted = math.ceil(Fraction(str(options.serve)) * len(setting.demand.windows) / 100)

    def served_by(sizes: list[int]) -> list[int]:
        def report(fraction: float, note: str = "") -> None:
            tick(fraction, f"trying {' and '.join(map(str, sizes))} taxis with seed {options.seed}")

        return [len(s.served) for s in _run_variants(setting, options, [(size, True) for size in sizes], report)]

    tried = try_sizes(setting.demand.alone, wanted, served_by)
    return next((size for size, served in tried.items() if served >= wanted), None), tried
