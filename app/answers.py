"""The two questions that can be put to rides: `run` makes plans, and `simulate` sets a fleet to work."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from taxishare.model.errors import InputError
from taxishare.model.offer import Offer
from taxishare.model.options.groups import only, takes
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.registry import make_model
from taxishare.model.rules import Rules
from taxishare.model.support.stages import Progress, Stages
from taxishare.names import name_for
from taxishare.options.calls import RUN, SIMULATE, STORE_SIMULATE
from taxishare.options.plans import Drawing, Modelling, Resuming, RunOptions, Splitting
from taxishare.options.running import Engine
from taxishare.pipeline.by_day import ByDay
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.pipeline.run import run_pipeline
from taxishare.pipeline.simulation import simulate_as_given
from taxishare.queries.servers.home import find_settings
from taxishare.result import Result, Simulation

if TYPE_CHECKING:
    from taxishare.options.keywords import RunKeywords, SimulateKeywords
    from taxishare.store import Store


@takes(RUN)
def run(
    passengers: Passengers,
    rules: Rules | None = None,
    *,
    progress: Progress | None = None,
    **options: "Unpack[RunKeywords]",
) -> Result:
    """Find the plans that would carry all the rides in shared taxis, check them, and measure them.

    Args:
        passengers: What `read` returns.
        rules: The default rules if None.
        progress: As in `read`.

    Raises:
        InputError: An option is wrong. Its subclass BudgetError says that the demand is too dense.
        PlanError: The work of a solver or a policy breaks a promise. The message names it, and the ride.
        DatabaseError: A server is missing, down or refuses the work. Nothing stored is harmed.
    """
    return run_and_then(passengers, rules, progress, options)


def run_and_then(
    passengers: Passengers,
    rules: Rules | None,
    progress: Progress | None,
    options: Mapping[str, Any],
    then: Callable[[Result], object] | None = None,
) -> Result:
    """`then` gets the result as soon as it is certain, which is before Neo4j has finished with it."""
    model, splitting = Modelling.among(options).model, Splitting.among(options)
    passengers, solving = checked_passengers(passengers), RunOptions.for_model(model, options)
    scenario, draws = name_for(passengers, options.get("name")).text, Drawing.among(options).draws
    if choose_engine(options) == "databases":
        return _store()._run(passengers, rules, progress, options, then and (lambda record: then(Result(record))))
    folder = Resuming.among(options).keep_windows
    by_day = ByDay(splitting.scheduler, Path(folder) if folder else None) if splitting.split_by else None
    stages = Stages(progress, read_s=passengers.read_s)
    sharing = make_model(passengers.offered(Offer.among(options)), rules, model, stages)
    result = Result(run_pipeline(scenario, sharing, EmbeddedEngine(), solving, stages, by_day, draws))
    if then:
        then(result)
    return result


@takes(SIMULATE)
def simulate(
    passengers: Passengers,
    rules: Rules | None = None,
    *,
    progress: Progress | None = None,
    **options: "Unpack[SimulateKeywords]",
) -> Simulation:
    """Let a fixed fleet answer calls as they come, and beside it the same fleet with no sharing.

    Args:
        passengers: What `read` returns, read with `roads`.
        rules: Those of the detour model; the default ones if None.
        progress: As in `read`.
        options: They must have `fleet` or `taxis`. The days before `start` are the history, unless one is given.

    Raises:
        InputError: An option is wrong, or there are no roads, no taxis or no history for a forecast.
        PlanError: The work of a solver or a policy breaks a promise. The message names it, and the ride.
        DatabaseError: A server is missing, down or refuses the work. Nothing stored is harmed.
    """
    if choose_engine(options) == "databases":
        return _store().simulate(passengers, rules, progress=progress, **only(options, STORE_SIMULATE))
    return Simulation(simulate_as_given(passengers, rules, options, progress))


def _store() -> "Store":
    # Imported late: the drivers take a third of a second that an embedded run need not spend.
    from taxishare.store import Store

    return Store()


def choose_engine(given: Mapping[str, Any]) -> str:
    engine = Engine.among(given).engine
    if "split_by" in given and engine == "databases":
        raise InputError('`split_by` solves with the embedded engine. Leave out `engine="databases"`.')
    if engine == "auto":
        engine = "databases" if "split_by" not in given and find_settings() else "embedded"
    if "where" in given and engine == "embedded":
        raise InputError(
            "`where` is Cypher, which the embedded engine cannot evaluate. Use the databases: start them with "
            'taxishare db up, and give `engine="databases"`' + (", without `split_by`." if "split_by" in given else ".")
        )
    return engine
