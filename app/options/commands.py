"""The options that only commands have, and all that those which write a config file take."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from taxishare.loader.options import Cleaning
from taxishare.model.options.common import Selection, Source
from taxishare.model.options.groups import Group, Options, defaulting, group, only, option
from taxishare.model.options.kinds import Choice, Kind, Number, Numbers, Pairs, Paths, Switch
from taxishare.model.rules import DETOUR, MODEL_RULES, Rules
from taxishare.options import calls

_EXPORTS, _NAME = Choice("geojson", "geoparquet", "graph", repeats=True), Kind("NAME")


class _Place(Paths):
    def checked(self, name: str, value: Any) -> Path:
        return Path(super().checked(name, value))


class _Grid(Pairs):
    """A list of values for each thing that a sweep varies."""

    def parsed(self, name: str, texts: Sequence[str]) -> Any:
        return self.from_toml(name, super().parsed(name, texts))

    def from_toml(self, name: str, value: Any) -> Any:
        if not isinstance(value, dict):
            return super().from_toml(name, value)
        return {(key := text.replace("-", "_")): self._values(name, key, given) for text, given in value.items()}

    @staticmethod
    def _values(name: str, key: str, given: Any) -> Any:
        if key not in calls.VARIABLES or isinstance(kind := calls.VARIABLES[key].kind, Number):
            return Numbers("...", Number("")).from_toml(name, given)
        words = given.split(",") if isinstance(given, str) else given
        return [kind.from_toml(key, word.strip()) for word in words] if isinstance(words, list) else given

    def plain(self, value: Any) -> Any:
        kinds = {key: calls.VARIABLES[key].kind for key in value if key in calls.VARIABLES}
        return value | {key: [kind.plain(kind.checked(key, one)) for one in value[key]] for key, kind in kinds.items()}

    def with_paths(self, value: Any, move: Any) -> Any:
        if isinstance(value, dict) and "policy" in value:
            return value | {"policy": calls.VARIABLES["policy"].kind.with_paths(value["policy"], move)}
        return value


@group("Input")
class Demo(Group):
    demo: bool = option(False, Switch(), "Use a made-up city, instead of any input.")


@group("Input")
class Scenario(Group):
    scenario: str | None = option(None, _NAME, "A stored scenario.", usual="the only one")


@group("Input")
class AnyResult(Scenario):
    simulation: str | None = option(None, _NAME, "A stored simulation, where a scenario has the same name.")
    run: Path | None = option(None, _Place("DIR"), "The folder of a run or of a simulation, which needs no databases.")


@group("Input")
class Dataset(Group):
    dataset: str | None = option(None, _NAME, "A stored dataset.")


@group("Input")
class OnePlan(Group):
    solver: str | None = option(None, _NAME, "The solver of the one plan that is meant.")


@group("Output")
class Output(Group):
    out: Path | None = option(None, _Place("PATH"), "Where the files go.")


@group("Output")
class Exporting(Group):
    exports: tuple[str, ...] = option((), _EXPORTS, "Also write these files.", flag="--export")


@group("Output")
class Formats(Group):
    formats: tuple[str, ...] = option((), _EXPORTS, "Write only these files.", flag="--format", usual="all")


@group("Output")
class Json(Group):
    json: bool = option(False, Switch(), "Print one JSON object.")


@group("Output")
class Style(Group):
    format: str = option("table", Choice("table", "csv", "json"), "How rows are printed.")


@group("Sweeping")
class Varying(Group):
    vary: dict[str, Any] = option(
        {},
        _Grid("NAME=VALUE,VALUE"),
        "What to vary: a rule, days, uptake, discount, or an option of a fleet, such as fleet, policy or walk.",
    )


@group("Querying")
class Querying(Group):
    cypher: str | None = option(None, Kind("TEXT"), "Your own Cypher, instead of a query of the library.")
    file: Path | None = option(None, _Place("FILE"), "A file of Cypher, instead of a query of the library.")
    parameters: dict[str, Any] = option({}, Pairs("NAME=VALUE"), "A parameter of the query.", flag="--param")
    timeout: float = option(30, Number("s"), "The longest that the query may take.")
    show: bool = option(False, Switch(), "Print the query with its parameters, to paste into Neo4j Browser.")
    favourites: Path | None = option(None, _Place("FILE.zip"), "Write the library as favourites, to drop on Browser.")


@group("Input")
class Loading(Group):
    sql: str | None = option(None, Kind("QUERY"), "Read the rides from your own tables in PostGIS, instead of INPUT.")
    append: bool = option(False, Switch(), "Add the rides to the dataset, instead of replacing it.")


@group("Running")
class Restoring(Group):
    replace: bool = option(False, Switch(), "Delete all that the databases hold, and restore in its place.")


@group("Running")
class Serving(Group):
    no_docker: bool = option(False, Switch(), "On the first start, use plain processes even if Docker answers.")


READING = Source.options | calls.READ | Cleaning.options
#: `run` keeps its days in its own folder.
_RUN = only(calls.RUN, (name for name in calls.RUN if name != "keep_windows"))
_RESULT = Output.options | Exporting.options | Json.options

RUN = defaulting(READING | Rules.options | _RUN | _RESULT, out=Path("taxishare-out"))
DEMO = defaulting(
    Selection.options
    | Rules.options
    | calls.EXPLAIN
    | calls.OFFER
    | calls.SOLVE
    | _RESULT
    | only(_RUN, ["where", "name", "engine"]),
    out=Path("taxishare-out"),
    engine="embedded",
)
SIMULATE = defaulting(
    Demo.options | READING | only(Rules.options, MODEL_RULES[DETOUR]) | calls.SIMULATE | _RESULT,
    out=Path("taxishare-fleet"),
)
#: `study` fills in its own defaults, which the demo's must be able to replace.
_STUDY = {name: replace(declared, has_own_default=False) for name, declared in calls.STUDY.items()}
STUDY = defaulting(
    Demo.options | _STUDY | READING | Rules.options | Output.options | Json.options, out=Path("taxishare-study")
)
SWEEP = defaulting(
    Varying.options | READING | Rules.options | calls.SWEEP | Output.options | Style.options, out=Path("taxishare-out")
)
WITH_CONFIG: dict[str, Options] = {"run": RUN, "demo": DEMO, "simulate": SIMULATE, "study": STUDY, "sweep": SWEEP}
