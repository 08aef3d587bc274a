"""A summary in words and labelled rows, for the terminal and the report alike."""

import math
from collections.abc import Sequence
from typing import Any

from taxishare.model.day_times import longest

Summary = dict[str, Any]

PLAN_NAMES = {"baseline": "no sharing"}
_SHORTCUT_ROW = ("Shortcuts, km, not credited", "{shortcut_km:,.0f}")
#: Label, and the format of one plan's measures.
MEASURE_ROWS = (
    ("Trips", "{trips:,}"),
    ("Fewer trips", "{trips_saved_pct:.1f}%"),
    ("Vehicle-km", "{vehicle_km:,.0f}"),
    ("Fewer vehicle-km", "{vehicle_km_saved_pct:.1f}%"),
    _SHORTCUT_ROW,
    ("Vehicle-hours", "{vehicle_hours:,.0f}"),
    ("CO₂, kg", "{co2_kg:,.0f}"),
    ("Rides that share", "{sharing_pct:.1f}%"),
    ("Occupancy, people", "{occupancy:.2f}"),
    ("Fleet", "{fleet:,}"),
    ("Empty km", "{empty_km:,.0f}"),
    ("Sharers' wait, s: mean / p95", "{wait_s_mean:,.0f} / {wait_s_p95:,.0f}"),
    ("Joining riders' wait, s: mean", "{joining_wait_s_mean:,.0f}"),
    ("Sharers' lateness, s: mean / p95", "{lateness_s_mean:,.0f} / {lateness_s_p95:,.0f}"),
    ("Sharers' time in taxi, s: mean / alone", "{in_taxi_s_mean:,.0f} / {in_taxi_alone_s_mean:,.0f}"),
    ("Sharers' walk in all, m: mean / p95", "{walk_m_mean:,.0f} / {walk_m_p95:,.0f}"),
    ("Sharers' fare, of alone", "{fare_share_mean:.0%}"),
)
#: These are shown where a result has their measures.
_OFFER_ROWS = {
    "takers_km_saved_pct": ("Fewer km among those who agree", "{takers_km_saved_pct:.1f}%"),
    "revenue": ("Fares, less discounts", "{revenue:,.0f}"),
}
LATENESS = "Lateness is how much later a rider arrives than alone, with an early arrival counted as zero."
#: What holds of every plan, and is needed to read its measures rightly.
ASSUMPTIONS = (
    "Plans assume that every rider agrees to share, unless the input says otherwise.",
    "A plan has a taxi ready for each trip's first rider. So its waits and delays leave out the taxi's approach, and "
    "cannot be compared with a simulation's.",
    "Vehicle-km, vehicle-hours and CO2 count only driving with riders aboard. Empty km come on top.",
    LATENESS,
)
NO_SAVING = "Some shared trips save no driving. That breaks no promise, but no bound covers such trips."
_OUR_SOLVERS = ("online", "greedy", "optimal")
_ENDINGS = {
    "time_limit": "The optimal solver stopped at its time limit.",
    "interrupted": "The optimal solver was interrupted.",
    "restricted": "The optimal solver considered only some of the possible plans.",
}


def all_plans(summary: Summary) -> dict[str, Summary]:
    return {"baseline": summary["baseline"], **summary["plans"]}


def _measure_forms(summary: Summary) -> list[tuple[str, str]]:
    """With detours nobody walks, and what she rides more matters instead."""
    forms = [*MEASURE_ROWS, *offer_forms(summary["baseline"])]
    if not any(plan["shortcut_km"] for plan in summary["plans"].values()):
        forms.remove(_SHORTCUT_ROW)
    if not summary["legs"]:
        return forms
    return [(label.replace("walk", "detour"), form.replace("walk", "detour")) for label, form in forms]


def offer_forms(measures: Summary) -> list[tuple[str, str]]:
    return [row for name, row in _OFFER_ROWS.items() if name in measures]


def with_offer(assumptions: Sequence[str], offer: Summary | None) -> list[str]:
    """The first of `assumptions` is that everyone agrees to share. An `offer`, as it is saved, may take its place."""
    if offer is None:
        return list(assumptions)
    if offer.get("choice"):
        return [on_choice(offer), *offer_terms(offer), *assumptions[1:]]
    on_uptake = (
        f"Each ride agrees to share with a chance of {offer['uptake']:g}%, drawn from its id and seed {offer['seed']}. "
        "The others ride alone."
    )
    return [on_uptake if offer["uptake"] < 100 else assumptions[0], *offer_terms(offer), *assumptions[1:]]


def on_choice(offer: Summary) -> str:
    """How riders choose, for an `offer` that has a `choice`."""
    choice = offer["choice"]
    who = (
        "Each rider"
        if offer["uptake"] == 100
        else f"Of all riders, {offer['uptake']:g}% consider sharing. Each of those"
    )
    extra = f"{choice['extra_s']:,.0f} s"
    if round(choice["extra_share"], 2):
        extra += f" and {choice['extra_share']:.0%} of the time of her ride"
    text = (
        f"{who} shares if her discount is worth the time that she expects to lose, which is {extra}. A shared minute "
        f"feels {choice['sharing_penalty']:g} times as long to her."
    )
    if reluctance := choice["reluctance"]:
        text += (
            f" To fit the anchor, she asks for {abs(reluctance):,.2f} {'more' if reluctance > 0 else 'less'} than that."
        )
    return f"{text} The others ride alone at the full fare."


def offer_terms(offer: Summary) -> list[str]:
    """What fares are, and what those who agree to share get and accept."""
    terms = []
    if offer["tariff"]:
        terms.append(
            "A ride's fare is {:,g}, plus {:,g} a km and {:,g} a minute of her ride alone.".format(*offer["tariff"])
        )
    if offer["discount"]:
        terms.append(f"Whoever agrees to share pays {offer['discount']:g}% less, whether or not anyone joins her.")
    if value := offer["value_of_time"]:
        times = math.exp(offer["value_of_time_spread"])
        spread = (
            f"Values of time are log-normal, with a median of {value:,g} an hour, and two in three lie between "
            f"{value / times:,.1f} and {value * times:,.1f}."
        )
        if not offer.get("choice"):
            terms.append("She accepts a delay, wait included, of at most her discount divided by her value of time.")
        terms.append(spread if times > 1 else f"The value of time is {value:,g} an hour for everyone.")
    return terms


def less(saved_pct: float) -> str:
    return f"{abs(saved_pct):.1f}% {'more' if saved_pct < 0 else 'less'}"


def who_agrees(summary: Summary) -> str:
    """What every headline says of the uptake."""
    takers, others = summary["takers"], summary["passengers"] - summary["takers"]
    if (offer := summary.get("offer")) and offer.get("choice"):
        basis = "" if offer["choice"]["reluctance"] or not takers else ", by a model that likely gives too many"
        return f"At {offer['discount']:g}% off, {takers:,} of the riders would choose to share{basis}."
    if summary["uptake_pct"] < 100:
        return f"This is at an uptake of {summary['uptake_pct']:g}%, with {counted(takers, 'ride')} agreeing to share."
    but = f", except {counted(others, 'ride')} for which the input allows no co-riders" * bool(others)
    return f"This assumes that everyone agrees to share{but}."


def measure_rows(summary: Summary) -> list[list[str]]:
    """A heading, and a row for each measure with a cell for each plan."""
    plans, forms = all_plans(summary), _measure_forms(summary)
    heading = ["", *(PLAN_NAMES.get(solver, solver) for solver in plans)]
    return [heading, *([label, *(form.format(**plan) for plan in plans.values())] for label, form in forms)]


def range_rows(summary: Summary) -> list[list[str]]:
    """As `measure_rows`, from the least to the most over the draws; none without `draws`."""
    if not summary["draws"]:
        return []
    ranges = summary["draws"]["ranges"]

    def cell(form: str, plan: Summary) -> str:
        # Of a row with two measures, only the first.
        first = form.partition(" / ")[0]
        return " to ".join(first.format(**{name: plan[name][end] for name in plan}) for end in ("min", "max"))

    heading = [f"Over {summary['draws']['count']} draws", *(PLAN_NAMES.get(solver, solver) for solver in ranges)]
    rows = (
        [label.partition(" / ")[0], *(cell(form, plan) for plan in ranges.values())]
        for label, form in _measure_forms(summary)
    )
    return [heading, *rows]


def pace_rows(summary: Summary) -> list[list[str]]:
    """A heading, and a row for each hour with pickups and for all; none unless legs can be compared with records."""
    paces = summary.get("paces")
    if not paces or not paces["rides"]:
        return []

    def row(label: str, fit: Summary) -> list[str]:
        errors = [f"{fit['bias_pct']:+z.0f}%", f"{fit['error_pct']:.0f}%"] if fit["rides"] else ["", ""]
        return [label, f"{fit['rides']:,}", f"{fit['pace']:.2f}", *errors]

    hours = [row(f"{fit['hour']:02}:00", fit) for fit in paces["hours"]]
    return [["Own legs against records", "rides", "pace", "bias", "error"], *hours, row("All hours", paces)]


def counted(number: int, noun: str) -> str:
    """Such as "1 ride" or "1,200 rides"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def share_in_words(pct: float, is_all: bool = False) -> str:
    """A share that is above zero. Rounding never makes it read as nothing, or as everything unless it `is_all`."""
    return "under 0.1%" if pct < 0.05 else f"{min(pct, 100 if is_all else 99.9):.1f}%"


def promises(summary: Summary, measures: Summary) -> str:
    """The two rules that matter most to a rider, and what they leave out for the rides of these `measures`."""
    rules = summary["rules"]
    wait = f"{longest(rules['max_wait']):,.10g}\N{NO-BREAK SPACE}s"
    if "max_stretch" not in rules:
        detour, radius = (f"{rules[name]:,.10g}\N{NO-BREAK SPACE}m" for name in ("max_detour", "radius"))
        return (
            f"Nobody waits over {wait}, walks over {radius} at either end, or rides over {detour} farther than alone "
            "along the routes."
        )
    stretch, over = f"{rules['max_stretch']:,.10g}%", measures["in_taxi_over_stretch"]
    waits, left_out = ("is planned to wait", "stops and delays") if summary.get("noise_pct") else ("waits", "stops")
    return (
        f"Nobody {waits} over {wait}, or is driven over {stretch} longer than alone by the roads' own times. That "
        f"limit leaves out {left_out}: with those, {over:,} of the rides {'spends' if over == 1 else 'spend'} over "
        f"{stretch} longer in the taxi."
    )


def answer(summary: Summary) -> str:
    plan, count = all_plans(summary)[summary["best"]], summary["passengers"]
    how, rides = "with detours" if summary["legs"] else "with no detours", counted(count, "ride")
    if not summary["plans"]:
        return f"This scenario of {rides}, {how}, has no plan yet."
    if plan["trips"] == count:
        nobody = f"In the {summary['best']} plan {how}, nobody shares: {rides} in {counted(count, 'trip')}."
        return f"{nobody} {who_agrees(summary)}"
    is_plain = summary["best"] == summary["options"]["solvers"][-1] and summary["best"] in _OUR_SOLVERS
    whose = "" if is_plain else f" That is the {summary['best']} plan."
    saved_pct = plan["vehicle_km_saved_pct"]
    return (
        f"Shared {how}, {counted(plan['trips'], 'trip')} would carry all {rides}: {plan['trips_saved_pct']:.1f}% fewer "
        f"trips and {less(saved_pct)} driving with riders aboard.{whose} "
        f"{who_agrees(summary)}"
    )


def shortcuts(summary: Summary) -> str:
    """What the best plan saves besides what sharing does; "" if nothing."""
    if not (km := all_plans(summary)[summary["best"]]["shortcut_km"]):
        return ""
    return (
        f"The plan drives another {km:,.{0 if km >= 100 else 1}f} km less because some riders go a shorter way than "
        "their records did. A taxi of their own could do that too, so the saving, the CO2 and the fares leave it out."
    )


def left_out(summary: Summary) -> str:
    """How much of the input was dropped, to stand beside the answer; "" if nothing was."""
    # A cancelled request is no ride, so the figures lose nothing by it.
    dropped = sum(count for reason, count in summary["dropped"].items() if reason != "cancelled")
    unknown = summary["dropped_without_km"]
    if not dropped:
        return ""
    # An unreadable row may be a mere fix, so it is not counted as a ride.
    unreadable = summary["dropped"].get("unreadable", 0)
    rides, rows = dropped - unreadable, counted(unreadable, "unreadable row")
    if not rides:
        return f"The figures leave out {rows}, whose km are not known."
    share = share_in_words(100 * rides / (rides + summary["passengers"]))
    text = f"The figures leave out {counted(rides, 'dropped ride')}, or {share} of the rides"
    if summary["dropped_km_pct"] is None:
        text += ", whose km are not known."
    else:
        of_km = share_in_words(summary["dropped_km_pct"]) if any(summary["dropped_km"].values()) else "none"
        km = "recorded km" if summary["dropped_km_basis"] == "recorded" else "km, measured in straight lines"
        text += f" and {of_km} of the {km}."
        text += f" That is without {unknown - unreadable:,} whose km are not known." * (unknown > unreadable)
    return text + f" They also leave out {rows}." * bool(unreadable)


def proof(summary: Summary) -> str:
    """What the optimal solver's bound says of the best plan, whoever made it; "" without that solver."""
    optimal = summary["plans"].get("optimal")
    if not optimal:
        return ""
    best, ending = summary["plans"][summary["best"]], _ENDINGS.get(optimal["status"], "")
    by_trips = optimal["objective"] == "trips"
    cost, bound = (
        (best["trips"], optimal["lower_bound"]) if by_trips else (best["vehicle_km"], optimal["lower_bound_km"])
    )
    if bound is None:
        return f"{ending} No bound is known."
    among = f"among {optimal['bound_covers']}"
    if cost < bound:
        return f"The {summary['best']} plan is beyond the optimal solver's bound, which holds only {among}."
    for_draw = "" if summary["draw_seed"] is None else " for this draw"
    if cost == bound:
        return f"This is proven{for_draw}: {among}, none {'has fewer trips' if by_trips else 'drives less'}."
    # Rounded down, so that the claim holds.
    least = counted(bound, "trip") if by_trips else f"{int(bound) if bound >= 100 else bound:,} km"
    gap_pct = 100 * (cost - bound) / cost
    gap = f"{gap_pct:.2f}%" if gap_pct >= 0.005 else "under 0.01%"
    claim = "has fewer than" if by_trips else "drives less than"
    return f"{ending} The gap is {gap}{for_draw}: {among}, none {claim} {least}.".lstrip()
