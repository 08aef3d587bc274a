"""Designs side by side, and who gains and who loses, as labelled rows."""

import pandas as pd

from taxishare.options.designs import MARGIN
from taxishare.pipeline.study import groups, seeding
from taxishare.pipeline.study.record import StudyRecord
from taxishare.report.design_verdict import money_form
from taxishare.report.study_tables import UNKNOWN, shown, with_interval
from taxishare.report.wording import Table

VERDICTS = {
    seeding.RECOMMENDED: "recommended",
    seeding.TOO_CLOSE: "too close to call",
    seeding.BEHIND: "clearly behind",
    seeding.LOWERS_MARGIN: "lowers the margin",
    seeding.GAINS_NOTHING: "gains nothing",
}
GROUPS = {
    groups.SHARED: "Riders who share a taxi",
    groups.UNMATCHED: "Riders who agree, but whom nobody joins",
    groups.ALONE: "Riders who do not agree",
}


def designs(study: StudyRecord) -> Table:
    """In the order in which they were given, and numbered as in the chart."""
    change, is_sized = seeding.AIMS[MARGIN], bool(study.options.fleet.serve)
    table = [
        [
            "Design",
            "Agree to share",
            "Less driving",
            *["Change in the margin, a ride"] * (change in study.fleet),
            "Fewer taxis"
            if is_sized
            else f"Calls served, against {shown(study.fleet['served_pct_alone'], '.1f', '%')}",
            "Verdict",
        ]
    ]
    for number, design in enumerate(study.options.designs, 1):
        row = study.rows[design.part]
        table.append(
            [
                f"{number}. {design.name}",
                shown(row["takers_pct"], ".1f", "%"),
                with_interval(row, "all_km_saved_pct", "z.1f", "%"),
                *([with_interval(row, change, f"+{money_form(row)}")] if change in row else []),
                with_interval(row, "taxis_saved", ",") if is_sized else shown(row["served_pct_shared"], ".1f", "%"),
                VERDICTS[row["verdict"]],
            ]
        )
    return table


def riders(study: StudyRecord) -> Table:
    """The groups of the featured design, each against the same riders with no sharing."""
    rows, has_walks = study.of_featured(study.groups), bool(study.fleet_options.walk)
    table = [["", "Rides", "Fare", "Time to arrive", *["Walk"] * has_walks, "Calls refused"]]
    for row in rows[rows["rides"] >= 0.5].to_dict("records"):
        known = {name: None if pd.isna(value) else value for name, value in row.items()}
        fare = shown(known["fare_change_pct"], "+zg", "%") if known["fare_change_pct"] else "the same"
        if known["fare_change"]:
            fare += f" ({known['fare_change']:+z,.2f})"
        refused = "from " + " to ".join(shown(known[f"refused_pct_{side}"], ".1f", "%") for side in ("alone", "shared"))
        table.append(
            [
                GROUPS[row["group"]],
                f"{row['rides']:,.0f}",
                fare,
                shown(known["time_change_s"], "+z,.0f", " s"),
                *[shown(known["walk_change_m"], "+z,.0f", " m")] * has_walks,
                # A ride that is shared was not refused, and one that is refused counts as unmatched.
                UNKNOWN if row["group"] == groups.SHARED else refused,
            ]
        )
    return table


def drivers(study: StudyRecord) -> Table:
    """Rows to follow those of `riders`, with one cell each."""
    row = study.of_featured(study.groups).iloc[0]
    before, after = (row[f"drivers_fares_per_hour_{side}"] for side in ("alone", "shared"))
    hours = "from " + " to ".join(shown(study.fleet[f"hours_{side}"], ",.0f") for side in ("alone", "shared"))
    fares = (
        []
        if pd.isna(before + after)
        else [["Drivers' fares for each hour on duty", f"from {before:,.2f} to {after:,.2f}"]]
    )
    return [*fares, ["Drivers' hours on duty", hours]]


def days(study: StudyRecord) -> Table:
    rows = study.of_featured(study.by_day).astype(object)
    return [
        ["Day", "Rides", "Less driving"],
        *(
            [row["date"], f"{row['rides']:,}", with_interval(row, "all_km_saved_pct", "z.1f", "%")]  # type: ignore[arg-type]
            for row in rows.where(rows.notna(), None).to_dict("records")
        ),
    ]
