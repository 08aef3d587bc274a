"""The `query` command."""

import json
import zipfile
from pathlib import Path
from typing import Any

import click

import taxishare
from taxishare.cli import options
from taxishare.cli.output import print_frame, print_grid, say, tell
from taxishare.model.arguments import spelt
from taxishare.model.errors import TaxishareError
from taxishare.model.rules import MODEL_RULES

#: Parameters that hold names, which stay text even when they look like numbers.
_NAMES = ("scenario", "passenger", "id", "solver")


@(options.SCENARIO + options.TABLE_FORMAT)
@click.command()
@click.argument("name", required=False)
@click.option("--cypher", metavar="TEXT", help="Your own Cypher, instead of a NAME.")
@click.option("--file", metavar="F", type=Path, help="A file of Cypher, instead of a NAME.")
@click.option("--param", "params", metavar="K=V", multiple=True, help="A parameter; repeatable.")
@click.option("--timeout", metavar="S", type=float, default=30, show_default=True)
@click.option("--show", is_flag=True, help="Print NAME's Cypher with its parameters, to paste into Neo4j Browser.")
@click.option("--favourites", metavar="F.zip", type=Path, help="Write the library as favourites, to drop on Browser.")
@click.option("--model", type=click.Choice(MODEL_RULES), help="With --show: the model whose Cypher to print.")
def query(name: str | None, cypher: str | None, file: Path | None, style: str, **arguments: Any) -> None:
    """Run a query of the library, or your own, read-only. With nothing to run, list the library."""
    from taxishare.queries.library import Query, library_query

    sources = [source for source in (name, cypher, file, arguments["favourites"]) if source is not None]
    if len(sources) > 1:
        raise taxishare.InputError("Give one of NAME, --cypher and --file, or else --favourites.")
    if not sources:
        _list_queries(style)
        return
    given = options.pairs(arguments["params"], "--param", "NAME=VALUE")
    if arguments["favourites"]:
        _write_favourites(arguments["favourites"], given, arguments)
        return
    text = library_query(name).text if name is not None else _read_text(file) if file else str(cypher)
    if arguments["show"]:
        text, notes = _to_paste(name, given, arguments) if name else (text.rstrip(), [])
        say(text)
        for note in notes:
            tell(spelt(note))
        return
    texts = {*_NAMES, *(parameter.name for parameter in Query(text).parameters)}
    parameters = {key: value if key in texts else _typed(value) for key, value in given.items()}
    store, where = taxishare.Store(), {"scenario": arguments["scenario"], "timeout": arguments["timeout"]}
    rows = store.query(name, parameters, **where) if name else store.cypher(text, parameters, **where)
    print_frame(rows, style)


def _to_paste(name: str, given: dict[str, str], arguments: dict[str, Any]) -> tuple[str, list[str]]:
    """The library's query, with the parameters that running it would take, as far as they are known; and warnings."""
    from taxishare.queries.library import bind, library_query
    from taxishare.queries.pasting import with_values
    from taxishare.queries.servers.home import find_settings
    from taxishare.queries.session import in_session
    from taxishare.queries.settings import library_text

    asked = library_query(name), arguments["scenario"], given
    query, values, notes = bind(None, *asked)
    try:
        if settings := find_settings():
            query, values, notes = in_session(settings, lambda session: bind(session, *asked))
    except TaxishareError as error:
        notes.append(f"The parameters are not checked. {error}")
    values = {parameter.name: values[parameter.name] for parameter in query.parameters}
    if unset := [key for key, value in values.items() if value is None]:
        notes.append(f"Not filled in: {', '.join(unset)}. Give --param or --scenario, or use :param in Browser.")
    return with_values(library_text(name, arguments["model"]) if arguments["model"] else query.text, values), notes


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


def _read_text(file: Path) -> str:
    from taxishare.loader.tables.sources import open_file
    from taxishare.loader.tables.text import read_blocks

    with open_file(file, is_member=False) as source:
        return "".join(block.data.decode() for block in read_blocks(source)).replace("\r\n", "\n")


def _typed(value: str) -> object:
    """JSON where it is that and fits Neo4j's integers; else text."""
    try:
        parsed = json.loads(value)
    except ValueError:
        return value
    return value if isinstance(parsed, int) and abs(parsed) >= 2**63 else parsed


COMMANDS = (query,)
