"""Simulating a fleet and, beside it, the same fleet with no sharing."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from taxishare.model.caveats import SHARED, SMALLEST_UNSHARED, UNSHARED, Caveat
from taxishare.model.errors import InputError
from taxishare.model.fleet.requests import settled_booked_after
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.offer import Choice, Offer
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.plans import BASELINE
from taxishare.model.rules import DETOUR, Rules, checked_rules
from taxishare.model.shifts import Shifts
from taxishare.model.support.stages import Progress, Reporter, Stages
from taxishare.model.support.workers import stop_if_abandoned
from taxishare.names import name_for
from taxishare.options.fleets import AUTO, FleetOptions
from taxishare.pipeline.choosing import at_anchor, delays_s, settled
from taxishare.pipeline.fleet_scenario import FleetInputs, Scenario, inputs_of, scenario_of
from taxishare.pipeline.tasks import run_tasks
from taxishare.results.facts import FleetFacts, SizedFleet
from taxishare.results.fleet_caveats import choice_caveats, idle_taxi_caveats, passed_over_caveats
from taxishare.results.measures import fleet_measures
from taxishare.results.measuring import measure_shifts
from taxishare.results.record import FleetRecord
from taxishare.solvers.simulation.dispatch import run_fleet
from taxishare.solvers.simulation.situation import Dispatch
from taxishare.solvers.simulation.sizing import Sizing, SizingSettings, close_in, most_at_once


def simulate_as_given(
    passengers: Passengers,
    rules: Rules | None,
    given: Mapping[str, Any],
    progress: Progress | None,
    check_calls: Callable[[Passengers], None] | None = None,
) -> FleetRecord:
    """`given` has the options of `taxishare.simulate`. `check_calls` may refuse the calls before any is simulated."""
    options, offer = FleetOptions.among(given), Offer.among(given)
    name, rules = name_for(checked_passengers(passengers), given.get("name")).text, checked_rules(rules, DETOUR)
    options.check_with(rules, offer)
    stages = Stages(progress, read_s=passengers.read_s)
    return run_simulation(name, inputs_of(passengers, options).offered(offer), rules, options, stages, check_calls)


def run_simulation(
    name: str,
    inputs: FleetInputs,
    rules: Rules,
    options: FleetOptions,
    stages: Stages,
    check_calls: Callable[[Passengers], None] | None = None,
) -> FleetRecord:
    options = replace(options, booked_after=settled_booked_after(inputs.passengers, options.booked_after))
    scenario = scenario_of(inputs, rules, options, stages)
    if check_calls:
        check_calls(scenario.roads.passengers)
    facts, size, unshared_size = scenario.facts, options.fleet if isinstance(options.fleet, int) else None, None
    if options.fleet == AUTO:
        with stages.stage("size") as report:
            sizing, unshared_sizing = _size_both_fleets(scenario, inputs, rules, options, report)
        facts, size, unshared_size = facts._replace(sizing=sizing), sizing.size, unshared_sizing.size
    with stages.stage("simulate") as report:
        fleets = [(size, True), (size, False), *([(unshared_size, False)] if unshared_size else [])]
        shared, unshared, *equal = _run_fleets(scenario, options, fleets, report)
    if options.fleet == AUTO:
        measures = fleet_measures(equal[0], options) if equal else None
        facts = facts._replace(unshared_fleet=SizedFleet(unshared_sizing, measures))
    caveats = passed_over_caveats(equal[0], SMALLEST_UNSHARED) if equal else []
    return fleet_record(name, shared, unshared, options, facts, stages, caveats)


def fleet_record(
    name: str,
    shared: Shifts,
    unshared: Shifts,
    options: FleetOptions,
    facts: FleetFacts,
    stages: Stages,
    more_caveats: Sequence[Caveat] = (),
) -> FleetRecord:
    """Both runs are of the same taxis."""
    caveats = facts.caveats + idle_taxi_caveats(shared, options.reposition) + choice_caveats(shared, options)
    caveats += passed_over_caveats(shared, SHARED) + passed_over_caveats(unshared, UNSHARED)
    return FleetRecord(
        scenario=name,
        engine="embedded",
        instance=shared.instance,
        # The rides of a long history are not kept in memory with the result.
        options=replace(options, history=None),
        outcomes=measure_shifts({BASELINE: unshared, options.policy.name: shared}, options),
        facts=facts._replace(caveats=[*caveats, *more_caveats]),
        stages=stages,
    )


def run_one_fleet(
    scenario: Scenario, options: FleetOptions, size: int | None, shares: bool, report: Reporter
) -> Shifts:
    """`size` and `shares` are as `Scenario.operations_of` takes them."""
    how = Dispatch(
        options.policy,
        options.batch,
        options.reposition,
        options.lead_s,
        options.seed,
        options.margin,
        options.settings,
        shares,
        options.pass_over,
    )
    roads = scenario.roads if shares else scenario.roads.unshared
    return run_fleet(roads, scenario.operations_of(size, shares), how, scenario.forecast, report)


def _run_with_choice(
    scenario: Scenario, options: FleetOptions, size: int | None, shares: bool, report: Reporter
) -> Shifts:
    """As `run_one_fleet`. With a value of time, riders first choose, against the same taxis with no sharing."""
    roads, anchor, choice = scenario.roads, options.anchor, Choice(options.sharing_penalty)
    if not shares or roads.passengers.offer.value_of_time is None:
        return run_one_fleet(scenario, options, size, shares, report)

    def drive(roads: RoadInstance) -> Shifts:
        return run_one_fleet(scenario._replace(roads=roads), options, size, True, report)

    unshared_delay_s = delays_s(run_one_fleet(scenario, options, size, False, report))
    if anchor:
        shifts = settled(at_anchor(roads, anchor), drive, unshared_delay_s, choice, anchor[0])
        if anchor[1] == roads.passengers.offer.discount:
            return shifts
        choice = shifts.instance.passengers.offer.choice or choice
    return settled(roads, drive, unshared_delay_s, choice)


def calls_to_serve(calls: int, serve_pct: float | None) -> int:
    return math.ceil(Fraction(str(serve_pct)) * calls / 100)


class TooFewServedError(InputError):
    """However many taxis there are. Its `most_pct` is the largest share of the calls that any size served."""

    most_pct: float


def no_fleet_serves(tried: Mapping[int, int], calls: int, serve_pct: float | None, fleet: str = "fleet") -> InputError:
    """`tried` has the calls that each size of that `fleet` serves."""
    best = max(tried, key=tried.__getitem__)
    error = TooFewServedError(
        f"No {fleet} that was tried, of up to {max(tried):,} taxis, serves {serve_pct:g}% of the {calls:,} calls. The "
        f"most is {tried[best]:,}, by {best:,} taxis. Lower `serve`, raise `max_wait`, or try `reposition`."
    )
    error.most_pct = 100 * tried[best] / calls
    return error


def _run_fleets(
    scenario: Scenario, options: FleetOptions, fleets: list[tuple[int | None, bool]], report: Reporter
) -> list[Shifts]:
    """Each of `fleets` is a size, and whether it shares. They run side by side if they can."""
    in_turn, fractions = options.runs_users_code, [0.0] * len(fleets)

    def run(number: int, size: int | None, shares: bool) -> Shifts:
        def report_own(fraction: float, note: str = "") -> None:
            stop_if_abandoned()
            fractions[number] = fraction
            # Side by side, the work lasts as long as that of the slowest fleet.
            if in_turn or fraction == min(fractions):
                report(sum(fractions) / len(fleets) if in_turn else fraction)

        return _run_with_choice(scenario, options, size, shares, report_own)

    found = dict(run_tasks(((n, partial(run, n, *fleet)) for n, fleet in enumerate(fleets)), None, in_turn=in_turn))
    return [found[number] for number in range(len(fleets))]


def _size_both_fleets(
    scenario: Scenario, inputs: FleetInputs, rules: Rules, options: FleetOptions, report: Reporter
) -> tuple[Sizing, Sizing]:
    """The smallest shared fleet and the smallest unshared one, for each seed. The first must exist."""
    calls, seeds = len(scenario.roads.ends), [(options.seed + later) % 2**32 for later in range(options.seeds or 1)]
    wanted = calls_to_serve(calls, options.serve)

    def searches() -> Iterator[tuple[tuple[bool, int], Callable[[], dict[int, int]]]]:
        for seed in seeds:
            its_options = replace(options, seed=seed)
            its_scenario = scenario if seed == options.seed else scenario_of(inputs, rules, its_options, Stages())
            for shares in (True, False):
                yield (shares, seed), partial(_sizes_tried, its_scenario, its_options, shares, wanted)

    tried = {}
    for search, served_by_size in run_tasks(searches(), None, in_turn=options.runs_users_code):
        tried[search] = served_by_size
        if search == (True, options.seed) and max(served_by_size.values()) < wanted:
            raise no_fleet_serves(served_by_size, calls, options.serve)
        report(len(tried) / len(seeds) / 2, f"{len(tried)} of {2 * len(seeds)} fleets and seeds are sized")

    def sizing(shares: bool) -> Sizing:
        enough = {seed: (size for size, served in tried[shares, seed].items() if served >= wanted) for seed in seeds}
        return Sizing(tried[shares, options.seed], {seed: min(sizes, default=None) for seed, sizes in enough.items()})

    return sizing(True), sizing(False)


def _sizes_tried(scenario: Scenario, options: FleetOptions, shares: bool, wanted: int) -> dict[int, int]:
    alone = scenario.roads.alone

    def served_by(size: int) -> int:
        return len(_run_with_choice(scenario, options, size, shares, stop_if_abandoned).schedule.trips.members)

    return close_in(alone, wanted, served_by, options.settings.get(SizingSettings).exactly, most_at_once(alone))
