"""A study's parts, and the options of each."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from taxishare.model import caveats
from taxishare.model.errors import InputError
from taxishare.model.offer import Offer
from taxishare.model.options.groups import Given, only, plain
from taxishare.model.rules import DETOUR, MODEL_RULES, NO_DETOUR, Rules
from taxishare.model.settings import Tuning
from taxishare.model.trip_search import PricingSettings
from taxishare.options.calls import STUDY
from taxishare.options.fleets import AUTO, FleetOptions, FleetWork
from taxishare.options.plans import RunOptions
from taxishare.options.studies import USUAL_UPTAKES, Costs, Studying

FLEET = "fleet"
ANSWERS = (NO_DETOUR, DETOUR, FLEET)
#: Seeds are added until the interval of the driving that is saved is within so many points either way.
CLOSE_ENOUGH_POINTS = 1
#: The headline speaks of the uptake that is nearest to this one.
_EXAMPLE_UPTAKE_PCT = 30
#: A study shows neither the number of feasible trips nor greedy's plan, so it spends only seconds on either.
_TUNING = Tuning.of([PricingSettings(affordable_tries=200_000_000)])


class Part(NamedTuple):
    """One answer at one uptake. The fleet at an uptake of 0 is the one with no sharing."""

    answer: str
    uptake: float

    @property
    def name(self) -> str:
        return f"{self.answer}-{self.uptake:.10g}"


#: The detour plan in which everyone shares. Where riders choose, it is a part apart from their own plan.
CEILING = Part(caveats.CEILING, 100)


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
    #: The plain values of the options that were given, and of the rules that differ from their defaults.
    asked: Given

    @classmethod
    def of(cls, rules: Rules | None, given: Given) -> Self:
        if rules is not None and not isinstance(rules, Rules):
            raise InputError(f"rules must be a taxishare.Rules, not {type(rules).__name__}.")
        rules, own, plans = rules or Rules(), Studying.among(given), RunOptions.for_model(DETOUR, given)
        offer, of_fleets = Offer.among(given | {"uptake": 100}), only(given, FleetWork.options)
        if "taxis" not in given and of_fleets.setdefault("fleet", AUTO) == AUTO:
            of_fleets["seeds"] = 1
        options = cls(
            rules=rules,
            uptakes=tuple(sorted(set(own.uptake or ([100] if offer.value_of_time else USUAL_UPTAKES)))),
            offer=offer,
            plans=replace(plans, settings=plans.settings.over(_TUNING)),
            fleet=FleetOptions(**of_fleets),
            sample=own.sample,
            costs=Costs.among(given) if only(given, Costs.options) else None,
            seeds=own.seeds,
            scheduler=given.get("scheduler"),
            asked=rules.changed() | plain(only(given, STUDY), STUDY),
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
