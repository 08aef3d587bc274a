"""Durations in any unit and spelling, and the times of requests."""

import datetime

import pandas as pd
import pytest

import taxishare
from tests.flags import raises_in_flags
from tests.loader import road_files
from tests.loader.samples import eastwards, straight, told


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("duration_min", 7.5),
        ("Trip Duration (minutes)", "7,5"),
        ("tripDurationMs", 450_000),
        ("travel_time_h", 0.125),
        ("trip_minutes", 7.5),
        ("duration", "00:07:30"),
        ("duration_min", "0:07:30"),
        ("duration", "7:30"),
        ("duration_s", "07:30"),
        ("duration", "0 days 00:07:30.000000000"),
        ("duration", "PT7M30S"),
        ("duration", "7 mins 30 secs"),
        ("duration", "7.5 Min"),
        ("duration", "450s"),
        ("duration_min", pd.Timedelta(seconds=450)),
        ("duration", datetime.time(0, 7, 30)),
    ],
    ids=str,
)
def test_the_unit_is_in_the_name_or_in_the_cell(name, cell):
    passengers = straight(eastwards(**{name: cell}))
    assert (list(passengers.duration_s), passengers.metadata.doubts) == ([450] * 6, [])


@pytest.mark.parametrize("cell", [7.5, 450, 450_000, 0.125])
def test_the_two_times_show_the_unit_for_rides_that_lack_one_of_them(cell):
    frame = eastwards(duration=cell).assign(dropoff_time=lambda rides: rides["pickup_time"] + pd.Timedelta("451s"))
    frame.loc[0, "dropoff_time"] = None
    assert list(straight(frame).duration_s) == [450, *[451] * 5]


@pytest.mark.parametrize(("cell", "unit"), [(7.5, "min"), (450_000, "ms"), (0.125, "h"), ("0:07.5", "h")])
def test_a_wrong_unit_is_named_with_the_option_that_mends_it(cell, unit):
    frame = eastwards(duration=cell)
    with raises_in_flags(taxishare.InputError, match=f"--duration-unit {unit} if duration is in") as refusal:
        straight(frame)
    assert "--max-" not in str(refusal.value)
    passengers = straight(frame, duration_unit=unit)
    assert (list(passengers.duration_s), passengers.metadata.doubts) == ([450] * 6, [])


def test_no_unit_is_advised_that_would_be_wrong_too():
    with pytest.raises(taxishare.InputError, match="name another column") as refusal:
        straight(eastwards(duration=15_000))
    assert "--duration-unit" not in str(refusal.value)


def test_a_minimum_is_not_in_minutes():
    assert set(straight(eastwards(min_travel_time=450), columns={"duration": "min_travel_time"}).duration_s) == {450}


def test_the_unit_is_named_beside_roads_too():
    frame = road_files.rides(*[((1000, 0), (0, 0))] * 3, duration=7.5).assign(pickup_time=[7, 14, 21])
    with raises_in_flags(taxishare.InputError, match="--duration-unit min"):
        taxishare.read(frame, roads=road_files.folder())


def test_raising_the_limit_does_not_hide_it():
    passengers = straight(eastwards(duration=7.5), cleaning=taxishare.Cleaning(max_speed_mps=1000))
    assert '`duration_unit="min"`' in " ".join(map(str, passengers.metadata.caveats))


def test_one_file_in_minutes_among_others():
    frames = [eastwards(12, duration_s=450), eastwards(start="2024-03-15", trip_time=7.5)]
    with raises_in_flags(taxishare.InputError, match="trip_time is in minutes") as refusal:
        straight(frames)
    assert "--max-speed" not in str(refusal.value)
    assert list(straight([frames[0], frames[1].rename(columns={"trip_time": "trip_minutes"})]).duration_s) == [450] * 18


@pytest.mark.parametrize("unknown", [0, -1, "-1.0", -999, "00:00:00"])
def test_a_duration_that_stands_for_unknown(unknown):
    frame = eastwards(3, duration=[unknown, 300, 300])
    assert list(straight(frame).dropped["reason"]) == ["missing_data"]
    assert list(straight(frame, assume_speed_kmh=18).duration_s) == pytest.approx([400, 300, 300], abs=1)
    frame["dropoff_time"] = frame["pickup_time"] + pd.Timedelta("301s")
    assert list(straight(frame, columns={"duration": "duration"}).duration_s) == [301, 300, 300]


@pytest.mark.parametrize("cell", [300, 5, "00:05:00"])
def test_a_duration_that_the_user_names_wins_over_the_drop_off_time(cell):
    frame = eastwards(driving=cell).assign(dropoff_time=lambda rides: rides["pickup_time"] + pd.Timedelta("487s"))
    assert set(straight(frame).duration_s) == {487}
    assert set(straight(frame, columns={"duration": "driving"}).duration_s) == {300}


def waits_s(passengers):
    frame = passengers.to_frame()
    return list((frame["pickup_time"] - frame["request_time"]).dt.total_seconds().fillna(-1))


@pytest.mark.parametrize("requests", [["2024-03-14 23:40:00", "2024-03-14 23:59:00"], ["23:40", "11:59 PM"]])
def test_requests_and_fares_are_kept_with_their_rides(requests):
    fares = ["$1,012.50", "7.25 EUR", "free"]
    frame = eastwards(3, start="2024-03-14 23:50", duration_s=400, requested_at=[*requests, "soon"], Fare=fares)
    passengers = straight(frame, timezone="Europe/Berlin")
    assert waits_s(passengers) == [600, 367, -1] and list(passengers.to_frame()["fare"][:2]) == [1012.5, 7.25]
    assert "requested_at cannot be read" in told(passengers) and "'free' (1)" in told(passengers)
    assert waits_s(passengers.select(start="2024-03-15", overlay=True)) == [367, -1]


def test_rides_without_them_get_no_such_columns():
    assert not {"request_time", "fare", "pooled"} & set(straight(eastwards(duration_s=400, fare="")).to_frame())


def test_a_request_stands_in_for_a_missing_pickup_time():
    frame = eastwards(1).rename(columns={"pickup_time": "Request timestamp"}).assign(drop_time="2024-03-14 08:10")
    passengers = straight(frame.assign(duration_s=420))
    assert list(passengers.duration_s) == [420] and "stands in for it" in told(passengers)
    passengers = straight(frame.assign(wait_min=3))
    assert (list(passengers.duration_s), waits_s(passengers), passengers.metadata.doubts) == ([420], [180], [])


@pytest.mark.parametrize(
    ("date", "request_time", "pickup"),
    [
        ("2024-03-14 08:05:00", "2024-03-14 08:00:00", "08:05"),
        (1_710_403_500, "2024-03-14 08:00:00", "08:05"),
        ("2024-03-14 00:00:00", "08:00", "08:00"),
        ("3/14/2024 12:00:00 AM", "08:00", "08:00"),
        ("2024-03-14", "08:00", "08:00"),
    ],
)
def test_but_not_for_a_date_that_has_its_time(date, request_time, pickup):
    frame = eastwards(1, pickup_time=None, pickup_date=date, request_time=request_time, duration_s=400)
    assert straight(frame, timezone="UTC").to_frame()["pickup_time"][0] == pd.Timestamp(
        f"2024-03-14 {pickup}", tz="UTC"
    )


def test_a_booked_leg_of_matsim():
    times = {"submissionTime": 20_000.0, "departureTime": 28_700.0, "earliestDepartureTime": 28_800.0, "waitTime": 60.0}
    more = {"arrivalTime": 29_400.0, "inVehicleTravelTime": 540.0, "requestId": "drt_7", "fareForLeg": 4.5}
    passengers = straight(eastwards(1, pickup_time=None, **times, **more), timezone="UTC")
    row = passengers.to_frame().iloc[0]
    assert (row["passenger"], passengers.pickup_s[0], row["duration_s"], row["fare"]) == ("drt_7", 28_860, 540, 4.5)
    assert waits_s(passengers) == [8860]


@pytest.mark.parametrize(
    "column",
    [
        {"shared_match_flag": list("YNNY")},
        {"Trips Pooled": [3, 1, 1, 2]},
        {"Shared Trip Match": [True, False, False, True]},
    ],
)
def test_rides_that_were_pooled_are_counted_in_each_selection(column):
    passengers = straight(eastwards(4, every_s=86_407, duration_s=400, **column))
    assert "already pooled, by the input: 2." in told(passengers)
    assert "already pooled, by the input: 1." in told(passengers.select(start="2024-03-15"))
    assert "pooled" not in told(passengers.select(start="2024-03-15", end="2024-03-16"))
