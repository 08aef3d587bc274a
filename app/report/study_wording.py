"""What a study says besides its headline, for a reader who has not seen the docs."""

from collections import Counter

from taxishare.model import hints
from taxishare.model.day_times import longest
from taxishare.model.options.common import RECORDED
from taxishare.model.rules import DETOUR, NO_DETOUR
from taxishare.model.support.words import counted, in_a_row, minutes, sentences, share_in_words
from taxishare.pipeline.study.designs import FLEET, label_of
from taxishare.pipeline.study.record import StudyRecord
from taxishare.report.wording import offer_terms, who_shares

TITLES = {NO_DETOUR: "Plan, no detours", DETOUR: "Plan, small detours", FLEET: "Live fleet"}
MEANINGS = {
    "plans": "Every ride is known in advance. With no detours, a taxi keeps to one rider's route, and others join it "
    "along the way. With small ones, it may leave that route a little.",
    FLEET: "Calls are answered as they come, and taxis make small detours. They must drive to each pickup, and a "
    "call that none can reach in time is refused.",
}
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


def at_uptake(study: StudyRecord, uptake_pct: float) -> str:
    """The label of a row."""
    asked = RECORDED if uptake_pct == study.options.recorded_pct else uptake_pct
    return label_of("uptake", asked, riders_choose=study.riders_choose)


def condition(study: StudyRecord) -> str:
    """The headline's design or uptake, to follow a heading."""
    if study.ranking:
        return f"with \N{LEFT DOUBLE QUOTATION MARK}{study.featured.name}\N{RIGHT DOUBLE QUOTATION MARK}"
    uptake_pct = study.options.headline_uptake
    if study.offer.is_recorded and not study.riders_choose:
        return "at the recorded uptake"
    if study.riders_choose:
        considering = f", if {uptake_pct:g}% consider sharing" if uptake_pct < 100 else ""
        return f"at {study.offer.discount:g}% off{considering}"
    return f"if {uptake_pct:g}% agree to share" if uptake_pct < 100 else "if everyone agrees to share"


def levers(study: StudyRecord) -> str:
    """The rules and options that bear on the live fleet and differ from their defaults; "" if none does."""
    fleet = study.options.fleet
    changed = fleet.changed() | study.rules.changed()
    values = changed | {"policy": fleet.policy.name}
    on = [
        form.format(f"{values[name]:g}" if isinstance(values[name], float) and "{}" in form else values[name])
        for name, form in _LEVERS.items()
        if name in changed
    ]
    if study.noise_pct:
        on.append(f"travel times that vary by {study.noise_pct:g}%")
    if "reposition" in changed:
        on.append(_OTHER_REPOSITIONINGS[fleet.reposition])
    unless = ", unless a design says otherwise" if study.ranking else ""
    return f"The live fleet is run with {in_a_row(on)}{unless}." if on else ""


def terms(study: StudyRecord) -> list[tuple[str, str]]:
    """For each table of designs, its name and all that it sets."""
    said: dict[str, dict[str, dict[str, None]]] = {}
    for design in study.options.designs:
        chooses = study.options.offer_of(design).value_of_time is not None
        for key, value in design.values.items():
            if (key, value, chooses) != ("uptake", 100, True):
                label = label_of(key, value, riders_choose=chooses)
                said.setdefault(design.family, {}).setdefault(key, {})[label] = None
    families = dict.fromkeys(design.family for design in study.options.designs)
    return [
        (family, "; ".join(in_a_row(list(own), "or") for own in said.get(family, {}).values()) or "the study's options")
        for family in families
    ]


def on_chance(study: StudyRecord) -> str:
    """What the intervals are; "" if there are none."""
    if (seeds := study.fleet["seeds"]) == 1:
        return ""
    if study.ranking and study.featured in study.ranking.fresh:
        return (
            "All designs met the same draws of who shares and where the taxis start. Picking the best of many "
            f"flatters it, so these figures are means over {seeds} further draws. Ranges are 95% intervals. They "
            "cover that chance alone, and not errors in the records or the assumptions."
        )
    return (
        f"The live fleet's figures are means over {seeds} draws of who shares and where the taxis start. Ranges are "
        "95% intervals. They cover that chance alone, and not errors in the records or the assumptions."
    )


def on_the_sample(study: StudyRecord) -> str:
    full = study.at_full_demand
    assert full is not None
    savings = ", ".join(f"{row['km_saved_pct']:.1f}% if {row['uptake_pct']:g}% agree" for row in full["by_uptake"])
    return (
        "Every table and chart on this page is of the sample alone, in which riders find fewer partners than they "
        f"would in the whole city. With all of its {full['rides']:,} or so rides, the plan with small detours is "
        f"estimated to save {savings or 'nothing'}, of the km with riders aboard. That holds only if the sample's "
        "rides are like the others in their places and their times."
    )


def coverage(study: StudyRecord) -> str:
    """What share of the input the figures speak for."""
    covered, rides = study.question.coverage, counted(len(study.rides), "ride")
    whole = "of the chosen period" if study.rides.metadata.outside_dates else "of the input"
    if not covered.left_out:
        return f"The study covers all {rides} {whole}."
    counts = Counter[str]()
    for reason, count in covered.left_out.items():
        counts[_LEFT_OUT.get(reason, "")] += count
    causes = [
        f"{count:,} {'is' if count == 1 else 'are'} {cause}"
        if cause
        else f"{count:,} {'has a faulty record' if count == 1 else 'have faulty records'}"
        for cause, count in counts.most_common()
    ]
    km_pct = covered.km_pct
    of_km = "" if km_pct is None else f", and {share_in_words(km_pct, km_pct == 100)} of their km"
    return (
        f"The study covers {rides}. That is {share_in_words(covered.rides_pct)} of the {covered.rides:,} rides "
        f"{whole}{of_km}. Of the others, {in_a_row(causes)}."
    )


def missing_money(study: StudyRecord) -> str:
    """What to give for the money to be worked out; "" if nothing is missing."""
    needs_fares = f"The margin and the break-even discount also need fares, and these rides have none. {hints.FARES}"
    needs_costs = (
        "Money is left out, since costs differ too much between cities to have a default. Give what a taxi costs for "
        "each km with `cost_km`, for each hour on duty with `cost_hour`, and for each day with `cost_taxi`."
    )
    return sentences("" if study.options.costs else needs_costs, needs_fares if study.question.fares is None else "")


def on_costs(study: StudyRecord) -> str:
    given, offer = study.options.costs, study.offer
    assert given is not None
    costs = [
        f"{given.cost_km:,g} for each km, loaded or empty",
        f"{given.cost_hour:,g} for each hour on duty, busy or idle",
    ]
    if given.cost_taxi:
        costs.append(
            f"{given.cost_taxi:,g} a day for each taxi at the peak, over {counted(study.question.days, 'day')}"
        )
    text = f"A taxi costs {', '.join(costs[:-1])}, and {costs[-1]}."
    if study.question.fares is None:
        return text
    discount = f"a discount of {offer.discount:g}%" if offer.discount else "no discount"
    same_riders = ", if the same riders shared at that discount" if study.riders_choose else ""
    return (
        f"{text} Fares come from {'the tariff' if offer.tariff else 'the records'}, and the margin is with "
        f"{discount} for those who agree to share. The break-even discount would leave the margin as it is without "
        f"sharing{same_riders}."
    )


def on_the_base_case(study: StudyRecord) -> str:
    fleet = "It has the taxis that were given"
    if serve_pct := study.fleet_options.serve:
        fleet = f"Its taxis follow demand through the day, and are just enough to serve {serve_pct:g}% of the calls"
    return (
        f"Sharing is measured against a simulated fleet with no sharing, and not against today's cabs. {fleet}. They "
        "are dispatched, take the fastest routes and do not cruise for riders, so none of that is credited to sharing."
    )


def on_the_roads(study: StudyRecord) -> str:
    """How well the rides' own legs match the recorded durations."""
    if not study.question.recorded.hours:
        return "The records have no durations to check the roads' travel times against."
    fitted = "fitted to the records hour by hour" if study.rules.speeds == "recorded" else "those of the road file"
    error_pct = study.question.roads.speeds.paces.fit["error_pct"]
    return f"Speeds are {fitted}, and a single ride's time is typically {error_pct:.0f}% off."


def assumptions(study: StudyRecord) -> list[str]:
    rules, fleet, offer = study.rules, study.fleet_options, study.offer
    wait, delay = (minutes(longest(limit)) for limit in (rules.max_wait, rules.max_delay))
    unknown = "The records do not say how many riders would agree to share, so each uptake"
    if study.rides.asked_to_share is not None:
        unknown = "This uptake is not the recorded one, and so"
    on_uptake = (
        f"{unknown} is an example and not a "
        "forecast. Those who agree are drawn at random, and the others ride alone in the same taxis."
    )
    seats = f"{'' if fleet.taxis is None else 'up to '}{counted(rules.capacity, 'seat')}"
    if study.ranking:
        on_rules = (
            "Those are the study's own rules. A design's discount, walks and limits bind only those who agree to "
            "share, and all other rides stay in its fleet and ride alone."
        )
    else:
        on_rules = f"In the plan with no detours, riders walk up to {study.options.rules.radius:,g} m at each end."
    said = [
        sentences(
            f"The rest of this paragraph holds {condition(study)}." if study.ranking else "",
            who_shares(offer, on_uptake),
            *offer_terms(offer),
        ),
        f"A taxi has {seats}. Nobody is planned to wait over {wait}, to arrive over {delay} later than in a taxi that "
        f"stood ready for her, or to be driven over {rules.max_stretch:g}% longer than alone. {on_rules}",
        levers(study),
        _on_service(study),
        f"A taxi emits {fleet.co2_g_per_km:,g} g of CO2 for each km, however many it carries.",
        "Demand stays as it was recorded. The study leaves out riders whom lower fares would draw from buses or from "
        "walking, riders who cancel, and any change in congestion.",
    ]
    return list(filter(None, said))


def _on_service(study: StudyRecord) -> str:
    text = "The live fleet's km, hours and money are scaled up from the rides that it serves to all rides."
    if not study.fleet_options.serve:
        text += " It has the same taxis with and without sharing, and so may serve different shares."
    if "starts" in study.question.scenario.facts.borrowed:
        text += " Taxis come on duty where riders call at that hour, which is kinder than real life."
    return text
