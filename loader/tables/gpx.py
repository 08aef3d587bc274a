"""GPX: each track is a row, with lists of its points' longitudes, latitudes and times."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from xml.etree import ElementTree

from taxishare.loader.tables.table import HEAD_ROWS, Batch, Table, Wanted
from taxishare.loader.tables.text import Block
from taxishare.model.errors import InputError

_HEADER = ["name", "lon", "lat", "timestamps"]
_TRACKS_AT_ONCE = 1000


def is_gpx(first: Block) -> bool:
    return bool(re.match(rb"\s*<", first.data) and re.search(rb"<(\w+:)?gpx[\s>]", first.data[: 1 << 16]))


def gpx_table(name: str, first: Block, rest: Iterator[Block]) -> Table:
    """A row's line is its track's number, from 1."""
    tracks = enumerate(_tracks(name, chain([first], rest)), 1)
    head = list(islice(tracks, HEAD_ROWS))
    if not head:
        raise InputError(f"{name} has no tracks. GPX's routes and waypoints are not read, since they are not rides.")

    def batches(_: Wanted) -> Iterator[Callable[[], Batch]]:
        numbered = chain(head, tracks)
        while rows := list(islice(numbered, _TRACKS_AT_ONCE)):
            yield partial(Batch.from_rows, len(_HEADER), rows)

    sample = [row for _, row in head]
    return Table(name=name, storage="GPX", header=_HEADER, width=len(_HEADER), sample=sample, batches=batches)


def _tracks(name: str, blocks: Iterator[Block]) -> Iterator[list[str]]:
    parser: ElementTree.XMLPullParser[ElementTree.Element] = ElementTree.XMLPullParser()
    try:
        for number, block in enumerate(blocks):
            # As text, since the blocks are UTF-8 whatever the file declares.
            parser.feed(block.data.decode() if number else block.data.decode().lstrip())
            for *_, element in parser.read_events():
                if isinstance(element, ElementTree.Element) and element.tag.rpartition("}")[2] == "trk":
                    points = element.findall("{*}trkseg/{*}trkpt")
                    lon, lat = ([point.get(axis, "?") for point in points] for axis in ("lon", "lat"))
                    times = [point.findtext("{*}time", "").strip() or "?" for point in points]
                    yield [element.findtext("{*}name", ""), *(f"[{','.join(cells)}]" for cells in (lon, lat, times))]
                    element.clear()
        parser.close()
    except ElementTree.ParseError as error:
        raise InputError(f"{name} cannot be read as GPX: {error}.") from None
