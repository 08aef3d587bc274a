"""A square of streets in each format: A B along the south, D C along the north, and E off on its own."""

import gzip
from pathlib import Path

import geopandas
import networkx
import numpy as np
import pandas as pd
import shapely

import taxishare
from taxishare.model.support.projection import to_degrees
from tests.cities import CORNER, EPSG

PLACES_M = {"A": (0, 0), "B": (1000, 0), "C": (1000, 600), "D": (0, 600), "E": (5000, 0), "F": (5000, 500)}
#: A to B is one-way.
EDGES = ["AB", "BC", "CB", "CD", "DC", "DA", "AD", "EF", "FE"]


def degrees(x, y):
    return to_degrees(CORNER[0] + x, CORNER[1] + y, EPSG)


PLACES = {name: degrees(*place) for name, place in PLACES_M.items()}


def rides(*pairs, **more):
    rows = [(f"r{i}", "2024-01-01 08:00", *degrees(*one), *degrees(*other)) for i, (one, other) in enumerate(pairs)]
    return pd.DataFrame(rows, columns=["id", "pickup_time", "o_lon", "o_lat", "d_lon", "d_lat"]).assign(**more)


def folder(hourly=False):
    Path("roads").mkdir()
    pd.DataFrame([(name, lat, lon) for name, (lon, lat) in PLACES.items()]).to_csv(
        "roads/nodes.csv", header=["id", "lat", "lon"], index=False
    )
    pd.DataFrame([(i, *edge, 36) for i, edge in enumerate(EDGES)]).to_csv(
        "roads/edges.csv", header=["id", "from", "to", "speed_kmh"], index=False
    )
    if hourly:
        pd.DataFrame([[i, *range(100, 124)] for i in range(len(EDGES))]).to_csv(
            "roads/week.csv", header=False, index=False
        )
    return "roads"


def osm():
    numbers = {name: number for number, name in enumerate(PLACES, 1)}
    nodes = "".join(f'<node id="{numbers[n]}" lon="{lon:.7f}" lat="{lat:.7f}"/>' for n, (lon, lat) in PLACES.items())
    ways = [
        ("BA", {"oneway": "-1"}),
        ("BCDA", {}),
        ("EF", {}),
        ("BA", {"highway": "footway"}),
        ("BE", {"access": "private"}),
    ]
    text = ""
    for number, (names, tags) in enumerate(ways, 1):
        tags = {"highway": "residential", "maxspeed": "36"} | tags
        text += f'<way id="{number}">' + "".join(f'<nd ref="{numbers[name]}"/>' for name in names)
        text += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()) + "</way>"
    Path("roads.osm").write_text(f'<osm version="0.6">{nodes}{text}</osm>')
    return "roads.osm"


def graphml():
    """Simplified as OSMnx does it: C and D are only bends of the street from B to A."""
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((name, {"x": str(PLACES[name][0]), "y": str(PLACES[name][1])}) for name in "ABEF")
    for names in ("AB", "BCDA", "ADCB", "EF", "FE"):
        line = ", ".join("{} {}".format(*PLACES[name]) for name in names)
        graph.add_edge(
            names[0], names[-1], speed_kph="36.0", **({"geometry": f"LINESTRING ({line})"} if len(names) > 2 else {})
        )
    networkx.write_graphml(graph, "roads.graphml")
    return "roads.graphml"


#: Each street once, with whether it is one-way. C and D are only bends, and lines may be drawn either way round.
STREETS = [("A", "B", True, "BA"), ("B", "A", False, "BCDA"), ("E", "F", False, "EF")]


def line(names):
    return shapely.LineString([PLACES[name] for name in names])


def geopackage(edit_nodes=lambda nodes: nodes, edit_edges=lambda edges: edges):
    """As OSMnx saves it by default, where `u` and `v` need not be the way to drive."""
    points = [shapely.Point(PLACES[name]) for name in "ABEF"]
    nodes = geopandas.GeoDataFrame({"osmid": list(map(ord, "ABEF"))}, geometry=points, crs=4326)
    rows = [(ord(b), ord(a), ord(a), ord(b), oneway, "36", line(names)) for a, b, oneway, names in STREETS]
    edges = geopandas.GeoDataFrame(rows, columns=["u", "v", "from", "to", "oneway", "maxspeed", "geometry"], crs=4326)
    edit_nodes(nodes.to_crs(EPSG)).to_file("roads.gpkg", layer="nodes")
    edit_edges(edges.to_crs(EPSG)).to_file("roads.gpkg", layer="edges")
    return "roads.gpkg"


def matsim(crs=f"EPSG:{EPSG}"):
    """Its lengths are in feet."""
    nodes = "".join(f'<node id="{n}" x="{CORNER[0] + x}" y="{CORNER[1] + y}"/>' for n, (x, y) in PLACES_M.items())
    links = "".join(
        f'<link id="{i}" from="{a}" to="{b}" length="3281" freespeed="10" modes="{modes}"/>'
        for i, ((a, b), modes) in enumerate([*((edge, "bus,car") for edge in EDGES), ("BA", "rail")])
    )
    about = f'<attributes><attribute name="coordinateReferenceSystem">{crs}</attribute></attributes>'
    text = f"<network>{about}<nodes>{nodes}</nodes><links>{links}</links></network>"
    Path("network.xml.gz").write_bytes(gzip.compress(text.encode()))
    return "network.xml.gz"


def tables(nodes, edges, **header):
    Path("roads").mkdir(exist_ok=True)
    for name, rows in (("nodes", nodes), ("edges", edges)):
        pd.DataFrame(rows).to_csv(f"roads/{name}.csv", header=header.get(f"{name}_header", False), index=False)
    return "roads"


def undirected_graphml():
    graph = networkx.MultiGraph(crs="epsg:4326")
    graph.add_nodes_from((name, {"x": PLACES[name][0], "y": PLACES[name][1]}) for name in "BAEF")
    for a, b, oneway, names in STREETS:
        graph.add_edge(a, b, oneway=str(oneway), maxspeed="36", geometry=line(names).wkt, **{"from": a, "to": b})
    networkx.write_graphml(graph, "roads.graphml")
    return "roads.graphml"


def shaped_tables():
    return tables(
        [(name, shapely.Point(PLACES[name]).wkt) for name in "ABEF"],
        [(line(names).wkt, a, b, oneway, 220 if len(names) > 2 else 100) for a, b, oneway, names in STREETS],
        nodes_header=["osmid", "shape"],
        edges_header=["shape", "start_node", "end_node", "oneway", "travel_time"],
    )


def fleetpy():
    folder = tables(
        [(name, False, CORNER[0] + x, CORNER[1] + y) for name, (x, y) in PLACES_M.items()],
        [(a, b, 1, np.hypot(*np.subtract(PLACES_M[a], PLACES_M[b])) / 10) for a, b in EDGES],
        nodes_header=["node_index", "is_stop_only", "pos_x", "pos_y"],
        edges_header=["from_node", "to_node", "distance", "travel_time"],
    )
    Path(folder, "crs.info").write_text(f"EPSG:{EPSG}")
    return folder


def back_m(roads, **options):
    """From B to A, which is the long way round."""
    return taxishare.read(rides(((1000, 0), (0, 0)), duration_s=600), roads=roads, **options).length_m[0]
