"""Ends as points or node ids, and rides in JSON documents, GIS files and GPX."""

import gzip
import json
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import shapely

import taxishare
from taxishare.loader.columns import systems
from taxishare.model.support.projection import points_to_degrees
from tests.flags import as_flags, raises_in_flags
from tests.loader import road_files, samples
from tests.loader.samples import content, eastwards, expected, straight, told

RIDES = samples.walks()
POINTS = {
    "wkt": lambda lon, lat: f"POINT ({lon} {lat})",
    "ewkt": lambda lon, lat: f"SRID=4326;Point({lon} {lat})",
    "geojson": lambda lon, lat: json.dumps({"coordinates": [lon, lat], "type": "Point"}),
    "dict": lambda lon, lat: {"type": "Point", "coordinates": [lon, lat]},
    "shapely": shapely.Point,
}


def with_points(spell, origin="origin", destination="destination"):
    frame = samples.ends(RIDES)
    for name, end in ((origin, "origin"), (destination, "destination")):
        frame[name] = list(map(spell, frame.pop(f"{end}_lon"), frame.pop(f"{end}_lat")))
    return frame


@pytest.mark.parametrize("spelling", POINTS)
@pytest.mark.parametrize("names", [("pickup_location", "dropoff_location"), ("start", "end"), ("from_geom", "to_geom")])
def test_a_column_of_points_for_each_end(spelling, names):
    assert content(straight(with_points(POINTS[spelling], *names))) == expected(RIDES, ends_only=True)


def test_a_blank_point_is_missing_and_another_text_unreadable():
    frame = with_points(POINTS["wkt"], "a", "b").assign(b=lambda rides: ["NA", "Town Hall", *rides["b"][2:]])
    passengers = straight(frame, columns={"origin": "a", "destination": "b"})
    assert list(passengers.dropped["reason"]) == ["missing_data", "unreadable"]


def between_nodes(**columns):
    return pd.DataFrame({"pickup_time": ["2024-01-01 08:00"], **columns})


@pytest.mark.parametrize("network", ["folder", "graphml", "matsim", "fleetpy", "shaped_tables", "sumo"])
def test_ends_as_node_ids(network):
    passengers = taxishare.read(between_nodes(origin="B", destination="A"), roads=getattr(road_files, network)())
    assert (list(passengers.length_m), list(passengers.duration_s)) == ([2200], [220])


@pytest.mark.parametrize(("network", "ids"), [("osm", (2.0, 1.0)), ("geopackage", (66, 65)), ("tntp", ("2", "1"))])
def test_ends_as_numbers_of_nodes(network, ids):
    frame = between_nodes(start=ids[0], end=ids[1])
    assert list(taxishare.read(frame, roads=getattr(road_files, network)()).length_m) == [2200]


def test_an_unknown_node_is_named():
    frame = pd.concat([between_nodes(from_node=node, to_node="A") for node in "BQ"])
    (detail,) = taxishare.read(frame, roads=road_files.folder()).dropped["detail"]
    assert detail == "from_node is 'Q', not the id of a node of the roads"


@pytest.mark.parametrize("options", [{}, {"straight_lines": True}, {"roads": "osm"}])
def test_node_ids_need_their_own_network(options):
    with raises_in_flags(taxishare.InputError, match="--roads PATH"):
        taxishare.read(between_nodes(origin=1, destination=2), **options)


def test_beside_zones_the_ids_are_zones():
    zones = samples.zone_file({1: (13.4, 52.5, 13.41, 52.51), 2: (13.43, 52.5, 13.44, 52.51)})
    assert straight(between_nodes(origin=1, destination=2, duration_s=400), zones=zones).metadata.ends == "drawn"


@pytest.mark.parametrize(("ttrav", "duration_s"), [("0 days 00:36:40.000000000", 220), ("0 days 00:05:00", 300)])
def test_exmas_whose_time_may_be_its_metres(ttrav, duration_s):
    row = {
        "origin": "B",
        "destination": "A",
        "treq": "2020-10-02 09:01:45.198",
        "ttrav": ttrav,
        "dist": 2200,
        "pax_id": 7,
    }
    passengers = taxishare.read(pd.DataFrame([row]), roads=road_files.folder())
    assert (list(passengers.ids), list(passengers.duration_s)) == (["7"], [duration_s])


def layer(crs=4326):
    """Its points are 15 s apart on average."""
    frame = samples.ends(RIDES)[["vehicle", "pickup_time", "dropoff_time"]]
    for time in ("pickup_time", "dropoff_time"):
        frame[time] = (
            pd.to_datetime(frame[time], unit="s", utc=True).dt.tz_convert("Europe/Lisbon").dt.tz_localize(None)
        )
    return geopandas.GeoDataFrame(frame, geometry=[shapely.LineString(ride[3]) for ride in RIDES], crs=4326).to_crs(crs)


def outline(found):
    return [(name, pickup_s, [point[:2] for point in points], points[-1][2]) for name, pickup_s, points in found]


@pytest.mark.parametrize("name", ["r.geojson", "r.geojsonl", "r.gpkg"])
@pytest.mark.parametrize("crs", [4326, 3763])
@pytest.mark.parametrize("in_parts", [False, True])
def test_routes_in_gis_files(name, crs, in_parts):
    rides = layer(crs)
    if in_parts:
        points = [shapely.get_coordinates(line) for line in rides.geometry]
        rides.geometry = [shapely.MultiLineString([own[:3], own[3:]]) for own in points]
    rides.to_file(name)
    assert outline(content(taxishare.read(name, timezone="Europe/Lisbon"))) == outline(expected(RIDES))


def test_a_geopackage_with_other_layers_and_times_of_its_own_zone():
    geopandas.GeoDataFrame({"zone": [1], "id": [1]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326).to_file(
        "r.gpkg", layer="areas"
    )
    rides = layer()
    for time in ("pickup_time", "dropoff_time"):
        rides[time] = rides[time].dt.tz_localize("Europe/Lisbon")
    rides.to_file("r.gpkg", layer="rides")
    Path("r.gpkg.gz").write_bytes(gzip.compress(Path("r.gpkg").read_bytes()))
    for name in ("r.gpkg", "r.gpkg.gz"):
        assert outline(content(taxishare.read(name))) == outline(expected(RIDES))


@pytest.mark.parametrize("name", ["f.geojson", "f.gpkg", "f.shp"])
def test_fixes_in_gis_files(name):
    frame = samples.fixes(RIDES)
    geopandas.GeoDataFrame(frame, geometry=shapely.points(frame.pop("lon"), frame.pop("lat")), crs=4326).to_file(name)
    assert content(taxishare.read(name)) == expected(RIDES)


def test_a_layer_of_pickups_with_the_destinations_beside_them():
    frame = samples.ends(RIDES)
    points = shapely.points(frame.pop("origin_lon"), frame.pop("origin_lat"))
    geopandas.GeoDataFrame(frame, geometry=points, crs=4326).to_file("r.geojson")
    assert content(straight("r.geojson")) == expected(RIDES, ends_only=True)


@pytest.mark.parametrize("name", ["r.geojson", "r.gpkg"])
def test_lines_of_two_points_are_ends(name):
    columns = {"pickup_time": ["2024-01-01 08:00"], "duration_s": [400]}
    geopandas.GeoDataFrame(columns, geometry=[road_files.line("BA")], crs=4326).to_file(name)
    assert list(taxishare.read(name, roads=road_files.folder()).length_m) == [2200]
    assert straight(name).metadata.routes == "straight_lines"
    assert "Every route is a straight line" in told(taxishare.read(name))


def test_gis_files_in_a_folder_are_read_only_where_it_has_no_tables():
    Path("rides").mkdir()
    layer().to_file("rides/r.geojson")
    assert len(taxishare.read("rides")) == len(taxishare.read(shutil.make_archive("r", "zip", "rides"))) == 4
    samples.fixes(RIDES[:1]).to_csv("rides/f.csv")
    assert len(taxishare.read("rides")) == 1


def mds_trips():
    for name, vehicle, pickup_s, points in RIDES:
        ends = {
            f"{end}_location": {"lat": lat, "lng": lon}
            for end, (lon, lat) in (("start", points[0]), ("end", points[-1]))
        }
        times = {"start_time": 1000 * pickup_s, "end_time": 1000 * (pickup_s + 15 * (len(points) - 1))}
        yield {"trip_id": f"{vehicle}-{pickup_s}", "device_id": name, "trip_type": "private", **times, **ends}


@pytest.mark.parametrize(
    "write",
    [
        lambda trips: json.dumps({"version": "2.0.0", "trips": trips}),
        lambda trips: json.dumps({"version": "1.2.0", "data": {"trips": trips}, "links": {}}, indent=2),
        lambda trips: json.dumps(trips, indent=1),
        lambda trips: "\n".join(map(json.dumps, trips)),
        lambda trips: "\n".join(json.dumps({"version": "2", "trips": page}) for page in (trips[:3], [], trips[3:])),
    ],
    ids=["one line", "nested", "a list", "lines", "pages"],
)
def test_mds_trips(write):
    trips = list(mds_trips())
    trips[1]["trip_type"] = "shared"
    Path("t.json").write_text(write([*trips, trips[0] | {"trip_id": "x", "trip_type": "empty"}]))
    passengers = straight("t.json")
    assert content(passengers) == expected(RIDES, ends_only=True) and list(passengers.dropped["reason"]) == [
        "cancelled"
    ]
    assert passengers.metadata.pooled == 1


def test_the_routes_of_mds_1():
    trips = []
    for trip, (_, _, pickup_s, points) in zip(mds_trips(), RIDES, strict=True):
        features = [
            {
                "type": "Feature",
                "properties": {"timestamp": 1000 * (pickup_s + 15 * at)},
                "geometry": POINTS["dict"](*point),
            }
            for at, point in enumerate(points)
        ]
        del trip["start_location"], trip["end_location"]
        trips.append(trip | {"route": {"type": "FeatureCollection", "features": features[::-1]}})
    Path("t.json").write_text(json.dumps({"data": {"trips": trips}}))
    assert content(taxishare.read("t.json")) == expected(RIDES)


def test_a_line_of_json_with_a_list_of_its_own_is_still_a_ride():
    rows = samples.ends(RIDES).to_dict("records")
    Path("r.jsonl").write_text("\n".join(json.dumps(row | {"items": [{"toll": 2}]}) for row in rows))
    assert content(straight("r.jsonl")) == expected(RIDES, ends_only=True)


def test_a_document_that_is_cut_short_is_refused():
    Path("t.json").write_text(json.dumps({"trips": list(mds_trips())}, indent=1)[:-200])
    with pytest.raises(taxishare.InputError, match=r"t\.json, line \d+: it cannot be read as JSON"):
        straight("t.json")


def gpx(rides):
    tracks = ""
    for _, _, pickup_s, points in rides:
        tracks += "<trk><name>Ré</name><trkseg>"
        for at, (lon, lat) in enumerate(points):
            time = pd.Timestamp(pickup_s + 15 * at, unit="s").isoformat()
            tracks += f'<trkpt lat="{lat}" lon="{lon}"><ele>9</ele><time>{time}Z</time></trkpt>'
        tracks += "</trkseg></trk>"
    return f'<?xml version="1.0" encoding="ISO-8859-1"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">{tracks}</gpx>'


def test_each_track_of_gpx_is_a_ride():
    Path("tracks").mkdir()
    for name, rides, encoding in (("a", RIDES[:3], "ISO-8859-1"), ("b", RIDES[3:], "UTF-16")):
        Path(f"tracks/{name}.gpx").write_text(gpx(rides).replace("ISO-8859-1", encoding), encoding=encoding)
    assert [ride[1:] for ride in content(taxishare.read("tracks"))] == [ride[1:] for ride in expected(RIDES)]
    for text, message in ((gpx([]), "has no tracks"), (gpx(RIDES)[:-20], "cannot be read as GPX")):
        Path("c.gpx").write_text(text, encoding="latin-1")
        with pytest.raises(taxishare.InputError, match=message):
            taxishare.read("c.gpx")


def test_zstandard():
    """In two frames, as tools that pack in parallel write it."""
    text = samples.fixes(RIDES).to_csv().encode()
    packed = b"".join(pa.compress(part, "zstd", asbytes=True) for part in (text[:500], text[500:]))
    Path("output").mkdir()
    Path("output/f.csv.zst").write_bytes(packed)
    Path("output/network.xml.zst").write_bytes(
        pa.compress(gzip.decompress(Path(road_files.matsim()).read_bytes()), "zstd")
    )
    assert content(taxishare.read("output")) == expected(RIDES)
    assert road_files.back_m("output/network.xml.zst") == 2200
    Path("cut.zst").write_bytes(packed[:-20])
    with pytest.raises(taxishare.InputError, match=r"cut\.zst cannot be read"):
        taxishare.read("cut.zst")


def test_the_chinese_systems_against_published_values():
    lon, lat = np.array([116.404, 13.4]), np.array([39.915, 52.5])
    shown = np.array(systems.in_chinese_system(lon, lat, "GCJ-02")).T
    assert shown == pytest.approx(np.array([[116.41024450, 39.91640428], [13.4, 52.5]]), abs=1e-8)
    in_baidu = systems.in_chinese_system(*systems.in_wgs84(lon[:1], lat[:1], "gcj02"), "BD-09")
    assert np.ravel(in_baidu) == pytest.approx([116.41036949, 39.92133699], abs=1e-8)


@pytest.mark.parametrize(("system", "spelling"), [("GCJ-02", "gcj02"), ("BD-09", "bd09ll")])
def test_rides_in_them(system, spelling):
    frame = eastwards(lon=104.06, lat=30.65, duration_s=400)
    shown = frame.copy()
    for names in (["origin_lon", "origin_lat"], ["destination_lon", "destination_lat"]):
        shown[names] = np.column_stack(systems.in_chinese_system(*frame[names].to_numpy().T, system))
    assert np.abs(straight(shown, crs=spelling).routes.origins - straight(frame).routes.origins).max() < 0.02


@pytest.mark.parametrize("system", [None, "GCJ-02", "BD-09"])
def test_the_roads_of_chengdu_show_which_system_rides_are_in(data, system):
    roads, random = data / "roads/chengdu.osm.pbf", np.random.default_rng(1)
    network = taxishare.read(eastwards(lon=104.05, lat=30.65), roads=roads).network
    ends_m = random.choice(network.nodes, 120) + random.normal(0, 12, (120, 2))
    lon, lat = points_to_degrees(ends_m, 32648).T
    ends = np.column_stack(systems.in_chinese_system(lon, lat, system) if system else (lon, lat)).reshape(-1, 4)
    frame = pd.DataFrame(ends, columns=["o_lon", "o_lat", "d_lon", "d_lat"]).assign(pickup_time=np.arange(60) * 7)
    if system:
        with raises_in_flags(taxishare.InputError, match=f"give --crs {system}"):
            taxishare.read(frame, roads=roads)
    for given in ("GCJ-02",) if system else (None, "GCJ-02"):
        doubts = as_flags(" ".join(map(str, taxishare.read(frame, roads=roads, crs=given).metadata.doubts)))
        advice = f"give --crs {system}." if system else "leave out --crs."
        assert "--crs" not in doubts if given == system else advice in doubts
