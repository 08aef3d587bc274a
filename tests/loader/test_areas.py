"""The areas of rides, and results by area and by hour."""

import json
from pathlib import Path

import h3
import pandas as pd
import pytest

import taxishare
from tests.areas import CALLS, FORMULA, MARKUP, strips, west_and_middle
from tests.cities import random_city
from tests.towns import MAIN, Call, table, town, write_roads

OUTSIDE = "(outside all areas)"


def pickups(rides):
    return list(rides.areas_in_use.names_at(0))


def test_savings_by_area_and_by_hour(tmp_path):
    found = taxishare.run(town(*CALLS, areas=west_and_middle()), model="detour", solvers=["greedy"])
    found.write(tmp_path / "out")
    for result in (found, taxishare.open_result(tmp_path / "out")):
        by_area = result.by_area.set_index("area")
        assert by_area[["rides", "km_alone", "km_saved"]].T.to_dict("list") == {
            OUTSIDE: [1, 3.5, 0],
            MARKUP: [1, 1, pytest.approx(0.5, abs=1e-3)],
            FORMULA: [1, 3, pytest.approx(0.5, abs=1e-3)],
        }
        assert by_area.crs == 4326 and list(by_area.is_empty) == [True, False, False]
        assert result.by_hour[["hour", "rides", "km_saved"]].to_numpy().tolist() == [[8, 2, 1], [9, 1, 0]]
    assert "start outside all polygons of `areas` areas.geojson: 1" in found.summary["notes"][-1]


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_add_up_also_where_a_trip_saves_nothing(seed):
    found = taxishare.run(
        random_city(seed, 25, spread_s=150), taxishare.Rules(radius=250, max_detour=900, min_shared=0)
    )
    saved_km = found.trips.query("solver != 'baseline'").groupby("solver")["saved_m"].sum() / 1000
    for totals in (found.by_area, found.by_hour):
        assert totals.groupby("solver")["km_saved"].sum().to_dict() == pytest.approx(saved_km.to_dict(), abs=1e-4)


@pytest.mark.parametrize(("areas", "resolution"), [(None, 8), ("h3:10", 10), ("H3", 8)])
def test_without_polygons_they_are_h3_cells(areas, resolution):
    rides = town(*CALLS, areas=areas)
    origins = rides.to_frame()[["origin_lat", "origin_lon"]].to_numpy()
    assert pickups(rides) == [h3.latlng_to_cell(*origin, resolution) for origin in origins]


def test_an_end_counts_where_it_was_recorded_and_not_at_its_node():
    halves = strips(({"name": "west"}, -50, 1020), ({"name": "east"}, 1020, 4050))
    assert pickups(town(Call("a", 0, 1040, 3000), areas=halves)) == ["east"]


@pytest.mark.parametrize(
    ("properties", "column", "names"),
    [
        ([{"id": 7, "Name": "Old town"}, {"id": 8, "Name": None}], None, ["Old town", "area 2"]),
        (
            [{"id": 7, "kind": "x", "quartier": "Nord"}, {"id": 8, "kind": "x", "quartier": "Sud"}],
            None,
            ["Nord", "Sud"],
        ),
        ([{"id": 7, "name": "x"}, {"id": 8, "name": "y"}], "ID", ["7", "8"]),
        ([{"size": 1}, {"size": 2}], None, ["area 1", "area 2"]),
        ([{"name": "two\nlines"}, {"name": "two lines"}], None, ["two lines", "two lines"]),
        ([{"name": "007"}, {"name": "NA"}], None, ["007", "NA"]),
    ],
)
def test_names(properties, column, names):
    areas = strips((properties[0], -50, 1050), (properties[1], 1050, 4050))
    assert pickups(town(*CALLS[:2], areas=areas, area_name=column)) == names


def test_zones_are_the_areas_and_namesakes_stay_apart(tmp_path):
    zones = strips(
        *(({"LocationID": n, "zone": name}, 1300 * n - 1350, 1300 * n - 50) for n, name in enumerate("AAB", 1))
    )
    rides = table(CALLS)[["id", "pickup_time"]].assign(PULocationID=[1, 2, 3], DOLocationID=[3, 1, 1])
    read = taxishare.read(rides, zones=zones, roads=write_roads(tmp_path / "roads", MAIN))
    assert pickups(read) == ["A (1)", "A (2)", "B"] and list(read.areas.names_at(1)) == ["B", "A (1)", "A (1)"]
    assert pickups(town(*CALLS, zones=zones)) == ["A (1)", "A (1)", "B"]


def test_zones_that_the_rides_do_not_need_are_no_error():
    rides = town(*CALLS, zones=strips(({"name": "far"}, 9000, 9900)))
    assert "The areas are H3 cells instead" in rides.metadata.all_notes[-1] and h3.is_valid_cell(pickups(rides)[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"areas": "none.shp"}, "`areas` none.shp: no such file"),
        ({"areas": "far.geojson"}, "has no polygon in which any ride starts or ends"),
        ({"areas": "far.geojson", "area_name": "nme"}, "Unknown column 'nme'. Nearest: name"),
        ({"areas": "h3:15"}, "H3 resolution in `areas` must be a whole number from 0 to 11"),
        ({"areas": "h3:fine"}, "not 'fine'"),
        ({"area_name": "name"}, "`area_name` needs `areas` or `zones`"),
    ],
)
def test_bad_areas(options, message):
    strips(({"name": "far"}, 9000, 9900), path="far.geojson")
    with pytest.raises(taxishare.InputError, match=message):
        town(*CALLS, **options)


def test_new_yorks_zones(data):
    path = data / "nyc/yellow_tripdata_2021-01.csv"
    rides = taxishare.read(path, zones=data / "zones/taxi_zones.shp", area_name="LocationID", straight_lines=True)
    recorded = pd.read_csv(path).drop(index=rides.dropped["line"] - 2)["PULocationID"].astype(str)
    assert pd.Series(pickups(rides)).value_counts().to_dict() == recorded.value_counts().to_dict()


def test_a_feature_whose_polygon_cannot_be_read_is_named():
    path = Path(strips(({"name": "West"}, -50, 1050), ({"name": "East"}, 1050, 4050)))
    layer = json.loads(path.read_text())
    layer["features"][0]["geometry"]["coordinates"][0][0][0] = "n/a"
    path.write_text(json.dumps(layer))
    notes = town(*CALLS, areas=path).metadata.all_notes
    assert any(note.endswith("no polygon that can be read: 1, such as 'West'.") for note in notes)
