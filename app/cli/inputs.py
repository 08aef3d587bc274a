"""From a command's options to what it works on: rules, rides or a result."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import taxishare
from taxishare.cli.commands import required
from taxishare.loader.options import BadRows, Cleaning, Layout, Routing, Zoning
from taxishare.model.errors import InputError
from taxishare.model.hints import FLEETS_NEED_ROADS
from taxishare.model.options.common import Dates, Selection
from taxishare.model.options.groups import Given, only
from taxishare.model.rules import Rules, check_rule_names
from taxishare.options.calls import READ
from taxishare.options.commands import AnyResult
from taxishare.options.plans import Modelling

if TYPE_CHECKING:
    from taxishare.model.support.stages import Progress

#: The options that say how files are read, and so mean nothing for other rides.
OF_FILES = Layout.options | Routing.options | Zoning.options | BadRows.options | Cleaning.options


def rules_from(given: Given) -> Rules:
    check_rule_names(Modelling.among(given).model, list(only(given, Rules.options)))
    return Rules.among(given)


def sources_of(given: Given) -> list[str]:
    """The files that the command reads rides and taxis from."""
    return [*given.get("input", ()), *given.get("history", ()), *only(given, ["taxis"]).values()]


def read_rides(given: Given, progress: "Progress") -> "taxishare.Passengers":
    inputs = required(given, "input", "the rides as INPUT")
    return taxishare.read(inputs, cleaning=Cleaning.among(given), progress=progress, **only(given, READ))


def read_history(given: Given, progress: "Progress") -> Given:
    """As an argument of the API, if there is any. It is read as the input is, but for all dates."""
    if "history" not in given:
        return {}
    whole = {name: value for name, value in given.items() if name not in Selection.options}
    whole |= {"input": given["history"], "one_day": given.get("one_day") or given.get("overlay")}
    return {"history": read_rides(whole, progress)}


def read_calls(given: Given, progress: "Progress") -> tuple["taxishare.Passengers", Given]:
    """The input with the days before --from, and any history. Only the calls count in warnings on dropped rides."""
    if "roads" not in given:
        raise InputError(FLEETS_NEED_ROADS)
    whole = given | {"hours": None, "overlay": False, "one_day": given.get("one_day") or given.get("overlay")}
    log = logging.getLogger("taxishare")
    log.addFilter(_is_not_on_dropped)
    try:
        passengers = read_rides(whole if "history" in given else whole | {"start": None}, progress)
        history = read_history(given, progress)
    finally:
        log.removeFilter(_is_not_on_dropped)
    for note in passengers.select(**only(given, Dates.options)).metadata.dropped_notes:
        log.warning(note)
    return passengers, history


def _is_not_on_dropped(record: logging.LogRecord) -> bool:
    return not getattr(record, "is_on_dropped", False)


def wants_demo(given: Given, verb: str) -> bool:
    if bool(given.get("input")) == bool(given.get("demo")):
        raise InputError(f"Give the rides to {verb} as INPUT, or else --demo for a synthetic city.")
    if given.get("demo") and only(given, [*OF_FILES, "history"]):
        raise InputError("--demo brings its own rides and roads, so it takes no options for reading.")
    return bool(given.get("demo"))


def demo_rides(given: Given, days: int = 1) -> "taxishare.Passengers":
    rides = taxishare.demo_city(seed=given.get("seed", 0), days=days)
    return replace(rides, metadata=replace(rides.metadata, read_with={"demo": True}))


def result_from(given: Given) -> "taxishare.Result":
    if len(only(given, AnyResult.options)) > 1:
        raise InputError("Give --scenario or --run, not both, or else --simulation alone.")
    if "run" in given:
        return taxishare.open_result(Path(given["run"]))
    try:
        store = taxishare.Store()
    except taxishare.DatabaseError as error:
        raise InputError(f"Give the --out folder of a run with --run DIR. {error}") from None
    return store.result(given.get("simulation") or given.get("scenario"), simulation="simulation" in given)
