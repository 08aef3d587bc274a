"""The pipeline, put together once for `run`, `Store` and `sweep`."""

from collections.abc import Mapping
from dataclasses import replace

from taxishare.model.errors import InputError
from taxishare.model.passengers import Passengers
from taxishare.model.registry import make_model
from taxishare.model.sharing import SharingModel
from taxishare.model.support.spill import is_spilling
from taxishare.model.support.stages import Stages
from taxishare.model.support.workers import cores
from taxishare.options.plans import RunOptions
from taxishare.pipeline.by_day import ByDay, find_plans_by_day
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.pipeline.planning import find_plans
from taxishare.results.facts import over_draws
from taxishare.results.figures import PlanMeasures
from taxishare.results.measuring import measuring
from taxishare.results.record import RunRecord


def run_pipeline(
    scenario: str,
    model: SharingModel,
    engine: EmbeddedEngine,
    options: RunOptions,
    stages: Stages,
    by_day: ByDay | None = None,
    draws: int = 1,
) -> RunRecord:
    """Find the plans, check and measure them, and write them back.

    With `by_day`, each day's plans are found on their own and then joined. `draws` counts the rides' own draw too.
    """
    seeds = _seeds(model.passengers, draws)
    with measuring(model, options, {}) as measurer:
        if by_day is None:
            # Measuring early pays only where there is a core to spare, and memory.
            early = measurer if cores() > 1 and not is_spilling() else None
            plans, search, graph = find_plans(model, engine, options, stages, early)
        else:
            plans, search, graph = find_plans_by_day(model, options, stages, by_day)
        with stages.stage("measure") as report:
            measured = measurer.outcomes(plans, report)
    if len(seeds) > 1:
        measures: list[Mapping[str, PlanMeasures]] = [{solver: plan.measures for solver, plan in measured.items()}]
        with stages.stage("draws") as report:
            for seed in seeds[1:]:
                measures.append(_measure_draw(model, seed, options, by_day))
                report(len(measures) / len(seeds), f"{len(measures)} of {len(seeds)} draws")
        search = replace(search, draws=over_draws(seeds, measures))
    record = RunRecord(
        scenario=scenario,
        engine=engine.name,
        instance=model,
        options=options,
        outcomes=measured,
        search=search,
        stages=stages,
        graph=graph,
    )
    engine.write_back(record)
    return record


def _seeds(passengers: Passengers, draws: int) -> list[int]:
    """Of each draw, the rides' own first."""
    if draws > 1 and passengers.redraw is None:
        raise InputError("`draws` needs rides whose ends are drawn as they are read, with `zones`. These are not.")
    return [((passengers.metadata.draw_seed or 0) + number) % 2**32 for number in range(draws)]


def _measure_draw(
    model: SharingModel, seed: int, options: RunOptions, by_day: ByDay | None
) -> Mapping[str, PlanMeasures]:
    """The measures of the rides of `model` as `seed` draws them. Nothing else of that run is kept."""
    assert model.passengers.redraw is not None
    other = make_model(model.passengers.redraw(seed).offered(model.passengers.offer), model.rules, model.name)
    return run_pipeline("draw", other, EmbeddedEngine(), options, Stages(), by_day).measures
