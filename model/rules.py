"""The limits that every plan keeps, and which model has which."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from taxishare.model.day_times import checked_limit
from taxishare.model.errors import InputError, check_choice, checked_number, checked_whole

NO_DETOUR, DETOUR = "no-detour", "detour"
#: Also the model of all that was stored before models had names.
DEFAULT_MODEL = NO_DETOUR
MODEL_RULES = {
    NO_DETOUR: ("capacity", "max_wait", "radius", "max_detour", "max_delay", "min_shared"),
    DETOUR: ("capacity", "max_wait", "max_delay", "max_stretch", "stop_time", "speeds", "max_partners"),
}
BY_TIME_OF_DAY = ("max_wait", "max_delay")
SPEEDS = ("recorded", "network")
_MOST = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The limits on sharing. The last seven each belong to one model, and the other refuses any but their defaults.

    Attributes:
        capacity: Most people aboard at once. With no detours a trip may serve more, one after another.
        max_wait: Seconds after her pickup time by which she boards. Text such as "300,22-6=600" gives other
            seconds to those whose pickup is in some local hours.
        max_delay: Seconds by which she may arrive later than alone, wait included. It may be such text too.
        radius: No detours: metres from her origin and destination within which she boards and alights.
        max_detour: No detours: metres that she may ride beyond her own route's length.
        min_shared: No detours: metres that two riders would have to ride together, in a taxi of their own, to
            have an edge. In a larger trip they may be aboard together for less.
        max_stretch: Detours: per cent by which the time driven with her aboard may pass that of her own leg.
        stop_time: Detours: whole seconds that each boarding and alighting takes.
        speeds: Detours: "network" takes the roads' times as they are, and "recorded" fits them to the rides'
            durations, hour by hour. None is "recorded" if any ride has a duration.
        max_partners: Detours: each ride keeps only so many of its most promising edges in the share graph. Plans are
            then restricted, and have no bound. None keeps all. A simulation has no share graph, and refuses it.
    """

    capacity: int = 4
    max_wait: float | str = 300
    radius: float = 100
    max_detour: float = 200
    max_delay: float | str = 600
    min_shared: float = 200
    max_stretch: float = 40
    stop_time: int = 30
    speeds: str | None = None
    max_partners: int | None = None

    def __post_init__(self) -> None:
        values = vars(self)
        values["capacity"] = checked_whole("capacity", self.capacity, 1, 1000)
        values["stop_time"] = checked_whole("stop_time", self.stop_time, 0, 3600)
        for name in BY_TIME_OF_DAY:
            values[name] = checked_limit(name, values[name], _MOST)
        for name in ("radius", "max_detour", "min_shared", "max_stretch"):
            values[name] = checked_number(name, values[name], 0, _MOST)
        if self.speeds is not None:
            check_choice("speeds", self.speeds, SPEEDS)
        if self.max_partners is not None:
            values["max_partners"] = checked_whole("max_partners", self.max_partners, 1, _MOST)


class RuleWords(NamedTuple):
    unit: str
    meaning: str


#: How the command line, the report and the charts speak of each rule.
RULE_WORDS = {
    "capacity": RuleWords("seats", "Most people aboard at once"),
    "max_wait": RuleWords("s", "Longest wait after the pickup time"),
    "radius": RuleWords("m", "Farthest walk at either end"),
    "max_detour": RuleWords("m", "Most extra distance ridden"),
    "max_delay": RuleWords("s", "Most extra time, wait included"),
    "min_shared": RuleWords("m", "Least common stretch for an edge between two rides"),
    "max_stretch": RuleWords("%", "Most extra driving time with a rider aboard, not counting stops"),
    "stop_time": RuleWords("s", "Time that each stop takes"),
    "speeds": RuleWords("", "Whose speeds taxis drive at"),
    "max_partners": RuleWords("edges", "Most promising edges that each ride keeps in the share graph"),
}


def rules_of(model: str, rules: Rules) -> dict[str, Any]:
    """Those of `rules` that `model` has, as they are stored and shown. `max_partners` is there only if set."""
    return {name: getattr(rules, name) for name in MODEL_RULES[model] if name != "max_partners" or rules.max_partners}


def check_rule_names(model: str, names: list[str]) -> None:
    """Refuse any of the rules that a user gave, by their `names`, if it belongs to a model other than `model`."""
    check_choice("model", model, MODEL_RULES)
    for name in names:
        if name not in MODEL_RULES[model]:
            owner = next(other for other, rules in MODEL_RULES.items() if name in rules)
            raise InputError(
                f"`{name}` belongs to the {owner} model, and this is the {model} model. "
                f'Leave it out, or give `model="{owner}"`.'
            )


def checked_rules(rules: Rules | None, model: str = DEFAULT_MODEL) -> Rules:
    """`rules`, or the default ones for None, if they suit `model`."""
    if rules is not None and not isinstance(rules, Rules):
        raise InputError(f"rules must be a taxishare.Rules, not {type(rules).__name__}.")
    rules = rules or Rules()
    check_rule_names(model, [name for name, value in vars(rules).items() if value != getattr(Rules, name)])
    return rules
