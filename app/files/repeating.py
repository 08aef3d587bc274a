"""The options with which a command would give a result again."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from taxishare.files.config import CONFIG_FILE, config_text
from taxishare.files.files import Writer
from taxishare.model.caveats import Code
from taxishare.model.options.common import Selection, with_absolute_paths
from taxishare.model.options.groups import Given, only
from taxishare.model.passengers import Passengers
from taxishare.model.rules import Rules
from taxishare.names import name_for
from taxishare.options import commands
from taxishare.options.plans import Modelling, RunOptions
from taxishare.results.record import FleetRecord, Record, RunRecord


def config_writer(
    command: str, rides: Passengers, given: Given, folder: Path, remarks: Sequence[str] = ()
) -> dict[str, Writer]:
    """`given` has the plain values of all the options of `command` that do not say how the `rides` were read."""
    metadata, options = rides.metadata, commands.WITH_CONFIG[command]
    values = metadata.read_with | Selection(hours=metadata.hours, overlay=metadata.overlay).changed()
    values.pop("seed", None)
    remarks = [f"It was made by taxishare {version('taxishare')}.", *remarks]
    if metadata.draw_seed not in (None, given.get("seed", 0)):
        remarks.append(f"The rides were drawn with seed {metadata.draw_seed}, but a command has one seed for all.")
    values = with_absolute_paths(only(values | given, options), options)
    text = config_text(command, values, options, folder, remarks)
    return {CONFIG_FILE: lambda path: path.write_text(text, encoding="utf-8", errors="replace")}


def config_of(record: Record, folder: Path, exports: Iterable[str]) -> dict[str, Writer]:
    rides, rules = record.rides, record.instance.rules
    # Both follow from the input, and so would again.
    rules = replace(rules, speeds=None if rules.speeds == "recorded" else rules.speeds)
    rules = replace(rules, capacity=Rules.capacity) if record.has_own_seats else rules
    given = where_made(record.scenario, record.engine, rides) | rules.changed() | rides.offer.changed()
    given |= {"exports": exports} if (exports := list(exports)) else {}
    if isinstance(record, RunRecord):
        model, search = record.instance.name, record.search
        given |= Modelling(model=model).changed()
        usual = RunOptions.for_model(model, {})
        given = record.options.changed(usual) | given
        given |= {"draws": search.draws["count"]} if search.draws else {}
        given |= {"split_by": search.split["by"]} if search.split else {}
        given |= {"where": own.text} if (own := record.instance.pair_rule) else {}
        files = {caveat.subject for caveat in search.caveats if caveat.code == Code.OWN_TRIPS}
        remarks = [
            f"Its trips came from {file!r}. To have just those, go on with taxishare solve --trips." for file in files
        ]
        return config_writer("demo" if rides.metadata.read_with.get("demo") else "run", rides, given, folder, remarks)
    assert isinstance(record, FleetRecord)
    options = replace(record.options, taxis=None, start=None, end=None, hours=None, overlay=False)
    if options.booked_after == rides.metadata.booked_after_s:
        options = replace(options, booked_after=None)
    given = options.changed() | record.facts.read_with | given
    is_unused = "start" in rides.metadata.read_with and not record.facts.history_rides
    remarks = ["Any days of the input before its start would become the fleet's history."] if is_unused else []
    if rides.offer.service:
        remarks.append("It is a design of a study, whose area, hours and own limits only that study's file repeats.")
    return config_writer("simulate", rides, given, folder, remarks)


def where_made(name: str, engine: str, rides: Passengers) -> Given:
    """A name is left out with the databases, where it would let new rides replace those that are stored."""
    if engine != "embedded":
        return {}
    return {"engine": engine} | ({} if name == name_for(rides, None).text else {"name": name})
