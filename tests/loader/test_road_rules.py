"""Who may use an edge, in which direction, how fast, and how long it is, on the square of road_files.py.

From B to A is 2,200 m round the square, or 1,000 m where a taxi may take the short cut.
"""

from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest

import taxishare
from tests.flags import raises_in_flags
from tests.loader.road_files import EDGES, PLACES, apart_m, back_m, geopackage, line, rides, square, sumo, tables, tntp
from tests.loader.samples import told

LENGTHS_M = np.array([apart_m(a, b) for a, b in EDGES])
TAGS = [
    ({"highway": "residential"}, 1000),
    ({"highway": "a class of the city's own"}, 1000),
    ({"highway": "footway"}, 2200),
    ({"highway": "['residential', 'steps']"}, 2200),
    ({"highway": "service", "service": "parking_aisle"}, 2200),
    ({"highway": "primary", "access": "private"}, 2200),
    ({"highway": "primary", "access": "no", "taxi": "yes"}, 1000),
]


def back(roads, **options):
    return taxishare.read(rides(((1000, 0), (0, 0))), roads=roads, **options)


def graphml(*edges, kind=networkx.MultiDiGraph):
    graph = kind(crs="epsg:4326")
    graph.add_nodes_from((name, {"x": lon, "y": lat}) for name, (lon, lat) in PLACES.items())
    graph.add_edges_from(edges)
    networkx.write_graphml(graph, "roads.graphml")
    return "roads.graphml"


@pytest.mark.parametrize(("tags", "length_m"), TAGS)
def test_the_tags_of_openstreetmap_hold_in_every_format(tags, length_m):
    assert back_m(square(tags, highway="primary")) == length_m
    assert back_m(graphml(*((a, b, {"highway": "primary"}) for a, b in EDGES), ("B", "A", tags))) == length_m

    def with_short_cut(edges):
        short_cut = edges.iloc[[0]].assign(**{"from": ord("B"), "to": ord("A")}, **tags)
        return pd.concat([edges, short_cut], ignore_index=True)

    assert back_m(geopackage(edit_edges=with_short_cut)) == length_m


@pytest.mark.parametrize(
    ("cells", "length_m"),
    [
        *(({"allowed_uses": uses}, 1000) for uses in ("ALL", "bike;auto", "SOV, HOV2", "", "MOTORISED")),
        *(({"allowed_uses": uses}, 2200) for uses in ("WALK, BIKE", "bus", "ACTIVE")),
        ({"allowed_uses": "", "facility_type": "SIDEWALK"}, 2200),
    ],
)
def test_the_uses_of_gmns(cells, length_m):
    roads = square(cells, allowed_uses="auto")
    Path(roads, "use_group.csv").write_text(
        'use_group,uses\nmotorised,"cars_only, bus"\ncars_only,sov\nactive,"walk,bike"\n'
    )
    passengers = back(roads, assume_speed_kmh=30)
    assert (passengers.length_m[0], passengers.metadata.doubts) == (length_m, [])


def test_an_unknown_use_gets_a_caveat():
    passengers = back(square({"allowed_uses": "gondola"}, allowed_uses="auto"), assume_speed_kmh=30)
    assert passengers.length_m[0] == 1000 and "not known: 'gondola'" in str(passengers.metadata.doubts[0])


@pytest.mark.parametrize(
    ("uses", "length_m"),
    [
        *(
            (uses, 1000)
            for uses in ("", 'allow="all"', 'allow="bus taxi"', 'allow="passenger"', 'disallow="passenger"')
        ),
        *((uses, 2200) for uses in ('allow="bus"', 'disallow="all"', 'disallow="taxi"', 'disallow="passenger taxi"')),
    ],
)
def test_the_lanes_of_sumo(uses, length_m):
    passengers = back(sumo(uses))
    assert (passengers.length_m[0], passengers.duration_s[0]) == (length_m, length_m / 10)


@pytest.mark.parametrize(
    "shapes", [('shape="1000,0 500,-375 0,0"', 'shape="990,-9 500,-380 10,-9"'), ("", 'shape="990,0 500,-375 10,0"')]
)
def test_a_bend_in_sumo(shapes):
    edge = '<edge id="bent" from="B" to="A" {}><lane id="bent_0" speed="10" length="1240" {}/></edge>'.format(*shapes)
    assert back_m(sumo(edge=edge)) == 1250


def test_sumo_without_a_projection_asks_for_one():
    path = Path(sumo())
    path.write_text(path.read_text().replace('projParameter="+proj', 'projParameter="!" was="'))
    with raises_in_flags(taxishare.InputError, match="--roads-crs"):
        back(path)
    assert back_m(path, roads_crs=back(square(), assume_speed_kmh=30).metadata.epsg) == 2200


@pytest.mark.parametrize(
    ("first", "others", "length_m"),
    [
        ({"directed": 0}, {"directed": 1}, 1000),
        ({"directed": None}, {"directed": 1}, 2200),
        ({"oneway": None}, {"oneway": "yes"}, 1000),
        ({"oneway": "-1"}, {"oneway": "yes"}, 1000),
        ({"oneway": "B"}, {"oneway": "F"}, 1000),
        ({"oneway": "TF"}, {"oneway": "FT"}, 1000),
        ({"oneway": "no", "directed": 1}, {"oneway": "yes", "directed": 1}, 1000),
        ({"oneway": None, "directed": 1}, {"oneway": "yes", "directed": 1}, 2200),
    ],
)
def test_the_direction_of_a_tables_edge_from_a_to_b(first, others, length_m):
    assert back_m(square(**{name: [first[name], *[others[name]] * (len(EDGES) - 1)] for name in first})) == length_m


def test_a_street_that_is_listed_both_ways_keeps_the_speed_of_each():
    roads = graphml(("A", "B", {"oneway": False, "speed_kph": 72}), ("B", "A", {"oneway": False, "speed_kph": 18}))
    assert list(back(roads).duration_s) == [200]


def test_one_way_streets_whose_direction_is_lost_get_a_caveat():
    roads = graphml(("A", "B", {"oneway": True, "speed_kph": 36}), kind=networkx.MultiGraph)
    assert "They are driven both ways: 1." in str(back(roads).metadata.doubts[0])


@pytest.mark.parametrize(
    ("columns", "config", "options"),
    [
        ({"speed_mph": 22.369}, "", {}),
        ({"Speed (m/s)": 10}, "", {}),
        ({"free_speed_kph": 36}, "", {}),
        ({"maxspeed": "36"}, "", {}),
        ({"speed_limit": "22.369 mph"}, "", {}),
        ({"free_speed": 36}, "km/h", {}),
        ({"free_speed": 22.369}, "MPH", {}),
        ({"free_speed": 10}, "mph", {"roads_speed_unit": "mps"}),
        ({"travel_time_min": LENGTHS_M / 600}, "", {}),
    ],
)
def test_units_of_speed(columns, config, options):
    roads = square(**columns)
    Path(roads, "config.csv").write_text(f"dataset_name,long_length,speed,crs\nsquare,mile,{config},4326\n")
    passengers = back(roads, timezone="UTC", **options)
    assert (list(passengers.duration_s), passengers.metadata.all_notes) == ([220], [])


def test_a_street_with_no_limit_has_the_speed_of_its_class():
    assert list(back(square(maxspeed=["50", *[None] * 8], highway="secondary")).duration_s) == [198]


@pytest.mark.parametrize(("unit_s", "word"), [(60, "minutes"), (3600, "hours"), (1, "seconds")])
def test_tntp_in_any_unit_of_time(unit_s, word):
    passengers = back(Path(tntp(unit_s)).parent)
    assert list(passengers.duration_s) == [220] and f"read as {word}" in told(passengers)


def test_no_route_leads_through_a_zone_of_tntp():
    roads = tntp(zone_links=["ZA", "AZ", "ZB", "BZ"])
    assert back_m(roads) == 2200
    from_zone = taxishare.read(pd.DataFrame({"pickup_time": [0], "origin": 0, "destination": 3}), roads=roads)
    assert (list(from_zone.length_m), list(from_zone.duration_s)) == ([916], [92])


@pytest.mark.parametrize(
    ("file", "edit", "message"),
    [
        ("net", lambda text: text.rpartition("\n")[0], "cut short: it has 8 links"),
        ("net", lambda text: text.replace("\t900", "\tlots", 1), "line 6: a row of this TNTP file"),
        ("node", lambda text: text.replace("\n2\t", "\n20\t"), "link from 1 to 2, one of which has no place"),
    ],
)
def test_bad_tntp_is_named(file, edit, message):
    roads, path = tntp(), Path(f"city/City_{file}.tntp")
    path.write_text(edit(path.read_text()))
    with pytest.raises(taxishare.InputError, match=message):
        back(roads)


def test_the_shapes_of_gmns_in_a_table_of_their_own():
    nodes = [(name, *PLACES[name]) for name in "AB"]
    edges = [{"from_node_id": "A", "to_node_id": "B", "directed": "false", "geometry_id": 7}]
    roads = tables(nodes, edges, nodes_header=["node_id", "x_coord", "y_coord"], edges_header=True)
    parts = f"MULTILINESTRING ({line('BC').wkt[11:]}, {line('CDA').wkt[11:]})"
    pd.DataFrame({"geometry_id": [7], "geometry": parts}).to_csv(f"{roads}/geometry.csv", index=False)
    assert back_m(roads) == 2200


@pytest.mark.parametrize("unit_m", [1, 1000, 0.3048, 1609.344])
def test_stated_lengths_in_any_unit(unit_m):
    winding = np.where([edge in ("CD", "DC") for edge in EDGES], 1.8, 1)
    passengers = back(square(length=LENGTHS_M * winding / unit_m, speed_kmh=36))
    assert (list(passengers.length_m), list(passengers.duration_s), passengers.metadata.doubts) == ([3000], [300], [])
    x, y = passengers.routes.x - passengers.routes.x[-1], passengers.routes.y - passengers.routes.y[-1]
    assert np.abs(x - 500).max() < 501 and y.max() < 800
    result = taxishare.run(passengers, model="detour", solvers=["greedy"], engine="embedded")
    assert result.summary["plans"]["greedy"]["vehicle_km"] == 3


def test_the_shorter_of_two_streets_between_the_same_nodes_is_taken():
    assert back_m(square({"length": 2500}, length=LENGTHS_M)) == 2200


@pytest.mark.parametrize(("ratio", "is_doubted"), [(1.4, True), (0.0014, True), (1.06, False), (0.7, False)])
def test_lengths_of_no_clear_unit_are_not_used(ratio, is_doubted):
    passengers = back(square(length=LENGTHS_M * ratio, speed_kmh=36))
    assert passengers.length_m[0] == 2200 and ("unit is not clear" in told(passengers)) == is_doubted


def test_tntp_with_the_names_of_the_gold_coast():
    Path(tntp()).rename("city/Goldcoast_network_2016_01.tntp")
    Path("city/City_node.tntp").rename("city/Goldcoast_nodes_2016_01.tntp")
    assert back_m("city") == back_m("city/Goldcoast_network_2016_01.tntp") == 2200
