"""Time zones, clock changes, dates and overlay."""

import numpy as np
import pandas as pd
import pytest

import taxishare
from tests.flags import raises_in_flags

NEW_YORK = {"timezone": "America/New_York", "straight_lines": True}


def rides(pickups, dropoffs=None, **more):
    times = {"pickup_time": pickups, **({"dropoff_time": dropoffs} if dropoffs else {"duration_s": 600})}
    ends = {"origin_lon": -74, "origin_lat": 40.7, "destination_lon": -74, "destination_lat": 40.71}
    return pd.DataFrame({"id": [f"r{i}" for i in range(len(pickups))], **times, **ends, **more})


def timetable(passengers):
    return [(row.pickup_time.isoformat(), row.duration_s) for row in passengers.to_frame().itertuples()]


def test_day_or_month_first_is_never_guessed():
    frame = rides(["01/02/2024 10:00"])
    with raises_in_flags(taxishare.InputError, match=r"'01/02/2024 10:00' may be day first.*--date-order"):
        taxishare.read(frame, **NEW_YORK)
    assert timetable(taxishare.read(frame, date_order="dmy", **NEW_YORK))[0][0] == "2024-02-01T10:00:00-05:00"
    assert timetable(taxishare.read(frame, date_order="mdy", **NEW_YORK))[0][0] == "2024-01-02T10:00:00-05:00"


def test_a_later_file_settles_the_date_order():
    later = rides(["13/02/2024 10:00"]).assign(id="later")
    assert timetable(taxishare.read([rides(["01/02/2024 10:00"]), later], **NEW_YORK))[0][0].startswith("2024-02-01")


def test_time_of_day_alone_runs_over_midnight():
    found = timetable(taxishare.read(rides(["12:05 AM", "11:55 PM"], ["00:20", "0:05"]), **NEW_YORK))
    assert found == [("2000-01-03T00:05:00-05:00", 900), ("2000-01-03T23:55:00-05:00", 600)]


def test_date_and_time_in_two_columns():
    frame = rides(["23:55"], ["00:05"], date=pd.Timestamp("2024-06-01"))
    assert timetable(taxishare.read(frame, **NEW_YORK)) == [("2024-06-01T23:55:00-04:00", 600)]


@pytest.mark.parametrize("bad", ["2024-02-30 10:00", "2024-06-01 25:00", "1.37E+09", "soon", ""])
def test_an_impossible_time_is_listed(bad):
    passengers = taxishare.read(rides(["2024-06-01 10:00", bad]), **NEW_YORK)
    assert passengers.dropped[["reason", "line"]].to_numpy().tolist() == [["unreadable", 2]]


@pytest.mark.parametrize(
    ("pickup", "dropoff", "found"),
    [
        ("2024-11-03 01:55", "2024-11-03 01:05", ("2024-11-03T01:55:00-04:00", 600)),
        ("2024-11-03 01:55", "2024-11-03 02:05", ("2024-11-03T01:55:00-05:00", 600)),
        ("2024-11-03 01:10", "2024-11-03 01:20", ("2024-11-03T01:10:00-04:00", 600)),
        ("2024-03-10 01:55", "2024-03-10 03:05", ("2024-03-10T01:55:00-05:00", 600)),
        ("2024-03-10 01:55", "2024-03-10 02:05", ("2024-03-10T01:55:00-05:00", 600)),
        ("2024-03-10 02:55", "2024-03-10 03:05", ("2024-03-10T01:55:00-05:00", 600)),
    ],
)
def test_a_ride_across_a_clock_change(pickup, dropoff, found):
    assert timetable(taxishare.read(rides([pickup], [dropoff]), **NEW_YORK)) == [found]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    "clock",
    [
        ["2024-11-03 " + time for time in ("01:58", "01:59", "01:00", "01:01")],
        ["2024-11-03 " + time for time in ("00:58", "00:59", "01:00", "01:01")],
        ["2024-11-03 " + time for time in ("01:58", "01:59", "02:00", "02:01")],
        ["2024-03-10 " + time for time in ("01:58", "01:59", "03:00", "03:01")],
        ["2024-03-10 " + time for time in ("01:58", "01:59", "02:00", "02:01")],
        ["2024-03-10 " + time for time in ("02:58", "02:59", "03:00", "03:01")],
    ],
)
def test_fixes_across_a_clock_change_keep_their_order(clock, newest_first):
    frame = pd.DataFrame({"vehicle": "cab", "time": clock, "lon": -74, "lat": 40.7 + np.arange(4) / 300, "occupied": 1})
    routes = taxishare.read(frame[:: -1 if newest_first else 1], timezone="America/New_York").routes
    assert list(routes.t) == [0, 60, 120, 180] and (np.diff(routes.y) > 0).all()


def test_dates_are_local_and_include_both_ends():
    frame = rides(["2024-05-31 23:59:59", "2024-06-01 00:00", "2024-06-02 23:59:59", "2024-06-03 00:00"])
    dates = {"start": "2024-06-01", "end": "2024-06-02"}
    for passengers in (taxishare.read(frame, **dates, **NEW_YORK), taxishare.read(frame, **NEW_YORK).select(**dates)):
        assert (list(passengers.ids), passengers.metadata.outside_dates) == (["r1", "r2"], 2)


def test_overlay_keeps_the_local_time_of_day_and_wraps_nothing():
    frame = rides(["2024-03-10 23:55", "2024-03-12 02:30", "2024-03-13 08:00"])
    passengers = taxishare.read(frame, overlay=True, **NEW_YORK)
    assert [time for time, _ in timetable(passengers)] == [
        f"2024-03-11T{t}:00-04:00" for t in ("02:30", "08:00", "23:55")
    ]
    assert passengers.to_frame()["arrival_time"].iloc[-1].day == 12
    assert list(passengers.select().ids) == ["r0", "r1", "r2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2030-01-01"}, "No ride is picked up from 2030-01-01.*run from 2024-06-01 to 2024-06-01"),
        ({"start": "2024-06-02", "end": "2024-06-01"}, "is after"),
        ({"hours": "7"}, "--hours must be two"),
        ({"hours": "7-25"}, "--hours must be two"),
        ({"hours": "3-4"}, "at 03:00-04:00.*--hours"),
        ({"end": "1/6/2024"}, "--to must be a date"),
        ({"timezone": "America/NewYork"}, "Nearest: America/New_York"),
    ],
)
def test_bad_selections(options, message):
    with raises_in_flags(taxishare.InputError, match=message):
        taxishare.read(rides(["2024-06-01 10:00"]), **NEW_YORK | options)


@pytest.mark.parametrize(
    ("pickups", "more", "found"),
    [
        ([28_800, 90_000], {}, ["2000-01-03T08:00:00-05:00", "2000-01-04T01:00:00-05:00"]),
        ([28_800.123456, 28_860.654321], {}, ["2000-01-03T08:00:00-05:00", "2000-01-03T08:01:01-05:00"]),
        (["28800", "30000", "9999999999"], {}, ["2000-01-03T08:00:00-05:00", "2000-01-03T08:20:00-05:00"]),
        ([28_800], {"date": 20_240_601}, ["2024-06-01T08:00:00-04:00"]),
        (
            ["08:00", "2024-06-02 09:00"],
            {"date": "2024-06-01"},
            ["2024-06-01T08:00:00-04:00", "2024-06-02T09:00:00-04:00"],
        ),
        ([45_444.3333333333], {}, ["2024-06-01T08:00:00-04:00"]),
        (
            ["2024-06-01 08:00:00 EDT", "2024-06-01 06:00 PDT"],
            {},
            ["2024-06-01T08:00:00-04:00", "2024-06-01T09:00:00-04:00"],
        ),
        (
            ["11/3/2024 1:30 AM EST", "11/13/2024 1:30 PM est"],
            {},
            ["2024-11-03T01:30:00-05:00", "2024-11-13T13:30:00-05:00"],
        ),
        (["Sat Jun 01 08:00:00 EDT 2024", "Sat Jun 01 09:00:00 XYZ 2024"], {}, ["2024-06-01T08:00:00-04:00"]),
    ],
)
def test_counts_of_seconds_and_named_zones(pickups, more, found):
    assert [time for time, _ in timetable(taxishare.read(rides(pickups, **more), **NEW_YORK))] == found


@pytest.mark.parametrize(
    "text",
    [
        "pickup;duration_s;olon;olat;dlon;dlat\n28.800;1.020;-74,0001;40,7;-74,0001;40,71",
        "pickup;duration_s;olon;olat;dlon;dlat\n28800,000;1020,000;-74,0001;40,7;-74,0001;40,71",
        "pickup;duration_s;olon;olat;dlon;dlat\n28,800;1,020;-74.0001;40.7;-74.0001;40.71",
        "time;lon;lat;occupied\n28.800;-74,0001;40,7;1\n29.310;-74,0001;40,705;1\n29.820;-74,0001;40,71;1",
    ],
)
def test_the_decimal_mark_of_other_columns_says_what_sets_off_thousands(tmp_path, text):
    (tmp_path / "rides.csv").write_text(text)
    assert timetable(taxishare.read(tmp_path / "rides.csv", **NEW_YORK)) == [("2000-01-03T08:00:00-05:00", 1020)]


def test_in_utc_seconds_of_the_day_stay_unix_times():
    assert list(taxishare.read(rides([0, 28_800]), straight_lines=True, timezone="UTC").pickup_s) == [0, 28_800]


def test_what_could_mean_two_times_is_refused():
    frame = rides(["2024-01-15 08:00 CST"])
    with pytest.raises(taxishare.InputError, match=r"CST, which stands for several.*America/Chicago"):
        taxishare.read(frame, **NEW_YORK)
    for zone, offset in (("America/Chicago", "-06:00"), ("Asia/Shanghai", "+08:00")):
        found = taxishare.read(frame, straight_lines=True, timezone=zone, axes="lon-lat")
        assert timetable(found)[0][0] == f"2024-01-15T08:00:00{offset}"
    with pytest.raises(taxishare.InputError, match="HHMMSS"):
        taxishare.read(rides([10_000 * hour + 1500 + hour for hour in range(24)]), **NEW_YORK)
    with pytest.raises(taxishare.InputError, match=r"abbreviation.*America/New_York"):
        taxishare.read(frame, timezone="EDT")


BOTH_PASSES = ["00:50", "01:05", "01:30", "01:28", "01:45", "01:10", "01:20", "01:40", "02:10"]


@pytest.mark.parametrize("newest_first", [False, True])
def test_the_order_of_rows_tells_the_repeated_hours_apart(newest_first):
    frame = rides([f"2024-11-03 {time}" for time in BOTH_PASSES]).drop(columns="id")[:: -1 if newest_first else 1]
    passengers = taxishare.read(frame, **NEW_YORK)
    assert [time[-6:] for time, _ in timetable(passengers)] == ["-04:00"] * 5 + ["-05:00"] * 4
    assert [int(name.rpartition("-")[2]) for name in passengers.ids] == list(passengers.pickup_s)
    assert "clocks repeat" not in " ".join(map(str, passengers.metadata.caveats))


@pytest.mark.parametrize("order", [np.argsort(BOTH_PASSES), [4, 1, 7, 0, 2, 8, 5, 3, 6]])
def test_where_it_cannot_there_is_a_caveat(order):
    frame = rides([f"2024-11-03 {BOTH_PASSES[at]}" for at in order])
    assert "the hour that the clocks repeat: 7." in " ".join(
        map(str, taxishare.read(frame, **NEW_YORK).metadata.caveats)
    )


@pytest.mark.parametrize(
    ("hours", "kept"), [("7-10", "r1 r2 r5"), ((7, 10), "r1 r2 r5"), ("22-7", "r0 r4"), ("9:59-24", "r2 r3 r4")]
)
def test_hours_are_local_and_end_before_the_second(hours, kept):
    times = ["06:59:59", "07:00:00", "09:59:59", "10:00:00", "23:00:00"]
    frame = rides([*(f"2024-03-09 {time}" for time in times), "2024-03-10 07:00:00"])
    for passengers in (
        taxishare.read(frame, hours=hours, **NEW_YORK),
        taxishare.read(frame, **NEW_YORK).select(hours=hours),
    ):
        assert (" ".join(passengers.ids), len(passengers) + passengers.metadata.outside_dates) == (kept, 6)
