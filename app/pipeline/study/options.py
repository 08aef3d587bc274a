"""What a user may say about a study. `taxishare.study` documents it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from taxishare.model.errors import InputError, check_choice, checked_number, checked_whole
from taxishare.model.offer import OFFER_ARGUMENTS, Offer
from taxishare.model.rules import DETOUR, MODEL_RULES, NO_DETOUR, Rules
from taxishare.model.settings import Tuning
from taxishare.model.trip_search import PricingSettings
from taxishare.options import AUTO, FleetOptions, RunOptions, options_for

FLEET = "fleet"
ANSWERS = (NO_DETOUR, DETOUR, FLEET)
USUAL_UPTAKES = (10, 30, 100)
TIME_LIMIT_S = 15
#: Seeds are added until the interval of the driving that is saved is within so many points either way, up to so many.
CLOSE_ENOUGH_POINTS, MOST_SEEDS = 1, 16
#: The headline speaks of the uptake that is nearest to this one.
_EXAMPLE_UPTAKE_PCT = 30
#: A study shows neither the number of feasible trips nor greedy's plan, so it spends only seconds on either.
_TUNING = Tuning.of([PricingSettings(affordable_tries=200_000_000)])
_COSTS = ("cost_km", "cost_hour", "cost_taxi")
_OF_STUDIES = ("sample", "seeds", "scheduler", *_COSTS)
_OF_PLANS = ("solvers", "time_limit", "budget", "max_trip_size", "seed", "co2_g_per_km", "settings")
_OF_FLEETS = tuple(f.name for f in fields(FleetOptions) if f.name not in ("seeds", "start", "end", "hours", "overlay"))


class Part(NamedTuple):
    """One answer at one uptake. The fleet at an uptake of 0 is the one with no sharing."""

    answer: str
    uptake: float

    @property
    def name(self) -> str:
        return f"{self.answer}-{self.uptake:.10g}"


#: The detour plan in which everyone shares. Where riders choose, it is a part apart from their own plan.
CEILING = Part("ceiling", 100)


class Costs(NamedTuple):
    """What a taxi costs for each km, for each hour on duty, and for each day."""

    km: float
    hour: float
    taxi: float


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    #: Those of both models.
    rules: Rules
    #: In rising order.
    uptakes: tuple[float, ...]
    #: At an uptake of 100%.
    offer: Offer
    plans: RunOptions
    fleet: FleetOptions
    sample: float | None
    costs: Costs | None
    #: The most seeds for the fleets.
    seeds: int
    scheduler: str | None

    @classmethod
    def of(cls, rules: Rules | None, arguments: Mapping[str, Any]) -> Self:
        """Those of the `arguments` that are None have their defaults."""
        for name in arguments:
            check_choice("option", name, [*OFFER_ARGUMENTS, *_OF_STUDIES, *_OF_PLANS, *_OF_FLEETS])
        if rules is not None and not isinstance(rules, Rules):
            raise InputError(f"rules must be a taxishare.Rules, not {type(rules).__name__}.")
        given = {name: value for name, value in arguments.items() if value is not None}
        of_plans = {"time_limit": TIME_LIMIT_S} | {name: given[name] for name in _OF_PLANS if name in given}
        plans = options_for(DETOUR, **of_plans)
        of_fleets = {name: given[name] for name in _OF_FLEETS if name in given}
        if "taxis" not in given and of_fleets.setdefault("fleet", AUTO) == AUTO:
            of_fleets["seeds"] = 1
        costs = Costs(*(checked_number(f"`{name}`", given.get(name, 0), 0, 1e12) for name in _COSTS))
        sample = given.get("sample")
        options = cls(
            rules=rules or Rules(),
            uptakes=_checked_uptakes(given.get("uptake", 100 if "value_of_time" in given else USUAL_UPTAKES)),
            offer=Offer.among(given | {"uptake": 100}),
            plans=replace(plans, settings=plans.settings.over(_TUNING)),
            fleet=FleetOptions(**of_fleets),
            sample=None if sample is None else checked_number("`sample`, in per cent,", sample, 0.01, 100),
            costs=costs if given.keys() & _COSTS else None,
            seeds=checked_whole("seeds", given.get("seeds", MOST_SEEDS), 1, 1000),
            scheduler=given.get("scheduler"),
        )
        options.fleet.check_with(options.rules_of(FLEET), replace(options.offer, uptake=options.uptakes[0]))
        if options.fleet.reposition == "forecast" and options.fleet.history is None:
            raise InputError('In a study, `reposition="forecast"` needs earlier rides to learn from. Give `history`.')
        return options

    @property
    def riders_choose(self) -> bool:
        return self.offer.value_of_time is not None

    @property
    def ceiling(self) -> Part:
        return CEILING if self.riders_choose else Part(DETOUR, 100)

    @property
    def headline_uptake(self) -> float:
        """Everyone agreeing is the last choice, and nobody agreeing the last but one."""
        return min(self.uptakes, key=lambda pct: (pct == 100, pct == 0, abs(pct - _EXAMPLE_UPTAKE_PCT)))

    def rules_of(self, answer: str) -> Rules:
        """A fleet has those of the detour model, but no share graph to thin."""
        names = MODEL_RULES[DETOUR if answer == FLEET else answer]
        rules = Rules(**{name: getattr(self.rules, name) for name in names})
        return replace(rules, max_partners=None) if answer == FLEET else rules


def _checked_uptakes(given: Any) -> tuple[float, ...]:
    listed = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not listed:
        raise InputError("Give at least one `uptake`, as in `uptake=[10, 30, 100]`.")
    return tuple(sorted({Offer(uptake=pct).uptake for pct in listed}))
