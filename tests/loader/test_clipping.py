"""An extract is read only around the rides."""

from pathlib import Path

import numpy as np
import osmium
import pytest

import taxishare
from taxishare.loader.roads.pbf_nodes import block_nodes, data_blocks
from tests.flags import raises_in_flags
from tests.loader.road_files import degrees, rides
from tests.loader.samples import told
from tests.overpass import extract, grid

RIDES = rides(((0, 0), (1000, 500)), ((500, 1000), (0, 0)))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("m.osm.pbf", ""),
        ("m.pbf", "pbf,pbf_dense_nodes=false"),
        ("m.pbf", "pbf,pbf_compression=none"),
        ("m.osm.gz", ""),
    ],
)
def test_the_network_follows_the_rides_and_not_the_file(name, options):
    found = [
        taxishare.read(RIDES, roads=extract(grid(steps, steps), name, options))
        for steps in (range(-9, 12), range(-33, 34))
    ]
    assert [list(passengers.length_m) for passengers in found] == [[1500, 1500]] * 2
    assert np.array_equal(found[0].network.nodes, found[1].network.nodes)


def test_a_bridge_far_from_the_rides_is_still_found():
    def is_river(x, y, is_eastwards):
        return is_eastwards and x == 1 and y != 16

    roads = extract(grid(range(-6, 9), range(-6, 18), is_missing=is_river))
    assert list(taxishare.read(rides(((0, 0), (1500, 0))), roads=roads).length_m) == [17_500]


def test_a_rare_long_ride_keeps_its_roads():
    pairs = [((0, 500), (1000, 0))] * 200 + [((0, 0), (30_000, 0))]
    frame = rides(*pairs).assign(pickup_time=np.arange(201) * 11)
    assert taxishare.read(frame, roads=extract(grid(range(70), range(3)))).length_m[-1] == 30_000


def test_one_that_would_multiply_the_area_is_left_out_until_the_area_is_given():
    steps = range(31)
    frame = rides(*[((0, 4000), (4000, 0))] * 20, ((0, 0), (120_000, 120_000))).assign(pickup_time=np.arange(21) * 7)
    roads, limits = extract(grid(steps, steps, step_m=4000)), {"max_duration_s": 10**5}
    passengers = taxishare.read(frame, roads=roads, cleaning=taxishare.Cleaning(**limits))
    assert len(passengers) == 20 and "give it with --area" in told(passengers)
    area = (*np.subtract(degrees(0, 0), 0.2), *np.add(degrees(120_000, 120_000), 0.2))
    assert len(taxishare.read(frame, roads=roads, cleaning=taxishare.Cleaning(area=area, **limits))) == 21


def test_an_extract_of_another_place():
    with raises_in_flags(taxishare.InputError, match=r"nowhere near the rides.*--roads osm"):
        taxishare.read(RIDES, roads=extract(grid(range(200, 203), range(3))))


def test_an_answer_of_overpass_that_was_saved_unfinished():
    path = Path(extract(grid(range(3), range(3)), "m.osm"))
    path.write_text(path.read_text().replace("</osm>", "<remark> runtime error: Query timed out </remark></osm>"))
    assert "may lack streets" in str(taxishare.read(RIDES, roads=path).metadata.doubts[0])


def places_by_osmium(path):
    return [(node.id, node.lon, node.lat) for node in osmium.FileProcessor(str(path), osmium.osm.NODE)]


def places_by_blocks(path):
    with Path(path).open("rb") as file:
        return [node for blob in data_blocks(file) for node in zip(*block_nodes(blob), strict=True)]


def test_the_places_of_nodes_are_those_that_osmium_reads(data):
    extremes = [(-(2**40), -179.9999999, -89.9), (0, 0.0000001, 0), (2**45, 179.9999999, 89.9)]
    made = extract([{"type": "node", "id": key, "lon": lon, "lat": lat} for key, lon, lat in extremes])
    for path in (made, data / "roads/chengdu.osm.pbf"):
        assert places_by_blocks(path) == places_by_osmium(path)
