"""The commands on the servers as a whole."""

import sys
from pathlib import Path

import click

import taxishare
from taxishare.cli.commands import command
from taxishare.cli.output import print_json, say, tell
from taxishare.cli.progress import progress_display
from taxishare.model.options.groups import Given
from taxishare.model.support.words import in_a_row, plural
from taxishare.options.commands import Json, Restoring, Serving


@click.group()
def db() -> None:
    """Run PostGIS and Neo4j on this machine, and move what they hold."""


@command(Serving.options)
def up(given: Given) -> None:
    """Start both servers and Neo4j Browser: in Docker if it answers, else as plain processes."""
    from taxishare.queries.servers import control
    from taxishare.queries.servers.home import home_folder
    from taxishare.upgrading.stores import in_store

    tell("Starting PostGIS and Neo4j...")
    servers = control.up(no_docker=Serving.among(given).no_docker)
    # So that QGIS and Browser, too, see the plans of earlier releases with today's figures.
    in_store(servers.settings, lambda session: None)
    say(f"PostGIS  127.0.0.1:{servers.postgis_port}, database and user taxishare")
    say(f"Neo4j    bolt://127.0.0.1:{servers.neo4j_port}, user neo4j")
    if servers.browser_port:
        say(f"Browser  http://127.0.0.1:{servers.browser_port}/browser/")
    say(f"Their passwords are in {home_folder() / 'servers.json'}.")


@db.command()
def down() -> None:
    """Stop both servers. Their data is kept."""
    from taxishare.queries.servers import control

    say("Stopped. The data is kept." if control.down() else "Nothing to stop: db up has not run here.")


@command(Json.options)
def status(given: Given) -> None:
    """Say whether each server works and, if not, how to mend it. Exits 1 unless both do."""
    from taxishare.queries.servers import control

    found = control.status()
    if given.get("json"):
        print_json({server.lower(): {"ok": ok, "detail": detail} for server, ok, detail in found})
    else:
        for server, ok, detail in found:
            say(f"{server:<8} {'up  ' if ok else 'DOWN'}  {detail}")
    sys.exit(0 if all(server.ok for server in found) else 1)


@db.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
def claim(names: tuple[str, ...]) -> None:
    """Take over what Neo4j holds for another PostGIS database, whose place this one has taken.

    What this database lists becomes its own. Whatever else Neo4j holds under each NAME is deleted.
    """
    say(f"Graphs, plans and simulations that were taken over or deleted: {taxishare.Store().claim(*names):,}.")


@db.command()
@click.argument("file", type=Path)
def backup(file: Path) -> None:
    """Write all that is stored to one new file, with what was added to it in Neo4j."""
    say(f"Wrote {file}, with {_counts(taxishare.Store().backup(file))}.")


@command(Restoring.options)
@click.argument("file", type=Path)
def restore(given: Given, file: Path) -> None:
    """Fill both databases from a file of db backup. They must be empty, unless --replace is given."""
    with progress_display() as progress:
        names = taxishare.Store().restore(file, replace=Restoring.among(given).replace, progress=progress)
    say(f"Restored {_counts(names)}.")


@db.command()
def rebuild() -> None:
    """Write to Neo4j again, from PostGIS, whatever it has lost."""
    with progress_display() as progress:
        count = taxishare.Store().rebuild(progress=progress)
    say(f"Graphs, plans, simulations and studies that were written again: {count:,}.")


def _counts(names: dict[str, list[str]]) -> str:
    counts = [f"{len(own):,} {kind if len(own) == 1 else plural(kind)}" for kind, own in names.items() if own]
    return in_a_row(counts or ["nothing"])


db.add_command(restore)
db.add_command(up)
db.add_command(status)
