"""What the words of a status column mean: whether a request became a ride, and whether a taxi is occupied."""

import re

import numpy as np
import pyarrow as pa

from taxishare.loader.columns import values
from taxishare.loader.columns.formats import plain_name
from taxishare.model.support.compute import Array

# All are spelt as `plain_name` spells them.
#: A status that holds any of these never became a ride.
_NEVER_A_RIDE = re.compile(
    "cancel|noshow|notfound|nodriver|nocar|notaxi|nocab|novehicle|unfulfilled|unserved|notserved|unmatched|unassigned|"
    "expired|reject|declined|refused|denied|abandon|timeout|timedout|withdrawn|storn|annul|anulad|取消"
)
#: Whatever else they hold, these say nothing against the ride.
_DOES_NOT_SAY = re.compile("^(not|non|un|no)cancel|pay|card")
#: What databases write for a time that never came.
_NO_TIME = re.compile(r"[-0:/. TZ+]+|-1(\.0)?|(0001|1899|1900|1970|9999)-.*")
_RIDES = {
    "complete", "completed", "tripcompleted", "ridecompleted", "finished", "done", "ended", "dropoff", "droppedoff",
    "success", "successful", "fulfilled", "served", "performed", "delivered", "paid", "ok", "notcancelled",
    "notcanceled", "abgeschlossen", "completado", "完成", "已完成",
    # MDS's types of trip.
    "private", "shared", "rider",
}  # fmt: skip
_VAGUE = {"private", "shared", "rider", "paid", "ok", "dropoff"}
_NO_RIDES = {"failed", "missed", "void", "voided", "aborted", "empty", "reservation", "deadhead"}
_OCCUPIED = {
    "occupied", "busy", "hired", "engaged", "loaded", "onboard", "passengeronboard", "withpassenger", "ontrip",
    "intrip", "onride", "meteron", "besetzt", "ocupado", "occupé", "occupato", "重车", "载客",
    # Singapore's: passenger on board, soon to clear, and paying.
    "pob", "stc", "payment",
}  # fmt: skip
_VACANT = {
    "free", "vacant", "empty", "available", "unoccupied", "notoccupied", "idle", "forhire", "cruising", "meteroff",
    "oncall", "dispatched", "reserved", "arrived", "noshow", "break", "offline", "offduty", "poweroff", "frei", "libre",
    "livre", "libero", "空车", "空载",
}  # fmt: skip


def is_outcome(cell: str) -> bool:
    """Whether it is a word that would only be said of how a request ended."""
    word = plain_name(cell)
    return word in _RIDES - _VAGUE or bool(_NEVER_A_RIDE.search(word) and not _DOES_NOT_SAY.search(word))


def became_rides(column: pa.Array, name: str) -> Array:
    """1.0 or 0.0 for each cell of the status column called `name`, or NaN where its word is not known."""

    def meaning(cell: str) -> float:
        word = plain_name(cell)
        if word in _RIDES:
            return 1
        return 0 if word in _NO_RIDES or (_NEVER_A_RIDE.search(word) and not _DOES_NOT_SAY.search(word)) else np.nan

    # Under any other name, 1 and 0 are codes that may mean anything.
    flags = values.flags(column) if "complete" in plain_name(name) else np.full(len(column), np.nan)
    return np.where(np.isnan(flags), values.meanings(column, meaning), flags)


def never_cancelled(column: pa.Array) -> Array:
    """As `became_rides`, for a column that is true, or has a time or a word for it, where a request was cancelled."""

    def meaning(cell: str) -> float:
        if _NO_TIME.fullmatch(cell):
            return 1
        return 0 if cell[:1].isdigit() else np.nan

    found = np.where(values.is_absent(column), 1, 1 - values.flags(column))
    for other in (values.meanings(column, meaning), became_rides(column, "")):
        found = np.where(np.isnan(found), other, found)
    return found


def were_pooled(column: pa.Array, name: str) -> Array:
    """For a flag, a word, or Chicago's count of the rides in a pool, which is 1 for a ride alone."""
    return np.asarray(values.numbers(column) > 1) if plain_name(name) == "tripspooled" else say_shared(column)


def say_shared(column: pa.Array) -> Array:
    """For a flag or a word."""
    says_so = values.meanings(column, lambda cell: plain_name(cell) in ("shared", "pooled", "pool"))
    return np.asarray((values.flags(column) == 1) | (says_so == 1))


def occupancy(column: pa.Array, *, says_vacant: bool) -> Array:
    """1.0 where someone is aboard, 0.0 where nobody is, else NaN. Words mean the same whatever the column asks."""
    flags = 1 - values.flags(column) if says_vacant else values.flags(column)
    if not np.isnan(flags).any():
        return flags
    known = dict.fromkeys(_OCCUPIED, 1.0) | dict.fromkeys(_VACANT, 0.0)
    # Where POB stands for a rider, BUSY is a driver who takes none.
    if "pob" in map(plain_name, values.text(column.unique()).to_pylist()):
        known["busy"] = 0
    return np.where(np.isnan(flags), values.meanings(column, lambda cell: known.get(plain_name(cell), np.nan)), flags)
