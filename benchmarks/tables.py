"""Writing measured figures into the manual. The pages have the tables' words, and the benchmarks their numbers."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[1]
#: The variable that names the case which this process runs.
CASE = "BENCHMARK_CASE"


def record(table, key, *figures):
    """Put `figures` into the last cells of a row, in the table that follows the comment `<!-- benchmark: TABLE -->`.

    `key` is the row's first cell, or a tuple of its first cells.
    """
    mark, key = f"<!-- benchmark: {table} -->", list(map(str, key if isinstance(key, tuple) else [key]))
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        lines = page.read_text(encoding="utf-8").split("\n")
        at = lines.index(mark) + 1 if mark in lines else len(lines)
        while at < len(lines) and lines[at].startswith("|"):
            cells = [cell.strip() for cell in lines[at].split("|")[1:-1]]
            if cells[: len(key)] == key:
                cells[-len(figures) :] = map(str, figures)
                was, lines[at] = lines[at], "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)
                print(lines[at] if lines[at] == was else f"{lines[at]}, which was\n{was}", flush=True)
                page.write_text("\n".join(lines), encoding="utf-8", newline="\n")
                return
            at += 1
    raise LookupError(f"No page has the row {key} in a table {table!r}.")


def record_speed(seconds, peak_gb=None):
    """Of the case that is running, if the manual lists it."""
    case = f"`{os.environ[CASE]}`"
    figures = f"{seconds:.{0 if seconds >= 10 else 1}f}", f"{peak_gb:.1f}" if peak_gb else ""
    try:
        record("speed", case, *figures)
    except LookupError:
        print(f"{case}: {figures[0]} s", f"and {figures[1]} GB" if peak_gb else "", flush=True)
