"""Requests that never became rides, occupancy in words, and --keep."""

import pandas as pd
import pytest

import taxishare
from tests.flags import raises_in_flags
from tests.loader import samples
from tests.loader.samples import eastwards, straight, told


def reasons(passengers):
    return dict(zip(passengers.dropped["line"], passengers.dropped["reason"], strict=True))


@pytest.mark.parametrize("name", ["status", "Booking Status", "ORDER_STATE", "tripStatus", "outcome", "state"])
def test_the_words_for_a_request_that_came_to_nothing(name):
    never = ["Cancelled by Driver", "rider_canceled", "NO SHOW", "No Driver Found", "not found", "Expired", "已取消"]
    rides = ["Completed", "FINISHED", "drop off", "Trip Completed", "not cancelled"]
    passengers = straight(eastwards(12, duration_s=400, **{name: never + rides}))
    assert reasons(passengers) == dict.fromkeys(range(1, 8), "cancelled")
    assert len(passengers) == 5 and "not known" not in told(passengers)


@pytest.mark.parametrize(
    "column",
    [
        {"is_cancelled": [True, False, False]},
        {"Canceled": ["Y", "N", ""]},
        {"cancelled_at": ["2024-03-14 07:59", "", None]},
        {"cancel_time": ["2024-03-14 07:59:00", "0000-00-00 00:00:00", "1970-01-01 00:00:00"]},
        {"cancel_time": [1_710_403_140, 0, -1]},
        {"completed": [0, 1, 1]},
    ],
)
def test_flags_for_it(column):
    assert reasons(straight(eastwards(3, duration_s=400, **column))) == {1: "cancelled"}


def test_a_flag_in_unknown_words_is_asked_about():
    frame = eastwards(3, duration_s=400, cancelled=["ja", "nein", "nein"], status="")
    with pytest.raises(taxishare.InputError, match=r"'nein' \(2\), 'ja' \(1\)"):
        straight(frame)
    assert reasons(straight(frame, keep={"cancelled": "nein"})) == {1: "not_kept"}


def test_a_cancelled_request_needs_no_pickup_and_no_duration():
    frame = eastwards(3, duration_s=[400, "n.a.", None], status=["done", "cancelled", "cancelled"])
    frame = frame.assign(request_time=frame["pickup_time"] + pd.to_timedelta([0, 0, 1], "D"))
    frame.loc[1:, "pickup_time"] = None
    passengers = straight(frame, strict=True, end="2024-03-14")
    assert (len(passengers), reasons(passengers), passengers.metadata.outside_dates) == (1, {2: "cancelled"}, 1)


def test_a_second_attempt_under_the_same_id_keeps_it():
    frame = eastwards(1, duration_s=400, ride_id="a").iloc[[0, 0]].assign(status=["cancelled", "completed"])
    passengers = straight(frame)
    assert (list(passengers.ids), reasons(passengers)) == (["a"], {1: "cancelled"})


def test_unknown_statuses_are_counted_and_can_be_chosen(cli):
    eastwards(duration_s=400, Status=["A", "A", "Z", "A", "payment failed", "cancelled"]).to_csv("r.csv", index=False)
    message = cli("run", "r.csv", "--straight-lines", code=2).err
    assert "'A' (3), 'Z' (1), 'payment failed' (1)" in message and "--keep Status=VALUE,VALUE" in message
    cli("run", "r.csv", "--straight-lines", "--keep", "status=a,payment failed", "--solver", "greedy", "--out", "out")
    assert list(pd.read_csv("out/dropped.csv")["reason"]) == ["not_kept", "cancelled"]
    assert "not known" not in told(straight("r.csv", columns={"status": None}))


def test_keep_wins_over_what_a_word_usually_means():
    frame = eastwards(3, duration_s=400, status=["cancelled", "completed", "no show"])
    assert reasons(straight(frame, keep={"status": ["Cancelled", "completed"]})) == {3: "cancelled"}


def test_keep_takes_any_column_and_says_what_it_left_out():
    frame = eastwards(4, duration_s=400, vendor=[1.0, 2.0, 1.0, None], state="BE")
    passengers = straight(frame, keep={"vendor": 1}, timezone="Europe/Berlin")
    assert reasons(passengers) == {2: "not_kept", 4: "not_kept"}
    assert passengers.metadata.all_notes == ["`keep` leaves out these values of vendor: '' (1), '2' (1)."]
    with pytest.raises(taxishare.InputError, match=r"4 not_kept.*'1' \(2\)"):
        straight(frame, keep={"vendor": "one"})
    with pytest.raises(taxishare.InputError, match=r"Unknown column 'vender'\. Nearest: vendor"):
        straight(frame, keep={"vender": 1})


@pytest.mark.parametrize(
    ("aboard", "vacant"), [("POB", "BUSY"), ("On Trip", "Available"), ("重车", "空车"), ("busy", "off-duty")]
)
@pytest.mark.parametrize("name", ["status", "vacant"])
def test_occupancy_in_words(aboard, vacant, name):
    rides = samples.walks()
    frame = samples.fixes(rides)
    frame[name] = frame.pop("occupied").map({1: aboard, 0: vacant})
    assert samples.content(taxishare.read(frame)) == samples.expected(rides)


@pytest.mark.parametrize(("aboard", "vacant"), [("XQ", "ZZ"), (262144, 0)])
def test_unknown_words_for_it_are_listed_and_can_be_named(aboard, vacant):
    rides = samples.walks()
    frame = samples.fixes(rides).assign(occupied=lambda fixes: fixes["occupied"].map({1: aboard, 0: vacant}))
    with raises_in_flags(taxishare.InputError, match=rf"'{aboard}' \({(frame['occupied'] == aboard).sum()}\).*--keep"):
        taxishare.read(frame)
    assert samples.content(taxishare.read(frame, keep={"occupied": aboard})) == samples.expected(rides)
