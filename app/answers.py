"""The two questions that can be put to rides: `run` makes plans, and `simulate` sets a fleet to work."""

import os
from collections.abc import Sequence
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taxishare.loader.tables.inputs import OneInput
from taxishare.model.errors import InputError, check_choice
from taxishare.model.offer import OFFER_ARGUMENTS, Offer
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.period import Hours
from taxishare.model.registry import make_model
from taxishare.model.rules import DEFAULT_MODEL, Rules
from taxishare.model.settings import Settings
from taxishare.model.support.stages import Progress, Stages
from taxishare.names import name_for
from taxishare.options import FleetOptions, Options, RunOptions, options_for
from taxishare.pipeline.by_day import ByDay
from taxishare.pipeline.embedded import EmbeddedEngine
from taxishare.pipeline.run import run_pipeline
from taxishare.pipeline.simulation import simulate_as_given
from taxishare.queries.servers.home import find_settings
from taxishare.result import Result, Simulation
from taxishare.solvers.problem import Solver
from taxishare.solvers.simulation.fleet import Policy

if TYPE_CHECKING:
    from taxishare.store import Store


def run(
    passengers: Passengers,
    rules: Rules | None = None,
    *,
    model: str = DEFAULT_MODEL,
    name: str | None = None,
    engine: str = "auto",
    uptake: float = Offer.uptake,
    discount: float = Offer.discount,
    value_of_time: float | None = None,
    value_of_time_spread: float = Offer.value_of_time_spread,
    tariff: Sequence[float] | None = None,
    solvers: Sequence[str | Solver | type[Solver]] | None = None,
    objective: str | None = None,
    time_limit: float = RunOptions.time_limit,
    seed: int = RunOptions.seed,
    budget: int | None = None,
    max_trip_size: int | None = None,
    max_idle: float = RunOptions.max_idle,
    co2_g_per_km: float = RunOptions.co2_g_per_km,
    settings: Settings | Sequence[Settings] | None = None,
    draws: int = 1,
    split_by: str | None = None,
    scheduler: str | None = None,
    keep_windows: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the plans that would carry all the rides in shared taxis, check them, and measure them.

    Args:
        passengers: What `read` returns.
        rules: The default rules if None.
        model: "no-detour", or "detour" for rides that were read with `roads` or `straight_lines`.
        name: The scenario's name, by default the first input's. In the databases it replaces its namesake, but
            the default does so only if that has the same rides.
        engine: "embedded", "databases", or "auto": the databases if they are configured or were started.
        uptake: The per cent of the rides that agree to share. The others ride alone. Each ride draws one number from
            its id and `seed`, so whoever agrees at 20 also agrees at 30.
        discount: The per cent that comes off the fare of whoever agrees, whether or not anyone joins her.
        value_of_time: In money an hour. Whoever agrees then accepts a delay of at most her discount divided by her own
            value of time, and never more than the rules allow.
        value_of_time_spread: Riders' own values are log-normal, with the given one as their median. This is the
            standard deviation of their logarithms, and 0 gives everyone the same value.
        tariff: The base fare, the price of a km and the price of a minute, in place of any fares in the input.
        solvers: Any of "online", "greedy" and "optimal", and any `Solver` of your own. By default they are all of
            those three that the model has, and detours have no "online".
        objective: What optimal minimises: "trips" and then distance, or "distance" and then trips. By default
            the first, but with detours the second.
        time_limit: Seconds that optimal may search.
        seed: Repeats optimal's search, and the draw of those who agree to share.
        budget: The most boarding orders to enumerate, by default the engine's own. With detours the embedded
            engine goes on beyond it, without listing them.
        max_trip_size: Consider only trips of up to this many rides. If that leaves any out, no bound
            is given.
        max_idle: For the measure `shifts`, the longest pause within one, in seconds. It does not limit the fleet.
        co2_g_per_km: The emission factor.
        settings: One or several objects of the `Settings` classes, to tune the algorithms.
        draws: Where ends were drawn, read the input again with the next seeds and run this many times in all, to
            give each measure's range. The plans are those of the first.
        split_by: "day" solves a day at a time, with the embedded engine.
        scheduler: The address of a Dask scheduler on which to solve those days.
        keep_windows: A folder that keeps each solved day, so that a rerun resumes.
        progress: As in `read`.

    Raises:
        InputError: An option is wrong. Its subclass BudgetError says that the demand is too dense.
        PlanError: The work of a solver or a policy breaks a promise. The message names it, and the ride.
        DatabaseError: A server is missing, down or refuses the work. Nothing stored is harmed.
    """
    given, terms = _options_among(locals(), RunOptions), _terms_among(locals())
    scenario, options = name_for(checked_passengers(passengers), name).text, options_for(model, **given)
    if choose_engine(engine, split_by, scheduler) == "databases":
        return _store().run(passengers, rules, model=model, name=name, draws=draws, progress=progress, **given | terms)
    by_day = ByDay(scheduler, Path(keep_windows) if keep_windows else None) if split_by else None
    stages = Stages(progress, read_s=passengers.read_s)
    sharing = make_model(checked_passengers(passengers).offered(Offer.among(given | terms)), rules, model, stages)
    return Result(run_pipeline(scenario, sharing, EmbeddedEngine(), options, stages, by_day, draws))


def simulate(
    passengers: Passengers,
    rules: Rules | None = None,
    *,
    fleet: int | str | None = None,
    taxis: OneInput | None = None,
    serve: float | None = None,
    seeds: int | None = None,
    uptake: float = Offer.uptake,
    discount: float = Offer.discount,
    value_of_time: float | None = None,
    value_of_time_spread: float = Offer.value_of_time_spread,
    tariff: Sequence[float] | None = None,
    sharing_penalty: float = FleetOptions.sharing_penalty,
    anchor: Sequence[float] | None = None,
    policy: str | Policy | type[Policy] = "batch",
    batch: int = FleetOptions.batch,
    pass_over: bool = FleetOptions.pass_over,
    reposition: str = FleetOptions.reposition,
    notice: int = FleetOptions.notice,
    booked_after: float | None = None,
    max_idle: float | None = None,
    noise: float | str = FleetOptions.noise,
    margin: float = FleetOptions.margin,
    walk: float = FleetOptions.walk,
    walk_speed: float = FleetOptions.walk_speed,
    start: date | str | None = None,
    end: date | str | None = None,
    hours: Hours | None = None,
    overlay: bool = False,
    history: Passengers | None = None,
    seed: int = FleetOptions.seed,
    max_snap_m: float = FleetOptions.max_snap_m,
    co2_g_per_km: float = FleetOptions.co2_g_per_km,
    settings: Settings | Sequence[Settings] | None = None,
    name: str | None = None,
    engine: str = "auto",
    progress: Progress | None = None,
) -> Simulation:
    """Let a fixed fleet answer calls as they come, and beside it the same fleet with no sharing.

    Args:
        passengers: What `read` returns, read with `roads`.
        rules: Those of the detour model; the default ones if None.
        fleet: The number of taxis; "auto" to search for the fewest, shared and unshared, that serve `serve` per cent
            of the calls (95); or "recorded" for the shifts that the rides' own vehicles worked.
        seeds: With "auto", for how many seeds from `seed` on to search, to give a range (3). The first is simulated.
        uptake, discount, value_of_time, value_of_time_spread, tariff: Who agrees to share, as in `run`. The others
            ride alone in the same fleet, from door to door. With `value_of_time`, each rider chooses as she books,
            and `uptake` is the share who consider sharing at all.
        sharing_penalty: For riders who choose, how many times as long a minute feels in a shared taxi.
        anchor: What a survey or a pilot found, to which their reluctance is fitted. (25, 20) says that 25% of all
            riders accept at 20% off.
        taxis: Instead, a file or a DataFrame with each taxi's `vehicle`, `lon` and `lat`. It may have `seats`,
            and `start_time` and `end_time` with a row for each shift.
        policy: "insert" answers each call at once. "batch" gathers calls, and assigns all who wait together;
            only a call that could not wait for its batch is answered at once. Or give a `Policy` of your own.
        batch: Seconds between batches, and under either policy between decisions on idle taxis.
        pass_over: Let "batch" refuse costly calls while the fleet is overloaded, to serve more calls in all.
        reposition: Where idle taxis are sent: "refusals", "forecast" or "none".
        notice: Seconds before her pickup time at which each rider calls, unless she has booked earlier.
        booked_after: Where the rides have request times, one that is at most so many seconds before its pickup asked
            for a taxi at once, and the others are bookings (900).
        max_idle: With "recorded", a longer pause than so many seconds ends a shift (3600).
        noise: The coefficient of variation, in per cent, of the times that legs really take; or "recorded" to fit it
            to the rides' durations. Promises can then be broken, and `late_pct` counts those.
        margin: The dispatcher plans for every leg to take so many per cent longer than it is expected to.
        walk: The shared fleet may stop within so many metres, in a straight line, of each end of a ride.
        walk_speed: Metres a second, along a way 1.3 times as long as that line.
        start, end, hours, overlay: Which calls to simulate, as in `Passengers.select`. The days before `start` are
            the history, from which come the paces, the taxis' starts and the forecast.
        history: Earlier rides to take as that instead, as `read` returns them.
        seed: Repeats the starts, the search of each batch, the noise, the forecast and who agrees to share.
        max_snap_m: How far from a road node a listed taxi, or an end of an earlier ride, may be.
        co2_g_per_km: The emission factor.
        settings: One or several objects of the `Settings` classes, to tune the algorithms.
        name: The scenario's name, by default the first input's. In the databases it replaces the simulation of
            that name, as in `run`, and leaves any share graph and plans.
        engine: As in `run`. Both give the same stops, and "databases" also writes them back.
        progress: As in `read`.

    Raises:
        InputError: An option is wrong, or there are no roads, no taxis or no history for a forecast.
        PlanError: The work of a solver or a policy breaks a promise. The message names it, and the ride.
        DatabaseError: A server is missing, down or refuses the work. Nothing stored is harmed.
    """
    given, terms = _options_among(locals(), FleetOptions), _terms_among(locals())
    if choose_engine(engine, None, None) == "databases":
        return _store().simulate(passengers, rules, name=name, progress=progress, **given | terms)
    return Simulation(simulate_as_given(passengers, rules, name, given | terms, progress))


def _options_among(arguments: dict[str, Any], kind: type[Options]) -> dict[str, Any]:
    return {field.name: arguments[field.name] for field in fields(kind)}


def _terms_among(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in OFFER_ARGUMENTS}


def _store() -> "Store":
    # Imported late: the drivers take a third of a second that an embedded run need not spend.
    from taxishare.store import Store

    return Store()


def choose_engine(engine: str, split_by: str | None, scheduler: str | None) -> str:
    check_choice("engine", engine, ("auto", "embedded", "databases"))
    if split_by is None:
        if scheduler is not None:
            raise InputError('`scheduler` needs `split_by="day"`.')
        return engine if engine != "auto" else "databases" if find_settings() else "embedded"
    check_choice("way to split", split_by, ["day"])
    if engine == "databases":
        raise InputError('`split_by` solves with the embedded engine. Leave out `engine="databases"`.')
    return "embedded"
