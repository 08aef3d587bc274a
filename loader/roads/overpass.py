"""Downloading OpenStreetMap's streets from an Overpass server through OSMnx, and keeping them as an extract.

OSMnx divides the area, and writes and sends the queries. Its graph is not used, since it knows less about who may
drive where than `osm_tags.py` does. Left to itself, it would also try a busy server for ever, make a graph of an
answer that the server gave up on, and ask Google's name server when there is no network. All three are prevented here.
"""

import json
import logging
import os
import shutil
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import shapely
from filelock import FileLock
from platformdirs.unix import Unix

from taxishare.loader.roads.area import Box
from taxishare.loader.roads.osm_tags import ROAD_CLASSES
from taxishare.model.errors import InputError, import_extra
from taxishare.model.hints import USE_AN_EXTRACT

log = logging.getLogger("taxishare")

#: Twice the area that OSMnx asks for in one query. It holds all of New York or London, and the public server's
#: manual asks each user to stay under about 1 GB a day.
MOST_KM2 = 5000
#: The seconds to wait before each further try of a tile, when the server has no free slot (429) or is too busy (504).
#: The public server's operators ask for at least 30, and block those who do not wait.
RETRY_PAUSES_S = (30, 60, 120)
#: The finished tiles of a download that failed are used again for so long.
_TILES_KEPT_S = 7 * 86_400
_BUSY = {429: "has had too many requests from this address", 504: "is too busy"}
_ENDING = ".osm.pbf"
#: OSMnx's settings belong to the whole process.
_turn = threading.Lock()


class _BusyError(Exception):
    """The server may answer later."""


def cache_folder() -> Path:
    if home := os.environ.get("TAXISHARE_HOME"):
        return Path(home).expanduser() / "roads"
    return Unix("taxishare").user_cache_path / "roads"


def fetch_extract(box: Box) -> Path:
    """A file with the streets of `box`: an earlier download that covers it, or else a new one."""
    if box.area_km2 > MOST_KM2:
        raise InputError(
            f'`roads="osm"`: the rides cover {box.area_km2:,.0f} km² ({box}), which is too large for Overpass. The '
            f"limit is {MOST_KM2:,} km². {USE_AN_EXTRACT} Or keep the rides of a smaller box with `area=(W, S, E, N)`."
        )
    folder = cache_folder()
    with _turn:
        for file in sorted(folder.glob(f"*{_ENDING}"), reverse=True):
            with suppress(ValueError, TypeError):
                if Box(*map(float, file.name.removesuffix(_ENDING).split("_")[1:])).covers(box):
                    return file
        file = folder / f"{date.today()}_{str(box).replace(',', '_')}{_ENDING}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # The operators also ask that nobody runs several downloads at once.
            with FileLock(folder.with_suffix(".lock")):
                if not file.exists():
                    _fetch(box, folder / f"tiles_{str(box).replace(',', '_')}", file)
        except OSError as error:
            raise InputError(
                f'`roads="osm"` cannot keep its download in {folder}: {error.strerror or error}. Name another folder '
                "in the variable TAXISHARE_HOME."
            ) from None
    return file


def _fetch(box: Box, tiles: Path, file: Path) -> None:
    """If the download fails, the `tiles` that it has finished stay for the next one."""
    for tile in tiles.glob("*"):
        if tile.stat().st_mtime < time.time() - _TILES_KEPT_S:
            tile.unlink()
    _download(box, tiles)
    try:
        _write_extract(tiles, file)
    finally:
        shutil.rmtree(tiles, ignore_errors=True)


def downloaded_on(extract: Path) -> str:
    return extract.name.partition("_")[0]


def _download(box: Box, scratch: Path) -> None:
    """Leaves each answer in `scratch`, as OSMnx's cache. A further try then asks only for what is missing."""
    osmnx, requests, _ = (import_extra(name, "osm", '`roads="osm"`') for name in ("osmnx", "requests", "osmium"))
    url = os.environ.get("TAXISHARE_OVERPASS_URL") or osmnx.settings.overpass_url
    # A server's address may hold a key.
    server = urlsplit(url).hostname or "the Overpass server"
    settings = {
        "overpass_url": url,
        "cache_folder": scratch,
        "use_cache": True,
        "cache_only_mode": True,
        # With no network, asking for a free slot waits a minute. The server's own 429 says the same.
        "overpass_rate_limit": False,
        "doh_url_template": None,
        "http_user_agent": f"taxishare, through {osmnx.settings.http_user_agent}",
        "requests_kwargs": osmnx.settings.requests_kwargs | {"hooks": {"response": _check_answer}},
    }
    roads = f'["highway"~"^({"|".join(sorted(ROAD_CLASSES))})$"]'
    log.warning(f"Downloading the streets of {box.area_km2:,.0f} km² ({box}) from {server}.")
    tries, finished = 0, 0
    while True:
        try:
            # That is how OSMnx ends once it has every answer, in `cache_only_mode`.
            with _settings_of(osmnx, settings), suppress(InterruptedError):
                osmnx.graph_from_polygon(shapely.box(*box), custom_filter=roads)
            return
        except _BusyError as error:
            had, finished = finished, len(list(scratch.glob("*.json")))
            tries = 1 if finished > had else tries + 1
            if tries > len(RETRY_PAUSES_S):
                kept = " The tiles that are finished are kept." * bool(finished)
                raise _failed(f"{server} {error}, after {tries} tries. Try again later.{kept}") from None
            pause_s = RETRY_PAUSES_S[tries - 1]
            log.warning(f"{server} {error}. Trying again in {pause_s} s.")
            time.sleep(pause_s)
        except requests.Timeout:
            raise _failed(f"{server} did not answer in time. Try again later.") from None
        except requests.RequestException as error:
            cause = f"{server} cannot be reached, or the connection broke ({type(error).__name__})."
            raise _failed(f"{cause} Check the network.") from None


@contextmanager
def _settings_of(osmnx: Any, settings: dict[str, Any]) -> Iterator[None]:
    """Afterwards all is as it was, for a user who works with OSMnx too. It also replaces a function of `socket`."""
    before, getaddrinfo = {name: getattr(osmnx.settings, name) for name in settings}, socket.getaddrinfo
    vars(osmnx.settings).update(settings)
    try:
        yield
    finally:
        vars(osmnx.settings).update(before)
        socket.getaddrinfo = getaddrinfo


def _check_answer(response: Any, **_: Any) -> None:
    """Sees each answer before OSMnx does."""
    if response.is_redirect:
        return
    if response.status_code in _BUSY:
        raise _BusyError(f"{_BUSY[response.status_code]} (HTTP {response.status_code})")
    if not response.ok:
        raise _failed(f"the server refused, with HTTP {response.status_code}.")
    try:
        answer = json.loads(response.content)
    except ValueError:
        answer = None
    # A query that runs out of time or memory still gets a 200, with what was found so far and a remark.
    if isinstance(answer, dict) and "remark" in answer:
        raise _failed(f"the server sent only part of the streets, and remarked {str(answer['remark'])[:200]!r}.")
    if not isinstance(answer, dict) or not isinstance(answer.get("elements"), list):
        raise _failed("the server's answer is empty, cut short, or not from Overpass. Try again later.")


def _failed(cause: str) -> InputError:
    return InputError(f'`roads="osm"` got no roads: {cause} {USE_AN_EXTRACT}')


def _write_extract(scratch: Path, file: Path) -> None:
    """From the answers in `scratch`. The `file` appears whole or not at all."""
    osmium = import_extra("osmium", "osm", '`roads="osm"`')
    things: dict[str, dict[int, Any]] = {"node": {}, "way": {}}
    partial = scratch / f"partial{_ENDING}"
    try:
        for answer in scratch.glob("*.json"):
            for element in json.loads(answer.read_bytes())["elements"]:
                things.get(element["type"], {})[element["id"]] = element
        if not things["way"] or not things["node"]:
            raise _failed("the answer has no streets. Check with `taxishare inspect` that the rides are in their city.")
        with osmium.SimpleWriter(str(partial)) as writer:
            for key, node in sorted(things["node"].items()):
                place = (node["lon"], node["lat"])
                writer.add_node(osmium.osm.mutable.Node(id=key, location=place, tags=node.get("tags")))
            for key, way in sorted(things["way"].items()):
                writer.add_way(osmium.osm.mutable.Way(id=key, nodes=way["nodes"], tags=way.get("tags")))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, RuntimeError) as error:
        raise _failed(f"the answer cannot be read as OpenStreetMap data ({error!r:.100}).") from None
    partial.replace(file)
