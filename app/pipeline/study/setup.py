"""The options of a study, and of each of its parts."""

from dataclasses import dataclass, replace
from typing import Self

from taxishare.model.errors import InputError
from taxishare.model.legs.own_legs import on_the_roads
from taxishare.model.offer import Offer, Service
from taxishare.model.options.common import RECORDED
from taxishare.model.options.groups import Given, only, plain
from taxishare.model.options.kinds import listed
from taxishare.model.passengers import Passengers
from taxishare.model.rules import DETOUR, MODEL_RULES, NO_DETOUR, Rules
from taxishare.model.settings import Tuning
from taxishare.model.trip_search import PricingSettings
from taxishare.options.calls import STUDY
from taxishare.options.designs import MARGIN, TAXIS, Bounds, Designing, in_design
from taxishare.options.fleets import AUTO, FleetOptions, FleetWork
from taxishare.options.plans import RunOptions
from taxishare.options.studies import USUAL_UPTAKES, Costs, Studying
from taxishare.pipeline.study.designs import CEILING, FLEET, Design, Part, designs_of

ANSWERS = (NO_DETOUR, DETOUR, FLEET)
#: Seeds are added until the interval of the driving that is saved is within so many points either way.
CLOSE_ENOUGH_POINTS = 1
#: The headline speaks of the recorded uptake, or else of that which is nearest to this one.
_EXAMPLE_UPTAKE_PCT = 30
#: A study shows neither the number of feasible trips nor greedy's plan, so it spends only seconds on either.
_TUNING = Tuning.of([PricingSettings(affordable_tries=200_000_000)])


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    #: Those of both models.
    rules: Rules
    #: In rising order.
    uptakes: tuple[float, ...]
    #: Those that were named, or else one for each uptake.
    designs: tuple[Design, ...]
    #: What the design that is recommended does best in. It is None if no designs were named.
    aim: str | None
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
    def of(cls, rules: Rules | None, given: Given, rides: Passengers | None = None) -> Self:
        """Without the `rides`, a recorded uptake counts as 100%, which serves to check the options."""
        if rules is not None and not isinstance(rules, Rules):
            raise InputError(f"rules must be a taxishare.Rules, not {type(rules).__name__}.")
        rules, own, plans = rules or Rules(), Studying.among(given), RunOptions.for_model(DETOUR, given)
        offer, of_fleets = Offer.among(given | {"uptake": 100}), only(given, FleetWork.options)
        if "taxis" not in given and of_fleets.setdefault("fleet", AUTO) == AUTO:
            of_fleets["seeds"] = 1
        designing, choose = Designing.among(given), offer.value_of_time is not None
        named = [own.uptake or (), *(listed(table.get("uptake", ())) for table in (designing.designs or {}).values())]
        is_needed = rides is not None and any(RECORDED in some for some in named)
        recorded_pct = on_the_roads(rides).recorded_uptake_pct if rides is not None and is_needed else 100
        # A number that equals the recorded share would name the same parts, and so gives way to it.
        by_pct = {
            recorded_pct if isinstance(one, str) else one: one
            for one in sorted(own.uptake or (), key=lambda one: one == RECORDED)
        }
        uptakes = tuple(by_pct[pct] for pct in sorted(by_pct))
        designs = designs_of(designing.designs or {}, uptakes, recorded_pct, riders_choose=choose) or [
            Design.at_uptake(one, recorded_pct, riders_choose=choose)
            for one in uptakes or ([100] if choose else USUAL_UPTAKES)
        ]
        if "aim" in given and not designing.designs:
            raise InputError("`aim` chooses among designs, and this study has none. Name some in a config file.")
        options = cls(
            rules=rules,
            uptakes=tuple(sorted({design.part.uptake for design in designs})),
            designs=tuple(designs),
            aim=designing.aim if designing.designs else None,
            offer=offer,
            plans=replace(plans, settings=plans.settings.over(_TUNING)),
            fleet=FleetOptions(**of_fleets),
            sample=own.sample,
            costs=Costs.among(given) if only(given, Costs.options) else None,
            seeds=own.seeds,
            scheduler=given.get("scheduler"),
            asked=rules.changed() | plain(only(given, STUDY), STUDY),
        )
        options._check()
        return options

    def _check(self) -> None:
        _check_fleet(self.fleet, self.rules_of(FLEET), self.offer if self.aim else self.offer_of(self.designs[0]))
        for design in self.designs if self.aim else ():
            with in_design(design.family):
                offer, fleet = self.offer_of(design), self.fleet_of(design)
                _check_fleet(fleet, offer.rules_of_takers(self.fleet_rules_of(design)), offer)
                fleet.check_with(self.fleet_rules_of(design), offer)
        if self.aim == MARGIN and self.costs is None:
            raise InputError('`aim="margin"` needs what a taxi costs. Give `cost_km`, `cost_hour` or `cost_taxi`.')
        if self.aim == TAXIS and self.fleet.fleet != AUTO:
            raise InputError('`aim="taxis"` needs fleets that the study sizes. Leave out `fleet` and `taxis`.')

    def offer_of(self, design: Design) -> Offer:
        own = design.values
        has_service = only(own, [*Service._fields, *Bounds.options])
        service = Service(**only(own, Service._fields)) if has_service else None
        offer = replace(self.offer, **only(own, Offer.options), service=service)
        return replace(offer, uptake=design.part.uptake)

    @property
    def recorded_pct(self) -> float | None:
        """Where no designs are named, that one of the uptakes which is the recorded one."""
        return next(
            (one.part.uptake for one in self.designs if one.values["uptake"] == RECORDED and not self.aim), None
        )

    def fleet_of(self, design: Design) -> FleetOptions:
        return replace(self.fleet, **only(design.values, FleetOptions.options))

    def runs_users_code(self, design: Design) -> bool:
        """Whether its fleet does, or the base case against which its riders choose."""
        return self.fleet.runs_users_code or self.fleet_of(design).runs_users_code

    def fleet_rules_of(self, design: Design) -> Rules:
        """Those of its fleet, which bind all who are no takers."""
        return replace(self.rules_of(FLEET), **only(design.values, ["capacity"]))

    @property
    def riders_choose(self) -> bool:
        return self.offer.value_of_time is not None

    @property
    def ceiling(self) -> Part:
        return CEILING if self.riders_choose or self.aim else Part(DETOUR, 100)

    @property
    def plan_parts(self) -> list[Part]:
        """Designs are compared as fleets alone. The last is the ceiling, whatever the uptakes are."""
        parts = [Part(answer, uptake) for answer in (NO_DETOUR, DETOUR) for uptake in self.uptakes if not self.aim]
        return list(dict.fromkeys([*parts, self.ceiling]))

    @property
    def headline_uptake(self) -> float:
        """Where no designs are named. Everyone agreeing is the last choice, and nobody agreeing the last but one."""
        nearest = min(self.uptakes, key=lambda pct: (pct == 100, pct == 0, abs(pct - _EXAMPLE_UPTAKE_PCT)))
        return self.recorded_pct or nearest

    def rules_of(self, answer: str) -> Rules:
        """A fleet has those of the detour model, but no share graph to thin."""
        names = MODEL_RULES[DETOUR if answer == FLEET else answer]
        rules = Rules(**{name: getattr(self.rules, name) for name in names})
        return replace(rules, max_partners=None) if answer == FLEET else rules


def _check_fleet(fleet: FleetOptions, rules: Rules, offer: Offer) -> None:
    fleet.check_with(rules, offer)
    if fleet.reposition == "forecast" and fleet.history is None:
        raise InputError('In a study, `reposition="forecast"` needs earlier rides to learn from. Give `history`.')
