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


def apart_m(one, other):
    return np.hypot(*np.subtract(PLACES_M[one], PLACES_M[other]))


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
    metadata = f'<attributes><attribute name="coordinateReferenceSystem">{crs}</attribute></attributes>'
    text = f"<network>{metadata}<nodes>{nodes}</nodes><links>{links}</links></network>"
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
        [(a, b, 1, apart_m(a, b) / 10) for a, b in EDGES],
        nodes_header=["node_index", "is_stop_only", "pos_x", "pos_y"],
        edges_header=["from_node", "to_node", "distance", "travel_time"],
    )
    Path(folder, "crs.info").write_text(f"EPSG:{EPSG}")
    return folder


def sumo(short_cut='allow="pedestrian bicycle"', edge=""):
    """Besides the square, it has a `short_cut` from B to A. `edge` is the XML of any further one."""
    lanes = [(a, b, 'disallow="tram ship"') for a, b in EDGES] + [("B", "A", short_cut)]
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}"><lane id="{a}{b}_0" allow="pedestrian" speed="2" length="1"/>'
        f'<lane id="{a}{b}_1" {uses} speed="10" length="{apart_m(a, b) - 14}"/></edge>'
        for a, b, uses in lanes
    )
    inside = '<edge id=":A_0" function="internal"><lane id=":A_0_0" speed="5" length="9" shape="0,0 9,0"/></edge>'
    junctions = "".join(
        f'<junction id="{n}" type="priority" x="{x}" y="{y}" incLanes=""/>' for n, (x, y) in PLACES_M.items()
    )
    location = (
        f'<location netOffset="{-CORNER[0]},{-CORNER[1]}" convBoundary="0,0,5000,600" origBoundary="0,0,1,1" '
        f'projParameter="+proj=utm +zone={EPSG % 100} +ellps=WGS84 +datum=WGS84 +units=m +no_defs"/>'
    )
    settings = '<!-- generated from <osm-files value="city.osm"/> -->'
    Path("city.osm.net.xml").write_text(
        f'{settings}<net version="1.20">{location}{inside}{edges}{edge}{junctions}</net>'
    )
    return "city.osm.net.xml"


def tntp(unit_s=60, zone_links=()):
    """Its nodes are numbered from A, and its lengths are miles. With `zone_links`, node 0 is a zone's centroid."""
    places_m = {"Z": (700, -100), **PLACES_M} if zone_links else PLACES_M
    numbers = {name: "ZABCDEF".index(name) for name in places_m}
    lines = [
        f"<FIRST THRU NODE> 1\n<NUMBER OF LINKS> {len(EDGES) + len(zone_links)}\n<END OF METADATA>\n\n~ init term ;"
    ]
    for a, b in [*EDGES, *zone_links]:
        length_m = np.hypot(*np.subtract(places_m[a], places_m[b]))
        time = 0 if "Z" in (a, b) else length_m / 10 / unit_s
        lines.append(f"\t{numbers[a]}\t{numbers[b]}\t900\t{length_m / 1609.344:.4f}\t{time}\t0.15\t4\t0\t0\t1\t;")
    Path("city").mkdir(exist_ok=True)
    Path("city/City_net.tntp").write_text("\n".join(lines))
    nodes = ["{}\t{}\t{}\t;".format(numbers[name], *degrees(*place)) for name, place in places_m.items()]
    Path("city/City_node.tntp").write_text("\n".join(["Node\tX\tY\t;", *nodes]))
    return "city/City_net.tntp"


def square(short_cut=None, **columns):
    """Tables with these further `columns`, and with a `short_cut` from B to A that has some cells of its own."""
    rows = [{"from": a, "to": b} for a, b in EDGES]
    edges = pd.DataFrame(rows).assign(**columns).to_dict("records")
    edges += [] if short_cut is None else [edges[0] | {"from": "B", "to": "A"} | short_cut]
    return tables(
        [(name, *place) for name, place in PLACES.items()], edges, nodes_header=["id", "x", "y"], edges_header=True
    )


def back_m(roads, **options):
    """From B to A, which is the long way round."""
    return taxishare.read(rides(((1000, 0), (0, 0)), duration_s=600), roads=roads, **options).length_m[0]
