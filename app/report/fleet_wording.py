"""A simulation's summary in words and labelled rows, for the terminal and the report alike."""

from taxishare.model.arguments import spelt
from taxishare.report.wording import LATENESS, Summary, counted, offer_forms, share_in_words, who_agrees

_MEASURE_ROWS = (
    ("Served", "{served:,}"),
    ("Served, of all calls", "{share}"),
    ("Refused", "{refused:,}"),
    ("Vehicle-km", "{vehicle_km:,.0f}"),
    ("of which empty", "{empty_km:,.0f}"),
    ("of which repositioning", "{repositioning_km:,.0f}"),
    ("Km for each served", "{km_per_served:.2f}"),
    ("CO₂, kg", "{co2_kg:,.0f}"),
    ("Served rides that share", "{sharing_pct:.1f}%"),
    ("Occupancy, people", "{occupancy:.2f}"),
    ("Taxis used", "{taxis_used:,}"),
    ("Wait, s: mean / p95", "{wait_s_mean:,.0f} / {wait_s_p95:,.0f}"),
    ("Lateness, s: mean / p95", "{lateness_s_mean:,.0f} / {lateness_s_p95:,.0f}"),
    ("Time in taxi, s: mean / alone", "{in_taxi_s_mean:,.0f} / {in_taxi_alone_s_mean:,.0f}"),
)
_SHIFT_ROWS = (("Hours on duty", "{duty_hours:,.0f}"), ("of which overtime", "{overtime_hours:,.1f}"))
_REQUEST_ROWS = (
    ("Bookings served / made", "{booked_served:,} / {booked:,}"),
    ("Wait of immediate calls, s: mean / p95", "{immediate_wait_s_mean:,.0f} / {immediate_wait_s_p95:,.0f}"),
    ("Their recorded wait, s: mean / p95", "{recorded_wait_s_mean:,.0f} / {recorded_wait_s_p95:,.0f}"),
)
_NOISE_ROWS = (
    ("Served later than promised", "{late_pct:.1f}%"),
    ("By how much, s: mean / p95", "{late_s_mean:,.0f} / {late_s_p95:,.0f}"),
)
_WALK_ROWS = (("Km walked", "{walked_km:,.0f}"), ("Walk, m: mean / p95", "{walk_m_mean:,.0f} / {walk_m_p95:,.0f}"))
#: What holds of every simulation, and is needed to read its measures rightly.
ASSUMPTIONS = (
    "The simulation assumes that every rider agrees to share, unless the input says otherwise.",
    "Waits and delays are those of the calls that are served. They include the taxi's approach, which a plan's do not.",
    LATENESS,
)
_REPOSITIONINGS = {
    "none": "Idle taxis stay where they are.",
    "refusals": "Idle taxis are sent towards calls that found none.",
    "forecast": "Idle taxis are sent to where calls are expected, and towards calls that found none.",
}
_METHODS = {"mean": "the mean of that hour and weekday", "trees": "boosted trees"}


def measure_rows(summary: Summary) -> list[list[str]]:
    """A heading, and a row for each measure with a cell for each fleet."""

    def cell(form: str, measures: Summary) -> str:
        is_unknown = any(value is None and f"{{{name}:" in form for name, value in measures.items())
        return "-" if is_unknown else form.format(share=_share(measures["served"], summary["passengers"]), **measures)

    fleets = {"no sharing": summary["baseline"], "shared": summary}
    if (unshared := summary["unshared_fleet"]) and unshared["fleet"]:
        fleets[f"no sharing, {counted(unshared['fleet'], 'taxi')}"] = unshared
    shown = [*_MEASURE_ROWS, *_SHIFT_ROWS * ("shifts" in summary), *_REQUEST_ROWS * ("booked" in summary)]
    shown += [*_NOISE_ROWS * bool(summary["noise_pct"]), *_WALK_ROWS * bool(summary["options"].get("walk"))]
    shown += offer_forms(summary)
    return [["", *fleets], *([label, *(cell(form, fleet) for fleet in fleets.values())] for label, form in shown)]


def answer(summary: Summary) -> str:
    taxis, served, calls = summary["fleet"], summary["served"], summary["passengers"]
    return (
        f"Shared, {counted(taxis, 'taxi')} would serve {served:,} of {counted(calls, 'call')}: "
        f"{_share(served, calls)}, against {_share(summary['baseline']['served'], calls)} with no sharing. "
        f"{who_agrees(summary)}"
    )


def _share(part: int, total: int) -> str:
    return share_in_words(100 * part / total, part == total) if part else "0.0%"


def method(summary: Summary) -> str:
    """How the fleet was run."""
    options = summary["options"]
    answering = "one by one" if options["policy"] == "insert" else f"in batches of {options['batch']:,} s"
    answering += ", or at once if they cannot wait" * (options["policy"] == "batch")
    answering = answering if options["policy"] in ("insert", "batch") else f"by the policy {options['policy']}"
    notice = f"are made {options['notice']:,} s ahead, and " * bool(options["notice"])
    sentences = [f"Calls {notice}are answered {answering}.", _REPOSITIONINGS[options["reposition"]]]
    if summary.get("shifts"):
        sentences.append(f"The taxis work {counted(summary['shifts'], 'shift')}.")
    if seats := summary["seats"]:
        fewest = f"from {seats['min']:,} to " * (seats["min"] < seats["max"])
        sentences.append(f"Each taxi has {fewest}{counted(seats['max'], 'seat')}.")
    if options.get("booked_after") is not None:
        sentences.append(
            f"A request up to {options['booked_after']:,g} s before its recorded pickup is for a taxi at once, and an "
            "earlier one is a booking."
        )
    if summary["noise_pct"]:
        fitted = ", as the recorded rides do" * (options["noise"] == "recorded")
        sentences.append(f"Travel times vary by {summary['noise_pct']:g}%{fitted}.")
    if options.get("margin"):
        sentences.append(f"Legs are planned with {options['margin']:g}% to spare.")
    if options.get("walk"):
        sentences.append(f"Shared taxis may stop up to {options['walk']:,g} m from each end of a ride.")
    return " ".join(sentences)


def findings(summary: Summary) -> str:
    """What comes of request times, noise and walking, where there are any."""
    sentences = []
    if summary.get("recorded_wait_s_mean") is not None:
        sentences.append(
            f"Those who wanted a taxi at once and are served wait {summary['immediate_wait_s_mean']:,.0f} s on "
            f"average. By the records, which set no limit, the same riders waited "
            f"{summary['recorded_wait_s_mean']:,.0f} s."
        )
    if summary["noise_pct"] and summary["late_s_mean"] is not None:
        sentences.append(
            f"Traffic makes {share_in_words(summary['late_pct'], summary['late_pct'] == 100)} of the served later than "
            f"promised, by {summary['late_s_mean']:,.0f} s on average."
        )
    if summary["options"].get("walk") and summary["served"] and summary["baseline"]["served"]:
        saved_m = 1000 * (summary["baseline"]["km_per_served"] - summary["km_per_served"])
        sentences.append(
            f"For each ride served, the shared fleet drives {abs(saved_m):,.0f} m {'more' if saved_m < 0 else 'less'} "
            f"than the one with no sharing, and the rider walks {summary['walk_m_mean']:,.0f} m. Riders walk "
            f"{summary['walked_km']:,.1f} km in all."
        )
    return " ".join(sentences)


def sizing(summary: Summary) -> str:
    """What the search for the smallest fleet showed; "" without one."""
    if not summary["sizes_tried"]:
        return ""
    served = {tried["fleet"]: tried["served"] for tried in summary["sizes_tried"]}.get(summary["fleet"] - 1)
    fewer = "" if served is None else f" With one taxi fewer, {served:,} calls are served, which is too few."
    found = f"This is the smallest fleet found that serves {summary['options']['serve']:g}%"
    found += f" with seed {summary['options']['seed']}.{fewer}"
    found += _over_seeds(summary) or spelt(" Other seeds may need more taxis or fewer, which `seeds` shows.")
    if (unshared := summary["unshared_fleet"]) is None:
        return found
    if unshared["fleet"] is None:
        most = max(unshared["sizes_tried"], key=lambda tried: tried["served"])
        return (
            f"{found} With no sharing, no fleet that was tried serves as many: the most is {most['served']:,} calls, "
            f"by {counted(most['fleet'], 'taxi')}."
        )
    return (
        f"{found} With no sharing, the same service needs {counted(unshared['fleet'], 'taxi')}, and "
        f"{unshared['km_per_served']:.2f} km for each ride served against {summary['km_per_served']:.2f} km."
        f"{_over_seeds(unshared)}"
    )


def _over_seeds(fleet: Summary) -> str:
    """The range of a sized fleet, after a space; "" if it was sized for one seed."""
    sizes = [found["fleet"] for found in fleet["fleet_by_seed"]]
    least, most = fleet["fleet_range"]["min"], fleet["fleet_range"]["max"]
    span = f"from {least:,} to {most:,} taxis" if least < most else counted(least, "taxi")
    failed = f", and for {sizes.count(None)} of them no fleet that was tried is enough" * (None in sizes)
    return f" Over {len(sizes)} seeds it takes {span}{failed}." * (len(sizes) > 1)


def forecast(summary: Summary) -> str:
    """Which forecast was used, and why; "" without one."""
    facts = summary["forecast"]
    if not facts:
        return ""
    used = f"The forecast is by {_METHODS[facts['method']]}, from {counted(facts['days'], 'earlier day')}."
    if not facts["deviance"]:
        return f"{used} Those are too few to score another method on."
    scores = facts["deviance"]
    return (
        f"{used} On the last {facts['scored_days']}, kept back, the trees' Poisson deviance was {scores['trees']:.3f} "
        f"and the mean's {scores['mean']:.3f}; less is better."
    )
