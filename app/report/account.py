"""A run or a simulation in words and rows, for the terminal, the report and notebooks alike."""

from typing import NamedTuple

from taxishare.model.support.words import counted
from taxishare.report import fleet_wording, plan_wording, wording
from taxishare.report.wording import Table
from taxishare.results.record import FleetRecord, Record, RunRecord


class Account(NamedTuple):
    """A text or a table is empty where there is nothing to say."""

    title: str
    counts: str
    answer: str
    #: What came of any request times, noise, walking or shortcuts.
    findings: str
    #: How far the answer is proven, or how the fleet was sized.
    proof: str
    promises: str
    assumptions: list[str]
    measures: Table
    ranges: Table
    #: How a fleet was run, and what it forecast.
    method: str = ""
    forecast: str = ""


def account_of(record: Record) -> Account:
    where, rides = f"{record.engine} engine, times in {record.rides.timezone}", len(record.rides)
    riders = record.measures[record.best].riders
    if isinstance(record, FleetRecord):
        method = fleet_wording.method(record)
        return Account(
            title=f"Simulation {record.scenario}, {where}",
            counts=f"{counted(rides, 'call')}, {counted(record.operations.roster.size, 'taxi')}. {method}",
            answer=fleet_wording.answer(record),
            findings=fleet_wording.findings(record),
            proof=fleet_wording.sizing(record),
            promises=wording.promises(record.instance, riders, has_noise=bool(record.noise_pct)),
            assumptions=fleet_wording.assumptions(record),
            measures=fleet_wording.measure_rows(record),
            ranges=[],
            method=method,
            forecast=fleet_wording.forecast(record),
        )
    assert isinstance(record, RunRecord)
    trips = record.search.feasible_trips
    feasible = "uncounted feasible trips" if trips is None else counted(trips, "feasible trip")
    return Account(
        title=f"Scenario {record.scenario}, {record.instance.name} model, {where}",
        counts=f"{counted(rides, 'ride')}, {counted(record.search.edges, 'edge')}, {feasible}",
        answer=plan_wording.answer(record),
        findings=plan_wording.shortcuts(record),
        proof=plan_wording.proof(record),
        promises=wording.promises(record.instance, riders),
        assumptions=plan_wording.assumptions(record),
        measures=plan_wording.measure_rows(record),
        ranges=plan_wording.range_rows(record),
    )
