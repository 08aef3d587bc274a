"""Routing, on a square of streets: A B along the south, D C along the north, and E off on its own."""

import gzip
import re
from pathlib import Path

import geopandas
import networkx
import numpy as np
import pandas as pd
import pytest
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


@pytest.mark.parametrize(
    "network", [folder, osm, graphml, undirected_graphml, geopackage, matsim, shaped_tables, fleetpy]
)
def test_shortest_paths_keep_to_one_way_streets(network):
    pairs = [((5, 5), (995, -5)), ((1000, 0), (0, 0)), ((0, 0), (500, 3000)), ((0, 0), (5000, 0))]
    passengers = taxishare.read(rides(*pairs), roads=network())
    assert (list(passengers.length_m), list(passengers.duration_s)) == ([1000, 2200], [100, 220])
    assert list(passengers.dropped["reason"]) == ["off_network", "off_network"]
    assert passengers.about.routes == "roads"


def reshaped(change):
    return lambda layer: layer.set_geometry(list(map(change, layer.geometry)), crs=layer.crs)


def in_parts_backwards(line):
    points = line.coords[::-1]
    return shapely.MultiLineString([points[at : at + 2] for at in range(len(points) - 1)][::-1])


def in_capitals(layer):
    return layer.rename(columns={name: name.upper() for name in layer.columns.drop("geometry")})


@pytest.mark.parametrize(
    "edits",
    [
        {"edit_edges": lambda edges: edges.to_crs(4326)},
        {"edit_edges": lambda edges: edges.to_crs(EPSG + 1)},
        {"edit_nodes": lambda nodes: nodes.to_crs(4326)},
        {"edit_edges": reshaped(lambda line: shapely.MultiLineString([line.reverse()]))},
        {"edit_edges": reshaped(in_parts_backwards)},
        {"edit_nodes": reshaped(lambda point: shapely.MultiPoint([point]))},
        {"edit_nodes": in_capitals, "edit_edges": in_capitals},
    ],
)
def test_a_geopackage_as_a_gis_saves_it_again(edits):
    frame = rides(((0, 0), (1000, 0)), ((1000, 0), (0, 0)), ((1000, 600), (1000, 0)))
    passengers = taxishare.read(frame, roads=geopackage(**edits))
    assert (list(passengers.length_m), list(passengers.duration_s)) == ([1000, 2200, 600], [100, 220, 60])


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"edit_nodes": lambda nodes: pd.concat([nodes, nodes[:1]])}, "several nodes with the id 65"),
        ({"edit_nodes": lambda nodes: nodes.set_geometry([*nodes.geometry[:3], None], crs=EPSG)}, "the node 70"),
        ({"edit_edges": lambda edges: edges.set_geometry(edges.translate(0, 3000))}, "nowhere near its nodes"),
    ],
)
def test_a_faulty_geopackage_is_named(edits, message):
    with pytest.raises(taxishare.InputError, match=message):
        taxishare.read(rides(((0, 0), (1000, 0))), roads=geopackage(**edits))


@pytest.mark.parametrize("name", ["ROADS.OSM", "map.xml", "town.2024.osm.GZ"])
def test_osm_under_other_names(name):
    text = Path(osm()).read_bytes()
    Path(name).write_bytes(gzip.compress(text) if name.endswith("GZ") else text)
    assert list(taxishare.read(rides(((1000, 0), (0, 0))), roads=name).length_m) == [2200]


def test_the_middle_of_a_long_street_is_on_the_network():
    passengers = taxishare.read(rides(((1000, 300), (500, 600))), roads=folder())
    assert passengers.length_m[0] == pytest.approx(800, abs=200)


def test_the_recorded_duration_is_spread_along_the_path():
    routes = taxishare.read(rides(((1000, 0), (0, 0)), duration_s=1100), roads=folder()).routes
    along_m = np.append(0, np.hypot(np.diff(routes.x), np.diff(routes.y)).cumsum())
    assert routes.t == pytest.approx(along_m / 2, abs=0.01)


def test_without_a_duration_the_hours_travel_times_are_used():
    assert list(taxishare.read(rides(((1000, 0), (0, 0))), roads=folder(hourly=True)).duration_s) == [3 * 108]


def test_bad_networks_are_named():
    frame, roads = rides(((0, 0), (1000, 0))), folder()
    with Path("roads/edges.csv").open("a") as edges:
        edges.write("9,A,Z,36\n")
    for name in ("broken.osm", "broken.graphml", "roads.shp"):
        Path(name).write_text("<")
    for given, message in (
        (roads, r"edges\.csv, line 11: to 'Z' is not in"),
        ("nowhere", "no such file"),
        ("broken.osm", "cannot be read as OpenStreetMap"),
        ("broken.graphml", "cannot be read as GraphML"),
        ("roads.shp", "unknown format"),
    ):
        with pytest.raises(taxishare.InputError, match=message):
            taxishare.read(frame, roads=given)


def back_m(roads, **options):
    """From B to A, which is the long way round."""
    return taxishare.read(rides(((1000, 0), (0, 0)), duration_s=600), roads=roads, **options).length_m[0]


def test_a_network_that_does_not_say_its_system():
    with pytest.raises(taxishare.InputError, match=r"not degrees.*--roads-crs"):
        back_m(matsim("Atlantis"))
    with pytest.raises(taxishare.InputError, match="nowhere near"):
        back_m(matsim(), roads_crs=32618)
    assert back_m(matsim("Atlantis"), roads_crs=f"EPSG:{EPSG}") == 2200


def test_a_missing_column_lists_the_names_that_would_do():
    roads = tables([("A", 1, 2)], [("A", "A")], nodes_header=["knoten", "lat", "lon"], edges_header=["from", "to"])
    with pytest.raises(taxishare.InputError, match=r"no column 'id'. It may be named id, nodeid, nodeindex"):
        back_m(roads)


def test_ends_snap_past_a_dead_end_and_an_island():
    """G can be reached from B but not left, and H leads only to itself and back."""
    places = PLACES | {"G": degrees(1050, 0), "H": degrees(-30, 0), "I": degrees(-40, 0)}
    nodes = [(name, lat, lon) for name, (lon, lat) in places.items()]
    roads = tables(
        nodes, map(tuple, [*EDGES, "BG", "HI", "IH"]), nodes_header=["id", "lat", "lon"], edges_header=["u", "v"]
    )
    assert list(taxishare.read(rides(((1050, 0), (-30, 0)), duration_s=600), roads=roads).length_m) == [2200]


def ring(count=40):
    """Nodes round a one-way circle of 1,000 m radius, unevenly spaced, and each edge's metres."""
    angles = np.sort(np.random.default_rng(0).uniform(0, 2 * np.pi, count))
    x, y = 1000 * np.cos(angles), 1000 * np.sin(angles)
    return np.arange(count), *degrees(x, y), np.hypot(x - np.roll(x, -1), y - np.roll(y, -1))


@pytest.mark.parametrize("lon_first", [False, True])
@pytest.mark.parametrize("columns", ["from to", "id from to", "from to noise", "id from to seconds"])
def test_tables_without_a_header_are_checked(lon_first, columns):
    ids, lon, lat, metres = ring()
    cells = {"id": ids[::-1], "from": ids, "to": np.roll(ids, -1), "noise": ids * 7 % 40, "seconds": metres / 8}
    nodes = {"id": ids, "1": lon, "2": lat} if lon_first else {"id": ids, "1": lat, "2": lon}
    frame = pd.DataFrame(
        [(0, 900, lon[20], lat[20], lon[10], lat[10])], columns=["time", "duration", "o_x", "o_y", "d_x", "d_y"]
    )
    passengers = taxishare.read(frame, roads=tables(nodes, {name: cells[name] for name in columns.split()}))
    assert passengers.length_m[0] == pytest.approx(metres.sum() - metres[10:20].sum(), abs=1)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("before from to", "may begin id,from,to or from,to"),
        ("id from to metres", "like seconds"),
        ("id from to limit", "like seconds"),
    ],
)
def test_and_refused_where_they_could_be_read_two_ways(columns, message):
    ids, lon, lat, metres = ring()
    cells = {
        "id": ids + 100,
        "before": np.roll(ids, 1),
        "from": ids,
        "to": np.roll(ids, -1),
        "metres": metres,
        "limit": 30,
    }
    with pytest.raises(taxishare.InputError, match=message):
        back_m(tables({"id": ids, "1": lat, "2": lon}, {name: cells[name] for name in columns.split()}))


def square_osm(way=(), node=(), change=lambda text: text):
    """The square, all two-way, with these tags on the way from B to A and on a node in its middle."""
    places = {**{name: PLACES[name] for name in "ABCD"}, "M": degrees(500, 0)}

    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in dict(pairs).items())

    nodes = "".join(
        f'<node id="{ord(name)}" lon="{lon:.7f}" lat="{lat:.7f}">{tags(node if name == "M" else ())}</node>'
        for name, (lon, lat) in places.items()
    )
    ways = "".join(
        f'<way id="{number}">{"".join(f"<nd ref={chr(34)}{ord(name)}{chr(34)}/>" for name in names)}{tags(own)}</way>'
        for number, (names, own) in enumerate(
            [("BMA", {"highway": "primary"} | dict(way)), ("BCDA", {"highway": "primary"})], 1
        )
    )
    Path("roads.osm").write_text(f'<osm version="0.6">{change(nodes + ways)}</osm>')
    return "roads.osm"


def inline_places(text):
    for node, place in re.findall(r'<node id="(\d+)"([^>]*)>', text):
        text = text.replace(f'<nd ref="{node}"', f'<nd ref="{node}"{place}')
    return text[text.index("<way") :]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(f'"{ord("M")}"', '"-7"'),
        lambda text: re.sub(r'(id|ref)="', r'\1="-', text),
        lambda text: text[text.index("<way") :] + text[: text.index("<way")],
        inline_places,
    ],
)
def test_osm_as_editors_and_overpass_write_it(change):
    assert back_m(square_osm(change=change)) == 1000


@pytest.mark.parametrize(
    ("way", "node", "is_open"),
    [
        *(({"access": who}, {}, False) for who in ("emergency", "military", "bus", "agricultural;forestry", "no")),
        *(({"access": who}, {}, True) for who in ("destination", "psv", "bus; taxi", "permissive")),
        ({"access": "no", "taxi": "yes"}, {}, True),
        ({"motorcar:forward": "no"}, {}, False),
        ({"motorcar:backward": "no"}, {}, True),
        ({"oneway": "reversible"}, {}, False),
        ({"oneway": "alternating"}, {}, True),
        ({"oneway": "-1", "oneway:taxi": "no"}, {}, True),
        *(({}, {"barrier": kind}, False) for kind in ("bollard", "block", "jersey_barrier", "bus_trap", "kerb")),
        *(({}, {"barrier": kind}, True) for kind in ("gate", "toll_booth", "cattle_grid")),
        ({}, {"barrier": "bollard", "bollard": "rising"}, True),
        ({}, {"barrier": "bollard", "motor_vehicle": "yes"}, True),
        ({}, {"barrier": "gate", "access": "private"}, False),
        ({}, {"barrier": "kerb", "kerb": "lowered"}, True),
    ],
)
def test_what_osm_tags_allow(way, node, is_open):
    assert back_m(square_osm(way, node)) == (1000 if is_open else 2200)


@pytest.mark.parametrize(
    ("name", "crs", "box"),
    [
        ("porto", None, (-8.64, 41.15, -8.6, 41.17)),
        ("fleetpy_example", None, (11.62, 48.085, 11.65, 48.105)),
        ("san_francisco_matsim.xml.gz", "EPSG:26743", (-122.44, 37.77, -122.4, 37.8)),
    ],
)
def test_public_networks_as_they_are(data, name, crs, box):
    ends = np.random.default_rng(0).uniform(box[:2] * 2, box[2:] * 2, (200, 4))
    frame = pd.DataFrame(ends, columns=["o_lon", "o_lat", "d_lon", "d_lat"]).assign(pickup_time=0)
    speed = {"assume_speed_kmh": 30} if name == "porto" else {}
    passengers = taxishare.read(frame, roads=data / "roads" / name, roads_crs=crs, **speed)
    straight_m = np.hypot(*(passengers.routes.origins - passengers.routes.destinations).T)
    assert len(passengers) > 120 and 1.1 < np.median(passengers.length_m / straight_m) < 1.8
    assert 6 < np.median(passengers.length_m / passengers.duration_s) < 15


def test_the_real_new_york_hour(data):
    passengers = taxishare.read(data / "nyc/debs2015_sorted_data.csv", roads=data / "roads/manhattan")
    straight_m = np.hypot(*(passengers.routes.origins - passengers.routes.destinations).T)
    assert len(passengers) + len(passengers.dropped) == 10_004 and len(passengers) > 7500
    assert (passengers.length_m >= straight_m - 1).all() and 1.1 < np.median(passengers.length_m / straight_m) < 1.4


@pytest.mark.parametrize(
    ("name", "box"),
    [("chengdu.osm.pbf", (104.03, 30.63, 104.1, 30.69)), ("chicago_block.osm", (-87.7034, 41.8997, -87.6989, 41.9041))],
)
def test_real_extracts(data, name, box):
    ends = np.random.default_rng(0).uniform(box[:2] * 2, box[2:] * 2, (60, 4))
    frame = pd.DataFrame(ends, columns=["o_lon", "o_lat", "d_lon", "d_lat"]).assign(pickup_time=0)
    passengers = taxishare.read(frame, roads=data / "roads" / name, cleaning=taxishare.Cleaning(min_distance_m=50))
    speeds = passengers.length_m / passengers.duration_s
    assert len(passengers) > 40 and speeds.min() > 2 and speeds.max() < 30
