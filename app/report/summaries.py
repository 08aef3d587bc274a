"""The contents of summary.json. It is only ever written: the rest of the code reads the records that it is made of."""

from importlib.metadata import version
from typing import Any

from taxishare.model.arguments import spelt
from taxishare.model.caveats import Caveat, in_words
from taxishare.model.instance import Instance
from taxishare.model.passengers import Passengers
from taxishare.model.plans import BASELINE
from taxishare.model.rules import rules_of
from taxishare.report import fleet_wording, plan_wording
from taxishare.results.figures import as_row
from taxishare.results.left_out import LeftOut
from taxishare.results.record import FleetRecord, Record, RunRecord

Summary = dict[str, Any]
#: The version of summary.json.
FORMAT_VERSION = 2
_FOR_OUR_USE = ("dropped_notes", "road_notes", "booked_after_s", "date_order", "clock", "encoding", "read_with")


def summary_of(record: Record) -> Summary:
    assert isinstance(record, RunRecord | FleetRecord)
    return {
        **heading(record.scenario, record.engine),
        "model": record.instance.name,
        **of_caveats(record.caveats()),
        **of_instance(record.instance),
        "seconds": dict(record.stages.seconds),
        **({} if record.paces is None else {"paces": record.paces}),
        **({"pooling": pooling} if (pooling := record.pooling) else {}),
        **(_of_run(record) if isinstance(record, RunRecord) else _of_fleet(record)),
    }


def heading(scenario: str, engine: str) -> Summary:
    return {"format": FORMAT_VERSION, "version": version("taxishare"), "scenario": scenario, "engine": engine}


def said(caveats: list[Caveat]) -> list[str]:
    """With the names of arguments as the user of the moment writes them."""
    return list(map(spelt, in_words(caveats)))


def of_caveats(caveats: list[Caveat]) -> Summary:
    return {"caveats": said(caveats), "caveat_codes": [caveat.to_saved() for caveat in caveats]}


def of_rides(rides: Passengers) -> Summary:
    metadata = rides.metadata
    return {
        **{name: value for name, value in vars(metadata).items() if name not in _FOR_OUR_USE},
        "remedies": {reason: spelt(text) for reason, text in metadata.remedies.items()},
        "notes": list(map(spelt, metadata.all_notes)),
        "doubts": said(metadata.doubts),
        "attributes": rides.attributes.types,
        "passengers": len(rides),
        **LeftOut.of(rides)._asdict(),
    }


def of_instance(instance: Instance) -> Summary:
    rides = instance.passengers
    offer = {"uptake_pct": rides.offer.uptake, "takers": int(rides.is_taker.sum()), "offer": rides.offer.to_saved()}
    return of_rides(rides) | {"rules": rules_of(instance.name, instance.rules)} | offer


def _of_run(run: RunRecord) -> Summary:
    return {
        "assumptions": plan_wording.assumptions(run),
        "options": run.options.to_saved() | {"solvers": run.strategies},
        "where": own.text if (own := run.instance.pair_rule) else None,
        "edges": run.search.edges,
        "feasible_trips": run.search.feasible_trips,
        "split": run.search.split,
        "draws": run.draws,
        "best": run.best,
        BASELINE: as_row(run.measures[BASELINE]),
        "plans": {solver: as_row(run.measures[solver]) for solver in run.strategies},
    }


def _of_fleet(fleet: FleetRecord) -> Summary:
    facts, roster = fleet.facts, fleet.operations.roster
    return {
        "kind": "simulation",
        "assumptions": fleet_wording.assumptions(fleet),
        "options": fleet.options.to_saved() | {"taxis": facts.taxis_source},
        "history_rides": facts.history_rides,
        "borrowed": facts.borrowed,
        "forecast": facts.forecast,
        "fleet": roster.size,
        "seats": None if roster.seats is None else {"min": int(roster.seats.min()), "max": int(roster.seats.max())},
        "noise_pct": fleet.noise_pct,
        **facts.sizing.as_row(),
        "unshared_fleet": facts.unshared_fleet and facts.unshared_fleet.as_row(),
        **as_row(fleet.measures[fleet.best]),
        BASELINE: as_row(fleet.measures[BASELINE]),
    }
