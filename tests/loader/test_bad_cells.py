"""One bad cell costs neither a good ride nor the whole file, and nothing is mended in silence."""

import numpy as np
import pandas as pd
import pytest
import shapely

import taxishare
from taxishare.model.dropped import REASONS
from tests.flags import as_flags, raises_in_flags
from tests.loader import samples
from tests.loader.samples import START_S, content, expected

RIDES = samples.walks()


def track(count=12):
    lat = 41.1 + np.arange(count) / 1000
    return pd.DataFrame({"cab": "a", "time": START_S + 15 * np.arange(count), "lon": -8.6, "lat": lat, "occupied": 1})


@pytest.mark.parametrize("at", [0, 5, 11])
@pytest.mark.parametrize("off", [0.0001, 0.05])
def test_two_fixes_in_one_second(at, off):
    passengers = taxishare.read(pd.concat([track(), track()[at : at + 1].assign(lon=-8.6 - off)]))
    assert content(passengers) == content(taxishare.read(track())) and "one instant" in passengers.metadata.all_notes[0]


@pytest.mark.parametrize("strays", [[5], [0], [11], [3, 4], [0, 6, 11]])
@pytest.mark.parametrize("place", [(-8.6, 41.2), (0, 0), (100, 60)])
def test_repair_leaves_out_stray_fixes(strays, place):
    frame = track()
    frame.loc[strays, ["lon", "lat"]] = place
    frames = [frame, track().assign(cab="b", time=lambda f: f["time"] + 9000), track().assign(cab="c", lon=-8.7)]
    assert "1 of the dropped rides would be kept" in " ".join(taxishare.read(frames, repair=False).metadata.all_notes)
    repaired = taxishare.read(frames)
    (ride,) = (ride[1:] for ride in content(repaired) if ride[0].startswith("a"))
    assert ride == content(taxishare.read(track().drop(strays)))[0][1:] and len(repaired) == 3


def test_a_ride_that_is_mostly_strays_is_not_repaired():
    frame = track().assign(lon=[-8.6, -8.5] * 6)
    with raises_in_flags(taxishare.InputError, match=r"1 speed.*--max-speed"):
        taxishare.read(frame)


@pytest.mark.parametrize("odd", ["POINT (-8.6 41.1)", "POLYGON EMPTY", "LINESTRING M (-8.6 41.1 0, -8.6 41.1 9)"])
def test_one_odd_shape_among_lines(odd):
    frame = samples.routes(RIDES, lambda points: shapely.LineString(points).wkt).assign(duration_s=100)
    frame.loc[0, "route"] = odd
    passengers = taxishare.read(frame)
    assert (len(passengers), list(passengers.dropped["line"])) == (3, [1])


def test_one_broken_vehicle_id_among_fixes():
    frame = samples.fixes(RIDES)
    frame.loc[2, "vehicle"] = "2.00E+17"
    passengers = taxishare.read(frame)
    assert (len(passengers), list(passengers.dropped["line"])) == (4, [3])


@pytest.mark.parametrize("name", ["trip_seconds", "duration"])
@pytest.mark.parametrize("dropoff", [0, START_S - 1, START_S + 2, START_S + 86_400, "never"])
def test_an_absurd_drop_off_gives_way_to_a_sound_duration(dropoff, name):
    frame = samples.ends(RIDES).astype({"dropoff_time": object})
    frame[name] = frame["dropoff_time"] - frame["pickup_time"]
    frame.loc[0, "dropoff_time"] = dropoff
    passengers = taxishare.read(frame, straight_lines=True)
    assert content(passengers) == expected(RIDES, ends_only=True)
    assert "drop-off time is absurd, so that their stated duration is used: 1." in passengers.metadata.all_notes[0]


def test_but_not_to_one_in_minutes():
    frame = samples.ends(RIDES).assign(duration=lambda frame: (frame["dropoff_time"] - frame["pickup_time"]) / 60)
    frame.loc[0, "dropoff_time"] = START_S - 1
    assert list(taxishare.read(frame, straight_lines=True).dropped["reason"]) == ["arrival_before_pickup"]


@pytest.mark.parametrize("spell", [list, str])
@pytest.mark.parametrize("pickups", [True, False])
def test_lists_side_by_side(spell, pickups):
    rows = [
        (cab, at, *map(spell, map(list, zip(*points, strict=True))), spell([at + 15 * i for i in range(len(points))]))
        for _, cab, at, points in RIDES
    ]
    frame = pd.DataFrame(rows, columns=["vehicle", "pickup_time", "lon", "lat", "timestamps"])
    frame.at[3, "lat"] = spell([41.1])
    passengers = taxishare.read(frame if pickups else frame.drop(columns="pickup_time"))
    assert content(passengers) == expected(RIDES[:3]) and "not a list as long" in passengers.dropped["detail"][0]


def test_gaps_between_points_are_not_taken_for_their_times():
    frame = pd.DataFrame([(0, [9, 9, 9], [1, 1.01, 1.02], [0, 60, 60])], columns=["time", "lngs", "lats", "time_gap"])
    with pytest.raises(taxishare.InputError, match="do not rise"):
        taxishare.read(frame)


@pytest.mark.parametrize("flags", [(1, 0), ("yes", "no"), ("vacant", "occupied")])
def test_a_column_that_says_vacant(flags):
    frame = samples.fixes(RIDES)
    frame["leer"] = [flags[value] for value in frame.pop("occupied")]
    with raises_in_flags(taxishare.InputError, match="--column vacant=NAME"):
        taxishare.read(frame)
    assert content(taxishare.read(frame, columns={"vacant": "leer"})) == expected(RIDES)


def test_every_reason_names_an_option_that_exists(cli):
    offered = cli("run", "--help").out
    for reason in REASONS.values():
        named = [word.strip(",") for word in as_flags(reason.remedy).split() if word.startswith("--")]
        assert named and [option for option in named if f"{option} " not in offered] == []
