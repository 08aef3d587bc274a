"""A study as labelled rows, for the terminal, the page and notebooks alike. Each table has a heading."""

from collections.abc import Callable

from taxishare.model.rules import DETOUR, NO_DETOUR
from taxishare.pipeline.study.designs import FLEET
from taxishare.pipeline.study.figures import Row
from taxishare.pipeline.study.record import StudyRecord
from taxishare.report.study_wording import TITLES, at_uptake
from taxishare.report.wording import Table

#: A label; the name of a figure that ends in _alone and _shared, or what works it out; and its format.
_Pair = tuple[str, str | Callable[[Row, str], float | None], str]
UNKNOWN = "\N{EN DASH}"
_SIDES = ("alone", "shared")


def _all_km(row: Row, side: str) -> float | None:
    return None if row[f"empty_km_{side}"] is None else float(row[f"km_{side}"] + row[f"empty_km_{side}"])


def _in_minutes(name: str) -> Callable[[Row, str], float | None]:
    return lambda row, side: row[f"{name}_{side}"] and row[f"{name}_{side}"] / 60


_OF_DRIVING: tuple[_Pair, ...] = (
    ("Km with riders aboard", "km", ",.0f"),
    ("Empty km", "empty_km", ",.0f"),
    ("All km", _all_km, ",.0f"),
    ("CO₂, kg", "co2_kg", ",.0f"),
    ("Taxis", "taxis", ","),
)
_OF_SERVICE: tuple[_Pair, ...] = (
    ("Hours on duty", "hours", ",.0f"),
    ("Calls served, %", "served_pct", ".1f"),
    ("Mean wait for the taxi, minutes", _in_minutes("wait_s"), ".1f"),
    ("Mean delay, wait included, minutes", _in_minutes("lateness_s"), ".1f"),
)
_OF_MONEY: tuple[_Pair, ...] = (
    ("Cost for each ride", "cost_per_ride", ",.2f"),
    ("Fare for each ride, less discounts", "revenue_per_ride", ",.2f"),
    ("Margin for each ride", "margin_per_ride", "z,.2f"),
)


def shown(value: float | None, form: str, unit: str = "") -> str:
    return UNKNOWN if value is None else f"{value:{form}}{unit}"


def interval(row: Row, figure: str, form: str, unit: str = "") -> str:
    """Such as "4.6% to 5.8%"; "" if there is none, or if it is too narrow to show."""
    low, high = (shown(row.get(f"{figure}_{end}"), form, unit) for end in ("low", "high"))
    return "" if low == high else f"{low} to {high}"


def with_interval(row: Row, figure: str, form: str, unit: str = "") -> str:
    between = interval(row, figure, form, unit)
    return shown(row[figure], form, unit) + (f" ({between})" if between else "")


def base_case(study: StudyRecord) -> Table:
    """The records beside the fleet with no sharing."""
    recorded, fleet = study.question.recorded, study.fleet

    def row(label: str, by_records: float | None, simulated: float | None) -> list[str]:
        return [label, "not recorded" if by_records is None else f"{by_records:,.0f}", shown(simulated, ",.0f")]

    cabs = row("Cabs at work", recorded.cabs, fleet["taxis_alone"])
    if study.fleet_options.serve:
        cabs[2] += " at the peak"
    return [
        ["", "The records", "Base case"],
        cabs,
        row("Km with riders aboard", recorded.km, fleet["km_alone"]),
        row("Empty km", recorded.empty_km, fleet["empty_km_alone"]),
        *([row("Hours with riders aboard", recorded.hours, recorded.hours_on_legs)] if recorded.hours else []),
    ]


def live_fleet(study: StudyRecord) -> Table:
    """At the headline's uptake, without sharing and with it."""
    return _of_fleet(study, _OF_DRIVING + _OF_SERVICE)


def fleet_savings(study: StudyRecord) -> Table:
    """Rows to follow those of `live_fleet`, with one cell each."""
    fleet, options = study.fleet, study.fleet_options
    rows = [["Less driving, empty km included", with_interval(fleet, "all_km_saved_pct", "z.1f", "%")]]
    if options.serve:
        rows.append(["Fewer taxis at the peak", with_interval(fleet, "taxis_saved", ",")])
    if study.riders_choose:
        rows.append(["Riders who choose to share", with_interval(fleet, "takers_pct", ".1f", "%")])
    rows += _savings([fleet])
    if options.walk:
        rows.append(["Km that riders walk", shown(fleet["walked_km"], ",.0f")])
    return rows


def plans(study: StudyRecord) -> Table:
    """At the headline's uptake. Both plans have one baseline."""
    rows = [study.answers_at()[answer] for answer in (NO_DETOUR, DETOUR)]
    columns = [(rows[0], "alone"), *((row, "shared") for row in rows)]
    saved = ["Less driving, empty km included", *(shown(row["all_km_saved_pct"], "z.1f", "%") for row in rows)]
    return [
        ["Plans", "no sharing", "no detours", "small detours"],
        *_pairs(columns, _OF_DRIVING),
        *([label, "", *cells] for label, *cells in [saved, *_savings(rows)]),
    ]


def money(study: StudyRecord) -> Table:
    """As `live_fleet`. It is empty without costs."""
    pairs = tuple(pair for pair in _OF_MONEY if f"{pair[1]}_alone" in study.fleet)
    return _of_fleet(study, pairs) if pairs else []


def money_savings(study: StudyRecord) -> Table:
    """Rows to follow those of `money`, with one cell each."""
    fleet = study.fleet
    rows = [["Cost saved for each ride", with_interval(fleet, "cost_saved_per_ride", "z,.2f")]]
    if study.ranking and study.question.fares is not None:
        return [*rows, ["Break-even discount", with_interval(fleet, "break_even_discount_pct", "z.1f", "%")]]
    for pct in () if study.question.fares is None else study.options.uptakes:
        when = f" if {at_uptake(study, pct)}" if len(study.options.uptakes) > 1 else ""
        cell = with_interval(study.answers_at(pct)[FLEET], "break_even_discount_pct", "z.1f", "%")
        rows.append([f"Break-even discount{when}", cell])
    return rows


def by_uptake(study: StudyRecord, figure: str, title: str, form: str = "z.1f", unit: str = "%") -> Table:
    """One `figure` for each uptake and answer."""
    rows = (
        [
            at_uptake(study, pct),
            *(with_interval(row, figure, form, unit) for row in study.answers_at(pct).values()),
        ]
        for pct in study.options.uptakes
    )
    return [[title, *TITLES.values()], *rows]


def taxis_by_uptake(study: StudyRecord) -> Table:
    heading, *rows = by_uptake(study, "taxis_shared", "Taxis", ",", "")
    unshared = (with_interval(row, "taxis_alone", ",") for row in study.answers_at().values())
    return [heading, ["No sharing", *unshared], *rows]


def followed_by(table: Table, rows: Table) -> Table:
    """A table of the live fleet, with `rows` of one cell under its last column."""
    return [*table, *([label, "", cell] for label, cell in rows)]


def _savings(rows: list[Row]) -> Table:
    later = [row["sharers_later_s_mean"] and row["sharers_later_s_mean"] / 60 for row in rows]
    return [
        ["Less driving with riders aboard", *(shown(row["km_saved_pct"], "z.1f", "%") for row in rows)],
        ["The same, among those who agree", *(shown(row["takers_km_saved_pct"], "z.1f", "%") for row in rows)],
        ["Rides that actually share", *(shown(row["sharing_pct"], ".1f", "%") for row in rows)],
        ["They arrive later by, minutes", *(shown(minutes, "z.1f") for minutes in later)],
    ]


def _of_fleet(study: StudyRecord, pairs: tuple[_Pair, ...]) -> Table:
    fleet = study.fleet
    return [[TITLES[FLEET], "no sharing", "shared"], *_pairs([(fleet, side) for side in _SIDES], pairs)]


def _pairs(columns: list[tuple[Row, str]], pairs: tuple[_Pair, ...]) -> Table:
    return [
        [
            label,
            *(shown(row[f"{how}_{side}"] if isinstance(how, str) else how(row, side), form) for row, side in columns),
        ]
        for label, how, form in pairs
    ]
