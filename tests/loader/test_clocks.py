"""Times of day that pass midnight, and local times that are marked as UTC."""

import numpy as np
import pandas as pd
import pytest

import taxishare
from tests.flags import raises_in_flags
from tests.loader import samples
from tests.loader.samples import eastwards, straight, told

CHICAGO = {"timezone": "America/Chicago", "exact": ["ends", "times"]}
ORDERS = {
    "oldest first": lambda frame: frame,
    "newest first": lambda frame: frame[::-1],
    "shuffled": lambda frame: frame.sample(frac=1, random_state=0),
    "sorted as text": lambda frame: frame.sort_values(frame.filter(like="time").columns[0]),
}


def without_dates(column):
    return pd.to_datetime(column, unit=None if column.dtype.kind == "M" else "s").dt.strftime("%H:%M:%S")


@pytest.mark.parametrize("order", ORDERS)
def test_a_night_of_rides(order):
    frame = eastwards(12, start="2024-03-14 22:40", duration_s=400)
    passengers = straight(ORDERS[order](frame.assign(pickup_time=without_dates(frame["pickup_time"]))), **CHICAGO)
    assert list(np.diff(passengers.pickup_s)) == [907] * 11 and "put on the next day" in told(passengers)


def test_a_day_of_service_from_four_to_four():
    frame = eastwards(95, start="2024-03-14 04:00", duration_s=400)
    assert set(np.diff(straight(frame.assign(pickup_time=without_dates(frame["pickup_time"]))).pickup_s)) == {907}


@pytest.mark.parametrize("order", ["oldest first", "shuffled"])
def test_a_day_from_midnight_to_midnight_stays_one(order):
    frame = eastwards(95, start="2024-03-14", duration_s=400)
    passengers = straight(
        ORDERS[order](frame.assign(pickup_time=without_dates(frame["pickup_time"]))), timezone="Europe/Berlin"
    )
    assert len(set(passengers.days)) == 1 and passengers.metadata.all_notes == passengers.metadata.doubts == []


def test_rides_of_several_days_ask_for_their_dates():
    frame = eastwards(200, duration_s=400)
    dateless = frame.assign(pickup_time=without_dates(frame["pickup_time"]))
    with raises_in_flags(taxishare.InputError, match="--column date=NAME"):
        straight(dateless)
    passengers = straight(dateless.assign(date=frame["pickup_time"].dt.date), exact="ends")
    assert set(np.diff(passengers.pickup_s)) == {907} and not passengers.metadata.doubts


def test_hours_that_count_on_past_midnight():
    passengers = straight(eastwards(2, pickup_time=["23:50:00", "25:10:00"], dropoff_time=["24:00:00", "25:20:00"]))
    assert (list(np.diff(passengers.pickup_s)), list(passengers.duration_s)) == ([4800], [600, 600])


@pytest.mark.parametrize("pickups", [["28.800", "29.707", "30.614", "31.521"], [8.25, 8.5, 9.75, 11]])
def test_numbers_that_cannot_well_be_seconds_are_asked_about(pickups):
    with raises_in_flags(taxishare.InputError, match=r"lies within a few minutes.*--time-unit"):
        straight(eastwards(4, pickup_time=pickups, duration_s=400))


def fixes_from(first_s, every_s, count):
    walks = samples.walks(count=count)
    rides = [(name, cab, first_s + every_s * at, points) for at, (name, cab, _, points) in enumerate(walks)]
    frame = samples.fixes(rides)
    return rides, frame.assign(time=without_dates(frame["time"]))


@pytest.mark.parametrize("order", ORDERS)
def test_a_night_of_fixes(order):
    rides, frame = fixes_from(86_400 - 1830, 900, 4)
    passengers = taxishare.read(ORDERS[order](frame))
    assert list(passengers.routes.sizes) == [len(points) for *_, points in rides]
    assert list(np.diff(passengers.pickup_s)) == [900] * 3


@pytest.mark.parametrize("order", [lambda frame: frame, lambda frame: frame.sort_values("vehicle", kind="stable")])
def test_fixes_of_several_days_are_told_apart_by_their_order(order):
    _, frame = fixes_from(3600, 7000, 30)
    assert list(np.diff(taxishare.read(order(frame)).pickup_s)) == [7000] * 29


SPELLINGS = {
    "text": lambda times: times.dt.strftime("%Y-%m-%d %H:%M:%S UTC"),
    "iso": lambda times: times.dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
    "offset": lambda times: times.dt.strftime("%Y-%m-%d %H:%M:%S+00:00"),
    "typed": lambda times: times.dt.tz_localize("UTC"),
    "unix": lambda times: times.astype("datetime64[s]").astype("int64"),
}


def first_pickup(frame, **options):
    return straight(frame, **CHICAGO, **options).to_frame()["pickup_time"][0].strftime("%H:%M")


def as_chicago(spell):
    frame = eastwards(lon=-87.65, lat=41.88, trip_seconds=400)
    return frame.assign(trip_start_timestamp=spell(frame.pop("pickup_time")))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_chicago_is_on_its_own_clock_however_it_is_marked(spelling):
    frame = as_chicago(SPELLINGS[spelling])
    assert first_pickup(frame) == "08:00" and "give --clock utc" in told(straight(frame, **CHICAGO))
    assert first_pickup(frame, clock="utc") == "03:00"


@pytest.mark.parametrize(
    "spell", [lambda times: times.dt.tz_localize("America/New_York"), lambda times: times.astype(str) + "-04:00"]
)
def test_but_any_other_offset_is_believed(spell):
    assert first_pickup(as_chicago(spell)) == "07:00"


def test_times_without_a_zone_may_be_in_utc():
    assert first_pickup(eastwards(lon=-87.65, lat=41.88, duration_s=400), clock="utc") == "03:00"


def test_new_yorks_files_marked_as_utc_are_asked_about():
    frame = eastwards(lon=-74, lat=40.7, duration_s=400, vendor_id=1, passenger_count=1, trip_distance=1.2)
    frame["pickup_time"] = SPELLINGS["text"](frame["pickup_time"])
    with raises_in_flags(taxishare.InputError, match="give --clock local"):
        straight(frame)
    for clock, hour in (("local", 8), ("utc", 4)):
        passengers = straight(frame, timezone="America/New_York", clock=clock)
        assert (passengers.to_frame()["pickup_time"][0].hour, passengers.metadata.doubts) == (hour, [])


@pytest.mark.parametrize(("zone", "lon", "lat"), [("America/Los_Angeles", -122.4, 37.7), ("Asia/Tokyo", 139.7, 35.6)])
def test_any_city_that_is_busiest_at_four_in_the_morning_is_too(zone, lon, lat):
    by_hour = np.array([6, 4, 2, 1, 1, 2, 5, 9, *[12] * 9, 15, 16, 16, 14, 12, 10, 8])
    hours = np.repeat(np.arange(24), 2 * by_hour)
    local = pd.Series(
        pd.Timestamp("2024-03-14") + pd.to_timedelta(hours * 3600 + np.arange(len(hours)) * 7 % 3600, "s")
    )
    frame = eastwards(len(hours), lon=lon, lat=lat, duration_s=400)
    mislabelled = frame.assign(pickup_time=local.dt.tz_localize("UTC"))
    for given in ({"timezone": zone}, {}):
        with raises_in_flags(taxishare.InputError, match="give --clock local"):
            straight(mislabelled, **given)
    assert "add --clock local" in told(straight(mislabelled, timezone="UTC", exact="ends"))
    converted = straight(frame.assign(pickup_time=local.dt.tz_localize(zone).dt.tz_convert("UTC")), exact="ends")
    assert "--clock" not in told(converted)
    assert list(straight(mislabelled, clock="local", exact="ends").pickup_s) == list(converted.pickup_s)
