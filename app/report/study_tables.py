"""A study's summary as labelled rows, for the terminal, the page and notebooks alike. Each table has a heading."""

from collections.abc import Callable

from taxishare.model.rules import DETOUR, NO_DETOUR
from taxishare.pipeline.study.options import FLEET
from taxishare.report.study_wording import TITLES, answers_at, at_uptake, riders_choose
from taxishare.report.wording import Summary

Table = list[list[str]]
#: A label; the name of a figure that ends in _alone and _shared, or what works it out; and its format.
_Pair = tuple[str, str | Callable[[Summary, str], float | None], str]
UNKNOWN = "\N{EN DASH}"
_SIDES = ("alone", "shared")


def _all_km(row: Summary, side: str) -> float | None:
    return None if row[f"empty_km_{side}"] is None else float(row[f"km_{side}"] + row[f"empty_km_{side}"])


def _in_minutes(name: str) -> Callable[[Summary, str], float | None]:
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


def interval(row: Summary, figure: str, form: str, unit: str = "") -> str:
    """Such as "4.6% to 5.8%"; "" if there is none, or if it is too narrow to show."""
    low, high = (shown(row.get(f"{figure}_{end}"), form, unit) for end in ("low", "high"))
    return "" if low == high else f"{low} to {high}"


def with_interval(row: Summary, figure: str, form: str, unit: str = "") -> str:
    between = interval(row, figure, form, unit)
    return shown(row[figure], form, unit) + (f" ({between})" if between else "")


def base_case(summary: Summary) -> Table:
    """The records beside the fleet with no sharing."""
    recorded, fleet = summary["recorded"], answers_at(summary)[FLEET]

    def row(label: str, by_records: float | None, simulated: float | None) -> list[str]:
        return [label, "not recorded" if by_records is None else f"{by_records:,.0f}", shown(simulated, ",.0f")]

    cabs = row("Cabs at work", recorded["cabs"], fleet["taxis_alone"])
    cabs[2] += " at the peak" * bool(summary["options"]["fleet"]["serve"])
    return [
        ["", "The records", "Base case"],
        cabs,
        row("Km with riders aboard", recorded["km"], fleet["km_alone"]),
        row("Empty km", recorded["empty_km"], fleet["empty_km_alone"]),
        *([row("Hours with riders aboard", recorded["hours"], recorded["hours_on_legs"])] if recorded["hours"] else []),
    ]


def live_fleet(summary: Summary) -> Table:
    """At the headline's uptake, without sharing and with it."""
    return _of_fleet(summary, _OF_DRIVING + _OF_SERVICE)


def fleet_savings(summary: Summary) -> Table:
    """Rows to follow those of `live_fleet`, with one cell each."""
    fleet, options = answers_at(summary)[FLEET], summary["options"]["fleet"]
    rows = [["Less driving, empty km included", with_interval(fleet, "all_km_saved_pct", "z.1f", "%")]]
    if options["serve"]:
        rows.append(["Fewer taxis at the peak", with_interval(fleet, "taxis_saved", ",")])
    if riders_choose(summary):
        rows.append(["Riders who choose to share", with_interval(fleet, "takers_pct", ".1f", "%")])
    rows += _savings([fleet])
    return rows + [["Km that riders walk", shown(fleet["walked_km"], ",.0f")]] * bool(options["walk"])


def plans(summary: Summary) -> Table:
    """At the headline's uptake. Both plans have one baseline."""
    rows = [answers_at(summary)[answer] for answer in (NO_DETOUR, DETOUR)]
    columns = [(rows[0], "alone"), *((row, "shared") for row in rows)]
    saved = ["Less driving, empty km included", *(shown(row["all_km_saved_pct"], "z.1f", "%") for row in rows)]
    return [
        ["Plans", "no sharing", "no detours", "small detours"],
        *_pairs(columns, _OF_DRIVING),
        *([label, "", *cells] for label, *cells in [saved, *_savings(rows)]),
    ]


def money(summary: Summary) -> Table:
    """As `live_fleet`. It is empty without costs."""
    pairs = tuple(pair for pair in _OF_MONEY if f"{pair[1]}_alone" in summary["answers"][0])
    return _of_fleet(summary, pairs) if pairs else []


def money_savings(summary: Summary) -> Table:
    """Rows to follow those of `money`, with one cell each."""
    fleet = answers_at(summary)[FLEET]
    rows = [["Cost saved for each ride", with_interval(fleet, "cost_saved_per_ride", "z,.2f")]]
    for pct in summary["options"]["uptake"] if summary["has_fares"] else ():
        when = f" if {at_uptake(summary, pct)}" * (len(summary["options"]["uptake"]) > 1)
        cell = with_interval(answers_at(summary, pct)[FLEET], "break_even_discount_pct", "z.1f", "%")
        rows.append([f"Break-even discount{when}", cell])
    return rows


def by_uptake(summary: Summary, figure: str, title: str, form: str = "z.1f", unit: str = "%") -> Table:
    """One `figure` for each uptake and answer."""
    rows = (
        [
            at_uptake(summary, pct),
            *(with_interval(row, figure, form, unit) for row in answers_at(summary, pct).values()),
        ]
        for pct in summary["options"]["uptake"]
    )
    return [[title, *TITLES.values()], *rows]


def taxis_by_uptake(summary: Summary) -> Table:
    heading, *rows = by_uptake(summary, "taxis_shared", "Taxis", ",", "")
    unshared = (with_interval(row, "taxis_alone", ",") for row in answers_at(summary).values())
    return [heading, ["No sharing", *unshared], *rows]


def followed_by(table: Table, rows: Table) -> Table:
    """A table of the live fleet, with `rows` of one cell under its last column."""
    return [*table, *([label, "", cell] for label, cell in rows)]


def _savings(rows: list[Summary]) -> Table:
    later = [row["sharers_later_s_mean"] and row["sharers_later_s_mean"] / 60 for row in rows]
    return [
        ["Less driving with riders aboard", *(shown(row["km_saved_pct"], "z.1f", "%") for row in rows)],
        ["The same, among those who agree", *(shown(row["takers_km_saved_pct"], "z.1f", "%") for row in rows)],
        ["Rides that actually share", *(shown(row["sharing_pct"], ".1f", "%") for row in rows)],
        ["They arrive later by, minutes", *(shown(minutes, "z.1f") for minutes in later)],
    ]


def _of_fleet(summary: Summary, pairs: tuple[_Pair, ...]) -> Table:
    fleet = answers_at(summary)[FLEET]
    return [[TITLES[FLEET], "no sharing", "shared"], *_pairs([(fleet, side) for side in _SIDES], pairs)]


def _pairs(columns: list[tuple[Summary, str]], pairs: tuple[_Pair, ...]) -> Table:
    return [
        [
            label,
            *(shown(row[f"{how}_{side}"] if isinstance(how, str) else how(row, side), form) for row, side in columns),
        ]
        for label, how, form in pairs
    ]
