"""A study's tables as a workbook, under headings that need no manual."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from taxishare.report.design_tables import GROUPS, VERDICTS
from taxishare.report.study_wording import TITLES

_SHEETS = {
    "study": "Results",
    "groups": "Who gains and who loses",
    "by_day": "By day",
    "by_hour": "By hour",
    "by_area": "By area",
}
#: By the name of a column, less the endings below. Any other is its name with spaces.
_HEADINGS = {
    "uptake_pct": "Uptake, %",
    "discount_pct": "Discount, %",
    "takers": "Rides that agree to share",
    "seeds": "Draws",
    "fresh_seeds": "From further draws",
    "unbeaten": "No other design beats it on both driving and margin",
    "takers_pct": "Riders who agree to share, %",
    "km": "Km with riders aboard",
    "km_saved": "Km saved with riders aboard",
    "km_saved_pct": "Less driving with riders aboard, %",
    "taxis": "Taxis at the peak",
    "taxis_saved": "Fewer taxis at the peak",
    "all_km_saved_pct": "Less driving, empty km included, %",
    "takers_km_saved_pct": "Less driving among those who agree, %",
    "sharing": "Rides that actually share",
    "sharing_pct": "Rides that actually share, %",
    "co2_kg": "CO₂, kg",
    "hours": "Hours on duty",
    "served_pct": "Calls served, %",
    "refused": "Calls refused",
    "refused_pct": "Calls refused, %",
    "refused_change_points": "Change in the share refused, points",
    **dict.fromkeys(("wait_s", "wait_s_mean"), "Mean wait, seconds"),
    **dict.fromkeys(("lateness_s", "lateness_s_mean"), "Mean delay, wait included, seconds"),
    "cost_per_ride": "Cost for each ride",
    "cost_saved_per_ride": "Cost saved for each ride",
    "revenue_per_ride": "Fare for each ride, less discounts",
    "margin_per_ride": "Margin for each ride",
    "margin_change_per_ride": "Change in the margin for each ride",
    "break_even_discount_pct": "Break-even discount, %",
    "walked_km": "Km that riders walk",
    "sharers_later_s_mean": "Sharers arrive later by, mean seconds",
    "sharers_later_s_p95": "Sharers arrive later by, seconds that 95% keep within",
    "gap_pct": "How far the plan may be from the best, %",
    "fare_change": "Change in the fare",
    "fare_change_pct": "Change in the fare, %",
    "time_change_s": "Change in the time to arrive, seconds",
    "wait_change_s": "Change in the mean wait, seconds",
    "walk_change_m": "Change in walking, metres",
    "drivers_fares_per_hour": "Drivers' fares for each hour on duty",
    "hour": "Hour of pickup",
    "area_name": "Name of the area",
}
_ENDINGS = {
    "alone": "no sharing",
    "shared": "with sharing",
    "low": "low end of the range",
    "high": "high end of the range",
}
_WORDS: dict[str, Mapping[Any, str]] = {"answer": TITLES, "group": GROUPS, "verdict": VERDICTS}
#: A reader looks for these first.
_FIRST = ("design", "verdict", "answer", "all_km_saved_pct", "margin_change_per_ride", "taxis_saved", "takers_pct")
_MOST_CHARACTERS, _MOST_ROWS = 32_767, 1_048_575
_BOLD, _WRAPPED = Font(bold=True), Alignment(wrap_text=True, vertical="top")


def write_workbook(said: Mapping[str, Sequence[str]], tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """`said` has sentences under headings, for the first sheet. `tables` are by the names of their CSV files."""
    book = Workbook(write_only=True)
    sheet = book.create_sheet("The answer")
    sheet.column_dimensions["A"].width = 120
    for heading, sentences in said.items():
        for text in [heading, *sentences, ""] if sentences else []:
            sheet.append(_cells(sheet, [text], is_bold=text == heading, wraps=True))
    for name in (name for name in _SHEETS if name in tables):
        table = tables[name].dropna(axis=1, how="all")
        if name == "study":
            first = [own for stem in _FIRST for own in (stem, f"{stem}_low", f"{stem}_high") if own in table]
            table = table[list(dict.fromkeys([*first, *table]))]
        table = table.assign(**{key: table[key].map(words) for key, words in _WORDS.items() if key in table})
        for part, start in enumerate(range(0, len(table), _MOST_ROWS)):
            _write(book.create_sheet(_SHEETS[name] + f" {part + 1}" * bool(part)), table[start : start + _MOST_ROWS])
    book.save(path)


def _write(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "B2"
    for number, (_, column) in enumerate(table.items(), 1):
        longest = 0 if pd.api.types.is_numeric_dtype(column) else column.astype(str).str.len().max()
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 2, 15), 50)
    sheet.append(_cells(sheet, map(_heading, table.columns), is_bold=True, wraps=True))
    for row in table.astype(object).where(table.notna(), None).to_numpy().tolist():
        sheet.append(_cells(sheet, row))


def _heading(column: str) -> str:
    found = re.fullmatch(r"(.*?)(?:_(alone|shared))?(?:_(low|high))?", column)
    assert found is not None
    stem, *endings = found.groups()
    heading = _HEADINGS.get(stem) or stem.replace("_", " ").capitalize()
    return f"{heading} ({', '.join(_ENDINGS[end] for end in endings if end)})" if any(endings) else heading


def _cells(sheet: Any, values: Iterable[Any], *, is_bold: bool = False, wraps: bool = False) -> list[Any]:
    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", text)[:_MOST_CHARACTERS])
        # Otherwise, text that begins with an equals sign would be a formula.
        cell.data_type = "s"
        if is_bold:
            cell.font = _BOLD
        if wraps:
            cell.alignment = _WRAPPED
        return cell

    return [text_cell(value) if isinstance(value, str) else value for value in values]
