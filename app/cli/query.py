"""The `query` command."""

import json
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import click

import taxishare
from taxishare.cli.commands import command
from taxishare.cli.output import print_frame, print_grid, say, tell
from taxishare.model.arguments import spelt
from taxishare.model.errors import TaxishareError
from taxishare.model.options.groups import Given
from taxishare.options.commands import Querying, Scenario, Style
from taxishare.options.plans import Modelling

#: Parameters that hold names, which stay text even when they look like numbers.
_NAMES = ("scenario", "passenger", "id", "solver")


@command(Querying.options | Scenario.options | Modelling.options | Style.options)
@click.argument("name", required=False)
def query(given: Given, name: str | None) -> None:
    """Run a query of the library, or your own, read-only. With nothing to run, list the library."""
    from taxishare.pipeline.storing import read_query
    from taxishare.queries.library import Query, library_query

    asked, style, scenario = Querying.among(given), Style.among(given).format, given.get("scenario")
    sources = [source for source in (name, asked.cypher, asked.file, asked.favourites) if source is not None]
    if len(sources) > 1:
        raise taxishare.InputError("Give one of NAME, --cypher and --file, or else --favourites.")
    if not sources:
        _list_queries(style)
        return
    if asked.favourites:
        _write_favourites(asked.favourites, asked.parameters, given)
        return
    text = library_query(name).text if name is not None else read_query(asked.file) if asked.file else str(asked.cypher)
    if asked.show:
        text, notes = _to_paste(name, asked.parameters, given) if name else (text.rstrip(), [])
        say(text)
        for note in notes:
            tell(spelt(note))
        return
    texts = {*_NAMES, *(parameter.name for parameter in Query(text).parameters)}
    parameters = {key: value if key in texts else _typed(value) for key, value in asked.parameters.items()}
    ask = partial(taxishare.Store().query, name) if name else partial(taxishare.Store().cypher, text)
    rows = ask(parameters, scenario=scenario, timeout=asked.timeout)
    if len(rows) or "plan" not in rows.attrs or style != "table":
        print_frame(rows, style)
    if "plan" in rows.attrs:
        (say if style == "table" else tell)(f"\n{rows.attrs['plan']}")


def _to_paste(name: str, given: dict[str, str], arguments: dict[str, Any]) -> tuple[str, list[str]]:
    """The library's query, with the parameters that running it would take, as far as they are known; and warnings."""
    from taxishare.queries.library import bind, library_query
    from taxishare.queries.pasting import with_values
    from taxishare.queries.servers.home import find_settings
    from taxishare.queries.settings import library_text
    from taxishare.upgrading.stores import in_store

    asked = library_query(name), arguments.get("scenario"), given
    query, values, notes = bind(None, *asked)
    try:
        if settings := find_settings():
            query, values, notes = in_store(settings, lambda session: bind(session, *asked))
    except TaxishareError as error:
        notes.append(f"The parameters are not checked. {error}")
    values = {parameter.name: values[parameter.name] for parameter in query.parameters}
    if unset := [key for key, value in values.items() if value is None]:
        notes.append(f"Not filled in: {', '.join(unset)}. Give --param or --scenario, or use :param in Browser.")
    return with_values(library_text(name, arguments["model"]) if "model" in arguments else query.text, values), notes


def _write_favourites(path: Path, given: dict[str, str], arguments: dict[str, Any]) -> None:
    from taxishare.files.files import write_files
    from taxishare.model.errors import check_choice
    from taxishare.queries.library import library

    if path.suffix != ".zip":
        raise taxishare.InputError(f"Browser takes favourites as a .zip file, which {path} is not.")
    taken = {name: {parameter.name for parameter in query.parameters} for name, query in library().items()}
    for key in given:
        check_choice("parameter", key, sorted(set().union(*taken.values())))
    pastes = {
        name: _to_paste(name, {key: value for key, value in given.items() if key in keys}, arguments)
        for name, keys in taken.items()
    }

    def write(partial: Path) -> None:
        with zipfile.ZipFile(partial, "w") as archive:
            for name, (text, _) in pastes.items():
                archive.writestr(f"taxishare/{name}.cypher", text)

    write_files(path.parent, {path.name: write})
    for note in dict.fromkeys(note for _, notes in pastes.values() for note in notes):
        tell(spelt(note))
    say(f"Wrote {len(taken)} favourites. Drop {path} on Neo4j Browser.")


def _list_queries(style: str) -> None:
    queries = taxishare.Store.queries().drop(columns="cypher")
    if style != "table":
        print_frame(queries, style)
        return
    rows = [("query", "parameters", "description")]
    for name, description, parameters in queries.itertuples(index=False):
        listed = (key if default is None else f"{key}={default}" for key, default in parameters.items())
        rows.append((name, " ".join(listed), description))
    print_grid(rows, [False] * 3)


def _typed(value: Any) -> object:
    """JSON where it is that and fits Neo4j's integers; else text."""
    try:
        parsed = json.loads(value)
    except (ValueError, TypeError):
        return value
    return value if isinstance(parsed, int) and abs(parsed) >= 2**63 else parsed


COMMANDS = (query,)
