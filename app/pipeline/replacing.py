"""Storing under a name that is taken: never over other rides unless the user gave that name, and never unsaid."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np

from taxishare.model.errors import InputError
from taxishare.model.passengers import Passengers
from taxishare.pipeline.stored import stored_record
from taxishare.queries.postgis.datasets import read_dataset
from taxishare.queries.session import Session

log = logging.getLogger("taxishare")

#: About ten centimetres.
_SAME_PLACE_DEGREES = 1e-6


@contextmanager
def replacing(session: Session, name: str, change: AbstractContextManager[None]) -> Iterator[None]:
    """Make the `change`, which holds the locks on `name`, and then say what it has replaced."""
    with change:
        before = _stored_as(session, name)
        yield
        after = _stored_as(session, name)
    if replaced := [what for what, created in before.items() if after.get(what) != created]:
        log.warning("Replaced what was stored as %r: %s.", name, ", ".join(replaced))


def _stored_as(session: Session, name: str) -> dict[str, Any]:
    """When each thing of this name was stored."""
    rows = {f"the {kind}": session.listed(kind).get(name) for kind in ("dataset", "scenario", "simulation", "study")}
    rows |= {f"the {plan['solver']} plan": plan for plan in session.plans(name)}
    return {what: row["created"] for what, row in rows.items() if row}


def check_same_rides(session: Session, kind: str, name: str, rides: Passengers) -> None:
    """For a `name` that the user did not give, refuse to replace a `kind` that `Session.find` takes with other rides.

    Those of a simulation are at their nodes of the roads, and the others are as they were read.
    """
    if (row := session.listed(kind).get(name)) is None:
        return
    if kind == "simulation":
        stored = stored_record(session, name, is_simulation=True).instance.passengers
    else:
        stored = read_dataset(session.postgis, row).rides
        if kind == "scenario":
            stored = stored.select(start=row["start_date"], end=row["end_date"], hours=row["hours"])
    if not _are_same(stored, rides):
        raise InputError(
            f"The {kind} {name!r} is stored with other rides, and would be lost. Give these another `name`, or give "
            f'`name="{name}"` to replace it.'
        )


def _are_same(stored: Passengers, rides: Passengers) -> bool:
    if len(stored) != len(rides) or ((rows := stored.index.get_indexer(rides.index)) < 0).any():
        return False
    is_same_time = np.array_equal(stored.recorded_s[rows], rides.recorded_s)
    return is_same_time and np.allclose(stored.ends_in_degrees[rows], rides.ends_in_degrees, 0, _SAME_PLACE_DEGREES)
