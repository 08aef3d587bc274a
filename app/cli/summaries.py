"""Printing what was found."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from taxishare.cli.output import print_frame, print_json, print_paragraph, print_rows, say, tell
from taxishare.model.arguments import spelt
from taxishare.model.caveats import in_words
from taxishare.model.dropped import REASONS
from taxishare.model.metadata import LABELS
from taxishare.model.options.groups import Given
from taxishare.report import wording
from taxishare.report.account import account_of
from taxishare.result import Result
from taxishare.results.left_out import LeftOut
from taxishare.results.record import RunRecord

if TYPE_CHECKING:
    from taxishare.studying import Study


def print_dropped(counts: Mapping[str, int]) -> None:
    say(f"Dropped: {', '.join(f'{count:,} {reason}' for reason, count in counts.items()) or 'none'}")
    for reason in counts:
        say(f"  To keep {reason}, {spelt(REASONS[reason].remedy)}.")


def print_result(result: Result, given: Given) -> None:
    if given.get("json"):
        return print_json(result.summary)
    record = result._record
    account, metadata = account_of(record), record.rides.metadata
    say(f"\n{account.title}\n{account.counts}")
    print_dropped(LeftOut.of(record.rides).dropped)
    # The rides before a simulation's dates are not left out, but are its history.
    if metadata.outside_dates and isinstance(record, RunRecord):
        say(f"Outside the dates{' or hours' if metadata.hours else ''}: {metadata.outside_dates:,} rides")
    for rows in filter(None, (wording.pace_rows(record.paces), account.measures, account.ranges)):
        print_rows(rows)
    print_paragraph(account.promises, *account.assumptions)
    outcome = account.answer, account.findings, wording.left_out(record.rides), account.proof, account.forecast
    return print_paragraph(*outcome, *in_words(record.caveats()))


def print_study(found: "Study", given: Given) -> None:
    from taxishare.report import design_tables, design_verdict, study_wording
    from taxishare.report import study_tables as tables

    study = found._record
    if study.resumed:
        tell(f"Parts used again from an earlier study: {', '.join(study.resumed)}")
    if given.get("json"):
        return print_json(found.summary)
    say(f"\nStudy {study.scenario}, {study.engine} engine, times in {study.rides.timezone}")
    print_rows(tables.base_case(study))
    if study.ranking:
        print_rows(design_tables.designs(study))
    else:
        print_rows(tables.by_uptake(study, "all_km_saved_pct", "Less driving, empty km included"))
    say(f"\nWhat sharing would change, {study_wording.condition(study)}:")
    print_rows(tables.followed_by(tables.live_fleet(study), tables.fleet_savings(study)))
    if money := tables.money(study):
        print_rows(tables.followed_by(money, tables.money_savings(study)))
    print_rows(design_tables.riders(study))
    print_rows(design_tables.drivers(study))
    credits = in_words(caveat for caveat in study.caveats if caveat not in study.warnings)
    print_paragraph(study_wording.on_chance(study), study_wording.missing_money(study), *credits)
    # The answer comes last, where it is still on the screen.
    answer = *design_verdict.headline(study), study_wording.levers(study), study_wording.coverage(study)
    return print_paragraph(*answer, *in_words(study.warnings))


def print_sweep(table: pd.DataFrame, varied: list[str], given: Given) -> None:
    shown = [name for name in dict.fromkeys([*varied, "passengers", *_main_measures(table), *LABELS]) if name in table]
    style = given.get("format", "table")
    print_frame(table[shown] if style == "table" else table, style)
    for caveat in table.attrs["caveats"]:
        tell(caveat)


def _main_measures(table: pd.DataFrame) -> list[str]:
    from taxishare.report.sweep_charts import measures_in_play

    if "shared" in table:
        fleet = ["fleet", "fleet_min", "fleet_max", "unshared_fleet", "shared"]
        return [*fleet, "served", "served_pct", "wait_s_mean", "vehicle_km", "empty_km", *measures_in_play(table)]
    by_km = "lower_bound_km" in table and table["lower_bound_km"].notna().any()
    bounds = ["vehicle_km", "lower_bound_km"] if by_km else ["lower_bound"]
    return ["solver", "trips", "trips_saved_pct", "vehicle_km_saved_pct", *bounds]
