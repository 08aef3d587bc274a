"""A study's headline. Every sentence is made from the figures of one row of its table, and from their intervals."""

from taxishare.model.rules import DETOUR
from taxishare.model.support.words import counted, less, minutes, share_in_words
from taxishare.pipeline.study.figures import ABOVE, BELOW, LEVEL, UNCLEAR, Row, ends, standing
from taxishare.pipeline.study.record import StudyRecord

TOO_CLOSE = "too close to call"
#: A day with less than this share of the busiest one's rides is only the edge of the period.
_SMALLEST_DAY = 0.1
_MAY_BE_CHANCE = ", though that difference in taxis may be chance"


def headline(study: StudyRecord) -> list[str]:
    """For a study with no designs. A few sentences, of which the first is the answer."""
    fleet = study.fleet
    if fleet["all_km_saved_pct"] is None:
        sentences = [on_serving_nobody(fleet)]
    else:
        first = f"{_condition(study, fleet)}, {on_driving(fleet)}{on_taxis(study, fleet)}."
        sentences = [first, on_uptake(study, fleet), on_riders(fleet), on_days(study)]
    # What a sample would pay for says little of the city.
    last = on_full_demand(study) or _on_discount(fleet, study.offer.discount)
    return list(filter(None, [*sentences, on_the_ceiling(study), last]))


def on_serving_nobody(fleet: Row) -> str:
    how_many = "hardly any" if fleet["served_pct_shared"] and fleet["served_pct_alone"] else "no"
    return f"These taxis would serve {how_many} call, so nothing can be said of what sharing would save them."


def on_the_ceiling(study: StudyRecord) -> str:
    ceiling, needs = study.rows[study.ceiling], "everyone to agree to share"
    if ceiling["answer"] == DETOUR:
        needs += " and every ride to be known in advance"
    rules = " under the study's own rules" if study.ranking else ""
    return f"The ceiling{rules} is {less(ceiling['all_km_saved_pct'])} driving, which needs {needs}."


def on_days(study: StudyRecord) -> str:
    """How much the featured design's saving differs between days; "" if there is only one to speak of."""
    if study.question.days == 1:
        return ""
    days = study.of_featured(study.by_day).dropna(subset="all_km_saved_pct").sort_values("all_km_saved_pct")
    days = days[days["rides"] >= _SMALLEST_DAY * days["rides"].max()]
    if len(days) < 2:
        return ""
    worst, best = days.iloc[0], days.iloc[-1]
    least, most = (f"{less(day['all_km_saved_pct'])} driving on {day['date']}" for day in (worst, best))
    chance = ", though that may be chance" if worst["all_km_saved_pct_high"] >= best["all_km_saved_pct_low"] else ""
    return f"Over {len(days):,} days, the result runs from {least} to {most}{chance}."


def _condition(study: StudyRecord, fleet: Row) -> str:
    whose, walk_m = "these riders" if study.at_full_demand else "riders", study.fleet_options.walk
    walking = f" and to walk up to {walk_m:,g} m" if walk_m else ""
    if study.riders_choose:
        offered = f"{study.offer.discount:g}% off" if study.offer.discount else "no discount"
        to_whom = f"{fleet['uptake_pct']:g}% of {whose}" if fleet["uptake_pct"] < 100 else whose
        return f"If {to_whom} were offered {offered} to share{walking}"
    if study.offer.is_recorded:
        return f"With the {fleet['uptake_pct']:g}% of {whose} who really asked to share{walking}"
    if fleet["uptake_pct"] < 100:
        return f"If {fleet['uptake_pct']:g}% of {whose} agreed to share{walking}"
    return f"Assuming that everyone agrees to share{walking}"


def on_driving(fleet: Row) -> str:
    subject, (low, high) = "a fleet that answers calls as they come", ends(fleet, "all_km_saved_pct")
    if (verdict := standing(fleet, "all_km_saved_pct")) == LEVEL:
        return f"{subject} would drive just as far as with no sharing,"
    if low is None or high is None:
        return f"the saving is {TOO_CLOSE} for {subject},"
    if verdict == UNCLEAR:
        return f"the saving is {TOO_CLOSE}: {subject} would drive between {less(low)} and {less(high)} for each ride,"
    return f"{subject} would drive {less(fleet['all_km_saved_pct'])} for each ride{_between(low, high)},"


def _between(low: float, high: float) -> str:
    """Of an interval that is all on one side of zero."""
    first, last = (f"{end:.1f}%" for end in sorted(map(abs, (low, high))))
    return "" if first == last else f" (likely {first} to {last})"


def on_taxis(study: StudyRecord, fleet: Row) -> str:
    alone, shared = fleet["taxis_alone"], fleet["taxis_shared"]
    if not (serve_pct := study.fleet_options.serve):
        before, after = (f"{fleet[f'served_pct_{side}']:.1f}%" for side in ("alone", "shared"))
        instead = "either way" if before == after else f"instead of {before}"
        return f" and its {counted(shared, 'taxi')} would serve {after} of the calls {instead}"
    taxis = (
        f"the same {counted(alone, 'taxi')}" if shared == alone else f"{counted(shared, 'taxi')} instead of {alone:,}"
    )
    may_be_chance = shared != alone and standing(fleet, "taxis_saved") == UNCLEAR
    served_pct = min(fleet["served_pct_alone"], fleet["served_pct_shared"])
    # Where more taxis hardly help, the curve may end short of the service that was asked for.
    share = f"{serve_pct:g}%" if round(served_pct, 1) >= round(serve_pct, 1) else f"at least {served_pct:.1f}%"
    return f" and would need {taxis} at the peak to serve {share} of the calls{_MAY_BE_CHANCE if may_be_chance else ''}"


def on_uptake(study: StudyRecord, fleet: Row) -> str:
    if not study.riders_choose:
        return ""
    if not fleet["takers_pct"]:
        return "No rider would choose to share."
    chooses = f"Of all riders, {share_in_words(fleet['takers_pct'], fleet['takers_pct'] == 100)} would choose to share"
    if anchor := study.fleet_options.anchor:
        own_rules = " under the study's own rules" if study.ranking else ""
        return f"{chooses}, given that {anchor[0]:g}% accept at {anchor[1]:g}% off{own_rules}."
    return f"{chooses}, but that is only a model's figure, and is likely too high."


def on_riders(fleet: Row) -> str:
    if not fleet["sharing_pct"]:
        return "No two rides would actually share a taxi."
    later_s = fleet["sharers_later_s_mean"]
    share = share_in_words(fleet["sharing_pct"], fleet["sharing_pct"] == 100)
    sharing = f"Of the rides served, {share} would actually share a taxi"
    if later_s is None:
        return f"{sharing}."
    return (
        f"{sharing}, and those would arrive {minutes(abs(later_s))} {'sooner' if later_s < 0 else 'later'} on average."
    )


def _on_discount(fleet: Row, offered_pct: float) -> str:
    figure = "break_even_discount_pct"
    if (break_even_pct := fleet.get(figure)) is None:
        return ""
    costs, pays, (low, high) = standing(fleet, figure), standing(fleet, figure, offered_pct), ends(fleet, figure)
    if costs == ABOVE and low is not None and high is not None:
        up_to = f"up to {break_even_pct:.1f}%{_between(low, high)}" if break_even_pct < 100 else "any size"
        opening = f"The lower costs would pay for a discount of {up_to} for those who agree to share"
    elif costs == UNCLEAR:
        opening = f"Whether sharing would lower the fleet's costs is {TOO_CLOSE}"
    else:
        effect = "raise" if costs == BELOW else "not change"
        opening = f"Sharing would {effect} the fleet's costs, and so would pay for no discount"
    if not offered_pct:
        return f"{opening}."
    offer = f"the {offered_pct:g}% that they are offered here"
    if pays == UNCLEAR:
        if costs == UNCLEAR:
            return f"{opening}, and so is whether it would pay for a discount of {offered_pct:g}%."
        return f"{opening}. Whether they would pay for {offer} is {TOO_CLOSE}."
    effect = {ABOVE: "raise", BELOW: "lower", LEVEL: "not change"}[pays]
    if costs == ABOVE:
        return f"{opening}, so {offer} would {effect} the margin."
    return f"{opening}. A discount of {offered_pct:g}% would {effect} the margin."


def on_full_demand(study: StudyRecord) -> str:
    if not (full := study.at_full_demand):
        return ""
    return (
        f"These rides are a sample of {full['sample_pct']:g}%, and with all the city's rides, a plan in which everyone "
        f"agrees would save about {full['km_saved_pct']:.0f}% of the km with riders aboard (likely between "
        f"{full['low_pct']:.1f}% and {full['high_pct']:.1f}%)."
    )
