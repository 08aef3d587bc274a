"""Snapping and routing, on the square of road_files.py and in Manhattan."""

import numpy as np
import pytest

import taxishare
from tests.loader.road_files import (
    EDGES,
    PLACES,
    degrees,
    fleetpy,
    folder,
    geopackage,
    graphml,
    matsim,
    osm,
    rides,
    shaped_tables,
    sumo,
    tables,
    tntp,
    undirected_graphml,
)


@pytest.mark.parametrize(
    "network", [folder, osm, graphml, undirected_graphml, geopackage, matsim, shaped_tables, fleetpy, sumo, tntp]
)
def test_shortest_paths_keep_to_one_way_streets(network):
    pairs = [((5, 5), (995, -5)), ((1000, 0), (0, 0)), ((0, 0), (500, 3000)), ((0, 0), (5000, 0))]
    passengers = taxishare.read(rides(*pairs), roads=network())
    assert (list(passengers.length_m), list(passengers.duration_s)) == ([1000, 2200], [100, 220])
    assert list(passengers.dropped["reason"]) == ["off_network", "off_network"]
    assert passengers.metadata.routes == "roads"


def test_the_middle_of_a_long_street_is_on_the_network():
    passengers = taxishare.read(rides(((1000, 300), (500, 600))), roads=folder())
    assert passengers.length_m[0] == pytest.approx(800, abs=200)


def test_the_recorded_duration_is_spread_along_the_path():
    routes = taxishare.read(rides(((1000, 0), (0, 0)), duration_s=1100), roads=folder()).routes
    along_m = np.append(0, np.hypot(np.diff(routes.x), np.diff(routes.y)).cumsum())
    assert routes.t == pytest.approx(along_m / 2, abs=0.01)


def test_without_a_duration_the_hours_travel_times_are_used():
    assert list(taxishare.read(rides(((1000, 0), (0, 0))), roads=folder(hourly=True)).duration_s) == [3 * 108]


def test_ends_snap_past_a_dead_end_and_an_island():
    """G can be reached from B but not left, and H leads only to itself and back."""
    places = PLACES | {"G": degrees(1050, 0), "H": degrees(-30, 0), "I": degrees(-40, 0)}
    nodes = [(name, lat, lon) for name, (lon, lat) in places.items()]
    roads = tables(
        nodes, map(tuple, [*EDGES, "BG", "HI", "IH"]), nodes_header=["id", "lat", "lon"], edges_header=["u", "v"]
    )
    assert list(taxishare.read(rides(((1050, 0), (-30, 0)), duration_s=600), roads=roads).length_m) == [2200]


def test_the_real_new_york_hour(data):
    passengers = taxishare.read(data / "nyc/debs2015_sorted_data.csv", roads=data / "roads/manhattan")
    straight_m = np.hypot(*(passengers.routes.origins - passengers.routes.destinations).T)
    assert len(passengers) + len(passengers.dropped) == 10_004 and len(passengers) > 7500
    assert (passengers.length_m >= straight_m - 1).all() and 1.1 < np.median(passengers.length_m / straight_m) < 1.4
