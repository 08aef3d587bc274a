"""What a study says besides its headline, for a reader who has not seen the docs."""

from collections import Counter

import numpy as np

from taxishare.model import hints
from taxishare.model.day_times import longest
from taxishare.model.passengers import Alone
from taxishare.model.rules import DETOUR, NO_DETOUR, Rules
from taxishare.model.support.clock import HOUR_S
from taxishare.options import FleetOptions
from taxishare.pipeline.study.options import CEILING, CLOSE_ENOUGH_POINTS, FLEET, Part
from taxishare.report.wording import Summary, counted, offer_terms, on_choice, share_in_words

TITLES = {NO_DETOUR: "Plan, no detours", DETOUR: "Plan, small detours", FLEET: "Live fleet"}
MEANINGS = {
    "plans": "Every ride is known in advance. With no detours, a taxi keeps to one rider's route, and others join it "
    "along the way. With small ones, it may leave that route a little.",
    FLEET: "Calls are answered as they come, and taxis make small detours. They must drive to each pickup, and a "
    "call that none can reach in time is refused.",
}
ON_A_HURRIED_ESTIMATE = (
    "The estimate for all the city's rides rests on plans whose search ran out of time before they were shown to be "
    "near the best. The estimate and its range may therefore be several points too low. Give a longer `time_limit`."
)
#: A plan that is proven to within this many per cent of its km saves at most about a point less than the best one.
_SMALL_GAP_PCT = 1
#: A fleet takes about one ride's time to fill. In a period of fewer rides' times than this, that start weighs heavily.
_SHORT_PERIOD_RIDES = 10
#: After so long without a call, every taxi is free again, and another period begins.
_LONG_PAUSE_S = 3 * HOUR_S
#: What is said of each rule or option that differs from its default.
_LEVERS = {
    "capacity": "taxis with {:,} seats",
    "max_wait": "waits of up to {} s",
    "max_delay": "delays of up to {} s",
    "max_stretch": "detours of up to {:g}%",
    "stop_time": "stops of {:,} s",
    "walk": "walks of up to {:,g} m at each end for those who share",
    "walk_speed": "walking at {:g} m/s",
    "notice": "calls made {:,} s ahead",
    "margin": "legs planned with {:g}% to spare",
    "policy": "the dispatcher {}",
    "batch": "batches of {:,} s",
    "pass_over": "costly calls refused while the fleet is overloaded",
    "sharing_penalty": "a shared minute that feels {:g} times as long",
}
_OTHER_REPOSITIONINGS = {
    "none": "idle taxis that stay where they are",
    "forecast": "idle taxis sent ahead of the calls",
}
#: Why rides are left out, by their reason. Those with any other have faulty records.
_LEFT_OUT = {
    "out_of_area": "outside the study's area",
    "not_kept": "not among those selected",
    "too_short": "too short",
    "too_long": "too long",
    "duplicate": "recorded twice",
    "too_large": "too large a party for these taxis",
    **dict.fromkeys(("off_network", "no_path", "no_road_in_zone"), "off these roads"),
}


def part_title(part: Part) -> str:
    answer, uptake_pct = part
    if part == CEILING:
        return "the plan in which everyone shares"
    if answer == FLEET and not uptake_pct:
        return "the fleet with no sharing"
    whose = "the fleet" if answer == FLEET else f"the plan with {'small' if answer == DETOUR else 'no'} detours"
    return f"{whose} at {uptake_pct:g}% uptake"


def riders_choose(summary: Summary) -> bool:
    return bool((summary["offer"] or {}).get("value_of_time"))


def at_uptake(summary: Summary, uptake_pct: float) -> str:
    """The label of a row."""
    return f"{uptake_pct:g}% {'consider it' if riders_choose(summary) else 'agree'}"


def condition(summary: Summary) -> str:
    """The headline's uptake, to follow a heading."""
    uptake_pct = summary["headline_uptake_pct"]
    if riders_choose(summary):
        considering = f", if {uptake_pct:g}% consider sharing" if uptake_pct < 100 else ""
        return f"at {summary['offer']['discount']:g}% off{considering}"
    return f"if {uptake_pct:g}% agree to share" if uptake_pct < 100 else "if everyone agrees to share"


def answers_at(summary: Summary, uptake_pct: float | None = None) -> dict[str, Summary]:
    """The row of each answer, by default at the headline's uptake."""
    uptake_pct = summary["headline_uptake_pct"] if uptake_pct is None else uptake_pct
    return {row["answer"]: row for row in summary["answers"] if row["uptake_pct"] == uptake_pct}


def minutes(seconds: float) -> str:
    return f"{seconds / 60:z,.1f}".removesuffix(".0") + (" minute" if round(seconds / 6) == 10 else " minutes")


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def levers(summary: Summary) -> str:
    """The rules and options that bear on the live fleet and differ from their defaults; "" if none does."""
    given, usual = summary["options"]["fleet"] | summary["rules"], FleetOptions().to_saved() | vars(Rules())
    on = [
        form.format(f"{value:g}" if isinstance(value, float) and "{}" in form else value)
        for name, form in _LEVERS.items()
        if (value := given[name]) != usual[name]
    ]
    if summary["noise_pct"]:
        on.append(f"travel times that vary by {summary['noise_pct']:g}%")
    if given["reposition"] != usual["reposition"]:
        on.append(_OTHER_REPOSITIONINGS[given["reposition"]])
    return f"The live fleet is run with {listed(on)}." if on else ""


def on_chance(summary: Summary) -> str:
    """What the intervals are; "" if there are none."""
    if (seeds := answers_at(summary)[FLEET]["seeds"]) == 1:
        return ""
    return (
        f"The live fleet's figures are means over {seeds} draws of who shares and where the taxis start. Ranges are "
        "95% intervals. They cover that chance alone, and not errors in the records or the assumptions."
    )


def on_few_seeds(fleet: Summary) -> list[str]:
    """For the row of the headline."""
    if fleet["seeds"] == 1:
        return ["This is a single draw with no interval, and another may differ by several points. Give more `seeds`."]
    if (high := fleet["all_km_saved_pct_high"]) is None:
        return []
    if (either_way := round((high - fleet["all_km_saved_pct_low"]) / 2, 1)) <= CLOSE_ENOUGH_POINTS:
        return []
    return [
        f"After {fleet['seeds']} draws, the saving is still known only to within {either_way:g} points either way. "
        "More `seeds`, or more rides, would narrow that."
    ]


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
    counts = Counter[str]()
    for reason, count in covered["left_out"].items():
        counts[_LEFT_OUT.get(reason, "")] += count
    causes = [
        f"{count:,} {'is' if count == 1 else 'are'} {cause}"
        if cause
        else f"{count:,} {'has a faulty record' if count == 1 else 'have faulty records'}"
        for cause, count in counts.most_common()
    ]
    km_pct = covered["km_pct"]
    of_km = "" if km_pct is None else f", and {share_in_words(km_pct, km_pct == 100)} of their km"
    return (
        f"The study covers {rides}. That is {share_in_words(covered['rides_pct'])} of the {covered['rides']:,} rides "
        f"{whole}{of_km}. Of the others, {listed(causes)}."
    )


def on_a_short_period(alone: Alone) -> list[str]:
    """It goes by the period of the middle ride, so that neither a stray date nor like hours on other days hide it."""
    ride_s = float(alone.duration_s.mean())
    period = np.append(0, np.diff(alone.pickup_s) > max(_LONG_PAUSE_S, _SHORT_PERIOD_RIDES * ride_s)).cumsum()
    spans_s = np.array([np.ptp(pickup_s) for pickup_s in np.split(alone.pickup_s, np.flatnonzero(np.diff(period)) + 1)])
    if (span_s := float(np.median(spans_s[period]))) >= _SHORT_PERIOD_RIDES * ride_s:
        return []
    return [
        f"These rides span only {minutes(span_s)}{' at a stretch' * bool(period[-1])}, and one takes {minutes(ride_s)} "
        "on average. Every taxi is free at the start, so a longer period of the same demand would probably need more "
        "taxis and more empty driving."
    ]


def on_a_wide_gap(title: str, measures: Summary) -> list[str]:
    """For the plan of this `title`. One that has no bound at all comes with a caveat of its own."""
    if measures.get("status") != "time_limit" or (gap_pct := measures.get("gap_pct") or 0) <= _SMALL_GAP_PCT:
        return []
    return [
        f"The search for {title} ran out of time, and the best plan may drive up to {gap_pct:.1f}% less with riders "
        "aboard. A longer `time_limit` narrows that down."
    ]


def missing_money(summary: Summary) -> str:
    """What to give for the money to be worked out; "" if nothing is missing."""
    needs_fares = f"The margin and the break-even discount also need fares, and these rides have none. {hints.FARES}"
    needs_costs = (
        "Money is left out, since costs differ too much between cities to have a default. Give what a taxi costs for "
        "each km with `cost_km`, for each hour on duty with `cost_hour`, and for each day with `cost_taxi`."
    )
    return " ".join(
        [needs_costs] * (summary["options"]["cost_km"] is None) + [needs_fares] * (not summary["has_fares"])
    )


def on_costs(summary: Summary) -> str:
    options, offer = summary["options"], summary["offer"] or {}
    costs = [
        f"{options['cost_km']:,g} for each km, loaded or empty",
        f"{options['cost_hour']:,g} for each hour on duty, busy or idle",
    ]
    if options["cost_taxi"]:
        costs.append(
            f"{options['cost_taxi']:,g} a day for each taxi at the peak, over {counted(summary['days'], 'day')}"
        )
    text = f"A taxi costs {', '.join(costs[:-1])}, and {costs[-1]}."
    if not summary["has_fares"]:
        return text
    discount = f"a discount of {offer['discount']:g}%" if offer.get("discount") else "no discount"
    return (
        f"{text} Fares come from {'the tariff' if offer.get('tariff') else 'the records'}, and the margin is with "
        f"{discount} for those who agree to share. The break-even discount would leave the margin as it is without "
        f"sharing{', if the same riders shared at that discount' * riders_choose(summary)}."
    )


def on_the_base_case(summary: Summary) -> str:
    fleet = "It has the taxis that were given"
    if serve_pct := summary["options"]["fleet"]["serve"]:
        fleet = f"Its taxis follow demand through the day, and are just enough to serve {serve_pct:g}% of the calls"
    return (
        f"Sharing is measured against a simulated fleet with no sharing, and not against today's cabs. {fleet}. They "
        "are dispatched, take the fastest routes and do not cruise for riders, so none of that is credited to sharing."
    )


def on_the_roads(summary: Summary) -> str:
    """How well the rides' own legs match the recorded durations."""
    if not summary["recorded"]["hours"]:
        return "The records have no durations to check the roads' travel times against."
    fitted = (
        "fitted to the records hour by hour" if summary["rules"]["speeds"] == "recorded" else "those of the road file"
    )
    return f"Speeds are {fitted}, and a single ride's time is typically {summary['paces']['error_pct']:.0f}% off."


def assumptions(summary: Summary) -> list[str]:
    rules, fleet, offer = summary["rules"], summary["options"]["fleet"], summary["offer"]
    wait, delay = (minutes(longest(rules[name])) for name in ("max_wait", "max_delay"))
    on_uptake = (
        "The records do not say how many riders would agree to share, so each uptake is an example and not a "
        "forecast. Those who agree are drawn at random, and the others ride alone in the same taxis."
    )
    sentences = [
        " ".join(
            [on_choice(offer) if offer and offer.get("choice") else on_uptake, *(offer_terms(offer) if offer else [])]
        ),
        f"A taxi has {'up to ' * bool(fleet['taxis'])}{counted(rules['capacity'], 'seat')}. Nobody is planned to wait "
        f"over {wait}, to arrive over {delay} later than in a taxi that stood ready for her, or to be driven over "
        f"{rules['max_stretch']:g}% longer than alone. In the plan with no detours, riders walk up to "
        f"{rules['radius']:,g} m at each end.",
        levers(summary),
        _on_service(summary),
        f"A taxi emits {fleet['co2_g_per_km']:,g} g of CO2 for each km, however many it carries.",
        "Demand stays as it was recorded. The study leaves out riders whom lower fares would draw from buses or from "
        "walking, riders who cancel, and any change in congestion.",
    ]
    return list(filter(None, sentences))


def _on_service(summary: Summary) -> str:
    text = "The live fleet's km, hours and money are scaled up from the rides that it serves to all rides."
    if not summary["options"]["fleet"]["serve"]:
        text += " It has the same taxis with and without sharing, and so may serve different shares."
    if "starts" in summary["borrowed"]:
        text += " Taxis come on duty where riders call at that hour, which is kinder than real life."
    return text
