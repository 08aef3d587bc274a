"""A summary of either kind in words and rows, for the terminal, the report and notebooks alike."""

from typing import NamedTuple

from taxishare.report import fleet_wording, wording
from taxishare.report.wording import Summary, counted


class Account(NamedTuple):
    """A text is empty where there is nothing to say."""

    title: str
    counts: str
    answer: str
    #: How far the answer is proven, or how the fleet was sized.
    proof: str
    promises: str
    #: Each table is a heading and labelled rows.
    measures: list[list[str]]
    ranges: list[list[str]]
    #: How a fleet was run, what it forecast, and what came of any request times, noise, walking or shortcuts.
    method: str = ""
    forecast: str = ""
    findings: str = ""


def account_of(summary: Summary) -> Account:
    where = f"{summary['engine']} engine, times in {summary['timezone']}"
    if summary.get("kind") == "simulation":
        method = fleet_wording.method(summary)
        return Account(
            f"Simulation {summary['scenario']}, {where}",
            f"{counted(summary['passengers'], 'call')}, {counted(summary['fleet'], 'taxi')}. {method}",
            fleet_wording.answer(summary),
            fleet_wording.sizing(summary),
            wording.promises(summary, summary),
            fleet_wording.measure_rows(summary),
            [],
            method,
            fleet_wording.forecast(summary),
            fleet_wording.findings(summary),
        )
    trips = summary["feasible_trips"]
    feasible = "uncounted feasible trips" if trips is None else counted(trips, "feasible trip")
    return Account(
        f"Scenario {summary['scenario']}, {summary['model']} model, {where}",
        f"{counted(summary['passengers'], 'ride')}, {counted(summary['edges'], 'edge')}, {feasible}",
        wording.answer(summary),
        wording.proof(summary),
        wording.promises(summary, wording.all_plans(summary)[summary["best"]]),
        wording.measure_rows(summary),
        wording.range_rows(summary),
        findings=wording.shortcuts(summary),
    )
