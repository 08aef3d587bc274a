"""A stand-in for an Overpass server on loopback, with a made-up grid of streets for it and for extracts.

Its answers follow the Overpass API's manual: 429 when a user has no free slot, 504 when the server has none, and a 200
with a `remark` when a query runs out of time or memory after its answer has begun.
"""

import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs

import osmium
import shapely

from tests.loader.road_files import degrees


def grid(columns, rows, step_m=500, is_missing=lambda x, y, is_eastwards: False):
    """Overpass's elements for streets at the x of `columns` and the y of `rows`, in steps from the corner."""
    ids = {(x, y): number for number, (x, y) in enumerate(((x, y) for x in columns for y in rows), 1)}
    elements = []
    for (x, y), number in ids.items():
        lon, lat = degrees(x * step_m, y * step_m)
        elements.append({"type": "node", "id": number, "lat": round(lat, 7), "lon": round(lon, 7)})
    for (x, y), number in ids.items():
        for is_eastwards, onward in ((True, (x + 1, y)), (False, (x, y + 1))):
            if onward in ids and not is_missing(x, y, is_eastwards):
                way = {"nodes": [number, ids[onward]], "tags": {"highway": "residential", "maxspeed": "36"}}
                elements.append({"type": "way", "id": len(elements), **way})
    return elements


def extract(elements, name="map.osm.pbf", options=""):
    with osmium.SimpleWriter(osmium.io.File(name, options), overwrite=True) as writer:
        for element in elements:
            shared = {"id": element["id"], "tags": element.get("tags")}
            if element["type"] == "node":
                writer.add_node(osmium.osm.mutable.Node(location=(element["lon"], element["lat"]), **shared))
            else:
                writer.add_way(osmium.osm.mutable.Way(nodes=element["nodes"], **shared))
    return name


def answer(elements, **more):
    return 200, json.dumps({"version": 0.6, "generator": "Overpass API", "elements": elements, **more})


@contextmanager
def running(elements):
    """Yields its `url`, the `queries` that it got, and `next`: any (status, body) to send before true answers."""
    places = {node["id"]: (node["lon"], node["lat"]) for node in elements if node["type"] == "node"}
    state = SimpleNamespace(queries=[], next=[])

    def found(query):
        numbers = list(map(float, re.search(r"poly:'([^']*)'", query)[1].split()))
        area = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
        classes = re.search(r'~"([^"]*)"', query)[1]
        ways = [way for way in elements if way["type"] == "way" and re.search(classes, way["tags"]["highway"])]
        ways = [way for way in ways if area.intersects(shapely.LineString([places[node] for node in way["nodes"]]))]
        used = {node for way in ways for node in way["nodes"]}
        return [node for node in elements if node["type"] == "node" and node["id"] in used] + ways

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            (query,) = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"]
            state.queries.append(query)
            status, body = (state.next and state.next.pop(0)) or answer(found(query))
            self.send_response(status if self.path == "/api/interpreter" else 404)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        state.url = f"http://127.0.0.1:{server.server_port}/api"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield state
        finally:
            server.shutdown()
