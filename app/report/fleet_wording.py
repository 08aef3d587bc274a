"""A simulation in words and labelled rows."""

from taxishare.model.arguments import spelt
from taxishare.model.fleet.walking import CIRCUITY
from taxishare.model.options.common import RECORDED
from taxishare.model.plans import BASELINE
from taxishare.model.support.words import counted, sentences, share_in_words
from taxishare.report.wording import LATENESS, Table, offer_forms, on_the_offer, who_agrees
from taxishare.results.figures import FleetMeasures, as_row
from taxishare.results.record import FleetRecord
from taxishare.solvers.simulation.sizing import Sizing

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
_REPOSITIONINGS = {
    "none": "Idle taxis stay where they are.",
    "refusals": "Idle taxis are sent towards calls that found none.",
    "forecast": "Idle taxis are sent to where calls are expected, and towards calls that found none.",
}
_METHODS = {"mean": "the mean of that hour and weekday", "trees": "boosted trees"}


def assumptions(fleet: FleetRecord) -> list[str]:
    """What holds of every such simulation, and is needed to read its measures rightly."""
    everyone = "The simulation assumes that every rider agrees to share, unless the input says otherwise."
    said = [
        *on_the_offer(fleet.rides.offer, everyone),
        "Waits and delays are those of the calls that are served. They include the taxi's approach, which a plan's do "
        "not.",
        LATENESS,
    ]
    if fleet.operations.noise:
        said.append(
            "Each leg's delay is drawn on its own, so no jam holds up many taxis at once. A rider is late if she is "
            "picked up or arrives later than the limits on waiting and on delay allow."
        )
    if fleet.operations.walking:
        said.append(
            f"A walk is {CIRCUITY:g} times the straight distance, whatever lies in the way. It counts towards the "
            "rider's wait and delay. The fleet with no sharing goes from door to door."
        )
    return said


def measure_rows(fleet: FleetRecord) -> Table:
    """A row for each measure, with a cell for each fleet."""

    def cell(form: str, measures: FleetMeasures) -> str:
        row = as_row(measures)
        is_unknown = any(value is None and f"{{{name}:" in form for name, value in row.items())
        return "-" if is_unknown else form.format(share=_share(measures.served, len(fleet.rides)), **row)

    shared = fleet.measures[fleet.best]
    fleets = {"no sharing": fleet.measures[BASELINE], "shared": shared}
    if (unshared := fleet.facts.unshared_fleet) and unshared.sizing.size and unshared.measures:
        fleets[f"no sharing, {counted(unshared.sizing.size, 'taxi')}"] = unshared.measures
    sections = (
        (True, _MEASURE_ROWS),
        (shared.duty, _SHIFT_ROWS),
        (shared.requests, _REQUEST_ROWS),
        (fleet.noise_pct, _NOISE_ROWS),
        (fleet.options.walk, _WALK_ROWS),
        (True, offer_forms(shared.offer)),
    )
    forms = (form for applies, rows in sections if applies for form in rows)
    return [["", *fleets], *([label, *(cell(form, one) for one in fleets.values())] for label, form in forms)]


def answer(fleet: FleetRecord) -> str:
    taxis, served, calls = fleet.operations.roster.size, fleet.measures[fleet.best].served, len(fleet.rides)
    return (
        f"Shared, {counted(taxis, 'taxi')} would serve {served:,} of {counted(calls, 'call')}: "
        f"{_share(served, calls)}, against {_share(fleet.measures[BASELINE].served, calls)} with no sharing. "
        f"{who_agrees(fleet.rides)}"
    )


def _share(part: int, total: int) -> str:
    return share_in_words(100 * part / total, part == total) if part else "0.0%"


def method(fleet: FleetRecord) -> str:
    """How the fleet was run."""
    options, roster = fleet.options, fleet.operations.roster
    ours = {"insert": "one by one", "batch": f"in batches of {options.batch:,} s, or at once if they cannot wait"}
    answering = ours.get(options.policy.name, f"by the policy {options.policy.name}")
    notice = f"are made {options.notice:,} s ahead, and " if options.notice else ""
    said = [f"Calls {notice}are answered {answering}.", _REPOSITIONINGS[options.reposition]]
    if roster.hours_s is not None:
        said.append(f"The taxis work {counted(len(roster), 'shift')}.")
    if (seats := roster.seats) is not None:
        fewest = f"from {seats.min():,} to " if seats.min() < seats.max() else ""
        said.append(f"Each taxi has {fewest}{counted(seats.max(), 'seat')}.")
    if options.booked_after is not None:
        said.append(
            f"A request up to {options.booked_after:,g} s before its recorded pickup is for a taxi at once, and an "
            "earlier one is a booking."
        )
    if fleet.noise_pct:
        fitted = ", as the recorded rides do" if options.noise == RECORDED else ""
        said.append(f"Travel times vary by {fleet.noise_pct:g}%{fitted}.")
    if options.margin:
        said.append(f"Legs are planned with {options.margin:g}% to spare.")
    if options.walk:
        said.append(f"Shared taxis may stop up to {options.walk:,g} m from each end of a ride.")
    return sentences(*said)


def findings(fleet: FleetRecord) -> str:
    """What comes of request times, noise and walking, where there are any."""
    shared, unshared, said = fleet.measures[fleet.best], fleet.measures[BASELINE], []
    if shared.requests and shared.requests.recorded_wait_s.mean is not None:
        said.append(
            f"Those who wanted a taxi at once and are served wait {shared.requests.immediate_wait_s.mean:,.0f} s on "
            f"average. By the records, which set no limit, the same riders waited "
            f"{shared.requests.recorded_wait_s.mean:,.0f} s."
        )
    if fleet.noise_pct and shared.late_pct is not None and shared.late_s.mean is not None:
        said.append(
            f"Traffic makes {share_in_words(shared.late_pct, shared.late_pct == 100)} of the served later than "
            f"promised, by {shared.late_s.mean:,.0f} s on average."
        )
    if fleet.options.walk and shared.km_per_served is not None and unshared.km_per_served is not None:
        saved_m = 1000 * (unshared.km_per_served - shared.km_per_served)
        said.append(
            f"For each ride served, the shared fleet drives {abs(saved_m):,.0f} m {'more' if saved_m < 0 else 'less'} "
            f"than the one with no sharing, and the rider walks {shared.walk_m.mean:,.0f} m. Riders walk "
            f"{shared.walked_km:,.1f} km in all."
        )
    return sentences(*said)


def sizing(fleet: FleetRecord) -> str:
    """What the search for the smallest fleet showed; "" without one."""
    shared, unshared = fleet.facts.sizing, fleet.facts.unshared_fleet
    if not shared.served_by_size:
        return ""
    served = shared.served_by_size.get(fleet.operations.roster.size - 1)
    found = sentences(
        f"This is the smallest fleet found that serves {fleet.options.serve:g}% with seed {fleet.options.seed}.",
        "" if served is None else f"With one taxi fewer, {served:,} calls are served, which is too few.",
        _over_seeds(shared) or spelt("Other seeds may need more taxis or fewer, which `seeds` shows."),
    )
    if unshared is None:
        return found
    if unshared.measures is None or unshared.sizing.size is None:
        taxis, most = max(unshared.sizing.served_by_size.items(), key=lambda tried: tried[1])
        return (
            f"{found} With no sharing, no fleet that was tried serves as many: the most is {most:,} calls, by "
            f"{counted(taxis, 'taxi')}."
        )
    return sentences(
        f"{found} With no sharing, the same service needs {counted(unshared.sizing.size, 'taxi')}, and "
        f"{unshared.measures.km_per_served:.2f} km for each ride served against "
        f"{fleet.measures[fleet.best].km_per_served:.2f} km.",
        _over_seeds(unshared.sizing),
    )


def _over_seeds(sizing: Sizing) -> str:
    """The range of a fleet's sizes; "" if it was sized for one seed."""
    seeds, sizes = len(sizing.size_by_seed), [size for size in sizing.size_by_seed.values() if size is not None]
    span = f"from {min(sizes):,} to {max(sizes):,} taxis" if min(sizes) < max(sizes) else counted(sizes[0], "taxi")
    failed = f", and for {seeds - len(sizes)} of them no fleet that was tried is enough" if len(sizes) < seeds else ""
    return f"Over {seeds} seeds it takes {span}{failed}." if seeds > 1 else ""


def forecast(fleet: FleetRecord) -> str:
    """Which forecast was used, and why; "" without one."""
    if not (facts := fleet.facts.forecast):
        return ""
    used = f"The forecast is by {_METHODS[facts['method']]}, from {counted(facts['days'], 'earlier day')}."
    if not (scores := facts["deviance"]):
        return f"{used} Those are too few to score another method on."
    return (
        f"{used} On the last {facts['scored_days']}, kept back, the trees' Poisson deviance was {scores['trees']:.3f} "
        f"and the mean's {scores['mean']:.3f}; less is better."
    )
