"""A simulation's summary in words and labelled rows, for the terminal and the report alike."""

from taxishare.analysis.wording import LATENESS, Summary, counted, share_in_words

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

    rows = ([label, cell(form, summary["baseline"]), cell(form, summary)] for label, form in _MEASURE_ROWS)
    return [["", "no sharing", "shared"], *rows]


def answer(summary: Summary) -> str:
    taxis, served, calls = summary["fleet"], summary["served"], summary["passengers"]
    return (
        f"Shared, {counted(taxis, 'taxi')} would serve {served:,} of {counted(calls, 'call')}: "
        f"{_share(served, calls)}, against {_share(summary['baseline']['served'], calls)} with no sharing."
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
    return f"Calls {notice}are answered {answering}. {_REPOSITIONINGS[options['reposition']]}"


def sizing(summary: Summary) -> str:
    """What the search for the smallest fleet showed; "" without one."""
    if not summary["sizes_tried"]:
        return ""
    served = {tried["fleet"]: tried["served"] for tried in summary["sizes_tried"]}.get(summary["fleet"] - 1)
    fewer = "" if served is None else f" With one taxi fewer, {served:,} calls are served, which is too few."
    sizes = [found["fleet"] for found in summary["fleet_by_seed"]]
    least, most = summary["fleet_range"]["min"], summary["fleet_range"]["max"]
    found = f"This is the smallest fleet found that serves {summary['options']['serve']:g}%"
    found += f" with seed {summary['options']['seed']}.{fewer}"
    if len(sizes) == 1:
        return f"{found} Other seeds may need more taxis or fewer, which `seeds` shows."
    span = f"from {least:,} to {most:,} taxis" if least < most else counted(least, "taxi")
    failed = f", and for {sizes.count(None)} of them no fleet that was tried is enough" * (None in sizes)
    return f"{found} Over {len(sizes)} seeds it takes {span}{failed}."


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
