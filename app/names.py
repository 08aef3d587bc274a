"""Names of datasets and scenarios."""

from pathlib import PurePath

from taxishare.model.errors import InputError
from taxishare.model.passengers import Passengers

_LONGEST = 200


def checked_name(name: str) -> str:
    if not isinstance(name, str) or not name.strip() or len(name) > _LONGEST or not name.isprintable():
        raise InputError(f"A name must be 1 to {_LONGEST} printable characters, not {name!r}.")
    return name


def name_for(passengers: Passengers, name: str | None) -> str:
    """`name`, or else the first input's without its folders and endings."""
    if name is not None:
        return checked_name(name)
    stem = PurePath(passengers.metadata.sources[0]).name.partition(".")[0]
    return (
        "demo" if passengers.metadata.synthetic else stem[:_LONGEST] if stem.strip() and stem.isprintable() else "rides"
    )
