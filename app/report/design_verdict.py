"""The headline of a study that compares designs: which to run, how sure that is, and who would lose."""

from itertools import chain

from taxishare.model.support.words import counted, in_a_row, minutes
from taxishare.options.designs import DRIVING, MARGIN, TAXIS
from taxishare.pipeline.study.designs import Design, label_of
from taxishare.pipeline.study.figures import ABOVE, LEVEL, UNCLEAR, Row, ends, standing
from taxishare.pipeline.study.groups import ALONE
from taxishare.pipeline.study.record import StudyRecord
from taxishare.pipeline.study.seeding import AIMS, LOWERS_MARGIN, RECOMMENDED, TOO_CLOSE, Ranking
from taxishare.report import study_verdict as verdict

_CHANGE = AIMS[MARGIN]
#: For each aim, what the best design does, and what any design must do.
_DOES_BEST = {DRIVING: "saves most driving", MARGIN: "raises the margin most", TAXIS: "saves most taxis"}
_DOES = {DRIVING: "save driving", MARGIN: "raise the margin", TAXIS: "save taxis"}
_OF_THE_SERVICE = ("capacity", "walk", "max_wait", "max_delay", "max_stretch")
_MOST_NAMED = 5
#: Smaller changes to other riders are not worth a place in the headline.
_NOTABLE_POINTS, _NOTABLE_S = 0.25, 15


def headline(study: StudyRecord) -> list[str]:
    """A few sentences, of which the first is the answer. Without designs, they are `study_verdict`'s."""
    return list(chain(*in_paragraphs(study))) if study.ranking else verdict.headline(study)


def in_paragraphs(study: StudyRecord) -> list[list[str]]:
    """The recommendation, what that design would do, its riders, its rivals, and what else bears on it."""
    fleet, ranking = study.fleet, study.ranking
    assert ranking is not None
    if fleet["all_km_saved_pct"] is None:
        return [[verdict.on_serving_nobody(fleet)], [verdict.on_the_ceiling(study)]]
    is_recommended = bool(ranking.having(RECOMMENDED))
    nearest = f"{quoted(study.featured)} comes nearest." if len(ranking.verdicts) > 1 and not is_recommended else ""
    paragraphs = [
        [_recommendation(study, ranking) if is_recommended else _refusal(study, ranking)],
        [
            nearest,
            _on_its_terms(study),
            f"With it, {verdict.on_driving(fleet)}{verdict.on_taxis(study, fleet)}.",
            _on_the_margin(fleet),
        ],
        [verdict.on_uptake(study, fleet) or _on_assumed_uptake(study), verdict.on_riders(fleet), _on_others(study)],
        [_on_rivals(ranking, is_recommended), _on_the_price_of_more(study, ranking)],
        [verdict.on_days(study), verdict.on_the_ceiling(study), verdict.on_full_demand(study)],
    ]
    return [list(filter(None, sentences)) for sentences in paragraphs]


def quoted(design: Design) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{design.name}\N{RIGHT DOUBLE QUOTATION MARK}"


def money_form(row: Row) -> str:
    """Enough decimals for neither the change in the margin nor an end of its interval to read as nothing."""
    least = min((abs(value) for value in (row[_CHANGE], *ends(row, _CHANGE)) if value), default=1)
    return f"z,.{next(decimals for decimals in (2, 3, 4) if round(least, decimals))}f"


def _recommendation(study: StudyRecord, ranking: Ranking) -> str:
    aim, fleet, count = str(study.options.aim), study.fleet, len(ranking.verdicts)
    if aim == MARGIN or _CHANGE not in fleet:
        keeping = ""
    elif standing(fleet, _CHANGE) == UNCLEAR:
        keeping = " among those that seem not to lower the margin"
    else:
        keeping = " without lowering the margin"
    if count == 1:
        sure = "would" if UNCLEAR not in (standing(fleet, AIMS[aim]), _margin(fleet)) else "would probably"
        return f"Recommended: {quoted(study.featured)}, which {sure} {_DOES[aim]}{_and_keep(aim, fleet)}."
    return f"Recommended: {quoted(study.featured)}. Of the {count:,} designs, it {_DOES_BEST[aim]}{keeping}."


def _refusal(study: StudyRecord, ranking: Ranking) -> str:
    aim, count, is_unsure = str(study.options.aim), len(ranking.verdicts), bool(ranking.having(TOO_CLOSE))
    what = f"{'clearly ' * is_unsure}{_DOES[aim]}{_and_keep(aim, study.fleet)}"
    if count == 1:
        return f"{quoted(study.featured)} is not recommended, since it would not {what}."
    if _CHANGE not in study.fleet:
        return f"None of the {count:,} designs would {what}."
    if len(ranking.having(LOWERS_MARGIN)) == count:
        return f"None of the {count:,} designs pays: each would lower the margin."
    return f"None of the {count:,} designs {'clearly ' * is_unsure}pays: none would {what}."


def _and_keep(aim: str, fleet: Row) -> str:
    return " without lowering the margin" if aim != MARGIN and _CHANGE in fleet else ""


def _margin(fleet: Row) -> str:
    return standing(fleet, _CHANGE) if _CHANGE in fleet else LEVEL


def _on_its_terms(study: StudyRecord) -> str:
    """Its name need not say what it is."""
    design, discount = study.featured, study.offer.discount
    own = [label_of(key, design.values[key]) for key in _OF_THE_SERVICE if key in design.values]
    area, hours = (design.values.get(key) for key in ("service_area", "service_hours"))
    where = f" {label_of('service_area', area)}" if area else ""
    when = f" from {hours.replace('-', ' to ')}" if hours else ""
    offer = f"{discount:g}% off" if discount else "no discount"
    return f"It offers {offer} for sharing{where}{when}{f', with {in_a_row(own)}' if own else ''}."


def _on_the_margin(fleet: Row) -> str:
    if fleet.get(_CHANGE) is None:
        return "Whether it would pay is not known, since that needs both costs and fares."
    form, (low, high), how = money_form(fleet), ends(fleet, _CHANGE), standing(fleet, _CHANGE)
    if how == LEVEL:
        return "The margin would not change."
    if low is None or high is None:
        return f"Whether the margin would rise or fall is {verdict.TOO_CLOSE}."
    if how == UNCLEAR:
        return (
            f"Whether the margin would rise or fall is {verdict.TOO_CLOSE}: it would change by between "
            f"{low:+{form}} and {high:+{form}} a ride."
        )
    first, last = (f"{end:{form}}" for end in sorted(map(abs, (low, high))))
    likely = "" if first == last else f" (likely {first} to {last})"
    change = f"{'rise' if how == ABOVE else 'fall'} by {abs(fleet[_CHANGE]):{form}}"
    return f"The margin, which is fares less costs, would {change} a ride{likely}."


def _on_rivals(ranking: Ranking, is_recommended: bool) -> str:
    close = [design for design in ranking.having(TOO_CLOSE) if design is not ranking.featured]
    if not close:
        return ""
    names = list(map(quoted, close))
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [counted(len(names) - _MOST_NAMED + 1, "other")]
    if not is_recommended:
        return f"Whether {in_a_row(names)} would pay is {verdict.TOO_CLOSE}."
    return (
        f"{in_a_row(names)} might do as well or better, and {'is' if len(close) == 1 else 'are'} {verdict.TOO_CLOSE}."
    )


def _on_the_price_of_more(study: StudyRecord, ranking: Ranking) -> str:
    """A city may think the driving that is saved worth a subsidy."""
    losing = ((design, study.rows[design.part]) for design in ranking.having(LOWERS_MARGIN))
    saving = [(design, row) for design, row in losing if row[AIMS[DRIVING]] > max(study.fleet[AIMS[DRIVING]], 0)]
    if not saving:
        return ""
    design, row = max(saving, key=lambda pair: pair[1][AIMS[DRIVING]])
    return (
        f"{quoted(design)} would save {row[AIMS[DRIVING]]:.1f}% of the driving, but would lower the margin by "
        f"{-row[_CHANGE]:{money_form(row)}} a ride."
    )


def _on_assumed_uptake(study: StudyRecord) -> str:
    uptake_pct, is_bounded = study.offer.uptake, not study.question.in_service(study.featured).all()
    if study.offer.is_recorded:
        return f"That assumes that those who really asked to share{', and whom it covers,' * is_bounded} would agree."
    who = "everyone" if uptake_pct == 100 else f"{uptake_pct:g}% of the riders"
    return f"That assumes that {who}{' whom it covers' * is_bounded} would agree to share."


def _on_others(study: StudyRecord) -> str:
    others = study.of_featured(study.groups).set_index("group").loc[ALONE].to_dict()
    harms = []
    if others["time_change_s"] >= _NOTABLE_S:
        harms.append(f"would arrive {minutes(others['time_change_s'])} later")
    if others["refused_change_points"] >= _NOTABLE_POINTS:
        before, after = (f"{others[f'refused_pct_{side}']:.1f}%" for side in ("alone", "shared"))
        harms.append(f"would be refused on {after} of their calls instead of {before}")
    return f"Riders who do not agree to share {in_a_row(harms)}." if harms else ""
