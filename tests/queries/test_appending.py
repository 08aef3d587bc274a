"""Loading in pieces equals loading at once."""

import json

import numpy as np
import pandas as pd
import pytest

import taxishare
from tests.cities import village
from tests.loader import samples
from tests.loader.samples import straight
from tests.loader.test_attributes import eastwards
from tests.queries.snapshots import thaw
from tests.queries.test_schema import RELEASES
from tests.servers import census, sql


def same(store, one="pieces", other="whole"):
    pieces, whole = store.passengers(one), store.passengers(other)
    pd.testing.assert_frame_equal(pieces.to_frame(), whole.to_frame())
    assert samples.content(pieces) == samples.content(whole)
    assert np.array_equal(*(rides.areas.names[rides.areas.of_rides] for rides in (pieces, whole)))
    for own in ("rejects", "off_roads") if whole.network else ("rejects",):
        tables = (getattr(rides, own)[["passenger", "reason", "pickup_s", "length_m"]] for rides in (pieces, whole))
        pd.testing.assert_frame_equal(*(table.sort_values(list(table), ignore_index=True) for table in tables))
    assert store.datasets().set_index("dataset")["passengers"][one] == len(whole)


def load_both_ways(store, frame, pieces, **options):
    store.load(taxishare.read(frame, **options), name="whole")
    store.load(taxishare.read(frame[pieces[0]], **options), name="pieces")
    for piece in pieces[1:]:
        store.load(taxishare.read(frame[piece], **options), name="pieces", append=True)
    same(store)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("porto/train_1500.csv", {"attributes": ["CALL_TYPE", "ORIGIN_STAND"], "roads": "roads/porto"}),
        ("nyc/yellow_2009_1hour.csv", {"roads": "roads/manhattan_timed"}),
        ("chicago/taxi_trips.csv", {"straight_lines": True, "zones": "zones/community_areas.shp"}),
    ],
)
def test_real_files_in_overlapping_pieces(store, data, file, options):
    frame = pd.read_csv(data / file, nrows=1500).sample(frac=1, random_state=0)
    options = options | {name: data / options[name] for name in options.keys() & {"roads", "zones"}}
    load_both_ways(store, frame, [slice(500, 1100), slice(600), slice(1000, None), slice(200, 900)], **options)


@pytest.mark.parametrize("overlap_s", [0, 200])
@pytest.mark.parametrize("shape", ["flags", "flags and ids", "ids alone"])
def test_rides_that_a_border_cuts_in_two(store, cabspotting, shape, overlap_s):
    files = sorted(cabspotting.glob("new_*.txt"))[:30]
    tables = {path.stem: pd.read_csv(path, sep=" ", names=["lat", "lon", "occupied", "time"]) for path in files}
    fixes = (
        pd.concat(tables, names=["vehicle", None]).reset_index(0).sort_values(["vehicle", "time"], ignore_index=True)
    )
    fixes["speed"] = fixes["time"] % 7
    if shape != "flags":
        fixes["trip_id"] = "t" + (
            fixes["occupied"].diff().ne(0) | fixes["vehicle"].ne(fixes["vehicle"].shift())
        ).cumsum().astype(str)
    start_s = 1_212_285_600
    fixes = fixes[fixes["time"].between(start_s, start_s + 4 * 3600)]
    if shape == "ids alone":
        # With no vehicle, nothing shows that a ride goes on after a gap.
        has_gap = fixes.groupby("trip_id")["time"].transform(lambda times: times.diff().max() > 600)
        fixes = fixes[(fixes["occupied"] == 1) & ~has_gap].drop(columns=["vehicle", "occupied"])
    hours = [(fixes["time"] - start_s).between(3600 * hour - overlap_s, 3600 * (hour + 1)) for hour in (1, 3, 0, 2)]
    load_both_ways(store, fixes, hours, attributes=["speed"])


def test_days_of_one_file_and_the_scenarios_between(store, database, cli):
    """Each day counts its rides from 1 again, and one of each day's is too short."""
    rides = eastwards(48, start="2024-03-14 00:10", every_s=5400, firm=["7"] * 32 + ["x"] * 16)
    rides["id"] = np.tile(np.arange(16), 3)
    rides.loc[[3, 20, 40], "destination_lon"] = 13.4001
    rides.to_csv("rides.csv", index=False)
    load = ["load", "rides.csv", "--straight-lines", "--attribute", "firm", "--name"]
    cli(*load, "whole")
    assert "no dataset 'pieces'" in cli(*load, "pieces", "--to", "2024-03-14", "--append").err
    before = store.solve(store.graph("pieces"))
    cli(*load, "pieces", "--from", "2024-03-14", "--to", "2024-03-15", "--append")
    printed = cli(*load, "pieces", "--from", "2024-03-15", "--append", "--json")
    assert json.loads(printed.out)["stored"] == 45 and "'pieces': 15. It had 15" in printed.err
    same(store)
    metadata = [store.passengers(name).metadata for name in ("pieces", "whole")]
    assert [(own.read_with, own.outside_dates) for own in metadata] == [(metadata[1].read_with, 0)] * 2
    for after in (store.result("pieces"), store.solve("pieces")):
        pd.testing.assert_frame_equal(after.assignments, before.assignments)
        assert after.dropped.equals(before.dropped) and after.summary["outside_dates"] == 32
    assert sql(database, "SELECT count(*) AS n FROM taxishare.rides WHERE dataset = 'pieces'") == [{"n": 45}]
    assert len(store.solve(store.graph("pieces", name="all")).passengers) == 45


def test_a_ride_that_comes_again_with_more_of_its_route(store):
    walks = samples.walks()
    store.load(taxishare.read(samples.routes([(*w[:3], w[3][:3]) for w in walks[:2]]), interval_s=15))
    store.load(taxishare.read(samples.routes(walks[1:]), interval_s=15), append=True)
    rides = store.passengers()
    assert samples.content(rides)[1:] == samples.expected(walks[1:]) and list(rides.dropped["reason"]) == ["duplicate"]


def test_a_map_that_is_clipped_around_each_piece(store, data):
    ends = np.random.default_rng(0).uniform(0, 0.02, (40, 4)) + np.repeat(
        [[104.02, 30.64] * 2, [104.06, 30.66] * 2], 20, 0
    )
    frame = pd.DataFrame(ends, columns=["o_lon", "o_lat", "d_lon", "d_lat"]).assign(
        pickup_time=1_700_000_000 + np.arange(40) * 7
    )
    roads = data / "roads/chengdu.osm.pbf"
    pieces = [taxishare.read(frame[rows], roads=roads) for rows in (slice(20), slice(20, None))]
    for rides in pieces:
        store.load(rides, append=True)
    assert len(store.passengers().network.nodes) > max(len(rides.network.nodes) for rides in pieces)
    assert len(store.solve(store.graph(model="detour"), solvers=["greedy"]).passengers) == sum(map(len, pieces))


def test_a_city_on_the_border_of_two_utm_zones(store):
    west, east = (straight(eastwards(3, lon=lon, start=f"2024-03-{day}")) for lon, day in ((11.9, 14), (12.01, 15)))
    for rides in (west, east):
        store.load(rides, append=True)
    assert west.metadata.epsg != east.metadata.epsg
    assert np.allclose(store.passengers().ends_in_degrees, np.concatenate([west.ends_in_degrees, east.ends_in_degrees]))


def test_rides_that_were_read_otherwise_are_refused(store, database):
    frame = eastwards(firm="A")
    store.load(straight(frame, attributes=["firm"]), name="d")
    before = census(database)
    for options, words in (
        ({}, "has the attributes 'firm', and these rides have no attributes"),
        ({"attributes": ["firm"], "timezone": "UTC"}, "has times in Europe/Berlin"),
        ({"attributes": ["firm"], "areas": "h3:6"}, "has the areas h3:8"),
    ):
        with pytest.raises(taxishare.InputError, match=words):
            store.load(straight(frame, **options), append=True)
    assert census(database) == before
    store.load(village())
    with pytest.raises(taxishare.InputError, match="Say which dataset"):
        store.load(straight(frame), append=True)


@pytest.mark.parametrize("release", RELEASES[:3:2], ids=lambda path: path.name)
def test_what_an_earlier_release_stored_can_be_added_to(store, database, release):
    thaw(release, database)
    rides, before = store.passengers("rides"), store.result("wide").assignments
    later = pd.DataFrame(rides.calls()).rename(columns={"passenger": "id"})[:2]
    later = later.assign(id=[rides.ids[0], "new"], pickup_time=rides.pickup_s[:2] + 86_400)
    for piece in (rides, taxishare.read(later, timezone=rides.timezone)):
        store.load(piece, name="rides", append=True)
    assert len(set(store.passengers("rides").ids)) == len(rides) + 2
    pd.testing.assert_frame_equal(store.result("wide").assignments, before)
