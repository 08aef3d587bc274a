"""The migration that SQL and Cypher cannot do: measuring the plans of earlier releases again.

Releases up to 1.1 counted shifts as taxis, and let a rider pay more than alone. Those up to 1.2 credited sharing with
shortcuts. The trips themselves stay as they are, and so does whatever an analyst has added to them.
"""

import logging
from collections.abc import Callable
from typing import Any

from taxishare.files.packed import pack
from taxishare.model.errors import TaxishareError
from taxishare.model.plans import BASELINE
from taxishare.options import RunOptions
from taxishare.pipeline.stored import plan_rows, stored_model, stored_plans
from taxishare.queries.postgis.locks import locked, scenario_lock
from taxishare.queries.postgis.plans import correct_plan, write_schedule
from taxishare.queries.session import Answer, Session, in_session
from taxishare.queries.settings import ServerSettings, TransientError

log = logging.getLogger("taxishare")


def in_store(settings: ServerSettings, work: Callable[[Session], Answer]) -> Answer:
    """As `in_session`, once every stored plan has today's figures."""

    def upgrade_and_work(session: Session) -> Answer:
        for scenario in dict.fromkeys(row["scenario"] for row in session.postgis.run("plans.sql") if _is_outdated(row)):
            try:
                with locked(session.postgis, scenario_lock(scenario)), session.postgis.transaction():
                    _correct_plans(session, scenario)
            except TransientError:
                raise
            except TaxishareError as error:
                # Other scenarios, and dropping this one, must still work.
                log.warning("The plans of scenario %r cannot be brought up to date. %s", scenario, error)
        return work(session)

    return in_session(settings, upgrade_and_work)


def _is_outdated(plan: dict[str, Any]) -> bool:
    return "shortcut_km" not in plan["measures"]


def _correct_plans(session: Session, scenario: str) -> None:
    # Another command may have done it while this one waited for the lock.
    if not (outdated := list(filter(_is_outdated, session.plans(scenario)))):
        return
    model = stored_model(session, session.find("scenario", scenario))
    for row in outdated:
        measured = stored_plans(session, scenario, model, [row], RunOptions.from_saved(row["search"]["options"]))
        rows = plan_rows(scenario, measured[row["solver"]], row["search"])
        if session.builds.is_ours(row["build"]):
            columns = rows.corrected_columns | {"bound_covers": rows.measures.get("bound_covers")}
            session.graph.run_in_batches("correct_plan.cypher", build=row["build"], **columns)
        correct_plan(session.postgis, rows, pack(measured[row["solver"]]))
        write_schedule(session.postgis, scenario, BASELINE, pack(measured[BASELINE]))
