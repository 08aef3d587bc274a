"""What is said of the rides, the rules and the offer to share, in any kind of result."""

import math
from typing import Any

from taxishare.model.arguments import spelt
from taxishare.model.day_times import longest
from taxishare.model.instance import Instance
from taxishare.model.offer import Choice, Offer
from taxishare.model.passengers import Passengers
from taxishare.model.rules import NO_DETOUR
from taxishare.model.support.words import counted, sentences, share_in_words
from taxishare.results.figures import Burdens, OfferMeasures
from taxishare.results.left_out import LeftOut
from taxishare.results.pooling import Pooling

#: A heading, and then labelled rows.
Table = list[list[str]]
#: A row's label, and the format of the columns that `as_row` gives.
Form = tuple[str, str]
LATENESS = "Lateness is how much later a rider arrives than alone, with an early arrival counted as zero."


def offer_forms(measures: OfferMeasures) -> list[Form]:
    forms = []
    if measures.takers_km_saved_pct is not None:
        forms.append(("Fewer km among those who agree", "{takers_km_saved_pct:.1f}%"))
    if measures.revenue is not None:
        forms.append(("Fares, less discounts", "{revenue:,.0f}"))
    return forms


def on_the_offer(offer: Offer, if_all_agree: str) -> list[str]:
    """The assumptions on who shares, and on what terms."""
    on_uptake = (
        f"Each ride agrees to share with a chance of {offer.uptake:g}%, drawn from its id and seed {offer.seed}. "
        "The others ride alone."
    )
    return [who_shares(offer, on_uptake if offer.uptake < 100 else if_all_agree), *offer_terms(offer)]


def who_shares(offer: Offer, by_chance: str) -> str:
    """The assumption on that, which is `by_chance` unless riders choose or the input says."""
    if offer.choice:
        return _on_choice(offer, offer.choice)
    if offer.is_recorded:
        return "The rides that agree to share are those that the input says asked to. Any others ride alone."
    return by_chance


def _on_choice(offer: Offer, choice: Choice) -> str:
    who = "Each rider" if offer.uptake == 100 else f"Of all riders, {offer.uptake:g}% consider sharing. Each of those"
    if offer.is_recorded:
        who = "Each rider who asked to share, by the input,"
    extra = f"{choice.extra_s:,.0f} s"
    if round(choice.extra_share, 2):
        extra += f" and {choice.extra_share:.0%} of the time of her ride"
    text = (
        f"{who} shares if her discount is worth the time that she expects to lose, which is {extra}. A shared minute "
        f"feels {choice.sharing_penalty:g} times as long to her."
    )
    if reluctance := choice.reluctance:
        text += (
            f" To fit the anchor, she asks for {abs(reluctance):,.2f} {'more' if reluctance > 0 else 'less'} than that."
        )
    return f"{text} The others ride alone at the full fare."


def offer_terms(offer: Offer) -> list[str]:
    """What fares are, and what those who agree to share get and accept."""
    terms = []
    if offer.tariff:
        terms.append(
            "A ride's fare is {:,g}, plus {:,g} a km and {:,g} a minute of her ride alone.".format(*offer.tariff)
        )
    if offer.discount:
        terms.append(f"Whoever agrees to share pays {offer.discount:g}% less, whether or not anyone joins her.")
    if value := offer.value_of_time:
        times = math.exp(offer.value_of_time_spread)
        spread = (
            f"Values of time are log-normal, with a median of {value:,g} an hour, and two in three lie between "
            f"{value / times:,.1f} and {value * times:,.1f}."
        )
        if not offer.choice:
            terms.append("She accepts a delay, wait included, of at most her discount divided by her value of time.")
        terms.append(spread if times > 1 else f"The value of time is {value:,g} an hour for everyone.")
    return terms


def who_agrees(rides: Passengers) -> str:
    """What every headline says of the uptake."""
    offer, takers = rides.offer, int(rides.is_taker.sum())
    if offer.choice:
        basis = "" if offer.choice.reluctance or not takers else ", by a model that likely gives too many"
        return f"At {offer.discount:g}% off, {takers:,} of the riders would choose to share{basis}."
    if offer.service and rides.in_service is not None and not rides.in_service.all():
        return (
            f"Of the {counted(int(rides.in_service.sum()), 'ride')} that the service covers, {takers:,} agree to share."
        )
    if offer.is_recorded:
        return f"This is at the recorded uptake, with {counted(takers, 'ride')} agreeing to share."
    if offer.uptake < 100:
        return f"This is at an uptake of {offer.uptake:g}%, with {counted(takers, 'ride')} agreeing to share."
    others = len(rides) - takers
    but = f", except {counted(others, 'ride')} for which the input allows no co-riders" if others else ""
    return f"This assumes that everyone agrees to share{but}."


def pace_rows(paces: dict[str, Any] | None) -> Table:
    """A row for each hour with pickups, and for all; no table unless legs can be compared with records."""
    if not paces or not paces["rides"]:
        return []
    rows = [["Own legs against records", "rides", "pace", "bias", "error"]]
    for label, fit in [*((f"{fit['hour']:02}:00", fit) for fit in paces["hours"]), ("All hours", paces)]:
        errors = [f"{fit['bias_pct']:+z.0f}%", f"{fit['error_pct']:.0f}%"] if fit["rides"] else ["", ""]
        rows.append([label, f"{fit['rides']:,}", f"{fit['pace']:.2f}", *errors])
    return rows


def promises(instance: Instance, riders: Burdens, *, has_noise: bool = False) -> str:
    """The two rules that matter most to a rider, and what they leave out for these `riders`."""
    rules = instance.rules
    wait = f"{longest(rules.max_wait):,.10g}\N{NO-BREAK SPACE}s"
    if instance.name == NO_DETOUR:
        detour, radius = (f"{metres:,.10g}\N{NO-BREAK SPACE}m" for metres in (rules.max_detour, rules.radius))
        return (
            f"Nobody waits over {wait}, walks over {radius} at either end, or rides over {detour} farther than alone "
            "along the routes."
        )
    stretch, over = f"{rules.max_stretch:,.10g}%", riders.in_taxi_over_stretch
    waits, left_out = ("is planned to wait", "stops and delays") if has_noise else ("waits", "stops")
    if (own := instance.passengers.offer.rules_of_takers(rules)) != rules:
        return (
            f"Nobody who agrees to share {waits} over {longest(own.max_wait):,.10g}\N{NO-BREAK SPACE}s, or is driven "
            f"over {own.max_stretch:,.10g}% longer than alone by the roads' own times. None of the others {waits} over "
            f"{wait}."
        )
    return (
        f"Nobody {waits} over {wait}, or is driven over {stretch} longer than alone by the roads' own times. That "
        f"limit leaves out {left_out}: with those, {over:,} of the rides {'spends' if over == 1 else 'spend'} over "
        f"{stretch} longer in the taxi."
    )


def left_out(rides: Passengers) -> str:
    """How much of the input was dropped, to stand beside the answer; "" if nothing was."""
    dropped, dropped_km, km_pct, unknown = LeftOut.of(rides)
    # A cancelled request is no ride, so the figures lose nothing by it. An unreadable row may be a mere fix.
    unreadable = dropped.get("unreadable", 0)
    count = sum(dropped.values()) - dropped.get("cancelled", 0) - unreadable
    rows = counted(unreadable, "unreadable row")
    if not count:
        return f"The figures leave out {rows}, whose km are not known." if unreadable else ""
    share = share_in_words(100 * count / (count + len(rides)))
    text = f"The figures leave out {counted(count, 'dropped ride')}, or {share} of the rides"
    if km_pct is None:
        text += ", whose km are not known."
    else:
        of_km = share_in_words(km_pct) if any(dropped_km.values()) else "none"
        km = "recorded km" if rides.metadata.dropped_km_basis == "recorded" else "km, measured in straight lines"
        text += f" and {of_km} of the {km}."
        if unknown > unreadable:
            text += f" That is without {unknown - unreadable:,} whose km are not known."
    return sentences(text, f"They also leave out {rows}." if unreadable else "")


def pooling_rows(pooling: Pooling | None) -> Table:
    """A row for each band of length that has rides, and for all; no table unless the input says who was pooled."""
    if pooling is None:
        return []
    rows = [["Straight length", "rides", "pooled in the records", "pooled here", "difference, points"]]
    for band in (*pooling["bands"], pooling):
        low, high, recorded, simulated = band["from_km"], band["to_km"], band["recorded_pct"], band["simulated_pct"]
        label = (
            f"{low} to {high} km"
            if low and high
            else f"Under {high} km"
            if high
            else f"{low} km or more"
            if low
            else "All"
        )
        rows.append(
            [label, f"{band['rides']:,}", f"{recorded:.1f}%", f"{simulated:.1f}%", f"{simulated - recorded:+z.1f}"]
        )
    return rows


def on_pooling(offer: Offer) -> str:
    """How to read those rows."""
    whose = (
        "Both shares are of the same rides, which asked to share and are carried here."
        if offer.is_recorded
        else "Both shares are of the rides that are carried here. Those who agree to share here need not be those who "
        'really asked to, so the two are comparable only with `uptake="recorded"`.'
    )
    return spelt(
        f"{whose} A real service has its own rules, and may be split among operators who do not pool each other's "
        "riders. So a close match may come of errors that cancel."
    )
