"""Names of datasets and scenarios."""

import re
from pathlib import PurePath
from typing import NamedTuple

from taxishare.model.passengers import Passengers
from taxishare.options.running import LONGEST_NAME, checked_name

_ENDINGS = re.compile(
    r"(?i)(\.(csv|tsv|txt|dat|parquet|pq|jsonl?|ndjson|geojson|gpkg|shp|gpx|xlsx|tar|tgz|zip|gz|bz2|xz|zst))+$"
)


class Name(NamedTuple):
    text: str
    #: Only a name that the user gave may replace other rides.
    is_given: bool


def name_for(passengers: Passengers, name: str | None) -> Name:
    """`name`, or else the first input's without its folders and the endings of its kind of file."""
    if name is not None:
        return Name(checked_name(name), True)
    stem = _ENDINGS.sub("", PurePath(passengers.metadata.sources[0]).name)
    usable = stem[:LONGEST_NAME] if stem.strip(" .") and stem.isprintable() else "rides"
    return Name("demo" if passengers.metadata.synthetic else usable, False)
