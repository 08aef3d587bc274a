"""A study's figures in both stores. Its parts are scenarios and simulations of their own."""

from typing import Any, NamedTuple

from taxishare.queries.builds import Builds
from taxishare.queries.postgis.client import Postgis

#: What a Study node has besides the figures of its headline.
_OWN = ("dataset", "rides", "uptake_pct", "ceiling_pct", "headline", "recommended")


class PartRow(NamedTuple):
    answer: str
    uptake_pct: float
    design: str | None
    #: The name under which it is stored, which is also one of the next two unless it was too dense for that.
    part: str
    scenario: str | None
    simulation: str | None
    #: Its row of study.csv. The fleet with no sharing has none.
    figures: dict[str, Any] | None


def write_study(postgis: Postgis, builds: Builds, row: dict[str, Any], parts: list[PartRow]) -> None:
    """In place of its namesake, in the open transaction. `row` has the columns of studies.sql, and the `summary`."""
    postgis.run("delete_study.sql", study=row["study"])
    postgis.run("add_study.sql", row=row["figures"] | row | {"build": stage_study(builds, row, parts)})
    for part in parts:
        postgis.run("add_study_part.sql", study=row["study"], **part._asdict())


def read_parts(postgis: Postgis, study: str) -> list[PartRow]:
    return [PartRow(**row) for row in postgis.run("study_parts.sql", study=study)]


def stage_study(builds: Builds, row: dict[str, Any], parts: list[PartRow]) -> str:
    study = row["figures"] | {name: row[name] for name in _OWN} | {"name": row["study"]}
    answers = [
        figures | {"answer": answer, "uptake_pct": float(uptake_pct), "part": part, "name": part}
        for answer, uptake_pct, _, part, _, _, figures in parts
        if figures
    ]
    build = builds.begin(row["study"], solver="study", keys=sorted({*study, *(key for one in answers for key in one)}))
    builds.stage(build, "add_study.cypher", 1, {"study": study, "answers": answers})
    return build
