"""The query library, and running it or an analyst's own Cypher read-only.

A library file opens with a comment that says what it answers, and a line for each parameter:
`// $limit (integer = 20): rows to show`. What it returns as `caveat` becomes a warning.
"""

import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import neo4j.graph
import neo4j.spatial
import neo4j.time
import pandas as pd
import pytz

from taxishare.model.caveats import in_words
from taxishare.model.errors import InputError, check_choice, checked_number, checked_whole
from taxishare.model.plans import best_solver
from taxishare.model.registry import answers_online
from taxishare.model.rules import DEFAULT_MODEL
from taxishare.queries.builds import GRAPH_LOCK
from taxishare.queries.neo4j.additions import our_keys
from taxishare.queries.neo4j.client import on_unknown_names
from taxishare.queries.pasting import without_values
from taxishare.queries.postgis.locks import locked
from taxishare.queries.postgis.scenarios import read_model, scenario_metadata
from taxishare.queries.session import Session
from taxishare.queries.settings import FOLDER, library_text

log = logging.getLogger("taxishare")

_PARAMETER = re.compile(r"^// \$(\w+) \((\w+)(?: = (.*?))?\): (.*)$", re.MULTILINE)
#: What stands for these defaults where the databases cannot be asked.
_DEFAULTS_UNSEEN: dict[str | None, str | None] = {"best": "optimal", "the busiest": None}


class Parameter(NamedTuple):
    name: str
    #: "integer", "text", or the name of a stored "scenario", "plan", "passenger", "simulation" or "vehicle".
    kind: str
    default: str | None
    meaning: str


@dataclass(frozen=True)
class Query:
    text: str
    #: Its name, if it is the library's. A model may have a text of its own for it.
    name: str | None = None

    @property
    def description(self) -> str:
        return self.text.partition("\n")[0].removeprefix("//").strip()

    @property
    def parameters(self) -> list[Parameter]:
        return [Parameter(*found.groups()) for found in _PARAMETER.finditer(self.text)]


@cache
def library() -> dict[str, Query]:
    names = sorted(path.stem for path in FOLDER.glob("library/*.cypher"))
    return {name: Query(library_text(name, DEFAULT_MODEL), name) for name in names}


def library_query(name: str) -> Query:
    check_choice("query", name, library())
    return library()[name]


def ask(
    session: Session, query: Query, scenario: str | None, given: Mapping[str, Any], timeout_s: float
) -> pd.DataFrame:
    timeout_s = checked_number("timeout", timeout_s, 0.001)
    with locked(session.postgis, GRAPH_LOCK, shared=True):
        session.builds.check_published()
        query, values, warnings = bind(session, query, scenario, given)
        for warning in warnings:
            log.warning(warning)
        for parameter in query.parameters:
            if values[parameter.name] is None:
                raise InputError(f'This query needs `parameters={{"{parameter.name}": ...}}`, {parameter.meaning}.')
        columns, records, warnings, plan = session.graph.ask(
            query.text, _sendable(values), timeout_s, warns=not query.name
        )
    _pass_on(warnings)
    rows = [[_plain(value) for value in record] for record in records]
    frame = pd.DataFrame(rows, columns=columns, dtype=object)
    if query.name and "caveat" in frame:
        for caveat in frame.pop("caveat").dropna().unique():
            log.warning(caveat)
    # Whole numbers with nulls among them would otherwise turn into floats, and long ones lose digits.
    frame = frame.apply(lambda c: c.infer_objects() if c.notna().all() else c.convert_dtypes()) if rows else frame
    frame.attrs |= {"plan": plan.strip()} if plan else {}
    return frame


def trips_of(session: Session, text: str, scenario: str, file: str) -> Iterator[tuple[Any, str | None]]:
    """The `rides` and any `caveat` of each row of a user's query. The caller holds the scenario's lock."""
    text, pasted = without_values(text)
    query = Query(text)
    values = {parameter.name: parameter.default for parameter in query.parameters} | pasted
    values |= {p.name: _typed(p, values[p.name]) for p in query.parameters if values[p.name] is not None}
    values = {name: value for name, value in values.items() if value is not None} | {"scenario": scenario}
    with session.graph.asking(text, values, None, warns=True) as result:
        if "rides" not in result.keys():  # noqa: SIM118
            raise InputError(
                f"{file} must return each trip as a list of ride ids in boarding order, called rides, as in: "
                f"RETURN [a.id, b.id] AS rides. It returns {', '.join(result.keys())}."
            )
        yield from ((record["rides"], record.get("caveat")) for record in result)
        _pass_on(on_unknown_names(result.consume()))


def _pass_on(warnings: list[str]) -> None:
    """Only some scenarios have all of our properties, and a query may ask for those on purpose."""
    for warning in warnings:
        if not any(f"`{key}`" in warning for key in our_keys()):
            log.warning("Neo4j warns: %s", warning)


def bind(
    session: Session | None, query: Query, scenario: str | None, given: Mapping[str, Any]
) -> tuple[Query, dict[str, Any], list[str]]:
    """The query in its scenario's form; its parameters as `given`, else by default, else None; and warnings.

    With a `session`, every name is checked, and defaults such as the best plan are looked up.
    """
    used = set(re.findall(r"\$`?(\w+)", query.text))
    for name in given:
        check_choice("parameter", name, sorted(used))
    values, row = dict(given), None
    warnings: list[str] = []
    scenario = scenario or values.get("scenario")
    if session is None:
        values["scenario"] = scenario
    elif _is_for_simulation(session, query, scenario, "scenario" in used):
        found, warnings = _simulation_values(session, query, scenario, values)
        values |= found
    elif scenario or "scenario" in used:
        row = session.find("scenario", scenario)
        session.check_graph(row)
        values["scenario"] = row["scenario"]
        query = Query(library_text(query.name, row["model"]), query.name) if query.name else query
        warnings = [*in_words(scenario_metadata(row).caveats), *_on_missing_areas(query, row)]
    for parameter in query.parameters:
        value = values.get(parameter.name)
        if value is None and session is None:
            value = _DEFAULTS_UNSEEN.get(parameter.default, parameter.default)
        elif value is None:
            lacks_it = row and parameter.default == "online" and not answers_online(row["model"])
            value = "greedy" if lacks_it else parameter.default
        if value is not None and session and row:
            value = _stored_name(session, row, parameter, value)
        values[parameter.name] = None if value is None else _typed(parameter, value)
    return query, values, warnings


def _is_for_simulation(session: Session, query: Query, name: str | None, uses_name: bool) -> bool:
    """A query's header says so. One without a header is, if only a simulation answers to the `name`."""
    if query.parameters:
        return any(parameter.kind == "simulation" for parameter in query.parameters)
    scenarios, simulations = session.listed("scenario"), session.listed("simulation")
    return name in simulations.keys() - scenarios.keys() if name else uses_name and bool(simulations) and not scenarios


def _simulation_values(
    session: Session, query: Query, name: str | None, given: Mapping[str, Any]
) -> tuple[dict[str, str], list[str]]:
    """The parameters that name a simulation and its taxis, and warnings. A scenario with none gives no rows."""
    simulations, scenarios = session.listed("simulation"), session.listed("scenario")
    if name in scenarios.keys() - simulations.keys() if name else scenarios and not simulations:
        name = session.find("scenario", name)["scenario"]
        return {"scenario": str(name)}, [
            f"Scenario {name!r} has no simulation. Make one with: taxishare simulate --name"
        ]
    row = session.find("simulation", name)
    session.check_simulation(row)
    values = {"scenario": row["scenario"]}
    for parameter in (parameter for parameter in query.parameters if parameter.kind == "vehicle"):
        vehicles = [taxi["vehicle"] for taxi in session.postgis.run("vehicles.sql", scenario=row["scenario"])]
        values[parameter.name] = str(given.get(parameter.name, vehicles[0]))
        check_choice("vehicle", values[parameter.name], vehicles)
    return values, [*row["summary"]["caveats"], *_on_missing_areas(query, row)]


def _on_missing_areas(query: Query, row: dict[str, Any]) -> list[str]:
    """`row` is the catalogue's for a scenario or a simulation."""
    if row["areas"] or not re.search(r":(Area|STARTS_IN|ENDS_IN)\b", query.text):
        return []
    return [f"{row['scenario']!r} was stored by an earlier release, and has no areas. Make it again to have them."]


def _stored_name(session: Session, scenario: dict[str, Any], parameter: Parameter, value: object) -> object:
    """The `value` of a `parameter`. One that names a plan or a ride must name one of the `scenario`."""
    if parameter.kind == "plan":
        return _plan_named(session, scenario, str(value))["solver"]
    if parameter.kind == "passenger" and not session.graph.run(
        "has_passenger.cypher", scenario=scenario["scenario"], id=str(value)
    ):
        read_model(session.postgis, scenario).passengers.position(str(value))
    return value


def _typed(parameter: Parameter, value: object) -> int | str:
    if parameter.kind != "integer":
        return str(value)
    is_digits = isinstance(value, str) and re.fullmatch(r"\d{1,9}", value)
    return checked_whole(f"Parameter {parameter.name}", int(str(value)) if is_digits else value, 0)


def _plan_named(session: Session, scenario: dict[str, Any], name: str) -> dict[str, Any]:
    """The catalogue row of the plan that `name`, which may be "best", stands for. Neo4j must hold its plan whole."""
    plans = {plan["solver"]: plan for plan in session.plans(scenario["scenario"])}
    if name == "best" and plans:
        objective = next(iter(plans.values()))["search"]["options"]["objective"]
        name = best_solver({solver: plan["measures"] for solver, plan in plans.items()}, objective)
    check_choice("plan", name, plans)
    session.check_plan(plans[name])
    return plans[name]


def _plain(value: Any) -> Any:
    """The driver's types as Python's own."""
    if isinstance(value, neo4j.spatial.WGS84Point):
        return {"lon": value[0], "lat": value[1]}
    if isinstance(value, neo4j.time.Duration):
        return value.iso_format()
    if isinstance(value, neo4j.time.DateTime | neo4j.time.Date | neo4j.time.Time):
        return value.to_native()
    if isinstance(value, neo4j.graph.Path):
        return [_plain(node) for node in value.nodes]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _sendable(value: Any) -> Any:
    """The driver may crash on a time in one of zoneinfo's zones, so each gets pytz's zone of the same name."""
    if isinstance(value, Mapping):
        return {key: _sendable(part) for key, part in value.items()}
    if isinstance(value, list | tuple | pd.Series | pd.DatetimeIndex) and not hasattr(value, "srid"):
        return value if isinstance(value, neo4j.time.Duration) else list(map(_sendable, value))
    if isinstance(value, datetime) and isinstance(value.tzinfo, ZoneInfo):
        return value.astimezone(pytz.timezone(value.tzinfo.key))
    return value
