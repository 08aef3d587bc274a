"""The limits that every plan keeps, and which model has which."""

from collections.abc import Sequence
from typing import Any

from taxishare.model.day_times import checked_limit
from taxishare.model.errors import InputError, check_choice
from taxishare.model.options.groups import Group, group, option
from taxishare.model.options.kinds import Choice, Number, Whole

NO_DETOUR, DETOUR = "no-detour", "detour"
DEFAULT_MODEL = NO_DETOUR
MODEL_RULES = {
    NO_DETOUR: ("capacity", "max_wait", "radius", "max_detour", "max_delay", "min_shared"),
    DETOUR: ("capacity", "max_wait", "max_delay", "max_stretch", "stop_time", "speeds", "max_partners"),
}
_MOST = 1_000_000
_METRES = Number("m", 0, _MOST)
_BY_THE_HOUR = "Text such as 300,22-6=600 gives other seconds to those whose pickup is in some local hours."


class _Limit(Number):
    """Seconds, which may change with the time of day."""

    accepts = "float | str"

    def checked(self, name: str, value: Any) -> float | str:
        return checked_limit(name, value, _MOST)


@group("Rules")
class Rules(Group):
    """The limits on sharing. A model refuses any value but the default for a rule that is the other's."""

    capacity: int = option(
        4,
        Whole("seats", 1, 1000),
        "Most people aboard at once. With no detours a trip may serve more, one after another.",
        varies=True,
    )
    max_wait: float | str = option(300, _Limit("s"), f"Longest wait after the pickup time. {_BY_THE_HOUR}", varies=True)
    radius: float = option(100, _METRES, "Farthest walk at either end. It is for no detours.", varies=True)
    max_detour: float = option(200, _METRES, "Most extra distance ridden. It is for no detours.", varies=True)
    max_delay: float | str = option(600, _Limit("s"), f"Most extra time, wait included. {_BY_THE_HOUR}", varies=True)
    min_shared: float = option(
        200,
        _METRES,
        "Least common stretch for an edge between two rides. It is for no detours. In a larger trip, two riders may "
        "be aboard together for less.",
        varies=True,
    )
    max_stretch: float = option(
        40,
        Number("%", 0, _MOST),
        "Most extra driving time with a rider aboard, not counting stops. It is for detours.",
        varies=True,
    )
    stop_time: int = option(30, Whole("s", 0, 3600), "Time that each stop takes. It is for detours.", varies=True)
    speeds: str | None = option(
        None,
        Choice("recorded", "network"),
        "Whose speeds taxis drive at. It is for detours. With network the roads' times are taken as they are, and "
        "with recorded they are fitted to the rides' durations, hour by hour.",
        usual="recorded, if any ride has a duration",
    )
    max_partners: int | None = option(
        None,
        Whole("edges", 1, _MOST),
        "Most promising edges that each ride keeps in the share graph. It is for plans with detours, which are then "
        "restricted and have no bound.",
        usual="all",
        varies=True,
    )


def rules_of(model: str, rules: Rules) -> dict[str, Any]:
    """Those of `rules` that `model` has, as they are stored and shown. `max_partners` is there only if set."""
    return {name: getattr(rules, name) for name in MODEL_RULES[model] if name != "max_partners" or rules.max_partners}


def check_rule_names(model: str, names: Sequence[str]) -> None:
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
