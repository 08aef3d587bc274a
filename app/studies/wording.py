"""A study's summary in sentences, for a reader who has not seen the docs."""

from taxishare.analysis import fleet_wording
from taxishare.analysis.wording import Summary, counted, less, offer_terms, share_in_words
from taxishare.model import hints
from taxishare.model.day_times import longest
from taxishare.model.passengers import Alone
from taxishare.model.rules import DETOUR, NO_DETOUR
from taxishare.studies.options import FLEET

TITLES = {NO_DETOUR: "Plan, no detours", DETOUR: "Plan, small detours", FLEET: "Live fleet"}
MEANINGS = {
    NO_DETOUR: "Every ride is known in advance. A taxi keeps to one rider's route, and others join it along the way.",
    DETOUR: "Every ride is known in advance. A taxi may leave the direct route a little to fetch and set down others.",
    FLEET: "Calls are answered as they come, with the same small detours. Taxis must drive to each pickup, and a "
    "call that none can reach in time is refused.",
}
ON_CHANCE = (
    "Who agrees and where the taxis start are drawn at random. Another draw can move the live fleet's saving by a "
    "point or two, and its size by a few per cent, which at a low uptake is as much as the saving itself."
)
ON_A_HURRIED_ESTIMATE = (
    "The estimate for all the city's rides rests on plans whose search ran out of time before they were shown to be "
    "near the best. The estimate and its range may therefore be several points too low. Give a longer `time_limit`."
)
#: A plan that is proven to within this many per cent of its km saves at most about a point less than the best one.
_SMALL_GAP_PCT = 1
#: A fleet takes about one ride's time to fill. In a period of fewer rides' times than this, that start weighs heavily.
_SHORT_PERIOD_RIDES = 10


def part_title(answer: str, uptake_pct: float) -> str:
    if answer == FLEET:
        return f"the fleet at {uptake_pct:g}% uptake" if uptake_pct else "the fleet with no sharing"
    return f"the plan with {'small' if answer == DETOUR else 'no'} detours at {uptake_pct:g}% uptake"


def answers_at(summary: Summary, uptake_pct: float | None = None) -> dict[str, Summary]:
    """The row of each answer, by default at the headline's uptake."""
    uptake_pct = summary["headline_uptake_pct"] if uptake_pct is None else uptake_pct
    return {row["answer"]: row for row in summary["answers"] if row["uptake_pct"] == uptake_pct}


def minutes(seconds: float) -> str:
    return f"{seconds / 60:z,.1f}".removesuffix(".0") + (" minute" if round(seconds / 6) == 10 else " minutes")


def headline(summary: Summary) -> list[str]:
    """Three or four sentences, of which the first is the answer."""
    fleet, ceiling = answers_at(summary)[FLEET], summary["ceiling"]
    uptake_pct, whose = fleet["uptake_pct"], "these riders" if summary["at_full_demand"] else "riders"
    condition = f"If {uptake_pct:g}% of {whose} agreed" if uptake_pct < 100 else "Assuming that everyone agrees"
    if not (fleet["served_pct_shared"] and fleet["served_pct_alone"]):
        sentences = ["These taxis would serve no call, so nothing can be said of what sharing would save them."]
    else:
        sentences = [
            f"{condition} to share, a fleet that answers calls as they come would drive "
            f"{less(fleet['all_km_saved_pct'])} for each ride, {_with_taxis(summary, fleet)}.",
            _on_riders(fleet),
        ]
    needs = "everyone to agree to share" + " and every ride to be known in advance" * (ceiling["answer"] == DETOUR)
    sentences.append(f"The ceiling is {less(ceiling['all_km_saved_pct'])} driving, which needs {needs}.")
    return [*sentences, *filter(None, [on_full_demand(summary) or _on_discount(fleet, summary["offer"] or {})])]


def _with_taxis(summary: Summary, fleet: Summary) -> str:
    alone, shared = fleet["taxis_alone"], fleet["taxis_shared"]
    if serve_pct := summary["options"]["fleet"]["serve"]:
        taxis = (
            f"{counted(shared, 'taxi')} instead of {alone:,}"
            if shared != alone
            else f"the same {counted(alone, 'taxi')}"
        )
        return f"and would need {taxis} to serve {serve_pct:g}% of the calls"
    served = f"{fleet['served_pct_shared']:.1f}% of the calls instead of {fleet['served_pct_alone']:.1f}%"
    return f"and its {counted(shared, 'taxi')} would serve {served}"


def _on_riders(fleet: Summary) -> str:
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


def _on_discount(fleet: Summary, offer: Summary) -> str:
    if (discount_pct := fleet.get("break_even_discount_pct")) is None:
        return ""
    if discount_pct <= 0:
        return "Sharing would not lower the fleet's costs, so it would pay for no discount."
    pays = (
        f"The lower costs would pay for a discount of up to {min(discount_pct, 100):.1f}% for those who agree to share"
    )
    if offer.get("discount", 0) > discount_pct:
        return f"{pays}, so the {offer['discount']:g}% that they are offered here would lower the margin."
    return f"{pays}."


def on_full_demand(summary: Summary) -> str:
    if not (full := summary["at_full_demand"]):
        return ""
    return (
        f"These rides are a sample of {full['sample_pct']:g}%, and with all the city's rides, a plan in which everyone "
        f"agrees would save about {full['km_saved_pct']:.0f}% of the km with riders aboard (likely between "
        f"{full['low_pct']:.1f}% and {full['high_pct']:.1f}%)."
    )


def on_the_sample(summary: Summary) -> str:
    full = summary["at_full_demand"]
    savings = ", ".join(f"{row['km_saved_pct']:.1f}% if {row['uptake_pct']:g}% agree" for row in full["by_uptake"])
    return (
        "Every table and chart on this page is of the sample alone, in which riders find fewer partners than they "
        f"would in the whole city. With all of its {full['rides']:,} or so rides, the plan with small detours is "
        f"estimated to save {savings or 'nothing'}, of the km with riders aboard. That holds only if the sample's "
        "rides are like the others in their places and their times."
    )


def coverage(summary: Summary) -> str:
    """What share of the input the figures speak for."""
    covered, rides = summary["coverage"], counted(summary["passengers"], "ride")
    whole = "of the chosen period" if summary["outside_dates"] else "of the input"
    if covered["rides"] == summary["passengers"]:
        return f"The study covers all {rides} {whole}."
    km_pct = covered["km_pct"]
    of_km = "" if km_pct is None else f", and {share_in_words(km_pct, km_pct == 100)} of their km"
    return (
        f"The study covers {rides}. That is {share_in_words(covered['rides_pct'])} of the {covered['rides']:,} rides "
        f"{whole}{of_km}. The others have faulty records, are very short, or cannot be driven on these roads."
    )


def on_a_short_period(alone: Alone) -> list[str]:
    span_s, ride_s = int(alone.pickup_s.max() - alone.pickup_s.min()), float(alone.duration_s.mean())
    return [
        f"These rides span only {minutes(span_s)}, and one takes {minutes(ride_s)} on average. Every taxi is free at "
        "the start, so a longer period of the same demand would probably need more taxis and more empty driving."
    ] * (span_s < _SHORT_PERIOD_RIDES * ride_s)


def on_a_wide_gap(measures: Summary) -> list[str]:
    """For a plan with these measures. One that has no bound at all comes with a caveat of its own."""
    gap_pct = measures.get("gap_pct") or 0
    return [
        f"Its search ran out of time, and the best plan may drive up to {gap_pct:.1f}% less with riders aboard. A "
        "longer `time_limit` narrows that down."
    ] * (measures.get("status") == "time_limit" and gap_pct > _SMALL_GAP_PCT)


def missing_money(summary: Summary) -> str:
    """What to give for the money to be worked out; "" if nothing is missing."""
    needs_fares = f"The margin and the break-even discount also need fares, and these rides have none. {hints.FARES}"
    needs_costs = (
        "Money is left out, since costs differ too much between cities to have a default. Give what a taxi costs for "
        "each km with `cost_km`, and for each hour with `cost_hour`."
    )
    return " ".join(
        [needs_costs] * (summary["options"]["cost_km"] is None) + [needs_fares] * (not summary["has_fares"])
    )


def on_costs(summary: Summary) -> str:
    options, offer = summary["options"], summary["offer"] or {}
    hours = "each hour of driving or stopping for riders, so time spent idle is not paid for"
    if summary["has_shifts"]:
        hours = "each hour on duty. The plans have no shifts, and count only the hours of driving and stopping"
    text = (
        f"A taxi costs {options['cost_km']:,g} for each km, loaded or empty, and {options['cost_hour']:,g} for {hours}."
    )
    if not summary["has_fares"]:
        return text
    discount = f"a discount of {offer['discount']:g}%" if offer.get("discount") else "no discount"
    return (
        f"{text} Fares come from {'the tariff' if offer.get('tariff') else 'the records'}, in the same currency, and "
        f"the margin is with {discount} for those who agree to share. The break-even discount would leave the margin "
        f"as it is without sharing{', if riders accepted the same delays as here' * bool(offer.get('value_of_time'))}."
    )


def on_the_roads(summary: Summary) -> list[str]:
    """How well the rides' own legs match the records."""
    recorded, paces, sentences = summary["recorded"], summary["paces"], []
    if recorded["km"]:
        sentences.append(
            f"By the records, these rides drove {recorded['km']:,.0f} km. Their fastest routes on these roads come to "
            f"{recorded['km_on_legs']:,.0f} km, which is {recorded['km_on_legs'] / recorded['km']:.0%} of that."
        )
    else:
        sentences.append("The records have no routes, so the km on these roads cannot be checked against them.")
    if not recorded["hours"]:
        return [*sentences, "The records have no durations to check the roads' travel times against."]
    fitted = (
        "fitted to the records hour by hour" if summary["rules"]["speeds"] == "recorded" else "those of the road file"
    )
    sentences.append(
        f"The rides took {recorded['hours']:,.1f} hours by the records, and take {recorded['hours_on_legs']:,.1f} on "
        f"these roads, whose speeds are {fitted}. A single ride's time is typically {paces['error_pct']:.0f}% off, one "
        "way or the other."
    )
    return sentences


def assumptions(summary: Summary) -> list[str]:
    rules, fleet = summary["rules"], summary["options"]["fleet"]
    wait, delay = (minutes(longest(rules[name])) for name in ("max_wait", "max_delay"))
    sentences = [
        "The records do not say how many riders would agree to share. Each uptake is an example, and not a forecast. "
        f"Those who agree are drawn at random, with seed {fleet['seed']}, and the others ride alone in the same taxis.",
        *(offer_terms(summary["offer"]) if summary["offer"] else []),
        f"A taxi has {'up to ' * bool(fleet['taxis'])}{counted(rules['capacity'], 'seat')}. Nobody is planned to wait "
        f"over {wait} for it, or to arrive over {delay} later than in a taxi that stood ready for her alone.",
        f"With detours, nobody is driven over {rules['max_stretch']:g}% longer than alone, and each stop takes "
        f"{rules['stop_time']:,} s. With no detours, riders walk up to {rules['radius']:,g} m at each end, and the "
        "stops for those who join take no time.",
        "Without sharing, each ride is driven alone along its fastest route. Empty taxis drive only to their next "
        "pickup or to where they are needed, and do not cruise for riders as real cabs do. So the km without sharing "
        "are fewer than a real fleet's, and better dispatching is never credited to sharing.",
        "A plan has a taxi ready at each trip's first pickup, and serves every ride. Its taxis and its empty km are "
        "those of the smallest fleet that can drive it, so a plan may need more taxis than a live fleet that lets "
        "riders wait.",
        f"In the live fleet, c{_method(summary)[1:]}",
        _on_service(summary),
        f"A taxi emits {fleet['co2_g_per_km']:,g} g of CO2 for each km, however many it carries.",
        "Demand stays as it was recorded. The study leaves out riders whom lower fares would draw from buses or from "
        "walking, riders who cancel, and any change in congestion.",
    ]
    if "starts" in summary["borrowed"]:
        sentences.insert(
            -2, "The live fleet starts empty, spread like the first pickups, which is kinder than real life."
        )
    return sentences


def _method(summary: Summary) -> str:
    options = summary["options"]["fleet"]
    return fleet_wording.method({"options": options, "seats": None, "noise_pct": summary["noise_pct"]})


def _on_service(summary: Summary) -> str:
    scaled = "Their km, hours and money are scaled up from the rides that they serve to all rides."
    if not (serve_pct := summary["options"]["fleet"]["serve"]):
        return (
            f"The live fleets with and without sharing have the same taxis, and so may serve different shares. {scaled}"
        )
    return (
        f"The live fleets with and without sharing are each about the smallest that serves {serve_pct:g}% of the "
        f"calls, with all taxis on duty throughout. {scaled}"
    )
