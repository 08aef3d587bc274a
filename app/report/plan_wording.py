"""A run in words and labelled rows."""

from taxishare.model.plans import BASELINE
from taxishare.model.support.words import counted, less, sentences
from taxishare.options.plans import OUR_SOLVERS
from taxishare.report.wording import LATENESS, Form, Table, offer_forms, on_the_offer, who_agrees
from taxishare.results.figures import as_row
from taxishare.results.record import RunRecord

PLAN_NAMES = {BASELINE: "no sharing"}
_ENDINGS = {
    "time_limit": "The optimal solver stopped at its time limit.",
    "interrupted": "The optimal solver was interrupted.",
    "restricted": "The optimal solver considered only some of the possible plans.",
}


def assumptions(run: RunRecord) -> list[str]:
    """What holds of every plan, and is needed to read its measures rightly."""
    everyone = "Plans assume that every rider agrees to share, unless the input says otherwise."
    return [
        *on_the_offer(run.rides.offer, everyone),
        "A plan has a taxi ready for each trip's first rider. So its waits and delays leave out the taxi's approach, "
        "and cannot be compared with a simulation's.",
        "Vehicle-km, vehicle-hours and CO2 count only driving with riders aboard. Empty km come on top.",
        LATENESS,
    ]


def _forms(run: RunRecord) -> list[Form]:
    has_shortcuts = any(plan.shortcut_km for plan in run.measures.values())
    walk = ("Sharers' walk in all, m: mean / p95", "{walk_m_mean:,.0f} / {walk_m_p95:,.0f}")
    detour = ("Sharers' detour in all, m: mean / p95", "{detour_m_mean:,.0f} / {detour_m_p95:,.0f}")
    return [
        ("Trips", "{trips:,}"),
        ("Fewer trips", "{trips_saved_pct:.1f}%"),
        ("Vehicle-km", "{vehicle_km:,.0f}"),
        ("Fewer vehicle-km", "{vehicle_km_saved_pct:.1f}%"),
        *([("Shortcuts, km, not credited", "{shortcut_km:,.0f}")] if has_shortcuts else []),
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
        # With detours nobody walks, and what she rides more matters instead.
        detour if run.rides.metadata.legs else walk,
        ("Sharers' fare, of alone", "{fare_share_mean:.0%}"),
        *offer_forms(run.measures[BASELINE].offer),
    ]


def measure_rows(run: RunRecord) -> Table:
    """A row for each measure, with a cell for each plan."""
    plans = {PLAN_NAMES.get(solver, solver): as_row(plan) for solver, plan in run.measures.items()}
    return [["", *plans], *([label, *(form.format(**plan) for plan in plans.values())] for label, form in _forms(run))]


def range_rows(run: RunRecord) -> Table:
    """As `measure_rows`, from the least to the most over any draws. A row with two measures has only the first."""
    if not (draws := run.draws):
        return []

    def cell(form: str, plan: dict[str, dict[str, float]]) -> str:
        return " to ".join(form.format(**{name: plan[name][end] for name in plan}) for end in ("min", "max"))

    rows = [[f"Over {draws['count']} draws", *(PLAN_NAMES.get(solver, solver) for solver in draws["ranges"])]]
    for label, form in ((text.partition(" / ")[0] for text in both) for both in _forms(run)):
        rows.append([label, *(cell(form, plan) for plan in draws["ranges"].values())])
    return rows


def answer(run: RunRecord) -> str:
    plan, count = run.measures[run.best], len(run.rides)
    how, rides = "with detours" if run.rides.metadata.legs else "with no detours", counted(count, "ride")
    if not run.strategies:
        return f"This scenario of {rides}, {how}, has no plan yet."
    if plan.trips == count:
        nobody = f"In the {run.best} plan {how}, nobody shares: {rides} in {counted(count, 'trip')}."
        return sentences(nobody, who_agrees(run.rides))
    is_plain = run.best == run.strategies[-1] and run.best in OUR_SOLVERS
    return sentences(
        f"Shared {how}, {counted(plan.trips, 'trip')} would carry all {rides}: {plan.trips_saved_pct:.1f}% fewer "
        f"trips and {less(plan.vehicle_km_saved_pct)} driving with riders aboard.",
        "" if is_plain else f"That is the {run.best} plan.",
        who_agrees(run.rides),
    )


def shortcuts(run: RunRecord) -> str:
    """What the best plan saves besides what sharing does; "" if nothing."""
    if not (km := run.measures[run.best].shortcut_km):
        return ""
    return (
        f"The plan drives another {km:,.{0 if km >= 100 else 1}f} km less because some riders go a shorter way than "
        "their records did. A taxi of their own could do that too, so the saving, the CO2 and the fares leave it out."
    )


def proof(run: RunRecord) -> str:
    """What the optimal solver's bound says of the best plan, whoever made it; "" without that solver."""
    if "optimal" not in run.measures or (optimal := run.measures["optimal"].proof) is None:
        return ""
    best, ending, by_trips = run.measures[run.best], _ENDINGS.get(optimal.status, ""), optimal.objective == "trips"
    cost, bound = (best.trips, optimal.lower_bound) if by_trips else (best.vehicle_km, optimal.lower_bound_km)
    if bound is None:
        return f"{ending} No bound is known."
    among = f"among {optimal.bound_covers}"
    if cost < bound:
        return f"The {run.best} plan is beyond the optimal solver's bound, which holds only {among}."
    for_draw = "" if run.rides.metadata.draw_seed is None else " for this draw"
    if cost == bound:
        return f"This is proven{for_draw}: {among}, none {'has fewer trips' if by_trips else 'drives less'}."
    # Rounded down, so that the claim holds.
    least = counted(int(bound), "trip") if by_trips else f"{int(bound) if bound >= 100 else bound:,} km"
    gap_pct = 100 * (cost - bound) / cost
    gap = f"{gap_pct:.2f}%" if gap_pct >= 0.005 else "under 0.01%"
    claim = "has fewer than" if by_trips else "drives less than"
    return sentences(ending, f"The gap is {gap}{for_draw}: {among}, none {claim} {least}.")
